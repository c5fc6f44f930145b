"""With no zones file: the columns that could name zones. A flag, a severity or a road user does not."""

from __future__ import annotations

from collections.abc import Collection

import numpy as np
import pandas as pd

from dlmcore.arrays import Floats, Integers
from dlmcore.ingest.cells.dates import is_date
from dlmcore.ingest.cells.numbers import is_number, is_numeric
from dlmcore.ingest.cells.table import Column, Table, distinct, groups
from dlmcore.ingest.cells.words import CODE, ID, NAME, NUMBER, ZONE, fold, is_total, is_unknown, named, words
from dlmcore.ingest.detect.vocabulary import (
    ADDRESS,
    EVENT,
    FILLER,
    FLAGS,
    KIND,
    KINDS,
    PARTY,
    PLACE,
    name_parts,
)
from dlmcore.ingest.geo.coordinates import Pair
from dlmcore.panel import MAX_ZONES

# A column that divides the map leaves less than this share of the points' scatter within its values.
# Among few points, chance alone takes much of it away.
MOST_SCATTER, MOST_SCATTER_OF_FEW, FEW_POINTS = 0.75, 0.4, 200

_AROUND_PLACES = PLACE | CODE | NAME | NUMBER | EVENT | FILLER | {"cod"}


def could_hold_places(name: str, column: Column) -> bool:
    labels = [label for label in column.labels[:50] if not is_unknown(label) and not is_total(label)]
    # "Urban district" is a place, but "work zone" and "area type" are not.
    if named(name, KIND) and not (named(name, PLACE) and len(labels) > 12 and not named(name, PARTY)):
        return False
    flags = sum(fold(label) in FLAGS for label in labels)
    if len(labels) <= 4 and flags and flags >= len(labels) - (flags > 1):
        return False
    kinds = sum(not KINDS.isdisjoint(words(label)) for label in labels)
    return kinds < 0.6 * len(labels) or not labels


def zone_columns(sample: Table, used: Collection[str], moment: Integers | None) -> list[str]:
    """One column for each way of dividing the rows, of those most plainly named as zones.

    Given the `moment` of each row, a column with one row for each of its values at each moment wins.
    """
    free = {
        name: column for name, column in sample.columns.items() if name not in used and not column.blank.all()
    }
    if exact := [name for name in free if fold(name) == "zone"]:
        return exact[:1]
    found: list[str] = []
    for name in sorted(free, key=lambda name: (is_numeric(free[name]), not named(name, NAME))):
        column = free[name]
        if is_numeric(column):
            possible = (
                _is_whole(column)
                and named(name, PLACE | CODE)
                and (len(column.labels) < len(column) or not named(name, ID))
            )
        else:
            possible = column.share(is_date) < 0.5 and (named(name, ZONE) or len(column.labels) < len(column))
        if possible and could_hold_places(name, column):
            twin = next((other for other in found if _divide_alike(column, free[other])), None)
            if twin is None:
                found.append(name)
            elif named(name, ZONE) and not named(twin, PLACE | NAME):
                found[found.index(twin)] = name
    found = [name for name in found if len(free[name].labels) > 1] or found
    if moment is not None and len(keys := [name for name in found if is_key(free[name], moment)]) == 1:
        return keys
    # Two or three codes under "area of the road" are kinds of place, as often as they are places.
    likely = [
        name
        for name in found
        if names_only_a_place(name) or len(free[name].labels) > 3 or not is_numeric(free[name])
    ]
    return [name for name in likely if named(name, ZONE)] or [n for n in likely if named(n, PLACE)] or found


def names_only_a_place(name: str) -> bool:
    """State code does. State of repair does not."""
    return set(filter(str.isalpha, name_parts(name))) <= _AROUND_PLACES


def is_key(column: Column, moment: Integers) -> bool:
    """Whether each value has one row at each moment, as the zones of a table of counts do."""
    one_each = distinct(column.codes, moment) == len(moment) >= 1.5 * np.unique(moment).size
    return one_each and len(column.labels) <= len(moment) / 2


def _is_whole(column: Column) -> bool:
    return column.share(lambda cell: is_number(cell) and not cell.lstrip("-").isdecimal()) == 0


def _divide_alike(one: Column, other: Column) -> bool:
    return len(one.labels) == len(other.labels) == distinct(one.codes, other.codes)


def columns_that_divide_the_map(
    sample: Table, pair: Pair, names: Collection[str], within: Integers | None = None
) -> list[str]:
    """Those whose values each keep to one part of the map, or of each area `within`, whatever their name."""
    x, y = pair.read(sample, None)
    located = ~np.isnan(x)
    if located.sum() < 6:
        return []
    # Clipped, so that a few points in the ocean do not outweigh the rest.
    points = np.column_stack(
        [np.clip(each, *np.quantile(each, [0.02, 0.98])) for each in (x[located], y[located])]
    )
    area = np.zeros(len(points), int) if within is None else within[located]
    most = _scatter(points, area) * (MOST_SCATTER if len(points) > FEW_POINTS else MOST_SCATTER_OF_FEW)
    return [
        name
        for name in names
        if 2 <= len(sample[name].labels) <= min(MAX_ZONES, len(points) / 3)
        and not named(name, ADDRESS)
        and could_hold_places(name, sample[name])
        and _is_whole(sample[name])
        and _scatter(points, groups(area, sample[name].codes[located])) < most
    ]


def _scatter(points: Floats, group: Integers) -> float:
    """The variance of the points [row, 2] about the means of their groups."""
    apart = points - pd.DataFrame(points).groupby(group).transform("mean").to_numpy()
    return float((apart**2).sum() / max(1, len(points) - distinct(group)))
