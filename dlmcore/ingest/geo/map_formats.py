"""The features of a map file. GDAL is given only local copies whose format has been checked."""

from __future__ import annotations

import json
import re
import tempfile
import warnings
from collections.abc import Sequence
from pathlib import Path, PurePosixPath
from typing import Any

import numpy as np
import shapely
from shapely.geometry import shape

from dlmcore.arrays import Objects
from dlmcore.errors import InputError
from dlmcore.ingest.cells.table import Column
from dlmcore.ingest.cells.words import fold
from dlmcore.ingest.choices import Choices, Question
from dlmcore.ingest.files.encodings import guess_code_page, is_mostly_utf8, read_text
from dlmcore.ingest.files.sources import Source
from dlmcore.ingest.files.tables import cell_text
from dlmcore.ingest.notes import Notes, quoted

Features = tuple[dict[str, list[str]], Objects, str | None]  # attributes, shapes and the stated CRS

_SHP_START = b"\x00\x00\x27\x0a"
_PURPOSES = {".dbf": "holds the zones' names", ".shx": "indexes the outlines"}
_KML_STYLING = {
    "timestamp",
    "begin",
    "end",
    "altitudeMode",
    "tessellate",
    "extrude",
    "visibility",
    "drawOrder",
    "icon",
}
_MALFORMED = (ValueError, TypeError, KeyError, IndexError, AttributeError, shapely.errors.ShapelyError)


def read_map(source: Source, files: Sequence[Source], choices: Choices, notes: Notes) -> Features:
    start = source.read(4096)
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        if start.startswith(_SHP_START):
            return _read_shapefile(source, files, folder, choices, notes)
        if start.startswith(b"SQLite format 3"):
            return _read_layers(source, _copy(source, folder / "zones.gpkg"), choices.layer)
        if re.match(rb"(\xef\xbb\xbf)?\s*(<\?xml[^>]*>\s*)?(<!--[^<]*-->\s*)*<kml\b", start):
            return _read_layers(source, _copy(source, folder / "zones.kml"), choices.layer)
        document = _read_json(source, choices, notes)
        if document.get("type") != "Topology":
            return _read_geojson(source.name, document)
        topology = {key: document[key] for key in ("type", "transform", "objects", "arcs") if key in document}
        (folder / "zones.topojson").write_text(json.dumps(topology, ensure_ascii=False), encoding="utf-8")
        attributes, shapes, _ = _read_layers(source, f"TopoJSON:{folder / 'zones.topojson'}", choices.layer)
        return attributes, shapes, _stated_crs(document)


def _copy(source: Source, path: Path) -> str:
    with path.open("wb") as copy:
        copy.writelines(source.blocks())
    return str(path)


def _texts(cells: Sequence[Any] | np.ndarray) -> list[str]:
    texts = [cell_text(cell).encode("utf-8", "replace").decode() for cell in cells]
    return list(Column.of(texts).cells())


def _read_json(source: Source, choices: Choices, notes: Notes) -> dict[str, Any]:
    formats = "Zones can be GeoJSON, TopoJSON, GeoPackage, KML, a shapefile or a table of points."
    if not source.read(256).lstrip(b"\xef\xbb\xbf\xff\xfe\0 \t\r\n").startswith((b"{", b"[")):
        raise InputError(f"{source.name} is not a map that can be read. {formats}")
    try:
        document = json.loads(read_text(source, choices.encoding, notes), strict=False)
    except json.JSONDecodeError as error:
        raise InputError(
            f"{source.name}, line {error.lineno}: not valid JSON ({error.msg}). Export it again."
        ) from None
    except RecursionError:
        document = None
    if isinstance(document, list):
        document = {"type": "FeatureCollection", "features": document}
    if not isinstance(document, dict) or document.get("type") not in (
        "FeatureCollection",
        "Feature",
        "Topology",
    ):
        raise InputError(f"{source.name} is JSON, but not a collection of features. {formats}")
    return document


def _stated_crs(document: dict[str, Any]) -> str | None:
    found = re.search(r"EPSG\D{1,3}(?:[\d.]+[:/])?(\d{4,6})", json.dumps(document.get("crs")), re.IGNORECASE)
    return f"EPSG:{found[1]}" if found else None


