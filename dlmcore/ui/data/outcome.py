"""What came of reading the files: a question to answer, or a panel to check and keep."""

from __future__ import annotations

from dataclasses import replace

import numpy as np
import pandas as pd
import streamlit as st

from dlmcore.charts.base.maps import zone_map
from dlmcore.charts.coverage import coverage_chart
from dlmcore.errors import InputError
from dlmcore.ingest.choices import Question
from dlmcore.ingest.detect.matching import MatchQuestion
from dlmcore.ingest.reading import Reading
from dlmcore.ingest.rows.account import COUNTED, Account
from dlmcore.panel import Panel
from dlmcore.spreadsheet import to_csv
from dlmcore.ui.data.choices import SETTINGS, Form
from dlmcore.ui.frame.navigation import go, link
from dlmcore.ui.widgets.figures import show_figure
from dlmcore.ui.widgets.problems import explained
from dlmcore.ui.widgets.tables import download_table, show_table
from dlmcore.ui.widgets.text import plain
from dlmcore.wording import capitalised, count_of, format_number, format_span
from dlmcore.workspace.storage.panels import pack_panel
from dlmcore.workspace.studies.study import Study

MOST_BUTTONS = 5
ROWS_PREVIEWED = 200
_TYPED_ANSWERS = {"crs": "EPSG:27700", "zones_crs": "EPSG:27700"}


def show_outcome(study: Study, reading: Reading) -> None:
    form = Form(study, reading, "outcome")
    if not study.sources("zones") and not reading.choices.hexagons:
        advice = (
            "to see the zones' outlines" if reading.panel else "so that the zones have a place on the map"
        )
        st.info(f"Add a zones file above, {advice}.", icon=":material/map:")
    if isinstance(reading.problem, Question):
        _ask(form, reading.problem)
    elif reading.problem:
        st.error(plain(str(reading.problem)), icon=":material/error:")
    elif reading.panel:
        _offer(study, reading, reading.panel)
    if not reading.problem:
        for number, (text, choice) in enumerate(reading.notes.warnings.items()):
            _warn(replace(form, area=f"warning-{number}"), text, choice)


def _ask(form: Form, question: Question) -> None:
    choice, answers = question.choice, question.answers
    with st.container(border=True):
        if isinstance(question, MatchQuestion):
            st.markdown(
                "**Are these the same places?** Each name in the data comes near the zone beneath it."
            )
            form.match_names(question.suggestions, question.zones, "Confirm the matches")
            return
        st.markdown(f"**One thing to settle.** {plain(question.text)}")
        labels = {answer: _answer_label(choice, answer, meaning) for answer, meaning in answers.items()}

        def answer(value: str) -> None:
            earlier = form.reading.choices.rename if choice == "rename" else None
            form.save(
                **{
                    choice: float(value)
                    if choice == "hexagons"
                    else value
                    if earlier is None
                    else [*earlier, value]
                }
            )

        if len(answers) > MOST_BUTTONS:
            key = f"{form.key(choice)}-{question.text}"
            st.selectbox(
                "Your answer",
                list(labels),
                None,
                format_func=labels.__getitem__,
                key=key,
                on_change=lambda: answer(st.session_state[key]),
                width=520,
            )
        else:
            with st.container(horizontal=True):
                for value, label in labels.items():
                    st.button(plain(label), key=f"answer-{choice}-{value}", on_click=answer, args=(value,))
        with st.container(width=320):
            if choice in _TYPED_ANSWERS:
                replace(form, area="typed").text(
                    choice, "Another code" if answers else "Code", _TYPED_ANSWERS[choice]
                )
            elif choice == "header_row":
                form.number(choice, "Row with the column names", 1, 10_000, "Such as 1")
            if getattr(form.reading.choices, choice):
                st.button(
                    "Withdraw my earlier choice", on_click=form.save, kwargs={choice: None}, type="tertiary"
                )


def _answer_label(choice: str, answer: str, meaning: str) -> str:
    if choice == "hexagons":
        return f"{answer} km: {meaning}"
    if choice == "date_order":
        return f"The {answer}: {meaning}"
    if choice == "rename":
        return answer.replace("=", " is the same as ", 1)
    if meaning and (
        choice in ("layout", "repeats", "unreadable", "kind", "id", "financial_year") or answer == "*"
    ):
        return meaning[0].upper() + meaning[1:]
    return f"{answer} ({meaning})" if meaning else answer


def _warn(form: Form, text: str, choice: str) -> None:
    adjustable = choice in SETTINGS or choice in ("first", "last")
    message, control = (
        st.columns([3, 1], vertical_alignment="center") if adjustable else (st.container(), None)
    )
    message.warning(plain(text), icon=":material/warning:")
    if control:
        with control:
            form.setting(choice) if choice in SETTINGS else form.month(choice)


