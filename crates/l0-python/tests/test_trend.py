"""Trends with positions, gaps, several series and a chosen number of knots."""

import numpy as np
import pandas as pd
import pytest
from conftest import NO_NEEDLESS_WARNING

import l0opt
from l0opt import InputWarning

pytestmark = NO_NEEDLESS_WARNING

DAYS = np.array([0, 0.5, 2, 3, 13, 23, 33])
DATES = pd.Timestamp("2021-03-01") + pd.to_timedelta(DAYS, unit="D")
LINE = 1 + 2 * DAYS
STEPS = np.repeat([[0.0], [5.0]], 30, axis=0) + np.random.default_rng(0).normal(0, 0.3, (60, 2))


@pytest.mark.parametrize(
    ("series", "x"),
    [
        (LINE, DAYS),
        (LINE, DATES.to_numpy()),
        (pd.Series(LINE, DATES), DATES),
        (pd.Series(LINE), pd.Series(DATES)),
        (pd.Series(LINE, DATES.rename("when")), "when"),
        (pd.Series(LINE, DATES.rename("when") + pd.Timedelta("1us")), "when"),
        (pd.DataFrame({"v": LINE, "km": DAYS}), "km"),
        (pd.DataFrame({"v": LINE, "date": DATES}), "date"),
    ],
)
def test_a_line_on_uneven_positions_has_no_knot(series, x):
    (piece,) = l0opt.trend(series, x=x).pieces
    assert (piece.points, piece.level, piece.slope) == pytest.approx((7, 1, 2))


def test_uneven_dates_name_the_keyword():
    with pytest.warns(InputWarning, match=r"x=series\.index"):
        l0opt.trend(pd.Series(LINE, DATES), 1)


def test_rows_are_sorted_and_gaps_left_out():
    with pytest.warns(InputWarning) as caught:
        fit = l0opt.trend([0, 3, np.nan, 4, 1, 0], 1, x=[8, 5, 2, 4, 1, 0], drop_missing=True)
    assert len(caught) == 2
    assert (fit.knots, fit.dates, fit.rows.tolist()) == ([2], [4], [5, 4, 3, 1, 0])
    assert [(piece.start, piece.end) for piece in fit.pieces] == [(0, 1), (4, 8)]
    assert fit.fitted == pytest.approx([0, 1, 4, 3, 0])


def test_the_chosen_trend_is_the_commands(prices, command):
    fit = l0opt.trend(prices, columns=["OIL1", "OIL2"], x=prices.index, degree=0, min_length=5)
    expected = command("trend prices.csv --columns OIL1,OIL2 --x date --degree 0 --min-length 5")
    assert (fit.k, fit.penalty, fit.fitted.T.tolist()) == (expected["k"], expected["penalty"], expected["fitted"])
    assert fit.criterion == {score["k"]: score["value"] for score in expected["criterion"]}
    assert fit.pieces[-1].start == pd.Timestamp(expected["pieces"][-1]["start"])


def test_a_penalty_on_unequal_noise_is_said():
    with pytest.warns(InputWarning, match="standardize=True"):
        l0opt.trend(STEPS * [1, 100], columns=[0, 1], degree=0, penalty=20)
    assert l0opt.trend(STEPS * [1, 100], columns=[0, 1], degree=0, penalty=20, standardize=True).knots == [30]


def test_a_range_gives_a_path():
    path = l0opt.trend(STEPS[:, 0], range(3), degree=0)
    assert [fit.knots for fit in path] == [l0opt.trend(STEPS[:, 0], k, degree=0).knots for k in range(3)]


def test_hubers_loss_ignores_a_spike():
    spiked = STEPS[:, 0] + 20 * (np.arange(60) == 10)
    assert l0opt.trend(spiked, degree=0, loss="huber", min_length=3).knots == [30]


@pytest.mark.parametrize(
    "settings",
    [
        {"k": 1, "penalty": 1},
        {"k": range(0, 4, 2)},
        {"min_length": 8},
        {"x": [1, 2]},
        {"huber_delta": 1},
        {"loss": "l1"},
    ],
)
def test_bad_settings_are_refused(settings):
    with pytest.raises(ValueError):
        l0opt.trend(LINE, **settings)
