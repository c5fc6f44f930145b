from dataclasses import replace

import numpy as np
import pytest
from streamlit.testing.v1 import AppTest

from dlmcore.model.fitting import fit
from dlmcore.model.spec import Spec
from dlmcore.resources import APP_ROOT
from dlmcore.workspace import scenarios
from dlmcore.workspace.priorities import saved_choices, saved_target
from tests.small_study import small_panel


@pytest.fixture(autouse=True)
def _no_worker(monkeypatch):
    monkeypatch.setattr("dlmcore.ui.jobs.ensure_worker", lambda root: "ready")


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
        ("priorities", "Where to act", "has the highest forecast"),
        ("priorities", "Meeting a target", "Type a target"),
        ("what_if", "Try a change", "Refitted"),
        ("what_if", "Saved scenarios", "Settings that differ"),
        ("what_if", "Which priors matter", "prior"),
    ):
        shown = text(open_page(study, page, tab))
        assert words in shown and "nan" not in shown.split()


def test_choices_are_saved_and_a_target_does_not_follow_to_another_zone(study, small_posterior):
    study.add_run(small_posterior)
    app = open_page(study, "priorities", "Where to act")
    app.select_slider[0].set_range("Jun 2022", "Aug 2022")
    assert "for June to August 2022" in text(rerun(app, "priorities", "Where to act"))
    assert (saved_choices(study, small_posterior).skip, saved_choices(study, small_posterior).horizon) == (
        5,
        8,
    )

    rerun(app, "priorities", "Meeting a target").button_group(key="target_years").set_value(5)
    rerun(app, "priorities", "Meeting a target").number_input(key="target_value").set_value(5000.0)
    assert "over 2018 to 2022 across all zones is very likely" in text(
        rerun(app, "priorities", "Meeting a target")
    )
    app.selectbox(key="target_zone").set_value(0)
    assert "Type a target" in text(rerun(app, "priorities", "Meeting a target"))
    assert saved_target(study, small_posterior) is None
