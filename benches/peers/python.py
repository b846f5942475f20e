"""`cargo xtask compare python`: what calling through Python adds to the command's time."""

import time

import numpy as np

import fit_problems as problems
from harness import THREADS, Bench, duration, heading, main, row
from l0opt import BestSubsetRegressor


def overhead(bench: Bench) -> None:
    heading("1000 x 20000, k = 25 (medians of 15)", "effort", "command", "Python", "ratio", "under 1.1")
    problem = problems.saved(bench.scratch, "", *problems.correlated((1000, 20_000), 25, 0.8, 5, 0))
    for model in (BestSubsetRegressor(25, effort="fast", threads=THREADS), BestSubsetRegressor(25, threads=THREADS)):
        times = []
        for _ in range(15):
            result, started = (
                bench.l0("fit", *problem.arguments, "-k", 25, "--effort", model.effort),
                time.perf_counter(),
            )
            model.fit(problem.x, problem.y)
            times.append((result["seconds"]["solve"], time.perf_counter() - started))
            assert model.objective_ == result["objective"]
        ours, theirs = np.median(times, axis=0)
        row(model.effort, duration(ours), duration(theirs), f"{theirs / ours:.3f}", bench.verdict(theirs < 1.1 * ours))


if __name__ == "__main__":
    main({"overhead": overhead}, ["l0opt", "scikit-learn"])
