"""The real worker with tasks that need no engine: `python -m tests.workspace.stub_worker WORKSPACE PID`."""

import sys
import time
from pathlib import Path

from dlmcore.errors import InputError
from dlmcore.workspace import worker
from dlmcore.workspace.jobs.job import RESULT, Result
from dlmcore.workspace.jobs.processes import identify
from dlmcore.workspace.storage import files
from dlmcore.workspace.studies.store import Workspace


def total(panel, spec, options, report):
    report("Adding", 0.5)
    summary = {"total": panel.values.sum(), "seed": spec.seed, "at": time.time_ns()}
    return Result(summary, {"cells": panel.to_long()})


def gated(panel, spec, options, report):
    while not Path(options["gate"]).exists():
        report("Waiting", 0.25, 12.0, {"noise": [[1.0, 2.0]]})
        time.sleep(0.01)
    return total(panel, spec, options, report)


def deaf(panel, spec, options, report):
    report("Not listening", 0.1)
    time.sleep(600)


def stuck_saving(panel, spec, options, report):
    with files.atomic_file(report._job.folder / RESULT) as file:
        file.write(b"PK half a result")
        file.flush()
        deaf(panel, spec, options, report)


def refuse(panel, spec, options, report):
    raise InputError("There are too few months.")


def crash(panel, spec, options, report):
    return 1 / 0


TASKS = {task.__name__: task for task in (total, gated, deaf, stuck_saving, refuse, crash)}

if __name__ == "__main__":
    worker.CANCEL_GRACE_SECONDS = 0.5
    worker.Worker(Workspace(sys.argv[1]), identify(int(sys.argv[2]))).serve(lambda everything: TASKS)
