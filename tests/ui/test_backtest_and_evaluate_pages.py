from dataclasses import replace

import numpy as np
import pytest
from streamlit.testing.v1 import AppTest

from dlmcore.model.settings.spec import Spec
from dlmcore.resources import APP_ROOT
from dlmcore.workspace.documents.findings import latest_backtest, saved_evaluations
from dlmcore.workspace.jobs.job import RESULT
from dlmcore.workspace.tasks import TASKS
from dlmcore.workspace.worker import perform
from tests.support.small_study import small_panel


def opened(page, study, **state):
    app = AppTest.from_file(APP_ROOT / "app.py", default_timeout=60).switch_page(f"pages/{page}.py")
    app.query_params["study"] = study.id
    for key, value in state.items():
        app.session_state[key] = value
    assert not app.run().exception
    return app


def alerts(app):
    kinds = (app.main.subheader, app.main.info, app.main.warning, app.main.error)
    return " ".join(alert.value for kind in kinds for alert in kind).replace("\\", "")


def finish(study, kind, label="", **options):
    job = study.submit(kind, Spec(draws=40), options, label)
    perform(job, TASKS)
    assert job.state == "done", job.error
    return job


@pytest.mark.parametrize(
    "view", ["By months ahead", "The methods' scores", "By zone", "Calibration", "All the numbers"]
)
def test_a_backtest_still_shows_after_the_zones_and_months_have_changed(study, view):
    finish(study, "backtest", methods=["seasonal naive"])
    study.save_panel(small_panel(names=("Other",), months=20))
    app = opened("checks", study, checks_tab="Backtest", **{"backtest-view": view})
    assert "out of date" in alerts(app) and "Add more months" in alerts(app)
    assert latest_backtest(study).changes == ("data", "settings")


def test_evaluations_are_kept_side_by_side_and_deleted_singly(study):
    values = study.panel.values.copy()
    values[:36, 0] = 0
    study.save_panel(replace(study.panel, values=values))
    unbounded = finish(study, "evaluate", "Cameras", treated=["North"], start="2021-01")
    finish(study, "evaluate", treated=["East", "South"], start="2021-06")
    assert np.isinf(saved_evaluations(study)[1].result.overall["q97.5"])
    app = opened("schemes", study, schemes_tab="Did that work?")
    assert "East and South" in alerts(app)
    app.session_state["schemes_tab"] = "Did that work?"
    app.selectbox("saved-evaluation").set_value(unbounded.id).run()
    assert "for North" in alerts(app) and not app.exception
    app.session_state["schemes_tab"] = "Did that work?"
    app.button(f"delete-{unbounded.id}").click().run()
    assert [saved.result.names for saved in saved_evaluations(study)] == [("East", "South")]


def test_an_impossible_scheme_is_explained_before_any_job_starts(study):
    app = opened("schemes", study, schemes_tab="Did that work?")
    app.session_state["schemes_tab"] = "Did that work?"
    app.main.button[0].click().run()
    assert "Choose the first month" in alerts(app)
    assert not study.jobs()


def test_a_damaged_result_is_named_rather_than_passed_over(study):
    job = finish(study, "backtest", methods=["seasonal naive"])
    (job.folder / RESULT).write_bytes(b"broken")
    assert latest_backtest(study) is None
    assert "cannot be read" in alerts(opened("checks", study, checks_tab="Backtest"))
