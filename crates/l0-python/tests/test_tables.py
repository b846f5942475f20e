"""Gaps, texts and categories in X."""

import pickle

import numpy as np
import pandas as pd
import polars as pl
import pyarrow as pa
import pytest
from scipy import sparse
from sklearn.base import clone
from sklearn.impute import SimpleImputer
from sklearn.linear_model import LinearRegression
from sklearn.model_selection import KFold, cross_val_score
from sklearn.pipeline import make_pipeline

from l0opt import BestSubsetRegressor, BestSubsetRegressorCV, InputWarning, cluster

pytestmark = pytest.mark.filterwarnings("error::l0opt.InputWarning", "ignore:the largest k", "ignore:.*reference level")

ROWS, RANDOM = 90, np.random.default_rng(0)
NUMBERS = RANDOM.normal(3, 1, size=(ROWS, 3))
TOWNS, GRADES = RANDOM.choice(["Bath", "Hull", "York", None], ROWS), RANDOM.choice([1, 2, 10], ROWS)
Y = NUMBERS @ [2, 0, 1] + 4 * (TOWNS == "York") + 3 * pd.isna(TOWNS) - 3 * (GRADES == 2) + RANDOM.normal(size=ROWS) / 4
GAPPY = np.where(RANDOM.random((ROWS, 3)) < [0.1, 0, 0.1], np.nan, NUMBERS)
COLUMNS = {"age": GAPPY[:, 0], "town": TOWNS.tolist(), "noise": GAPPY[:, 1], "grade": GRADES, "size": GAPPY[:, 2]}
TABLE = pd.DataFrame(COLUMNS)
FEATURES = ["age", "town=Hull", "town=York", "town=(missing)", "noise", "grade=2", "grade=10", "size"]


def filling(k=4, **settings):
    return BestSubsetRegressor(k, **{"fill_missing": True, "categorical": ["grade"]} | settings)


def with_pandas_na(numbers):
    return np.where(np.isnan(numbers), np.array(pd.NA), numbers)


def terms(model):
    return dict(zip(model.get_feature_names_out(), model.coef_[model.support_], strict=True))


@pytest.mark.parametrize(
    ("model", "flags"),
    [
        (filling(), "-k 4"),
        (filling(levels="all"), "-k 4 --levels all"),
        (filling(2, levels="whole"), "-k 2 --levels whole"),
        (filling(keep=["town"]), "-k 4 --keep town"),
        (BestSubsetRegressorCV(6, cv=3, fill_missing=True, categorical="grade"), "-k 1..6 --cv 3"),
    ],
)
def test_a_frame_gives_the_commands_model(model, flags, command, tmp_path):
    TABLE.assign(y=Y).to_csv(tmp_path / "table.csv", index=False)
    expected = command(f"fit {tmp_path / 'table.csv'} --fill-missing --categorical grade {flags}")
    assert terms(model.fit(TABLE, Y)) == pytest.approx(expected["coefficients"], rel=1e-9)
    assert (model.intercept_, model.r2_) == pytest.approx((expected["intercept"], expected["r2"]), rel=1e-9)


def test_every_kind_of_table_gives_one_model():
    expected = filling().fit(TABLE, Y)
    assert expected.encoded_names_.tolist() == FEATURES

    arrow = pa.table(COLUMNS)
    for table, named in [
        (TABLE.astype({"town": "category", "grade": "category"}), ["grade"]),
        (TABLE.astype({"town": "string", "age": "Float64", "grade": "string"}), ["grade"]),
        (TABLE.astype(object), ["grade"]),
        (TABLE.to_numpy(), [3]),
        (TABLE.to_numpy().tolist(), [3]),
        (pl.DataFrame(COLUMNS), ["grade"]),
        (pl.DataFrame(COLUMNS).cast({"town": pl.Categorical}), ["grade"]),
        (arrow, ["grade"]),
        (arrow.set_column(1, "town", arrow["town"].dictionary_encode()), ["grade"]),
    ]:
        model = pickle.loads(pickle.dumps(clone(filling(categorical=named)).fit(table, Y)))
        assert model.coef_ == pytest.approx(expected.coef_)
        assert model.predict(table) == pytest.approx(expected.predict(TABLE))


@pytest.mark.parametrize("grades", [GRADES, GRADES.astype(str)], ids=["numbers", "spelled"])
def test_categories_that_are_numbers_keep_one_coefficient(grades):
    plain = pd.DataFrame({"age": NUMBERS[:, 0], "grade": GRADES})
    expected, table = BestSubsetRegressor(2).fit(plain, Y), plain.assign(grade=pd.Categorical(grades))
    with pytest.warns(InputWarning, match="categories in 'grade' are all numbers"):
        model = BestSubsetRegressor(2).fit(table, Y)
    assert model.coef_ == pytest.approx(expected.coef_)
    assert model.predict(table) == pytest.approx(expected.predict(plain))


