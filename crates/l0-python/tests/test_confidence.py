"""How good and how sure a fit is: the best subsets, stability, standard errors, and the scores of the folds."""

import itertools

import numpy as np
import pytest
from sklearn.base import clone
from sklearn.linear_model import LinearRegression, LogisticRegression
from sklearn.model_selection import KFold, cross_val_score
from statsmodels.regression.linear_model import OLS

import l0opt
from l0opt import BestSubsetClassifier, BestSubsetClassifierCV, BestSubsetRegressor, BestSubsetRegressorCV, cluster

pytestmark = pytest.mark.filterwarnings("error::l0opt.InputWarning", "ignore:the largest k")

ROWS, RANDOM = 80, np.random.default_rng(0)
X = RANDOM.normal(size=(ROWS, 6))
Y = 1 + 2 * X[:, 1] - 1.5 * X[:, 4] + RANDOM.normal(size=ROWS)


def least_squares(columns):
    return OLS(Y, np.column_stack([X[:, columns], np.ones(ROWS)])).fit()


@pytest.mark.parametrize("model", [BestSubsetRegressor(2), BestSubsetRegressorCV(2, cv=KFold(3), ridge=0)])
def test_the_extras_are_those_of_the_chosen_size(model):
    assert (model.fit(X, Y).top_, model.stability_, model.coef_standard_errors_) == (None, None, None)
    model = clone(model).set_params(top=4, stability=10, standard_errors=True, certify=True).fit(X, Y)

    ranking = sorted(map(list, itertools.combinations(range(6), 2)), key=lambda pair: least_squares(pair).ssr)
    assert [(fit.support, fit.status) for fit in model.top_] == [(pair, "optimal") for pair in ranking[:4]]
    assert model.top_[0].objective == pytest.approx(model.objective_)
    assert model.stability_.tolist() == [0, 1, 0, 0, 1, 0]

    expected = least_squares([1, 4])
    assert model.r2_ == model.explained_ == pytest.approx(expected.rsquared)
    assert model.coef_standard_errors_[[1, 4]] == pytest.approx(expected.bse[:2])
    assert np.isnan(model.coef_standard_errors_[~model.support_]).all()


def test_several_targets_have_a_row_of_standard_errors_each():
    errors = BestSubsetRegressor(2, standard_errors=True).fit(X, np.column_stack([Y, 3 * Y])).coef_standard_errors_
    assert errors[:, [1, 4]] == pytest.approx(np.outer([1, 3], least_squares([1, 4]).bse[:2]))


def test_a_tall_fit_has_the_same_list_and_r2():
    model = BestSubsetRegressor(2, top=3).fit(X, Y)
    tall = cluster.fit_tall(clone(model), X, Y, cluster=None)
    assert [fit.intercept for fit in tall.top_] == pytest.approx([fit.intercept for fit in model.top_])
    assert tall.r2_ == pytest.approx(model.r2_)
    with pytest.raises(ValueError, match="stability"):
        cluster.fit_tall(BestSubsetRegressor(stability=2), X, Y, cluster=None)


def test_the_time_limit_covers_the_extras():
    with pytest.warns(l0opt.ConvergenceWarning) as caught:
        model = BestSubsetRegressor(2, top=3, stability=4, time_limit=0).fit(X, Y)
    assert any("0 of the 4 half-samples" in str(warning.message) for warning in caught)
    assert model.status_ == "time_limit" and np.isnan(model.stability_).all()


@pytest.mark.parametrize("score", ["auc", "accuracy"])
def test_a_cv_score_is_scikit_learns(score):
    x, y = X[:, :2], Y > 1
    model = BestSubsetClassifierCV(range(2, 3), cv=KFold(2), ridge=2, cv_score=score).fit(x, y)
    # A fold has half of the rows, and so half of the ridge.
    peer = LogisticRegression(C=1, tol=1e-10)
    expected = cross_val_score(peer, x, y, cv=KFold(2), scoring=score.replace("auc", "roc_auc"))
    assert model.scores_ == pytest.approx([expected.mean()])


def test_rows_of_a_group_stay_in_one_fold():
    sites = np.array(["north", "south", "west"])[np.arange(ROWS) % 3]
    splits = [(np.flatnonzero(sites != site), np.flatnonzero(sites == site)) for site in set(sites)]
    expected = -cross_val_score(LinearRegression(), X, Y, cv=splits, scoring="neg_mean_squared_error").mean()

    model = BestSubsetRegressorCV(range(6, 7), cv=3, ridge=0)
    assert model.fit(X, Y, cv_groups=sites).scores_ == pytest.approx([expected])
    assert cluster.fit(model, X, Y, cv_groups=sites, cluster=None).scores_ == pytest.approx([expected])


@pytest.mark.parametrize(
    ("model", "given", "message"),
    [
        (BestSubsetRegressor(top=0), {}, "top is 0"),
        (BestSubsetRegressor(penalty=1, stability=4), {}, "no penalty"),
        (BestSubsetClassifier(loss="hinge", standard_errors=True), {}, "standard errors"),
        (BestSubsetRegressorCV(cv_score="auc"), {}, "cv_score"),
        (BestSubsetClassifierCV(criterion="bic", cv_score="auc"), {}, "criterion"),
        (BestSubsetRegressor(), {"cv_groups": range(ROWS)}, "would not be used"),
        (BestSubsetRegressorCV(cv=KFold(2)), {"cv_groups": range(ROWS)}, "would not be used"),
        (BestSubsetRegressorCV(), {"cv_groups": [None, *range(1, ROWS)]}, "no label at position 0"),
        (BestSubsetRegressorCV(), {"cv_groups": [1, 2]}, "each of the 80 rows"),
    ],
)
def test_what_cannot_be_had_is_refused(model, given, message):
    with pytest.raises(ValueError, match=message):
        model.fit(X, Y > 1, **given)
