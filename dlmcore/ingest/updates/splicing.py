"""Newer monthly figures laid over a panel whose own records are not at hand."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace

import numpy as np
import pandas as pd

from dlmcore.arrays import Floats
from dlmcore.errors import InputError
from dlmcore.ingest.cells.dates import month_number
from dlmcore.ingest.detect.places.matching import Matcher
from dlmcore.ingest.notes import Notes, counted, listing
from dlmcore.ingest.reading import Reading
from dlmcore.ingest.rows.overlaps import WHOLE_EXTRACT
from dlmcore.ingest.updates.newer import commonest, rows_from
from dlmcore.panel import Panel, check_size
from dlmcore.windows import YEAR
from dlmcore.wording import format_list, format_month, format_spans

# A zone that would have had this many crashes, and has no row, is not in the files.
SILENT = 12


def splice(before: Panel, reading: Reading, notes: Notes) -> Panel:
    """A month that the files give in full replaces the panel's. A part of a month is passed over."""
    assert reading.values is not None and reading.counts is not None
    ids, own = list(before.zones.ids), before.measure.key
    zone_of = _zones_of(before, list(reading.values.columns), notes)
    given = reading.measured.values if reading.measured and own else {own: reading.values}
    months = pd.period_range(before.months[0], max(before.months[-1], reading.values.index[-1]), freq="M")
    check_size(len(months), len(ids))

    def aligned(frame: pd.DataFrame) -> pd.DataFrame:
        return frame[list(zone_of)].rename(columns=zone_of).reindex(columns=ids)

    old = {own: before.values, **before.related}
    was = {key: pd.DataFrame(values, before.months, ids).reindex(months) for key, values in old.items()}
    now = {key: aligned(given[key]).reindex(months) for key in old if key in given}
    adding, crashes = reading.choices.overlap == "add", reading.counts.placed.crash is not None
    if crashes:
        widest = key if (key := commonest(before).measure.key) in now else own
        unused = _silent_zones(before, was[widest], now[widest], notes)
        if reading.choices.overlap not in ("replace", "add"):
            unused |= _part_months(reading, was[widest], now[widest].mask(unused), notes)
        now = {key: frame.mask(unused) for key, frame in now.items()}
    values = {key: _laid_over(was[key], now.get(key), adding).to_numpy() for key in old}
    _warn_of_gaps(before, months, values[own], [key for key in old if key not in now], notes)
    panel = replace(before, months=months, values=values.pop(own), related=values)
    return _with_series(panel, reading.panel, aligned, notes)


def _zones_of(before: Panel, columns: list[str], notes: Notes) -> dict[str, str]:
    """The panel's id for each of the files' zones that it has."""
    zones = before.zones
    if len(zones) == 1 and len(columns) == 1:
        return {columns[0]: zones.ids[0]}
    by_id, by_name = Matcher(zones.ids), Matcher(zones.names)
    found: dict[str, str] = {}
    for column in columns:
        match = by_id(column) or by_name(column)
        if match and (zone := zones.ids[zones.index(match)]) not in found.values():
            found[column] = zone
    if not found:
        raise InputError(
            f"The new files' zones ({listing(columns, 3)}) are not this study's ({listing(zones.ids, 3)}). "
            "Give the options that it was first read with (--zone, --within), or its zones file (--zones)."
        )
    if strangers := [column for column in columns if column not in found]:
        notes.warn(f"Not among the study's zones, and left out: {listing(strangers)}.")
    return found


def _silent_zones(before: Panel, was: pd.DataFrame, now: pd.DataFrame, notes: Notes) -> pd.DataFrame:
    """By month and zone, the zeros that only mean that the files do not cover the zone."""
    usual = was.loc[before.months[-YEAR:]].mean()
    # A few late reports stretch the files over months that they do not really cover.
    share = (now.sum(axis=1) / max(usual[now.sum() > 0].sum(), 1)).clip(upper=1).sum()
    empty = now.sum() == 0
    silent = empty & (usual * share >= SILENT)
    if silent.any():
        names = listing(map(before.zones.name, silent.index[silent]))
        notes.warn(
            f"The new files have no row for {names}, which chance cannot explain. Read as not covered."
        )
    return pd.DataFrame([silent | (empty & usual.isna())] * len(now), now.index)


def _part_months(reading: Reading, was: pd.DataFrame, now: pd.DataFrame, notes: Notes) -> pd.DataFrame:
    """By month and zone, the cells of earlier months that the files hold only some of."""
    both = was.notna() & now.notna()
    had, has = was[both].sum(axis=1), now[both].sum(axis=1)
    part = (has < WHOLE_EXTRACT * had - 1) | ((has <= had / 2) & (had > 0))
    assert reading.values is not None
    first = max(reading.values.index[0], now.index[0])
    if (day := _first_day(reading, first)) > 1:
        # So many days with no crash would be no accident.
        cut = (day - 1) / first.days_in_month * max(had[first], now.loc[first].sum()) >= 4
        part[first] |= bool(had[first]) and (cut or has[first] < had[first])
        if cut and not had[first]:
            notes.warn(f"The new files start on day {day} of {format_month(first)}, so its count is too low.")
    if has[part].sum():
        notes.warn(
            f"The new files hold only a part of {format_list(format_spans(has.index[part & (has > 0)]))} "
            f"({has[part].sum():,.0f} against {had[part & (has > 0)].sum():,.0f}). Without the earlier "
            "records it cannot be told whether those were counted already, so the earlier figures stand. If "
            "they are late reports, have them added (--overlap add).",
            "overlap",
        )
    return both.mul(part, axis=0).astype(bool)


def _first_day(reading: Reading, month: pd.Period) -> int:
    assert reading.counts is not None
    dates = reading.counts.placed.rows.dates
    days = dates.day[rows_from(reading, 0) & (dates.month == month_number(month))]
    return int(days.min()) if len(days) else 0


def _laid_over(was: pd.DataFrame, now: pd.DataFrame | None, adding: bool) -> pd.DataFrame:
    if now is None:
        return was
    return was.add(now, fill_value=0) if adding else now.fillna(was)


def _warn_of_gaps(
    before: Panel, months: pd.PeriodIndex, values: Floats, lacking: list[str], notes: Notes
) -> None:
    skipped = months[(months > before.months[-1]) & np.isnan(values).all(axis=1)]
    if len(skipped):
        notes.warn(f"No file has {format_list(format_spans(skipped))}. Read as missing.")
    if lacking:
        names = [before.with_measure(key).measure.short for key in lacking]
        notes.warn(
            f"The new files do not give {counted(len(names), 'measure')}, missing from now on: "
            f"{listing(names)}."
        )


def _with_series(
    panel: Panel, read: Panel | None, aligned: Callable[[pd.DataFrame], pd.DataFrame], notes: Notes
) -> Panel:
    """With whatever the new files add to the panel's covariates and exposure."""
    covariates, exposure = dict(panel.covariates), panel.exposure
    for name, frame in panel.covariates.items():
        if read and name in read.covariates:
            covariates[name] = aligned(read.covariates[name]).combine_first(frame)
        known = covariates[name].dropna(how="all").index
        if len(known) > 1 and known[-1] < panel.months[-1]:
            notes.warn(
                f"The covariate “{name}” ends with {format_month(known[-1])}. "
                "Add its newer values (--covariates)."
            )
    if exposure is not None and read and read.exposure is not None:
        exposure = aligned(read.exposure).combine_first(exposure)
    return replace(panel, covariates=covariates, exposure=exposure)
