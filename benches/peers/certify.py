"""`cargo xtask compare certify`: the time to a proof, alone and beside SCIP, OKRidge and El0ps."""

import contextlib
import time
import warnings
from collections.abc import Iterator
from functools import partial
from typing import Any

import numpy as np

import fit_problems as problems
from fit_problems import Vector
from harness import Bench, duration, heading, isolated, main, row
from portfolio import market_of, solve_by_scip
from portfolio_problems import Market

LIMIT = 60


def proof(bench: Bench, *arguments: object) -> dict[str, Any]:
    """Quick runs are repeated, and the median is kept."""
    results = [bench.l0(*arguments, "--certify")]
    if results[0]["seconds"]["solve"] < 1:
        results += [bench.l0(*arguments, "--certify") for _ in range(2)]
    return sorted(results, key=lambda result: result["seconds"]["solve"])[len(results) // 2]


def outcome(result: dict[str, Any]) -> str:
    return duration(result["seconds"]["solve"]) if result["status"] == "optimal" else f"gap {result['gap']:.1%}"


def reach(bench: Bench) -> None:
    heading("Proofs", "problem", "objective", "nodes", "time, or gap at 60 s", "proved")

    def show(name: str, result: dict[str, Any]) -> None:
        verdict = bench.verdict(result["status"] == "optimal")
        row(name, f"{result['objective']:.6g}", result["nodes"], outcome(result), verdict)

    for k in (*range(1, 9), 10, 12) if bench.data else ():
        problem = problems.table(bench.data or bench.scratch, "diabetes64.csv")
        problem.verified(result := proof(bench, "fit", *problem.arguments, "-k", k), k)
        show(f"diabetes64, {k}", result)
    for correlation, ridge in ((0.5, 300), (0.5, 100), (0.8, 300), (0.8, 100)):
        problem = problems.saved(bench.scratch, "", *problems.correlated((1000, 10_000), 10, correlation, 5, 0))
        result = proof(bench, "fit", *problem.arguments, "-k", 10, "--ridge", ridge)
        show(f"1000 x 10000, 10, correlation {correlation}, ridge {ridge}", result)
    market = market_of(bench, 225)
    market.verified(result := proof(bench, "portfolio", *market.arguments, "-k", 5), 5)
    show("225 assets with shorts, 5", result)
    for path in sorted(bench.data.glob("portfolio/port[0-9].txt")) if bench.data else ():
        show(f"{path.stem}, long only, 10", proof(bench, "portfolio", path, "-k", 10, "--long", "0.01:1"))


def against_scip(bench: Bench) -> None:
    heading("SCIP, on 31 assets", "K", "l0", "SCIP", "ratio", "100 times")
    market = Market.published(bench.data / "portfolio/indtrack1.txt") if bench.data else market_of(bench, 31)
    for k in (5, 10):
        result = proof(bench, "portfolio", *market.arguments, "-k", k)
        ours, started = market.verified(result, k), time.perf_counter()
        theirs, seconds = solve_by_scip(market, k, 300), time.perf_counter() - started
        assert result["status"] == "optimal" and theirs >= ours * (1 - 1e-5)
        ratio = seconds / result["seconds"]["solve"]
        row(k, outcome(result), duration(seconds), f"{ratio:.0f}", bench.verdict(ratio >= 100))


def standardized(x: Vector, y: Vector) -> tuple[Vector, Vector]:
    """The peers fit no intercept, and expect columns of one norm."""
    x = x - x.mean(axis=0)
    return np.asfortranarray(x / np.linalg.norm(x, axis=0)), (y - y.mean()) / np.linalg.norm(y - y.mean())


def synthetic(rows: int, columns: int, correlation: float) -> tuple[str, Vector, Vector]:
    x, y = problems.correlated((rows, columns), 10, correlation, 5, 1)
    return f"{rows} x {columns}, {correlation}", *standardized(x, y)


def diabetes(bench: Bench) -> Iterator[tuple[str, Vector, Vector]]:
    if bench.data is not None:
        problem = problems.table(bench.data, "diabetes64.csv")
        yield problem.name, *standardized(problem.x, problem.y)


def objective(x: Vector, y: Vector, ridge: float, penalty: float, point: Vector) -> float:
    is_logistic = set(y) == {-1.0, 1.0}
    loss = np.logaddexp(0, -y * (x @ point)).sum() if is_logistic else ((x @ point - y) ** 2).sum() / 2
    return float(loss + ridge / 2 * point @ point + penalty * np.count_nonzero(point))


def compare(bench: Bench, case: tuple[str, Vector, Vector], ridge: float, k: int | None, penalty: float = 0) -> None:
    name, x, y = case
    problem = problems.saved(bench.scratch, name, x, y, set(y) == {-1.0, 1.0})
    limit = ["-k", k] if k else ["--penalty", penalty]
    result = proof(bench, "fit", *problem.arguments, *limit, "--ridge", ridge, "--no-intercept")
    point = np.array([result["coefficients"].get(name, 0.0) for name in problem.names])
    ours = objective(x, y, ridge, penalty, point)
    assert np.isclose(ours, result["objective"], rtol=1e-9) and np.count_nonzero(point) <= (k or len(point))
    peer = isolated(partial(run_okridge, x, y, ridge, k) if k else partial(run_el0ps, x, y, ridge, penalty))
    cells = ["failed", "", ""]
    if peer is not None:
        point, seconds, is_proved = peer
        theirs = objective(x, y, ridge, penalty, point)
        assert theirs >= result["bound"] * (1 - 1e-9), f"{name}: the peer's {theirs} is below the bound"
        ratio = seconds / result["seconds"]["solve"] if result["status"] == "optimal" else 0
        cells = [duration(seconds), f"{ratio:.1f}", bench.verdict(ratio >= 5)] if is_proved else ["no proof", "", ""]
    row(f"{name}, ridge {ridge}, {k or penalty}", outcome(result), *cells)


def run_okridge(x: Vector, y: Vector, ridge: float, k: int) -> tuple[Vector, float, bool]:
    from okridge.tree import BNBTree

    warnings.simplefilter("ignore")
    with contextlib.redirect_stdout(None):
        BNBTree(x[:, :12].copy(), y, lambda2=ridge, max_memory_GB=8).solve(3)
        started = time.perf_counter()
        _, point, gap, _, _ = BNBTree(x, y, lambda2=ridge, max_memory_GB=8).solve(k, gap_tol=1e-4, time_limit=LIMIT)
    return point, time.perf_counter() - started, gap <= 1e-4


def run_el0ps(x: Vector, y: Vector, ridge: float, penalty: float) -> tuple[Vector, float, bool]:
    from el0ps.datafit import Leastsquares, Logistic
    from el0ps.penalty import L2norm
    from el0ps.solver import BnbSolver, Status

    warnings.simplefilter("ignore")
    loss = Logistic(y) if set(y) == {-1.0, 1.0} else Leastsquares(y)
    # The first call compiles.
    BnbSolver(node_limit=30).solve(loss, L2norm(ridge / 2), x, penalty)
    result = BnbSolver(relative_gap=1e-6, time_limit=LIMIT).solve(loss, L2norm(ridge / 2), x, penalty)
    return result.x, result.solve_time, result.status == Status.OPTIMAL


def okridge(bench: Bench) -> None:
    heading("OKRidge, to a gap of 1e-4", "data, ridge, k", "l0", "OKRidge", "ratio", "5 times")
    for case in diabetes(bench):
        for ridge, k in ((0.001, 3), (0.1, 5), (0.1, 10)):
            compare(bench, case, ridge, k)
    for rows, columns, correlation in ((5000, 100, 0.5), (5000, 100, 0.9), (5000, 500, 0.9), (20_000, 1000, 0.5)):
        compare(bench, synthetic(rows, columns, correlation), 0.001, 10)
    compare(bench, synthetic(500, 2000, 0.5), 0.2, 10)


def el0ps(bench: Bench) -> None:
    heading("El0ps", "data, ridge, penalty", "l0", "El0ps", "ratio", "5 times")
    for case in diabetes(bench):
        for ridge, penalty in ((0.1, 0.01), (0.1, 0.002), (1.0, 0.002)):
            compare(bench, case, ridge, None, penalty)
    for rows, columns, correlation, ridge in ((500, 1000, 0.5, 0.1), (500, 1000, 0.9, 0.2), (1000, 10_000, 0.5, 0.1)):
        compare(bench, synthetic(rows, columns, correlation), ridge, None, 0.008)
    for ridge in (0.05, 0.02):
        name, x, y = synthetic(500, 200, 0.5)
        compare(bench, (f"logistic {name}", x, np.sign(y)), ridge, None, 5.0)


if __name__ == "__main__":
    main({"reach": reach, "scip": against_scip, "okridge": okridge, "el0ps": el0ps}, ["pyscipopt", "okridge", "el0ps"])
