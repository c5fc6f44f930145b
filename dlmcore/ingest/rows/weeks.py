"""Sharing the value of each week among its months, by days."""

from __future__ import annotations

import numpy as np

from dlmcore.arrays import Floats, Integers
from dlmcore.errors import InputError
from dlmcore.ingest.cells.dates import month_number, period
from dlmcore.ingest.cells.table import groups
from dlmcore.ingest.detect.occasions import day_numbers
from dlmcore.ingest.detect.spacing import Weeks
from dlmcore.ingest.notes import counted
from dlmcore.ingest.rows import account
from dlmcore.ingest.rows.dated import DatedRows
from dlmcore.panel import check_size, parse_month


def share_weeks(
    rows: DatedRows, weeks: Weeks, zone: Integers, zones: int, values: Floats, mean: bool
) -> tuple[range, Floats]:
    """The months that the weeks cover whole, and their values [month, zone]. Counts stay whole numbers."""
    index = np.flatnonzero(rows.ledger.open)
    start, days, first = weeks.start[index], weeks.days[index], weeks.first_month[index]
    months = np.arange(first.min(), first.max() + 3)
    check_size(len(months), 1)
    starts = day_numbers(months, np.ones_like(months))
    cell, value = (first - months[0]) * zones + zone[index], values[index]
    inside = np.minimum(days, starts[first - months[0] + 1] - start)

    def spread(now: Floats | Integers, whole: Floats | Integers) -> Floats:
        size = len(months) * zones
        sums = (np.bincount(cell, now, size) + np.bincount(cell + zones, whole - now, size)).reshape(
            -1, zones
        )

        return sums.astype(float)

    once = np.zeros(len(index))
    once[np.unique(groups(start, zone[index]), return_index=True)[1]] = 1
    covered = spread(inside * once, days * once)[:-1]
    if mean:
        found = spread(value * inside, value * days) / np.maximum(spread(inside, days), 1)
    else:
        part = value * inside / days
        found = spread(part if (value % 1).any() else np.round(part), value)
    found = found[:-1]

    whole = np.flatnonzero((starts[:-1] >= start.min()) & (starts[1:] <= (start + days).max()))
    wanted = [
        month_number(parse_month(end)) if end else None for end in (rows.choices.first, rows.choices.last)
    ]
    whole = whole[(months[whole] >= (wanted[0] or 0)) & (months[whole] <= (wanted[1] or months[-1]))]
    if not len(whole):
        raise InputError(f"The weeks of {rows.table.name} cover no whole month. Give a longer period.")
    kept = range(months[whole[0]], months[whole[-1]] + 1)
    for edge in np.flatnonzero(covered.any(axis=1) & ~np.isin(months[:-1], kept)):
        rows.notes.say(f"Set aside: {counted(int(covered[edge].max()), 'day')} of {period(months[edge])}.")
    outside = (weeks.last_month < kept.start) | (weeks.first_month >= kept.stop)
    rows.ledger.set_aside(outside, account.PART_MONTH)
    found, short = found[whole], (covered < np.diff(starts)[:, None])[whole] & covered.any(axis=0)
    if short.any():
        meaning = rows.choices.absent or "missing"
        outcome = "The week is read as zero" if meaning == "zero" else "The month is read as missing"
        text = f"{counted(int(short.sum()), 'zone-month')} lack a week. {outcome}."
        rows.notes.assume(text, "absent", rows.choices.absent)
        found[short & (meaning == "missing")] = np.nan
    return kept, found
