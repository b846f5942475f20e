"""Proofs on Cesarone, Scozzari and Tardella's 476 stocks, whose covariance is singular.

If `L0_RELEASED` is the path of an earlier `l0`, that is run too, and the mean gap must be at most half of its own.
"""

import os
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np
from numpy.typing import NDArray

from harness import Bench, duration, heading, row

RETURNS = 50
SECONDS = 10
SMALLEST = 0.01
# The published risks have five digits.
ALLOWED_RATIO = 1 + 2e-4


@dataclass
class Run:
    variance: float
    gap: float
    is_proved: bool
    seconds: float


@dataclass
class Stocks:
    means: NDArray[np.float64]
    covariance: NDArray[np.float64]
    path: Path

    def write(self) -> None:
        """As a table of covariances, with a column of means."""
        header = ",".join([*(f"S{stock}" for stock in range(len(self.means))), "mean"])
        np.savetxt(self.path, np.column_stack([self.covariance, self.means]), delimiter=",", header=header, comments="")

    def prove(self, bench: Bench, k: int, least: float) -> Run:
        """One run, checked from its weights. The file's rounding leaves eigenvalues of -2e-12 to repair."""
        market = [self.path, "--input", "covariance", "--repair"]
        limits = ["-k", k, "--long", f"{SMALLEST}:1", "--min-return", least]
        result = bench.l0("portfolio", *market, *limits, "--certify", "--time-limit", SECONDS)

        x = np.array([result["weights"].get(f"S{stock}", 0.0) for stock in range(len(self.means))])
        held, variance = x[x != 0], float(x @ self.covariance @ x)
        assert len(held) == len(result["weights"]) <= k and held.min() >= SMALLEST and held.max() <= 1
        assert abs(x.sum() - 1) <= 1e-9 and self.means @ x >= least - 1e-11
        assert abs(variance / 2 - result["objective"]) <= 1e-6 * variance
        return Run(variance, result.get("gap") or 0.0, result["status"] == "optimal", result["seconds"]["solve"])


def reach(bench: Bench) -> None:
    title = f"{RETURNS} returns of Cesarone's table, {SECONDS} s each"
    heading(title, "K", "worst ratio", "proved", "mean gap", "longest", "released: proved", "its mean gap", "target")
    if bench.data is None:
        return

    folder, released = bench.data / "portfolio" / "cesarone", os.environ.get("L0_RELEASED")
    stocks = Stocks(np.loadtxt(folder / "MRet476.txt"), np.loadtxt(folder / "Cov476.txt.gz"), bench.scratch / "476.csv")
    stocks.write()
    # A line has a return, the variances for K = 2 to 10, and the variance with no limit on holdings.
    table = np.loadtxt(folder / "RetRisk476_SolVal.txt")
    table = table[np.linspace(0, len(table) - 1, RETURNS).round().astype(int)]

    for k in [5, 10]:
        runs = [stocks.prove(bench, k, float(least)) for least in table[:, 0]]
        ratios = np.array([run.variance for run in runs]) / table[:, k - 1]
        ratio = ratios.max()
        gap, longest = np.mean([run.gap for run in runs]), max(run.seconds for run in runs)
        is_met, theirs = ratio <= ALLOWED_RATIO, ["-", "-"]

        if released:
            earlier = [stocks.prove(replace(bench, binary=Path(released)), k, float(least)) for least in table[:, 0]]
            their_gap = np.mean([run.gap for run in earlier])
            is_met &= gap <= their_gap / 2
            theirs = [str(sum(run.is_proved for run in earlier)), f"{their_gap:.1e}"]

        proved = sum(run.is_proved for run in runs)
        row(k, f"{ratio:.6f}", proved, f"{gap:.1e}", duration(longest), *theirs, bench.verdict(bool(is_met)))

        # No portfolio can have less risk than the best one with no limit on holdings.
        for run, line, own in zip(runs, table, ratios, strict=True):
            if own > ALLOWED_RATIO:
                proof = "proved" if run.is_proved else "not proved"
                unlimited = line[-1] / line[k - 1]
                print(f"  at the return {line[0]}: {own:.6f}, {proof}; with no limit the table has {unlimited:.6f}")
