"""Finding a lockdown or the like: months in which all zones together departed sharply from their course.

The log of the zones' total is taken to be normal about the model's own common terms. Each run of months is
then tried as one more term, and weighed by its Bayes factor with the sizes of the walk and of the shocks
summed out. A change that lasts is tried too, as a rival, so that a step is not taken for a disruption.
"""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd
from scipy.special import logsumexp

from dlmcore.arrays import Floats, Integers
from dlmcore.model.counts.bases import COMMON_SPELLS, harmonics, log_days, walk_over
from dlmcore.model.counts.catalogue import DEFAULTS

LONGEST = 18  # months
SHARED_SD, MONTHLY_SD = 0.4, 0.25  # the priors of a disruption's effect, and of each of its months' own
_FEWEST_MONTHS = 24
_FEWEST_EVENTS = 8.0  # in a mean month; with fewer, a total is far from normal and one crash can double it
_SMALLEST = 0.2  # as a logarithm; the walk and the shocks can carry anything less
_ODDS = 10.0  # that a run must have, after the data
# Before the data: the odds of a disruption in a year, of one that began with the pandemic, and of one that
# adjoins or contains a disruption already found.
_YEARLY_ODDS, _PANDEMIC_ODDS, _ADJOINING_ODDS = 0.02, 2.0, 2.0
_PANDEMIC = pd.period_range("2020-02", "2020-04", freq="M")
_GRID = np.array([-2.0, -1.0, 0.0, 1.0, 2.0, 3.0])  # of each size, in its prior's standard deviations
_MOST_FOUND = 6


class Disruption(NamedTuple):
    first: int  # positions among the fitted months
    last: int

    def indicator(self, length: int) -> Floats:
        return ((np.arange(length) >= self.first) & (np.arange(length) <= self.last)).astype(float)


def _monthly_ratios(values: Floats) -> tuple[Floats, Floats]:
    """Each month's total, and what the zones seen in it have in a usual month."""
    seen, counts = ~np.isnan(values), np.nan_to_num(values)
    totals, ratios = counts.sum(axis=1), np.ones(len(values))
    for _ in range(1 if seen.all() else 20):
        usual = seen @ (counts.sum(axis=0) / np.maximum(ratios @ seen, 1e-9))
        ratios = totals / np.maximum(usual, 1e-9)
    return totals, usual


def _sizes(name: str) -> Floats:
    return DEFAULTS[name].first * np.exp(DEFAULTS[name].second * _GRID)


def _evidence(
    logs: Floats, known: Floats, walk: Floats, seen: Integers, runs: Integers
) -> tuple[Floats, Floats]:
    """For each (first, last + 1) of `runs`: its log Bayes factor, and its effect."""
    starts, ends = np.searchsorted(seen, runs).T
    weights, gains, effects = [], [], []
    for walk_size, walk_place in zip(_sizes("all_walk"), _GRID, strict=True):
        variances, directions = np.linalg.eigh(known + walk_size**2 * walk)
        summed, turned = np.vstack([np.zeros(len(logs)), directions.cumsum(axis=0)]), logs @ directions
        for shock_size, shock_place in zip(_sizes("all_shock"), _GRID, strict=True):
            precisions = 1 / (variances + shock_size**2)
            fit = np.log(precisions).sum() - precisions @ turned**2 - walk_place**2 - shock_place**2
            scores, products = summed @ (precisions * turned), summed * precisions @ summed.T
            information = products[ends, ends] + products[starts, starts] - 2 * products[starts, ends]
            effect = (scores[ends] - scores[starts]) / (information + SHARED_SD**-2)
            gains.append(
                (effect**2 * (information + SHARED_SD**-2) - np.log1p(information * SHARED_SD**2)) / 2
            )
            weights.append(fit / 2)
            effects.append(effect)
    joint = np.array(gains) + np.array(weights)[:, None]
    total = logsumexp(joint, axis=0)
    return total - logsumexp(weights), np.sum(np.exp(joint - total) * effects, axis=0)


def find_disruptions(values: Floats, months: pd.PeriodIndex, explained: Sequence[Floats]) -> list[Disruption]:
    """In `values[month, zone]`. Each of `explained`, (month,), is a pattern that the model already has."""
    count, (totals, usual) = len(months), _monthly_ratios(values)
    seen = np.flatnonzero(usual > 0)
    if len(seen) < _FEWEST_MONTHS or np.median(totals[seen]) < _FEWEST_EVENTS:
        return []
    logs = np.log((totals + 0.5) / (usual + 0.5)) - log_days(months[0], count)
    walk = walk_over(count, COMMON_SPELLS)
    waves = harmonics(walk.times[:count]) * np.r_[0.15, 0.15, np.full(9, 0.05)][:, None]
    patterns = np.vstack([np.ones(count), 0.3 * walk.line[:count], waves, *explained])
    # Half as much again as Poisson's variance, since several can be hurt at once.
    known = patterns.T @ patterns + np.diag(1.5 / (np.minimum(totals, usual) + 1))

    runs = np.array(
        [(a, b) for a in range(count) for b in {*range(a + 1, min(a + LONGEST, count) + 1), count}]
    )
    runs = runs[np.isin(runs[:, 0], seen) & np.isin(runs[:, 1] - 1, seen)]
    lasting = runs[:, 1] - runs[:, 0] > LONGEST
    odds = np.where(lasting, _YEARLY_ODDS / 12, _YEARLY_ODDS / 12 / LONGEST)
    odds[months[runs[:, 0]].isin(_PANDEMIC) & ~lasting] = _PANDEMIC_ODDS / len(_PANDEMIC) / LONGEST
    inside, cut = np.zeros(count + 1, bool), np.ix_(seen, seen)
    for _ in range(_MOST_FOUND):
        factors, effects = _evidence(logs[seen], known[cut], walk.covariance[cut], seen, runs)
        near = np.r_[0, np.convolve(inside, [1, 1, 1], "same").cumsum()]
        adjoining = (near[runs[:, 1]] > near[runs[:, 0]]) & ~lasting
        prior = np.maximum(odds, adjoining * _ADJOINING_ODDS / max(adjoining.sum(), 1))
        after = np.where(np.abs(effects) > _SMALLEST, factors + np.log(prior), -np.inf)
        best = int(np.argmax(after))
        # Runs that differ by a month or two are one finding, and share its odds.
        if logsumexp(after[np.abs(runs - runs[best]).max(axis=1) <= 3]) < np.log(_ODDS):
            break
        run = Disruption(runs[best, 0], runs[best, 1] - 1).indicator(count)
        known = known + SHARED_SD**2 * np.outer(run, run)
        inside[:count] |= (run > 0) & ~lasting[best]
    edges = np.flatnonzero(np.diff(np.r_[False, inside]))
    return [Disruption(int(first), int(end) - 1) for first, end in edges.reshape(-1, 2)]
