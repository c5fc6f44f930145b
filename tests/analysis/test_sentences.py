"""Every sentence of the analyses, for each measure and with one zone, two and many."""

import re
from dataclasses import replace
from functools import cache

import numpy as np
import pandas as pd
import pytest

from dlmcore.analysis import totals
from dlmcore.analysis.backtest.rolling import backtest
from dlmcore.analysis.diagnostics import residual_checks, residuals
from dlmcore.analysis.explore import anomalies, correlation, patterns
from dlmcore.analysis.forecast import outlook
from dlmcore.analysis.overall import overall_series
from dlmcore.analysis.season.findings import gradient_finding, season_finding, time_to_act
from dlmcore.analysis.what_if.comparison import compare
from dlmcore.analysis.what_if.conclusions import conclude
from dlmcore.charts.answers.forecast import change_map
from dlmcore.definitions import MEASURES
from dlmcore.measures import Definition
from dlmcore.model.fitting import fit
from dlmcore.model.settings.spec import Spec
from dlmcore.panel import Panel
from dlmcore.zones import WHOLE_AREA, Zones
from tests.support.small_study import small_panel

SPEC = Spec(model="counts", draws=200)
FAULTS = {
    "people who rise or are changed": r"(?<!number of )\b[Pp]eople [a-z ]+? (peak|are higher|rose|fell)",
    "a plural for one": r"(?<![\d.,])1 (deaths|people|zones|months|collisions|casualties|tests)",
    "a count with no name": r"\b\d+ (is|are) likely|is likely in \d+ zone",
    "a missing number": r"\bnan\b|\binf\b|–%|of –",
    "a fraction of a person": r"\b0\.\d+ (deaths|people)",
}
SEVERAL = r"[Aa]ll zones|most zones|other zones|[Zz]one by zone|zones'|adds up|typical zone|order at the top"


@cache
def fitted(zones, share):
    panel = small_panel(names=("North", "East")[:zones], months=60)
    return fit(
        replace(panel, values=np.random.default_rng(1).binomial(panel.values.astype(int), share)), SPEC
    )


def sentences(posterior):
    panel, zone = posterior.panel, posterior.panel.zones.group("00")
    series, conclusions = overall_series(panel), conclude(posterior)
    for group in (WHOLE_AREA, zone):
        yield from outlook.forecast_finding(posterior, group=group)
        yield from season_finding(posterior, group)
        yield from time_to_act(posterior, group)
        yield from residual_checks.residual_finding(posterior, group)
        yield from (totals.total_note(posterior, group=group), patterns.spread_finding(panel, group))
    yield from outlook.zones_finding(posterior, outlook.outlook_table(posterior))
    yield from gradient_finding(posterior)
    yield from compare(conclusions, conclusions, True).finding
    yield from backtest(panel, methods=["seasonal naive"]).finding()[1:]
    yield residual_checks.predictive_sentence(
        residuals.fitted_table(posterior, zones=["00"]), "North", panel.measure
    )
    yield from (patterns.overview(panel), patterns.map_finding(panel, panel.months[-1], 12))
    yield from (patterns.series_finding(panel, series, "North"), patterns.season_finding(series))
    yield from (patterns.year_before_finding(patterns.year_before(series)), anomalies.nothing_found(panel))


@pytest.mark.parametrize("zones", [1, 2])
@pytest.mark.parametrize("name", MEASURES)
def test_no_sentence_has_a_known_kind_of_fault(name, zones):
    posterior, definition = (
        fitted(zones, 0.002 if name in ("deaths", "fatal-collisions") else 1),
        Definition(name),
    )
    text = "\n".join(
        sentences(
            replace(posterior, panel=replace(posterior.panel, unit=definition.unit, definition=definition))
        )
    )
    faults = FAULTS | ({"several zones": SEVERAL} if zones == 1 else {})
    assert not {
        fault: found for fault, pattern in faults.items() if (found := re.findall(f".*(?:{pattern}).*", text))
    }


def test_zones_that_are_likely_to_move_are_named_however_many_there_are():
    count = 2296
    zones = Zones([f"Z{number}" for number in range(count)], np.linspace(0, 1, count), np.zeros(count))
    panel = Panel(pd.period_range("2020-01", periods=12, freq="M"), zones, np.ones((12, count)), "count")
    table = pd.DataFrame(
        {"zone": zones.ids, "status": "fitted", "mean": 9.0, "previous": 9.0, "chance_higher": 0.0}
    )
    table = table.assign(chance_lower=0.85)
    table.loc[7, ["chance_higher", "chance_lower"]] = 0.9, 0.0
    detail = outlook.zones_finding(replace(fitted(1, 1), panel=panel), table).detail
    assert "A rise is likely (80% or more) in Z7." in detail and "Z2 and 2,292 others" in detail


def test_a_handful_is_neither_said_nor_mapped_to_be_falling():
    posterior = fitted(2, 0.002)
    table = outlook.outlook_table(posterior).assign(previous=3.0, chance_lower=0.99)
    assert "No zone has enough" in outlook.zones_finding(posterior, table).headline
    figure = change_map(table, posterior.panel.zones, posterior.panel.measure, 12)
    assert figure.data[-2].marker.colorbar.title.text == "Collisions expected in 12 months"


def test_zones_are_compared_in_bounded_time_and_the_sentence_says_which(monkeypatch):
    monkeypatch.setattr(correlation, "MOST_ZONES", 3)
    found = correlation.zone_correlations(small_panel())
    assert {*found.pairs["zone"], *found.pairs["other_zone"]} == {"01", "02", "03"}
    assert "Only the 3 zones with the highest figures" in found.finding


def test_a_dip_that_is_too_noisy_to_suggest_is_not_denied():
    panel = small_panel(names=["Only"], months=60)
    values = np.random.default_rng(0).poisson(12, (60, 1))
    values[27] = 2
    panel = replace(panel, values=values)
    assert not anomalies.find_anomalies(panel)
    assert "The deepest dip is in April 2020" in anomalies.nothing_found(panel)


def test_the_time_to_act_is_the_simulated_peak_and_there_is_none_without_a_season():
    headline, detail = time_to_act(fitted(2, 1))
    assert "March to May is the time" in headline
    # The wave is 0.3 sin, whose three highest months average 0.3 (1 + √3) / 3.
    low, high = map(int, re.search(r"range \+(\d+)% to \+(\d+)%", detail).groups())
    assert low < 100 * 0.1 * (1 + np.sqrt(3)) < high
    flat = replace(small_panel(months=60), values=np.random.default_rng(0).poisson(2000, (60, 4)))
    assert time_to_act(fit(flat, SPEC)).headline == "No time of year is worth singling out."
    assert "cannot tell" in time_to_act(fitted(2, 0.002)).headline
