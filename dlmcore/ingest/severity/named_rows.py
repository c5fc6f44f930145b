"""Tables of totals that have a row for each measure, and a column that names it."""

from __future__ import annotations

from collections.abc import Collection, Sequence
from dataclasses import replace

import numpy as np

from dlmcore.arrays import Integers, Mask
from dlmcore.ingest.cells.numbers import is_numeric
from dlmcore.ingest.cells.table import Column, Table, distinct, groups
from dlmcore.ingest.choices import ANY_MEASURE, Choices
from dlmcore.ingest.severity.language.grades import Grade
from dlmcore.ingest.severity.language.headings import heading_of
from dlmcore.ingest.severity.sources.class_columns import MOST_CLASSES
from dlmcore.ingest.severity.sources.counts import SLOTS, slot_of


def measures_as_columns(
    table: Table, value: str, used: Collection[str], cell: Sequence[Integers], passing: Mask, choices: Choices
) -> tuple[Table, Mask] | None:
    """The table with a column for each measure in place of `value`, and the rows that now hold them all.

    `cell` gives each row's zone and date. None unless each measure has one row there, for each kind of thing
    that the other columns tell apart.
    """
    free = [name for name in table.columns if name != value and name not in used]
    at = np.flatnonzero(passing)
    naming = next((name for name in free if _names_measures(table.sample[name])), None)
    if naming is None or choices.killed or choices.serious:
        return None
    names = table[naming].take(at)
    # A unit or a code goes with the measure's name, and other numbers go with its value.
    kinds = [
        name
        for name in free
        if distinct(names.codes, table[name].codes[at]) > len(names.labels)
        and not is_numeric(table.sample[name])
    ]
    group = groups(*(key[at] for key in (*cell, table.file, *(table[name].codes for name in kinds))))
    if distinct(group, names.codes) < len(at):
        return None
    wanted = SLOTS["ksi" if choices.measure == ANY_MEASURE else str(choices.measure)]
    wanted = replace(wanted, road_user=choices.road_user or "")
    cells, columns = Column.joined([table[value], Column.filled("", 1)]), {}
    holder = at[np.unique(group, return_index=True)[1]]
    for code, label in enumerate(names.labels):
        if heading := heading_of(label):
            own = names.codes == code
            in_group, source = np.full(len(holder), len(table)), np.full(len(table), len(table))
            in_group[group[own]] = at[own]
            source[at] = in_group[group]
            columns[label] = cells.take(source)
            if slot_of(heading) == wanted:
                holder[group[own]] = at[own]
    kept = {name: table[name] for name in table.columns if name in used or name in kinds}
    holds = np.isin(np.arange(len(table)), holder)
    return (replace(table, columns=kept | columns), holds) if columns else None


def _names_measures(column: Column) -> bool:
    """Killed, serious and slight alone are classes, which add up. Collisions, casualties and KSI do not."""
    if len(column.labels) > MOST_CLASSES:
        return False
    found = [each for each in map(heading_of, column.labels) if each and not each.flag]
    wider = any(each.grade in (None, Grade.KSI) for each in found)
    return len(found) >= 2 and (wider or len({(each.crashes, each.road_user) for each in found}) > 1)
