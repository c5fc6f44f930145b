"""The three checks on a forecast, each in a few sentences."""

from __future__ import annotations

import streamlit as st

from dlmcore.analysis.diagnostics.parameters import verdict
from dlmcore.analysis.diagnostics.residual_checks import residual_judgement
from dlmcore.analysis.findings import Judgement
from dlmcore.panel import Panel
from dlmcore.ui.frame.jobs import start_job
from dlmcore.ui.frame.navigation import choose_section
from dlmcore.ui.frame.shell import require_run
from dlmcore.ui.shared.judgements import show_unfinished
from dlmcore.ui.widgets.findings import cached, show_notes
from dlmcore.ui.widgets.text import worded
from dlmcore.wording import format_list
from dlmcore.workspace.documents.findings import latest_backtest
from dlmcore.workspace.storage.runs import Run
from dlmcore.workspace.studies.study import Study

# By section: its question, and what it is called in the headline.
_CHECKS = {
    "fit": ("Did the calculation settle?", "the calculation"),
    "residuals": ("Does the model describe the past?", "the match with the past"),
    "backtest": ("Would it have forecast well?", "the backtest"),
}
_BADGES = {
    "success": ":green-badge[:material/check: Passed]",
    "info": ":gray-badge[:material/pending: Open]",
    "warning": ":orange-badge[:material/warning: Take care]",
    "error": ":red-badge[:material/warning: Failed]",
}
_UNTESTED = Judgement(
    "info",
    "It has not been tested on this data.",
    "A backtest hides the latest years, forecasts them, and compares the forecast with what happened.",
)


def show_checks(study: Study, panel: Panel) -> None:
    run = require_run()
    checks = {"fit": _of_fit(run), "residuals": cached(run, residual_judgement)}
    checks["backtest"] = _of_backtest(study, run)
    st.subheader(headline(checks), anchor=False)
    for column, (section, check) in zip(st.columns(len(checks), border=True), checks.items(), strict=True):
        with column:
            st.markdown(f"**{_CHECKS[section][0]}**  \n{_BADGES[check.level]}")
            st.markdown(f"{worded(check.headline)} {worded(check.detail)}")
            if check is _UNTESTED and not any(job.active for job in study.jobs("backtest")):
                if st.button("Run the backtest", type="primary", icon=":material/play_arrow:"):
                    start_job(study, "backtest")
            else:
                st.button(
                    "See the evidence", key=f"evidence-{section}", type="tertiary",
                    icon=":material/arrow_forward:", on_click=choose_section, args=("checks", section),
                )  # fmt: skip
    show_unfinished(study, "backtest")
    show_notes(run.posterior)


def headline(checks: dict[str, Judgement]) -> str:
    def named(level: str) -> str:
        return format_list([_CHECKS[name][1] for name, check in checks.items() if check.level == level])

    if failed := named("error"):
        return f"Do not act on this forecast: {failed} failed."
    if doubtful := named("warning"):
        return f"Use this forecast with care: see {doubtful}."
    if unsettled := named("info"):
        return f"No fault has been found so far. Still open: {unsettled}."
    return "This forecast passes all three checks."


def _of_fit(run: Run) -> Judgement:
    level, *words = verdict(run.posterior)
    if run.preview:
        return Judgement("info", *words)
    return Judgement("success" if level == "good" else "warning" if level == "caution" else "error", *words)


def _of_backtest(study: Study, run: Run) -> Judgement:
    """One of other data, other settings or another model says nothing of this run."""
    saved = latest_backtest(study)
    tested = saved and (saved.job.fingerprint, saved.job.spec, saved.result.subject)
    if saved is None or tested != (run.fingerprint, run.spec, run.spec.model):
        return _UNTESTED
    finding = saved.result.finding()
    # Level with the standard methods is no fault, but a test or two are too few for a pass.
    return finding._replace(level="success") if finding.level == "info" and saved.result.is_ample else finding
