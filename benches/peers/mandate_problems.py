"""Mandates for a portfolio: their flags, their objectives, and checking their limits."""

from collections.abc import Iterator
from dataclasses import dataclass, replace
from pathlib import Path

import numpy as np

from portfolio_problems import Array, Market

GROUPS = 5


@dataclass(frozen=True)
class Mandate:
    k: int | None
    long: tuple[float, float]
    short: tuple[float, float] | None = None
    budget: float = 1.0
    max_leverage: float | None = None
    min_holdings: int | None = None
    current: Array | None = None
    cost: float = 0.0
    max_turnover: float | None = None
    max_trades: int | None = None
    risk_aversion: float | None = None
    max_sharpe: bool = False
    max_volatility: float | None = None
    # Some assets, with the least and the most of them that are held.
    counts: tuple[tuple[range, int, int], ...] = ()
    # The weights of the first assets sum to at most those of the second.
    comparisons: tuple[tuple[range, range], ...] = ()

    def sizes(self) -> list[object]:
        flags: list[object] = ["--long", "{}:{}".format(*self.long)]
        return flags if self.short is None else [*flags, "--short", "{}:{}".format(*self.short)]

    def flags(self, names: list[str], folder: Path) -> list[object]:
        """Those of `l0 portfolio`, whose files are written to `folder`."""
        flags = self.sizes() + ["--max-sharpe"] * self.max_sharpe
        for flag, value in {
            "-k": self.k,
            "--budget": self.budget,
            "--max-leverage": self.max_leverage,
            "--min-holdings": self.min_holdings,
            "--cost": self.cost or None,
            "--max-turnover": self.max_turnover,
            "--max-trades": self.max_trades,
            "--risk-aversion": self.risk_aversion,
            "--max-volatility": self.max_volatility,
        }.items():
            flags += [] if value is None else [flag, value]

        if self.current is not None:
            held = [f"{name},{weight}\n" for name, weight in zip(names, self.current, strict=True) if weight]
            (path := folder / "current.csv").write_text("asset,weight\n" + "".join(held))
            flags += ["--current", path]

        def listed(assets: range, separator: str) -> str:
            return separator.join(f'"{names[asset]}"' for asset in assets)

        lines = [f"{least} <= count({listed(assets, ', ')}) <= {most}\n" for assets, least, most in self.counts]
        lines += [f"{listed(less, ' + ')} <= {listed(more, ' + ')}\n" for less, more in self.comparisons]
        if lines:
            (path := folder / "constraints.txt").write_text("".join(lines))
            flags += ["--constraints", path]
        return flags

    @property
    def is_maximized(self) -> bool:
        return self.max_sharpe or self.max_volatility is not None

    def trades(self, x: Array) -> Array:
        return np.abs(x if self.current is None else x - self.current)

    def net_return(self, market: Market, x: Array) -> float:
        return float(market.means @ x - self.cost * self.trades(x).sum())

    def objective(self, market: Market, x: Array) -> float:
        variance, net = float(x @ market.covariance @ x), self.net_return(market, x)
        if self.max_sharpe:
            return net / float(np.sqrt(variance))
        if self.max_volatility is not None:
            return net
        return variance / 2 if self.risk_aversion is None else self.risk_aversion * variance / 2 - net

    def broken_limits(self, market: Market, x: Array, tolerance: float, dust: float = 0.0) -> list[str]:
        """The limits that the weights break. A weight or a trade of at most `dust` is none."""

        def is_within(values: Array, ends: tuple[float, float] | None) -> bool:
            low, high = ends or (np.inf, -np.inf)
            return bool(np.all((low - dust <= values) & (values <= high + dust)))

        def is_below(value: float, limit: float | None) -> bool:
            return limit is None or value <= limit + tolerance

        is_held, volatility = np.abs(x) > dust, float(np.sqrt(x @ market.covariance @ x))
        holds = {
            "long": is_within(x[x > dust], self.long),
            "short": is_within(-x[x < -dust], self.short),
            "budget": abs(x.sum() - self.budget) <= tolerance,
            "k": is_below(is_held.sum(), self.k),
            "min_holdings": is_held.sum() >= (self.min_holdings or 0),
            "max_leverage": is_below(float(np.abs(x).sum()), self.max_leverage),
            "max_turnover": is_below(self.trades(x).sum(), self.max_turnover),
            "max_trades": is_below((self.trades(x) > dust).sum(), self.max_trades),
            "max_volatility": is_below(volatility / (self.max_volatility or np.inf), 1),
            "counts": all(least <= is_held[assets].sum() <= most for assets, least, most in self.counts),
            "comparisons": all(is_below(x[less].sum(), x[more].sum()) for less, more in self.comparisons),
        }
        return [name for name, is_kept in holds.items() if not is_kept]


def mandates_of(market: Market, plain: Mandate, least_volatility: float) -> Iterator[tuple[str, Mandate]]:
    """Each objective and limit, added to a mandate that has only K and long sizes."""
    assert plain.k is not None
    assets, k = len(market.names), plain.k
    random = np.random.default_rng([assets, k])
    few, spread = np.zeros(assets), random.uniform(0.5, 1.5, assets)
    few[random.choice(assets, k, replace=False)] = random.uniform(0.7, 1.3, k)
    few, spread = few / few.sum(), spread / spread.sum()
    groups = [range(first, assets, GROUPS) for first in range(GROUPS)]
    sized = replace(plain, long=(plain.long[0] or 0.01, plain.long[1]))

    yield "risk aversion", replace(plain, risk_aversion=20)
    yield "Sharpe", replace(plain, max_sharpe=True)
    yield "volatility cap", replace(plain, max_volatility=1.2 * least_volatility)
    yield "cost", replace(plain, current=few, cost=0.001, risk_aversion=20)
    yield "Sharpe, cost", replace(plain, current=few, cost=0.001, max_sharpe=True)
    yield "turnover", replace(plain, current=few, max_turnover=0.8)
    yield "trades and K", replace(plain, current=few, max_trades=k // 2 + 1)
    yield "trades", replace(plain, k=None, current=few, max_trades=k)
    yield "trades, all held", replace(plain, k=None, long=(0, plain.long[1]), current=spread, max_trades=k)
    yield "budget 0", replace(plain, short=plain.long, budget=0, risk_aversion=20)
    yield "budget 0.8", replace(plain, budget=0.8)
    yield "leverage", replace(plain, short=plain.long, max_leverage=1.3)
    yield "least holdings", replace(sized, min_holdings=k, risk_aversion=2)
    yield "counts", replace(sized, counts=tuple((group, 1, k // GROUPS) for group in groups))
    yield "comparisons", replace(plain, comparisons=tuple(zip(groups[:-1], groups[1:], strict=True)))
