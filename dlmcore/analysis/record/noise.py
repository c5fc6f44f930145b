"""How much a monthly series varies by chance, measured so that a real change does not count as noise.

Each month is set against the next, and that step against the same step in the other years. The season
cancels, a trend nearly does, and a sudden change spoils one step in sixty.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from scipy import optimize, stats

from dlmcore.analysis.overall import divide
from dlmcore.arrays import Floats
from dlmcore.windows import YEAR

OVERLAP = 2 / 3  # successive steps share a month, so three hold as much as two independent ones
FEWEST_TO_POOL = 5  # series
UNLIKE = 0.005  # a series this improbably noisy beside the others keeps its own noise


class Noise(NamedTuple):
    """By series. For counts `size` is the variance over the mean, and for rates a month's variance."""

    size: Floats
    freedom: Floats  # degrees of freedom; 0 where there is nothing to judge by


def without_lone_peaks(counts: Floats) -> Floats:
    """`counts[month, zone]`, with any month that towers over the rest, as a bus crash does, cut down to them.

    The rest are the six months on each side and the same month of the two years on each side. A month
    towers if it is above twice the highest of them, plus four.
    """
    highest = np.full(counts.shape, np.nan)
    for gap in (*range(1, YEAR // 2 + 1), YEAR, 2 * YEAR):
        highest[gap:] = np.fmax(highest[gap:], counts[:-gap])
        highest[:-gap] = np.fmax(highest[:-gap], counts[gap:])
    return np.where(counts > 2 * highest + 4, np.maximum(highest, 1), counts)


def count_noise(first: Floats, second: Floats) -> Noise:
    """From counts by (step, series) in the two months of each step, both 0 where either is unknown.

    With n = first + second, N its sum over the years and p the second month's share of N,
    size = Σ (second − n p)² / Σ n p (1 − p) (N − n) / (N − 1), which is 1 for Poisson counts.
    """
    both, second = _by_year(first + second, 0), _by_year(second, 0)
    pooled = both.sum(axis=0)
    share = np.nan_to_num(divide(second.sum(axis=0), pooled))
    useful = (pooled > 1) & (share > 0) & (share < 1)
    squares = np.sum((second - both * share) ** 2 * useful, axis=(0, 1))
    poisson = both * share * (1 - share) * (pooled - both) / np.maximum(pooled - 1, 1) * useful
    steps = np.sum(((both > 0).sum(axis=0) - 1) * useful, axis=0)
    return Noise(divide(squares, poisson.sum(axis=(0, 1))), OVERLAP * steps)


def rate_noise(steps: Floats) -> Noise:
    """From the differences by (step, series), NaN where unknown: half their variance between the years."""
    steps = _by_year(steps, np.nan)
    years = np.sum(~np.isnan(steps), axis=0)
    squares = np.nansum((steps - divide(np.nansum(steps, axis=0), years)) ** 2, axis=(0, 1))
    free = np.maximum(years - 1, 0).sum(axis=0)
    return Noise(divide(squares, 2 * free), OVERLAP * free)


def pooled(own: Noise, monthly_mean: Floats) -> Noise:
    """Each series' noise drawn towards that of series of its size, and never below Poisson's.

    What is usual is a + b · mean: crashes that hurt several people give a, and good and bad months b.
    It counts for d degrees of freedom, where 2 / d is the variance that the series show about it beyond
    that of their own estimates.
    """
    known = own.freedom > 0
    size, freedom = np.where(known, own.size, 1.0), own.freedom
    if known.sum() < FEWEST_TO_POOL:
        return Noise(np.maximum(size, 1), freedom)
    design = np.column_stack([np.ones(len(size)), monthly_mean])
    usual = np.ones(len(size))
    for _ in range(3):
        weight = np.sqrt(freedom) / usual
        usual = np.maximum(design @ optimize.nnls(design * weight[:, None], size * weight)[0], 1)
    scatter = np.sum(freedom * (size / usual - 1) ** 2 - 2 * known) / freedom.sum()
    borrowed = min(2 / max(scatter, 1e-9), freedom.sum() / 2)
    shrunk = (freedom * size + borrowed * usual) / (freedom + borrowed)
    unlike = known & (stats.chi2.sf(freedom * size / usual, np.maximum(freedom, 1)) < UNLIKE)
    return Noise(np.maximum(np.where(unlike, size, shrunk), 1), freedom + borrowed)


def _by_year(steps: Floats, filler: float) -> Floats:
    """From (step, series) to (year, month, series)."""
    padded = np.pad(steps, ((0, -len(steps) % YEAR), (0, 0)), constant_values=filler)
    return padded.reshape(-1, YEAR, steps.shape[1])
