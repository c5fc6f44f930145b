"""Zeros that are not zeros: months, zones and runs of months that were not observed."""

from __future__ import annotations

import calendar
import re

import numpy as np
import pandas as pd

from dlmcore.arrays import Floats, Mask
from dlmcore.ingest.cells.dates import Dates, period
from dlmcore.ingest.detect.roles import is_daily
from dlmcore.ingest.notes import counted, listing, quoted
from dlmcore.ingest.rows.dated import DatedRows
from dlmcore.ingest.rows.placed import PlacedRows
from dlmcore.panel import MAX_ZONES
from dlmcore.wording import format_span

# Where this many rows would be expected and there are none, chance is no explanation.
IMPLAUSIBLE_ROWS = 30
# The chance, over a whole study, that true zeros are taken for a zone that had not joined or had left.
FALSE_ALARM = 1e-4
SHORTEST_RUN = 3


def uncovered_months(rows: DatedRows, months: range, covered: Mask) -> Mask:
    """Months with no row in any zone are zeros, unless they lie between files or last too long."""
    covered = covered & (rows.dates.month >= months.start) & (rows.dates.month < months.stop)
    month, file = rows.dates.month[covered] - months.start, rows.table.file[covered]
    counts = np.bincount(month, minlength=len(months))
    spanned, missing = np.zeros((2, len(months)), bool)
    for ends in pd.Series(month).groupby(file).agg(["min", "max"]).to_numpy():
        spanned[ends[0] : ends[1] + 1] = True
    usual = np.median(counts[counts > 0])
    for run in re.finditer("0+", "".join(map(str, np.minimum(counts, 1)))):
        start, end = run.span()
        implausible = usual * (end - start) >= IMPLAUSIBLE_ROWS and usual > 2
        lost = (not spanned[start] and (implausible or end - start >= 12)) or (
            implausible and end - start >= 3
        )
        meaning = rows.choices.empty_months or (
            "missing" if lost and rows.choices.absent != "zero" else "zero"
        )
        missing[start:end] = meaning == "missing"
        if implausible or meaning == "missing":
            when = " to ".join(dict.fromkeys(str(period(months[edge])) for edge in (start, end - 1)))
            rows.notes.assume(
                f"There is no row at all for {when}, where {usual:,.0f} a month is usual. Read as {meaning}.",
                "empty_months",
                rows.choices.empty_months,
            )
    return missing


def warn_of_part_months(rows: DatedRows, covered: Mask) -> None:
    month, day = rows.dates.month[covered], rows.dates.day[covered]
    counts = np.bincount(month - month.min())
    usual = np.median(counts[-13:])
    for edge, choice in ((month.min(), "first"), (month.max(), "last")):
        days, when = day[month == edge], period(edge)
        length = calendar.monthrange(when.year, when.month)[1]
        lacking = int(days.min()) - 1 if choice == "first" else length - int(days.max())
        if days.all() and is_daily(Dates(month[:5000], day[:5000])) and lacking / length * usual >= 8:
            rows.notes.warn(
                f"The {choice} month, {when}, lacks {counted(lacking, 'day')}, "
                "so its count is too low. Leave it out.",
                choice,
            )
        elif choice == "last" and len(counts) > 3 and usual >= IMPLAUSIBLE_ROWS and counts[-1] < usual / 2:
            rows.notes.warn(
                f"The last month, {when}, has under half the usual rows. Leave it out if it is incomplete.",
                choice,
            )


def fill_empty_zones(placed: PlacedRows, values: Floats, empty: Mask) -> Mask:
    """Fills in the zones that have no rows at all, and returns those to drop."""
    if not empty.any():
        return empty
    rows = placed.rows
    meaning = rows.choices.empty_zones
    if not meaning:
        counts = np.bincount(placed.placement.zone[placed.placement.zone >= 0], minlength=len(empty))[~empty]
        plausible = (
            rows.columns.crashes
            and np.quantile(counts, 0.1) < IMPLAUSIBLE_ROWS
            and rows.choices.absent != "missing"
        )
        meaning = "drop" if len(empty) > MAX_ZONES else "zero" if plausible else "missing"
    values[:, empty] = (
        np.where(np.isnan(values).all(axis=1, keepdims=True), np.nan, 0) if meaning == "zero" else np.nan
    )
    outcome = {
        "zero": "Read as having had no crashes",
        "missing": "Read as not observed, so the model estimates them from the other zones",
        "drop": "Left out of the study",
    }[meaning]
    names = listing([placed.placement.ids[zone] for zone in np.flatnonzero(empty)])
    rows.notes.assume(
        f"There are no rows for {counted(int(empty.sum()), 'zone')}: {names}. {outcome}.",
        "empty_zones",
        rows.choices.empty_zones,
    )
    return empty & (meaning == "drop")


