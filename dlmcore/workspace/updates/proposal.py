"""What newer files would do to a study, worked out before anything is replaced."""

from __future__ import annotations

import re
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, replace
from functools import cached_property, lru_cache
from typing import Any

import numpy as np
import pandas as pd

from dlmcore.analysis.explore.anomalies import incomplete_end
from dlmcore.analysis.findings import Finding
from dlmcore.analysis.updates import revisions
from dlmcore.analysis.updates.outturn import COLUMNS, Outturn, compare_with_forecast
from dlmcore.errors import InputError
from dlmcore.ingest.choices import Choices
from dlmcore.ingest.reading import Inputs, Reading
from dlmcore.ingest.updates.alone import read_alone
from dlmcore.ingest.updates.beside import read_beside
from dlmcore.ingest.updates.newer import Newer, monthly_totals
from dlmcore.panel import Panel
from dlmcore.wording import count_of, format_list, format_month, format_number, format_span, format_spans
from dlmcore.workspace.documents.assumptions import saved_assumptions
from dlmcore.workspace.studies.counted import panel_counting
from dlmcore.workspace.studies.study import Study
from dlmcore.workspace.studies.uploads import GROUPS, choices_of, files_of
from dlmcore.workspace.updates.history import extracts
from dlmcore.workspace.updates.pending import Pending

NO_DATA = "This study has no data yet. Add it on the Data page."
_NO_RECORDS = (
    "The earlier records are not at hand, so months are compared by their totals, not crash by crash."
)
_STALE = "The study's uploaded files do not give its saved data, so they were not used."


def read_pending(study: Study, earlier: Reading | None = None) -> Newer:
    """Beside the study's own files if those give its data. `earlier` is their reading, if it is at hand."""
    before, pending = study.panel, Pending(study)
    if before is None:
        raise InputError(NO_DATA)
    data, zones, covariates = (files_of(study, group) for group in GROUPS)
    saved, given = choices_of(study), pending.answers
    if data and earlier is None:
        earlier = Inputs(data, zones, covariates).read(Choices.from_dict(saved))
    usable = bool(data and earlier and earlier.panel and study.holds(earlier.panel))
    if usable and earlier and not pending.files("zones"):
        choices = Choices.from_dict(saved | {"last": None} | given)
        both = [*covariates, *pending.files("covariates")]
        newer = read_beside(before, earlier, (data, pending.files()), zones, both, choices)
        # Files that are added up would be added to their own next extract.
        added = saved.get("overlap") == "add" and not given.get("overlap")
        if not (added and newer.months.isin(before.months).any()):
            return _as_study_of(before, newer)
    if data and not usable:  # the choices may have been changed since, too
        saved = {name: value for name, value in saved.items() if name == "date_order"}
        zones = []
    newer = read_alone(
        before, pending.files(), pending.files("zones") or zones, pending.files("covariates"), saved, given
    )
    if data and not usable:
        newer.notes.warn(_STALE)
    return newer


def _as_study_of(before: Panel, newer: Newer) -> Newer:
    if newer.panel is None:
        return newer
    panel = replace(newer.panel, credit=before.credit, simulated=before.simulated or newer.panel.simulated)
    if panel_counting(panel, before.measure.key).measure.identity != before.measure.identity:
        problem = InputError(
            f"Read in this way, the files do not count what the study does: {before.measure.description}."
        )
        return Newer(replace(newer.reading, problem=problem))
    return replace(newer, panel=panel)


def outturn_of(study: Study, after: Panel) -> Outturn | None:
    """Against the newest finished run of the study's chosen measure."""
    before, run = study.panel, next((run for run in study.runs() if not run.preview), None)
    if before is None or run is None or before.measure.key not in (*after.measure_keys, ""):
        return None
    after = panel_counting(after, before.measure.key)
    months = revisions.new_months(before, after)
    return compare_with_forecast(run.posterior, after, months, saved_assumptions(study, run.posterior))


