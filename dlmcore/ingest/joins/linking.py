"""Each row of a table of people or vehicles, tied to one row of the crashes or to none.

The crashes are placed and counted by themselves, so no join can multiply them.
"""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from dlmcore.arrays import Integers, Mask
from dlmcore.ingest.cells.table import Column, Table, distinct, groups, stack
from dlmcore.ingest.cells.words import fold
from dlmcore.ingest.choices import Choices, Question
from dlmcore.ingest.detect.stacking import renamed
from dlmcore.ingest.joins.relating import Side, canonical, column_like, key_labels
from dlmcore.ingest.notes import Notes, counted, quoted

NO_ROW = -1
_NO_KEY = ("", "-", "-1", "na", "n/a", "nan", "null", "none")
_ROUNDED = r"\d(?:[.,]\d+)?e\+\d+"


@dataclass(frozen=True, eq=False)
class Linked:
    """`row` is the crashes' row for each row of `table`, or NO_ROW. A later file has `replaced` some."""

    files: Sequence[Table]
    table: Table
    key: str
    crash_key: str
    row: Integers
    replaced: Mask

    def lacks(self, name: str) -> Mask:
        return np.array([each.find(name) is None for each in self.files])[self.table.file]


def link(side: Side, crashes: Table, start: int, choices: Choices, notes: Notes) -> Linked:
    """`start` is the number of rows that were read before these."""
    starts = np.cumsum([start, *map(len, side.files)])
    files = [
        replace(renamed(table, choices.rename, len(side.files) > 1), origin=table.origin + first)
        for table, first in zip(side.files, starts, strict=False)
    ]
    table = stack(files)
    key = column_like(table, side.key) or table.require(side.key, "join")
    crash_key = column_like(crashes, side.crash_key) or crashes.require(side.crash_key, "join")
    own, theirs = shared_codes(table[key], crashes[crash_key])
    own, theirs = _narrowed(table, crashes, own, theirs, key)
    row = _rows_in_paired_files(table, crashes, own, theirs, notes)
    replaced = _replaced(table, row, choices)
    notes.say(f"{table.name} is joined to the crashes by {quoted(key)}.", "join")
    if orphans := int((row == NO_ROW).sum()):
        example = table[key].cell(int(np.argmax(row == NO_ROW)))
        notes.warn(
            f"No crash was found for {counted(orphans, 'row')} of {table.name}, such as {quoted(key)} "
            f"{quoted(example)}. With no date or place, they are set aside."
        )
    return Linked(files, table, key, crash_key, row, replaced)


def shared_codes(one: Column, other: Column) -> tuple[Integers, Integers]:
    """Numbers that are equal where the cells are, and negative where a cell names nothing."""
    labels = pd.concat([key_labels(one), key_labels(other)], ignore_index=True)
    codes = np.where(labels.isin(_NO_KEY) | labels.str.fullmatch(_ROUNDED), NO_ROW, pd.factorize(labels)[0])
    return codes[: len(one.labels)][one.codes], codes[len(one.labels) :][other.codes]


def combined(keys: tuple[Integers, Integers], more: tuple[Integers, Integers]) -> tuple[Integers, Integers]:
    first, second = np.concatenate(keys), np.concatenate(more)
    both = np.where(first < 0, NO_ROW, groups(first, second))
    return both[: len(keys[0])], both[len(keys[0]) :]


def look_up(own: Integers, theirs: Integers, rows: Integers) -> Integers:
    """For each of `own`, the first of these `rows` of `theirs` that is equal to it."""
    found = np.full(max(own.max(initial=0), theirs.max(initial=0)) + 2, NO_ROW)
    found[theirs[rows[::-1]]] = rows[::-1]
    found[NO_ROW] = NO_ROW
    return found[own]


def _narrowed(
    table: Table, crashes: Table, own: Integers, theirs: Integers, key: str
) -> tuple[Integers, Integers]:
    """Where ids start again each year or in each force, the other columns that both have tell them apart."""
    everywhere = np.arange(len(theirs))
    for name in table.columns:
        named = theirs >= 0
        if distinct(theirs[named]) == named.sum():
            break
        if (
            name == key
            or (fellow := column_like(crashes, name)) is None
            or canonical(name) != canonical(fellow)
        ):
            continue
        mine, other = combined((own, theirs), shared_codes(table[name], crashes[fellow]))
        before, after = ((look_up(*keys, everywhere) >= 0).sum() for keys in ((own, theirs), (mine, other)))
        if distinct(other) > distinct(theirs) and after >= 0.99 * before:
            own, theirs = mine, other
    return own, theirs


def _rows_in_paired_files(
    table: Table, crashes: Table, own: Integers, theirs: Integers, notes: Notes
) -> Integers:
    """A key that is in several files of crashes leads to the one that goes with the row's own file."""
    named = np.flatnonzero(theirs >= 0)
    row = look_up(own, theirs, named[np.argsort(-crashes.file[named], kind="stable")])
    if distinct(theirs[named], crashes.file[named]) == distinct(theirs[named]):
        return row
    rows_of = [np.flatnonzero(crashes.file == file) for file in range(len(crashes.files))]
    for file, name in enumerate(table.files):
        mine = np.flatnonzero(table.file == file)
        found = [look_up(own[mine], theirs, rows) for rows in rows_of]
        merits = []
        for other, (each, rows) in enumerate(zip(found, rows_of, strict=True)):
            shared = distinct(each[each >= 0])
            overlap = shared / (distinct(own[mine]) + distinct(theirs[rows]) - shared)
            in_turn = other == file if len(table.files) == len(crashes.files) else other
            merits.append((bool(shared) and _same_period(name, crashes.files[other]), overlap, in_turn))
        best = max(range(len(merits)), key=merits.__getitem__)
        if sum(merit[:2] == merits[best][:2] for merit in merits) > 1:
            notes.warn(
                f"{name} fits several files of crashes equally. By their order it goes with "
                f"{crashes.files[best]}."
            )
        # In a file that has its own crashes, a key that is not among them is another year's.
        keep_to_it = merits[best][0] or (found[best] >= 0).mean() > 0.8
        row[mine] = np.where((found[best] >= 0) | keep_to_it, found[best], row[mine])
    return row


def _same_period(one: str, other: str) -> bool:
    numbers = [re.findall(r"\d{2,}", name) for name in (one, other)]
    return bool(numbers[0]) and numbers[0] == numbers[1]


def _replaced(table: Table, row: Integers, choices: Choices) -> Mask:
    """Where several files give the people of one crash, the later stands, unless they are to be added."""
    latest = np.zeros(row.max(initial=0) + 2, table.file.dtype)
    np.maximum.at(latest, row, table.file)
    earlier = (row >= 0) & (table.file < latest[row])
    if choices.overlap == "add" or not earlier.any():
        return np.zeros(len(row), bool)
    if not choices.overlap:
        shared = np.isin(row, row[earlier])
        cells = table.take(shared)
        whole = groups(*(column.codes for name, column in cells.columns.items() if fold(name) != "objectid"))
        if np.isin(whole[earlier[shared]], whole[~earlier[shared]]).mean() < 0.5:
            raise Question(
                f"{table.place(int(np.argmax(earlier)))} is of a crash that a later file has other rows for. "
                "Do the later rows replace the earlier?",
                "overlap",
                {"amend": "the later rows stand", "add": "they are other people or vehicles"},
            )
    return earlier
