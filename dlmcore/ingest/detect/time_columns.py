"""Which columns say when."""

from __future__ import annotations

import re
from dataclasses import dataclass

import numpy as np

from dlmcore.errors import InputError
from dlmcore.ingest.cells.dates import (
    NO_MONTH,
    Dates,
    is_date,
    months_of,
    read_dates,
    read_year_and_month,
    year_of,
)
from dlmcore.ingest.cells.numbers import is_numeric
from dlmcore.ingest.cells.table import Table
from dlmcore.ingest.cells.unix_times import holds_unix_times
from dlmcore.ingest.cells.words import (
    CODE,
    COUNT,
    CRASH,
    DATE,
    ID,
    MONTH,
    NOT_THE_EVENT,
    YEAR,
    ZONE,
    fold,
    heading_words,
    named,
    words,
)
from dlmcore.ingest.choices import Choices, Question
from dlmcore.ingest.detect.places.linking import column_examples
from dlmcore.ingest.notes import Notes, listing, quoted

# A small table with a total row and a footnote or two is still mostly dates.
MOST = 0.5
TWO_YEARS = re.compile(r"(?:FY ?)?((?:19|20)\d\d) ?[-/–] ?(?:\d\d){1,2}")


@dataclass(frozen=True)
class TimeColumns:
    """A column of dates, or one of years and one of months."""

    date: str | None = None
    year: str | None = None
    month: str | None = None

    @property
    def names(self) -> tuple[str, ...]:
        return tuple(name for name in (self.date, self.year, self.month) if name)

    def read(self, table: Table, order: str | None, usual: str | None, notes: Notes) -> Dates:
        if self.date:
            return read_dates(table, self.date, order, usual, notes)
        assert self.year and self.month

        return read_year_and_month(table, self.year, self.month)


class NoMonth(Question):
    """A table does not say in which month its rows fall."""


def _is_dates(table: Table, name: str) -> bool:
    column = table.sample[name]
    if holds_unix_times(name, column):
        return True
    if named(name, DATE | MONTH):
        return column.share(lambda cell: is_date(cell, True)) >= MOST
    if is_numeric(column):
        return not named(name, ID | CODE | ZONE | COUNT) and column.share(is_date) >= 0.9
    return not named(name, ID | CODE | ZONE) and column.share(is_date) >= MOST


def _is_months(table: Table, name: str, digits: bool) -> bool:
    column = table.sample[name]
    if len(column.labels) > 100:
        return False
    months = np.array(months_of(column.labels.tolist(), digits))[column.codes][~column.blank]
    # A column of weekdays or of days of the month holds a few cells that pass for months.
    return len(months) > 0 and bool(np.mean(months > 0) >= MOST)


def _likeliest(names: list[str], vocabulary: frozenset[str]) -> list[str]:
    """Sifts by name: the time of the crash before the time of its report."""
    for test in (
        lambda name: not named(name, NOT_THE_EVENT),
        lambda name: named(name, vocabulary),
        lambda name: fold(name) in vocabulary or named(name, CRASH),
    ):
        names = [name for name in names if test(name)] or names
    return names


def find_year_column(table: Table) -> str | None:
    def holds_years(name: str) -> bool:
        column, is_named = table.sample[name], named(name, YEAR)
        if not is_named and (named(name, COUNT | ZONE | ID | CODE) or len(column.labels) > 150):
            return False
        years = column.share(
            lambda cell: year_of(cell, fold(name) in YEAR) > 0 or bool(TWO_YEARS.fullmatch(cell))
        )
        return years >= (MOST if is_named else 0.9) and (is_named or is_numeric(column))

    found = _likeliest([name for name in table.columns if holds_years(name)], YEAR)
    return found[0] if found and not named(found[0], NOT_THE_EVENT) else None


def _find_month_column(table: Table, year: str | None) -> str | None:
    found = [
        name
        for name in table.columns
        if name != year and _is_months(table, name, named(name, MONTH) or fold(name) == "mm")
    ]
    found = [name for name in found if not {"day", "dia", "tag", "jour"} & set(words(name))]
    return _likeliest(found, MONTH)[0] if found else None


def find_time_columns(table: Table, choices: Choices) -> TimeColumns:
    if choices.date:
        return TimeColumns(date=table.require(choices.date, "date"))
    year = table.require(choices.year, "year") if choices.year else None
    month = table.require(choices.month, "month") if choices.month else None
    if month and _is_dates(table, month):
        return TimeColumns(date=month)
    dates = (
        []
        if year or month
        else _likeliest([name for name in table.columns if _is_dates(table, name)], DATE | MONTH)
    )
    if not dates or not named(dates[0], DATE | MONTH) or named(dates[0], NOT_THE_EVENT):
        year = year or find_year_column(table)
        month = month or _find_month_column(table, year)
        if year and month and not choices.year and {"fiscal", "financial", "fy"} & heading_words(year):
            raise Question(
                f"{quoted(year)} in {table.name} is a financial year, "
                "which does not say in which calendar year a "
                "month falls. Add a column of calendar years or of dates, "
                "or confirm that the two are the same.",
                "year",
                {year: "it runs from January"},
            )
        if year and month:
            return TimeColumns(year=year, month=month)
    if not dates:
        raise _no_month(table, year, month)
    if len(dates) > 1 and not _agree(table.sample, dates):
        raise Question(
            f"{table.name} has several columns of dates, which disagree. "
            "Which says when the collision happened?",
            "date",
            column_examples(table.sample, dates),
        )
    return TimeColumns(date=dates[0])


def _agree(sample: Table, names: list[str]) -> bool:
    try:
        first, *others = (read_dates(sample, name, None, None, Notes()).month for name in names)
    except InputError:
        return False
    return all(((first == other) | (other == NO_MONTH)).all() for other in others)


def _no_month(table: Table, year: str | None, month: str | None) -> NoMonth:
    columns = column_examples(table.sample, list(table.columns))
    if month:
        return NoMonth(
            f"{table.name} has months in {quoted(month)} but no year. Which column has it?", "year", columns
        )
    years = [name for name in table.columns if year_of(name)]
    if year or years:
        return NoMonth(
            f"{table.name} gives years ({listing([year] if year else years, 3)}) but no months, "
            "and a monthly model "
            "needs them. Export the data by month, or say which column has the months.",
            "month",
            columns,
        )
    return NoMonth(
        f"No column of {table.name} holds dates or months that can be read. "
        "Quarters and week numbers cannot be used; "
        "otherwise say which column it is.",
        "date",
        columns,
    )
