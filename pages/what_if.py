"""What if: other priors and settings against the run as it stands."""

import streamlit as st

from dlmcore.analysis.forecast.effects import default_future_note
from dlmcore.ui.assumptions.scenarios import TAB_KEY, TABS, show_saved, show_sensitivity
from dlmcore.ui.assumptions.trial import show_trial
from dlmcore.ui.frame.shell import begin, require_run, require_study
from dlmcore.ui.widgets.problems import explained
from dlmcore.ui.widgets.text import plain
from dlmcore.workspace.studies.assumptions import saved_assumptions

begin("what_if")
study, run = require_study(), require_run()
if run.preview:
    st.info("Changes can be tried once the fit has finished: a preview is too rough to compare with.")
    st.stop()
with st.container(), explained(stop=False):
    if note := default_future_note(run.posterior, saved_assumptions(study, run.posterior)):
        st.caption(plain(note))

trial_tab, saved_tab, sensitivity_tab = st.tabs(TABS, key=TAB_KEY, on_change="rerun")
if trial_tab.open:
    with trial_tab:
        show_trial(study, run)
if saved_tab.open:
    with saved_tab, explained():
        show_saved(study, run)
if sensitivity_tab.open:
    with sensitivity_tab, explained():
        show_sensitivity(run)
