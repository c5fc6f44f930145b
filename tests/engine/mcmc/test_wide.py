"""The sampler for very many coordinates, on a posterior that is known and far from normal."""

import numba
import numpy as np
import pytest
from scipy import special, stats

from dlmcore.engine.mcmc import sampling, wide

SHAPES = np.geomspace(0.7, 100, 30)
ERRORS = 4.5  # over a few dozen comparisons, a true sampler exceeds this about once in 3,000 seeds


@numba.njit(nogil=True)
def logs_of_gammas(shapes, position, gradient):
    total = 0.0
    for i in range(len(position)):
        total += shapes[i] * position[i] - np.exp(position[i])
        gradient[i] = shapes[i] - np.exp(position[i])
    return total


def run(draws, stored=100, **options):
    def read(positions):
        return wide.Reading(positions, positions, positions)

    target = wide.WideTarget(logs_of_gammas, SHAPES, np.zeros(30), np.ones(30), read, stored)
    with sampling.thread_pool() as workers:
        return wide.sample(target, np.random.SeedSequence(0), draws, workers, **options)


def test_it_finds_skewed_marginals_from_a_poor_first_frame():
    shares = special.gammainc(SHAPES, np.exp(run(12_000).draws))
    for uniform in (shares, np.abs(2 * shares - 1)):
        ess = sampling.diagnose(uniform)[1]
        assert (np.abs(uniform.mean(axis=(0, 1)) - 0.5) < ERRORS / np.sqrt(12 * ess)).all()


def test_it_goes_on_until_converged_keeps_few_draws_and_stops_at_the_cap(monkeypatch):
    monkeypatch.setattr(sampling, "FIRST_DRAWS", 20)
    previews = []
    sampled = run(None, preview=previews.append)
    assert sampled.converged and sampled.rhat.max() < 1.01 and sampled.ess_bulk.min() >= 400
    assert len(np.unique(sampled.stored, axis=0)) == 100
    assert len(previews) == 1 and not previews[0].converged
    monkeypatch.setattr(sampling, "MOST_DRAWS", 30)
    assert not run(None).converged


def test_watched_columns_that_disagree_stop_it_from_converging(monkeypatch):
    monkeypatch.setattr(wide, "rhat_limit", lambda count: 0.9)
    sampled = run(4000)
    assert sampling.has_converged(sampled.rhat, sampled.ess_bulk) and not sampled.converged


@pytest.mark.parametrize("count", [1, 200])
def test_the_limit_on_many_columns_is_passed_by_chance_once_in_twenty(count):
    # 400 independent draws have the ESS that the limit is set for.
    random = np.random.default_rng(0)
    largest = [wide.split_rhat(random.standard_normal((4, 100, count))).max() for _ in range(400)]
    assert stats.binomtest(int(np.sum(np.array(largest) > wide.rhat_limit(count))), 400, 0.05).pvalue > 0.001


def test_one_stray_column_among_thousands_is_caught():
    draws = np.random.default_rng(0).standard_normal((4, 100, 5000))
    draws[0, :, 17] += 1
    assert wide.split_rhat(draws)[17] > wide.rhat_limit(5000)
