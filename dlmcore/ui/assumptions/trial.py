"""Trying a change. The study's own settings and run stay as they are."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from typing import Any

import streamlit as st

from dlmcore.analysis.what_if.comparison import Comparison, differing_settings
from dlmcore.model.settings.registry import MODELS, PARTS
from dlmcore.model.settings.spec import Spec
from dlmcore.ui.assumptions.framing import fit_and_watch
from dlmcore.ui.assumptions.responses import (
    comparison_of,
    method_of,
    show_forecasts,
    show_seasons_and_ranks,
    show_year_ahead,
    warn_if_unconverged,
    weights_in_words,
)
from dlmcore.ui.assumptions.sliders import show_prior_sliders
from dlmcore.ui.frame.jobs import show_job
from dlmcore.ui.frame.shell import groups_on_offer
from dlmcore.ui.shared.settings import models_on_offer
from dlmcore.ui.widgets.bound import bound
from dlmcore.ui.widgets.problems import explained
from dlmcore.ui.widgets.tables import download_table, show_table
from dlmcore.ui.widgets.text import plain, renamed, worded
from dlmcore.ui.widgets.zone_picker import pick_group
from dlmcore.wording import count_of, format_month
from dlmcore.workspace.documents import scenarios
from dlmcore.workspace.documents.scenarios import BASELINE, Answer
from dlmcore.workspace.storage.runs import Run
from dlmcore.workspace.studies.study import Study

TRIED = "What if"


@st.fragment
def show_trial(study: Study, run: Run) -> None:
    """A fragment, so that a slider does not wait for the rest of the page."""
    with explained():
        _show_trial(study, run)


def _show_trial(study: Study, run: Run) -> None:
    spec, panel = scenarios.draft(study, run), run.posterior.panel

    def change(**settings: Any) -> None:
        with explained(stop=False):
            scenarios.save_draft(study, run, replace(scenarios.draft(study, run), **settings))

    def save(name: str, new: Spec) -> None:
        # That prior alone: another may have been saved since this slider was drawn.
        others = {key: prior for key, prior in scenarios.draft(study, run).priors.items() if key != name}
        change(priors=others | {key: prior for key, prior in new.priors.items() if key == name})

    scenarios.drop_unwanted_refits(study, run)
    answer = None if spec == run.spec else scenarios.answer(study, run, spec, refit=True)
    comparison = comparison_of(run, answer) if answer and answer.run else None
    answers = {TRIED: answer} if answer else {}
    sliders, response = st.columns([5, 6], gap="large")
    with sliders, st.container(gap="xsmall"):
        show_prior_sliders(panel, spec, save, "what_if", run.spec if run.spec.model == spec.model else None)
    with response, st.container(gap="xsmall"):
        # Always there, so that the chart keeps its place among the elements.
        with st.container(gap="xsmall"):
            _show_outcome(answer, comparison)
        figures, picker = st.columns([3, 2], vertical_alignment="bottom")
        with picker:
            group = pick_group(panel.zones, "Show", groups=groups_on_offer(study, panel.zones))
        with figures:
            show_year_ahead(run, answers, group)
        show_forecasts(run, answers, group, "trial")
    with sliders:
        _show_actions(study, run, answer, change)
    show_seasons_and_ranks(run, answers, group, "trial")
    if answer:
        _show_details(run, answer, comparison)


def _show_outcome(answer: Answer | None, comparison: Comparison | None) -> None:
    if answer is None:
        st.markdown(
            "**Move a slider to see what would change.**  \n"
            "The study's own settings and results stay as they are."
        )
        return
    if comparison is None:
        st.warning(
            f"**This needs a refit.** {answer.reweighting.problem} "
            "Until it is done, only the baseline is shown.",
            icon=":material/hourglass_top:",
        )
    else:
        warn_if_unconverged(answer, "this change")
        finding = comparison.finding
        st.markdown(
            f"**{worded(finding.headline)}** :gray-badge[{method_of(answer)}]  \n{worded(finding.detail)}"
        )
    if answer.job:
        show_job(answer.job)


def _show_actions(study: Study, run: Run, answer: Answer | None, change: Callable[..., None]) -> None:
    spec = answer.spec if answer else run.spec
    with st.container(horizontal=True):
        with (
            st.popover(
                "Save as a scenario", icon=":material/bookmark_add:", type="primary", disabled=not answer
            ),
            st.form("save_scenario", border=False, clear_on_submit=True),
        ):
            name = st.text_input("Name", max_chars=scenarios.LONGEST_NAME)
            if st.form_submit_button("Save"):
                with explained(stop=False):
                    saved = scenarios.save_scenario(study, name, spec)
                    st.success(f"Saved. “{plain(saved)}” is under Saved scenarios.")
        settings = st.popover("Other settings", icon=":material/tune:", key="what_if_more", on_change="rerun")
        if settings.open:
            with settings:
                _choose_settings(run, spec, change)
        st.button(
            "Back to the baseline", icon=":material/restart_alt:", disabled=not answer,
            on_click=change, kwargs=vars(run.spec),
        )  # fmt: skip
        reweighted = answer is not None and answer.reweighting.trusted and answer.job is None
        if st.button("Check by refitting", disabled=not reweighted, type="tertiary"):
            scenarios.start_refit(study, run, spec)
            st.rerun()
        if st.button(
            "Adopt",
            disabled=not answer,
            type="tertiary",
            help="Make these the study's settings, and fit them.",
        ):
            study.save_spec(spec)
            fit_and_watch(study)


def _choose_settings(run: Run, spec: Spec, change: Callable[..., None]) -> None:
    presets = spec.described.presets()
    st.selectbox(
        "Ready-made priors",
        list(presets),
        None,
        placeholder="Choose a set",
        **bound("what_if_preset", None, lambda label: change(priors=presets.get(label, spec.priors))),
    )
    st.caption("Changing anything below needs a refit, which runs in the background.")

    def switch_model(model: str) -> None:
        # A prior means something else in another model.
        same = model == run.spec.model
        change(
            model=model,
            priors=run.spec.priors if same else {},
            without=run.spec.without if same else (),
            sampler=run.spec.sampler
            if run.spec.sampler in MODELS[model].samplers
            else MODELS[model].samplers[0],
        )

    st.selectbox(
        "Model",
        models_on_offer(run.posterior.panel, spec),
        format_func=lambda name: MODELS[name].label,
        **bound("what_if_model", spec.model, switch_model),
    )
    st.multiselect(
        "Parts to switch off",
        list(dict.fromkeys((*spec.described.parts, *spec.without))),
        format_func=lambda part: PARTS[part].label,
        placeholder="None",
        disabled=not spec.described.parts,
        **bound("what_if_without", list(spec.without), lambda parts: change(without=tuple(parts))),
    )
    months = run.posterior.months.astype(str)

    def choose_months(setting: str, label: str) -> None:
        chosen = getattr(spec, setting)
        st.multiselect(
            label,
            sorted({*months, *chosen}, reverse=True),
            format_func=lambda month: format_month(month, short=True),
            placeholder="None",
            **bound(f"what_if_{setting}", list(chosen), lambda new: change(**{setting: tuple(new)})),
        )

    choose_months("leave_out", "Months to leave out")
    if spec.described.takes_steps:
        choose_months("steps", "Months from which the level may jump")


def _show_details(run: Run, answer: Answer, comparison: Comparison | None) -> None:
    settings = differing_settings(run.posterior.panel, {BASELINE: run.spec, TRIED: answer.spec})
    st.markdown(f"**{count_of(len(settings), 'setting')} changed**")
    show_table(settings.rename(index=renamed), "what-if settings")
    if weights := weights_in_words(answer):
        with st.expander("How this was worked out"):
            st.markdown(weights)
    if comparison:
        with st.container(horizontal=True, gap="medium"):
            download_table(comparison.download, "what-if figures", "Every figure, with its simulation error")
            download_table(comparison.ranking, "what-if ranking", "Both rankings")
