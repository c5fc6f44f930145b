"""Draws of the levels, the coefficients and the missing cells, against the dense Gaussian's moments."""

import numpy as np
import pytest

from dlmcore.engine.gaussian import kalman, single
from dlmcore.engine.gaussian.conditional import draw_coefficients, draw_rotated_walk, fill_unknown
from dlmcore.engine.gaussian.covariance import log_prior
from dlmcore.engine.gaussian.imputation import impute
from dlmcore.engine.gaussian.problem import Priors
from tests.support.gaussian import (
    PATTERNS,
    assert_standard_normal,
    condition,
    normal_log_density,
    random_case,
    whiten,
)


def moments_of_linear_map(function, shape):
    mean = function(np.zeros(shape)).ravel()
    root = np.array([function(unit.reshape(shape)).ravel() - mean for unit in np.eye(np.prod(shape))]).T
    return mean, root @ root.T


@pytest.mark.parametrize("missing", PATTERNS)
def test_the_backward_sampler_has_the_dense_moments(missing):
    case = random_case(2, zones=3, months=10, missing=missing)
    noise, walk, (start, *_) = case.matrices(case.position)
    values = np.ascontiguousarray(case.values.T)
    filtered = kalman.forward_filter(case.times, values, ~np.isnan(values), noise, walk, start, True)
    ours = moments_of_linear_map(
        lambda shocks: kalman.backward_sample(filtered, case.times, walk, shocks), (11, 3)
    )

    times = np.r_[0.0, case.times]
    levels = np.kron(np.minimum.outer(times, times), walk) + np.kron(np.ones((11, 11)), start)
    dense = condition(levels, np.eye(33)[3:], np.kron(np.eye(10), noise), case.values.ravel())
    for found, expected in zip(ours, dense, strict=True):
        np.testing.assert_allclose(found, expected, atol=1e-9)


@pytest.mark.parametrize("full", [False, True])
def test_coefficients_and_walk_follow_their_joint_posterior(full):
    case = random_case(3, zones=3, months=8, full=full, effects=1)
    problem, random, draws = case.problem(), np.random.default_rng(0), []
    for _ in range(4000):
        coefficients = draw_coefficients(problem, case.position, random)
        walk = problem.rotated.basis @ draw_rotated_walk(problem, case.position, coefficients, random).T
        draws.append(np.r_[coefficients.ravel(), walk.ravel()])
    assert_standard_normal(whiten(np.array(draws), *case.posterior_of_linear_parts(case.position)))


def test_unknown_entries_follow_their_conditional():
    covariance = random_case(1).matrices(random_case(1).position)[0]
    patterns = np.array([[1, 0, 0, 1], [1, 0, 0, 1], [0, 0, 0, 0], [0, 1, 1, 1]], bool)
    given, known = np.array([1.0, -2.0, 0.5, 3.0]), np.tile(patterns, (3000, 1))
    rows = np.where(known, given, np.nan)
    fill_unknown(covariance, rows, known, np.random.default_rng(0))
    assert (rows == given)[known].all()
    for first, pattern in enumerate(patterns):
        mean, left = condition(covariance, np.eye(4), np.zeros((4, 4)), np.where(pattern, given, np.nan))
        assert_standard_normal(
            whiten(rows[first::4, ~pattern], mean[~pattern], left[np.ix_(~pattern, ~pattern)])
        )


@pytest.mark.parametrize("missing", ["some", "long"])
def test_imputation_leaves_the_joint_distribution_unchanged(missing):
    """Parameters from the prior, with complete data from them, must still be that after any sweeps."""
    case = random_case(6, zones=3, months=10, effects=1, missing=missing)
    hidden, random, whitened, moved = np.isnan(case.values), np.random.default_rng(1), [], []
    hidden[hidden.all(axis=1)] = False
    for _ in range(1500):
        position = case.priors.first + case.priors.second * random.normal(size=case.structure.size)
        case.values, before = case.simulate(position, random), position.copy()
        problem = case.problem()
        problem.data.observed[hidden.T] = False
        for _ in range(3):
            impute(problem, position, draw_coefficients(problem, position, random), random)
        values = problem.data.values.T
        assert np.array_equal(values != case.values, hidden)
        np.testing.assert_allclose(problem.rotated.values, values.T @ problem.rotated.basis, atol=1e-9)
        cells = whiten((values - case.effects(position)).ravel()[None], 0.0, case.covariance(position))[0]
        whitened.append(np.r_[(position - case.priors.first) / case.priors.second, cells])
        moved.append((position != before).any())
    assert_standard_normal(np.array(whitened))
    if missing == "long":
        assert np.mean(moved) > 0.9


def single_case(seed):
    random, months = np.random.default_rng(seed), 15
    angle = 2 * np.pi * np.arange(1, months + 1) / 12
    design, fixed = np.c_[np.ones(months), np.sin(angle), np.cos(angle)], np.zeros((months, 3))
    fixed[0], fixed[7, 0] = (20, 1.5, 1.5), 9
    priors = Priors(
        np.ones(4, np.int64), np.full(4, 0.1), np.full(4, 0.1), np.zeros(4, np.int64), np.zeros(1)
    )
    values, observed, position = (
        random.normal(size=months),
        random.random(months) > 0.2,
        random.normal(-1, 0.5, 4),
    )
    steps = np.kron(np.tri(months), np.eye(3))
    states = steps @ np.diag((fixed + np.exp(2 * position[1:])).ravel()) @ steps.T
    seen_through = (np.eye(months)[:, :, None] * design).reshape(months, -1)
    dense = (
        states,
        seen_through,
        np.exp(2 * position[0]) * np.eye(months),
        np.where(observed, values, np.nan),
    )
    return single.Series(priors, values, observed, design, fixed), position, dense


@pytest.mark.parametrize("seed", range(5))
def test_the_single_zone_model_equals_the_dense_gaussian(seed):
    series, position, (states, seen_through, noise, values) = single_case(seed)
    covariance = (seen_through @ states @ seen_through.T + noise)[np.ix_(series.observed, series.observed)]
    gradient = np.empty(4)
    ours = single.log_posterior(series, position, gradient) - log_prior(series.priors, position, np.empty(4))
    assert ours == pytest.approx(normal_log_density(values[series.observed], covariance), rel=1e-8)

    heights = [
        [single.log_posterior(series, position + s * e, np.empty(0)) for s in (1e-5, -1e-5)]
        for e in np.eye(4)
    ]
    np.testing.assert_allclose(gradient, -np.diff(heights)[:, 0] / 2e-5, rtol=1e-5, atol=1e-6)

    errors = whiten(values[series.observed][None], 0.0, covariance)[0]
    np.testing.assert_allclose(
        single.standardised_errors(series, position)[series.observed], errors, atol=1e-9
    )

    drawn = moments_of_linear_map(
        lambda shocks: single.draw_states(series, position[None], shocks), (1, 15, 4)
    )
    for found, expected in zip(drawn, condition(states, seen_through, noise, values), strict=True):
        np.testing.assert_allclose(found, expected, atol=1e-9)
