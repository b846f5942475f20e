"""Quantiles, several targets, many classes and survival times, each against another package on the chosen features."""

import numpy as np
import pandas as pd
import pytest
from scipy import sparse
from sklearn.base import clone
from sklearn.exceptions import DataConversionWarning
from sklearn.linear_model import LogisticRegression, QuantileRegressor, Ridge
from sklearn.metrics import mean_pinball_loss, r2_score
from sklearn.model_selection import GridSearchCV, KFold, StratifiedKFold
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler
from statsmodels.duration.hazard_regression import PHReg

from l0opt import (
    BestSubsetClassifier,
    BestSubsetClassifierCV,
    BestSubsetRegressor,
    BestSubsetRegressorCV,
    BestSubsetSurvival,
    BestSubsetSurvivalCV,
    cluster,
)

pytestmark = pytest.mark.filterwarnings("error::l0opt.InputWarning", "ignore:the largest k")

ROWS, RANDOM = 150, np.random.default_rng(0)
X, TRUE = RANDOM.normal(size=(ROWS, 6)), [1, 4]
SCORES = X[:, TRUE] @ [[1.5, 0, -1], [-1, 2, 0]]
TARGETS = SCORES + [1, 2, 3] + RANDOM.normal(size=(ROWS, 3))
CLASSES = np.array(["ash", "elm", "oak"])[(SCORES + RANDOM.gumbel(size=(ROWS, 3))).argmax(axis=1)]
# Whole days give many ties.
DAYS, DIED = np.ceil(5 * RANDOM.exponential(np.exp(-SCORES[:, 0]))), RANDOM.random(ROWS) < 0.7
SURVIVAL = np.rec.fromarrays([DIED, DAYS], names="died,days")


def support(model):
    return np.flatnonzero(model.support_).tolist()


def test_a_quantile_fit_is_scikit_learns():
    model, y = BestSubsetRegressor(2, loss="quantile", quantile=0.8).fit(X, TARGETS[:, 0]), TARGETS[:, 0]
    expected = QuantileRegressor(quantile=0.8, alpha=0).fit(X[:, TRUE], y).predict(X[:, TRUE])
    assert (support(model), model.quantile_, model.r2_) == (TRUE, 0.8, None)
    assert model.objective_ == pytest.approx(ROWS * mean_pinball_loss(y, expected, alpha=0.8), rel=1e-7)
    assert model.predict(X) == pytest.approx(expected, abs=1e-5)
    assert BestSubsetRegressorCV(2, cv=KFold(2), loss="quantile", ridge=0).fit(X, y).quantile_ == 0.5


@pytest.mark.parametrize("layout", [np.array, sparse.csr_array])
def test_several_targets_are_scikit_learns(layout):
    model = BestSubsetRegressor(2, ridge=3).fit(layout(X), pd.DataFrame(TARGETS), offset=X[:, 0] / 9)
    expected = Ridge(3).fit(X[:, TRUE], TARGETS - X[:, :1] / 9)
    assert model.coef_.shape == (3, 6) and model.coef_[:, TRUE] == pytest.approx(expected.coef_)
    assert model.predict(layout(X), offset=X[:, 0]) == pytest.approx(expected.predict(X[:, TRUE]) + X[:, :1])


def test_the_shapes_of_y():
    model = BestSubsetRegressorCV(2, cv=KFold(3), ridge=0).fit(X, TARGETS)
    assert model.r2_ == pytest.approx(r2_score(TARGETS, model.predict(X), multioutput="variance_weighted"))
    assert [fit.coefficients.shape for fit in model.path_] == [(3, 1), (3, 2)]
    assert BestSubsetRegressor(0).fit(X, TARGETS).predict(X[:1])[0] == pytest.approx(TARGETS.mean(axis=0))

    with pytest.warns(DataConversionWarning):
        assert model.fit(X, TARGETS[:, :1]).predict(X).shape == (ROWS,) and model.coef_.shape == (6,)
    with pytest.raises(ValueError, match="several targets need squared loss"):
        BestSubsetRegressor(loss="huber").fit(X, TARGETS)
    with pytest.raises(ValueError, match=r"y\[0, 'b'\] is NaN"):
        model.fit(X, pd.DataFrame({"a": DAYS, "b": np.nan}))


