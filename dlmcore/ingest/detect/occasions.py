"""When and where each row happened, as finely as its table says: the evidence of what is one crash."""

from __future__ import annotations

import re
from collections.abc import Collection, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from dlmcore.arrays import Integers, Mask
from dlmcore.ingest.cells.dates import Dates
from dlmcore.ingest.cells.table import Column, Table, distinct, groups
from dlmcore.ingest.cells.words import MONTH, NOT_THE_EVENT, named
from dlmcore.ingest.detect.vocabulary import ADDRESS, CLOCK, DAY, EVENT, FILLER, KIND, name_parts
from dlmcore.ingest.geo.coordinates import Pair

UNKNOWN = -1
SAMPLE_ROWS = 60_000
_CLOCK = r"\d{1,2}[:h]\d\d"


@dataclass(frozen=True)
class Occasions:
    """All but `month` are codes, UNKNOWN where a row does not say. `spot` is a point or an address."""

    month: Integers
    day: Integers
    clock: Integers
    zone: Integers
    spot: Integers

    def __len__(self) -> int:
        return len(self.month)

    def take(self, rows: Integers | Mask) -> Occasions:
        return Occasions(self.month[rows], self.day[rows], self.clock[rows], self.zone[rows], self.spot[rows])

    @cached_property
    def key(self) -> Integers:
        return groups(self.month, self.day, self.clock, self.zone, self.spot)

    @property
    def timed(self) -> bool:
        return _varies(self.clock)

    @property
    def located(self) -> bool:
        return _varies(self.spot)

    def other_day(self, other: Occasions) -> Mask:
        return (self.month != other.month) | differ(self.day, other.day)

    def other_time(self, other: Occasions) -> Mask:
        return self.other_day(other) | differ(self.clock, other.clock)

    def other_place(self, other: Occasions) -> Mask:
        return differ(self.zone, other.zone) | differ(self.spot, other.spot)

    @property
    def shared(self) -> int:
        """How many rows have the time and place of an earlier row."""
        return len(self) - distinct(self.key)

    @cached_property
    def shared_by_chance(self) -> int:
        """The same if date, time of day and place had nothing to do with each other."""
        random = np.random.default_rng(0)
        clock, place = (random.permutation(part) for part in (self.clock, groups(self.zone, self.spot)))
        return len(self) - distinct(self.month, self.day, clock, place)

    @property
    def expected_coincidences(self) -> float:
        """How many of the distinct occasions would be expected to hide a second crash."""
        first = np.unique(self.key, return_index=True)[1]
        expected = pairs = len(first) * (len(first) - 1) / 2
        for part in (groups(self.month, self.day), groups(self.clock), groups(self.zone, self.spot)):
            times = np.bincount(part[first])
            expected *= float(times @ (times - 1)) / 2 / max(pairs, 1)
        return expected

    def beyond_chance(self, rows: int) -> bool:
        """Whether so many rows on a shared occasion show that a crash has several."""
        return rows >= 0.05 * len(self) + 2 and rows >= 0.05 * len(self) + 2 + 2 * self.shared_by_chance


def differ(one: Integers, other: Integers) -> Mask:
    return (one != other) & (one != UNKNOWN) & (other != UNKNOWN)


def _varies(codes: Integers) -> bool:
    known = codes[codes != UNKNOWN]
    return len(known) > len(codes) / 2 and bool((known != known[0]).any())


def first_rows(group: Integers) -> Integers:
    """For each row, the first row of its group. Groups are numbered from 0."""
    first = np.zeros(group.max(initial=-1) + 1, np.int64)
    first[group[::-1]] = np.arange(len(group))[::-1]
    return first[group]


def day_numbers(month: Integers, day: Integers) -> Integers:
    """Days since 1970. An unknown day is the first of its month."""
    first = (month.astype(np.int64) - 1970 * 12).astype("datetime64[M]").astype("datetime64[D]")
    return first.astype(np.int64) + np.maximum(day, 1) - 1


