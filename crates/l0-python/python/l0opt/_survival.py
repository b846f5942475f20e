"""What Cox's model makes of y, and what it predicts. The conventions are scikit-survival's."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray
from sklearn.utils import Tags

from . import _frames, _gaps, _l0, _rows
from ._arrays import MatrixLike, Vector, vector
from ._fitting import Subset
from ._labels import beside_rows
from ._messages import shown
from ._problem import Data, Problem, Response


@dataclass(frozen=True, eq=False)
class StepFunction:
    """A function of time that is `y[i]` from `x[i]` on, and `start` before `x[0]`. It ends at the last of `x`."""

    x: Vector
    y: Vector
    start: float

    def __call__(self, time: ArrayLike) -> Vector | float:
        times = np.asarray(time, dtype=np.float64)
        if not ((times >= 0) & (times <= self.x[-1])).all():
            raise ValueError(f"a time must be from 0 to {self.x[-1]}, which is the last in the training data")
        values: Vector = np.append(self.start, self.y)[np.searchsorted(self.x, times, side="right")]
        return values


class Survival(Subset):
    unique_times_: Vector
    loss = "cox"
    _kind = "survival"
    # The logarithm of the cumulative hazard at a score of 0, for each of `unique_times_`.
    _log_baseline: Vector

    def __sklearn_tags__(self) -> Tags:
        tags = super().__sklearn_tags__()
        tags.target_tags.required = True
        return tags

    def _response(self, x: MatrixLike, y: ArrayLike) -> Response:
        events, times = _events_and_times(y)
        if len(times) != x.shape[0]:
            raise ValueError(f"y has {len(times)} rows, but X has {x.shape[0]}")
        if len(times) == 1:
            raise ValueError("n_samples=1 is too few, since Cox's model compares rows")
        return Response(times, events=events)

    def _adopt_own(self, problem: Problem) -> None:
        data = problem.data
        x = data.matrix()[:, np.flatnonzero(self.support_)]
        scores = (x if self._fills is None else _gaps.filled(x, self._fills)) @ self.coef_[self.support_]
        self.unique_times_, self._log_baseline = _breslow(
            data, scores if data.offsets is None else scores + data.offsets
        )

    def predict(self, X: MatrixLike, *, offset: ArrayLike | None = None) -> Vector:
        """Each row's risk score, which is the logarithm of its hazard ratio. A higher one means an earlier event."""
        return self._scores(X, offset)

    def score(
        self, X: MatrixLike, y: ArrayLike, sample_weight: ArrayLike | None = None, *, offset: ArrayLike | None = None
    ) -> float:
        """Harrell's concordance. A pair of rows counts by the product of their weights."""
        risks = vector("the risks", self.predict(X, offset=offset))
        events, times = _events_and_times(beside_rows("y", y, X))
        weights = _rows.weights(beside_rows("sample_weight", sample_weight, X), len(risks))
        if weights is not None and not (np.isfinite(weights) & (weights >= 0)).all():
            raise ValueError("each sample weight must be finite and at least 0")

        concordance = _l0.concordance(times, events, risks, weights)
        if concordance is None:
            raise ValueError("the concordance is undefined, since no row has its event while another is known to go on")
        return concordance

    def predict_cumulative_hazard_function(
        self, X: MatrixLike, return_array: bool = False, *, offset: ArrayLike | None = None
    ) -> NDArray[Any]:
        """For each row, a function of time, or with `return_array` its values at `unique_times_`."""
        hazards = self._cumulative_hazards(X, offset)
        return hazards if return_array else self._functions(hazards, start=0.0)

    def predict_survival_function(
        self, X: MatrixLike, return_array: bool = False, *, offset: ArrayLike | None = None
    ) -> NDArray[Any]:
        """Each row's chance of having had no event by a time. See `predict_cumulative_hazard_function`."""
        chances = np.exp(-self._cumulative_hazards(X, offset))
        return chances if return_array else self._functions(chances, start=1.0)

    def _cumulative_hazards(self, X: MatrixLike, offset: ArrayLike | None) -> Vector:
        scores = self._scores(X, offset)
        # An infinite hazard is the right limit, and its chance of survival is 0.
        with np.errstate(over="ignore"):
            return np.exp(scores[:, None] + self._log_baseline)

    def _functions(self, rows: Vector, start: float) -> NDArray[np.object_]:
        return np.array([StepFunction(self.unique_times_, values, start) for values in rows], dtype=object)


def _breslow(data: Data, scores: Vector) -> tuple[Vector, Vector]:
    """The distinct times, and the logarithm of Breslow's estimate of the cumulative baseline hazard at each.

    At each time it grows by the weight of the events, over the sum of `weight · exp(score)` of the rows still at risk.
    The sums are taken in logarithms, since nothing centres the scores.
    """
    weights = np.ones(len(scores)) if data.weights is None else data.weights
    rows = np.flatnonzero(weights)
    rows = rows[np.argsort(data.y[rows])]
    times, firsts = np.unique(data.y[rows], return_index=True)

    log_risks = scores[rows] + np.log(weights[rows])
    log_at_risk = np.logaddexp.accumulate(log_risks[::-1])[::-1][firsts]
    event_weights = np.add.reduceat((weights * np.asarray(data.events))[rows], firsts)
    with np.errstate(divide="ignore"):
        return times, np.logaddexp.accumulate(np.log(event_weights) - log_at_risk)


def _events_and_times(y: MatrixLike) -> tuple[NDArray[np.bool_], Vector]:
    """The event is the one boolean column of the two, or else the one that holds only 0 and 1."""
    names, columns = _two_columns(y)
    numbers = [vector(f"{shown(name)} of y", column) for name, column in zip(names, columns, strict=True)]
    for name, values in zip(names, numbers, strict=True):
        if not np.isfinite(values).all():
            raise ValueError(f"{shown(name)} of y is NaN or infinite at position {np.argmin(np.isfinite(values))}")

    booleans = [place for place, column in enumerate(columns) if column.dtype == bool]
    candidates = booleans or [place for place, values in enumerate(numbers) if np.isin(values, (0, 1)).all()]
    if len(candidates) != 1:
        raise ValueError(
            f"it is not clear whether {shown(names[0])} or {shown(names[1])} of y is the event; "
            "make the event boolean, and the time a number"
        )
    return numbers[candidates[0]] == 1, numbers[1 - candidates[0]]


def _two_columns(y: MatrixLike) -> tuple[list[Any], list[NDArray[Any]]]:
    if y is None:
        raise ValueError("a survival model requires y to be passed, but the target y is None")
    if _frames.is_frame(y):
        names, columns = _frames.column_labels(y) or [], _frames.columns(y)
    else:
        array = np.asarray(y)
        names = list(array.dtype.names or ())
        columns = [array[str(name)] for name in names]

    if len(names) != 2:
        raise ValueError("y must be a structured array of two fields or a frame of two columns: the event and the time")
    return names, columns
