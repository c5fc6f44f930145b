"""The terms that a count model has for a panel and its settings, and the priors that govern them."""

from __future__ import annotations

import copy
from collections.abc import Mapping
from dataclasses import replace
from functools import cached_property
from typing import NamedTuple

import numpy as np
import pandas as pd

from dlmcore.arrays import Array, Floats, Mask
from dlmcore.errors import InputError
from dlmcore.model.counts.bases import COMMON_SPELLS, ZONE_SPELLS, harmonics, regional_patterns, walk_over
from dlmcore.model.counts.catalogue import ENTRIES, UNITS, slider_factor
from dlmcore.model.counts.disruptions import MONTHLY_SD, SHARED_SD, Disruption, find_disruptions
from dlmcore.model.counts.outliers import tempered
from dlmcore.model.counts.relatives import commoner_measures
from dlmcore.model.observations import Observations
from dlmcore.model.posterior import MAX_HORIZON, Status
from dlmcore.model.settings.spec import Spec
from dlmcore.panel import Panel
from dlmcore.wording import format_month

BUSY = 4.0  # a mean count at which zones show their own detail, of season and of wander
LEVEL_SD = 2.0  # of the prior on the overall level, about the crude rate: all but free
_MOST_WANDERS = 40
_REGIONAL_WANDERS = 8
_ALIKE = 3.0  # zones' means within this factor say something of one whose size is not known


class Term(NamedTuple):
    """A pattern over the fitted and future months, whose coefficient has the variance Σ weight · size²."""

    kind: str
    pattern: Array
    weights: Mapping[str, float]  # by the size's name; "" stands for a size of 1
    label: str = ""  # if it is reported
    mean: float = 0.0


