"""Problems under the hinge and Dantzig losses, solved and scored apart from `l0`."""

from collections.abc import Mapping
from typing import Any

import clarabel
import numpy as np
from scipy import optimize, sparse

from fit_problems import LOGISTIC_RIDGE, Problem, Support, Vector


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
