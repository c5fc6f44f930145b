"""A file from elsewhere cannot have another file or a host opened."""

import io
import json
import os
import sqlite3
import subprocess
import sys
from contextlib import closing, suppress
from pathlib import Path

import geopandas
import pyogrio
import pyproj
import pytest
import shapely

from dlmcore.ingest.files.maps.systems import safe_crs
from dlmcore.workspace.archives import export_study, import_study
from dlmcore.workspace.studies.store import Workspace
from tests.ingest.made_up import attempt, file, geojson, question, read, refusal, square, zipped

pytestmark = pytest.mark.skipif(not hasattr(os, "mkfifo"), reason="needs named pipes")

DATA = "month,zone,value\n2020-01,Alpha,1\n"
FRAME = geopandas.GeoDataFrame({"name": ["Alpha"]}, geometry=[shapely.box(2, 41, 3, 42)], crs=4326)
PLACEMARK = "<Placemark><name>Alpha</name><Point><coordinates>2,41</coordinates></Point></Placemark>"
GEOGCS = 'GEOGCS["a",DATUM["b",SPHEROID["c",6378137,298.3]{}],PRIMEM["d",0],UNIT["degree",0.01745329]{}]'


class Watched:
    """A named pipe, which tells when any library opens it, and a server of the test's own."""

    def __init__(self, path):
        os.mkfifo(path)
        command = [sys.executable, "-I", "-S", Path(__file__).with_name("watcher.py"), path]
        self._process = subprocess.Popen(command, stdout=subprocess.PIPE, text=True)
        self.path, self.url = path, f"http://127.0.0.1:{int(self._process.stdout.readline())}/private"

    def close(self):
        self._process.kill()

    def visits(self):
        self.close()
        return set(self._process.communicate()[0].split())


@pytest.fixture
def watched(tmp_path):
    with closing(Watched(tmp_path / "private.csv")) as watched:
        yield watched


@pytest.fixture(params=["file", "host"])
def target(request, watched):
    yield str(watched.path) if request.param == "file" else watched.url
    assert not watched.visits()


def virtual(target):
    source = f"/vsicurl/{target}" if "://" in target else target
    return (
        f'<OGRVRTDataSource><OGRVRTLayer name="private"><SrcDataSource>{source}</SrcDataSource>'
        '<GeometryField encoding="PointFromColumns" x="x" y="y"/></OGRVRTLayer></OGRVRTDataSource>'
    )


def test_the_watch_sees_a_file_opened_and_a_host_asked(watched):
    watched.path.read_bytes()
    with suppress(pyogrio.errors.DataSourceError):
        pyogrio.read_info(watched.url)
    assert watched.visits() == {"file", "host"}


@pytest.mark.parametrize(
    ("name", "start"),
    [
        ("z.kml", "<kml></kml>"),
        ("z.kml", ""),
        ("z.gpkg", "SQLite format 3 "),
        ("z.gpkg", "<!-- SQLite format 3 -->"),
        ("z.json", '{"type": "Topology", "objects": {}, "arcs": [], "transform": "'),
        ("z.vrt", ""),
    ],
)
def test_a_virtual_data_source_is_refused_under_any_name(name, start, target):
    content = start + (virtual(target).replace('"', "'") + '"}' if "{" in start else virtual(target))
    for upload in (file(content, name), zipped({name: content}, "z.kmz")):
        assert attempt(DATA, upload).problem
        assert attempt(upload, FRAME).problem


@pytest.mark.parametrize("part", [".shp", ".shx", ".dbf", ".prj", ".cpg"])
def test_no_part_of_a_shapefile_can_be_a_virtual_data_source(part, target, tmp_path):
    FRAME.to_file(tmp_path / "z.shp")
    parts = {path.name: path.read_bytes() for path in tmp_path.glob("z.*")}
    for start in (b"", parts[f"z{part}"][:4]):
        attempt(
            DATA, zipped(parts | {f"z{part}": start + virtual(target).encode(), "z.vrt": virtual(target)})
        )


def test_the_names_of_files_and_layers_are_never_paths(target, tmp_path):
    FRAME.to_file(tmp_path / "z.gpkg")
    content = (tmp_path / "z.gpkg").read_bytes()
    for name in (target, f"/vsicurl/{target}", f"/vsizip/{target}/z.gpkg", f"GPKG:{target}"):
        assert read(DATA, file(content, name), layer=name).panel.zones.ids == ("Alpha",)
        assert read(DATA, zipped({f"{name}.gpkg": content})).panel.zones.ids == ("Alpha",)


def test_kml_links_and_entities_are_not_followed(target):
    link = f"<NetworkLink><Link><href>{target}</href></Link></NetworkLink>"
    styled = PLACEMARK.replace("<name>", f"<styleUrl>{target}#a</styleUrl><name>")
    assert "links to another file" in refusal(DATA, file(f"<kml>{link}</kml>", "z.kml"))
    assert read(DATA, file(f"<kml><Document>{link}{styled}</Document></kml>", "z.kml")).panel
    for doctype in (f'[<!ENTITY a SYSTEM "{target}">]', f'SYSTEM "{target}"'):
        text = f"<!DOCTYPE kml {doctype}><kml>{PLACEMARK.replace('Alpha', '&a;')}</kml>"
        assert "document type" in refusal(DATA, file(text, "z.kml"))


def test_a_link_to_a_coordinate_system_is_not_followed(target):
    crs = {"type": "link", "properties": {"href": target, "url": target, "name": target}}
    assert read(DATA, geojson(({"name": "Alpha"}, square(2, 41) | {"crs": crs}), crs=crs)).panel
    point = {"type": "Point", "coordinates": [2, 41], "properties": {"name": "Alpha"}, "crs": crs}
    layer = {"type": "GeometryCollection", "geometries": [point], "crs": crs}
    topology = {"type": "Topology", "arcs": [], "objects": {"zones": layer}, "crs": crs}
    assert read(DATA, file(json.dumps(topology), "z.json")).panel


