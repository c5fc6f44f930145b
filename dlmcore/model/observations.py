"""What a fit may see: the months, cells and covariates that count. Every family starts from this."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
import pandas as pd

from dlmcore.arrays import Array
from dlmcore.errors import InputError
from dlmcore.model import covariates
from dlmcore.model.settings.spec import Spec
from dlmcore.panel import Panel, parse_month

_SHORT_MONTHS = 24


class Observations:
    """`seen[month, zone]` is NaN wherever `used` is false. Nothing held out or left out reaches it."""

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
        self.seen = values
        self.steps = [
            position + 1 for position in self._positions(spec.steps, "marked as a step") if position
        ]

    def _note_a_short_record(self) -> None:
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

    def _take_covariates(self) -> None:
        self.covariates: list[covariates.Covariate] = []
        names = self.panel.covariates if self.spec.covariates is None else self.spec.covariates
        if unknown := [name for name in names if name not in self.panel.covariates]:
            known = ", ".join(map(repr, self.panel.covariates)) or "none"
            raise InputError(f"There is no covariate {unknown[0]!r}. The data has: {known}.")
        if names and not self.spec.described.takes_covariates:
            phrase = self.spec.described.phrase.capitalize()
            self.notes.append(f"{phrase} takes no covariates, so they were not used.")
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
