"""The estimators' side that faces X: its columns as features, in training and in new rows, and the choice of them."""

from collections.abc import Hashable, Sequence
from typing import get_args

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy import sparse
from sklearn.base import BaseEstimator
from sklearn.feature_selection import SelectorMixin
from sklearn.utils import Tags
from sklearn.utils.validation import check_array, check_is_fitted, validate_data

from . import _encoding, _frames, _gaps
from ._arrays import MatrixLike, Vector, dense
from ._encoding import Encoding, Levels, Unseen
from ._labels import chosen_columns
from ._messages import warn


class Selector(SelectorMixin, BaseEstimator):  # type: ignore[misc]
    """A column is one of X's, and a feature is one of the model's. They differ only if some column has levels."""

    fill_missing: bool
    categorical: Sequence[int | str] | None
    levels: Levels
    unseen: Unseen
    support_: NDArray[np.bool_]
    # Unlike `feature_names_in_`, this also holds labels that are not text.
    _labels: list[Hashable] | None = None
    _encoding: Encoding | None = None
    # The median of each chosen feature, if the fit fills gaps.
    _fills: Vector | None = None

    def __sklearn_tags__(self) -> Tags:
        tags = super().__sklearn_tags__()
        tags.input_tags.sparse = True
        tags.input_tags.allow_nan = bool(self.fill_missing)
        tags.transformer_tags.preserves_dtype = ["float64", "float32"]
        return tags

    def _learn_features(self, X: MatrixLike, labels: list[Hashable] | None) -> MatrixLike:
        """The training data as numbers, which may hold NaN. `labels` are for the columns of an array."""
        for name, choices in (("levels", get_args(Levels)), ("unseen", get_args(Unseen))):
            if getattr(self, name) not in choices:
                raise ValueError(f"{name} is {getattr(self, name)!r}, but must be one of {', '.join(choices)}")

        X = _as_table(X)
        self._labels, self._encoding = _frames.column_labels(X) or labels, None
        named = self._named_categorical(X)

        # The solver checks every entry as it scales them, which saves a pass.
        checks = {"accept_sparse": "csc", "dtype": np.float64, "ensure_all_finite": False}
        if named or _encoding.may_have_levels(X):
            validate_data(self, X, skip_check_array=True)
            self._encoding, x = _encoding.learn(X, self._labels, named, self.levels, fill_missing=self.fill_missing)
        elif _frames.is_frame(X):
            validate_data(self, X, skip_check_array=True)
            x = dense("X", X, 2)
        else:
            x = validate_data(self, X, **checks)
        x = check_array(x, estimator=self, **checks)

        if self.fill_missing and self._encoding is None:
            _gaps.warn_of_empty_columns(x, self._labels)
        return x

    def _named_categorical(self, X: MatrixLike) -> list[int]:
        if self.categorical is None or len(getattr(X, "shape", ())) != 2:
            return []
        named = chosen_columns("categorical", self.categorical, self._labels or range(X.shape[1]))
        if named and sparse.issparse(X):
            raise ValueError("categorical needs a frame or a dense array, but X is sparse")
        if named and np.ma.is_masked(X):
            raise ValueError("X has masked entries")
        return named

    @property
    def encoded_names_(self) -> NDArray[np.object_]:
        """The name of each feature, in the order of `coef_`: a column's name, or one such as `town=York`."""
        check_is_fitted(self)
        columns = getattr(self, "feature_names_in_", None)
        if columns is None:
            columns = [f"x{place}" for place in range(self.n_features_in_)]
        if self._encoding is None:
            return np.array(columns, dtype=object)
        sources = enumerate(self._encoding.sources)
        return np.array([self._encoding.renamed(feature, columns[place]) for feature, place in sources], dtype=object)

    def _get_support_mask(self) -> NDArray[np.bool_]:
        """The columns of X that some chosen feature comes from."""
        check_is_fitted(self)
        if self._encoding is None:
            return self.support_
        return np.isin(np.arange(self.n_features_in_), np.array(self._encoding.sources)[self.support_])

    def get_feature_names_out(self, input_features: ArrayLike | None = None) -> NDArray[np.object_]:
        """The names of the chosen features, which are the columns of `transform`."""
        used: NDArray[np.object_] = super().get_feature_names_out(input_features)
        if self._encoding is None:
            return used

        encoding, names = self._encoding, dict(zip(self.get_support(indices=True), used, strict=True))
        chosen = np.flatnonzero(self.support_).tolist()
        return np.array([encoding.renamed(own, names[encoding.sources[own]]) for own in chosen], dtype=object)

    def transform(self, X: MatrixLike) -> MatrixLike:
        """The chosen features as the model sees them: with indicators for levels, and with any gaps filled."""
        if self._encoding is not None or self._fills is not None:
            return self._chosen_features(X)

        X = self._in_fitted_order(X)
        try:
            return super().transform(X)
        except (TypeError, ValueError):
            # In a frame, scikit-learn also checks the columns that it drops. Any other fault is raised again below.
            pass
        return self._chosen_features(X)

    def inverse_transform(self, X: MatrixLike) -> MatrixLike:
        """The chosen columns in their places, with zeros in the others."""
        if self._encoding is not None:
            raise ValueError("the model has indicators for levels, which cannot be turned back into the columns of X")
        return super().inverse_transform(X)

    def _in_fitted_order(self, X: MatrixLike) -> MatrixLike:
        """scikit-learn refuses columns in another order if their labels are text, and ignores any other labels."""
        labels, fitted = _frames.column_labels(X), self._labels
        if labels is None or fitted is None or labels == fitted or hasattr(self, "feature_names_in_"):
            return X
        if len(labels) == len(set(labels)) == len(fitted) and set(labels) == set(fitted):
            places = {label: place for place, label in enumerate(labels)}
            return _frames.select(X, [places[label] for label in fitted])
        if not (_frames.are_positions(labels) or _frames.are_positions(fitted)):
            warn("the columns of X are not labelled as they were in the fit, and are taken by position")
        return X

    def _chosen_features(self, X: MatrixLike) -> MatrixLike:
        """The features that the model uses, as finite numbers."""
        check_is_fitted(self)
        X, chosen = self._in_fitted_order(_as_table(X)), np.flatnonzero(self.support_).tolist()

        if self._encoding is not None:
            x = self._encoded(X, self._encoding, chosen)
        elif _frames.is_frame(X):
            x = self._chosen_of_frame(X, chosen)
        else:
            # scikit-learn's own checks require that an array with a fault in any column is refused.
            x = validate_data(self, X, accept_sparse=["csr", "csc"], ensure_all_finite=False, reset=False)
            _gaps.check_finite("X", x, None, None, takes_nan=self._fills is not None)
            x = x[:, chosen]
        return x if self._fills is None else _gaps.filled(x, self._fills)

    def _encoded(self, X: MatrixLike, encoding: Encoding, chosen: list[int]) -> Vector:
        if not (_frames.is_frame(X) or (isinstance(X, np.ndarray) and X.ndim == 2)):
            raise ValueError("X must be a frame or a dense array of two dimensions, since some columns have levels")
        validate_data(self, X, skip_check_array=True, reset=False)
        return encoding.apply(X, chosen, self.unseen) if chosen and len(X) else np.empty((len(X), len(chosen)))

    def _chosen_of_frame(self, X: MatrixLike, chosen: list[int]) -> Vector:
        """Only these columns need to hold numbers."""
        validate_data(self, X, skip_check_array=True, reset=False)
        if not chosen:
            return np.empty((len(X), 0))

        used = _frames.select(X, chosen)
        values, rows = dense("X", used, 2), X.index if _frames.is_pandas(X) else None
        _gaps.check_finite("X", values, rows, _frames.column_labels(used), takes_nan=self._fills is not None)
        return values


def _as_table(X: MatrixLike) -> MatrixLike:
    """A list of rows as an array, and an array of objects with NaN for pandas's NA, which NumPy cannot convert."""
    if isinstance(X, list | tuple):
        # Beside texts, NumPy would spell the numbers and NaN as texts too.
        array = np.asarray(X)
        X = np.asarray(X, dtype=object) if array.dtype.kind == "U" else array

    has_objects = isinstance(X, np.ndarray) and X.dtype == object
    if has_objects and any(kind.__name__ == "NAType" for kind in set(map(type, X.flat))):
        return np.where(np.vectorize(_frames.is_missing)(X), np.nan, X)
    return X