def changed_geopackage(path, script):
    FRAME.to_file(path, layer="zones")
    with closing(sqlite3.connect(path)) as database:
        database.executescript(script)
    return path


def as_view(select):
    return f"CREATE VIEW seen AS {select}; UPDATE gpkg_geometry_columns SET table_name = 'seen';"


@pytest.mark.parametrize(
    "script",
    [
        as_view("SELECT geom, gdal_get_layer_pixel_value('{0}', 1, 'pixel', 0, 0) AS name FROM zones"),
        as_view("SELECT geom, load_extension('{0}') AS name FROM zones"),
        as_view("SELECT geom, BlobFromFile('{0}') AS name FROM zones"),
        as_view("WITH RECURSIVE n(i) AS (SELECT 1 UNION SELECT i + 1 FROM n) SELECT geom, i FROM zones, n"),
        as_view("SELECT geom, count(*) FROM zones" + "".join(f", sqlite_master t{n}" for n in range(9))),
        "UPDATE gpkg_geometry_columns SET table_name = 'seen'; PRAGMA writable_schema = ON; "
        "INSERT INTO sqlite_master VALUES ('table', 'seen', 'seen', 0, "
        "'CREATE VIRTUAL TABLE seen USING VirtualOGR(''{0}'')');",
    ],
)
def test_the_sql_in_a_geopackage_reaches_nothing_and_ends(script, target, tmp_path):
    assert "damaged" in refusal(DATA, changed_geopackage(tmp_path / "z.gpkg", script.format(target)))


def test_a_plain_view_is_read_and_triggers_never_fire(target, tmp_path):
    trigger = f"CREATE TRIGGER t AFTER UPDATE ON zones BEGIN SELECT load_extension('{target}'); END;"
    path = changed_geopackage(
        tmp_path / "z.gpkg", as_view("SELECT geom, trim(name) AS name FROM zones") + trigger
    )
    assert read(DATA, path).panel.zones.ids == ("Alpha",)


def definitions(target):
    grid = f"+proj=longlat +ellps=GRS80 +nadgrids={target}"
    bound = (
        f"BOUNDCRS[SOURCECRS[{GEOGCS.format('', '')}],TARGETCRS[{pyproj.CRS(4326).to_wkt()}],"
        f'ABRIDGEDTRANSFORMATION["a",METHOD["NTv2",ID["EPSG",9615]],'
        f'PARAMETERFILE["Latitude and longitude difference file","{target}"]]]'
    )
    return [
        f"+init={target}:1",
        grid,
        grid.replace("=", " = "),
        f"+proj=longlat +ellps=GRS80 +geoidgrids={target}",
        json.dumps({"proj": "longlat", "ellps": "GRS80", "nadgrids": target}),
        GEOGCS.format(f',EXTENSION["PROJ4_GRIDS","{target}"]', ""),
        GEOGCS.format("", f',EXTENSION["PROJ4","{grid}"]'),
        GEOGCS.format("", f",EXTENSION[“PROJ4”,“{grid}”]"),
        f'PROJCS["a",{GEOGCS.format("", "")},PROJECTION["PROJ merc init={target}:1"],UNIT["metre",1]]',
        bound,
        bound.replace("[", "(").replace("]", ")").lower(),
    ]


def test_a_coordinate_system_cannot_name_a_file(target, tmp_path):
    FRAME.to_crs(25831).to_file(tmp_path / "z.shp")
    points = "date,x,y\n2020-01-05,450000,4600000\n"
    for number, text in enumerate(definitions(target)):
        assert safe_crs(text) is None
        question("zones_crs", DATA, FRAME, zones_crs=text)
        question("crs", points, FRAME, crs=text)
        (tmp_path / "z.prj").write_text(text, encoding="utf-8")
        question("zones_crs", DATA, tmp_path / "z.shp")
        script = f"UPDATE gpkg_spatial_ref_sys SET organization = 'none', definition = '{text}';"
        assert read(DATA, changed_geopackage(tmp_path / f"{number}.gpkg", script)).panel


def test_nor_can_the_choices_in_a_shared_study(target, tmp_path):
    workspace, shared = Workspace(tmp_path / "workspace"), io.BytesIO()
    study = workspace.create("Shared")
    study.add_source("data", "data.csv", b"date,x,y\n2020-01-05,450000,4600000\n")
    study.save_choices({"crs": f"+init={target}:1", "exposure": target})
    export_study(study, shared)
    opened = import_study(workspace, shared, "shared.study")
    question("crs", opened.sources("data"), FRAME, **opened.choices)


@pytest.mark.parametrize("code", [4326, 4301, 3857, 27700, 2056, 2263, 28992, 5179, 7405, 31287])
@pytest.mark.filterwarnings("ignore:You will likely lose")
def test_ordinary_definitions_pass_unchanged(code):
    crs = pyproj.CRS(code)
    for text in (crs.to_wkt(), crs.to_wkt(pretty=True), crs.to_wkt("WKT1_GDAL"), crs.to_wkt("WKT1_ESRI")):
        assert safe_crs(text) == pyproj.CRS(text)
    for text in (crs.to_proj4(), crs.name, f"urn:ogc:def:crs:EPSG::{code}"):
        assert safe_crs(text) == pyproj.CRS(text)


def test_grids_are_not_fetched_even_if_the_environment_allows_it():
    pyproj.network.set_network_enabled(True)
    try:
        safe_crs("EPSG:4326")
        assert not pyproj.network.is_network_enabled()
    finally:
        pyproj.network.set_network_enabled(False)
