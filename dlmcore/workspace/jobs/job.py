"""A background job is a folder, and its state is which files are in it.

Each file has one writer, the app or the worker, so neither needs a lock.
"""

from __future__ import annotations

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import dataclass, field
from datetime import datetime
from functools import cached_property
from pathlib import Path
from typing import Any, Literal, NamedTuple

import pandas as pd

from dlmcore.errors import InputError
from dlmcore.measures import Measure
from dlmcore.model.settings.spec import Spec
from dlmcore.panel import Panel
from dlmcore.workspace.jobs.processes import identify, is_alive
from dlmcore.workspace.storage import files
from dlmcore.workspace.storage.bundles import open_bundle, write_bundle
from dlmcore.workspace.storage.panels import load_panel, save_panel
from dlmcore.workspace.storage.runs import SUFFIX

State = Literal["queued", "running", "done", "failed", "cancelled", "interrupted"]

REQUEST = "job.json"
INPUT = "panel.zip"
CANCEL = "cancel"
STARTED = "started.json"
PROGRESS = "progress.json"
PREVIEW = "preview.run"
RESULT = "result.zip"
OUTCOME = "outcome.json"
# Written in advance, because a rename still works on a full disk.
SPARE_OUTCOME = "disk-full.json"
# In the workspace's root: rewritten with each new job, so that an idle worker reads one file, not all.
LAST_JOB = "last-job"


class Result(NamedTuple):
    """What a job other than a fit leaves behind."""

    summary: dict[str, Any]
    tables: dict[str, pd.DataFrame]


@dataclass(frozen=True)
class JobProgress:
    stage: str = "Starting"
    fraction: float = 0.0
    seconds_left: float | None = None
    traces: dict[str, list[list[float]]] = field(default_factory=dict)


class Job:
    def __init__(self, folder: Path) -> None:
        self.folder, self.id = folder, folder.name
        request = files.read_json(folder / REQUEST)
        files.check_header(request, "job", self.id)
        try:
            self.kind: str = request["task"]
            self.label: str = request["label"]
            self.role: str = request["role"]
            self.options: dict[str, Any] = request["options"]
            self.fingerprint: str = request["fingerprint"]
            self.created = datetime.fromisoformat(request["created"])
            self._spec = request["spec"]
            # Format 1 did not record it.
            self.measure = Measure.from_dict(request["measure"]) if "measure" in request else None
        except (AttributeError, KeyError, TypeError, ValueError) as error:
            raise files.damaged(self.id) from error

    @classmethod
    def create(
        cls,
        parent: Path,
        kind: str,
        panel: Panel,
        spec: Spec,
        options: Mapping[str, Any],
        label: str,
        role: str,
    ) -> Job:
        """The job keeps its own copy of the panel, so later edits to the study cannot reach it."""
        parent.mkdir(exist_ok=True)
        folder = parent / files.new_id()
        with files.atomic_folder(folder) as draft:
            request: dict[str, Any] = {"task": kind, "label": label, "role": role, "options": dict(options)}
            request |= {"spec": spec.to_dict(), "fingerprint": save_panel(panel.for_a_run(), draft / INPUT)}
            request["measure"] = panel.measure.to_dict()
            files.write_json(draft / REQUEST, files.header("job") | request)
            files.write_json(draft / SPARE_OUTCOME, {"state": "failed", "error": files.DISK_FULL})
        with suppress(OSError):
            (folder.parents[3] / LAST_JOB).write_text(folder.name)
        return cls(folder)

    @cached_property
    def spec(self) -> Spec:
        return Spec.from_dict(self._spec)

    @property
    def panel(self) -> Panel:
        return load_panel(self.folder / INPUT)[0]

    @property
    def run_path(self) -> Path:
        return self.folder.parents[1] / "runs" / f"{self.id}{SUFFIX}"

    def _read(self, name: str) -> dict[str, Any]:
        try:
            content = files.read_json(self.folder / name, {})
        except InputError:
            return {"state": "interrupted"} if name == OUTCOME else {}
        return content if isinstance(content, dict) else {}

    @property
    def cancelled(self) -> bool:
        """Deleting a job, or its study, cancels it too."""
        return (self.folder / CANCEL).exists() or not self.folder.exists()

    @property
    def state(self) -> State:
        if outcome := self._read(OUTCOME):
            return outcome.get("state", "interrupted")
        if self.cancelled:
            return "cancelled"
        if not (self.folder / STARTED).exists():
            return "queued"
        worker = self._read(STARTED).get("worker")
        if worker and is_alive(worker):
            return "running"
        return "done" if self.run_path.exists() or (self.folder / RESULT).exists() else "interrupted"

    @property
    def active(self) -> bool:
        return self.state in ("queued", "running")

    @property
    def error(self) -> str:
        return self._read(OUTCOME).get("error", "")

    @property
    def progress(self) -> JobProgress:
        return JobProgress(**self._read(PROGRESS))

    @property
    def has_preview(self) -> bool:
        return (self.folder / PREVIEW).exists() and self.active

    def result(self) -> Result:
        with open_bundle(self.folder / RESULT, "result") as bundle:
            return Result(bundle.manifest["summary"], bundle.tables())

    def cancel(self) -> None:
        with suppress(FileNotFoundError):
            (self.folder / CANCEL).touch()

    def delete(self) -> None:
        files.remove(self.folder)

    def restart(self) -> Job:
        """A new job with the same data and settings, in place of this one."""
        if self.state == "done" or not self.folder.exists():
            raise InputError("This has already finished, or been started again elsewhere. Reload the page.")
        job = Job.create(
            self.folder.parent, self.kind, self.panel, self.spec, self.options, self.label, self.role
        )
        self.delete()
        return job

    # The rest is the worker's side.

    def mark_started(self) -> None:
        files.write_json(self.folder / STARTED, {"worker": identify()})

    def save_progress(self, progress: JobProgress) -> None:
        files.write_json(self.folder / PROGRESS, vars(progress))

    def save_result(self, result: Result) -> None:
        write_bundle(self.folder / RESULT, "result", {"summary": result.summary}, tables=result.tables)

    def mark_ended(self, state: State, error: str = "") -> None:
        try:
            files.write_json(self.folder / OUTCOME, {"state": state, "error": error})
        except OSError:
            with suppress(OSError):
                (self.folder / SPARE_OUTCOME).replace(self.folder / OUTCOME)
        spent = [PROGRESS, PREVIEW, SPARE_OUTCOME] + ([INPUT] if state == "done" else [])
        if (self.folder / OUTCOME).exists():
            for name in spent:
                with suppress(OSError):
                    files.remove(self.folder / name)


def jobs_in(parent: Path) -> list[Job]:
    """Oldest first. One that cannot be read has nothing to show or to run."""
    jobs = []
    for folder in files.visible(parent):
        with suppress(InputError, OSError):
            jobs.append(Job(folder))
    return jobs
