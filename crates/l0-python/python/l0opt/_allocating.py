"""Solving a portfolio on a market that has been read: labels to positions on the way in, and back on the way out."""

import math
from collections.abc import Hashable
from typing import Any

import numpy as np

from . import _l0
from ._arrays import count
from ._asset_values import current_weights, own_means
from ._constraints import Constraints, listed_constraints, resolve
from ._labels import positions
from ._markets import Market
from ._messages import listed, naming, warn
from ._results import Allocation

NEED_MEANS = ("min_return", "points", "risk_aversion", "max_sharpe", "risk_free", "max_volatility")
DEFAULT_LIMITS = {"long": (0, 1), "risk_free": 0}
RETURNS = ("expected_return", "net_return")
# Over independent periods, these grow with the square root of their number.
ROOTED = ("volatility", "tracking_error", "sharpe_ratio")


def solve(market: Market, given: dict[str, Any]) -> list[Allocation]:
    """One portfolio, or the `points` of a frontier."""
    assets, options = market.assets, _native_options(market, given)
    constraints = resolve(**listed_constraints(given), assets=assets, benchmark=options.get("track"))

    names, history = [str(asset) for asset in assets], (market.dates, assets)
    with naming(prices=history, returns=history, covariance=(assets, assets), means=(assets,), current=(assets,)):
        answers = _l0.portfolio(market.values, market.input, names, (constraints.rows, constraints.counts), options)

    for answer in answers:
        _label(answer, assets)
        if market.input == "covariance" and given.get("means") is None:
            answer.update(dict.fromkeys([*RETURNS, "sharpe_ratio"], np.nan))
        answer.update(
            maximize=bool(given.get("max_sharpe")) or given.get("max_volatility") is not None,
            conflict=[_as_written(word, place, given, constraints) for word, place in answer["conflict"]] or None,
            periods_per_year=options["periods_per_year"],
            yearly=_yearly(answer, options["periods_per_year"]),
        )
        if answer["conflict"]:
            answer["reason"] += f" ({'; '.join(answer['conflict'])})"
    allocations = [Allocation(**answer) for answer in answers]
    _warn_of_shares(allocations[0], market)
    return allocations


def _native_options(market: Market, given: dict[str, Any]) -> dict[str, Any]:
    options = {name: value for name, value in given.items() if name not in ("constraints", "counts", "capital")}
    if options.get("min_return") == "mean":
        options.update(min_return=None, min_return_mean=True)
    if options.get("track") is not None:
        options["track"] = positions("track", [options["track"]], market.assets)[0]
    options.update({side: tuple(options[side]) for side in ("long", "short") if isinstance(options.get(side), list)})
    for name in ("min_holdings", "max_trades"):
        if options.get(name) is not None:
            options[name] = count(name, options[name])

    if given.get("means") is not None:
        options["means"] = own_means(given["means"], market, options.get("track"))
    elif market.input == "covariance":
        for name in NEED_MEANS:
            if given.get(name) is not None and given[name] is not False:
                raise ValueError(f"{'a frontier' if name == 'points' else name} needs the means beside the covariance")
    if given.get("current") is not None:
        options["current"] = current_weights(given["current"], market, given.get("budget"))

    if given.get("capital") is not None:
        if market.input != "prices":
            raise ValueError(f'capital needs prices to count the shares, and not input="{market.input}"')
        last = market.values[market.last_rows(), np.arange(len(market.assets))]
        options["purchase"] = (last.tolist(), _positive("capital", given["capital"]))
    periods = given.get("periods_per_year")
    options["periods_per_year"] = market.periods_per_year if periods is None else _positive("periods_per_year", periods)
    return options


def _positive(name: str, value: float) -> float:
    if isinstance(value, str | bool) or not 0 < value < math.inf:
        raise ValueError(f"{name} is {value!r}, but must be a number above 0")
    return float(value)


def _label(answer: dict[str, Any], assets: list[Hashable]) -> None:
    weights = answer["weights"]
    answer.update(assets=assets, holdings={assets[held]: float(weights[held]) for held in np.flatnonzero(weights)})
    for name in ("trades", "shares"):
        if answer[name] is not None:
            answer[name] = {assets[place]: amount for place, amount in answer[name]}

    if pairwise := answer["pairwise"]:
        pairwise["least_common_pair"] = tuple(assets[place] for place in pairwise["least_common_pair"])
        if repair := pairwise["repair"]:
            repair["most_changed_pair"] = tuple(assets[place] for place in repair["most_changed_pair"])


def _as_written(keyword: str, place: int, given: dict[str, Any], constraints: Constraints) -> str:
    if keyword in constraints.sources:
        return constraints.sources[keyword][place]
    value = given.get(keyword)
    return f"{keyword}={DEFAULT_LIMITS.get(keyword) if value is None else value}"


def _yearly(answer: dict[str, Any], periods: float | None) -> dict[str, float] | None:
    if periods is None:
        return None
    factors = dict.fromkeys(RETURNS, periods) | dict.fromkeys(ROOTED, math.sqrt(periods))
    return {name: factor * answer[name] for name, factor in factors.items() if answer[name] is not None}


def _warn_of_shares(allocation: Allocation, market: Market) -> None:
    if allocation.shares is None:
        return
    if missed := [asset for asset in allocation.holdings if asset not in allocation.shares]:
        warn(f"capital is too small for a share of {listed(missed)}")

    rows = market.last_rows()
    counted = allocation.holdings.keys() | (allocation.trades or {}).keys()
    if stale := [
        asset for asset, row in zip(market.assets, rows, strict=True) if asset in counted and row < rows.max()
    ]:
        warn(f"the last date has no price for {listed(stale)}, so the shares are counted at an earlier one")
