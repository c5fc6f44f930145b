"""Exact draws of the linear parts, given a position and complete data."""

from __future__ import annotations

import numpy as np

from dlmcore.arrays import Floats, Mask
from dlmcore.engine.compiling import compiled, entry_point
from dlmcore.engine.gaussian.covariance import build_matrices, scales_at
from dlmcore.engine.gaussian.factorisation import factorise, less_effects, solve
from dlmcore.engine.gaussian.problem import FIRST_DENSE, NOISE, WALK, Problem
from dlmcore.engine.linalg import (
    add_scaled,
    assign,
    cholesky,
    diagonalise,
    dot,
    normals,
    solve_rows,
    times,
    times_transposed,
    transposed_times,
)


@entry_point
def draw_coefficients(problem: Problem, position: Floats, random: np.random.Generator) -> Floats:
    """β[k, zone], with the walk integrated out: a draw from the prior, corrected toward the data."""
    structure, rotated = problem.structure, problem.rotated
    scales = scales_at(structure, position)
    matrices = build_matrices(structure, scales)[0]
    factor = factorise(structure, rotated, scales, matrices)
    dense, rotation, columns = structure.dense, factor.rotation, len(factor.ratios)

    coefficients = normals(random, len(rotated.regressors), columns)
    for k in range(dense):
        cholesky(matrices[FIRST_DENSE + k])
        drawn = times_transposed(coefficients[k : k + 1], matrices[FIRST_DENSE + k])
        assign(coefficients[k], times_transposed(drawn, rotation)[0])
    for k in range(len(factor.own)):
        own, common = np.sqrt(factor.own[k]), np.sqrt(factor.common[k]) * random.standard_normal()
        for j in range(columns):
            coefficients[dense + k, j] = own * coefficients[dense + k, j] + common * factor.loading[j]

    surprise = times(rotation, less_effects(rotated.values, rotated.covariates, position, structure.size))
    simulated = transposed_times(coefficients, rotated.regressors)
    for j in range(columns):
        for i in range(surprise.shape[1]):
            surprise[j, i] -= simulated[j, i] + random.standard_normal() / np.sqrt(factor.weights[j, i])
    scores = times_transposed(rotated.regressors, solve(factor, rotated.regressors, surprise))
    for k in range(dense):
        for j in range(columns):
            coefficients[k, j] += dot(factor.dense_priors[k, j], scores[k])
    for k in range(len(factor.own)):
        score = scores[dense + k]
        add_scaled(coefficients[dense + k], factor.own[k], score)
        add_scaled(coefficients[dense + k], factor.common[k] * dot(factor.loading, score), factor.loading)
    return times(times(coefficients, rotation), matrices[NOISE])


@compiled
def rotated_residuals(problem: Problem, position: Floats, coefficients: Floats) -> Floats:
    """Walk plus noise, y − Σ_k h_k β_k − Σ_c γ_c x_c, by zone and rotated month: (z, n)."""
    rotated = problem.rotated
    residuals = less_effects(rotated.values, rotated.covariates, position, problem.structure.size)
    explained = transposed_times(coefficients, rotated.regressors)
    for j in range(len(residuals)):
        add_scaled(residuals[j], -1.0, explained[j])
    return residuals


@entry_point
def draw_rotated_walk(
    problem: Problem, position: Floats, coefficients: Floats, random: np.random.Generator
) -> Floats:
    """The walk by zone and rotated month, (z, n), given the coefficients, (q, z).

    In a rotated cell with residual r it is N(a r, a), where a = λ d / (1 + λ d).
    """
    matrices = build_matrices(problem.structure, scales_at(problem.structure, position))[0]
    rotation, ratios, _ = diagonalise(matrices[NOISE], matrices[WALK])
    walk = times(rotation, rotated_residuals(problem, position, coefficients))
    for j in range(len(walk)):
        for i in range(walk.shape[1]):
            variance = problem.rotated.eigenvalues[i] * ratios[j]
            share = variance / (1 + variance)
            walk[j, i] = share * walk[j, i] + np.sqrt(share) * random.standard_normal()
    return transposed_times(times(rotation, matrices[NOISE]), walk)


@entry_point
def fill_unknown(covariance: Floats, rows: Floats, known: Mask, random: np.random.Generator) -> None:
    """Each row is N(0, covariance): overwrite its unknown entries by a draw given the known ones."""
    size = len(covariance)
    root = covariance.copy()
    cholesky(root)
    simulated = times_transposed(normals(random, len(rows), size), root)
    given, count, factor = np.empty(size, np.int64), 0, np.empty((0, 0))
    for row in range(len(rows)):
        changed = row == 0
        for j in range(size):
            changed |= known[row, j] != known[row - 1, j]
        if changed:
            count = 0
            for j in range(size):
                given[count] = j
                count += known[row, j]
            factor = np.empty((count, count))
            for a in range(count):
                for b in range(a + 1):
                    factor[a, b] = covariance[given[a], given[b]]
            cholesky(factor)
        surprise = np.empty((1, count))
        for a in range(count):
            surprise[0, a] = rows[row, given[a]] - simulated[row, given[a]]
        solve_rows(factor, surprise)
        for a in range(count):
            add_scaled(simulated[row], surprise[0, a], covariance[given[a]])
        for j in range(size):
            if not known[row, j]:
                rows[row, j] = simulated[row, j]
