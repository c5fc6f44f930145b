"""Covariates and exposure: by zone and month, by zone alone, or common to all zones."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from dlmcore.arrays import Floats, Integers
from dlmcore.errors import InputError
from dlmcore.ingest.cells.dates import NO_MONTH, Dates, period, read_years
from dlmcore.ingest.cells.numbers import is_numeric, read_numbers
from dlmcore.ingest.cells.table import Table
from dlmcore.ingest.cells.words import CODE, DATE, MONTH, ZONE, X, Y, fold, named
from dlmcore.ingest.choices import Choices, Question
from dlmcore.ingest.detect.places.linking import find_link
from dlmcore.ingest.detect.places.zone_columns import zone_columns
from dlmcore.ingest.detect.roles import Evidence, value_columns
from dlmcore.ingest.detect.time_columns import NoMonth, TimeColumns, find_time_columns, find_year_column
from dlmcore.ingest.detect.wide import SOLE_MEASURE, Unfolded, unfold
from dlmcore.ingest.files.sources import Files, Source, as_sources
from dlmcore.ingest.files.tables import read_tables
from dlmcore.ingest.geo.boundaries import Boundaries
from dlmcore.ingest.notes import Notes, counted, listing, quoted
from dlmcore.ingest.rows.account import Ledger
from dlmcore.ingest.rows.placing.locating import Locator
from dlmcore.ingest.rows.placing.names import NamePlacer
from dlmcore.ingest.rows.screening import Screen, set_aside_non_data
from dlmcore.ingest.rows.values import MISSING_CODES
from dlmcore.panel import check_size
from dlmcore.zones import Zones

Series = dict[str, pd.DataFrame]  # by name: months down and zone ids across
# The choices that bear on any file, unlike those that name the columns of the data.
_SHARED_CHOICES = ("encoding", "decimal", "date_order", "match", "near_matches", "unreadable")
EVERY_ZONE = -2


def read_future_covariates(files: Files, zones: Zones, names: Sequence[str], **options: object) -> Series:
    """Future values of the named covariates for these zones. `options` are those of `read_panel`."""
    sources = as_sources(files)
    found = read_series(sources, known_as(zones), None, Choices.from_dict(options), Notes())
    if len(found) == len(names) == 1 and fold(next(iter(found))) == fold(sources[0].stem):
        return {names[0]: next(iter(found.values()))}
    return {name: found[find_series(found, name) or _lacking(found, name, sources)] for name in names}


def _lacking(found: Series, name: str, sources: Sequence[Source]) -> str:
    raise InputError(
        f"{sources[0].name} has no column {quoted(name)}; it has {listing(found)}. Add or rename one."
    )


def find_series(series: Series, wanted: str) -> str | None:
    return wanted if wanted in series else next((name for name in series if fold(name) == fold(wanted)), None)


def known_as(zones: Zones, aliases: Mapping[str, list[str]] | None = None) -> Boundaries:
    """The zones, under every name that a second file might give them."""
    attributes = {**(aliases or {}), "zone id": list(zones.ids), "zone name": list(zones.names)}
    return Boundaries("the study's zones", attributes, zones.longitude, zones.latitude)


def by_month_and_zone(
    table: Table, name: str, values: Floats, month: Integers, zone: Integers, ids: Sequence[str]
) -> pd.DataFrame:
    """Rows with no value, no month or no zone are passed over. A zone of EVERY_ZONE stands for all."""
    cells = pd.DataFrame({"month": month, "zone": zone, "value": values})
    cells = cells[(month != NO_MONTH) & ((zone >= 0) | (zone == EVERY_ZONE))].dropna().drop_duplicates()
    cells = cells[~cells.value.isin(MISSING_CODES)]
    if cells.empty:
        raise InputError(f"Column {quoted(name)} of {table.name} has no numbers for these zones.")
    if (twice := cells.duplicated(["month", "zone"])).any():
        row = int(twice.idxmax()) % len(table)
        raise InputError(
            f"{table.place(row, name)}: a second, different value for the same zone and month. "
            "A covariate or an exposure needs one row for each, so sum or average them first."
        )
    check_size(int(cells.month.max() - cells.month.min()) + 1, 1)
    frame = cells.pivot(index="month", columns="zone", values="value")
    columns = [EVERY_ZONE] * len(ids) if EVERY_ZONE in frame else list(range(len(ids)))
    frame = frame.reindex(index=range(frame.index.min(), frame.index.max() + 1), columns=columns)
    return pd.DataFrame(
        frame.to_numpy(), pd.period_range(period(frame.index[0]), periods=len(frame)), list(ids)
    )


def read_series(
    sources: Sequence[Source], zones: Boundaries, months: range | None, choices: Choices, notes: Notes
) -> Series:
    """Every column of numbers in these files. A file with no dates holds for all of `months`."""
    shared = Choices(**{name: getattr(choices, name) for name in _SHARED_CHOICES}, sheet=("*",))
    found: Series = {}
    for source in sources:
        try:
            for table in read_tables([source], shared, notes, zones.folded_names):
                for name, frame in _read_table(table, zones, months, shared, notes).items():
                    name = source.stem if name == SOLE_MEASURE else name
                    found[name] = frame.combine_first(found[name]) if name in found else frame
        except Question as question:
            if question.choice in _SHARED_CHOICES:
                raise
            raise InputError(
                f"{question.text} Name its columns month, zone and then each covariate."
            ) from None
    return found


def _time_columns(unfolded: Unfolded, choices: Choices) -> TimeColumns:
    table = unfolded.table
    try:
        return unfolded.time or find_time_columns(table, choices)
    except NoMonth as problem:
        year = find_year_column(table)
        if problem.choice == "year" or any(
            named(name, DATE | MONTH) and name != year for name in table.columns
        ):
            raise
        return TimeColumns(year=year)


def _read_table(
    table: Table, zones: Boundaries, months: range | None, choices: Choices, notes: Notes
) -> Series:
    unfolded = unfold(table, choices, zones, notes, side_file=True)
    table, time = unfolded.table, _time_columns(unfolded, choices)
    ledger = Ledger(table)
    screen = Screen(table, ledger, choices, False, notes)
    dates = Dates(np.zeros(len(table), int), np.zeros(len(table), int))
    spread = np.arange(1)
    if time.date or time.month:
        dates = time.read(table, choices.date_order, None, notes)
    elif time.year:
        years = read_years(table[time.year])
        dates, spread = replace(dates, month=np.where(years > 0, years * 12, NO_MONTH)), np.arange(12)
        notes.say(f"{table.name} gives a value for each year, which is used for each of its months.")
    elif months is None:
        raise InputError(f"{table.name} has no column of months. Add one, written as YYYY-MM.")
    else:
        spread = np.array(months)
    if time.names:
        set_aside_non_data(table, time, dates, ledger)
        screen.dates(time, dates)
    column, zone = _zone_of_rows(unfolded, time, zones, screen)
    evidence = Evidence(table, dates, None, None, {*time.names, column or ""})
    names = unfolded.measures or [name for name in value_columns(evidence) if fold(name) not in X | Y]
    if not names:
        raise InputError(f"{table.name} has no column of numbers to use as a covariate or an exposure.")
    found, month = {}, (dates.month + spread[:, None]).ravel()
    for name in names:
        numbers = read_numbers(table, name, choices.decimal)
        screen.refuse(numbers.unreadable, name, "is not a number")
        values = np.tile(np.where(ledger.open, numbers.values, np.nan), len(spread))
        found[name] = by_month_and_zone(
            table, name, values, month, np.tile(zone, len(spread)), zones.attributes["zone id"]
        )
    return found


def _zone_of_rows(
    unfolded: Unfolded, time: TimeColumns, zones: Boundaries, screen: Screen
) -> tuple[str | None, Integers]:
    table, notes = unfolded.table, screen.notes
    used = {*time.names, *unfolded.measures}
    link = find_link(table.sample, zones, replace(screen.choices, zone=unfolded.zone), used, has_points=False)
    if link is None:
        named_zones = [
            name
            for name in zone_columns(table.sample, used, None)
            if named(name, ZONE | CODE) or not is_numeric(table[name])
        ]
        if any(len(table[name].labels) > 1 or named(name, ZONE) for name in named_zones) or not time.names:
            raise InputError(
                f"No column of {table.name} has the names of the study's zones, such as "
                f"{listing(zones.attributes['zone id'], 3)}. Name the zones as the collision data does."
            )
        notes.say(f"{table.name} names no zones, so its values hold for all of them.")
        return None, np.full(len(table), EVERY_ZONE)
    # The user's matches were made against the zones file, whose names may not be this key's.
    matches = [
        match
        for match in screen.choices.match
        if match.rpartition("=")[2] in ("", *zones.attributes[link.key])
    ]
    choices = replace(screen.choices, match=tuple(matches), zone_key=link.key)
    locator = Locator(table, (), choices, notes)
    placer = NamePlacer(table, link.column, table[link.column], locator, choices, screen.ledger, notes)
    placement = placer.among(zones, link.key, screen.ledger.open)
    position = [zones.attributes[link.key].index(key) for key in placement.keys]
    return link.column, np.array([*position, -1])[placement.zone]


def warn_of_gaps(name: str, frame: pd.DataFrame, observed: pd.DataFrame, notes: Notes) -> None:
    gaps = frame.reindex_like(observed).isna() & observed.notna()
    if gaps.to_numpy().sum() == observed.notna().to_numpy().sum():
        raise InputError(
            f"The covariate {quoted(name)} runs from {frame.index[0]} to {frame.index[-1]}, "
            "and has no value for any "
            "zone and month of the data. Check its dates."
        )
    if gaps.any(axis=None):
        notes.warn(
            f"The covariate {quoted(name)} has no value for "
            f"{counted(int(gaps.to_numpy().sum()), 'observation')}, "
            f"the first in {gaps.any(axis=1).idxmax()}."
        )
