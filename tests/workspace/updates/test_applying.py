"""Accepting, sharing and undoing an update, and the command that does it to a file."""

import io
import zipfile
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

import dlmcore
from dlmcore.cli import main
from dlmcore.errors import InputError
from dlmcore.model.settings.spec import Spec
from dlmcore.workspace.archives import export_study, import_study
from dlmcore.workspace.documents.findings import latest_backtest, saved_evaluations
from dlmcore.workspace.tasks import TASKS
from dlmcore.workspace.updates.applying import accept, undo, undoable
from dlmcore.workspace.updates.history import forecast_record, past_updates, saved_fill_in
from dlmcore.workspace.worker import perform
from tests.support.extracts import EARLIER, LAST, LATER, NEW, csv, propose, reading_of, saved_study, truth

SPEC = Spec(model="counts", draws=200)


@pytest.fixture(scope="module")
def posterior(tmp_path_factory):
    from dlmcore.workspace.studies.store import Workspace

    return dlmcore.fit(saved_study(Workspace(tmp_path_factory.mktemp("fitted"))).panel, SPEC)


@pytest.fixture
def fitted(workspace, posterior):
    study = saved_study(workspace)
    study.save_spec(SPEC)
    study.add_run(posterior)
    return study


def shared(study, workspace, sources):
    file = io.BytesIO()
    export_study(study, file, sources)
    return import_study(workspace, file, "sent.study"), zipfile.ZipFile(file)


def test_one_step_refits_and_reruns_and_can_be_undone(fitted):
    perform(
        fitted.submit("backtest", options={"origins": 1, "horizon": 3, "methods": ["seasonal naive"]}), TASKS
    )
    perform(fitted.submit("evaluate", options={"treated": ["Ash"], "start": "2022-06"}, label="Humps"), TASKS)
    before, (first,) = fitted.panel, fitted.runs()
    jobs = accept(fitted, propose(fitted, LATER[LATER.date >= "2022-10"]))
    assert [job.kind for job in jobs] == ["fit", "backtest", "evaluate"]
    for job in jobs:
        perform(job, TASKS)
    (evaluation,) = saved_evaluations(fitted)
    assert evaluation.job.label == "Humps" and evaluation.changes == latest_backtest(fitted).changes == ()
    assert [run.saw for run in fitted.runs()] == [
        f"January 2020 to December 2022, {truth(LATER, 'ksi').sum()} KSI",
        f"January 2020 to November 2022, {truth(EARLIER, 'ksi').sum()} KSI",
    ]
    assert [path.name for path in fitted.sources("data")] == ["export (2).csv", "export.csv"]
    assert fitted.holds(reading_of(fitted).panel)

    undo(fitted)
    assert fitted.holds(before) and fitted.holds(reading_of(fitted).panel)
    assert fitted.runs() == [first] and fitted.changes_since(first) == ()
    assert latest_backtest(fitted).changes == saved_evaluations(fitted)[0].changes == ()
    assert not past_updates(fitted) and forecast_record(fitted).empty and not undoable(fitted)


def test_a_whole_extract_retires_the_files_that_it_replaces(fitted):
    before = fitted.panel
    accept(fitted, propose(fitted, LATER))
    assert len(fitted.sources("data")) == 1 and fitted.holds(reading_of(fitted).panel)
    undo(fitted)
    assert fitted.holds(before) and fitted.holds(reading_of(fitted).panel)