def whole_days(dates: Dates, rows: Integers) -> Integers:
    """A sample that keeps every row of a crash, however the table is sorted."""
    if len(rows) <= SAMPLE_ROWS:
        return rows
    date = pd.factorize(dates.month[rows] * 32 + dates.day[rows], sort=True)[0]
    return rows[date % (len(rows) // SAMPLE_ROWS + 1) == 0]


@dataclass(frozen=True)
class OccasionColumns:
    """The columns that say when and where more finely than the date and the zone do."""

    day: str | None
    clock: tuple[str, ...]
    pair: Pair | None
    address: tuple[str, ...]

    @classmethod
    def find(
        cls, sample: Table, dates: Dates, time: Sequence[str], pairs: Sequence[Pair], used: Collection[str]
    ) -> OccasionColumns:
        free = [name for name in sample.columns if name not in used and not named(name, NOT_THE_EVENT)]
        days = [
            name
            for name in free
            if _only_names(name, DAY, MONTH) and sample[name].share(lambda cell: cell.isdecimal()) > 0.9
        ]
        clocks = [name for name in free if _only_names(name, CLOCK, DAY)]
        clocks += [name for name in (*time, *free) if name not in clocks and _tells_time(sample[name], name)]
        addresses = [
            name
            for name in free
            if named(name, ADDRESS) and not named(name, KIND) and len(sample[name].labels) >= 5
        ]
        day = days[0] if days and not dates.day.any() else None
        return cls(day, tuple(clocks[:2]), pairs[0] if pairs else None, tuple(addresses[:2]))

    def read(self, table: Table, dates: Dates, zone: Integers, rows: Integers) -> Occasions:
        """For these rows. `zone` covers the whole table, and is negative where there is none."""
        day = dates.day[rows].astype(np.int32)
        if self.day:
            column = table[self.day].take(rows)
            numbers = pd.to_numeric(column.labels, errors="coerce").to_numpy(dtype=float, na_value=np.nan)
            day = np.where((numbers >= 1) & (numbers <= 31), numbers, 0).astype(np.int32)[column.codes]
        clock = _codes([_time_of_day(table[name].take(rows)) for name in self.clock], len(rows))
        spot = self.addresses(table, rows)
        if self.pair:
            x, y = self.pair.read(table.only(self.pair.x, self.pair.y).take(rows), None)
            point = groups(x.view(np.int64), y.view(np.int64))
            spot = np.where(np.isnan(x), spot, point + len(rows))
        return Occasions(dates.month[rows], np.where(day > 0, day, UNKNOWN), clock, zone[rows], spot)

    def addresses(self, table: Table, rows: Integers) -> Integers:
        return _codes([table[name].take(rows) for name in self.address], len(rows))


def _only_names(name: str, wanted: frozenset[str], allowed: frozenset[str]) -> bool:
    parts = name_parts(name)
    return bool(parts & wanted) and parts <= wanted | allowed | EVENT | FILLER | {"id"}


def _tells_time(column: Column, name: str) -> bool:
    """A date with a time of day, unless that is a midnight which summer time moves."""
    has_time = not named(name, KIND) and column.share(lambda cell: bool(re.search(_CLOCK, cell))) > 0.8
    return has_time and len(_time_of_day(column).labels) > 3


def _time_of_day(column: Column) -> Column:
    times = column.labels.str.replace(rf"^(?:.*?[ T])??({_CLOCK}.*)$", r"\1", regex=True)
    return Column.of(times.to_numpy(dtype=object)).take(column.codes)


def _codes(columns: Sequence[Column], rows: int) -> Integers:
    if not columns:
        return np.full(rows, UNKNOWN, np.int8)
    blank = np.all([column.blank for column in columns], axis=0)
    return np.where(blank, UNKNOWN, groups(*(column.codes for column in columns)))
