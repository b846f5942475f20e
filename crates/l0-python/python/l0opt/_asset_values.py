"""Current weights and the user's own means, as one number for each asset of a market."""

import os
from collections.abc import Mapping
from numbers import Real

import numpy as np

from . import _frames
from ._arrays import Vector, vector
from ._frames import Foreign
from ._labels import by_label, check_distinct, own_labels
from ._markets import Market
from ._messages import listed, warn
from ._results import Allocation

# A sum that is this many times the budget is one of shares, amounts or percentages.
FAR_FROM_BUDGET = 3


def current_weights(current: Foreign, market: Market, budget: object) -> list[float]:
    current = current.holdings if isinstance(current, Allocation) else _as_pairs("current", current)
    if _is_named(current, market):
        check_distinct("current", list(current.keys()))
        current = {asset: _fraction(weight) for asset, weight in current.items()}
        if held := [asset for asset in market.dropped if current.pop(asset, 0) != 0]:
            raise ValueError(f"current has a weight for {listed(held)}, which `drop` leaves out")
        current = by_label("current", current, market.assets, 0.0)
    weights = vector("current", current)

    budget = float(budget) if isinstance(budget, Real) else 1.0
    if FAR_FROM_BUDGET * max(abs(budget), 1) < (total := weights.sum()) < np.inf:
        raise ValueError(
            f"current sums to {total:g}, but the budget is {budget:g}; weights are parts of the portfolio's value, "
            "so divide each holding's value by the total"
        )
    return [float(weight) for weight in weights]


def own_means(means: Foreign, market: Market, benchmark: int | None) -> list[float]:
    means = _as_pairs("means", means)
    if _is_named(means, market):
        check_distinct("means", list(means.keys()))
        assets = set(market.assets)
        unknown = [name for name, _ in means.items() if name not in assets and name not in market.dropped]
        named = {name: _fraction(mean) for name, mean in means.items() if name in assets}
        if benchmark is not None:
            named.setdefault(market.assets[benchmark], 0.0)

        means = by_label("means", named, market.assets)
        if unknown:
            warn(f"means has labels that are no assets, and they are ignored: {listed(unknown)}")
    numbers = vector("means", means)

    if _seem_yearly(numbers, market):
        warn(
            "most means are larger than their assets' usual moves, as yearly figures or percentages would be, "
            "but they are read as returns for one period of the data"
        )
    return [float(number) for number in numbers]


def _as_pairs(name: str, values: Foreign) -> Foreign:
    """A frame of assets and numbers, such as the command's files hold, as a mapping or a series."""
    if isinstance(values, str | os.PathLike):
        raise ValueError(f"{name} takes numbers, and not a file; pandas.read_csv(file, index_col=0) reads one")
    if not _frames.is_frame(values):
        return values

    columns = _frames.columns(values)
    if len(columns) == 1 and _frames.is_pandas(values):
        return values.iloc[:, 0]
    if len(columns) != 2 or len(set(columns[0].tolist())) < len(values):
        raise ValueError(f"{name} is a frame, so it must have two columns: distinct assets, and a number for each")
    return dict(zip(columns[0].tolist(), columns[1].tolist(), strict=True))


def _is_named(values: Foreign, market: Market) -> bool:
    """Whether the values go by label, and not by their order."""
    if isinstance(values, Mapping):
        return True
    if not (market.is_labelled and _frames.is_series(values)):
        return False
    # An index that only counts the entries is no set of labels, unless the assets have those numbers for names.
    return own_labels(values) is not None or set(values.index) <= {*market.assets, *market.dropped}


def _fraction(value: object) -> object:
    """A percentage such as "12.5%" as a number. pandas leaves those of a broker's file as text."""
    if isinstance(value, str) and value.rstrip().endswith("%"):
        try:
            # Moving the exponent makes 7% exactly 0.07.
            return float(f"{value.rstrip()[:-1].strip()}e-2")
        except ValueError:
            pass
    return value


def _seem_yearly(means: Vector, market: Market) -> bool:
    """Whether most means exceed the mean size of their asset's returns, which a fitted mean never does."""
    if market.input == "covariance" or len(means) != len(market.assets) or len(market.values) <= 2:
        return False
    with np.errstate(all="ignore"):
        returns = market.values if market.input == "returns" else market.values[1:] / market.values[:-1] - 1
        usual_moves = np.nansum(np.abs(returns), axis=0) / np.isfinite(returns).sum(axis=0)
    return bool(np.mean(np.abs(means) > usual_moves) > 0.5)
