"""A scheme that has not been built yet: where, how well it works, what it costs and how long it lasts."""

from __future__ import annotations

import math
import zlib
from collections.abc import Mapping, Sequence
from dataclasses import asdict, dataclass
from typing import Any

import numpy as np
from scipy.special import ndtri

from dlmcore.analysis.evaluation.schemes import Evaluation
from dlmcore.arrays import Floats
from dlmcore.errors import InputError
from dlmcore.zones import WHOLE_AREA, Group, Zones

LONGEST_LIFE = 100
SPREADS_95 = float(ndtri(0.975))
EVERYWHERE = "all"


@dataclass(frozen=True)
class Proposal:
    """A scheme to be appraised.

    Args:
        treated: its zones, by id or name, or a group of them; "all" for the whole area.
        reduction: the share that it prevents of what it touches: 0.2, for a crash modification factor of 0.8.
        cost: paid at the start.
        years: its life.
        reduction_range: the 95 % range of the reduction. Without one the reduction is taken as certain.
        share: how much of what is counted in its zones it touches, such as 0.3 for those at junctions.
        upkeep: paid at the end of each year of its life.
        name, evidence: what it is called, and where the reduction comes from.

    Example:
        >>> dlmcore.Proposal(["North"], 0.2, cost=5e5, years=10, reduction_range=(0.1, 0.3)).is_certain
        False
    """

    treated: Group | Sequence[str]
    reduction: float
    cost: float
    years: int
    reduction_range: tuple[float, float] | None = None
    share: float = 1.0
    upkeep: float = 0.0
    name: str = ""
    evidence: str = ""

    def __post_init__(self) -> None:
        if not isinstance(self.treated, Group):
            zones = (self.treated,) if isinstance(self.treated, str) else tuple(self.treated)
            if not zones:
                raise InputError("Choose at least one treated zone.")
            object.__setattr__(self, "treated", zones)
        if not -1 <= self.reduction <= 1:
            raise InputError(
                f"A reduction is a share of at most 1, such as 0.2 for 20%, not {self.reduction:g}."
            )
        if self.reduction_range is not None:
            low, high = self.reduction_range
            if not -math.inf < low <= self.reduction <= high <= 1:
                raise InputError(
                    f"The range of the reduction, {100 * low:g}% to {100 * high:g}%, must hold the reduction "
                    f"itself, {100 * self.reduction:g}%, and end at 100% or less."
                )
            object.__setattr__(self, "reduction_range", (low, high))
        if not 0 < self.share <= 1:
            raise InputError(
                f"The share touched must be above 0 and at most 1, such as 0.3, not {self.share:g}."
            )
        if not (0 <= self.cost < math.inf and 0 <= self.upkeep < math.inf and self.cost + self.upkeep > 0):
            raise InputError("A scheme needs a cost above zero, and its upkeep cannot be negative.")
        if not (1 <= self.years <= LONGEST_LIFE and self.years == int(self.years)):
            raise InputError(f"A scheme's life is 1 to {LONGEST_LIFE} whole years, not {self.years:g}.")
        object.__setattr__(self, "years", int(self.years))

    @classmethod
    def like(
        cls, evaluation: Evaluation, treated: Group | Sequence[str], cost: float, years: int, **details: Any
    ) -> Proposal:
        """A scheme that works as an evaluated one did, with all the doubt that the evaluation left."""
        reduction, low, high = evaluation.measured_reduction()
        details.setdefault("evidence", f"the evaluation of {evaluation.title}")
        return cls(treated, reduction, cost, years, (low, high), **details)

    @property
    def is_certain(self) -> bool:
        return self.reduction_range is None or self.reduction_range[0] == self.reduction_range[1]

    def group(self, zones: Zones) -> Group:
        if isinstance(self.treated, Group):
            return (
                self.treated
                if self.treated.is_whole_area
                else zones.group(self.treated.ids, self.treated.name)
            )
        if self.treated == (EVERYWHERE,) and EVERYWHERE not in (*zones.ids, *zones.names):
            return WHOLE_AREA
        return zones.group(self.treated)

    def effects(self, draws: int) -> Floats:
        """By draw, the share of all in its zones that it prevents: share × reduction.

        The reduction is normal on each side of its estimate, with the spread that puts that end of its range
        at 2.5 %, and at most 1. Schemes with the same reduction and range rest on the same evidence, so they
        get the same draws and their errors do not cancel.
        """
        low, high = self.reduction_range or (self.reduction, self.reduction)
        random = np.random.default_rng(zlib.crc32(np.array([low, self.reduction, high], float).tobytes()))
        normal = random.permutation(ndtri((np.arange(draws) + 0.5) / draws))
        spread = np.where(normal < 0, self.reduction - low, high - self.reduction) / SPREADS_95
        return self.share * np.minimum(self.reduction + spread * normal, 1)

    def present_cost(self, discount: float) -> float:
        return self.cost + self.upkeep * float(discount_factors(self.years, discount).sum())

    def to_dict(self) -> dict[str, Any]:
        return asdict(self)

    @classmethod
    def from_dict(cls, saved: Mapping[str, Any]) -> Proposal:
        treated = saved["treated"]
        if isinstance(treated, Mapping):
            treated = Group(treated["name"], tuple(treated["ids"]))
        return cls(**{**saved, "treated": treated})


def discount_factors(years: int, discount: float) -> Floats:
    """(1 + discount)^−t for t = 1 … years: each year's amounts fall at its end."""
    return (1 + discount) ** -np.arange(1.0, years + 1)
