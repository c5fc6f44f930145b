"""What a later file changes in the earlier ones: the crashes that are new, changed or withdrawn."""

from __future__ import annotations

from collections.abc import Collection
from dataclasses import dataclass

import numpy as np
import pandas as pd

from dlmcore.arrays import Integers
from dlmcore.ingest.cells.dates import Dates, period
from dlmcore.ingest.cells.table import Column, Table
from dlmcore.ingest.notes import counted, quoted

ROWS_OF_CRASH = "(number of rows)"
MOST_CHANGES_TOLD = 5
CHANGE_COLUMNS = ["file", "crash", "month", "change", "column", "before", "after"]


@dataclass(frozen=True, eq=False)
class Amendment:
    """What the file numbered `file` in `table` does to those before it.

    `new` and `withdrawn` hold a row of `table` for each such crash. `changed` has a line for each crash and
    column that differs: `before` and `after` are rows of `table`, and `column` a name or ROWS_OF_CRASH.
    """

    table: Table
    dates: Dates
    id: str | None
    file: int
    repeated: int
    new: Integers
    withdrawn: Integers
    changed: pd.DataFrame

    @property
    def name(self) -> str:
        return self.table.files[self.file]

    def to_frame(self, new: bool = True) -> pd.DataFrame:
        """A line for each change: file, crash, month, change, column, before, after."""
        parts = [
            self._lines(each.after.to_numpy(), "changed").assign(
                column=name,
                **{side: self._cells(str(name), each[side].to_numpy()) for side in ("before", "after")},
            )
            for name, each in self.changed.groupby("column", sort=False)
        ]
        parts += [
            self._lines(self.withdrawn, "withdrawn"),
            self._lines(self.new if new else self.new[:0], "new"),
        ]
        return pd.concat(parts, ignore_index=True)[CHANGE_COLUMNS]

    def _cells(self, name: str | None, rows: Integers) -> list[str]:
        return (
            self.table[name].take(rows).cells().tolist()
            if name in self.table.columns and name
            else [""] * len(rows)
        )

    def _lines(self, rows: Integers, change: str) -> pd.DataFrame:
        month = self.dates.month[rows]
        names = {each: str(period(each)) for each in np.unique(month)}
        lines = {"crash": self._cells(self.id, rows), "month": [names[each] for each in month]}
        return pd.DataFrame(lines, dtype="str").assign(
            file=self.name, change=change, column="", before="", after=""
        )

    def summary(self, examples: bool = True) -> str:
        changed = self.changed.after.nunique()
        text = (
            f"{self.name} repeats {self.repeated:,} of the earlier crashes, adds {len(self.new):,} and "
            f"changes {changed:,}."
        )
        if not (changed and examples):
            return text
        told = [
            f"{self._cells(self.id, np.array([after]))[0]}: {self._change(name, before, after)}"
            for before, after, name in self.changed.head(MOST_CHANGES_TOLD).to_numpy()
        ]
        if (more := len(self.changed) - len(told)) > 0:
            told.append(f"and {counted(more, 'more change')}")
        return f"{text} The later version stands ({'; '.join(told)})."

    def _change(self, name: str, before: int, after: int) -> str:
        if name == ROWS_OF_CRASH:
            return "another number of rows"
        was, now = self._cells(name, np.array([before, after]))
        return f"{name} from {quoted(was)} to {quoted(now)}"


def changes(
    table: Table, dates: Dates, earlier: pd.Series, later: pd.Series, names: Collection[str], date: str | None
) -> pd.DataFrame:
    """`earlier` and `later` map the rows of each version of the repeated crashes to the crash's number."""
    rows = np.concatenate([earlier.index, later.index]).astype(np.int64)
    crash = pd.factorize(np.concatenate([earlier, later]))[0]
    sign = np.repeat([1, -1], [len(earlier), len(later)])
    crashes, resized = crash.max(initial=-1) + 1, np.bincount(crash, sign) != 0
    versions = pd.DataFrame({"crash": crash, "sign": sign, "row": rows})
    found = [_examples(versions[resized[crash]], ROWS_OF_CRASH)]
    for name in names if len(rows) else ():
        codes = (
            dates.month[rows] * 32 + dates.day[rows] if name == date else _spelt_alike(table[name].take(rows))
        )
        # The rows of a crash may come in another order, so each version's cells are compared as a sum.
        marks = (pd.util.hash_array(codes) >> 34).astype(float)
        differs = (np.bincount(crash, sign * marks) != 0) & ~resized
        # What differs in nearly every crash is a row number or the date of the export, not an amendment.
        if differs.any() and not (crashes >= 10 and differs.mean() > 0.9):
            cells = versions.assign(code=codes)[differs[crash]]
            surplus = cells.groupby(["crash", "code"]).sign.transform("sum")
            found.append(_examples(cells[surplus * cells.sign > 0], name))
    return pd.concat(found).sort_values("after", kind="stable", ignore_index=True)


def _spelt_alike(column: Column) -> Integers:
    """Codes that ignore case, and the .0 that some programs add to whole numbers."""
    return pd.factorize(column.labels.str.lower().str.removesuffix(".0"))[0][column.codes]


def _examples(versions: pd.DataFrame, column: str) -> pd.DataFrame:
    before, after = (versions[versions.sign == sign].groupby("crash").row.first() for sign in (1, -1))
    return pd.DataFrame({"before": before, "after": after}).assign(column=column)
