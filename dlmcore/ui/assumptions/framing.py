"""What stands above the Assumptions page's sections: some change the study, and some only ask."""

from __future__ import annotations

from typing import NoReturn

import streamlit as st

from dlmcore.analysis.forecast.effects import default_future_note
from dlmcore.ui.frame.navigation import go
from dlmcore.ui.frame.shell import require_run
from dlmcore.ui.shared.settings import describe_spec
from dlmcore.ui.widgets.problems import explained
from dlmcore.ui.widgets.text import plain
from dlmcore.workspace.documents.assumptions import saved_assumptions
from dlmcore.workspace.storage.runs import Run
from dlmcore.workspace.studies.study import Study


def fit_and_watch(study: Study) -> NoReturn:
    study.ensure_fit()
    go("checks", run="", section="fit")


def show_settings_bar(study: Study) -> None:
    run = study.current_run()
    fitted = run is not None and not study.changes_since(run)
    with st.container(horizontal=True, vertical_alignment="center"):
        st.markdown(
            f"**{plain(describe_spec(study.spec))}**  \n"
            "The defaults suit most studies. A change here is saved at once, and counts from the next fit.",
            width="stretch",
        )
        if st.button(
            "Fit with these settings", type="primary", icon=":material/play_arrow:", disabled=fitted
        ):
            fit_and_watch(study)


def run_to_vary(study: Study) -> Run:
    """Without a finished run, the page stops with advice."""
    run = require_run()
    if run.preview:
        st.info("Changes can be tried once the fit has finished: a preview is too rough to compare with.")
        st.stop()
    with explained(stop=False):
        if note := default_future_note(run.posterior, saved_assumptions(study, run.posterior)):
            st.caption(plain(note))
    return run
