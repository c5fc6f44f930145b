"""A study: one folder with the data, the settings, the runs and the jobs.

A `Study` holds no state of its own. Every part is a separate file, replaced whole, so two tabs that
change different parts cannot undo each other's work.
"""

from __future__ import annotations

import shutil
from collections.abc import Mapping
from contextlib import suppress
from datetime import UTC, datetime
from pathlib import Path
from typing import IO, Any

from dlmcore.errors import InputError
from dlmcore.model.posterior import Posterior
from dlmcore.model.spec import Spec
from dlmcore.panel import Panel
from dlmcore.workspace.jobs.job import PREVIEW, Job, jobs_in
from dlmcore.workspace.storage import files
from dlmcore.workspace.storage.panels import load_panel, save_panel
from dlmcore.workspace.storage.runs import MAIN, SUFFIX, Run, describe_run, save_run

ABOUT = "study.json"
PANEL = "panel.zip"
MAX_NAME_LENGTH = 120


def _clean_name(name: str) -> str:
    if not name.strip():
        raise InputError("Give the study a name.")
    return " ".join(name.split())[:MAX_NAME_LENGTH]


def _checked(name: str) -> str:
    if not files.is_id(name):
        raise ValueError(f"{name!r} may hold only lower-case letters, digits, - and _.")
    return name


