"""The Gaussian model as a sampler's target: the marginal density, and Gibbs steps for what it leaves out."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from dlmcore.arrays import Floats
from dlmcore.engine.gaussian.conditional import draw_coefficients
from dlmcore.engine.gaussian.imputation import LONG_GAP, impute
from dlmcore.engine.gaussian.marginal import log_posterior
from dlmcore.engine.gaussian.problem import Problem
from dlmcore.engine.mcmc.chain import Target


class Linear(NamedTuple):
    """With its position, enough of a draw to finish it with the level's path."""

    coefficients: Floats  # β, (q, z)
    imputed: Floats | None  # the missing cells, zone by zone


class LinearSteps:
    """Draws β given the position and then, if there are any, the missing cells given both."""

    def __init__(self, problem: Problem, monitored: tuple[int, ...]) -> None:
        missing, self.monitored = ~problem.data.observed, monitored
        self.interleaved = bool(missing.any())
        self.dominant = self.interleaved and bool(missing.mean(axis=1).max() > LONG_GAP)

    def own_problem(self, problem: Problem) -> Problem:
        return problem.own_copy() if self.interleaved else problem

    def step(self, problem: Problem, position: Floats, random: np.random.Generator) -> Linear:
        coefficients = draw_coefficients(problem, position, random)
        if not self.interleaved:
            return Linear(coefficients, None)
        impute(problem, position, coefficients, random)
        return Linear(coefficients, problem.data.values[~problem.data.observed])

    def monitor(self, position: Floats, drawn: Linear) -> Floats:
        """The position, the monitored rows of β and, if there are any, the mean of the imputed cells."""
        imputed = [] if drawn.imputed is None else [drawn.imputed.mean(keepdims=True)]
        return np.concatenate([position, *(drawn.coefficients[k] for k in self.monitored), *imputed])


def marginal_target(problem: Problem, centre: Floats, metric: Floats, monitored: tuple[int, ...]) -> Target:
    """`monitored` lists the regressors whose coefficients must converge too."""
    return Target(log_posterior, problem, centre, metric, LinearSteps(problem, monitored))
