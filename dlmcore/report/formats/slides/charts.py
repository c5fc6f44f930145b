"""A drawing as a PowerPoint chart, with its figures in a workbook behind it.

python-pptx makes no combined charts or whiskers, and would store a name such as =1+1 as a formula. So the
chart comes from a template, and the workbook from XlsxWriter.
"""

from __future__ import annotations

import io
from collections.abc import Iterable
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
import xlsxwriter
from pptx.chart.data import XyChartData
from pptx.enum.chart import XL_CHART_TYPE
from pptx.oxml import parse_xml
from pptx.oxml.ns import qn
from xlsxwriter.utility import xl_range_abs

from dlmcore.arrays import Floats
from dlmcore.report.drawing.axes import month_at
from dlmcore.report.drawing.geometry import Box
from dlmcore.report.drawing.marks import Axis, Colour, Drawing, Label, Series, Stroke
from dlmcore.report.formats.cells import cell_format, write_text
from dlmcore.report.formats.slides.series import TYPE, Captions, category_places, plots_of
from dlmcore.report.formats.slides.shapes import INK, describe, frame_of, room_for
from dlmcore.report.formats.templates import templates
from dlmcore.wording import format_month

_SHEET = "Chart"
_DAY_ZERO, _MONTH_FORMAT = pd.Timestamp("1899-12-30"), "mmm yyyy"  # as a workbook counts and shows dates
_GRID = Stroke(Colour("#dfe3e8"), 0.75)
_SYMBOLS = {"square": "square", "diamond": "diamond", "x": "x", "triangle-up": "triangle"}
_SYMBOLS |= {"triangle-right": "triangle", "triangle-left": "diamond", "triangle-down": "diamond"}
_POSITIONS = {"above": "t", "below": "b", "start": "r", "middle": "ctr", "end": "l"}


class _Cells(NamedTuple):
    address: str
    length: int
    known: list[tuple[int, Any]]


class _Sheet:
    def __init__(self) -> None:
        self._file = io.BytesIO()
        self._book = xlsxwriter.Workbook(self._file, {"in_memory": True})
        self._sheet, self._columns = self._book.add_worksheet(_SHEET), 0

    def add(
        self, heading: str, values: Iterable[Any], number_format: str = "General"
    ) -> tuple[_Cells, _Cells]:
        """A column. Returns its heading and its values."""
        column, values = self._columns, [each if isinstance(each, str) else float(each) for each in values]
        known = [(row, each) for row, each in enumerate(values) if isinstance(each, str) or np.isfinite(each)]
        self._columns += 1
        self._sheet.set_column(column, column, 16)
        for row, value in [(-1, heading), *known]:
            if isinstance(value, str):
                write_text(self._book, self._sheet, row + 1, column, value)
            else:
                self._sheet.write_number(
                    row + 1, column, value, cell_format(self._book, num_format=number_format)
                )
        top, below = (xl_range_abs(first, column, last, column) for first, last in ((0, 0), (1, len(values))))
        return _Cells(f"{_SHEET}!{top}", 1, [(0, heading)]), _Cells(f"{_SHEET}!{below}", len(values), known)

    def closed(self) -> bytes:
        self._book.close()
        return self._file.getvalue()


def add_chart(slide: Any, drawing: Drawing, box: Box, about: str) -> None:
    sheet, stand_in = _Sheet(), XyChartData()
    written = parse_xml(_chart_xml(drawing, box, sheet).strip())
    stand_in.add_series("").add_data_point(0, 0)
    frame = slide.shapes.add_chart(XL_CHART_TYPE.XY_SCATTER, *frame_of(box), stand_in)
    describe(frame, about)
    frame.chart.part.chart_workbook.update_from_xlsx_blob(sheet.closed())
    space = frame.chart.element
    space[:] = [*written, space.find(qn("c:externalData"))]