def test_many_classes_are_scikit_learns():
    model = BestSubsetClassifier(2, ridge=0.5).fit(X, CLASSES)
    expected = LogisticRegression(C=2, solver="newton-cg", tol=1e-10).fit(X[:, TRUE], CLASSES)
    assert model.coef_[:, TRUE] == pytest.approx(expected.coef_, abs=1e-6)
    assert model.predict_proba(X) == pytest.approx(expected.predict_proba(X[:, TRUE]), abs=1e-6)
    assert model.predict(X).tolist() == expected.predict(X[:, TRUE]).tolist()
    assert support(BestSubsetClassifierCV(2, cv=StratifiedKFold(2), ridge=0.5).fit(X, CLASSES)) == TRUE

    with pytest.raises(ValueError, match="hinge loss, and y has 3 classes"):
        BestSubsetClassifier(loss="hinge").fit(X, CLASSES)
    with pytest.raises(ValueError, match="the class 'yew' has one row"):
        BestSubsetClassifierCV().fit(X, ["yew", *CLASSES[1:]])


def test_multinomial_loss_on_two_classes_is_logistic_with_half_the_ridge():
    two = BestSubsetClassifier(2, loss="multinomial", ridge=1).fit(X, CLASSES == "elm")
    logistic = BestSubsetClassifier(2, ridge=0.5).fit(X, CLASSES == "elm")
    assert (two.coef_.shape, logistic.coef_.shape) == ((2, 6), (6,))
    assert two.decision_function(X) == pytest.approx(logistic.decision_function(X), abs=1e-6)


@pytest.mark.parametrize("ties", ["efron", "breslow"])
def test_coxs_model_is_that_of_statsmodels(ties):
    model = BestSubsetSurvival(2, ties=ties, standard_errors=True).fit(X, SURVIVAL)
    expected = PHReg(DAYS, X[:, TRUE], DIED, ties=ties).fit()
    assert model.predict(X) == pytest.approx(X[:, TRUE] @ expected.params, abs=1e-6)
    assert model.objective_ == pytest.approx(-expected.llf, rel=1e-9)
    assert model.coef_standard_errors_[TRUE] == pytest.approx(expected.bse, rel=1e-6)


def test_the_score_and_the_curves_follow_their_definitions():
    weights = RANDOM.integers(3, size=ROWS)
    model = BestSubsetSurvival(2).fit(sparse.csr_array(X), SURVIVAL, weights, offset=X[:, 0] / 9)
    risks = model.predict(X, offset=X[:, 0] / 9)

    is_pair = DIED[:, None] & ((DAYS[:, None] < DAYS) | ((DAYS[:, None] == DAYS) & ~DIED))
    assert model.score(X, SURVIVAL, offset=X[:, 0] / 9) == pytest.approx((risks[:, None] > risks)[is_pair].mean())

    times = model.unique_times_
    steps = [weights @ (DIED & (time == DAYS)) / (weights @ (np.exp(risks) * (time <= DAYS))) for time in times]
    hazards = np.outer(np.exp(risks), np.cumsum(steps))
    assert model.predict_cumulative_hazard_function(X, True, offset=X[:, 0] / 9) == pytest.approx(hazards)

    curve = model.predict_survival_function(X, offset=X[:, 0] / 9)[0]
    assert curve([0, times[0], times[1] + 0.5]) == pytest.approx([1, *np.exp(-hazards[0, :2])])
    with pytest.raises(ValueError, match="from 0 to"):
        curve(times[-1] + 1)


def test_the_forms_of_survival_data(frame):
    model = BestSubsetSurvival(2)
    expected = model.fit(X, SURVIVAL).coef_.tolist()
    for columns in ({"t": DAYS, "e": DIED}, {"e": DIED.astype(int), "t": DAYS}):
        assert model.fit(X, frame(columns)).coef_.tolist() == expected

    for y, message in [
        (DAYS, "structured array"),
        (frame({"a": DIED + 1, "b": DAYS}), "not clear whether 'a' or 'b'"),
        (frame({"e": DIED, "t": DAYS * np.nan}), "'t' of y is NaN"),
        (frame({"e": DIED, "t": -DAYS}), "at least 0"),
        (frame({"e": DIED & False, "t": DAYS}), "events"),
        (SURVIVAL[1:], "149 rows"),
    ]:
        with pytest.raises(ValueError, match=message):
            model.fit(X, y)


def test_survival_in_searches_and_folds():
    pipeline = make_pipeline(StandardScaler(), BestSubsetSurvival(effort="fast"))
    search = GridSearchCV(pipeline, {"bestsubsetsurvival__k": [1, 2]}, cv=2, error_score="raise").fit(X, SURVIVAL)
    assert support(search.best_estimator_[-1]) == TRUE

    model = BestSubsetSurvivalCV(2, cv=3, cv_score="auc", ridge=0).fit(X, SURVIVAL)
    assert 0.5 < model.scores_[0] < model.scores_[1] < 1 and support(model) == TRUE
    assert cluster.fit(clone(model), X, SURVIVAL, cluster=None).scores_ == pytest.approx(model.scores_)
    assert support(model.set_params(cv=StratifiedKFold(2)).fit(X, SURVIVAL)) == TRUE
