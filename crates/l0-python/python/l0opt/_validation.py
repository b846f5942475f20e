"""Choosing the number of features, by cross-validation or by a criterion."""

import time
from collections.abc import Callable, Iterable
from numbers import Real
from typing import Any, Protocol, Self, TypeAlias

import numpy as np
from numpy.typing import ArrayLike
from sklearn import get_config
from sklearn.base import is_classifier
from sklearn.model_selection import check_cv
from sklearn.utils.metadata_routing import MetadataRouter, MethodMapping, process_routing

from . import _l0
from ._arrays import Indices, MatrixLike, Vector, aligned, count, indices
from ._fitting import Subset
from ._labels import beside_rows
from ._problem import Problem
from ._results import Fit

# The share of a time limit that the splits get, as the library's own folds do.
SPLITS_SHARE = 0.85
# The share of it that the choice of k gets if `top` or `stability` is to follow, as in the native module.
SHARE_BEFORE_EXTRAS = 0.5

Split: TypeAlias = tuple[ArrayLike, ArrayLike]


class Splitter(Protocol):
    def split(self, X: MatrixLike, y: ArrayLike) -> Iterable[Split]: ...


class Trials:
    """The fits on the training rows of each split, which share one deadline wherever they run."""

    def __init__(self, problem: Problem, seconds: float) -> None:
        self.problem, self.seconds = problem, seconds
        # The time of day is the only clock that another machine shares.
        self.deadline = time.time() + seconds

    def __call__(self, split: tuple[Indices, Indices]) -> list[float]:
        """The error on the held-out rows under each setting, or NaN where the time ran out."""
        left = min(self.seconds, max(0.0, self.deadline - time.time()))
        options = self.problem.options | ({"time_limit": left} if np.isfinite(left) else {})
        # Arrays that come over a network may lie at odd addresses.
        return _l0.validate(self.problem.data, self.problem.first, self.problem.last, aligned(split), options)


Spread: TypeAlias = Callable[[Trials, list[tuple[Indices, Indices]]], list[list[float]]]


