"""Coordinates that are not to be believed: piles on a default point, and points outside their named zone."""

from __future__ import annotations

from contextlib import suppress

import numpy as np
import pandas as pd

from dlmcore.arrays import Floats, Integers, Mask
from dlmcore.ingest.cells.table import distinct, groups
from dlmcore.ingest.choices import Question
from dlmcore.ingest.detect.occasions import UNKNOWN
from dlmcore.ingest.notes import counted, quoted
from dlmcore.ingest.rows import account
from dlmcore.ingest.rows.dated import DatedRows
from dlmcore.ingest.rows.placing.locating import Locator, near_turn
from dlmcore.ingest.rows.placing.placement import NOWHERE, Placement

SMALLEST_PILE, MOST_PILES = 8, 20
# A pile holds this many times the crashes of the points that it is compared with.
PILE_RATIO = 5
# Outlines are generalised, and a crash on a boundary road belongs to either side. About 200 m.
BORDER_DEGREES = 0.002
MOST_DISTANCES = 50_000


def check_default_points(rows: DatedRows, x: Floats, y: Floats) -> Mask:
    """Warns of crashes piled on one point, and returns the rows that were set aside for it."""
    located = np.flatnonzero(~np.isnan(x))
    point = groups(x[located].view(np.int64), y[located].view(np.int64))
    piled, crashes, sizes = np.zeros(len(x), bool), 0, np.bincount(point)
    if not rows.columns.crashes or sizes.max(initial=0) < SMALLEST_PILE:
        return piled
    order = np.argsort(-sizes, kind="stable")
    busy, addressed = sizes[order[min(len(order) // 20, MOST_PILES // 2)]], False
    for candidate in order[:MOST_PILES]:
        there = located[point == candidate]
        count = distinct(rows.occasions(np.zeros(len(x), np.int8), there).key)
        if count < SMALLEST_PILE or len(there) < PILE_RATIO * np.median(sizes):
            continue
        address = rows.columns.occasion.addresses(rows.table, there)
        shares = pd.Series(address[address != UNKNOWN]).value_counts(normalize=True)
        # A bad junction has many crashes too, but they give its address in only a few spellings.
        scattered = len(shares) >= 5 and shares.max() <= 0.3
        outlying = len(order) >= 20 and len(there) >= max(PILE_RATIO * busy, 0.01 * len(located))
        if scattered or (outlying and np.mean(address == UNKNOWN) > 0.5):
            piled[there], crashes, addressed = True, crashes + count, addressed or bool(scattered)
    if not crashes:
        return piled
    first, points = int(np.argmax(piled)), distinct(point[piled[located]])
    skip = rows.choices.default_points == "skip"
    rows.notes.assume(
        f"{crashes:,} crashes{' at differing addresses' * addressed} share "
        f"{'one point' if points == 1 else f'{points} points, such as'} (longitude {x[first]:.5f}, latitude "
        f"{y[first]:.5f}), which looks like a default for places that were not found. "
        + ("They were set aside." if skip else "They count in the zone of that point, and can be set aside."),
        "default_points",
        rows.choices.default_points,
    )
    rows.ledger.set_aside(piled & skip, account.DEFAULT_POINT)
    return piled & skip


def check_names_against_points(rows: DatedRows, locator: Locator, placement: Placement) -> None:
    boundaries = placement.boundaries
    if not locator.pairs or boundaries is None or boundaries.shapes is None:
        return
    placed = rows.dated & (placement.zone >= 0)
    # The names suffice, so coordinates that cannot be read only leave them unchecked.
    with suppress(Question):
        features, x, y = locator.features(boundaries, placed, needed=False)
        by_point = placement.zone_of_features()[features]
        apart = placed & ~np.isnan(x) & (by_point != placement.zone)
        if apart.sum() <= MOST_DISTANCES:
            apart[apart] = ~_near(placement, placement.zone[apart], near_turn(boundaries, x[apart]), y[apart])
        _settle(rows, placement, apart, by_point)


def _near(placement: Placement, zone: Integers, x: Floats, y: Floats) -> Mask:
    import shapely

    assert placement.boundaries is not None and placement.boundaries.shapes is not None
    shapes, pieces = placement.boundaries.shapes, placement.boundaries.pieces(placement.key)
    near, points = np.zeros(len(zone), bool), shapely.points(x, y)
    for each in np.unique(zone):
        there = (zone == each) & np.isfinite(x) & np.isfinite(y)
        for shape in shapes[pieces[placement.keys[each]]]:
            margin = max(BORDER_DEGREES, 0.01 * np.sqrt(shape.area))
            near[there] |= shapely.dwithin(shape, points[there], margin)
    return near


def _settle(rows: DatedRows, placement: Placement, apart: Mask, by_point: Integers) -> None:
    choice, count = rows.choices.misplaced, int((apart & rows.ledger.open).sum())
    if count:
        first = int(np.argmax(apart & rows.ledger.open))
        found = f"in {quoted(placement.ids[by_point[first]])}" if by_point[first] >= 0 else "in no zone"
        outcome = {"point": "They were placed by their coordinates", "skip": "They were set aside"}
        rows.notes.assume(
            f"The coordinates of {counted(count, 'row')} lie outside the zone named in "
            f"{quoted(rows.columns.places.zone)}: {rows.table.place(first)} names "
            f"{quoted(placement.ids[placement.zone[first]])} but lies {found}. "
            f"{outcome.get(choice or '', 'They count in the zone that they name')}.",
            "misplaced",
            choice,
        )
    if choice in ("point", "skip"):
        placement.zone[apart] = by_point[apart] if choice == "point" else NOWHERE
        reason = account.OUTSIDE_ZONES if choice == "point" else account.MISPLACED
        rows.ledger.set_aside(apart & (placement.zone == NOWHERE), reason)
