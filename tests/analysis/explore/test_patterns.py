from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from dlmcore.analysis.explore import patterns as exploration
from dlmcore.analysis.explore.correlation import zone_correlations
from dlmcore.analysis.overall import as_rates, overall_series
from dlmcore.panel import Panel
from dlmcore.zones import Group, Zones


def panel_of(values, kind="count", **details):
    months, count = np.shape(values)
    zones = Zones(tuple("ABCDEFGHIJKLMNOPQRST"[:count]), np.arange(count) / 10, np.zeros(count))
    return Panel(pd.period_range("2020-01", periods=months, freq="M"), zones, values, kind, **details)


def test_a_gap_does_not_dent_the_total():
    whole = np.outer([1.0, 2, 3, 4], [10, 30, 60])
    values = whole.copy()
    values[0, 2] = values[3, 0] = values[2] = np.nan
    np.testing.assert_allclose(overall_series(panel_of(values)), [100, 200, np.nan, 400], rtol=1e-6)


def test_the_overall_rate_is_the_total_over_the_total_exposure():
    exposure = pd.DataFrame({"A": [1e4], "B": [9e4], "C": [5e5]}, index=["2020-01"])
    panel = panel_of([[5, 9, np.nan]], exposure=exposure, exposure_unit="residents")
    rates = as_rates(panel)
    assert rates.unit == "collisions per 100,000 residents"
    np.testing.assert_allclose(rates.values, [[50, 10, np.nan]])
    assert overall_series(panel, per_exposure=True).iloc[0] == pytest.approx(14)


def test_sentences_state_the_figures():
    values = np.repeat([[100.0, 10, 2, np.nan], [80, 11, 2, np.nan]], 12, axis=0)
    values[3, 0] = np.nan
    panel = panel_of(values)
    assert exploration.overview(panel) == (
        "4 zones over 24 months, January 2020 to December 2021: 2,360 collisions. "
        "1 monthly value (1.4%) is missing. D has no data."
    )
    assert exploration.map_finding(panel, panel.months[-1], 12) == (
        "From January to December 2021, A was highest, at 80 collisions a month "
        "against 11 in the median zone."
    )
    large, small = (exploration.series_finding(panel, panel.to_frame()[zone], zone) for zone in "AB")
    assert large.endswith("20% below a year before (over the 11 months that both years have).")
    assert small.endswith("10% above a year before. Chance alone could do that.")


def test_a_handful_of_deaths_is_given_in_whole_people():
    values = np.zeros((24, 1))
    values[[2, 5, 20], 0] = 1
    panel = panel_of(values, unit="deaths")
    assert exploration.series_finding(panel, panel.to_frame()["A"], "A") == (
        "A had 1 death in the year to December 2021, against 2 a year before. Chance alone could do that."
    )


def test_a_season_is_named_only_when_there_is_one():
    months = pd.period_range("2015-01", periods=96, freq="M")
    noise = np.random.default_rng(0).normal(100, 5, (40, 96))
    claims = ["peaks" in exploration.season_finding(pd.Series(row, months)) for row in noise]
    assert np.mean(claims) <= 0.15
    seasonal = pd.Series(noise[0] + 30 * (months.month == 10) - 30 * (months.month == 2), months)
    finding = exploration.season_finding(seasonal)
    assert "peaks in October" in finding
    assert "lowest in February" in finding


def test_every_value_falls_in_one_bar_and_whole_numbers_share_the_bars_evenly():
    shares = exploration.value_shares(panel_of(np.arange(90.0).reshape(45, 2)), Group("A", ("A",)))
    np.testing.assert_allclose(shares.all_zones, 1 / 9)
    assert shares.zone.sum() == pytest.approx(1)


def test_correlation_that_fades_is_told_from_a_shared_season():
    random = np.random.default_rng(0)
    season = 3 * np.sin(np.arange(240) * np.pi / 6)[:, None]
    apart = panel_of(season + random.normal(size=(240, 12)), "rate")
    assert zone_correlations(apart, adjusted=False).finding.startswith("Zones move together closely")
    assert zone_correlations(apart).finding.startswith("Zones hardly move together")

    kernel = np.exp(-apart.zones.distances_km() / 40)
    alike = zone_correlations(
        replace(apart, values=season + random.multivariate_normal(np.zeros(12), kernel, 240))
    )
    assert alike.finding.startswith("Nearby zones move together more")
    curve = alike.by_distance
    np.testing.assert_allclose(curve.correlation, np.exp(-curve.distance_km / 40), atol=0.13)
