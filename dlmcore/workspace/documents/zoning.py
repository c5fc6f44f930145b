"""How the analyst looks at the zones: in groups, against an exposure and a baseline. The briefing follows."""

from __future__ import annotations

from dataclasses import asdict, dataclass, replace
from functools import lru_cache
from typing import TYPE_CHECKING, Any, NamedTuple

from dlmcore.analysis.decisions.priorities import why_not_by
from dlmcore.analysis.groups.merging import regroup
from dlmcore.analysis.groups.partition import Partition
from dlmcore.analysis.groups.zone_columns import exposure_columns, groups_by
from dlmcore.analysis.record.baselines import YEAR_BEFORE, baselines_on_offer
from dlmcore.analysis.record.findings import WhatHappened, what_happened
from dlmcore.analysis.totals import has_exposure
from dlmcore.errors import InputError
from dlmcore.naming import Naming
from dlmcore.panel import Panel
from dlmcore.workspace.documents.costs import saved_costs
from dlmcore.workspace.documents.priorities import PriorityChoices, saved_choices
from dlmcore.workspace.storage import files
from dlmcore.workspace.studies.study import Study
from dlmcore.zones import Group, Zones

if TYPE_CHECKING:
    from dlmcore.model.posterior import Posterior

_DOCUMENT = "zoning"


@dataclass(frozen=True)
class Zoning:
    """Zones are grouped by a `column` of the zones file, or `by_hand` as `own_groups`, or not at all.

    `exposure` is a column too, and serves where the data has none. All measures share these choices.
    """

    column: str = ""
    by_hand: bool = False
    own_groups: tuple[Group, ...] = ()
    exposure: str = ""
    baseline: str = YEAR_BEFORE

    def groups(self, zones: Zones) -> tuple[Group, ...]:
        """Those in force. What no longer suits the zones is passed over, but stays saved."""
        groups = groups_by(zones, self.column) if self.column in zones.columns else []
        groups = self.named_groups(zones) if self.by_hand else groups
        try:
            return Partition(zones, groups).groups
        except InputError:
            return ()

    def named_groups(self, zones: Zones) -> list[Group]:
        """The groups made by hand, in force or not, whose zones are all still there."""
        return [group for group in self.own_groups if set(group.ids) <= set(zones.ids)]

    def naming(self, own: Naming, zones: Zones) -> Naming:
        """While groups are in force, the rows are no longer all wards, or whatever the zones are called."""
        return replace(own, zones_called="places") if self.groups(zones) else own

    def exposure_of(self, panel: Panel) -> str:
        usable = self.exposure and panel.measure.adds_up and not has_exposure(panel)
        return self.exposure if usable and self.exposure in exposure_columns(panel.zones) else ""

    def baseline_of(self, panel: Panel) -> str:
        return self.baseline if self.baseline in baselines_on_offer(panel.months) else YEAR_BEFORE


def saved_zoning(study: Study) -> Zoning:
    try:
        saved = dict(study.document(_DOCUMENT, {}))
        groups = tuple(Group(str(each["name"]), tuple(each["ids"])) for each in saved.pop("own_groups", ()))
        return Zoning(**saved, own_groups=groups)
    except (KeyError, TypeError, ValueError) as error:
        raise files.damaged(f"{_DOCUMENT}.json") from error


def change_zoning(study: Study, **changes: Any) -> None:
    """Raises InputError, and saves nothing, if the groups would overlap or share a name."""
    zoning = replace(saved_zoning(study), **changes)
    if panel := study.panel:
        Partition(panel.zones, zoning.named_groups(panel.zones))
        Partition(panel.zones, groups_by(panel.zones, changes["column"]) if changes.get("column") else ())
    study.save_document(_DOCUMENT, asdict(zoning))


def saved_record(study: Study, panel: Panel) -> WhatHappened:
    """What happened, against the chosen baseline and in the chosen groups. It is shared: do not change it."""
    zoning = saved_zoning(study)
    return _what_happened(panel, zoning.baseline_of(panel), zoning.groups(panel.zones))


class Ranking(NamedTuple):
    """`priority_table(posterior, **options)` is the ranking. Its zones are those of this `posterior`."""

    posterior: Posterior
    choices: PriorityChoices
    options: dict[str, Any]


def saved_ranking(study: Study, posterior: Posterior) -> Ranking:
    """As the analyst chose. Until then it is by excess where that is possible, and otherwise by size."""
    zoning, panel, costs = saved_zoning(study), posterior.panel, saved_costs(study)
    posterior = regrouped(posterior, zoning.groups(panel.zones), zoning.exposure_of(panel))
    choices = saved_choices(study, posterior)
    earlier = "rate" if choices.by_exposure else "size" if choices.threshold is not None else "excess"
    by = choices.by or earlier
    if why_not_by(by, posterior.panel, costs):
        by, choices = "size", replace(choices, threshold=None)
    choices = replace(choices, by=by, by_exposure=by == "rate")
    return Ranking(posterior, choices, asdict(choices) | {"costs": costs if by == "cost" else None})


@lru_cache(maxsize=16)
def _what_happened(panel: Panel, baseline: str, groups: tuple[Group, ...]) -> WhatHappened:
    return what_happened(panel, baseline, groups=groups)


regrouped = lru_cache(maxsize=2)(regroup)
