"""The count model's log posterior and its exact gradient, at a cost linear in the cells."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from dlmcore.arrays import Floats
from dlmcore.engine.compiling import compiled, entry_point
from dlmcore.engine.counts.coefficients import (
    Own,
    Shared,
    own_back,
    own_from,
    shared_back,
    shared_from,
    weighted_rows,
)
from dlmcore.engine.counts.likelihood import block_likelihood
from dlmcore.engine.counts.problem import CLUSTERING, NOISE, Problem
from dlmcore.engine.linalg import add_scaled, assign, dot, is_finite, times, times_transposed

_LARGEST_LOG_SIZE = 40.0  # either way; beyond it the likelihood's products would overflow


class Point(NamedTuple):
    """A position, unpacked."""

    variances: Floats  # (s², 1)
    shared: Shared
    own: Own
    coefficients: Floats  # the shared ones with their prior means, (g,)
    path: Floats  # the baseline and the common terms, (n,)
    theta: Floats  # (k, z)


@compiled
def _flat(matrix: Floats) -> Floats:
    return matrix.reshape(matrix.size)


@compiled
def _unpack(problem: Problem, position: Floats) -> Point:
    terms, whitening = problem.terms, problem.whitening
    sizes, count, effects = len(terms.size_means), len(terms.shared_means), len(terms.covariates)
    rows, zones = whitening.own_scores.shape
    variances = np.empty(sizes + 1)
    for m in range(sizes + 1):
        variances[m] = np.exp(2 * position[m]) if m < sizes else 1.0
    shared = shared_from(terms, whitening, variances, position[sizes : sizes + count])
    coefficients = shared.values.copy()
    add_scaled(coefficients, 1.0, terms.shared_means)

    first_common = effects + len(terms.traits)
    path = weighted_rows(coefficients[first_common:], terms.common)
    weights = coefficients[first_common + len(terms.common) :]
    theta = np.zeros((rows, zones))
    regional = times(weights.reshape(terms.regional_rows, len(terms.regions)), terms.regions)
    assign(_flat(theta)[: regional.size], _flat(regional))
    for trait in range(len(terms.traits)):
        add_scaled(_flat(theta), coefficients[effects + trait], _flat(terms.traits[trait]))
    totals = np.empty((rows, zones))
    for k in range(rows):
        projected = dot(whitening.projection[k], path)
        for j in range(zones):
            totals[k, j] = theta[k, j] + projected
    standard = position[sizes + count :].reshape(rows, zones)
    own = own_from(terms, whitening, variances, standard, coefficients[:effects], totals)
    add_scaled(_flat(theta), 1.0, _flat(own.values))
    add_scaled(path, 1.0, terms.baseline)
    return Point(variances, shared, own, coefficients, path, theta)


@compiled
def _likelihood(
    problem: Problem, point: Point, by_theta: Floats, by_effect: Floats, by_variance: Floats
) -> tuple[float, Floats]:
    """The log likelihood and its slope by the path. Fills `by_theta`, (k, z), and adds to the other two."""
    cells, terms, theta = problem.cells, problem.terms, point.theta
    (zones, months), rows = cells.values.shape, len(theta)
    clustering, noise = point.variances[CLUSTERING], point.variances[NOISE]
    total, by_path, work = 0.0, np.zeros(months), np.empty((2, 2 * cells.block * months))
    basis = np.empty((rows + 1, months))  # the path is one more row, whose coefficient is 1 in every zone
    assign(_flat(basis)[: terms.rows.size], _flat(terms.rows))
    assign(basis[rows], point.path)
    for block in range(len(cells.multiple_starts) - 1):
        first = block * cells.block
        last = min(first + cells.block, zones)
        part = np.empty((last - first, rows + 1))
        for j in range(last - first):
            for k in range(rows):
                part[j, k] = theta[k, first + j]
            part[j, rows] = 1.0
        logs = times(part, basis)
        for c in range(len(by_effect)):
            add_scaled(_flat(logs), point.coefficients[c], _flat(terms.covariates[c, first:last]))
        value, by_clustering, by_noise = block_likelihood(cells, block, _flat(logs), work, clustering, noise)
        total += value
        by_variance[CLUSTERING] += by_clustering / clustering
        by_variance[NOISE] += by_noise / noise
        for c in range(len(by_effect)):
            by_effect[c] += dot(_flat(logs), _flat(terms.covariates[c, first:last]))
        part = times_transposed(logs, terms.rows)
        for j in range(last - first):
            for t in range(months):
                by_path[t] += logs[j, t]
            for k in range(rows):
                by_theta[k, first + j] = part[j, k]
    return total, by_path


@entry_point
def log_posterior(problem: Problem, position: Floats, gradient: Floats) -> float:
    """Up to a constant, and −∞ where it cannot be computed. Fills `gradient`, never empty here."""
    terms, whitening = problem.terms, problem.whitening
    sizes, count, effects = len(terms.size_means), len(terms.shared_means), len(terms.covariates)
    for m in range(sizes):
        if not abs(position[m]) < _LARGEST_LOG_SIZE:
            return -np.inf
    point = _unpack(problem, position)
    rows, zones = point.theta.shape
    by_variance, by_shared, by_theta = np.zeros(sizes + 1), np.zeros(count), np.empty((rows, zones))
    total, by_path = _likelihood(problem, point, by_theta, by_shared[:effects], by_variance)
    total += point.shared.log_density + point.own.log_density

    assign(gradient[sizes + count :], _flat(by_theta))
    standard, by_own = position[sizes + count :].reshape(rows, zones), gradient[sizes + count :]
    by_total = own_back(
        terms, whitening, point.own, standard, by_own.reshape(rows, zones), by_shared[:effects], by_variance
    )
    for k in range(rows):
        by_projected = 0.0
        for j in range(zones):
            by_projected += by_total[k, j]
            by_theta[k, j] += by_total[k, j]
        add_scaled(by_path, by_projected, whitening.projection[k])
    first_common = effects + len(terms.traits)
    for trait in range(len(terms.traits)):
        by_shared[effects + trait] = dot(_flat(by_theta), _flat(terms.traits[trait]))
    for term in range(len(terms.common)):
        by_shared[first_common + term] = dot(by_path, terms.common[term])
    by_weight = times_transposed(by_theta[: terms.regional_rows], terms.regions)
    assign(by_shared[first_common + len(terms.common) :], _flat(by_weight))
    shared_back(terms, whitening, point.shared, position[sizes : sizes + count], by_shared, by_variance)
    assign(gradient[sizes : sizes + count], by_shared)

    for m in range(sizes):
        error = (position[m] - terms.size_means[m]) / terms.size_sds[m]
        total -= 0.5 * error * error
        gradient[m] = 2 * point.variances[m] * by_variance[m] - error / terms.size_sds[m]
    return total if is_finite(total) else -np.inf


@entry_point
def coefficients_at(problem: Problem, positions: Floats) -> tuple[Floats, Floats]:
    """For positions by row: the shared coefficients, (draw, g), and θ, (draw, k, z)."""
    rows, zones = problem.whitening.own_scores.shape
    shared = np.empty((len(positions), len(problem.terms.shared_means)))
    theta = np.empty((len(positions), rows, zones))
    for draw in range(len(positions)):
        point = _unpack(problem, positions[draw])
        assign(shared[draw], point.coefficients)
        assign(_flat(theta[draw]), _flat(point.theta))
    return shared, theta
