"""Several files of one kind as one long table."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from dlmcore.errors import InputError
from dlmcore.ingest.cells.table import Table, stack
from dlmcore.ingest.cells.words import fold
from dlmcore.ingest.choices import Choices, Question
from dlmcore.ingest.detect.exports import FORMER_NAMES, Export, recognise
from dlmcore.ingest.detect.understanding import Understanding
from dlmcore.ingest.detect.wide import Unfolded, unfold
from dlmcore.ingest.geo.boundaries import Boundaries
from dlmcore.ingest.notes import quoted


@dataclass(frozen=True)
class Stacked:
    """`sources` are the files as read, `parts` the same made long, and `table` all the parts."""

    sources: Sequence[Table]
    parts: Sequence[Table]
    table: Table
    unfolded: Unfolded
    export: Export | None

    @property
    def typical(self) -> Table:
        """Columns that only some files have are mostly blank in the stack, which would hide them."""
        return self.table if len(self.table.columns) == len(self.parts[0].columns) else self.parts[0]

    def lacking(self, name: str) -> list[Table]:
        return [part for part in self.parts if fold(name) not in map(fold, part.columns)]

    def only_in_some(self, part: Table) -> list[str]:
        return [name for name in part.columns if not all(each.find(name) for each in self.parts)]

    def require_everywhere(self, *names: str | None) -> None:
        for name in filter(None, names):
            for part in self.lacking(name):
                raise Question(
                    f"{part.name} has no column {quoted(name)}, which the other files have. "
                    "If it has another name there, say so.",
                    "rename",
                    [f"{other}={name}" for other in self.only_in_some(part)],
                )


def stack_files(
    tables: Sequence[Table], boundaries: Boundaries | None, choices: Choices, understood: Understanding
) -> Stacked:
    starts = np.cumsum([0, *map(len, tables)])
    sources = [
        replace(renamed(table, choices.rename, len(tables) > 1), origin=table.origin + start)
        for table, start in zip(tables, starts, strict=False)
    ]
    understood.table = sources[0]
    export = recognise(sources[0])
    plain = export and not choices.layout
    parts = [
        Unfolded(table) if plain else unfold(table, choices, boundaries, understood.notes)
        for table in sources
    ]
    if odd := next((part for part in parts if part.layout != parts[0].layout), None):
        raise InputError(
            f"{parts[0].table.name} and {odd.table.name} are laid out differently. Give files of one layout."
        )
    table = stack([part.table for part in parts])
    if export and export.mend:
        table = export.mend(table, understood.notes)
    understood.table, understood.export = table, export.name if export else ""
    understood.record(layout=parts[0].layout)
    return Stacked(sources, [part.table for part in parts], table, parts[0], export)


def renamed(table: Table, renames: Sequence[str], several: bool) -> Table:
    names = {fold(old): new for old, new in FORMER_NAMES.items()} if several else {}
    for rename in renames:
        old, sign, new = rename.partition("=")
        if not (old and sign and new):
            raise Question(f"{quoted(rename)} does not rename a column. Write it as OLD=NEW.", "rename")
        names[fold(old)] = new.strip()
    columns = {
        name if names.get(fold(name), name) in table.columns else names[fold(name)]: column
        for name, column in table.columns.items()
    }
    return replace(table, columns=columns)
