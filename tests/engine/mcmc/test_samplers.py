"""The samplers, against posteriors that are known."""

import numpy as np
import pytest
import scipy.linalg
from scipy import stats

from dlmcore.engine.gaussian import kalman
from dlmcore.engine.gaussian import problem as engine
from dlmcore.engine.mcmc import sampling
from dlmcore.engine.mcmc.chain import Target
from tests.support import calibration
from tests.support.gaussian import random_case

# Over a few dozen comparisons, a true sampler exceeds 4.5 standard errors about once in 3,000 seeds.
ERRORS = 4.5


def run(target, sampler, draws, workers, seed=0):
    return sampling.sample([target], sampler, np.random.SeedSequence(seed), draws, workers)


@pytest.fixture
def workers():
    with sampling.thread_pool() as pool:
        yield pool


@pytest.mark.parametrize("sampler", ["nuts", "metropolis"])
def test_data_that_is_all_missing_returns_the_prior(sampler, workers):
    case = random_case(0, zones=2, full=False, missing="all")
    case.priors.family[:2], case.priors.first[:2], case.priors.second[:2] = engine.GAMMA, 2.0, 0.5
    sampled = run(calibration.target_of(case, workers), sampler, 4000, workers)
    draws = sampled.draws.reshape(4000, -1)
    shares = stats.norm.cdf(draws, case.priors.first, case.priors.second)
    shares[:, :2] = stats.gamma.cdf(np.exp(-2 * draws[:, :2]), 2.0, scale=2.0)
    for uniform in (shares, np.abs(2 * shares - 1)):
        ess = sampling.diagnose(uniform.reshape(4, 1000, -1))[1]
        assert (np.abs(uniform.mean(axis=0) - 0.5) < ERRORS / np.sqrt(12 * ess)).all()


@pytest.mark.parametrize("missing", ["none", "some", "long"])
def test_nuts_with_imputation_agrees_with_metropolis_on_the_filter(missing, workers):
    case = random_case(1, zones=3, months=24, full=False, missing=missing)
    target = calibration.target_of(case, workers, monitored=(1, 2))
    metric = scipy.linalg.block_diag(target.metric, 0.2 * np.eye(6))
    by_filter = Target(kalman.log_joint, target.problem, np.r_[target.centre, np.zeros(6)], metric)
    results = run(target, "nuts", 2000, workers), run(by_filter, "metropolis", 3000, workers)
    means, variances, ess = np.array(
        [[r.draws.mean(axis=(0, 1))[:18], r.draws.var(axis=(0, 1))[:18], r.ess_bulk[:18]] for r in results]
    ).transpose(1, 0, 2)
    assert (np.abs(means[0] - means[1]) < ERRORS * np.sqrt((variances / ess).sum(axis=0))).all()
    assert 0.2 < results[1].acceptance < 0.3


@pytest.mark.parametrize("missing", ["none", "long"])
def test_simulation_based_calibration(missing):
    shares = calibration.ranks(40, missing, full=False, zones=3, months=16, threads=1)
    assert calibration.smallest_p_value(shares) > 0.001


def test_the_calibration_check_can_fail():
    too_narrow = stats.norm.cdf(3 * np.random.default_rng(0).normal(size=(40, 14)))
    assert calibration.smallest_p_value(too_narrow) < 0.001


def test_sampling_goes_on_until_converged_and_says_when_it_is_capped(workers, monkeypatch):
    target = calibration.target_of(random_case(2, zones=2, full=False), workers)
    monkeypatch.setattr(sampling, "FIRST_DRAWS", 20)
    sampled = run(target, "nuts", None, workers)
    assert sampled.rhat.max() < 1.01 and sampled.ess_bulk.min() >= 400 and not sampled.capped
    monkeypatch.setattr(sampling, "MOST_DRAWS", 30)
    sampled = run(target, "nuts", None, workers)
    assert sampled.capped and sampled.draws.shape[1] == 30
