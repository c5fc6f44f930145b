"""A study holds all its measures, and work on one is never taken for work on another."""

import io
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from dlmcore import cli, read_panel
from dlmcore.analysis.targets.statement import Target
from dlmcore.errors import InputError
from dlmcore.model.settings.priors import Prior
from dlmcore.model.settings.spec import Spec
from dlmcore.report.choices import BriefingChoices, save_briefing, saved_briefing
from dlmcore.report.evidence import evidence_of_study
from dlmcore.workspace.archives import export_study, import_study
from dlmcore.workspace.documents import scenarios
from dlmcore.workspace.documents.findings import latest_backtest, saved_evaluations
from dlmcore.workspace.documents.plans import save_target, saved_target
from dlmcore.workspace.storage.runs import load_run
from dlmcore.workspace.tasks import TASKS
from dlmcore.workspace.worker import perform
from tests.support.severity_study import severity_panel
from tests.support.small_study import small_panel

QUICK = Spec(draws=40)


@pytest.fixture
def study(workspace):
    return workspace.create("Severities", severity_panel(), QUICK)


def work_on(study):
    perform(study.submit(), TASKS)
    perform(study.submit("backtest", options={"origins": 1, "methods": ["seasonal naive"]}), TASKS)
    perform(study.submit("evaluate", options={"treated": ["02"], "start": "2021-01"}), TASKS)
    save_target(study, Target(100, 2024))
    scenarios.save_scenario(study, "Other", QUICK)
    save_briefing(study, BriefingChoices("A title"))
    return study.current_run()


def found(study, run):
    """Which kinds of work the study shows."""
    return [
        bool(work)
        for work in (
            study.current_run(),
            latest_backtest(study),
            saved_evaluations(study),
            saved_target(study, run.posterior),
            scenarios.saved_scenarios(study, run),
            saved_briefing(study).title,
        )
    ]


def test_it_opens_on_ksi_and_keeps_the_choice_through_new_data(study, workspace):
    whole = severity_panel()
    assert study.measure.key == "ksi" and study.holds(whole) and not study.holds(whole.until(whole.months[9]))
    study.choose_measure("deaths")
    study.save_panel(whole.until(whole.months[-2]))
    np.testing.assert_array_equal(study.panel.values, whole.related["deaths"][:-1])
    study.save_panel(replace(whole, related={}))
    assert study.measure.key == "collisions"
    with pytest.raises(InputError, match="does not give"):
        study.choose_measure("deaths")
    assert workspace.create("Deaths", whole.with_measure("deaths")).measure.key == "deaths"


def test_work_stays_with_its_measure_and_filter_even_in_a_shared_file(study, workspace):
    run = work_on(study)
    assert all(found(study, run)) and not study.changes_since(run)
    study.choose_measure("deaths")
    assert not any(found(study, run))
    with pytest.raises(InputError, match="not one of this study"):
        evidence_of_study(study, run)
    export_study(study, file := io.BytesIO())
    copy = import_study(workspace, file, "copy.study")
    assert copy.measure.key == "deaths" and all(found(copy.counting("ksi"), run))

    study.choose_measure("ksi")
    for other in ({"where": ("light=Dark",)}, {"adjusted": True}):
        study.save_panel(severity_panel(**other))
        assert not any(found(study, run))
    study.save_panel(severity_panel().until(study.panel.months[-2]))
    assert all(found(study, run)) and study.changes_since(run) == ("data",)


def test_a_ksi_target_is_not_judged_against_deaths_in_plain_values(workspace):
    plain = small_panel()
    rows = plain.to_long().astype({"month": str}).assign(severity="Serious")

    def read(**options):
        return read_panel(table, plain.zones, repeats="sum", **{"unit": "KSI"} | options)

    table = pd.concat([rows, rows.assign(value=rows["value"] // 10, severity="Fatal")])
    study = workspace.create("Plain", read(where="severity=Fatal,Serious"), QUICK)
    run = work_on(study)
    assert "only where severity is Fatal or Serious" in run.posterior.panel.measure.description
    for changed in (read(where="severity=Fatal"), read(where="severity=Fatal,Serious", unit="deaths")):
        study.save_panel(changed)
        assert not any(found(study, run))
    study.save_panel(read(where="severity=Fatal,Serious"))
    assert all(found(study, run))


def test_a_format_1_study_keeps_its_work_under_the_filter_that_it_was_read_with(workspace):
    with (Path(__file__).parents[1] / "format-1" / "simulated.study").open("rb") as file:
        study = import_study(workspace, file, "simulated.study")
    run, panel = study.current_run(), study.panel
    assert evidence_of_study(study).measure.description == "Collisions, only where value is at least 0"
    study.save_choices({"where": ["value>=9"]})
    assert all(found(study, run))
    assert study.owns(study.submit(panel=run.posterior.panel))
    study.save_panel(replace(panel, where=("value>=9",)))
    assert not any(found(study, run))
    study.save_panel(panel.until(panel.months[-2]))
    assert all(found(study, run))


def test_a_run_keeps_only_the_measures_that_it_can_use_and_reopens_on_its_own(study, workspace, capsys):
    study.choose_measure("ksi:cyclist")
    perform(study.submit(), TASKS)
    assert set(load_run(study.current_run().path).panel.related) == {"ksi", "casualties", "collisions"}
    study.choose_measure("collisions")
    perform(study.submit(), TASKS)
    with study.current_run().path.open("rb") as file:
        adopted = import_study(workspace, file, "collisions.run")
    assert adopted.measure.key == "collisions" and not adopted.changes_since(adopted.current_run())

    with (shared := workspace.root / "all.study").open("wb") as file:
        export_study(study, file)
    command = ["report", str(shared), "--out", str(out := workspace.root / "zones.geojson"), "--measure"]
    assert cli.main([*command, "ksi", "--road-user", "cyclist"]) == 0
    assert "Cyclists killed or seriously injured" in out.read_text()
    assert cli.main([*command, "deaths"]) == 2 and "yet for deaths" in capsys.readouterr().err


def test_a_page_saves_to_the_measure_that_it_showed(study):
    page = study.counting()
    study.choose_measure("deaths")
    page.save_measure_document("target", {"value": 900})
    assert study.measure_document("target") is None
    assert study.counting("ksi").measure_document("target") == {"value": 900}


def test_each_measure_has_its_own_model_but_all_leave_out_the_same_months(study):
    absolute = Spec(model="paper", priors={"V": Prior("gamma", 2, 1, False)})
    study.save_spec(absolute)
    study.choose_measure("casualties")
    assert study.spec == Spec(model="paper")
    study.save_spec(Spec(leave_out=("2020-04",)))
    assert study.counting("ksi").spec == replace(absolute, leave_out=("2020-04",))


def test_a_sparse_measure_starts_with_a_model_made_for_it_and_does_not_pass_it_on(study):
    models = []
    for key in ("deaths", "collisions", "deaths"):
        study.choose_measure(key)
        models.append(study.spec.model)
    assert models == ["counts", "recommended", "counts"]


def test_passing_through_measures_leaves_one_fit_waiting(study):
    asked_for = study.submit()
    for key in ("deaths", "casualties", "ksi:cyclist", "ksi:cyclist"):
        study.choose_measure(key)
        study.ensure_fit()
    assert [job.measure.key for job in study.all_jobs()] == ["ksi:cyclist", "ksi"] and asked_for.active
