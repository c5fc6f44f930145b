"""Which column names the crash.

An id names a crash only if rows that share it share a time and a place, and rows that share those mostly
share it.
"""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from dlmcore.arrays import Mask
from dlmcore.ingest.cells.dates import is_date
from dlmcore.ingest.cells.table import Column, Table, distinct, groups
from dlmcore.ingest.cells.words import CODE, COUNT, CRASH, ID, NUMBER, ZONE, named
from dlmcore.ingest.choices import BY_OCCASION, NO_COLUMN, Question
from dlmcore.ingest.detect.occasions import UNKNOWN, Occasions, differ, first_rows
from dlmcore.ingest.detect.vocabulary import EVENT, FILLER, PARTY, PERSON, SHARED, name_parts
from dlmcore.ingest.notes import quoted

_ID_WORDS = ID | NUMBER | CODE | {"nbr"}
_NO_ID = ("", "-", "?", "-1", "-9", "na", "n/a", "nan", "<null>", "null", "none", "unknown", "missing")
# 2.02001E+12, and what it becomes when it is saved in full, or cut to a spreadsheet's fifteen digits.
_SURELY_ROUNDED = r"\d(?:[.,]\d{1,5})?[eE]\+(?:09|[12]\d)|\d[.,]\d{1,14}[eE]\+?(?:1[7-9]|2\d)"
_PERHAPS_ROUNDED = r"\d{6,}000|\d{15}0+|\d[.,]\d+[eE]\+?\d+"

WITHOUT_ID = {
    BY_OCCASION: "rows of one time and place are one crash",
    NO_COLUMN: "every row counts",
}


def blank_ids(column: Column, occasions: Occasions) -> Mask:
    blank = column.labels.str.lower().isin(_NO_ID).to_numpy()[column.codes]
    zeros = column.labels.str.fullmatch("0+").to_numpy()[column.codes]
    # In several months, 0 is a placeholder rather than the first of a count.
    return blank | (zeros & (distinct(occasions.month[zeros]) > 1))


