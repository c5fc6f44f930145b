"""Cov(y) = T ⊗ S + I ⊗ V + Σ_k h_k h_kᵀ ⊗ B_k, factorised for complete data.

Time is rotated by T's eigenvectors, and the zones by R, with R V Rᵀ = I and R S Rᵀ = diag(d). A rotated
zone is called a column. Given the coefficients, its cells are independent, with precision
w = 1 / (1 + λ d). The coefficients then come out by Woodbury in three layers:

1. own: the light regressors' c·V is c·I here, so it is removed column by column;
2. dense: with G = L Lᵀ what the data say of the dense coefficients, M = I + Lᵀ B L. No B is inverted;
3. common: one number for each light regressor, loaded on the columns by u = R ℓ.

Small matrices have the column as their last axis, so that the loops over it vectorise.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from dlmcore.arrays import Floats
from dlmcore.engine.compiling import compiled
from dlmcore.engine.gaussian.problem import FIRST_DENSE, NOISE, WALK, Rotated, Structure
from dlmcore.engine.linalg import (
    add_product,
    add_scaled,
    assign,
    cholesky,
    diagonalise,
    dot,
    invert,
    solve_rows,
    times,
    times_transposed,
    transposed_times,
)

# Too few months make the regressors collinear; a pivot is then held at this share of its diagonal.
_SMALLEST_PIVOT = 1e-12
_NO_INFORMATION = 1e-100
_LOG_BATCH = 8  # variances multiplied before one logarithm is taken; more could overflow


class Factor(NamedTuple):
    """For z columns, n months, p dense and l light regressors, q = p + l."""

    log_determinant: float  # NaN if a matrix was not positive definite
    rotation: Floats  # R, (z, z)
    ratios: Floats  # d, (z,)
    weights: Floats  # w, (z, n)
    loading: Floats  # u, (z,)
    own: Floats  # c, (l,)
    common: Floats  # (l,)
    dense_priors: Floats  # R B_k Rᵀ, (p, z, z)
    own_covariance: Floats  # K: of the own coefficients, given all others, (l, l, z)
    own_response: Floats  # H: how their mean falls as the others rise, (l, q, z)
    root: Floats  # L, (p, p, z)
    inverse_root: Floats
    dense_factor: Floats  # the Cholesky factor of M, (pz, pz)
    solved_links: Floats  # M⁻¹ E, where E = L⁻¹ G(dense, common), (l, pz)
    dense_response: Floats  # how the dense coefficients' mean falls as a common one rises, (l, pz)
    common_covariance: Floats  # of the common coefficients, given the data, (l, l)


@compiled
def cell_weights(eigenvalues: Floats, ratios: Floats) -> tuple[Floats, float]:
    """w_ji = 1 / (1 + λ_i d_j), (z, n), and the sum of log 1/w."""
    months = len(eigenvalues)
    weights, log_determinant = np.empty((len(ratios), months)), 0.0
    for j in range(len(ratios)):
        row, ratio = weights[j], ratios[j]
        for i in range(months):
            row[i] = 1 / (1 + eigenvalues[i] * ratio)
        for start in range(0, months, _LOG_BATCH):
            product = 1.0
            for i in range(start, min(start + _LOG_BATCH, months)):
                product *= row[i]
            log_determinant -= np.log(product)
    return weights, log_determinant


@compiled
def _remove_own(pairs: Floats, own: Floats, dense: int) -> tuple[Floats, Floats, Floats, float]:
    """Sweep the light pivots of F = gᵀ W g. Returns K, H, the dense block G and the log determinant."""
    light, columns = len(own), pairs.shape[1]
    count = dense + light
    swept, pair = np.empty((count, count, columns)), 0
    for k in range(count):
        for m in range(k + 1):
            for j in range(columns):
                swept[k, m, j] = pairs[pair, j] + (1 / own[k - dense] if k == m and k >= dense else 0.0)
            pair += 1
    log_determinant = 0.0
    line, scaled = np.empty((count, columns)), np.empty((count, columns))
    for pivot in range(dense, count):
        for k in range(count):
            high, low = max(k, pivot), min(k, pivot)
            for j in range(columns):
                line[k, j] = swept[high, low, j]
                scaled[k, j] = line[k, j] / swept[pivot, pivot, j]
        for k in range(count):
            for m in range(k + 1):
                for j in range(columns):
                    swept[k, m, j] -= line[k, j] * scaled[m, j]
        for k in range(count):
            assign(swept[max(k, pivot), min(k, pivot)], scaled[k])
        for j in range(columns):
            swept[pivot, pivot, j] = -1 / line[pivot, j]
            log_determinant += np.log(line[pivot, j] * own[pivot - dense])
    covariance, response = np.empty((light, light, columns)), np.empty((light, count, columns))
    for k in range(light):
        for m in range(dense):
            assign(response[k, m], swept[dense + k, m])
        for m in range(light):
            source, unit, precision = swept[dense + max(k, m), dense + min(k, m)], 1.0 * (k == m), 1 / own[m]
            for j in range(columns):
                covariance[k, m, j] = -source[j]
                response[k, dense + m, j] = unit + source[j] * precision
    return covariance, response, swept, log_determinant


@compiled
def _column_roots(information: Floats, dense: int) -> tuple[Floats, Floats]:
    """L and L⁻¹, each (p, p, z), with L Lᵀ the dense block of `information` in each column."""
    columns = information.shape[2]
    root, inverse = np.zeros((dense, dense, columns)), np.zeros((dense, dense, columns))
    for j in range(columns):
        floor = _NO_INFORMATION
        for k in range(dense):
            floor = max(floor, _SMALLEST_PIVOT * information[k, k, j])
        for k in range(dense):
            for m in range(k + 1):
                rest = information[k, m, j]
                for i in range(m):
                    rest -= root[k, i, j] * root[m, i, j]
                root[k, m, j] = np.sqrt(max(rest, floor)) if m == k else rest / root[m, m, j]
            for m in range(k + 1):
                rest = 1.0 * (k == m)
                for i in range(m, k):
                    rest -= root[k, i, j] * inverse[i, m, j]
                inverse[k, m, j] = rest / root[k, k, j]
    return root, inverse


@compiled
def by_column(triangle: Floats, rows: Floats, transpose: bool) -> Floats:
    """Each row (p·z long) multiplied, column by column, by a lower triangle or its transpose."""
    dense, columns = len(triangle), triangle.shape[2]
    result = np.zeros((len(rows), dense * columns))
    for row in range(len(rows)):
        for k in range(dense):
            for m in range(k + 1):
                to, source = (m, k) if transpose else (k, m)
                target = result[row, to * columns : (to + 1) * columns]
                add_product(target, 1.0, triangle[k, m], rows[row, source * columns : (source + 1) * columns])
    return result


@compiled
def _dense_system(root: Floats, priors: Floats) -> Floats:
    """The lower block triangle of M = I + Lᵀ B L, (pz, pz)."""
    dense, columns = len(root), root.shape[2]
    system = np.zeros((dense * columns, dense * columns))
    for a in range(dense):
        for j in range(columns):
            row = system[a * columns + j]
            row[a * columns + j] = 1.0
            for b in range(a + 1):
                target = row[b * columns : (b + 1) * columns]
                for k in range(a, dense):
                    add_product(target, root[k, a, j], priors[k, j], root[k, b])
    return system


@compiled
def factorise(structure: Structure, rotated: Rotated, scales: Floats, matrices: Floats) -> Factor:
    """All that `solve` and the gradient need, from the `matrices` of `build_matrices`, in O(z³ + n z q²)."""
    dense, light, columns = structure.dense, len(structure.light), len(structure.loading)
    rotation, ratios, noise_determinant = diagonalise(matrices[NOISE], matrices[WALK])
    weights, log_determinant = cell_weights(rotated.eigenvalues, ratios)
    log_determinant += weights.shape[1] * noise_determinant
    own, common, loading = np.empty(light), np.empty(light), np.empty(columns)
    for k in range(light):
        own[k], common[k] = scales[structure.light[k, 0]] ** 2, scales[structure.light[k, 1]] ** 2
        log_determinant += np.log(common[k])
    for j in range(columns):
        loading[j] = dot(rotation[j], structure.loading)

    pairs = times_transposed(rotated.products, weights)
    own_covariance, own_response, information, own_determinant = _remove_own(pairs, own, dense)

    root, inverse_root = _column_roots(information, dense)
    dense_priors = np.empty((dense, columns, columns))
    for k in range(dense):
        turned = times_transposed(times(rotation, matrices[FIRST_DENSE + k]), rotation)
        for j in range(columns):
            assign(dense_priors[k, j], turned[j])
    dense_factor = _dense_system(root, dense_priors)
    log_determinant += own_determinant + cholesky(dense_factor)

    links = np.zeros((light, dense * columns))
    for k in range(light):
        for m in range(dense):
            add_product(links[k, m * columns : (m + 1) * columns], 1 / own[k], own_response[k, m], loading)
    links = by_column(inverse_root, links, False)
    solved_links, explained = links.copy(), links.copy()
    solve_rows(dense_factor, solved_links)
    for k in range(light):
        add_scaled(explained[k], -1.0, solved_links[k])
    common_covariance = times_transposed(links, explained)
    for k in range(light):
        for m in range(k + 1):
            known = 0.0
            for j in range(columns):
                known += own_response[k, dense + m, j] * loading[j] ** 2
            common_covariance[k, m] = known / own[k] - common_covariance[k, m]
        common_covariance[k, k] += 1 / common[k]
    log_determinant += cholesky(common_covariance)
    invert(common_covariance)
    dense_response = by_column(inverse_root, explained, True)
    return Factor(
        log_determinant, rotation, ratios, weights, loading, own, common, dense_priors, own_covariance,
        own_response, root, inverse_root, dense_factor, solved_links, dense_response, common_covariance,
    )  # fmt: skip


@compiled
def solve(factor: Factor, regressors: Floats, cells: Floats) -> Floats:
    """α = Cov⁻¹ y, (z, n), for `cells` y by (column, rotated month) and `regressors`, (q, n)."""
    dense, light, columns = len(factor.root), len(factor.own), len(cells)
    result = np.zeros(cells.shape)
    for j in range(columns):
        add_product(result[j], 1.0, factor.weights[j], cells[j])
    evidence = times_transposed(regressors, result)

    coefficients, remaining = np.zeros((dense + light, columns)), np.empty((1, dense * columns))
    for m in range(dense):
        target = remaining[0, m * columns : (m + 1) * columns]
        assign(target, evidence[m])
        for k in range(light):
            add_product(target, -1.0, factor.own_response[k, m], evidence[dense + k])
    score = np.empty(light)
    for k in range(light):
        for m in range(light):
            add_product(coefficients[dense + k], 1.0, factor.own_covariance[k, m], evidence[dense + m])
        score[k] = dot(coefficients[dense + k], factor.loading) / factor.own[k]
        score[k] -= dot(factor.dense_response[k], remaining[0])

    whitened = by_column(factor.inverse_root, remaining, False)
    solved = whitened.copy()
    solve_rows(factor.dense_factor, solved)
    add_scaled(whitened[0], -1.0, solved[0])
    dense_mean = by_column(factor.inverse_root, whitened, True)[0]
    shared = np.zeros((dense + light, columns))
    for k in range(light):
        common_mean = dot(factor.common_covariance[k], score)
        add_scaled(dense_mean, -common_mean, factor.dense_response[k])
        add_scaled(shared[dense + k], common_mean, factor.loading)
    for m in range(dense):
        assign(shared[m], dense_mean[m * columns : (m + 1) * columns])
    for m in range(dense + light):
        add_scaled(coefficients[m], 1.0, shared[m])
        for k in range(light):
            add_product(coefficients[dense + k], -1.0, factor.own_response[k, m], shared[m])

    fitted = transposed_times(coefficients, regressors)
    for j in range(columns):
        add_product(result[j], -1.0, factor.weights[j], fitted[j])
    return result


@compiled
def less_effects(values: Floats, covariates: Floats, position: Floats, size: int) -> Floats:
    """A new array of `values[zone, month]` without the covariates' effects."""
    result = values.copy()
    for c in range(len(covariates)):
        for j in range(len(values)):
            add_scaled(result[j], -position[size - len(covariates) + c], covariates[c, j])
    return result
