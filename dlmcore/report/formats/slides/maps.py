"""A map as a group of shapes, which can be moved, recoloured and relabelled."""

from __future__ import annotations

from typing import Any

import numpy as np

from dlmcore.arrays import Floats
from dlmcore.report.drawing.geometry import Box, edge_of, map_box, marker_outlines, points_in, unbroken
from dlmcore.report.drawing.marks import ColourScale, Drawing, Series, Stroke
from dlmcore.report.formats.slides.shapes import Paragraph, add_outlines, add_text, describe, room_for

TYPE = 11  # points
_LINE = 1.3 * TYPE
_SCALE_HEIGHT = 44
_PIXEL = 0.75  # points


def add_map(slide: Any, drawing: Drawing, room: Box, about: str) -> None:
    group = slide.shapes.add_group_shape()
    top, foot = 1.3 * _LINE * bool(drawing.key), _SCALE_HEIGHT * bool(drawing.scale)
    box = map_box(drawing, Box(room.left, room.top + top, room.width, room.height - top - foot))
    for series in drawing.series:
        _add_series(group.shapes, series, points_in(box, drawing, series.x, series.y))
    for label in drawing.labels:
        ((x, y),) = points_in(box, drawing, label.x, label.y)
        _add_label(group.shapes, label.text, x + 4 * (label.anchor == "start"), y, label.anchor, label.boxed)
    left, middle = room.left, room.top + _LINE / 2
    for series in drawing.key:
        swatch = Box(left, middle - 5, 12, 10).corners if series.fill else np.array([[left + 6, middle]])
        _add_series(group.shapes, series, swatch)
        _add_label(group.shapes, series.name, left + 16, middle, "start")
        left += room_for(series.name, TYPE) + 30
    if drawing.scale:
        _add_scale(group.shapes, drawing.scale, Box(room.left + 30, box.bottom, room.width - 60, foot))
    describe(group, about)


def _add_series(shapes: Any, series: Series, points: Floats) -> None:
    if marker := series.marker:
        paths = [[outline] for outline in marker_outlines(marker, points, _PIXEL)]
        hollow = Stroke(marker.colour, 1.5), marker.colour._replace(opacity=0)
        add_outlines(
            shapes, paths, *(hollow if marker.hollow else (edge_of(marker), marker.colour)), hatched=False
        )
    else:
        add_outlines(shapes, [unbroken(points)], series.line, series.fill, series.hatched)


def _add_label(shapes: Any, text: str, x: float, y: float, anchor: str, boxed: bool = False) -> None:
    width = room_for(text, TYPE) + 4
    left = x - width * {"start": 0, "middle": 0.5, "end": 1}[anchor]
    box = Box(left, y - _LINE / 2, width, _LINE)
    add_text(shapes, box, [Paragraph(text)], TYPE, anchor, "#ffffff" if boxed else "")


def _add_scale(shapes: Any, scale: ColourScale, box: Box) -> None:
    _add_label(shapes, scale.axis.title, box.left + box.width / 2, box.top + _LINE / 2, "middle")
    step = box.width / len(scale.colours)
    for number, colour in enumerate(scale.colours):
        swatch = Box(box.left + number * step, box.top + _LINE + 3, box.width - number * step, 8)
        add_outlines(shapes, [[swatch.corners]], None, colour, hatched=False)
    for place, text in scale.axis.ticks:
        _add_label(
            shapes, text, float(box.left + scale.axis.share(place) * box.width), box.bottom - 9, "middle"
        )
