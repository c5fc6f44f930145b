"""Explore: what the data shows before any model."""

import streamlit as st

from dlmcore.analysis.explore.patterns import overview
from dlmcore.ui.checks import exploration
from dlmcore.ui.frame.navigation import link
from dlmcore.ui.frame.shell import begin, require_study
from dlmcore.ui.widgets.findings import show_tabs
from dlmcore.ui.widgets.text import plain

begin("explore")
study = require_study()
panel = study.panel
assert panel is not None

st.markdown(plain(overview(panel)))
show_tabs(exploration.SECTIONS, exploration.choose_view(study, panel), "explore_tab")
link("priors", "Next: check the model and its priors")
