"""The Gibbs sweep over missing cells, which keeps the data complete for the diagonalised likelihood.

Zones are visited in turn. A few missing cells are drawn given everything else. With a long gap the
imputed cells would pin the zone's own variances, so those are updated with the gap and the zone's
coefficients integrated out, and the gap is then drawn afresh. Both steps leave the posterior exact.
"""

from __future__ import annotations

import numpy as np

from dlmcore.arrays import Floats, Integers
from dlmcore.engine.compiling import compiled, entry_point
from dlmcore.engine.gaussian.conditional import rotated_residuals
from dlmcore.engine.gaussian.covariance import build_matrices, coefficient_covariance, log_prior, scales_at
from dlmcore.engine.gaussian.problem import NOISE, OWN, WALK, Problem
from dlmcore.engine.linalg import (
    add_scaled,
    assign,
    cholesky,
    diagonalise,
    dot,
    solve_rows,
    times,
    times_transposed,
)

LONG_GAP = 0.25  # the share of a zone's months beyond which imputed cells slow the chain noticeably
_VARIANCE_PROPOSALS = 8


@compiled
def _weighted_gram(rows: Floats, weights: Floats) -> Floats:
    """A diag(w) Aᵀ, (m, m), for `rows` A, (m, n)."""
    weighted = np.empty(rows.shape)
    for a in range(len(rows)):
        for i in range(len(weights)):
            weighted[a, i] = rows[a, i] * weights[i]
    return times_transposed(weighted, rows)


@compiled
def _few_cells(
    basis: Floats, months: Integers, precision: Floats, score: Floats, random: np.random.Generator
) -> Floats:
    """The change in each missing cell, from the zone's precision and precision-weighted residual."""
    rows, change = np.empty((len(months), len(basis))), np.empty((1, len(months)))
    for i in range(len(score)):
        score[i] = np.sqrt(precision[i]) * random.standard_normal() - score[i]
    for a in range(len(months)):
        assign(rows[a], basis[months[a]])
        change[0, a] = dot(rows[a], score)
    factor = _weighted_gram(rows, precision)
    cholesky(factor)
    solve_rows(factor, change)
    return change[0]


@compiled
def _own_log_likelihood(
    parts: tuple[Floats, Floats, Floats], noise: float, walk: float, surprise: Floats, solved: Floats
) -> float:
    """Of `surprise` ~ N(0, rest + noise · by_noise + walk · by_walk). Leaves Cov⁻¹ surprise in `solved`."""
    factor = parts[0].copy()
    for a in range(len(factor)):
        add_scaled(factor[a], noise, parts[1][a])
        add_scaled(factor[a], walk, parts[2][a])
    log_determinant = cholesky(factor)
    assign(solved[0], surprise)
    solve_rows(factor, solved)
    return -0.5 * (log_determinant + dot(solved[0], surprise))


@compiled
def _long_gap(
    problem: Problem,
    position: Floats,
    zone: int,
    design: Floats,
    seen: Floats,
    latent: Floats,
    random: np.random.Generator,
) -> None:
    """Update the zone's V and W, then overwrite `latent[0]` by a draw given the observed cells.

    `seen = design @ x`, where x (the rotated residuals, then the coefficients) has independent entries
    given the other zones. The rows of `latent` are its mean, its variance, and the slopes of that by V and W.
    """
    terms, noise, walk = problem.structure.terms, 0, 0
    for term in range(len(terms)):
        if terms[term, 1] == OWN and terms[term, 0] == NOISE:
            noise = terms[term, 2] + zone
        if terms[term, 1] == OWN and terms[term, 0] == WALK:
            walk = terms[term, 2] + zone
    mean, rest, by_noise, by_walk = latent[0], latent[1], latent[2], latent[3]
    for i in range(len(rest)):
        own = np.exp(2 * position[noise]) * by_noise[i] + np.exp(2 * position[walk]) * by_walk[i]
        rest[i] = max(rest[i] - own, 0.0)
    parts = (_weighted_gram(design, rest), _weighted_gram(design, by_noise), _weighted_gram(design, by_walk))
    surprise, solved, unused = np.empty(len(seen)), np.empty((1, len(seen))), np.empty(len(position))
    for a in range(len(seen)):
        surprise[a] = seen[a] - dot(design[a], mean)

    current = -np.inf
    for proposal in range(_VARIANCE_PROPOSALS + 1):
        coordinate = noise if proposal % 2 else walk
        before = position[coordinate]
        if proposal > 0:
            # How well the data fix a variance is not known here, so the step's size is itself random.
            step = 3 * np.exp(0.7 * random.standard_normal()) / (1 + len(seen)) ** 0.35
            position[coordinate] += step * random.standard_normal()
        proposed = log_prior(problem.priors, position, unused) + _own_log_likelihood(
            parts, np.exp(2 * position[noise]), np.exp(2 * position[walk]), surprise, solved
        )
        if np.log(random.random()) < proposed - current:
            current = proposed
        else:
            position[coordinate] = before

    noise_variance, walk_variance = np.exp(2 * position[noise]), np.exp(2 * position[walk])
    for i in range(len(rest)):
        rest[i] += noise_variance * by_noise[i] + walk_variance * by_walk[i]
        mean[i] += np.sqrt(rest[i]) * random.standard_normal()
    for a in range(len(seen)):
        surprise[a] = seen[a] - dot(design[a], mean)
    _own_log_likelihood(parts, noise_variance, walk_variance, surprise, solved)
    correction = times(solved, design)
    for i in range(len(rest)):
        mean[i] += rest[i] * correction[0, i]


