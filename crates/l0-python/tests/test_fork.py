"""A call leaves no thread pool behind that a forked child would wait for."""

import os
import signal
import subprocess
import sys

import numpy as np
import pandas as pd
import pytest

import l0opt

SECONDS_ALLOWED = 120


def call_every_task():
    """The matrices are large enough that their products are split among threads."""
    random, brief = np.random.default_rng(0), {"time_limit": 0.02}
    a = random.normal(size=(1200, 900))
    small, image = a[:300], random.integers(4096, size=(64, 64), dtype=np.uint16)
    returns = pd.DataFrame(a[:, :250] / 100, index=pd.date_range("2001-01-01", periods=1200))

    objective = (lambda x: ((x - 1) ** 2).sum(), lambda x: 2 * (x - 1), np.zeros(900))
    l0opt.minimize(*objective, k=5, operator=a, max_iterations=1, **brief)
    l0opt.minimize(*objective, binary=True, **brief)
    l0opt.BestSubsetRegressor(2, **brief).fit(a, a[:, 0]).predict(a)
    l0opt.BestSubsetRegressor(2, loss=lambda s, y: ((s - y) ** 2, 2 * (s - y), 2), **brief).fit(a, a[:, 0])
    l0opt.BestSubsetRegressorCV(2, cv=[(range(900), range(900, 1200))], **brief).fit(a, a[:, 0])
    l0opt.portfolio(returns, 2, input="returns", shrink=True, **brief)
    l0opt.portfolio((1 + returns).cumprod(), 2, **brief)
    l0opt.portfolio(returns.cov(), 2, input="covariance", repair=True, **brief)
    l0opt.trend(returns[0], 2, degree=0, **brief)
    l0opt.solve(np.ones(900), small[:20], quadratic=np.eye(900), row_lower=1, **brief)
    l0opt.solve(np.ones(300), small[:5, :300], quadratic=np.eye(300), kinds="binary", row_lower=1, **brief)
    l0opt.lp(np.ones(900), small, row_lower=1, **brief)
    l0opt.sparsest(small, small[:, 0], **brief)
    l0opt.qubo(a[:600, :600], **brief)
    l0opt.communities(pd.DataFrame({"source": range(50), "target": range(1, 51)}), **brief)
    l0opt.denoise(image, **brief)
    l0opt.segment(image, image < 50, image > 4000, **brief)


@pytest.mark.skipif(not hasattr(os, "fork"), reason="there is no fork")
def test_every_task_runs_again_in_a_forked_child():
    # In a process of its own, since forking one that has Dask's threads could hang for other reasons.
    run = subprocess.run([sys.executable, __file__], capture_output=True, text=True, timeout=2 * SECONDS_ALLOWED)
    assert run.returncode == 0, run.stderr


if __name__ == "__main__":
    call_every_task()
    # Only a fresh process can show that the tasks need none of the optional packages.
    assert {"cvxpy", "dask", "dimod"}.isdisjoint(sys.modules)

    child = os.fork()
    if child == 0:
        # A child that hangs is ended by the system, whatever signal settings it inherited.
        signal.signal(signal.SIGALRM, signal.SIG_DFL)
        signal.pthread_sigmask(signal.SIG_UNBLOCK, [signal.SIGALRM])
        signal.alarm(SECONDS_ALLOWED)
        call_every_task()
        os._exit(0)
    sys.exit(os.waitstatus_to_exitcode(os.waitpid(child, 0)[1]))
