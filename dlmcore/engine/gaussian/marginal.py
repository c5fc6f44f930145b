"""The log posterior with everything linear integrated out, and its exact gradient.

The gradient is taken in the rotated basis of `factorisation`, where the slope of a covariance block is
½(ααᵀ − Cov⁻¹). It reaches V and S by first-order perturbation of the rotation itself, which needs
no sum over months for each pair of columns.
"""

from __future__ import annotations

import numpy as np

from dlmcore.arrays import Floats
from dlmcore.engine.compiling import compiled, entry_point
from dlmcore.engine.gaussian.covariance import build_matrices, chain_rule, log_prior, scales_at
from dlmcore.engine.gaussian.factorisation import Factor, by_column, factorise, less_effects, solve
from dlmcore.engine.gaussian.problem import FIRST_DENSE, NOISE, WALK, Problem, Rotated, Structure
from dlmcore.engine.linalg import (
    add_product,
    add_scaled,
    assign,
    dot,
    invert,
    is_finite,
    times,
    times_transposed,
    transposed_times,
)

LOG_TWO_PI = float(np.log(2 * np.pi))
# Ratios closer than this, relatively, are a tie: their difference would be rounding error.
_TIE = 1e-11


@compiled
def _shared_covariance(factor: Factor, inverse_system: Floats, cross: Floats) -> Floats:
    """For each column, the posterior covariance of its dense and loaded common coefficients, (q, q, z)."""
    dense, light, columns = len(factor.root), len(factor.own), len(factor.ratios)
    shared, inverse_root = np.zeros((dense + light, dense + light, columns)), factor.inverse_root
    for k in range(dense):
        for m in range(dense):
            for a in range(k, dense):
                for b in range(m, dense):
                    for j in range(columns):
                        middle = 1.0 * (a == b) - inverse_system[a * columns + j, b * columns + j]
                        shared[k, m, j] += inverse_root[a, k, j] * middle * inverse_root[b, m, j]
    for c in range(light):
        for k in range(dense):
            link = cross[c, k * columns : (k + 1) * columns]
            for m in range(dense):
                add_product(
                    shared[k, m], 1.0, link, factor.dense_response[c, m * columns : (m + 1) * columns]
                )
            add_product(shared[k, dense + c], -1.0, link, factor.loading)
            assign(shared[dense + c, k], shared[k, dense + c])
        for m in range(light):
            add_product(
                shared[dense + c, dense + m], factor.common_covariance[c, m], factor.loading, factor.loading
            )
    return shared


@compiled
def _column_slopes(
    factor: Factor, rotated: Rotated, shared: Floats, alpha: Floats, scores: Floats
) -> tuple[Floats, Floats]:
    """The slopes by each ratio d, and by the log of each light regressor's own scale."""
    dense, light, columns = len(factor.root), len(factor.own), len(factor.ratios)
    count, response = dense + light, factor.own_response
    moved = np.zeros((light, count, columns))
    for k in range(light):
        for a in range(count):
            for m in range(count):
                for j in range(columns):
                    moved[k, m, j] += response[k, a, j] * shared[a, m, j]

    ratio_slope, sensitivity = np.empty(columns), np.empty(alpha.shape)
    for j in range(columns):
        total = 0.0
        for i in range(alpha.shape[1]):
            weight = factor.weights[j, i]
            sensitivity[j, i] = rotated.eigenvalues[i] * weight * weight
            total += rotated.eigenvalues[i] * (alpha[j, i] ** 2 - weight)
        ratio_slope[j] = 0.5 * total
    pairs = times_transposed(rotated.products, sensitivity)

    own_slope, entry, pair = np.empty(light), np.empty(columns), 0
    for k in range(count):
        for m in range(k + 1):
            # `entry` becomes the posterior covariance of the whole coefficients k and m.
            for j in range(columns):
                entry[j] = factor.own_covariance[k - dense, m - dense, j] if m >= dense else 0.0
            if m >= dense:
                for a in range(count):
                    for j in range(columns):
                        entry[j] += moved[k - dense, a, j] * response[m - dense, a, j]
                if k == m:
                    own = factor.own[k - dense]
                    own_slope[k - dense] = own * dot(scores[k], scores[k]) + entry.sum() / own - columns
                add_scaled(entry, -1.0, moved[m - dense, k])
            if k >= dense:
                add_scaled(entry, -1.0, moved[k - dense, m])
            add_scaled(entry, 1.0, shared[k, m])
            add_product(ratio_slope, 0.5 if k == m else 1.0, entry, pairs[pair])
            pair += 1
    return ratio_slope, own_slope


@compiled
def _dense_slope(factor: Factor, inverse_system: Floats, links: Floats, score: Floats, k: int) -> Floats:
    """The slope by the rotated B_k."""
    columns, root = len(score), factor.root
    block = np.empty((len(links), columns))
    for c in range(len(links)):
        assign(block[c], links[c, k * columns : (k + 1) * columns])
    slope = transposed_times(block, times(factor.common_covariance, block))
    for j in range(columns):
        row = slope[j]
        for i in range(columns):
            row[i] = 0.5 * (row[i] + score[j] * score[i])
        for a in range(k + 1):
            for b in range(k + 1):
                source = inverse_system[a * columns + j, b * columns : (b + 1) * columns]
                add_product(row, -0.5 * root[k, a, j], source, root[k, b])
    return slope