def test_the_record_follows_later_corrections_and_survives_sharing_with_no_single_record(
    workspace, fitted, posterior
):
    december = LATER[LATER.date >= NEW]
    accept(fitted, propose(fitted, LATER[LATER.date < f"{NEW}-29"]))
    accept(fitted, propose(fitted, december))
    copy, archive = shared(fitted, workspace, sources=False)
    assert not any(
        b"C9" in archive.read(name) for name in archive.namelist() if name.endswith((".json", ".csv"))
    )
    (row,) = forecast_record(copy).to_dict("records")
    assert (row["month"], row["origin"], row["actual"]) == (NEW, LAST, truth(LATER, "ksi")[-1].sum())
    assert row["first_given"] == truth(LATER[LATER.date < f"{NEW}-29"], "ksi")[-1].sum() < row["actual"]
    assert row["expected"] == pytest.approx(posterior.forecast(1).sum(axis=(1, 2)).mean())
    last = saved_fill_in(copy).iloc[0]
    assert last["first"] == truth(EARLIER, "ksi")[-1].sum() + row["first_given"]
    assert last["later"] == truth(LATER, "ksi")[-2:].sum()
    assert forecast_record(copy.counting("deaths")).empty
    undo(copy)
    undo(copy)
    np.testing.assert_array_equal(copy.panel.values, posterior.panel.values)


def test_months_left_out_as_late_count_again_once_they_have_filled_in(fitted):
    fitted.save_spec(replace(SPEC, leave_out=("2020-04", LAST)))
    assert propose(fitted, LATER[LATER.date >= NEW]).filled_months == ()
    accept(fitted, propose(fitted, LATER), leave_out=[NEW])
    assert fitted.spec.leave_out == ("2020-04", NEW)
    undo(fitted)
    assert fitted.spec.leave_out == ("2020-04", LAST)


def test_an_update_is_neither_applied_nor_undone_over_other_data(fitted):
    stale = propose(fitted, LATER)
    accept(fitted, propose(fitted, LATER[LATER.date >= NEW]))
    with pytest.raises(InputError, match="has changed"):
        accept(fitted, stale)
    fitted.save_panel(fitted.panel.until(pd.Period("2021-12")))
    with pytest.raises(InputError, match="no update to undo"):
        undo(fitted)


def test_a_failed_write_loses_nothing(fitted, monkeypatch):
    before, update = fitted.panel, propose(fitted, LATER)

    def full(panel):
        raise OSError(28, "No space left on device")

    monkeypatch.setattr(fitted, "save_panel", full)
    with pytest.raises(OSError, match="No space"):
        accept(fitted, update)
    assert fitted.holds(before) and fitted.holds(reading_of(fitted).panel) and not past_updates(fitted)


@pytest.mark.parametrize(("kind", "sources"), [("run", False), ("study", False), ("study", True)])
def test_the_command(workspace, fitted, posterior, tmp_path, capsys, kind, sources):
    source, data, out = tmp_path / f"old.{kind}", tmp_path / "new.csv", tmp_path / f"new.{kind}"
    data.write_bytes(csv(LATER))
    if kind == "run":
        dlmcore.save_run(posterior, source)
        assert main(["update", str(source), str(data), "--out", str(source)]) == 2
    else:
        with source.open("wb") as file:
            export_study(fitted, file, sources)
    assert main(["update", str(source), str(data), "--out", str(out)]) == 0
    printed = capsys.readouterr()
    table, draws = pd.read_csv(io.StringIO(printed.out)), posterior.forecast(1)[:, 0]
    assert list(table)[:5] == ["zone", "actual", "expected", "q2.5", "q97.5"]
    assert table["actual"].tolist() == truth(LATER, "ksi")[-1].tolist()
    np.testing.assert_allclose(table["expected"], draws.mean(axis=0), rtol=1e-5)
    np.testing.assert_allclose(table[["q2.5", "q97.5"]].T, np.quantile(draws, [0.025, 0.975], axis=0), atol=1)
    assert "1 new month: December 2022" in printed.err and "November 2022" in printed.err
    with out.open("rb") as file:
        updated = import_study(workspace, file, out.name)
    np.testing.assert_array_equal(updated.current_run().posterior.panel.values, truth(LATER, "ksi"))
    assert updated.current_run().spec == SPEC and len(updated.runs()) == 1 + (kind == "study")
    assert bool(updated.sources("data")) == sources
