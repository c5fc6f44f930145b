"""The result pages draw every tab for every kind of zone."""

from dataclasses import replace

import numpy as np
import pytest
from streamlit.testing.v1 import AppTest

from dlmcore.model.fitting import fit
from dlmcore.model.settings.spec import Spec
from dlmcore.resources import APP_ROOT
from dlmcore.ui.frame.navigation import PAGES
from tests.support.awkward_study import awkward_posterior
from tests.support.small_study import small_panel

TABS = {
    "seasons": ("seasons_tab", list(PAGES["seasons"].sections.values())),
    "checks": ("residuals_tab", ["Against the data", "One step ahead", "Single against joint", "Gaps"]),
    "forecast": ("no_tabs", [None]),
}
ZONES = {None: "", "03": "", "04": "same value in every month", "05": "has no data"}
VALUES = np.random.default_rng(0).normal(size=(30, 3))
SMALL = {"one zone, eight months": VALUES[:8, :1] + 9, "negative": VALUES, "no data": VALUES * np.nan}


@pytest.fixture
def read_tabs(workspace):
    """Gives the words on each tab of a page, for a study whose last run is the current one."""

    def read(runs, page, zone=None, rates=False):
        study = workspace.create("Awkward", runs[-1].panel, runs[-1].spec)
        for run in runs:
            study.add_run(run)
        key, tabs = TABS[page]
        app = AppTest.from_file(APP_ROOT / "app.py", default_timeout=120).switch_page(f"pages/{page}.py")
        app.query_params.update(study=study.id, zone=zone or "", section="residuals" * (page == "checks"))
        for tab in tabs:
            app.session_state[key], app.session_state["result_rates"] = tab, "Rates" if rates else "Counts"
            app.run()
            assert not app.exception, (zone, tab, app.exception[0].value)
            words = " ".join(part.value for part in [*app.info, *app.markdown, *app.subheader])
            assert " nan" not in words.lower()
            yield words

    return read


@pytest.mark.parametrize("page", TABS)
@pytest.mark.parametrize("models", [("single", "recommended"), ("recommended", "single")], ids="-then-".join)
def test_every_tab_draws_and_says_why_a_zone_is_special(read_tabs, page, models):
    runs = [awkward_posterior(model) for model in models]
    for zone, reason in ZONES.items():
        assert all(reason in words for words in read_tabs(runs, page, zone, rates=zone in ("03", "05")))


@pytest.mark.parametrize("values", SMALL.values(), ids=SMALL)
def test_a_study_with_little_in_it_still_gets_its_pages(read_tabs, values):
    months, count = values.shape
    panel = replace(small_panel(names="abc"[:count], months=months), values=values, kind="rate")
    runs = [fit(panel, Spec(model=model, draws=40)) for model in ("single", "recommended")]
    assert all("We cannot tell" in words for words in read_tabs(runs, "seasons"))
    assert all("model" in words or "too few" in words for words in read_tabs(runs, "checks"))
    assert all("Expect an average rate" in words for words in read_tabs(runs, "forecast"))
