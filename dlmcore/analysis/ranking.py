"""Ranks and chances from joint draws. A zone whose draws are NaN takes no part."""

from __future__ import annotations

import numpy as np
from numpy.typing import ArrayLike
from scipy.stats import rankdata

from dlmcore.analysis.summaries import draw_quantiles
from dlmcore.arrays import Floats

# Figures that are equal on paper can differ in the last bit, and some draws are in single precision.
_ROUNDING = 1e-7


def exceeds(draws: Floats, limit: Floats | float) -> Floats:
    """1 where a draw is above the limit, 0 where it is at or below it, and NaN where either is unknown."""
    excess = draws - limit
    return np.where(np.isnan(excess), np.nan, excess > _ROUNDING * np.abs(limit))


def ranks(values: Floats, ties: str = "min") -> Floats:
    """Along the last axis, with 1 for the highest. Ties all get the `min` or the `max` of their places."""
    unknown = np.isnan(values)
    return np.where(unknown, np.nan, rankdata(np.where(unknown, np.inf, -values), ties, axis=-1))


def among_worst(values: Floats, count: int) -> Floats:
    """1 for the `count` highest of `values[..., zone]`. Zones tied for the last places share them equally.

    A tie from place a to place b gets (count − a + 1) / (b − a + 1), kept within 0 and 1.
    """
    first, last = ranks(values, "min"), ranks(values, "max")
    return np.clip((count - first + 1) / (last - first + 1), 0, 1)


def rank_range(draws: Floats, weights: ArrayLike | None = None) -> tuple[Floats, Floats]:
    """From `draws[draw, zone]`, the two places between which each zone lies in at least 95 % of them."""
    [first] = draw_quantiles(ranks(draws, "min"), [0.025], weights)
    [last] = draw_quantiles(ranks(draws, "max"), [0.975], weights)
    return np.floor(first), np.ceil(last)


def usual_shortlist(zones: int) -> int:
    """How many zones count as "the worst" until the user says."""
    return next(count for fewest, count in ((50, 10), (15, 5), (6, 3), (0, 1)) if zones >= fewest)
