"""A panel or a posterior in which groups stand in for their zones, for any analysis to take as it is."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, fields, replace
from typing import Any, NoReturn

import numpy as np
import pandas as pd
import shapely

from dlmcore.analysis.groups.partition import Partition
from dlmcore.analysis.groups.zone_columns import with_exposure
from dlmcore.analysis.overall import divide
from dlmcore.analysis.totals import counted_zones
from dlmcore.arrays import Array, Mask, Objects
from dlmcore.errors import InputError
from dlmcore.model.covariates import Assumption
from dlmcore.model.posterior import Effect, Posterior, Season
from dlmcore.model.settings.spec import Spec
from dlmcore.panel import Panel
from dlmcore.windows import YEAR
from dlmcore.zones import Group, Zones

Assumptions = Mapping[str, Assumption] | None
_SLIVER = 0.01  # of a group's width
_BEST_FIRST = ("fitted", "constant", "interpolated", "shape only", "no data")


def regroup(posterior: Posterior, groups: Sequence[Group] = (), exposure: str | None = None) -> Posterior:
    """The same fit, with each of `groups` as one zone, and with a column of the zones file as `exposure`.

    Nothing is refitted. Zones are combined within each draw, so a group's ranges allow for how they move
    together. As in any total, a zone with no data is left out of its group. The result cannot be saved.

    Args:
        posterior: a fit, from `fit` or `load_run`.
        groups: from `groups_by` or `Zones.group`. A zone in none stays as it is.
        exposure: a name in `Zones.columns`, such as "population".

    Returns:
        A posterior for any table to take. A group's id is its name.

    Example:
        >>> both = panel.zones.group(["North", "East"], "North-east")
        >>> dlmcore.regroup(posterior, [both]).panel.zones.names
        ('North-east', 'South')
    """
    if not groups and not exposure:
        return posterior
    panel = with_exposure(posterior.panel, exposure) if exposure else posterior.panel
    parts = Partition(panel.zones, groups)
    merger = _Merger(parts, counted_zones(posterior), panel)
    best = np.full(len(parts.ids), len(_BEST_FIRST))
    np.minimum.at(best, parts.part, [_BEST_FIRST.index(status) for status in posterior.status])
    shared = {field.name: getattr(posterior, field.name) for field in fields(Posterior) if field.init}
    shared |= {
        "panel": merger.panel(),
        "status": tuple(_BEST_FIRST[place] for place in best),
        "used": merger.mean(1.0 * posterior.used) == 1,
    }
    if groups:  # the parameters are still those of the zones, which only their labels can now say
        own, names = posterior.parameters, dict(zip(panel.zones.ids, panel.zones.names, strict=True))
        labels = own["label"] + [f", {names[zone]}" if zone in names else "" for zone in own["zone"]]
        shared["parameters"] = own.assign(label=labels, zone="")
    return _Regrouped(**shared, source=posterior, merger=merger)


def merged_panel(panel: Panel, groups: Sequence[Group] = ()) -> Panel:
    """With each group as one zone. A month is missing if it is in any of the group's zones that have data."""
    return _Merger(Partition(panel.zones, groups), panel.observed.sum(axis=0) > 0, panel).panel()


