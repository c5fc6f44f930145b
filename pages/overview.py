"""Overview: what happened in the last year, what comes next, and whether the target will be met."""

import streamlit as st

from dlmcore.ui.frame.shell import begin, require_run, require_study
from dlmcore.ui.overview.outlook import show_outlook
from dlmcore.ui.overview.record import show_details, show_record
from dlmcore.ui.shared.examples import show_made_up
from dlmcore.ui.shared.targets import show_target
from dlmcore.ui.widgets.problems import explained
from dlmcore.workspace.documents.assumptions import saved_assumptions
from dlmcore.workspace.documents.plans import stored_target
from dlmcore.workspace.examples import made_up

begin("overview")
study = require_study()
panel = study.panel
assert panel is not None

with explained():
    if not study.fits() and not study.runs():
        study.ensure_fit()
    show_details(study, panel, show_record(study, panel))

st.subheader("What comes next", anchor=False)
run = require_run()
with explained():
    covariates = saved_assumptions(study, run.posterior)
    show_outlook(run, covariates)
    st.subheader("Are we on target?", anchor=False)
    show_made_up(made_up(stored_target(study)))
    show_target(study, run, covariates)
