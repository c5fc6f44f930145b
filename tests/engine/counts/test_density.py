"""The count model's arithmetic, against the C library, SciPy and finite differences."""

import math

import numba
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from dlmcore.engine.compiling import _OPTIONS
from dlmcore.engine.counts import elementary, problem
from dlmcore.engine.counts.density import coefficients_at, log_posterior
from dlmcore.engine.counts.likelihood import cell_slopes, gamma_terms
from dlmcore.engine.counts.problem import Terms, make_cells, position_size
from dlmcore.engine.counts.whitening import find_mode, whiten
from tests.support import counts


@numba.njit(**_OPTIONS)
def in_a_loop(exponents, positives):
    """Under the engine's own flags, which must not reorder these functions' arithmetic."""
    results = np.empty((3, len(exponents)))
    for i in range(len(exponents)):
        results[0, i] = elementary.exp(exponents[i])
        results[1, i] = elementary.log(positives[i])
        results[2, i] = elementary.log1p(positives[i])
    return results


def test_exp_and_log_are_within_1e_14():
    random = np.random.default_rng(0)
    exponents = np.concatenate([random.uniform(-reach, reach, 50_000) for reach in (700, 40, 1, 1e-6)])
    positives = np.exp(exponents)
    expected = [positives, np.log(positives), np.log1p(positives)]
    np.testing.assert_allclose(in_a_loop(exponents, positives), expected, rtol=1e-14)
    beyond = in_a_loop(np.array([-np.inf, 1e9]), np.ones(2))[0]
    np.testing.assert_allclose(beyond, np.exp([-700, 700]), rtol=1e-14)


def test_the_gamma_terms_hold_from_the_smallest_shape_to_the_poisson_limit():
    compiled = numba.njit(lambda count, shape: gamma_terms(count, shape))
    for shape in 10.0 ** np.arange(-12, 25):
        for count in (2, 3, 30, 2000):
            value = math.fsum(math.log1p(i / shape) for i in range(count))
            slope = -math.fsum(i / (shape + i) for i in range(count))
            assert compiled(float(count), shape) == pytest.approx((value, slope), rel=1e-11, abs=1e-10)


def random_case(seed, mean, zones, rows, missing=0.0, fractional=False, months=7, sizes=4):
    random = np.random.default_rng(seed)
    covariates, traits, patterns, regional_rows = *random.integers(0, 3, 3), int(random.integers(rows + 1))
    shared = covariates + traits + 3 + patterns * regional_rows
    terms = Terms(
        size_means=random.normal(-1.2, 0.5, sizes),
        size_sds=random.uniform(0.3, 1, sizes),
        shared_means=random.normal(0, 0.1, shared),
        shared_loadings=random.uniform(0, 0.2, (sizes + 1, shared)),
        own_loadings=random.uniform(0, 0.2, (sizes + 1, rows)),
        baseline=np.full(months, np.log(mean)),
        covariates=random.normal(size=(covariates, zones, months)),
        traits=random.normal(size=(traits, rows, zones)),
        common=random.normal(size=(3, months)),
        rows=random.normal(size=(rows, months)),
        regions=random.normal(size=(patterns, zones)),
        regional_rows=regional_rows,
    )
    values = random.poisson(mean * random.gamma(2, 0.5, (zones, months))).astype(float)
    values += fractional * random.random(values.shape) * (random.random(values.shape) < 0.5)
    values[random.random(values.shape) < missing] = np.nan
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(problem, "_BLOCK_CELLS", 2 * months)  # several blocks, and often a short one
        cells = make_cells(values)
    whitened = whiten(cells, terms, terms.size_means, random.normal(np.log(mean), 0.2, values.shape))
    positions = random.normal(size=(2, position_size(terms)))
    positions[:, :sizes] = random.normal(terms.size_means, 0.4, (2, sizes))
    return values, whitened, positions


cases = st.builds(
    random_case,
    seed=st.integers(0, 1000),
    mean=st.sampled_from([0.03, 1, 50, 5000]),
    zones=st.integers(1, 5),
    rows=st.integers(0, 3),
    missing=st.sampled_from([0, 0.3, 1]),
    fractional=st.booleans(),
)


def independent_density(values, case, position):
    """The coefficients are linear in u, so unit steps give the Jacobian exactly."""
    sizes = len(case.terms.size_means)
    shared, theta = coefficients_at(case, np.vstack([position, position + np.eye(len(position))[sizes:]]))
    flat = np.hstack([shared, theta.reshape(len(theta), -1)])
    jacobian = np.linalg.slogdet(flat[1:] - flat[0])[1]
    return counts.log_joint(values, case.terms, position[:sizes], shared[0], theta[0]) + jacobian


@settings(max_examples=60)
@given(cases)
def test_the_density_is_scipys_up_to_a_constant(found):
    values, case, positions = found
    ours = [log_posterior(case, position, np.empty(len(position))) for position in positions]
    theirs = [independent_density(values, case, position) for position in positions]
    assert ours[0] - ours[1] == pytest.approx(theirs[0] - theirs[1], rel=1e-9, abs=1e-7)


@settings(max_examples=60)
@given(cases)
def test_the_gradient_equals_finite_differences(found):
    _, case, [position, _] = found
    gradient, unused, nudge = np.empty(len(position)), np.empty(len(position)), 1e-4
    log_posterior(case, position, gradient)
    differences = [
        (log_posterior(case, position + step, unused) - log_posterior(case, position - step, unused))
        / (2 * nudge)
        for step in nudge * np.eye(len(position))
    ]
    np.testing.assert_allclose(gradient, differences, rtol=1e-5, atol=1e-5)


def test_without_overdispersion_it_is_poisson():
    values, logs = np.array([[0.0, 1, 7, 300]]), np.log([0.2, 3, 5, 280])
    slopes = logs.copy()
    total = cell_slopes(make_cells(values), slopes, 1e-30, 1e-30)
    assert total == pytest.approx(np.sum(values * logs - np.exp(logs)), rel=1e-11)
    np.testing.assert_allclose(slopes, values[0] - np.exp(logs), rtol=1e-10)


@pytest.mark.parametrize("wild", [np.nan, np.inf, -np.inf, 1e200])
def test_a_wild_position_is_refused_and_raises_nothing(wild):
    _, case, [position, _] = random_case(0, 1, 3, 2)
    for place in (0, 3, 4, -1):
        moved = position.copy()
        moved[place] = wild
        assert log_posterior(case, moved, np.empty(len(moved))) == -np.inf


def test_where_the_likelihood_is_nearly_normal_the_coordinates_are_nearly_standard_normal():
    _, case, _ = random_case(3, 5000, 4, 2, missing=0.2, months=60)
    terms, random = case.terms._replace(size_sds=np.full(4, 1e-3)), np.random.default_rng(0)
    terms.size_means[:2] = np.log(0.01)
    values = counts.counts_given(terms, *counts.draw_from_priors(terms, random)).rvs(random_state=random)
    mode = find_mode(make_cells(np.where(case.cells.values < 0, np.nan, values)), terms)
    position, gradient = mode.position.copy(), np.empty(len(mode.position))
    position[4:] = random.normal(size=len(position) - 4)
    log_posterior(mode.problem, position, gradient)
    assert np.std(gradient[4:] + position[4:]) < 0.2
