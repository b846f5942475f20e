"""Series with known knots, and trends found the slow way, for `trend.py`."""

from collections.abc import Sequence
from dataclasses import dataclass
from itertools import combinations

import numpy as np
from numpy.typing import NDArray
from scipy.optimize import least_squares
from scipy.signal import lfilter

Array = NDArray[np.float64]


def planted(length: int, degree: int) -> Array:
    """Twenty knots at the same shares of any length, and noise."""
    random = np.random.default_rng(degree)
    places, shape = np.sort(random.uniform(0.02, 0.98, 20)), random.normal(size=21)
    signal = shape[np.searchsorted(places, np.linspace(0, 1, length))]
    for _ in range(degree):
        signal = np.cumsum(signal - signal.mean())
    noisy: Array = signal / signal.std() + random.normal(0, 0.3, length)
    return noisy


def clear_knots(random: np.random.Generator, x: Array, k: int, degree: int, series: int = 1) -> Array:
    """A column of unit noise for each series, on a trend whose k knots are at least half an even share apart.

    A step is 3 to 6 high. A line turns at each knot, and rises or falls by 5 to 10 over an even share of the length.
    """
    share = (x[-1] - x[0]) / (k + 1)
    knots = x[0] + share * (np.arange(1, k + 1) + random.uniform(-0.25, 0.25, k))
    piece = np.searchsorted(knots, x)

    if degree == 0:
        jumps = random.uniform(3, 6, (k + 1, series)) * random.choice([-1, 1], (k + 1, series))
        signal = jumps.cumsum(axis=0)[piece]
    else:
        slopes = random.uniform(5, 10, (k + 1, series)) * (-1.0) ** np.arange(k + 1)[:, None] / share
        hinges = np.maximum(x[:, None] - np.append(x[0], knots), 0)
        signal = hinges @ np.diff(slopes, axis=0, prepend=0)
    noisy: Array = signal + random.normal(size=signal.shape)
    return noisy


def autoregressive(random: np.random.Generator, length: int, correlation: float) -> Array:
    noise: Array = lfilter([1], [1, -correlation], random.normal(size=length + 100))[100:]
    return noise


def in_any_units(random: np.random.Generator, y: Array) -> Array:
    scaled: Array = (y + random.uniform(-100, 100)) * 10 ** random.uniform(-6, 6)
    return scaled


@dataclass
class Problem:
    """`y` has a column for each series and NaN at a gap, and `x` never falls."""

    x: Array
    y: Array
    degree: int
    k: int | None = None
    penalty: float | None = None
    min_length: int = 1
    huber_delta: float | None = None

    def loss(self, residuals: Array) -> float:
        sizes = abs(residuals[~np.isnan(residuals)])
        inner = np.minimum(sizes, self.huber_delta or np.inf)
        return float((inner * (sizes - inner / 2)).sum())

    def least_loss(self, knots: Sequence[float]) -> float:
        """Of the best steps or connected lines with knots at these positions."""
        after = self.x[:, None] - np.array([self.x[0], *knots])
        basis = (after >= 0) * 1.0 if self.degree == 0 else np.column_stack([np.ones(len(self.x)), after.clip(0)])
        return sum(self.loss(self._residuals(basis[~np.isnan(y)], y[~np.isnan(y)])) for y in self.y.T)

    def _residuals(self, basis: Array, y: Array) -> Array:
        weights = np.linalg.lstsq(basis, y)[0]
        if self.huber_delta is not None:
            settings = {"loss": "huber", "f_scale": self.huber_delta, "ftol": 1e-13, "xtol": 1e-13, "gtol": 1e-13}
            weights = least_squares(lambda own: basis @ own - y, weights, lambda _: basis, **settings).x
        residuals: Array = basis @ weights - y
        return residuals

    def enumerated(self) -> float:
        """The least objective over every set of knots."""
        kept = self.x[~np.isnan(self.y).all(axis=1)]
        places = np.unique(kept)[1:]
        return min(
            self.least_loss(knots) + (self.penalty or 0) * len(knots)
            for size in range(len(places) + 1 if self.k is None else self.k + 1)
            for knots in combinations(places, size)
            if np.diff([0, *np.searchsorted(kept, knots), len(kept)]).min() >= self.min_length
        )
