"""Next month's file: its upload, what it would change, and the click that accepts it."""

from __future__ import annotations

import json
from dataclasses import dataclass, replace
from typing import Any

import streamlit as st
from streamlit.delta_generator import DeltaGenerator

from dlmcore.analysis.updates.revisions import fill_in_finding, totals_table
from dlmcore.charts.checks.updates import outturn_chart
from dlmcore.errors import InputError
from dlmcore.ingest.choices import Question, without_options
from dlmcore.ingest.reading import Reading
from dlmcore.ingest.updates.newer import Newer
from dlmcore.ui.data.choices import Form
from dlmcore.ui.data.files import GROUPS, KEPT_SECONDS
from dlmcore.ui.data.questions import ask, warn
from dlmcore.ui.frame.navigation import choose_run
from dlmcore.ui.widgets.figures import show_figure
from dlmcore.ui.widgets.findings import show_finding
from dlmcore.ui.widgets.problems import explained
from dlmcore.ui.widgets.tables import show_table
from dlmcore.ui.widgets.text import plain
from dlmcore.wording import count_of, format_list, format_number, format_spans
from dlmcore.workspace.documents.findings import latest_backtest, saved_evaluations
from dlmcore.workspace.storage.files import stamp
from dlmcore.workspace.studies.study import PANEL, Study
from dlmcore.workspace.updates.applying import accept
from dlmcore.workspace.updates.pending import Pending
from dlmcore.workspace.updates.proposal import Update, read_pending

HEADINGS = {"name": "Zone", "actual": "Recorded", "expected": "Forecast", "q2.5": "From", "q97.5": "To"}


@dataclass(frozen=True)
class _Answers(Form):
    """Its choices are for the waiting files, and leave the study's own alone."""

    def save(self, **changes: Any) -> None:
        with explained(stop=False):
            pending = Pending(self.study)
            answers = pending.answers | changes
            pending.save_answers({name: value for name, value in answers.items() if value is not None})


def show_upload(study: Study, group: str = "data", label: str = "**Add next month's file**") -> None:
    # A new key empties the uploader once its files are on disk.
    counter = f"newer-uploads-{group}"
    key = f"newer-{group}-{st.session_state.get(counter, 0)}"
    if uploads := st.file_uploader(label, accept_multiple_files=True, key=key):
        st.session_state[counter] = st.session_state.get(counter, 0) + 1
        with explained():
            Pending(study).add([(upload.name, upload) for upload in uploads], group)
        st.rerun()


@st.cache_resource(max_entries=1, ttl=KEPT_SECONDS, show_spinner="Reading the new files…")
def _newer(_study: Study, _earlier: Reading | None, key: str) -> Newer:
    return read_pending(_study, _earlier)


@st.cache_resource(max_entries=2, ttl=KEPT_SECONDS, show_spinner="Comparing them with the forecast…")
def _update(_study: Study, _newer: Newer, key: str) -> Update:
    return Update.of(_study, _newer)


def _key(study: Study) -> str:
    pending = Pending(study)
    paths = [study.folder / PANEL]
    paths += [path for group in GROUPS for path in (*study.sources(group), *pending.files(group))]
    measure = study.measure.key if study.measure else ""
    return json.dumps([[(str(path), stamp(path)) for path in paths], study.choices, pending.answers, measure])


def show_pending(study: Study, earlier: Reading | None) -> None:
    pending = Pending(study)
    bar = st.container(horizontal=True, vertical_alignment="center", border=True)
    with bar:
        names = plain(format_list([path.name for path in pending.files()]))
        st.markdown(f":blue-badge[Nothing is replaced yet] {names}", width="stretch")
        st.button("Discard", on_click=pending.discard, icon=":material/close:", type="tertiary")
    with explained(stop=False):
        key = _key(study)
        newer = _newer(study, earlier, key)
        form = _Answers(study, newer.reading, "newer")
        if newer.panel is not None:
            run = next((run.key for run in study.runs() if not run.preview), "")
            _show_update(study, form, bar, _update(study, newer, f"{key}{run}{study.spec.leave_out}"))
        elif isinstance(newer.reading.problem, Question):
            ask(form, newer.reading.problem)
        else:
            raise InputError(without_options(str(newer.reading.problem)))
    with st.expander("Add more files to this update", icon=":material/note_add:"):
        for column, (group, (title, _)) in zip(st.columns(len(GROUPS)), GROUPS.items(), strict=True):
            with column:
                show_upload(study, group, title)
                st.caption(plain(", ".join(path.name for path in pending.files(group))))


