"""Big-M models in CVXPY, beside the functions that are made for their problems.

l0's time under CVXPY is its `solve_time`, which has the conversions but not CVXPY's own compiling.
"""

import time
import warnings
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial
from pathlib import Path

import cvxpy as cp
import numpy as np

import l0opt
from fit_problems import correlated
from harness import THREADS, Bench, duration, heading, row
from l0opt.cvxpy import L0
from portfolio_problems import Market

PROOF_SECONDS = 10
REPEATS = 3
MOST_TIME_RATIO = 3


@dataclass
class Case:
    name: str
    problem: cp.Problem
    # From `certify` to the dedicated function's objective and status.
    dedicated: Callable[[bool], tuple[float, str]]


def best_subset(rows: int, columns: int, k: int) -> Case:
    x, y = correlated((rows, columns), k, 0.7, 3, 0)
    beta, used = cp.Variable(columns), cp.Variable(columns, boolean=True)
    objective = cp.Minimize(cp.sum_squares(x @ beta + cp.Variable() - y) / 2)

    def dedicated(certify: bool) -> tuple[float, str]:
        fit = l0opt.BestSubsetRegressor(k, certify=certify, threads=THREADS, time_limit=PROOF_SECONDS).fit(x, y)
        return fit.objective_, fit.status_

    problem = cp.Problem(objective, [cp.abs(beta) <= 100 * used, cp.sum(used) <= k])
    return Case(f"subset {rows}x{columns}, {k}", problem, dedicated)


def portfolio(assets: int, k: int, scratch: Path) -> Case:
    market = Market.generated(assets, scratch)
    means, covariance, target = market.means, market.covariance, float(market.means.mean())
    weights, held = cp.Variable(assets), cp.Variable(assets, boolean=True)
    limits = [weights >= 0.01 * held, weights <= held, cp.sum(held) <= k]

    def dedicated(certify: bool) -> tuple[float, str]:
        found = l0opt.portfolio(
            covariance,
            k,
            input="covariance",
            means=means,
            long=(0.01, 1),
            min_return=target,
            certify=certify,
            threads=THREADS,
            time_limit=PROOF_SECONDS,
        )
        return found.objective, found.status

    objective = cp.Minimize(cp.quad_form(weights, cp.psd_wrap(covariance)) / 2)
    problem = cp.Problem(objective, [*limits, cp.sum(weights) == 1, means @ weights >= target])
    return Case(f"portfolio {assets}, {k}", problem, dedicated)


def cases(scratch: Path) -> Iterator[Case]:
    yield from (best_subset(*sizes) for sizes in [(200, 40, 5), (500, 100, 10), (1000, 500, 10), (200, 1000, 5)])
    yield from (portfolio(*sizes, scratch) for sizes in [(30, 5), (100, 10), (225, 10), (450, 10)])


def through_cvxpy(problem: cp.Problem, certify: bool) -> tuple[float, float, str]:
    """CVXPY computes the objective from the point, and the constraints are checked in its own terms."""
    value = problem.solve(solver=L0(), certify=certify, threads=THREADS, time_limit=PROOF_SECONDS)
    is_feasible = all(np.max(constraint.violation()) <= 1e-8 for constraint in problem.constraints)
    stats = problem.solver_stats
    return stats.solve_time, value if is_feasible else np.nan, stats.extra_stats["status"]


def directly(case: Case, certify: bool) -> tuple[float, float, str]:
    started = time.perf_counter()
    objective, status = case.dedicated(certify)
    return time.perf_counter() - started, objective, status


def quickest(run: Callable[[], tuple[float, float, str]]) -> tuple[float, float, str]:
    """A run of over a second is timed only once."""
    first = run()
    return first if first[0] > 1 else min([first, *(run() for _ in range(REPEATS - 1))])


def compare(bench: Bench, is_chosen: Callable[[str], bool]) -> None:
    columns = ["certify", "excess", "CVXPY", "status", "dedicated", "status", "ratio", f"at most {MOST_TIME_RATIO}"]
    heading(f"Big-M models in CVXPY, with proofs stopped at {PROOF_SECONDS} s", "problem", *columns)
    warnings.simplefilter("ignore", UserWarning)
    for case in filter(lambda case: is_chosen(case.name), cases(bench.scratch)):
        for certify in [False, True]:
            seconds, objective, status = quickest(partial(through_cvxpy, case.problem, certify))
            own_seconds, own_objective, own_status = quickest(partial(directly, case, certify))
            excess, ratio = objective / own_objective - 1, seconds / own_seconds
            verdict = bench.verdict(excess <= 1e-6 and ratio <= MOST_TIME_RATIO)
            cells = [duration(seconds), status, duration(own_seconds), own_status]
            row(case.name, certify, f"{excess:.0e}", *cells, f"{ratio:.2f}", verdict)