class Design(Observations):
    """`guides` holds the study's commoner measures, hidden wherever the panel's own are kept from the fit."""

    unit = 0.1

    def __init__(self, panel: Panel, spec: Spec) -> None:
        super().__init__(panel, spec)
        if (self.seen < 0).any():
            raise InputError(
                "The count model needs counts, and some of these values are negative. Choose another model."
            )
        if not panel.measure.adds_up and self.used.any():
            self.notes.append(
                "The values are not marked as counts, but the count model takes them to be. If they are "
                "rates, its bands are wrong: choose another model."
            )
        self._note_a_short_record()
        self._take_covariates()
        self.fitted: Mask = np.asarray(self.used.any(axis=0))
        self.mean = _crude_mean(self.seen)
        self.walk, self.zone_walk = (
            walk_over(len(self.months), spells if spec.has("spells") else None)
            for spells in (COMMON_SPELLS, ZONE_SPELLS)
        )
        self.several = len(panel.zones) > 1
        self.guides = commoner_measures(panel, self.kept) if spec.has("leaning") else {}

    def kept(self, values: Floats) -> Floats:
        """Another measure of the study, without the months that are held out or left out."""
        left_out = self.months.astype(str).isin(self.spec.leave_out)
        return np.where(left_out[:, None], np.nan, values[: len(self.months)])

    def as_fitted(self, values: Floats) -> Floats:
        return tempered(values) if self.spec.has("outliers") else values

    @cached_property
    def counts(self) -> Floats:
        """What the likelihood is given."""
        return self.as_fitted(self.seen)

    @cached_property
    def _commonest(self) -> Floats:
        values = max([self.seen, *self.guides.values()], key=np.nansum)
        return self.counts if values is self.seen else self.as_fitted(values)

    def words_for(self, key: str) -> str:
        return self.panel.with_measure(key).measure.name

    def with_default_priors(self, values: Floats) -> Design:
        """The same terms for another measure, whose overall level is that of its `values`."""
        common, rows, other = self.common, self.rows, copy.copy(self)
        other.spec, other.rows = replace(self.spec, priors={}), rows
        step = other.spec.prior("all_step")
        other.common = [common[0]._replace(mean=np.log(_crude_mean(values)))] + [
            term._replace(mean=step.first, weights={"": step.second**2}) if term.kind == "step" else term
            for term in common[1:]
        ]
        return other

    @cached_property
    def regions(self) -> Floats:
        return regional_patterns(self.panel.zones)

    @cached_property
    def exposure(self) -> tuple[Floats, Floats] | None:
        """Its log: each zone's mean less that of all, (zone,), and its changes, (n + h, zone)."""
        months = pd.period_range(self.months[0], periods=len(self.months) + MAX_HORIZON, freq="M")
        exposure = self.panel.exposure_in(months)
        if exposure is None or np.isnan(exposure).all():
            return None
        means = np.log(exposure[: len(self.months)]).mean(axis=0)
        return means - np.nanmean(means), np.nan_to_num(np.log(exposure) - means)

    @property
    def exposure_differs(self) -> bool:
        return self.exposure is not None and bool(np.nanmax(np.abs(self.exposure[0])) > 1e-9)

    @property
    def exposure_changes(self) -> bool:
        return self.exposure is not None and bool(np.abs(self.exposure[1]).max() > 1e-9)

    @cached_property
    def disruptions(self) -> list[Disruption]:
        if not self.spec.has("disruptions"):
            return []
        explained = [(self.times >= step).astype(float) for step in self.steps]
        explained += [0.2 * values.mean(axis=1) for values in self.covariate_values()]
        if self.exposure is not None:
            explained.append(self.exposure[1][: len(self.months)].mean(axis=1))
        return find_disruptions(self._commonest, self.months, explained)

    @property
    def unended(self) -> Disruption | None:
        """The disruption that reaches the last month with data, if one does."""
        later = [found for found in self.disruptions if not self.used[found.last + 1 :].any()]
        return later[-1] if later else None

    def _weights(self, **weights: float) -> dict[str, float]:
        """Without the sizes whose part is off, or that this study cannot have."""
        return {
            name: weight
            for name, weight in weights.items()
            if (ENTRIES[name].part is None or self.spec.has(str(ENTRIES[name].part)))
            and weight > 0
            and (len(self.regions) or not name.startswith("near"))
        }

    @cached_property
    def common(self) -> list[Term]:
        """What all zones share. The walk comes last, and its components carry the monthly shocks too."""
        times, count = self.walk.times, len(self.months)
        terms = [
            Term("level", np.ones(len(times)), {"": LEVEL_SD**2}, "Overall level (log)", np.log(self.mean))
        ]
        terms.append(
            Term("trend", self.walk.line, self._weights(all_drift=1), "Shared trend per decade (log)")
        )
        for number, wave in enumerate(harmonics(times)):
            name, part = f"Harmonic {number // 2 + 1}", "cosine" if number % 2 or number == 10 else "sine"
            weights = {"all_wave": 1.0} if number < 2 else self._weights(all_detail=_detail(number))
            terms.append(Term("season", wave, weights, f"{name} of the shared season, {part} part (log)"))
        step = self.spec.prior("all_step")
        for start in self.steps:
            label = f"Step in {format_month(self.months[start - 1])} (log)"
            terms.append(Term("step", 1.0 * (times >= start), {"": step.second**2}, label, step.first))
        for found in self.disruptions:
            label = f"Disruption from {format_month(self.months[found.first])} (log)"
            terms.append(Term("disruption", found.indicator(len(times)), {"": SHARED_SD**2}, label))
            months = range(found.first, found.last + 1) if found.last > found.first else ()
            terms += [Term("disruption", 1.0 * (times == month + 1), {"": MONTHLY_SD**2}) for month in months]
        for component in self.walk.components:
            shock = self.several / np.sum(component[:count] ** 2)
            terms.append(Term("walk", component, self._weights(all_walk=1, all_shock=shock)))
        return [term for term in terms if term.weights]

    @cached_property
    def rows(self) -> list[Term]:
        """What differs between zones, as far as a zone's events can tell. Regional ones come first."""
        if not self.several:
            return []
        times, busy, slope = self.walk.times, self.mean >= BUSY, self.zone_walk.slope[0]
        trend = self._weights(zone_drift=1, near_drift=1, zone_walk=slope, near_walk=slope)
        terms = [Term("level", np.ones(len(times)), self._weights(zone_level=1, near_level=1))]
        terms.append(Term("trend", self.walk.line, trend))
        terms += [
            Term("season", wave, self._weights(zone_wave=1, near_wave=1)) for wave in harmonics(times)[:2]
        ]
        wanders = min(max(3, len(self.months) // (4 if busy else 8)), _MOST_WANDERS)
        terms += [
            Term("walk", row, self._weights(zone_walk=1, near_walk=1))
            for row in self.zone_walk.wanders[:wanders]
        ]
        for number, wave in list(enumerate(harmonics(times)))[2:] if busy else ():
            terms.append(Term("season", wave, self._weights(zone_detail=_detail(number))))
        terms += [Term("step", 1.0 * (times >= start), {"zone_step": 1.0}) for start in self.steps]
        terms += [
            Term("disruption", found.indicator(len(times)), {"zone_step": 1.0}) for found in self.disruptions
        ]
        return [term for term in terms if term.weights]

    @property
    def regional_rows(self) -> int:
        """The quicker wanders' regional variance is counted as the zones' own."""
        quick = [k for k, row in enumerate(self.rows) if row.kind == "walk"][_REGIONAL_WANDERS:]
        return min([*quick, sum(any(name.startswith("near") for name in row.weights) for row in self.rows)])

    @cached_property
    def sizes(self) -> list[str]:
        """Their names, in the catalogue's order, which begins with the likelihood's two."""
        used = {"clustering", "zone_noise"}.union(*(term.weights for term in self.common + self.rows))
        return [name for name in ENTRIES if name in used]

    def prior_names(self) -> list[str]:
        others = {
            "exposure_power": self.exposure_differs or self.exposure_changes,
            "leaning": bool(self.guides) and self.several,
            "all_step": bool(self.steps),
            "rate_effect": bool(self.covariates),
        }
        return [name for name in ENTRIES if name in self.sizes or others.get(name)]

    def display(self, name: str, relative: bool) -> tuple[float, float]:
        return slider_factor(name), 0.0

    def display_unit(self, name: str) -> str:
        return UNITS[name]

    def statuses(self) -> list[Status]:
        """A zone with no data gets a level only if something tells its size, or if zones are alike."""
        if not self.fitted.any():
            return ["no data"] * len(self.fitted)
        means = (np.nansum(self.seen, axis=0) + 0.5)[self.fitted] / self.used.sum(axis=0)[self.fitted]
        sized = np.full(len(self.fitted), np.divide(*np.percentile(means, [95, 5])) <= _ALIKE)
        for values in self.guides.values():
            sized |= ~np.isnan(values).all(axis=0)
        if self.exposure is not None and self.exposure_differs:
            sized |= ~np.isnan(self.exposure[0])
        sized &= self.fitted.sum() >= 3
        return [
            "fitted" if fitted else "interpolated" if known else "shape only"
            for fitted, known in zip(self.fitted, sized, strict=True)
        ]


def _crude_mean(values: Floats) -> float:
    seen = np.count_nonzero(~np.isnan(values))
    return float((np.nansum(values) + 0.5) / seen) if seen else 1.0


def _detail(number: int) -> float:
    """Finer harmonics are smaller: the k-th has 3/k of the size."""
    return (3 / (number // 2 + 1)) ** 2
