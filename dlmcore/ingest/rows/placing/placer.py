"""The ways of placing rows: by name, by point in polygon, in hexagons, or all in one area."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from dlmcore.arrays import Floats, Mask
from dlmcore.errors import InputError
from dlmcore.ingest.choices import NO_COLUMN, Question
from dlmcore.ingest.detect.places.nesting import Nesting
from dlmcore.ingest.geo.boundaries import Boundaries
from dlmcore.ingest.notes import quoted
from dlmcore.ingest.rows import account
from dlmcore.ingest.rows.dated import DatedRows
from dlmcore.ingest.rows.placing.doubts import check_default_points, check_names_against_points
from dlmcore.ingest.rows.placing.locating import Locator
from dlmcore.ingest.rows.placing.names import NamePlacer
from dlmcore.ingest.rows.placing.placement import NOWHERE, Placement, empty_placement

WHOLE_AREA = "Whole area"


def place(rows: DatedRows, elsewhere: Mask) -> Placement:
    """Sets aside the rows that have no place. Those that a filter puts `elsewhere` create no zones."""
    places, choices = rows.columns.places, rows.choices
    locator = Locator(rows.table, places.pairs, choices, rows.notes)
    if choices.one_area:
        return _in_one_area(rows, locator)
    if choices.hexagons:
        return _in_hexagons(rows, locator, choices.hexagons)
    if places.zone:
        return _by_name(rows, locator, places.zone, elsewhere)
    if not (places.boundaries and places.key):
        raise _offer_hexagons(rows, locator)
    placement = empty_placement(places.boundaries, places.key, len(rows.table), rows.notes)
    if not places.pairs or places.boundaries.shapes is None:  # the zones file has one feature
        placement.zone[:] = 0
        return placement
    features, x, y = locator.features(places.boundaries, rows.dated, needed=True)
    placement.zone = placement.zone_of_features()[features]
    rows.ledger.set_aside(np.isnan(x), account.NO_PLACE)
    rows.ledger.set_aside(placement.zone == NOWHERE, account.OUTSIDE_ZONES)
    placement.zone[check_default_points(rows, np.where(placement.zone >= 0, x, np.nan), y)] = NOWHERE
    return placement


def _by_name(rows: DatedRows, locator: Locator, name: str, elsewhere: Mask) -> Placement:
    places, table = rows.columns.places, rows.table
    pair = places.pairs[0] if places.pairs else None
    nesting = Nesting(table, name, places.within, pair, rows.columns.used | {rows.columns.value or ""})
    if NO_COLUMN not in rows.choices.within:
        nesting.ask_if_pooled(rows.ledger.open)
    placer = NamePlacer(table, name, places.names(table), locator, rows.choices, rows.ledger, rows.notes)
    if not (places.boundaries and places.key):
        return placer.as_zones(rows.dated & ~elsewhere, nesting.spelt_apart())
    placement = placer.among(places.boundaries, places.key, rows.dated)
    check_names_against_points(rows, locator, placement)
    return placement


def _in_one_area(rows: DatedRows, locator: Locator) -> Placement:
    """The area has the outline of all the zones, or the middle of the rows' points, or else no place."""
    boundaries, zone = rows.columns.places.boundaries, np.zeros(len(rows.table), np.int32)
    if boundaries:
        named = boundaries.attributes | {WHOLE_AREA: [WHOLE_AREA] * len(boundaries)}
        boundaries = replace(boundaries, attributes=named)
    else:
        x, y = locator.middles(np.where(rows.ledger.open, zone, NOWHERE), 1)
        boundaries = Boundaries(rows.table.name, {WHOLE_AREA: [WHOLE_AREA]}, x, y)
    return Placement(zone, [WHOLE_AREA], [WHOLE_AREA], boundaries, WHOLE_AREA)


def _on_earth(rows: DatedRows, locator: Locator) -> tuple[Floats, Floats]:
    x, y = locator.points(rows.dated, needed=True)
    x[~((np.abs(x) <= 360) & (np.abs(y) <= 90))] = np.nan
    if np.isnan(x).all():
        pair = locator.pairs[0]
        raise InputError(
            f"No row of {rows.table.name} has usable coordinates in {quoted(pair.x)} and {quoted(pair.y)}. "
            "Choose others (--x and --y) or a column of zones (--zone), or take it as one area (--one-area)."
        )
    return x, y


def _offer_hexagons(rows: DatedRows, locator: Locator) -> Question:
    from dlmcore.ingest.geo.hexagons import widths_on_offer

    x, y = _on_earth(rows, locator)
    some = np.flatnonzero(~np.isnan(x))[:: len(x) // 50_000 + 1]
    return Question(
        f"{rows.table.name} has coordinates, but no column seems to name its zones. Add boundaries "
        "(--zones), name the column (--zone), take it as one area (--one-area), or use a grid of hexagons. "
        "How many km wide?",
        "hexagons",
        widths_on_offer(x[some], y[some]),
    )


def _in_hexagons(rows: DatedRows, locator: Locator, width: float) -> Placement:
    from dlmcore.ingest.geo.hexagons import KEY, hexagon_grid

    x, y = _on_earth(rows, locator)
    located = ~np.isnan(x) & ~check_default_points(rows, x, y)
    grid, cells = hexagon_grid(x[located], y[located], width)
    placement = empty_placement(grid, KEY, len(x), rows.notes)
    placement.zone[located] = cells
    rows.ledger.set_aside(~located, account.NO_PLACE)
    return placement
