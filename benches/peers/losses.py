"""`cargo xtask compare losses`: the hinge loss beside abess's and L0Learn's features, and Dantzig's beside l1."""

import dataclasses

import numpy as np

import fit_problems as problems
from fit_peers import score
from harness import Bench, duration, heading, main, row
from loss_problems import HingeProblem, largest_product, penalized, segmented, verified

TIE = 1 + 1e-7


def classes(bench: Bench) -> None:
    if bench.data is None:
        return
    peers = ["abess", "L0Learn"]
    title = "Two classes (the peers' objectives are multiples of l0's)"
    heading(title, "data, loss, k", "l0 objective", "l0 time", *peers, "no worse")
    for path in sorted((bench.data / "libsvm").iterdir()):
        if path.name.startswith("news20") or not (logistic := problems.libsvm(path)).is_logistic:
            continue
        hinge = HingeProblem(**{field.name: getattr(logistic, field.name) for field in dataclasses.fields(logistic)})
        for problem, loss in ((hinge, "hinge"), (logistic, "logistic")):
            arguments = [loss if argument == "logistic" else argument for argument in problem.arguments]
            for k in (5, 10, 20):
                result = bench.l0("fit", *arguments, "-k", k)
                own, others = problem.verified(result, k), [score(name, problem, k) for name in peers]
                cells = [
                    f"{other.objective / own:.4f} {duration(other.seconds):>8}" if other else "failed"
                    for other in others
                ]
                verdict = bench.verdict(all(other is None or own <= other.objective * TIE for other in others))
                row(f"{problem.name}, {loss}, {k}", f"{own:.6g}", duration(result["seconds"]["solve"]), *cells, verdict)


def dantzig(bench: Bench) -> None:
    methods = ["mpec-epm", "mpec-adm", "auto"]
    title = "Segmented regression (l1 at its best of 11 weights; the others are multiples of it)"
    heading(title, "columns, seed, k", "l1, thresholded", "then refitted", *methods, "MPEC beats l1")
    for columns, seed in ((1024, 0), (1024, 1)):
        a, b = segmented(columns, seed)
        path = problems.saved(bench.scratch, "segmented", a, b).arguments[0]
        relaxed = [penalized(a, b, np.arange(columns), 2.0**power) for power in range(-10, 11, 2)]
        for k in (columns // 100, columns // 32, columns // 16):
            cut = [np.where(np.abs(x) > np.sort(np.abs(x))[-k - 1], x, 0) for x in relaxed]
            base = min(largest_product(a, b, x) for x in cut)
            refitted = min(largest_product(a, b, penalized(a, b, np.flatnonzero(x), 0)) for x in cut)
            flags = ["-k", k, "--loss", "dantzig", "--no-intercept", "--method"]
            results = [bench.l0("fit", path, *flags, method) for method in methods]
            shares = [verified(a, b, result, k) / base for result in results]
            cells = [
                f"{share:.3f} {duration(result['seconds']['solve']):>8}"
                for share, result in zip(shares, results, strict=True)
            ]
            row(
                f"{columns}, {seed}, {k}",
                f"{base:.4f}",
                f"{refitted / base:.3f}",
                *cells,
                bench.verdict(max(shares[:2]) < 1),
            )


if __name__ == "__main__":
    main(
        {section.__name__: section for section in (classes, dantzig)}, ["abess", "fastsparsegams", "clarabel", "scipy"]
    )
