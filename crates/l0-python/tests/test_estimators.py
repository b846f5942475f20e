import _thread
import pickle
import signal
import threading
import tracemalloc

import numpy as np
import pytest
from scipy import sparse
from sklearn.base import clone
from sklearn.linear_model import LinearRegression
from sklearn.model_selection import LeaveOneOut, cross_val_score
from sklearn.pipeline import make_pipeline
from sklearn.utils.estimator_checks import check_estimator, estimator_checks_generator

import l0opt
from l0opt import (
    BestSubsetClassifier,
    BestSubsetClassifierCV,
    BestSubsetRegressor,
    BestSubsetRegressorCV,
    BestSubsetSurvival,
    BestSubsetSurvivalCV,
)


@pytest.mark.filterwarnings("ignore::sklearn.exceptions.SkipTestWarning")
@pytest.mark.parametrize(
    "model",
    # At normal effort, each fit of a multinomial path spends a fixed budget on restarts, however tiny the data is.
    [BestSubsetRegressor(), BestSubsetClassifier(), BestSubsetRegressorCV(), BestSubsetClassifierCV(effort="fast")],
    ids=lambda model: type(model).__name__,
)
def test_scikit_learns_checks(model):
    check_estimator(model)


@pytest.mark.filterwarnings("ignore::sklearn.exceptions.SkipTestWarning", "ignore:the largest k")
@pytest.mark.parametrize("loss", ["poisson", "huber"])
@pytest.mark.parametrize("model", [BestSubsetRegressor(), BestSubsetRegressorCV(2, cv=2, ridge=0.1)], ids=["k", "cv"])
def test_scikit_learns_checks_under_other_losses(model, loss):
    check_estimator(clone(model).set_params(loss=loss, effort="fast"))


class TakesPlainTargets:
    """scikit-learn's checks know nothing of survival, so the ranks of their targets become the times of events."""

    def _response(self, x, y):
        return super()._response(x, None if y is None else as_survival(y))

    def score(self, X, y, sample_weight=None):
        return super().score(X, as_survival(y), sample_weight)


def as_survival(y):
    ranks = np.unique(np.asarray(y), return_inverse=True)[1].ravel()
    return np.rec.fromarrays([np.ones(len(ranks), dtype=bool), ranks])


class PlainSurvival(TakesPlainTargets, BestSubsetSurvival):
    pass


class PlainSurvivalCV(TakesPlainTargets, BestSubsetSurvivalCV):
    pass


@pytest.mark.filterwarnings("ignore::sklearn.exceptions.SkipTestWarning")
def test_scikit_learns_checks_of_survival():
    check_estimator(PlainSurvival(2, ridge=0.1, effort="fast"))


@pytest.mark.filterwarnings("ignore:the largest k")
@pytest.mark.parametrize(
    "model",
    [
        BestSubsetRegressor(2, loss="quantile", ridge=0.1, fill_missing=True),
        BestSubsetClassifierCV(2, cv=2, loss="multinomial", ridge=0.1, fill_missing=True),
        BestSubsetClassifier(2, loss="hinge"),
        PlainSurvivalCV(2, cv=2, ridge=0.1, fill_missing=True),
    ],
    ids=["quantile", "multinomial", "hinge", "survival"],
)
def test_the_checks_that_a_loss_or_filling_could_break(model):
    topics = ("pickle", "nan_inf", "dtype", "transformer_general", "classifiers_classes", "multiclass", "fit2d")
    for estimator, check in estimator_checks_generator(clone(model).set_params(effort="fast")):
        if any(topic in check.func.__name__ for topic in topics):
            check(estimator)


