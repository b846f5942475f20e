"""Each objective and limit of `l0 portfolio` beside CPLEX or SCIP, and beside the time of the least variance.

If `L0_RELEASED` names another `l0`, the least variance is timed on that one.
"""

import os
from collections.abc import Iterator
from dataclasses import replace
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np

import mandate_peers
from harness import Bench, duration, heading, isolated, row
from mandate_problems import Mandate, mandates_of
from portfolio_problems import FILES, FLAGS, Array, Market

PEER_FACTOR = 20
MOST_TIME_RATIO = 3

# A peer's point may miss a limit by the first, and so may seem better by the second share of the objective.
PEER_TOLERANCE = 1e-5
SAME_OBJECTIVE = 2e-5

# The number of assets, K and the long sizes. The market of 100 assets is always generated.
SETTINGS = [(100, 10, (0.01, 0.2)), (100, 20, (0.0, 1.0)), (225, 10, (0.0, 0.2)), (457, 20, (0.01, 0.2))]


def markets(bench: Bench) -> Iterator[tuple[Market, Mandate]]:
    for assets, k, long in SETTINGS:
        if bench.data is not None and assets in FILES:
            market = Market.published(bench.data / "portfolio" / FILES[assets])
        else:
            market = Market.generated(assets, bench.scratch)
        arguments = [*market.arguments[: -len(FLAGS)], "--returns", "log", "--ddof", 0]
        yield replace(market, arguments=arguments), Mandate(k, long)


def quickest(bench: Bench, market: Market, flags: list[object]) -> tuple[dict[str, Any], float]:
    """A result, and the lesser time of two runs."""
    results = [bench.l0("portfolio", *market.arguments, *flags) for _ in range(2)]
    return results[0], min(result["seconds"]["solve"] for result in results)


def verified(market: Market, mandate: Mandate, result: dict[str, Any]) -> Array:
    """l0's weights, after checking every limit and the objective."""
    x = np.array([result["weights"].get(name, 0.0) for name in market.names])
    assert not (broken := mandate.broken_limits(market, x, 1e-9)), broken
    assert abs(mandate.objective(market, x) / result["objective"] - 1) <= 1e-8
    return x


def compare(bench: Bench, market: Market, name: str, mandate: Mandate, least_variance_seconds: float) -> None:
    result, seconds = quickest(bench, market, mandate.flags(market.names, bench.scratch))
    x = verified(market, mandate, result)
    ours = mandate.objective(market, x)

    run = partial(mandate_peers.solve, market, mandate, mandate.net_return(market, x), PEER_FACTOR * seconds)
    answer = isolated(run)
    peer, weights = answer or ("failed", None)
    if weights is None:
        shown, is_no_worse = "none", answer is not None
    else:
        # A point that breaks a limit may show a wrong formulation, so it is no win.
        broken = mandate.broken_limits(market, weights, PEER_TOLERANCE, dust=PEER_TOLERANCE)
        theirs = mandate.objective(market, weights)
        lead = (ours - theirs if mandate.is_maximized else theirs - ours) / abs(ours)
        shown = f"breaks {broken[0]}" if broken else f"{theirs:.6e}"
        is_no_worse = not broken and lead >= -SAME_OBJECTIVE

    ratio = seconds / least_variance_seconds
    verdicts = bench.verdict(is_no_worse), bench.verdict(ratio <= MOST_TIME_RATIO)
    row(name, f"{ours:.6e}", duration(seconds), f"{ratio:.2f}", peer, shown, *verdicts)


def mandates(bench: Bench) -> None:
    released = replace(bench, binary=Path(os.environ.get("L0_RELEASED", bench.binary)))
    for market, plain in markets(bench):
        safest, long_seconds = quickest(released, market, ["-k", plain.k, *plain.sizes()])
        _, short_seconds = quickest(released, market, ["-k", plain.k, *replace(plain, short=plain.long).sizes()])

        title = f"Mandates on {len(market.names)} assets, K = {plain.k}, sizes {plain.long[0]} to {plain.long[1]}"
        columns = ["l0", "time", "/ least variance", "peer", f"in {PEER_FACTOR} times", "no worse"]
        heading(title, "mandate", *columns, f"within {MOST_TIME_RATIO} times")
        for name, mandate in mandates_of(market, plain, safest["volatility"]):
            compare(bench, market, name, mandate, short_seconds if mandate.short else long_seconds)
