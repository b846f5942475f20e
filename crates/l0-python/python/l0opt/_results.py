"""What the tasks return."""

from collections.abc import Hashable, Iterable, Sequence
from dataclasses import dataclass, field, fields
from typing import Any, Literal, TypeVar

import numpy as np
from numpy.typing import NDArray
from sklearn.exceptions import ConvergenceWarning

from ._arrays import Vector
from ._messages import warn

Status = Literal[
    "optimal",
    "converged",
    "time_limit",
    "iteration_limit",
    "interrupted",
    "infeasible",
    "unbounded",
    "no_feasible_point",
    "numerical_failure",
]
BasisStatus = Literal["basic", "at_lower", "at_upper", "free"]
LONGEST = 8


def _shown(value: object) -> str:
    if isinstance(value, float):
        return f"{value:.6g}"
    if isinstance(value, np.ndarray) and (value.ndim > 1 or len(value) > LONGEST):
        return f"<array of shape {value.shape}>"
    if isinstance(value, dict):
        return "{" + _listed([f"{key!r}: {_shown(entry)}" for key, entry in value.items()]) + "}"
    if isinstance(value, list | np.ndarray):
        return "[" + _listed([_shown(entry) for entry in value[: LONGEST + 1]]) + "]"
    return repr(value.item() if isinstance(value, np.generic) else value)


def _listed(parts: list[str]) -> str:
    return ", ".join(parts[:LONGEST] + ["..."] * (len(parts) > LONGEST))


@dataclass(frozen=True, kw_only=True, repr=False, eq=False)
class Result:
    """How a run ended. Only `optimal` is a proof, and `objective` is NaN if there is no solution."""

    status: Status
    objective: float
    bound: float | None = None
    """A proved bound on the optimum, if there is one."""
    gap: float | None = None
    maximize: bool = field(default=False, repr=False)
    """Whether a higher objective is better."""

    def __repr__(self) -> str:
        values = {own.name: getattr(self, own.name) for own in fields(self) if own.repr}
        parts = [f"{name}={_shown(value)}" for name, value in values.items() if value is not None]
        return f"{type(self).__name__}({', '.join(parts)})"


@dataclass(frozen=True, kw_only=True, repr=False, eq=False)
class Fit(Result):
    """One step of an estimator's path, or one of its best subsets."""

    k: int
    support: list[int]
    """Positions in the estimator's `encoded_names_`."""
    coefficients: Vector
    """One for each member of the support. With several targets or classes, there is a row for each."""
    intercept: float | Vector


@dataclass(frozen=True, kw_only=True, repr=False, eq=False)
class Allocation(Result):
    """A portfolio. Returns and volatilities are for one period of the data."""

    holdings: dict[Hashable, float]
    """The nonzero weights, by name."""
    weights: Vector
    """One for each of `assets`."""
    assets: Sequence[Hashable] = field(default=(), repr=False)
    """The labels of the data's columns, less those that hold the time or were dropped."""
    expected_return: float
    net_return: float = np.nan
    """The expected return less the cost of the trades."""
    volatility: float
    sharpe_ratio: float = np.nan
    """The net return less the riskless return on the budget, over the volatility."""
    leverage: float = np.nan
    """The sum of the weights' sizes."""
    turnover: float | None = None
    """What is bought plus what is sold, as a sum of weights."""
    trades: dict[Hashable, float] | None = None
    """The change in each weight that changes, by name."""
    shares: dict[Hashable, int] | None = None
    """With a `capital`, the whole shares to hold, by name. Those of a short holding are negative."""
    cash: float | None = None
    """What the shares leave of the capital."""
    periods_per_year: float | None = field(default=None, repr=False)
    yearly: dict[str, float] | None = field(default=None, repr=False)
    """The returns, the volatility, the tracking error and the Sharpe ratio for a year, under the same names."""
    pairwise: dict[str, Any] | None = field(default=None, repr=False)
    """Under `pairwise=True`: `least_common`, `least_common_pair`, `unknown_pairs` and any `repair`."""
    tracking_error: float | None
    min_return: float | None
    shrinkage: float | None
    reason: str | None
    """Why there is no portfolio, if that is proved."""
    conflict: list[str] | None = None
    """The limits that then cannot hold together, such as `k=3` or `constraints[1]`."""


@dataclass(frozen=True, kw_only=True, repr=False, eq=False)
class Labelling(Result):
    """A label for each node, variable or pixel."""

    labels: NDArray[np.intp]
    nodes: Sequence[Hashable] = field(repr=False)
    """The names of what is labelled, in the order of `labels.ravel()`."""
    _fewest_groups: int = field(default=2, repr=False)

    @property
    def groups(self) -> list[set[Hashable]]:
        """The nodes with label 0, those with label 1, and so on."""
        groups: list[set[Hashable]] = [set() for _ in range(max(self._fewest_groups, self.labels.max() + 1))]
        for node, label in zip(self.nodes, self.labels.flat, strict=True):
            groups[label].add(node)
        return groups


