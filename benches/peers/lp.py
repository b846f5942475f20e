"""`l0 lp` and `l0 sparsest` beside HiGHS."""

import statistics
import time
from pathlib import Path
from typing import Any

import highspy
import numpy as np
from numpy.typing import NDArray
from scipy.sparse import csc_array

from harness import THREADS, Bench, duration, heading, main, row

Array = NDArray[np.float64]

METHODS = ["simplex", "ipm"]
TRIALS = 200


def highs(method: str) -> highspy.Highs:
    solver = highspy.Highs()
    for option, value in [("output_flag", False), ("solver", method), ("run_crossover", "off"), ("threads", THREADS)]:
        solver.setOptionValue(option, value)
    return solver


def highs_seconds(method: str, model: highspy.HighsLp, repeats: int = 3) -> float:
    """Its interior-point method runs without crossover, as ours does."""

    def once() -> float:
        solver = highs(method)
        solver.passModel(model)
        started = time.perf_counter()
        solver.run()
        return time.perf_counter() - started

    return min(once() for _ in range(repeats))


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


def netlib(bench: Bench) -> None:
    if bench.data is None:
        return
    heading("Netlib", "file", *(f"{method} {part}" for method in METHODS for part in ["error", "time", "over HiGHS"]))
    best = dict(line.split("\t")[::2] for line in (bench.data / "best.tsv").read_text().splitlines())
    ratios: dict[str, list[float]] = {method: [] for method in METHODS}
    worst = {method: np.zeros(3) for method in METHODS}
    for path in sorted(bench.data.glob("lp/*.mps")):
        model, known, cells = load(path), float(best[f"lp/{path.name}"]), []
        for method in METHODS:
            results = [bench.attempt("lp", path, "--method", method) for _ in range(3)]
            objective, *misses = violations(model, results[0]) if results[0]["status"] == "optimal" else [np.inf] * 3
            errors = [abs(objective / known - 1), *misses]
            worst[method] = np.maximum(worst[method], errors)
            seconds = min(result["seconds"]["solve"] for result in results)
            ratios[method].append(seconds / highs_seconds(method, model))
            cells += [f"{max(errors):.0e}", duration(seconds), f"{ratios[method][-1]:.2f}"]
        row(path.stem, *cells)
    heading("Netlib in all", "method", "objective", "primal", "dual", "time over HiGHS", "quicker", "worst", "target")
    for method, own in ratios.items():
        mean, quicker = statistics.geometric_mean(own), f"{sum(ratio < 1 for ratio in own)} of {len(own)}"
        verdict = bench.verdict(mean <= 2 and bool((worst[method] <= [1e-7, 1e-6, 1e-6]).all()))
        row(method, *(f"{error:.0e}" for error in worst[method]), f"{mean:.2f}", quicker, f"{max(own):.2f}", verdict)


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
    main({"netlib": netlib, "infeasible": infeasible, "dense": dense, "recovery": recovery}, ["highspy"])
