"""Work spread over a Dask cluster. It needs `pip install "l0opt[dask]"`.

Each function takes a `cluster`: a `Client`, a `LocalCluster` or its like, or a scheduler's address. With `None` the
same work runs in this process, to the same result. Data travels as part of the task graph, so the work of a worker
that dies is done again by another.
"""

import os
import warnings
from collections.abc import Callable, Hashable, Iterable, Sequence
from contextlib import nullcontext
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any, TypeAlias, TypeVar, Unpack

import numpy as np
from numpy.typing import ArrayLike
from sklearn.base import clone
from sklearn.exceptions import ConvergenceWarning
from sklearn.utils.validation import validate_data

try:
    import dask
    import dask.array
    from distributed import Client
except ImportError as error:
    raise ImportError('l0opt.cluster needs Dask: pip install "l0opt[dask]"') from error

from . import _allocating, _frames, _models
from ._arrays import MatrixLike, count, dense, vector
from ._constraints import listed_constraints
from ._estimators import BestSubsetRegressor
from ._fitting import Subset
from ._gram import Moments
from ._labels import beside_rows
from ._markets import Market, read_market
from ._messages import holding_back, warn
from ._portfolio import PortfolioOptions
from ._problem import Problem
from ._results import Allocation, Fit, R, checked, warn_of_limits
from ._validation import Trials, Validated

__all__ = ["fit", "fit_tall", "frontier", "restarts", "rolling"]

Cluster: TypeAlias = Any
T = TypeVar("T")
E = TypeVar("E", bound=Subset)


def _compute(cluster: Cluster, tasks: Sequence[Any]) -> list[Any]:
    if cluster is None:
        return list(dask.compute(*tasks, scheduler="synchronous"))
    with nullcontext(cluster) if isinstance(cluster, Client) else Client(cluster, set_as_default=False) as client:
        return list(client.gather(client.compute(list(tasks))))


def _map(cluster: Cluster, function: Callable[[Any, Any], T], shared: object, items: Iterable[object]) -> list[T]:
    """`shared` is sent once. Dask is kept from looking into it, where it would take tuples and frames apart."""
    source = dask.delayed(_Sealed(shared), traverse=False)
    outcomes = _compute(cluster, [dask.delayed(_call)(function, source, _Sealed(item)) for item in items])

    for message in dict.fromkeys(message for _, messages in outcomes for message in messages):
        warn(message)
    for result, _ in outcomes:
        if isinstance(result, ValueError):
            raise result
    return [result for result, _ in outcomes]


class _Sealed:
    def __init__(self, value: object) -> None:
        self.value = value


def _call(function: Callable[[Any, Any], T], shared: _Sealed, item: _Sealed) -> tuple[T | ValueError, list[str]]:
    """The result or the complaint about the input, and the warnings, which nobody would see on a worker."""
    # A limit is reported where the results are gathered.
    with warnings.catch_warnings(action="ignore", category=ConvergenceWarning), holding_back() as messages:
        try:
            return function(shared.value, item.value), messages
        except ValueError as error:
            return error, messages


def _restart(call: tuple[Callable[..., R], tuple[object, ...], dict[str, object]], seed: int) -> R:
    return call[0](*call[1], **call[2], seed=seed)


def restarts(
    task: Callable[..., R], *arguments: object, seeds: Iterable[int], cluster: Cluster, **options: object
) -> R:
    """The best result of a function such as `l0opt.maxcut` over these seeds. A tie goes to the earlier seed."""
    # The workers may not see this machine's files, so a model travels as its bytes.
    is_model = getattr(task, "func", task) is _models.solve
    if is_model and arguments and isinstance(arguments[0], str | os.PathLike):
        arguments = (Path(arguments[0]).read_bytes(), *arguments[1:])

    results: list[R] = _map(cluster, _restart, (task, arguments, options), seeds)
    sign = -1 if any(result.maximize for result in results) else 1
    return checked(min(results, key=lambda result: np.nan_to_num(sign * result.objective, nan=np.inf)))