@entry_point
def impute(problem: Problem, position: Floats, coefficients: Floats, random: np.random.Generator) -> None:
    """One sweep. Overwrites the problem's missing cells, and may move `position` and `coefficients`."""
    structure, data, rotated = problem.structure, problem.data, problem.rotated
    (zones, months), count = data.values.shape, len(coefficients)
    order, precision, score = np.empty(months, np.int64), np.empty(months), np.empty(months)
    stale = True
    for zone in range(zones):
        missing = 0
        for t in range(months):
            order[months - 1 - t + missing if data.observed[zone, t] else missing] = t
            missing += not data.observed[zone, t]
        if missing == 0:
            continue
        if stale:
            scales = scales_at(structure, position)
            matrices = build_matrices(structure, scales)[0]
            rotation, ratios, _ = diagonalise(matrices[NOISE], matrices[WALK])
            residuals = rotated_residuals(problem, position, coefficients)
            cells, stale = times(rotation, residuals), False
        for i in range(months):
            precision[i] = score[i] = 0.0
        for j in range(zones):
            entry, ratio = rotation[j, zone], ratios[j]
            for i in range(months):
                weight = entry / (1 + rotated.eigenvalues[i] * ratio)
                precision[i] += weight * entry
                score[i] += weight * cells[j, i]

        if missing <= LONG_GAP * months:
            change = _few_cells(rotated.basis, order[:missing], precision, score, random)
        else:
            latent = np.zeros((4, months + count))
            for i in range(months):
                latent[0, i], latent[1, i] = residuals[zone, i] - score[i] / precision[i], 1 / precision[i]
                latent[2, i], latent[3, i] = 1.0, rotated.eigenvalues[i]
            for k in range(count):
                factor, row = coefficient_covariance(structure, scales, matrices, k), np.zeros((1, zones))
                row[0, zone] = 1.0
                cholesky(factor)
                solve_rows(factor, row)
                latent[0, months + k] = coefficients[k, zone] - dot(row[0], coefficients[k]) / row[0, zone]
                latent[1, months + k] = 1 / row[0, zone]
                if k >= structure.dense:
                    latent[2, months + k] = scales[structure.light[k - structure.dense, 0]] ** 2
            design, seen = np.empty((months, months + count)), np.empty(months)
            for a in range(months):
                assign(design[a, :months], rotated.basis[order[a]])
                for k in range(count):
                    design[a, months + k] = data.regressors[k, order[a]]
                seen[a] = data.values[zone, order[a]]
                for c in range(len(data.covariates)):
                    effect = position[structure.size - len(data.covariates) + c]
                    seen[a] -= effect * data.covariates[c, zone, order[a]]
            _long_gap(problem, position, zone, design[missing:], seen[missing:], latent, random)
            for k in range(count):
                coefficients[k, zone] = latent[0, months + k]
            change, stale = np.empty(missing), True
            for a in range(missing):
                change[a] = dot(design[a], latent[0]) - seen[a]

        turned = np.zeros(months)
        for a in range(missing):
            data.values[zone, order[a]] += change[a]
            add_scaled(turned, change[a], rotated.basis[order[a]])
        add_scaled(rotated.values[zone], 1.0, turned)
        for j in range(zones):
            add_scaled(cells[j], rotation[j, zone], turned)
