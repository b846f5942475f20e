"""`cargo xtask compare responses`: Cox's loss, many classes, several targets and quantiles, beside abess."""

import itertools
import time
import warnings
from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import partial
from statistics import mean, median

import abess
import numpy as np

from fit_problems import Support, Vector
from harness import THREADS, Bench, duration, heading, isolated, main, row
from response_problems import Response, generated, model_of, public

TIE = 1 + 1e-6
SIZES = (5, 10, 20)
WIDE = (1000, 5000)
LEAST_SPEEDUP = 3
SCORE_MARGIN = 0.98
FOLDS = 5
# abess takes about a minute for one Cox fit on 8,000 rows, so a larger public set is cross-validated on a sample.
MOST_VALIDATED_ROWS = 1000
PEERS = {
    "cox": abess.CoxPHSurvivalAnalysis,
    "multinomial": abess.MultinomialRegression,
    "targets": abess.MultiTaskRegression,
}


def run_abess(problem: Response, sizes: Sequence[int], folds: int = 1) -> tuple[Vector, Vector, float]:
    """Its coefficients with a column for each output, its intercepts, and its time on data already in memory."""
    warnings.simplefilter("ignore")
    y = problem.y[:, 0].astype(int) if problem.kind == "multinomial" else problem.y
    model = PEERS[problem.kind](support_size=list(sizes), cv=folds, thread=THREADS)
    started = time.perf_counter()
    model.fit(problem.x, y)
    seconds = time.perf_counter() - started
    return model.coef_.reshape(problem.x.shape[1], -1), np.ravel(model.intercept_), seconds


def exact(bench: Bench) -> None:
    title = "Against enumeration, with every support fitted by statsmodels, scikit-learn or NumPy"
    heading(title, "response", "cases", "largest gap", "equal")
    for kind, ties in (("cox", "efron"), ("cox", "breslow"), ("multinomial", ""), ("targets", ""), ("quantile", "")):
        gaps = []
        for seed, k in enumerate((2, 3, 3, 4)):
            problem = generated(kind, (60, 8), 5, seed)
            flags = ["-k", k, *(["--ties", ties] if ties else [])]
            found = problem.verified(bench.l0("fit", *problem.saved(bench.scratch), *flags), k, ties)
            supports = (np.array(support) for support in itertools.combinations(range(8), k))
            gaps.append(abs(found / min(problem.refitted(support, ties) for support in supports) - 1))
        row(f"{kind} {ties}", len(gaps), f"{max(gaps):.1e}", bench.verdict(max(gaps) <= TIE - 1))


def cases(bench: Bench) -> Iterator[tuple[Response, int]]:
    for problem in public(bench.data):
        yield from ((problem, k) for k in SIZES if k < problem.x.shape[1])
    for kind, k in itertools.product(PEERS, SIZES):
        yield generated(kind, WIDE, k, seed=k), k


def quality(bench: Bench) -> None:
    title = "One k (l0's objectives are multiples of that of abess's features refitted)"
    heading(title, "response", "data, k", "abess", "l0 fast", "l0 normal", "never above", "fast is faster")
    for problem, k in cases(bench):
        if (peer := isolated(partial(run_abess, problem, [k]))) is None:
            row(problem.kind, f"{problem.name}, {k}", "failed")
            continue
        support: Support = np.flatnonzero(peer[0].any(axis=1))
        theirs, arguments = problem.refitted(support), [*problem.saved(bench.scratch), "-k", k]

        fast = [bench.l0("fit", *arguments, "--effort", "fast") for _ in range(3)]
        normal = bench.l0("fit", *arguments)
        objectives = [problem.verified(result, k) / theirs for result in (fast[0], normal)]
        seconds = median(result["seconds"]["solve"] for result in fast)
        speedup = peer[2] / seconds
        row(
            problem.kind,
            f"{problem.name}, {k}",
            f"{theirs:.6g} {duration(peer[2]):>8}",
            f"{objectives[0]:.4f} {duration(seconds):>8}",
            f"{objectives[1]:.4f} {duration(normal['seconds']['solve']):>8}",
            bench.verdict(max(objectives) <= TIE),
            f"{speedup:.1f}x {bench.verdict(speedup >= LEAST_SPEEDUP) if problem.x.shape == WIDE else ''}",
        )


