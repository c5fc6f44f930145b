"""What each map format may hold, and GDAL's reading of the same file as the check."""

import sqlite3
from contextlib import closing

import geopandas
import numpy as np
import pandas as pd
import pyogrio
import pytest
import shapely

from tests.ingest.made_up import file, geojson, question, read, refusal, warned, zipped

BOXES = [shapely.box(2, 41, 3, 42), shapely.box(3, 41, 4, 42)]
DATA = "month,zone,value\n2020-01,Ash,1\n2020-01,Elm,2\n"


def frame(**columns):
    return geopandas.GeoDataFrame(columns or {"name": ["Ash", "Elm"]}, geometry=BOXES, crs=4326)


def boundaries(zones, **options):
    return read("date,lon,lat\n2020-01-15,2.5,41.5\n2020-01-16,3.5,41.5\n", zones, **options).boundaries


def changed(path, script, *values):
    with closing(sqlite3.connect(path)) as database, database:
        database.execute(script, values)


@pytest.mark.parametrize("name", ["z.gpkg", "z.kml", "z.shp", "z.geojson"])
def test_holes_and_islands_are_read_as_gdal_reads_them(name, tmp_path):
    holed = BOXES[0].difference(shapely.box(2.1, 41.1, 2.2, 41.2))
    islands = shapely.MultiPolygon([BOXES[1], shapely.box(5, 41, 6, 42)])
    zones = frame().set_geometry(shapely.force_3d([holed, islands], 10), crs=4326)
    zones.to_file(tmp_path / name, driver="KML" if name == "z.kml" else None)
    expected = pyogrio.read_dataframe(tmp_path / name, force_2d=True).geometry.to_numpy()
    assert shapely.equals(boundaries(tmp_path / name).shapes, expected).all()


@pytest.mark.parametrize("name", ["z.gpkg", "z.shp", "z.geojson"])
def test_a_field_of_whole_numbers_with_a_gap_keeps_its_digits(name, tmp_path):
    code = 36061000100 if name == "z.shp" else 2**53 + 1
    frame(name=["Ash", "Elm"], code=pd.array([code, None], "Int64")).to_file(tmp_path / name)
    assert boundaries(tmp_path / name).attributes["code"] == [str(code), ""]


def test_arcs_in_a_geopackage_are_straightened(tmp_path):
    frame().to_file(tmp_path / "z.gpkg", layer="z", SPATIAL_INDEX="NO")

    def wkb(kind, count):
        return b"\1" + np.array([kind, count], "<u4").tobytes()

    circle = wkb(10, 1) + wkb(8, 3) + np.array([2, 41.5, 3, 41.5, 2, 41.5], "<f8").tobytes()
    changed(tmp_path / "z.gpkg", "UPDATE z SET geom = ? WHERE name = 'Ash'", b"GP\0\1\0\0\0\0" + circle)
    assert shapely.area(boundaries(tmp_path / "z.gpkg").shapes) == pytest.approx([np.pi / 4, 1], rel=0.01)


@pytest.mark.parametrize(
    "script",
    [
        "UPDATE gpkg_geometry_columns SET srs_id = -1",
        "UPDATE gpkg_geometry_columns SET srs_id = 0",
        """UPDATE gpkg_spatial_ref_sys SET organization = 'NONE', definition = 'LOCAL_CS["a",UNIT["m",1]]'""",
    ],
)
def test_a_geopackage_with_no_known_system_takes_the_one_given(script, tmp_path):
    frame().to_crs(25831).to_file(tmp_path / "z.gpkg")
    changed(tmp_path / "z.gpkg", script)
    question("zones_crs", DATA, tmp_path / "z.gpkg")
    found = boundaries(tmp_path / "z.gpkg", zones_crs="EPSG:25831")
    assert found.longitude == pytest.approx([2.5, 3.5])


@pytest.mark.parametrize(
    ("encoding", "page", "options", "field", "names"),
    [
        ("cp1252", "CP1252", {}, "Fläche", ["Ash", "Elm"]),
        ("cp1252", None, {}, "Fläche", ["Ash", "Elm"]),
        ("cp1251", "ANSI 1251", {}, "name", ["Юг", "Ям"]),
        ("cp1251", "1251", {"encoding": "cp1252"}, "name", ["Рё", "Рі"]),  # sound UTF-8, by chance
        ("cp1251", None, {"encoding": "cp1251"}, "name", ["Юг", "Ям"]),
        ("cp1251", "UTF-8", {"encoding": "cp1251"}, "name", ["Юг", "Ям"]),
        ("iso8859-2", "88592", {}, "name", ["Łódź", "Śrem"]),
        ("utf-8", "1252", {}, "name", ["Gràcia", "Elm"]),
        ("utf-8", "1251", {}, "name", ["Северный", "Южный"]),
    ],
)
def test_the_text_of_a_shapefile(encoding, page, options, field, names, tmp_path):
    frame(**{field: names}).to_file(tmp_path / "z.shp", encoding=encoding.upper().replace("ISO", "ISO-"))
    parts = {path.name: path.read_bytes() for path in tmp_path.iterdir()} | {"z.cpg": page or ""}
    assert boundaries(zipped(parts), **options).attributes[field] == names


