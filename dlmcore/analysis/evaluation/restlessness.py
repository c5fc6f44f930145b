"""An allowance for zones whose level jumps about more than a model expects of any zone.

Records are not equally steady everywhere, and a zone that is picked for its bad year is likely to be one of
the restless. A model that gives all zones one rate of change would credit their next jump to the scheme.
"""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from scipy.special import softmax

from dlmcore.arrays import Floats, Mask
from dlmcore.windows import YEAR

FEWEST_ZONES = 3
# Grids for a zone's yearly jump τ, as a share of its level, and for how τ is spread over the zones.
_JUMPS = np.geomspace(0.002, 0.6, 48)
_MEDIANS, _SPREADS = np.geomspace(0.005, 0.3, 16), np.array([0.25, 0.5, 0.75, 1.0, 1.25])


def with_jumps(draws: Floats, past: Floats, zones: Sequence[int], months: int, seed: int) -> Floats:
    """Widen the counts `draws[draw, month, zone]`, which stand for the `months` after `past[month, zone]`.

    `zones` are their columns in `past`. For a level that wanders by τ a year, the log of a total m over h
    years has the variance τ² (h + 1) / 2 + φ / m + the doubt about today's level. Each draw takes its own τ,
    and is scaled by a log-normal factor of mean 1 that makes up whatever of that variance the model lacks.
    """
    if np.count_nonzero(~np.isnan(past).all(axis=0)) < FEWEST_ZONES or len(past) < 2 * YEAR:
        return draws
    random, clustering = np.random.default_rng([seed, 3]), _clustering(past)
    chances, totals = jump_chances(past, clustering), draws.sum(axis=1)
    factors = np.ones_like(totals)
    for column, zone in enumerate(zones):
        if (mean := totals[:, column].mean()) > 0:
            jumps = random.choice(_JUMPS, len(draws), p=chances[zone]) ** 2
            luck, a_years = clustering / mean, clustering / mean * months / YEAR
            needed = jumps * (months / YEAR + 1) / 2 + luck + a_years * jumps / (a_years + jumps)
            lacking = np.maximum(needed - totals[:, column].var() / mean**2, 0)
            factor = np.exp(np.sqrt(lacking) * random.standard_normal(len(draws)))
            factors[:, column] = factor / factor.mean()
    return np.floor(draws * factors[:, None] + random.random(draws.shape))


def jump_chances(past: Floats, clustering: float) -> Floats:
    """By (zone, τ on its grid): the posterior of each zone's yearly jump.

    From a year's total y to a later y′, with g the growth of the other zones and m their mean,
    2 (√y′ − √(g y)) ~ N(0, φ (1 + g) + τ² m). A zone may be restless by nature, which all its changes show,
    or only now, which the last year against the two before shows. The larger τ of the two is taken.
    """
    years = past[len(past) % YEAR :].reshape(-1, YEAR, past.shape[1]).sum(axis=1)
    by_nature = _learnt(_log_likelihoods(years[:-1], years[1:], clustering).sum(axis=0))
    before = years[:-2] + years[1:-1] if len(years) > 2 else years[:-1]
    lately = _log_likelihoods(before, years[-len(before) :], clustering)
    now = _learnt(lately.reshape(-1, len(_JUMPS)))[-past.shape[1] :]
    chances = np.diff(np.minimum(by_nature.cumsum(axis=1), now.cumsum(axis=1)), prepend=0)
    return chances / chances.sum(axis=1, keepdims=True)


def _log_likelihoods(before: Floats, after: Floats, clustering: float) -> Floats:
    """By (change, zone, τ); flat where a count is missing."""
    before, after, growth, known = _with_growth(before, after)
    changes = 2 * (np.sqrt(after + 3 / 8) - np.sqrt(growth * before + 3 / 8))
    level = (after + growth * before) / 2
    variances = (clustering * (1 + growth))[..., None] + level[..., None] * _JUMPS**2
    return -(changes[..., None] ** 2 / variances + np.log(variances)) / 2 * known[..., None]


def _learnt(log_likelihoods: Floats) -> Floats:
    """Each row's posterior, if τ is log-normal with a median and spread that are learnt from all the rows.

    So where all changes are only chance, one bad year does not make a zone restless.
    """
    likelihoods = softmax(log_likelihoods, axis=1) + 1e-300
    distances = np.log(_JUMPS / _MEDIANS[:, None]) / _SPREADS[:, None, None]
    populations = softmax(-(distances**2) / 2, axis=-1).reshape(-1, len(_JUMPS))
    fits = np.maximum(likelihoods @ populations.T, 1e-300)
    chances = likelihoods * ((softmax(np.log(fits).sum(axis=0)) / fits) @ populations)
    return chances / chances.sum(axis=1, keepdims=True)


def _clustering(past: Floats) -> float:
    """φ, a count's variance over its mean, from one month to the next: too soon for a level to move."""
    before, after, growth, known = _with_growth(past[:-1], past[1:])
    poisson = (growth * (before + after))[known].sum()
    return max(1.0, float(((after - growth * before) ** 2)[known].sum() / poisson)) if poisson else 1.0


def _with_growth(before: Floats, after: Floats) -> tuple[Floats, Floats, Floats, Mask]:
    """Both by (change, zone), the growth of the other zones between them, and where all three are known."""
    known = ~np.isnan(before + after)
    before, after = np.where(known, before, 0), np.where(known, after, 0)
    growth = (after.sum(axis=1, keepdims=True) - after + 0.5) / (
        before.sum(axis=1, keepdims=True) - before + 0.5
    )
    return before, after, growth, known & (known.sum(axis=1, keepdims=True) > 1)
