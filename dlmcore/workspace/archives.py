"""A whole study as one file, for a colleague to open in their own workspace."""

from __future__ import annotations

import json
import os
import re
import shutil
import time
import zipfile
from collections.abc import Iterator
from pathlib import Path, PurePosixPath
from typing import BinaryIO

from dlmcore.errors import InputError
from dlmcore.workspace.documents.assumptions import UPLOADS as FUTURE_VALUES
from dlmcore.workspace.jobs.job import OUTCOME, REQUEST, RESULT
from dlmcore.workspace.storage import files
from dlmcore.workspace.storage.bundles import MANIFEST, checked_zip
from dlmcore.workspace.storage.runs import SUFFIX as RUN_SUFFIX
from dlmcore.workspace.storage.runs import describe_run, load_run
from dlmcore.workspace.studies.store import Workspace
from dlmcore.workspace.studies.study import ABOUT, PANEL, Study

SUFFIX = ".study"
KIND = "study"
EARLIER_PANELS = "earlier"  # the data as it was before each recent update

# Everything that a study file may hold. No other path is ever written.
MEMBER = re.compile(
    rf"study\.json|panel\.zip|documents/{files.ID}\.json|runs/{files.ID}\.run|sources/{files.ID}/[^/]+"
    rf"|jobs/{files.ID}/(job\.json|outcome\.json|result\.zip)|{EARLIER_PANELS}/{files.ID}\.zip"
)


def _contents(study: Study, sources: bool) -> Iterator[Path]:
    yield from (path for name in (ABOUT, PANEL) if (path := study.folder / name).exists())
    patterns = ["documents/[!.]*.json", f"runs/[!.]*{RUN_SUFFIX}", f"{EARLIER_PANELS}/[!.]*.zip"]
    # The forecast rests on the covariates' future values, so they always go.
    for pattern in [*patterns, f"sources/{'*' if sources else FUTURE_VALUES}/[!.]*"]:
        yield from sorted(study.folder.glob(pattern), key=lambda path: (path.stat().st_mtime_ns, path))
    for job in study.all_jobs():
        parts = [job.folder / name for name in (REQUEST, OUTCOME, RESULT)]
        if all(part.exists() for part in parts):
            yield from parts


def export_study(study: Study, file: BinaryIO, sources: bool = True) -> None:
    """Finished work only. Without `sources` the uploaded files, which may name people, stay behind."""
    with zipfile.ZipFile(
        file, "w", zipfile.ZIP_DEFLATED, compresslevel=1, strict_timestamps=False
    ) as archive:
        archive.writestr(MANIFEST, files.to_json(files.header(KIND)))
        for path in _contents(study, sources):
            member = path.relative_to(study.folder).as_posix()
            if _belongs(member):
                archive.write(path, member)


def _belongs(member: str) -> bool:
    portable = all(files.safe_file_name(part) == part for part in member.split("/"))
    return portable and MEMBER.fullmatch(member) is not None


def import_study(workspace: Workspace, file: BinaryIO, name: str) -> Study:
    """Add a study file, or a run file, to the workspace as a new study: all of it or nothing."""
    with checked_zip(file, KIND, name) as archive:
        manifest = json.loads(archive.read(MANIFEST))
        is_run = manifest.get("kind") == "run"
        files.check_header(manifest, "run" if is_run else KIND, name)
        title = PurePosixPath(name).stem if is_run else json.loads(archive.read(ABOUT))["name"]
        folder = workspace.new_folder(title)
        with files.atomic_folder(folder) as draft:
            study = Study(draft)
            if is_run:
                _adopt_run(file, study, title)
            else:
                _unpack(archive, draft, name)
            _ = study.name, study.panel, study.spec
            # A file from elsewhere must not set the worker to work.
            for job in study.all_jobs():
                if job.state != "done":
                    job.delete()
            if study.name in _names(workspace):
                study.rename(f"{study.name[:100]} (copy)")
    return Study(folder)


def _names(workspace: Workspace) -> Iterator[str]:
    for study in workspace.studies():
        try:
            yield study.name
        except InputError:
            continue


def _unpack(archive: zipfile.ZipFile, folder: Path, name: str) -> None:
    members = [member for member in archive.namelist() if member != MANIFEST and not member.endswith("/")]
    for member in members:
        if not _belongs(member):
            raise InputError(f"{name} holds {member!r}, which is no part of a study. Nothing was opened.")
    began = time.time()
    for position, member in enumerate(members):
        path = folder / member
        path.parent.mkdir(parents=True, exist_ok=True)
        with archive.open(member) as source, files.atomic_file(path) as target:
            shutil.copyfileobj(source, target)
        # A later upload revises an earlier one, so their order must survive a coarse clock.
        written = began + position - len(members)
        os.utime(path, (written, written))


def _adopt_run(file: BinaryIO, study: Study, title: str) -> None:
    """A run from the command line has its data and settings, which is enough for a study."""
    path = study.folder / files.safe_file_name(f"{title}{RUN_SUFFIX}")
    file.seek(0)
    with files.atomic_file(path) as target:
        shutil.copyfileobj(file, target)
    posterior = load_run(path)
    study.fill(title, posterior.panel, posterior.spec)
    study.choose_measure(posterior.panel.measure.key)
    study.save_spec(posterior.spec)
    study.add_run(posterior, describe_run(path).label)
    path.unlink()