def _show_update(study: Study, form: Form, bar: DeltaGenerator, update: Update) -> None:
    new, *others = update.findings()
    months, late = update.late
    left, right = st.columns([5, 4], gap="large")
    with left:
        show_finding(new)
        for finding in filter(None, [*others, fill_in_finding(update.fill_in, update.panel.measure)]):
            show_finding(finding, lead=False)
    with right:
        forecasts = update.outturn.by_month if update.outturn else None
        chart = outturn_chart(update.panel, forecasts, update.before, months)
        show_figure(chart, "update-chart", others[0].headline, toolbar=False)
    leave_out = False
    if late:
        message, control = st.columns([3, 1], vertical_alignment="center")
        message.warning(f"**{late.headline}** {late.detail}", icon=":material/hourglass_bottom:")
        leave_out = control.checkbox(
            f"Leave {format_list(format_spans(months))} out of the fit", key="leave-late"
        )
    for number, (text, choice) in enumerate(update.newer.notes.warnings.items()):
        warn(replace(form, area=f"newer-warning-{number}"), text, choice)
    if update.filled_months:
        span = format_list(format_spans(update.filled_months))
        st.markdown(f"The figures for {span}, which you left out, have filled in. They will count again.")
    _offer(study, update, bar, months if leave_out else ())
    _show_tables(update)


def _offer(study: Study, update: Update, bar: DeltaGenerator, leave_out: tuple[str, ...]) -> None:
    if update.changes_nothing:
        bar.markdown("**It holds nothing that the study lacks.**")
        return
    if doubts := len(update.newer.notes.warnings) + bool(update.late_months):
        bar.markdown(f":orange-badge[{count_of(doubts, 'warning')} below]")
    again = ["the backtest"] * bool(latest_backtest(study)) + ["the evaluations"] * bool(
        saved_evaluations(study)
    )
    reruns = f"Updating also runs {format_list(again)} again. " * bool(again)
    st.caption(f"{reruns}Earlier runs stay, and the update can be undone.")
    if bar.button("Update and refit", type="primary", icon=":material/update:"):
        accept(study, update, leave_out)
        choose_run(None)
        st.rerun()


def _show_tables(update: Update) -> None:
    figures = dict.fromkeys(["Recorded", "Forecast", "From", "To"], format_number)
    totals = totals_table(update.before, update.panel).rename(columns=str.capitalize)
    by_zone = update.table[[*HEADINGS, "verdict"]].rename(columns=HEADINGS | {"verdict": "Against the range"})
    tables = {
        "Totals": (totals, dict.fromkeys(totals.columns[1:], format_number)),
        "New months by zone": (by_zone, figures),
        "Earlier figures that change": (update.revisions.rename(columns=str.capitalize), None),
        "Amended crashes": (update.newer.records().rename(columns=str.capitalize), None),
    }
    tables = {title: each for title, each in tables.items() if len(each[0])}
    *tabs, last = st.tabs([*tables, "How it was read"])
    for tab, (title, (table, formats)) in zip(tabs, tables.items(), strict=True):
        with tab:
            show_table(table, f"update, {title.lower()}", formats)
    reading = update.newer.reading
    lines = [
        *reading.describe(),
        *update.newer.notes.facts,
        reading.account.summary() if reading.account else "",
    ]
    last.markdown("\n".join(f"- {plain(line)}" for line in lines))
