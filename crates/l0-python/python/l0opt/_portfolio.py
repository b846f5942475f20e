"""Portfolios."""

from collections.abc import Hashable, Iterable, Mapping
from typing import Any, Literal, Unpack

import numpy as np
from numpy.typing import ArrayLike

from . import _l0
from ._arrays import MatrixLike, vector
from ._labels import by_label, positions
from ._markets import Market, read_market
from ._messages import naming
from ._options import DateOrder, ProofOptions
from ._results import Allocation, checked, warn_of_limits
from ._tables import Gaps

Constraint = tuple[Mapping[Any, float], float | None, float | None]


class PortfolioOptions(ProofOptions, total=False):
    input: Literal["prices", "returns", "covariance"]
    dates: DateOrder | None
    drop: Hashable | Iterable[Hashable]
    drop_missing: bool
    na_values: Gaps | None
    transpose: bool
    means: ArrayLike | Mapping[Any, float] | None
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


def solve(market: Market, options: dict[str, Any]) -> list[Allocation]:
    assets, means = market.assets, options.get("means")
    if means is not None:
        if market.input != "covariance":
            raise ValueError('means go with input="covariance"')
        is_by_label = market.is_labelled or isinstance(means, Mapping)
        options["means"] = vector("means", by_label("means", means, assets) if is_by_label else means).tolist()
    elif market.input == "covariance" and (options.get("min_return") is not None or "points" in options):
        raise ValueError("a required return or a frontier needs the means beside the covariance")

    if options.get("min_return") == "mean":
        options.update(min_return=None, min_return_mean=True)
    if options.get("track") is not None:
        options["track"] = positions("track", [options["track"]], assets)[0]
    options.update({side: tuple(options[side]) for side in ("long", "short") if isinstance(options.get(side), list)})
    rows = _rows(list(options.pop("constraints", ())), assets)

    history = (market.dates, assets)
    with naming(prices=history, returns=history, covariance=(assets, assets), means=(assets,)):
        answers = _l0.portfolio(market.values, market.input, rows, options)

    for answer in answers:
        weights = answer["weights"]
        answer.update(assets=assets, holdings={assets[held]: float(weights[held]) for held in np.flatnonzero(weights)})
        if market.input == "covariance" and means is None:
            answer["expected_return"] = np.nan
    return [Allocation(**answer) for answer in answers]


def _rows(constraints: list[Constraint], assets: list[Hashable]) -> list[tuple[list[tuple[int, float]], float, float]]:
    # All the keys are looked up together, so that a number means the same in every constraint.
    keys = list(dict.fromkeys(key for terms, _, _ in constraints for key, _ in terms.items()))
    places = dict(zip(keys, positions("constraints", keys, assets), strict=True))
    return [
        (
            [(places[key], factor) for key, factor in terms.items()],
            -np.inf if low is None else low,
            np.inf if high is None else high,
        )
        for terms, low, high in constraints
    ]


def portfolio(data: MatrixLike, k: int | None = None, **options: Unpack[PortfolioOptions]) -> Allocation:
    """The least half-variance of weights that sum to 1, with at most `k` holdings.

    `data` has a column for each asset, and by default a row of prices for each date: oldest first, or in any order if a
    frame has dates in its index or in a column. `long` and `short` are the least and the greatest size of a holding.
    Each of the `constraints` is `({asset: factor}, lower, upper)`. `track` names a column to follow, which is then not
    an asset.
    """
    settings: dict[str, Any] = {"k": k, **options}
    return checked(solve(read_market(data, settings), settings)[0])


def frontier(
    data: MatrixLike, k: int | None = None, *, points: int = 20, **options: Unpack[PortfolioOptions]
) -> list[Allocation]:
    """Portfolios for evenly spaced returns, from the safest one's to the highest. See `portfolio`."""
    settings: dict[str, Any] = {"k": k, "points": points, **options}
    answers = solve(read_market(data, settings), settings)
    warn_of_limits(answers)
    return answers
