"""Fitting problems, and their objectives computed apart from `l0`."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from scipy import sparse, special
from sklearn.datasets import load_svmlight_file

Vector = NDArray[np.float64]
Support = NDArray[np.intp]

LOGISTIC_RIDGE = 0.01
# File: target, and columns to drop.
TABLES = {
    "diabetes64.csv": ("y", []),
    "eyedata.csv": (None, []),
    "riboflavin.csv": ("y", []),
    "prostate.data": ("lpsa", ["row_names", "train"]),
    "Hitters.csv": ("Salary", []),
}


@dataclass
class Problem:
    name: str
    x: Any  # a dense array, or compressed columns
    y: Vector  # -1 and 1 under logistic loss
    names: list[str]
    is_logistic: bool
    arguments: list[object]  # how `l0 fit` is told of it

    def columns(self, support: Support) -> Vector:
        return np.asarray(self.x[:, support].toarray() if sparse.issparse(self.x) else self.x[:, support])

    def loss(self, scores: Vector, coefficients: Vector) -> float:
        if self.is_logistic:
            return float(np.logaddexp(0, -self.y * scores).sum() + LOGISTIC_RIDGE / 2 * coefficients @ coefficients)
        return float(((scores - self.y) ** 2).sum() / 2)

    def verified(self, result: Mapping[str, Any], k: int) -> float:
        """The objective of one of l0's answers, which must be what it says and within the limit."""
        support = np.array([self.names.index(name) for name in result["coefficients"]], dtype=np.intp)
        coefficients = np.array(list(result["coefficients"].values()), dtype=float)
        objective = self.loss(self.columns(support) @ coefficients + result["intercept"], coefficients)
        if len(support) > k or not np.isclose(objective, result["objective"], rtol=1e-7, atol=1e-12):
            raise ValueError(f"{self.name}: {len(support)} features give {objective}, not {result['objective']}")
        return objective

    def refitted(self, support: Support) -> float:
        """The least objective on these features."""
        columns = self.columns(support)
        design = np.column_stack([columns - columns.mean(axis=0), np.ones(len(self.y))])
        if not self.is_logistic:
            design /= np.maximum(np.linalg.norm(design, axis=0), 1e-300)
            return self.loss(design @ np.linalg.lstsq(design, self.y)[0], np.zeros(0))
        ridges = np.append(np.full(len(support), LOGISTIC_RIDGE), 0)
        point = np.zeros(len(ridges))
        value = self.loss(design @ point, point[:-1])
        for _ in range(200):
            miss = special.expit(-self.y * (design @ point))
            slope = design.T @ (self.y * miss) - ridges * point
            step = np.linalg.solve((design.T * (miss * (1 - miss))) @ design + np.diag(ridges), slope)
            if slope @ step < 1e-13 * value:
                break
            while (trial := self.loss(design @ (point + step), (point + step)[:-1])) > value:
                step /= 2
            point, value = point + step, trial
        return value


def table(data: Path, file: str) -> Problem:
    path, (target, dropped) = data / "tables" / file, TABLES[file]
    frame = pd.read_csv(path, sep="," if file.endswith(".csv") else r"\s+", float_precision="round_trip")
    frame = frame.drop(columns=dropped).dropna()
    target = target or frame.columns[-1]
    x = pd.get_dummies(frame.drop(columns=target), prefix_sep="=", drop_first=True)
    arguments = [path, "--target", target, "--drop-missing", *(["--drop", ",".join(dropped)] if dropped else [])]
    return Problem(path.stem, x.to_numpy(float), frame[target].to_numpy(float), list(x.columns), False, arguments)


def libsvm(path: Path) -> Problem:
    """Two labels are classes, a few whole numbers are the first class against the rest, and more are a regression."""
    x, y = load_svmlight_file(path, zero_based=False)
    x = x.toarray() if 2 * x.nnz > x.shape[0] * x.shape[1] else x.tocsc()
    names, labels = [str(number + 1) for number in range(x.shape[1])], np.unique(y)
    if len(labels) > 20:
        return Problem(path.stem, x, y, names, False, [path])
    positive = labels[1] if len(labels) == 2 else labels[0]
    arguments = [path, "--loss", "logistic", f"--positive={positive:g}"]
    return Problem(path.stem, x, np.where(y == positive, 1.0, -1.0), names, True, arguments)


def public(data: Path | None) -> Iterator[Problem]:
    if data is not None:
        yield from (table(data, file) for file in TABLES)
        yield from (libsvm(path) for path in sorted((data / "libsvm").iterdir()))


def saved(folder: Path, name: str, x: Vector, y: Vector, is_logistic: bool = False) -> Problem:
    path = folder / "problem.npy"
    np.save(path, np.asfortranarray(np.column_stack([x, y])))
    names = [str(number + 1) for number in range(x.shape[1])]
    return Problem(name, np.asfortranarray(x), y, names, is_logistic, [path, *["--loss", "logistic"] * is_logistic])


def correlated(shape: tuple[int, int], k: int, correlation: float, snr: float, seed: int) -> tuple[Vector, Vector]:
    """AR(1) columns, with k evenly spaced coefficients of 1. `snr` is a ratio of variances."""
    random = np.random.default_rng(seed)
    x = np.asfortranarray(random.normal(size=shape))
    for column in range(1, shape[1]):
        x[:, column] = correlation * x[:, column - 1] + np.sqrt(1 - correlation**2) * x[:, column]
    signal = x[:, np.linspace(0, shape[1] - 1, k).astype(int)].sum(axis=1)
    return x, signal + random.normal(size=shape[0]) * signal.std() / np.sqrt(snr)


def compressed_sensing(m: int, seed: int) -> tuple[Vector, Vector]:
    """Problem (11) of Banjac and Goulart."""
    random = np.random.default_rng(seed)
    x = random.normal(size=(m, 2 * m))
    signal = x[:, random.choice(2 * m, m // 5, replace=False)] @ random.uniform(-1, 1, m // 5)
    return x, signal + random.normal(size=m) * np.linalg.norm(signal) / (20 * np.sqrt(m))
