"""What a single cell looks like."""

from __future__ import annotations

from dlmcore.ingest.cells.dates import is_date
from dlmcore.ingest.cells.numbers import is_missing, is_number


def kind_of(cell: str) -> str:
    """One of "number", "date" and "text", or "" for a cell that is blank or marked as missing."""
    if is_missing(cell):
        return ""
    return "number" if is_number(cell) else "date" if is_date(cell) else "text"
