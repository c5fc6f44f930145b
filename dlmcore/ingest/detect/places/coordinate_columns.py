"""Coordinates told by their values: two columns that fall inside the zones, whatever they are called."""

from __future__ import annotations

import re
from collections.abc import Collection
from itertools import permutations

import numpy as np

from dlmcore.errors import InputError
from dlmcore.ingest.cells.dates import is_date
from dlmcore.ingest.cells.numbers import is_numeric
from dlmcore.ingest.cells.table import Table
from dlmcore.ingest.geo.boundaries import Boundaries
from dlmcore.ingest.geo.coordinates import Pair, in_degrees, likely_systems, to_degrees

ROWS_TRIED, MOST_AXES, MOST_PROJECTED_PAIRS = 400, 12, 6
LEAST_INSIDE = 0.6
_COORDINATE = re.compile(r" ?-?(\d{1,3}[.,]\d{2,}|\d{5,9}([.,]\d+)?)")


def possible_axes(sample: Table, used: Collection[str]) -> list[str]:
    """Columns of many different numbers, written as degrees or as metres are."""
    return [
        name
        for name, column in sample.columns.items()
        if name not in used
        and len(column.labels) >= min(20, max(2, len(column) / 3))
        and column.share(lambda cell: bool(_COORDINATE.fullmatch(cell))) >= 0.6
        and is_numeric(column)
        and column.share(is_date) < 0.9
    ]


def pair_inside(
    sample: Table, used: Collection[str], boundaries: Boundaries | None, crs: str | None, search: bool = False
) -> Pair | None:
    """With `search`, also neighbouring columns that some projection, as yet unknown, puts among the zones."""
    if boundaries is None or boundaries.shapes is None:
        return None
    axes = possible_axes(sample, used)[:MOST_AXES]
    if len(axes) < 2:
        return None
    import shapely

    from dlmcore.ingest.geo.geometry import containing

    few = sample.only(*axes).take(slice(None, None, len(sample) // ROWS_TRIED + 1))
    order = list(sample.columns)
    pairs = sorted(permutations(axes, 2), key=lambda pair: abs(order.index(pair[0]) - order.index(pair[1])))
    shares, projected = {}, []
    for pair in (Pair(*names) for names in pairs):
        x, y = pair.read(few, None)
        x, y = x[~np.isnan(x)], y[~np.isnan(x)]
        if len(x) < 2:
            continue
        if not crs and not in_degrees(x, y):
            if min(np.median(np.abs(x)), np.median(np.abs(y))) > 1000:
                projected.append((pair, x, y))
            continue
        try:
            shares[pair] = np.mean(containing(boundaries.shapes, *to_degrees(x, y, crs)) >= 0)
        except InputError:
            continue
    if shares and max(shares.values()) >= LEAST_INSIDE:
        return max(shares, key=shares.__getitem__)
    bounds = tuple(shapely.total_bounds(boundaries.shapes))
    tried = projected[:MOST_PROJECTED_PAIRS] if search else []
    return next((pair for pair, x, y in tried if likely_systems(x, y, bounds)), None)
