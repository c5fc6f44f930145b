"""Telling a quoted note of several lines from a quotation mark that was left open and swallows rows."""

from __future__ import annotations

import re
from collections import Counter
from collections.abc import Sequence
from functools import cached_property

from dlmcore.ingest.cells.kinds import kind_of

ROWS_EXAMINED = 200


class RowPattern:
    """What the rows of a delimited file look like, going by its first."""

    def __init__(self, rows: Sequence[list[str]], separator: str, width: int) -> None:
        self.separator, self.width = separator, width
        self._rows = [row for row in rows if len(row) == width][1:ROWS_EXAMINED]

    @cached_property
    def _typed(self) -> dict[int, str]:
        """The columns of numbers or of dates."""
        kinds = (Counter(filter(None, map(kind_of, cells))) for cells in zip(*self._rows, strict=True))
        usual = {column: found.most_common(1)[0][0] for column, found in enumerate(kinds) if found}
        return {column: kind for column, kind in usual.items() if kind != "text"}

    def is_swallowed_by(self, cell: str, column: int) -> bool:
        """Whether a later line of a cell is a row, or the start of one whose end follows the cell."""
        first, *later = (line.split(self.separator) for line in cell.split("\n"))
        if later and (len(first), len(later[-1])) == (self.width - column, column + 1) and column:
            later[-1] += [""] * (self.width - column - 1)
        return any(len(fields) == self.width and self._fits(fields) for fields in later)

    def _fits(self, fields: list[str]) -> bool:
        if not self._typed:
            return any(re.search(r"\d", field) for field in fields)
        pairs = [(kind, kind_of(fields[column].strip())) for column, kind in self._typed.items()]
        dates = [found == kind for kind, found in pairs if found and kind == "date"]
        agree = dates or [found == kind for kind, found in pairs if found]
        return 2 * sum(agree) > len(agree)
