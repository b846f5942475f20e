"""What regressors and classifiers make of y, and what they predict."""

from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy import special
from sklearn.base import ClassifierMixin, RegressorMixin
from sklearn.metrics import accuracy_score, r2_score
from sklearn.utils import Tags
from sklearn.utils.metaestimators import available_if
from sklearn.utils.multiclass import check_classification_targets
from sklearn.utils.validation import check_X_y

from . import _frames, _gaps, _l0
from ._arrays import MatrixLike, Vector, dense, vector
from ._fitting import Subset
from ._labels import beside_rows
from ._losses import FOR_MANY_CLASSES, LossFunction, profile_of
from ._messages import shown
from ._problem import Problem, Response


def _one_target(estimator: Subset, x: MatrixLike, y: ArrayLike) -> NDArray[Any]:
    """scikit-learn's checks of y, which take a single column for a vector and warn of it."""
    target: NDArray[Any] = check_X_y(x, y, accept_sparse="csc", ensure_all_finite=False, estimator=estimator)[1]
    return target


class Regressor(RegressorMixin, Subset):  # type: ignore[misc]
    huber_delta_: float | None
    quantile_: float | None
    r2_: float | None
    _kind = "regression"

    def __sklearn_tags__(self) -> Tags:
        tags, profile = super().__sklearn_tags__(), profile_of(self.loss)
        tags.target_tags.positive_only = not profile.takes_negative_targets
        tags.target_tags.multi_output = profile.takes_several_targets
        return tags

    def _response(self, x: MatrixLike, y: MatrixLike) -> Response:
        shape = y.shape if hasattr(y, "shape") else np.asarray(y).shape
        if len(shape) != 2 or shape[1] < 2:
            return Response(vector("y", _one_target(self, x, y)))

        if not profile_of(self.loss).takes_several_targets:
            raise ValueError(f"y has {shape[1]} columns, but several targets need squared loss")
        if shape[0] != x.shape[0]:
            raise ValueError(f"y has {shape[0]} rows, but X has {x.shape[0]}")
        table = dense("y", y, 2)
        _gaps.check_finite("y", table, _frames.row_labels(y), _frames.column_labels(y), takes_nan=False)
        return Response(table.ravel(order="F"), targets=shape[1])

    def _adopt_own(self, problem: Problem) -> None:
        self.r2_ = self.explained_ if self.loss == "squared" else None

    def predict(self, X: MatrixLike, *, offset: ArrayLike | None = None) -> Vector:
        """The mean or the quantile that each row's score predicts. Under a loss of your own, it is the score.

        With several targets there is a column for each.
        """
        scores = self._scores(X, offset)
        if not isinstance(self.loss, str):
            return scores
        return _l0.means(self.loss, vector("the scores", scores.ravel())).reshape(scores.shape)

    def score(
        self, X: MatrixLike, y: ArrayLike, sample_weight: ArrayLike | None = None, *, offset: ArrayLike | None = None
    ) -> float:
        """R², or its mean over several targets, with the rows paired as in `fit`."""
        y, sample_weight = beside_rows("y", y, X), beside_rows("sample_weight", sample_weight, X)
        return float(r2_score(y, self.predict(X, offset=offset), sample_weight=sample_weight))


class Classifier(ClassifierMixin, Subset):  # type: ignore[misc]
    classes_: NDArray[Any]
    _kind = "classification"

    def __sklearn_tags__(self) -> Tags:
        tags = super().__sklearn_tags__()
        tags.classifier_tags.multi_class = profile_of(self._loss_for_many_classes()).takes_many_classes
        return tags

    def _loss_for_many_classes(self) -> str | LossFunction:
        return FOR_MANY_CLASSES.get(self.loss, self.loss) if isinstance(self.loss, str) else self.loss

    def _loss_for_response(self) -> str | LossFunction:
        return self._loss_for_many_classes() if len(self.classes_) > 2 else self.loss

    def _response(self, x: MatrixLike, y: ArrayLike) -> Response:
        labels = _one_target(self, x, y)
        check_classification_targets(labels)
        self.classes_, codes, sizes = np.unique(labels, return_inverse=True, return_counts=True)

        if len(self.classes_) == 1:
            raise ValueError("y has one class, but needs two or more")
        if len(self.classes_) > 2 and not profile_of(self._loss_for_response()).takes_many_classes:
            subject = "a loss of your own" if callable(self.loss) else f"{self.loss} loss"
            raise ValueError(
                f"Only binary classification is supported. That holds under {subject}, and y has "
                f'{len(self.classes_)} classes: use loss="multinomial", or wrap this in OneVsRestClassifier.'
            )
        if len(self.classes_) > 2 and sizes.min() == 1 and self._deals_folds():
            lone = shown(self.classes_[sizes.argmin()])
            raise ValueError(f"the class {lone} has one row, but needs two so that every fold trains on it")

        # The library finds the classes for its own losses, but passes a user's function the targets as they are.
        return Response(vector("y", 2 * codes - 1 if callable(self.loss) else codes))

    def decision_function(self, X: MatrixLike, *, offset: ArrayLike | None = None) -> Vector:
        """For two classes, a score that is above 0 for the second of `classes_`. For more, a score for each class."""
        scores = self._scores(X, offset)
        if scores.ndim == 1:
            return scores
        if offset is not None:
            raise ValueError("multinomial loss takes no offset, which would add the same to the score of every class")
        return scores[:, 1] - scores[:, 0] if len(self.classes_) == 2 else scores

    def predict(self, X: MatrixLike, *, offset: ArrayLike | None = None) -> NDArray[Any]:
        scores = self.decision_function(X, offset=offset)
        places: NDArray[np.intp] = (scores > 0).astype(np.intp) if scores.ndim == 1 else scores.argmax(axis=1)
        return self.classes_[places]

    def score(
        self, X: MatrixLike, y: ArrayLike, sample_weight: ArrayLike | None = None, *, offset: ArrayLike | None = None
    ) -> float:
        """The accuracy, with the rows paired as in `fit`."""
        y, sample_weight = beside_rows("y", y, X), beside_rows("sample_weight", sample_weight, X)
        return float(accuracy_score(y, self.predict(X, offset=offset), sample_weight=sample_weight))

    @available_if(lambda self: profile_of(self.loss).has_probabilities)  # type: ignore[untyped-decorator]
    def predict_proba(self, X: MatrixLike, *, offset: ArrayLike | None = None) -> Vector:
        """A column for each of `classes_`."""
        scores = self.decision_function(X, offset=offset)
        probabilities: Vector = (
            special.expit(np.outer(scores, [-1, 1])) if scores.ndim == 1 else special.softmax(scores, axis=1)
        )
        return probabilities
