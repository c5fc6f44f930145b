"""From placed rows to a value for each zone and month."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
import pandas as pd

from dlmcore.arrays import Floats
from dlmcore.ingest.cells.dates import period
from dlmcore.ingest.detect.occasions import day_numbers
from dlmcore.ingest.detect.spacing import refuse_quarters, weekly_step
from dlmcore.ingest.notes import Notes, counted
from dlmcore.ingest.rows import account, gaps
from dlmcore.ingest.rows.account import Account
from dlmcore.ingest.rows.crashes import later_rows
from dlmcore.ingest.rows.placed import PlacedRows
from dlmcore.ingest.rows.placing.placement import too_many_zones
from dlmcore.ingest.rows.totals import Totals, sum_cells
from dlmcore.panel import MAX_ZONES, check_size
from dlmcore.zones import Zones

WORRYING_SHARE = 0.05


@dataclass(frozen=True)
class Counts:
    """`values` has months down and zone ids across. `placed` locates the rows that gave them."""

    values: pd.DataFrame
    zones: Zones | None
    account: Account
    placed: PlacedRows


def count(placed: PlacedRows, numbers: Floats | None, each_row: bool = False) -> Counts:
    """Sums `numbers` over the open rows, or counts them: once for each crash, unless `each_row` counts."""
    rows, placement, dropped = placed.rows, placed.placement, placed.dropped.copy()
    if placed.crash is not None:
        months, values = _count_crashes(placed, numbers, each_row)
        present = placed.live & (placement.zone >= 0)
    else:
        assert numbers is not None
        totals = Totals(rows, placement)
        months, values = totals.by_month(numbers)
        present = rows.ledger.open
        if not rows.columns.places.boundaries and (whole := totals.hidden_total(values)) is not None:
            dropped[whole] = True
        gaps.mark_empty_runs(placed, months, values, values, stated=True)
    empty = np.bincount(placement.zone[present], minlength=len(dropped)) == 0
    kept = ~(dropped | gaps.fill_empty_zones(placed, values, empty & ~dropped))
    if kept.sum() > MAX_ZONES:
        raise too_many_zones(int(kept.sum()), rows.table.name)
    check_size(len(months), int(kept.sum()))
    index = pd.period_range(period(months.start), periods=len(months))
    frame = pd.DataFrame(values[:, kept], index, [placement.ids[zone] for zone in np.flatnonzero(kept)])
    fates = rows.ledger.close(rows.stacked.sources)
    _warn_of_losses(fates, rows.notes)
    return Counts(frame, placement.zones(kept), fates, placed)


def _count_crashes(placed: PlacedRows, weights: Floats | None, each_row: bool) -> tuple[range, Floats]:
    rows, covered = placed.rows, placed.live & ~placed.cut
    month, notes = rows.dates.month, rows.notes
    assert placed.crash is not None
    if weights is not None and (lost := rows.ledger.set_aside(np.isnan(weights), account.NO_VALUE)):
        notes.warn(f"Set aside for having no value to sum: {counted(lost, 'row')}.")
    if not each_row:
        rows.ledger.set_aside(later_rows(rows, placed.crash, weights), account.SAME_CRASH)
    refuse_quarters(rows.table.name, month[placed.live], True, rows.choices)
    months = range(month[covered].min(), month[covered].max() + 1)
    values, there = sum_cells(
        rows, placed.placement, months, np.ones(len(month)) if weights is None else weights
    )
    meaning = rows.choices.absent or "zero"
    notes.say(f"A zone and month with no crash is {meaning}.", "absent")
    if meaning == "missing":
        values[there == 0] = np.nan
    values[gaps.uncovered_months(rows, months, placed.live) | np.isin(months, month[placed.cut])] = np.nan
    gaps.mark_empty_runs(placed, months, values, gaps.crashes_seen(placed, months), bool(rows.choices.absent))
    gaps.warn_of_part_months(rows, covered)
    days = np.unique(day_numbers(month[covered], rows.dates.day[covered]))
    if len(days) >= 8 and weekly_step(days) == 7 and covered.sum() >= 3 * len(days):
        notes.warn(
            "The crashes are dated by week, and each counts in the month of its date, so some months hold "
            "five weeks and others four."
        )
    export = rows.columns.export
    if export and str(period(months.start)) < export.complete_from:
        notes.warn(
            f"Before {export.complete_from} this export covers only part of the city, so its early "
            "years will look like a steep rise. Start from that month.",
            "first",
        )
    return months, values


def _warn_of_losses(rows: Account, notes: Notes) -> None:
    reasons = (account.NO_PLACE, account.NO_NAME, account.OUTSIDE_ZONES)
    lost = sum(rows.set_aside.get(reason, 0) for reason in reasons)
    if lost > WORRYING_SHARE * (lost + rows.counted):
        notes.warn(
            f"{lost / (lost + rows.counted):.0%} of the rows that could count have no place in any zone. "
            "If that share changes over time, it will look like a trend."
        )
