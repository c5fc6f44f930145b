"""The account of every row: each is counted, or set aside for one reason."""

from __future__ import annotations

import copy
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from dlmcore.arrays import Integers, Mask
from dlmcore.ingest.cells.table import Table, stack

COUNTED = "Counted"
NOTE = "A note, a subtitle or a repeated header"
TOTAL = "A total"
NO_DATE = "No date"
UNREADABLE = "Cannot be read"
OUTSIDE_PERIOD = "Outside the period"
FILTERED = "Left out by a filter"
NO_PLACE = "No zone and no usable coordinates"
UNMATCHED = "Names a zone that is not among the zones"
OUTSIDE_ZONES = "Lies outside every zone"
SAME_CRASH = "Another row of a crash already counted"
REPEAT = "Repeats a row that was counted"
NO_VALUE = "No value"
NO_NAME = "Names no zone, though it has coordinates"
MISPLACED = "Lies outside the zone that it names"
DEFAULT_POINT = "Lies on a default point"
REPLACED = "Replaced by a later file"
WITHDRAWN = "No longer in a later file"
PART_MONTH = "In a month that is only partly covered"
NO_CRASH = "Belongs to no crash in the files"
NO_CASUALTY = "Not a casualty"
OTHER_MEASURE = "Of another severity or road user"
REASONS = (
    *(COUNTED, NOTE, TOTAL, NO_DATE, UNREADABLE, OUTSIDE_PERIOD, FILTERED),
    *(NO_PLACE, UNMATCHED, OUTSIDE_ZONES, SAME_CRASH, REPEAT, NO_VALUE),
    *(NO_NAME, MISPLACED, DEFAULT_POINT, REPLACED, WITHDRAWN, PART_MONTH),
    *(NO_CRASH, NO_CASUALTY, OTHER_MEASURE),
)


class Ledger:
    """The fate of each row of a long table. The first reason given for a row stands."""

    def __init__(self, table: Table) -> None:
        self._origin = table.origin
        self._reason = np.zeros(len(table), np.int8)

    def copy(self) -> Ledger:
        """For counting the same rows in another way."""
        other = copy.copy(self)
        other._reason = self._reason.copy()
        return other

    @property
    def open(self) -> Mask:
        return self._reason == 0

    def set_aside(self, rows: Mask, reason: str) -> int:
        rows = rows & self.open
        self._reason[rows] = REASONS.index(reason)
        return int(rows.sum())

    def set_aside_for(self, *reasons: str) -> Mask:
        return np.isin(self._reason, [REASONS.index(reason) for reason in reasons])

    def close(self, tables: Sequence[Table]) -> Account:
        """A wide row is counted if any of its cells is. One that gave no cells is a note."""
        reason = np.full(sum(map(len, tables)), REASONS.index(NOTE), np.int8)
        reason[self._origin[::-1]] = self._reason[::-1]
        reason[self._origin[self.open]] = 0
        return Account(tuple(tables), reason)


@dataclass(frozen=True, eq=False)
class Account:
    """Every row under a header that is not blank. `read` equals `counted` plus the sum of `set_aside`."""

    tables: tuple[Table, ...]
    reason: Integers

    @property
    def read(self) -> int:
        return len(self.reason)

    @property
    def counted(self) -> int:
        return int((self.reason == 0).sum())

    @property
    def set_aside(self) -> dict[str, int]:
        rows = np.bincount(self.reason, minlength=len(REASONS))
        return {reason: int(count) for reason, count in zip(REASONS[1:], rows[1:], strict=True) if count}

    def summary(self) -> str:
        reasons = "; ".join(f"{rows:,}: {reason.lower()}" for reason, rows in self.set_aside.items())
        total = f"{self.read:,} rows read = {self.counted:,} counted + {self.read - self.counted:,} set aside"
        return f"{total} ({reasons})." if reasons else f"{total}."

    def rows_set_aside(self, most: int | None = None) -> pd.DataFrame:
        """The rows as they were read, after the file, the row's number and the reason."""
        rows = np.flatnonzero(self.reason)[:most]
        table = stack([each.take(np.isin(each.origin, rows)) for each in self.tables])
        about = {
            "source file": np.array(table.files, dtype=object)[table.file],
            "source row": table.line,
            "set aside because": np.array(REASONS, dtype=object)[self.reason[rows]],
        }
        cells = table.to_frame().rename(columns=lambda name: f"{name} (as read)" if name in about else name)
        return pd.concat([pd.DataFrame(about), cells], axis=1)
