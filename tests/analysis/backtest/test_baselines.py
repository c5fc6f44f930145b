import numpy as np
from statsmodels.tsa.seasonal import seasonal_decompose

from dlmcore.analysis.backtest.baselines import _seasonal_pattern

SEASON = np.array([5.0, -3, 2, 0, -4, 1, 6, -2, -1, 3, -5, -2])


def test_the_starting_season_is_that_of_the_classical_decomposition():
    series = np.resize(SEASON, 41) + np.random.default_rng(1).normal(size=41).cumsum()
    np.testing.assert_allclose(_seasonal_pattern(series), seasonal_decompose(series, period=12).seasonal[:12])


def test_a_season_on_a_straight_trend_is_found_exactly_despite_a_gap():
    series = np.resize(SEASON, 60) + 0.7 * np.arange(60)
    series[30] = np.nan
    np.testing.assert_allclose(_seasonal_pattern(series), SEASON, atol=1e-12)


def test_a_short_series_still_has_every_month():
    assert np.corrcoef(_seasonal_pattern(np.resize(SEASON, 14) + 20), SEASON)[0, 1] > 0.9
