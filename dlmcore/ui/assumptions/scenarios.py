"""Saved scenarios side by side, and the priors that matter."""

from __future__ import annotations

import pandas as pd
import streamlit as st

from dlmcore.analysis.totals import series_name
from dlmcore.analysis.what_if.comparison import Comparison, differing_settings, side_by_side
from dlmcore.analysis.what_if.conclusions import NOTABLE_CHANCE, NOTABLE_SD, NOTABLE_SPREAD
from dlmcore.analysis.what_if.sensitivity import sensitivity_finding, sensitivity_table
from dlmcore.ui.assumptions.responses import (
    baseline_conclusions,
    comparison_of,
    method_of,
    show_forecasts,
    show_seasons_and_ranks,
    warn_if_unconverged,
)
from dlmcore.ui.frame.jobs import show_job
from dlmcore.ui.frame.navigation import PAGES, choose_section
from dlmcore.ui.widgets.findings import cached, show_finding
from dlmcore.ui.widgets.problems import explained
from dlmcore.ui.widgets.tables import download_table
from dlmcore.ui.widgets.text import plain, renamed, worded
from dlmcore.ui.widgets.zone_picker import pick_group
from dlmcore.workspace.documents import scenarios
from dlmcore.workspace.documents.scenarios import BASELINE, Answer
from dlmcore.workspace.storage.runs import Run
from dlmcore.workspace.studies.study import Study

TRIAL = PAGES["assumptions"].sections["trial"]
METHOD = f"""
Each prior is made twice as firm (power scaling), and has its typical value raised by half. The effect is
worked out from the saved draws, to first order, on five things in every zone: next year's forecast, its
uncertainty, the chance of being among the worst, and the size and timing of the season.

A prior **matters** when an effect is beyond simulation noise and large enough to report: {NOTABLE_SD:g} of a
standard deviation in a forecast, {NOTABLE_SPREAD:.0%} of its uncertainty, {100 * NOTABLE_CHANCE:.0f} points
of a chance, or a week in the peak. **Cannot tell** means that an effect looks that large but may be noise.
A much larger change to any prior can still matter: try it under *{TRIAL}*.
"""


def show_saved(study: Study, run: Run) -> None:
    scenarios.drop_unwanted_refits(study, run)
    answers = scenarios.saved_answers(study, run, refit=True)
    if not answers:
        st.info(f"No scenarios yet. Make a change under **{TRIAL}**, and save it with a name.")
        return
    for number, (name, answer) in enumerate(answers.items()):
        _show_scenario(study, run, name, answer, number)
    with st.container(width=300):
        group = pick_group(run.posterior.panel.zones, "Show")
    show_forecasts(run, answers, group, "saved")
    show_seasons_and_ranks(run, answers, group, "saved")

    comparisons = {name: comparison_of(run, answer) for name, answer in answers.items() if answer.run}
    results = side_by_side(baseline_conclusions(run), comparisons, group)
    specs = {BASELINE: run.spec} | {name: answer.spec for name, answer in answers.items()}
    settings = differing_settings(run.posterior.panel, specs)
    _show_words(f"Results: {series_name(run.posterior, group)}", results, "scenario results")
    _show_words("Settings that differ", settings, "scenario settings")


def _show_scenario(study: Study, run: Run, name: str, answer: Answer, number: int) -> None:
    def edit() -> None:
        with explained(stop=False):
            scenarios.save_draft(study, run, answer.spec)
            choose_section("assumptions", "trial")

    def delete() -> None:
        with explained(stop=False):
            scenarios.delete_scenario(study, name)

    with st.container(border=True, gap="xsmall"):
        with st.container(horizontal=True, vertical_alignment="center", wrap=False):
            outcome = _summary(comparison_of(run, answer)) if answer.run else answer.reweighting.problem
            st.markdown(
                f"**{plain(name)}** :gray-badge[{method_of(answer)}]  \n{worded(outcome)}", width="stretch"
            )
            st.button("Open", key=f"open_scenario_{number}", on_click=edit, type="tertiary")
            st.button("Delete", key=f"delete_scenario_{number}", on_click=delete, type="tertiary")
        warn_if_unconverged(answer, f"“{plain(name)}”")
        # Two scenarios with the same settings share a job, and its buttons can be drawn only once.
        specs = list(scenarios.saved_scenarios(study, run).values())
        if answer.job and answer.spec not in specs[:number]:
            show_job(answer.job)


def _summary(comparison: Comparison) -> str:
    """Where something changes, the detail repeats the headline."""
    finding = comparison.finding
    return finding.detail if comparison.figures["changed"].any() else " ".join(finding)


def _show_words(title: str, table: pd.DataFrame, name: str) -> None:
    """A table of phrases, which have to wrap."""
    if table.empty:
        return
    with st.container(gap="xsmall"):
        st.markdown(f"**{worded(title)}**")
        st.table(table.map(plain).rename(index=worded, columns=plain).rename_axis(None), border="horizontal")
        download_table(table, name)


def show_sensitivity(study: Study, run: Run) -> None:
    table = cached(run, sensitivity_table)
    show_finding(sensitivity_finding(table))
    st.dataframe(
        table.assign(
            label=table["label"].map(renamed),
            effect=table["effect"].replace("", "None stands out from the noise"),
        ),
        column_order=["label", "verdict", "effect"],
        column_config={"label": "Prior", "verdict": "Verdict", "effect": "Clearest effect of changing it"},
        hide_index=True,
        height="content",
        alt="The priors, the most influential first",
    )
    download_table(table, "prior sensitivity")
    with st.expander("How this is worked out"):
        st.markdown(METHOD)
