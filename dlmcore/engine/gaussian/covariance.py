"""From a position to its log prior and its covariance matrices, and the chain rule back."""

from __future__ import annotations

import numpy as np

from dlmcore.arrays import Floats
from dlmcore.engine.compiling import compiled, entry_point
from dlmcore.engine.gaussian.problem import COMMON, FIRST_DENSE, GAMMA, KERNEL, NOISE, OWN, Priors, Structure

# Added to a kernel's unit diagonal, so that zones which share a centroid leave it positive definite.
JITTER = 1e-10


@entry_point
def log_prior(priors: Priors, position: Floats, gradient: Floats) -> float:
    """Up to a constant, with the Jacobian of the log scale. Overwrites `gradient`."""
    total = 0.0
    score, precision = np.zeros(len(priors.pool_variance)), np.zeros(len(priors.pool_variance))
    for i in range(len(priors.family)):
        first, second = priors.first[i], priors.second[i]
        if priors.family[i] == GAMMA:
            scaled = second * np.exp(-2 * position[i])
            total -= 2 * first * position[i] + scaled
            gradient[i] = 2 * (scaled - first)
        else:
            gradient[i] = (first - position[i]) / second**2
            total += 0.5 * gradient[i] * (position[i] - first)
            score[priors.pool[i]] -= gradient[i]
            precision[priors.pool[i]] += 1 / second**2
    for pool in range(len(score)):
        shared = score[pool] * priors.pool_variance[pool] / (1 + priors.pool_variance[pool] * precision[pool])
        total += 0.5 * shared * score[pool]
        score[pool] = shared
    for i in range(len(priors.family)):
        if priors.family[i] != GAMMA:
            gradient[i] += score[priors.pool[i]] / priors.second[i] ** 2
    return total


@entry_point
def scales_at(structure: Structure, position: Floats) -> Floats:
    """exp(position) for the first `structure.size` entries, followed by the constants."""
    scales = np.empty(structure.size + len(structure.constants))
    for i in range(len(scales)):
        scales[i] = np.exp(position[i]) if i < structure.size else structure.constants[i - structure.size]
    return scales


@entry_point
def build_matrices(structure: Structure, scales: Floats) -> tuple[Floats, Floats]:
    """V, S and each dense B_k, (2 + p, z, z); and the lower triangle of each one's kernel term.

    Each is a sum of diag(sd_j²), sd² ℓ_i ℓ_j exp(−φ d_ij) and sd² ℓℓᵀ, as `structure.terms` lists.
    """
    zones, terms, loading = len(structure.loading), structure.terms, structure.loading
    matrices = np.zeros((FIRST_DENSE + structure.dense, zones, zones))
    kernels = np.empty((len(matrices), zones, zones))
    for term in range(len(terms)):
        matrix, kind, sd = matrices[terms[term, 0]], terms[term, 1], terms[term, 2]
        kernel, decay = kernels[terms[term, 0]], scales[terms[term, 3]]
        for i in range(zones):
            size = scales[sd] ** 2 * loading[i]
            if kind == OWN:
                matrix[i, i] += scales[sd + i] ** 2
            elif kind == COMMON:
                for j in range(i + 1):
                    matrix[i, j] += size * loading[j]
            else:
                for j in range(i):
                    kernel[i, j] = size * loading[j] * np.exp(-decay * structure.distances[i, j])
                    matrix[i, j] += kernel[i, j]
                kernel[i, i] = size * loading[i] * (1 + JITTER)
                matrix[i, i] += kernel[i, i]
    for m in range(len(matrices)):
        for i in range(zones):
            for j in range(i):
                matrices[m, j, i] = matrices[m, i, j]
    return matrices, kernels


@entry_point
def coefficient_covariance(structure: Structure, scales: Floats, matrices: Floats, k: int) -> Floats:
    """A new (z, z) array holding B_k: a dense one as built, a light one as own² V + common² ℓℓᵀ."""
    if k < structure.dense:
        return matrices[FIRST_DENSE + k].copy()
    own = scales[structure.light[k - structure.dense, 0]] ** 2
    common = scales[structure.light[k - structure.dense, 1]] ** 2
    matrix, loading = matrices[NOISE].copy(), structure.loading
    for i in range(len(matrix)):
        for j in range(len(matrix)):
            matrix[i, j] = own * matrix[i, j] + common * loading[i] * loading[j]
    return matrix


@compiled
def chain_rule(
    structure: Structure, scales: Floats, kernels: Floats, matrix: int, slope: Floats, gradient: Floats
) -> None:
    """Add to `gradient` (by log scale) what follows from the symmetric `slope` of one matrix."""
    terms, loading = structure.terms, structure.loading
    for term in range(len(terms)):
        if terms[term, 0] != matrix:
            continue
        kind, sd, decay = terms[term, 1], terms[term, 2], terms[term, 3]
        for i in range(len(loading)):
            if kind == OWN:
                gradient[sd + i] += 2 * scales[sd + i] ** 2 * slope[i, i]
            elif kind == KERNEL:
                plain, by_distance = 0.0, 0.0
                for j in range(i):
                    entry = slope[i, j] * kernels[matrix, i, j]
                    plain += entry
                    by_distance += entry * structure.distances[i, j]
                gradient[sd] += 4 * plain + 2 * slope[i, i] * kernels[matrix, i, i]
                gradient[decay] -= 2 * scales[decay] * by_distance
            else:
                loaded = 0.0
                for j in range(len(loading)):
                    loaded += slope[i, j] * loading[j]
                gradient[sd] += 2 * scales[sd] ** 2 * loading[i] * loaded
