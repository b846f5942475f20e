import os
from functools import partial

import dask.array as da
import networkx as nx
import numpy as np
import pandas as pd
import polars as pl
import pytest
from conftest import ROOT
from distributed import Client, LocalCluster, WorkerPlugin
from sklearn.model_selection import GroupKFold

import l0opt
from l0opt import BestSubsetRegressor, BestSubsetRegressorCV, cluster

MEMORY = 600_000_000


@pytest.fixture(scope="module")
def client():
    settings = {"n_workers": 2, "threads_per_worker": 1, "memory_limit": MEMORY, "dashboard_address": "127.0.0.1:0"}
    with LocalCluster(host="127.0.0.1", **settings) as workers, Client(workers) as client:
        yield client


def weights(answers):
    return [answer.weights.tolist() for answer in answers]


def test_results_are_those_of_one_process(client, diabetes, prices):
    graph = nx.gnm_random_graph(200, 900, seed=0)
    best = cluster.restarts(
        partial(l0opt.maxcut, effort="fast"), graph, seeds=range(4), cluster=client.scheduler.address
    )
    assert best.objective == max(l0opt.maxcut(graph, effort="fast", seed=seed).objective for seed in range(4))

    spread, alone = (
        cluster.fit(BestSubsetRegressorCV(), *diabetes, cluster=client),
        BestSubsetRegressorCV().fit(*diabetes),
    )
    assert (spread.scores_.tolist(), spread.coef_.tolist()) == (alone.scores_.tolist(), alone.coef_.tolist())
    seeded = cluster.fit(BestSubsetRegressor(), *diabetes, seeds=range(3), cluster=client)
    assert seeded.objective_ == min(BestSubsetRegressor(seed=seed).fit(*diabetes).objective_ for seed in range(3))

    points = cluster.frontier(prices, 3, points=5, cluster=client)
    assert weights(points) == weights(cluster.frontier(prices, 3, points=5, cluster=None))
    np.testing.assert_allclose(weights(points), weights(l0opt.frontier(prices, 3, points=5)), atol=1e-9)


def test_a_models_file_reaches_workers_that_cannot_see_it(client, monkeypatch):
    # The workers keep the folder in which they were started.
    monkeypatch.chdir(ROOT / "samples")
    options = {"method": "mpec-epm"}
    best = cluster.restarts(l0opt.solve, "projects.lp", seeds=range(3), cluster=client, **options)
    assert best.objective == max(l0opt.solve("projects.lp", seed=seed, **options).objective for seed in range(3))


def test_a_loss_function_and_an_offset_reach_the_workers(client, diabetes):
    x, y = diabetes
    model = BestSubsetRegressorCV(2, loss=lambda s, y: ((s - y) ** 2 / 2, s - y, 1), ridge=0, effort="fast")
    spread = cluster.fit(model, x, y, offset=x["bp"], cluster=client).scores_.tolist()
    assert spread == model.fit(x, y, offset=x["bp"]).scores_.tolist()


def test_a_tall_array_beyond_the_workers_memory(client):
    random = da.random.default_rng(0)
    x = random.standard_normal((4_000_000, 40), chunks=(40_000, 40)) + 1000
    y = 2 * x[:, 3] - x[:, 17] + 5 + random.standard_normal(len(x), chunks=40_000)
    assert x.nbytes > 2 * MEMORY
    model = cluster.fit_tall(BestSubsetRegressor(2), x, y, cluster=client)
    assert np.flatnonzero(model.support_).tolist() == [3, 17]
    assert model.coef_[[3, 17]] == pytest.approx([2, -1], abs=3e-3)
    assert model.objective_ == pytest.approx(len(x) / 2, rel=1e-2)


