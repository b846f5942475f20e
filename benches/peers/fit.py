"""`cargo xtask compare fit`: `l0 fit` beside abess, L0Learn and orthogonal matching pursuit."""

import itertools
from collections.abc import Iterable, Iterator

import numpy as np

import fit_problems as problems
from fit_peers import PEERS, Score, score
from fit_problems import Problem
from harness import Bench, duration, heading, main, row

TIE = 1 + 1e-7
# Half the residual sum of squares, with an intercept, from a separate swap search with restarts.
REFERENCES = [
    ("diabetes64.csv", 10, 588891),
    ("eyedata.csv", 5, 0.288556),
    ("eyedata.csv", 10, 0.203499),
    ("riboflavin.csv", 5, 3.28297),
    ("riboflavin.csv", 10, 1.00763),
]


def ours(bench: Bench, problem: Problem, k: int, *flags: object, repeats: int = 1) -> Score:
    results = [bench.l0("fit", *problem.arguments, "-k", k, *flags) for _ in range(repeats)]
    return Score(problem.verified(results[0], k), float(np.median([result["seconds"]["solve"] for result in results])))


def against(other: Score | None, base: Score) -> str:
    return "failed" if other is None else f"{other.objective / base.objective:.4f} {duration(other.seconds):>8}"


def is_no_worse(own: Score, peers: Iterable[Score | None]) -> bool:
    return all(peer is None or own.objective <= peer.objective * TIE for peer in peers)


def side_by_side(bench: Bench, problem: Problem, k: int) -> None:
    normal, fast = (ours(bench, problem, k, "--effort", effort) for effort in ("normal", "fast"))
    peers = [score(name, problem, k) for name in PEERS]
    cells = [against(other, normal) for other in (fast, *peers)]
    verdict = bench.verdict(is_no_worse(normal, peers))
    row(f"{problem.name}, {k}", f"{normal.objective:.6g}", duration(normal.seconds), *cells, verdict)


def side_by_side_heading(title: str) -> None:
    note = " (other objectives are multiples of l0's at normal effort)"
    heading(title + note, "data, k", "l0 objective", "l0 time", "l0 fast", *PEERS, "no worse")


def synthetic(bench: Bench) -> Iterator[Problem]:
    for seed, (shape, correlation, snr) in enumerate(
        [((100, 1000), 0.5, 5), ((200, 2000), 0.9, 2), ((500, 5000), 0.95, 1), ((5000, 300), 0.9, 1)]
    ):
        x, y = problems.correlated(shape, 10, correlation, snr, seed)
        name = f"{shape[0]}x{shape[1]} r{correlation}"
        yield problems.saved(bench.scratch, name, x, y)
        yield problems.saved(bench.scratch, name + " ±", x, np.sign(y), is_logistic=True)


def quality(bench: Bench) -> None:
    side_by_side_heading("Quality")
    for problem in itertools.chain(problems.public(bench.data), synthetic(bench)):
        for k in (5, 10, 20):
            side_by_side(bench, problem, k)


def references(bench: Bench) -> None:
    if bench.data is None:
        return
    heading("One second at max effort", "data, k", "l0", "reference", "ratio", "within 1%")
    for file, k, reference in REFERENCES:
        problem = problems.table(bench.data, file)
        found = ours(bench, problem, k, "--effort", "max", "--time-limit", 1).objective
        ratio = found / reference
        row(f"{problem.name}, {k}", f"{found:.6g}", reference, f"{ratio:.4f}", bench.verdict(ratio <= 1.01))


def speed(bench: Bench) -> None:
    title = "Dense 1000 x 20000, k = 25 (objectives and times are multiples of l0's at fast effort)"
    heading(title, "seed", "l0 objective", "l0 time", "l0 normal", *PEERS, "peak memory", "targets")
    for seed in range(3):
        problem = problems.saved(bench.scratch, "dense", *problems.correlated((1000, 20000), 25, 0.8, 5, seed))
        fast, normal = (ours(bench, problem, 25, "--effort", effort, repeats=3) for effort in ("fast", "normal"))
        abess, l0learn, omp = peers = [score(name, problem, 25, repeats=3) for name in PEERS]
        peak = bench.peak_bytes("fit", *problem.arguments, "-k", 25)
        is_met = (
            abess is not None
            and l0learn is not None
            and omp is not None
            and fast.seconds <= min(abess.seconds / 4, l0learn.seconds / 4, omp.seconds)
            and normal.seconds <= abess.seconds
            and is_no_worse(fast, peers)
            and peak <= 1.3 * problem.x.nbytes + 100e6
        )
        cells = [
            f"{other.objective / fast.objective:.4f} {other.seconds / fast.seconds:5.1f}x" if other else "failed"
            for other in (normal, *peers)
        ]
        row(
            seed, f"{fast.objective:.6g}", duration(fast.seconds), *cells, f"{peak / 1e6:.0f} MB", bench.verdict(is_met)
        )


def logistic(bench: Bench) -> None:
    if bench.data is None:
        return
    side_by_side_heading("Logistic speed")
    for file in ("madelon", "a9a", "news20.bz2"):
        side_by_side(bench, problems.libsvm(bench.data / "libsvm" / file), 10)


def methods(bench: Bench) -> None:
    # Flags, and the most that the mean objective may be as a share of the first row's.
    runs = {
        "iht --starts 10": None,
        "prox-pgm --starts 10": 0.5,
        "prox-admm --starts 10": None,
        "mpec-epm": 0.8,
        "mpec-adm": 0.8,
        "iht --starts 10 --max-iterations 5000": None,
        "prox-pgm --starts 10 --max-iterations 5000": None,
        "iht --max-iterations 5000": None,
        "prox-pgm --max-iterations 5000": None,
        "swap --starts 10": None,
        "auto": None,
    }
    scores: dict[str, list[Score]] = {flags: [] for flags in runs}
    # The mean for iht rests on its rare bad failures, so it takes hundreds of instances to settle.
    for seed in range(500):
        problem = problems.saved(bench.scratch, "sensing", *problems.compressed_sensing(100, seed))
        for flags, found in scores.items():
            found.append(ours(bench, problem, 20, *f"--no-intercept --lower -1 --upper 1 --method {flags}".split()))
    title = "Problem (11) of Banjac and Goulart, m = 100, means of 500 instances"
    heading(title, f"{'--method':<42}", "residual^2", "share of first", "time", "target")
    means = [2 * float(np.mean([each.objective for each in found])) for found in scores.values()]
    for (flags, most), mean in zip(runs.items(), means, strict=True):
        share, seconds = mean / means[0], float(np.mean([each.seconds for each in scores[flags]]))
        verdict = "" if most is None else f"{most} {bench.verdict(share <= most)}"
        row(f"{flags:<42}", f"{mean:.3f}", f"{share:.3f}", duration(seconds), verdict)


if __name__ == "__main__":
    sections = {section.__name__: section for section in (quality, references, speed, logistic, methods)}
    main(sections, ["abess", "fastsparsegams", "scikit-learn"])
