"""A drawing's marks as the kinds of series that PowerPoint has: areas, columns, lines and points."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from dlmcore.arrays import Floats
from dlmcore.charts.base import theme
from dlmcore.report.drawing.geometry import Box, unbroken
from dlmcore.report.drawing.marks import Colour, Drawing, Label, Series, Stroke, Whiskers
from dlmcore.report.formats.slides.shapes import room_for

TYPE = 12  # points
_CLEAR = "\N{NO-BREAK SPACE}" * 2  # keeps a row's name off a mark at zero


@dataclass(frozen=True, eq=False)
class Captions(Series):
    """Unseen points, each with one of `labels` written beside it."""

    labels: tuple[Label, ...] = ()


def category_places(drawing: Drawing) -> Floats | None:
    """Months, words and upright bars go on an axis of categories. None means a scatter chart."""
    marks = [each for each in drawing.series if not _is_rule(each)]
    known = np.concatenate([np.empty(0), *(each.x[np.isfinite(each.x + each.y)] for each in marks)])
    has_columns = any(each.bars and each.bars.upright for each in marks)
    on_whole_places = drawing.x.kind == "category" and np.array_equal(known, np.round(known))
    if not len(known) or not (drawing.x.kind == "month" or has_columns or on_whole_places):
        return None
    return np.arange(np.ceil(known.min() - 0.49), np.floor(known.max() + 0.49) + 1)


def _is_rule(series: Series) -> bool:
    return len(series.x) == 2 and not series.marker and not series.fill


def plots_of(drawing: Drawing, places: Floats | None, frame: Box) -> dict[str, list[Series]]:
    """By kind of plot, from the back to the front, for a `frame` measured in points."""
    if places is None:
        return {"scatter": list(_scattered(drawing, frame))}
    bands = [each for each in drawing.series if each.fill and not each.bars]
    swatches = [each for each in drawing.series if each.marker and np.isnan(each.x).all()]
    rest = [each for each in drawing.series if each not in (*bands, *swatches)]
    keys = [
        Series(places, 0 * places, each.name, fill=each.marker.colour) for each in swatches if each.marker
    ]
    return {
        "area": [*_stacked(bands, places), *keys],
        "bar": [_on_places(each, places) for each in rest if each.bars],
        "line": [
            _on_places(_upright_as_whisker(each), places)
            for each in (*rest, *_captions(_uncrowded(drawing.labels, frame.width / len(places))))
            if not each.bars
        ],
    }


def _uncrowded(labels: Sequence[Label], room: float) -> list[Label]:
    """Where the figures over columns would run together, every other one, counting back from the last."""
    over = [label for label in labels if label.side == "above"]
    if not over or max(room_for(label.text, TYPE) for label in over) <= room:
        return list(labels)
    last = max(label.x for label in over)
    return [label for label in labels if label.side != "above" or round(last - label.x) % 2 == 0]


def _scattered(drawing: Drawing, frame: Box) -> Iterator[Series]:
    x, y = drawing.x, drawing.y
    for series in drawing.series:
        if bars := series.bars:
            thickness = frame.height * bars.width / abs(y.end - y.start)
            stroke = Stroke(series.fill or Colour(theme.BLUE), thickness)
            series = replace(series, y=series.y + bars.shift)
            yield replace(_strokes(series, Whiskers(bars.base, series.x, stroke, False)), name=series.name)
        if series.whiskers:
            yield _strokes(series, series.whiskers)
        if series.fill and not bars:
            yield replace(series, line=Stroke(series.fill._replace(opacity=1), 1, "dot"))
        elif not bars:
            yield replace(series, whiskers=None)
    # A scatter chart's axes hold only numbers, so words are written beside unseen points.
    along = [Label(place, y.start, text, side="below") for place, text in x.ticks if x.kind != "number"]
    beside = [
        Label(x.start, place, text + _CLEAR, anchor="end") for place, text in y.ticks if y.kind != "number"
    ]
    yield from _captions([*drawing.labels, *along, *beside])


def _strokes(series: Series, whiskers: Whiskers) -> Series:
    """Whiskers as a broken line, since not every viewer draws them sideways."""
    across = np.repeat(series.x if whiskers.upright else series.y, 3)
    along = np.column_stack([whiskers.low, whiskers.high, np.nan * whiskers.low]).ravel()
    across = np.where(np.isnan(along), np.nan, across)
    x, y = (across, along) if whiskers.upright else (along, across)
    return Series(x, y, line=whiskers.stroke)


def _captions(labels: Sequence[Label]) -> Iterator[Captions]:
    """As few series as will do: in each, the labels lie alike and run from left to right."""
    runs: list[list[Label]] = []
    for label in sorted(labels, key=lambda label: label.x):
        fitting = (
            run
            for run in runs
            if (run[-1].anchor, run[-1].side) == (label.anchor, label.side)
            and round(run[-1].x) < round(label.x)
        )
        if (run := next(fitting, None)) is None:
            runs.append(run := [])
        run.append(label)
    for run in runs:
        x, y = np.array([(label.x, label.y) for label in run]).T
        yield Captions(x, y, labels=tuple(run))


def _upright_as_whisker(series: Series) -> Series:
    """A line through categories cannot stand upright."""
    if not (series.line and _is_rule(series) and series.x[0] == series.x[1]):
        return series
    low, high = np.sort(series.y)[:, None]
    return Series(series.x[:1], (low + high) / 2, whiskers=Whiskers(low, high, series.line, upright=True))


def _stacked(bands: Sequence[Series], places: Floats) -> Iterator[Series]:
    """For each band, an unseen area that leads from the top of the last to its foot, and then its depth."""
    reached = np.zeros(len(places))
    for band in bands:
        low, high = np.full((2, len(places)), np.nan)
        for outline in unbroken(np.column_stack([band.x, band.y])):
            for column in np.flatnonzero((places >= outline[:, 0].min()) & (places <= outline[:, 0].max())):
                gaps = np.abs(outline[:, 0] - places[column])
                nearest = outline[gaps == gaps.min(), 1]
                low[column], high[column] = nearest.min(), nearest.max()
        if (known := np.isfinite(low)).any():
            # An area cannot stop, so outside the band it runs on with no depth.
            middle = np.interp(places, places[known], (low + high)[known] / 2)
            low, high = np.where(known, low, middle), np.where(known, high, middle)
            yield Series(places, low - reached)
            yield Series(places, high - low, band.name, fill=band.fill)
            reached = high


def _on_places(series: Series, places: Floats) -> Series:
    """With one value for each category. A line runs straight across those that it has no point in."""

    def spread(values: Floats) -> Floats:
        known, result = np.isfinite(series.x + values), np.full(len(places), np.nan)
        columns = np.clip(np.round(series.x[known] - places[0]).astype(int), 0, len(places) - 1)
        result[columns] = values[known]
        return result

    y = spread(series.y)
    if series.line and not series.marker:
        y[:] = np.nan
        for run in unbroken(np.column_stack([series.x, series.y])):
            between = (places >= run[0, 0]) & (places <= run[-1, 0])
            y[between] = np.interp(places[between], *run.T)
    whiskers = series.whiskers and series.whiskers._replace(
        low=spread(series.whiskers.low), high=spread(series.whiskers.high)
    )
    return replace(series, x=places, y=y, whiskers=whiskers)