def _read_geojson(name: str, document: dict[str, Any]) -> Features:
    features = [document] if document["type"] == "Feature" else document.get("features")
    records, shapes = [], []
    for number, feature in enumerate(features if isinstance(features, list) else [], 1):
        try:
            records.append(
                ({"id": feature["id"]} if "id" in feature else {}) | (feature.get("properties") or {})
            )
            shapes.append(_shape(feature["geometry"]) if feature["geometry"] else None)
        except _MALFORMED:
            raise InputError(
                f"{name}, feature {number}: its geometry cannot be read. Export it again."
            ) from None
    columns = dict.fromkeys(key for record in records for key in record)
    attributes = {key: _texts([record.get(key) for record in records]) for key in columns}
    return attributes, np.array(shapes, dtype=object), _stated_crs(document)


def _shape(geometry: dict[str, Any]) -> shapely.Geometry:
    if geometry["type"] not in ("Polygon", "MultiPolygon"):
        return shape(geometry)
    polygons = [geometry["coordinates"]] if geometry["type"] == "Polygon" else geometry["coordinates"]
    # Simplifying can leave a ring with too few corners to enclose anything.
    rings = [[[point[:2] for point in ring] for ring in polygon] for polygon in polygons if polygon]
    parts = [
        shapely.Polygon(outer, [hole for hole in holes if len(hole) >= 3])
        for outer, *holes in rings
        if len(outer) >= 3
    ]
    return parts[0] if len(parts) == 1 else shapely.MultiPolygon(parts)


def _read_layers(source: Source, path: str, chosen: str | None, encoding: str | None = None) -> Features:
    import pyogrio
    from pyogrio.errors import DataLayerError, DataSourceError

    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # GDAL remarks on the faults that are repaired afterwards
            layers = {str(name): str(kind) for name, kind in pyogrio.list_layers(path) if kind}
            layer = _choose_layer(source.name, layers, chosen)
            about, _, outlines, cells = pyogrio.raw.read(path, layer=layer, encoding=encoding, force_2d=True)
    except (DataLayerError, DataSourceError, UnicodeError):
        raise InputError(f"{source.name} is damaged, or one of its parts is. Export it again.") from None
    attributes = {
        str(name): _texts(column)
        for name, column in zip(about["fields"], cells, strict=True)
        if name not in _KML_STYLING
    }
    return attributes, shapely.from_wkb(outlines, on_invalid="fix"), about["crs"]


def _choose_layer(name: str, layers: dict[str, str], chosen: str | None) -> str:
    if not layers:
        raise InputError(f"{name} has no layer with polygons or points.")
    wanted = [layer for layer in layers if chosen and fold(layer) == fold(chosen)]
    areas = [layer for layer, kind in layers.items() if "Polygon" in kind or kind == "Unknown"]
    found = wanted or (list(layers) if chosen else areas or list(layers))
    if len(found) > 1:
        problem = f"has no layer {quoted(chosen)}" if chosen else "has several layers"
        raise Question(f"{name} {problem}. Which has the zones?", "layer", found)
    return found[0]


def _read_shapefile(
    source: Source, files: Sequence[Source], folder: Path, choices: Choices, notes: Notes
) -> Features:
    stem = str(PurePosixPath(source.name).with_suffix("")).lower()
    parts = {file.suffix: file for file in files if file.name.lower() == stem + file.suffix} | {
        ".shp": source
    }
    if lacking := [
        f"its {suffix} part, which {purpose}" for suffix, purpose in _PURPOSES.items() if suffix not in parts
    ]:
        raise InputError(
            f"The shapefile {source.name} lacks {', and '.join(lacking)}. Add all its parts, or zip them."
        )
    for suffix in {".shp", ".shx", ".dbf", ".prj", ".cpg"} & parts.keys():
        _copy(parts[suffix], folder / f"zones{suffix}")
    path = str(folder / "zones.shp")
    raw = parts[".dbf"].read()
    records = raw[int.from_bytes(raw[8:10], "little") :]
    # GDAL takes a file with no .cpg for Latin-1, though most are now UTF-8.
    if is_mostly_utf8(records):
        return _read_layers(source, path, None, "UTF-8")
    if ".cpg" in parts and parts[".cpg"].size:
        return _read_layers(source, path, None)
    cells = b"\n".join(cell for cell in re.split(rb" {2,}|\x00+", records[:1_000_000]) if not cell.isascii())
    return _read_layers(
        source, path, None, choices.encoding or guess_code_page(parts[".dbf"].name, cells, (), notes)
    )
