"""`l0 trend` beside the reference values and ruptures, and at scale."""

import time
from pathlib import Path
from typing import Any

import numpy as np
import ruptures
from numpy.typing import NDArray

from harness import Bench, duration, heading, main, row

Array = NDArray[np.float64]


def saved(bench: Bench, y: Array) -> Path:
    np.save(path := bench.scratch / "series.npy", y)
    return path


def verified(y: Array, k: int, degree: int, result: dict[str, Any]) -> float:
    x = np.array(result["fitted"])
    assert np.count_nonzero(abs(np.diff(x, degree + 1)) > 1e-12 * abs(y).max()) <= k
    return float(((x - y) ** 2).sum() / 2)


def planted(length: int, degree: int) -> Array:
    """Twenty knots at the same shares of any length, and noise."""
    random = np.random.default_rng(degree)
    places, shape = np.sort(random.uniform(0.02, 0.98, 20)), random.normal(size=21)
    signal = shape[np.searchsorted(places, np.linspace(0, 1, length))]
    for _ in range(degree):
        signal = np.cumsum(signal - signal.mean())
    noisy: Array = signal / signal.std() + random.normal(0, 0.3, length)
    return noisy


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


if __name__ == "__main__":
    main({"quality": quality, "steps": steps, "scale": scale}, ["ruptures"])
