"""Rebalancing, and the objectives that weigh return against risk. Figures are recomputed by pandas."""

import inspect
import typing

import numpy as np
import pandas as pd
import pytest
from conftest import NO_NEEDLESS_WARNING, ROOT

import l0opt
from l0opt import cluster
from l0opt._portfolio import PortfolioOptions

pytestmark = NO_NEEDLESS_WARNING
TECH = ["TECH1", "TECH3", "TECH5"]


@pytest.fixture
def stocks(prices):
    return prices.drop(columns="MARKET")


@pytest.fixture
def held():
    return pd.read_csv(ROOT / "samples/current.csv", index_col=0)["weight"]


@pytest.mark.parametrize(
    "objective", [{"min_return": 0.003}, {"risk_aversion": 8}, {"max_sharpe": True}, {"max_volatility": 0.03}], ids=str
)
def test_every_objective_keeps_every_limit(stocks, held, objective):
    limits = {"max_turnover": 0.6, "max_trades": 4, "counts": [(TECH, None, 2)], "constraints": ["OIL1 <= 2 * BANK2"]}
    best = l0opt.portfolio(stocks, 8, current=held, cost=5e-4, risk_free=1e-4, effort="fast", **limits, **objective)

    weights = pd.Series(best.weights, best.assets)
    trades = weights.sub(held, fill_value=0).loc[lambda change: change != 0]
    assert best.trades == trades.to_dict() and len(trades) <= 4 and trades.abs().sum() <= 0.6 + 1e-9
    assert len(best.holdings) <= 8 and weights.sum() == pytest.approx(1) and (weights[TECH] == 0).any()
    assert weights["OIL1"] <= 2 * weights["BANK2"] + 1e-9

    returns = stocks.pct_change().dropna() @ weights
    net, risk = returns.mean() - 5e-4 * trades.abs().sum(), returns.std()
    sharpe = (net - 1e-4) / risk
    assert (best.net_return, best.sharpe_ratio, best.turnover) == pytest.approx((net, sharpe, trades.abs().sum()))
    assert net >= objective.get("min_return", -1) - 1e-9 and risk <= objective.get("max_volatility", 1) + 1e-9
    values = {
        "min_return": risk**2 / 2,
        "risk_aversion": 4 * risk**2 - net,
        "max_sharpe": sharpe,
        "max_volatility": net,
    }
    assert best.objective == pytest.approx(values[min(objective)])
    assert best.maximize == min(objective).startswith("max")


def test_python_and_the_command_agree(prices, held, command):
    text = (ROOT / "samples/sectors.txt").read_text()
    best = l0opt.portfolio(prices, drop="MARKET", current=held, max_trades=4, constraints=text, capital=1e5)
    expected = command(
        "portfolio prices.csv --drop MARKET --current current.csv --max-trades 4 "
        "--constraints sectors.txt --capital 1e5"
    )
    for name in ("trades", "shares", "cash", "yearly", "periods_per_year", "leverage"):
        assert getattr(best, name) == pytest.approx(expected[name]), name
    assert 1e5 - prices.iloc[-1][list(best.shares)] @ list(best.shares.values()) == pytest.approx(best.cash)


def test_current_weights_and_means_go_by_label(stocks, prices, held, frame):
    table = frame({"asset": list(held.index), "weight": list(held)})
    in_order = held.reindex(stocks.columns, fill_value=0).to_numpy()
    for current in (held[::-1], held.to_dict(), table, in_order):
        kept = l0opt.portfolio(stocks, current=current, max_trades=0)
        assert kept.holdings == held.to_dict() and kept.trades == {}
    assert l0opt.portfolio(stocks, current=kept, max_turnover=0).holdings == kept.holdings

    means = pd.Series(0.001, prices.columns[::-1])
    means["OIL3"] = 0.01
    assert l0opt.portfolio(prices, 1, drop="MARKET", means=means, min_return=0.005).holdings.keys() == {"OIL3"}
    tracking = l0opt.portfolio(prices, 1, track="MARKET", means=means.drop("MARKET"), min_return=0.005)
    assert tracking.expected_return == pytest.approx(0.01)


def test_weights_and_means_as_other_tools_write_them(prices, stocks):
    # PyPortfolioOpt lists every asset, and a broker writes percent signs.
    listed = dict.fromkeys(prices.columns, 0.0) | {"TECH1": 0.93, "OIL1": 0.07}
    for current in (listed, pd.DataFrame({"Symbol": ["TECH1", "OIL1"], "Weight": ["93.00%", "7 %"]})):
        kept = l0opt.portfolio(prices, drop="MARKET", current=current, max_trades=0)
        assert kept.holdings == {"TECH1": 0.93, "OIL1": 0.07}
    with pytest.raises(ValueError, match="'TECH1', which `drop` leaves out"):
        l0opt.portfolio(prices, drop="TECH1", current=listed)

    means = prices.pct_change().mean()
    with pytest.warns(l0opt.InputWarning, match="ignored: 'MARKET'"):
        best = l0opt.portfolio(stocks, 1, means=means, risk_aversion=0)
    assert best.expected_return == pytest.approx(means[stocks.columns].max())
    with pytest.warns(l0opt.InputWarning, match="if it is a covariance"):
        l0opt.portfolio(stocks.iloc[:, :4].pct_change().cov(), 1)


