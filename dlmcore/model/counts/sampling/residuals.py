"""Month-ahead residuals that are fair to whole numbers.

The sizes, the season and the other terms that all months share are held at their posterior means. The common
walk and each zone's own coefficients are predicted from earlier months alone, by filtering the working values
of `engine.counts.whitening`. A count then takes a random place within its step of the predictive distribution
function, and the residual is that place's normal quantile (Dunn and Smyth, 1996).
"""

from __future__ import annotations

import numpy as np
from scipy.special import betainc, ndtri

from dlmcore.arrays import Floats
from dlmcore.engine.counts.problem import CLUSTERING, NOISE
from dlmcore.engine.counts.whitening import linearise, log_means
from dlmcore.model.counts.sampling.layout import Layout

_SMALLEST_CHANCE = 1e-15
_UNKNOWN_START = 0.1  # the variance of the common level before the first month


def _filter_zones(rows: Floats, priors: Floats, weights: Floats, evidence: Floats) -> tuple[Floats, Floats]:
    """The mean and variance, each (z, n), of Σ_k e_k B_kt given earlier months, whose `evidence` is w ζ."""
    state, covariance = np.zeros((len(weights), len(rows))), np.tile(np.diag(priors), (len(weights), 1, 1))
    means, variances = np.empty(weights.shape), np.empty(weights.shape)
    for t, pattern in enumerate(rows.T):
        spread = covariance @ pattern
        means[:, t], variances[:, t] = state @ pattern, spread @ pattern
        gain = spread / (1 + weights[:, t] * variances[:, t])[:, None]
        state += gain * (evidence[:, t] - weights[:, t] * means[:, t])[:, None]
        covariance -= (gain * weights[:, t, None])[:, :, None] * spread[:, None]
    return means, variances


def _filter_common(covariance: Floats, weights: Floats, evidence: Floats) -> tuple[Floats, Floats]:
    """The same for a path with this `covariance`, (n, n)."""
    seen, (means, variances) = weights > 0, np.zeros((2, len(weights)))
    if seen.any():
        values, noise = evidence[seen] / weights[seen], 1 / weights[seen]
        root = np.linalg.cholesky(covariance[np.ix_(seen, seen)] + np.diag(noise))
        earlier = np.tril(root, -1)
        means[seen] = earlier @ np.linalg.solve(root, values)
        variances[seen] = np.diag(covariance)[seen] - np.sum(earlier**2, axis=1)
    return means, variances


def quantile_residuals(values: Floats, means: Floats, excess: Floats, random: np.random.Generator) -> Floats:
    """Under negative binomials of variance mean · (1 + excess). A fractional count is rounded at random."""
    counts, shape = np.floor(values + random.random(values.shape)), means / excess
    at_least, above = (
        np.where(least > 0, betainc(np.maximum(least, 1), shape, excess / (1 + excess)), 1.0)
        for least in (counts, counts + 1)
    )
    chance = above + random.random(values.shape) * (at_least - above)
    return np.where(np.isnan(values), np.nan, -ndtri(np.clip(chance, _SMALLEST_CHANCE, 1 - _SMALLEST_CHANCE)))


def month_ahead_residuals(
    layout: Layout, log_sizes: Floats, shared: Floats, theta: Floats, random: np.random.Generator
) -> Floats:
    """By (month, zone), from the posterior means of the log sizes, the shared coefficients and θ."""
    terms, design, variances = layout.terms, layout.design, np.append(np.exp(2 * log_sizes), 1.0)
    logs = log_means(terms, shared, theta)
    weights, slopes = linearise(layout.cells, logs, variances)

    # A zone's regional part is predicted with its own, but for the level, which is known from the start.
    own = theta - np.tensordot(shared[len(terms.covariates) : layout.common.start], terms.traits, 1)
    priors, regional = variances @ terms.own_loadings, slice(layout.common.stop, None)
    if terms.regional_rows:
        own[0] -= shared[regional][: len(terms.regions)] @ terms.regions
        near = (variances @ terms.shared_loadings)[regional][:: len(terms.regions)]
        priors[1 : terms.regional_rows] += near[1:]
    by_zone = own.T @ terms.rows
    zone_means, zone_variances = _filter_zones(terms.rows, priors, weights, slopes + weights * by_zone)

    places = layout.common_places("walk")
    patterns = terms.common[np.array(places, dtype=int) - layout.common.start]
    path, summed = shared[places] @ patterns, weights.sum(axis=0)
    covariance = patterns.T * (variances @ terms.shared_loadings)[places] @ patterns + _UNKNOWN_START
    common_means, common_variances = _filter_common(covariance, summed, slopes.sum(axis=0) + summed * path)

    unknown = np.clip(zone_variances + common_variances, 0.0, 10.0)
    means = np.exp(logs - by_zone - path + zone_means + common_means + unknown / 2)
    excess = variances[CLUSTERING] + means * ((1 + variances[NOISE]) * np.exp(unknown) - 1)
    residuals = quantile_residuals(design.seen, means.T, excess.T, random)
    residuals[np.cumsum(design.used, axis=0) <= 1] = np.nan  # the priors alone predict a zone's first value
    return residuals
