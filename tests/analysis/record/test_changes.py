from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from dlmcore.analysis.record import noise, ratios
from dlmcore.analysis.record.allowance import shares_of_allowance
from dlmcore.analysis.record.baselines import baselines_on_offer
from dlmcore.analysis.record.changes import change_table, year_table
from dlmcore.errors import InputError
from tests.support.steady_counts import panel_from, steady_panel

KNOWN = noise.Noise(np.ones(1), np.full(1, 1e12))


def steady(zones=10, yearly=80, seed=0, **options):
    return steady_panel(np.random.default_rng(seed), np.full(zones, yearly), **options)


def changed(panel, months, zones, times=1, plus=0):
    values = panel.values.copy()
    values[months, zones] = values[months, zones] * times + plus
    return replace(panel, values=values)


@pytest.mark.parametrize(("recent", "earlier", "years"), [(98, 59, 1), (0, 7, 1), (9, 0, 1), (20, 90, 3)])
def test_with_poisson_noise_it_is_the_exact_binomial_test(recent, earlier, years):
    found = ratios.compare_counts(np.array([recent]), np.array([earlier]), np.array([years]), KNOWN)
    share, total = 1 / (1 + years), recent + earlier
    tails = [stats.binomtest(recent, total, share, side).pvalue for side in ("less", "greater")]
    ends = np.array(stats.binomtest(recent, total).proportion_ci())
    assert found.chance[0] == pytest.approx(2 * min(tails), rel=1e-6)
    with np.errstate(divide="ignore"):
        assert [found.low[0], found.high[0]] == pytest.approx(years * ends / (1 - ends), rel=1e-6)


def test_against_the_rest_is_near_fishers_test():
    recent, earlier = np.array([98.0, 400, 418]), np.array([59.0, 350, 361])
    found = ratios.compare_with_rest(recent, earlier, noise.Noise(np.ones(3), np.full(3, 1e12)))
    exact = 2 * stats.fisher_exact([[98, 59], [818, 711]], "greater").pvalue
    assert found.chance[0] == pytest.approx(exact, rel=0.05) and found.direction[0] == 1


def test_the_ends_of_a_rates_range_are_where_students_test_rejects():
    spread = noise.Noise(np.array([0.8]), np.array([20.0]))
    found = ratios.compare_rates(np.array([5.0]), np.array([4.0]), np.array([12]), np.array([3]), spread)
    for end in (found.low[0], found.high[0]):
        score = (5 - end * 4) / np.sqrt(0.8 / 12 * (1 + end**2 / 3))
        assert abs(score) == pytest.approx(stats.t.isf(0.025, 20))


@pytest.mark.parametrize("yearly", [2, 200])
@pytest.mark.parametrize(("kind", "variance"), [("Poisson", 1), ("crashes of several", 1.1 / 0.9)])
def test_noise_is_the_variance_over_the_mean_whatever_the_season(yearly, kind, variance):
    counts = steady(1000, yearly, noise=kind).values
    own = noise.count_noise(counts[:-1], counts[1:])
    assert noise.pooled(own, counts.mean(axis=0)).size.mean() == pytest.approx(variance, rel=0.05)


def test_a_real_rise_is_not_taken_for_noise():
    counts = steady(500, first_zone_times=1).values.copy()
    counts[-12:] += steady(500, seed=1).values[-12:]
    assert noise.count_noise(counts[:-1], counts[1:]).size.mean() == pytest.approx(1, abs=0.05)


def test_figures_are_the_records_own_sums():
    panel = steady(3, months=66)
    table, frame = change_table(panel, "2019-2021"), panel.to_frame()
    assert list(table.columns[:7]) == ["zone", "recent", "baseline", "ratio", "q2.5", "q97.5", "verdict"]
    assert list(table["recent"]) == [*frame["2023-07":].sum(), frame["2023-07":].sum(axis=None)]
    assert list(table["baseline"][:3]) == pytest.approx(list(frame[:"2021-12"].sum() / 3))
    years = year_table(panel).query("zone == 'Z1'").set_index("year")
    assert years["recorded"].to_dict() == frame["Z1"].groupby(frame.index.year).sum().to_dict()
    # Half a year is set against the same half of the year before.
    assert years.loc[2024, "months_recorded"] == 6
    assert years.loc[2024, "baseline"] == frame["Z1"]["2023-01":"2023-06"].sum()


