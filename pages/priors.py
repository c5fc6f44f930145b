"""Priors: the model, the months that it sees, and what it believes before the data."""

import streamlit as st

from dlmcore.ui.assumptions import priors
from dlmcore.ui.checks.runs import describe_spec
from dlmcore.ui.frame.navigation import go
from dlmcore.ui.frame.shell import begin, require_study
from dlmcore.ui.shared import settings
from dlmcore.ui.widgets.problems import explained

begin("priors")
study = require_study()
panel = study.panel
assert panel is not None

with st.container(horizontal=True, vertical_alignment="center", wrap=False):
    st.markdown(
        f"**{describe_spec(study.spec)}**  \n"
        "The defaults are scaled to your data and suit most studies. Any change is saved at once.",
        width="stretch",
    )
    if st.button("Continue to Fit", type="primary", icon=":material/arrow_forward:", icon_position="right"):
        go("fit")
settings.show_anomalies(study, panel)

priors_tab, model_tab, months_tab = st.tabs(
    ["Priors", "Model and its parts", "Months to leave out, and steps"], key="priors_tab", on_change="rerun"
)
if priors_tab.open:
    with priors_tab, explained():
        priors.show_prior_sets(study)
        sliders, simulation = st.columns([4, 3], gap="medium")
        with sliders:
            priors.show_sliders(study, panel)
        with simulation:
            priors.show_simulation(study, panel)
if model_tab.open:
    with model_tab:
        settings.show_model_choice(study, panel)
if months_tab.open:
    with months_tab:
        settings.show_month_choice(study, panel)
