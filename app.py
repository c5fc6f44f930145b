"""Home: what this is, the examples, and the saved studies."""

import streamlit as st

from dlmcore.ui.frame.preparing import load_chart_library
from dlmcore.ui.frame.shell import PRODUCT, begin
from dlmcore.ui.home.sections import show_saved_studies, show_study_upload, show_ways_to_start

begin("home", PRODUCT)
st.markdown(
    "Collision Outlook forecasts road collisions by zone and month, and says how far each forecast can be "
    "trusted. Give it your collision records and zone boundaries, and it shows when and where risk peaks, "
    "which zones to act on first, and whether a safety scheme worked."
)
show_ways_to_start()
show_saved_studies()
show_study_upload()
load_chart_library()
