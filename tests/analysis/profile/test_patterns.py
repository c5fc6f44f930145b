from dataclasses import replace

import numpy as np
import pytest
from scipy import stats

from dlmcore.analysis.profile.findings import pattern_findings, profile_finding
from dlmcore.analysis.profile.patterns import profile_table
from dlmcore.charts.answers.profile import crash_map, topic_chart
from dlmcore.errors import InputError
from dlmcore.ingest.details.crashes import Crashes, Topic
from dlmcore.measures import Definition
from tests.support.steady_counts import panel_from, steady_panel


def crashes_and_panel(zone, dark, weight=None):
    """Spread over 24 months, each in daylight or in the dark."""
    zone, count = np.asarray(zone), len(zone)
    month, weight = np.arange(count) % 24, np.ones(count) if weight is None else weight
    values = np.zeros((24, zone.max() + 1))
    np.add.at(values, (month, zone), weight)
    panel = panel_from(values)
    topics = {"light": Topic(("Day", "<b>Dark</b>"), np.arange(count), np.asarray(dark, int), weight)}
    places = panel.zones.longitude[zone], panel.zones.latitude[zone]
    month = month + panel.months[0].ordinal
    return Crashes(panel.zones.ids, "collisions", zone, month, weight, *places, topics), panel


def dark_row(own_dark, own_day, weight=1):
    zone = [0] * (own_dark + own_day) + [1, 2, 3] * 400
    dark = [1] * own_dark + [0] * own_day + [1] * 120 + [0] * 1080
    crashes, panel = crashes_and_panel(zone, dark, np.array([weight] + [1.0] * (len(zone) - 1)))
    return profile_table(panel, "Z0", crashes).query("topic == 'light'").iloc[1]


def test_a_real_pattern_stands_out_and_is_shrunk():
    row = dark_row(40, 60)
    assert row["stands_out"] and (row["share"], row["others_share"]) == pytest.approx((0.4, 0.1))
    assert 1 < row["q2.5"] < row["ratio"] < 4
    exact = stats.fisher_exact([[40, 60], [120, 1080]], "greater").pvalue
    assert row["p_chance"] == pytest.approx(6 * exact)  # four seasons and two kinds of light


def test_three_crashes_make_no_pattern():
    row = dark_row(3, 0)
    assert row["share"] == 1 and not row["stands_out"] and row["ratio"] < 3.5


def test_nor_does_one_crash_that_hurts_thirty():
    assert not dark_row(1, 5, weight=30)["stands_out"]


def test_zones_that_are_alike_seldom_show_one():
    random, zones = np.random.default_rng(0), 60
    crashes, panel = crashes_and_panel(random.integers(zones, size=6000), random.random(6000) < 0.3)
    named = sum(profile_table(panel, zone, crashes)["stands_out"].any() for zone in panel.zones.ids)
    assert stats.binomtest(int(named), zones, 0.05, "greater").pvalue > 0.01


def test_severity_and_road_users_come_from_the_panel_alone():
    random = np.random.default_rng(0)
    panel = steady_panel(random, np.full(5, 100))
    ksi = panel.values.astype(int)
    related = {"deaths": random.binomial(ksi, 0.1), "casualties": 4 * ksi}
    related["ksi:cyclist"] = random.binomial(ksi, [0.5, 0.2, 0.2, 0.2, 0.2])
    panel = replace(panel, definition=Definition("ksi"), related=related)
    table = profile_table(panel, "Z0")
    counts, deaths = table.set_index("level")["count"], related["deaths"][:, 0].sum()
    assert (counts["Killed"], counts["Seriously injured"]) == (deaths, ksi[:, 0].sum() - deaths)
    assert counts["Slightly injured"] == 3 * ksi[:, 0].sum()
    assert profile_finding(table, panel.measure).headline == "Over-represented in Z0: cyclists."
    assert [each.headline for each in pattern_findings(table, panel.measure)] == ["Cyclists:"]


def test_a_zone_that_reports_only_in_winter_has_no_season_of_its_own():
    panel = steady_panel(np.random.default_rng(0), np.full(4, 300))
    values = panel.values.copy()
    values[12:][panel.months.month[12:] > 2, 0] = np.nan
    for zone in ("Z0", "Z1"):
        assert not profile_table(replace(panel, values=values), zone)["stands_out"].any()


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize(
    ("values", "words"),
    [(np.ones((24, 1)), "Who was hurt"), (np.zeros((24, 2)), "too little"), (np.ones((5, 2)), "too little")],
)
def test_one_zone_no_events_and_a_few_months(values, words):
    panel = panel_from(values)
    assert words in profile_finding(profile_table(panel, "Z0"), panel.measure).headline


def test_charts_keep_labels_as_text():
    crashes, panel = crashes_and_panel([0, 1] * 30, [0, 0, 1] * 20)
    figure = topic_chart(profile_table(panel, "Z0", crashes).query("topic == 'light'"))
    assert figure.layout.yaxis.ticktext[1] == "&lt;b&gt;Dark&lt;/b&gt;"
    own = crashes.within(panel.months[:12], np.array([True, False]))
    assert len(crash_map(own, panel.zones.select(["Z0"])).data[-1].x) == panel.values[:12, 0].sum()


def test_rates_and_anothers_crashes_are_refused():
    crashes, _ = crashes_and_panel([0, 1] * 30, [0, 1] * 30)
    with pytest.raises(InputError, match="rates"):
        profile_table(panel_from(np.ones((24, 2)), "rate"))
    with pytest.raises(InputError, match="same zones"):
        profile_table(panel_from(np.ones((24, 3))), "Z0", crashes)


def test_a_bus_crash_gives_a_zone_no_season():
    panel = steady_panel(np.random.default_rng(0), np.full(200, 4))
    values = panel.values.copy()
    values[20, 0] += 40
    assert not profile_table(replace(panel, values=values), "Z0")["stands_out"].any()
