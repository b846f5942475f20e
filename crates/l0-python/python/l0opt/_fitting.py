"""What the estimators share: turning their data and parameters into a native call, and its answer into attributes."""

from collections.abc import Hashable, Sequence
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike
from sklearn.exceptions import ConvergenceWarning

from . import _frames, _losses, _rows
from ._arrays import MatrixLike, Vector, count, matrix
from ._column_settings import ColumnSettings
from ._labels import beside_rows
from ._losses import Kind, LossFunction
from ._messages import InputWarning, shown, warn
from ._problem import Data, Problem, Response
from ._results import Fit, warn_of_limits
from ._selector import Selector

# The parameters that do not go to the native module as they stand.
NOT_PASSED = {
    *("k", "penalty", "cv", "one_se", "criterion", "loss", "fit_intercept"),
    *("keep", "groups", "lower", "upper", "categorical", "levels", "unseen"),
}


class Subset(Selector):
    k: int | range | None
    loss: str | LossFunction
    keep: Sequence[int | str] | None
    groups: Sequence[Hashable] | None
    coef_: Vector
    intercept_: float | Vector
    objective_: float
    status_: str
    bound_: float | None
    gap_: float | None
    explained_: float | None
    top_: list[Fit] | None
    stability_: Vector | None
    coef_standard_errors_: Vector | None
    _kind: Kind
    _has_offset = False

    def _store(self, arguments: dict[str, Any]) -> None:
        self.__dict__.update({name: value for name, value in arguments.items() if name != "self"})

    def __sklearn_is_fitted__(self) -> bool:
        return hasattr(self, "coef_")

    def fit(
        self,
        X: MatrixLike,
        y: ArrayLike,
        sample_weight: ArrayLike | None = None,
        *,
        offset: ArrayLike | None = None,
        cv_groups: ArrayLike | None = None,
    ) -> Self:
        """A row of weight 2 counts as that row twice. `offset` is added to each row's score.

        Rows with the same label in `cv_groups` stay together in the half-samples of `stability`.
        """
        problem = self._problem(X, y, sample_weight, offset, cv_groups)
        with problem.naming(X):
            return self._adopt(problem, problem.solve(penalty=self.penalty))

    def _response(self, x: MatrixLike, y: ArrayLike) -> Response:
        """The targets, checked against the features `x`."""
        raise NotImplementedError

    def _loss_for_response(self) -> str | LossFunction:
        return self.loss

    def _sizes(self, features: int) -> tuple[int, int]:
        default = 5 if self.penalty is None else features
        k = count("k", default if self.k is None else self.k)
        return k, k

    def _deals_folds(self) -> bool:
        return False

    def _problem(
        self,
        X: MatrixLike,
        y: ArrayLike,
        sample_weight: ArrayLike | None = None,
        offset: ArrayLike | None = None,
        cv_groups: ArrayLike | None = None,
        labels: list[Hashable] | None = None,
    ) -> Problem:
        """`labels` are for the columns of an array."""
        self.__dict__.pop("coef_", None)
        _losses.check(self.loss, self._kind)
        self._check_extras(has_cv_groups=cv_groups is not None)

        x = self._learn_features(X, labels)
        (rows, features), encoding = x.shape, self._encoding
        response = self._response(x, beside_rows("y", y, X))
        if self.stability is not None and rows == 1:
            raise ValueError("n_samples=1 is too few for the half-samples of stability")
        settings = ColumnSettings(self._labels or range(self.n_features_in_), encoding)
        self._has_offset = offset is not None

        data = Data(
            x=matrix("X", x),
            y=response.y,
            targets=response.targets,
            events=response.events,
            weights=_rows.weights(beside_rows("sample_weight", sample_weight, X), rows),
            offsets=None if offset is None else _rows.offsets(beside_rows("offset", offset, X), rows),
            cv_groups=_rows.group_numbers(beside_rows("cv_groups", cv_groups, X), rows),
            groups=settings.group_numbers(self.groups),
            text_columns=[] if encoding is None else encoding.text_columns,
        )
        names = self._labels if encoding is None else encoding.names
        return Problem(data, *self._sizes(features), self._options(settings), names)

    def _check_extras(self, *, has_cv_groups: bool) -> None:
        """What follows the fit is checked before it, since the fit may be long."""
        for name in ("top", "stability"):
            value = getattr(self, name)
            if value is not None and count(name, value) == 0:
                raise ValueError(f"{name} is 0, but must be at least 1, or None")
            if value is not None and getattr(self, "penalty", None) is not None:
                raise ValueError(f"{name} compares subsets of one size, so it needs k and no penalty")

        if has_cv_groups and self.stability is None and not self._deals_folds():
            raise ValueError(
                "cv_groups would not be used: it is for stability, or for a number of folds with no criterion; "
                "a splitter takes its labels as groups"
            )

    def _options(self, settings: ColumnSettings) -> dict[str, Any]:
        parameters = self.get_params(deep=False)
        options = {name: value for name, value in parameters.items() if name not in NOT_PASSED}
        return options | {
            **_losses.native_options(self._loss_for_response()),
            "threads": None if self.threads == -1 else self.threads,
            "intercept": parameters.get("fit_intercept"),
            "keep": settings.kept(self.keep),
            "bounds": settings.bounds(self.lower, self.upper),
        }

    def _adopt(self, problem: Problem, found: dict[str, Any]) -> Self:
        path = [Fit(**step) for step in found["path"]]
        fit, features = path[found["chosen"]], problem.data.shape[1]

        self.support_ = np.zeros(features, dtype=bool)
        self.support_[fit.support] = True
        self.coef_, self.intercept_ = self._spread(fit.coefficients, 0.0), fit.intercept
        self._fills = found["fills"] if self.fill_missing else None
        self.objective_, self.status_, self.bound_, self.gap_ = fit.objective, found["status"], fit.bound, fit.gap
        self.explained_ = found["explained"]

        self._adopt_parameter(found["parameter"])
        if found["selection"] is not None:
            scores, errors, self.tuned_ridge_ = found["selection"]
            self.k_, self.path_, self.scores_, self.standard_errors_ = fit.k, path, np.array(scores), np.array(errors)
        self._adopt_extras(found, fit)
        self._adopt_own(problem)

        for message, is_about_convergence in found["warnings"]:
            warn(message, ConvergenceWarning if is_about_convergence else InputWarning)
        warn_of_limits([*path, *(self.top_ or [])])
        self._warn_of_unfinished_samples(found)
        return self

    def _spread(self, values: Vector, elsewhere: float) -> Vector:
        """From an entry for each chosen feature to an entry for each feature, along the last axis."""
        spread = np.full((*values.shape[:-1], len(self.support_)), elsewhere)
        spread[..., self.support_] = values
        return spread

    def _adopt_parameter(self, found: tuple[str, float] | None) -> None:
        """Each loss's own setting that the estimator takes has an attribute, which is `None` under other losses."""
        for name in _losses.PARAMETERS:
            if hasattr(self, name):
                setattr(self, f"{name}_", found[1] if found is not None and found[0] == name else None)

    def _adopt_extras(self, found: dict[str, Any], fit: Fit) -> None:
        self.top_ = None if self.top is None else [Fit(**entry) for entry in found["top"]]
        self.stability_ = self.coef_standard_errors_ = None

        if found["stability"] is not None:
            shares, samples = found["stability"]
            self.stability_ = shares if samples else np.full(len(shares), np.nan)
        if (errors := found["standard_errors"]) is not None:
            self.coef_standard_errors_ = self._spread(errors.reshape(fit.coefficients.shape), np.nan)

    def _adopt_own(self, problem: Problem) -> None:
        """Sets the attributes that only one kind of estimator has."""

    def _warn_of_unfinished_samples(self, found: dict[str, Any]) -> None:
        if found["stability"] is not None and (samples := found["stability"][1]) < self.stability:
            warn(f"the time_limit left room for {samples} of the {self.stability} half-samples", ConvergenceWarning)

    def _scores(self, X: MatrixLike, offset: ArrayLike | None) -> Vector:
        """A score for each row, or with several outputs a row of them."""
        scores: Vector = self._chosen_features(X) @ self.coef_[..., self.support_].T + self.intercept_
        if offset is None:
            if self._has_offset:
                warn("the model was fitted with an offset, but none is given here; offset=0 says that this is meant")
            return scores

        offsets = _rows.offsets(beside_rows("offset", offset, X), len(scores))
        if not np.isfinite(offsets).all():
            row = int(np.argmin(np.isfinite(offsets)))
            raise ValueError(f"offset[{shown(X.index[row] if _frames.is_pandas(X) else row)}] is NaN or infinite")
        return scores + (offsets if scores.ndim == 1 else offsets[:, None])
