"""The analyst's choices for the ranking and the target, kept with the study for the briefing."""

from __future__ import annotations

from dataclasses import asdict, dataclass, replace
from typing import TYPE_CHECKING

from dlmcore.analysis.decisions.targets import Target, target_years
from dlmcore.analysis.totals import has_exposure, has_level
from dlmcore.windows import YEAR
from dlmcore.workspace.storage import files
from dlmcore.workspace.studies.study import Study
from dlmcore.zones import WHOLE_AREA

if TYPE_CHECKING:
    from dlmcore.model.posterior import Posterior

_CHOICES, _TARGET = "priorities", "target"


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


def saved_target(study: Study, posterior: Posterior) -> Target | None:
    """None if there is none, or if it does not apply to this run's zones and years."""
    if not (saved := study.measure_document(_TARGET)):
        return None
    try:
        fields, zones = dict(saved), posterior.panel.zones
        zone, several = fields.pop("zone", None), fields.pop("group", None)
        name, ids = (several["name"], several["ids"]) if several else ("", [zone] if zone else [])
        if not set(ids) <= set(zones.ids):
            return None
        target = Target(**fields, group=zones.group(ids, name) if ids else WHOLE_AREA)
    except (KeyError, TypeError, ValueError) as error:
        raise files.damaged(f"{_TARGET}.json") from error
    known = has_level(posterior, target.group)
    return target if known and target.year in target_years(posterior, target.years) else None


def save_target(study: Study, target: Target | None) -> None:
    """One zone is stored as `zone`, several as `group`, and the whole area as neither."""
    stored = {}
    if target is not None:
        several = asdict(target.group) if len(target.group.ids) > 1 else None
        stored = asdict(target) | {"zone": target.group.only_zone, "group": several}
    study.save_measure_document(_TARGET, stored)
