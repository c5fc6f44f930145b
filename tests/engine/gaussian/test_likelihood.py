"""Both routes to the likelihood, against the dense Gaussian and statsmodels."""

import numpy as np
import pytest
from scipy import stats

from dlmcore.engine.gaussian import kalman
from dlmcore.engine.gaussian import problem as engine
from dlmcore.engine.gaussian.covariance import log_prior
from dlmcore.engine.gaussian.marginal import log_posterior
from tests.support.gaussian import PATTERNS, normal_log_density, random_case, statsmodels_filter

NO_GRADIENT = np.empty(0)


def prior_at(case, position):
    return log_prior(case.priors, position, np.empty(len(position)))


def varied_case(seed):
    random = np.random.default_rng(seed)
    zones, months = int(random.integers(1, 9)), int(random.integers(1, 30))
    return random_case(seed, zones, months, full=bool(seed % 2), effects=seed % 3)


def filter_inputs(case):
    noise, walk, priors = case.matrices(case.position)
    values = np.ascontiguousarray(case.values.T)
    return case.times, values, ~np.isnan(values), noise, walk, priors[0]


@pytest.mark.parametrize("missing", PATTERNS)
@pytest.mark.parametrize("seed", range(4))
def test_the_filter_equals_the_dense_gaussian_and_statsmodels(seed, missing):
    case = random_case(seed, zones=2 + seed, months=20, full=bool(seed % 2), missing=missing)
    times, values, observed, noise, walk, start = filter_inputs(case)
    ours = kalman.forward_filter(times, values, observed, noise, walk, start, False).log_likelihood

    covariance = np.kron(np.minimum.outer(times, times), walk) + np.kron(np.eye(20), noise)
    covariance += np.kron(np.ones((20, 20)), start)
    seen = observed.T.ravel()
    dense = normal_log_density(case.values.ravel()[seen], covariance[np.ix_(seen, seen)])
    assert ours == pytest.approx(dense, rel=1e-8)
    assert ours == pytest.approx(
        statsmodels_filter(times, case.values, noise, walk, start).loglike(), rel=1e-8
    )


def test_the_filter_stays_exact_as_it_settles_and_is_disturbed():
    case = random_case(1, zones=3, months=400)
    case.times = np.arange(1.0, 401)
    case.times[300:] += 4
    case.values[100:200, 1] = case.values[250] = np.nan
    times, values, observed, noise, walk, start = filter_inputs(case)
    ours = kalman.forward_filter(times, values, observed, noise, walk, start, False).log_likelihood
    assert ours == pytest.approx(
        statsmodels_filter(times, case.values, noise, walk, start).loglike(), rel=1e-10
    )


@pytest.mark.parametrize("seed", range(30))
def test_the_diagonalised_likelihood_equals_the_dense_gaussian(seed):
    case = varied_case(seed)
    ours = log_posterior(case.problem(), case.position, NO_GRADIENT) - prior_at(case, case.position)
    assert ours == pytest.approx(case.log_likelihood(case.position), rel=1e-8)


@pytest.mark.parametrize("seed", range(12))
def test_the_two_routes_agree(seed):
    """p(y) = p(y, β) / p(β | y) at any β, and the divisor is a known Gaussian."""
    case = random_case(
        seed, 3, 12, full=bool(seed % 2), effects=seed % 3, missing=("none", "months")[seed > 5]
    )
    mean, covariance = case.posterior_of_linear_parts(case.position)
    others = slice(3, 3 * len(case.regressors))
    coefficients = mean[others] + 0.1
    joint = kalman.log_joint(case.problem(), np.r_[case.position, coefficients], NO_GRADIENT)
    divisor = normal_log_density(coefficients - mean[others], covariance[others, others])
    assert joint - divisor == pytest.approx(
        log_posterior(case.problem(), case.position, NO_GRADIENT), rel=1e-8
    )


@pytest.mark.parametrize("seed", range(30))
def test_the_gradient_equals_finite_differences(seed):
    case = varied_case(seed)
    problem, gradient = case.problem(), np.empty(len(case.position))
    log_posterior(problem, case.position, gradient)
    differences = [
        log_posterior(problem, case.position + step, NO_GRADIENT)
        - log_posterior(problem, case.position - step, NO_GRADIENT)
        for step in 1e-5 * np.eye(len(gradient))
    ]
    np.testing.assert_allclose(gradient, np.divide(differences, 2e-5), rtol=1e-5, atol=1e-5)


def test_any_covariance_over_time_can_replace_the_random_walk():
    case = random_case(3, missing="months")
    case.over_time = np.minimum.outer(case.times, case.times) + 9 * 0.6 ** abs(
        case.times[:, None] - case.times
    )
    ours = log_posterior(case.problem(), case.position, NO_GRADIENT) - prior_at(case, case.position)
    assert ours == pytest.approx(case.log_likelihood(case.position), rel=1e-8)


def test_zones_may_share_a_centroid():
    case = random_case(4, full=False)
    case.structure.distances[:] = 0
    ours = log_posterior(case.problem(), case.position, NO_GRADIENT) - prior_at(case, case.position)
    assert ours == pytest.approx(case.log_likelihood(case.position), rel=1e-8)


@pytest.mark.parametrize("value", [np.nan, np.inf, 400.0, -400.0])
def test_a_position_that_cannot_be_computed_is_a_rejection(value):
    case = random_case(5)
    position = np.full(len(case.position), value)
    assert log_posterior(case.problem(), position, np.empty(len(position))) == -np.inf
    coefficients = np.zeros(4 * (len(case.regressors) - 1))
    assert kalman.log_joint(case.problem(), np.r_[position, coefficients], NO_GRADIENT) == -np.inf


def test_the_priors_carry_their_jacobian_and_their_pooling():
    family = np.array([engine.GAMMA, engine.NORMAL, engine.NORMAL, engine.NORMAL])
    first, second = np.array([0.1, -1.0, 0.5, 0.5]), np.array([0.3, 0.7, 0.4, 0.4])
    priors = engine.Priors(family, first, second, np.array([0, 0, 1, 1]), np.array([0.0, 0.9]))

    def expected(x):
        precision = np.exp(-2 * x[0])
        gamma = stats.gamma.logpdf(precision, 0.1, scale=1 / 0.3) + np.log(2 * precision)
        return (
            gamma + stats.norm.logpdf(x[1], -1, 0.7) + normal_log_density(x[2:] - 0.5, 0.16 * np.eye(2) + 0.9)
        )

    (one, other), gradient = np.random.default_rng(0).normal(size=(2, 4)), np.empty(4)
    change = log_prior(priors, other, gradient) - log_prior(priors, one, gradient)
    assert change == pytest.approx(expected(other) - expected(one))
    differences = [(expected(one + step) - expected(one - step)) / 2e-6 for step in 1e-6 * np.eye(4)]
    np.testing.assert_allclose(gradient, differences, rtol=1e-6)
