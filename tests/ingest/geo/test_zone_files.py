"""Zones in every format, and matching the data's names to them."""

import geopandas
import numpy as np
import pytest
import shapely

from dlmcore.ingest.detect.places.matching import suggest
from dlmcore.ingest.rows import account
from tests.ingest.made_up import (
    cells,
    file,
    geojson,
    question,
    read,
    refusal,
    square,
    squares,
    warned,
    zipped,
)

NAMES = ["Gràcia", "Sant Martí"]
FRAME = geopandas.GeoDataFrame(
    {"code": ["01", "02"], "name": NAMES},
    geometry=[shapely.box(2, 41, 2.1, 41.1), shapely.box(2.1, 41, 2.2, 41.1)],
    crs=4326,
)


def long(*names):
    return "month,zone,value\n" + "".join(
        f'2020-01,"{name}",{value}\n' for value, name in enumerate(names, 1)
    )


def assert_in_place(zones_file, **options):
    zones = read(long(*NAMES), zones_file, **options).panel.zones
    assert list(zones.ids) == NAMES
    np.testing.assert_allclose([zones.longitude, zones.latitude], [[2.05, 2.15], [41.05, 41.05]], atol=1e-6)


@pytest.mark.parametrize(
    ("name", "crs"),
    [("z.geojson", 4326), ("z.geojson", 25831), ("z.gpkg", 3857), ("z.kml", 4326), ("z.shp", 25831)],
)
def test_formats_in_any_crs(name, crs, tmp_path):
    FRAME.to_crs(crs).to_file(tmp_path / name, driver="KML" if name == "z.kml" else None)
    assert_in_place(tmp_path / name)
    assert_in_place(zipped({path.name: path.read_bytes() for path in tmp_path.iterdir()}))


def test_tables_of_points_and_frames():
    assert_in_place("Nom;Lat;Lon\nGràcia;41,05;2,05\nSant Martí;41,05;2,15\nTotal;82,1;4,2\n")
    assert_in_place(FRAME.to_crs(25831))
    assert_in_place(FRAME.to_wkt().to_csv(index=False))
    points = FRAME.to_crs(25831).centroid
    projected = FRAME[["name"]].assign(x=points.x, y=points.y).to_csv(index=False)
    question("zones_crs", long(*NAMES), projected)
    assert_in_place(projected, crs="EPSG:25831")


def test_topojson():
    topology = """{"type": "Topology", "transform": {"scale": [0.1, 0.1], "translate": [2, 41]},
    "arcs": [[[1, 0], [0, 1]], [[1, 1], [-1, 0], [0, -1], [1, 0]], [[1, 0], [1, 0], [0, 1], [-1, 0]]],
    "objects": {"zones": {"type": "GeometryCollection", "geometries": [
    {"type": "Polygon", "arcs": [[0, 1]], "properties": {"name": "Gràcia"}},
    {"type": "Polygon", "arcs": [[2, -1]], "properties": {"name": "Sant Martí"}}]}}}"""
    assert_in_place(file(topology, "zones.json"))


@pytest.mark.parametrize("encoding", ["utf-8", "cp1252"])
def test_a_shapefile_zipped_or_in_parts_says_what_it_lacks(encoding, tmp_path):
    FRAME.to_crs(25831).to_file(tmp_path / "z.shp", encoding=encoding)
    parts = {path.name: path.read_bytes() for path in tmp_path.iterdir()}

    def without(name):
        return [file(content, part) for part, content in parts.items() if part != name]

    assert_in_place(zipped({f"folder/{part}": content for part, content in parts.items()}))
    assert_in_place(without("z.cpg"))
    for suffix in (".shp", ".shx", ".dbf", ".prj"):
        assert f"its {suffix} part" in refusal(long(*NAMES), without(f"z{suffix}"))
    assert_in_place(without("z.prj"), crs="EPSG:25831")


def test_layers_are_asked_about(tmp_path):
    FRAME.to_file(tmp_path / "z.gpkg", layer="districts")
    FRAME[:1].to_file(tmp_path / "z.gpkg", layer="city")
    assert set(question("layer", long(*NAMES), tmp_path / "z.gpkg").answers) == {"districts", "city"}
    assert_in_place(tmp_path / "z.gpkg", layer="districts")


