"""Test error after 5-fold cross-validation, beside abess and L0Learn with their own."""

import warnings
from collections.abc import Iterator
from functools import partial

import abess
import fastsparsegams
import numpy as np

from fit_problems import TABLES, Vector, correlated, saved, table
from harness import THREADS, Bench, duration, heading, isolated, main, row

LARGEST = 20
REPEATS = 10

Split = tuple[Vector, Vector, Vector, Vector]
Model = tuple[Vector, float]


def run_abess(x: Vector, y: Vector, k: int) -> Model:
    fit = abess.LinearRegression(support_size=range(1, k + 1), cv=5, thread=THREADS).fit(x, y)
    return fit.coef_, float(fit.intercept_)


def run_l0learn(x: Vector, y: Vector, k: int) -> Model:
    """With its ridge tuned too."""
    warnings.simplefilter("ignore")
    options = {"penalty": "L0L2", "num_gamma": 6, "gamma_min": 1e-4, "gamma_max": 3.0, "max_support_size": k}
    fit = fastsparsegams.cvfit(x.copy(order="F"), y.copy(), num_folds=5, **options)
    errors = [np.ravel(means) for means in fit.cv_means]
    ridge = int(np.argmin([means.min() for means in errors]))
    step = int(errors[ridge].argmin())
    return fit.coeffs[ridge][:, [step]].toarray().ravel(), float(fit.intercepts[ridge][step])


def splits(x: Vector, y: Vector) -> Iterator[Split]:
    for seed in range(REPEATS):
        train, test = np.split(np.random.default_rng(seed).permutation(len(y)), [3 * len(y) // 4])
        yield x[train], y[train], x[test], y[test]


def draws(snr: float) -> Iterator[Split]:
    for seed in range(REPEATS):
        x, y = correlated((2200, 1000), 10, 0.5, snr, seed)
        yield x[:200], y[:200], x[200:], y[200:]


def compare(bench: Bench, name: str, cases: Iterator[Split], is_planted: bool) -> float:
    errors, recovered, seconds = [], [], 0.0
    for x, y, test_x, test_y in cases:
        k = min(LARGEST, x.shape[1])
        result = bench.l0("fit", *saved(bench.scratch, name, x, y).arguments, "-k", f"1..{k}", "--cv", 5)
        ours = np.array([result["coefficients"].get(str(column + 1), 0.0) for column in range(x.shape[1])])
        peers = [isolated(partial(peer, x, y, k)) for peer in [run_abess, run_l0learn]]
        models = [(ours, result["intercept"]), *(model or (ours * np.nan, 0.0) for model in peers)]
        errors.append([((test_x @ beta + intercept - test_y) ** 2).mean() for beta, intercept in models])
        truth = np.linspace(0, x.shape[1] - 1, 10).astype(int)
        recovered.append([2 * np.count_nonzero(beta[truth]) / (10 + np.count_nonzero(beta)) for beta, _ in models])
        seconds += result["seconds"]["solve"] / REPEATS
    means = np.mean(errors, axis=0)
    ratio = float(means[0] / np.nanmin(means[1:]))
    scores = " / ".join(f"{score:.2f}" for score in np.mean(recovered, axis=0)) if is_planted else ""
    row(name, *(f"{mean:.4g}" for mean in means), f"{ratio:.3f}", scores, duration(seconds))
    return ratio


def test_error(bench: Bench) -> None:
    heading(f"Mean squared test error over {REPEATS} splits", "data", "l0", "abess", "L0Learn", "ratio", "F1", "time")
    tables = [table(bench.data, file) for file in TABLES] if bench.data else []
    ratios = [compare(bench, problem.name, splits(problem.x, problem.y), False) for problem in tables]
    if ratios:
        print(f"\nTables: mean ratio {np.mean(ratios):.3f}, {bench.verdict(bool(np.mean(ratios) <= 1.02))}\n")
    for snr in [1, 5]:
        print(f"Within 2%: {bench.verdict(compare(bench, f'200 × 1000, SNR {snr}', draws(snr), True) <= 1.02)}")


if __name__ == "__main__":
    main({"error": test_error}, ["abess", "fastsparsegams"])
