"""Covariates on the working scale: in the fitted months, and under an assumption about the future."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import pandas as pd

from dlmcore.arrays import Array
from dlmcore.errors import InputError

BASES = {
    "auto": "whichever of the two below would have predicted it better",
    "usual": "usual for the time of year, varying as it has in the past",
    "last year": "as in the last year of data, changing as much as it has from year to year",
}
_LOG_ABOVE = 2.0  # zones this many times apart in size respond to a proportional change, not an added one


@dataclass(frozen=True, eq=False)
class Assumption:
    """A covariate's future: `values` (months down, zone ids across), else the panel's own, else `basis`.

    All of it is then raised by the share `change`, such as 0.1 for "traffic up 10 %".

    Args:
        basis: "auto", "usual" or "last year" (see `BASES`).
        change: a share above -1.
        values: a frame of those months that are known.

    Example:
        >>> busier = {"traffic": dlmcore.Assumption(basis="last year", change=0.1)}
        >>> posterior.assumptions(12, busier)[0].endswith("then raised by 10 %.")
        True
    """

    basis: str = "auto"
    change: float = 0.0
    values: pd.DataFrame | None = None

    def __post_init__(self) -> None:
        if self.basis not in BASES:
            raise InputError(f"The basis must be one of {', '.join(BASES)}, not {self.basis!r}.")
        if not -1 < self.change < 100:
            raise InputError("A covariate's change must be a share above -1 (a fall of 100 %) and below 100.")


class Covariate(NamedTuple):
    name: str
    logged: bool
    spread: float  # its standard deviation within zones, after any logarithm

    def transform(self, frame: pd.DataFrame, months: pd.PeriodIndex) -> Array:
        values = frame.reindex(months).to_numpy(dtype=float)
        if self.logged and (values <= 0).any():
            raise InputError(f"{self.name!r} was fitted on a log scale, so its values must be above zero.")
        return np.log(values) if self.logged else values

    def history(self, frame: pd.DataFrame, months: pd.PeriodIndex) -> tuple[Array, Array]:
        """The transformed values with gaps filled, and each zone's mean. A zone with none is all NaN."""
        known = pd.DataFrame(self.transform(frame, months))
        usual = known.groupby(np.asarray(months.month)).transform("mean").fillna(known.mean())
        filled = known.fillna(usual + (known - usual).interpolate(limit_direction="both"))
        return filled.to_numpy(), filled.mean().to_numpy()

    def standardised(self, values: Array, centres: Array) -> Array:
        return np.nan_to_num((values - centres) / self.spread)

    def readable_change(self) -> tuple[str, float]:
        """A round change to quote an effect for, in words and in standard deviations."""
        if self.logged:
            return "10 % higher", math.log(1.1) / self.spread
        step = 10.0 ** round(math.log10(self.spread))
        return f"higher by {step:,.12g}", step / self.spread


def describe(name: str, frame: pd.DataFrame, months: pd.PeriodIndex) -> Covariate | None:
    """None if it never changes within a zone, for then it cannot be told from the zone's level."""
    known = frame.reindex(months)
    logged = bool(known.min().min() > 0 and known.mean().max() > _LOG_ABOVE * known.mean().min())
    if not (known.max() > known.min()).any():
        return None
    values = pd.DataFrame(Covariate(name, logged, 1.0).transform(frame, months))
    return Covariate(name, logged, float(np.sqrt(values.var(ddof=0).mean())))


class Outlook:
    """One covariate in the months after the fit."""

    def __init__(
        self, covariate: Covariate, frame: pd.DataFrame, months: pd.PeriodIndex, assumption: Assumption
    ) -> None:
        self.covariate, self.assumption, self.months = covariate, assumption, months
        self.past, self.centres = covariate.history(frame, months)
        given = assumption.values
        self.frame = frame if given is None else given.combine_first(frame).reindex(columns=frame.columns)
        usual = pd.DataFrame(self.past).groupby(np.arange(len(months)) % 12).transform("mean").to_numpy()
        self.usual, years = usual, len(months) / 12
        if years < 2:
            self.basis, self.usual = "usual", np.broadcast_to(self.centres, usual.shape)
            self.errors = self.past - self.usual
            return
        # A mean of few years flatters itself; this is its error in a new year.
        errors = {
            "usual": (self.past - usual) * math.sqrt((years + 1) / (years - 1)),
            "last year": self.past[12:] - self.past[:-12],
        }
        best = min(errors, key=lambda basis: np.nanmean(errors[basis] ** 2))
        self.basis = best if assumption.basis == "auto" else assumption.basis
        self.errors = errors[self.basis]

    def _given(self, horizon: int) -> Array:
        future = pd.period_range(self.months[-1] + 1, periods=horizon, freq="M")
        return self.covariate.transform(self.frame, future)

    def sentence(self, horizon: int) -> str:
        given = ~np.isnan(self._given(horizon)[:, ~np.isnan(self.centres)])
        source = "as given" if given.all() else BASES[self.basis]
        if given.any() and not given.all():
            source = f"as given where it is, and otherwise {source}"
        change = self.assumption.change
        scaled = (
            f", then {'raised' if change > 0 else 'lowered'} by {abs(change) * 100:.3g} %" if change else ""
        )
        return f"{self.covariate.name} is taken to be {source}{scaled}."

    def draws(self, horizon: int, count: int, random: np.random.Generator) -> Array:
        """Standardised values by (draw, month, zone). Runs of past errors are replayed."""
        months, ahead = len(self.months), np.arange(horizon)
        start, sign = (
            random.integers(len(self.errors), size=(count, 1)),
            random.choice([-1, 1], (count, 1, 1)),
        )
        errors = sign * self.errors[(start + ahead) % len(self.errors)]
        same_month = np.maximum(months - 12 + ahead % 12, 0)
        if self.basis == "last year":
            values = self.past[same_month] + errors * np.sqrt(1 + ahead // 12)[:, None]
        else:
            values = self.usual[same_month] + errors
        given, factor = self._given(horizon), 1 + self.assumption.change
        values = np.where(np.isnan(given), values, given)
        values = values + math.log(factor) if self.covariate.logged else values * factor
        return self.covariate.standardised(values, self.centres)
