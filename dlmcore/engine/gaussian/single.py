"""The single-zone model: three random walks (level, θ1, θ2), seen through (1, sin, cos) with noise.

A position is the log standard deviations of the noise and of the three walks. One pass of the filter
and the disturbance smoother gives the likelihood, its gradient (Koopman and Shephard, 1992) and the
smoothed states.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from dlmcore.arrays import Floats, Mask
from dlmcore.engine.compiling import compiled, entry_point
from dlmcore.engine.gaussian.covariance import log_prior
from dlmcore.engine.gaussian.marginal import LOG_TWO_PI
from dlmcore.engine.gaussian.problem import Priors
from dlmcore.engine.linalg import dot, is_finite

STATES = 3


class Series(NamedTuple):
    """One zone over consecutive months, less its prior mean."""

    priors: Priors
    values: Floats  # (n,)
    observed: Mask
    design: Floats  # (n, 3)
    fixed_variance: Floats  # (n, 3), added before each month: the start, and any marked step


@compiled
def _filter(series: Series, values: Floats, variances: Floats) -> tuple[float, Floats]:
    """The log likelihood, and by month the gain (3 entries), the error and its precision."""
    mean, covariance, spread = np.zeros(STATES), np.zeros((STATES, STATES)), np.empty(STATES)
    steps, log_likelihood = np.zeros((len(values), STATES + 2)), 0.0
    for t in range(len(values)):
        for i in range(STATES):
            covariance[i, i] += variances[1 + i] + series.fixed_variance[t, i]
        if not series.observed[t]:
            continue
        error, variance = values[t], variances[0]
        for i in range(STATES):
            spread[i] = 0.0
            for j in range(STATES):
                spread[i] += covariance[i, j] * series.design[t, j]
            error -= series.design[t, i] * mean[i]
            variance += series.design[t, i] * spread[i]
        precision = 1 / variance
        for i in range(STATES):
            steps[t, i] = spread[i] * precision
            mean[i] += steps[t, i] * error
            for j in range(STATES):
                covariance[i, j] -= spread[i] * spread[j] * precision
        steps[t, STATES], steps[t, STATES + 1] = error, precision
        log_likelihood -= 0.5 * (LOG_TWO_PI + np.log(variance) + error**2 * precision)
    return log_likelihood, steps


@compiled
def _smooth(design: Floats, steps: Floats, slopes: Floats) -> Floats:
    """Each month's r, which scales its state disturbance. Adds to `slopes` twice those by the variances."""
    scores, score = np.empty((len(steps), STATES)), np.zeros(STATES)
    information, carried = np.zeros((STATES, STATES)), np.empty(STATES)
    for t in range(len(steps) - 1, -1, -1):
        precision = steps[t, STATES + 1]
        surprise = steps[t, STATES] * precision
        for i in range(STATES):
            carried[i] = 0.0
            for j in range(STATES):
                carried[i] += information[i, j] * steps[t, j]
            surprise -= steps[t, i] * score[i]
            precision += steps[t, i] * carried[i]
        slopes[0] += surprise**2 - precision
        for i in range(STATES):
            score[i] += design[t, i] * surprise
            for j in range(STATES):
                information[i, j] += (
                    design[t, i] * (design[t, j] * precision - carried[j]) - carried[i] * design[t, j]
                )
            slopes[1 + i] += score[i] ** 2 - information[i, i]
            scores[t, i] = score[i]
    return scores


@compiled
def _variances(position: Floats) -> Floats:
    """exp(2 · position): of the noise, then of the three walks."""
    variances = np.empty(len(position))
    for i in range(len(position)):
        variances[i] = np.exp(2 * position[i])
    return variances


@entry_point
def log_posterior(series: Series, position: Floats, gradient: Floats) -> float:
    """The log prior plus the log likelihood at `position`, (4,). Fills `gradient`, unless that is empty."""
    variances, by_prior, slopes = _variances(position), np.empty(len(position)), np.zeros(len(position))
    total, steps = _filter(series, series.values, variances)
    total += log_prior(series.priors, position, by_prior)
    if len(gradient):
        _smooth(series.design, steps, slopes)
    for i in range(len(gradient)):
        gradient[i] = by_prior[i] + variances[i] * slopes[i]
    return total if is_finite(total) else -np.inf


@entry_point
def draw_states(series: Series, positions: Floats, shocks: Floats) -> Floats:
    """States by (draw, month, 3), linear in standard normal `shocks[draw, month, 4]`."""
    months = len(series.values)
    states, surprise, unused = (
        np.empty((len(positions), months, STATES)),
        np.empty(months),
        np.zeros(1 + STATES),
    )
    for draw in range(len(positions)):
        variances, path = _variances(positions[draw]), states[draw]
        for t in range(months):
            for i in range(STATES):
                step = np.sqrt(variances[1 + i] + series.fixed_variance[t, i]) * shocks[draw, t, 1 + i]
                path[t, i] = step + (path[t - 1, i] if t else 0.0)
            noise = np.sqrt(variances[0]) * shocks[draw, t, 0]
            surprise[t] = series.values[t] - dot(series.design[t], path[t]) - noise
        scores = _smooth(series.design, _filter(series, surprise, variances)[1], unused)
        for i in range(STATES):
            correction = 0.0
            for t in range(months):
                correction += (variances[1 + i] + series.fixed_variance[t, i]) * scores[t, i]
                path[t, i] += correction
    return states


@entry_point
def standardised_errors(series: Series, position: Floats) -> Floats:
    """Each month's one-step error over its standard deviation; zero where there is no observation."""
    steps, errors = _filter(series, series.values, _variances(position))[1], np.empty(len(series.values))
    for t in range(len(steps)):
        errors[t] = steps[t, STATES] * np.sqrt(steps[t, STATES + 1])
    return errors
