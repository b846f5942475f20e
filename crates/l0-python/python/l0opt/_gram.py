"""The moments of a tall table, a block of rows at a time, and a small table that has the same least-squares fits."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from ._arrays import Vector, dense, vector


@dataclass
class Moments:
    """Of the features and then the target."""

    weight: float
    means: Vector
    gram: Vector
    """About the means, which keeps the digits of a column whose mean dwarfs its spread."""

    @staticmethod
    def of(x: ArrayLike, y: ArrayLike, weights: ArrayLike | None) -> "Moments":
        table = np.column_stack([dense("X", x, 2), vector("y", y)])
        shares = np.ones(len(table)) if weights is None else vector("sample_weight", weights)
        if not (np.isfinite(table).all() and np.isfinite(shares).all() and (shares >= 0).all()):
            raise ValueError("the data must be finite, and no weight may be below 0")
        if not shares.any():
            return Moments(0.0, np.zeros(table.shape[1]), np.zeros((table.shape[1],) * 2))
        # Taking off a row first leaves a constant column at exactly 0.
        first = table[shares.argmax()].copy()
        table -= first
        means = shares @ table / shares.sum()
        table -= means
        table *= np.sqrt(shares)[:, None]
        return Moments(float(shares.sum()), first + means, table.T @ table)

    def joined(self, other: "Moments") -> "Moments":
        if self.weight == 0:
            return other
        weight, step = self.weight + other.weight, other.means - self.means
        between = np.outer(step, step) * (self.weight * other.weight / weight)
        return Moments(weight, self.means + step * (other.weight / weight), self.gram + other.gram + between)

    def root(self, is_centred: bool) -> Vector:
        """A table whose Gram matrix this is."""
        norms = np.sqrt(np.diag(self.gram))
        units = np.where(norms > 0, norms, 1.0)
        values, vectors = np.linalg.eigh(self.gram / np.outer(units, units))
        values[values < len(values) * np.finfo(float).eps * values[-1]] = 0
        root: Vector = np.sqrt(values)[:, None] * vectors.T * norms
        return root if is_centred else np.vstack([root, np.sqrt(self.weight) * self.means])
