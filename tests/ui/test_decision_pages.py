import re
from dataclasses import replace

import numpy as np
import pytest
from streamlit.testing.v1 import AppTest

from dlmcore.analysis.targets.statement import Target
from dlmcore.model.covariates import Assumption
from dlmcore.model.fitting import fit
from dlmcore.model.settings.spec import Spec
from dlmcore.resources import APP_ROOT
from dlmcore.workspace.documents import scenarios
from dlmcore.workspace.documents.assumptions import save_assumptions
from dlmcore.workspace.documents.plans import save_target
from dlmcore.workspace.documents.priorities import PriorityChoices, save_choices, saved_choices
from tests.support.awkward_study import awkward_posterior
from tests.support.small_study import small_panel


def open_page(study, page, tab):
    app = AppTest.from_file(APP_ROOT / "app.py", default_timeout=60).switch_page(f"pages/{page}.py")
    app.query_params["study"] = study.id
    return rerun(app, page, tab)


def rerun(app, page, tab):
    app.session_state[f"{page}_tab"] = tab
    app.run()
    assert not app.exception
    return app


def text(app):
    return " ".join(each.value for each in [*app.subheader, *app.markdown, *app.warning]).replace("\\", "")


def test_the_forecast_pages_assumptions_reach_the_ranking_and_the_target(workspace):
    posterior = awkward_posterior()
    study = workspace.create("Awkward", posterior.panel, posterior.spec)
    study.add_run(posterior)
    save_target(study, Target(9000, 2025))
    save_choices(study, PriorityChoices(by="size"))

    def said():
        # On the Overview, the words of the forecast and then those of the target.
        ranking, overview = (open_page(study, page, "Where first") for page in ("zones", "overview"))
        return [text(ranking), *(text(each) for each in overview.columns if "xpect about" in text(each))]

    before = said()
    assert len(before) == 3
    save_assumptions(study, {"traffic": Assumption(change=0.2)})
    for usual, changed in zip(before, said(), strict=True):
        assert "traffic up 20%" in changed and "traffic up" not in usual
        low, high = (
            int(re.search(r"about ([\d,]+)", words)[1].replace(",", "")) for words in (usual, changed)
        )
        assert high / low == pytest.approx(1.2, abs=0.06)
    captions = open_page(study, "assumptions", "Saved scenarios").caption
    assert any("leave out the assumptions" in caption.value for caption in captions)


def with_empty_and_zero_zones():
    panel = small_panel(months=30)
    return replace(panel, values=panel.values * [np.nan, 0, 1, 1])


@pytest.mark.parametrize(
    "panel",
    [small_panel(names=["Only"], months=30), small_panel(months=8), with_empty_and_zero_zones()],
    ids=["one zone", "eight months", "empty and zero zones"],
)
def test_every_tab_copes_with_an_awkward_study(workspace, panel):
    spec, other = Spec(draws=80), Spec(draws=80, model="single")
    study = workspace.create("Awkward", panel, spec)
    run = study.add_run(fit(panel, spec))
    study.add_run(fit(panel, other), role=scenarios.ROLE)
    scenarios.save_scenario(study, "Alone", other)
    scenarios.save_draft(study, run, other)
    for page, tab, words in (
        ("zones", "Where first", "has the highest forecast" if len(panel.zones) > 1 else "has a forecast of"),
        ("overview", "", "No target is set"),
        ("assumptions", "What if", "Refitted"),
        ("assumptions", "Saved scenarios", "Settings that differ"),
        ("assumptions", "Which matter", "prior"),
    ):
        shown = text(open_page(study, page, tab))
        assert words in shown and "nan" not in shown.split()


def test_choices_are_saved(study, small_posterior):
    study.add_run(small_posterior)
    app = open_page(study, "zones", "Where first")
    app.session_state["terms_fold"] = True
    rerun(app, "zones", "Where first").select_slider[0].set_range("Jun 2022", "Aug 2022")
    app.session_state["terms_fold"] = True
    assert "for June to August 2022" in text(rerun(app, "zones", "Where first"))
    assert (saved_choices(study, small_posterior).skip, saved_choices(study, small_posterior).horizon) == (
        5,
        8,
    )
