from functools import partial

import numpy as np
import pandas as pd
import pytest
import shapely

from dlmcore.charts.base.flat_zones import flatten
from dlmcore.charts.base.maps import zone_map
from dlmcore.measures import measure_of
from dlmcore.zones import Zones


def squares(wests, south=60.0, names=()):
    outlines = tuple(shapely.box(west, south, west + 1, south + 1) for west in wests)
    ids = tuple(f"z{number}" for number in range(len(wests)))
    return Zones(ids, np.add(wests, 0.5), np.full(len(wests), south + 0.5), outlines, names)


@pytest.mark.parametrize("wests", [(10, 11), (179, -180)])
def test_the_map_keeps_true_distances_also_across_the_date_line(wests):
    zones = squares(wests)
    flat = flatten(zones)
    assert flat.centres[1, 0] - flat.centres[0, 0] == pytest.approx(zones.distances_km()[0, 1], rel=1e-3)
    west, south, east, north = flat.bounds
    assert (east - west) / (north - south) == pytest.approx(2 * np.cos(np.radians(60.5)))


def test_a_click_in_a_hole_belongs_to_the_zone_that_fills_it():
    inner = shapely.box(1, 1, 2, 2)
    flat = flatten(Zones(("ring", "core"), [1.5, 1.5], [1.5, 1.5], (shapely.box(0, 0, 3, 3) - inner, inner)))
    from_middle = np.abs(flat.targets).max(axis=1) / flat.bounds[2]
    assert set(flat.target_zones[from_middle < 0.33]) == {1}
    assert set(flat.target_zones[from_middle > 0.34]) == {0}


def test_values_keyed_by_zone_land_on_their_zones_and_the_rest_are_marked():
    figure = zone_map(squares((0, 1, 2)), pd.Series({"z2": 7.0, "z0": 3.0}), "Crashes", interpolated=["z2"])
    hover = dict(zip(figure.data[-1].customdata, figure.data[-1].text, strict=True))
    assert hover == {
        0: "<b>z0</b><br>Crashes: 3",
        1: "<b>z1</b><br>No data",
        2: "<b>z2</b><br>Crashes: 7 (interpolated)",
    }
    assert [trace.name for trace in figure.data if trace.showlegend] == ["No data", "Interpolated"]
    assert {trace.type for trace in figure.data} == {"scatter"}


def test_the_cyclic_scale_joins_december_to_january():
    figure = zone_map(squares((0, 1, 2)), [1.0, 13.0, 12.4], scale="cyclic")
    readings = [text.split("<br>")[1] for text in figure.data[-1].text[:3]]
    assert readings == ["mid-January", "mid-January", "late December"]


def written(figure):
    return [note.text for note in figure.layout.annotations if not note.text.endswith(" km")]


def test_zones_are_named_where_there_is_room_and_the_chosen_one_always():
    assert sorted(written(zone_map(squares((0, 1, 2)), [1, 2, 3]))) == ["z0", "z1", "z2"]
    crowd = squares(range(30), names=[f"Long name {number}" for number in range(30)])
    assert written(zone_map(crowd, range(30))) == []
    assert written(zone_map(crowd, range(30), highlight="z7", labels={"z20": "1"})) == [
        "Long name 7", "Long name 20", "1",
    ]  # fmt: skip
    assert written(zone_map(crowd, range(30), labels={"z20": "1", "z21": "2"})) == ["Long name 20", "1", "2"]


@pytest.mark.parametrize(
    ("values", "ticks"), [([0.1, 0.5], ("1 in 7 years", "1 in 2 years")), ([0.2, 2.4], ("1", "2"))]
)
def test_a_colour_bar_has_no_fraction_of_a_death(values, ticks):
    write = partial(measure_of("count", "deaths").figure, months=12)
    figure = zone_map(squares((0, 1)), values, write=write, whole=True)
    assert figure.data[-2].marker.colorbar.ticktext == ticks


def test_names_stay_text():
    name = '<a href="x">%{x}</a>'
    figure = zone_map(squares((0,), names=(name,)), [1], name, details=[name], labels={"z0": name})
    texts = [
        figure.data[-1].text[0],
        figure.data[-2].marker.colorbar.title.text,
        figure.layout.annotations[-1].text,
    ]
    assert not any("<a" in text or "%{" in text for text in texts)


@pytest.mark.parametrize("values", [None, [np.nan], [0.0]])
@pytest.mark.parametrize("scale", ["sequential", "diverging", "cyclic"])
def test_a_single_point_can_be_drawn(values, scale):
    figure = zone_map(Zones(("a",), [5], [5]), values, scale=scale, highlight="a")
    low, high = figure.layout.xaxis.range
    assert low < figure.data[-1].x[0] < high
