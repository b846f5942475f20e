"""Portfolios."""

from collections.abc import Hashable, Iterable, Mapping
from typing import Any, Literal, Unpack

import numpy as np
from numpy.typing import ArrayLike

from . import _l0
from ._arrays import MatrixLike, by_date, by_name, dense, position, square, vector
from ._options import SearchOptions
from ._results import Allocation, checked, warn_of_limits

Constraint = tuple[Mapping[Any, float], float | None, float | None]


class PortfolioOptions(SearchOptions, total=False):
    input: Literal["prices", "returns", "covariance"]
    means: ArrayLike | None
    returns: Literal["simple", "log"]
    ddof: int
    shrink: bool
    repair: bool
    long: tuple[float, float]
    short: tuple[float, float] | None
    min_return: float | Literal["mean"] | None
    penalty: float
    constraints: Iterable[Constraint]
    track: Hashable | None
    certify: bool
    gap: float
    max_nodes: int | None


def solve(data: MatrixLike, options: dict[str, Any]) -> list[Allocation]:
    kind = options.pop("input", "prices")
    data = square(data) if kind == "covariance" else by_date(data)
    values = dense("data", data, 2)
    # Returns that were computed from prices begin with an empty row.
    if kind == "returns" and np.isnan(values[:1]).all():
        values = dense("data", values[1:], 2)
    names = list(getattr(data, "columns", range(values.shape[1])))
    if len(set(names)) < len(names):
        raise ValueError("two assets have the same name")
    if (means := options.get("means")) is not None:
        if kind != "covariance":
            raise ValueError('means go with input="covariance"')
        options["means"] = vector(
            "means", by_name(means, names, np.nan) if hasattr(data, "columns") else means
        ).tolist()
    elif kind == "covariance" and (options.get("min_return") is not None or "points" in options):
        raise ValueError("a required return or a frontier needs the means beside the covariance")
    if options.get("min_return") == "mean":
        options.update(min_return=None, min_return_mean=True)
    if options.get("track") is not None:
        options["track"] = position(names, options["track"])
    options.update({side: tuple(options[side]) for side in ("long", "short") if isinstance(options.get(side), list)})
    rows = [
        (
            [(position(names, name), factor) for name, factor in terms.items()],
            -np.inf if low is None else low,
            np.inf if high is None else high,
        )
        for terms, low, high in options.pop("constraints", ())
    ]
    unknown = {"expected_return": np.nan} if kind == "covariance" and means is None else {}
    return [
        Allocation(
            **(found | unknown),
            holdings={names[asset]: float(found["weights"][asset]) for asset in np.flatnonzero(found["weights"])},
        )
        for found in _l0.portfolio(values, kind, rows, options)
    ]


def portfolio(data: MatrixLike, k: int | None = None, **options: Unpack[PortfolioOptions]) -> Allocation:
    """The least half-variance of weights that sum to 1, with at most `k` holdings.

    `data` has a column for each asset, and by default a row of prices for each date: oldest first, or in any order if a
    frame has dates for its index. `long` and `short` are the least and the greatest size of a holding. Each of the
    `constraints` is `({asset: factor}, lower, upper)`. `track` names a column to follow, which is then not an asset.
    """
    return checked(solve(data, {"k": k, **options})[0])


def frontier(
    data: MatrixLike, k: int | None = None, *, points: int = 20, **options: Unpack[PortfolioOptions]
) -> list[Allocation]:
    """Portfolios for evenly spaced returns, from the safest one's to the highest. See `portfolio`."""
    answers = solve(data, {"k": k, "points": points, **options})
    warn_of_limits(answers)
    return answers
