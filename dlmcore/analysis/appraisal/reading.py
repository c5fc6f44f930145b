"""A list of schemes from a spreadsheet, one to a row."""

from __future__ import annotations

import re
from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from dlmcore.analysis.appraisal.proposals import EVERYWHERE, Proposal
from dlmcore.arrays import Floats
from dlmcore.errors import InputError
from dlmcore.ingest.cells.numbers import DASHES, read_numbers
from dlmcore.ingest.cells.table import Table
from dlmcore.ingest.cells.words import fold, is_total
from dlmcore.ingest.choices import Choices, Question
from dlmcore.ingest.files.sources import Files, as_sources
from dlmcore.ingest.files.tables import read_tables
from dlmcore.ingest.notes import Notes, quoted
from dlmcore.zones import Group, Zones

COLUMNS = ("name", "zones", "reduction", "low", "high", "share", "cost", "upkeep", "years", "evidence")
_NEEDED = ("zones", "reduction", "cost", "years")
_SHARES = ("reduction", "low", "high", "share")
_OTHER_NAMES = {"name": ("scheme",), "zones": ("zone", "treated"), "years": ("life",)}


def read_proposals(file: Files, zones: Zones) -> list[Proposal]:
    """Read a table of schemes.

    Args:
        file: CSV or a workbook, with the columns zones, reduction, cost and years, and any of name, low and
            high (the reduction's 95 % range), share, upkeep and evidence. Shares are written 0.2 or 20%.
        zones: the study's. Several in one cell are parted by semicolons.

    Returns:
        A `Proposal` for each row.

    Example:
        >>> _ = Path("schemes.csv").write_text("zones,reduction,cost,years\\nNorth,20%,50000,10\\n")
        >>> dlmcore.read_proposals("schemes.csv", panel.zones)[0].reduction
        0.2
    """
    try:
        tables = read_tables(as_sources(file), Choices(), Notes(), {fold(name) for name in zones.names})
        return [proposal for table in tables for proposal in _proposals(table, zones)]
    except Question as question:
        advice = "Save the schemes as one table in UTF-8, with no separator between thousands."
        raise InputError(f"{question.text} {advice}") from question


def proposals_table(proposals: Sequence[Proposal]) -> pd.DataFrame:
    """As `read_proposals` takes it."""
    rows = []
    for each in proposals:
        where = "; ".join(each.treated.ids if isinstance(each.treated, Group) else each.treated) or EVERYWHERE
        low, high = each.reduction_range or (None, None)
        figures = (each.reduction, low, high, each.share, each.cost, each.upkeep, each.years)
        rows.append((each.name, where, *figures, each.evidence))
    return pd.DataFrame(rows, columns=COLUMNS)


def _proposals(table: Table, zones: Zones) -> list[Proposal]:
    headings = {
        column: found
        for column in COLUMNS
        if (found := next(filter(None, map(table.find, (column, *_OTHER_NAMES.get(column, ())))), None))
    }
    if lacking := [column for column in _NEEDED if column not in headings]:
        raise InputError(
            f"{table.name} has no column {lacking[0]!r}. Its columns can be: {', '.join(COLUMNS)}."
        )
    # A mistyped "share" or "upkeep" would flatter every scheme in silence.
    unknown = [
        name for name in table.columns if name not in headings.values() and not table[name].blank.all()
    ]
    if unknown:
        raise InputError(
            f"{table.name} has a column {quoted(unknown[0])}, which is none of: {', '.join(COLUMNS)}."
        )
    table = table.take(~np.all([table[name].blank for name in headings.values()], axis=0))
    texts = {
        column: table[headings[column]].cells()
        for column in ("name", "zones", "evidence")
        if column in headings
    }
    numbers = {
        column: _numbers(table, name, column) for column, name in headings.items() if column not in texts
    }
    proposals = []
    for row in range(len(table)):
        cells: dict[str, Any] = {
            column: text[row].removeprefix("'") for column, text in texts.items() if text[row]
        }
        cells |= {
            column: float(values[row]) for column, values in numbers.items() if not np.isnan(values[row])
        }
        if "reduction" not in cells and any(is_total(cells.get(column, "-")) for column in ("name", "zones")):
            continue
        try:
            if table.overlong[row]:
                raise InputError("The row has more cells than the heading. Put the list of zones in quotes.")
            proposals.append(_proposal(cells, zones))
        except InputError as error:
            raise InputError(f"{table.place(row)}: {error}") from error
    return proposals


def _numbers(table: Table, name: str, column: str) -> Floats:
    read = read_numbers(table, name, None, fractions=column in _SHARES)
    # A spreadsheet's error or "unknown" must not pass for a share of all, or for no upkeep.
    unreadable = np.isnan(read.values) & ~table[name].where(lambda cell: cell in ("", *DASHES))
    if unreadable.any():
        row = int(np.argmax(unreadable))
        raise InputError(f"{table.place(row, name)}: {quoted(table[name].cell(row))} is not a plain number.")
    in_percent = table[name].where(lambda cell: "%" in cell) | ("%" in name)
    return np.where(in_percent & (column in _SHARES), read.values / 100, read.values)


def _proposal(cells: dict[str, Any], zones: Zones) -> Proposal:
    if lacking := [column for column in _NEEDED if column not in cells]:
        raise InputError(f"The cell for {lacking[0]!r} is empty.")
    ends = [cells.pop(end) for end in ("low", "high") if end in cells]
    if len(ends) == 1:
        raise InputError("Give both ends of the reduction's range, low and high, or neither.")
    return Proposal(_group(cells.pop("zones"), zones), reduction_range=tuple(ends) or None, **cells)


def _group(cell: str, zones: Zones) -> Group | tuple[str, ...]:
    known = {
        fold(key): zone
        for keys in (zones.names, zones.ids)
        for key, zone in zip(keys, zones.ids, strict=True)
    }
    exact = {*zones.ids, *zones.names}
    parts = [cell] if cell in exact else [part.strip() for part in re.split(r"[;|\n]", cell) if part.strip()]
    members = [part if part in exact else known.get(fold(part), part) for part in parts]
    return (EVERYWHERE,) if [fold(part) for part in members] == [EVERYWHERE] else zones.group(members)
