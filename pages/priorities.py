"""Priorities: where to act next, and whether a target will be met."""

import streamlit as st

from dlmcore.ui.frame.navigation import link
from dlmcore.ui.frame.shell import begin, require_run, require_study
from dlmcore.ui.priorities.ranking import choose_ranking, show_ranking
from dlmcore.ui.shared.targets import show_target
from dlmcore.ui.widgets.problems import explained
from dlmcore.workspace.studies.assumptions import saved_assumptions

begin("priorities")
study, run = require_study(), require_run()

ranking_tab, target_tab = st.tabs(
    ["Where to act", "Meeting a target"], key="priorities_tab", on_change="rerun"
)
if ranking_tab.open:
    with ranking_tab, explained():
        show_ranking(run, choose_ranking(study, run), saved_assumptions(study, run.posterior))
if target_tab.open:
    with target_tab, explained():
        show_target(study, run, saved_assumptions(study, run.posterior))
link("briefing", "Next: prepare the briefing")
