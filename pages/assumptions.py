"""Assumptions: what the model takes for granted, and what changes if that is moved."""

from dlmcore.ui.assumptions import priors, scenarios, trial
from dlmcore.ui.assumptions.framing import run_to_vary, show_settings_bar
from dlmcore.ui.assumptions.model_choice import show_model_choice
from dlmcore.ui.assumptions.months import show_month_choice
from dlmcore.ui.frame.navigation import open_section
from dlmcore.ui.frame.shell import begin, require_study
from dlmcore.ui.widgets.problems import explained

SETTINGS = {"priors": priors.show_priors, "model": show_model_choice, "months": show_month_choice}
QUESTIONS = {
    "trial": trial.show_trial,
    "scenarios": scenarios.show_saved,
    "sensitivity": scenarios.show_sensitivity,
}

begin("assumptions")
study = require_study()
panel = study.panel
assert panel is not None

section, tab = open_section("assumptions", first="" if study.runs() or study.fits() else "priors")
with tab, explained():
    if section in SETTINGS:
        show_settings_bar(study)
        SETTINGS[section](study, panel)
    else:
        QUESTIONS[section](study, run_to_vary(study))
