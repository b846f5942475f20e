"""Section IV of Banjac and Goulart: least squares in the unit box, with at most m/5 nonzeros."""

import time
from collections.abc import Iterator

import numpy as np
from scipy import optimize

import fit_problems as problems
from fit_problems import Vector
from report import Report
from sparse_rivals import truncated

NAMES = {"proj-PGM": "iht", "prox-ADMM": "prox-admm", "prox-PGM": "prox-pgm", "auto": "auto"}


def polished(a: Vector, b: Vector, x: Vector) -> float:
    return float(2 * optimize.lsq_linear(a[:, x != 0], b, (-1, 1), "bvls").cost) if x.any() else float(b @ b)


def lasso(a: Vector, b: Vector, k: int) -> float:
    """At the least of 60 weights that leaves at most k nonzeros."""
    step, weights = np.linalg.norm(a, 2) ** -2, np.abs(a.T @ b).max() * np.geomspace(1, 1e-3, 60)
    x = ahead = np.zeros((a.shape[1], len(weights)))
    for index in range(400):
        free = ahead - step * a.T @ (a @ ahead - b[:, None])
        new = (free - free.clip(-step * weights, step * weights)).clip(-1, 1)
        x, ahead = new, new + index / (index + 3) * (new - x)
    return polished(a, b, x[:, np.flatnonzero(np.count_nonzero(x, axis=0) <= k)[-1]])


def projected_admm(a: Vector, b: Vector, k: int) -> float:
    """The best of ten starts of 100 iterations, with the Lipschitz constant for its penalty."""
    stiffness, best = np.linalg.norm(a, 2) ** 2, np.inf
    inverse, pull = np.linalg.inv(a.T @ a + stiffness * np.eye(a.shape[1])), a.T @ b
    for z in np.random.default_rng(0).normal(size=(10, a.shape[1])).clip(-1, 1):
        u = np.zeros_like(z)
        for _ in range(100):
            u += inverse @ (pull + stiffness * (z - u))
            z = truncated(u, k).clip(-1, 1)
            u -= z
        best = min(best, polished(a, b, z))
    return best


def trial(report: Report, m: int, seed: int) -> Iterator[tuple[str, float, float]]:
    """Each method's objective and seconds."""
    a, b = problems.compressed_sensing(m, seed)
    for name, rival in (("Lasso", lasso), ("proj-ADMM", projected_admm)):
        started = time.perf_counter()
        yield name, rival(a, b, m // 5), time.perf_counter() - started
    arguments = [
        *problems.saved(report.bench.scratch, "", a, b).arguments,
        "-k",
        m // 5,
        "--no-intercept",
        "--lower",
        -1,
        "--upper",
        1,
    ]
    for name, method in NAMES.items():
        result = report.bench.l0(
            "fit",
            *arguments,
            "--method",
            method,
            *["--starts", 10] * (method != "auto"),
            *["--certify"] * (method == "auto" and m <= 35),
        )
        assert result["status"] in ("optimal", "time_limit") or method != "auto" or m > 35
        if result["status"] == "time_limit":
            report.parts.append(f"At m = {m}, instance {seed} was not proved in the time limit.")
        yield name, 2 * result["objective"], result["seconds"]["solve"]


def run(report: Report) -> None:
    count, sizes = (10, (20, 50)) if report.is_quick else (100, (20, 25, 30, 35, 50, 75, 100, 150, 200))
    note = (
        f"Means of {count} instances, from ten starts and polished. The paper gives plots and no values. Up to "
        "m = 35, `auto` is proved optimal. The times of Lasso and proj-ADMM are NumPy's."
    )
    report.section("Figures 1 and 2", note)
    objectives, times = {}, {}
    for m in sizes:
        trials = [list(trial(report, m, seed)) for seed in range(count)]
        means = np.mean([[entry[1:] for entry in own] for own in trials], axis=0)
        objectives[m], times[m] = (
            dict(zip([entry[0] for entry in trials[0]], column, strict=True)) for column in means.T
        )
    report.sweep("objective", ("m", "mean objective"), objectives, is_log=True)
    report.sweep("time", ("m", "mean seconds"), times, is_log=True)
    excess = [
        {name: value - (row["auto"] if m <= 35 else 0) for name, value in row.items()} for m, row in objectives.items()
    ]
    for rival in ("Lasso", "proj-PGM", "proj-ADMM", "prox-ADMM"):
        report.claim(
            f"prox-PGM is at least twice as good as {rival} at every size",
            (row[rival] >= 2 * row["prox-PGM"] for row in excess),
            1,
        )
    report.claim(
        "Lasso's objective is about ten times prox-PGM's (five or more)",
        (row["Lasso"] >= 5 * row["prox-PGM"] for row in objectives.values()),
    )
