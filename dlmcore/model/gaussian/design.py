"""What a fit will see: the months, cells and zones that count, on the working scale."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
import pandas as pd

from dlmcore.arrays import Array
from dlmcore.errors import InputError
from dlmcore.model import covariates
from dlmcore.model.catalogue import DEFAULTS, ENTRIES
from dlmcore.model.gaussian.persistence import Persistence
from dlmcore.model.gaussian.regressors import choose_regressors
from dlmcore.model.gaussian.scaling import centres_and_noise, choose_link
from dlmcore.model.priors import Prior
from dlmcore.model.spec import Spec
from dlmcore.panel import Panel, parse_month

PER_ZONE = ("V", "W", "W1", "W2", "W3")
# Once scaled, zones are much alike, so each learns its variances partly from the others.
POOLED = {"V": 0.8, "W": 0.6}
_CONSTANT_AFTER = 6  # equal values; fewer can be chance
_SHORT_MONTHS = 24


class Design:
    """Arrays over zones cover the `fitted` zones only. Nothing held out or left out reaches it."""

    def __init__(self, panel: Panel, spec: Spec) -> None:
        self.panel, self.spec = panel, spec
        self.notes: list[str] = []
        if spec.holdout >= len(panel.months):
            raise InputError(f"There are {len(panel.months)} months, so {spec.holdout} cannot be held out.")
        self.months = panel.months[: len(panel.months) - spec.holdout]
        self.times = np.arange(1.0, len(self.months) + 1)
        values = panel.values[: len(self.months)].copy()
        values[self._positions(spec.leave_out, "left out")] = np.nan
        self.used = ~np.isnan(values)
        self.steps = [
            position + 1 for position in self._positions(spec.steps, "marked as a step") if position
        ]
        self.regressors = choose_regressors(spec, len(self.months), self.steps)

        self.persistence = Persistence()
        if spec.has("spells"):
            size, half_life = (spec.prior(name).first for name in ("spell_size", "spell_months"))
            self.persistence = Persistence(size, 0.5 ** (1 / half_life))

        self._sort_zones(values)
        self.link = choose_link(values[self.used], panel.kind == "count", spec.has("root"))
        transformed = self.link.forward(values[:, self.fitted])
        self.centre, self.noise = centres_and_noise(transformed)
        shared_unit = spec.model == "paper"
        self.spread = np.full(len(self.noise), np.median(self.noise)) if shared_unit else self.noise
        self.values = (transformed - self.centre) / self.spread
        # User's units per working unit, in each zone and in a typical one.
        self.units = self.spread * self.link.slope(np.maximum(self.centre, self.spread / 2))
        self.unit = float(np.median(self.units))
        self._place_zones()
        self._take_covariates()
        if 0 < self.used.any(axis=1).sum() < _SHORT_MONTHS:
            self.notes.append(
                "With under two years of data the season cannot be told from chance or from a trend, "
                "so it and the forecast lean heavily on the priors."
            )

    def _positions(self, months: Sequence[str], what: str) -> list[int]:
        found = self.months.get_indexer(pd.PeriodIndex([parse_month(month) for month in months], freq="M"))
        if outside := [month for month, position in zip(months, found, strict=True) if position < 0]:
            self.notes.append(f"Outside the fitted months, so not {what}: {', '.join(outside)}.")
        return [int(position) for position in found if position >= 0]

    def _sort_zones(self, values: Array) -> None:
        seen, table = self.used.sum(axis=0), pd.DataFrame(values)
        self.constant = (seen >= _CONSTANT_AFTER) & (table.max() == table.min()).to_numpy()
        self.fitted = (seen > 0) & ~self.constant
        if not self.used.any():
            self.fitted[:] = True
            self.notes.append("There are no observations to fit, so these results are the priors alone.")
        if not self.fitted.any():
            raise InputError("Every zone has the same value in every month, so there is nothing to fit.")
        if self.constant.any():
            self.notes.append(
                f"The same value in every month, so kept out of the model and forecast to stay there: "
                f"{self.names(self.constant)}."
            )

    def _place_zones(self) -> None:
        self.distances = self.panel.zones.distances_km()[np.ix_(self.fitted, self.fitted)]
        apart = self.distances[self.distances > 0]
        self.distance_unit = float(np.median(apart)) if apart.size else 1.0
        # What moves every zone by the same share moves a zone by its level, here in units of its noise.
        sizes = np.maximum(self.centre / self.spread, 0.5)
        self.typical_size = float(np.median(sizes))
        self.loading = sizes / self.typical_size if self.link.root else np.ones(len(sizes))
        self.effect_loading = self.loading if self.link.root else self.unit / self.units

    def _take_covariates(self) -> None:
        self.covariates: list[covariates.Covariate] = []
        names = self.panel.covariates if self.spec.covariates is None else self.spec.covariates
        if unknown := [name for name in names if name not in self.panel.covariates]:
            known = ", ".join(map(repr, self.panel.covariates)) or "none"
            raise InputError(f"There is no covariate {unknown[0]!r}. The data has: {known}.")
        if names and self.spec.model == "single":
            self.notes.append("The single-zone model takes no covariates, so they were not used.")
            return
        for name in names:
            frame = self.panel.covariates[name]
            if (covariate := covariates.describe(name, frame, self.months)) is None:
                self.notes.append(
                    f"{name} does not change within any zone, so its effect cannot be estimated."
                )
                continue
            self.covariates.append(covariate)
            if gaps := int((frame.reindex(self.months).isna().to_numpy() & self.used).sum()):
                self.notes.append(
                    f"{name} is missing for {gaps:,} of the observations. Its usual value for the zone and "
                    "the time of year stands in, which tends to understate its effect."
                )

    def names(self, zones: Array) -> str:
        names = [self.panel.zones.names[zone] for zone in np.flatnonzero(zones)]
        return ", ".join(names[:5]) + (f" and {len(names) - 5} more" if len(names) > 5 else "")

    def covariate_values(self) -> Array:
        """Standardised, by (covariate, month, zone), for all zones."""
        values = [
            c.standardised(*c.history(self.panel.covariates[c.name], self.months)) for c in self.covariates
        ]
        return np.reshape(values, (len(values), *self.used.shape))

    def prior_names(self) -> list[str]:
        """The priors that this fit uses."""
        absent = set() if self.covariates else {"effect"}
        absent |= set() if self.steps else {"step_own", "step_common"}
        return [
            name
            for name in DEFAULTS[self.spec.model]
            if name not in absent and ((part := ENTRIES[name].part) is None or self.spec.has(part))
        ]

    def working_priors(self, name: str) -> list[Prior]:
        """A prior on the working scale, with decay rates per km: one for each fitted zone, or one for all."""
        prior, measure = self.spec.prior(name), ENTRIES[name].measure
        if measure == "range":
            return [prior.rescaled(1 / self.distance_unit if prior.relative else 1.0)]
        if name not in (*PER_ZONE, "level", "theta1", "theta2"):
            return [prior if prior.relative else prior.rescaled(1 / self.spread[0])]
        if prior.relative:
            return [prior.rescaled(factor) for factor in self.noise / self.spread]
        shifts = -self.centre / self.spread * (measure == "level")
        return [prior.rescaled(1 / spread, shift) for spread, shift in zip(self.spread, shifts, strict=True)]

    def pooled(self, name: str) -> float:
        """The share of a prior's log variance that the zones have in common."""
        shares = POOLED if self.spec.model == "recommended" else {}
        return shares.get(name, 0.0) if self.spec.prior(name).family == "lognormal" else 0.0
