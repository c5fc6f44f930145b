"""The rows that severity is read from, and what is asked of each way of recording it."""

from __future__ import annotations

from collections.abc import Callable, Collection
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple, Protocol

import numpy as np

from dlmcore.arrays import Floats, Integers, Mask
from dlmcore.errors import InputError
from dlmcore.ingest.cells.table import Table
from dlmcore.ingest.choices import Choices, Question
from dlmcore.ingest.detect.crash_ids import columns_of_people
from dlmcore.ingest.detect.occasions import first_rows
from dlmcore.ingest.notes import Notes, quoted
from dlmcore.ingest.rows.account import FILTERED, Ledger
from dlmcore.ingest.rows.screening import Screen
from dlmcore.ingest.rows.values import read_values
from dlmcore.ingest.severity.language.codebooks import code_of
from dlmcore.ingest.severity.language.grades import plain
from dlmcore.ingest.severity.language.headings import NOT_OF_INJURY, heading_of, names_group_size
from dlmcore.measures import Definition

OF_CRASHES = ("collisions", "fatal-collisions", "ksi-collisions")
EVERY_ROW = "all"


class Unavailable(InputError):
    """The files cannot give a measure. The message is the reason."""


class Amounts(NamedTuple):
    """A number for each unit, and whether the files say anything about it there."""

    values: Floats
    known: Mask

    def plus(self, other: Amounts) -> Amounts:
        return Amounts(self.values + other.values, self.known & other.known)

    def any(self) -> Amounts:
        return Amounts((self.values > 0).astype(float), self.known)


class Taken(NamedTuple):
    """What a value of a column was taken to mean. With no `value`, the column holds numbers."""

    column: str
    value: str | None
    meaning: str
    number: float


class Source(Protocol):
    """One way in which the files record severity."""

    @property
    def notes(self) -> Notes: ...

    def taken(self) -> list[Taken]: ...

    def give(self, measure: Definition) -> Amounts:
        """Raises Unavailable, or a Question."""


@dataclass(frozen=True, eq=False)
class Records:
    """Rows of the main table, or of one `joined` to it. Each adds to one of the `units`, or to none (-1).

    A unit is a counted crash, or a row of a table of `totals`. `crash` numbers the crashes of all rows, those
    that are filtered out too, since they show how the table is built. Without `crash_known`, every row has
    its own number, though several may be of one crash. `lacks` gives the rows whose file has no such column.
    """

    table: Table
    unit: Integers
    units: int
    crash: Integers
    choices: Choices
    lacks: Callable[[str], Mask]
    used: Collection[str] = field(default_factory=set)
    totals: bool = False
    joined: bool = False
    crash_known: bool = True

    @cached_property
    def counted(self) -> Mask:
        return self.unit >= 0

    @property
    def free(self) -> list[str]:
        return [name for name in self.table.columns if name not in self.used]

    @cached_property
    def about_people(self) -> list[str]:
        """Columns such as age and sex. A crash's row may have its driver's."""
        names = [name for name in self.free if not (heading_of(name) or names_group_size(name))]
        return [
            name
            for name in columns_of_people(self.table.only(*names))
            if not NOT_OF_INJURY.search(plain(name))
        ]

    @cached_property
    def _later(self) -> tuple[Integers, Integers]:
        """The rows that are not the first of their crash, and the first row of each one's crash."""
        first = first_rows(self.crash + 1)
        later = np.flatnonzero((first != np.arange(len(first))) & (self.crash >= 0))
        return later, first[later]

    @property
    def several_to_a_crash(self) -> bool:
        """A few repeated ids are slips or amendments, and do not make a table one of people."""
        return len(self._later[0]) > 0.03 * len(self.crash)

    def agreement(self, values: Floats | Integers, telling: Mask) -> tuple[int, int]:
        """Of crashes with several rows, one of them `telling`: how many differ in a value, and agree."""
        if not self.several_to_a_crash:
            return 0, 0
        later, first = self._later
        tells = telling[later] | telling[first]
        differing = len(np.unique(first[tells & (values[later] != values[first])]))
        return differing, len(np.unique(first[tells])) - differing

    def sum(self, rows: Mask, weights: Floats | None = None) -> Floats:
        at = np.flatnonzero(rows & self.counted)
        return np.bincount(self.unit[at], None if weights is None else weights[at], self.units).astype(float)

    def any(self, rows: Mask) -> Mask:
        found = np.zeros(self.units, bool)
        found[self.unit[rows & self.counted]] = True
        return found

    def largest(self, values: Floats) -> Floats:
        rows, found = np.flatnonzero((values > 0) & self.counted), np.zeros(self.units)
        np.maximum.at(found, self.unit[rows], values[rows])
        return found

    def numbers(self, name: str, notes: Notes) -> Floats:
        """NaN where not recorded. On rows of crashes, a column with no zeros has blanks for them."""
        ledger = Ledger(self.table)
        ledger.set_aside(~self.counted, FILTERED)
        values = read_values(Screen(self.table, ledger, self.choices, not self.totals, notes), name)
        values[values < 0] = np.nan
        blank = self.table[name].blank & ~self.lacks(name)
        if blank.any() and not self.totals:
            files = len(self.table.files)
            zeros, filled = (
                np.bincount(self.table.file, rows, files) > 0 for rows in (values == 0, values >= 0)
            )
            as_zero = blank & (~zeros & (filled | (filled.any() & ~zeros.any())))[self.table.file]
            if as_zero.any():
                values[as_zero] = 0
                notes.say(f"{quoted(name)} has blanks but no zeros, so a blank is none.")
        return values


@dataclass(frozen=True)
class Pointer:
    """What the user gave as COLUMN (how many) or COLUMN=A,B (this row is one). No `column` is every row."""

    column: str | None
    codes: frozenset[str] | None

    @classmethod
    def read(cls, specs: Collection[str], choice: str, tables: Collection[Table]) -> list[Pointer]:
        values: dict[str | None, set[str] | None] = {}
        for spec in specs:
            table, column, wanted = _split(spec, choice, tables)
            if table is None or column is None or wanted is None:
                values[column] = None
                continue
            labels = table[column].labels.tolist()
            parts = [wanted] if wanted in labels else wanted.replace("|", ",").split(",")
            values[column] = (values.get(column) or set()) | {code_of(part.strip()) for part in parts}
        return [cls(column, None if codes is None else frozenset(codes)) for column, codes in values.items()]

    def rows(self, table: Table) -> Mask:
        if self.column is None or self.codes is None:
            return np.ones(len(table), bool)
        codes = self.codes
        return table[self.column].where(lambda label: code_of(label) in codes)


def _split(spec: str, choice: str, tables: Collection[Table]) -> tuple[Table | None, str | None, str | None]:
    """A column's name may itself hold an equals sign."""
    cuts = [(spec, None), *((spec[:at], spec[at + 1 :]) for at, sign in enumerate(spec) if sign == "=")]
    for name, wanted in cuts:
        for table in tables:
            column = table.find(name.strip())
            if column and (wanted is not None or "=" not in spec or "=" in column):
                return table, column, wanted and wanted.strip()
    if spec == EVERY_ROW:
        return None, None, None
    names = list(dict.fromkeys(name for table in tables for name in table.columns))
    raise Question(f"There is no column {quoted(spec.partition('=')[0])}.", choice, names)
