import re
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from dlmcore.analysis.targets.outlook import quoted_gap, shortfall_figure, target_outlook
from dlmcore.analysis.targets.presets import PRESETS, preset_target
from dlmcore.analysis.targets.statement import Target
from dlmcore.charts.answers.plans import target_chart
from dlmcore.definitions import Definition
from dlmcore.errors import InputError
from dlmcore.model.fitting import fit
from dlmcore.model.settings.spec import Spec
from tests.support.small_study import small_panel


@pytest.fixture(scope="module")
def awkward():
    """January 2018 to September 2023, the last three months held out and April 2020 left out."""
    panel = small_panel(months=69, names=("Plain", "Gappy", "No exposure", "Empty"))
    values = panel.values.copy()
    values[[60, 62], 1], values[:, 3] = np.nan, np.nan
    residents = pd.DataFrame(
        np.outer(np.linspace(1, 2, 69), [1e4, 3e4, np.nan, 1e4]), panel.months, panel.zones.ids
    )
    panel = replace(panel, values=values, exposure=residents, exposure_unit="residents")
    return fit(panel, Spec(draws=400, holdout=3, leave_out=("2020-04",)))


@pytest.fixture(scope="module")
def rates():
    panel = small_panel(months=36, kind="rate")
    values = panel.values / 10
    values[:, 3] = np.nan
    return fit(replace(panel, values=values), Spec(model="single", draws=200))


def in_plain(posterior, *terms, **details):
    return target_outlook(posterior, Target(*terms, group=posterior.panel.zones.group("00"), **details))


def test_a_target_counts_the_months_on_record_held_out_ones_too(awkward):
    totals = awkward.panel.values[60:, 0].sum() + awkward.forecast(6)[:, 3:, 0].sum(axis=1)
    value = np.sort(totals)[200]
    outlook = in_plain(awkward, value, 2023)
    assert outlook.chance == pytest.approx(np.mean(totals <= value))
    assert outlook.chance > np.mean(totals < value)
    assert "may or may not be met" in outlook.finding.headline
    assert "9 of the 12 months" in outlook.finding.detail and "Held-out" in outlook.finding.detail


def test_a_five_year_average_over_all_zones(small_posterior):
    averages = (small_posterior.panel.values[12:].sum() + small_posterior.forecast(24).sum(axis=(1, 2))) / 5
    outlook = target_outlook(small_posterior, Target(1690, 2023, years=5))
    assert 0 < outlook.chance == pytest.approx(np.mean(averages <= 1690))
    assert list(outlook.by_year["year"]) == [2022, 2023]
    assert outlook.by_year["mean"].iloc[-1] == pytest.approx(averages.mean())
    assert "nan" not in str(outlook.finding) and "–" not in str(outlook.finding)


def test_a_settled_target_is_not_given_a_chance(awkward):
    total = awkward.panel.values[24:36, 0].sum()
    assert "was met" in in_plain(awkward, total, 2020).headline
    assert "was missed" in in_plain(awkward, total - 1, 2020).headline
    lost = target_outlook(awkward, Target(10, 2023))
    assert "can no longer be met" in lost.headline and "chance" not in str(lost.finding)
    estimated = in_plain(awkward, total, 2020, left_out_as_recorded=False)
    assert 0 < estimated.chance < 1 and "1 past month" in estimated.finding.detail


def test_a_share_below_a_baseline_by_hand(small_posterior):
    yearly = small_posterior.panel.values.reshape(4, -1).sum(axis=1)
    outlook = target_outlook(small_posterior, Target.below(0.04, (2018, 2019), 2024))
    baseline, limit = yearly[:2].mean(), 0.96 * yearly[:2].mean()
    path = np.linspace(baseline, limit, 6)
    by_hand = {"baseline": baseline, "limit": limit, "latest": yearly[3], "gap": yearly[3] - limit}
    by_hand |= {"path_now": path[2], "above_path": yearly[3] - path[2]}
    by_hand["fall_needed"] = 1 - (limit / yearly[3]) ** (1 / 3)
    by_hand["chance"] = np.mean(small_posterior.forecast(36)[:, 24:].sum(axis=(1, 2)) <= limit)
    assert outlook.table.iloc[0][list(by_hand)].to_dict() == pytest.approx(by_hand)
    assert 0 < outlook.chance < 1 and outlook.fall_needed > 0
    np.testing.assert_allclose(outlook.by_year["path"], [np.nan, *path])
    assert "which chance could explain" in outlook.progress
    assert "chance could" not in target_outlook(small_posterior, Target.below(0.5, 2018, 2024)).progress


