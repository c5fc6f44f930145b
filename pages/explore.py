"""Explore: what the data shows before any model."""

import streamlit as st

from dlmcore.analysis.exploration import overview
from dlmcore.ui import exploration
from dlmcore.ui.navigation import link
from dlmcore.ui.shell import begin, require_study
from dlmcore.ui.text import plain

begin("explore")
study = require_study()
panel = study.panel
assert panel is not None

st.markdown(plain(overview(panel)))
view = exploration.choose_view(panel, study.fingerprint)
exploration.show_map_and_series(view, study.spec.leave_out)
exploration.show_years(view)
alike = exploration.show_spread_and_likeness(view)
exploration.show_numbers(view, alike)
link("priors", "Next: check the model and its priors")
