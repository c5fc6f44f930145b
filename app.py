"""Home: what this is, the examples, and the saved studies."""

import streamlit as st

from dlmcore.ui.frame.preparing import load_chart_library
from dlmcore.ui.frame.shell import PRODUCT, begin
from dlmcore.ui.home.sections import show_saved_studies, show_study_upload, show_ways_to_start

begin("home", PRODUCT)
st.markdown(
    "Collision Outlook forecasts deaths, serious injuries and collisions by zone and month, and says how far "
    "each forecast can be trusted. Give it your police records and zone boundaries, and it shows what has "
    "changed, whether you are on target, where to act first, and whether a scheme would pay or has worked."
)
show_ways_to_start()
show_saved_studies()
show_study_upload()
load_chart_library()