class Validated(Subset):
    k_: int
    path_: list[Fit]
    scores_: Vector
    standard_errors_: Vector
    tuned_ridge_: float | None

    def fit(
        self,
        X: MatrixLike,
        y: ArrayLike,
        sample_weight: ArrayLike | None = None,
        *,
        offset: ArrayLike | None = None,
        cv_groups: ArrayLike | None = None,
        **params: object,
    ) -> Self:
        """A row of weight 2 counts as that row twice, and `offset` is added to each row's score.

        `cv_groups` and `groups` have a label for each row. Under a number of folds, and in the half-samples of
        `stability`, rows with the same label in `cv_groups` stay together. `groups` goes to a splitter.
        """
        problem = self._problem(X, y, sample_weight, offset, cv_groups)
        with problem.naming(X):
            return self._adopt(problem, self._choose(problem, X, params))

    def get_metadata_routing(self) -> MetadataRouter:
        router = MetadataRouter(owner=type(self).__name__).add_self_request(self)
        if hasattr(self.cv, "split"):
            router.add(splitter=self.cv, method_mapping=MethodMapping().add(caller="fit", callee="split"))
        return router

    def _deals_folds(self) -> bool:
        return self.criterion is None and isinstance(self.cv, int | np.integer)

    def _sizes(self, features: int) -> tuple[int, int]:
        if self.k is None:
            # The library chooses the range.
            return 0, 0
        if not isinstance(self.k, range):
            return min(1, count("k", self.k)), count("k", self.k)
        if self.k.step != 1 or not self.k:
            raise ValueError(f"k is {self.k}, but must rise in steps of 1")
        return count("k", self.k[0]), count("k", self.k[-1])

    def _choose(
        self, problem: Problem, X: MatrixLike, params: dict[str, object], spread: Spread | None = None
    ) -> dict[str, Any]:
        """`spread` validates the splits elsewhere."""
        for_splitter = self._for_splitter(params)
        if self.criterion is not None:
            if self.cv_score != "loss":
                raise ValueError(f"cv_score is {self.cv_score!r}, but a criterion holds out no rows to score")
            return problem.solve(criterion=self.criterion, choose_k=self.k is None)

        target = problem.data.y_for_splitter()
        splits: Iterable[Split]
        if not isinstance(self.cv, int | np.integer):
            paired = {name: beside_rows(name, value, X) for name, value in for_splitter.items()}
            splits = check_cv(self.cv, target, classifier=is_classifier(self)).split(X, target, **paired)
        elif len(target) < self.cv:
            raise ValueError(f"n_samples={len(target)} is too few for {self.cv} folds")
        elif spread is None and not self._has_hidden_classes():
            return problem.solve(cv=self.cv, one_se=self.one_se, choose_k=self.k is None)
        else:
            folds = self._folds(problem)
            splits = [(folds != fold, folds == fold) for fold in range(self.cv)]

        rows = [(_rows(train, len(target)), _rows(test, len(target))) for train, test in splits]
        return self._cross_validate(problem, rows, spread)

    def _has_hidden_classes(self) -> bool:
        """The library does not know that the targets of a user's function are classes."""
        return self._kind == "classification" and callable(self.loss)

    def _folds(self, problem: Problem) -> Indices:
        """Each row's fold, as the library deals them, with any classes in equal shares."""
        as_classes = {"custom_loss": None, "loss": "logistic"} if self._has_hidden_classes() else {}
        return _l0.folds(problem.data, count("cv", self.cv), problem.options | as_classes)

    def _for_splitter(self, params: dict[str, object]) -> dict[str, object]:
        """What was passed to `fit` for the splitter: whatever it requests under metadata routing, or else `groups`."""
        params = {name: value for name, value in params.items() if value is not None}
        is_routed = get_config()["enable_metadata_routing"]
        if not is_routed and (unknown := params.keys() - {"groups"}):
            raise TypeError(f"fit() got an unexpected keyword argument {min(unknown)!r}")
        if params and (self.criterion is not None or not hasattr(self.cv, "split")):
            raise ValueError(
                f"{min(params)} would not be used: give cv a splitter such as GroupKFold, and no criterion; "
                "a number of folds takes its labels as cv_groups"
            )
        return dict(process_routing(self, "fit", **params).splitter.split) if params and is_routed else params

    def _cross_validate(
        self, problem: Problem, splits: list[tuple[Indices, Indices]], spread: Spread | None
    ) -> dict[str, Any]:
        if not splits:
            raise ValueError("cv gives no split; a generator gives its splits only once")
        if len(splits) == 1 and self.one_se:
            raise ValueError("one_se needs two splits or more, since one has no standard error")
        limit = np.inf if self.time_limit is None else self.time_limit
        if not (isinstance(limit, Real) and float(limit) >= 0):
            raise ValueError(f"time_limit is {limit!r}, but must be at least 0")

        started = time.monotonic()
        share = SPLITS_SHARE * (1 if self.top is None and self.stability is None else SHARE_BEFORE_EXTRAS)
        problem, errors = self._held_out_errors(problem.with_parameter(), splits, spread, share * float(limit))
        left = None if self.time_limit is None else max(0.0, float(limit) - (time.monotonic() - started))

        found = problem.solve(errors=errors, one_se=self.one_se, time_limit=left)
        if len(splits) == 1:
            scores, _, ridge = found["selection"]
            found["selection"] = scores, [np.nan] * len(scores), ridge
        return found

    def _held_out_errors(
        self, problem: Problem, splits: list[tuple[Indices, Indices]], spread: Spread | None, seconds: float
    ) -> tuple[Problem, list[list[float]]]:
        """The problem with its range of k, and the errors of each split. With no `k`, the range grows as it must."""
        deadline = time.monotonic() + seconds

        def errors_of(problem: Problem) -> list[list[float]]:
            trials = Trials(problem, max(0.0, deadline - time.monotonic()))
            errors = [trials(split) for split in splits] if spread is None else spread(trials, splits)
            # The library averages two splits or more. One split twice has that split's mean.
            return errors * (2 if len(splits) == 1 else 1)

        if self.k is None:
            problem = problem.with_next_range(None) or problem
        errors = errors_of(problem)

        while self.k is None and (wider := problem.with_next_range(errors)) is not None:
            wider_errors = errors_of(wider)
            if np.isnan(wider_errors).any():
                # The time ran out. The finished range is kept, with one NaN to show the stop.
                errors[-1] = [*errors[-1][:-1], np.nan]
                break
            problem, errors = wider, wider_errors
        return problem, errors


def _rows(side: ArrayLike, total: int) -> Indices:
    """One side of a split, from positions or from a mask."""
    rows = np.asarray(side)
    if rows.dtype == bool:
        if rows.shape != (total,):
            raise ValueError(f"a split's mask has the shape {rows.shape}, but there are {total} rows")
        return indices(np.flatnonzero(rows))
    if rows.ndim != 1 or rows.dtype.kind not in "iuf" or (rows < 0).any() or (rows % 1 != 0).any():
        raise ValueError("each side of a split must be a mask, or the positions of its rows from 0")
    return indices(rows)
