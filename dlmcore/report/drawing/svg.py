"""A drawing as SVG: vectors and real text, with no script and no link."""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any
from xml.etree import ElementTree

import numpy as np

from dlmcore.arrays import Floats
from dlmcore.charts.base import theme
from dlmcore.report.drawing.geometry import (
    Box,
    edge_of,
    map_box,
    map_height,
    marker_outlines,
    points_in,
    unbroken,
)
from dlmcore.report.drawing.lettering import text_width, wrapped
from dlmcore.report.drawing.marks import Colour, ColourScale, Drawing, Label, Marker, Series, Stroke

TYPE = 12.0  # pixels
_LINE = 1.3 * TYPE
_INK = "#303846"
_GRID, _BASELINE = Stroke(Colour(theme.GREY, 0.2), 0.8), Stroke(Colour(theme.GREY, 0.7), 1)
_DASHES = {"dot": (1, 2), "dash": (4, 2.5)}  # in widths of the line
_SWATCH, _SCALE_HEIGHT = 20, 46


def as_svg(drawing: Drawing, width: float, height: float, fonts: Iterable[str] = ()) -> str:
    """In pixels. A wide map takes less than the height."""
    families = ", ".join([*(f"'{font}'" for font in fonts), "sans-serif"])
    root = ElementTree.Element("svg", {"xmlns": "http://www.w3.org/2000/svg", "font-family": families})
    top = _draw_key(root, drawing, width)
    if drawing.is_map:
        foot = _SCALE_HEIGHT if drawing.scale else 0
        height = min(height, top + map_height(drawing, width) + foot)
        box = map_box(drawing, Box(0, top, width, height - top - foot))
        if drawing.scale:
            _draw_scale(root, drawing.scale, Box(0.2 * width, height - foot, 0.6 * width, foot))
    else:
        box = _draw_axes(root, drawing, Box(0, top, width, height - top))
    _draw_marks(root, drawing, box)
    root.attrib |= {"width": f"{width:g}", "height": f"{height:g}", "viewBox": f"0 0 {width:g} {height:g}"}
    return ElementTree.tostring(root, encoding="unicode")


def _add(parent: ElementTree.Element, tag: str, **attributes: Any) -> ElementTree.Element:
    written = {
        name.replace("_", "-"): f"{value:.5g}" if isinstance(value, float) else str(value)
        for name, value in attributes.items()
    }
    return ElementTree.SubElement(parent, tag, written)


def _text(parent: ElementTree.Element, x: float, middle: float, text: str, anchor: str = "start") -> None:
    lines = text.split("\n")
    for number, line in enumerate(lines):
        y = middle + 0.34 * TYPE + _LINE * (number - (len(lines) - 1) / 2)
        _add(parent, "text", x=x, y=y, text_anchor=anchor, font_size=TYPE, fill=_INK).text = line


def _path(
    parent: ElementTree.Element, runs: Iterable[Any], stroke: Stroke | None, fill: Colour | None = None
) -> None:
    """With a fill, even a clear one, each run is closed."""
    steps = ("M" + "L".join(f"{x:.2f} {y:.2f}" for x, y in run) + "Z" * bool(fill) for run in runs)
    look: dict[str, Any] = {"fill": fill.code, "fill_opacity": fill.opacity} if fill else {"fill": "none"}
    if stroke:
        look |= {"stroke": stroke.colour.code, "stroke_opacity": stroke.colour.opacity}
        look |= {"stroke_width": stroke.width, "stroke_linejoin": "round"}
        if stroke.dash in _DASHES:
            look["stroke_dasharray"] = " ".join(f"{part * stroke.width:g}" for part in _DASHES[stroke.dash])
    if outline := "".join(steps):
        _add(parent, "path", d=outline, **look)


def _markers(parent: ElementTree.Element, marker: Marker, points: Floats, edge: Stroke | None = None) -> None:
    outlines = marker_outlines(marker, points)
    if marker.hollow:
        _path(parent, outlines, Stroke(marker.colour, 1.5), marker.colour._replace(opacity=0.0))
    else:
        _path(parent, outlines, edge, marker.colour)


def _draw_key(root: ElementTree.Element, drawing: Drawing, width: float) -> float:
    """Returns the height that it took."""
    left, row = 0.0, 0
    for series in drawing.key:
        room = _SWATCH + 5 + text_width(series.name, TYPE)
        if left and left + room > width:
            left, row = 0.0, row + 1
        middle = _LINE * (row + 0.5)
        if series.fill:
            _draw_shapes(root, series, [Box(left + 4, middle - 5, _SWATCH - 6, 10).corners])
        elif series.line:
            _path(root, [[(left, middle), (left + _SWATCH, middle)]], series.line)
        if series.marker:
            marker = series.marker._replace(size=min(series.marker.size, 12))
            _markers(root, marker, np.array([[left + _SWATCH - 9, middle]]))
        _text(root, left + _SWATCH + 4, middle, series.name)
        left += room + 6
    return _LINE * (row + 1) + 4 if drawing.key else 0


