"""Reading zones: GeoJSON, TopoJSON, GeoPackage, KML, shapefiles and tables of points."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from dlmcore.arrays import Floats
from dlmcore.errors import InputError
from dlmcore.ingest.cells.numbers import is_missing
from dlmcore.ingest.cells.table import Table, stack
from dlmcore.ingest.cells.words import fold
from dlmcore.ingest.choices import Choices, Question
from dlmcore.ingest.files.frames import frame_table
from dlmcore.ingest.files.maps.formats import maps_among, read_map, with_parts_beside
from dlmcore.ingest.files.maps.systems import stated_system
from dlmcore.ingest.files.sources import Source, unpack
from dlmcore.ingest.files.tables import TABLE_SUFFIXES, read_tables
from dlmcore.ingest.geo.boundaries import FEATURE_NUMBER, Boundaries
from dlmcore.ingest.geo.coordinates import crosses_date_line, degrees, find_pairs, in_degrees, parse_crs
from dlmcore.ingest.notes import Notes, counted, listing, quoted

MAX_FEATURES = 100_000
_WKT = re.compile(
    r"(?:SRID=(?P<srid>-?\d+); ?)?"
    r"(?P<shape>(?:MULTI)?(?P<kind>POLYGON|POINT|GEOMETRYCOLLECTION) ?Z?M? ?(?:\(|EMPTY))",
    re.IGNORECASE,
)


def read_boundaries(sources: Sequence[Source] | pd.DataFrame, choices: Choices, notes: Notes) -> Boundaries:
    if isinstance(sources, pd.DataFrame):
        # A GeoDataFrame's shapes become text in full, as a column of WKT would hold them.
        frame = sources.to_wkt(rounding_precision=-1) if hasattr(sources, "to_wkt") else sources
        crs = choices.zones_crs or (
            sources.crs.to_wkt() if hasattr(sources, "to_wkt") and sources.crs else None
        )
        return _from_table(frame_table("the zones", frame), replace(choices, zones_crs=crs), notes)
    files = unpack(with_parts_beside(sources))
    maps = _one_layer(maps_among(files), choices.layer)
    if maps is None:
        tables = [file for file in files if not file.archive or file.suffix in TABLE_SUFFIXES]
        if not tables:
            raise InputError(f"{sources[0].name} holds no boundaries and no table of points.")
        return _from_table(_read_table(tables, choices, notes), choices, notes)
    from dlmcore.ingest.files.maps.features import Wanted

    # A layer that picked one of several files names nothing inside it.
    layer = None if fold(choices.layer or "") == fold(maps.name) else choices.layer
    features = read_map(maps, files, Wanted("zones", "layer", "polygon", layer), choices.encoding, notes)
    attributes = {name: column.cells().tolist() for name, column in features.attributes.items()}
    return _from_shapes(maps.name, attributes, features.shapes, features.crs, choices, notes)


def _one_layer(maps: list[Source], layer: str | None) -> Source | None:
    chosen = [file for file in maps if layer and fold(layer) in (fold(file.name), fold(file.stem))] or maps
    if len(chosen) > 1:
        raise Question(
            "There are several boundary files. Which has the zones?", "layer", [file.name for file in maps]
        )
    return chosen[0] if chosen else None


def _read_table(files: list[Source], choices: Choices, notes: Notes) -> Table:
    sheet = (choices.layer,) if choices.layer else ()
    try:
        return stack(read_tables(files, Choices(sheet=sheet, encoding=choices.encoding), notes))
    except Question as question:
        if question.choice == "encoding":
            raise
        if question.choice == "sheet":
            raise Question(
                question.text, "layer", [name for name in question.answers if name != "*"]
            ) from None
        raise InputError(question.text) from None


def _from_table(table: Table, choices: Choices, notes: Notes) -> Boundaries:
    _check_count(table.name, len(table))
    attributes = {name: column.cells().tolist() for name, column in table.columns.items()}
    if outlined := _column_of_shapes(attributes):
        return _from_wkt(table.name, attributes.pop(outlined), attributes, choices, notes)
    x, y = _points(table, attributes)
    placed = ~np.isnan(x) & ~np.any(
        [[fold(cell) == "total" for cell in cells] for cells in attributes.values()], axis=0
    )
    unplaced = {
        cells[row]: table.place(int(row))
        for row in np.flatnonzero(np.isnan(x))
        for cells in attributes.values()
    }
    if unplaced:
        notes.say(
            f"Left out of {table.name}, for want of coordinates: {counted(int(np.isnan(x).sum()), 'row')}."
        )
    x, y = _in_wgs84(table.name, x[placed], y[placed], None, choices, notes)
    return Boundaries(table.name, _kept(attributes, placed), x, y, unplaced=unplaced)


def _column_of_shapes(attributes: dict[str, list[str]]) -> str | None:
    """A column whose cells are mostly WKT. Outlines come before centres."""
    kinds = {}
    for name, cells in attributes.items():
        starts = [_WKT.match(cell) for cell in cells if not is_missing(cell)]
        if 2 * sum(map(bool, starts)) > len(starts):
            kinds[name] = any(start and start["kind"].upper() != "POINT" for start in starts)
    return max(kinds, key=kinds.__getitem__, default=None)


def _from_wkt(
    name: str, cells: list[str], attributes: dict[str, list[str]], choices: Choices, notes: Notes
) -> Boundaries:
    import shapely

    starts = [_WKT.match(cell) for cell in cells]
    texts = [start and start.string[start.start("shape") :] for start in starts]
    codes = {start["srid"] for start in starts if start and start["srid"]}
    if len(codes) > 1:
        raise InputError(f"{name} mixes the coordinate systems {listing(sorted(codes))}. Export it in one.")
    try:
        shapes = shapely.from_wkt(np.array(texts, object), on_invalid="fix")
    except NotImplementedError:
        raise InputError(f"{name} has outlines with arcs. Export them as straight lines.") from None
    stated = stated_system(f"EPSG:{codes.pop()}") if codes else None
    return _from_shapes(name, attributes, shapes, stated, choices, notes)


def _points(table: Table, attributes: dict[str, list[str]]) -> tuple[Floats, Floats]:
    pairs = find_pairs(table)
    if not pairs:
        raise InputError(
            f"{table.name} has no coordinates. A table of zones needs columns named longitude and latitude, "
            f"or x and y; it has {listing(table.columns, 8)}."
        )
    pair = pairs[0]
    x, y = pair.read(table, None)
    at_origin = table[pair.x].where(_is_zero) & table[pair.y].where(_is_zero)
    if (
        at_origin.sum() == 1 and np.nanmin(np.hypot(x, y), initial=99) < 2
    ):  # among neighbours, not a placeholder
        x[at_origin] = y[at_origin] = 0
    if (overlong := table.overlong & ~np.isnan(x)).any():
        raise InputError(
            f"{table.place(int(np.argmax(overlong)))} has more fields than the header. Correct it."
        )
    if np.isnan(x).all():
        raise InputError(f"{table.name}: no row has numbers in both {quoted(pair.x)} and {quoted(pair.y)}.")
    del attributes[pair.x], attributes[pair.y]
    return x, y


def _is_zero(cell: str) -> bool:
    return bool(cell) and not cell.strip("0.,")


def _check_count(name: str, features: int) -> None:
    if not 0 < features <= MAX_FEATURES:
        raise InputError(f"{name} has {features:,} features. A zones file needs 1 to {MAX_FEATURES:,}.")


def _kept(attributes: dict[str, list[str]], kept: np.ndarray) -> dict[str, list[str]]:
    rows = np.flatnonzero(kept)
    attributes = {name: [cells[row] for row in rows] for name, cells in attributes.items()}
    return attributes | {FEATURE_NUMBER: [str(row + 1) for row in rows]}


def _in_wgs84(
    name: str, x: Floats, y: Floats, stated: str | None, choices: Choices, notes: Notes
) -> tuple[Floats, Floats]:
    looks_geographic = in_degrees(x, y)
    if stated and not looks_geographic and parse_crs(stated, "zones_crs").is_geographic:
        stated = None  # GeoJSON claims degrees whatever it holds
    crs = (
        choices.zones_crs
        or stated
        or (_shared_datum(name, choices, notes) if looks_geographic else choices.crs)
    )
    if crs:
        x, y = degrees(x, y, crs, "zones_crs")
        notes.say(f"The coordinates of {name} are in {parse_crs(crs, 'zones_crs').name}.", "zones_crs")
    elif not looks_geographic:
        raise Question(
            f"{name} has projected coordinates, such as {x[0]:,.0f} and {y[0]:,.0f}, "
            "and does not say in which "
            "system (a shapefile says so in its .prj part). Give the CRS as a code, such as EPSG:27700.",
            "zones_crs",
        )
    if not (np.abs(y) <= 90).all() or not (np.abs(x) <= 360).all():
        raise InputError(
            f"{name} has coordinates that are not on Earth, up to longitude {np.abs(x).max():g} and latitude "
            f"{np.abs(y).max():g}. Look for a typing error, or for longitude and latitude being swapped."
        )
    return (x % 360 if crosses_date_line(x) else x), y


def _shared_datum(name: str, choices: Choices, notes: Notes) -> str | None:
    """The system of zones that are in degrees and state none, if it is not WGS 84."""
    given = parse_crs(choices.crs, "crs") if choices.crs else None
    if given is None or not given.is_geographic or given.name.startswith("WGS 84"):
        return None
    standard = name.lower().endswith("json")  # GeoJSON is in WGS 84 unless it says otherwise
    taken = "WGS 84, unlike" if standard else f"{given.name}, like"
    notes.warn(f"{name} states no coordinate system. It was read in {taken} the collisions.", "zones_crs")
    return None if standard else choices.crs


def _from_shapes(
    name: str,
    attributes: dict[str, list[str]],
    shapes: np.ndarray,
    stated: str | None,
    choices: Choices,
    notes: Notes,
) -> Boundaries:
    import shapely

    from dlmcore.ingest.geo import geometry

    _check_count(name, len(shapes))
    shapes = np.array(
        [shape and geometry.areas_only(shape) for shape in shapely.force_2d(shapes)], dtype=object
    )
    dimensions = np.where(shapely.is_empty(shapes), -1, shapely.get_dimensions(shapes))
    kept = dimensions == (2 if (dimensions == 2).any() else 0)
    if not kept.any():
        raise InputError(f"{name} has no polygons and no points. Zones cannot be made from lines.")
    shapes = shapes[kept]
    corners = shapely.get_coordinates(shapes)
    x, y = _in_wgs84(name, corners[:, 0], corners[:, 1], stated, choices, notes)
    shapes, mended = geometry.repair(shapely.set_coordinates(shapes, np.column_stack([x, y])))
    if mended:
        notes.say(f"{counted(mended, 'broken polygon')} in {name} had to be repaired.")
    kept[kept] = ~shapely.is_empty(shapes)
    if not kept.any():
        raise InputError(f"The polygons of {name} enclose no area.")
    if not kept.all():
        notes.warn(f"Left out of {name}, for want of an outline: {counted(int((~kept).sum()), 'feature')}.")
    boundaries = Boundaries.of_shapes(name, _kept(attributes, kept), shapes[~shapely.is_empty(shapes)])
    return boundaries if dimensions.max() == 2 else replace(boundaries, shapes=None)