class _Merger:
    """From [..., zone] to [..., part], over the zones with data; in a part with none, over all."""

    def __init__(self, parts: Partition, with_data: Mask, panel: Panel) -> None:
        self.parts, self.source = parts, panel
        self.kept = with_data | (parts.add(1.0 * with_data) == 0)[parts.part]
        self.sizes = parts.add(1.0 * self.kept)

    def total(self, values: Array) -> Array:
        return self.parts.add(values if self.kept.all() else np.where(self.kept, values, 0))

    def mean(self, values: Array) -> Array:
        return self.total(values) / self.sizes

    def __call__(self, values: Array) -> Array:
        return (
            self.total(values) if self.source.measure.adds_up or not self.parts.groups else self.mean(values)
        )

    def panel(self) -> Panel:
        panel = self.source
        if not self.parts.groups:
            return panel

        def by_part(frame: pd.DataFrame, merge: Callable[[Array], Array]) -> pd.DataFrame:
            return pd.DataFrame(merge(frame.to_numpy()), frame.index, list(self.parts.ids))

        return replace(
            panel,
            zones=self._zones(),
            values=self(panel.values),
            related={key: self(values) for key, values in panel.related.items()},
            covariates={name: by_part(frame, self.mean) for name, frame in panel.covariates.items()},
            exposure=None if panel.exposure is None else by_part(panel.exposure.ffill().bfill(), self.total),
        )

    def _zones(self) -> Zones:
        zones, parts, outlines = self.source.zones, self.parts, None
        # As angles, so that a group across the date line is not put on the other side of the world.
        turn = np.radians(zones.longitude)
        longitude = np.degrees(np.arctan2(self.total(np.sin(turn)), self.total(np.cos(turn))))
        if zones.outlines is not None:
            shapes = np.array(zones.outlines, dtype=object)
            outlines = tuple(_joined(shapes[parts.part == part]) for part in range(len(parts.ids)))
        return Zones(parts.ids, longitude, self.mean(zones.latitude), outlines, parts.names)


def _joined(shapes: Objects) -> shapely.Geometry:
    """One outline. Those drawn here are simplified one by one, which leaves slivers between them to close."""
    if len(shapes) == 1:
        return shapes[0]
    whole = shapely.union_all(shapely.make_valid(shapes))
    gap = _SLIVER * np.sqrt(shapely.area(whole))
    return whole.buffer(gap, join_style="mitre").buffer(-gap, join_style="mitre") if gap > 0 else whole


@dataclass(frozen=True, eq=False, repr=False)
class _Regrouped(Posterior):
    source: Posterior
    merger: _Merger

    @property
    def draw_count(self) -> int:
        return self.source.draw_count

    @property
    def whole(self) -> bool:
        return self.source.whole

    def expected(self, last: int | None = None) -> Array:
        return self.merger(self.source.expected(last))

    def level(self, last: int | None = None) -> Array:
        return self.merger(self.source.level(last))

    def replicates(self) -> Array:
        return self.merger(self.source.replicates())

    def completed(self) -> Array:
        return self.merger(self.source.completed())

    def forecast(self, horizon: int = YEAR, covariates: Assumptions = None) -> Array:
        return self.merger(self.source.forecast(horizon, covariates))

    def expected_forecast(self, horizon: int = YEAR, covariates: Assumptions = None) -> Array:
        return self.merger(self.source.expected_forecast(horizon, covariates))

    def assumptions(self, horizon: int = YEAR, covariates: Assumptions = None) -> list[str]:
        return self.source.assumptions(horizon, covariates)

    def innovations(self) -> Array:
        """Σ e / √n over a group's zones, scaled down if it spreads too widely, as when they move together."""
        own = self.source.innovations()
        seen = self.merger.total(1.0 * ~np.isnan(own))
        merged = divide(self.merger.total(np.nan_to_num(own)), np.sqrt(seen))
        spread = np.sqrt(divide(np.nansum(merged**2, axis=0), np.count_nonzero(seen, axis=0)))
        return merged / np.where(self.merger.sizes > 1, np.fmax(spread, 1), 1)

    def season(self) -> Season:
        if not self.merger.parts.groups:
            return self.source.season()
        turn = 2 * np.pi * (np.arange(YEAR) + 2 - self.months[0].month) / YEAR
        sine, cosine = (wave(turn) @ self._typical_year() * 2 / YEAR for wave in (np.sin, np.cos))
        return self._season(sine, cosine, np.ones(1))

    def effects(self) -> list[Effect]:
        return self.source.effects()

    def control_draws(self) -> dict[str, Array]:
        return self.source.control_draws()

    def log_prior(self, spec: Spec) -> dict[str, Array]:
        return self.source.log_prior(spec)

    def pack(self) -> NoReturn:
        raise InputError("A regrouped run cannot be saved. Save the run that it was made from.")

    def _year_at_mean_level(self) -> Any:
        return self.merger(self.source._typical_year())
