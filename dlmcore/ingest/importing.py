"""The stages from tables and boundaries to counts, in order.

    relate  which files hold crashes, people, vehicles joins/relating.py
    stack   several files as one long table            detect/stacking.py
    date    the columns' roles; rows with a date       detect/columns.py, rows/screening.py
    place   filters, zones, amendments and crashes     rows/placed.py
    join    each person and vehicle to its crash       joins/joined.py
    count   a value for each zone and month            rows/counting.py, or severity/tallies.py for measures

Each takes the result of the one before, and may stop with a Question.
"""

from __future__ import annotations

from collections.abc import Sequence
from copy import deepcopy
from dataclasses import replace

import numpy as np

from dlmcore.errors import InputError
from dlmcore.ingest.cells.dates import month_number
from dlmcore.ingest.cells.table import Table
from dlmcore.ingest.choices import ANY_MEASURE, Choices, Question
from dlmcore.ingest.detect.columns import find_columns, find_dates
from dlmcore.ingest.detect.exports import recognise
from dlmcore.ingest.detect.spacing import find_weeks
from dlmcore.ingest.detect.stacking import Stacked, stack_files
from dlmcore.ingest.detect.understanding import Understanding
from dlmcore.ingest.geo.boundaries import Boundaries
from dlmcore.ingest.joins.joined import account_for, filters_of_crashes, join
from dlmcore.ingest.joins.places import with_places
from dlmcore.ingest.joins.relating import crash_key_is_id, relate
from dlmcore.ingest.rows.account import Ledger
from dlmcore.ingest.rows.counting import Counts, count
from dlmcore.ingest.rows.dated import DatedRows
from dlmcore.ingest.rows.placed import PlacedRows, place_rows
from dlmcore.ingest.rows.screening import Screen, set_aside_non_data
from dlmcore.ingest.rows.values import read_values
from dlmcore.ingest.severity.layouts import without_asking
from dlmcore.ingest.severity.measuring import Measured
from dlmcore.ingest.severity.tallies import measure_rows
from dlmcore.panel import parse_month


def import_tables(
    tables: Sequence[Table], boundaries: Boundaries | None, choices: Choices, understood: Understanding
) -> tuple[Counts, Measured | None]:
    """Without a measure, or where the values are plain, only the counts."""
    crashes, sides = relate(tables, choices)
    crashes = with_places(crashes, sides, choices, understood.notes)
    own = replace(choices, where=filters_of_crashes(choices.where, crashes, sides))
    if sides and not (own.id or recognise(crashes[0])):
        own = replace(own, id=sides[0].crash_key if crash_key_is_id(crashes[0], sides[0]) else None)
    stacked = stack_files(crashes, boundaries, own, understood)
    understood.joined = [side.files[0] for side in sides]
    measuring = choices.measure and not (
        choices.measure == ANY_MEASURE and (choices.unit or choices.kind == "rate")
    )
    placed, unanswered = _place(stacked, boundaries, own, understood, bool(measuring))
    joined = join(sides, placed, [each for each in choices.where if each not in own.where])
    understood.joined = [each.table for each in joined]
    try:
        found = measure_rows(placed, joined, choices) if measuring else None
    except InputError:
        if "id" not in unanswered:
            raise
        found = None
    if found and "id" in unanswered and not found[1].needs_no_crashes(choices):
        raise unanswered["id"]
    if found:
        return found
    for question in unanswered.values():
        raise question
    value = placed.rows.columns.value
    counts = count(placed, read_values(placed.rows.screen, value) if value else None)
    return replace(counts, account=account_for(counts.account, placed, joined)), None


def _place(
    stacked: Stacked,
    boundaries: Boundaries | None,
    choices: Choices,
    understood: Understanding,
    measuring: bool,
) -> tuple[PlacedRows, dict[str, Question]]:
    """The placed rows, and the questions that were passed over since a measure may not need them answered."""
    unanswered: dict[str, Question] = {}
    before = deepcopy(understood.notes), dict(understood.found)
    while True:
        try:
            return place_rows(date_rows(stacked, boundaries, choices, understood)), unanswered
        except Question as question:
            other = without_asking(question, stacked.table, choices) if measuring else None
            if other is None:
                raise
            choices, unanswered[question.choice] = other, question
            understood.notes, understood.found = deepcopy(before)


def date_rows(
    stacked: Stacked, boundaries: Boundaries | None, choices: Choices, understood: Understanding
) -> DatedRows:
    table, notes, ledger = stacked.table, understood.notes, Ledger(stacked.table)
    time, dates = find_dates(stacked, choices, understood)
    set_aside_non_data(table, time, dates, ledger)
    columns = find_columns(stacked, time, dates, boundaries, choices, understood)
    if columns.grouped:
        choices = replace(choices, repeats=choices.repeats or "sum", absent=choices.absent or "zero")
    screen = Screen(table, ledger, choices, columns.crashes, notes)
    screen.dates(time, dates)
    readable, month = ledger.open, dates.month
    weeks = (
        find_weeks(time.date, dates, readable, choices, notes) if time.date and not columns.crashes else None
    )
    if weeks:  # a week is in the period if any of its days is
        first = month_number(parse_month(choices.first)) if choices.first else 0
        month = np.where(weeks.first_month < first, weeks.last_month, weeks.first_month)
    screen.period(month)
    return DatedRows(stacked, columns, dates, weeks, readable, ledger.open, ledger, choices, notes)
