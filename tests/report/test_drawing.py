"""A Plotly figure, drawn without a browser."""

import re
from xml.etree import ElementTree

import numpy as np
import pandas as pd
import plotly.graph_objects as go
import pytest

from dlmcore.charts.base import theme
from dlmcore.charts.base.fans import add_observations, time_figure
from dlmcore.charts.base.maps import zone_map
from dlmcore.report.drawing.axes import month_ticks, number_ticks
from dlmcore.report.drawing.figures import drawing_of
from dlmcore.report.drawing.svg import as_svg
from tests.support.small_study import small_panel


def drawn(figure):
    """Each text with its place, and each path's colour with its points."""
    root = ElementTree.fromstring(as_svg(drawing_of(figure), 600, 300))
    texts = {each.text: (float(each.get("x")), float(each.get("y"))) for each in root.findall(".//{*}text")}
    paths = {
        each.get("stroke" if each.get("fill") == "none" else "fill"): np.array(
            re.findall(r"[ML](\S+) ([-\d.]+)", each.get("d")), float
        )
        for each in root.findall("{*}g/{*}path")
    }
    return texts, paths


def test_a_reader_with_a_ruler_gets_the_values_back():
    figure = theme.new_figure().add_bar(x=["a", "b", "c"], y=[12, 47, 30], marker_color="#111111")
    texts, paths = drawn(figure)
    bars = paths["#111111"].reshape(3, 4, 2)
    per_unit = (texts["0"][1] - texts["40"][1]) / 40
    assert np.ptp(bars[..., 1], axis=1) / per_unit == pytest.approx([12, 47, 30], abs=0.01)
    assert bars[..., 0].mean(axis=1) == pytest.approx([texts[name][0] for name in "abc"], abs=0.02)


def test_a_line_breaks_at_a_gap_and_its_months_stand_over_their_years():
    months = pd.period_range("2019-01", "2023-01", freq="M")
    observed = pd.DataFrame({"month": months, "value": np.arange(49.0)}).drop(index=5)
    figure = time_figure("<b>50% & $")
    add_observations(figure, observed)
    (series,) = drawing_of(figure).series
    assert np.flatnonzero(np.isnan(series.y)).tolist() == [5]
    texts, paths = drawn(figure.update_traces(mode="lines"))
    assert paths[theme.GREY][[0, -1], 0] == pytest.approx([texts["2019"][0], texts["2023"][0]], abs=0.02)
    assert "<b>50% & $" in texts


def test_a_map_keeps_its_shape_and_leaves_out_what_is_only_for_the_pointer():
    zones = small_panel().zones
    figure = zone_map(zones, [1, 2, 3, 4], "Count", labels={zones.ids[0]: "<i>"})
    drawing = drawing_of(figure)
    assert not [series for series in drawing.series if series.marker]
    assert (drawing.scale.axis.start, drawing.scale.axis.end) == (1, 4)
    texts, paths = drawn(figure)
    west, south, east, north = zones.outlines[-1].bounds
    width, height = np.ptp(paths[theme.SEQUENTIAL[-1]], axis=0)
    assert width / height == pytest.approx(
        (east - west) * np.cos(np.radians(north)) / (north - south), rel=0.01
    )
    assert {"<i>", "Count"} <= set(texts)


def test_a_chart_that_cannot_be_drawn_whole_is_not_drawn():
    with pytest.raises(ValueError, match="heatmap"):
        drawing_of(go.Figure(go.Heatmap(z=[[1]])))


def test_ticks_are_round_and_within_the_range():
    rng = np.random.default_rng(0)
    for ends in np.sort(rng.normal(size=(200, 2)) * 10.0 ** rng.integers(-3, 6, (200, 1))):
        places, texts = zip(*number_ticks(ends), strict=True)
        assert 2 <= len(places) <= 8 and ends[0] <= places[0] and places[-1] <= ends[1]
        assert [float(text.replace(",", "").replace("−", "-")) for text in texts] == pytest.approx(places)
    first = pd.Period("2020-11").ordinal
    assert [text for _, text in month_ticks((first, first + 9))] == ["Jan 2021", "Apr 2021", "Jul 2021"]
