import numpy as np
import pandas as pd
import pytest
from scipy import stats

from dlmcore.analysis import scoring
from dlmcore.analysis.scoring import QUANTILES, Forecast
from dlmcore.errors import InputError

LEVELS = np.array(QUANTILES)[:, None, None]


def lengths(months, **options):
    index = pd.period_range("2000-01", periods=months, freq="M")
    return [index.get_loc(origin) + 1 for origin in scoring.rolling_origins(index, **options)]


def test_origins_step_back_from_the_last_full_horizon():
    assert lengths(115) == [68, 75, 82, 89, 96, 103]
    assert lengths(66) == [40, 47, 54]
    assert lengths(55) == [36, 43]
    assert lengths(60, horizon=3, origins=2, step=1) == [56, 57]


def test_a_short_record_gets_one_origin_or_advice():
    assert lengths(40) == [28]
    with pytest.raises(InputError, match="horizon of 6 months at most"):
        lengths(30)
    with pytest.raises(InputError, match="Add more months"):
        lengths(20)


@pytest.mark.parametrize("options", [{"horizon": 0}, {"horizon": 61}, {"origins": 0}, {"step": -7}])
def test_senseless_plans_are_refused(options):
    with pytest.raises(InputError):
        lengths(200, **options)


def test_the_scale_passes_over_gaps_and_is_absent_for_constant_or_short_zones():
    rising = np.arange(36.0)
    training = np.c_[rising, np.where(rising % 5 == 0, np.nan, 2 * rising), np.ones(36), rising]
    training[:20, 3] = np.nan
    np.testing.assert_array_equal(scoring.seasonal_scale(training), [12, 24, np.nan, np.nan])


def test_scores_of_a_normal_forecast_match_theory():
    actual = np.random.default_rng(0).normal(10, 2, (400, 100))
    forecast = Forecast(stats.norm(10, 2).ppf(LEVELS) * np.ones(actual.shape))
    cells = scoring.score_cells(forecast, actual, np.full(100, 4.0))
    score = scoring.average_scores(cells).iloc[0]
    # The expected pinball loss at quantile p of a standard normal is its density there.
    crps = 2 * stats.norm.pdf(stats.norm.ppf(QUANTILES[1:-1])).mean()
    assert score["scaled_crps"] == pytest.approx(crps * 2 / 4, rel=0.015)
    assert score["mase"] == pytest.approx(np.sqrt(2 / np.pi) * 2 / 4, rel=0.015)
    assert score[["coverage80", "coverage95"]].tolist() == pytest.approx([0.8, 0.95], abs=0.008)
    bands = scoring.calibration(cells)
    np.testing.assert_allclose(bands["held"], bands["level"], atol=0.01)


def test_small_counts_do_not_make_an_honest_forecast_look_too_wide():
    counts = stats.poisson(1.0)
    actual = counts.rvs((400, 100), random_state=0).astype(float)
    cells = scoring.score_cells(Forecast(counts.ppf(LEVELS) * np.ones(actual.shape)), actual, np.ones(100))
    assert cells["coverage80"].mean() > 0.9
    bands = scoring.calibration(cells)
    np.testing.assert_allclose(bands["held"], bands["level"], atol=0.05)  # the spacing of the quantiles


def test_a_total_is_of_joint_draws_over_the_cells_that_have_a_value():
    together = np.linspace(0, 2, 201)[:, None, None] * np.ones((2, 2))
    together[:, 0, 1] = np.nan
    total = scoring.score_total(together, np.array([[2, np.nan], [2, 2]]))
    assert total == pytest.approx(
        {"observed": 6, "q2.5": 0.15, "q50": 3, "q97.5": 5.85}
        | {"relative_error": -0.5, "coverage95": False, "cells": 3}
    )
