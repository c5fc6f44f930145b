from dataclasses import replace
from itertools import permutations
from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st

from dlmcore.analysis.decisions import priority_findings as findings
from dlmcore.analysis.decisions.priorities import priority_table, running_above
from dlmcore.analysis.ranking import among_worst, exceeds, rank_range
from dlmcore.charts.answers.priorities import priority_map, ranking_chart
from dlmcore.errors import InputError
from dlmcore.model.fitting import fit
from dlmcore.model.settings.spec import Spec
from tests.support.small_study import small_panel

NAMES = ("Plain", "Gappy", "Surging", "Stopped", "Flat", "Empty", "<b>Last</b>")


@pytest.fixture(scope="module")
def awkward():
    """January 2018 to September 2023, the last three months held out and April 2020 left out."""
    panel = small_panel(names=NAMES, months=69)
    values = panel.values.copy()
    values[[60, 62], 1], values[48:, 3], values[:, 4], values[:, 5] = np.nan, np.nan, 3, np.nan
    values[61:, 2] *= 2
    residents = pd.DataFrame([[1e3, *[1e5] * 5, np.nan]], panel.months[:1], panel.zones.ids)
    panel = replace(panel, values=values, exposure=residents, exposure_unit="residents")
    return fit(panel, Spec(draws=400, holdout=3, leave_out=("2020-04",)))


@pytest.fixture(scope="module")
def rates():
    panel = small_panel(months=36, kind="rate")
    values = panel.values / 10
    values[:, 3] = np.nan
    return fit(replace(panel, values=values), Spec(model="single", draws=200))


def by_name(posterior, **options):
    return priority_table(posterior, **options).set_index("name").loc[list(posterior.panel.zones.names)]


@given(st.lists(st.integers(0, 3), min_size=1, max_size=5), st.integers(1, 6))
def test_ties_are_shared_as_if_broken_in_every_possible_way(counts, worst):
    orders = [sorted(order, key=lambda zone: -counts[zone]) for order in permutations(range(len(counts)))]
    fair = [np.mean([zone in order[:worst] for order in orders]) for zone in range(len(counts))]
    assert among_worst(np.array([*counts, np.nan]), worst) == pytest.approx([*fair, np.nan], nan_ok=True)


def test_equal_is_not_more():
    assert exceeds(np.array([0.1 + 0.2, 0.4, np.nan]), 0.3) == pytest.approx([0, 1, np.nan], nan_ok=True)
    first, last = rank_range(np.tile([5.0, 5.0, 1.0], (50, 1)))
    assert (list(first), list(last)) == ([1, 1, 3], [2, 2, 3])


def test_the_table_agrees_with_counting_the_paths(small_posterior):
    totals, last_year = (
        small_posterior.forecast(12).sum(axis=1),
        small_posterior.panel.values[-12:].sum(axis=0),
    )
    threshold = np.sort(totals[:, 1])[500]
    table = by_name(small_posterior, worst=2, threshold=threshold)
    assert table["expected"].to_numpy() == pytest.approx(totals.mean(axis=0))
    assert table["q97.5"].to_numpy() == pytest.approx(np.quantile(totals, 0.975, axis=0))
    assert table["p_threshold"].to_numpy() == pytest.approx((totals > threshold).mean(axis=0))
    assert table["p_rise"].to_numpy() == pytest.approx((totals > last_year).mean(axis=0))
    assert list(table["last_year"]) == list(last_year)
    assert table["p_worst"].sum() == pytest.approx(2)
    # The data was made with means of 20, 30, 40 and 50 a month, peaking in April.
    assert list(table["rank"]) == [4, 3, 2, 1]
    assert set(table["peak_months"]) == {"Mar–May"}
    assert not table["above_prediction"].any()


def test_a_window_is_compared_with_the_same_calendar_months(small_posterior):
    table, values = by_name(small_posterior, horizon=17, skip=14), small_posterior.panel.values
    assert (table.attrs["first"], table.attrs["last"]) == ("2023-03", "2023-05")
    assert list(table["last_year"]) == list(values[38:41].sum(axis=0))
    assert table["expected"].to_numpy() == pytest.approx(small_posterior.forecast(17)[:, 14:].sum(1).mean(0))


def test_weights_pick_out_draws(small_posterior):
    totals = small_posterior.forecast(12).sum(axis=1)
    chosen = totals[:, 2] > totals[:, 3] - 100
    table = by_name(small_posterior, weights=chosen.astype(float), threshold=480)
    assert table["expected"].to_numpy() == pytest.approx(totals[chosen].mean(axis=0))
    assert table["q2.5"].to_numpy() == pytest.approx(np.quantile(totals[chosen], 0.025, axis=0))
    assert table["p_threshold"].to_numpy() == pytest.approx((totals[chosen] > 480).mean(axis=0))