def crashes_seen(placed: PlacedRows, months: range) -> Floats:
    """Crashes [month, zone] before any filter, with those that have no zone in a last column."""
    assert placed.crash is not None
    month, zones = placed.rows.dates.month, len(placed.placement.ids) + 1
    rows = np.flatnonzero(placed.live & (month >= months.start) & (month < months.stop))
    rows = rows[~pd.Series(placed.crash[rows]).duplicated().to_numpy()]
    cell = (month[rows].astype(np.int64) - months.start) * zones + placed.placement.zone[rows] % zones
    return np.bincount(cell, minlength=len(months) * zones).reshape(-1, zones).astype(float)


def mark_empty_runs(placed: PlacedRows, months: range, values: Floats, seen: Floats, stated: bool) -> None:
    """A zone that had not yet joined, or had left, is missing. Zeros that are `stated` are only doubted."""
    rows, found = placed.rows, dict[str, list[str]]()
    if np.nanmax(seen % 1) > 0 or np.nanmin(seen) < 0:
        return
    seen = np.where(np.isnan(values).all(axis=1, keepdims=True), np.nan, seen)
    runs = [run for run in _unexplained_runs(seen) if run[0] < values.shape[1] and not placed.dropped[run[0]]]
    for zone, start, end in runs:
        long = end - start >= SHORTEST_RUN
        meaning = rows.choices.empty_runs or ("missing" if long and not stated else "zero")
        if meaning == "missing":
            values[start:end, zone] = np.nan
        name = placed.placement.name_of(placed.placement.ids[zone])
        when = format_span(period(months[start]), period(months[end - 1]))
        found.setdefault(meaning, []).append(f"{quoted(name)} in {when}")
    for meaning, spans in found.items():
        more = f", and {len(spans) - 8:,} more" if len(spans) > 8 else ""
        rows.notes.assume(
            f"Nothing at all is recorded for {', '.join(spans[:8])}{more}, which chance cannot explain: the "
            f"zone may not have been reporting. Read as {meaning}.",
            "empty_runs",
            rows.choices.empty_runs,
        )


def _unexplained_runs(seen: Floats) -> list[tuple[int, int, int]]:
    """The zone, start and end of each run of zeros in counts [month, zone] that chance cannot explain.

    If a run holds the share w of a zone's expected crashes, all n of them miss it with probability
    (1 - w)^n. The logarithm of that is divided by the zone's overdispersion.
    """
    busy = seen > 0
    active = np.maximum.accumulate(busy) & np.maximum.accumulate(busy[::-1])[::-1] & ~np.isnan(seen)
    rate = np.nansum(seen, axis=0) / np.maximum(active.sum(axis=0), 1)
    # How busy each month is in the zones that were reporting, which a lockdown lowers everywhere.
    level = np.minimum(np.nansum(seen, axis=1) / np.maximum(active @ rate, 1e-9), 1)
    runs, calendar_month = [], np.arange(len(seen)) % 12
    for zone in np.flatnonzero((busy.sum(axis=0) >= SHORTEST_RUN) & (seen == 0).any(axis=0)):
        counts, some = seen[:, zone], busy[:, zone]
        expected = np.where(np.isnan(counts), 0, level)
        dispersion, total = max(1, counts[some].var() / counts[some].mean()), counts[some].sum()
        for run in re.finditer("0(-*0)*", "".join(np.where(some, "1", np.where(counts == 0, "0", "-")))):
            start, end = run.span()
            surprise = -total * np.log1p(-expected[start:end].sum() / expected.sum()) / dispersion
            at_edge = not (some[:start].any() and some[end:].any())
            needed = np.log(seen.shape[1] * (1 if at_edge else len(seen)) / FALSE_ALARM)
            if surprise < (needed if end - start >= SHORTEST_RUN else IMPLAUSIBLE_ROWS):
                continue
            # A mountain road that closes every winter has true zeros.
            other_years = np.isin(calendar_month, calendar_month[start:end]) & ~np.isnan(counts)
            other_years[start:end] = False
            if end - start >= 12 or not other_years.any() or counts[other_years].mean() >= rate[zone] / 4:
                runs.append((int(zone), start, end))
    return runs
