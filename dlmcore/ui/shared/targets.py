"""The target section: where the study's target stands, with its terms folded beneath."""

from __future__ import annotations

import streamlit as st

from dlmcore.analysis.findings import Finding
from dlmcore.analysis.targets.figures import years_in_reach
from dlmcore.analysis.targets.outlook import TargetOutlook, expected_figure, target_outlook
from dlmcore.analysis.targets.statement import Target
from dlmcore.analysis.totals import total_note
from dlmcore.charts.answers.plans import target_chart
from dlmcore.errors import InputError
from dlmcore.model.covariates import Assumption
from dlmcore.ui.shared.covariates import show_assumed
from dlmcore.ui.shared.target_form import edit_target
from dlmcore.ui.widgets.figures import show_figure
from dlmcore.ui.widgets.findings import cached, show_finding
from dlmcore.ui.widgets.tables import download_table
from dlmcore.ui.widgets.text import keep_as_typed, plain, worded
from dlmcore.windows import Window
from dlmcore.workspace.documents.plans import applied, stored_target, tested_months
from dlmcore.workspace.storage.runs import Run
from dlmcore.workspace.studies.study import Study


def show_target(study: Study, run: Run, covariates: dict[str, Assumption]) -> None:
    """A target that cannot be judged is kept, and the reason is given, so that it can be mended."""
    target, problem = None, ""
    with st.container():
        try:
            if target := stored_target(study):
                target = applied(target, run.posterior)
                _show_outlook(run, outlook_of(study, run, target, covariates), covariates)
            else:
                _show_prompt(run, covariates)
        except InputError as error:
            problem = str(error)
            st.warning(f"**The target cannot be judged.** {plain(problem)}", icon=":material/flag:")
    fold = st.expander(
        "Change the target" if target else "Set a target",
        expanded=bool(problem), icon=":material/flag:", key="target_fold", on_change="rerun",
    )  # fmt: skip
    if fold.open or problem:
        with fold:
            edit_target(study, run.posterior, target)


def outlook_of(study: Study, run: Run, target: Target, covariates: dict[str, Assumption]) -> TargetOutlook:
    tested = tested_months(study, run.posterior)
    return cached(run, target_outlook, target, covariates=covariates, tested=tested)


def outlook_without_target(run: Run, covariates: dict[str, Assumption]) -> TargetOutlook:
    """For the first calendar year that is not over."""
    year = max((run.posterior.panel.months[-1] + 1).year, years_in_reach(run.posterior)[0])
    year = min(year, years_in_reach(run.posterior)[-1])
    return cached(run, target_outlook, Target(0.0, year), covariates=covariates)


def _show_outlook(run: Run, outlook: TargetOutlook, covariates: dict[str, Assumption]) -> None:
    keep_as_typed([outlook.target.group.name] * (not outlook.target.group.is_whole_area))
    words, chart = st.columns(2, gap="medium")
    with words:
        show_finding(Finding(outlook.headline), lead=False)
        for paragraph in filter(None, (outlook.progress, outlook.expectation, outlook.conditions)):
            st.markdown(worded(paragraph))
        ahead = (Window.calendar(outlook.judged_year).last - run.posterior.months[-1]).n
        show_assumed(run, covariates, max(ahead, 1))
    with chart:
        show_figure(target_chart(outlook), "target_chart", outlook.headline)
    scope = "" if outlook.target.per else total_note(run.posterior, group=outlook.target.group)
    st.caption(worded(" ".join([*outlook.notes, scope])))
    download_table(outlook.by_year.assign(conditions=outlook.conditions), "target by year")


def _show_prompt(run: Run, covariates: dict[str, Assumption]) -> None:
    outlook = outlook_without_target(run, covariates)
    detail = "Set one to see the path to it, the gap today and the chance of meeting it."
    expected = expected_figure(outlook.judged, outlook.measure)
    detail = f"For {outlook.target.year}, expect {expected} if nothing new is done. {detail}"
    show_finding(Finding(f"No target is set for {outlook.measure.name}.", detail), lead=False)
