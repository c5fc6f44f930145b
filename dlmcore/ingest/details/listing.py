"""From a reading to the crashes that it counted."""

from __future__ import annotations

from contextlib import suppress
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from dlmcore.arrays import Floats, Integers
from dlmcore.errors import InputError
from dlmcore.ingest.cells.dates import month_number
from dlmcore.ingest.choices import Choices
from dlmcore.ingest.details.crashes import Crashes
from dlmcore.ingest.details.topics import Rows, categories, hours, weekdays
from dlmcore.ingest.files.sources import Files
from dlmcore.ingest.notes import Notes
from dlmcore.ingest.reading import Inputs, Reading
from dlmcore.ingest.rows.placed import PlacedRows
from dlmcore.ingest.rows.placing.locating import Locator
from dlmcore.ingest.rows.values import read_values
from dlmcore.ingest.severity.measuring import Measuring
from dlmcore.ingest.severity.sources.classes import Classes
from dlmcore.ingest.severity.sources.records import OF_CRASHES
from dlmcore.measures import Definition
from dlmcore.zones import Zones

_EPOCH = month_number(pd.Period("1970-01", freq="M"))


def read_crashes(
    data: Files | pd.DataFrame, zones: Files | pd.DataFrame | Zones | None = None, **options: Any
) -> Crashes:
    """The single crashes behind the panel that `read_panel` gives, for `profile_table`.

    Args:
        data, zones, options: as for `read_panel`. The data needs a row for each crash or person.

    Returns:
        Each crash's zone, month, place and categories. Only `profile_table` should look inside.

    Example:
        >>> days = pd.date_range("2021-01-01", periods=365).astype(str)
        >>> rows = pd.DataFrame({"date": days, "crash_id": range(365)})
        >>> own, crashes = dlmcore.read_panel(rows, one_area=True), dlmcore.read_crashes(rows, one_area=True)
        >>> dlmcore.profile_table(own, crashes=crashes)["topic"].unique().tolist()
        ['Season', 'Weekday']
    """
    return crashes_in(Inputs(data, zones).read(Choices.from_dict(options)))


def crashes_in(reading: Reading, key: str = "") -> Crashes:
    """Those that add to one of the reading's measures; by default, to the one that it counted."""
    panel = reading.require_panel()
    assert reading.counts is not None
    if (placed := reading.counts.placed).crash is None:
        raise InputError(
            "Hours, weekdays and a map need a file with a row for each event. This one has totals."
        )
    panel, rows = panel.with_measure(key) if key else panel, placed.rows
    measuring = reading.measured.measuring if reading.measured else None
    if measuring and panel.definition:
        unit, weight = measuring.main.unit, measuring.give(panel.definition).values
    else:
        unit, weight = _plain_crashes(placed)
    first = np.flatnonzero(unit >= 0)
    first = first[np.unique(unit[first], return_index=True)[1]]
    zone = pd.Index(panel.zones.ids).get_indexer(placed.placement.ids)[placed.placement.zone[first]]
    month = rows.dates.month[first].astype(np.int64) - _EPOCH
    # Only where the panel has a figure, so that the two always agree.
    kept = (weight > 0) & (zone >= 0) & panel.observed[month - panel.months[0].ordinal, zone]
    number = np.append(np.where(kept, np.cumsum(kept) - 1, -1), -1)
    first, zone, month, weight = (each[kept] for each in (first, zone, month, weight))

    crashes = Rows(rows.table.take(first), np.arange(len(first)), weight)
    topics = {"Hour": hours(crashes, rows.columns.occasion.clock), "Weekday": weekdays(crashes, rows, first)}
    explained = {each.column for each in reading.measured.taken} if reading.measured else set()
    used = {*rows.columns.used, *rows.columns.occasion.clock, rows.columns.id, rows.columns.value, *explained}
    others = categories(crashes, _of_the_crash(placed, number[unit], first, used), zone, month)
    if measuring and panel.definition and (people := _people(measuring, panel.definition, number, weight)):
        names = [name for name in people.table.columns if name not in used and name not in others]
        others |= categories(people, names, zone, month)
    found = {name: topic for name, topic in topics.items() if topic}
    for name, topic in others.items():
        if not any(map(topic.same_as, found.values())):
            found[name.replace("_", " ")] = topic
    return Crashes(panel.zones.ids, panel.measure.name, zone, month, weight, *_points(placed, first), found)


def _plain_crashes(placed: PlacedRows) -> tuple[Integers, Floats]:
    """Each row's crash among those counted, or −1; and what each crash adds."""
    rows, counted = placed.rows, placed.rows.ledger.open
    assert placed.crash is not None
    numbers, unit = np.unique(placed.crash[counted], return_inverse=True)
    value = rows.columns.value
    weights = read_values(replace(rows, notes=Notes()).screen, value)[counted] if value else None
    return pd.Index(numbers).get_indexer(placed.crash), np.bincount(unit, weights).astype(float)


def _of_the_crash(placed: PlacedRows, crash: Integers, first: Integers, used: set[str | None]) -> list[str]:
    """The free columns in which the rows of one crash agree, as on its light but not on their ages."""
    table, rows = placed.rows.table, np.flatnonzero(crash >= 0)
    later = rows[rows != first[crash[rows]]][:5000]
    ours, firsts = table.take(later), table.take(first[crash[later]])
    return [
        name
        for name in table.columns
        if name not in used and (not len(later) or np.mean(ours[name].cells() == firsts[name].cells()) > 0.98)
    ]


def _people(measuring: Measuring, measure: Definition, number: Integers, weight: Floats) -> Rows | None:
    """The rows of the people whom the measure counts, sharing their crash's weight."""
    graded = (each for each in measuring.sources if isinstance(each, Classes) and each.whose == "person")
    if measure.name in OF_CRASHES or (source := next(graded, None)) is None:
        return None
    with suppress(InputError):
        crash = number[source.records.unit]
        rows = np.flatnonzero(source.rows(measure) & (crash >= 0))
        share = weight / np.maximum(np.bincount(crash[rows], minlength=len(weight)), 1)
        return Rows(source.records.table.take(rows), crash[rows], share[crash[rows]])
    return None


def _points(placed: PlacedRows, first: Integers) -> tuple[Floats, Floats]:
    rows, nowhere = placed.rows, np.full(len(first), np.nan)
    locator = Locator(rows.table.take(first), rows.columns.places.pairs, rows.choices, Notes())
    with suppress(InputError):  # the rows were placed by name, so nobody has had to explain the coordinates
        return locator.points(np.ones(len(first), bool), False, placed.placement.boundaries)
    return nowhere, nowhere