def test_the_fall_needed_just_meets_an_average_that_is_partly_on_record(awkward):
    values, fall = awkward.panel.values[:, 0], in_plain(awkward, 200, 2025, years=5).fall_needed
    latest = values[-12:].sum()
    ahead = latest * (0.25 * (1 - fall) ** 0.25 + (1 - fall) ** 1.25 + (1 - fall) ** 2.25)
    assert (values[36:].sum() + ahead) / 5 == pytest.approx(200)
    assert in_plain(awkward, 2000, 2025, years=5).fall_needed == 0
    assert np.isnan(in_plain(awkward, 20, 2025, years=5).fall_needed)


def test_a_baseline_that_is_not_over_moves_with_the_same_draws(small_posterior):
    future = small_posterior.forecast(36).reshape(-1, 3, 48).sum(axis=2)
    baseline = (small_posterior.panel.values[36:].sum() + future[:, 0]) / 2
    outlook = target_outlook(small_posterior, Target.below(0.01, (2021, 2022), 2024))
    assert outlook.chance == pytest.approx(np.mean(future[:, 2] <= 0.99 * baseline))
    assert "lacks 12 of the baseline's 24 months" in outlook.finding.detail and np.isnan(outlook.path_now)


def test_a_baseline_before_the_data_needs_its_published_figure(small_posterior):
    with pytest.raises(InputError, match="published figure"):
        target_outlook(small_posterior, Target.below(0.5, 2010, 2030))
    assert target_outlook(small_posterior, Target.below(0.5, 2010, 2030, baseline_value=3000)).limit == 1500


@pytest.mark.parametrize("monthly", [False, True])
def test_a_five_year_rate_is_the_mean_of_five_yearly_rates(awkward, monthly):
    values, exposure = awkward.panel.values[:60, 0], awkward.panel.exposure["00"].to_numpy()[:60]
    yearly = values.reshape(5, 12).sum(axis=1) / exposure.reshape(5, 12).sum(axis=1) * (1 if monthly else 12)
    outlook = in_plain(awkward, 5, 2022, years=5, per=1000, monthly_exposure=monthly)
    assert outlook.judged["mean"] == pytest.approx(1000 * yearly.mean())
    assert "5 collisions per 1,000 residents" in outlook.headline


def test_a_rate_leaves_out_zones_with_no_exposure_above_the_line_too(awkward):
    outlook = target_outlook(awkward, Target(5, 2024, per=1000))
    counts = awkward.forecast(18)[:, 6:, :2].sum(axis=(1, 2))
    assert outlook.judged["mean"] == pytest.approx(1000 * counts.mean() / 8e4)
    assert "leaves out 1 zone with no exposure" in outlook.finding.detail


def test_a_rate_can_take_its_exposure_from_the_zones_file(small_posterior):
    zones = replace(small_posterior.panel.zones, columns={"population": ("100", "200", "300", "400")})
    posterior = replace(small_posterior, panel=replace(small_posterior.panel, zones=zones))
    outlook = target_outlook(posterior, Target(150, 2024, per=100, exposure="population"))
    assert outlook.latest == pytest.approx(posterior.panel.values[-12:].sum() / 10)
    assert "per 100 residents" in outlook.headline


def test_beyond_the_forecast_only_the_path_is_judged(small_posterior):
    outlook = target_outlook(small_posterior, Target.below(0.1, 2021, 2041))
    path = 0.95 * small_posterior.panel.values[36:].sum()
    totals = small_posterior.forecast(120)[:, -12:].sum(axis=(1, 2))
    assert np.isnan(outlook.chance) and outlook.judged_year == 2031
    assert 0 < outlook.chance_on_path == pytest.approx(np.mean(totals <= path))
    assert "on course in 2031" in outlook.headline and "no chance is given for 2041" in outlook.conditions
    already = target_outlook(small_posterior, Target(5000, 2041))
    assert already.judged["path"] == 5000
    zero = target_outlook(small_posterior, Target(0, 2041))
    assert f"it takes {path / 0.95 / 20:.0f} fewer every year" in zero.progress


