"""From placed rows to every measure, by zone and month."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import partial

import numpy as np
import pandas as pd

from dlmcore.arrays import Floats, Integers, Mask
from dlmcore.errors import InputError
from dlmcore.ingest.cells.dates import month_number
from dlmcore.ingest.cells.table import Table, distinct, groups
from dlmcore.ingest.choices import ANY_MEASURE, BY_OCCASION, Choices
from dlmcore.ingest.detect.crash_ids import names_a_party
from dlmcore.ingest.detect.stacking import Stacked
from dlmcore.ingest.detect.wide import SOLE_MEASURE
from dlmcore.ingest.joins.joined import Joined, account_for, is_ambiguous, with_vehicle_columns
from dlmcore.ingest.notes import Notes, counted, listing, quoted
from dlmcore.ingest.rows import account
from dlmcore.ingest.rows.account import REASONS, Account
from dlmcore.ingest.rows.counting import Counts, count
from dlmcore.ingest.rows.placed import PlacedRows
from dlmcore.ingest.rows.totals import Totals
from dlmcore.ingest.severity.language.headings import heading_of, names_group_size
from dlmcore.ingest.severity.layouts import parts_add_up
from dlmcore.ingest.severity.measuring import Measured, Measuring
from dlmcore.ingest.severity.named_rows import measures_as_columns
from dlmcore.ingest.severity.sources.class_columns import class_columns
from dlmcore.ingest.severity.sources.classes import Classes
from dlmcore.ingest.severity.sources.records import OF_CRASHES, Amounts, Records, Unavailable
from dlmcore.ingest.severity.sources.road_users import road_user_columns
from dlmcore.ingest.severity.steps import point_out_steps
from dlmcore.measures import Definition

# Where so many crashes would be expected to say who was hurt and none does, it was not recorded.
SILENT_CRASHES, SILENT_IN_A_FILE = 8, 2


def measure_rows(
    placed: PlacedRows, sides: Sequence[Joined], choices: Choices
) -> tuple[Counts, Measured] | None:
    """The counts of the chosen measure, and all the others. None if the values are no measure's."""
    return _of_totals(placed, choices) if placed.crash is None else _of_crashes(placed, sides, choices)


def _lacks(stacked: Stacked, name: str) -> Mask:
    lacking = stacked.lacking(name)
    return np.array([part in lacking for part in stacked.parts])[stacked.table.file]


def _blank(table: Table, name: str) -> Mask:
    return table[name].blank


def _is_plain(measuring: Measuring) -> bool:
    """Whether the user has picked a column of values that is no measure's, nor a group's size."""
    choices, main = measuring.choices, measuring.main
    value = choices.value and main.table.find(choices.value)
    if choices.measure != ANY_MEASURE or not value or choices.killed or choices.serious:
        return False
    sizes = {each.size for each in measuring.sources if isinstance(each, Classes)}
    return value not in sizes and not (main.totals and heading_of(value))


def _of_crashes(
    placed: PlacedRows, sides: Sequence[Joined], choices: Choices
) -> tuple[Counts, Measured] | None:
    rows, crash = placed.rows, placed.crash
    assert crash is not None
    passing = rows.ledger.open
    firsts = np.flatnonzero(passing)
    firsts = firsts[~pd.Series(crash[firsts]).duplicated().to_numpy()]
    unit_of = np.full(crash.max() + 2, -1)
    unit_of[crash[firsts]] = np.arange(len(firsts))
    name = rows.columns.id
    main = Records(
        rows.table,
        np.where(passing, unit_of[crash], -1),
        len(firsts),
        crash,
        choices,
        partial(_lacks, rows.stacked),
        {*rows.columns.used, name or ""},
        crash_known=bool(name and not names_a_party(name)) or rows.choices.id == BY_OCCASION,
    )
    measuring = Measuring([*_joined_records(main, unit_of, placed, sides), main], choices)
    if _is_plain(measuring):
        return None
    chosen = measuring.choose()
    counts = count(placed, None)
    frame = counts.values
    column = frame.columns.get_indexer(list(placed.placement.ids))[placed.placement.zone[firsts]]
    month = rows.dates.month[firsts].astype(np.int64) - month_number(frame.index[0])
    tally = _CrashTally(frame, month, column, rows.table.file[firsts], rows.table.files, rows.notes)
    first = tally(chosen, measuring.give(chosen, asked=True))
    measured = measuring.all(chosen, first, tally)
    point_out_steps(measured.values, chosen.adjusted, placed.placement.name_of, measuring.notes)
    tally.warn()
    rows.notes.extend(measuring.notes)
    _warn_of_crashes_without_people(measuring, rows.notes)
    fates = _account_of_people(account_for(counts.account, placed, sides), measuring, chosen)
    return replace(counts, values=first, account=fates), measured


