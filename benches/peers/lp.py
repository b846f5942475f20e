"""`l0 lp` and `l0 sparsest` beside HiGHS."""

import statistics
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path
from typing import Any

import highspy
import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csc_array, eye_array, hstack
from scipy.sparse.linalg import splu

from harness import THREADS, Bench, duration, heading, known_optima, main, row

Array = NDArray[np.float64]

METHODS = ["simplex", "ipm"]
TRIALS = 200
# HiGHS is stopped at this time, and a problem on which it is stopped has no limit on our share of its time.
HIGHS_SECONDS = 20
# A run that takes longer is timed only once.
LONGEST_REPEATED_SECONDS = 2
# The most relative error in the objective, and the most primal and dual violation.
MOST_ERRORS = [1e-7, 1e-6, 1e-6]


def highs(method: str) -> highspy.Highs:
    solver = highspy.Highs()
    for option, value in [("output_flag", False), ("solver", method), ("run_crossover", "off"), ("threads", THREADS)]:
        solver.setOptionValue(option, value)
    return solver


def least_of(seconds: Callable[[], float], repeats: int = 3) -> float:
    first = seconds()
    return first if first > LONGEST_REPEATED_SECONDS else min([first, *(seconds() for _ in range(repeats - 1))])


def highs_seconds(method: str, model: highspy.HighsLp, repeats: int = 3) -> float:
    """Its interior-point method runs without crossover, as ours does."""

    def once() -> float:
        solver = highs(method)
        solver.setOptionValue("time_limit", HIGHS_SECONDS)
        solver.passModel(model)
        started = time.perf_counter()
        solver.run()
        return time.perf_counter() - started

    return least_of(once, repeats)


def load(path: Path) -> highspy.HighsLp:
    solver = highs("simplex")
    solver.readModel(str(path))
    return solver.getLp()


def matrix_of(model: highspy.HighsLp) -> csc_array:
    stored = model.a_matrix_
    return csc_array((stored.value_, stored.index_, stored.start_), shape=(model.num_row_, model.num_col_))


def violations(model: highspy.HighsLp, result: dict[str, Any]) -> tuple[float, float, float]:
    """The objective, and the largest primal and dual violation, each over 1 plus its own largest term."""
    a, costs = matrix_of(model), np.array(model.col_cost_)
    x = np.array([result["x"][name] for name in model.col_names_])
    y = np.array([result["duals"][name] for name in model.row_names_])
    primal = dual = 0.0
    row_sizes, column_sizes = abs(a * x).max(axis=1).toarray(), abs(a.T * y).max(axis=1).toarray() + abs(costs)
    for level, lower, upper, size, slope, slope_size in [
        (x, model.col_lower_, model.col_upper_, abs(x), costs - a.T @ y, column_sizes),
        (a @ x, model.row_lower_, model.row_upper_, row_sizes, y, abs(y)),
    ]:
        primal = max(primal, (np.maximum(lower - level, level - upper) / (1 + size)).max())
        dual = max(dual, (abs(slope) * np.isinf(np.where(slope > 0, lower, upper)) / (1 + slope_size)).max())
    return float(costs @ x + model.offset_), primal, dual


def checked_run(
    bench: Bench, path: Path, model: highspy.HighsLp, known: float, method: str, errors: list[Array]
) -> float:
    """The seconds of one solve. Appends its errors in the objective, and its primal and dual violations."""
    result = bench.attempt("lp", path, "--method", method)
    objective, *misses = violations(model, result) if result["status"] == "optimal" else [np.inf] * 3
    errors.append(np.array([abs(objective / known - 1), *misses]))
    return float(result["seconds"]["solve"])


