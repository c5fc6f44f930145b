"""What the first release saved opens whole. The sample is never rewritten."""

import json
from pathlib import Path

import numpy as np
import pytest

from dlmcore import export, load_run
from dlmcore.ingest.choices import Choices
from dlmcore.model.settings.priors import Prior
from dlmcore.report.choices import saved_briefing
from dlmcore.workspace.archives import import_study
from dlmcore.workspace.documents import plans, priorities, scenarios
from dlmcore.workspace.documents.assumptions import saved_assumptions
from dlmcore.workspace.documents.findings import latest_backtest, saved_evaluations

SAMPLE = Path(__file__).with_name("format-1")
WRITTEN = json.loads((SAMPLE / "written.json").read_text())


@pytest.fixture
def study(workspace):
    with (SAMPLE / "simulated.study").open("rb") as file:
        return import_study(workspace, file, "simulated.study")


def test_runs(study):
    run, single = study.runs()
    assert study.changes_since(run) == ()
    for posterior in (run.posterior, load_run(SAMPLE / "simulated.run")):
        assert (posterior.panel.simulated, posterior.spec.holdout) == (True, 3)
        assert np.nansum(posterior.panel.values) == WRITTEN["total"]
        assert posterior.chains.mean(axis=(0, 1)) == pytest.approx(WRITTEN["parameter_means"])
        assert np.isfinite(posterior.forecast(12)).all()
    assert single.label == "One by one" and np.isfinite(single.posterior.season_paths().amplitude).all()


def test_uploads_and_choices(study):
    posterior, briefing = study.current_run().posterior, saved_briefing(study)
    assert [path.name for path in study.sources("data")] == ["simulated.csv"]
    assert Choices.from_dict(study.choices) == Choices(kind="count", where=("value>=0",))
    assert Prior.from_dict(study.document("priors-by-model")["paper"]["V"]).family == "gamma"
    assert saved_assumptions(study, posterior)["traffic"].change == 0.1
    assert (briefing.title, briefing.omitted) == ("For the board", ("season",))
    assert briefing.notes == {"outlook": "A note"}
    assert priorities.saved_choices(study, posterior).threshold == 400
    assert plans.saved_target(study, posterior).value == 1200


def test_scenarios_and_findings(study):
    run, (scheme,) = study.current_run(), saved_evaluations(study)
    assert scenarios.draft(study, run).steps == ("2020-01",)
    assert scenarios.saved_answers(study, run)["The paper's"].run.posterior.spec.model == "paper"
    assert (scheme.job.label, scheme.changes) == ("Cameras", ())
    assert scheme.result.overall["ratio"] == pytest.approx(WRITTEN["scheme_ratio"])
    scores = latest_backtest(study).result.scores()["scaled_crps"]
    assert scores.tolist() == pytest.approx(WRITTEN["backtest_scores"])


def test_its_report(tmp_path):
    export(SAMPLE / "simulated.study", tmp_path / "report.html")
    report = (tmp_path / "report.html").read_text("utf-8")
    assert "For the board" in report and "Cameras" in report
