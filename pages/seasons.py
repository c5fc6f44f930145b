"""Seasons: when in the year the figures peak, by how much and where, and whether to act then."""

from dlmcore.ui.frame.navigation import open_section
from dlmcore.ui.frame.shell import begin, require_run, require_study
from dlmcore.ui.seasons import sections as seasons
from dlmcore.ui.widgets.problems import explained

begin("seasons")
study, run = require_study(), require_run()

seasons.show_answer(run)
section, tab = open_section("seasons")
with tab, explained():
    seasons.SECTIONS[section](study, run)
