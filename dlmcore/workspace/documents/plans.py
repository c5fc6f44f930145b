"""The analyst's target and proposed schemes. Each belongs to one measure and its filter."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

from dlmcore.analysis.appraisal.appraising import DISCOUNT, appraise
from dlmcore.analysis.appraisal.proposals import Proposal
from dlmcore.analysis.appraisal.result import Appraisal
from dlmcore.analysis.targets.standing import check_target
from dlmcore.analysis.targets.statement import Target
from dlmcore.errors import InputError
from dlmcore.workspace.documents.costs import saved_costs
from dlmcore.workspace.documents.findings import latest_backtest
from dlmcore.workspace.storage import files
from dlmcore.workspace.studies.study import Study

if TYPE_CHECKING:
    from dlmcore.model.covariates import Assumption
    from dlmcore.model.posterior import Posterior

_TARGET, _PROGRAMME = "target", "proposals"


@dataclass(frozen=True)
class Programme:
    """The schemes under consideration, and the terms on which they are judged."""

    proposals: tuple[Proposal, ...] = ()
    discount: float = DISCOUNT
    budget: float | None = None


def stored_target(study: Study) -> Target | None:
    """Whether or not any run can judge it."""
    saved = study.measure_document(_TARGET)
    try:
        return Target.from_dict(saved) if saved else None
    except (KeyError, TypeError, ValueError) as error:
        raise files.damaged(f"{_TARGET}.json") from error


def applied(target: Target, posterior: Posterior) -> Target:
    """With its zones as this run names them. An InputError says why, if the run cannot judge it."""
    if not target.group.is_whole_area:
        target = replace(target, group=posterior.panel.zones.group(target.group.ids, target.group.name))
    check_target(posterior, target)
    return target


def saved_target(study: Study, posterior: Posterior) -> Target | None:
    """None if there is none, or if it does not apply to this run's zones and years."""
    target = stored_target(study)
    try:
        return applied(target, posterior) if target else None
    except InputError:
        return None


def save_target(study: Study, target: Target | None) -> None:
    study.save_measure_document(_TARGET, target.to_dict() if target else {})


def tested_months(study: Study, posterior: Posterior) -> int | None:
    """How far ahead this run's model has been backtested on the study's present data."""
    saved = latest_backtest(study)
    applies = saved and "data" not in saved.changes and posterior.spec.model in saved.result.methods
    return saved.result.horizon if saved and applies else None


def saved_programme(study: Study) -> Programme:
    saved = study.measure_document(_PROGRAMME, {})
    try:
        return Programme(**{**saved, "proposals": tuple(map(Proposal.from_dict, saved.get("proposals", ())))})
    except (AttributeError, KeyError, TypeError, ValueError) as error:
        raise files.damaged(f"{_PROGRAMME}.json") from error


def save_programme(study: Study, programme: Programme) -> None:
    proposals = [proposal.to_dict() for proposal in programme.proposals]
    study.save_measure_document(_PROGRAMME, vars(programme) | {"proposals": proposals})


def saved_appraisal(
    study: Study, posterior: Posterior, covariates: Mapping[str, Assumption] | None = None
) -> Appraisal | None:
    """Of the study's schemes, with its costs and target. An InputError if they no longer fit the data."""
    programme = saved_programme(study)
    if not programme.proposals:
        return None
    return appraise(
        posterior, programme.proposals, saved_costs(study), programme.discount, programme.budget,
        saved_target(study, posterior), covariates, tested_months(study, posterior),
    )  # fmt: skip
