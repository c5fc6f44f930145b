"""A grid of equal hexagons, as zones for crashes that have coordinates and no boundaries."""

from __future__ import annotations

import numpy as np
import shapely
from pyproj import Proj

from dlmcore.arrays import Floats, Integers
from dlmcore.ingest.cells.table import distinct, groups
from dlmcore.ingest.choices import Question
from dlmcore.ingest.geo.boundaries import Boundaries
from dlmcore.ingest.geo.coordinates import crosses_date_line
from dlmcore.panel import MAX_ZONES

KEY = "hexagon"
WIDTHS_KM = (0.2, 0.5, 1, 2, 3, 5, 10, 20, 30, 50, 100, 200, 300, 500, 1000)
ROW_HEIGHT = np.sqrt(3) / 2  # between the centres of neighbouring rows, in widths


def _plane(longitude: Floats, latitude: Floats) -> Proj:
    """Equal-area, centred on a whole degree so that next month's file meets the same grid."""
    east = longitude % 360 if crosses_date_line(longitude) else longitude
    middle = round(float(np.median(east))), round(float(np.median(latitude)))
    return Proj(proj="laea", lon_0=middle[0], lat_0=middle[1], ellps="WGS84", units="km")


def _cells(x: Floats, y: Floats, width: float) -> tuple[Integers, Integers]:
    """The row, and the column in half widths, of the nearest centre on two rectangular lattices."""
    across, up = 2 * x / width, y / (width * ROW_HEIGHT)
    even = 2 * np.round(up / 2), 2 * np.round(across / 2)
    odd = 2 * np.floor(up / 2) + 1, 2 * np.floor(across / 2) + 1
    near, far = (((up - row) * ROW_HEIGHT) ** 2 + ((across - column) / 2) ** 2 for row, column in (even, odd))
    row, column = np.where(near <= far, even, odd).astype(np.int64)
    return row, column


def widths_on_offer(longitude: Floats, latitude: Floats) -> dict[str, str]:
    """Widths in km that give a workable number of zones."""
    x, y = _plane(longitude, latitude)(longitude, latitude)
    counts = {width: distinct(*_cells(x, y, width)) for width in WIDTHS_KM}
    workable = {width: count for width, count in counts.items() if 5 <= count <= 300} or {1: counts[1]}
    return {f"{width:g}": f"about {count} zones" for width, count in list(workable.items())[:5]}


def hexagon_grid(longitude: Floats, latitude: Floats, width: float) -> tuple[Boundaries, Integers]:
    """The hexagons, `width` km between opposite sides, that hold a point; and the one that holds each."""
    plane = _plane(longitude, latitude)
    row, column = _cells(*plane(longitude, latitude), width)
    cell = groups(row, column)
    if cell.max() >= MAX_ZONES:
        raise Question(
            f"Hexagons {width:g} km wide make {cell.max() + 1:,} zones; "
            f"the limit is {MAX_ZONES:,}. Make them wider.",
            "hexagons",
            widths_on_offer(longitude, latitude),
        )
    first = np.unique(cell, return_index=True)[1]
    order = np.lexsort((column[first], -row[first]))
    row, column = row[first][order], column[first][order]
    angles, radius = np.radians(np.arange(30, 390, 60)), width / np.sqrt(3)
    x = column[:, None] * width / 2 + radius * np.cos(angles)
    y = row[:, None] * width * ROW_HEIGHT + radius * np.sin(angles)
    east, north = plane(x, y, inverse=True)
    corners = np.stack([east % 360 if crosses_date_line(east.ravel()) else east, north], axis=-1)
    names = [
        f"Hex {'NS'[int(up < 0)]}{abs(up)} {'EW'[int(across < 0)]}{abs(across)}"
        for up, across in zip(row, column, strict=True)
    ]
    return Boundaries.of_shapes("the hexagon grid", {KEY: names}, shapely.polygons(corners)), np.argsort(
        order
    )[cell]