def _draw_axes(root: ElementTree.Element, drawing: Drawing, room: Box) -> Box:
    """Returns the box left for the marks. The upright axis has its title above it, to be read level."""
    x, y = drawing.x, drawing.y
    heading = wrapped(y.title, TYPE, room.width) if y.title else []
    _text(root, 0, room.top + _LINE * len(heading) / 2, "\n".join(heading))
    left = max((text_width(text, TYPE) for _, text in y.ticks), default=0) + 8
    width = room.width - left - 14
    lines = max((text.count("\n") + 1 for _, text in x.ticks), default=0)
    caption = wrapped(x.title, TYPE, width) if x.title else []
    top = room.top + _LINE * len(heading) + 8
    box = Box(left, top, width, room.bottom - top - _LINE * (lines + len(caption)) - 7)
    for place, text in y.ticks:
        level = float(box.bottom - y.share(place) * box.height)
        if y.grid:
            _path(root, [[(box.left, level), (box.right, level)]], _GRID if place else _BASELINE)
        _text(root, box.left - 6, level, text, "end")
    widest = max((text_width(text, TYPE) for _, text in x.ticks), default=0)
    for place, text in x.ticks[:: -max(int(np.ceil(len(x.ticks) * (widest + 4) / box.width)), 1)]:
        along = float(box.left + x.share(place) * box.width)
        if x.grid or x.kind == "month":
            _path(root, [[(along, box.top if x.grid else box.bottom), (along, box.bottom + 4)]], _GRID)
        along = min(along, room.right - text_width(text, TYPE) / 2)
        _text(root, along, box.bottom + 4 + _LINE * lines / 2, text, "middle")
    _text(
        root, box.left + box.width / 2, room.bottom - _LINE * len(caption) / 2, "\n".join(caption), "middle"
    )
    return box


def _draw_scale(root: ElementTree.Element, scale: ColourScale, box: Box) -> None:
    _text(root, box.left + box.width / 2, box.top + _LINE / 2, scale.axis.title, "middle")
    step = box.width / len(scale.colours)
    for number, colour in enumerate(scale.colours):
        # Each runs on under the next, so that no seam shows.
        swatch = Box(box.left + number * step, box.top + _LINE + 3, box.width - number * step, 9)
        _path(root, [swatch.corners], None, colour)
    for place, text in scale.axis.ticks:
        _text(root, float(box.left + scale.axis.share(place) * box.width), box.bottom - 8, text, "middle")


def _draw_marks(root: ElementTree.Element, drawing: Drawing, box: Box) -> None:
    definitions = _add(root, "defs")
    frame = {"x": box.left - 5, "y": box.top - 5, "width": box.width + 10, "height": box.height + 10}
    _add(_add(definitions, "clipPath", id="frame"), "rect", **frame)
    hatch = _add(definitions, "pattern", id="hatch", width=5, height=5, patternUnits="userSpaceOnUse")
    _path(hatch, [[(0, 5), (5, 0)]], Stroke(Colour(theme.GREY), 0.7))
    marks = _add(root, "g", clip_path="url(#frame)")
    for series in drawing.series:
        _draw_series(marks, drawing, series, box)
    for label in drawing.labels:
        _draw_label(root, label, *points_in(box, drawing, label.x, label.y)[0])


def _draw_shapes(parent: ElementTree.Element, series: Series, runs: list[Any]) -> None:
    _path(parent, runs, series.line, series.fill)
    if series.hatched:
        _path(parent, runs, None, Colour("url(#hatch)"))


def _draw_series(parent: ElementTree.Element, drawing: Drawing, series: Series, box: Box) -> None:
    def placed(upright: bool, across: Floats, along: Floats) -> Floats:
        return points_in(box, drawing, *((across, along) if upright else (along, across)))

    points, shift = points_in(box, drawing, series.x, series.y), 0.0
    if bars := series.bars:
        across, along = (series.x, series.y) if bars.upright else (series.y, series.x)
        shift = bars.shift
        near, far = across + shift - bars.width / 2, across + shift + bars.width / 2
        corners = ((near, bars.base), (near, along), (far, along), (far, bars.base))
        shapes = np.stack([placed(bars.upright, *corner) for corner in corners], axis=1)
        _draw_shapes(parent, series, list(shapes[np.isfinite(shapes).all(axis=(1, 2))]))
    elif series.fill:
        _draw_shapes(parent, series, unbroken(points))
    elif series.line:
        _path(parent, unbroken(points), series.line)
    if whiskers := series.whiskers:
        across = (series.x if whiskers.upright else series.y) + shift
        ends = np.stack([placed(whiskers.upright, across, end) for end in whiskers[:2]], axis=1)
        _path(parent, ends[np.isfinite(ends).all(axis=(1, 2))], whiskers.stroke)
    if series.marker:
        _markers(parent, series.marker, points, edge_of(series.marker) if drawing.is_map else None)


def _draw_label(root: ElementTree.Element, label: Label, x: float, y: float) -> None:
    width, height = text_width(label.text, TYPE) + 2, _LINE * (label.text.count("\n") + 1)
    x += {"start": 7, "middle": 0, "end": -7}[label.anchor]
    y += {"above": -1, "level": 0, "below": 1}[label.side] * (height / 2 + 1)
    if label.boxed:
        left = x - width * {"start": 0, "middle": 0.5, "end": 1}[label.anchor]
        _path(root, [Box(left, y - height / 2, width, height).corners], None, Colour("#ffffff", 0.85))
    _text(root, x, y, label.text, label.anchor)