@pytest.mark.parametrize(
    ("model", "flags"),
    [
        (BestSubsetRegressor(4, keep=["age"], lower=0), "-k 4 --keep age --lower 0"),
        (BestSubsetRegressor(3, method="swap", starts=3, seed=7), "-k 3 --method swap --starts 3 --seed 7"),
        (BestSubsetRegressor(penalty=1e4, certify=True), "--penalty 10000 --certify"),
        (BestSubsetRegressorCV(8, seed=3, one_se=True), "-k 1..8 --cv 5 --seed 3 --one-se"),
        (BestSubsetRegressorCV(range(2, 9), criterion="bic"), "-k 2..8 --criterion bic"),
        (BestSubsetRegressor(3, loss="poisson"), "-k 3 --loss poisson"),
        (BestSubsetRegressorCV(3, cv=3, loss="huber"), "-k 1..3 --cv 3 --loss huber"),
        (BestSubsetClassifier(3), "-k 3 --loss logistic --target sex --drop progression"),
        (BestSubsetClassifierCV(3, cv=3, loss="hinge"), "-k 1..3 --cv 3 --loss hinge --target sex --drop progression"),
    ],
)
def test_results_are_the_commands(model, flags, diabetes, command):
    x, y = diabetes
    model.fit(*((x.drop(columns="sex"), x["sex"]) if "sex" in flags else (x, y)))
    expected = command(f"fit diabetes.csv {flags}")
    found = dict(zip(model.get_feature_names_out(), model.coef_[model.support_], strict=True))
    assert found == pytest.approx(expected["coefficients"], rel=1e-7)
    assert (model.objective_, model.intercept_) == pytest.approx(
        (expected["objective"], expected["intercept"]), rel=1e-7
    )
    assert (model.status_, model.gap_ is None) == (expected["status"], expected["gap"] is None)


def test_it_selects_in_a_pipeline_and_survives_pickling(diabetes):
    x, y = diabetes
    pipeline = pickle.loads(pickle.dumps(make_pipeline(BestSubsetRegressor(3), LinearRegression()).fit(x, y)))
    np.testing.assert_allclose(pipeline.predict(x), pipeline[0].predict(x))
    np.testing.assert_allclose(BestSubsetRegressor(3).fit(sparse.coo_matrix(x), y).coef_, pipeline[0].coef_)


def test_a_splitter_gives_scikit_learns_scores(diabetes):
    x, y = (part[:25] for part in diabetes)
    model = BestSubsetRegressorCV(range(10, 11), cv=LeaveOneOut(), ridge=0).fit(x, y)
    scores = cross_val_score(LinearRegression(), x, y, cv=LeaveOneOut(), scoring="neg_mean_squared_error")
    assert model.scores_[0] == pytest.approx(-scores.mean())


@pytest.mark.parametrize("order", "CF")
def test_an_array_is_not_copied(order):
    x = np.asarray(np.random.default_rng(0).normal(size=(1000, 500)), order=order)
    tracemalloc.start()
    BestSubsetRegressor(2, effort="fast").fit(x, x[:, 3])
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < x.nbytes / 10


@pytest.mark.parametrize(
    "settings",
    [
        {"k": -1},
        {"k": 2.5},
        {"ridge": np.nan},
        {"method": "best"},
        {"lower": 1},
        {"upper": [1, 2]},
        {"keep": ["height"]},
        {"starts": -1},
        {"threads": 0},
        {"time_limit": -1},
        {"loss": "hinge"},
        {"groups": [0]},
    ],
)
def test_bad_settings_are_value_errors(settings, diabetes):
    with pytest.raises(ValueError):
        BestSubsetRegressor(**settings).fit(*diabetes)


def test_a_limit_is_a_warning(diabetes):
    with pytest.warns(l0opt.ConvergenceWarning, match="time_limit"):
        assert BestSubsetRegressor(time_limit=0).fit(*diabetes).status_ == "time_limit"


@pytest.fixture
def ctrl_c():
    """A timer that presses Ctrl-C. Python has no handler for that if it was started with the signal ignored."""
    inherited = signal.signal(signal.SIGINT, signal.default_int_handler)
    timer = threading.Timer(0.3, _thread.interrupt_main)
    yield timer
    timer.cancel()
    signal.signal(signal.SIGINT, inherited)


@pytest.mark.parametrize("loss", ["squared", lambda scores, y: ((scores - y) ** 2 / 2, scores - y, 1)])
def test_another_thread_runs_during_a_solve_and_can_interrupt_it(loss, diabetes, ctrl_c, pytestconfig):
    # A fit that did not stop would outlast the limit on a test, and so fail the run.
    time_limit = 2 * float(pytestconfig.getini("faulthandler_timeout"))
    with pytest.raises(KeyboardInterrupt):
        ctrl_c.start()
        BestSubsetRegressor(loss=loss, effort="max", time_limit=time_limit).fit(*diabetes)