def test_it_selects_encoded_features_in_a_pipeline():
    pipeline = make_pipeline(filling(5), LinearRegression()).set_output(transform="pandas").fit(TABLE, Y)
    model, chosen = pipeline[0], ["age", "town=York", "town=(missing)", "grade=2", "size"]
    assert pipeline.predict(TABLE) == pytest.approx(model.predict(TABLE))
    assert model.transform(TABLE).columns.tolist() == model.encoded_names_[model.support_].tolist() == chosen
    assert model.get_support().tolist() == [True, True, False, True, True]

    unnamed = filling(5, categorical=[3]).fit(TABLE.to_numpy(), Y)
    assert unnamed.get_feature_names_out(TABLE.columns).tolist() == chosen
    with pytest.raises(ValueError, match="indicators"):
        model.inverse_transform(model.transform(TABLE))


def test_settings_go_by_the_users_columns():
    assert not any(name.startswith("town") for name in terms(filling(upper={"town": 0}, lower=0).fit(TABLE, Y)))
    assert list(terms(filling(1, groups={"town": "a", "age": "a"}).fit(TABLE, Y))) == FEATURES[:4]
    assert list(terms(filling(1, groups={"noise": "a"}, levels="whole", keep=[3]).fit(TABLE, Y))) == FEATURES[5:7]
    for settings in ({"groups": range(8)}, {"lower": [0] * 8}):
        with pytest.raises(ValueError, match="8 entries, but X has 5 columns"):
            filling(**settings).fit(TABLE, Y)


def test_new_rows_may_have_new_gaps_and_by_consent_new_levels():
    model = filling(5).fit(TABLE, Y)
    new = TABLE[:2].assign(town=["Leeds", "Bath"], age=[None, np.nanmedian(GAPPY[:, 0])], noise="?", grade=1.0, size=2)
    with pytest.raises(ValueError, match='Leeds.*unseen="zero"'):
        model.predict(new)
    with pytest.warns(InputWarning, match="town"):
        first, second = model.set_params(unseen="zero").predict(new)
    assert first == pytest.approx(second)


@pytest.mark.parametrize("layout", [np.array, sparse.csr_array, pd.DataFrame, with_pandas_na])
def test_gaps_in_numbers_become_medians(layout):
    model = BestSubsetRegressor(2, fill_missing=True).fit(layout(GAPPY), Y)
    expected = make_pipeline(SimpleImputer(strategy="median"), BestSubsetRegressor(2)).fit(GAPPY, Y)
    assert model.predict(layout(GAPPY)) == pytest.approx(expected.predict(GAPPY))
    assert sparse.csr_array(model.transform(layout(GAPPY))).toarray() == pytest.approx(expected.transform(GAPPY))
    with pytest.raises(ValueError, match="infinite"):
        model.predict(layout(GAPPY + np.inf))

    plain, advice = BestSubsetRegressor(2), "the columns 0, 2 have gaps.*fill_missing=True"
    with pytest.raises(ValueError, match=advice):
        plain.fit(layout(GAPPY), Y)
    with pytest.raises(ValueError, match=advice):
        plain.fit(layout(NUMBERS), Y).predict(layout(GAPPY))


def test_each_split_learns_its_own_medians():
    model = BestSubsetRegressorCV(range(3, 4), cv=KFold(3), ridge=0, fill_missing=True)
    by_hand = make_pipeline(SimpleImputer(strategy="median"), LinearRegression())
    expected = -cross_val_score(by_hand, GAPPY, Y, cv=KFold(3), scoring="neg_mean_squared_error").mean()
    assert model.fit(GAPPY, Y).scores_ == pytest.approx([expected], rel=1e-9)

    spread = cluster.fit(clone(model.set_params(cv=3)), TABLE, Y, cluster=None)
    assert spread.scores_ == pytest.approx(model.fit(TABLE, Y).scores_, rel=1e-9)


def test_what_needs_a_decision_is_refused_or_mentioned():
    with pytest.raises(ValueError, match="(?s)age.*town.*size") as raised:
        BestSubsetRegressor().fit(TABLE, Y)
    assert "fill_missing=True" in str(raised.value)

    for table, settings, message in [
        (TABLE.assign(noise=["?", *NUMBERS[1:, 1]]), {}, r"'noise'.*'\?'"),
        (TABLE.assign(noise=pd.Timestamp("2020-01-01")), {}, "'noise'"),
        (TABLE, {"categorical": ["height"]}, "'height'"),
        (TABLE, {"levels": "some"}, "reference, all, whole"),
        (sparse.csr_array(NUMBERS), {"categorical": [0]}, "sparse"),
    ]:
        with pytest.raises(ValueError, match=message):
            filling(**settings).fit(table, Y)
    with pytest.warns(InputWarning, match="constant"), pytest.raises(ValueError, match="'noise' gives no feature"):
        filling(keep=["noise"]).fit(TABLE.assign(noise="same"), Y)

    for table, message in [
        (TABLE.assign(noise=NUMBERS[:, 1].astype(str)), "'noise' all spell numbers"),
        (TABLE.assign(noise=[f"id{row}" for row in range(ROWS)]), "noise.*left out"),
        (TABLE.drop(columns=["town", "grade"]).assign(noise=np.nan), "'noise' has no values"),
    ]:
        with pytest.warns(InputWarning, match=message):
            assert "noise" not in terms(filling(2, categorical=None).fit(table, Y))