def timed_set(bench: Bench, title: str, pattern: str, most_mean: float, most_ratio: float) -> None:
    """Each method beside the same method in HiGHS, and `auto` beside the quicker of the two on each file."""
    if bench.data is None:
        return
    methods, optima = [*METHODS, "auto"], known_optima(bench.data, "lp")
    heading(title, "file", *(f"{method} {part}" for method in methods for part in ["error", "time", "over HiGHS"]))
    ratios: dict[str, list[float]] = {method: [] for method in methods}
    errors: dict[str, list[Array]] = {method: [] for method in methods}
    highest = dict.fromkeys(methods, 0.0)
    for path in sorted(bench.data.glob(pattern)):
        model, cells = load(path), []
        theirs = {method: highs_seconds(method, model) for method in METHODS}
        theirs["auto"] = min(theirs.values())
        for method in methods:
            seconds = least_of(partial(checked_run, bench, path, model, optima[path], method, errors[method]))
            ratios[method].append(ratio := seconds / theirs[method])
            if theirs[method] < HIGHS_SECONDS:
                highest[method] = max(highest[method], ratio)
            cells += [f"{errors[method][-1].max():.0e}", duration(seconds), f"{ratio:.2f}"]
        row(path.name.removesuffix(".gz").removesuffix(".mps"), *cells)

    heading(f"{title} in all", "method", "objective", "primal", "dual", "time over HiGHS", "quicker", "worst", "target")
    for method, own in ratios.items():
        mean, quicker = statistics.geometric_mean(own), f"{sum(ratio < 1 for ratio in own)} of {len(own)}"
        worst = np.max(errors[method], axis=0)
        is_quick = mean < 1 if method == "auto" else mean <= most_mean and highest[method] <= most_ratio
        verdict = bench.verdict(is_quick and bool((worst <= MOST_ERRORS).all()))
        row(method, *(f"{error:.0e}" for error in worst), f"{mean:.2f}", quicker, f"{highest[method]:.2f}", verdict)


def netlib(bench: Bench) -> None:
    timed_set(bench, "Netlib", "lp/*.mps", most_mean=0.7, most_ratio=np.inf)


def large(bench: Bench) -> None:
    timed_set(bench, "Larger problems", "lp/large/*.mps.gz", most_mean=0.7, most_ratio=2.5)


def vertex_of(model: highspy.HighsLp, basis: dict[str, dict[str, str]]) -> tuple[dict[str, Any], float]:
    """The point and the duals that a basis alone gives, and the most by which a reduced cost has the wrong sign."""
    names = [(basis["columns"], model.col_names_), (basis["rows"], model.row_names_)]
    status = np.array([statuses[name] for statuses, own in names for name in own])
    matrix = csc_array(hstack([matrix_of(model), -eye_array(model.num_row_)]))
    costs = np.concatenate([model.col_cost_, np.zeros(model.num_row_)])
    lower, upper = np.array([*model.col_lower_, *model.row_lower_]), np.array([*model.col_upper_, *model.row_upper_])

    basic = np.flatnonzero(status == "basic")
    factors = splu(matrix[:, basic])
    values = np.select([status == "at_lower", status == "at_upper"], [lower, upper], 0.0)
    values[basic] = factors.solve(-matrix @ values)
    duals = factors.solve(costs[basic], trans="T")

    slopes = costs - matrix.T @ duals
    wrong = np.select([status == "at_lower", status == "at_upper"], [-slopes, slopes], abs(slopes))
    sizes = 1 + abs(costs) + abs(matrix.T * duals).max(axis=1).toarray()
    x = dict(zip(model.col_names_, values[: model.num_col_], strict=True))
    return {"x": x, "duals": dict(zip(model.row_names_, duals, strict=True))}, float((wrong / sizes).max())


def crossover(bench: Bench) -> None:
    if bench.data is None:
        return
    heading("Crossover, with the basis factored by SciPy", "files", "objective", "primal", "dual", "time over ipm", "")
    optima = known_optima(bench.data, "lp")
    for pattern in ["lp/*.mps", "lp/large/*.mps.gz"]:
        errors, ratios = [], []
        for path in sorted(bench.data.glob(pattern)):
            model, result = load(path), bench.l0("lp", path, "--method", "ipm", "--crossover")
            vertex, wrong_sign = vertex_of(model, result["basis"])
            objective, primal, dual = violations(model, vertex)
            errors.append([abs(objective / optima[path] - 1), primal, max(dual, wrong_sign)])
            ratios.append(result["seconds"]["solve"] / bench.l0("lp", path, "--method", "ipm")["seconds"]["solve"])
        worst = np.max(errors, axis=0)
        verdict = bench.verdict(bool((worst <= MOST_ERRORS).all()))
        row(len(errors), *(f"{error:.0e}" for error in worst), f"{statistics.geometric_mean(ratios):.2f}", verdict)


def is_proof(model: highspy.HighsLp, result: dict[str, Any]) -> bool:
    y = np.array([result["certificate"][name] for name in model.row_names_])
    slopes = np.concatenate([-matrix_of(model).T @ y, y])
    lower, upper = [*model.col_lower_, *model.row_lower_], [*model.col_upper_, *model.row_upper_]
    ends = np.where(slopes > 0, lower, upper)
    is_finite = np.isfinite(ends)
    return bool(slopes[is_finite] @ ends[is_finite] > 0 and abs(slopes[~is_finite]).max(initial=0) <= 1e-7)


