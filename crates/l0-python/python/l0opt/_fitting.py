"""What the estimators share: turning their data and parameters into a native call, and its answer into attributes."""

import warnings
from collections.abc import Callable, Hashable, Iterable, Sequence
from dataclasses import dataclass
from typing import Any, Protocol, Self, TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy import special
from sklearn.base import BaseEstimator, ClassifierMixin, RegressorMixin
from sklearn.exceptions import ConvergenceWarning
from sklearn.feature_selection import SelectorMixin
from sklearn.model_selection import check_cv
from sklearn.utils import Tags
from sklearn.utils.metaestimators import available_if
from sklearn.utils.multiclass import check_classification_targets
from sklearn.utils.validation import check_is_fitted, validate_data

from . import _l0
from ._arrays import (
    MatrixLike,
    NativeMatrix,
    Vector,
    aligned,
    by_name,
    count,
    indices,
    matrix,
    position,
    ranges,
    vector,
)
from ._results import Fit, warn_of_limits

Split: TypeAlias = tuple[ArrayLike, ArrayLike]
NOT_PASSED = {"k", "penalty", "cv", "one_se", "criterion", "fit_intercept", "keep", "groups", "lower", "upper"}


class Splitter(Protocol):
    def split(self, X: MatrixLike, y: ArrayLike) -> Iterable[Split]: ...


@dataclass
class Problem:
    """All that a fit needs, in a form that can be sent to another process."""

    data: tuple[NativeMatrix, Vector, Vector | None, list[int]]
    first: int
    last: int
    options: dict[str, Any]

    def __setstate__(self, state: dict[str, Any]) -> None:
        # Arrays that come over a network may lie at odd addresses.
        self.__dict__.update(state, data=aligned(state["data"]))
        self.options["bounds"] = aligned(self.options["bounds"])

    def solve(self, **more: object) -> dict[str, Any]:
        return _l0.fit(self.data, self.first, self.last, {**self.options, **more})

    def validate(self, split: Split) -> list[float]:
        return _l0.validate(self.data, self.first, self.last, (indices(split[0]), indices(split[1])), self.options)


class Subset(SelectorMixin, BaseEstimator):  # type: ignore[misc]
    k: int | range | None
    loss: str
    keep: Sequence[int | str] | None
    groups: Sequence[Hashable] | None
    coef_: Vector
    intercept_: float
    support_: NDArray[np.bool_]
    objective_: float
    status_: str
    bound_: float | None
    gap_: float | None
    _losses: tuple[str, ...]

    def _store(self, arguments: dict[str, Any]) -> None:
        self.__dict__.update({name: value for name, value in arguments.items() if name != "self"})

    def __sklearn_tags__(self) -> Tags:
        tags = super().__sklearn_tags__()
        tags.input_tags.sparse = True
        tags.transformer_tags.preserves_dtype = ["float64", "float32"]
        return tags

    def __sklearn_is_fitted__(self) -> bool:
        return hasattr(self, "coef_")

    def _target(self, y: NDArray[Any]) -> Vector:
        return vector("y", y)

    def _sizes(self) -> tuple[int, int]:
        default = 5 if self.penalty is None else self.n_features_in_
        k = count("k", default if self.k is None else self.k)
        return k, k

    def _problem(self, X: MatrixLike, y: ArrayLike, sample_weight: ArrayLike | None) -> Problem:
        self.__dict__.pop("coef_", None)
        if self.loss not in self._losses:
            raise ValueError(f"loss is {self.loss!r}, but must be one of {', '.join(self._losses)}")
        # The solver checks every entry as it scales them, which saves a pass.
        X, target = validate_data(self, X, y, accept_sparse="csc", dtype=np.float64, ensure_all_finite=False)
        names: Sequence[Hashable] = getattr(self, "feature_names_in_", range(X.shape[1]))
        kept: Any = [self.keep] if isinstance(self.keep, str) else [] if self.keep is None else self.keep
        kept = [names[place] for place in np.flatnonzero(kept).tolist()] if np.asarray(kept).dtype == bool else kept
        numbers: dict[Hashable, int] = {}
        labels = [] if self.groups is None else by_name(self.groups, names)
        groups = [numbers.setdefault(object() if label is None else label, len(numbers)) for label in labels]
        weights = (
            None
            if sample_weight is None
            else vector(
                "sample_weight", np.full(len(target), sample_weight) if np.isscalar(sample_weight) else sample_weight
            )
        )
        if weights is not None and not weights.any():
            raise ValueError("every sample weight is zero")
        options = {name: value for name, value in self.get_params(deep=False).items() if name not in NOT_PASSED}
        options.update(threads=None if self.threads == -1 else self.threads)
        options.update(
            intercept=self.fit_intercept,
            keep=[position(list(names), name) for name in kept],
            bounds=ranges("the bounds", by_name(self.lower, names), by_name(self.upper, names)),
        )
        return Problem((matrix("X", X), self._target(target), weights, groups), *self._sizes(), options)

    def _adopt(self, found: dict[str, Any]) -> Self:
        path = [Fit(**step) for step in found["path"]]
        fit = path[found["chosen"]]
        self.coef_ = np.zeros(self.n_features_in_)
        self.coef_[fit.support] = fit.coefficients
        self.intercept_, self.support_ = fit.intercept, self.coef_ != 0
        self.objective_, self.status_, self.bound_, self.gap_ = fit.objective, fit.status, fit.bound, fit.gap
        if found["selection"] is not None:
            scores, errors, self.tuned_ridge_ = found["selection"]
            self.k_, self.path_, self.scores_, self.standard_errors_ = fit.k, path, np.array(scores), np.array(errors)
        warn_of_limits(path, 4)
        if found["is_separated"]:
            warnings.warn("the classes are separated; use a ridge above 0", ConvergenceWarning, stacklevel=3)
        return self

    def fit(self, X: MatrixLike, y: ArrayLike, sample_weight: ArrayLike | None = None) -> Self:
        """A row of weight 2 counts as that row twice."""
        return self._adopt(self._solve(self._problem(X, y, sample_weight), X))

    def _solve(self, problem: Problem, X: MatrixLike) -> dict[str, Any]:
        return problem.solve(penalty=self.penalty)

    def _get_support_mask(self) -> NDArray[np.bool_]:
        check_is_fitted(self)
        return self.support_

    def _scores(self, X: MatrixLike) -> Vector:
        check_is_fitted(self)
        X = validate_data(self, X, accept_sparse=["csr", "csc"], reset=False)
        scores: Vector = X[:, self.support_] @ self.coef_[self.support_] + self.intercept_
        return scores


