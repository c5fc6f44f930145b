"""The paper's route: a forward filter over the level, and a backward sampler.

    y_t = level_t + ν_t         ν_t ~ N(0, V)
    level_t = level_s + ω_t     ω_t ~ N(0, (t − s) S)     level_0 ~ N(0, C0)

Values and masks are by (zone, month). Any pattern of missing cells is allowed.
"""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np

from dlmcore.arrays import Floats, Mask
from dlmcore.engine.compiling import compiled, entry_point
from dlmcore.engine.gaussian.covariance import build_matrices, coefficient_covariance, log_prior, scales_at
from dlmcore.engine.gaussian.factorisation import less_effects
from dlmcore.engine.gaussian.marginal import LOG_TWO_PI
from dlmcore.engine.gaussian.problem import NOISE, WALK, Problem
from dlmcore.engine.linalg import add_scaled, assign, cholesky, dot, is_finite, solve_rows

# Under a steady pattern the covariance converges. Once it changes less than this, the gains are reused.
_SETTLED = 1e-12


class Filtered(NamedTuple):
    """The level's moments at time 0 and after each month; only the last, unless all were asked for."""

    log_likelihood: float  # NaN if a covariance was not positive definite
    means: Floats  # (n + 1, z)
    covariances: Floats  # (n + 1, z, z)


@compiled
def _update_covariance(covariance: Floats, noise: Floats, seen: Any, rows: Floats) -> float:
    """Condition on the zones `seen`, one after another; returns the forecast covariance's log determinant.

    Row a of `rows` is left with that zone's forecast precision on the diagonal, to its right the share of
    its error that each later zone's forecast takes up, and from column z on, the level's gains.
    """
    size, count, one = np.uint64(len(covariance)), np.uint64(len(seen)), np.uint64(1)
    for a in range(count):
        for b in range(a, count):
            rows[a, b] = covariance[seen[a], seen[b]] + noise[seen[a], seen[b]]
        for j in range(size):
            rows[a, size + j] = covariance[seen[a], j]
    log_determinant = 0.0
    for a in range(count):
        log_determinant += np.log(rows[a, a])
        precision = rows[a, a] = 1 / rows[a, a]
        for b in range(a + one, count):
            share = rows[a, b] * precision
            for j in range(b, size + size):
                rows[b, j] -= share * rows[a, j]
            rows[a, b] = share
        for i in range(size):
            gain = rows[a, size + i] * precision
            for j in range(i, size):
                covariance[i, j] -= gain * rows[a, size + j]
            rows[a, size + i] = gain
    for i in range(size):
        for j in range(i):
            covariance[i, j] = covariance[j, i]
    return log_determinant


@entry_point
def forward_filter(
    times: Floats, values: Floats, observed: Mask, noise: Floats, walk: Floats, start: Floats, keep: bool
) -> Filtered:
    """Filter `values`, (z, n), under V = `noise`, S = `walk` and C0 = `start`, each (z, z).

    Each month R = C + gap · S; then, on the zones seen, Q = R + V, m += R Q⁻¹ (y − m) and C = R − R Q⁻¹ R.
    """
    zones, months = values.shape
    means = np.zeros((months + 1 if keep else 1, zones))
    covariances = np.empty((len(means), zones, zones))
    mean, covariance, errors = np.zeros(zones), start.copy(), np.empty(zones)
    rows, seen = np.zeros((zones, 2 * zones)), np.empty(zones, np.uint64)
    size, count, one = np.uint64(zones), np.uint64(0), np.uint64(1)
    log_likelihood, log_determinant, last_gap, settled = 0.0, 0.0, 0.0, False
    for t in range(months + 1):
        if keep or t == months:
            assign(means[t * keep], mean)
            for i in range(zones):
                assign(covariances[t * keep, i], covariance[i])
        if t == months:
            break
        gap = times[t] - (times[t - 1] if t else 0.0)
        as_before, last_gap = gap == last_gap, gap
        for i in range(size):
            as_before &= observed[i, t] == observed[i, t - 1]
        if not (settled and as_before):
            count = np.uint64(0)
            for i in range(size):
                errors[i], seen[count] = covariance[i, i], i
                count += np.uint64(observed[i, t])
                for j in range(size):
                    covariance[i, j] += gap * walk[i, j]
            log_determinant = _update_covariance(covariance, noise, seen[:count], rows)
            settled = as_before
            for i in range(size):
                settled &= abs(covariance[i, i] - errors[i]) <= _SETTLED * errors[i]
        for a in range(count):
            errors[a] = values[seen[a], t] - mean[seen[a]]
        log_likelihood -= 0.5 * (count * LOG_TWO_PI + log_determinant)
        for a in range(count):
            error = errors[a]
            log_likelihood -= 0.5 * error**2 * rows[a, a]
            for b in range(a + one, count):
                errors[b] -= rows[a, b] * error
            for i in range(size):
                mean[i] += rows[a, size + i] * error
    return Filtered(log_likelihood, means, covariances)


def backward_sample(filtered: Filtered, times: Floats, walk: Floats, shocks: Floats) -> Floats:
    """The level at time 0 and in each month, (n + 1, z), as a linear function of standard normal `shocks`."""
    steps = np.diff(times, prepend=0.0)[:, None, None] * walk
    before = filtered.covariances[:-1]
    gains = np.linalg.solve(before + steps, before).transpose(0, 2, 1)
    # C (C + S)⁻¹ S equals the usual C − C (C + S)⁻¹ C, and subtracts nothing.
    left = np.concatenate([gains @ steps, filtered.covariances[-1:]])
    roots = np.linalg.cholesky((left + left.transpose(0, 2, 1)) / 2)
    levels = filtered.means + (roots @ shocks[:, :, None])[:, :, 0]
    for t in reversed(range(len(times))):
        levels[t] += gains[t] @ (levels[t + 1] - filtered.means[t])
    return levels


@compiled
def less_regression(problem: Problem, position: Floats) -> Floats:
    """The data less the effects and the coefficients that follow them in `position`."""
    data, size = problem.data, problem.structure.size
    values, zones = less_effects(data.values, data.covariates, position, size), len(data.values)
    for k in range(1, len(data.regressors)):
        for j in range(zones):
            add_scaled(values[j], -position[size + (k - 1) * zones + j], data.regressors[k])
    return values


@entry_point
def log_joint(problem: Problem, position: Floats, no_gradient: Floats) -> float:
    """The paper's target. The position ends with every β but the first, which is the starting level."""
    structure, data = problem.structure, problem.data
    scales, zones = scales_at(structure, position), len(data.values)
    matrices = build_matrices(structure, scales)[0]
    total, solved = log_prior(problem.priors, position, np.empty(structure.size)), np.empty((1, zones))
    for k in range(1, len(data.regressors)):
        coefficients = position[structure.size + (k - 1) * zones : structure.size + k * zones]
        factor = coefficient_covariance(structure, scales, matrices, k)
        total -= 0.5 * (cholesky(factor) + zones * LOG_TWO_PI)
        assign(solved[0], coefficients)
        solve_rows(factor, solved)
        total -= 0.5 * dot(solved[0], coefficients)
    values, start = less_regression(problem, position), coefficient_covariance(structure, scales, matrices, 0)
    keep = len(no_gradient) < 0  # false, but not a literal, which would compile the filter a second time
    total += forward_filter(data.times, values, data.observed, matrices[NOISE], matrices[WALK], start, keep)[
        0
    ]
    return total if is_finite(total) else -np.inf