def test_the_chance_comes_with_its_conditions(small_posterior):
    untested, tested = (target_outlook(small_posterior, Target(1700, 2026), tested=n) for n in (None, 24))
    assert "nothing new is done" in untested.finding.detail and "not yet been tested" in untested.conditions
    assert "5 years ahead, 4 years beyond the 12 months" in untested.conditions
    assert "3 years beyond the 2 years for which forecasts have been tested on this data" in tested.conditions


def test_a_target_for_a_rate_and_targets_that_cannot_be_judged(rates):
    means = rates.forecast(12)[..., :3].mean(axis=(1, 2))
    assert target_outlook(rates, Target(3, 2021)).chance == pytest.approx(np.mean(means <= 3))
    assert "a rate 10% lower in 2025" in target_outlook(rates, Target.below(0.1, 2019, 2025)).headline
    empty = rates.panel.zones.group("03")
    for target in (Target(3, 2021, 5), Target(3, 2021, group=empty), Target(3, 2021, per=1000)):
        with pytest.raises(InputError):
            target_outlook(rates, target)


@pytest.mark.parametrize(
    "terms",
    [
        {"value": np.nan},
        {"value": None},
        {"year": 30},
        {"years": 0},
        {"per": 0},
        {"baseline": (2030, 2030)},
        {"baseline": (2020, 2019)},
        {"value": None, "reduction": 0.5},
        {"value": None, "reduction": 50, "baseline": (2019, 2019)},
    ],
)
def test_terms_that_mean_nothing_are_refused(terms):
    with pytest.raises(InputError):
        Target(**{"value": 100, "year": 2030} | terms)


def test_a_published_target_says_when_it_was_set_for_something_else():
    def differs(name, definition):
        return "not what is counted" in preset_target(name, small_panel(definition=definition)).source

    assert not differs("eu-2030", Definition("deaths")) and differs("eu-2030", Definition("ksi"))
    assert differs("eu-2030", Definition("deaths", where=("light=dark",)))
    assert differs("gb-2035", Definition("ksi")) and not differs("gb-2035", Definition("ksi", adjusted=True))
    assert "could not be checked" in PRESETS["gb-2035"].source
    american = preset_target("us-average", small_panel(months=69))
    assert (american.baseline, american.window.name) == ((2018, 2022), "2020 to 2024")
    assert not american.revised(replace(american, year=2030)).source


def test_the_chart_draws_the_record_the_outlook_and_the_path(awkward):
    outlook = target_outlook(awkward, Target.below(0.5, 2019, 2040))
    lines = {trace.name: (list(trace.x), list(trace.y)) for trace in target_chart(outlook).data}
    assert lines["On record"][0] == list(range(2018, 2023)) and lines["To Sep 2023"][0] == [2022.75]
    assert lines["If nothing new is done"][0] == list(range(2023, 2033))
    assert lines["Path to the target"] == ([2019, 2040], pytest.approx([outlook.baseline, outlook.limit]))


@pytest.mark.parametrize("share", [0.013, 0.04, 0.251, 0.5])
def test_a_reader_who_subtracts_the_quoted_figures_gets_the_quoted_gaps(small_posterior, share):
    said = target_outlook(small_posterior, Target.below(share, (2018, 2019), 2024)).progress.replace(",", "")
    limit, latest, path = (
        int(re.search(rf"{words} (\d+)", said)[1]) for words in ("at most", "had", "now at")
    )
    gaps = re.findall(r"([\d.]+) (above|below) the", said)
    assert [float(size) * (1 if way == "above" else -1) for size, way in gaps] == [
        latest - limit,
        latest - path,
    ]


def test_a_gap_that_rounding_would_reverse_is_given_no_size():
    # An average of 618.6 meets a limit of 618.75, though they are quoted as 619 and 618.
    assert quoted_gap(618.6 - 618.75, "619", "618") == ""
    assert quoted_gap(1916 - 618.75, "1,916", "618") == "1,298"


def test_the_shortfall_is_the_quoted_outlook_less_the_quoted_limit(small_posterior):
    for share in (0.251, 0.333, 0.5):
        outlook = target_outlook(small_posterior, Target.below(share, (2018, 2019), 2024))
        assert shortfall_figure(outlook) == f"{round(outlook.judged['mean']) - int(outlook.limit):,}"
