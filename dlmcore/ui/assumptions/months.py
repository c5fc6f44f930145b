"""The months to leave out or to mark as steps. Every change is saved to the study at once."""

from __future__ import annotations

import pandas as pd
import streamlit as st

from dlmcore.analysis.explore.anomalies import nothing_found
from dlmcore.analysis.overall import overall_series
from dlmcore.charts.base.fans import mark_month
from dlmcore.charts.checks.exploration import series_chart
from dlmcore.panel import Panel
from dlmcore.ui.shared.settings import anomalies_of, change, own_terms_of, show_anomalies
from dlmcore.ui.widgets.bound import bound
from dlmcore.ui.widgets.figures import show_figure
from dlmcore.ui.widgets.text import plain, worded
from dlmcore.wording import capitalised, format_list, format_month, format_spans
from dlmcore.workspace.studies.study import Study


def show_month_choice(study: Study, panel: Panel) -> None:
    spec = study.spec
    show_anomalies(study, panel)
    months = list(panel.months.astype(str))
    left, right = st.columns([2, 3], gap="large")
    with left:
        for setting, label, explanation, choices in (
            (
                "leave_out",
                "Months to leave out",
                "They stay in your data; the fit treats them as missing.",
                months,
            ),
            (
                "steps",
                "Steps",
                "From these months the level may jump, as when reporting changes.",
                months[1:],
            ),
        ):
            if setting != "steps" or spec.steps or spec.described.takes_steps:
                _choose_months(study, setting, label, explanation, choices)
            if setting == "leave_out":
                _leave_out_span(study, months)
        if spec.steps and not spec.described.takes_steps:
            st.warning(
                f"{spec.described.phrase.capitalize()} ignores steps. Choose another model to use them."
            )
    with right:
        own = own_terms_of(panel, spec)
        if own:
            st.markdown(
                f"**{capitalised(format_list(format_spans(own)))} stood apart from the usual course.** "
                f"{capitalised(spec.described.phrase)} gives such months their own term, so they can stay in."
            )
        elif not anomalies_of(panel):
            st.markdown(worded(nothing_found(panel)))
        found = {*own, *(month for each in anomalies_of(panel) for month in each.months)}
        suggested = [pd.Period(month) for month in found]
        figure = series_chart(
            overall_series(panel), panel.measure.monthly_title, suggested, spec.leave_out, height=330
        )
        for month in set(spec.steps) & set(months):
            mark_month(figure, month, "Step")
        show_figure(figure, "months_chart", "All zones by month, with the months left out and the steps")
        st.caption(worded("All zones together." + " The unusual months are shaded." * bool(suggested)))


def _choose_months(study: Study, setting: str, label: str, explanation: str, choices: list[str]) -> None:
    saved = getattr(study.spec, setting)
    with st.container(gap="xxsmall"):
        st.multiselect(
            f"**{label}**",
            sorted({*choices, *saved}, reverse=True),
            format_func=lambda month: format_month(month, short=True),
            placeholder="None",
            **bound(setting, list(saved), lambda chosen: change(study, **{setting: tuple(chosen)})),
        )
        st.caption(plain(explanation))


def _leave_out_span(study: Study, months: list[str]) -> None:
    def add() -> None:
        ends = [st.session_state[key] for key in ("span_From", "span_To") if st.session_state[key]]
        span = [month for month in months if ends and min(ends) <= month <= max(ends)]
        change(study, leave_out=(*study.spec.leave_out, *span))

    with (
        st.popover("Add a run of months", type="tertiary"),
        st.form("span", border=False, clear_on_submit=True),
    ):
        for label in ("From", "To"):
            st.selectbox(label, months[::-1], None, format_month, key=f"span_{label}", placeholder="Month")
        st.form_submit_button("Leave out", on_click=add)
