"""The peers of `l0 fit`. Each is timed on data already in memory, and judged by its features refitted exactly."""

import time
import warnings
from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import abess
import fastsparsegams
import numpy as np
from scipy import sparse
from sklearn.linear_model import OrthogonalMatchingPursuit

from fit_problems import Problem, Support, Vector
from harness import THREADS, isolated

# OMP takes only dense data.
MOST_DENSE_ENTRIES = 10**8

Peer = Callable[[Any, Vector, int, bool], list[Support]]


@dataclass
class Score:
    objective: float
    seconds: float


def run_abess(x: Any, y: Vector, k: int, is_logistic: bool) -> list[Support]:  # noqa: ANN401
    model = (abess.LogisticRegression if is_logistic else abess.LinearRegression)(support_size=[k], thread=THREADS)
    return [np.flatnonzero(model.fit(x, (y > 0).astype(int) if is_logistic else y).coef_)]


def run_l0learn(x: Any, y: Vector, k: int, is_logistic: bool) -> list[Support]:  # noqa: ANN401
    """Its path may step over k, so every support along it is a candidate."""
    loss = "Logistic" if is_logistic else "SquaredError"
    path = fastsparsegams.fit(x, y, loss=loss, penalty="L0", algorithm="CDPSI", max_support_size=k).coeffs[0]
    return [path[:, [step]].nonzero()[0] for step in range(path.shape[1])]


def run_omp(x: Any, y: Vector, k: int, is_logistic: bool) -> list[Support]:  # noqa: ANN401
    """Least squares on the labels, under either loss."""
    return [np.flatnonzero(OrthogonalMatchingPursuit(n_nonzero_coefs=k).fit(x, y).coef_)]


PEERS: dict[str, Peer] = {"abess": run_abess, "L0Learn": run_l0learn, "OMP": run_omp}


def score(name: str, problem: Problem, k: int, repeats: int = 1) -> Score | None:
    """The peer's best objective and median time, or None if it fails."""
    # abess refuses constant columns.
    spread = problem.x.max(axis=0) - problem.x.min(axis=0)
    varying = np.flatnonzero(spread.toarray() if sparse.issparse(spread) else spread)
    x, k = problem.x[:, varying], min(k, len(varying))
    if name == "OMP":
        if x.shape[0] * x.shape[1] > MOST_DENSE_ENTRIES:
            return None
        # OMP assumes columns of unit norm. It is not charged for making them.
        x = x.toarray() if sparse.issparse(x) else x
        x = x - x.mean(axis=0)
        x /= np.maximum(np.linalg.norm(x, axis=0), 1e-12)

    def timed() -> tuple[list[Support], float]:
        warnings.simplefilter("ignore")
        if name != "L0Learn":
            # A first call, on a toy, pays for whatever the peer sets up once. L0Learn can crash on a second call.
            toy = np.random.default_rng(0).normal(size=(20, 3))
            PEERS[name](toy, np.sign(toy[:, 0] + toy[:, 1]), 1, problem.is_logistic)
        # fastsparsegams crashes if it is handed the same arrays twice, so each run has copies and its own process.
        copies = sparse.csc_matrix(x, copy=True) if sparse.issparse(x) else x.copy(order="F"), problem.y.copy()
        started = time.perf_counter()
        return PEERS[name](*copies, k, problem.is_logistic), time.perf_counter() - started

    results = [result for _ in range(repeats) if (result := isolated(timed)) is not None]
    if not results:
        return None
    objectives = [problem.refitted(varying[support]) for support in results[0][0] if len(support) <= k]
    return Score(min(objectives), float(np.median([seconds for _, seconds in results]))) if objectives else None
