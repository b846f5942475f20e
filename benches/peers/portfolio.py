"""`l0 portfolio` beside the ALPA paper's tables, OR-Library's frontiers, SCIP and a dense eigendecomposition."""

import time
from collections.abc import Iterator
from functools import partial

import numpy as np
import pyscipopt as scip

from harness import Bench, duration, heading, isolated, main, row
from portfolio_mandates import mandates
from portfolio_problems import FILES, PENALTIES, SIZES, SMALLEST, TABLE_1, TABLE_2, TABLE_3, Market
from portfolio_reach import reach


def published(bench: Bench) -> Iterator[tuple[int, Market]]:
    if bench.data is not None:
        yield from ((assets, Market.published(bench.data / "portfolio" / name)) for assets, name in FILES.items())


def market_of(bench: Bench, assets: int) -> Market:
    if bench.data is None:
        return Market.generated(assets, bench.scratch)
    return Market.published(bench.data / "portfolio" / FILES[assets])


def against_table(bench: Bench, table: dict[int, list[float]], slack: float, *flags: object) -> None:
    is_penalized = table is TABLE_3
    for assets, market in published(bench):
        for k, penalty, theirs in zip(SIZES, PENALTIES, table[assets], strict=True):
            limit = ["--penalty", penalty] if is_penalized else ["-k", k]
            result = bench.l0("portfolio", *market.arguments, *limit, *flags)
            ours = market.verified(result, None, penalty) if is_penalized else market.verified(result, k)
            verdict = bench.verdict(float(f"{ours:.4e}") <= slack * theirs)
            seconds = duration(result["seconds"]["solve"])
            row(f"{assets}, {limit[1]}", f"{ours:.4e}", f"{theirs:.4e}", f"{ours / theirs:.4f}", seconds, verdict)


def quality(bench: Bench) -> None:
    heading("Normal effort against Table 2", "n, K", "l0", "ALPA or CPLEX", "ratio", "time", "target")
    against_table(bench, TABLE_2, 1.0)


def alpa(bench: Bench) -> None:
    heading("Ten starts of ALPA against Table 1", "n, K", "l0", "paper", "ratio", "time", "within 3%")
    against_table(bench, TABLE_1, 1.03, "--method", "alpa", "--starts", 10)


def penalty(bench: Bench) -> None:
    heading("--penalty against Table 3", "n, λ", "l0", "paper", "ratio", "time", "target")
    against_table(bench, TABLE_3, 1.0)


def frontier(bench: Bench) -> None:
    heading("Frontiers with no limit on holdings", "file", "points", "largest error", "proved", "time", "below 1e-4")
    for path in sorted(bench.data.glob("portfolio/port[0-9].txt")) if bench.data else []:
        means, variances = np.loadtxt(path.with_name(path.name.replace("port", "portef")))[::-1].T
        result = bench.l0("portfolio", path, "-k", path.read_text().split()[0], "--frontier", 200)
        points = result["frontier"]
        error = max(abs(p["volatility"] ** 2 / np.interp(p["expected_return"], means, variances) - 1) for p in points)
        proved = sum(point["status"] == "optimal" for point in points)
        seconds = duration(result["seconds"]["solve"])
        row(path.name, len(points), f"{error:.1e}", proved, seconds, bench.verdict(error <= 1e-4))


def solve_by_scip(market: Market, k: int, seconds: float) -> float:
    """The best objective that SCIP finds for the paper's formulation (43), or infinity."""
    model, count = scip.Model(), len(market.names)
    model.hideOutput()
    x, shorts, longs = (model.addMatrixVar(count, lb=low, ub=high) for low, high in [(-1, 1), (-1, 0), (0, 1)])
    is_short, is_long = (model.addMatrixVar(count, vtype="B") for _ in range(2))
    for condition in [
        x == shorts + longs,
        is_short + is_long <= 1,
        shorts >= -is_short,
        shorts <= -SMALLEST * is_short,
        longs >= SMALLEST * is_long,
        longs <= is_long,
    ]:
        model.addMatrixCons(condition)
    excess = (market.means - market.means.mean()) / np.ptp(market.means)
    model.addCons(x.sum() == 1)
    model.addCons((excess * x).sum() >= 0)
    model.addCons(is_short.sum() + is_long.sum() <= k)
    # A sum of squares in units near 1: SCIP's tolerances are absolute, and it sees at once that this is convex.
    values, vectors = np.linalg.eigh(market.covariance * 1e4)
    factor = (vectors * np.sqrt(np.maximum(values, 0)))[:, values > 1e-10 * values[-1]]
    parts, risk = model.addMatrixVar(factor.shape[1], lb=None), model.addVar()
    model.addMatrixCons(factor.T @ x == parts)
    model.addCons((parts * parts).sum() <= risk)
    model.setObjective(risk)
    model.setParam("limits/time", seconds)
    model.optimize()
    if model.getNSols() == 0:
        return float("inf")
    weights = np.array([model.getVal(variable) for variable in x])
    return float(weights @ market.covariance @ weights / 2)


def against_scip(bench: Bench) -> None:
    heading("SCIP, with 100 times l0's time up to a minute", "n, K", "l0", "time", "SCIP", "its limit", "none better")
    for assets in [225, 457]:
        market = market_of(bench, assets)
        for k in SIZES:
            result = bench.l0("portfolio", *market.arguments, "-k", k)
            ours, seconds = market.verified(result, k), result["seconds"]["solve"]
            limit = min(60, 100 * seconds)
            theirs = isolated(partial(solve_by_scip, market, k, limit))
            verdict = bench.verdict(theirs is not None and theirs >= ours * (1 - 1e-5))
            shown = "failed" if theirs is None else f"{theirs:.4e}"
            row(f"{assets}, {k}", f"{ours:.4e}", duration(seconds), shown, duration(limit), verdict)


def speed(bench: Bench) -> None:
    heading("n = 2152, K = 40, fast effort", "objective", "time", "eigh(Q)", "ratio", "peak memory", "target")
    market = market_of(bench, 2152)
    arguments = ["portfolio", *market.arguments, "-k", 40, "--effort", "fast"]
    ours, theirs = [], []
    for _ in range(3):
        result = bench.l0(*arguments)
        ours.append(result["seconds"]["solve"])
        started = time.perf_counter()
        np.linalg.eigh(market.covariance)
        theirs.append(time.perf_counter() - started)
    ratio, peak = min(ours) / min(theirs), bench.peak_bytes(*arguments) / 1e6
    times, verdict = map(duration, [min(ours), min(theirs)]), bench.verdict(ratio < 1 and peak < 100)
    row(f"{market.verified(result, 40):.4e}", *times, f"{ratio:.3f}", f"{peak:.0f} MB", verdict)


if __name__ == "__main__":
    sections = {"quality": quality, "alpa": alpa, "penalty": penalty, "frontier": frontier}
    sections |= {"speed": speed, "scip": against_scip, "mandates": mandates, "reach": reach}
    main(sections, ["cplex", "numpy", "pyscipopt"])
