"""A target's figure for any run of years: the record where there is one, and joint draws elsewhere."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from dlmcore.analysis.targets.statement import Target
from dlmcore.analysis.totals import has_exposure, members_of, observed_in
from dlmcore.arrays import Array, Floats, Mask
from dlmcore.errors import InputError
from dlmcore.model.posterior import MAX_HORIZON
from dlmcore.windows import YEAR, Window

if TYPE_CHECKING:
    from dlmcore.model.covariates import Assumption
    from dlmcore.model.posterior import Posterior


def years_in_reach(posterior: Posterior, years: int = 1) -> range:
    """Those that can end an average of `years` whole calendar years, within the data or its forecast."""
    first_whole = (posterior.months[0] + YEAR - 1).year
    return range(first_whole + years - 1, (posterior.months[-1] + MAX_HORIZON + 1).year)


def target_zones(posterior: Posterior, target: Target) -> Mask:
    """The zones behind the target's figure."""
    if target.per is not None and not has_exposure(target.with_its_exposure(posterior.panel)):
        raise InputError("A target for a rate needs counts and an exposure, such as population, in the data.")
    members = members_of(posterior, target.group)
    if target.per is not None:
        members = members & ~np.isnan(_exposure(posterior, target, posterior.months[-1:])[0])
        if not members.any():
            raise InputError(f"There is no exposure {target.group.where}, so no rate can be worked out.")
    return members


@dataclass(frozen=True, eq=False)
class Series:
    """The group's months, from the first of the data. They are added up, whatever the measure."""

    months: pd.PeriodIndex
    values: Array  # (draw, month)
    recorded: Floats  # the part of each month that is on record
    complete: Mask  # the months that are wholly on record
    divisors: Floats  # a year's sum is divided by the mean of its months' divisors
    noise: float  # the standard deviation that chance alone gives a year's sum

    def rows(self, window: Window) -> Mask:
        return window.covers(self.months)

    def divisor(self, year: Window) -> float:
        return float(self.divisors[self.rows(year)].mean())

    def figure(self, window: Window) -> Array:
        """By draw: the mean of the figures of the window's years."""
        return np.mean(
            [self.values[:, self.rows(year)].sum(axis=1) / self.divisor(year) for year in years_of(window)], 0
        )

    def less(self, prevented: Array) -> Series:
        """With `prevented[draw, month]` taken off the last months, where those are not on record."""
        values, last = self.values.copy(), slice(len(self.months) - prevented.shape[1], None)
        values[:, last] -= prevented * ~self.complete[last]
        return replace(self, values=values)


def years_of(window: Window) -> list[Window]:
    return [Window(first, first + YEAR - 1) for first in window.months[::YEAR]]


def series_until(
    posterior: Posterior, target: Target, last: pd.Period, covariates: Mapping[str, Assumption] | None
) -> Series:
    """To the month `last`, which a forecast must reach."""
    members, fitted = target_zones(posterior, target), len(posterior.months)
    months = pd.period_range(posterior.months[0], max(last, posterior.months[-1] + 1), freq="M")
    recorded = observed_in(posterior, months)[:, members]
    if not target.left_out_as_recorded:
        recorded[months.astype(str).isin(posterior.spec.leave_out)] = np.nan
    unknown, known = np.isnan(recorded), np.nansum(recorded, axis=1)
    future = posterior.forecast(max(len(months) - fitted, YEAR), covariates)
    values = np.tile(known, (len(future), 1))
    completed = posterior.completed() if unknown[:fitted].any() else future
    columns = np.flatnonzero(members)
    for row in np.flatnonzero(unknown.any(axis=1)):
        drawn = completed[:, row] if row < fitted else future[:, row - fitted]
        values[:, row] += drawn[:, columns[unknown[row]]].sum(axis=1, dtype=float)

    divisors = np.full(len(months), float(posterior.panel.measure.divisor(YEAR * len(columns))))
    if target.per is not None:
        exposure = _exposure(posterior, target, months)[:, members].sum(axis=1)
        divisors = exposure * (YEAR if target.monthly_exposure else 1) / target.per
    luck = future[:, :YEAR, members] - posterior.expected_forecast(YEAR, covariates)[..., members]
    noise = float(luck.sum(axis=(1, 2), dtype=float).std())
    return Series(months, values, known, unknown.sum(axis=1) == 0, divisors, noise)


def _exposure(posterior: Posterior, target: Target, months: pd.PeriodIndex) -> Floats:
    """By (month, zone). Later, a monthly amount repeats its last year, and any other its last value."""
    panel = target.with_its_exposure(posterior.panel)
    assert panel.exposure is not None
    every = panel.exposure.index.union(months)
    frame = panel.exposure.reindex(pd.period_range(every.min(), every.max(), freq="M"))
    if target.monthly_exposure:
        frame = frame.groupby(frame.index.month).ffill()
    return frame.ffill().bfill().loc[months].to_numpy()
