"""The workspace: the folder that holds every study."""

from __future__ import annotations

import re
import secrets
import time
import unicodedata
from contextlib import suppress
from pathlib import Path

from dlmcore.errors import InputError
from dlmcore.model.settings.spec import Spec
from dlmcore.panel import Panel
from dlmcore.workspace.jobs.job import Job
from dlmcore.workspace.location import STUDIES, default_root, made_ready
from dlmcore.workspace.storage import files
from dlmcore.workspace.studies.study import Study

# No write in progress leaves its file untouched for this long.
ABANDONED_AFTER_SECONDS = 3600


class Workspace:
    def __init__(self, root: str | Path) -> None:
        self.root = made_ready(root)
        self._studies = self.root / STUDIES

    @classmethod
    def default(cls) -> Workspace:
        return cls(default_root())

    def new_folder(self, name: str) -> Path:
        """An unused place for a study, named so that it can be recognised in a URL."""
        letters = unicodedata.normalize("NFKD", name).encode("ascii", "ignore").decode().lower()
        stem = "-".join(re.findall(r"[a-z0-9]+", letters))[:24].strip("-") or "study"
        return self._studies / f"{stem}-{secrets.token_hex(4)}"

    def create(self, name: str, panel: Panel | None = None, spec: Spec | None = None) -> Study:
        folder = self.new_folder(name)
        with files.atomic_folder(folder) as draft:
            Study(draft).fill(name, panel, spec)
        return Study(folder)

    def study(self, study_id: str) -> Study:
        if not (files.is_id(study_id) and (self._studies / study_id).is_dir()):
            raise InputError("That study is not in this workspace. It may have been deleted.")
        return Study(self._studies / study_id)

    def studies(self) -> list[Study]:
        """The most recently changed first."""
        changed = {}
        for folder in files.visible(self._studies):
            with suppress(OSError):
                if folder.is_dir() and files.is_id(folder.name):
                    changed[folder] = Study(folder).changed
        return [Study(folder) for folder in sorted(changed, key=changed.__getitem__, reverse=True)]

    def queue(self) -> list[Job]:
        """The jobs of all studies that are running or waiting, in the order of their turns."""
        jobs = [job for study in self.studies() for job in study.all_jobs() if job.active]
        return sorted(jobs, key=lambda job: job.id)

    def sweep(self) -> None:
        """Delete what writes that were killed left behind."""
        for path in list(self.root.rglob(f".*{files.UNFINISHED}")):
            with suppress(OSError):
                if time.time() - path.stat().st_mtime > ABANDONED_AFTER_SECONDS:
                    files.remove(path)
