"""Crashes as the points of a map."""

import sqlite3
from contextlib import closing
from pathlib import Path

import geopandas
import pytest
import shapely

from tests.ingest.made_up import cells, file, geojson, nonzero, question, read, refusal, squares, zipped

CASES = Path(__file__).parents[1] / "cases"
ZONES = squares("Ash", "Elm", west=10)
CRASHES = geopandas.GeoDataFrame(
    {"crash_id": ["a", "b", "c"], "date": ["2020-01-15", "2020-01-16", "2020-02-17"]},
    geometry=shapely.points([10.5, 11.5, 11.6], [50.5, 50.5, 50.6]),
    crs=4326,
)
EXPECTED = {("2020-01", "Ash"): 1, ("2020-01", "Elm"): 1, ("2020-02", "Elm"): 1}


def parts(folder):
    return {path.name: path.read_bytes() for path in folder.iterdir()}


@pytest.mark.parametrize("name", ["crash_points.geojson", "crash_points_shp.zip", "epoch_milliseconds.csv"])
def test_twelve_crashes_two_in_each_cell(name):
    assert list(cells(CASES / name, CASES / "two_zones.geojson").values()) == [2] * 6


@pytest.mark.parametrize(
    ("name", "crs"),
    [
        ("c.geojson", 4326),
        ("c.geojson", 25832),
        ("c.gpkg", 31467),
        ("c.shp", 3035),
        ("c.shp", 31467),
        ("c.kml", 4326),
    ],
)
def test_any_format_in_any_crs_loose_or_zipped(name, crs, tmp_path):
    CRASHES.to_crs(crs).to_file(tmp_path / name, driver="KML" if name == "c.kml" else None)
    uploads = [file(content, part) for part, content in parts(tmp_path).items()]
    for data in (tmp_path / name, uploads, zipped(parts(tmp_path) | {"about.txt": "Crashes, by date."})):
        reading = read(data, ZONES)
        assert reading.values.to_numpy().tolist() == [[1, 1], [0, 1]]
        assert list(map(float, reading.table["longitude"].cells())) == pytest.approx(
            [10.5, 11.5, 11.6], abs=1e-6
        )


def test_a_frame_of_points():
    assert nonzero(CRASHES.to_crs(25832), ZONES) == EXPECTED


def test_files_in_different_systems_are_joined(tmp_path):
    CRASHES[:2].to_crs(25832).to_file(tmp_path / "january.shp")
    CRASHES[2:].to_crs(3857).to_file(tmp_path / "february.shp")
    assert nonzero(sorted(tmp_path.iterdir()), ZONES) == nonzero(zipped(parts(tmp_path)), ZONES) == EXPECTED


def test_points_that_state_no_system_are_asked_about(tmp_path):
    CRASHES.to_crs(25832).to_file(tmp_path / "c.shp")
    (tmp_path / "c.prj").unlink()
    assert "EPSG:25832" in question("crs", tmp_path / "c.shp", ZONES).answers
    assert nonzero(tmp_path / "c.shp", ZONES, crs="EPSG:25832") == EXPECTED
    (tmp_path / "c.shp").unlink()
    assert "its .shp part" in refusal(tmp_path / "c.dbf", ZONES)


def test_the_points_come_before_columns_of_the_same_name():
    assert nonzero(CRASHES.assign(Longitude=[11.5] * 3, Latitude=[50.5] * 3), ZONES) == EXPECTED


def test_a_crash_with_no_point_is_set_aside():
    places = [[10.5, 50.5], [None, None], [], [0, 0]]
    shapes = [None, *({"type": "Point", "coordinates": place} for place in places)]
    account = read(geojson(*(({"date": "2020-01-15"}, shape) for shape in shapes)), ZONES).account
    assert (account.read, account.counted) == (5, 1)


def test_one_geopackage_holds_the_crashes_and_the_zones(tmp_path):
    path = tmp_path / "city.gpkg"
    boxes = [shapely.box(10, 50, 11, 51), shapely.box(11, 50, 12, 51)]
    geopandas.GeoDataFrame({"name": ["Ash", "Elm"]}, geometry=boxes, crs=4326).to_file(path, layer="zones")
    CRASHES[:2].to_file(path, layer="january")
    assert sum(cells(path, path).values()) == 2
    CRASHES[2:].to_file(path, layer="february")
    with closing(sqlite3.connect(path)) as database:
        database.execute("PRAGMA journal_mode = WAL")  # as QGIS leaves it
    assert set(question("sheet", path, path).answers) == {"january", "february"}
    assert nonzero(path, path, sheet=["january", "february"]) == EXPECTED


def test_a_table_zipped_with_its_zones_is_still_the_data():
    both = zipped({"counts.txt": "month,zone,value\n2020-01,Ash,5\n", "zones.geojson": ZONES.read()})
    assert cells(both, both) == {("2020-01", "Ash"): 5}


def test_zones_given_as_the_data_are_recognised():
    assert "give it as the zones file" in refusal(ZONES)
    assert "not a collection of features" in refusal(file('[{"date": "2020-01-05"}]', "data.json"))


def test_points_that_state_their_datum_are_not_shifted_again(tmp_path):
    near_the_edge = CRASHES[:1].set_geometry([shapely.Point(140.001, 35.5)], crs=4326)
    near_the_edge.to_crs(4301).to_file(tmp_path / "c.gpkg")
    zones = squares("Ash", "Elm", west=139, south=35)
    assert nonzero(tmp_path / "c.gpkg", zones, crs="EPSG:4301") == {("2020-01", "Elm"): 1}