def _joined_records(
    main: Records, unit_of: Integers, placed: PlacedRows, sides: Sequence[Joined]
) -> list[Records]:
    """The tables that grade people come first, each with the kind of their vehicles."""
    for side in sides:
        if is_ambiguous(side, placed):
            raise Unavailable(
                f"One {quoted(side.linked.crash_key)} stands for several crashes in {main.table.name}, "
                f"so the rows of {side.table.name} cannot be given to them. Give the files of each year "
                f"separately."
            )
    graded = [side for side in sides if class_columns(side.table, list(side.table.columns))]
    found = []
    for side in sorted(sides, key=lambda side: side not in graded):
        table = side.table
        for other in (each for each in sides if each is not side and (each not in graded or side in graded)):
            table = with_vehicle_columns(
                replace(side, linked=replace(side.linked, table=table)),
                other,
                road_user_columns(other.table, list(other.table.columns)),
            )
        unit = np.where(side.passes, unit_of[side.crash], -1)
        found.append(
            Records(
                table,
                unit,
                main.units,
                side.crash,
                main.choices,
                side.linked.lacks,
                {side.linked.key},
                joined=True,
            )
        )
    return found


@dataclass(eq=False)
class _CrashTally:
    """Adds up the crashes, each in its `month` and `column` of the frame of all `crashes`."""

    crashes: pd.DataFrame
    month: Integers
    column: Integers
    file: Integers
    files: Sequence[str]
    notes: Notes

    def __post_init__(self) -> None:
        self._cell = self.month * self.crashes.shape[1] + self.column
        self._gaps: dict[str, list[Definition]] = {}

    def __call__(self, measure: Definition, amounts: Amounts) -> pd.DataFrame:
        values = (
            np.bincount(self._cell, amounts.values, self.crashes.size)
            .reshape(self.crashes.shape)
            .astype(float)
        )
        if not amounts.known.all():
            self._mark_silence(measure, amounts.known, values)
        return self.crashes * 0 + values

    def _mark_silence(self, measure: Definition, known: Mask, values: Floats) -> None:
        """Files, months and zones that say nothing of a measure are missing, not zero."""
        silent = np.bincount(self.file, known, len(self.files)) == 0
        share = known[~silent[self.file]].mean()
        silent &= np.bincount(self.file, minlength=len(self.files)) * share >= SILENT_IN_A_FILE
        lost = silent[self.file]
        for file in np.flatnonzero(silent):
            months = self.month[self.file == file]
            values[months.min() : months.max() + 1, np.unique(self.column[self.file == file])] = np.nan
        if silent.any():
            alone = ~np.isin(np.arange(len(values)), self.month[~lost])
            values[alone & np.isnan(values).any(axis=1)] = np.nan
            self._gaps.setdefault(listing(np.array(self.files)[silent].tolist()), []).append(measure)
        for axis, place, names in (
            (0, self.month, self.crashes.index),
            (1, self.column, self.crashes.columns),
        ):
            crashes, telling = (np.bincount(place[~lost], each, len(names)) for each in (None, known[~lost]))
            quiet = (telling == 0) & (crashes > 0)
            run = np.cumsum(~quiet) if axis == 0 else np.arange(len(names))  # months in a row speak together
            quiet &= (
                np.bincount(run, crashes * quiet)[run] * known[~lost & ~quiet[place]].mean() >= SILENT_CRASHES
            )
            if quiet.any():
                np.moveaxis(values, axis, 0)[quiet] = np.nan
                self._gaps.setdefault(listing(names[quiet]), []).append(measure)

    def warn(self) -> None:
        for where, measures in self._gaps.items():
            widest = [each for each in measures if not each.road_user] or measures
            self.notes.warn(
                f"Not recorded for {where}, and so missing there: "
                f"{listing((each.unit for each in widest), 4)}."
            )


def _warn_of_crashes_without_people(measuring: Measuring, notes: Notes) -> None:
    people = measuring.people
    if people and people.records.joined and not measuring.choices.where:
        lone = int((~people.records.any(people.records.counted)).sum())
        text = f"{people.records.table.name} has no row for {counted(lone, 'collision')}."
        if lone:
            notes.warn(f"{text} If anyone was hurt in those, the counts of people are too low.")


