"""The background worker: `python -m dlmcore.workspace.worker WORKSPACE SERVER_PID`.

A workspace has one. It compiles the engine, takes jobs in turn, and exits when its server is gone.
"""

from __future__ import annotations

import os
import subprocess
import sys
import threading
import time
import traceback
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager, suppress
from typing import TYPE_CHECKING

import psutil
from filelock import FileLock, Timeout

from dlmcore.errors import Cancelled, InputError
from dlmcore.workspace.jobs.job import LAST_JOB, Job, Result
from dlmcore.workspace.jobs.processes import Identity, identify, is_alive
from dlmcore.workspace.jobs.reporter import Reporter
from dlmcore.workspace.jobs.supervisor import LOCK, LOG, STATUS
from dlmcore.workspace.storage import files
from dlmcore.workspace.storage.runs import save_run
from dlmcore.workspace.studies.store import Workspace

if TYPE_CHECKING:
    from dlmcore.workspace.tasks import Task

POLL_SECONDS = 0.05
# The queue is also read without word of a new job, which a full disk can lose.
RESCAN_SECONDS = 5.0
WATCH_SECONDS = 0.25
NICENESS = 10
# A cancelled job that has not stopped by then is ended with the worker, which the app starts again.
CANCEL_GRACE_SECONDS = 5.0


def perform(job: Job, tasks: Mapping[str, Task]) -> None:
    """Run one job and record how it ended. Nothing that a job does may end the worker."""
    try:
        job.mark_started()
        if job.kind not in tasks:
            raise InputError(f"This version of Collision Outlook cannot run a job of the kind {job.kind!r}.")
        outcome = tasks[job.kind](job.panel, job.spec, job.options, Reporter(job))
        if job.cancelled:
            raise Cancelled
        if isinstance(outcome, Result):
            job.save_result(outcome)
        else:
            job.run_path.parent.mkdir(exist_ok=True)
            save_run(outcome, job.run_path, job.label, job.role)
    except Cancelled:
        job.mark_ended("cancelled")
    except (InputError, OSError) as error:
        job.mark_ended("failed", files.explain(error))
    except MemoryError:
        job.mark_ended("failed", "The computer ran out of memory. Use fewer zones or fewer draws.")
    except Exception as error:
        with suppress(OSError):
            traceback.print_exc()
        reason = f"{type(error).__name__}: {error}"
        job.mark_ended(
            "failed", f"Collision Outlook met a fault of its own ({reason}). See {LOG} in the workspace."
        )
    else:
        job.mark_ended("done")


_COMPILE_EVERYTHING = "from dlmcore.model.fitting import compile_engine; compile_engine(everything=True)"


def load_engine(everything: bool) -> Mapping[str, Task]:
    # Imported here, after the worker has said that it is starting, because Numba is slow to load.
    from dlmcore.model.fitting import compile_engine
    from dlmcore.workspace.tasks import TASKS

    if everything:
        # In a process of its own, so that a job which comes meanwhile need not wait a minute for it.
        subprocess.Popen([sys.executable, "-c", _COMPILE_EVERYTHING], stdin=subprocess.DEVNULL)
    else:
        compile_engine()
    return TASKS


def _yield_to_the_pages() -> None:
    """A fit or a compilation would otherwise halve their speed. Threads started later inherit this."""
    with suppress(psutil.Error):
        psutil.Process().nice(getattr(psutil, "BELOW_NORMAL_PRIORITY_CLASS", NICENESS))


class Worker:
    def __init__(self, workspace: Workspace, server: Identity) -> None:
        self._workspace, self._server = workspace, server
        self._job: Job | None = None

    def serve(self, prepare: Callable[[bool], Mapping[str, Task]] = load_engine) -> None:
        with suppress(Timeout), FileLock(self._workspace.root / LOCK, timeout=0):
            threading.Thread(target=self._watch, daemon=True).start()
            with self._preparing():
                self._workspace.sweep()
                tasks, complete = prepare(False), False
            while True:
                last_job = self._last_job()
                self._job = next((job for job in self._workspace.queue() if job.state == "queued"), None)
                if self._job is not None:
                    perform(self._job, tasks)
                elif not self._wait(last_job) and not complete:
                    # The rarer models and samplers are compiled in the first quiet spell.
                    with self._preparing():
                        tasks, complete = prepare(True), True

    @contextmanager
    def _preparing(self) -> Iterator[None]:
        self._announce(ready=False)
        yield
        self._announce(ready=True)

    def _announce(self, ready: bool) -> None:
        with suppress(OSError):
            files.write_json(self._workspace.root / STATUS, {"worker": identify(), "ready": ready})

    def _last_job(self) -> bytes:
        with suppress(OSError):
            return (self._workspace.root / LAST_JOB).read_bytes()
        return b""

    def _wait(self, last_job: bytes) -> bool:
        """Whether a new job came before it was time to read the queue anyway."""
        deadline = time.monotonic() + RESCAN_SECONDS
        while self._last_job() == last_job and time.monotonic() < deadline:
            time.sleep(POLL_SECONDS)
        return self._last_job() != last_job

    def _watch(self) -> None:
        """Compiled code cannot be interrupted, so this thread ends the whole process."""
        last_job, deadline = None, 0.0
        while is_alive(self._server):
            job = self._job
            if job is None or job is not last_job or not job.cancelled:
                last_job, deadline = job, time.monotonic() + CANCEL_GRACE_SECONDS
            elif time.monotonic() > deadline:
                break
            time.sleep(WATCH_SECONDS)
        for child in psutil.Process().children(recursive=True):
            with suppress(psutil.Error):
                child.kill()
        os._exit(0)


if __name__ == "__main__":
    _yield_to_the_pages()
    with suppress(KeyboardInterrupt, psutil.NoSuchProcess):
        Worker(Workspace(sys.argv[1]), identify(int(sys.argv[2]))).serve()
