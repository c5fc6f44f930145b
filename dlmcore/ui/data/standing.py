"""A study's saved data: what was counted, whether it can be trusted, and what its updates have shown."""

from __future__ import annotations

from dataclasses import replace
from datetime import datetime

import numpy as np
import pandas as pd
import streamlit as st

from dlmcore.analysis.findings import Finding
from dlmcore.analysis.updates.outturn import record_finding
from dlmcore.analysis.updates.revisions import fill_in_finding
from dlmcore.charts.checks.updates import outturn_chart
from dlmcore.ingest.reading import Reading
from dlmcore.ingest.rows.account import REPLACED, SAME_CRASH
from dlmcore.ingest.updates.beside import is_amendment
from dlmcore.measures import MEASURES
from dlmcore.panel import Panel
from dlmcore.ui.data.choices import Form
from dlmcore.ui.data.outcome import describe
from dlmcore.ui.data.questions import warn
from dlmcore.ui.data.updating import HEADINGS, show_upload
from dlmcore.ui.frame.navigation import choose_run
from dlmcore.ui.shared.settings import change
from dlmcore.ui.widgets.figures import show_figure
from dlmcore.ui.widgets.findings import show_finding
from dlmcore.ui.widgets.problems import explained
from dlmcore.ui.widgets.tables import show_table
from dlmcore.ui.widgets.text import moment, plain, renamed
from dlmcore.windows import YEAR
from dlmcore.wording import capitalised, count_of, format_list, format_number, format_spans
from dlmcore.workspace.studies.study import Study
from dlmcore.workspace.updates.applying import undo, undoable
from dlmcore.workspace.updates.history import forecast_record, past_updates, saved_fill_in
from dlmcore.workspace.updates.proposal import late_end


def show_standing(study: Study, panel: Panel, reading: Reading | None) -> None:
    """`reading` is that of the study's files, if it has any."""
    warnings = reading.notes.warnings if reading else dict.fromkeys(panel.notes, "")
    if reading:  # those of an accepted update have been seen
        kept = reading.doubts()
        seen = [text for text in warnings if is_amendment(text, reading) and kept[text] not in panel.notes]
        warnings = {text: choice for text, choice in warnings.items() if text not in seen}
    left, right = st.columns([3, 2], gap="large")
    with left:
        st.subheader(renamed(describe(panel)).replace("**", ""), anchor=False)
        st.markdown(
            f":green[:material/check_circle:] Saved in this study. {_trust(panel, reading, len(warnings))}"
        )
        if panel.credit:
            st.caption(plain(panel.credit))
    with right, st.container(border=True, gap="xsmall"):
        show_upload(study)
        st.caption("The new month alone, or a longer extract. You see what it changes first.")
    for number, (text, choice) in enumerate(warnings.items()):
        if reading:
            warn(Form(study, reading, f"warning-{number}"), text, choice)
        else:
            st.warning(plain(text), icon=":material/warning:")
    with explained(stop=False):
        _show_late_end(study, panel)
        _show_history(study, panel)


def _trust(panel: Panel, reading: Reading | None, doubts: int) -> str:
    parts = []
    if reading and (account := reading.account):
        lost = sum(rows for why, rows in account.set_aside.items() if why not in (REPLACED, SAME_CRASH))
        aside = (
            f"{lost:,} {'is' if lost == 1 else 'are'} set aside, with the reasons below"
            if lost
            else "none is left out"
        )
        parts.append(f"Of {count_of(account.read, 'row')} read, {aside}.")
    missing = int((~panel.observed).sum())
    parts.append(
        f"{missing:,} of {panel.values.size:,} zone-months are missing."
        if missing
        else "No month is missing."
    )
    if doubts:
        parts.append(
            f"Read the {count_of(doubts, 'warning') if doubts > 1 else 'warning'} below before quoting it."
        )
    return " ".join(parts)


def _show_late_end(study: Study, panel: Panel) -> None:
    months, finding = late_end(panel, saved_fill_in(study))
    if finding is None:
        return
    marked = set(study.spec.leave_out)
    done, span = set(months) <= marked, format_list(format_spans(months))
    with st.container(border=True, horizontal=True, vertical_alignment="center", wrap=False):
        badge = (
            ":green-badge[:material/check: Left out of the fit]" if done else ":orange-badge[Late reports?]"
        )
        st.markdown(f"{badge} **{finding.headline}** {'' if done else finding.detail}", width="stretch")
        if st.button("Count it again" if done else f"Leave out {span}", key="late-end"):
            change(study, leave_out=tuple(marked - {*months} if done else marked | {*months}))
            study.ensure_fit()
            st.rerun()


def _show_history(study: Study, panel: Panel) -> None:
    updates = past_updates(study)
    if not updates:
        return
    last, record = updates[-1], forecast_record(study)
    left, right = st.columns([5, 4], gap="large")
    with left:
        with st.container(horizontal=True, vertical_alignment="center"):
            st.subheader("What the last file changed", anchor=False, width="stretch")
            if undoable(study) and st.button("Undo the update", icon=":material/undo:", type="tertiary"):
                _confirm_undo(study)
        other = "" if last.measure.identity == panel.measure.identity else f" Counting {last.measure.name}."
        st.caption(
            plain(f"{format_list(last.files)}, {moment(datetime.fromisoformat(last.accepted))}.{other}")
        )
        for finding in filter(None, [*last.told, fill_in_finding(saved_fill_in(study), panel.measure)]):
            show_finding(finding, lead=False)
    if verdict := record_finding(record, panel.measure):
        with right:
            _show_record(panel, record, verdict)


def _show_record(panel: Panel, record: pd.DataFrame, finding: Finding) -> None:
    show_finding(finding, lead=False)
    show_figure(outturn_chart(panel, record, height=260), "forecast-record", finding.headline, toolbar=False)
    with st.expander("Each month's forecast"):
        names = HEADINGS | {"month": "Month", "origin": "Made with data to", "first_given": "First given as"}
        table = record.rename(columns=names | {"verdict": "Against the range"})
        show_table(table, "record of forecasts", dict.fromkeys(table.columns[2:-1], format_number))


@st.dialog("Undo the last update?")
def _confirm_undo(study: Study) -> None:
    st.markdown(
        "The data goes back to what it was. The update's files are removed, and so is every run, backtest "
        "and evaluation made since. Earlier ones stay."
    )
    if st.button("Undo it", type="primary"):
        with explained():
            undo(study)
        choose_run(None)
        st.rerun()


def show_yearly_totals(panel: Panel) -> None:
    """From the saved data alone, for the measures of the chosen road user."""
    if panel.definition is None:
        return
    keys = [replace(panel.definition, name=name).key for name in MEASURES]
    views = [panel.with_measure(key) for key in keys if key in panel.measure_keys]
    monthly = {capitalised(view.measure.short): np.nansum(view.values, axis=1) for view in views}
    years = pd.DataFrame(monthly).groupby(panel.months.year)
    labels = [
        f"{year}" + f" ({count_of(size, 'month')})" * (size < YEAR) for year, size in years.size().items()
    ]
    table = years.sum().set_axis(pd.Index(labels, name="Year"))
    table.loc["All years"] = table.sum()
    st.subheader("Yearly totals, to check against the published ones", anchor=False)
    show_table(table, "yearly totals", dict.fromkeys(table, "{:,.0f}"))
