"""A group of zones as one series, and values per exposure, from the data alone."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from dlmcore.arrays import Floats
from dlmcore.measures import Measure
from dlmcore.panel import Panel
from dlmcore.zones import WHOLE_AREA, Group

SWEEPS = 30  # of proportional fitting; it settles in a few unless zones barely overlap in time


def divide(top: Any, bottom: Any) -> Any:
    """NaN wherever the divisor is not positive."""
    return top / np.where(bottom > 0, bottom, np.nan)


def filled_in(values: Floats) -> Floats:
    """`values[month, zone]` with each gap at the zone's usual share of that month.

    A plain total would dip whenever a zone is silent. Months and zones with no data at all stay NaN.
    A gap becomes a_month · b_zone, with a and b fitted so that the observed row and column sums match.
    """
    seen = ~np.isnan(values)
    if seen.all():
        return values
    known = np.where(seen, values, 0)
    usual = divide(known.sum(axis=0), seen.sum(axis=0))
    month = np.where(seen.any(axis=1), 1.0, np.nan)
    if (known.sum(axis=0) >= 0).all() and (known.sum(axis=1) >= 0).all():  # or shares mean nothing
        for _ in range(SWEEPS):
            month = np.nan_to_num(divide(known.sum(axis=1), seen @ np.nan_to_num(usual)), nan=1.0)
            usual = np.nan_to_num(divide(known.sum(axis=0), month @ seen))
    return np.where(
        seen.any(axis=1, keepdims=True) & seen.any(axis=0) & ~seen, np.outer(month, usual), values
    )


def overall_series(panel: Panel, per_exposure: bool = False, group: Group = WHOLE_AREA) -> pd.Series:
    """By month: the total of counts, the mean of rates, or total counts over total exposure.

    Where some of the group's zones have a gap, it is filled from the others.
    """
    inside = group.mask(panel.zones)
    values = filled_in(panel.values[:, inside])
    counted = ~np.isnan(values)
    divisor = panel.measure.divisor(counted.sum(axis=1)) * counted.any(axis=1)
    if per_exposure:
        exposure = scaled_exposure(panel)[0][:, inside]
        counted &= ~np.isnan(exposure)
        divisor = exposure.sum(axis=1, where=counted)
    return pd.Series(divide(values.sum(axis=1, where=counted), divisor), panel.months)


def scaled_exposure(panel: Panel) -> tuple[Floats, str]:
    """Exposure[month, zone] in the power of ten that makes rates readable, and "per 100,000 residents"."""
    exposure = panel.exposure_in(panel.months)
    if exposure is None:
        raise ValueError("The panel has no exposure.")
    counted = ~np.isnan(panel.values + exposure)
    total = np.abs(panel.values[counted]).sum()
    power = max(0, int(np.ceil(np.log10(exposure[counted].sum() / total)))) if total else 0
    power = 5 if power == 4 else power  # per 100,000 is the custom
    return (
        exposure / 10**power,
        f"per {10**power:,} {panel.exposure_unit}" if power else f"per {panel.exposure_unit}",
    )


def as_rates(panel: Panel) -> Panel:
    """The same study with its values divided by its exposure."""
    exposure, per = scaled_exposure(panel)
    unit = f"{panel.measure.short} {per}"
    return replace(panel, values=panel.values / exposure, kind="rate", unit=unit, exposure=None, related={})


def shown_measure(panel: Panel, per_exposure: bool = False) -> Measure:
    """The panel's measure, or the same per exposure."""
    return panel.measure.divided(scaled_exposure(panel)[1]) if per_exposure else panel.measure
