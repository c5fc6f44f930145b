"""A study's finished backtests and evaluations. Each is kept with the job that made it."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import dataclass
from functools import lru_cache
from pathlib import Path
from typing import Any, Generic, TypeVar

from dlmcore.analysis.backtest.track_record import Backtest
from dlmcore.analysis.evaluation.schemes import Evaluation
from dlmcore.analysis.findings import Storable
from dlmcore.errors import InputError
from dlmcore.workspace.jobs.job import RESULT, Job
from dlmcore.workspace.storage import files
from dlmcore.workspace.studies.study import Study

Found = TypeVar("Found", bound=Storable)

_KINDS: dict[str, type[Storable]] = {"backtest": Backtest, "evaluate": Evaluation}


@dataclass(frozen=True)
class Saved(Generic[Found]):
    job: Job
    result: Found
    changes: tuple[str, ...]  # which of "data" and "settings" have changed since


def read_saved(study: Study, job: Job) -> Saved[Any]:
    """An InputError if the result cannot be read."""
    try:
        result = _load(job.folder, files.stamp(job.folder / RESULT), job.kind)
    except (KeyError, TypeError, FileNotFoundError) as error:
        raise files.damaged(RESULT, "result") from error
    return Saved(job, result, study.changes_since(job))


@lru_cache(maxsize=32)
def _load(folder: Path, stamp: files.Stamp, kind: str) -> Storable:
    return _KINDS[kind].from_storage(*Job(folder).result())


def _readable(study: Study, kind: str) -> Iterator[Saved[Any]]:
    for job in study.jobs(kind):
        if job.state == "done":
            with suppress(InputError):
                saved = read_saved(study, job)
                # A job of format 1 names no measure, but its result gives its unit.
                measure = study.measure_of(job)
                if job.measure or measure is None or saved.result.measure.name == measure.name:
                    yield saved


def latest_backtest(study: Study) -> Saved[Backtest] | None:
    return next(_readable(study, "backtest"), None)


def saved_evaluations(study: Study) -> list[Saved[Evaluation]]:
    """Newest first. The scheme's name, if it was given one, is `job.label`.

    One that has since been run again on other data is passed over, as its successor speaks for it.
    """
    found: list[Saved[Evaluation]] = []
    for saved in _readable(study, "evaluate"):
        newer = [each.job for each in found if each.job.options == saved.job.options]
        if all(job.fingerprint == saved.job.fingerprint for job in newer):
            found.append(saved)
    return found
