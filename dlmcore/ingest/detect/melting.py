"""Turning columns into rows, keeping track of where each cell came from."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from dlmcore.errors import InputError
from dlmcore.ingest.cells.numbers import is_missing, is_number
from dlmcore.ingest.cells.table import Column, Table

MAX_UNFOLDED_CELLS = 20_000_000


def melt(
    table: Table, stub: list[str], keys: dict[int, str], measure: dict[int, str], title: str
) -> tuple[Table, str, tuple[str, ...]]:
    """A table with a row per row and key and a column per measure; its key column; its measures."""
    names = list(table.columns)
    if len(table) * len(keys) > MAX_UNFOLDED_CELLS:
        raise InputError(
            f"{table.name} has more than {MAX_UNFOLDED_CELLS:,} cells, the limit for a wide table."
        )
    slots: dict[tuple[str, int], dict[str, int]] = {}
    seen: Counter[tuple[str, str]] = Counter()
    for index, key in keys.items():
        seen[key, measure[index]] += 1  # a repeated column stays, to be met as a repeated row
        slots.setdefault((key, seen[key, measure[index]]), {})[measure[index]] = index
    blank = Column.filled("", len(table))
    values = {
        name: Column.joined([table[names[slot[name]]] if name in slot else blank for slot in slots.values()])
        for name in dict.fromkeys(measure[index] for index in keys)
    }
    kept = _rows_with_values(table, values, len(slots))
    rows, slot = np.repeat(kept, len(slots)), np.tile(np.arange(len(slots)), len(kept))
    melted = table.only(*stub).take(rows)
    made = {title: Column.of([key for key, _ in slots]).take(slot)}
    made |= {name: column.take(slot * len(table) + rows) for name, column in values.items()}
    made = {name if name not in stub else f"{name} (across)": column for name, column in made.items()}
    heading = Column.of([names[min(each.values())] for each in slots.values()]).take(slot)
    key, *measures = made
    return (
        replace(melted, columns=melted.columns | made, heading=heading, header=[stub]),
        key,
        tuple(measures),
    )


def _rows_with_values(table: Table, values: dict[str, Column], slots: int) -> np.ndarray:
    """Leaves out footnotes and subtitles, and stops at a second table with a header of its own."""

    def cells(test: Callable[[str], bool]) -> np.ndarray:
        return np.sum([column.where(test).reshape(slots, -1) for column in values.values()], axis=(0, 1))

    numbers, markers = cells(is_number), cells(lambda cell: bool(cell) and is_missing(cell))
    filled = cells(bool)
    wordy = (numbers == 0) & (markers == 0) & (filled >= max(2, slots * len(values)))
    for row in np.flatnonzero(wordy).tolist():
        cells_there = [column.cell(row) for column in table.columns.values()]
        if cells_there not in table.header and (numbers[row:] > 0).any():
            raise InputError(
                f"{table.place(row)} starts another table. Put each table in a file or sheet of its own."
            )
    kept = np.flatnonzero(numbers + markers > 0)
    if not len(kept):
        raise InputError(f"{table.name} has no numbers under its header.")
    return kept