@dataclass(frozen=True, kw_only=True, eq=False)
class TrendPiece:
    """A trend from one knot up to the point before the next."""

    start: Hashable
    """The date or position of the first point."""
    end: Hashable
    """The date or position of the last point."""
    points: int
    level: float | Vector
    """The trend at `start`."""
    slope: float | Vector
    """The slope at `start`: for one unit of `x`, which for dates is a day, or else from one point to the next."""


@dataclass(frozen=True, kw_only=True, repr=False, eq=False)
class TrendFit(Result):
    """A trend, oldest point first. With several series, a number that each has is an array in their order."""

    fitted: Vector
    """The trend at each point that was kept. With several series it has a column for each."""
    knots: list[int]
    """The position in `fitted` of the first point of each new piece."""
    dates: list[Hashable] | None
    """At the knots: `x`, or else the index of a pandas series or the dates of a frame."""
    pieces: list[TrendPiece] = field(default_factory=list, repr=False)
    """The pieces in order. `pandas.DataFrame(fit.pieces)` makes a table of them."""
    rows: NDArray[np.intp] | None = field(default=None, repr=False)
    """The input's row for each point, since rows may have been sorted or left out."""
    penalty: float | None = None
    """The price of a knot, as given or as the criterion set it."""
    noise: float | Vector | None = None
    """A robust estimate of the noise's standard deviation."""
    autocorrelation: float | None = None
    """That of neighbouring points' noise, if the criterion allowed for it."""
    scale: float | Vector | None = field(default=None, repr=False)
    """What a series' residuals are divided by in the objective."""
    huber_delta: float | Vector | None = None
    """Where Huber's loss turns linear."""
    criterion: dict[int, float] = field(default_factory=dict, repr=False)
    """The criterion for each number of knots that was tried, if that number was chosen."""

    @property
    def k(self) -> int:
        """The number of knots."""
        return len(self.knots)


@dataclass(frozen=True, kw_only=True, repr=False, eq=False)
class Restoration(Result):
    """A cleaned image, whose objective is its total variation."""

    image: NDArray[np.unsignedinteger[Any]]
    noise: float
    changed: int
    depth: int | None = None
    """The number of bits that the levels were taken to have."""


@dataclass(frozen=True, kw_only=True, repr=False, eq=False)
class Solution(Result):
    """A point with exact zeros."""

    x: Vector
    support: list[Hashable]
    """The positions of its nonzeros, or their names if the columns had any."""
    residual: float | None = None
    """For `sparsest`, the norm of `a @ x - b` over that of `b`."""


@dataclass(frozen=True, kw_only=True, repr=False, eq=False)
class LpSolution(Result):
    """The solution of a linear program, or a certificate that it has none."""

    x: Vector
    duals: Vector
    reduced_costs: Vector
    certificate: Vector
    primal_violation: float
    dual_violation: float
    variables: list[Hashable] | None = None
    """The labels of `x` and `reduced_costs`, if the input had any."""
    rows: list[Hashable] | None = None
    """The labels of `duals`, if the input had any."""
    column_basis: list[BasisStatus] | None = None
    """After crossover, each variable's place in an optimal basis."""
    row_basis: list[BasisStatus] | None = None
    """After crossover, each row's place in that basis."""


@dataclass(frozen=True, kw_only=True, repr=False, eq=False)
class ModelSolution(LpSolution):
    """The solution of a model, or a certificate that it has none. With discrete variables there are no duals."""

    iterations: int = field(default=0, repr=False)
    """The iterations that a continuous model took."""
    nodes: int = field(default=0, repr=False)
    """The nodes of branch and bound."""
    stages: Sequence[str] = field(default=(), repr=False)
    """The names of what ran, in order. They are for people."""

    @property
    def values(self) -> dict[Hashable, float]:
        """Each variable's value by its label, or else by its position. It is empty if there is no solution."""
        return dict(zip(self.variables or range(len(self.x)), self.x.tolist(), strict=False))


R = TypeVar("R", bound=Result)


def warn_of_limits(results: Iterable[Result]) -> None:
    for status in {result.status for result in results} & {"time_limit", "iteration_limit", "numerical_failure"}:
        warn(f"the run ended with the status {status}", ConvergenceWarning)


def checked(result: R) -> R:
    warn_of_limits([result])
    return result
