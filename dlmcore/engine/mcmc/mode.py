"""The highest mode that several searches find, and the curvature there."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from concurrent.futures import Executor
from typing import Any

import numpy as np
import scipy.optimize

from dlmcore.arrays import Floats

Density = Callable[[Any, Floats, Floats], float]

_NUDGE = 1e-4  # for differencing the gradient: rounding and truncation errors both stay near 1e-4
_FLATTEST = 0.05  # the least curvature believed, so that a flat direction cannot throw a chain far out
_CLOSE_ENOUGH = 1e-3  # in log density per iteration; the sampler does the rest


def climb(
    density: Density, problem: Any, start: Floats, widths: Floats, tick: Callable[[], None]
) -> tuple[float, Floats]:
    """The log density and position at the top. `widths` are rough posterior standard deviations."""
    gradient = np.zeros(len(start))
    base = density(problem, start, gradient)
    if not np.isfinite(base):
        return -np.inf, start

    def descent(offset: Floats) -> tuple[float, Floats]:
        tick()
        height = density(problem, start + widths * offset, gradient)
        if not (np.isfinite(height) and np.isfinite(gradient).all()):
            return abs(base) + 1e6, np.zeros(len(start))
        return -height, -widths * gradient

    options = {"maxiter": 300, "maxcor": 20, "ftol": _CLOSE_ENOUGH / max(abs(base), 1e3)}
    found = scipy.optimize.minimize(
        descent, np.zeros(len(start)), jac=True, method="L-BFGS-B", options=options
    )
    return -found.fun, start + widths * found.x


def best_mode(
    density: Density,
    problem: Any,
    starts: Sequence[Floats],
    widths: Floats,
    pool: Executor,
    tick: Callable[[], None],
) -> Floats:
    height, position = max(
        pool.map(lambda start: climb(density, problem, start, widths, tick), starts), key=lambda top: top[0]
    )
    if not np.isfinite(height):
        raise FloatingPointError("the posterior density is zero at every starting point")
    return position


def laplace_metric(
    density: Density, problem: Any, mode: Floats, pool: Executor, tick: Callable[[], None]
) -> Floats:
    """The symmetric square root of the inverse curvature at `mode`."""

    def gradient_at(position: Floats) -> Floats:
        tick()
        gradient = np.zeros(len(mode))
        density(problem, position, gradient)
        return gradient

    blocks = np.array_split(mode + _NUDGE * np.eye(len(mode)), 4)
    nudged = [row for rows in pool.map(lambda block: list(map(gradient_at, block)), blocks) for row in rows]
    curvature = np.nan_to_num((gradient_at(mode) - np.array(nudged)) / _NUDGE)
    values, vectors = np.linalg.eigh((curvature + curvature.T) / 2)
    return (vectors / np.sqrt(np.maximum(np.abs(values), _FLATTEST))) @ vectors.T
