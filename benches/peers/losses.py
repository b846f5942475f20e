"""`cargo xtask compare losses`: the hinge loss beside abess's and L0Learn's features, and Dantzig's beside l1."""

import dataclasses
from collections.abc import Mapping
from typing import Any

import clarabel
import numpy as np
from scipy import optimize, sparse

import fit_problems as problems
from fit_peers import score
from fit_problems import LOGISTIC_RIDGE, Problem, Support, Vector
from harness import Bench, duration, heading, main, row

TIE = 1 + 1e-7


class HingeProblem(Problem):
    """The peers still fit their logistic loss. Only the judging is by the hinge."""

    def loss(self, scores: Vector, coefficients: Vector) -> float:
        return float(np.maximum(0, 1 - self.y * scores).sum() + LOGISTIC_RIDGE / 2 * coefficients @ coefficients)

    def refitted(self, support: Support) -> float:
        columns = self.columns(support)
        design = np.column_stack([columns - columns.mean(axis=0), np.ones(len(self.y))])
        rows, counts = np.unique(design * self.y[:, None], axis=0, return_counts=True)
        size, identity = design.shape[1], sparse.identity(len(rows))
        hessian = sparse.diags(np.concatenate([np.full(size - 1, LOGISTIC_RIDGE), np.zeros(len(rows) + 1)]))
        matrix = sparse.bmat([[-rows, -identity], [None, -identity]], format="csc")
        settings = clarabel.DefaultSettings()
        settings.verbose, settings.tol_gap_abs, settings.tol_gap_rel, settings.tol_feas = False, 1e-11, 1e-11, 1e-11
        costs, limits = np.append(np.zeros(size), counts), np.repeat([-1.0, 0.0], len(rows))
        cones = [clarabel.NonnegativeConeT(2 * len(rows))]
        point = np.array(clarabel.DefaultSolver(hessian.tocsc(), costs, matrix, limits, cones, settings).solve().x)
        return self.loss(design @ point[:size], point[: size - 1])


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


def segmented(columns: int, seed: int) -> tuple[Vector, Vector]:
    """Section 6.2 of Yuan and Ghanem. It gives no sizes for the signal or the noise; these are Candes and Tao's."""
    random, rows = np.random.default_rng(seed), columns // 8
    a = random.normal(size=(rows, columns))
    a /= np.linalg.norm(a, axis=0)
    values = random.choice([-1, 1], rows // 2) * (1 + np.abs(random.normal(size=rows // 2)))
    return a, a[:, random.choice(columns, rows // 2, replace=False)] @ values + random.normal(size=rows) * 0.5**0.5 / 3


def penalized(a: Vector, b: Vector, support: Support, weight: float) -> Vector:
    """The least `max |A'(Ax - b)| + weight * |x|_1` on a support, with the residuals as variables of their own."""
    (rows, columns), size = a.shape, len(support)
    lower = np.concatenate([np.zeros(2 * size), np.full(rows, -np.inf), [0]])
    result = optimize.linprog(
        np.concatenate([np.full(2 * size, weight), np.zeros(rows), [1]]),
        A_ub=np.column_stack([np.zeros((2 * columns, 2 * size)), np.vstack([a.T, -a.T]), -np.ones(2 * columns)]),
        b_ub=np.zeros(2 * columns),
        A_eq=np.column_stack([a[:, support], -a[:, support], -np.eye(rows), np.zeros(rows)]),
        b_eq=b,
        bounds=np.column_stack([lower, np.full(len(lower), np.inf)]),
        method="highs-ipm",
    )
    x = np.zeros(columns)
    x[support] = result.x[:size] - result.x[size : 2 * size]
    return x


def largest_product(a: Vector, b: Vector, x: Vector) -> float:
    return float(np.abs(a.T @ (a @ x - b)).max())


def verified(a: Vector, b: Vector, result: Mapping[str, Any], k: int) -> float:
    x = np.zeros(a.shape[1])
    x[[int(name) - 1 for name in result["coefficients"]]] = list(result["coefficients"].values())
    if np.count_nonzero(x) > k or not np.isclose(largest_product(a, b, x), result["objective"], rtol=1e-7):
        raise ValueError(f"the coefficients give {largest_product(a, b, x)}, not {result['objective']}")
    return float(result["objective"])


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
