"""What came of reading the files: a question to answer, or a panel to check and keep."""

from __future__ import annotations

from dataclasses import replace

import numpy as np
import pandas as pd
import streamlit as st

from dlmcore.charts.base.maps import colour_limits, zone_map
from dlmcore.charts.checks.coverage import coverage_chart
from dlmcore.errors import InputError
from dlmcore.ingest.choices import Question, without_options
from dlmcore.ingest.reading import Reading
from dlmcore.ingest.rows.account import COUNTED, Account
from dlmcore.panel import Panel
from dlmcore.spreadsheet import to_csv
from dlmcore.ui.data.choices import Form
from dlmcore.ui.data.questions import ask, warn
from dlmcore.ui.frame.navigation import go
from dlmcore.ui.widgets.figures import show_figure
from dlmcore.ui.widgets.problems import explained
from dlmcore.ui.widgets.tables import download_table, show_table
from dlmcore.ui.widgets.text import plain
from dlmcore.wording import count_of, format_number, format_span
from dlmcore.workspace.studies.study import Study

ROWS_PREVIEWED = 200


def show_outcome(study: Study, reading: Reading) -> None:
    form = Form(study, reading, "outcome")
    if not study.sources("zones") and not (reading.choices.hexagons or reading.choices.one_area):
        advice = (
            "to see the zones' outlines" if reading.panel else "so that the zones have a place on the map"
        )
        st.info(f"Add a zones file above, {advice}.", icon=":material/map:")
    if isinstance(reading.problem, Question):
        ask(form, reading.problem)
    elif reading.problem:
        st.error(plain(without_options(str(reading.problem))), icon=":material/error:")
    elif reading.panel:
        _offer(study, reading, reading.panel)
    elif reading.values is not None:
        st.markdown(f"Counted: {plain(reading.size())}")
        st.button("All rows are one area", on_click=form.save, kwargs={"one_area": True})
    for number, (text, choice) in enumerate(reading.notes.warnings.items()):
        warn(replace(form, area=f"warning-{number}"), text, choice)


def describe(panel: Panel) -> str:
    size = f"{count_of(len(panel.zones), 'zone')} over {count_of(len(panel.months), 'month')}"
    span = format_span(panel.months[0], panel.months[-1])
    span += " (simulated)" if panel.simulated else ""
    if panel.measure.adds_up:
        name = plain(panel.measure.name) + " (adjusted)" * panel.measure.adjusted
        crashes = panel.related.get("collisions")
        among = "" if crashes is None else f" There are {np.nansum(crashes):,.0f} collisions in all."
        return f"**{np.nansum(panel.values):,.0f} {name} in {size}**, {span}.{among}"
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
        replaces = (
            f" It would replace the study's present data: {describe(saved).replace('**', '')}"
            if saved
            else ""
        )
        st.markdown(f"{describe(panel)} Not saved yet.{replaces}", width="stretch")
        if st.button("Use this data", type="primary"):
            with explained():
                study.save_panel(panel)
                # Next month's file may hold too few dates to settle their order again.
                study.save_choices(
                    replace(reading.choices, date_order=reading.found.get("date_order")).to_dict()
                )
                study.ensure_fit()
            go("overview", study)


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
        title = f"{panel.measure.monthly_title}, on average"
        means = panel.to_frame().mean()
        figure = zone_map(panel.zones, means, title, limits=colour_limits(means))
        show_figure(figure, "data-map", "Each zone's monthly mean.")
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
    changes = reading.changes() if reading and not reading.problem else None
    titles = (
        ["By zone and month"] * bool(panel)
        + ["First rows, as read"] * bool(rows)
        + ["Rows set aside"] * has_aside
        + ["Amended by later files"] * (changes is not None)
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
    if changes is not None:
        with next(tabs):
            show_table(changes, "amended crashes")
