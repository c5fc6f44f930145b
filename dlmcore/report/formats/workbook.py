"""The tables as an Excel workbook, in which text is never a formula."""

from __future__ import annotations

import io
import math
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np
import pandas as pd
import xlsxwriter

from dlmcore.errors import InputError
from dlmcore.report.briefing.appendix import appendix
from dlmcore.report.content import DECISION, Briefing
from dlmcore.report.evidence import Evidence
from dlmcore.report.formats.cells import cell_format, write_text
from dlmcore.report.formats.headings import heading
from dlmcore.report.formats.tables import ZONE_COLUMNS, Table, flagged, result_tables

MOST_ROWS = 1_048_575  # Excel's, less the header
_WIDEST = 45
_DUST = 1e-9
_HEADER = {"bold": True, "bg_color": "#e3eef7", "bottom": 1, "text_wrap": True, "valign": "top"}
_SHARES = ("p_", "chance", "coverage", "probability_")


class _Book:
    def __init__(self, file: io.BytesIO) -> None:
        self.book = xlsxwriter.Workbook(file, {"in_memory": True})

    def write(self, sheet: Any, row: int, column: int, value: Any, **style: Any) -> None:
        if isinstance(value, bool | np.bool_):
            sheet.write_boolean(row, column, bool(value))
        elif isinstance(value, int | float | np.number):
            if math.isfinite(value):
                sheet.write_number(row, column, float(value), cell_format(self.book, **style))
            elif not math.isnan(value):
                sheet.write_string(row, column, "infinite")
        elif not pd.isna(value) and (text := str(value)):
            write_text(self.book, sheet, row, column, text, **style)

    def add_text(self, name: str, groups: dict[str, Iterable[tuple[str, str]]]) -> None:
        sheet, row = self.book.add_worksheet(name), 0
        sheet.hide_gridlines(2)
        sheet.set_column(0, 0, 30)
        sheet.set_column(1, 1, 110)
        for title, lines in groups.items():
            self.write(sheet, row, 0, title, bold=True, font_size=14)
            for label, text in lines:
                row += 1
                look = {"font_color": "#b3261e", "bold": True} if label == "Warning" else {}
                self.write(sheet, row, 0, label, **{"valign": "top", "text_wrap": True, "bold": True} | look)
                self.write(sheet, row, 1, text, valign="top", text_wrap=True, **look)
            row += 2

    def add_table(self, name: str, frame: pd.DataFrame) -> None:
        if len(frame) > MOST_ROWS:
            raise InputError(f"The {name} table has more rows than Excel holds. Use `dlmcore show` instead.")
        sheet = self.book.add_worksheet(name)
        sheet.freeze_panes(1, 0)
        sheet.set_row(0, 48)
        sheet.autofilter(0, 0, len(frame), frame.shape[1] - 1)
        for column, (label, values) in enumerate(frame.items()):
            values = _without_dust(str(label), values)
            style = _number_style(str(label), values)
            longest = 9 if style else values.astype(str).str.len().fillna(0).max()
            shown = _shown_heading(str(label))
            width = max(len(shown) / 2.4, *(len(word) + 4 for word in shown.split()), longest + 2)
            sheet.set_column(column, column, min(width, _WIDEST))
            # The cell keeps the name that programs read, and its format shows the words beside that name.
            self.write(
                sheet, 0, column, label, num_format=f';;;"{shown}"' if shown != label else "@", **_HEADER
            )
            for row, value in enumerate(values.tolist(), 1):
                self.write(sheet, row, column, value, **style)


def _shown_heading(column: str) -> str:
    words = heading(column)
    return words if words.lower() == column.lower() or not column.islower() else f"{words} [{column}]"


def _without_dust(label: str, values: pd.Series) -> pd.Series:
    """Averaging draws that all hold the recorded 684 can give 683.9999999999981."""
    if not pd.api.types.is_float_dtype(values):
        return values
    whole = values.round()
    # Only a spread is known to be dust when it is all but zero: a small probability is real.
    near = ((values - whole).abs() <= _DUST * whole.abs().clip(lower=1)) & ((whole != 0) | (label == "sd"))
    return values.mask(near, whole)


def _number_style(label: str, values: pd.Series) -> dict[str, str]:
    """How a column is shown; the cells keep every digit."""
    if not pd.api.types.is_float_dtype(values):
        return {}
    if label.startswith(_SHARES):
        return {"num_format": "0%"}
    sizes = values[np.isfinite(values) & (values != 0)].abs()
    if label in ("longitude", "latitude", "rhat"):
        return {"num_format": "0.0000"}
    if (sizes % 1 == 0).all():
        return {"num_format": "#,##0"}
    decimals = int(np.clip(2 - np.floor(np.log10(sizes.quantile(0.1))), 0, 6))
    return {"num_format": "#,##0" + "." * (decimals > 0) + "0" * decimals}


def _cover(briefing: Briefing, tables: Sequence[Table]) -> dict[str, Iterable[tuple[str, str]]]:
    lines = [("Title", briefing.title), ("Covers", briefing.subtitle)]
    lines += [("Warning", f"{alert.headline} {alert.detail}") for alert in briefing.alerts]
    for section in briefing.sections:
        if section.decision:
            lines.append((DECISION, section.decision))
        if section.headline:
            conditions = [point.detail for point in section.points if section.topic == "target"]
            sentences = (section.headline, section.lead, *conditions, *section.warnings)
            lines.append((section.label, " ".join(filter(None, sentences))))
        if section.note:
            lines.append(("Analyst's note", section.note))
    quantiles = ("q2.5, q50, q97.5", "Percentiles: q50 is the median, and the other two bound the 95% range.")
    return {
        "Briefing": lines,
        "Sheets": [*((table.name, table.about) for table in tables), quantiles],
        "Columns of the Zones sheet": [pair for pair in ZONE_COLUMNS.items() if pair[0] in tables[0].frame],
    }


def workbook(briefing: Briefing, evidence: Evidence) -> bytes:
    file, tables = io.BytesIO(), result_tables(evidence)
    book = _Book(file)
    book.add_text("Read me", _cover(briefing, tables))
    frames = {table.name: flagged(table.frame.dropna(axis=1, how="all"), evidence) for table in tables}
    for name, frame in frames.items():
        book.add_table(name, frame)
    columns = {name: [(column, heading(column)) for column in frame] for name, frame in frames.items()}
    book.add_text("Headings", dict(columns))
    settings = appendix(evidence)
    if priors := evidence.posterior.spec.priors:
        settings["Priors"] = {
            name: ", ".join(f"{part} {value}" for part, value in prior.to_dict().items())
            for name, prior in priors.items()
        }
    book.add_text("Settings", {title: facts.items() for title, facts in settings.items()})
    book.book.close()
    return file.getvalue()
