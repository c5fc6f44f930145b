"""GeoJSON and TopoJSON."""

from __future__ import annotations

import json
import re
from typing import Any

import numpy as np
import shapely
from shapely.geometry import shape

from dlmcore.errors import InputError
from dlmcore.ingest.files.encodings import read_text
from dlmcore.ingest.files.maps.features import FORMATS, MALFORMED, Features, Wanted, areas, columns_of
from dlmcore.ingest.files.maps.systems import stated_system
from dlmcore.ingest.files.sources import Source
from dlmcore.ingest.files.typed import arrow_column
from dlmcore.ingest.notes import Notes


def read_json_map(source: Source, wanted: Wanted, encoding: str | None, notes: Notes) -> Features:
    document = _document(source, encoding, notes)
    if document["type"] != "Topology":
        return _read_geojson(source.name, document)
    from dlmcore.ingest.files.maps.gdal import topojson_layer

    layer, (fields, shapes) = topojson_layer(source.name, document, wanted)
    attributes = {name: arrow_column(cells) for name, cells in fields.items()}
    return Features(attributes, shapes, _stated_crs(document), layer)


def _document(source: Source, encoding: str | None, notes: Notes) -> dict[str, Any]:
    try:
        document = json.loads(read_text(source, encoding, notes), strict=False)
    except json.JSONDecodeError as error:
        raise InputError(
            f"{source.name}, line {error.lineno}: not valid JSON ({error.msg}). Export it again."
        ) from None
    except (RecursionError, ValueError):
        document = None
    if isinstance(document, list) and all(
        isinstance(each, dict) and "geometry" in each for each in document[:1]
    ):
        document = {"type": "FeatureCollection", "features": document}
    if not isinstance(document, dict) or document.get("type") not in (
        "FeatureCollection",
        "Feature",
        "Topology",
    ):
        raise InputError(f"{source.name} is JSON, but not a collection of features. {FORMATS}")
    return document


def _stated_crs(document: dict[str, Any]) -> str | None:
    """Only an EPSG code is taken. A link is never followed."""
    found = re.search(r"EPSG\D{1,3}(?:[\d.]+[:/])?(\d{4,6})", json.dumps(document.get("crs")), re.IGNORECASE)
    return stated_system(f"EPSG:{found[1]}") if found else None


def _read_geojson(name: str, document: dict[str, Any]) -> Features:
    features = [document] if document["type"] == "Feature" else document.get("features")
    records, shapes = [], []
    for number, feature in enumerate(features if isinstance(features, list) else [], 1):
        try:
            records.append(
                ({"id": feature["id"]} if "id" in feature else {}) | (feature.get("properties") or {})
            )
            shapes.append(_shape(feature["geometry"]) if feature.get("geometry") else None)
        except MALFORMED:
            raise InputError(
                f"{name}, feature {number}: its geometry cannot be read. Export it again."
            ) from None
    return Features(columns_of(records), np.array(shapes, dtype=object), _stated_crs(document))


def _shape(geometry: dict[str, Any]) -> shapely.Geometry:
    if geometry["type"] == "Point" and None in (geometry["coordinates"] or [None])[:2]:
        return shapely.Point()  # a crash that was never located
    if geometry["type"] not in ("Polygon", "MultiPolygon"):
        return shape(geometry)
    polygons = [geometry["coordinates"]] if geometry["type"] == "Polygon" else geometry["coordinates"]
    return areas([[[point[:2] for point in ring] for ring in polygon] for polygon in polygons])
