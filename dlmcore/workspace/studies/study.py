"""A study: one folder with the data, the settings, the runs and the jobs.

Every part is a separate file, replaced whole, so two tabs that change different parts cannot undo each
other's work.

A study holds all the measures that its data gives, and one is chosen. `panel`, `spec`, `runs`, `jobs` and
`measure_document` are the chosen measure's, under its present filter. Work on any other is kept, unseen.
"""

from __future__ import annotations

import shutil
from collections.abc import Mapping
from contextlib import suppress
from dataclasses import replace
from datetime import UTC, datetime
from pathlib import Path
from typing import IO, Any, TypeVar

from dlmcore.errors import InputError
from dlmcore.measures import Measure
from dlmcore.model.choice import refusal, usual_for_study
from dlmcore.model.posterior import Posterior
from dlmcore.model.settings.spec import Spec
from dlmcore.panel import Panel
from dlmcore.workspace.jobs.job import PREVIEW, Job, jobs_in
from dlmcore.workspace.storage import files
from dlmcore.workspace.storage.panels import load_panel, pack_panel, save_panel
from dlmcore.workspace.storage.runs import MAIN, SUFFIX, Run, describe_run, save_run
from dlmcore.workspace.studies import counted
from dlmcore.workspace.studies.counted import Counted

ABOUT = "study.json"
PANEL = "panel.zip"
MAX_NAME_LENGTH = 120
UNASKED = {"unasked": True}  # the options of a fit that started because its measure was chosen


