"""The observations and the priors on the working scale, for the zones that can be fitted."""

from __future__ import annotations

import numpy as np
import pandas as pd

from dlmcore.arrays import Array
from dlmcore.errors import InputError
from dlmcore.model.gaussian.catalogue import ENTRIES
from dlmcore.model.gaussian.persistence import Persistence
from dlmcore.model.gaussian.regressors import choose_regressors
from dlmcore.model.gaussian.scaling import centres_and_noise, choose_link
from dlmcore.model.observations import Observations
from dlmcore.model.settings.priors import Prior
from dlmcore.model.settings.spec import Spec
from dlmcore.panel import Panel

PER_ZONE = ("V", "W", "W1", "W2", "W3")
# Once scaled, zones are much alike, so each learns its variances partly from the others.
POOLED = {"V": 0.8, "W": 0.6}
_CONSTANT_AFTER = 6  # equal values; fewer can be chance


class Design(Observations):
    """Arrays over zones cover the `fitted` zones only."""

    def __init__(self, panel: Panel, spec: Spec) -> None:
        super().__init__(panel, spec)
        values = self.seen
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
        self._note_a_short_record()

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

    def prior_names(self) -> list[str]:
        """The priors that this fit uses."""
        absent = set() if self.covariates else {"effect"}
        absent |= set() if self.steps else {"step_own", "step_common"}
        return [
            name
            for name in self.spec.described.defaults
            if name not in absent and ((part := ENTRIES[name].part) is None or self.spec.has(part))
        ]

    def working_priors(self, name: str) -> list[Prior]:
        """A prior on the working scale, with decay rates per km: one for each fitted zone, or one for all."""
        prior, quantity = self.spec.prior(name), ENTRIES[name].quantity
        if quantity == "range":
            return [prior.rescaled(1 / self.distance_unit if prior.relative else 1.0)]
        if name not in (*PER_ZONE, "level", "theta1", "theta2"):
            return [prior if prior.relative else prior.rescaled(1 / self.spread[0])]
        if prior.relative:
            return [prior.rescaled(factor) for factor in self.noise / self.spread]
        shifts = -self.centre / self.spread * (quantity == "level")
        return [prior.rescaled(1 / spread, shift) for spread, shift in zip(self.spread, shifts, strict=True)]

    def pooled(self, name: str) -> float:
        """The share of a prior's log variance that the zones have in common."""
        shares = POOLED if self.spec.model == "recommended" else {}
        return shares.get(name, 0.0) if self.spec.prior(name).family == "lognormal" else 0.0

    def display(self, name: str, relative: bool) -> tuple[float, float]:
        quantity = ENTRIES[name].quantity
        if not relative or quantity in ("share", "setting"):
            return 1.0, 0.0
        if quantity == "range":
            return 1 / self.distance_unit, 0.0
        return self.unit, float(np.median(self.centre)) if quantity == "level" else 0.0

    def display_unit(self, name: str) -> str:
        return {"range": "km", "share": "× the monthly noise"}.get(ENTRIES[name].quantity, self.panel.unit)
