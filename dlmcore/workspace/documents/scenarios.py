"""What-if scenarios: the one being tried, those saved by name, and the refits that answer them.

A scenario is a set of settings. It is answered afresh against whichever run is the baseline.
"""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import Any

from dlmcore.analysis.what_if.comparison import Comparison, compare
from dlmcore.analysis.what_if.conclusions import Conclusions, conclude
from dlmcore.analysis.what_if.reweighting import Reweighting, reweight
from dlmcore.errors import InputError
from dlmcore.model.settings.spec import Spec
from dlmcore.workspace.jobs.job import Job
from dlmcore.workspace.storage import files
from dlmcore.workspace.storage.runs import Run
from dlmcore.workspace.studies.study import Study

ROLE = "scenario"
BASELINE = "Baseline"
MOST_SCENARIOS = 5  # with the baseline, one for each colour that can be told apart
LONGEST_NAME = 40
SPARE_REFITS = 3  # finished but unsaved, kept in case the slider comes back
_SAVED, _DRAFT = "scenarios", "what-if"


@dataclass(frozen=True)
class Answer:
    """The draws and weights that stand for a scenario. While `run` is None it has no answer."""

    spec: Spec
    run: Run | None
    refitted: bool
    reweighting: Reweighting
    job: Job | None = None

    def against(self, baseline: Conclusions) -> Comparison:
        if self.run is None:
            raise InputError(f"This scenario has to be fitted first. {self.reweighting.problem}")
        conclusions = conclude(self.run.posterior, self.reweighting.weights, baseline.worst)
        return compare(baseline, conclusions, same_draws=not self.refitted)


def _spec(saved: Any, baseline: Run) -> Spec:
    """With the baseline's months and sampling, so that only the beliefs differ."""
    try:
        spec = Spec.from_dict(saved)
    except (AttributeError, KeyError, TypeError) as error:
        raise files.damaged("A scenario") from error
    shared = {name: getattr(baseline.spec, name) for name in ("holdout", "sampler", "seed", "draws")}
    if baseline.spec.sampler not in spec.described.samplers:
        del shared["sampler"]
    if spec.covariates is not None:
        known = baseline.posterior.panel.covariates
        shared["covariates"] = tuple(name for name in spec.covariates if name in known)
    return replace(spec, **shared)


def draft(study: Study, baseline: Run) -> Spec:
    """The settings being tried. A new baseline starts from its own."""
    saved = study.measure_document(_DRAFT, {})
    return _spec(saved["spec"], baseline) if saved.get("run") == baseline.id else baseline.spec


def save_draft(study: Study, baseline: Run, spec: Spec) -> None:
    study.save_measure_document(_DRAFT, {"run": baseline.id, "spec": spec.to_dict()})


def saved_scenarios(study: Study, baseline: Run) -> dict[str, Spec]:
    return {name: _spec(saved, baseline) for name, saved in study.measure_document(_SAVED, {}).items()}


def save_scenario(study: Study, name: str, spec: Spec) -> str:
    """Returns the name as it was saved."""
    name, saved = " ".join(name.split()), study.measure_document(_SAVED, {})
    if not 0 < len(name) <= LONGEST_NAME:
        raise InputError(f"Give the scenario a name of up to {LONGEST_NAME} characters.")
    if name.casefold() in {known.casefold() for known in (BASELINE, "Setting", "Result", *saved)}:
        raise InputError(f"The name “{name}” is taken. Choose another.")
    if len(saved) >= MOST_SCENARIOS:
        raise InputError(f"A study holds {MOST_SCENARIOS} scenarios. Delete one to save another.")
    study.save_measure_document(_SAVED, saved | {name: spec.to_dict()})
    return name


def delete_scenario(study: Study, name: str) -> None:
    study.save_measure_document(
        _SAVED, {key: spec for key, spec in study.measure_document(_SAVED, {}).items() if key != name}
    )


def _refits(study: Study) -> list[Job]:
    return [job for job in study.jobs("fit") if job.role == ROLE]


def start_refit(study: Study, baseline: Run, spec: Spec) -> Job:
    """On the baseline's data, even if the study's has changed since."""
    return study.submit("fit", spec, label="What-if refit", role=ROLE, panel=baseline.posterior.panel)


def answer(study: Study, baseline: Run, spec: Spec, refit: bool = False) -> Answer:
    """From a finished fit if there is one, or else from weights that can be trusted.

    Failing both, `refit` queues a fit in the background, which never becomes the study's current run.
    """

    def matches(work: Run | Job) -> bool:
        return (work.fingerprint, work.spec) == (baseline.fingerprint, spec)

    # Jobs before runs: one that ends in between is then seen as one or the other.
    job = next((job for job in _refits(study) if matches(job) and job.state != "done"), None)
    if spec != baseline.spec:
        finished = [run for run in study.runs(None) if matches(run) and not run.preview]
        if run := next(iter(sorted(finished, key=lambda run: not run.converged)), None):
            return Answer(spec, run, True, Reweighting(None))
    reweighting = reweight(baseline.posterior, spec)
    if reweighting.trusted:
        return Answer(spec, baseline, False, reweighting, job)
    if refit and job is None:
        job = start_refit(study, baseline, spec)
    return Answer(spec, None, False, reweighting, job)


def saved_answers(study: Study, baseline: Run, refit: bool = False) -> dict[str, Answer]:
    return {
        name: answer(study, baseline, spec, refit) for name, spec in saved_scenarios(study, baseline).items()
    }


def drop_unwanted_refits(study: Study, baseline: Run) -> None:
    """Stop the refits for settings that have been moved away from, and clear out old unsaved ones."""
    wanted = [draft(study, baseline), *saved_scenarios(study, baseline).values()]

    def unwanted(work: Run | Job) -> bool:
        return work.fingerprint != baseline.fingerprint or work.spec not in wanted

    for job in _refits(study):
        if job.state != "done" and unwanted(job):
            job.delete()
    spare = [run for run in study.runs(ROLE) if unwanted(run) and run.id != baseline.id]
    for run in spare[SPARE_REFITS:]:
        study.delete_run(run.id)