def placemark(name, west):
    ring = f"{west},41 {west + 1}, 41 {west + 1},42 {west},42"
    return (
        f"<Placemark><name>{name}</name><ExtendedData><Data name='code'><value>0{west}</value></Data>"
        f"</ExtendedData><Polygon><outerBoundaryIs><LinearRing><coordinates>{ring}</coordinates>"
        "</LinearRing></outerBoundaryIs></Polygon></Placemark>"
    )


NAMES = ["Ash", "Gràcia", "Oak"]
FOLDERS = "".join(
    f"<Folder><name>Part {west}</name>{placemark(name, west)}</Folder>" for west, name in enumerate(NAMES, 2)
)
KML = f'<kml xmlns="http://www.opengis.net/kml/2.2"><Document>{FOLDERS}</Document></kml>'


@pytest.mark.parametrize("name", ["z.kml", "download"])
@pytest.mark.parametrize(
    ("start", "encoding"),
    [
        ("", "utf-8"),
        ('<?xml version="1.0" encoding="UTF-16"?>', "utf-16"),
        ('<?xml version="1.0" encoding="ISO-8859-1"?>', "latin-1"),
        ('\n<?xml version="1.0"?>\n<?xml-stylesheet href="a.xsl"?>\n<!-- <b>Zones</b> -->', "utf-8-sig"),
    ],
)
def test_every_folder_of_a_kml_is_read(start, encoding, name):
    found = boundaries(file((start + KML).encode(encoding), name)).attributes
    assert (found["Name"], found["code"]) == (NAMES, ["02", "03", "04"])
    assert found["folder"] == ["Part 2", "Part 3", "Part 4"]


def test_one_folder_can_be_chosen():
    assert boundaries(zipped({"doc.kml": KML}, "z.kmz"), layer="part 3").attributes["Name"] == ["Gràcia"]
    assert len(question("layer", DATA, file(KML, "z.kml"), layer="Part 9").answers) == 3


@pytest.mark.parametrize(
    "spell",
    [
        lambda box: shapely.MultiPolygon([box]).wkt.replace("MULTIPOLYGON", "MultiPolygon"),
        lambda box: f"SRID=4326;{box.wkt}",
        lambda box: f"SRID=25831;{geopandas.GeoSeries([box], crs=4326).to_crs(25831)[0].wkt}",
        lambda box: shapely.force_3d(box).wkt.lower(),
    ],
)
def test_spellings_of_wkt_after_a_blank_cell(spell):
    rows = "".join(f'{name},{box.centroid},"{spell(box)}"\n' for name, box in zip("AB", BOXES, strict=True))
    found = boundaries(f"name,centre,outline\nSea,,\n{rows}")
    assert found.attributes["name"] == ["A", "B"]
    np.testing.assert_allclose(shapely.bounds(found.shapes), shapely.bounds(BOXES))


@pytest.mark.parametrize("name", ["z.gpkg", "z.kml", "z.shp", "z.dbf", "z.shx"])
def test_a_map_cut_short_is_refused_in_words(name, tmp_path):
    whole = name if name in ("z.gpkg", "z.kml") else "z.shp"
    frame().to_file(tmp_path / whole, driver="KML" if name == "z.kml" else None)
    content = (tmp_path / name).read_bytes()
    for length in (20, len(content) // 2, len(content) * 9 // 10):
        (tmp_path / name).write_bytes(content[:length])
        assert "Export it again" in refusal(DATA, tmp_path / whole)


def test_zones_in_degrees_that_state_no_system_share_that_of_the_data():
    tokyo = geopandas.GeoSeries([shapely.Point(139.7, 35.7)], crs=4301).to_crs(4326)[0]
    point = {"type": "Point", "coordinates": [139.7, 35.7]}
    for zones, longitude in [
        ("name,lon,lat\nAsh,139.7,35.7\n", tokyo.x),
        (geojson(({"name": "Ash"}, point)), 139.7),
    ]:
        reading = read("month,zone,value\n2020-01,Ash,1\n", zones, crs="EPSG:4301")
        assert reading.boundaries.longitude == pytest.approx([longitude], abs=1e-7)
        assert warned(reading, "states no coordinate system")
