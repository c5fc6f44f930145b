"""What the zones file's own columns can give: groups, and an exposure."""

from __future__ import annotations

from collections import defaultdict
from contextlib import suppress
from dataclasses import replace

import numpy as np
import pandas as pd

from dlmcore.arrays import Floats
from dlmcore.errors import InputError
from dlmcore.ingest.cells.numbers import read_numbers
from dlmcore.ingest.cells.table import Column, Table
from dlmcore.ingest.cells.words import CODE, YEAR, fold, named
from dlmcore.panel import Panel
from dlmcore.wording import format_list
from dlmcore.zones import Group, Zones

MOSTLY = 0.8  # of the zones must have a value for a column to be offered as an exposure
_PEOPLE = ("pop", "resident", "inhabitant", "habitant", "einwohner", "poblaci", "인구")


def groups_by(zones: Zones, column: str) -> list[Group]:
    """A group for each value in a column of the zones file. A zone with no value there is in none.

    Args:
        zones: those of a panel.
        column: a name in `zones.columns`.

    Returns:
        The groups in order of name, for `regroup` or `change_table`.

    Example:
        >>> wards = dlmcore.Zones("abc", [0, 0, 1], [0, 1, 1], columns={"borough": ["Bury", "Wigan", "Bury"]})
        >>> dlmcore.groups_by(wards, "borough")
        [Group(name='Bury', ids=('a', 'c')), Group(name='Wigan', ids=('b',))]
    """
    members = defaultdict(list)
    for zone, value in zip(zones.ids, _cells(zones, column), strict=True):
        members[value].append(zone)
    return [Group(name, tuple(ids)) for name, ids in sorted(members.items()) if name]


def grouping_columns(zones: Zones) -> list[str]:
    """The columns that put the zones into a few groups, names before codes."""
    suited = [name for name, cells in zones.columns.items() if 2 <= len(set(cells) - {""}) <= len(zones) / 2]
    return sorted(suited, key=lambda name: any(map(str.isdigit, "".join(zones.columns[name]))))


def exposure_columns(zones: Zones) -> list[str]:
    """The columns that hold a size for most zones, any population first."""
    suited = []
    for name, cells in zones.columns.items():
        if len(set(cells)) > len(cells) / 2 and not named(name, CODE | YEAR):
            with suppress(InputError):
                suited += [name] * bool(np.isfinite(_sizes(zones, name)).mean() >= MOSTLY)
    return sorted(suited, key=lambda name: not is_population(name))


def is_population(column: str) -> bool:
    return any(fold(word) in fold(column) for word in _PEOPLE) and "dens" not in fold(column)


def with_exposure(panel: Panel, column: str) -> Panel:
    """With a column of the zones file as its exposure. A zone with nothing above zero there has none."""
    if not panel.measure.adds_up:
        raise InputError("These values are rates, which have been divided by an exposure already.")
    sizes = _sizes(panel.zones, column)
    if np.isnan(sizes).all():
        raise InputError(f"The column {column!r} of the zones file holds no numbers above zero.")
    exposure = pd.DataFrame([sizes], panel.months[:1], list(panel.zones.ids))
    unit = "residents" if is_population(column) else f"units of {column}"
    return replace(panel, exposure=exposure, exposure_unit=unit)


def _cells(zones: Zones, column: str) -> tuple[str, ...]:
    if column not in zones.columns:
        known = format_list([repr(name) for name in zones.columns], 8)
        advice = f"It has {known}." if known else "Read the data again, with a zones file that has it."
        raise InputError(f"The zones file has no column {column!r}. {advice}")
    return zones.columns[column]


def _sizes(zones: Zones, column: str) -> Floats:
    cells = {column: Column.of(_cells(zones, column))}
    values = read_numbers(Table.of("the zones file", cells, np.arange(len(zones)) + 2), column, None).values
    return np.where(values > 0, values, np.nan)
