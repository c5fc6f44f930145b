"""The No-U-Turn sampler, with multinomial choice along the trajectory. It knows only a log density."""

from __future__ import annotations

from typing import Any

import numpy as np

from dlmcore.arrays import Floats
from dlmcore.engine.compiling import compiled, entry_point
from dlmcore.engine.linalg import add_scaled, assign, dot

TARGET_ACCEPTANCE = 0.8
MAX_DEPTH = 8  # at most 255 leapfrog steps; a tuned metric needs about 15
DIVERGENT_ENERGY = 1000.0  # an error in energy so large that the integrator has left the posterior

_POSITION, _GRADIENT, _MOMENTUM, _OFFSET = 0, 1, 2, 3


@compiled
def _leapfrog(density: Any, problem: Any, metric: Floats, step: float, state: Floats, slope: Floats) -> float:
    """One step of size ε under the metric M, (d, d). Returns the log density f where it lands.

    p += ε/2 Mᵀ∇f;  x += ε M p;  p += ε/2 Mᵀ∇f. The rows of `state`, (4, d), are x and, in whitened
    coordinates, the gradient, the momentum p and the offset from the trajectory's start.
    """
    momentum, gradient = state[_MOMENTUM], state[_GRADIENT]
    add_scaled(momentum, step / 2, gradient)
    add_scaled(state[_OFFSET], step, momentum)
    for i in range(len(metric)):
        state[_POSITION, i] += step * dot(metric[i], momentum)
    log_density = density(problem, state[_POSITION], slope)
    for i in range(len(metric)):
        gradient[i] = 0.0
    for i in range(len(metric)):
        add_scaled(gradient, slope[i], metric[i])
    add_scaled(momentum, step / 2, gradient)
    return log_density


@compiled
def _turned(path: Floats, one: int, other: int) -> bool:
    """Whether the momentum at either of two states points against the span between them."""
    first, last = min(one, other), max(one, other)
    at_first, at_last = 0.0, 0.0
    for i in range(path.shape[2]):
        span = path[last, _OFFSET, i] - path[first, _OFFSET, i]
        at_first += span * path[first, _MOMENTUM, i]
        at_last += span * path[last, _MOMENTUM, i]
    return at_first < 0 or at_last < 0


@compiled
def _halves_turned(path: Floats, end: int, direction: int, length: int) -> bool:
    """Test the `length` states up to `end`, also across the seam, where a full orbit would hide."""
    start, seam = end - direction * (length - 1), end - direction * (length // 2)
    return _turned(path, start, end) or _turned(path, start, seam + direction) or _turned(path, seam, end)


@compiled
def _copy_state(path: Floats, to: int, source: int) -> None:
    for part in range(path.shape[1]):
        assign(path[to, part], path[source, part])


@entry_point
def nuts(
    density: Any,
    problem: Any,
    position: Floats,
    metric: Floats,
    log_step: Floats,
    gains: Floats,
    step_limit: int,
    random: np.random.Generator,
) -> tuple[Floats, Floats, Floats]:
    """Make one transition for each gain, moving `position` and tuning `log_step[0]` by that gain.

    `metric` is a square root of the posterior covariance, and `step_limit` the most doublings. Returns the
    positions, the whitened gradients, and rows of (acceptance, divergent, log step, evaluations).
    """
    size, count, centre = len(position), len(gains), 2**step_limit
    positions, gradients, statistics = np.empty((count, size)), np.empty((count, size)), np.zeros((count, 4))
    path, slope = np.empty((2 * centre + 1, 4, size)), np.empty(size)
    here = path[centre]
    for i in range(size):
        here[_POSITION, i] = position[i]
        here[_GRADIENT, i] = here[_MOMENTUM, i] = 0.0
    log_density = _leapfrog(density, problem, metric, 0.0, here, slope)
    for iteration in range(count):
        for i in range(size):
            here[_MOMENTUM, i], here[_OFFSET, i] = random.standard_normal(), 0.0
        start_energy = 0.5 * dot(here[_MOMENTUM], here[_MOMENTUM]) - log_density
        step, left, right, chosen = np.exp(log_step[0]), centre, centre, centre
        weight, accepted, steps = 1.0, 0.0, 0
        for depth in range(step_limit):
            direction = 1 if random.random() < 0.5 else -1
            end = right if direction > 0 else left
            new_weight, candidate, candidate_density, stop = 0.0, end, log_density, False
            for leaf in range(1, 2**depth + 1):
                _copy_state(path, end + direction, end)
                end += direction
                reached = _leapfrog(density, problem, metric, direction * step, path[end], slope)
                gain = start_energy + reached - 0.5 * dot(path[end, _MOMENTUM], path[end, _MOMENTUM])
                steps += 1
                if not gain > -DIVERGENT_ENERGY:
                    statistics[iteration, 1], stop = 1.0, True
                    break
                leaf_weight = np.exp(min(gain, 600.0))  # the bound only stops an overflow in early warm-up
                accepted += min(leaf_weight, 1.0)
                new_weight += leaf_weight
                if random.random() * new_weight < leaf_weight:
                    candidate, candidate_density = end, reached
                length = 2
                while leaf % length == 0 and not stop:
                    stop = _halves_turned(path, end, direction, length)
                    length *= 2
                if stop:
                    break
            if stop:
                break
            if random.random() * weight < new_weight:
                chosen, log_density = candidate, candidate_density
            weight += new_weight
            left, right = min(left, end), max(right, end)
            if _halves_turned(path, end, direction, 2 ** (depth + 1)):
                break
        _copy_state(path, centre, chosen)
        assign(positions[iteration], here[_POSITION])
        assign(gradients[iteration], here[_GRADIENT])
        log_step[0] += gains[iteration] * (accepted / steps - TARGET_ACCEPTANCE)
        statistics[iteration, 0], statistics[iteration, 2] = accepted / steps, log_step[0]
        statistics[iteration, 3] = steps
    assign(position, here[_POSITION])
    return positions, gradients, statistics
