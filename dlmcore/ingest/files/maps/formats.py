"""Which files are maps, and which reader each one gets."""

from __future__ import annotations

import re
from collections.abc import Sequence
from typing import TYPE_CHECKING

from dlmcore.errors import InputError
from dlmcore.ingest.files.sources import Source
from dlmcore.ingest.notes import Notes, listing

if TYPE_CHECKING:
    from dlmcore.ingest.files.maps.features import Features, Wanted

SHAPEFILE_PARTS = (".shp", ".shx", ".dbf", ".prj", ".cpg")
MAP_SUFFIXES = (".geojson", ".json", ".topojson", ".gpkg", ".kml")
_SQLITE = b"SQLite format 3"
_MAP_START = re.compile(
    rb'(?s)\{\s*"(?:type|name|crs|bbox|features|arcs|objects)"|(?=<).*<(?:\w+:)?kml\b|' + _SQLITE
)


def with_parts_beside(sources: Sequence[Source]) -> list[Source]:
    """Naming one part of a shapefile on disk is enough."""
    given = {source.path for source in sources}
    beside = {
        path
        for source in sources
        if source.path and source.suffix in SHAPEFILE_PARTS
        for path in source.path.parent.iterdir()
        if path.stem == source.path.stem and path.suffix.lower() in SHAPEFILE_PARTS and path not in given
    }
    return [*sources, *map(Source.from_path, sorted(beside))]


def maps_among(files: Sequence[Source]) -> list[Source]:
    parts = [file.name for file in files if file.suffix in SHAPEFILE_PARTS]
    maps = [file for file in files if file.suffix == ".shp"] or list(filter(is_map, files))
    if parts and not maps:
        raise InputError(
            f"The shapefile lacks its .shp part, which holds the outlines. Add it to {listing(parts)}."
        )
    return maps


def is_map(file: Source) -> bool:
    if file.suffix in (".shp", *MAP_SUFFIXES):
        return True
    return not file.archive and _MAP_START.match(_start(file)) is not None


def is_side_file(file: Source) -> bool:
    """Whether it only goes with a .shp: its other parts, and the indexes that GIS programs add."""
    return file.name.lower().endswith(
        (*SHAPEFILE_PARTS[1:], ".sbn", ".sbx", ".qix", ".qpj", ".qmd", ".shp.xml")
    )


def _start(file: Source) -> bytes:
    """The first characters, whichever form of Unicode they are in."""
    return file.read(4096).replace(b"\0", b"").lstrip(b"\xef\xbb\xbf\xff\xfe \t\r\n")


def read_map(
    source: Source, files: Sequence[Source], wanted: Wanted, encoding: str | None, notes: Notes
) -> Features:
    """A shapefile's other parts are looked for among `files`. Each reader is loaded only when needed."""
    start = _start(source)
    if source.suffix == ".shp":
        from dlmcore.ingest.files.maps.shapefile import read_shapefile

        return read_shapefile(source, files, encoding, notes)
    if start.startswith(_SQLITE):
        from dlmcore.ingest.files.maps.geopackage import read_geopackage

        return read_geopackage(source, wanted)
    if start.startswith(b"<"):
        from dlmcore.ingest.files.maps.kml import read_kml

        return read_kml(source, wanted, encoding, notes)
    if start.startswith((b"{", b"[")):
        from dlmcore.ingest.files.maps.geojson import read_json_map

        return read_json_map(source, wanted, encoding, notes)
    from dlmcore.ingest.files.maps.features import FORMATS

    raise InputError(f"{source.name} is not a map that can be read. {FORMATS}")
