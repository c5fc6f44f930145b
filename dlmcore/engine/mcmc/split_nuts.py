"""NUTS for tens of thousands of coordinates: a diagonal metric, and few states held at a time.

In whitened coordinates y the log density is split into −½ yᵀy and a remainder. The first part's motion is a
rotation, which is followed exactly, and only the remainder gives kicks (Shahbaba, Lan, Johnson and Neal,
2014). The leapfrog's step must shrink as the fourth root of the dimension even on a standard normal. This one
shrinks only with the remainder. Both are reversible and keep volume, so both sample exactly.
"""

from __future__ import annotations

from typing import Any

import numpy as np

from dlmcore.arrays import Floats
from dlmcore.engine.compiling import compiled, entry_point
from dlmcore.engine.linalg import assign, dot
from dlmcore.engine.mcmc.nuts import DIVERGENT_ENERGY, TARGET_ACCEPTANCE

LONGEST_STEP = 0.45  # seven of them make half an orbit

_PLACE, _KICK, _MOMENTUM = 0, 1, 2
_CENTRE, _SCALE = 0, 1


@compiled
def _advance(density: Any, problem: Any, frame: Floats, step: float, state: Floats, work: Floats) -> float:
    """Half a kick, a rotation by `step`, half a kick. Returns the log density f where it lands.

    The rows of `state`, (3, d), are y, the kick ∇f + y and the momentum. The position is centre + scale · y.
    """
    place, kick, momentum = state[_PLACE], state[_KICK], state[_MOMENTUM]
    centre, scale, position, gradient = frame[_CENTRE], frame[_SCALE], work[0], work[1]
    cosine, sine = np.cos(step), np.sin(step)
    for i in range(len(place)):
        pushed = momentum[i] + 0.5 * step * kick[i]
        momentum[i] = cosine * pushed - sine * place[i]
        place[i] = cosine * place[i] + sine * pushed
    for i in range(len(place)):
        position[i] = centre[i] + scale[i] * place[i]
    log_density = density(problem, position, gradient)
    for i in range(len(place)):
        kick[i] = scale[i] * gradient[i] + place[i]
        momentum[i] += 0.5 * step * kick[i]
    return log_density


@compiled
def _turned(start: Floats, end: Floats, direction: int) -> bool:
    """Whether the momentum at either state points against the span between them."""
    at_start, at_end = 0.0, 0.0
    for i in range(start.shape[1]):
        span = end[_PLACE, i] - start[_PLACE, i]
        at_start += span * start[_MOMENTUM, i]
        at_end += span * end[_MOMENTUM, i]
    return direction * at_start < 0 or direction * at_end < 0


@compiled
def _copy(target: Floats, source: Floats) -> None:
    for part in range(len(target)):
        assign(target[part], source[part])


@entry_point
def split_nuts(
    density: Any,
    problem: Any,
    position: Floats,
    frame: Floats,
    log_step: Floats,
    gains: Floats,
    step_limit: int,
    random: np.random.Generator,
) -> tuple[Floats, Floats, Floats]:
    """As `nuts.nuts`. The rows of `frame`, (2, d), are the posterior's rough mean and standard deviation.

    The gradients that it returns are not whitened.
    """
    size, count = len(position), len(gains)
    positions, gradients, statistics = np.empty((count, size)), np.empty((count, size)), np.zeros((count, 4))
    ends, work = np.zeros((2, 3, size)), np.empty((2, size))
    starts = np.empty((step_limit, 3, size))  # of the subtrees that are not yet complete
    chosen, candidate = np.empty((2, size)), np.empty((2, size))
    for i in range(size):
        ends[0, _PLACE, i] = (position[i] - frame[_CENTRE, i]) / frame[_SCALE, i]
    log_density = _advance(density, problem, frame, 0.0, ends[0], work)
    _copy(chosen, ends[0])
    for iteration in range(count):
        _copy(ends[0, :_MOMENTUM], chosen)
        for i in range(size):
            ends[0, _MOMENTUM, i] = random.standard_normal()
        _copy(ends[1], ends[0])
        start_energy = 0.5 * dot(ends[0, _MOMENTUM], ends[0, _MOMENTUM]) - log_density
        step, weight, accepted, steps = np.exp(log_step[0]), 1.0, 0.0, 0
        for depth in range(step_limit):
            side = 1 if random.random() < 0.5 else 0
            end, direction = ends[side], 2 * side - 1
            new_weight, candidate_density, open_trees, stop = 0.0, log_density, 0, False
            for leaf in range(1, 2**depth + 1):
                reached = _advance(density, problem, frame, direction * step, end, work)
                gain = start_energy + reached - 0.5 * dot(end[_MOMENTUM], end[_MOMENTUM])
                steps += 1
                if not gain > -DIVERGENT_ENERGY:
                    statistics[iteration, 1], stop = 1.0, True
                    break
                leaf_weight = np.exp(min(gain, 600.0))
                accepted += min(leaf_weight, 1.0)
                new_weight += leaf_weight
                if random.random() * new_weight < leaf_weight:
                    _copy(candidate, end)
                    candidate_density = reached
                if leaf % 2:
                    _copy(starts[open_trees], end)
                    open_trees += 1
                # A subtree that ends here and is a second half joins the first half, whose start is theirs.
                length = 2
                while leaf % length == 0 and not stop:
                    open_trees -= length > 2
                    stop = _turned(starts[open_trees - 1], end, direction)
                    length *= 2
                if stop:
                    break
            if stop:
                break
            if random.random() * weight < new_weight:
                _copy(chosen, candidate)
                log_density = candidate_density
            weight += new_weight
            if _turned(ends[1 - side], end, direction):
                break
        for i in range(size):
            positions[iteration, i] = frame[_CENTRE, i] + frame[_SCALE, i] * chosen[_PLACE, i]
            gradients[iteration, i] = (chosen[_KICK, i] - chosen[_PLACE, i]) / frame[_SCALE, i]
        tuned = log_step[0] + gains[iteration] * (accepted / steps - TARGET_ACCEPTANCE)
        log_step[0] = min(tuned, np.log(LONGEST_STEP))
        statistics[iteration, 0], statistics[iteration, 2] = accepted / steps, log_step[0]
        statistics[iteration, 3] = steps
    assign(position, positions[count - 1])
    return positions, gradients, statistics
