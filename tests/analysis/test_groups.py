"""A group of several zones gets what one zone and the whole area get, from the same joint draws."""

import numpy as np
import pytest

from dlmcore.analysis import totals
from dlmcore.analysis.diagnostics.residual_checks import residual_finding
from dlmcore.analysis.explore.patterns import spread_finding
from dlmcore.analysis.forecast import outlook
from dlmcore.analysis.overall import overall_series
from dlmcore.analysis.season.findings import season_finding
from dlmcore.analysis.targets.outlook import target_outlook
from dlmcore.analysis.targets.statement import Target
from dlmcore.analysis.what_if.comparison import compare, side_by_side
from dlmcore.analysis.what_if.conclusions import conclude
from dlmcore.errors import InputError
from dlmcore.workspace.documents.plans import save_target, saved_target
from tests.support.awkward_study import awkward_panel, awkward_posterior

ZONES = awkward_panel().zones
BOROUGH = ZONES.group(["South", "00", "Empty"], "Westby")  # the last has no data


def test_a_group_is_made_from_ids_or_names():
    assert (BOROUGH.ids, BOROUGH.where, BOROUGH.only_zone) == (("00", "02", "05"), "in Westby", None)
    assert (ZONES.group("North").key, ZONES.group(["01", "00"]).name) == ("00", "North and East")
    for members in ([], ["Nowhere"]):
        with pytest.raises(InputError):
            ZONES.group(members)


def test_its_forecast_adds_up_its_zones_with_data_within_each_draw():
    posterior = awkward_posterior()
    draws = posterior.forecast(12)[..., [0, 2]].sum(axis=2)
    table = outlook.series_forecast(posterior, group=BOROUGH)
    assert table["q97.5"].tolist() == pytest.approx(np.quantile(draws, 0.975, axis=0))
    row = outlook.series_outlook(posterior, group=BOROUGH)
    assert row["previous"] == posterior.panel.values[-18:-6, [0, 2]].sum()
    assert "adds up 2 zones" in (note := totals.total_note(posterior, group=BOROUGH)) and "Empty" in note
    conclusions = conclude(posterior, groups=[BOROUGH])
    figures = conclusions.figures.set_index(["figure", "name"])["value"]
    assert figures["total", "Westby"] == pytest.approx(draws.sum(axis=1).mean())
    comparisons = {"Same": compare(conclusions, conclusions, True)}
    assert "no clear change" in side_by_side(conclusions, comparisons, BOROUGH)["Same"].iloc[0]


def test_its_findings_name_it():
    posterior = awkward_posterior()
    for finding in (outlook.forecast_finding, season_finding, residual_finding):
        assert "in Westby" in finding(posterior, group=BOROUGH).headline
    assert "a zone of Westby" in spread_finding(posterior.panel, BOROUGH)
    series = overall_series(posterior.panel, group=BOROUGH)
    assert series.tolist() == posterior.panel.values[:, [0, 2]].sum(axis=1).tolist()


def test_its_target_is_judged_and_kept(study):
    posterior = awkward_posterior()
    totals_2024 = posterior.forecast(18)[:, 6:, [0, 2]].sum(axis=(1, 2))
    target = Target(float(np.median(totals_2024)), 2024, group=BOROUGH)
    assert target_outlook(posterior, target).chance == pytest.approx(np.mean(totals_2024 <= target.value))
    save_target(study, target)
    assert saved_target(study, posterior) == target


def test_a_horizon_that_repeats_a_month_of_last_year_takes_its_exposure_once_each_time():
    posterior = awkward_posterior()
    counts, rates = (outlook.outlook_table(posterior, 14, per_exposure=per) for per in (False, True))
    assert rates["previous"][0] == pytest.approx(1000 * counts["previous"][0] / 75_000)
