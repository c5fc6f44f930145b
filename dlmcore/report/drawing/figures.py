"""Reading a Plotly figure: lines, points, bands, bars and maps, on one pair of axes."""

from __future__ import annotations

import html
import re
from collections import Counter
from collections.abc import Iterator
from dataclasses import replace
from typing import Any, Literal

import numpy as np
import pandas as pd
import plotly.graph_objects as go
from plotly.colors import sample_colorscale

from dlmcore.arrays import Floats
from dlmcore.charts.base import theme
from dlmcore.report.drawing import axes
from dlmcore.report.drawing.lettering import printable
from dlmcore.report.drawing.marks import (
    Axis,
    Bars,
    Colour,
    ColourScale,
    Drawing,
    Label,
    Marker,
    Series,
    Stroke,
    Whiskers,
)

_NAMED_COLOURS = {"white": "#ffffff", "black": "#000000"}
_SCALE_STEPS = 24
_CROWD, _SMALLEST_POINT = 500, 4  # points on a map; pixels
_BAR_WIDTH = 0.8
_LAST_IN_KEY = 1000  # Plotly's default rank


def plain_text(label: Any) -> str:
    """Undoes `theme.escape`, which leaves no tag but the chart's own."""
    return printable(html.unescape(re.sub(r"<[^>]*>", "", str(label or "").replace("<br>", "\n"))))


def colour_of(written: str | None, opacity: float | None = None) -> Colour:
    written, opacity = written or theme.BLUE, 1.0 if opacity is None else opacity
    if not written.startswith("rgb"):
        return Colour(_NAMED_COLOURS.get(written, written), opacity)
    red, green, blue, *alpha = map(float, re.findall(r"[\d.]+(?:e-?\d+)?", written))
    return Colour(f"#{round(red):02x}{round(green):02x}{round(blue):02x}", opacity * (alpha or [1])[0])


