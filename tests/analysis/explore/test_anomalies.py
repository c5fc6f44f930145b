from dataclasses import replace

import numpy as np
import pytest

from dlmcore.analysis.explore.anomalies import can_look_for_anomalies, find_anomalies
from dlmcore.examples.simulate import simulate_city, simulate_coast
from tests.support.real_data import needs_real_data, real_panel

CITIES = [simulate_city(seed).panel for seed in range(10)]


def scaled(panel, cells, factor):
    values = panel.values.copy()
    values[cells] *= factor
    return replace(panel, values=values)


def test_ordinary_data_is_seldom_flagged():
    panels = CITIES + [simulate_coast(seed).panel for seed in range(10)]
    panels += [panel.until(panel.months[29]) for panel in panels]
    assert np.mean([bool(find_anomalies(panel)) for panel in panels]) <= 0.1


@pytest.mark.parametrize(
    ("kind", "months", "factor"),
    [("dip", slice(40, 43), 0.5), ("incomplete", slice(95, None), 0.5), ("incomplete", slice(95, None), 0.0),
     ("step", slice(50, None), 1.5), ("step", slice(50, None), 0.65)],
)  # fmt: skip
def test_what_was_put_in_is_found_at_its_month_and_size(kind, months, factor):
    hits = [
        anomaly
        for city in CITIES
        for anomaly in find_anomalies(scaled(city, months, factor))
        if anomaly.kind == kind and str(city.months[months.start]) in anomaly.months
    ]
    assert len(hits) >= 9
    assert np.median([hit.change for hit in hits]) == pytest.approx(factor - 1, abs=0.07)


@pytest.mark.parametrize(
    ("cells", "factor"),
    [
        pytest.param(np.s_[11::12], 0.5, id="a dip every year, the last month included"),
        pytest.param(np.s_[40:43, 4], 0.0, id="a dip in one zone"),
        pytest.param(np.s_[60:, :14], np.nan, id="zones that stop reporting"),
        pytest.param(np.s_[:], np.geomspace(1, 0.3, 96)[:, None], id="a steep steady decline"),
    ],
)
def test_lookalikes_are_not_flagged(cells, factor):
    flagged = [find_anomalies(scaled(city, cells, factor)) != [] for city in CITIES]
    assert sum(flagged) <= 1


@pytest.mark.parametrize("values", [0.0, np.nan, -1.0])
def test_data_without_ratios_is_not_judged(values):
    panel = simulate_coast().panel
    panel = replace(panel, values=np.full_like(panel.values, values))
    assert not can_look_for_anomalies(panel)
    assert find_anomalies(panel) == []


def test_constant_data_and_a_short_study_have_none():
    city = CITIES[0]
    assert find_anomalies(replace(city, values=np.full_like(city.values, 3))) == []
    assert find_anomalies(scaled(city, -1, 0).until(city.months[11])) == []


@needs_real_data
@pytest.mark.parametrize("name", ["manchester", "manchester-wards"])
def test_the_spring_2020_lockdown_is_found(name):
    (lockdown,) = find_anomalies(real_panel(name))
    assert lockdown.kind == "dip"
    assert {"2020-04", "2020-05"} <= set(lockdown.months)


@needs_real_data
@pytest.mark.parametrize("name", ["barcelona", "barcelona-barris", "florida-gaps", "australia"])
def test_august_holidays_gaps_and_a_long_decline_are_not_anomalies(name):
    assert find_anomalies(real_panel(name)) == []