def _seeded(call: tuple[Problem, float | None], seed: int) -> dict[str, Any]:
    return call[0].solve(penalty=call[1], seed=seed)


def fit(
    estimator: E,
    X: MatrixLike,
    y: ArrayLike,
    sample_weight: ArrayLike | None = None,
    *,
    offset: ArrayLike | None = None,
    cv_groups: ArrayLike | None = None,
    seeds: Iterable[int] | None = None,
    cluster: Cluster,
    **params: object,
) -> E:
    """Fits the estimator. One that cross-validates spreads its folds; any other keeps the best fit over `seeds`."""
    if not isinstance(estimator, Subset):
        raise ValueError("this fits l0opt's own estimators, not a pipeline or another kind")
    if isinstance(estimator, Validated) and seeds is not None:
        raise ValueError("an estimator that cross-validates takes no seeds but its own")
    if params and not isinstance(estimator, Validated):
        raise TypeError(f"fit() got an unexpected keyword argument {min(params)!r}")

    problem = estimator._problem(X, y, sample_weight, offset, cv_groups)
    with problem.naming(X):
        if isinstance(estimator, Validated):
            found = estimator._choose(problem, X, params, partial(_map, cluster, Trials.__call__))
        else:
            # Objectives can be compared only under one loss, so its parameter is estimated first.
            call = (problem.with_parameter(), estimator.penalty)
            runs = _map(cluster, _seeded, call, [estimator.seed] if seeds is None else seeds)
            found = min(runs, key=lambda run: run["path"][0]["objective"])
    return estimator._adopt(problem, found)


def _portfolio_with(call: tuple[Market, dict[str, Any]], change: tuple[slice, dict[str, Any]]) -> Allocation:
    (market, settings), (rows, changed) = call, change
    return _allocating.solve(market.window(rows), settings | changed)[0]


def _read(data: MatrixLike, k: int | None, options: PortfolioOptions) -> tuple[Market, dict[str, Any]]:
    """The market, and the settings that are left for solving."""
    settings: dict[str, Any] = {"k": k, **options, **listed_constraints(options)}
    return read_market(data, settings), settings


def frontier(
    data: MatrixLike, k: int | None = None, *, points: int = 20, cluster: Cluster, **options: Unpack[PortfolioOptions]
) -> list[Allocation]:
    """As `l0opt.frontier`, but the points between the two ends are solved apart, each with the whole time limit."""
    if count("points", points) < 2:
        raise ValueError(f"points is {points}, but must be at least 2")
    market, settings = _read(data, k, options)
    answers = _allocating.solve(market, {**settings, "points": 2})
    if len(answers) == 2:
        low, high = (end.min_return or 0.0 for end in answers)
        changes = [(slice(None), {"min_return": float(target)}) for target in np.linspace(low, high, points)[1:-1]]
        answers[1:1] = _map(cluster, _portfolio_with, (market, settings), changes)
    warn_of_limits(answers)
    return answers


def rolling(
    data: MatrixLike,
    k: int | None = None,
    *,
    window: int,
    step: int = 1,
    cluster: Cluster,
    **options: Unpack[PortfolioOptions],
) -> dict[Hashable, Allocation]:
    """A portfolio for each `window` rows, `step` rows apart, under the index or the position of the window's
    last row.
    """
    market, settings = _read(data, k, options)
    rows = market.skipped + len(market.values)
    if not 2 <= count("window", window) <= rows or count("step", step) == 0 or market.input == "covariance":
        raise ValueError(f"rolling needs prices or returns, a window of 2 to {rows} rows, and a step of at least 1")

    # An empty first row of returns is not among the market's values, but counts towards the first window.
    ends = range(window - market.skipped, len(market.values) + 1, step)
    windows: list[object] = [(slice(max(0, end - window), end), {}) for end in ends]
    answers = _map(cluster, _portfolio_with, (market, settings), windows)
    warn_of_limits(answers)

    labels = range(market.skipped, rows) if market.dates is None else market.dates
    return {labels[end - 1]: answer for end, answer in zip(ends, answers, strict=True)}


