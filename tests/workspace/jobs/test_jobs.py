import os
import subprocess
import sys
from concurrent.futures import ThreadPoolExecutor

import pandas as pd
import pytest

from dlmcore.errors import InputError
from dlmcore.model.settings.spec import Spec
from dlmcore.workspace.jobs import supervisor
from dlmcore.workspace.jobs.processes import identify, is_alive
from dlmcore.workspace.storage.files import DISK_FULL
from dlmcore.workspace.worker import perform
from tests.support.real_data import ROOT
from tests.support.small_study import small_panel
from tests.support.waiting import until
from tests.workspace.stub_worker import TASKS


@pytest.fixture
def start(workspace):
    """Starts Python processes, by default stub workers, and ends them after the test."""
    processes = []

    def start(*arguments, server=None):
        stub = ("-m", "tests.workspace.stub_worker", str(workspace.root), str(server or os.getpid()))
        processes.append(subprocess.Popen([sys.executable, *(arguments or stub)], cwd=ROOT))
        return processes[-1]

    yield start
    for process in processes:
        process.kill()
        process.wait()


def test_a_result_comes_back_with_its_tables(study):
    job = study.submit("total", options={"horizon": 6})
    assert job.state == "queued"
    perform(job, TASKS)
    [job] = study.jobs("total")
    assert (job.state, job.options, study.changes_since(job)) == ("done", {"horizon": 6}, ())
    pd.testing.assert_frame_equal(job.result().tables["cells"], study.panel.to_long())


@pytest.mark.parametrize(
    ("kind", "reason"), [("refuse", "too few months"), ("crash", "ZeroDivisionError"), ("novel", "'novel'")]
)
def test_a_failed_job_says_why(study, kind, reason):
    job = study.submit(kind)
    perform(job, TASKS)
    assert job.state == "failed"
    assert reason in job.error


def test_jobs_from_several_tabs_queue_and_keep_their_own_data_and_settings(workspace, study, start, tmp_path):
    first = study.submit("gated", options={"gate": str(tmp_path / "gate")})
    workers = [start(), start()]
    until(lambda: first.progress.stage == "Waiting")
    assert (first.progress.seconds_left, first.progress.traces) == (12.0, {"noise": [[1.0, 2.0]]})
    until(lambda: [worker.poll() for worker in workers].count(0) == 1)

    studies = [study, workspace.create("Other", small_panel(seed=1))]
    totals = [each.panel.values.sum() for each in studies]
    with ThreadPoolExecutor(6) as tabs:
        jobs = list(tabs.map(lambda seed: studies[seed % 2].submit("total", Spec(seed=seed)), range(6)))
    study.save_panel(small_panel(seed=2))
    assert [job.state for job in workspace.queue()] == ["running"] + 6 * ["queued"]

    (tmp_path / "gate").touch()
    until(lambda: not workspace.queue())
    for seed, job in enumerate(jobs):
        summary = job.result().summary
        assert (summary["seed"], summary["total"]) == (seed, totals[seed % 2])
    finished = [job.result().summary["at"] for job in sorted(jobs, key=lambda job: job.id)]
    assert finished == sorted(finished)
    assert study.changes_since(first) == ("data",)


def test_cancelling_or_deleting_frees_the_same_worker_for_the_next_job(workspace, study, start):
    doomed = workspace.create("Doomed", small_panel())
    never = {"gate": str(workspace.root / "never")}
    running, waiting = study.submit("gated", options=never), study.submit("total")
    deleted, last = doomed.submit("gated", options=never), study.submit("total")
    waiting.cancel()
    worker = start()
    until(lambda: running.state == "running")
    running.cancel()
    until(lambda: deleted.state == "running")
    doomed.delete()
    until(lambda: last.state == "done")
    assert (running.state, waiting.state, worker.poll()) == ("cancelled", "cancelled", None)
    assert [each.id for each in workspace.studies()] == [study.id]


def test_a_job_that_ignores_cancel_is_ended_with_its_worker(study, start):
    job, worker = study.submit("deaf"), start()
    # Until its one report, it would still hear.
    until(lambda: job.progress.stage == "Not listening")
    job.cancel()
    assert worker.wait(60) == 0
    assert job.state == "cancelled"


def test_a_worker_killed_while_saving_leaves_earlier_work_and_a_job_to_restart(study, start):
    earlier, broken, worker = study.submit("total"), study.submit("stuck_saving"), start()
    until(lambda: broken.progress.stage == "Not listening")
    worker.kill()
    until(lambda: broken.state == "interrupted")
    assert earlier.result().summary["total"] == study.panel.values.sum()

    study.save_panel(small_panel(seed=5))
    again = broken.restart()
    perform(again, {"stuck_saving": TASKS["total"]})
    assert again.result().summary["total"] == earlier.result().summary["total"]
    assert [job.id for job in study.jobs()] == [again.id, earlier.id]
    with pytest.raises(InputError, match="started again elsewhere"):
        broken.restart()


def test_the_worker_goes_when_its_server_is_killed_and_the_queue_waits_for_the_next(study, start):
    server = start("-c", "import time; time.sleep(600)")
    running, waiting, worker = study.submit("deaf"), study.submit("total"), start(server=server.pid)
    until(lambda: running.state == "running")
    server.kill()
    assert worker.wait(60) == 0
    assert (running.state, waiting.state) == ("interrupted", "queued")
    start()
    until(lambda: waiting.state == "done")
    assert running.state == "interrupted"


def test_a_disk_that_fills_during_a_job_fails_it_with_the_reason(study, fill_disk):
    job = study.submit("total")

    def filling(*arguments):
        fill_disk()
        return TASKS["total"](*arguments)

    perform(job, {"total": filling})
    assert (job.state, job.error) == ("failed", DISK_FULL)
    assert not list(study.folder.rglob("*.part"))


def test_the_supervisor_keeps_one_worker_and_replaces_a_dead_one(workspace, start, monkeypatch):
    started = []
    monkeypatch.setattr(supervisor, "RETRY_SECONDS", 0)
    monkeypatch.setattr(supervisor, "_start", lambda root: started.append(start()) or started[-1])
    for expected in (1, 2):
        until(lambda: supervisor.ensure_worker(workspace.root) == "ready")
        assert len(started) == expected
        started[-1].kill()
        started[-1].wait()


def test_a_worker_that_cannot_start_is_reported(workspace, start, monkeypatch):
    monkeypatch.setattr(supervisor, "_start", lambda root: start("-c", "raise SystemExit(1)"))
    assert until(lambda: supervisor.ensure_worker(workspace.root) == "broken")


def test_a_reused_process_id_is_not_taken_for_the_worker():
    this = identify()
    assert is_alive(this)
    assert not is_alive(this | {"started": this["started"] - 60})