Work = TypeVar("Work", Run, Job)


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
        self._held: Measure | None = None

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

    def _counted(self) -> Counted:
        if (saved := self.document(counted.DOCUMENT)) is not None:
            return Counted.from_dict(saved)
        with suppress(FileNotFoundError, InputError):
            return Counted.of_format_1(*load_panel(self.folder / PANEL), self.choices)
        return Counted()

    @property
    def panel(self) -> Panel | None:
        """Counting the chosen measure, with all the others as `related`."""
        path = self.folder / PANEL
        if not path.exists():
            return None
        (panel, fingerprint), state = load_panel(path), self._counted()
        if fingerprint == state.unlabelled:
            panel = state.labelled(panel)
        return counted.panel_counting(panel, self._held.key if self._held else state.chosen)

    @property
    def measure(self) -> Measure | None:
        """The chosen measure. None while there is no panel, or it cannot be read."""
        if self._held is not None:
            return self._held
        with suppress(InputError):
            return panel.measure if (panel := self.panel) else None
        return None

    def _checked_measure(self, key: str) -> Measure:
        if (panel := self.panel) is None:
            raise InputError("This study has no data yet. Add it on the Data page.")
        return (panel if key == panel.measure.key else panel.with_measure(key)).measure

    def counting(self, key: str | None = None) -> Study:
        """A view that keeps to one measure, by default the chosen one, whatever is chosen elsewhere later.

        A page holds one, so that a target typed under KSI is not saved under the deaths of another tab.
        """
        view = Study(self.folder)
        view._held = self.measure if key is None else self._checked_measure(key)
        return view

    def choose_measure(self, key: str) -> None:
        """Make one of `panel.measure_keys` the study's measure."""
        measure = self._checked_measure(key)
        self._keep_own_settings(self.spec)
        self.save_document(counted.DOCUMENT, replace(self._counted(), chosen=key).to_dict())
        self._held = self._held and measure
        self._keep_own_settings(self.spec)

    @property
    def fingerprint(self) -> str:
        """That of a run of the chosen measure on the present data; empty while there is none."""
        return counted.fit_fingerprint(panel) if (panel := self.panel) else ""

    def holds(self, panel: Panel) -> bool:
        """Whether this is the study's data, in all its measures, whichever of them it counts."""
        own = self.panel
        if own is None or set(own.measure_keys) != set(panel.measure_keys):
            return False
        own = counted.panel_counting(own, panel.measure.key)
        same_values = pack_panel(own)[0]["fingerprint"] == pack_panel(panel)[0]["fingerprint"]
        return same_values and own.measure.identity == panel.measure.identity

    def save_panel(self, panel: Panel) -> None:
        """The chosen measure stays if the new data gives it. Otherwise the study opens on KSI, if it can."""
        state = self._counted()
        chosen = counted.panel_counting(panel, state.chosen).measure
        # First, so that the work of a format 1 study is attributed while its panel is still there.
        self.save_document(counted.DOCUMENT, replace(state, first=state.first or chosen).to_dict())
        save_panel(panel, self.folder / PANEL)
        self.save_document(counted.DOCUMENT, replace(self._counted(), chosen=chosen.key).to_dict())
        self._held = self._held and chosen

    def measure_of(self, work: Run | Job) -> Measure | None:
        """What a run or a job counted."""
        if isinstance(work, Job):
            return work.measure or self._counted().first
        first = None if work.labelled else self._counted().first
        return (
            first
            if first and (first.kind, first.name) == (work.measure.kind, work.measure.name)
            else work.measure
        )

    def owns(self, work: Work) -> bool:
        """Whether a run or a job is of the chosen measure and filter, on this data or on earlier data."""
        return bool(self._own([work]))

    def _own(self, works: list[Work]) -> list[Work]:
        if not works or (measure := self.measure) is None:
            return works
        return [work for work in works if (self.measure_of(work) or measure).identity == measure.identity]

    def document(self, name: str, default: Any = None) -> Any:
        return files.read_json(self.folder / "documents" / f"{_checked(name)}.json", default)

    def save_document(self, name: str, value: Any) -> None:
        files.write_json(self._subfolder("documents") / f"{_checked(name)}.json", value)

    def measure_document(self, name: str, default: Any = None) -> Any:
        """A document that holds only for the chosen measure and its filter: a target, a cost, a note."""
        return self.document(self._counted().document_name(name, self.measure), default)

    def save_measure_document(self, name: str, value: Any) -> None:
        self.save_document(self._counted().document_name(name, self.measure), value)

    @property
    def spec(self) -> Spec:
        """A measure has its own model, priors and steps, and starts with those that were saved last."""
        saved, by_measure = self.document("spec"), self.document(counted.SETTINGS, {})
        try:
            spec = self._usual_spec() if saved is None else Spec.from_dict(saved)
            key = measure.key if (measure := self.measure) else ""
            if key in by_measure:
                return Spec.from_dict(spec.to_dict() | by_measure[key])
            # Settings that were saved before there were measures stay as they are.
            if key and by_measure and (panel := self.panel):
                return counted.starting_spec(panel, spec)
            return spec
        except (AttributeError, KeyError, TypeError) as error:
            raise files.damaged("spec.json") from error

    def _usual_spec(self) -> Spec:
        """Until settings are saved: the model that the study was fitted with, or the one for its data."""
        with suppress(InputError):
            panel, run = self.panel, self.current_run()
            if panel is not None and run is not None and not refusal(panel, run.spec.described):
                return Spec(model=run.spec.model)
            return usual_for_study(panel)
        return usual_for_study(None)

    def save_spec(self, spec: Spec) -> None:
        self.save_document("spec", spec.to_dict())
        self._keep_own_settings(spec)

    def _keep_own_settings(self, spec: Spec) -> None:
        if (measure := self.measure) and measure.key:
            own = {name: value for name, value in spec.to_dict().items() if name in counted.OWN_SETTINGS}
            self.save_document(counted.SETTINGS, self.document(counted.SETTINGS, {}) | {measure.key: own})

    @property
    def choices(self) -> dict[str, Any]:
        return self.document("choices", {})

    def save_choices(self, choices: Mapping[str, Any]) -> None:
        # In a study of format 1, the old choices are the only record of its panel's filter.
        if self.document(counted.DOCUMENT) is None and (state := self._counted()).first:
            self.save_document(counted.DOCUMENT, state.to_dict())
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

    def all_runs(self) -> list[Run]:
        """The readable runs of every measure and role, newest first."""
        runs = []
        for run_id in self.run_ids():
            with suppress(InputError):
                runs.append(self.run(run_id))
        return [run for run in runs if run]

    def runs(self, role: str | None = MAIN) -> list[Run]:
        """The chosen measure's runs in a role (None: in any), newest first."""
        return self._own([run for run in self.all_runs() if role in (None, run.role)])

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
        if panel is not None and (state := self._counted()).is_first(self.measure):
            panel = state.labelled(panel)
        panel = panel or self.panel
        if panel is None:
            raise InputError("This study has no data yet. Add it on the Data page.")
        return Job.create(self.folder / "jobs", kind, panel, spec or self.spec, options or {}, label, role)

    def all_jobs(self) -> list[Job]:
        """Of every measure, newest first."""
        return jobs_in(self.folder / "jobs")[::-1]

    def jobs(self, kind: str | None = None) -> list[Job]:
        """The chosen measure's, newest first."""
        return self._own([job for job in self.all_jobs() if kind in (None, job.kind)])

    def fits(self) -> list[Job]:
        """The jobs that make the study's own runs, newest first."""
        return [job for job in self.jobs("fit") if job.role == MAIN]

    def fit_under_way(self) -> bool:
        """Whether the present data and settings are being fitted, or waiting to be."""
        return any(job.active and not self.changes_since(job) for job in self.fits())

    def ensure_fit(self) -> None:
        """Fit the present data and settings, unless that is done or under way.

        Fits that were queued this way for other measures are dropped, or this one would wait for them all.
        """
        for job in self.all_jobs():
            if job.options == UNASKED and job.state == "queued" and not self.owns(job):
                job.delete()
        run = self.current_run()
        if (run is None or self.changes_since(run)) and not self.fit_under_way():
            self.submit(options=UNASKED)

    def job(self, job_id: str) -> Job | None:
        if files.is_id(job_id):
            with suppress(InputError):
                return Job(self.folder / "jobs" / job_id)
        return None