def rounded_ids(column: Column, occasions: Occasions) -> Mask:
    """A round number is an id like any other, unless such numbers are shared by different crashes."""
    surely = column.labels.str.fullmatch(_SURELY_ROUNDED).to_numpy()[column.codes]
    perhaps = column.labels.str.fullmatch(_PERHAPS_ROUNDED).to_numpy()[column.codes] & ~surely
    ids, there = column.codes[perhaps], occasions.take(perhaps)
    crashes = distinct(ids, there.month // 12)
    extra = distinct(ids, there.month // 12, there.key) - crashes
    return surely | (perhaps & (extra > 0.1 * crashes))


def names_the_crash(name: str) -> bool:
    """Crash id and ACCNUM do. Crash severity id and crash unit id do not."""
    parts = name_parts(name)
    return _names_an_id(name) and bool(parts & EVENT) and parts <= EVENT | _ID_WORDS | FILLER | {"record"}


def names_a_party(name: str) -> bool:
    return bool(name_parts(name) & PARTY)


def columns_of_people(table: Table) -> list[str]:
    """Columns that describe one person or number one vehicle, as in a table with a row for each."""
    return [
        name
        for name in table.columns
        if ((parts := name_parts(name)) & PERSON or (parts & PARTY and parts & ID))
        and not parts & (COUNT | NUMBER - {"no"})
        and not any(map(str.isdecimal, parts))
    ]


def _names_an_id(name: str) -> bool:
    """Crash number is an id; number of crashes is not."""
    parts = name_parts(name)
    numbered = bool(parts & (EVENT | PARTY) and parts & _ID_WORDS) and "of" not in parts
    return (named(name, ID) or numbered) and not named(name, COUNT - {"n"})


def _looks_like_codes(column: Column) -> bool:
    def is_code(cell: str) -> bool:
        return bool(re.fullmatch(r"(?=.*\d{3})[\w/-]{5,}(\.0)?", cell)) and not is_date(cell)

    return column.share(lambda cell: is_code(cell) or cell.lower() in _NO_ID) > 0.9


@dataclass(frozen=True)
class Candidate:
    """How the rows that have an id in a column bear it out. Ids may start again each year, or each file.

    `repeats` have the id of an earlier row. Of those, `elsewhere` have another day or place, and `astray`
    those or another time of day. `errors` adds the rows that share an occasion but not the id.
    """

    name: str
    rows: int
    repeats: int
    elsewhere: int
    astray: int
    monthly: bool  # whether all rows with one id in one month agree
    confirmed: int  # rows with the id and the occasion of an earlier row, in any file
    errors: float

    @classmethod
    def of(cls, name: str, table: Table, occasions: Occasions, filled: Mask) -> Candidate:
        ids, file, there = table[name].codes[filled], table.file[filled], occasions.take(filled)
        place = there.zone if (there.zone != UNKNOWN).any() else there.spot
        first = first_rows(groups(ids, file, there.month // 12))
        elsewhere = there.other_day(there.take(first)) | differ(place, place[first])
        astray = elsewhere | differ(there.clock, there.clock[first])
        events = distinct(ids, there.key)
        monthly = distinct(ids, file, there.month) == distinct(ids, file, there.key)
        wrong = (0 if monthly else int(astray.sum())) + events - distinct(there.key)
        repeats = int((first != np.arange(len(ids))).sum())
        counts = (len(ids), repeats, int(elsewhere.sum()), int(astray.sum()))
        return cls(name, *counts, monthly, len(ids) - events, wrong / len(ids))

    @property
    def rank(self) -> int:
        """How plainly the name is that of a crash's id."""
        if names_a_party(self.name):
            return 0
        if not _names_an_id(self.name):
            return 1
        parts = name_parts(self.name)
        return 5 if parts & CRASH else 4 if parts & EVENT else 3 if parts <= _ID_WORDS | FILLER else 2

    @property
    def common(self) -> bool:
        return self.confirmed >= max(3, 0.1 * self.rows)

    @property
    def fits(self) -> bool:
        if not _names_an_id(self.name):
            return self.confirmed >= 3 and self.astray <= 0.02 * self.repeats
        if self.rank >= 4:
            return self.monthly or self.elsewhere <= 0.5 * self.repeats
        tolerated = 1 / 3 if self.rank == 3 and self.common else 0.1
        return self.astray <= tolerated * self.repeats or (
            self.monthly and (self.common or not self.confirmed)
        )


@dataclass(frozen=True)
class IdSearch:
    """Among the `free` columns of a sample, whose `occasions` are given."""

    table: Table
    occasions: Occasions
    free: Sequence[str]

    @cached_property
    def candidates(self) -> list[Candidate]:
        found = []
        for name in self.free:
            column, parts = self.table[name], name_parts(name)
            if named(name, ZONE) or (parts & SHARED and not parts & CRASH):
                continue
            if len(column.labels) < 0.005 * len(column) or not (
                _names_an_id(name) or _looks_like_codes(column)
            ):
                continue
            filled = ~(blank_ids(column, self.occasions) | rounded_ids(column, self.occasions))
            enough = filled.mean() >= (0.05 if names_the_crash(name) else 0.5)
            if enough and distinct(column.codes[filled], self.table.file[filled]) >= 0.15 * filled.sum():
                found.append(Candidate.of(name, self.table, self.occasions, filled))
        return found

    @cached_property
    def best(self) -> Candidate | None:
        fitting = [each for each in self.candidates if each.fits]
        if fitting and (self.occasions.timed or self.occasions.located):
            least = min(each.errors for each in fitting)
            fitting = [each for each in fitting if each.errors <= least + 0.1]

        def merit(each: Candidate) -> tuple[float, ...]:
            return max(each.rank, 3) * bool(each.rank), each.common, -each.errors, each.rank

        return max(fitting, key=merit, default=None)

    def settle(self) -> str | None:
        """For a table known to be of crashes. Raises a Question where the data leaves the count open."""
        best = self.best
        if best and best.rank >= 4:
            return best.name
        if not (best and best.rank and best.common):
            # Ids that are rounded, or that several forces hand out, are sorted out row by row.
            if plain := next(filter(names_the_crash, self.free), None):
                return plain
            for each in self.candidates:
                agreeing = each.repeats - each.elsewhere
                if not each.fits and agreeing >= max(3, 0.1 * each.rows, 0.5 * each.repeats):
                    raise self._doubt(each.name, "mostly share a date and a place, but not all agree")
        if best and best.rank == 2 and not (best.common or self.occasions.timed):
            column = self.table[best.name]
            whole = distinct(*(self.table[name].codes for name in self.table.columns))
            if distinct(column.codes, self.table.file, self.occasions.key) < whole:
                raise self._doubt(best.name, "share a date and a place, but are so few that it may be chance")
        return best.name if best else None

    def _doubt(self, name: str, problem: str) -> Question:
        return Question(
            f"In {self.table.name}, rows with the same {quoted(name)} {problem}. Does it name the crash?",
            "id",
            {name: "rows that share it are one crash", NO_COLUMN: WITHOUT_ID[NO_COLUMN]},
        )
