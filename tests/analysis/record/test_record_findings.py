from dataclasses import replace

import numpy as np
import pytest

from dlmcore.analysis.record.findings import what_happened
from dlmcore.measures import Definition
from tests.support.real_data import needs_real_data, severity_panel
from tests.support.steady_counts import panel_from, steady_panel


def text_of(panel, *arguments):
    return " ".join(" ".join(finding) for finding in what_happened(panel, *arguments).findings)


@needs_real_data
def test_manchesters_rise_is_told_with_what_cannot_be_concluded():
    panel = severity_panel("manchester", "ksi")
    assert what_happened(panel).area.headline == (
        "The number of people killed or seriously injured rose by 19% in the year to June 2024, "
        "from 770 to 916."
    )
    for words in (
        "Salford (59 to 98)",
        "had 922 and Salford had 96",
        "graded differently",
        "does not say why",
    ):
        assert words in text_of(panel)
    assert "unusual dip, April to June 2020" in text_of(panel, 2020)


@pytest.mark.parametrize("zones", [1, 2, 300])
@pytest.mark.parametrize("measure", ["deaths", "ksi", "collisions"])
def test_sentences_stay_short_and_speak_of_the_past(zones, measure):
    panel = steady_panel(np.random.default_rng(0), np.full(zones, 80))
    values = panel.values * np.where(np.arange(60) < 48, 1, 2)[:, None]
    panel = replace(panel, values=values, definition=Definition(measure))
    record, text = what_happened(panel), text_of(panel)
    assert panel.measure.name in record.area.headline.lower() and " rose by " in record.area.headline
    assert (record.zones is None) == (zones == 1) and len(text) < 1000
    assert not any(word in text.lower().split() for word in ("nan", "inf", "expect", "forecast", "–"))


def test_too_little_is_said_to_be_too_little():
    assert "no change can be judged" in text_of(panel_from(np.ones((12, 2))))
    assert "too little on record" in text_of(panel_from(np.ones((13, 2))))
    assert text_of(panel_from(np.zeros((36, 1)))).startswith(
        "No clear change: 0 collisions in 2021, against 0"
    )
