"""What a row of a long table is, and which column holds the value."""

from __future__ import annotations

import re
from collections.abc import Collection
from dataclasses import dataclass

import numpy as np

from dlmcore.arrays import Integers
from dlmcore.ingest.cells.dates import Dates
from dlmcore.ingest.cells.numbers import is_numeric
from dlmcore.ingest.cells.table import Table, distinct, groups
from dlmcore.ingest.cells.words import (
    CODE,
    COUNT,
    CRASH,
    DATE,
    ID,
    MONTH,
    NUMBER,
    ROW_NUMBER,
    YEAR,
    ZONE,
    fold,
    named,
    words,
)
from dlmcore.ingest.choices import BY_OCCASION, LAYOUTS, Choices, Question
from dlmcore.ingest.detect.exports import Export
from dlmcore.ingest.detect.places.linking import column_examples

_AROUND_COUNTS = NUMBER | frozenset(words("of de der di nb nombre road traffic monthly all 건"))


@dataclass(frozen=True)
class Evidence:
    """A sample of the dated rows. `zone` and `point` number the distinct names and coordinates, if any."""

    table: Table
    dates: Dates
    zone: Integers | None
    point: Integers | None
    used: Collection[str]
    timed: bool = False  # whether other columns give the day and the time of day

    @property
    def place(self) -> Integers:
        return next(
            (key for key in (self.zone, self.point) if key is not None), np.zeros(len(self.table), int)
        )

    @property
    def free(self) -> list[str]:
        return [name for name in self.table.columns if name not in self.used]


def is_daily(dates: Dates) -> bool:
    """Whether days matter, unlike in a monthly table dated at the start or end of each month."""
    return (
        distinct(dates.month, dates.day) > distinct(dates.month)
        or len(set(np.minimum(dates.day, 28).tolist())) > 2
    )


def names_a_count(name: str) -> bool:
    parts = set(words(re.sub(r"[(\[].*[)\]]", "", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", name))))
    return bool(parts & COUNT) and parts <= COUNT | CRASH | _AROUND_COUNTS


def _is_label(name: str) -> bool:
    """Whether a column's numbers name things rather than measure them."""
    parts = {word for word in words(name) if not word.isdecimal()}
    coded = named(name, (ID | CODE | ROW_NUMBER) - {"index"}) and not named(name, COUNT)
    return (
        coded
        or fold(name) == "column1"
        or bool(parts and parts <= ID | YEAR | MONTH | DATE | ZONE | NUMBER - COUNT)
    )


def value_columns(evidence: Evidence) -> list[str]:
    return [
        name
        for name in evidence.free
        if names_a_count(name)
        or (is_numeric(evidence.table[name]) and (fold(name) == "number" or not _is_label(name)))
    ]


def find_layout(evidence: Evidence, crash_id: str | None, choices: Choices, export: Export | None) -> str:
    table, dates, place = evidence.table, evidence.dates, evidence.place
    if export or (crash_id and choices.id) or choices.id == BY_OCCASION:
        return "crashes"
    values = value_columns(evidence)
    daily, moments = is_daily(dates), groups(dates.month, dates.day)
    cells = distinct(place, moments)
    one_each = cells >= 0.9 * len(table)
    filled = cells / (distinct(place) * distinct(moments))
    places = len(table) / 2 if evidence.zone is None else 1.2 * distinct(evidence.zone)
    scattered = evidence.point is not None and distinct(evidence.point) > places
    # A full grid of zones and months shows that a "collision index" is a measure after all.
    is_grid = one_each and filled >= 0.8 and not (daily or scattered)
    if crash_id and named(crash_id, CRASH):
        return "long" if is_grid and crash_id in values else "crashes"
    if is_grid and values == [crash_id]:
        return "long"
    values = [name for name in values if name != crash_id]
    has_counts = any(names_a_count(name) and table[name].labels.tolist() != ["1"] for name in values)
    regular = (
        (filled >= 0.8 and len(table) >= 20 and not crash_id) if daily else (filled >= 0.5 or not crash_id)
    )
    has_values = bool(values or choices.value)
    if not scattered and (has_counts or (one_each and regular and has_values)):
        return "long"
    has_details = (
        crash_id or scattered or daily or evidence.timed or not (has_values or (one_each and filled >= 0.9))
    )
    if has_details and (choices.value or not has_counts):
        return "crashes"
    doubt = (
        "several rows for a zone and month" if has_values else "a row for each zone and month but no numbers"
    )
    raise Question(
        f"{table.name} has {doubt}. Is each row one crash, or does a column hold the counts?",
        "layout",
        {layout: LAYOUTS[layout] for layout in ("crashes", "long")},
    )


def find_value(evidence: Evidence, choices: Choices, candidates: list[str]) -> str:
    table = evidence.table
    if choices.value:
        return table.require(choices.value, "value")
    taken = {table.find(name) for name in (*choices.covariate, choices.exposure or "")}
    candidates = [name for name in candidates if name not in taken]
    for likely in (
        [name for name in candidates if fold(name) == "value"],
        list(filter(names_a_count, candidates)),
        candidates,
    ):
        if len(likely) == 1:
            return likely[0]
    problem = "has several columns of numbers" if candidates else "has no column of numbers"
    raise Question(
        f"{table.name} {problem}. Which column should be modelled?",
        "value",
        column_examples(table, candidates or evidence.free),
    )