def _account_of_people(fates: Account, measuring: Measuring, chosen: Definition) -> Account:
    """Where people are counted, each of their rows is, and not only the first of a crash."""
    people = measuring.people
    if people is None or chosen.name in OF_CRASHES:
        return fates
    reason, records = fates.reason.copy(), people.records
    own = np.zeros(len(records.table), reason.dtype)
    if measuring.choices.measure != ANY_MEASURE:
        own[~people.rows(chosen)] = REASONS.index(account.OTHER_MEASURE)
    own[~people.hurt] = REASONS.index(account.NO_CASUALTY)
    own[people.repeated] = REASONS.index(account.REPEAT)
    reason[records.table.origin[records.counted]] = own[records.counted]
    return replace(fates, reason=reason)


def _of_totals(placed: PlacedRows, choices: Choices) -> tuple[Counts, Measured] | None:
    rows, value = placed.rows, str(placed.rows.columns.value)
    table, passing = rows.table, rows.ledger.open
    cell = (placed.placement.zone, rows.dates.month, rows.dates.day)
    lacks = partial(_lacks, rows.stacked)
    if named := measures_as_columns(table, value, rows.columns.used, cell, passing, choices):
        (table, passing), choices = named, replace(choices, value=None)
        lacks = partial(_blank, table)
    elif not choices.value and (value == SOLE_MEASURE or names_group_size(value)):
        choices = replace(choices, value=value)
    each = np.arange(len(table))
    records = Records(
        table,
        np.where(passing, each, -1),
        len(table),
        each,
        choices,
        lacks,
        rows.columns.used,
        totals=True,
        crash_known=False,
    )
    measuring = Measuring([records], choices)
    if _is_plain(measuring):
        return None
    try:
        chosen = measuring.choose()
    except InputError:
        if choices.measure == ANY_MEASURE and not any(
            isinstance(each, Classes) for each in measuring.sources
        ):
            return None
        raise
    rows.ledger.set_aside(~passing, account.OTHER_MEASURE)
    placed = _summing_parts(placed, records, measuring)

    def numbers(measure: Definition, amounts: Amounts) -> Floats:
        if measure.name in OF_CRASHES and not measure.road_user and _splits_by_road_user(placed, records):
            raise Unavailable("The rows are for each kind of road user, and one collision can be in several.")
        return np.where(amounts.known, amounts.values, np.nan)

    fresh = placed.only(passing, Notes())
    counts = count(placed, numbers(chosen, measuring.give(chosen)))

    def tally(measure: Definition, amounts: Amounts) -> pd.DataFrame:
        own = fresh.only(passing, Notes())
        months, values = Totals(own.rows, own.placement).by_month(numbers(measure, amounts))
        frame = pd.DataFrame(values, np.array(months), list(own.placement.ids))
        frame = frame.reindex(
            index=list(map(month_number, counts.values.index)), columns=counts.values.columns
        )
        frame = frame.set_axis(counts.values.index)
        empty = ~frame.columns.isin(np.array(own.placement.ids)[own.placement.zone[passing]])
        frame.loc[:, empty] = counts.values.loc[:, empty]
        return frame

    measured = measuring.all(chosen, counts.values, tally)
    point_out_steps(measured.values, chosen.adjusted, placed.placement.name_of, measuring.notes)
    rows.notes.extend(measuring.notes)
    return counts, measured


def _splits_by_road_user(placed: PlacedRows, records: Records) -> bool:
    rows, passing = placed.rows, records.counted
    cell = groups(placed.placement.zone[passing], rows.dates.month[passing])
    names = road_user_columns(records.table, records.free)
    return any(distinct(cell, records.table[name].codes[passing]) > distinct(cell) for name in names)


def _summing_parts(placed: PlacedRows, records: Records, measuring: Measuring) -> PlacedRows:
    """Rows for each severity or road user are parts of their month, and a part with nobody has no row."""
    rows = placed.rows
    graded = next((each for each in measuring.sources if isinstance(each, Classes) and each.size), None)
    choices = rows.choices
    if not choices.repeats and parts_add_up(
        records, (placed.placement.zone, rows.dates.month, rows.dates.day)
    ):
        choices = replace(choices, repeats="sum")
    if (
        graded
        and graded.size
        and not choices.absent
        and "0" not in records.table[graded.size].labels.tolist()
    ):
        choices = replace(choices, absent="zero")
    return replace(placed, rows=replace(rows, choices=choices))