class Study:
    def __init__(self, folder: Path) -> None:
        self.folder, self.id = folder, folder.name

    def fill(self, name: str, panel: Panel | None, spec: Spec | None) -> None:
        """Make a study of an empty folder."""
        files.write_json(self.folder / ABOUT, files.header("study") | {"name": _clean_name(name)})
        if panel is not None:
            self.save_panel(panel)
        if spec is not None:
            self.save_spec(spec)

    def _subfolder(self, *names: str) -> Path:
        """Made level by level, so that a late write cannot bring a deleted study back."""
        folder = self.folder
        for name in names:
            folder /= _checked(name)
            folder.mkdir(exist_ok=True)
        return folder

    def _about(self) -> dict[str, Any]:
        about = files.read_json(self.folder / ABOUT)
        files.check_header(about, "study", "This study")
        if not isinstance(about.get("name"), str):
            raise files.damaged("This study")
        return about

    @property
    def name(self) -> str:
        return self._about()["name"]

    @property
    def changed(self) -> datetime:
        parts = [self.folder, *files.visible(self.folder)]
        return datetime.fromtimestamp(max(part.stat().st_mtime for part in parts), UTC)

    def rename(self, name: str) -> None:
        files.write_json(self.folder / ABOUT, self._about() | {"name": _clean_name(name)})

    def delete(self) -> None:
        files.remove(self.folder)

    @property
    def panel(self) -> Panel | None:
        path = self.folder / PANEL
        return load_panel(path)[0] if path.exists() else None

    @property
    def fingerprint(self) -> str:
        """Equal for equal panels; empty while there is none."""
        path = self.folder / PANEL
        return load_panel(path)[1] if path.exists() else ""

    def save_panel(self, panel: Panel) -> None:
        save_panel(panel, self.folder / PANEL)

    def document(self, name: str, default: Any = None) -> Any:
        return files.read_json(self.folder / "documents" / f"{_checked(name)}.json", default)

    def save_document(self, name: str, value: Any) -> None:
        files.write_json(self._subfolder("documents") / f"{_checked(name)}.json", value)

    @property
    def spec(self) -> Spec:
        saved = self.document("spec")
        try:
            return Spec() if saved is None else Spec.from_dict(saved)
        except (AttributeError, KeyError, TypeError) as error:
            raise files.damaged("spec.json") from error

    def save_spec(self, spec: Spec) -> None:
        self.save_document("spec", spec.to_dict())

    @property
    def choices(self) -> dict[str, Any]:
        return self.document("choices", {})

    def save_choices(self, choices: Mapping[str, Any]) -> None:
        self.save_document("choices", dict(choices))

    def sources(self, group: str) -> list[Path]:
        return files.visible(self.folder / "sources" / _checked(group))

    def add_source(self, group: str, filename: str, content: IO[bytes] | bytes) -> Path:
        """Keep an uploaded file. It replaces one of the same name."""
        path = self._subfolder("sources", group) / files.safe_file_name(filename)
        with files.atomic_file(path) as file:
            if isinstance(content, bytes):
                file.write(content)
            else:
                content.seek(0)
                shutil.copyfileobj(content, file)
        return path

    def remove_source(self, group: str, filename: str) -> None:
        files.remove(self.folder / "sources" / _checked(group) / files.safe_file_name(filename))

    def _run_path(self, run_id: str) -> Path:
        return self.folder / "runs" / f"{run_id}{SUFFIX}"

    def run_ids(self) -> list[str]:
        """Newest first, with previews and with files that turn out to be unreadable."""
        previews = {path.parent.name for path in self.folder.glob(f"jobs/[!.]*/{PREVIEW}")}
        finished = {path.stem for path in self.folder.glob(f"runs/[!.]*{SUFFIX}")}
        return sorted(previews | finished, reverse=True)

    def run(self, run_id: str) -> Run | None:
        """None if there is no such run; an InputError if it is there but cannot be read."""
        if not files.is_id(run_id):
            return None
        if not self._run_path(run_id).exists() and (job := self.job(run_id)) and job.has_preview:
            with suppress(FileNotFoundError):
                return describe_run(job.folder / PREVIEW, preview_of=run_id)
        with suppress(FileNotFoundError):
            return describe_run(self._run_path(run_id))
        return None

    def runs(self, role: str | None = MAIN) -> list[Run]:
        """The readable runs in a role (None: in any), newest first."""
        runs = []
        for run_id in self.run_ids():
            with suppress(InputError):
                runs.append(self.run(run_id))
        return [run for run in runs if run and role in (None, run.role)]

    def unreadable_runs(self) -> dict[str, str]:
        """The reason, by run id."""
        reasons = {}
        for run_id in self.run_ids():
            try:
                self.run(run_id)
            except InputError as error:
                reasons[run_id] = str(error)
        return reasons

    def current_run(self) -> Run | None:
        return next(iter(self.runs()), None)

    def add_run(self, posterior: Posterior, label: str = "", role: str = MAIN) -> Run:
        path = self._subfolder("runs") / f"{files.new_id()}{SUFFIX}"
        save_run(posterior, path, label, role)
        return describe_run(path)

    def delete_run(self, run_id: str) -> None:
        files.remove(self._run_path(_checked(run_id)))
        files.remove(self.folder / "jobs" / run_id)

    def changes_since(self, work: Run | Job) -> tuple[str, ...]:
        """Which of "data" and "settings" are no longer what a run or a job was given."""
        changed = {"data": work.fingerprint != self.fingerprint, "settings": work.spec != self.spec}
        return tuple(part for part, differs in changed.items() if differs)

    def submit(
        self,
        kind: str = "fit",
        spec: Spec | None = None,
        options: Mapping[str, Any] | None = None,
        label: str = "",
        role: str = MAIN,
        panel: Panel | None = None,
    ) -> Job:
        """Queue a job, by default on the study's own data and settings."""
        panel = panel or self.panel
        if panel is None:
            raise InputError("This study has no data yet. Add it on the Data page.")
        return Job.create(self.folder / "jobs", kind, panel, spec or self.spec, options or {}, label, role)

    def jobs(self, kind: str | None = None) -> list[Job]:
        """Newest first."""
        return [job for job in reversed(jobs_in(self.folder / "jobs")) if kind in (None, job.kind)]

    def fits(self) -> list[Job]:
        """The jobs that make the study's own runs, newest first."""
        return [job for job in self.jobs("fit") if job.role == MAIN]

    def fit_under_way(self) -> bool:
        """Whether the present data and settings are being fitted, or waiting to be."""
        return any(job.active and not self.changes_since(job) for job in self.fits())

    def job(self, job_id: str) -> Job | None:
        if files.is_id(job_id):
            with suppress(InputError):
                return Job(self.folder / "jobs" / job_id)
        return None
