"""The stages from tables and boundaries to counts, in order.

    stack   several files as one long table            detect/stacking.py
    date    the columns' roles; rows with a date       detect/columns.py, rows/screening.py
    place   filters, zones, amendments and crashes     rows/placed.py
    count   a value for each zone and month            rows/counting.py

Each takes the result of the one before, and may stop with a Question.
"""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from dlmcore.ingest.cells.dates import month_number
from dlmcore.ingest.cells.table import Table
from dlmcore.ingest.choices import Choices
from dlmcore.ingest.detect.columns import find_columns, find_dates
from dlmcore.ingest.detect.spacing import find_weeks
from dlmcore.ingest.detect.stacking import Stacked, stack_files
from dlmcore.ingest.detect.understanding import Understanding
from dlmcore.ingest.geo.boundaries import Boundaries
from dlmcore.ingest.rows.account import Ledger
from dlmcore.ingest.rows.counting import Counts, count
from dlmcore.ingest.rows.dated import DatedRows
from dlmcore.ingest.rows.placed import place_rows
from dlmcore.ingest.rows.screening import Screen, set_aside_non_data
from dlmcore.ingest.rows.values import read_values
from dlmcore.panel import parse_month


def import_tables(
    tables: Sequence[Table], boundaries: Boundaries | None, choices: Choices, understood: Understanding
) -> Counts:
    stacked = stack_files(tables, boundaries, choices, understood)
    rows = date_rows(stacked, boundaries, choices, understood)
    placed = place_rows(rows)
    value = rows.columns.value
    return count(placed, read_values(rows.screen, value) if value else None)


def date_rows(
    stacked: Stacked, boundaries: Boundaries | None, choices: Choices, understood: Understanding
) -> DatedRows:
    table, notes, ledger = stacked.table, understood.notes, Ledger(stacked.table)
    time, dates = find_dates(stacked, choices, understood)
    set_aside_non_data(table, time, dates, ledger)
    columns = find_columns(stacked, time, dates, boundaries, choices, understood)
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
