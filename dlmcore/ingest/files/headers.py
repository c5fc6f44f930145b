"""Finding the table in a grid: titles above it, and a header of one row or several."""

from __future__ import annotations

from collections import Counter
from dataclasses import replace

import numpy as np

from dlmcore.errors import InputError
from dlmcore.ingest.cells.dates import is_date, months_of, year_of
from dlmcore.ingest.cells.kinds import kind_of
from dlmcore.ingest.cells.numbers import is_numeric
from dlmcore.ingest.cells.table import Column, Table
from dlmcore.ingest.cells.words import ROLES, fold, named
from dlmcore.ingest.choices import Question
from dlmcore.ingest.files.delimited import Grid

ROWS_EXAMINED = 120
COLUMNS_EXAMINED = 60
MOST_HEADER_ROWS = 4


class _Top:
    """The first rows of a grid, and which of its columns hold numbers or dates."""

    def __init__(self, rows: dict[int, list[str]]) -> None:
        self.rows = {number: row[:COLUMNS_EXAMINED] for number, row in rows.items()}
        self.kinds = {number: [kind_of(cell) for cell in row] for number, row in self.rows.items()}
        filled = np.array([[bool(cell) for cell in row] for row in self.rows.values()])
        self.used = np.flatnonzero(filled.sum(axis=0) >= max(filled.sum(axis=0).max() / 4, 1))
        self.first_full = next((number for number in rows if self._is_full(number)), min(rows))
        self.typed: dict[int, str] = {}
        for column in range(filled.shape[1]):
            below = Counter(kinds[column] for number, kinds in self.kinds.items() if number > self.first_full)
            if below["number"] + below["date"] >= max(below["text"], 1):
                self.typed[column] = "date" if below["date"] > below["number"] else "number"

    def _is_full(self, number: int) -> bool:
        filled = [bool(self.rows[number][column]) for column in self.used]
        if sum(filled) < 2 or self.rows[number][0].endswith(":") or self.rows[number][0].startswith("# "):
            return False
        return sum(filled) >= 0.8 * len(filled) or all(filled[min(filled.index(True), 3) :])

    def continues_header(self, number: int, above: int) -> bool:
        kinds = Counter((self.kinds[number][column], kind) for column, kind in self.typed.items())
        if kinds["date", "number"] > max(kinds["number", "number"], 1):
            return True
        if any(found in ("number", "date") for found, _ in kinds):
            return self._numbers_months(number) and any(map(year_of, self.rows[above]))
        return kinds["text", "number"] + kinds["text", "date"] > 0

    def _numbers_months(self, number: int) -> bool:
        cells = [self.rows[number][column] for column in self.typed]
        months = [month for month in months_of(cells) if month]
        return len(months) >= max(4, 0.8 * len(cells)) and set(np.diff(months)) <= {1, -11}

    def is_data(self, number: int) -> bool:
        row, kinds = self.rows[number], self.kinds[number]
        numbers = [row[column] for column in self.typed if kinds[column] == "number"]
        if len(numbers) >= 2 and all(is_date(cell, True) or year_of(cell) for cell in numbers):
            return False
        agree = [
            kinds[column] == kind for column, kind in self.typed.items() if kinds[column] or kind == "date"
        ]
        corner = row[self.used[0]]
        return bool(corner and agree) and all(agree) and fold(corner) not in ROLES

    def header(self) -> list[int]:
        """The numbers of the header's rows."""
        numbers = list(self.rows)
        start = end = numbers.index(self.first_full)
        while end + 1 < len(numbers) and self.continues_header(numbers[end + 1], numbers[end]):
            end += 1
        if start == end:
            while end >= 0 and self.is_data(numbers[end]):
                start = end = end - 1
            if end < 0 or sum(map(bool, self.rows[numbers[end]])) < 2:
                return []
        while (
            start > 0 and numbers[start - 1] == numbers[start] - 1 and any(self.rows[numbers[start - 1]][1:])
        ):
            start -= 1
        found = numbers[start : end + 1]
        # A blank row parts the header from export details that happen to be as wide as the table.
        gaps = [index for index in range(1, len(found)) if found[index] > found[index - 1] + 1]
        return found[max(gaps, default=0) :][-MOST_HEADER_ROWS:]


def to_table(grid: Grid, header_row: int | None) -> Table:
    filled = np.zeros(len(grid.lengths), bool)
    columns = []
    for column in grid.columns:
        if (here := ~column.blank).any():
            filled |= here
            columns.append((column, here))
    numbers = np.flatnonzero(filled)
    if not len(numbers):
        raise InputError(f"{grid.name} is empty. Export it again.")
    head = numbers[numbers >= (header_row or 1) - 1][:ROWS_EXAMINED]
    cells = zip(*(column.take(head).cells() for column, _ in columns), strict=True)
    rows = {int(number): list(row) for number, row in zip(head, cells, strict=True)}
    if header_row and header_row - 1 not in rows:
        raise Question(f"Row {header_row} of {grid.name} is empty, so it cannot be the header.", "header_row")
    top = _Top(rows)
    header = [header_row - 1] if header_row else top.header()
    if not header:
        raise Question(
            f"{grid.name} seems to have no header: row {top.first_full + 1} is already data. "
            "Add a row of column names, or say which row holds them.",
            "header_row",
        )
    body = numbers[numbers > header[-1]]
    if not len(body):
        raise InputError(f"{grid.name} has a header but no rows of data.")
    levels = [rows[number] for number in header]
    width, overlong = grid.lengths[header].max(), np.zeros(len(filled), bool)
    for column in grid.columns[width:]:
        overlong |= ~column.blank
    overlong |= grid.lengths > max(width, np.median(grid.lengths[body]))
    whole = slice(body[0], body[-1] + 1) if body[-1] - body[0] + 1 == len(body) else body
    named_columns = {
        name: column.take(whole) for name, (column, _) in zip(_names(levels), columns, strict=True)
    }
    return replace(
        Table.of(grid.name, named_columns, body + 1),
        overlong=overlong[body],
        header=levels,
        titles=" ".join(" ".join(row) for number, row in rows.items() if number < header[0]),
        separators=(grid.separator,),
    )


def holds_data(table: Table) -> bool:
    """Tells a table from a cover sheet or a page of notes."""
    has_data = any(is_numeric(column) or named(name, ROLES) for name, column in table.sample.columns.items())
    return len(table.columns) > 1 and has_data


def _names(levels: list[list[str]]) -> list[str]:
    """From the header row that names the columns best, helped by the others where it is blank or repeats."""

    def merit(row: list[str]) -> tuple[int, int]:
        return len(set(row) - {""}), sum(named(cell, ROLES) for cell in set(row))

    best = max(levels, key=lambda row: sum(merit(row)))
    times, spread = Counter(best), [spread_right(row) for row in levels[:-1]] + levels[-1:]
    return distinct_names(
        [
            cell
            if cell and times[cell] == 1
            else " ".join(dict.fromkeys(row[index] for row in spread if row[index]))
            for index, cell in enumerate(best)
        ]
    )


def distinct_names(names: list[str]) -> list[str]:
    taken: dict[str, None] = {}
    for position, name in enumerate(Column.of(names).cells(), 1):
        name = name or f"column {position}"
        while name in taken:
            name = f"{name} (column {position})"
        taken[name] = None
    return list(taken)


def spread_right(row: list[str]) -> list[str]:
    """A merged cell's text, repeated over the blanks that follow it."""
    spread: list[str] = []
    for cell in row:
        spread.append(cell or (spread[-1] if spread else ""))
    return spread
