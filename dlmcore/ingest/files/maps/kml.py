"""The placemarks of a KML file. Links to other files, styles and schemas are never followed."""

from __future__ import annotations

import re
from collections.abc import Iterator
from xml.etree import ElementTree
from xml.etree.ElementTree import Element

import numpy as np
import shapely

from dlmcore.errors import InputError
from dlmcore.ingest.files.encodings import checked, decodes, read_text
from dlmcore.ingest.files.maps.features import FORMATS, MALFORMED, Features, Wanted, areas, columns_of
from dlmcore.ingest.files.sources import Source
from dlmcore.ingest.notes import Notes

FOLDER = "folder"


class _WithoutDoctype(ElementTree.TreeBuilder):
    """A document type can declare entities that stand for other files, or that grow without end."""

    def doctype(self, *_: str | None) -> None:
        raise ElementTree.ParseError("it declares a document type, which KML has no use for")


def read_kml(source: Source, wanted: Wanted, encoding: str | None, notes: Notes) -> Features:
    """The placemarks of every folder, unless one is named."""
    try:
        root = ElementTree.fromstring(
            _text(source, encoding, notes).lstrip(), ElementTree.XMLParser(target=_WithoutDoctype())
        )
    except (ElementTree.ParseError, UnicodeError) as error:
        raise InputError(f"{source.name} is not a map that can be read ({error}). Export it again.") from None
    if _tag(root) not in ("kml", "Document", "Folder"):
        raise InputError(f"{source.name} is not a map that can be read. {FORMATS}")
    marks = list(_placemarks(root, source.stem))
    if not marks:
        links = root.find(".//{*}NetworkLink") is not None
        advice = " It links to another file, which is not opened: give that file itself." if links else ""
        raise InputError(f"{source.name} has no placemarks.{advice}")
    folders = dict.fromkeys((folder for folder, _ in marks), "")
    if wanted.name:
        folders = {wanted.among(source.name, folders): ""}
    records, shapes = [], []
    for number, (folder, mark) in enumerate(marks, 1):
        if folder not in folders:
            continue
        records.append(_attributes(mark))
        if len(folders) > 1:
            records[-1].setdefault(FOLDER, folder)
        try:
            shapes.append(_shape(mark))
        except MALFORMED:
            raise InputError(
                f"{source.name}, placemark {number}: its geometry cannot be read. Export it again."
            ) from None
    if len(folders) > 1:
        notes.say(f"All {len(folders):,} folders of {source.name} were read.", wanted.choice)
    return Features(columns_of(records), np.array(shapes, dtype=object), "EPSG:4326", ", ".join(folders))


def _text(source: Source, encoding: str | None, notes: Notes) -> str:
    declared = re.match(rb"\s*<\?xml[^>]*encoding=[\"'](?!(?i:utf))([-\w]+)", source.read(200))
    if declared and not decodes(source.blocks(), "utf-8"):
        encoding = checked(source, encoding or declared[1].decode())
    return read_text(source, encoding, notes)


def _tag(element: Element) -> str:
    return element.tag.rpartition("}")[2]


def _placemarks(root: Element, name: str) -> Iterator[tuple[str, Element]]:
    """In the file's order, each with the name of the nearest folder."""
    waiting = [(name, root)]
    while waiting:
        folder, element = waiting.pop()
        if _tag(element) == "Placemark":
            yield folder, element
        elif _tag(element) in ("kml", "Document", "Folder"):
            folder = element.findtext("{*}name", "").strip() or folder
            waiting += [(folder, child) for child in reversed(element)]


def _attributes(mark: Element) -> dict[str, str | None]:
    found = {
        "id": mark.get("id"),
        "Name": mark.findtext("{*}name"),
        "description": mark.findtext("{*}description"),
        "timestamp": mark.findtext("{*}TimeStamp/{*}when"),
    }
    for field in mark.iterfind("{*}ExtendedData//*[@name]"):
        found[field.attrib["name"]] = field.findtext("{*}value", field.text or "")
    return {name: text for name, text in found.items() if text is not None}


def _shape(mark: Element) -> shapely.Geometry | None:
    polygons = [
        [
            _corners(ring)
            for side in ("outerBoundaryIs", "innerBoundaryIs")
            for ring in polygon.iterfind(f"{{*}}{side}//{{*}}coordinates")
        ]
        for polygon in mark.iterfind(".//{*}Polygon")
    ]
    if polygons:
        return areas(polygons)
    points = [point for each in mark.iterfind(".//{*}Point/{*}coordinates") for point in _corners(each)]
    if points:
        return shapely.Point(points[0]) if len(points) == 1 else shapely.MultiPoint(points)
    line = mark.find(".//{*}coordinates")
    return None if line is None or len(_corners(line)) < 2 else shapely.LineString(_corners(line))


def _corners(coordinates: Element) -> list[tuple[float, float]]:
    corners = (corner.split(",") for corner in re.sub(r"\s*,\s*", ",", coordinates.text or "").split())
    return [(float(x), float(y)) for x, y, *_ in corners]