def test_a_trebled_zone_rises_alone_and_unlike_the_rest():
    table = change_table(steady(first_zone_times=3))
    assert list(table["verdict"][:10]) == ["rise"] + ["unclear"] * 9
    assert table["against_rest"][0] == "higher" and table["q2.5"][0] < 3 < table["q97.5"][0]


def test_a_fall_everywhere_sets_no_zone_apart():
    panel = steady(yearly=600)
    values = panel.values.copy()
    values[-12:] = np.random.default_rng(1).binomial(values[-12:].astype(int), 0.6)
    table = change_table(replace(panel, values=values))
    assert set(table["verdict"]) == {"fall"} and set(table["against_rest"][:10]) == {"unclear"}


@pytest.mark.parametrize("zones", [1, 200])
@pytest.mark.parametrize("month", [-3, -15])
def test_a_bus_crash_is_neither_a_rise_nor_the_next_years_fall(zones, month):
    table = change_table(changed(steady(zones, 3), month, 0, plus=40))
    assert table["verdict"][0] == "unclear" and table["lone_peak"][0]


def test_a_gap_is_no_fall():
    table = change_table(changed(steady(), slice(-8, None), 0, times=np.nan))
    assert set(table["verdict"]) == {"unclear"} and list(table["months"][:2]) == [4, 12]
    assert table["baseline"].iloc[-1] == table["baseline"][:10].sum()


def test_the_whole_area_is_judged_alike_however_it_is_divided():
    panel = steady(12)
    halves = [panel.zones.group(panel.zones.ids[start : start + 6], f"From {start}") for start in (0, 6)]
    apart, grouped = change_table(panel), change_table(panel, groups=halves)
    assert list(grouped["recent"]) == [
        apart["recent"][:6].sum(),
        apart["recent"][6:12].sum(),
        apart["recent"][12],
    ]
    assert grouped["q97.5"].iloc[-1] == pytest.approx(apart["q97.5"].iloc[-1], rel=0.02)


def test_rates_are_averaged_and_judged_by_their_own_noise():
    values = 5 + np.random.default_rng(0).normal(0, 0.5, (48, 4))
    values[-12:, 0] -= 1.5
    table = change_table(panel_from(values, "rate"))
    assert table["recent"].iloc[-1] == pytest.approx(values[-12:].mean())
    assert list(table["verdict"][:4]) == ["fall", *["unclear"] * 3] and table["against_rest"][0] == "lower"


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("kind", ["count", "rate"])
@pytest.mark.parametrize("months", [1, 12, 13, 30])
@pytest.mark.parametrize("level", [0, 3, np.nan])
def test_short_flat_and_empty_records_get_no_verdict(kind, months, level):
    panel = panel_from(np.column_stack([np.full(months, level), np.zeros(months)]), kind)
    for table in (change_table(panel), year_table(panel)):
        assert set(table["verdict"]) == {"unclear"}


def test_few_panels_with_no_change_get_any_verdict():
    random, trials = np.random.default_rng(0), 100
    panels = (steady_panel(random, np.full(10, 80), "all three") for _ in range(trials))
    false = sum((change_table(panel)["verdict"] != "unclear").any() for panel in panels)
    assert stats.binomtest(int(false), trials, 0.05, "greater").pvalue > 0.01


@pytest.mark.parametrize(
    ("baseline", "reason"), [("last", "not a baseline"), (2023, "must end before"), ("5y", "begins before")]
)
def test_a_baseline_that_cannot_be_used_is_refused(baseline, reason):
    with pytest.raises(InputError, match=reason):
        change_table(steady(2), baseline)


def test_only_whole_years_before_the_recent_one_are_offered():
    record = pd.period_range("2018-03", "2024-06", freq="M")
    assert " ".join(baselines_on_offer(record)) == "1y 3y 5y 2022 2021 2020 2019 2020-2022 2019-2021"


def test_the_allowance_goes_by_size_and_to_a_zone_that_is_out_of_line():
    spread = noise.Noise(np.ones(100), np.full(100, 1e12))
    usual = np.append([320.0, 0], np.full(98, 160))
    assert shares_of_allowance(usual, 1.5 * usual, spread) == pytest.approx(usual / usual.sum())
    shares = shares_of_allowance(usual + 80 * (np.arange(100) == 5), 1.5 * usual, spread)
    assert shares.sum() == pytest.approx(1) and shares[5] > 0.1 and shares[6] > 0.5 * 160 / 16_080
