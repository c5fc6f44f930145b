"""The validated zone-by-month panel that everything else receives."""

from __future__ import annotations

import re
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np
import pandas as pd

from dlmcore.arrays import Floats, Mask
from dlmcore.errors import InputError
from dlmcore.measures import Definition, Measure, measure_of
from dlmcore.measures import Kind as Kind
from dlmcore.zones import Zones

MAX_ZONES = 10_000
MAX_MONTHS = 3000


def parse_month(text: str | pd.Period) -> pd.Period:
    """A month written as YYYY-MM."""
    if not re.fullmatch(r"[12]\d{3}-(0?[1-9]|1[0-2])", str(text).strip()):
        raise InputError(f"{str(text)!r} is not a month. Write it as YYYY-MM, such as 2020-03.")
    year, month = str(text).split("-")
    return pd.Period(year=int(year), month=int(month), freq="M")


def guess_kind(values: Floats) -> Kind:
    """Whole numbers that are never negative are taken as counts."""
    seen = values[~np.isnan(values)]
    return "count" if seen.size and np.all((seen >= 0) & (seen == np.round(seen))) else "rate"


@dataclass(frozen=True, eq=False)
class Panel:
    """`values[month, zone]` over consecutive months, NaN where there is no observation.

    A zone may have no observations at all. Covariates and exposure are frames with monthly periods
    down and zone ids across; they may have gaps and may run past the last month, to feed forecasts.

    With a `definition` of what is counted, `related` holds the study's other measures by their keys, each
    shaped like `values`. `notes` are the doubts about the count that were left open when it was read.

    Args:
        months: consecutive monthly periods.
        zones: in the order of the columns of `values`.
        kind: "count", or "rate" for any values that do not add up.
        unit: what they are, in the plural. Ask `measure` for words and arithmetic.
        simulated: marks every result as made up.
        exposure_unit: what the exposure counts, such as residents.
        where, counted_as: the filters and any choice of column that it was read with.
        credit: whose data it is, to be shown with every result.

    Example:
        >>> months = pd.period_range("2024-01", periods=2, freq="M")
        >>> town = dlmcore.Zones(["town"], [-2.2], [53.5])
        >>> dlmcore.Panel(months, town, [[1], [0]], "count", "deaths").measure.amount("1")
        '1 death'
    """

    months: pd.PeriodIndex
    zones: Zones
    values: Floats
    kind: Kind = "rate"
    unit: str = "collisions"
    simulated: bool = False
    covariates: Mapping[str, pd.DataFrame] = field(default_factory=dict)
    exposure: pd.DataFrame | None = None
    exposure_unit: str = "unit of exposure"
    definition: Definition | None = None
    related: Mapping[str, Floats] = field(default_factory=dict)
    notes: tuple[str, ...] = ()
    where: tuple[str, ...] = ()
    counted_as: str = ""
    credit: str = ""

    def __post_init__(self) -> None:
        object.__setattr__(self, "values", np.array(self.values, dtype=float))
        self.values.flags.writeable = False
        self._check_shape()
        self._refuse(np.isinf(self.values), "is infinite")
        if self.kind == "count":
            self._refuse(self.values < 0, "is negative, which a count cannot be")
        object.__setattr__(self, "notes", tuple(self.notes))
        object.__setattr__(self, "where", tuple(self.where))
        if self.definition is not None and self.unit == "collisions":
            object.__setattr__(self, "unit", self.definition.unit)
        object.__setattr__(self, "related", {key: self._like_values(key) for key in sorted(self.related)})
        covariates = {name: self._by_zone(name, frame) for name, frame in self.covariates.items()}
        object.__setattr__(self, "covariates", covariates)
        if self.exposure is not None:
            exposure = self._by_zone("exposure", self.exposure)
            if (exposure <= 0).any(axis=None):
                zone = exposure.columns[(exposure <= 0).any()][0]
                raise InputError(f"The exposure of zone {zone!r} is zero or negative. It must be positive.")
            object.__setattr__(self, "exposure", exposure)

    def _check_shape(self) -> None:
        if self.kind not in ("count", "rate"):
            raise InputError(f"The values must be of kind 'count' or 'rate', not {self.kind!r}.")
        if len(self.months) == 0:
            raise InputError("There are no months of data.")
        check_size(len(self.months), len(self.zones))
        if not self.months.equals(pd.period_range(self.months[0], periods=len(self.months), freq="M")):
            raise InputError("The months of a panel must be consecutive. Mark gaps with NaN.")
        if self.values.shape != (len(self.months), len(self.zones)):
            raise InputError("The values need one row per month and one column per zone.")

    def _refuse(self, bad: Mask, reason: str) -> None:
        if bad.any():
            month, zone = np.argwhere(bad)[0]
            raise InputError(f"The value for zone {self.zones.ids[zone]!r} in {self.months[month]} {reason}.")

    def _like_values(self, key: str) -> Floats:
        values = np.asarray(self.related[key], dtype=float)
        if values.shape != self.values.shape:
            raise InputError(f"The measure {key!r} needs one row per month and one column per zone.")
        self._refuse(np.isinf(values) | (values < 0), f"is not a count, for the measure {key!r}")
        return values

    def _by_zone(self, name: str, frame: pd.DataFrame) -> pd.DataFrame:
        frame = frame.set_axis(pd.PeriodIndex(frame.index, freq="M")).sort_index()
        frame = frame.reindex(columns=list(self.zones.ids)).astype(float)
        if frame.index.has_duplicates or np.isinf(frame.to_numpy()).any():
            raise InputError(f"{name!r} must have at most one finite value for each zone and month.")
        return frame

    @classmethod
    def from_long(cls, table: pd.DataFrame, zones: Zones, kind: Kind | None = None, **details: Any) -> Panel:
        """From columns month, zone and value. An absent row is a missing observation."""
        if absent := [column for column in ("month", "zone", "value") if column not in table]:
            raise InputError(f"The table has no column {absent[0]!r}.")
        if table.empty:
            raise InputError("The table has no rows.")
        month, zone = pd.PeriodIndex(table["month"], freq="M"), table["zone"].astype(str).to_numpy()
        repeated = pd.MultiIndex.from_arrays([month, zone]).duplicated()
        if repeated.any():
            row = int(np.argmax(repeated))
            raise InputError(f"The zone {zone[row]!r} has more than one value for {month[row]}.")
        columns = pd.Index(zones.ids).get_indexer(zone)
        if (columns < 0).any():
            raise InputError(f"The zone {zone[np.argmin(columns)]!r} is in the data but not among the zones.")
        months = pd.period_range(month.min(), month.max(), freq="M")
        check_size(len(months), len(zones))
        values = np.full((len(months), len(zones)), np.nan)
        values[months.get_indexer(month), columns] = table["value"].to_numpy(dtype=float, na_value=np.nan)
        return cls(months, zones, values, kind or guess_kind(values), **details)

    @property
    def measure(self) -> Measure:
        """What the values are: their words, how they add up and how they are rounded."""
        return measure_of(self.kind, self.unit, self.definition, self.where, self.counted_as)

    @property
    def observed(self) -> Mask:
        return ~np.isnan(self.values)

    def to_frame(self) -> pd.DataFrame:
        """Months down, zone ids across."""
        return pd.DataFrame(self.values.copy(), index=self.months, columns=list(self.zones.ids))

    def to_long(self) -> pd.DataFrame:
        """The observed cells as month, zone, value."""
        month, zone = np.nonzero(self.observed)
        ids = np.array(self.zones.ids, dtype=object)
        return pd.DataFrame(
            {"month": self.months[month], "zone": ids[zone], "value": self.values[month, zone]}
        )

    def exposure_in(self, months: pd.PeriodIndex) -> Floats | None:
        """Exposure[month, zone], each zone's last known value carried on; NaN for a zone with none."""
        if self.exposure is None:
            return None
        filled = self.exposure.reindex(self.exposure.index.union(months.unique())).ffill().bfill()
        return filled.loc[months].to_numpy()

    @property
    def measure_keys(self) -> tuple[str, ...]:
        """Every measure that `with_measure` can give, this panel's own first."""
        return (self.definition.key, *self.related) if self.definition else ()

    def with_measure(self, key: str) -> Panel:
        """The same study, counting another of its measures."""
        if self.definition is None or key not in self.measure_keys:
            known = ", ".join(self.measure_keys) or "only its own values"
            raise InputError(f"This data does not give the measure {key!r}. It has: {known}.")
        if key == self.definition.key:
            return self
        related, definition = (
            {**self.related, self.definition.key: self.values},
            self.definition.with_key(key),
        )
        values = related.pop(key)
        return replace(self, values=values, unit=definition.unit, definition=definition, related=related)

    def for_a_run(self) -> Panel:
        """With only the related measures that a fit can lean on, or that give its mix of severities."""
        own, kept = self.definition, {}
        for key, values in self.related.items():
            if own and (own.is_within(other := own.with_key(key)) or other.road_user == own.road_user):
                kept[key] = values
        return self if len(kept) == len(self.related) else replace(self, related=kept)

    def until(self, last: pd.Period) -> Panel:
        """The panel as it was known at the end of a month: nothing later survives, covariates included."""
        kept = np.asarray(self.months <= last)
        return replace(
            self,
            months=self.months[kept],
            values=self.values[kept],
            related={key: values[kept] for key, values in self.related.items()},
            covariates={name: frame.loc[:last] for name, frame in self.covariates.items()},
            exposure=None if self.exposure is None else self.exposure.loc[:last],
        )


def check_size(months: int, zones: int) -> None:
    if zones > MAX_ZONES:
        raise InputError(f"There are {zones:,} zones; the limit is {MAX_ZONES:,}. Use larger zones.")
    if months > MAX_MONTHS:
        raise InputError(
            f"The data spans {months:,} months; the limit is {MAX_MONTHS:,}. Look for a mistyped year."
        )
