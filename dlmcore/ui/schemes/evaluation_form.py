"""Did that work? Starting an evaluation, and choosing among those saved."""

from __future__ import annotations

from typing import Any

import pandas as pd
import streamlit as st

from dlmcore.analysis.evaluation.detectable import detectable_reduction, detectable_sentence
from dlmcore.analysis.evaluation.schemes import FEWEST_MONTHS_BEFORE, Evaluation, check_scheme
from dlmcore.errors import InputError
from dlmcore.examples.catalogue import EXAMPLES
from dlmcore.model.posterior import MAX_HORIZON
from dlmcore.panel import Panel
from dlmcore.ui.frame.jobs import start_job
from dlmcore.ui.frame.shell import loaded
from dlmcore.ui.schemes import tabs
from dlmcore.ui.schemes.evaluation import show_evaluation
from dlmcore.ui.shared.judgements import show_unfinished
from dlmcore.ui.shared.several_zones import pick_zones
from dlmcore.ui.widgets.findings import cached
from dlmcore.ui.widgets.problems import explained
from dlmcore.ui.widgets.text import moment, worded
from dlmcore.windows import Window
from dlmcore.wording import format_month
from dlmcore.workspace.documents.findings import Saved, saved_evaluations
from dlmcore.workspace.studies.study import Study
from dlmcore.zones import Group

INTRODUCTION = (
    "Say where and when a scheme began. The model predicts what would have happened there "
    "without it, from those zones' own past and from the untreated zones, and sets that against what did."
)


def show_evaluations(study: Study) -> None:
    """The newest answer first, once there is one."""
    panel, saved = study.panel, saved_evaluations(study)
    assert panel is not None
    if not saved:
        st.markdown(INTRODUCTION)
        _show_form(study, panel, first=True)
    show_unfinished(study, "evaluate")
    if saved:
        show_evaluation(_choose_saved(study, saved))
        _show_form(study, panel, first=False)


def _example_scheme(panel: Panel) -> tuple[list[str], pd.Period | None]:
    for example in EXAMPLES.values():
        if panel.simulated and example.treated_zone in panel.zones.ids:
            return [str(example.treated_zone)], pd.Period(example.treated_from)
    return [], None


def _show_form(study: Study, panel: Panel, first: bool) -> None:
    months = list(panel.months[FEWEST_MONTHS_BEFORE:][::-1])
    if not months:
        st.info(
            f"An evaluation needs {FEWEST_MONTHS_BEFORE} months of data before the scheme and at least one "
            f"after, but this study has {len(panel.months)} in all. Add more on the Data page.",
            icon=":material/info:",
        )
        return
    zones, start = _example_scheme(panel) if first else ([], None)
    key = f"scheme-{study.id}-{study.fingerprint}"
    with st.container(border=True) if first else st.expander("Evaluate another scheme"):
        where, since, until, name = st.columns([3, 2, 2, 2])
        with where:
            usual = panel.zones.group(zones) if zones else None
            treated = pick_zones(study, panel.zones, "Treated zones", usual, "Choose zones", f"{key}-zones")
        start = since.selectbox(
            "First month of the scheme",
            months,
            months.index(start) if start in months else None,
            format_month,
            key=f"{key}-start",
            placeholder="Choose a month",
            help="If work on the roads began sooner, start then.",
        )
        end = until.selectbox(
            "Last month to count", months, None, format_month, f"{key}-end", placeholder="The latest"
        )
        label = name.text_input("Name", key=f"{key}-name", placeholder="Optional", max_chars=80)
        if zones:
            st.caption("The scheme that the simulator put into this example is filled in.")
        # Always there, so that the button keeps its place among the elements.
        with st.container():
            if treated and start and (end or months[0]) >= start:
                _say_what_could_show(study, treated, len(Window(start, end or months[0])))
        if st.button("Evaluate", type="primary", icon=":material/play_arrow:"):
            with explained(stop=False):
                if start is None:
                    raise InputError("Choose the first month of the scheme.")
                ids = list(treated.ids) if treated else []
                check_scheme(panel, study.spec, ids, start, end)
                _start(study, {"treated": ids, "start": str(start), "end": end and str(end)}, label.strip())


def _say_what_could_show(study: Study, treated: Group, months: int) -> None:
    run = study.current_run()
    if run is None or "data" in study.changes_since(run) or not loaded(run):
        st.caption("Once the model is fitted, this says beforehand how large an effect the data could show.")
        return
    with explained(stop=False):
        months = min(months, MAX_HORIZON)
        sentence = detectable_sentence(cached(run, detectable_reduction, treated, months), months)
        st.markdown(f"**Before you run it.** {worded(sentence)}")


def _start(study: Study, options: dict[str, Any], label: str) -> None:
    st.query_params.pop(tabs.EVALUATION, None)
    if not any(
        job.active and job.options == options and not study.changes_since(job)
        for job in study.jobs("evaluate")
    ):
        start_job(study, "evaluate", options=options, label=label)


def _title(saved: Saved[Evaluation]) -> str:
    return f"{saved.job.label}: {saved.result.title}" if saved.job.label else saved.result.title


def _choose_saved(study: Study, evaluations: list[Saved[Evaluation]]) -> Saved[Evaluation]:
    """The one named in the address, or else the newest."""
    by_id = {saved.job.id: saved for saved in evaluations}
    chosen = by_id.get(st.query_params.get(tabs.EVALUATION, ""), evaluations[0])
    titles = [_title(saved) for saved in evaluations]
    labels = {
        job: title
        if titles.count(title) == 1
        else f"{title} (run {len(titles) - place}, {moment(by_id[job].job.created)})"
        for place, (job, title) in enumerate(zip(by_id, titles, strict=True))
    }

    def remember() -> None:
        st.query_params[tabs.EVALUATION] = st.session_state["saved-evaluation"]

    st.session_state["saved-evaluation"] = chosen.job.id
    with st.container(horizontal=True, vertical_alignment="center"):
        st.selectbox(
            "Saved evaluations", list(by_id), format_func=labels.__getitem__, key="saved-evaluation",
            on_change=remember, label_visibility="collapsed",
        )  # fmt: skip
        again = (chosen.changes or not chosen.result.has_split) and st.button(
            "Run it again", icon=":material/restart_alt:"
        )
        delete = st.popover("Delete", icon=":material/delete:", key=f"ask-{chosen.job.id}").button(
            "Delete this evaluation", key=f"delete-{chosen.job.id}"
        )
    if again:
        _start(study, chosen.job.options, chosen.job.label)
    if delete:
        with explained():
            chosen.job.delete()
        st.query_params.pop(tabs.EVALUATION, None)
        st.rerun()
    return chosen