class Regressor(RegressorMixin, Subset):  # type: ignore[misc]
    _losses = ("squared", "dantzig")

    def predict(self, X: MatrixLike) -> Vector:
        return self._scores(X)


class Classifier(ClassifierMixin, Subset):  # type: ignore[misc]
    _losses = ("logistic", "hinge")
    classes_: NDArray[Any]

    def __sklearn_tags__(self) -> Tags:
        tags = super().__sklearn_tags__()
        tags.classifier_tags.multi_class = False
        return tags

    def _target(self, y: NDArray[Any]) -> Vector:
        check_classification_targets(y)
        self.classes_, codes = np.unique(y, return_inverse=True)
        if len(self.classes_) == 1:
            raise ValueError("y has one class, but needs two")
        if len(self.classes_) > 2:
            raise ValueError(
                "Only binary classification is supported. Wrap this in OneVsRestClassifier for more classes."
            )
        return vector("y", codes)

    def decision_function(self, X: MatrixLike) -> Vector:
        """Above 0 for the second of `classes_`."""
        return self._scores(X)

    def predict(self, X: MatrixLike) -> NDArray[Any]:
        is_positive = self._scores(X) > 0
        return self.classes_[is_positive.astype(np.intp)]

    @available_if(lambda self: self.loss == "logistic")  # type: ignore[untyped-decorator]
    def predict_proba(self, X: MatrixLike) -> Vector:
        probabilities: Vector = special.expit(np.outer(self._scores(X), [-1, 1]))
        return probabilities


class Validated(Subset):
    k_: int
    path_: list[Fit]
    scores_: Vector
    standard_errors_: Vector
    tuned_ridge_: float | None

    def _sizes(self) -> tuple[int, int]:
        if not isinstance(self.k, range):
            return min(1, count("k", self.k)), count("k", self.k)
        if self.k.step != 1 or not self.k:
            raise ValueError(f"k is {self.k}, but must rise in steps of 1")
        return count("k", self.k[0]), count("k", self.k[-1])

    def _solve(
        self, problem: Problem, X: MatrixLike, spread: Callable[[Problem, list[Split]], list[list[float]]] | None = None
    ) -> dict[str, Any]:
        """`spread` validates the splits elsewhere."""
        splits: list[Split]
        if self.criterion is not None:
            return problem.solve(criterion=self.criterion)
        if not isinstance(self.cv, int | np.integer):
            splits = list(
                check_cv(self.cv, problem.data[1], classifier=isinstance(self, Classifier)).split(X, problem.data[1])
            )
        elif len(problem.data[1]) < self.cv:
            raise ValueError(f"n_samples={len(problem.data[1])} is too few for {self.cv} folds")
        elif spread is None:
            return problem.solve(cv=self.cv, one_se=self.one_se)
        else:
            folds = _l0.folds(problem.data, count("cv", self.cv), problem.options)
            splits = [(np.flatnonzero(folds != fold), np.flatnonzero(folds == fold)) for fold in range(self.cv)]
        errors = [problem.validate(split) for split in splits] if spread is None else spread(problem, splits)
        return problem.solve(errors=errors, one_se=self.one_se)