@dataclass(frozen=True, eq=False)
class Update:
    """What newer files bring, in the measure that was chosen. `update` returns one.

    `panel` is the data with them, `table` sets each zone's new months against the last forecast, `revisions`
    lists the earlier figures that change, `findings()` puts all that in words, and `late_months` are the
    last months if they look incomplete.
    """

    before: Panel
    panel: Panel
    newer: Newer
    outturn: Outturn | None
    fill_in: pd.DataFrame
    left_out: tuple[str, ...]  # by the study's settings

    @classmethod
    def of(cls, study: Study, newer: Newer) -> Update:
        before = study.panel
        if before is None:
            raise InputError(NO_DATA)
        after = panel_counting(newer.require_panel(), before.measure.key)
        restated = revisions.restated_totals(before, after, newer.months)
        known = [*extracts(study, before.measure), revisions.Extract(str(before.months[-1]), restated)]
        fill_in = revisions.fill_in_table(known if before.measure.adds_up else [])
        outturn = None
        with suppress(InputError):  # a run that cannot be read is about to be succeeded
            outturn = outturn_of(study, after)
        return cls(before, after, newer, outturn, fill_in, study.spec.leave_out)

    @cached_property
    def new_months(self) -> pd.PeriodIndex:
        return revisions.new_months(self.before, self.panel)

    @cached_property
    def table(self) -> pd.DataFrame:
        """With no forecast for the new months, only `actual` is filled in."""
        if self.outturn is not None:
            return self.outturn.by_zone
        new, zones = self.panel.to_frame().loc[self.new_months], self.panel.zones
        actual = new.sum(min_count=1) / self.panel.measure.divisor(new.count())
        table = pd.DataFrame({"zone": zones.ids, "actual": actual.to_numpy(), "name": zones.names})
        return table.reindex(columns=COLUMNS).iloc[: len(table) if len(new) else 0]

    @cached_property
    def revisions(self) -> pd.DataFrame:
        return revisions.revised_cells(self.before, self.panel)

    @cached_property
    def changes_nothing(self) -> bool:
        pairs = [(each, self.panel.related.get(key)) for key, each in self.before.related.items()]
        same = all(np.array_equal(old, new, equal_nan=True) for old, new in pairs if new is not None)
        return same and self.new_months.empty and self.revisions.empty

    @cached_property
    def late(self) -> tuple[tuple[str, ...], Finding | None]:
        return late_end(self.panel, self.fill_in)

    @property
    def late_months(self) -> tuple[str, ...]:
        return self.late[0]

    @cached_property
    def filled_months(self) -> tuple[str, ...]:
        """Those that were left out at the end of the data, and have grown since. They count again."""
        totals, trailing = monthly_totals(self.before, self.panel), []
        for month in self.before.months[::-1][: revisions.AGES]:
            if str(month) not in self.left_out:
                break
            if month in totals.index and totals["now"][month] > totals["was"][month]:
                trailing.append(str(month))
        return tuple(sorted(trailing))

    def findings(self) -> list[Finding]:
        """What is new, how it compares with the forecast, and what was amended."""
        found = [self._what_is_new()]
        if self.outturn is not None:
            found.append(self.outturn.finding())
        elif len(self.new_months):
            found.append(Finding(f"No forecast of {self.panel.measure.name} was made for the new months."))
        revised = revisions.revision_finding(self.before, self.panel)
        return [*found, Finding(revised.headline, f"{revised.detail} {self._of_records()}".strip())]

    def _what_is_new(self) -> Finding:
        months, measure = self.new_months, self.panel.measure
        if months.empty:
            return Finding(
                f"There is no new month: the data still ends with {format_month(self.panel.months[-1])}."
            )
        headline = f"{count_of(len(months), 'new month')}: {format_span(months[0], months[-1])}."
        if not measure.adds_up:
            return Finding(headline)
        was, now = (format_number(round(float(np.nansum(each.values)))) for each in (self.before, self.panel))
        return Finding(headline, f"The study goes from {was} to {measure.amount(now)}.")

    def _of_records(self) -> str:
        if not self.newer.with_records:
            return _NO_RECORDS * bool(self.newer.months.isin(self.before.months).any())
        lines = self.newer.records(new=True)
        lines = lines[(lines["change"] != "new") | (lines["month"] <= str(self.before.months[-1]))]
        measured = self.newer.reading.measured
        taken = measured.taken if measured else ()
        grading = {each.column for each in taken if re.search("(?i)kill|fatal|serious", each.meaning)}
        crashes = (
            lines.drop_duplicates(["crash", "month", "change"]) if lines["crash"].ne("").all() else lines
        )
        counts = crashes["change"].value_counts()
        regraded = len(lines[lines["column"].isin(grading)].drop_duplicates(["crash", "month"]))
        parts = [
            f"{counts.get('new', 0):,} reported late" * ("new" in counts),
            f"{counts.get('changed', 0):,} amended{f' ({regraded:,} in severity)' * bool(regraded)}"
            * ("changed" in counts),
            f"{counts.get('withdrawn', 0):,} withdrawn" * ("withdrawn" in counts),
        ]
        told = list(filter(None, parts))
        return f"Of their records: {format_list(told)}." if told else ""


_incomplete_end = lru_cache(maxsize=8)(incomplete_end)


def late_end(panel: Panel, fill_in: pd.DataFrame) -> tuple[tuple[str, ...], Finding | None]:
    """The last months, if they look incomplete or earlier extracts' have been, and why."""
    anomaly, filling = _incomplete_end(panel), revisions.months_still_filling(fill_in)
    months = sorted(
        {*(anomaly.months if anomaly else ()), *map(str, panel.months[len(panel.months) - filling :])}
    )
    if not months:
        return (), None
    advice = "Late reports read as good news, and start the forecast too low."
    if anomaly and len(anomaly.months) == len(months):
        return tuple(months), Finding(anomaly.finding, f"{advice} A real fall would look the same.")
    span = format_list(format_spans(months))
    return tuple(months), Finding(f"{span} may be incomplete: earlier extracts ended short.", advice)


def restated_by_measure(update: Update) -> Mapping[str, Any]:
    before, after = update.before, update.panel
    keys = [key for key in before.measure_keys if key in after.measure_keys] or [""]
    return {
        key: revisions.restated_totals(
            panel_counting(before, key), panel_counting(after, key), update.newer.months
        )
        for key in keys
        if before.measure.adds_up
    }
