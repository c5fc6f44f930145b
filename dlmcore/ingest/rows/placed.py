"""Rows that are filtered, placed and told apart as crashes: all that comes before counting."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, replace

import numpy as np

from dlmcore.arrays import Integers, Mask
from dlmcore.ingest.cells.words import named
from dlmcore.ingest.detect.places.zone_columns import columns_that_divide_the_map, could_hold_places
from dlmcore.ingest.detect.vocabulary import ADDRESS, PLACE
from dlmcore.ingest.notes import Notes, counted, listing
from dlmcore.ingest.rows import account
from dlmcore.ingest.rows.amendments import Amendment
from dlmcore.ingest.rows.crashes import number_crashes
from dlmcore.ingest.rows.dated import DatedRows
from dlmcore.ingest.rows.filters import apply_filters, cut_off, split_condition
from dlmcore.ingest.rows.overlaps import amend
from dlmcore.ingest.rows.placing.placement import Placement
from dlmcore.ingest.rows.placing.placer import place

_CHANGE_FILTER = "Change the filter (--where)."


@dataclass(frozen=True)
class PlacedRows:
    """The rows still open in the ledger of `rows` are those to count.

    `live` rows are in the period and not replaced by a later file, whether or not they pass the filters:
    they show what was observed. `crash` numbers their crashes, and is None for a table of values. The
    filters remove the `dropped` zones whole, and the months of the `cut` rows.
    """

    rows: DatedRows
    placement: Placement
    live: Mask
    crash: Integers | None
    dropped: Mask
    cut: Mask
    amendments: list[Amendment]

    def only(self, passing: Mask, notes: Notes) -> PlacedRows:
        """The same with a ledger of its own, in which only these rows are open: for another measure."""
        ledger = self.rows.ledger.copy()
        ledger.set_aside(~passing, account.FILTERED)
        return replace(self, rows=replace(self.rows, ledger=ledger, notes=notes))


def place_rows(rows: DatedRows) -> PlacedRows:
    table, choices = rows.table, rows.choices
    rows.stacked.require_everywhere(*(split_condition(table, condition)[0] for condition in choices.where))
    filters = apply_filters(table, choices.where, choices.decimal, rows.notes)
    elsewhere = np.zeros(len(table), bool)
    for name, passes in filters.items():
        rows.ledger.set_aside(~passes, account.FILTERED)
        if _is_another_place_column(rows, name):
            elsewhere |= ~passes
    rows.require_some("passes the filters", _CHANGE_FILTER)
    placement = place(rows, elsewhere)
    by = listing(sorted(rows.columns.places.columns))
    rows.require_some(
        f"is in a zone by {by}", "Choose other columns (--zone, or --x and --y), or other zones."
    )
    live, amendments, crash = rows.dated, list[Amendment](), None
    if rows.columns.crashes:
        gone, amendments = amend(rows, placement.zone)
        live = live & ~gone
        rows.require_some("passes the filters in its latest version", _CHANGE_FILTER)
    dropped, cut = _cut_off(rows, placement, live, filters)
    rows.require_some("passes the filters", _CHANGE_FILTER)
    if rows.columns.crashes:
        crash = number_crashes(rows, placement.zone, live)
    return PlacedRows(rows, placement, live, crash, dropped, cut, amendments)


def _is_another_place_column(rows: DatedRows, name: str) -> bool:
    """A filter on the state puts rows outside the study. One on severity leaves their zones with zeros."""
    places, sample = rows.columns.places, rows.table.sample
    if name == places.zone or named(name, ADDRESS) or not could_hold_places(name, sample[name]):
        return False
    if name in places.within or named(name, PLACE):
        return True
    return bool(places.pairs and columns_that_divide_the_map(sample, places.pairs[0], [name]))


def _cut_off(
    rows: DatedRows, placement: Placement, live: Mask, filters: Mapping[str, Mask]
) -> tuple[Mask, Mask]:
    """The zones that the filters remove whole, and the rows of the months that they do."""
    zone, month, columns = placement.zone, rows.dates.month, rows.columns
    placed, first = live & (zone >= 0), month[live].min()
    zones, cut = np.zeros(len(placement.ids), bool), np.zeros(len(zone), bool)
    for name, passes in filters.items():
        zones |= cut_off(passes[placed], zone[placed], len(zones), name == columns.places.zone)
        months = cut_off(
            passes[live], month[live] - first, month[live].max() - first + 1, name in columns.time.names
        )
        cut[live] |= months[month[live] - first]
    if zones.any():
        names = listing([placement.ids[index] for index in np.flatnonzero(zones)])
        rows.notes.say(
            f"The filter leaves {counted(int(zones.sum()), 'zone')} out of the study: {names}.", "where"
        )
    rows.ledger.set_aside(cut | (placed & zones[zone]), account.FILTERED)
    if not columns.places.boundaries:  # a name that only a replaced row had is no zone
        zones |= np.bincount(zone[placed], minlength=len(zones)) == 0
    return zones, cut
