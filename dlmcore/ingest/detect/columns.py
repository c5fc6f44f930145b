"""The role of each column of a long table: when, where, which crash and how many."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from dlmcore.arrays import Integers
from dlmcore.ingest.cells.dates import NO_MONTH, Dates, period
from dlmcore.ingest.cells.table import Table, groups, sample_rows
from dlmcore.ingest.choices import BY_OCCASION, NO_COLUMN, Choices, Question
from dlmcore.ingest.detect.crash_ids import IdSearch
from dlmcore.ingest.detect.exports import Export
from dlmcore.ingest.detect.group_sizes import find_group_size
from dlmcore.ingest.detect.occasions import UNKNOWN, OccasionColumns, whole_days
from dlmcore.ingest.detect.places.choosing import Places, PlaceSearch
from dlmcore.ingest.detect.places.linking import column_examples
from dlmcore.ingest.detect.roles import Evidence, find_layout, find_value, is_daily, value_columns
from dlmcore.ingest.detect.stacking import Stacked
from dlmcore.ingest.detect.time_columns import TimeColumns, find_time_columns
from dlmcore.ingest.detect.understanding import Understanding
from dlmcore.ingest.geo.boundaries import Boundaries
from dlmcore.ingest.notes import quoted


@dataclass(frozen=True)
class Columns:
    """`crashes` says whether a row is a crash, or someone in one, rather than a zone and month.

    `grouped` rows are totals too, but there is one only where something happened.
    """

    time: TimeColumns
    places: Places
    occasion: OccasionColumns
    crashes: bool
    id: str | None
    value: str | None
    export: Export | None
    grouped: bool = False

    @property
    def used(self) -> set[str]:
        return {*self.time.names, *self.places.columns}


def find_dates(stacked: Stacked, choices: Choices, understood: Understanding) -> tuple[TimeColumns, Dates]:
    table, export = stacked.table, stacked.export
    if export and not (choices.date or choices.year or choices.month):
        names = [table.find(name) for name in export.time]
        time = TimeColumns(date=names[0]) if len(names) == 1 else TimeColumns(None, *names)
    else:
        time = stacked.unfolded.time or find_time_columns(stacked.typical, choices)
    understood.record(date=time.date, year=time.year, month=time.month)
    stacked.require_everywhere(*time.names)
    dates = time.read(table, choices.date_order, export.date_order if export else None, understood.notes)
    understood.record(date_order=choices.date_order or dates.order)
    if (dates.month == NO_MONTH).all():
        raise Question(
            f"{table.place(0, time.names[-1])}: {quoted(table[time.names[-1]].cell(0))} is not a date that "
            "can be read, nor is any other there. Write dates as 2024-01-31 or 2024-01, or choose another "
            "column.",
            "date",
            column_examples(table.sample, list(table.columns)),
        )
    understood.months = [str(period(month)) for month in np.unique(dates.month) if month != NO_MONTH]
    return time, dates


def find_columns(
    stacked: Stacked,
    time: TimeColumns,
    dates: Dates,
    boundaries: Boundaries | None,
    choices: Choices,
    understood: Understanding,
) -> Columns:
    table, unfolded, export = stacked.table, stacked.unfolded, stacked.export
    dated = np.flatnonzero(dates.month != NO_MONTH)
    rows = dated[sample_rows(len(dated))]
    sample, when = table.take(rows), Dates(dates.month[rows], dates.day[rows])
    places = _find_places(stacked, sample, time, when, boundaries, choices, understood)
    used = {*time.names, *places.columns}
    occasion = OccasionColumns.find(sample, when, time.names, places.pairs, used)
    pair = occasion.pair
    point = groups(sample[pair.x].codes, sample[pair.y].codes) if pair else None
    zone = places.names(sample).codes if places.zone else None
    evidence = Evidence(sample, when, zone, point, used, bool(occasion.day and occasion.clock))

    layout, crash_id, search = unfolded.layout or choices.layout, None, None
    if layout in (None, "crashes"):
        crash_id = _stated_id(table, choices, export)
        if not (crash_id or choices.id):
            search = _id_search(table, dates, whole_days(dates, dated), places, occasion, evidence.free)
            crash_id = search.best.name if search.best else None
    layout = layout or find_layout(evidence, crash_id, choices, export)
    understood.record(layout=layout)
    may_be_grouped = layout == "crashes" and not (crash_id or export or choices.id or choices.layout)
    grouped = may_be_grouped and _settle_groups(table, dates, dated, evidence.free, choices)
    if grouped:
        layout = "long"
        understood.record(layout=layout)
    if layout == "crashes":
        crash_id = search.settle() if search else crash_id
        value = table.require(choices.value, "value") if choices.value else None
    else:
        crash_id = None
        value = find_value(evidence, choices, list(unfolded.measures) or value_columns(evidence))
    understood.record(id=crash_id, value=value)
    # A file with no ids is read as if they were blank, unless it may have them under another name.
    if crash_id and any(map(stacked.only_in_some, stacked.lacking(crash_id))):
        repeats = bool(search and search.best and search.best.common)
        stacked.require_everywhere(crash_id if choices.id or repeats else None)
    stacked.require_everywhere(value)
    return Columns(time, places, occasion, layout == "crashes", crash_id, value, export, grouped)


def _settle_groups(table: Table, dates: Dates, dated: Integers, free: list[str], choices: Choices) -> bool:
    """Whether a measure is to be read from rows that are groups. Asks before a group counts as one."""
    if choices.severity_of == "person" or (choices.value and not choices.measure):
        return False
    rows = whole_days(dates, dated)
    size = find_group_size(table.take(rows), groups(dates.month[rows], dates.day[rows]), free)
    if size and not choices.value:
        raise Question(
            f"In {table.name} no two rows are alike but for {quoted(size)}, as when like crashes or people "
            "share a row. Does it say how many? If not, say that every row is one (--id none).",
            "value",
            {size: "each row counts as that many"},
        )
    return bool(size)


def _find_places(
    stacked: Stacked,
    sample: Table,
    time: TimeColumns,
    when: Dates,
    boundaries: Boundaries | None,
    choices: Choices,
    understood: Understanding,
) -> Places:
    table, unfolded = stacked.table, stacked.unfolded
    chosen = filter(None, (table.find(name) for name in (choices.value, choices.id) if name))
    search = PlaceSearch(
        table,
        sample,
        groups(when.month, when.day) if is_daily(when) else when.month,
        {*time.names, *unfolded.measures, *chosen},
        boundaries,
        stacked.export,
        replace(
            choices,
            zone=unfolded.zone or choices.zone,
            value=choices.value or min(unfolded.measures, default=None),
        ),
    )
    pairs = search.pairs()
    if pairs:
        understood.record(x=pairs[0].x, y=pairs[0].y)
    places = search.places(pairs)
    axes = [name for pair in places.pairs[:1] for name in (pair.x, pair.y)]
    understood.record(zone=places.zone, zone_key=places.key, **dict(zip("xy", axes, strict=False)))
    if not choices.one_area:
        stacked.require_everywhere(*([places.zone, *places.within] if places.zone else axes))
    return places


def _stated_id(table: Table, choices: Choices, export: Export | None) -> str | None:
    """The column that the user names, or that the publisher is known to use."""
    if choices.id in (NO_COLUMN, BY_OCCASION):
        return table.find(choices.id)
    if choices.id:
        return table.require(choices.id, "id")
    return next(filter(None, map(table.find, export.ids)), None) if export else None


def _id_search(
    table: Table, dates: Dates, rows: Integers, places: Places, occasion: OccasionColumns, free: list[str]
) -> IdSearch:
    sample, zone = table.take(rows), np.full(len(table), UNKNOWN, np.int32)
    if places.zone:
        names = places.names(sample)
        zone[rows] = np.where(names.blank, UNKNOWN, names.codes)
    return IdSearch(sample, occasion.read(table, dates, zone, rows), free)
