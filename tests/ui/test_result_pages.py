"""The result pages draw every tab for every kind of zone."""

import pytest
from streamlit.testing.v1 import AppTest

from dlmcore.resources import APP_ROOT
from tests.awkward_study import awkward_posterior

TABS = {
    "seasonality": (
        "season_tab",
        ["The wave across the zones", "On the map", "Is it changing?", "The numbers"],
    ),
    "residuals": ("residuals_tab", ["Against the data", "One step ahead", "Single against joint", "Gaps"]),
    "forecast": ("no_tabs", [None]),
}
ZONES = {None: "", "03": "", "04": "same value in every month", "05": "has no data"}


@pytest.mark.parametrize("page", TABS)
@pytest.mark.parametrize(
    "models", [("single", "recommended"), ("recommended", "single")], ids=lambda pair: pair[1]
)
def test_every_tab_draws_and_says_why_a_zone_is_special(workspace, monkeypatch, page, models):
    monkeypatch.setattr("dlmcore.ui.jobs.ensure_worker", lambda root: "ready")
    runs = [awkward_posterior(model) for model in models]
    study = workspace.create("Awkward", runs[1].panel, runs[1].spec)
    for run in runs:
        study.add_run(run)
    key, tabs = TABS[page]
    app = AppTest.from_file(str(APP_ROOT / "app.py"), default_timeout=120).switch_page(f"pages/{page}.py")
    app.query_params["study"] = study.id
    for zone, reason in ZONES.items():
        for tab in tabs:
            app.session_state["zone_in_focus"], app.session_state[key] = zone, tab
            app.session_state["result_rates"] = "Rates" if zone in ("03", "05") else "Counts"
            app.run()
            assert not app.exception, (zone, tab, app.exception[0].value)
            words = " ".join(part.value for part in [*app.info, *app.markdown, *app.subheader])
            assert reason in words
            assert " nan" not in words.lower()
