"""`l0 trend` beside the reference values, enumeration, ruptures and pwlf, and at scale."""

import time
from collections.abc import Callable
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pwlf
import ruptures

from harness import Bench, duration, heading, main, row
from trend_problems import Array, Problem, autoregressive, clear_knots, in_any_units, planted

# The median of |a − b| for independent standard normal a and b.
MEDIAN_DIFFERENCE = 0.9539


def saved(bench: Bench, y: Array) -> Path:
    np.save(path := bench.scratch / "series.npy", y)
    return path


def verified(y: Array, k: int, degree: int, result: dict[str, Any]) -> float:
    x = np.array(result["fitted"])
    assert np.count_nonzero(abs(np.diff(x, degree + 1)) > 1e-12 * abs(y).max()) <= k
    return float(((x - y) ** 2).sum() / 2)


def quality(bench: Bench) -> None:
    if bench.data is None:
        return
    heading("The first 300 points of snp500, k = 30", "method", "objective", "target", "time", "met")
    y = np.loadtxt(bench.data / "series/snp500.txt")[:300]
    for method, target in [("auto", 0.011642), ("mpec-epm", 0.016), ("mpec-adm", 0.016)]:
        result = bench.l0("trend", saved(bench, y), "-k", 30, "--method", method)
        ours = verified(y, 30, 1, result)
        row(
            method, f"{ours:.6f}", target, duration(result["seconds"]["solve"]), bench.verdict(round(ours, 6) <= target)
        )


def steps(bench: Bench) -> None:
    heading("Degree 0, n = 4000, k = 20", "series", "l0", "KernelCPD", "time", "its time", "times as fast", "target")
    for name, y in [
        ("noisy steps", planted(4000, 0)),
        ("random walk", np.random.default_rng(0).normal(size=4000).cumsum()),
    ]:
        results, times = [bench.l0("trend", saved(bench, y), "-k", 20, "--degree", 0) for _ in range(3)], []
        for _ in range(3):
            started = time.perf_counter()
            ends = ruptures.KernelCPD("linear", min_size=1).fit(y).predict(20)
            times.append(time.perf_counter() - started)
        ours, theirs = (
            verified(y, 20, 0, results[0]),
            sum(part.var() * len(part) for part in np.split(y, ends[:-1])) / 2,
        )
        seconds = min(result["seconds"]["solve"] for result in results)
        verdict = bench.verdict(ours <= theirs * (1 + 1e-12) and min(times) >= 10 * seconds)
        row(
            name,
            f"{ours:.6f}",
            f"{theirs:.6f}",
            duration(seconds),
            duration(min(times)),
            f"{min(times) / seconds:.0f}",
            verdict,
        )


def scale(bench: Bench) -> None:
    heading("100,000 and a million points, k = 20", "degree", "time", "time", "ratio", "memory", "memory", "target")
    for degree in range(3):
        times, peaks = [], []
        for length in [100_000, 1_000_000]:
            y = planted(length, degree)
            arguments = ["trend", saved(bench, y), "-k", 20, "--degree", degree]
            verified(y, 20, degree, result := bench.l0(*arguments))
            times.append(result["seconds"]["solve"])
            peaks.append(bench.peak_bytes(*arguments) / 1e6)
        verdict = bench.verdict(times[1] <= 15 * times[0] and peaks[1] <= 11 * peaks[0])
        row(degree, *map(duration, times), f"{times[1] / times[0]:.1f}", *(f"{peak:.0f} MB" for peak in peaks), verdict)


def solved(bench: Bench, problem: Problem, *flags: object) -> tuple[float, dict[str, Any]]:
    """The objective of the command's trend, recomputed, and its result."""
    names = [f"y{series}" for series in range(problem.y.shape[1])]
    table, path = np.column_stack([problem.x, problem.y]), bench.scratch / "series.csv"
    np.savetxt(path, table, delimiter=",", header=",".join(["x", *names]), comments="")

    flags += ("--x", "x", "--columns", ",".join(names), "--drop-missing", "--no-standardize")
    flags += ("--degree", problem.degree, "--min-length", problem.min_length)
    flags += ("--penalty", problem.penalty) if problem.k is None else ("-k", problem.k)
    flags += () if problem.huber_delta is None else ("--loss", "huber", "--huber-delta", problem.huber_delta)
    result = bench.l0("trend", path, *flags)

    assert problem.k is None or len(result["knots"]) <= problem.k
    knots = [result["positions"][knot] for knot in result["knots"]]
    return problem.least_loss(knots) + (problem.penalty or 0) * len(knots), result


