"""What every map format is read into."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import shapely

from dlmcore.arrays import Objects
from dlmcore.errors import InputError
from dlmcore.ingest.cells.table import Column
from dlmcore.ingest.cells.words import fold
from dlmcore.ingest.choices import Question
from dlmcore.ingest.files.typed import object_column
from dlmcore.ingest.notes import quoted

FORMATS = "A map can be GeoJSON, TopoJSON, a GeoPackage, KML or a shapefile."
MALFORMED = (
    ValueError,
    TypeError,
    LookupError,
    AttributeError,
    OverflowError,
    RecursionError,
    shapely.errors.ShapelyError,
)


@dataclass(frozen=True, eq=False)
class Features:
    """A cell of each attribute and a shape (or None) for each feature, and the CRS if the file states one."""

    attributes: dict[str, Column]
    shapes: Objects
    crs: str | None = None
    layer: str = ""  # which one was read, in a format that has layers


def columns_of(records: Sequence[Mapping[str, Any]]) -> dict[str, Column]:
    names = dict.fromkeys(name for record in records for name in record)
    return {name: object_column([record.get(name) for record in records]) for name in names}


def areas(polygons: Sequence[Sequence[Sequence[Sequence[float]]]]) -> shapely.Geometry:
    """From each polygon's rings, the outer one first."""
    # Simplifying can leave a ring with too few corners to enclose anything.
    parts = [
        shapely.Polygon(outer, [hole for hole in holes if len(hole) >= 3])
        for outer, *holes in filter(None, polygons)
        if len(outer) >= 3
    ]
    return parts[0] if len(parts) == 1 else shapely.MultiPolygon(parts)


@dataclass(frozen=True)
class Wanted:
    """Which layer to read: the one that the user named with `choice`, or else the one of this geometry."""

    subject: str
    choice: str
    geometry: str
    name: str | None = None

    def among(self, file: str, layers: Mapping[str, str]) -> str:
        """`layers` gives each one's type of geometry, which is "" if it may hold any."""
        if not layers:
            raise InputError(f"{file} has no layer with polygons or points.")
        if self.name:
            found = [layer for layer in layers if fold(layer) == fold(self.name)]
        else:
            found = [layer for layer, kind in layers.items() if not kind or self.geometry in kind.lower()]
        found = found or list(layers)
        if len(found) > 1:
            problem = f"has no layer {quoted(self.name)}" if self.name else "has several layers"
            raise Question(f"{file} {problem}. Which has the {self.subject}?", self.choice, found)
        return found[0]


def damaged(name: str) -> InputError:
    return InputError(f"{name} is damaged, or one of its parts is. Export it again.")
