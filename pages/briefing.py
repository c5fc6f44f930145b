"""Briefing: the findings for people with no statistics, to present or to take away."""

import streamlit as st

from dlmcore.ui.briefing.slides import is_presenting, presented, show_cover, show_sections, show_slide
from dlmcore.ui.briefing.tools import offer_backtest, show_toolbar
from dlmcore.ui.briefing.view import open_briefing
from dlmcore.ui.frame.shell import begin, require_run, require_study
from dlmcore.ui.widgets.problems import explained

# What is here is for the analyst, and a slide hides it: the briefing carries its own warnings.
with st.container(key="notices"), explained():
    begin("briefing", title="")
    view = open_briefing(require_study(), require_run())

if is_presenting() and presented(view.briefing):
    show_slide(view.briefing)
else:
    show_cover(view.briefing)
    with st.container():
        show_toolbar(view)
    show_sections(view.briefing, summary=True)
    with st.container():
        offer_backtest(view)
    show_sections(view.briefing, summary=False)
