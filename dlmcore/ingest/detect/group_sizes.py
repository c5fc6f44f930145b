"""Rows that each stand for several like crashes or people, with a column that says how many."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from dlmcore.arrays import Integers
from dlmcore.ingest.cells.table import Column, Table, distinct, groups
from dlmcore.ingest.cells.words import CRASH, NUMBER
from dlmcore.ingest.detect.vocabulary import name_parts

# Single crashes or people would leave none of so many like rows less than once in a hundred files.
LIKE_ROWS_EXPECTED = 5
_SHUFFLES = 3
_CRASHES = CRASH | {"acct"}


def find_group_size(table: Table, date: Integers, free: Sequence[str]) -> str | None:
    """A column of ones, twos and so on, beside which no two rows are alike although chance would have some.

    `table` has all the rows of each `date` that it covers.
    """
    sizes = [name for name in free if _could_be_sizes(table[name])]
    if not sizes:
        return None
    dates = distinct(date)
    # A weekday says nothing that the date does not, and must move with it.
    others = [name for name in table.columns if distinct(date, table[name].codes) > dates]
    for name in sizes:
        kind = groups(table.file, *(table[other].codes for other in others if other != name))
        if distinct(date, kind) < len(table):
            continue
        random = np.random.default_rng(0)
        alike = [len(table) - distinct(random.permutation(date), kind) for _ in range(_SHUFFLES)]
        if np.mean(alike) >= LIKE_ROWS_EXPECTED or _names_crashes(name):
            return name
    return None


def _could_be_sizes(column: Column) -> bool:
    if not 2 <= len(column.labels) <= 200 or not column.labels.str.fullmatch(r"[1-9]\d{0,3}").all():
        return False
    rows = np.bincount(column.labels.astype(int).to_numpy(), column.counts, 4)
    return bool(rows[1] > rows[2] >= max(rows[3:].max(), 1))


def _names_crashes(name: str) -> bool:
    parts = name_parts(name)
    return bool(parts & _CRASHES) and parts <= _CRASHES | NUMBER | {"ms", "nb"}
