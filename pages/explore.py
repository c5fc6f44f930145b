"""Explore: what the data shows before any model."""

import streamlit as st

from dlmcore.analysis.exploration import overview
from dlmcore.ui import exploration
from dlmcore.ui.findings import show_tabs
from dlmcore.ui.navigation import link
from dlmcore.ui.shell import begin, require_study
from dlmcore.ui.text import plain

begin("explore")
study = require_study()
panel = study.panel
assert panel is not None

st.markdown(plain(overview(panel)))
show_tabs(exploration.SECTIONS, exploration.choose_view(study, panel), "explore_tab")
link("priors", "Next: check the model and its priors")
