"""Jumps, on a posterior with two humps whose weights are known."""

import numba
import numpy as np

from dlmcore.engine.mcmc import sampling
from dlmcore.engine.mcmc.chain import Chain, Target
from dlmcore.engine.mcmc.subspace import find_archive

SIZE, APART, RIGHT_SHARE = 12, 3.0, 0.7


@numba.njit(nogil=True)
def two_humps(apart, position, gradient):
    """Standard normal, but for the first coordinate: a mixture of two, at ±apart."""
    right = RIGHT_SHARE * np.exp(apart * position[0])
    left = (1 - RIGHT_SHARE) * np.exp(-apart * position[0])
    total = np.log(left + right)
    for i in range(len(position)):
        total -= 0.5 * position[i] ** 2
    for i in range(len(gradient)):
        gradient[i] = (i == 0) * apart * (right - left) / (left + right) - position[i]
    return total


def exact_draws(apart, sides, random):
    positions = random.standard_normal((len(sides), SIZE))
    positions[:, 0] += apart * sides
    gradients = np.empty_like(positions)
    for position, gradient in zip(positions, gradients, strict=True):
        two_humps(apart, position, gradient)
    return positions, gradients


def test_jumps_are_planned_only_where_the_draws_are_slow():
    random, stuck = np.random.default_rng(0), np.repeat([1, -1, 1, -1], 100)
    assert find_archive(*exact_draws(0.0, stuck, random), np.eye(SIZE)) is None
    assert find_archive(*exact_draws(APART, random.permutation(stuck), random), np.eye(SIZE)) is None
    spread = find_archive(*exact_draws(APART, stuck, random), np.eye(SIZE)).std(axis=0)
    assert spread[0] > APART and spread[1:].max() < 1e-6


def test_jumps_weigh_the_humps_rightly_and_mix_where_nuts_alone_does_not():
    # Landmarks with the wrong weights: the answer must not inherit them.
    warm_up = exact_draws(APART, np.repeat([1, -1, -1, -1], 100), np.random.default_rng(0))
    target, found = Target(two_humps, APART, np.zeros(SIZE), np.eye(SIZE)), []
    for archive in (None, find_archive(*warm_up, np.eye(SIZE))):
        chains = [Chain(target, "nuts", seed) for seed in np.random.SeedSequence(0).spawn(4)]
        for chain in chains:
            chain.archive, chain.log_step[0] = archive, np.log(0.5)
            chain.advance(np.zeros(1500), True, lambda: None)
        draws = np.array([chain.draws for chain in chains])
        found.append(sampling.diagnose(draws)[1][0])
    assert found[1] > 10 * found[0]
    error = np.sqrt(RIGHT_SHARE * (1 - RIGHT_SHARE) / found[1])
    assert abs((draws[..., 0] > 0).mean() - RIGHT_SHARE) < 4 * error