def test_broken_polygons_are_repaired_and_pieces_merged():
    bow_tie = {"type": "Polygon", "coordinates": [[[0, 0], [1, 1], [1, 0], [0, 1]], [[0.5, 0.5]]]}
    zones = geojson(
        ({"name": "Bow"}, bow_tie), ({"name": "Isles"}, square(3, 0)), ({"name": "Isles"}, square(5, 0))
    )
    found = read(long("Bow", "Isles"), zones).panel.zones
    assert [outline.area for outline in found.outlines] == [0.5, 2]
    assert found.longitude.tolist() == [0.5, 4.5]


def test_a_zone_across_the_date_line_stays_in_one_piece():
    halves = {
        "type": "MultiPolygon",
        "coordinates": [square(179, 0)["coordinates"], square(-180, 0)["coordinates"]],
    }
    zones = geojson(({"name": "Across"}, halves), ({"name": "East"}, square(-179, 0)))
    panel = read(
        "date,lon,lat\n2020-01-05,179.5,0.5\n2020-01-06,-179.5,0.5\n2020-01-07,-178.5,0.5\n", zones
    ).panel
    assert panel.values.tolist() == [[2, 1]]
    assert panel.zones.distances_km()[0, 1] == pytest.approx(1.5 * 111.19, rel=1e-3)


def test_names_match_across_case_accents_spacing_punctuation_and_lost_zeros():
    assert read(long("GRACIA", "sant-marti"), FRAME).panel.zones.names == tuple(NAMES)
    zones = read(long("2", "1"), FRAME).panel.zones
    assert (zones.ids, zones.names) == (("1", "2"), tuple(NAMES))


def test_near_matches_wait_for_the_user():
    data, zones = long("Boltn", "Bury", "Atlantis"), squares("Bolton", "Bury")
    assert question("near_matches", data, zones).suggestions == {"Boltn": "Bolton"}
    assert read(data, zones, near_matches="accept").panel.zones.names == ("Bolton", "Bury")
    assert cells(data, zones, match={"Boltn": "", "Atlantis": "bolton"}) == {
        ("2020-01", "Atlantis"): 3,
        ("2020-01", "Bury"): 2,
    }
    rejected = read(data, zones, near_matches="reject")
    assert rejected.account.set_aside == {account.UNMATCHED: 2}
    assert rejected.values["Bolton"].isna().all()


def test_what_is_suggested():
    zones = ["Saint Helens", "City of Leeds", "Zone 11", "Queensland", "West Bank"]
    names = ["St. Helens", "Leeds", "Zone 12", "Qld", "Nowhere"]
    assert suggest(names, zones, ()) == {
        "St. Helens": "Saint Helens",
        "Leeds": "City of Leeds",
        "Qld": "Queensland",
    }


def test_two_wards_of_one_name_are_not_merged_unasked():
    names = ["Central", "Central", "Ash", "Elm"]
    zones = geojson(
        *(({"name": name, "code": f"E{number}"}, square(number, 0)) for number, name in enumerate(names))
    )
    question("zone_key", long("Central", "Ash", "Elm"), zones)
    assert warned(read(long("Central", "Ash", "Elm"), zones, zone_key="name"), "merged")
    assert read(long("E0", "E1", "E2", "E3"), zones).panel.zones.names == (
        "Central (E0)",
        "Central (E1)",
        "Ash",
        "Elm",
    )


def test_numbers_that_fit_two_keys_are_asked_about():
    zones = geojson(({"old": 11, "new": 12}, square(0, 0)), ({"old": 12, "new": 11}, square(1, 0)))
    assert set(question("zone_key", long("11", "12"), zones).answers) == {"old", "new"}


@pytest.mark.parametrize(
    ("zones", "words"),
    [
        (squares("Paris", "Lyon"), "No column of data.csv has the names"),
        (file('{"type": "FeatureCollection", "features": [', "z.json"), "not valid JSON"),
        (file('{"type": "FeatureCollection", "features": []}', "z.json"), "0 features"),
        (file('{"rows": 3}', "z.json"), "not a collection of features"),
        (file("<html></html>", "z.kml"), "not a map"),
        (geojson(({"name": "Gràcia"}, {"type": "LineString", "coordinates": [[0, 0], [1, 1]]})), "lines"),
        ("name,population\nGràcia,5\n", "no coordinates"),
        ("name,lon,lat\nGràcia,2,41\nSant Martí,,\n", "row 3: the zone 'Sant Martí' has data but no usable"),
        ("name,lon,lat\nGràcia,41,120\nSant Martí,41,121\n", "swapped"),
    ],
)
def test_bad_zones_are_explained(zones, words):
    assert words in refusal(long(*NAMES), zones)