def pelt_knots(y: Array, degree: int) -> int:
    """PELT's number under BIC, with the variance from the median difference. Its lines need not meet."""
    differences = np.diff(y)
    variance = (np.median(abs(differences - np.median(differences))) / MEDIAN_DIFFERENCE) ** 2
    penalty = (degree + 2) * variance * np.log(len(y))
    if degree == 0:
        search = ruptures.KernelCPD("linear", min_size=2).fit(y - y.mean())
    else:
        search = ruptures.Pelt("linear", jump=10).fit(np.column_stack([y, np.ones(len(y)), np.arange(len(y))]))
    return len(search.predict(pen=penalty)) - 1


def choice(bench: Bench) -> None:
    length, cases = 400, 110
    heading(f"The right number of knots, in {cases} series of {length} points", "series", "l0", "PELT", "target", "met")
    random, x = np.random.default_rng(0), np.arange(float(length))
    for degree, shape in enumerate(["steps", "lines"]):
        knotted = [(case % 11, clear_knots(random, x, case % 11, degree)[:, 0]) for case in range(cases)]
        white, correlated = ([(0, autoregressive(random, length, at)) for _ in range(cases)] for at in (0, 0.5))
        for name, series, target in [("0 to 10", knotted, 0.9), ("noise", white, 0.95), ("AR(1)", correlated, 0.8)]:
            scaled = [(k, in_any_units(random, y)) for k, y in series]
            ours = np.mean([bench.l0("trend", saved(bench, y), "--degree", degree)["k"] == k for k, y in scaled])
            theirs = np.mean([pelt_knots(y, degree) == k for k, y in scaled])
            row(
                f"{shape}, {name}", f"{ours:.0%}", f"{theirs:.0%}", f"{target:.0%}", bench.verdict(bool(ours >= target))
            )


def enumeration(bench: Bench) -> None:
    length, cases = 9, 10
    heading(f"Equal to enumeration, of {cases} series of {length} points", "option", "steps", "lines", "target")
    random = np.random.default_rng(0)

    def with_gaps(problem: Problem) -> Problem:
        y = problem.y.copy()
        for column in y.T:
            column[random.choice(length, 2, replace=False)] = np.nan
        return replace(problem, y=y)

    def with_second_series(problem: Problem) -> Problem:
        return replace(problem, y=random.normal(size=(length, 2)).cumsum(axis=0))

    options: dict[str, Callable[[Problem], Problem]] = {
        "-k": lambda problem: problem,
        "--penalty": lambda problem: replace(problem, k=None, penalty=random.uniform(0.1, 1)),
        "--x": lambda problem: replace(problem, x=random.exponential(size=length).cumsum()),
        "--x with repeats": lambda problem: replace(problem, x=np.sort(random.integers(0, 8, length)).astype(float)),
        "--drop-missing": with_gaps,
        "--min-length": lambda problem: replace(problem, min_length=3),
        "--columns": with_second_series,
        "--columns with gaps": lambda problem: with_gaps(with_second_series(problem)),
        "--loss huber": lambda problem: replace(problem, huber_delta=0.3),
    }
    for name, varied in options.items():
        equal = [0, 0]
        for degree in [0, 1] * cases:
            walk = random.normal(size=(length, 1)).cumsum(axis=0)
            problem = varied(Problem(np.arange(float(length)), walk, degree, k=2))
            (ours, result), best = solved(bench, problem), problem.enumerated()
            equal[degree] += np.allclose([ours, result["objective"]], best, rtol=1e-6, atol=1e-9)
        row(name, *equal, bench.verdict(min(equal) == cases))


def proofs(bench: Bench) -> None:
    heading("Proofs for lines, within a minute", "series", "k", "objective", "bound", "time", "target")
    cases = [("2,000 noisy points", clear_knots(np.random.default_rng(0), np.arange(2000.0), 10, 1)[:, 0], 10)]
    if bench.data is not None:
        cases.append(("300 points of snp500", np.loadtxt(bench.data / "series/snp500.txt")[:300], 30))
    for name, y, k in cases:
        result = bench.l0("trend", saved(bench, y), "-k", k, "--certify", "--time-limit", 60)
        verdict = bench.verdict(result["status"] == "optimal")
        bound, seconds = result["bound"] or 0, result["seconds"]["solve"]
        row(name, k, f"{verified(y, k, 1, result):.6f}", f"{bound:.6f}", duration(seconds), verdict)