@pytest.mark.parametrize("settings", [{}, {"fit_intercept": False}, {"ridge": 50, "standardize": True, "lower": 0}])
def test_the_gram_matrix_gives_the_fit_of_the_rows(settings, diabetes):
    x, y, shares = diabetes[0].assign(constant=0.1).to_numpy(), diabetes[1].to_numpy(), np.arange(442) // 60 % 3
    tall = cluster.fit_tall(BestSubsetRegressor(**settings), da.from_array(x, chunks=(50, 4)), y, shares, cluster=None)
    direct = BestSubsetRegressor(**settings).fit(x, y, shares)
    np.testing.assert_allclose(
        [*tall.coef_, tall.intercept_, tall.objective_],
        [*direct.coef_, direct.intercept_, direct.objective_],
        rtol=1e-8,
    )


def test_a_tall_frame_keeps_its_labels(diabetes, frame):
    x, y = diabetes
    settings = {"k": 3, "keep": ["age"], "upper": pd.Series({"bmi": 1.0})}
    tall = cluster.fit_tall(BestSubsetRegressor(**settings), frame(x.to_dict("list")), y, cluster=None)
    direct = BestSubsetRegressor(**settings).fit(x, y)
    assert tall.get_feature_names_out().tolist() == direct.get_feature_names_out().tolist()
    np.testing.assert_allclose(tall.predict(x), direct.predict(x))


def test_a_tall_frame_is_paired_with_its_target_by_label(diabetes):
    x, y = (part.rename(index="patient {}".format) for part in diabetes)
    with pytest.warns(l0opt.InputWarning, match="paired by label"):
        tall = cluster.fit_tall(BestSubsetRegressor(3), x, y[::-1], cluster=None)
    assert tall.objective_ == pytest.approx(BestSubsetRegressor(3).fit(x, y).objective_)


def test_windows_follow_the_dates(prices):
    expected = cluster.rolling(prices, 2, window=100, step=30, cluster=None)
    columns = {"date": prices.index.strftime("%m/%d/%Y").tolist(), **prices.to_dict("list")}
    with pytest.warns(l0opt.InputWarning, match="sorted by date"):
        windows = cluster.rolling(pl.DataFrame(columns).reverse(), 2, window=100, step=30, cluster=None)
    assert list(windows) == [date.strftime("%m/%d/%Y") for date in expected]
    assert weights(windows.values()) == weights(expected.values())

    of_returns = cluster.rolling(prices.pct_change(), 2, input="returns", window=100, step=30, cluster=None)
    assert list(of_returns) == list(expected)


def test_groups_and_the_time_limit_reach_the_workers(client, diabetes):
    groups, model = np.arange(442) % 7, BestSubsetRegressorCV(3, cv=GroupKFold(3))
    spread = cluster.fit(model, *diabetes, groups=groups, cluster=client).scores_.tolist()
    assert spread == model.fit(*diabetes, groups=groups).scores_.tolist()
    with pytest.warns(l0opt.ConvergenceWarning):
        assert cluster.fit(BestSubsetRegressorCV(time_limit=0), *diabetes, cluster=client).status_ == "time_limit"


def test_a_workers_warning_reaches_the_user_also_before_an_error(client):
    with pytest.warns(l0opt.InputWarning, match="wieght"), pytest.raises(ValueError, match="effort"):
        cluster.restarts(l0opt.maxcut, nx.path_graph(3), weight="wieght", effort="most", seeds=[0], cluster=client)


def test_a_worker_that_dies_midway_changes_nothing(client, prices, tmp_path):
    class DiesOnce(WorkerPlugin):
        started = 0

        def transition(self, key, start, finish, **details):
            self.started += finish == "executing"
            if self.started == 4 and not (tmp_path / "died").exists():
                (tmp_path / "died").touch()
                os._exit(1)

    client.register_plugin(DiesOnce())
    windows = cluster.rolling(prices, 3, window=60, step=6, cluster=client)
    assert (tmp_path / "died").exists()
    expected = {
        prices.index[end - 1]: l0opt.portfolio(prices[end - 60 : end], 3) for end in range(60, len(prices) + 1, 6)
    }
    assert (list(windows), weights(windows.values())) == (list(expected), weights(expected.values()))