def test_zones_without_a_full_record_are_not_passed_off_as_ordinary(awkward):
    table = by_name(awkward)
    assert table.loc["Plain", "last_year"] == awkward.panel.values[54:66, 0].sum()
    assert table.loc["Gappy", "last_year"] > np.nansum(awkward.panel.values[54:66, 1])
    assert (
        table.loc[["Stopped", "Empty"], ["last_year", "change", "p_rise", "p_chance"]].isna().all(axis=None)
    )
    assert list(table.loc["Flat", ["expected", "p_rise", "peak_months", "unlucky"]]) == [36, 0, "", False]
    flags = dict(zip(NAMES, findings.zone_flags(table), strict=True))
    assert [flags[name] for name in ("Gappy", "Stopped", "Empty")] == [
        "2 months missing",
        "Old data",
        "Interpolated",
    ]
    caveats = " ".join(findings.priority_caveats(priority_table(awkward), awkward))
    assert all(words in caveats for words in ("held out", "June 2023", "no data: Empty", "months: Stopped"))


def test_a_surge_is_flagged_and_not_put_down_to_luck(awkward):
    table = priority_table(awkward)
    assert list(table.loc[table["above_prediction"], "name"]) == ["Surging"]
    assert not table.set_index("name").loc["Surging", "unlucky"]
    assert "Surging ran above" in findings.watch_list(table, awkward.panel)[0].detail


def test_the_flag_allows_for_the_number_of_zones():
    random = np.random.default_rng(0)
    studies = [
        SimpleNamespace(whole=False, innovations=lambda: random.standard_normal((6, 200))) for _ in range(400)
    ]
    # Unadjusted, every study would raise an alarm. 33 is the 99.7th percentile of Binomial(400, 0.05).
    assert sum(running_above(study)[0].any() for study in studies) <= 33


def test_one_bad_month_is_seen_as_luck():
    panel = small_panel(names="ABCDEF", months=72)
    values = np.random.default_rng(0).poisson(4, panel.values.shape)
    values[60:64, 0] += 7
    table = priority_table(fit(replace(panel, values=values), Spec(draws=200)))
    row = table.set_index("name").loc["A"]
    assert row["unlucky"] and row["last_year_rank"] == 1
    assert row["last_year_expected"] < row["last_year"] and row["p_rise"] < 0.2
    assert "An unlucky year" in [finding.headline for finding in findings.watch_list(table, panel)]


def test_ranking_per_exposure(awkward, small_posterior):
    table = priority_table(awkward, by_exposure=True)
    assert list(table["name"].iloc[[0, -1]]) == ["Plain", "<b>Last</b>"] and pd.isna(table["rank"].iloc[-1])
    assert findings.ranked_unit(awkward.panel, True) == "collisions a month per 100,000 residents"
    assert table["per_exposure"][0] == pytest.approx(table["expected"][0] / 12 / 1e3 * 1e5)
    assert table["p_worst"].sum() == pytest.approx(table.attrs["worst"])
    with pytest.raises(InputError, match="exposure"):
        priority_table(small_posterior, by_exposure=True)


def test_rates_are_averaged_and_a_zone_without_a_forecast_is_unranked(rates):
    table = by_name(rates)
    assert table["last_year"].to_numpy() == pytest.approx(rates.panel.values[-12:].mean(axis=0), nan_ok=True)
    assert table["expected"].to_numpy() == pytest.approx(rates.forecast(12).mean(axis=(0, 1)), nan_ok=True)
    assert table.loc["West", ["rank", "p_worst"]].isna().all()
    assert "an average rate of about" in findings.priority_finding(priority_table(rates), rates.panel).detail


@pytest.mark.parametrize("options", [{"horizon": 0}, {"skip": 12}, {"skip": -1}, {"worst": 0}])
def test_bad_choices_are_refused(small_posterior, options):
    with pytest.raises(InputError):
        priority_table(small_posterior, **options)


def test_names_stay_text_in_the_charts(awkward):
    table = priority_table(awkward, threshold=500)
    for figure in (priority_map(table, awkward.panel), ranking_chart(table, awkward.panel)):
        assert "&lt;b&gt;Last" in str(figure.to_dict()) and "<b>Last" not in str(figure.to_dict())
