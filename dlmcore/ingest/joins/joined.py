"""Tables of people and vehicles once the crashes are placed: their filters, and the fate of each row."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from dlmcore.arrays import Integers, Mask
from dlmcore.ingest.cells.table import Column, Table, distinct
from dlmcore.ingest.choices import Question
from dlmcore.ingest.detect.vocabulary import PARTY, PERSON, name_parts
from dlmcore.ingest.joins.linking import NO_ROW, Linked, combined, link, look_up, shared_codes
from dlmcore.ingest.joins.relating import Side, column_like
from dlmcore.ingest.rows import account
from dlmcore.ingest.rows.account import REASONS, Account
from dlmcore.ingest.rows.filters import apply_filters, split_condition
from dlmcore.ingest.rows.placed import PlacedRows


@dataclass(frozen=True, eq=False)
class Joined:
    """`crash` is the number of each row's crash, or NO_ROW. `passes` says which rows pass the filters."""

    linked: Linked
    crash: Integers
    passes: Mask

    @property
    def table(self) -> Table:
        return self.linked.table


def _has_column(tables: Sequence[Table], condition: str) -> bool:
    try:
        return bool(tables and split_condition(tables[0], condition))
    except Question:
        return False


def filters_of_crashes(
    conditions: Sequence[str], crashes: Sequence[Table], sides: Sequence[Side]
) -> tuple[str, ...]:
    return tuple(
        each
        for each in conditions
        if _has_column(crashes, each) or not any(_has_column(side.files, each) for side in sides)
    )


def join(sides: Sequence[Side], placed: PlacedRows, conditions: Sequence[str]) -> list[Joined]:
    """A crash passes the `conditions`, which are on the sides' columns, if any of its rows there does."""
    rows, found = placed.rows, []
    if sides and placed.crash is None:
        raise Question(
            f"{rows.table.name} holds totals, not crashes, so {sides[0].files[0].name} cannot be joined "
            f"to it.",
            "layout",
            {"crashes": "each row is a crash"},
        )
    start = sum(map(len, rows.stacked.sources))
    for side in sides:
        assert placed.crash is not None
        linked = link(side, rows.table, start, rows.choices, rows.notes)
        start += len(linked.table)
        crash = np.where((linked.row >= 0) & ~linked.replaced, placed.crash[linked.row], NO_ROW)
        own = [each for each in conditions if _has_column(linked.files, each)]
        conditions = [each for each in conditions if each not in own]
        passes = np.ones(len(crash), bool)
        for passing in apply_filters(linked.table, own, rows.choices.decimal, rows.notes).values():
            passes &= passing
        if own:
            rows.ledger.set_aside(~np.isin(placed.crash, crash[passes]), account.FILTERED)
            rows.require_some("passes the filters", "Change the filter (--where).")
        found.append(Joined(linked, crash, passes))
    return found


def is_ambiguous(joined: Joined, placed: PlacedRows) -> bool:
    """Whether a key that some row has stands for several crashes in one file."""
    assert placed.crash is not None
    table, linked = placed.rows.table, joined.linked
    keys = table[linked.crash_key].codes
    if distinct(keys) == len(keys):
        return False
    named = np.isin(keys, keys[linked.row[linked.row >= 0]]) & placed.live
    apart = [
        table[fellow].codes[named] for name in linked.table.columns if (fellow := column_like(table, name))
    ]
    same = (keys[named], table.file[named], *apart)
    return distinct(placed.crash[named], *same) > 1.01 * distinct(*same)


def with_vehicle_columns(people: Joined, vehicles: Joined, names: Sequence[str]) -> Table:
    """The table of people with these columns of each one's vehicle, if both say which vehicle that is."""
    table, keys = people.table, (people.linked.row, vehicles.linked.row)
    shared = [
        (name, fellow)
        for name in table.columns
        if name_parts(name) & (PARTY - PERSON)
        and (fellow := column_like(vehicles.table, name))
        and fellow not in names
    ]
    names = [name for name in names if not table.find(name)]
    if not (shared and names):
        return table
    for name, fellow in shared:
        keys = combined(keys, shared_codes(table[name], vehicles.table[fellow]))
    row = look_up(*keys, np.flatnonzero(~vehicles.linked.replaced))
    added = {name: Column.joined([vehicles.table[name], Column.filled("", 1)]).take(row) for name in names}
    return replace(table, columns=table.columns | added)


def account_for(crashes: Account, placed: PlacedRows, sides: Sequence[Joined]) -> Account:
    """A joined row shares the fate of its crash."""
    tables, reasons, table = list(crashes.tables), [crashes.reason], placed.rows.table
    for side in sides:
        assert placed.crash is not None
        own = crashes.reason[table.origin]
        counting = np.isin(side.crash, placed.crash[own == 0])
        reason = np.where(counting, 0, own[side.linked.row]).astype(np.int8)
        for rows, why in (
            (counting & ~side.passes, account.FILTERED),
            (side.linked.replaced, account.REPLACED),
            (side.linked.row == NO_ROW, account.NO_CRASH),
        ):
            reason[rows] = REASONS.index(why)
        tables += side.linked.files
        reasons.append(reason)
    return Account(tuple(tables), np.concatenate(reasons))
