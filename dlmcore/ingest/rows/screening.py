"""Sorting out the rows that are not data, cannot be read, or fall outside the period."""

from __future__ import annotations

import numpy as np

from dlmcore.arrays import Integers, Mask
from dlmcore.errors import InputError
from dlmcore.ingest.cells.dates import NO_MONTH, Dates, month_number, months_of, period, year_of
from dlmcore.ingest.cells.numbers import is_missing, is_number
from dlmcore.ingest.cells.table import Table
from dlmcore.ingest.cells.words import fold, is_total
from dlmcore.ingest.choices import Choices, Question
from dlmcore.ingest.detect.time_columns import TimeColumns
from dlmcore.ingest.notes import Notes, counted, quoted
from dlmcore.ingest.rows import account
from dlmcore.ingest.rows.account import Ledger
from dlmcore.panel import parse_month

# A police export may have a few bad rows among thousands; more than this share suggests a misreading.
TOLERATED_SHARE = 0.01
# A few rows this many months from all the others are typing errors.
STRAY_GAP_MONTHS = 36


def set_aside_non_data(table: Table, time: TimeColumns, dates: Dates, ledger: Ledger) -> None:
    """Totals, footnotes and repeated headers, all of which lack a date."""
    undated = dates.month == NO_MONTH
    if not undated.any():
        return
    rows = table.take(undated)
    texts = list(rows.columns.values())
    when = [rows[name] for name in time.names]
    totals = np.any([column.where(is_total) for column in (*when, *texts[:3], texts[-1])], axis=0)
    filled = np.sum([~column.blank for column in texts], axis=0)
    headers = when[0].where(lambda cell: fold(cell) == fold(time.names[0]))
    last_dated = np.zeros(len(table.files), int)
    np.maximum.at(last_dated, table.file[~undated], table.line[~undated])
    below = rows.line > last_dated[rows.file]
    notes = headers | (filled == 1)
    if below.any():
        under = rows.take(below)
        has_numbers = np.any([column.where(is_number) for column in under.columns.values()], axis=0)
        wordy = under[time.names[0]].where(lambda cell: any(map(str.isalpha, cell)) and not cell[0].isdigit())
        notes[below] |= wordy & (~has_numbers | (filled[below] < len(texts)) | under.overlong)
    for found, reason in ((totals & (filled > 1), account.TOTAL), (notes, account.NOTE)):
        undated_rows = np.zeros(len(table), bool)
        undated_rows[undated] = found
        ledger.set_aside(undated_rows, reason)


class Screen:
    """Stops at what cannot be read, unless it is a few crash rows among many or the user says to skip it."""

    def __init__(self, table: Table, ledger: Ledger, choices: Choices, crashes: bool, notes: Notes) -> None:
        self.table, self.ledger, self.choices, self.crashes, self.notes = (
            table,
            ledger,
            choices,
            crashes,
            notes,
        )

    def refuse(self, rows: Mask, column: str | None, problem: str) -> None:
        rows = rows & self.ledger.open
        if not rows.any():
            return
        first, count = int(np.argmax(rows)), int(rows.sum())
        cell = f"{quoted(self.table[column].cell(first))} " if column else ""
        others = f" So it is with {counted(count - 1, 'more row')}." if count > 1 else ""
        text = f"{self.table.place(first, column)}: {cell}{problem}.{others}"
        few = self.crashes and count <= max(TOLERATED_SHARE * len(rows), len(rows) >= 20)
        if self.choices.unreadable == "stop" or not (few or self.choices.unreadable):
            raise Question(
                f"{text} Correct the file, or skip such rows.", "unreadable", {"skip": "set them aside"}
            )
        self.notes.warn(f"{text} Set aside.")
        self.ledger.set_aside(rows, account.UNREADABLE)

    def dates(self, time: TimeColumns, dates: Dates) -> None:
        self.refuse(
            self.table.overlong,
            None,
            "there are more fields than the header has, as when a separator is not in quotes",
        )
        undated = (dates.month == NO_MONTH) & self.ledger.open
        if not undated.any():
            return
        last = self.table[time.names[-1]]
        if not self.crashes and time.date:  # a bare year among months heads that year's total
            self.ledger.set_aside(undated & last.where(lambda cell: year_of(cell) > 0), account.TOTAL)
        blank = np.zeros(len(self.table), bool)
        for name in time.names:
            blank[undated] |= (
                self.table[name]
                .take(undated)
                .where(lambda cell: is_missing(cell) or cell in ("-1", "-9", "99", "9999"))
            )
        if rows := self.ledger.set_aside(blank, account.NO_DATE):
            self.notes.warn(f"Set aside for having no date: {counted(rows, 'row')}.")
        if time.month:
            no_month = np.array(months_of(last.labels.tolist()))[last.codes] == 0
            self.refuse(undated & no_month, time.month, "is not a month")
        self.refuse(undated, time.names[0], "is not a date" if time.date else "is not a year")

    def period(self, month: Integers) -> None:
        first, last = (
            month_number(parse_month(end)) if end else None for end in (self.choices.first, self.choices.last)
        )
        seen = month[self.ledger.open]
        if not len(seen):
            raise InputError(f"No row of {self.table.name} has a date that can be read.")
        self.ledger.set_aside(
            (month < (first or 0)) | (month > (last or month.max())), account.OUTSIDE_PERIOD
        )
        if not self.ledger.open.any():
            raise Question(
                "No row falls in the chosen period. "
                f"The data runs from {period(seen.min())} to {period(seen.max())}.",
                "first" if first and first > seen.max() else "last",
            )
        self._strays(month, first is None, last is None)

    def _strays(self, month: Integers, at_start: bool, at_end: bool) -> None:
        months, rows = np.unique(month[self.ledger.open], return_counts=True)
        before, few = np.cumsum(rows)[:-1], max(TOLERATED_SHARE * rows.sum(), rows.sum() >= 10)
        for gap in np.flatnonzero(np.diff(months) > STRAY_GAP_MONTHS):
            early, late = at_start and before[gap] <= few, at_end and rows.sum() - before[gap] <= few
            stray = self.ledger.open & (month <= months[gap] if early else month > months[gap])
            if (early or late) and stray.any():
                row = int(np.argmax(stray))
                self.notes.warn(
                    f"{self.table.place(row)} is dated {period(month[row])}, years from the rest. Such rows "
                    f"({self.ledger.set_aside(stray, account.OUTSIDE_PERIOD):,}) "
                    "were set aside as typing errors.",
                    "first" if early else "last",
                )
