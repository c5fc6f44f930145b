from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from dlmcore.analysis.explore.anomalies import incomplete_end
from dlmcore.analysis.updates.outturn import compare_with_forecast
from dlmcore.analysis.updates.revisions import Extract, fill_in_finding, fill_in_table, months_still_filling
from tests.support.late_tails import area_of, with_late_reports
from tests.support.small_study import small_panel


def test_a_gap_is_left_out_of_the_forecast_as_well_as_the_record(small_posterior):
    before, draws = small_posterior.panel, small_posterior.forecast(3)[:, 1:].astype(float)
    new = np.vstack([np.full(len(before.zones), np.nan), np.median(draws, axis=0)])
    new[1, 0], new[2, 1] = np.nan, 10_000
    months = pd.period_range(before.months[0], periods=len(before.months) + 3)
    after = replace(before, months=months, values=np.vstack([before.values, new]))
    outturn = compare_with_forecast(small_posterior, after, months[-3:])
    draws[:, 0, 0] = 0
    np.testing.assert_allclose(outturn.by_zone["expected"], draws.sum(axis=1).mean(axis=0))
    assert outturn.total["q97.5"] == pytest.approx(np.quantile(draws.sum(axis=(1, 2)), 0.975), abs=1)
    assert outturn.by_zone["verdict"].tolist()[:2] == ["within", "above"]
    assert f"{before.zones.names[1]} was above its range" in outturn.finding().detail
    assert compare_with_forecast(small_posterior, after, months[:-2]) is None


def test_a_month_is_followed_through_every_later_extract():
    table = fill_in_table(
        [
            Extract("2024-01", {"2023-12": [95, 100], "2024-01": [80, 95]}),
            Extract("2024-02", {"2024-01": [95, 100], "2024-02": [90, 100]}),
            Extract("2024-03", {}),  # a file of the new month alone says nothing of March
        ]
    )
    assert table[["age", "extracts", "first", "later"]].to_numpy().tolist() == [
        [0, 2, 170, 200],
        [1, 2, 190, 200],
    ]
    assert months_still_filling(table) == 2
    assert "has been 15% short" in fill_in_finding(table, small_panel().measure).headline
    assert months_still_filling(fill_in_table([])) == 0


@pytest.mark.parametrize(("lost", "least", "most"), [(0, 0, 0.1), (0.11, 0.7, 1)])
def test_a_tail_11_per_cent_low_is_found_in_a_large_area_and_a_whole_one_seldom_doubted(lost, least, most):
    random = np.random.default_rng(0)
    ends = [incomplete_end(with_late_reports(area_of(3000, random), [lost] * 3, random)) for _ in range(40)]
    assert least <= np.mean([end is not None for end in ends]) <= most
    if lost:
        assert np.median([len(end.months) for end in ends if end]) == 3
        assert np.median([end.change for end in ends if end]) == pytest.approx(-lost, abs=0.03)
