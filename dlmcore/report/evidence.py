"""All that a briefing rests on: one run, and whatever a study has saved beside it."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import asdict, dataclass, field, replace
from functools import cached_property
from pathlib import Path
from typing import Any, NamedTuple

import pandas as pd

from dlmcore.analysis.backtest.track_record import Backtest
from dlmcore.analysis.decisions.priorities import priority_table
from dlmcore.analysis.evaluation.schemes import Evaluation
from dlmcore.analysis.targets.statement import Target
from dlmcore.analysis.what_if.comparison import Comparison
from dlmcore.analysis.what_if.conclusions import conclude
from dlmcore.errors import InputError
from dlmcore.measures import Measure
from dlmcore.model.covariates import Assumption
from dlmcore.model.posterior import Posterior
from dlmcore.model.spec import Spec
from dlmcore.naming import Naming
from dlmcore.workspace.jobs.job import Job
from dlmcore.workspace.storage.bundles import open_bundle
from dlmcore.workspace.storage.runs import Run, load_run
from dlmcore.workspace.studies.assumptions import saved_assumptions
from dlmcore.workspace.studies.findings import latest_backtest, saved_evaluations
from dlmcore.workspace.studies.naming import saved_naming
from dlmcore.workspace.studies.plans import saved_target
from dlmcore.workspace.studies.priorities import PriorityChoices, saved_choices
from dlmcore.workspace.studies.scenarios import Answer, saved_answers
from dlmcore.workspace.studies.study import Study
from dlmcore.workspace.studies.uploads import files_in_use


class Scheme(NamedTuple):
    """`differs` says which of "data" and "settings" were not those of the briefing's run."""

    result: Evaluation
    name: str = ""
    differs: tuple[str, ...] = ()


@dataclass(frozen=True, eq=False)
class Evidence:
    posterior: Posterior
    name: str = ""
    fitted: str = ""  # when, and by which version
    outdated: tuple[str, ...] = ()  # which of "data" and "settings" the study has changed since
    ranking: PriorityChoices = field(default_factory=PriorityChoices)
    target: Target | None = None
    covariates: Mapping[str, Assumption] = field(default_factory=dict)
    backtest: Backtest | None = None
    backtest_differs: tuple[str, ...] = ()
    schemes: tuple[Scheme, ...] = ()
    scenarios: Mapping[str, Answer] = field(default_factory=dict)
    sources: tuple[str, ...] = ()
    reading: Mapping[str, Any] = field(default_factory=dict)
    counted: Measure | None = None  # from the study, which knows the filter of a format 1 run
    naming: Naming = field(default_factory=Naming)

    @property
    def measure(self) -> Measure:
        return self.counted or self.posterior.panel.measure

    @cached_property
    def priorities(self) -> pd.DataFrame:
        return priority_table(self.posterior, covariates=self.covariates, **asdict(self.ranking))

    @cached_property
    def comparisons(self) -> dict[str, Comparison]:
        """Only the scenarios whose answers can be relied on."""
        sound = {name: answer for name, answer in self.scenarios.items() if _is_sound(answer)}
        if not sound:
            return {}
        baseline = conclude(self.posterior, worst=self.ranking.worst)
        return {name: answer.against(baseline) for name, answer in sound.items()}


def _is_sound(answer: Answer) -> bool:
    return answer.run is not None and (answer.run.converged or not answer.refitted)


def evidence_of_run(path: Path) -> Evidence:
    return Evidence(load_run(path), fitted=_provenance(path))


def evidence_of_study(study: Study, run: Run | None = None) -> Evidence:
    """By default from the study's newest run."""
    study = study.counting()
    run, of = run or study.current_run(), f" for {study.measure.name}" if study.measure else ""
    if run is None:
        raise InputError(f"This study has no results to report yet{of}. Fit the model first.")
    if not study.owns(run):
        raise InputError(f"That run is not one of this study's results{of}. Choose its measure first.")
    posterior, tested, outdated = run.posterior, latest_backtest(study), study.changes_since(run)
    schemes: dict[tuple[Any, ...], Scheme] = {}
    for saved in saved_evaluations(study):
        result = saved.result
        same = (frozenset(result.zones), result.start, result.end)
        schemes.setdefault(same, Scheme(result, saved.job.label, _differences(saved.job, run)))
    # The uploads describe the study's present data, which may no longer be the run's.
    uploads = [] if "data" in outdated else files_in_use(study)
    return Evidence(
        posterior,
        name=study.name,
        fitted=_provenance(run.path),
        outdated=outdated,
        ranking=saved_choices(study, posterior),
        target=saved_target(study, posterior),
        covariates=saved_assumptions(study, posterior),
        backtest=tested.result if tested else None,
        backtest_differs=_differences(tested.job, run) if tested else (),
        schemes=tuple(reversed(schemes.values())),
        scenarios=saved_answers(study, run),
        sources=tuple(path.name for path in uploads),
        reading=study.choices if uploads else {},
        counted=study.measure,
        naming=saved_naming(study),
    )


def _differences(job: Job, run: Run) -> tuple[str, ...]:
    def model_settings(spec: Spec) -> Spec:
        return replace(spec, holdout=0, sampler="nuts", seed=0, draws=None)

    differs = {
        "data": job.fingerprint != run.fingerprint,
        "settings": model_settings(job.spec) != model_settings(run.spec),
    }
    return tuple(part for part, differing in differs.items() if differing)


def _provenance(path: Path) -> str:
    with open_bundle(path, "run") as bundle:
        return f"{str(bundle.manifest['created'])[:10]}, by version {bundle.manifest['version']}"
