"""The analyst's choices for the ranking and the target, kept with the study for the briefing."""

from __future__ import annotations

from dataclasses import asdict, dataclass, replace
from typing import TYPE_CHECKING

from dlmcore.analysis.decisions.targets import Target, target_years
from dlmcore.analysis.totals import has_exposure, has_level
from dlmcore.workspace.storage import files
from dlmcore.workspace.studies.study import Study

if TYPE_CHECKING:
    from dlmcore.model.posterior import Posterior

_CHOICES, _TARGET = "priorities", "target"


@dataclass(frozen=True)
class PriorityChoices:
    """Keyword arguments of `priority_table`."""

    horizon: int = 12
    skip: int = 0
    worst: int | None = None
    threshold: float | None = None
    by_exposure: bool = False


def saved_choices(study: Study, posterior: Posterior) -> PriorityChoices:
    try:
        choices = PriorityChoices(**study.document(_CHOICES, {}))
    except TypeError as error:
        raise files.damaged(f"{_CHOICES}.json") from error
    if choices.by_exposure and not has_exposure(posterior.panel):
        return replace(choices, by_exposure=False, threshold=None)
    return choices


def save_choices(study: Study, choices: PriorityChoices) -> None:
    study.save_document(_CHOICES, asdict(choices))


def saved_target(study: Study, posterior: Posterior) -> Target | None:
    """None if there is none, or if it does not apply to this run's zones and years."""
    if not (saved := study.document(_TARGET)):
        return None
    try:
        target = Target(**saved)
    except TypeError as error:
        raise files.damaged(f"{_TARGET}.json") from error
    known = target.zone in (None, *posterior.panel.zones.ids) and has_level(posterior, target.zone)
    return target if known and target.year in target_years(posterior, target.years) else None


def save_target(study: Study, target: Target | None) -> None:
    study.save_document(_TARGET, asdict(target) if target else {})
