"""Checks: whether the forecast can be trusted, by the fit, its residuals, a backtest and the data."""

from dlmcore.ui.checks.backtest import show_backtest
from dlmcore.ui.checks.exploration import show_exploration
from dlmcore.ui.checks.residuals import show_residuals
from dlmcore.ui.checks.runs import show_fit
from dlmcore.ui.checks.verdict import show_checks
from dlmcore.ui.frame.navigation import open_section
from dlmcore.ui.frame.shell import begin, require_study
from dlmcore.ui.widgets.problems import explained

SECTIONS = {
    "verdict": show_checks,
    "fit": show_fit,
    "residuals": show_residuals,
    "backtest": show_backtest,
    "data": show_exploration,
}

begin("checks")
study = require_study()
panel = study.panel
assert panel is not None

section, tab = open_section("checks")
with tab, explained():
    SECTIONS[section](study, panel)
