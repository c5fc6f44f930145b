"""What has been made out about the files so far."""

from __future__ import annotations

from dataclasses import dataclass, field

from dlmcore.ingest.cells.table import Table
from dlmcore.ingest.notes import Notes


@dataclass
class Understanding:
    """It is kept when a stage stops with a question, to be shown beside it.

    `found` holds the value that each choice took, whether it was given or detected.
    """

    found: dict[str, str] = field(default_factory=dict)
    notes: Notes = field(default_factory=Notes)
    table: Table | None = None
    joined: list[Table] = field(default_factory=list)
    export: str = ""
    months: list[str] = field(default_factory=list)

    def record(self, **found: str | None) -> None:
        self.found.update({choice: value for choice, value in found.items() if value})
