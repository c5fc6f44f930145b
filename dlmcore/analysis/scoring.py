"""Rolling origins, and scores for any forecast given as draws or as quantiles.

for origin in rolling_origins(panel.months):
    past = panel.until(origin)
    actual = panel.values[len(past.months) :][:HORIZON]
    cells = score_cells(Forecast.from_draws(draws), actual, seasonal_scale(past.values))
    average_scores(cells)
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from dlmcore.analysis.summaries import FAN_QUANTILES, INTERVAL_QUANTILES, draw_quantiles, quantile_column
from dlmcore.arrays import Floats
from dlmcore.errors import InputError
from dlmcore.windows import YEAR
from dlmcore.wording import count_of

HORIZON, ORIGINS, STEP = YEAR, 6, 7  # a step of 7 starts each forecast at another time of year
LONGEST_HORIZON = 60
TRAINING_MONTHS = 3 * YEAR
FEWEST_TRAINING_MONTHS = 2 * YEAR  # for the one origin of a record that is too short for the above
FEWEST_CHANGES = 6  # year-on-year changes from which a zone's scale may be taken

# CRPS is taken over 0.05, 0.10 … 0.95. The two outer quantiles bound the 95 % band.
QUANTILES = (0.025, *(step / 20 for step in range(1, 20)), 0.975)
BAND_LEVELS = (*(step / 10 for step in range(1, 10)), 0.95)


class Forecast(NamedTuple):
    """`quantiles[QUANTILES, month, zone]`, and the joint `draws[draw, month, zone]` that a total needs."""

    quantiles: Floats
    draws: Floats | None = None

    @classmethod
    def from_draws(cls, draws: Floats) -> Forecast:
        return cls(draw_quantiles(draws, QUANTILES), draws)


def rolling_origins(
    months: pd.PeriodIndex, horizon: int = HORIZON, origins: int = ORIGINS, step: int = STEP
) -> list[pd.Period]:
    """The last training month of each test, oldest first. The newest leaves `horizon` months."""
    if not 1 <= horizon <= LONGEST_HORIZON:
        raise InputError(f"The horizon must be from 1 to {LONGEST_HORIZON} months, not {horizon}.")
    if origins < 1 or step < 1:
        raise InputError("The number of origins and the step between them must each be at least 1.")
    longest = len(months) - horizon
    if longest < FEWEST_TRAINING_MONTHS:
        room = len(months) - FEWEST_TRAINING_MONTHS
        raise InputError(
            f"A backtest needs {FEWEST_TRAINING_MONTHS} months to learn from and {horizon} to forecast, but "
            f"the data has {len(months)}. "
            + (f"Use a horizon of {count_of(room, 'month')} at most." if room > 0 else "Add more months.")
        )
    lengths = range(longest, TRAINING_MONTHS - 1, -step)[:origins] or [longest]
    return [months[length - 1] for length in reversed(lengths)]


def seasonal_scale(training: Floats) -> Floats:
    """From [month, zone] to [zone]: the mean of |y_t − y_(t−12)|; NaN if that is zero or has few terms."""
    changes = np.abs(training[YEAR:] - training[:-YEAR])
    count, total = (~np.isnan(changes)).sum(axis=0), np.nansum(changes, axis=0)
    return total / np.where((count >= FEWEST_CHANGES) & (total > 0), count, np.nan)


def score_cells(forecast: Forecast, actual: Floats, scale: Floats) -> pd.DataFrame:
    """A row for each cell of `actual[month, zone]` that has a value, a forecast and a scale.

    `horizon` counts from 1 and `zone` is a position. `pit_low` and `pit_high` bracket the probability
    that the forecast gave to values below the actual one.

    With the quantiles q_p at p = 0.05, 0.10 … 0.95, and `scale[zone]` from `seasonal_scale`:

        scaled_crps = 2 · mean_p max(p (y − q_p), (p − 1)(y − q_p)) / scale
        mase        = |y − q_0.5| / scale
    """
    month, zone = np.nonzero(np.isfinite(actual + scale + forecast.quantiles.sum(axis=0)))
    observed, quantiles = actual[month, zone], forecast.quantiles[:, month, zone]
    errors, inner = observed - quantiles[1:-1], np.array(QUANTILES[1:-1])[:, None]
    pinball = np.maximum(inner * errors, (inner - 1) * errors)
    fan = {quantile_column(share): quantiles[QUANTILES.index(share)] for share in FAN_QUANTILES}
    pit_low, pit_high = _probability_below(observed, quantiles)
    return pd.DataFrame({"horizon": month + 1, "zone": zone, "observed": observed} | fan).assign(
        scaled_crps=2 * pinball.mean(axis=0) / scale[zone],
        mase=np.abs(observed - fan["q50"]) / scale[zone],
        coverage80=(fan["q10"] <= observed) & (observed <= fan["q90"]),
        coverage95=(fan["q2.5"] <= observed) & (observed <= fan["q97.5"]),
        pit_low=pit_low,
        pit_high=pit_high,
    )


def _probability_below(observed: Floats, quantiles: Floats) -> tuple[Floats, Floats]:
    """A whole number can equal several quantiles, and then stands for all of their probability."""
    grid = np.array([0.0, *QUANTILES, 1.0])
    under, up_to = (quantiles < observed).sum(axis=0), (quantiles <= observed).sum(axis=0)
    middles, tied = (grid[:-1] + grid[1:]) / 2, up_to > under
    return np.where(tied, middles[under], grid[under]), np.where(tied, middles[up_to], grid[up_to + 1])


def average_scores(cells: pd.DataFrame, by: Sequence[str] = ()) -> pd.DataFrame:
    """Of `score_cells` tables, by any of their columns. `error` is the median's, in the data's units."""
    misses = cells["q50"] - cells["observed"]
    table = cells.assign(error=misses.abs(), bias=misses, size=cells["observed"].abs())
    groups = table.groupby(list(by) or np.zeros(len(table)), sort=False)
    means = groups[["scaled_crps", "mase", "coverage80", "coverage95", "error", "bias", "size"]].mean()
    size = means.pop("size")
    means = means.assign(relative_error=means["error"] / size.where(size > 0), forecasts=groups.size())
    return means.reset_index(drop=not by)


def calibration(cells: pd.DataFrame) -> pd.DataFrame:
    """How often the central band of each `level` `held`. A value on a band's edge counts in part."""
    low, high, levels = cells["pit_low"].to_numpy(), cells["pit_high"].to_numpy(), np.array(BAND_LEVELS)
    inside = np.minimum(high, (1 + levels[:, None]) / 2) - np.maximum(low, (1 - levels[:, None]) / 2)
    return pd.DataFrame({"level": levels, "held": (np.maximum(inside, 0) / (high - low)).mean(axis=1)})


def score_total(draws: Floats, actual: Floats, average: bool = False) -> dict[str, float]:
    """Of `draws[draw, month, zone]`, the sum (or `average`) over the cells where `actual` is not NaN."""
    counted = ~np.isnan(actual)
    divisor = int(counted.sum()) if average else 1
    observed = float(actual[counted].sum()) / divisor
    totals = draws[:, counted].sum(axis=1, dtype=float) / divisor
    low, median, high = map(float, draw_quantiles(totals, INTERVAL_QUANTILES))
    return {
        "observed": observed,
        "q2.5": low,
        "q50": median,
        "q97.5": high,
        "relative_error": (median - observed) / abs(observed) if observed else np.nan,
        "coverage95": low <= observed <= high,
        "cells": int(counted.sum()),
    }
