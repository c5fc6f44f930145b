"""Zones: where to look first, and who is hurt there, and when."""

import streamlit as st

from dlmcore.ui.data.files import read_files
from dlmcore.ui.frame.shell import begin, require_run, require_study
from dlmcore.ui.widgets.problems import explained
from dlmcore.ui.widgets.zone_picker import PROFILE_TAB, ZONES_TABS
from dlmcore.ui.zones.groups import edit_groups
from dlmcore.ui.zones.profile import show_profile
from dlmcore.ui.zones.ranking import show_ranking

begin("zones")
study = require_study()
panel = study.panel
assert panel is not None

labels = ["Where first", PROFILE_TAB, "Groups"][: 3 if len(panel.zones) > 1 else 2]
first = None if len(panel.zones) > 1 else PROFILE_TAB
ranking, profile, *groups = st.tabs(labels, default=first, key=ZONES_TABS, on_change="rerun")
if ranking.open:
    with ranking, explained():
        show_ranking(study, require_run())
if profile.open:
    with profile, explained():
        show_profile(study, panel, read_files)
if groups and groups[0].open:
    with groups[0], explained():
        edit_groups(study, panel)