def infeasible(bench: Bench) -> None:
    heading("Infeasible problems, with the certificate checked", "file", *(["time", "proved"] * 2))
    for path in sorted(bench.data.glob("lp/infeasible/*.mps")) if bench.data else []:
        cells = []
        for method in METHODS:
            result = bench.attempt("lp", path, "--method", method)
            is_met = result["status"] == "infeasible" and is_proof(load(path), result)
            cells += [duration(result["seconds"]["solve"]), f"{method} {bench.verdict(is_met)}"]
        row(path.stem, *cells)


def planted(bench: Bench, rows: int, nonzeros: int, seed: int) -> tuple[Array, Array, list[Path]]:
    random = np.random.default_rng([rows, nonzeros, seed])
    a = random.normal(size=(rows, 4 * rows))
    b = a[:, random.choice(4 * rows, nonzeros, replace=False)] @ abs(random.normal(size=nonzeros))
    paths = [bench.scratch / "a.npy", bench.scratch / "b.npy"]
    for path, values in zip(paths, [a, b], strict=True):
        np.save(path, values)
    return a, b, paths


def l1_model(a: Array, b: Array) -> highspy.HighsLp:
    model, stored = highspy.HighsLp(), csc_array(a)
    model.num_row_, model.num_col_ = a.shape
    model.col_cost_, model.col_lower_, model.col_upper_ = (np.full(a.shape[1], value) for value in [1, 0, np.inf])
    model.row_lower_ = model.row_upper_ = b
    model.a_matrix_.start_, model.a_matrix_.index_, model.a_matrix_.value_ = stored.indptr, stored.indices, stored.data
    return model


def dense(bench: Bench) -> None:
    heading("Dense ℓ1 problems", "size, nonzeros", "method", "l0", "HiGHS", "times as fast", "at least 3")
    for rows, nonzeros, trials in [(50, 19, 10), (500, 190, 1)]:
        times: dict[str, list[float]] = {}
        for seed in range(trials):
            a, b, paths = planted(bench, rows, nonzeros, seed)
            model, solver = l1_model(a, b), highs("ipm")
            solver.passModel(model)
            solver.writeModel(str(file := bench.scratch / "dense.mps"))
            results = {method: bench.l0("lp", file, "--method", method) for method in METHODS}
            results["sparsest l1"] = bench.l0("sparsest", *paths, "--method", "l1")
            assert all(
                abs(results[method]["objective"] / sum(results["sparsest l1"]["x"]) - 1) < 1e-7 for method in METHODS
            )
            for name, result in results.items():
                times.setdefault(name, []).append(result["seconds"]["solve"])
            times.setdefault("HiGHS", []).append(min(highs_seconds(method, model, 1) for method in METHODS))
        theirs = statistics.mean(times.pop("HiGHS"))
        for name, own in times.items():
            ours = statistics.mean(own)
            cells = [duration(ours), duration(theirs), f"{theirs / ours:.1f}", bench.verdict(theirs >= 3 * ours)]
            row(f"{rows} × {4 * rows}, {nonzeros}", name, *cells)


def recovery(bench: Bench) -> None:
    methods = ["l1", "nrw", "reweighted", "auto"]
    heading(f"Gaussian 50 × 200, {TRIALS} trials", "nonzeros", *methods, "auto's time", "HiGHS solves", "target")
    for nonzeros in [19, 22, 25]:
        shares, ours, theirs = dict.fromkeys(methods, 0.0), 0.0, 0.0
        for seed in range(TRIALS):
            a, b, paths = planted(bench, 50, nonzeros, seed)
            for method in methods:
                result = bench.l0("sparsest", *paths, "--method", method)
                x = np.array(result["x"])
                assert x.min() >= 0 and np.linalg.norm(a @ x - b) <= 1e-9 * np.linalg.norm(b)
                shares[method] += 100 / TRIALS * (np.count_nonzero(x) <= nonzeros)
            ours += result["seconds"]["solve"]
            theirs += highs_seconds("simplex", l1_model(a, b), 1)
        goals = {19: shares["nrw"] >= shares["l1"] + 10, 22: shares["auto"] >= 90, 25: shares["auto"] >= 45}
        cells = [
            duration(ours / TRIALS),
            f"{ours / theirs:.1f}",
            bench.verdict(goals[nonzeros] and ours <= 100 * theirs),
        ]
        row(nonzeros, *(f"{share:.1f}%" for share in shares.values()), *cells)


if __name__ == "__main__":
    sections = [netlib, large, crossover, infeasible, dense, recovery]
    main({section.__name__: section for section in sections}, ["highspy"])