@pytest.mark.parametrize("method", ["mpec-epm", "mpec-adm"])
def test_the_mpec_methods_keep_the_cap_on_trades(stocks, held, method):
    best = l0opt.portfolio(stocks, current=held, max_trades=3, method=method)
    weights, returns = pd.Series(best.weights, best.assets), stocks.pct_change().dropna()
    assert (weights.sub(held, fill_value=0) != 0).sum() <= 3 and weights.sum() == pytest.approx(1)
    assert best.volatility == pytest.approx((returns @ weights).std())
    assert best.volatility < (returns[held.index] @ held).std()


def test_a_budget_of_zero_and_a_frontier(stocks, held):
    sizes = {"long": (0.1, 1), "short": (0.1, 1), "min_holdings": 4, "max_leverage": 1.2, "effort": "fast"}
    neutral = l0opt.portfolio(stocks, 5, budget=0, risk_aversion=5, **sizes)
    assert abs(neutral.weights.sum()) < 1e-9 and 4 <= len(neutral.holdings) <= 5
    assert neutral.leverage == pytest.approx(np.abs(neutral.weights).sum()) and neutral.leverage <= 1.2 + 1e-9

    limits = {"current": held, "max_trades": 2, "cost": 0.001, "effort": "fast", "points": 3}
    for points in (l0opt.frontier(stocks, **limits), cluster.frontier(stocks, cluster=None, **limits)):
        assert all(len(point.trades) <= 2 for point in points) and points[0].net_return < points[2].net_return


def test_late_listings(stocks, frame):
    few = stocks.iloc[:, :4].copy()
    few.iloc[:60, 1] = np.nan
    returns = few.pct_change(fill_method=None)
    table = frame({"date": [str(day.date()) for day in few.index], **{name: few[name].to_numpy() for name in few}})
    for data in (few, table, few.to_numpy()):
        best = l0opt.portfolio(data, pairwise=True)
        assert best.pairwise["least_common"] == 96 and best.pairwise["repair"] is None
        assert best.expected_return == pytest.approx(returns.mean() @ best.weights)
        assert best.volatility**2 == pytest.approx(best.weights @ returns.cov() @ best.weights)
    with pytest.raises(ValueError, match="pairwise=True"):
        l0opt.portfolio(few)


def test_the_dates_give_the_year():
    for days, periods in (
        (pd.bdate_range("2000-01-03", periods=2500), 252),
        (pd.period_range("2000", periods=40, freq="M"), 12),
    ):
        returns = pd.DataFrame(np.random.default_rng(0).normal(0, 0.01, (len(days), 2)), days, ["A", "B"])
        best = l0opt.portfolio(returns, input="returns")
        assert best.yearly["volatility"] == pytest.approx(best.volatility * periods**0.5)
    assert l0opt.portfolio(returns.to_numpy(), input="returns").yearly is None
    assert l0opt.portfolio(returns, input="returns", periods_per_year=4).periods_per_year == 4


def test_a_conflict_names_the_arguments(stocks, held):
    constraints = [({"FOOD2": 1}, None, 0.5), "oil: OIL2 >= 30%"]
    none = l0opt.portfolio(stocks, current=held, max_turnover=0.1, constraints=constraints, capital=100)
    assert sorted(none.conflict) == ["constraints[1]: oil: OIL2 >= 30%", "max_turnover=0.1"]
    assert none.status == "infeasible" and none.shares is None


def test_mistakes_are_named(stocks):
    for options, message in [
        ({"current": {"TECH9": 1}}, "nothing named 'TECH9'"),
        ({"current": {"TECH1": 0.9}}, "current.*0.9"),
        ({"current": {"TECH1": np.nan}}, r"current\['TECH1'\]"),
        ({"current": {"TECH1": 3e4, "OIL1": 2e4}}, "sums to 50000.*divide"),
        ({"current": "held.csv"}, "not a file"),
        ({"constraints": ROOT / "samples/sectors.txt"}, "not its path"),
        ({"constraints": [lambda weights: weights[0] >= 0.1]}, r"constraints\[0\].*must be a line"),
        ({"counts": (TECH, 0, 1)}, r"counts\[1\].*in a list"),
        ({"max_sharpe": True, "risk_free": 0.5}, "risk_free is 0.5"),
        ({"max_trades": 2}, "current"),
        ({"constraints": [(TECH, None, 2)]}, "goes in `counts`"),
        ({"counts": [(TECH, None, 0.3)]}, "whole number"),
        ({"constraints": ["TECH1 <= 0.2", "TECH9 <= 0.2"]}, "line 2"),
        ({"capital": -1}, "capital is -1"),
    ]:
        with pytest.raises(ValueError, match=message):
            l0opt.portfolio(stocks.reset_index(drop=True), **options)
    with pytest.raises(ValueError, match="max_sharpe needs the means"):
        l0opt.portfolio(np.eye(2), input="covariance", max_sharpe=True)
    with pytest.warns(l0opt.InputWarning, match="`risk_free`.* for 4% a year"):
        l0opt.portfolio(stocks, 1, risk_free=0.04)
    with pytest.warns(l0opt.InputWarning, match="yearly figures"):
        l0opt.portfolio(stocks, 1, means=np.full(24, 0.08))


def test_help_explains_every_option():
    words = inspect.getdoc(l0opt.portfolio)
    assert [
        name
        for name in typing.get_type_hints(PortfolioOptions)
        if f"\n{name} :" not in words and f"`{name}`" not in words
    ] == []
