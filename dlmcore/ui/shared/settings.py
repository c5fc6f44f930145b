"""A study's settings, as several pages describe and change them. Every change is saved at once."""

from __future__ import annotations

import json
from dataclasses import replace
from functools import lru_cache
from typing import Any

import streamlit as st

from dlmcore.analysis.explore.anomalies import Anomaly, unusual_months
from dlmcore.errors import InputError
from dlmcore.model.choice import refusal
from dlmcore.model.family import family_of
from dlmcore.model.settings.description import Model
from dlmcore.model.settings.registry import MODELS
from dlmcore.model.settings.spec import Spec
from dlmcore.panel import Panel
from dlmcore.ui.widgets.problems import explained
from dlmcore.ui.widgets.text import worded
from dlmcore.wording import capitalised, count_of, format_list
from dlmcore.workspace.studies.study import Study

SAMPLERS = {"nuts": "Fast (NUTS)", "metropolis": "The paper's (Metropolis)"}


def describe_spec(spec: Spec) -> str:
    """The model, and how the settings differ from its defaults."""
    parts = [
        capitalised(spec.described.phrase),
        f"{count_of(len(spec.priors), 'prior')} changed" if spec.priors else "default priors",
        spec.without and f"{count_of(len(spec.without), 'part')} switched off",
        spec.leave_out and f"{count_of(len(spec.leave_out), 'month')} left out",
        spec.steps and count_of(len(spec.steps), "step"),
        spec.holdout and f"{count_of(spec.holdout, 'month')} held out",
        spec.sampler == "metropolis" and "Metropolis",
        spec.draws and count_of(spec.draws, "draw"),
        spec.seed != Spec().seed and f"seed {spec.seed}",
    ]
    return " · ".join(str(part) for part in parts if part)


def about_samplers(model: Model) -> str:
    if len(model.samplers) > 1:
        return "Both aim at the same answer. Metropolis is far slower, and stalls on many zones."
    others = format_list([each.phrase for each in MODELS.values() if "metropolis" in each.samplers])
    return f"Metropolis, the paper's sampler, comes with {others}."


def models_on_offer(panel: Panel, spec: Spec) -> list[str]:
    """Those that can fit the panel, and the present one whether it can or not."""
    return [name for name, model in MODELS.items() if name == spec.model or not refusal(panel, model)]


def change(study: Study, **settings: Any) -> None:
    with explained(stop=False):
        study.save_spec(replace(study.spec, **settings))


@lru_cache(maxsize=8)
def anomalies_of(panel: Panel) -> tuple[Anomaly, ...]:
    return tuple(unusual_months(panel))


def own_terms_of(panel: Panel, spec: Spec) -> tuple[str, ...]:
    return _own_terms(panel, json.dumps(replace(spec, priors={}).to_dict()))


@lru_cache(maxsize=8)
def _own_terms(panel: Panel, settings: str) -> tuple[str, ...]:
    spec = Spec.from_dict(json.loads(settings))
    try:
        return tuple(map(str, family_of(spec).disrupted_months(panel, spec)))
    except InputError:  # the fit will say what is wrong with the settings
        return ()


def show_anomalies(study: Study, panel: Panel) -> None:
    """Each suggestion, with one click to accept it and one to take that back.

    None is made that the model has no use for, or has already seen to.
    """
    own = set(own_terms_of(panel, study.spec))
    for anomaly in anomalies_of(panel):
        if anomaly.kind == "dip" and not own.isdisjoint(anomaly.months):
            continue
        if anomaly.kind == "step" and not study.spec.described.takes_steps:
            continue
        setting = "steps" if anomaly.kind == "step" else "leave_out"
        marked, months = set(getattr(study.spec, setting)), set(anomaly.months)
        accepted = months <= marked
        with st.container(border=True, horizontal=True, vertical_alignment="center", wrap=False):
            if accepted:
                done = "Marked as a step" if anomaly.kind == "step" else "Left out"
                text, action = f":green-badge[:material/check: {done}] {worded(anomaly.finding)}", "Undo"
            else:
                badge = ":orange-badge[:material/visibility: Worth a look]"
                text = f"{badge} **{worded(anomaly.finding)}** {anomaly.advice}"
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
