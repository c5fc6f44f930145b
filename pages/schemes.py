"""Schemes: would this pay, and did that work?"""

import streamlit as st

from dlmcore.ui.frame.shell import begin, require_study
from dlmcore.ui.schemes import tabs
from dlmcore.ui.schemes.appraisal import show_appraisal
from dlmcore.ui.schemes.evaluation_form import show_evaluations

begin("schemes")
study = require_study()

if tabs.EVALUATION in st.query_params:
    st.session_state.setdefault(tabs.KEY, tabs.DID_IT_WORK)
would_it_pay, did_it_work = st.tabs([tabs.WOULD_IT_PAY, tabs.DID_IT_WORK], key=tabs.KEY, on_change="rerun")
if would_it_pay.open:
    with would_it_pay:
        show_appraisal(study)
if did_it_work.open:
    with did_it_work:
        show_evaluations(study)
