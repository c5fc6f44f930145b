"""The analyst's choices for the ranking, kept with the study for the briefing."""

from __future__ import annotations

from dataclasses import asdict, dataclass, replace
from typing import TYPE_CHECKING

from dlmcore.analysis.totals import has_exposure
from dlmcore.windows import YEAR
from dlmcore.workspace.storage import files
from dlmcore.workspace.studies.study import Study

if TYPE_CHECKING:
    from dlmcore.model.posterior import Posterior

_CHOICES = "priorities"


@dataclass(frozen=True)
class PriorityChoices:
    """Keyword arguments of `priority_table`."""

    horizon: int = YEAR
    skip: int = 0
    worst: int | None = None
    threshold: float | None = None
    by_exposure: bool = False
    by: str | None = None


def saved_choices(study: Study, posterior: Posterior) -> PriorityChoices:
    try:
        choices = PriorityChoices(**study.measure_document(_CHOICES, {}))
    except TypeError as error:
        raise files.damaged(f"{_CHOICES}.json") from error
    if choices.by_exposure and not has_exposure(posterior.panel):
        return replace(choices, by_exposure=False, threshold=None)
    return choices


def save_choices(study: Study, choices: PriorityChoices) -> None:
    study.save_measure_document(_CHOICES, asdict(choices))
