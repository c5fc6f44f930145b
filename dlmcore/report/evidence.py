"""All that a briefing rests on: one run, and whatever a study has saved beside it."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import asdict, dataclass, field, replace
from functools import cached_property
from pathlib import Path
from typing import Any, NamedTuple

import pandas as pd

from dlmcore.analysis.appraisal.appraising import appraise
from dlmcore.analysis.appraisal.result import Appraisal
from dlmcore.analysis.backtest.track_record import Backtest
from dlmcore.analysis.costs import UnitCosts
from dlmcore.analysis.decisions.priorities import priority_table, why_not_by
from dlmcore.analysis.evaluation.schemes import Evaluation
from dlmcore.analysis.forecast.outlook import outlook_table, series_outlook
from dlmcore.analysis.groups.merging import regroup
from dlmcore.analysis.record.changes import year_table
from dlmcore.analysis.record.findings import WhatHappened, what_happened
from dlmcore.analysis.targets.outlook import TargetOutlook, target_outlook
from dlmcore.analysis.targets.statement import Target
from dlmcore.analysis.what_if.comparison import Comparison
from dlmcore.analysis.what_if.conclusions import conclude
from dlmcore.errors import InputError
from dlmcore.measures import Measure
from dlmcore.model.covariates import Assumption
from dlmcore.model.posterior import Posterior
from dlmcore.model.settings.spec import Spec
from dlmcore.naming import Naming
from dlmcore.panel import Panel
from dlmcore.workspace.documents.assumptions import saved_assumptions
from dlmcore.workspace.documents.costs import saved_costs
from dlmcore.workspace.documents.findings import latest_backtest, saved_evaluations
from dlmcore.workspace.documents.naming import saved_naming
from dlmcore.workspace.documents.plans import Programme, applied, saved_programme, saved_target, stored_target
from dlmcore.workspace.documents.priorities import PriorityChoices, saved_choices
from dlmcore.workspace.documents.scenarios import Answer, saved_answers
from dlmcore.workspace.documents.zoning import Zoning, saved_ranking, saved_zoning
from dlmcore.workspace.jobs.job import Job
from dlmcore.workspace.storage.bundles import open_bundle
from dlmcore.workspace.storage.runs import Run, load_run
from dlmcore.workspace.studies.study import Study
from dlmcore.workspace.studies.uploads import files_in_use
from dlmcore.zones import Group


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
    zoning: Zoning = field(default_factory=Zoning)
    costs: UnitCosts | None = None
    programme: Programme = field(default_factory=Programme)
    all_measures: Panel | None = None  # the study's data, which has road users that a run does not keep

    @property
    def measure(self) -> Measure:
        return self.counted or self.posterior.panel.measure

    @property
    def groups(self) -> tuple[Group, ...]:
        return self.zoning.groups(self.posterior.panel.zones)

    @cached_property
    def record(self) -> WhatHappened:
        panel = self.posterior.panel
        return what_happened(panel, self.zoning.baseline_of(panel), groups=self.groups)

    @cached_property
    def years(self) -> pd.DataFrame:
        return year_table(self.posterior.panel, groups=self.groups)

    @cached_property
    def parts(self) -> Posterior:
        """The same fit, with the analyst's groups in place of their zones."""
        return regroup(self.posterior, self.groups, self.zoning.exposure_of(self.posterior.panel))

    @cached_property
    def outlook_by_part(self) -> pd.DataFrame:
        """The year ahead, in the rows of `record.table`: the last is the whole area."""
        total = series_outlook(self.posterior, covariates=self.covariates)
        rows = outlook_table(self.parts, covariates=self.covariates)
        return pd.concat([rows[total.index], total.to_frame().T], ignore_index=True).astype(float)

    @cached_property
    def priorities(self) -> pd.DataFrame:
        """Unless the analyst chose otherwise, by excess where that is possible, as on the page."""
        choices = self.ranking
        has_chosen = choices.by or choices.by_exposure or choices.threshold is not None
        if has_chosen or why_not_by("excess", self.parts.panel):
            return self.ranked_as_chosen
        return self._ranked(replace(choices, by="excess"))

    @cached_property
    def ranked_as_chosen(self) -> pd.DataFrame:
        """By size unless the analyst chose otherwise, which is what the exports' `rank` has always meant."""
        return self._ranked(self.ranking)

    def _ranked(self, choices: PriorityChoices) -> pd.DataFrame:
        return priority_table(self.parts, covariates=self.covariates, costs=self.costs, **asdict(choices))

    @property
    def tested_months(self) -> int | None:
        """How far ahead this model has been backtested on this data."""
        tested = None if "data" in self.backtest_differs else self.backtest
        return tested.horizon if tested and self.posterior.spec.model in tested.methods else None

    @cached_property
    def target_outlook(self) -> TargetOutlook | InputError | None:
        """An error says why these results cannot judge the target."""
        if self.target is None:
            return None
        try:
            target = applied(self.target, self.posterior)
            return target_outlook(self.posterior, target, None, self.covariates, self.tested_months)
        except InputError as error:
            return error

    @cached_property
    def appraisal(self) -> Appraisal | InputError | None:
        """An error says why the proposed schemes no longer fit the data."""
        schemes, outlook = self.programme, self.target_outlook
        if not schemes.proposals:
            return None
        try:
            return appraise(
                self.posterior, schemes.proposals, self.costs, schemes.discount, schemes.budget,
                outlook.target if isinstance(outlook, TargetOutlook) else None, self.covariates,
                self.tested_months,
            )  # fmt: skip
        except InputError as error:
            return error

    def users_words(self) -> list[str]:
        """Whatever was typed or read from a file, and may turn up within a sentence."""
        panel, measure = self.posterior.panel, self.measure
        names = [*panel.zones.names, *self.parts.panel.zones.names, *self.scenarios, *panel.covariates]
        names += [scheme.name for scheme in self.schemes] + [each.name for each in self.programme.proposals]
        names += [self.target.group.name] if self.target and not self.target.group.is_whole_area else []
        return [*names, *panel.notes, measure.description, measure.name, panel.exposure_unit]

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
    ranking = saved_ranking(study, posterior).choices
    # The uploads describe the study's present data, which may no longer be the run's.
    uploads = [] if "data" in outdated else files_in_use(study)
    return Evidence(
        posterior,
        name=study.name,
        fitted=_provenance(run.path),
        outdated=outdated,
        ranking=ranking if saved_choices(study, posterior).by else replace(ranking, by=None),
        target=saved_target(study, posterior) or stored_target(study),
        covariates=saved_assumptions(study, posterior),
        backtest=tested.result if tested else None,
        backtest_differs=_differences(tested.job, run) if tested else (),
        schemes=tuple(reversed(schemes.values())),
        scenarios=saved_answers(study, run),
        sources=tuple(path.name for path in uploads),
        reading=study.choices if uploads else {},
        counted=study.measure,
        naming=saved_naming(study),
        zoning=saved_zoning(study),
        costs=saved_costs(study),
        programme=saved_programme(study),
        all_measures=None if "data" in outdated else study.panel,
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
