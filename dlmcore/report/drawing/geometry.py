"""Where marks fall in a box, for whatever draws them."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from dlmcore.arrays import Floats
from dlmcore.charts.base import theme
from dlmcore.report.drawing.marks import Colour, Drawing, Marker, Stroke

_TURN = np.linspace(0, 2 * np.pi, 24, endpoint=False)
_CROSS = np.array([(0, 1), (2, 3), (3, 2), (1, 0), (3, -2), (2, -3)]) / 3.5
_OUTLINES = {
    "circle": np.column_stack([np.cos(_TURN), np.sin(_TURN)]),
    "square": np.array([(-1, -1), (1, -1), (1, 1), (-1, 1)]) * 0.9,
    "diamond": np.array([(0, -1), (1, 0), (0, 1), (-1, 0)]) * 1.25,
    "triangle-up": np.array([(0, -1.2), (1.1, 0.8), (-1.1, 0.8)]),
    "triangle-down": np.array([(0, 1.2), (1.1, -0.8), (-1.1, -0.8)]),
    "triangle-left": np.array([(-1.2, 0), (0.8, 1.1), (0.8, -1.1)]),
    "triangle-right": np.array([(1.2, 0), (-0.8, 1.1), (-0.8, -1.1)]),
    "x": np.concatenate([_CROSS, -_CROSS]),
}


class Box(NamedTuple):
    """Measured from the top left, downwards."""

    left: float
    top: float
    width: float
    height: float

    @property
    def right(self) -> float:
        return self.left + self.width

    @property
    def bottom(self) -> float:
        return self.top + self.height

    @property
    def corners(self) -> Floats:
        return np.array(
            [[self.left, self.right, self.right, self.left], [self.top] * 2 + [self.bottom] * 2]
        ).T


def map_height(drawing: Drawing, width: float) -> float:
    """How high a map is at a width."""
    return width * abs((drawing.y.end - drawing.y.start) / (drawing.x.end - drawing.x.start))


def map_box(drawing: Drawing, room: Box) -> Box:
    """The largest box of the map's own shape, in the middle of the room."""
    shrink = min(room.height / map_height(drawing, room.width), 1.0)
    width, height = shrink * room.width, shrink * map_height(drawing, room.width)
    return Box(room.left + (room.width - width) / 2, room.top + (room.height - height) / 2, width, height)


def points_in(box: Box, drawing: Drawing, x: Floats | float, y: Floats | float) -> Floats:
    """[point, 2], from the units of the axes to those of the box."""
    return np.column_stack(
        [box.left + drawing.x.share(x) * box.width, box.bottom - drawing.y.share(y) * box.height]
    )


def unbroken(points: Floats) -> list[Floats]:
    """The runs of `points[point, 2]` between NaNs."""
    known = np.flatnonzero(np.isfinite(points).all(axis=1))
    return [points[rows] for rows in np.split(known, np.flatnonzero(np.diff(known) > 1) + 1) if len(rows)]


def edge_of(marker: Marker) -> Stroke:
    """On a map, where a pale point needs one. It is finer on small points, or they would be all edge."""
    return Stroke(Colour(theme.GREY, min(marker.size / 10, 0.9)), min(marker.size / 16, 0.5))


def marker_outlines(marker: Marker, points: Floats, scale: float = 1.0) -> Floats:
    """[marker, corner, 2] about each of the known `points[point, 2]`."""
    outline = _OUTLINES.get(marker.symbol, _OUTLINES["circle"]) * scale * marker.size / 2
    return points[np.isfinite(points).all(axis=1), None] + outline
