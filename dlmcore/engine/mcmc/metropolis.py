"""The paper's random-walk Metropolis sampler. It knows only a log density."""

from __future__ import annotations

from typing import Any

import numpy as np

from dlmcore.arrays import Floats
from dlmcore.engine.compiling import entry_point
from dlmcore.engine.linalg import assign, dot

TARGET_ACCEPTANCE = 0.25


def proposals_per_draw(size: int) -> int:
    """A tuned walk forgets its position in about 3 × size proposals; closer draws only cost memory."""
    return min(3 * size, 250)


@entry_point
def metropolis(
    density: Any,
    problem: Any,
    position: Floats,
    metric: Floats,
    log_step: Floats,
    gains: Floats,
    step_limit: int,
    random: np.random.Generator,
) -> tuple[Floats, Floats, Floats]:
    """As `nuts.nuts`, with `step_limit` proposals a draw. It has no gradients, and nothing diverges."""
    size, count = len(position), len(gains)
    positions, statistics = np.empty((count, size)), np.zeros((count, 4))
    proposal, shock, no_gradient = np.empty(size), np.empty(size), np.empty(0)
    log_density = density(problem, position, no_gradient)
    for draw in range(count):
        step, accepted = np.exp(log_step[0]), 0
        for _ in range(step_limit):
            for i in range(size):
                shock[i] = step * random.standard_normal()
            for i in range(size):
                proposal[i] = position[i] + dot(metric[i], shock)
            proposed = density(problem, proposal, no_gradient)
            if np.log(random.random()) < proposed - log_density:
                assign(position, proposal)
                log_density, accepted = proposed, accepted + 1
        assign(positions[draw], position)
        log_step[0] += gains[draw] * (accepted / step_limit - TARGET_ACCEPTANCE)
        statistics[draw, 0], statistics[draw, 2] = accepted / step_limit, log_step[0]
        statistics[draw, 3] = step_limit
    return positions, np.empty((count, 0)), statistics
