"""Crashes whose zone and coordinates are published in a table of their own."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from dlmcore.ingest.cells.table import Column, Table, distinct, stack
from dlmcore.ingest.cells.words import X, Y, named
from dlmcore.ingest.choices import Choices
from dlmcore.ingest.detect.crash_ids import columns_of_people
from dlmcore.ingest.detect.vocabulary import KIND, PLACE
from dlmcore.ingest.joins.linking import look_up, shared_codes
from dlmcore.ingest.joins.relating import Side, column_like
from dlmcore.ingest.notes import Notes, counted, listing


def with_places(crashes: list[Table], sides: Sequence[Side], choices: Choices, notes: Notes) -> list[Table]:
    """The crashes, with the columns of places that the user names; or with all, if they have none.

    A table of people lends none, since its places may be their homes.
    """
    for side in sides:
        first = side.files[0]
        chosen = [first.find(name) for name in (choices.zone, choices.x, choices.y, *choices.within) if name]
        wanted = [name for name in chosen if name] + ([] if _places(crashes[0]) else _places(first))
        wanted = [name for name in dict.fromkeys(wanted) if not crashes[0].find(name)]
        if wanted and not choices.one_area and not columns_of_people(first):
            crashes = _lent(crashes, side, wanted, notes)
    return crashes


def _places(table: Table) -> list[str]:
    return [name for name in table.columns if named(name, PLACE | X | Y) and not named(name, KIND)]


def _lent(crashes: list[Table], side: Side, names: list[str], notes: Notes) -> list[Table]:
    table = stack(side.files)
    keys = [each[name] for each in crashes if (name := column_like(each, side.crash_key))]
    if len(keys) < len(crashes):
        return crashes
    own, theirs = shared_codes(Column.joined(keys), table[column_like(table, side.key) or side.key])
    # Where ids start again in each file, the key alone does not say whose place it is.
    if distinct(theirs[theirs >= 0], table.file[theirs >= 0]) > distinct(theirs[theirs >= 0]):
        return crashes
    if distinct(own[own >= 0]) < (own >= 0).sum():
        return crashes
    row = look_up(own, theirs, np.arange(len(theirs)))
    notes.say(f"{listing(names)} come from {table.name}.")
    if torn := distinct(theirs, *(table[name].codes for name in names)) - distinct(theirs):
        notes.warn(f"{table.name} gives a crash another place in {counted(torn, 'row')}. The first stands.")
    # A crash with no row there has NO_ROW, which takes the blank at the end.
    columns = {name: Column.joined([table[name], Column.filled("", 1)]) for name in names}
    parts = np.split(row, np.cumsum([len(each) for each in crashes[:-1]]))
    return [
        replace(
            each,
            columns=each.columns | {name: column.take(rows) for name, column in columns.items()},
            header=[[*level, *names] for level in each.header],
        )
        for each, rows in zip(crashes, parts, strict=True)
    ]
