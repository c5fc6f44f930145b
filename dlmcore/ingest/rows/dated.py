"""The rows of a long table once their columns are known and their dates are read."""

from __future__ import annotations

from dataclasses import dataclass

from dlmcore.arrays import Integers, Mask
from dlmcore.errors import InputError
from dlmcore.ingest.cells.dates import Dates
from dlmcore.ingest.cells.table import Table
from dlmcore.ingest.choices import Choices
from dlmcore.ingest.detect.columns import Columns
from dlmcore.ingest.detect.occasions import Occasions
from dlmcore.ingest.detect.spacing import Weeks
from dlmcore.ingest.detect.stacking import Stacked
from dlmcore.ingest.notes import Notes
from dlmcore.ingest.rows.account import Ledger
from dlmcore.ingest.rows.screening import Screen


@dataclass(frozen=True)
class DatedRows:
    """What every later stage works on. `readable` rows have a date; `dated` rows are in the period too."""

    stacked: Stacked
    columns: Columns
    dates: Dates
    weeks: Weeks | None
    readable: Mask
    dated: Mask
    ledger: Ledger
    choices: Choices
    notes: Notes

    @property
    def table(self) -> Table:
        return self.stacked.table

    @property
    def screen(self) -> Screen:
        return Screen(self.table, self.ledger, self.choices, self.columns.crashes, self.notes)

    def occasions(self, zone: Integers, rows: Integers) -> Occasions:
        return self.columns.occasion.read(self.table, self.dates, zone, rows)

    def require_some(self, condition: str, remedy: str) -> None:
        if not self.ledger.open.any():
            summary = self.ledger.close(self.stacked.sources).summary()
            raise InputError(f"No row of {self.table.name} {condition}. {summary} {remedy}")