def penalized(bench: Bench) -> None:
    heading("Penalized steps, 10 knots", "points, series", "l0", "KernelCPD", "time", "its time", "as fast", "target")
    for length, series in [(5000, 1), (5000, 5), (50_000, 1), (50_000, 5)]:
        x, penalty = np.arange(float(length)), (series + 1) * np.log(length) / 2
        y = clear_knots(np.random.default_rng(series), x, 10, 0, series)
        problem = Problem(x, y, 0, penalty=penalty)
        runs, times = [solved(bench, problem) for _ in range(3)], []
        for _ in range(3):
            # Its cost is the whole squared error, so its penalty is twice ours.
            started = time.perf_counter()
            ends = ruptures.KernelCPD("linear", min_size=1).fit(y).predict(pen=2 * penalty)
            times.append(time.perf_counter() - started)

        ours, theirs = runs[0][0], problem.least_loss(ends[:-1]) + penalty * len(ends[:-1])
        seconds = min(result["seconds"]["solve"] for _, result in runs)
        verdict = bench.verdict(ours <= theirs * (1 + 1e-12) and min(times) >= 20 * seconds)
        speeds = [duration(seconds), duration(min(times)), f"{min(times) / seconds:.0f}"]
        row(f"{length}, {series}", f"{ours:.6f}", f"{theirs:.6f}", *speeds, verdict)


def pwlf_lines(x: Array, y: Array, k: int) -> tuple[Array, float]:
    """pwlf's breaks, each moved to the nearest point, and its time."""
    started = time.perf_counter()
    breaks = pwlf.PiecewiseLinFit(x, y, seed=0).fit(k + 1)[1:-1]
    return x[abs(x[:, None] - breaks).argmin(axis=0)], time.perf_counter() - started


def uneven(bench: Bench) -> None:
    heading("Lines on uneven positions", "series", "l0", "pwlf", "time", "its time", "times as fast", "target")
    random = np.random.default_rng(0)
    for shape, length, k in [
        ("lines", 100, 2),
        ("lines", 300, 4),
        ("lines", 1000, 3),
        ("walk", 100, 3),
        ("walk", 300, 5),
    ]:
        x = random.exponential(size=length).cumsum()
        y = clear_knots(random, x, k, 1) if shape == "lines" else random.normal(size=(length, 1)).cumsum(axis=0)
        problem = Problem(x, y, 1, k=k)
        (ours, result), (breaks, their_seconds) = solved(bench, problem), pwlf_lines(x, y[:, 0], k)

        theirs, seconds = problem.least_loss(breaks.tolist()), result["seconds"]["solve"]
        verdict = bench.verdict(ours <= theirs * (1 + 1e-9) and their_seconds >= 20 * seconds)
        speeds = [duration(seconds), duration(their_seconds), f"{their_seconds / seconds:.0f}"]
        row(f"{shape}, {length}, k = {k}", f"{ours:.6f}", f"{theirs:.6f}", *speeds, verdict)


def chosen_scale(bench: Bench, degree: int) -> None:
    title = f"100,000 and a million points with no -k, degree {degree}"
    heading(title, "knots", "time", "time", "ratio", "memory", "memory", "target")
    knots, times, peaks = [], [], []
    for length in [100_000, 1_000_000]:
        arguments = ["trend", saved(bench, planted(length, degree)), "--degree", degree]
        result = bench.l0(*arguments)
        knots.append(str(result["k"]))
        times.append(result["seconds"]["solve"])
        peaks.append(bench.peak_bytes(*arguments) / 1e6)
    verdict = bench.verdict(times[1] <= 12 * times[0] and peaks[1] <= 11 * peaks[0])
    memory = [f"{peak:.0f} MB" for peak in peaks]
    row(" and ".join(knots), *map(duration, times), f"{times[1] / times[0]:.1f}", *memory, verdict)


if __name__ == "__main__":
    sections: dict[str, Callable[[Bench], None]] = {
        "quality": quality,
        "steps": steps,
        "scale": scale,
        "choice": choice,
        "enumeration": enumeration,
        "proofs": proofs,
        "penalized": penalized,
        "long-steps": partial(chosen_scale, degree=0),
        "long-lines": partial(chosen_scale, degree=1),
        "uneven": uneven,
    }
    main(sections, ["ruptures", "pwlf"])