class _Ruler:
    """Turns one axis's values, which may be dates or words, into numbers."""

    def __init__(self, figure: go.Figure, letter: str) -> None:
        self.layout = figure.layout[f"{letter}axis"]
        given = (trace[letter] for trace in figure.data if trace[letter] is not None)
        words = [value for values in given if _has_words(values) for value in values if value is not None]
        self.kind: Literal["number", "month", "category"] = "category" if words else "number"
        if self.layout.type in ("date", "category"):
            self.kind = "month" if self.layout.type == "date" else "category"
        self.categories = {word: place for place, word in enumerate(dict.fromkeys(words))}

    def __call__(self, values: Any) -> Floats:
        if self.kind == "month":
            days = pd.to_datetime(list(values), format="ISO8601")
            return np.asarray(12 * (days.year - 1970) + days.month - 1 + (days.day - 1) / 30, dtype=float)
        if self.kind == "category":
            values = [self.categories.get(value, value) for value in values]
        return np.asarray(values, dtype=float)

    def axis(self, reached: Floats, from_zero: bool, grid: bool) -> Axis:
        layout = self.layout
        ends = axes.padded_range(reached, from_zero or layout.rangemode == "tozero")
        if layout.range and None not in layout.range:
            ends = tuple(self(layout.range))
        if layout.autorange == "reversed":
            ends = ends[::-1]
        style = layout.tickformat or ""
        percent: Any = "share" if "%" in style else "points" if layout.ticksuffix == "%" else ""
        kind = self.kind
        if layout.tickvals is not None and kind != "month":
            texts = layout.tickvals if layout.ticktext is None else layout.ticktext
            kind, ticks = "category", tuple(zip(self(layout.tickvals), map(plain_text, texts), strict=True))
        elif kind == "category":
            ticks = tuple((place, plain_text(word)) for word, place in self.categories.items())
        elif kind == "month":
            ticks, percent = axes.month_ticks(ends), ""
        elif layout.dtick is not None:  # such as years
            places = np.arange(np.ceil(ends[0] / layout.dtick), ends[1] // layout.dtick + 1) * layout.dtick
            kind, ticks = "category", tuple((place, f"{place:g}") for place in places)
        else:
            ticks = axes.number_ticks(ends, percent, style.startswith("+"))
        title = plain_text(layout.title.text).replace("\n", " ")
        grid = grid if layout.showgrid is None else layout.showgrid
        return Axis(kind, ends[0], ends[1], ticks, title, grid, percent)


def _has_words(values: Any) -> bool:
    return np.asarray(values).dtype.kind in "OU" and any(isinstance(value, str) for value in values)


def drawing_of(figure: go.Figure) -> Drawing:
    """A ValueError for a kind of trace that paper cannot show, rather than a chart with a part missing."""
    for trace in figure.data:
        if trace.type not in ("scatter", "bar") or trace.yaxis not in (None, "y"):
            raise ValueError(f"A chart for paper has lines, points and bars on one axis, not a {trace.type}.")
    across, up = _Ruler(figure, "x"), _Ruler(figure, "y")
    series, labels, ranked = [], [], []
    for trace in figure.data:
        if trace.visible in (False, "legendonly") or not len(trace.x) or _is_unseen(trace):
            continue
        whole = _bars(figure, trace, across, up) if trace.type == "bar" else _scatter(trace, across, up)
        parts = list(_by_colour(whole, trace))
        series += parts
        labels += _trace_labels(trace, whole)
        if parts and trace.name and trace.showlegend is not False and figure.layout.showlegend is not False:
            parts[0] = series[-len(parts)] = replace(parts[0], name=plain_text(trace.name))
            ranked.append((trace.legendrank or _LAST_IN_KEY, parts[0]))
    is_map = figure.layout.yaxis.scaleanchor == "x"
    series = _uncrowded(series) if is_map else series
    bars = [each.bars for each in series if each.bars]
    x = across.axis(_reach(series, False), any(not each.upright for each in bars), grid=False)
    y = up.axis(_reach(series, True), any(each.upright for each in bars), grid=True)
    if any(label.side == "above" for label in labels) and not up.layout.range:
        y = y._replace(end=y.end + 0.1 * (y.end - y.start))

    def placed(owner: Any, letter: str, values: list[Any]) -> Floats:
        ruler, axis = (across, x) if letter == "x" else (up, y)
        if (owner[f"{letter}ref"] or letter) == letter:
            return ruler(values)
        return axis.start + np.array(values, dtype=float) * (axis.end - axis.start)

    shapes = [
        _shape(shape, placed(shape, "x", [shape.x0, shape.x1]), placed(shape, "y", [shape.y0, shape.y1]))
        for shape in figure.layout.shapes
    ]
    for note in figure.layout.annotations:
        anchor: Any = {"left": "start", "right": "end"}.get(note.xanchor, "middle")
        side: Any = {"top": "below", "bottom": "above"}.get(note.yanchor, "level")
        (east,), (north,) = placed(note, "x", [note.x]), placed(note, "y", [note.y])
        labels.append(Label(east, north, plain_text(note.text), anchor, side, bool(note.bgcolor)))
    return Drawing(
        x,
        y,
        (*(each for each in shapes if each.fill), *series, *(each for each in shapes if not each.fill)),
        tuple(each for _, each in sorted(ranked, key=lambda pair: pair[0])),
        tuple(labels),
        is_map=is_map,
        scale=next((_scale(trace.marker) for trace in figure.data if trace.marker.showscale), None),
    )


def _uncrowded(series: list[Series]) -> list[Series]:
    """Paper cannot be zoomed, so thousands of points are drawn smaller."""
    shrink = np.sqrt(_CROWD / max(sum(len(each.x) for each in series if each.marker), _CROWD))
    return [
        replace(each, marker=each.marker._replace(size=max(each.marker.size * shrink, _SMALLEST_POINT)))
        if each.marker
        else each
        for each in series
    ]


def _is_unseen(trace: Any) -> bool:
    """A map has traces that only answer to the pointer, or only carry its colour scale."""
    colour = trace.marker.color
    is_clear = trace.type == "scatter" and isinstance(colour, str) and colour == theme.TRANSPARENT
    return is_clear or bool(trace.marker.showscale)


def _one(value: Any, usual: Any) -> Any:
    """Of a setting that may be given point by point, the commonest that is not nothing."""
    if value is None or np.isscalar(value):
        return usual if value is None else value
    return next((each for each, _ in Counter(list(value)).most_common() if each), usual)


def _stroke(line: Any, colour: str | None = None, width: float = 2) -> Stroke | None:
    width = width if line.width is None else line.width
    dash = line.dash if line.dash in ("solid", "dot") else "dash" if line.dash else "solid"
    return Stroke(colour_of(line.color or colour), width, dash) if width else None


def _scatter(trace: Any, across: _Ruler, up: _Ruler) -> Series:
    x, y, mode = across(trace.x), up(trace.y), trace.mode or "lines+markers"
    colour = _one(trace.marker.color, trace.line.color)
    marker = None
    if "markers" in mode:
        symbol = _one(trace.marker.symbol, "circle")
        look = colour_of(colour, _one(trace.marker.opacity, None))
        marker = Marker(look, _one(trace.marker.size, 6), symbol.removesuffix("-open"), "open" in symbol)
    return Series(
        x,
        y,
        line=_stroke(trace.line, colour) if "lines" in mode else None,
        marker=marker,
        fill=colour_of(trace.fillcolor) if trace.fill == "toself" else None,
        hatched=bool(trace.fillpattern.shape),
        whiskers=_whiskers(trace, x, y, colour),
    )


def _whiskers(trace: Any, x: Floats, y: Floats, colour: str | None) -> Whiskers | None:
    for error, centre, upright in ((trace.error_y, y, True), (trace.error_x, x, False)):
        if error.array is not None:
            above = np.asarray(error.array, dtype=float)
            below = above if error.arrayminus is None else np.asarray(error.arrayminus, dtype=float)
            stroke = Stroke(colour_of(error.color or colour), error.thickness or 2)
            return Whiskers(centre - below, centre + above, stroke, upright)
    return None


def _bars(figure: go.Figure, trace: Any, across: _Ruler, up: _Ruler) -> Series:
    upright = trace.orientation != "h"
    ruler, letter, measured = (across, "x", "y") if upright else (up, "y", "x")
    peers = [each for each in figure.data if each.type == "bar"]
    number = next(place for place, each in enumerate(peers) if each is trace)
    places, lengths = ruler(trace[letter]), np.asarray(trace[measured], dtype=float)
    base = np.zeros(len(places)) + np.asarray(0 if trace.base is None else trace.base, dtype=float)
    taken = np.concatenate([ruler(each[letter]) for each in peers])
    gaps = np.diff(np.unique(taken[np.isfinite(taken)]))
    width, shift = _BAR_WIDTH * (gaps.min() if len(gaps) else 1.0), 0.0
    if figure.layout.barmode in ("stack", "relative"):
        for lower in peers[:number]:
            below = dict(zip(ruler(lower[letter]), np.nan_to_num(lower[measured]), strict=True))
            base += [below.get(place, 0) for place in places]
    elif figure.layout.barmode != "overlay":
        width /= len(peers)
        shift = width * (number - (len(peers) - 1) / 2)
    x, y = (places, base + lengths) if upright else (base + lengths, places)
    return Series(
        x,
        y,
        fill=colour_of(_one(trace.marker.color, None), _one(trace.marker.opacity, trace.opacity)),
        hatched=bool(trace.marker.pattern.shape),
        whiskers=_whiskers(trace, x, y, theme.GREY),
        bars=Bars(base, width, shift, upright),
    )


def _by_colour(series: Series, trace: Any) -> Iterator[Series]:
    """A trace that is coloured point by point, as a series for each colour."""
    if trace.marker.color is None or isinstance(trace.marker.color, str):
        yield series
        return
    colours = np.asarray(trace.marker.color)
    if series.line:
        yield Series(series.x, series.y, line=series.line)
    for written, _ in Counter(colours.tolist()).most_common():
        x, y = (np.where(colours == written, values, np.nan) for values in (series.x, series.y))
        marker = series.marker and series.marker._replace(colour=colour_of(written))
        yield replace(series, x=x, y=y, line=None, marker=marker, fill=series.fill and colour_of(written))


def _trace_labels(trace: Any, series: Series) -> list[Label]:
    """Elsewhere a trace's text is only for the pointer."""
    shown = trace.textposition != "none" if series.bars else "text" in (trace.mode or "")
    if trace.text is None or not shown:
        return []
    texts = [trace.text] * len(series.x) if isinstance(trace.text, str) else trace.text
    where = str(_one(trace.textposition, "middle center"))
    x, y = series.x, series.y
    if bars := series.bars:
        where = "top" if bars.upright else "right"
        x, y = (x + bars.shift, y) if bars.upright else (x, y + bars.shift)
    anchor: Any = "start" if "right" in where else "end" if "left" in where else "middle"
    side: Any = "above" if "top" in where else "below" if "bottom" in where else "level"
    return [
        Label(east, north, plain_text(text), anchor, side)
        for east, north, text in zip(x, y, texts, strict=True)
        if text and np.isfinite(east + north)
    ]


def _reach(series: list[Series], upright: bool) -> Floats:
    """Every value along one axis that has to be in view."""
    reached = [np.empty(0)]
    for each in series:
        values = np.where(np.isfinite(each.x + each.y), each.y if upright else each.x, np.nan)
        reached.append(values)
        if each.whiskers and each.whiskers.upright == upright:
            reached += [each.whiskers.low, each.whiskers.high]
        if each.bars and each.bars.upright != upright:
            reached += [values + each.bars.shift + side * each.bars.width / 2 for side in (-1, 1)]
    return np.concatenate(reached)


def _shape(shape: Any, x: Floats, y: Floats) -> Series:
    if shape.type == "line":
        return Series(x, y, line=_stroke(shape.line, theme.GREY))
    return Series(x[[0, 1, 1, 0]], y[[0, 0, 1, 1]], fill=colour_of(shape.fillcolor, shape.opacity))


def _scale(marker: Any) -> ColourScale:
    bar, ends = marker.colorbar, (marker.cmin, marker.cmax)
    style = bar.tickformat or ""
    ticks = axes.number_ticks(ends, "share" if "%" in style else "", style.startswith("+"))
    if bar.tickvals is not None:
        ticks = tuple(zip(bar.tickvals, map(plain_text, bar.ticktext), strict=True))
    colours = sample_colorscale([list(stop) for stop in marker.colorscale], _SCALE_STEPS)
    return ColourScale(
        Axis("number", *ends, ticks, plain_text(bar.title.text)), tuple(map(colour_of, colours))
    )
