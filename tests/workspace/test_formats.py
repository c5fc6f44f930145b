"""What each format's version saved opens whole. The samples are never rewritten."""

import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from dlmcore import export, load_run
from dlmcore.ingest.choices import Choices
from dlmcore.model.settings.priors import Prior
from dlmcore.report.choices import saved_briefing
from dlmcore.workspace.archives import import_study
from dlmcore.workspace.documents import plans, priorities, scenarios
from dlmcore.workspace.documents.assumptions import saved_assumptions
from dlmcore.workspace.documents.costs import saved_costs
from dlmcore.workspace.documents.findings import latest_backtest, saved_evaluations
from dlmcore.workspace.documents.naming import saved_naming
from dlmcore.workspace.documents.zoning import saved_zoning
from dlmcore.workspace.updates.applying import accept, undo
from dlmcore.workspace.updates.history import forecast_record
from tests.support.extracts import propose

HERE = Path(__file__).parent


@pytest.fixture(params=["format-1", "format-2"])
def sample(request):
    return HERE / request.param


def written(sample):
    return json.loads((sample / "written.json").read_text())


@pytest.fixture
def study(workspace, sample):
    with (sample / "simulated.study").open("rb") as file:
        return import_study(workspace, file, "simulated.study")


def test_runs(study, sample):
    run, single = study.runs()
    assert study.changes_since(run) == ()
    for posterior in (run.posterior, load_run(sample / "simulated.run")):
        assert (posterior.panel.simulated, posterior.spec.holdout) == (True, 3)
        assert np.nansum(posterior.panel.values) == written(sample)["total"]
        assert posterior.chains.mean(axis=(0, 1)) == pytest.approx(written(sample)["parameter_means"])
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


def test_scenarios_and_findings(study, sample):
    run, (scheme,) = study.current_run(), saved_evaluations(study)
    assert scenarios.draft(study, run).steps == ("2020-01",)
    assert scenarios.saved_answers(study, run)["The paper's"].run.posterior.spec.model == "paper"
    assert (scheme.job.label, scheme.changes) == ("Cameras", ())
    assert scheme.result.overall["ratio"] == pytest.approx(written(sample)["scheme_ratio"])
    scores = latest_backtest(study).result.scores()["scaled_crps"]
    assert scores.tolist() == pytest.approx(written(sample)["backtest_scores"])


def test_it_takes_a_new_month(study):
    before, run = study.panel, study.current_run()
    month = str(before.months[-1] + 1)
    rows = pd.DataFrame({"month": month, "zone": before.zones.ids, "value": [21, 34, 55]})
    accept(study, propose(study, rows))
    np.testing.assert_array_equal(study.panel.values, [*before.values, [21, 34, 55]])
    assert study.changes_since(run) and saved_briefing(study).title == "For the board"
    undo(study)
    assert study.holds(before)


def test_its_report(tmp_path, sample):
    export(sample / "simulated.study", tmp_path / "report.html")
    report = (tmp_path / "report.html").read_text("utf-8")
    assert "For the board" in report and "Cameras" in report


def test_a_study_of_several_measures(workspace):
    sample = HERE / "format-2"
    with (sample / "measures.study").open("rb") as file:
        study = import_study(workspace, file, "measures.study")
    assert (study.measure.key, plans.stored_target(study).value) == ("deaths", 3)
    assert saved_naming(study).area == "Sampleshire" and saved_zoning(study).own_groups[0].name == "West"
    ksi = study.counting("ksi")
    posterior = ksi.current_run().posterior
    assert len(ksi.runs()) == 2 and len(forecast_record(ksi))
    assert posterior.expected().mean() == pytest.approx(written(sample)["expected_ksi"], rel=1e-4)
    assert saved_costs(ksi).each == 30_000 and plans.saved_programme(ksi).budget == 2e5
    assert plans.saved_appraisal(ksi, posterior).gap is not None
    undo(study)
    assert len(study.panel.months) == len(posterior.months) - 1
