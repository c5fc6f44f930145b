"""Metropolis jumps along the few directions in which NUTS is slow.

A zone's swings can be read as noise or as changes of level. Where both readings fit, the posterior has two
humps, and a trajectory seldom climbs from one to the other. A jump is the difference of two earlier draws
along such directions, so it often spans the gap, and is as likely forward as back.
"""

from __future__ import annotations

from typing import Any

import numpy as np

from dlmcore.arrays import Floats
from dlmcore.engine.mcmc.mode import Density

JUMPS = 3  # proposed before each transition, at about a fifth of its cost
_MISFIT = 0.5  # a variance of the whitened position plus gradient: 0 for a Gaussian under its own metric
_SLOW = 0.75  # a correlation of successive draws, at which seven are worth one
_MOST_DIRECTIONS = 3  # with more, few jumps are accepted


def find_archive(positions: Floats, gradients: Floats, metric: Floats) -> Floats | None:
    """Successive draws, by row, projected on the least Gaussian directions; None if none of those is slow."""
    whitened = np.linalg.solve(metric, positions.T).T
    misfits = whitened + gradients @ metric
    variances, directions = np.linalg.eigh(np.atleast_2d(np.cov(misfits, rowvar=False)))
    directions = directions[:, variances > _MISFIT][:, -_MOST_DIRECTIONS:]
    along = (whitened - whitened.mean(axis=0)) @ directions
    slow = (along[1:] * along[:-1]).sum(axis=0) > _SLOW * (along**2).sum(axis=0)
    return along @ (metric @ directions).T if slow.any() else None


def jump(
    density: Density, problem: Any, position: Floats, archive: Floats, random: np.random.Generator
) -> None:
    """Move `position`, leaving the density invariant."""
    no_gradient = np.empty(0)
    height = density(problem, position, no_gradient)
    for start, end in random.integers(len(archive), size=(JUMPS, 2)):
        proposal = position + archive[end] - archive[start]
        reached = density(problem, proposal, no_gradient)
        if reached - height > -random.exponential():
            position[:], height = proposal, reached
