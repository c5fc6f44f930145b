"""Which rows are one crash."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
import pandas as pd

from dlmcore.arrays import Floats, Integers, Mask
from dlmcore.ingest.cells.table import distinct, groups
from dlmcore.ingest.choices import BY_OCCASION, NO_COLUMN, Question
from dlmcore.ingest.detect.crash_ids import (
    WITHOUT_ID,
    blank_ids,
    columns_of_people,
    names_a_party,
    names_the_crash,
    rounded_ids,
)
from dlmcore.ingest.detect.occasions import UNKNOWN, Occasions, day_numbers, first_rows, whole_days
from dlmcore.ingest.notes import counted, listing, quoted
from dlmcore.ingest.rows.dated import DatedRows

NO_CRASH = -1
# Rows of one crash may be dated this many days apart, across the end of a month.
MOST_DAYS_APART = 7
# Without a time of day and a point, grouping rows unasked may be expected to lose this many crashes.
RARE = 0.02


def number_crashes(rows: DatedRows, zone: Integers, live: Mask) -> Integers:
    """A number for each `live` row, which the rows of one crash share; NO_CRASH for the others."""
    index, name = np.flatnonzero(live), rows.columns.id
    crash = np.full(len(live), NO_CRASH)
    if not name and rows.choices.id == BY_OCCASION:
        crash[index] = rows.occasions(zone, index).key
    elif name and not _all_differ(rows, name, index):
        crash[index] = _Ids(rows, name, index, rows.occasions(zone, index)).crashes()
    else:
        crash[index] = np.arange(len(index))
    if not (rows.choices.id or rows.choices.unit or rows.choices.blank_ids):
        _doubt_that_rows_are_crashes(rows, zone, crash)
    return crash


def _all_differ(rows: DatedRows, name: str, index: Integers) -> bool:
    return bool(np.bincount(rows.table[name].codes[index]).max() == 1)


def _doubt_that_rows_are_crashes(rows: DatedRows, zone: Integers, crash: Integers) -> None:
    """Different crashes seldom share a time and a place."""
    name, export = rows.columns.id, rows.columns.export
    if name and export and name in map(rows.table.find, export.ids):
        return
    some = whole_days(rows.dates, np.flatnonzero(rows.ledger.open))
    firsts = some[np.unique(crash[some], return_index=True)[1]]
    there, people = rows.occasions(zone, firsts), columns_of_people(rows.table)
    if not there.shared:
        return
    trusted = bool(name and names_the_crash(name))
    telling = (there.timed and there.located) if trusted else there.timed or there.located or people
    if (telling and there.beyond_chance(there.shared)) or (name and names_a_party(name)):
        ids = f"each has its own {quoted(name)}" if name else "no column was found that names the crash"
        raise Question(
            f"In {rows.table.name}, {there.shared / len(there):.0%} of the rows have the time and place of "
            f"another, as the people or vehicles in one crash do, but {ids}. Which column names the crash?",
            "id",
            WITHOUT_ID,
        )
    if people and not trusted and len(firsts) == len(some) and not rows.columns.value:
        rows.notes.warn(
            f"Every row counts as a crash, but {listing(people, 3)} may describe one party. If a "
            "crash has a row for each, the count is too high: name the column that gives the crash.",
            "id",
        )


@dataclass(frozen=True)
class _Ids:
    """The ids in column `name` of the rows `index`, whose occasions are `there`."""

    rows: DatedRows
    name: str
    index: Integers
    there: Occasions

    def crashes(self) -> Integers:
        column, there = self.rows.table[self.name].take(self.index), self.there
        blank, rounded = blank_ids(column, there), rounded_ids(column, there)
        # Ids often start again each year, so one id in two months is two crashes unless the days are close.
        crash = groups(column.codes, there.month, self.rows.table.file[self.index])
        named = ~(blank | rounded)
        reused = self._reused(crash, named)
        crash = groups(crash, np.where(reused, there.key, UNKNOWN))
        if self.rows.choices.overlap == "add":
            first = first_rows(crash)
            crash = groups(column.codes, there.key[first])
        crash = self._across_months(column.codes, crash, named & ~reused)
        self._warn_of_disagreement(crash, named)
        if named.all():
            return crash
        alone = np.where(named, crash, len(crash) + np.arange(len(crash)))
        return groups(self._unnamed(alone, named, rounded, np.where(blank, UNKNOWN, column.codes)))

    def _reused(self, crash: Integers, named: Mask) -> Mask:
        """Rows whose id is that of several crashes, as when each force counts from 1."""
        there, first = self.there, first_rows(crash)
        repeats, start = named & (first != np.arange(len(crash))), there.take(first)
        day, time, place = there.other_day(start), there.other_time(start), there.other_place(start)
        undated = (there.day == UNKNOWN) & (there.clock == UNKNOWN)
        other = repeats & place & (time | undated)
        if (day & repeats).sum() > max(2, repeats.sum() / 2) or other.sum() > max(
            2, (repeats & (time ^ place)).sum()
        ):
            other = repeats & (time | place)
        days = np.bincount(crash[np.unique(groups(crash, there.day), return_index=True)[1]])
        reused = named & (np.isin(crash, crash[other]) | (days[crash] >= 3))
        if reused.any():
            example = self.rows.table[self.name].cell(self.index[np.argmax(reused)])
            self.rows.notes.warn(
                f"{counted(distinct(crash[reused]), 'value')} of {quoted(self.name)}, such as "
                f"{quoted(example)}, "
                "stand on rows of different times and places, which count as different crashes.",
                "id",
            )
        return reused

    def _across_months(self, ids: Integers, crash: Integers, named: Mask) -> Integers:
        """Joins the parts of a crash whose rows are dated either side of a month's end."""
        there, firsts = self.there, np.unique(crash, return_index=True)[1]
        firsts = firsts[named[firsts]]
        crashes, day = len(firsts), day_numbers(there.month, there.day)
        firsts = firsts[np.bincount(ids[firsts], minlength=1)[ids[firsts]] > 1]
        firsts = firsts[np.lexsort((day[firsts], ids[firsts]))]
        before, after = firsts[:-1], firsts[1:]
        again = (ids[before] == ids[after]) & (there.month[before] != there.month[after])
        same_year = again & (there.month[before] // 12 == there.month[after] // 12)
        close = again & (day[after] - day[before] <= MOST_DAYS_APART) & (there.day[after] != UNKNOWN)
        close &= ~there.take(before).other_place(there.take(after))
        restarting = (again & ~close & (there.month[after] - there.month[before] <= 2)).sum() > 0.05 * crashes
        if restarting or not (names_the_crash(self.name) or crashes < named.sum()):
            close[:] = False
        if apart := int((same_year & ~close).sum()):
            self.rows.notes.warn(
                f"One {quoted(self.name)} appears in several months of a year ({apart:,} times), "
                "and counts in each.",
                "id",
            )
        joined = np.arange(crash.max() + 1)
        joined[crash[after[close]]] = crash[before[close]]
        return joined[crash]

    def _warn_of_disagreement(self, crash: Integers, named: Mask) -> None:
        there = self.there
        start = there.take(first_rows(crash))
        moved = (there.zone != start.zone) & (there.zone >= 0) & (start.zone >= 0)
        for differs, problem in ((there.other_day(start), "two dates"), (moved, "rows in different zones")):
            if count := distinct(crash[differs & named]):
                example = self.rows.table[self.name].cell(self.index[np.argmax(differs & named)])
                self.rows.notes.warn(
                    f"{'1 crash has' if count == 1 else f'{count:,} crashes have'} {problem}, such as "
                    f"{quoted(self.name)} {quoted(example)}. Each counts once, as its first row has it."
                )

    def _unnamed(self, crash: Integers, named: Mask, rounded: Mask, ids: Integers) -> Integers:
        """Rows with a blank or rounded id are grouped by time and place, if a crash has several rows."""
        there, choice = self.there, self.rows.choices.blank_ids
        key = groups(there.key, np.where(rounded, ids, UNKNOWN))
        # A row with no id belongs with the named rows of its occasion, if there are any.
        order = np.argsort(~named, kind="stable")
        grouped = crash.copy()
        grouped[order] = np.where(named[order], crash[order], crash[order][first_rows(key[order])])
        merged = (grouped != crash) & self.rows.ledger.open[self.index]
        group = (
            choice == "group"
            if choice
            else merged.any() and self._should_group(crash, named, rounded, merged)
        )
        what = f"{counted(int((~named).sum()), 'row')} with no usable {quoted(self.name)}"
        if rounded.any():
            example = self.rows.table[self.name].cell(self.index[np.argmax(rounded)])
            what += f" (ids such as {quoted(example)} are rounded, and name no crash)"
        if group:
            outcome = f"were grouped by time and place, as {distinct(grouped[~named]):,} crashes"
        else:
            outcome = "each count as a crash"
        self.rows.notes.assume(
            f"{what} {outcome}.", "blank_ids", choice or not (merged.any() or rounded.any())
        )
        return grouped if group else crash

    def _should_group(self, crash: Integers, named: Mask, rounded: Mask, merged: Mask) -> bool:
        known, rest = self.there.take(named), self.there.take(~named)
        crashes, people = distinct(crash[named]), columns_of_people(self.rows.table)
        several = len(known) - crashes > 0.02 * len(known)
        crowded = (rest.timed or rest.located or bool(people)) and rest.beyond_chance(rest.shared)
        unsure = rounded.any() and crashes < 10 and (bool(people) or len(rest) < 30)
        if not (several or crowded or unsure):
            return False
        # The rows with ids show how often time and place would join different crashes, or split one.
        events = distinct(crash[named], known.key)
        precise = self.there.timed and self.there.located
        joins, splits = events - distinct(known.key), events - crashes
        rare = joins <= 0.01 * crashes if precise else not joins and rest.expected_coincidences < RARE
        if (several or crowded) and rare and splits <= 0.05 * crashes:
            return True
        row = int(self.index[np.argmax(merged)])
        cell = self.rows.table[self.name].cell(row)
        problem = (
            f"the id {quoted(cell)} has been rounded by a spreadsheet"
            if rounded[np.argmax(merged)]
            else "the id is blank"
        )
        raise Question(
            f"{self.rows.table.place(row, self.name)}: {problem}, and the row has the time and place of "
            "another. So may different crashes. Are such rows one crash?",
            "blank_ids",
            {"group": WITHOUT_ID[BY_OCCASION], "rows": "each is a crash of its own"},
        )


def later_rows(rows: DatedRows, crash: Integers, weights: Floats | None) -> Mask:
    """The open rows of each crash but its first. They must agree with it on any value to sum."""
    index = np.flatnonzero(rows.ledger.open)
    later = np.zeros(len(crash), bool)
    later[index] = pd.Series(crash[index]).duplicated().to_numpy()
    if weights is not None and later.any():
        differs = weights[index] != weights[index][first_rows(crash[index])]
        if differs.any():
            raise Question(
                f"{rows.table.place(int(index[np.argmax(differs)]), rows.columns.value)}: this "
                "crash has several rows, and they differ in the value to sum. Should every row count?",
                "id",
                {NO_COLUMN: WITHOUT_ID[NO_COLUMN]},
            )
    return later