def splits(bench: Bench) -> Iterator[list[tuple[Response, Response]]]:
    """Each problem's pairs of training and test rows. The public sets are small, so each is split in five ways."""
    for problem in public(bench.data):
        rows = np.random.default_rng(0).permutation(len(problem.x))[:MOST_VALIDATED_ROWS]
        parts = np.arange(len(rows)) % 5
        yield [(problem.rows(rows[parts != part]), problem.rows(rows[parts == part])) for part in range(5)]
    for kind in PEERS:
        problem = replace(generated(kind, (2 * WIDE[0], WIDE[1]), 10), name=f"{WIDE[0]} x {WIDE[1]}")
        yield [(problem.rows(np.arange(WIDE[0])), problem.rows(np.arange(WIDE[0], 2 * WIDE[0])))]


def validation(bench: Bench) -> None:
    title = f"{FOLDS}-fold cross-validation of k up to 20, with the concordance, accuracy or R2 on test rows"
    heading(title, "response", "data", "abess", "l0", "no slower", "score within 2%")
    for pairs in splits(bench):
        ours, theirs = [], []
        for train, test in pairs:
            most = min(20, train.x.shape[1])
            if (peer := isolated(partial(run_abess, train, range(1, most + 1), FOLDS))) is None:
                continue
            theirs.append((test.test_score(test.x @ peer[0] + peer[1]), peer[2]))

            result = bench.l0("fit", *train.saved(bench.scratch), "-k", f"1..{most}", "--cv", FOLDS)
            support, coefficients, intercepts = model_of(result)
            ours.append((test.test_score(test.x[:, support] @ coefficients + intercepts), result["seconds"]["solve"]))
        if not ours:
            row(train.kind, train.name, "failed")
            continue

        (score, seconds), (peer_score, peer_seconds) = (map(mean, zip(*runs, strict=True)) for runs in (ours, theirs))
        row(
            train.kind,
            train.name,
            f"{peer_score:.3f} {duration(peer_seconds):>8}",
            f"{score:.3f} {duration(seconds):>8}",
            f"{peer_seconds / seconds:.1f}x {bench.verdict(seconds <= peer_seconds)}",
            bench.verdict(score >= SCORE_MARGIN * peer_score),
        )


def growth(bench: Bench) -> None:
    heading(
        "Cox's loss on ten times the rows, at k = 10", "columns, effort", "10,000 rows", "100,000 rows", "at most 12x"
    )
    for columns, effort in itertools.product((50, 200), ("fast", "normal")):
        seconds = []
        for rows in (10_000, 100_000):
            problem = generated("cox", (rows, columns), 10)
            results = [bench.l0("fit", *problem.saved(bench.scratch), "-k", 10, "--effort", effort) for _ in range(3)]
            problem.verified(results[0], 10)
            seconds.append(median(result["seconds"]["solve"] for result in results))
        ratio = seconds[1] / seconds[0]
        row(f"{columns}, {effort}", *map(duration, seconds), f"{ratio:.1f}x {bench.verdict(ratio <= 12)}")


def quantiles(bench: Bench) -> None:
    heading("Quantile loss, as a multiple of that of the true features refitted", "data, k", "l0 fast", "l0 normal")
    for k in SIZES:
        problem = generated("quantile", WIDE, k, seed=k)
        truth = problem.refitted(np.linspace(0, WIDE[1] - 1, k).astype(np.intp))
        flags = [*problem.saved(bench.scratch), "-k", k, "--effort"]
        results = [bench.l0("fit", *flags, effort) for effort in ("fast", "normal")]
        row(
            f"{problem.name}, {k}",
            *(f"{problem.verified(own, k) / truth:.4f} {duration(own['seconds']['solve']):>8}" for own in results),
        )


if __name__ == "__main__":
    sections = (exact, quality, validation, growth, quantiles)
    main({section.__name__: section for section in sections}, ["abess", "statsmodels", "scikit-learn"])
