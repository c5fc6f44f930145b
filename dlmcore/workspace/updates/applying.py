"""Accepting an update, with the work that follows from it, and undoing one."""

from __future__ import annotations

from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

from dlmcore.errors import InputError
from dlmcore.ingest.choices import Choices
from dlmcore.panel import Panel
from dlmcore.workspace.archives import EARLIER_PANELS
from dlmcore.workspace.documents.findings import latest_backtest, saved_evaluations
from dlmcore.workspace.jobs.job import Job
from dlmcore.workspace.storage import files
from dlmcore.workspace.storage.panels import load_panel, pack_panel, save_panel
from dlmcore.workspace.studies.study import Study
from dlmcore.workspace.studies.uploads import SUPERSEDED
from dlmcore.workspace.updates.history import PastUpdate, keep_forecast, past_updates, save_updates
from dlmcore.workspace.updates.pending import Pending
from dlmcore.workspace.updates.proposal import Update, outturn_of, restated_by_measure

UNDOABLE = 3  # each keeps a copy of the data as it was


def accept(study: Study, update: Update, leave_out: Sequence[str] = ()) -> list[Job]:
    """Makes the update's data the study's, and queues its fit, backtest and evaluations."""
    if not study.holds(update.before) or not Pending(study).files():
        raise InputError("The study's data has changed since these files were read. Reload the page.")
    pending, newer, update_id = Pending(study), update.newer, files.new_id()
    views = _views_with_work(study)
    for view in views:
        with suppress(InputError):
            if outturn := outturn_of(view, update.panel):
                keep_forecast(view, update_id, outturn)
    # Records that were read without the earlier ones could not give the study's data again, so they go.
    groups = ("data", "covariates") if newer.with_records else () if study.sources("zones") else ("zones",)
    kept = {group: [path.name for path in pending.files(group)] for group in groups}
    left_out = {*study.spec.leave_out} - {*update.filled_months} | {*leave_out}
    record = PastUpdate(
        update_id,
        files.now().isoformat(),
        [path.name for path in pending.files()],
        update.panel.measure.to_dict(),
        [list(finding) for finding in update.findings()],
        str(update.before.months[-1]),
        dict(restated_by_measure(update)),
        pack_panel(update.panel)[0]["fingerprint"],
        {
            "choices": study.choices,
            "left_out": sorted({*study.spec.leave_out} - left_out),
            "counted": sorted(left_out - {*study.spec.leave_out}),
            "added": kept,
        },
    )
    earlier = past_updates(study)
    (study.folder / EARLIER_PANELS).mkdir(exist_ok=True)
    save_panel(update.before, _earlier_panel(study, update_id))
    # The record comes first and the panel last, so that whatever a failure leaves can be undone.
    save_updates(study, [*earlier, record])
    try:
        if newer.supersede or not newer.with_records:
            _move(study.sources("data"), _superseded(study, update_id))
        for group in kept:
            _move(pending.files(group), study.folder / "sources" / group)
        choices = (
            newer.reading.choices
            if newer.with_records
            else Choices.from_dict(study.choices | pending.answers)
        )
        order = newer.reading.found.get("date_order") or choices.date_order
        study.save_choices(replace(choices, date_order=order).to_dict())
        _leave_out(study, left_out)
        study.save_panel(update.panel)
    except OSError:
        with suppress(OSError):
            _put_back(study, record)
        raise
    pending.discard()
    for old in earlier[: 1 - UNDOABLE]:
        files.remove(_earlier_panel(study, old.id))
    return _rerun(study, views)


def _views_with_work(study: Study) -> list[Study]:
    """The chosen measure, then any other that has been fitted."""
    panel = study.panel
    assert panel is not None
    worked = {run.measure.key for run in study.all_runs()}
    worked |= {job.measure.key for job in study.all_jobs() if job.measure}
    return [study.counting(), *(study.counting(key) for key in panel.related if key in worked)]


def _rerun(study: Study, views: list[Study]) -> list[Job]:
    """Another measure's fit can wait until it is chosen, but nothing would start its tests again."""
    jobs, panel = [study.submit()], study.panel
    assert panel is not None
    for view in views:
        if view.measure is None or view.measure.key not in (*panel.measure_keys, ""):
            continue
        for saved in filter(None, [latest_backtest(view), *reversed(saved_evaluations(view))]):
            job = saved.job
            if not any(
                (each.kind, each.options, each.measure) == (job.kind, job.options, view.measure)
                for each in jobs
            ):
                jobs.append(view.submit(job.kind, options=job.options, label=job.label))
    return jobs


def _leave_out(study: Study, months: set[str]) -> None:
    if months != set(study.spec.leave_out):
        study.save_spec(replace(study.spec, leave_out=tuple(months)))


def _earlier_panel(study: Study, update_id: str) -> Path:
    return study.folder / EARLIER_PANELS / f"{update_id}.zip"


def _superseded(study: Study, update_id: str) -> Path:
    return study.folder / "sources" / f"{SUPERSEDED}{update_id}"


def _move(paths: Sequence[Path], folder: Path) -> None:
    for path in paths:
        folder.parent.mkdir(exist_ok=True)
        folder.mkdir(exist_ok=True)
        path.replace(folder / path.name)


def undoable(study: Study) -> PastUpdate | None:
    """The last update, while the study's data is still what it gave."""
    last, panel = next(reversed(past_updates(study)), None), study.panel
    if last is None or panel is None or not _earlier_panel(study, last.id).exists():
        return None
    return (
        last if _fingerprint(panel, last) in (last.fingerprint, _earlier_fingerprint(study, last)) else None
    )


def _fingerprint(panel: Panel, update: PastUpdate) -> str:
    key = update.measure.key
    return pack_panel(panel.with_measure(key) if key in panel.measure_keys else panel)[0]["fingerprint"]


def _earlier_fingerprint(study: Study, update: PastUpdate) -> str:
    return load_panel(_earlier_panel(study, update.id))[1]


def undo(study: Study) -> None:
    """Puts the data back as it was, and deletes the runs and jobs that were made on the newer data."""
    last = undoable(study)
    if last is None:
        raise InputError("There is no update to undo: the study's data has been replaced since the last one.")
    for work_id in {*study.run_ids(), *(job.id for job in study.all_jobs())}:
        if work_id > last.id and files.is_id(work_id):
            study.delete_run(work_id)
    study.save_panel(load_panel(_earlier_panel(study, last.id))[0])
    _put_back(study, last)


def _put_back(study: Study, update: PastUpdate) -> None:
    """Everything but the panel."""
    try:
        before = update.before
        for group, names in before["added"].items():
            for name in names:
                study.remove_source(group, name)
        _move(files.visible(_superseded(study, update.id)), study.folder / "sources" / "data")
        files.remove(_superseded(study, update.id))
        study.save_choices(before["choices"])
        _leave_out(study, {*study.spec.leave_out, *before["left_out"]} - {*before["counted"]})
    except (AttributeError, KeyError, TypeError, ValueError) as error:
        raise files.damaged("updates.json") from error
    save_updates(study, past_updates(study)[:-1])
    files.remove(_earlier_panel(study, update.id))
