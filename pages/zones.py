"""Zones: where to look first, and who is hurt there, and when."""

from dlmcore.ui.data.files import read_files
from dlmcore.ui.frame.navigation import open_section
from dlmcore.ui.frame.shell import begin, require_run, require_study
from dlmcore.ui.widgets.problems import explained
from dlmcore.ui.zones.groups import edit_groups
from dlmcore.ui.zones.profile import show_profile
from dlmcore.ui.zones.ranking import show_ranking

begin("zones")
study = require_study()
panel = study.panel
assert panel is not None

alone = len(panel.zones) == 1
section, tab = open_section("zones", first="profile" * alone, without=["groups"] * alone)
with tab, explained():
    if section == "ranking":
        show_ranking(study, require_run())
    elif section == "profile":
        show_profile(study, panel, read_files)
    else:
        edit_groups(study, panel)
