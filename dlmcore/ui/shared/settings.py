"""The choice of model and of months. Every change is saved to the study at once."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from functools import lru_cache
from typing import Any

import pandas as pd
import streamlit as st

from dlmcore.analysis.explore.anomalies import FEWEST_MONTHS, Anomaly, can_look_for_anomalies, unusual_months
from dlmcore.analysis.overall import overall_series
from dlmcore.charts.base.fans import mark_month
from dlmcore.charts.exploration import series_chart
from dlmcore.model.choice import rarity_warning, refusal
from dlmcore.model.priors import Prior
from dlmcore.model.registry import MODELS
from dlmcore.model.spec import Spec
from dlmcore.panel import Panel
from dlmcore.ui.widgets.bound import bound
from dlmcore.ui.widgets.figures import show_figure
from dlmcore.ui.widgets.problems import explained
from dlmcore.ui.widgets.text import plain
from dlmcore.wording import count_of, format_month
from dlmcore.workspace.studies.study import Study

_PRIORS_BY_MODEL = "priors-by-model"


def change(study: Study, **settings: Any) -> None:
    with explained(stop=False):
        study.save_spec(replace(study.spec, **settings))


def _covariates(spec: Spec, panel: Panel) -> list[str]:
    return [name for name in panel.covariates if spec.covariates is None or name in spec.covariates]


def _switch_model(study: Study, model: str) -> None:
    """A prior means something else in another model, so each model keeps its own."""
    spec = study.spec
    with explained(stop=False):
        by_model = study.measure_document(_PRIORS_BY_MODEL, {}) | {spec.model: spec.to_dict()["priors"]}
        study.save_measure_document(_PRIORS_BY_MODEL, by_model)
        priors = {name: Prior.from_dict(saved) for name, saved in by_model.get(model, {}).items()}
        sampler = spec.sampler if spec.sampler in MODELS[model].samplers else MODELS[model].samplers[0]
        change(study, model=model, priors=priors, sampler=sampler)


def show_model_choice(study: Study, panel: Panel) -> None:
    spec = study.spec
    left, right = st.columns(2, gap="large")
    left.radio(
        "**Model**",
        list(MODELS),
        format_func=lambda name: MODELS[name].label,
        captions=[model.summary for model in MODELS.values()],
        **bound("model", spec.model, lambda model: _switch_model(study, model)),
    )
    with left:
        if problem := refusal(panel, spec.described) or rarity_warning(panel, spec):
            st.warning(plain(problem), icon=":material/warning:")
        _choose_covariates(study, panel)

    def switch(part: str) -> Callable[[bool], None]:
        return lambda on: change(
            study, without=tuple({*study.spec.without, part} - ({part} if on else set()))
        )

    with right:
        st.markdown("**Parts**")
        if not spec.described.parts:
            st.caption(f"{spec.described.phrase.capitalize()} has no parts to switch off.")
        for name, part in spec.described.parts.items():
            with st.container(gap=None):
                st.toggle(part.label, **bound(f"part_{name}", spec.has(name), switch(name)))
                st.caption(part.explanation)


def _choose_covariates(study: Study, panel: Panel) -> None:
    if not panel.covariates:
        st.caption("This study has no covariates. Rainfall, traffic and the like are added on the Data page.")
        return

    if not study.spec.described.takes_covariates:
        st.caption(f"{study.spec.described.phrase.capitalize()} takes no covariates.")
        return

    def save(names: list[str]) -> None:
        change(study, covariates=None if set(names) == set(panel.covariates) else tuple(names))

    st.multiselect(
        "**Covariates**",
        list(panel.covariates),
        placeholder="None",
        help="Each gets an estimated effect. A forecast then needs its future values, or an assumption.",
        **bound("covariates", _covariates(study.spec, panel), save),
    )


@lru_cache(maxsize=8)
def anomalies_of(panel: Panel) -> tuple[Anomaly, ...]:
    return tuple(unusual_months(panel))


def show_anomalies(study: Study, panel: Panel) -> None:
    """Each suggestion, with one click to accept it and one to take that back."""
    for anomaly in anomalies_of(panel):
        setting = "steps" if anomaly.kind == "step" else "leave_out"
        marked, months = set(getattr(study.spec, setting)), set(anomaly.months)
        accepted = months <= marked
        with st.container(border=True, horizontal=True, vertical_alignment="center", wrap=False):
            if accepted:
                done = "Marked as a step" if anomaly.kind == "step" else "Left out"
                text, action = f":green-badge[:material/check: {done}] {anomaly.finding}", "Undo"
            else:
                badge = ":orange-badge[:material/visibility: Worth a look]"
                text = f"{badge} **{anomaly.finding}** {anomaly.advice}"
                action = (
                    "Mark a step" if anomaly.kind == "step" else f"Leave out {count_of(len(months), 'month')}"
                )
            st.markdown(text, width="stretch")
            st.button(
                action,
                key=f"anomaly_{anomaly.kind}_{anomaly.months[0]}",
                on_click=change,
                args=(study,),
                kwargs={setting: tuple(marked - months if accepted else marked | months)},
            )


def show_month_choice(study: Study, panel: Panel) -> None:
    spec = study.spec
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
            _choose_months(study, setting, label, explanation, choices)
            if setting == "leave_out":
                _leave_out_span(study, months)
        if spec.steps and not spec.described.takes_steps:
            st.warning(
                f"{spec.described.phrase.capitalize()} ignores steps. Choose another model to use them."
            )
    with right:
        if not can_look_for_anomalies(panel):
            st.markdown(
                f"Unusual months can be looked for only in {FEWEST_MONTHS} months or more above zero."
            )
        elif not anomalies_of(panel):
            st.markdown("No shared dip, incomplete last month or lasting step stands out in this data.")
        suggested = [pd.Period(month) for each in anomalies_of(panel) for month in each.months]
        figure = series_chart(
            overall_series(panel), panel.measure.monthly_title, suggested, spec.leave_out, height=330
        )
        for month in set(spec.steps) & set(months):
            mark_month(figure, month, "Step")
        show_figure(figure, "months_chart", "All zones by month, with the months left out and the steps")
        st.caption("All zones together." + (" The suggested months are shaded." if suggested else ""))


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
