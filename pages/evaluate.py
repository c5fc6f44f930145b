"""Evaluate: did a scheme work?"""

import streamlit as st

from dlmcore.ui.evaluate import sections as evaluations
from dlmcore.ui.frame.shell import begin, require_study
from dlmcore.ui.shared.judgements import show_unfinished
from dlmcore.workspace.studies.findings import saved_evaluations

begin("evaluate")
study = require_study()
panel = study.panel
assert panel is not None
saved = saved_evaluations(study)

if not saved:
    st.markdown(evaluations.INTRODUCTION)
evaluations.show_form(study, panel, first=not saved)
show_unfinished(study, "evaluate")
if saved:
    evaluations.show_evaluation(evaluations.choose_saved(study, saved))
