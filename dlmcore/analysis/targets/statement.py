"""A target as an authority states it."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import asdict, dataclass, replace
from typing import Any

from dlmcore.analysis.groups.zone_columns import with_exposure
from dlmcore.errors import InputError
from dlmcore.measures import Measure
from dlmcore.panel import Panel
from dlmcore.windows import Window
from dlmcore.wording import format_number
from dlmcore.zones import WHOLE_AREA, Group

ROLLING_YEARS = 5
FIRST_YEAR, LAST_YEAR = 1900, 2200
MOST_YEARS = 20


@dataclass(frozen=True)
class Target:
    """An upper limit on a year's total of counts, or on its mean of rates.

    Args:
        value: the limit; or None, with a `reduction`, the share below the baseline.
        year, years: it is for the average of the `years` calendar years that end with `year`.
        group: the zones, of which only those with data count.
        left_out_as_recorded: or else months left out of the fit count as the model estimates them.
        baseline: the first and last of the years that the path starts from.
        baseline_value: their yearly average, where it is not to come from the data.
        per: makes every figure a rate for this much exposure, such as 100,000 residents.
        monthly_exposure: a year's exposure is the sum of its months, as for miles driven, and not their mean.
        source: where the target comes from, in sentences.
        exposure: for a rate, a column of the zones file to serve as the exposure.

    Example:
        >>> dlmcore.Target(900, 2030, years=5).window.name
        '2026 to 2030'
        >>> dlmcore.Target.below(0.65, baseline=(2022, 2024), year=2035).baseline_window.name
        '2022 to 2024'
    """

    value: float | None
    year: int
    years: int = 1
    group: Group = WHOLE_AREA
    left_out_as_recorded: bool = True
    reduction: float | None = None
    baseline: tuple[int, int] | None = None
    baseline_value: float | None = None
    per: float | None = None
    monthly_exposure: bool = False
    source: str = ""
    exposure: str = ""

    def __post_init__(self) -> None:
        if (self.value is None) == (self.reduction is None):
            raise InputError("State a target either as a number or as a reduction on a baseline.")
        if self.value is not None and not math.isfinite(self.value):
            raise InputError("A target needs a finite value.")
        if self.reduction is not None and not 0 <= self.reduction <= 1:
            raise InputError(f"A reduction is a share from 0 to 1, such as 0.5, not {self.reduction:g}.")
        if not 1 <= self.years <= MOST_YEARS:
            raise InputError(f"A target is an average of 1 to {MOST_YEARS} years, not {self.years}.")
        for year in (self.year, *(self.baseline or ())):
            if not FIRST_YEAR <= year <= LAST_YEAR:
                raise InputError(f"{year} is not a year that a target can have. Write it in full, as 2030.")
        for what, amount in (("baseline", self.baseline_value), ("exposure of a rate", self.per)):
            if amount is not None and not 0 < amount < math.inf:
                raise InputError(f"The {what} must be above zero, not {amount:g}.")
        object.__setattr__(self, "year", int(self.year))
        object.__setattr__(self, "years", int(self.years))
        if self.baseline is None:
            if self.reduction is not None or self.baseline_value is not None:
                raise InputError("Give the year or years of the target's baseline.")
        elif not self.baseline[0] <= self.baseline[1] < self.year:
            raise InputError(
                f"The baseline's years must be in order, and end before the target's, {self.year}."
            )

    @classmethod
    def below(cls, reduction: float, baseline: int | tuple[int, int], year: int, **details: Any) -> Target:
        """A share below one year's figure, or below the average from a first year to a last."""
        first, last = baseline if isinstance(baseline, tuple | list) else (baseline, baseline)
        return cls(None, year, reduction=reduction, baseline=(first, last), **details)

    @property
    def window(self) -> Window:
        return Window.calendar(self.year - self.years + 1, self.year)

    @property
    def baseline_window(self) -> Window | None:
        return Window.calendar(*self.baseline) if self.baseline else None

    def with_its_exposure(self, panel: Panel) -> Panel:
        return with_exposure(panel, self.exposure) if self.per and self.exposure else panel

    def measure_in(self, panel: Panel) -> Measure:
        """The panel's measure, or for a rate the same per exposure."""
        if self.per is None:
            return panel.measure
        amount = (
            f"{format_number(self.per / 1e6, 8)} million" if self.per >= 1e6 else format_number(self.per, 8)
        )
        return panel.measure.divided(
            f"per {'' if self.per == 1 else f'{amount} '}{self.with_its_exposure(panel).exposure_unit}"
        )

    def revised(self, new: Target) -> Target:
        """`new`, which keeps this one's source only if it keeps its terms."""
        terms = ("value", "reduction", "year", "years", "baseline", "per")
        same = all(getattr(self, term) == getattr(new, term) for term in terms)
        return replace(new, source=self.source if same else "")

    def to_dict(self) -> dict[str, Any]:
        return asdict(self)

    @classmethod
    def from_dict(cls, saved: Mapping[str, Any]) -> Target:
        """The first format gave one `zone` by its id alone, so its group has no name."""
        fields = dict(saved)
        zone, group = fields.pop("zone", None), fields.pop("group", None)
        if zone is not None:
            fields["group"] = Group("", (zone,))
        elif group:
            fields["group"] = Group(group["name"], tuple(group["ids"]))
        if fields.get("baseline"):
            fields["baseline"] = tuple(fields["baseline"])
        return cls(**fields)