def _moments(
    X: MatrixLike, y: MatrixLike, weights: MatrixLike | None, offset: MatrixLike | None, cluster: Cluster
) -> Moments:
    given = {"y": y, "sample_weight": weights, "offset": offset}
    columns = {
        name: dask.array.asarray(vector(name, beside_rows(name, column, X)) if hasattr(column, "to_numpy") else column)
        for name, column in given.items()
        if name == "y" or column is not None
    }
    X = dask.array.asarray(dense("X", X, 2) if _frames.is_frame(X) else X)
    if X.ndim != 2 or np.isnan(X.shape).any() or any(column.shape != X.shape[:1] for column in columns.values()):
        raise ValueError(
            "X must have two dimensions of known size, and y, the weights and the offset an entry for each of its rows"
        )
    # Under squared loss, an offset is the same as a smaller target.
    if offset is not None:
        columns["y"] = columns["y"].astype(np.float64) - columns.pop("offset")

    # Graphs that are optimized apart would each make their own copy of the blocks that they share.
    arrays = [X.rechunk({1: -1}), *(column.rechunk(X.chunks[:1]) for column in columns.values())]
    blocks = [array.to_delayed(optimize_graph=False).ravel() for array in arrays]
    parts = [dask.delayed(Moments.of)(*own, *[None] * (weights is None)) for own in zip(*blocks, strict=True)]
    while len(parts) > 1:
        joined = [dask.delayed(Moments.joined)(*pair) for pair in zip(parts[::2], parts[1::2], strict=False)]
        parts = joined + parts[2 * len(joined) :]
    moments: Moments = _compute(cluster, parts)[0]
    return moments


def _with_intercept(fit: Fit, moments: Moments) -> Fit:
    return replace(fit, intercept=float(moments.means[-1] - moments.means[fit.support] @ fit.coefficients))


def fit_tall(
    estimator: BestSubsetRegressor,
    X: MatrixLike,
    y: MatrixLike,
    sample_weight: MatrixLike | None = None,
    *,
    offset: MatrixLike | None = None,
    cluster: Cluster,
) -> BestSubsetRegressor:
    """Fits squared loss to a `dask.array` through its Gram matrix. The rows stay where they are, a block at a time.

    Forming that matrix squares the conditioning, so the objective is right to about 1e-15 of the target's sum of
    squares.
    """
    if not isinstance(estimator, BestSubsetRegressor) or estimator.loss != "squared":
        raise ValueError("fit_tall takes a BestSubsetRegressor with squared loss")
    for name in ("fill_missing", "categorical", "stability", "standard_errors"):
        if getattr(estimator, name) is not None and getattr(estimator, name) is not False:
            raise ValueError(f"fit_tall cannot take {name}, which needs the rows and not just their Gram matrix")

    moments = _moments(X, y, sample_weight, offset, cluster)
    if moments.weight == 0:
        raise ValueError("there is no row with a weight above 0")
    table = moments.root(estimator.fit_intercept)
    small = clone(estimator).set_params(fit_intercept=False)
    if estimator.standardize and estimator.ridge:
        # A standard deviation divides by the number of rows.
        small.ridge = estimator.ridge * len(table) / moments.weight

    # The small table stands for the same features, so it is fitted under their labels.
    labels = _frames.column_labels(X)
    problem = small._problem(table[:, :-1], table[:, -1], labels=labels)
    small._adopt(problem, problem.solve(penalty=small.penalty))

    estimator.__dict__.pop("feature_names_in_", None)
    estimator.__dict__.update({name: value for name, value in vars(small).items() if name.endswith("_")})
    estimator._labels, estimator._has_offset = labels, offset is not None
    estimator._encoding = estimator._fills = None
    if labels is not None:
        validate_data(estimator, X, y, skip_check_array=True)
    if estimator.fit_intercept:
        estimator.intercept_ = float(moments.means[-1] - moments.means[:-1] @ estimator.coef_)
        if estimator.top_ is not None:
            estimator.top_ = [_with_intercept(fit, moments) for fit in estimator.top_]
    return estimator
