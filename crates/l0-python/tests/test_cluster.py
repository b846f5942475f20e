import os
from functools import partial

import dask.array as da
import networkx as nx
import numpy as np
import pytest
from distributed import Client, LocalCluster, WorkerPlugin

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
