"""From a position to the coefficients, and the chain rule back.

Neither a coefficient nor its ratio to its prior's size is easy to sample both in a busy zone and in an empty
one. So, one after another, each coefficient with prior variance p is written

    x = v (h − S · earlier coefficients) + √v u            v = 1 / (1/p + J)

which is a draw from its posterior under the Gaussian stand-in of `Whitening` if u is standard normal. The
position holds u, which is then nearly standard normal, and nearly independent of the sizes. Each x adds
−x² / 2p + ½ log(v / p) to the log density: its prior and its Jacobian.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from dlmcore.arrays import Floats
from dlmcore.engine.compiling import compiled
from dlmcore.engine.counts.elementary import log
from dlmcore.engine.counts.problem import Terms, Whitening
from dlmcore.engine.linalg import add_scaled, dot

_LOG_BATCH = 6  # factors multiplied before one logarithm is taken
_SMALLEST_PRODUCT = 1e-300


class Shared(NamedTuple):
    """Each is (g,)."""

    log_density: float
    values: Floats  # x, less the prior mean
    priors: Floats  # p
    fading: Floats  # the factor on h, S and J
    kept: Floats  # v / p
    roots: Floats  # √v


class Own(NamedTuple):
    log_density: float
    values: Floats  # e, (k, z)
    priors: Floats  # p, (k,)
    kept: Floats  # v / p, (k, z)
    roots: Floats  # √v, (k, z)


@compiled
def weighted_rows(weights: Floats, rows: Floats) -> Floats:
    """Σ_i weights_i rows_i."""
    total = np.zeros(rows.shape[1])
    for i in range(len(rows)):
        weight = weights[i]
        for j in range(len(total)):
            total[j] += weight * rows[i, j]
    return total


@compiled
def shared_from(terms: Terms, whitening: Whitening, variances: Floats, standard: Floats) -> Shared:
    """`variances` is (s², 1), and `standard` is u."""
    count, information = len(standard), whitening.shared_information
    priors = weighted_rows(variances, terms.shared_loadings)
    fading = weighted_rows(variances, whitening.shared_fading)
    values, kept, roots, total = np.empty(count), np.empty(count), np.empty(count), 0.0
    for i in range(count):
        fading[i] = 1.0 / fading[i]
        kept[i] = 1.0 / (1.0 + priors[i] * information[i] * fading[i])
    for i in range(count):
        roots[i] = np.sqrt(priors[i] * kept[i])
        total += log(kept[i])
    starts, columns, links = whitening.link_starts, whitening.link_columns, whitening.link_values
    for i in range(count):
        score = whitening.shared_scores[i]
        for link in range(starts[i], starts[i + 1]):
            score -= links[link] * values[columns[link]]
        values[i] = roots[i] * (roots[i] * fading[i] * score + standard[i])
        total -= values[i] * values[i] / priors[i]
    return Shared(0.5 * total, values, priors, fading, kept, roots)


@compiled
def shared_back(
    terms: Terms, whitening: Whitening, shared: Shared, standard: Floats, slopes: Floats, by_variance: Floats
) -> None:
    """Turn `slopes` by x into slopes by u, the log density's own terms included, and add to `by_variance`."""
    count = len(standard)
    starts, columns, links = whitening.link_starts, whitening.link_columns, whitening.link_values
    _, values, priors, fading, kept, roots = shared
    for i in range(count - 1, -1, -1):
        slopes[i] -= values[i] / priors[i]
        by_score = slopes[i] * roots[i] * roots[i] * fading[i]
        for link in range(starts[i], starts[i + 1]):
            slopes[columns[link]] -= links[link] * by_score
    by_prior, by_divisor = np.empty(count), np.empty(count)
    for i in range(count):
        spread = roots[i] * standard[i]
        by_log_v = slopes[i] * (values[i] - 0.5 * spread) + 0.5
        by_prior[i] = (0.5 * (values[i] * values[i] / priors[i] - 1.0) + by_log_v * kept[i]) / priors[i]
        by_divisor[i] = (by_log_v * (1.0 - kept[i]) - slopes[i] * (values[i] - spread)) * fading[i]
        slopes[i] *= roots[i]
    for m in range(len(by_variance)):
        by_variance[m] += dot(terms.shared_loadings[m], by_prior) + dot(
            whitening.shared_fading[m], by_divisor
        )


@compiled
def own_from(
    terms: Terms, whitening: Whitening, variances: Floats, standard: Floats, effects: Floats, totals: Floats
) -> Own:
    """From the last row to the first. `totals`, (k, z), is what the shared terms put in each, and gains e."""
    (rows, zones), links = totals.shape, whitening.own_links
    priors = weighted_rows(variances, terms.own_loadings)
    values, kept, roots = whitening.own_scores.copy(), np.empty((rows, zones)), np.empty((rows, zones))
    total, products = 0.0, np.ones(zones)
    for k in range(rows - 1, -1, -1):
        prior, precision = priors[k], 1.0 / priors[k]
        for c in range(len(effects)):
            add_scaled(values[k], -effects[c], whitening.covariate_links[c, k])
        for other in range(rows):
            for j in range(zones):
                values[k, j] -= links[k, other, j] * totals[other, j]
        for j in range(zones):
            kept[k, j] = 1.0 / (1.0 + prior * links[k, k, j])
            roots[k, j] = np.sqrt(prior * kept[k, j])
            products[j] *= kept[k, j]
        if k % _LOG_BATCH == 0:
            for j in range(zones):
                total += log(products[j]) if products[j] > _SMALLEST_PRODUCT else -np.inf
                products[j] = 1.0
        for j in range(zones):
            value = roots[k, j] * (roots[k, j] * values[k, j] + standard[k, j])
            total -= value * value * precision
            values[k, j] = value
            totals[k, j] += value
    return Own(0.5 * total, values, priors, kept, roots)


@compiled
def own_back(
    terms: Terms,
    whitening: Whitening,
    own: Own,
    standard: Floats,
    slopes: Floats,
    by_effect: Floats,
    by_variance: Floats,
) -> Floats:
    """As `shared_back`, for `slopes` by e, (k, z). Returns the slopes by the `totals` that were given."""
    (rows, zones), links = slopes.shape, whitening.own_links
    by_total, by_score, by_prior = np.zeros((rows, zones)), np.empty(zones), np.empty(rows)
    _, values, priors, kept, roots = own
    for k in range(rows):
        precision, total = 1.0 / priors[k], 0.0
        for j in range(zones):
            value, root = values[k, j], roots[k, j]
            slope = slopes[k, j] + by_total[k, j] - value * precision
            by_log_v = slope * (value - 0.5 * root * standard[k, j]) + 0.5
            total += 0.5 * (value * value * precision - 1.0) + by_log_v * kept[k, j]
            slopes[k, j] = slope * root
            by_score[j] = slope * root * root
        by_prior[k] = total * precision
        for other in range(rows):
            for j in range(zones):
                by_total[other, j] -= links[k, other, j] * by_score[j]
        for c in range(len(by_effect)):
            by_effect[c] -= dot(whitening.covariate_links[c, k], by_score)
    for m in range(len(by_variance)):
        by_variance[m] += dot(terms.own_loadings[m], by_prior)
    return by_total