def describe(panel: Panel) -> str:
    size = f"{count_of(len(panel.zones), 'zone')} over {count_of(len(panel.months), 'month')}"
    span = format_span(panel.months[0], panel.months[-1])
    span += " (simulated)" if panel.simulated else ""
    if panel.measure.adds_up:
        return f"**{np.nansum(panel.values):,.0f} {plain(panel.measure.name)} in {size}**, {span}."
    mean = format_number(float(np.nanmean(panel.values)))
    return f"**{size}**, {span}, averaging {mean} ({plain(panel.measure.name)})."


def saved_panel(study: Study) -> Panel | None:
    """A panel that cannot be read must not stand in the way of making a new one."""
    try:
        return study.panel
    except InputError:
        return None


def _offer(study: Study, reading: Reading, panel: Panel) -> None:
    saved = saved_panel(study)
    with st.container(border=True, horizontal=True, vertical_alignment="center"):
        if saved is not None and study.fingerprint == pack_panel(panel)[0]["fingerprint"]:
            st.markdown(
                f":green[:material/check_circle:] {describe(panel)} Saved in this study.", width="stretch"
            )
            link("explore", "Explore the data")
            link("fit", "Fit the model")
            return
        replaces = (
            f" It would replace the study's present data: {describe(saved).replace('**', '')}"
            if saved
            else ""
        )
        st.markdown(f"{describe(panel)} Not saved yet.{replaces}", width="stretch")
        refit = bool(study.run_ids()) and st.button("Use it and fit again", type="primary")
        if st.button("Use this data", type="secondary" if study.run_ids() else "primary") or refit:
            with explained():
                study.save_panel(panel)
                # Next month's file may hold too few dates to settle their order again.
                study.save_choices(
                    replace(reading.choices, date_order=reading.found.get("date_order")).to_dict()
                )
                if refit:
                    study.submit()
            go("fit") if refit else st.rerun()


def show_understanding(reading: Reading) -> None:
    sentences = [*reading.describe(), *reading.notes.facts]
    if not sentences:
        return
    left, right = st.columns([3, 2], gap="large")
    with left:
        st.subheader("What was understood" + (" so far" if reading.problem else ""), anchor=False)
        st.markdown("\n".join(f"- {plain(sentence)}" for sentence in sentences))
    if reading.account and not reading.problem:
        with right:
            _show_account(reading.account)


def _show_account(account: Account) -> None:
    st.subheader(f"All {count_of(account.read, 'row')}", anchor=False)
    fates = {COUNTED: account.counted} | account.set_aside
    table = pd.DataFrame({"What became of them": list(fates), "Rows": list(fates.values())})
    show_table(
        table,
        "account of rows",
        column_config={"Rows": st.column_config.NumberColumn(format="localized", width=70)},
    )


def show_panel(panel: Panel) -> None:
    left, right = st.columns([2, 3], gap="large")
    missing = int((~panel.observed).sum())
    with left:
        st.subheader("Where the zones are", anchor=False)
        title = capitalised(panel.measure.combined_unit("a month"))
        show_figure(
            zone_map(panel.zones, panel.to_frame().mean(), title), "data-map", "Each zone's monthly mean."
        )
    with right:
        finding = (
            f"{missing:,} of {panel.values.size:,} zone-months are missing"
            if missing
            else "No month is missing in any zone"
        )
        st.subheader(finding, anchor=False)
        show_figure(coverage_chart(panel), "data-coverage", finding)
        if silent := int((~panel.observed.any(axis=0)).sum()):
            st.caption(
                f"Of these, {silent * len(panel.months):,} are in {count_of(silent, 'zone')} with no data."
            )


def show_tables(panel: Panel | None, reading: Reading | None) -> None:
    account = reading.account if reading and not reading.problem else None
    rows = account.tables[0] if account else reading.table if reading else None
    has_aside = account is not None and account.counted < account.read
    titles = (
        ["By zone and month"] * bool(panel)
        + ["First rows, as read"] * bool(rows)
        + ["Rows set aside"] * has_aside
    )
    tabs = iter(st.tabs(titles) if titles else ())
    if panel:
        with next(tabs):
            wide = panel.to_frame().rename(index=str, columns=panel.zones.name).rename_axis("month")
            st.dataframe(wide, placeholder="–", alt="The values by zone and month")
            download_table(panel.to_long(), "month, zone and value")
    if rows:
        with next(tabs):
            first = rows.take(slice(ROWS_PREVIEWED))
            show_table(
                first.to_frame().set_axis(pd.Index(first.line, name="row in the file")),
                "first rows",
            )
    if account and has_aside:
        with next(tabs):
            st.dataframe(account.rows_set_aside(ROWS_PREVIEWED), hide_index=True, alt="Rows set aside")
            count = count_of(account.read - account.counted, "row")
            # Built on the click, since a filter can set aside millions of rows.
            st.download_button(
                f"Download all that was set aside ({count})",
                lambda: to_csv(account.rows_set_aside()).encode("utf-8-sig"),
                "rows set aside.csv",
                "text/csv",
                on_click="ignore",
                icon=":material/download:",
            )