@compiled
def _common_slopes(factor: Factor, cross: Floats, scores: Floats) -> tuple[Floats, Floats]:
    """The slopes by the log of each common scale, and by the rotated loading."""
    dense, light, columns = len(factor.root), len(factor.own), len(factor.ratios)
    common_slope, loading_slope = np.empty(light), np.zeros(columns)
    for k in range(light):
        score, common = dot(scores[dense + k], factor.loading), factor.common[k]
        common_slope[k] = common * score**2 + factor.common_covariance[k, k] / common - 1
        add_scaled(loading_slope, common * score, scores[dense + k])
        for m in range(dense):
            link = cross[k, m * columns : (m + 1) * columns]
            add_product(loading_slope, 1 / factor.own[k], factor.own_response[k, m], link)
        for m in range(light):
            scale = -factor.common_covariance[m, k] / factor.own[k]
            add_product(loading_slope, scale, factor.own_response[k, dense + m], factor.loading)
    return common_slope, loading_slope


@compiled
def _rotation_slopes(
    turning: Floats, ratios: Floats, ratio_slope: Floats, alpha: Floats, eigenvalues: Floats
) -> tuple[Floats, Floats]:
    """The slopes by the rotated V and S, from `turning[j, i]`, the slope by mixing column j into i."""
    columns = len(ratios)
    noise, walk = np.empty((columns, columns)), np.empty((columns, columns))
    for j in range(columns):
        for i in range(j + 1):
            gap = ratios[j] - ratios[i]
            if i == j:
                slope = ratio_slope[j]
            elif gap > _TIE * ratios[j]:
                slope = -0.5 * (turning[j, i] - turning[i, j]) / gap
            else:
                # Exact but for the coefficients' uncertainty. A sampler's accept step does not rest on it.
                slope = 0.0
                for t in range(len(eigenvalues)):
                    slope += 0.5 * eigenvalues[t] * alpha[j, t] * alpha[i, t]
            walk[j, i] = walk[i, j] = slope
            noise[j, i] = noise[i, j] = -0.5 * turning[i, j] - ratios[i] * slope
    return noise, walk


@compiled
def _is_sampled(structure: Structure, matrix: int) -> bool:
    sampled = False
    for term in range(len(structure.terms)):
        sampled |= structure.terms[term, 0] == matrix and structure.terms[term, 2] < structure.size
    return sampled


@entry_point
def log_posterior(problem: Problem, position: Floats, gradient: Floats) -> float:
    """The log prior plus the exact log likelihood, −∞ where it cannot be computed.

    Fills `gradient`, unless that is empty.
    """
    structure, rotated = problem.structure, problem.rotated
    scales = scales_at(structure, position)
    by_scale = np.zeros(len(scales))
    total = log_prior(problem.priors, position, by_scale)
    if not is_finite(total + dot(scales, scales) ** 2):
        return -np.inf
    matrices, kernels = build_matrices(structure, scales)
    factor = factorise(structure, rotated, scales, matrices)
    rotation, columns = factor.rotation, len(factor.ratios)
    cells = times(rotation, less_effects(rotated.values, rotated.covariates, position, structure.size))
    alpha = solve(factor, rotated.regressors, cells)
    distance = 0.0
    for j in range(columns):
        distance += dot(cells[j], alpha[j])
    total -= 0.5 * (distance + factor.log_determinant + cells.size * LOG_TWO_PI)
    if not (is_finite(total) and distance >= 0):
        return -np.inf
    if len(gradient) == 0:
        return total

    inverse_system = factor.dense_factor
    invert(inverse_system)
    scores = times_transposed(rotated.regressors, alpha)
    cross = times(factor.common_covariance, factor.dense_response)
    shared = _shared_covariance(factor, inverse_system, cross)
    ratio_slope, own_slope = _column_slopes(factor, rotated, shared, alpha, scores)
    common_slope, loading_slope = _common_slopes(factor, cross, scores)
    for k in range(len(own_slope)):
        by_scale[structure.light[k, 0]] += own_slope[k]
        by_scale[structure.light[k, 1]] += common_slope[k]

    turning = times_transposed(cells, alpha)
    for j in range(columns):
        for i in range(columns):
            turning[j, i] = factor.loading[j] * loading_slope[i] - turning[j, i]
        turning[j, j] += cells.shape[1]
    links = by_column(factor.root, factor.solved_links, False)
    slopes = [turning] * FIRST_DENSE
    for k in range(structure.dense):
        slopes.append(_dense_slope(factor, inverse_system, links, scores[k], k))
        mixed = times(factor.dense_priors[k], slopes[-1])
        for j in range(columns):
            add_scaled(turning[j], 2.0, mixed[j])
    slopes[NOISE], slopes[WALK] = _rotation_slopes(
        turning, factor.ratios, ratio_slope, alpha, rotated.eigenvalues
    )
    for matrix in range(len(slopes)):
        if _is_sampled(structure, matrix):
            slope = transposed_times(rotation, times(slopes[matrix], rotation))
            chain_rule(structure, scales, kernels, matrix, slope, by_scale)

    effects = len(rotated.covariates)
    if effects:
        by_value = transposed_times(rotation, alpha)
        for c in range(effects):
            for j in range(columns):
                by_scale[structure.size - effects + c] += dot(by_value[j], rotated.covariates[c, j])
    assign(gradient, by_scale)
    return total