def _chart_xml(drawing: Drawing, box: Box, sheet: _Sheet) -> str:
    plot, places = _plot_box(drawing, box), category_places(drawing)
    across, up, categories = _scale(drawing.x), _scale(drawing.y), None
    if places is not None:
        names = _category_names(drawing.x, places)
        if dated := drawing.x.kind == "month":
            days = [(month_at(place).start_time - _DAY_ZERO).days for place in places]
            categories, across["number_format"] = sheet.add("Month", days, _MONTH_FORMAT)[1], _MONTH_FORMAT
        else:
            categories = sheet.add(drawing.x.title, names)[1]
        needed = len(names) * (room_for("\n".join(names), TYPE) + 8) / plot.width
        every = next((every for every in (1, 2, 3, 6, 12, 24) if every >= needed), 60)
        across |= {"every": every, "labelled": True, "grid": False, "dated": dated}
    elif not across["labelled"]:
        across["title"] = ""  # it would lie over the words along the axis
    across["crosses"], up["crosses"] = "max" if up["backwards"] else "min", "min"
    drawing = replace(drawing, x=_as_scaled(drawing.x, across), y=_as_scaled(drawing.y, up))
    plots: dict[str, list[dict[str, Any]]] = {}
    in_key: list[bool] = []
    for kind, members in plots_of(drawing, places, plot).items():
        for series in members:
            plots.setdefault(kind, []).append(_stored(series, sheet, categories) | {"number": len(in_key)})
            in_key.append(bool(series.name))
    return (
        templates()
        .get_template("chart.xml")
        .render(
            plots=plots,
            across=across,
            up=up,
            frame=np.divide(plot, [box.width, box.height] * 2).round(4).tolist(),
            has_key=any(in_key),
            unlisted=[number for number, listed in enumerate(in_key) if not listed],
            size=TYPE,
            ink=Colour(INK),
            grid=_GRID,
            symbols=_SYMBOLS,
        )
    )


def _as_scaled(axis: Axis, scale: dict[str, Any]) -> Axis:
    """With the ends that the chart gives it, since words are written along them."""
    start, end = sorted([scale["low"], scale["high"]], reverse=scale["backwards"])
    return axis._replace(start=start, end=end)


def _plot_box(drawing: Drawing, box: Box) -> Box:
    """The frame of the marks, within the chart."""
    left = max((room_for(text, TYPE) for _, text in drawing.y.ticks), default=0) + 22
    left = min(left + 2 * TYPE * bool(drawing.y.title), box.width / 2)
    entry = max((room_for(series.name, TYPE) + 44 for series in drawing.key), default=0)
    in_one_row = sum(room_for(series.name, TYPE) + 44 for series in drawing.key) < box.width
    rows = bool(entry) if in_one_row else np.ceil(len(drawing.key) / max(box.width // entry, 1))
    top = 16 + 1.5 * TYPE * rows
    lines = max((text.count("\n") + 1 for _, text in drawing.x.ticks), default=1)
    foot = TYPE * (1 + 1.3 * lines + 1.8 * bool(drawing.x.title))
    return Box(left, top, box.width - left - 16, box.height - top - foot)


def _category_names(axis: Axis, places: Floats) -> list[str]:
    if axis.kind == "month":
        return [format_month(month_at(place), short=True) for place in places]
    if axis.kind == "number":
        return [f"{place:g}" for place in places]
    # A year whose tick was left out for room is still a year.
    named = dict(axis.ticks)
    are_years = all(text == f"{place:g}" for place, text in named.items())
    return [named.get(place, f"{place:g}" if are_years else " ") for place in places]


def _scale(axis: Axis) -> dict[str, Any]:
    low, high = sorted([float(axis.start), float(axis.end)])
    step, number_format = 0.0, "General"
    if axis.kind == "number" and len(axis.ticks) > 1:
        # Ticks are counted from the low end, so that must be a round number.
        step = float(f"{axis.ticks[1][0] - axis.ticks[0][0]:.3g}")
        low = float(step * np.floor(low / step + 1e-9))
        decimals = max(-int(np.floor(np.log10(step) + 1e-9)) - 2 * (axis.percent == "share"), 0)
        suffix = {"share": "%", "points": '"%"', "": ""}[axis.percent]
        number_format = "#,##0" + "." * bool(decimals) + "0" * decimals + suffix
        if any(text.endswith("m") for _, text in axis.ticks):
            number_format = '#,##0.0,,"m"'
    return {
        "low": low,
        "high": high,
        "step": step,
        "every": 0,
        "dated": False,
        "backwards": bool(axis.start > axis.end),
        "title": axis.title,
        "grid": axis.grid,
        "labelled": axis.kind == "number",
        "number_format": number_format,
    }


def _stored(series: Series, sheet: _Sheet, categories: _Cells | None) -> dict[str, Any]:
    """Puts its values in the sheet, and says where they are."""
    labels = series.labels if isinstance(series, Captions) else ()
    heading = series.name or ("Place of a label" if labels else "Line" if series.line else "Range")
    x = categories or sheet.add(f"Across: {heading}", series.x)[1]
    name, y = sheet.add(heading, series.y)
    whiskers = series.whiskers and [
        sheet.add(f"{side}: {heading}", reach)[1]
        for side, reach in (
            ("Plus", series.whiskers.high - series.y),
            ("Minus", series.y - series.whiskers.low),
        )
    ]
    captions = [(row, label.text, _position(label)) for (row, _), label in zip(y.known, labels, strict=False)]
    return {"series": series, "name": name, "x": x, "y": y, "whiskers": whiskers, "captions": captions}


def _position(label: Label) -> str:
    return _POSITIONS[label.side if label.anchor == "middle" and label.side != "level" else label.anchor]
