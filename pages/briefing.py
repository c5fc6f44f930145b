"""Briefing: the findings for people with no statistics, to present or to take away."""

import streamlit as st

from dlmcore.ui.briefing.sections import offer_backtest, open_briefing, show_toolbar
from dlmcore.ui.briefing.slides import is_presenting, show_briefing, show_slide
from dlmcore.ui.frame.shell import begin, require_run, require_study
from dlmcore.ui.widgets.problems import explained

# What is here is for the analyst, and a slide hides it: the briefing carries its own warnings.
with st.container(key="notices"), explained():
    begin("briefing", title="")
    view = open_briefing(require_study(), require_run())

if is_presenting() and view.briefing.sections:
    show_slide(view.briefing)
else:
    show_toolbar(view)
    with st.container():
        offer_backtest(view)
    show_briefing(view.briefing)
