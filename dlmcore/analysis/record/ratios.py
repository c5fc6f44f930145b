"""Whether two periods differ by more than chance, and the 95 % range of their ratio. All is by series."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np
from scipy import special, stats

from dlmcore.analysis.overall import divide
from dlmcore.analysis.record.noise import Noise
from dlmcore.arrays import Floats

FEWEST_DEGREES = 2  # of freedom; with fewer the noise is unknown


class Evidence(NamedTuple):
    chance: Floats  # the two-sided p-value; NaN where there is no test
    direction: Floats  # 1 for up and −1 for down
    low: Floats
    high: Floats

    def agreeing_with(self, other: Evidence) -> Evidence:
        """Only as strong as the weaker of the two, with a range that covers both."""
        chance = np.maximum(self.chance, np.where(self.direction == other.direction, other.chance, 1))
        low, high = np.minimum(self.low, other.low), np.maximum(self.high, other.high)
        return Evidence(chance, self.direction, low, high)


def compare_counts(recent: Floats, earlier: Floats, years: Floats, noise: Noise) -> Evidence:
    """`earlier` is the total of `years` periods as long as the recent one.

    With no change, recent given recent + earlier is binomial with p = 1 / (1 + years). The test is the exact
    one, and the range Clopper and Pearson's, on the counts divided by the noise. Both are widened from the
    normal's tails to Student's, since the noise is an estimate.
    """
    freedom = _freedom(noise)
    ours, theirs = recent / noise.size, earlier / noise.size
    tail = stats.norm.sf(stats.t.isf(0.025, freedom))
    low = np.where(ours > 0, special.betaincinv(ours, theirs + 1, tail), 0 * tail)
    high = np.where(theirs > 0, special.betaincinv(theirs, ours + 1, tail), 0 * tail)
    with np.errstate(divide="ignore"):
        ends = years * low / (1 - low), years * (1 - high) / high
    return Evidence(*_binomial(ours, theirs, 1 / (1 + years), freedom), *ends)


def compare_with_rest(recent: Floats, earlier: Floats, noise: Noise) -> Evidence:
    """Whether each series' split between the periods differs from that of all the others. No range.

    Of N in all, the smaller side has n. Its recent count has the binomial variance times 1 − n / N.
    """
    both = recent + earlier
    everything, all_recent = both.sum(), recent.sum()
    smaller = both <= everything / 2
    count, ours = np.where(smaller, both, everything - both), np.where(smaller, recent, all_recent - recent)
    rest_noise = divide(both @ noise.size - both * noise.size, everything - both)
    weight = divide(both, everything)
    size = ((1 - weight) * noise.size + weight * rest_noise) * (1 - divide(count, everything))
    theirs = np.maximum(count - ours, 0)
    chance, direction = _binomial(ours / size, theirs / size, divide(all_recent, everything), _freedom(noise))
    nothing = np.full(len(both), np.nan)
    return Evidence(chance, np.where(smaller, direction, -direction), nothing, nothing)


def compare_rates(recent: Floats, earlier: Floats, months: Floats, years: Floats, noise: Noise) -> Evidence:
    """Student's test of the means of `months` months and of the same in `years` years; Fieller's range."""
    freedom, variance = _freedom(noise), divide(noise.size, months)
    difference = np.where(np.isclose(recent, earlier, rtol=1e-9, atol=0), 0, recent - earlier)
    score = np.abs(difference) / np.sqrt(np.maximum(variance * (1 + 1 / years), 1e-300))
    reach = stats.t.isf(0.025, freedom) ** 2 * variance
    spread = np.sqrt(np.maximum(reach * (earlier**2 + (recent**2 - reach) / years), 0))
    # Unless the earlier mean is clearly above zero, the ratio could be anything.
    scale = np.where(earlier > 0, earlier**2 - reach / years, 0)
    ends = (divide(recent * earlier + sign * spread, scale) for sign in (-1, 1))
    return Evidence(2 * stats.t.sf(score, freedom), np.sign(difference), *ends)


def _freedom(noise: Noise) -> Floats:
    return np.where(noise.freedom >= FEWEST_DEGREES, noise.freedom, np.nan)


def _binomial(ours: Floats, theirs: Floats, share: Floats, freedom: Floats) -> tuple[Floats, Floats]:
    above = np.where(ours > 0, special.betainc(ours, theirs + 1, share), 1)
    below = np.where(theirs > 0, special.betainc(theirs, ours + 1, 1 - share), 1)
    score = stats.norm.isf(np.clip(np.minimum(above, below), 1e-300, 0.5))
    return 2 * stats.t.sf(score, freedom), np.sign(ours - (ours + theirs) * share)
