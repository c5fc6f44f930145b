"""A map of crashes as a table, in which each point has become two columns."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import numpy as np
import pyarrow as pa
import shapely

from dlmcore.arrays import Floats, Objects
from dlmcore.errors import InputError
from dlmcore.ingest.cells.table import Table
from dlmcore.ingest.cells.words import fold
from dlmcore.ingest.choices import Choices
from dlmcore.ingest.files.headers import distinct_names
from dlmcore.ingest.files.maps.features import Wanted
from dlmcore.ingest.files.maps.formats import read_map
from dlmcore.ingest.files.maps.systems import safe_crs
from dlmcore.ingest.files.sources import Source
from dlmcore.ingest.files.typed import arrow_column
from dlmcore.ingest.notes import Notes


def read_points(source: Source, files: Sequence[Source], choices: Choices, notes: Notes) -> list[Table]:
    """A table for each layer that `choices.sheet` names, or for the one layer of points."""
    layers = [name for name in choices.sheet if fold(name) != fold(source.name)]
    tables: dict[str, Table] = {}
    for layer in layers or [""]:
        wanted = Wanted("collisions", "sheet", "point", layer)
        features = read_map(source, files, wanted, choices.encoding, notes)
        name = f"{source.name} (layer {features.layer})" if features.layer and layers[1:] else source.name
        dimensions = shapely.get_dimensions(features.shapes)
        if not len(dimensions):
            raise InputError(f"{name} has no features. Export it again.")
        if (dimensions > 0).sum() > (dimensions == 0).sum():
            raise InputError(
                f"{name} holds areas or lines, and not a point for each collision. "
                "If these are the zones, give it as the zones file."
            )
        names = distinct_names(list(features.attributes))
        columns = dict(zip(names, features.attributes.values(), strict=True))
        table = Table.of(name, columns, np.arange(len(dimensions)) + 1)
        tables[name] = with_coordinates(table, features.shapes, features.crs)
    return list(tables.values())


def with_coordinates(table: Table, shapes: Objects, crs: str | None) -> Table:
    """Longitude and latitude in WGS 84 come first; or x and y as they stand, if their system is not known."""
    placed = (shapely.get_dimensions(shapes) == 0) & ~shapely.is_empty(shapes)
    x, y = np.full((2, len(shapes)), np.nan)
    west, south, east, north = shapely.bounds(shapes[placed]).T
    x[placed], y[placed] = (west + east) / 2, (south + north) / 2
    # Exports put a crash with no place at the origin, which a projection would move to a real place.
    placed &= np.isfinite(x) & np.isfinite(y) & ((x != 0) | (y != 0))
    if not placed.any():
        return table
    x[~placed] = y[~placed] = np.nan
    could_be_degrees = np.mean((np.abs(x[placed]) <= 360) & (np.abs(y[placed]) <= 90)) >= 0.5
    converted = _in_wgs84(x, y, crs, could_be_degrees) if crs else None
    names = ["longitude", "latitude"] if converted or could_be_degrees else ["x", "y"]
    if set(names) & set(map(fold, table.columns)):
        names = [f"{name} of the point" for name in names]
    axes = [arrow_column(pa.array(axis, mask=~np.isfinite(axis))) for axis in converted or (x, y)]
    others = {name: column for name, column in table.columns.items() if name not in names}
    columns = dict(zip(names, axes, strict=True)) | others
    return replace(
        table, columns=columns, header=[[*columns]], in_wgs84=frozenset(names if converted else ())
    )


def _in_wgs84(x: Floats, y: Floats, stated: str, could_be_degrees: bool) -> tuple[Floats, Floats] | None:
    from pyproj import Transformer
    from pyproj.exceptions import ProjError

    crs = safe_crs(stated)
    if crs is None or (crs.is_geographic and not could_be_degrees):  # a file may claim degrees falsely
        return None
    try:
        longitude, latitude = Transformer.from_crs(crs, "EPSG:4326", always_xy=True).transform(x, y)
    except ProjError:
        return None
    return longitude, latitude
