"""Schemes: would this pay, and did that work?"""

import streamlit as st

from dlmcore.ui.frame.navigation import open_section
from dlmcore.ui.frame.shell import begin, require_study
from dlmcore.ui.schemes import tabs
from dlmcore.ui.schemes.appraisal import show_appraisal
from dlmcore.ui.schemes.evaluation_form import show_evaluations
from dlmcore.ui.shared.examples import show_made_up_schemes

begin("schemes")
study = require_study()
show_made_up_schemes(study)

section, tab = open_section("schemes", first="evaluation" * (tabs.EVALUATION in st.query_params))
with tab:
    if section == "appraisal":
        show_appraisal(study)
    else:
        show_evaluations(study)
