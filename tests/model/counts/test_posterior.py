"""A count fit as the analyses use it: its paths, its priors, and saving it."""

from dataclasses import replace

import numpy as np
import pytest

from dlmcore.analysis.what_if.reweighting import reweight
from dlmcore.errors import InputError
from dlmcore.model.controls import prior_controls, with_prior
from dlmcore.model.counts.catalogue import DEFAULTS
from dlmcore.model.family import family_of
from dlmcore.model.fitting import fit
from dlmcore.model.settings.priors import Prior
from dlmcore.model.settings.spec import Spec
from dlmcore.model.storage import pack_posterior, unpack_posterior
from tests.support.counts import count_panel, poisson_panel

SPEC = Spec(model="counts")


@pytest.fixture(scope="module")
def posterior():
    values = poisson_panel([0.5, 2, 4, 8]).values.copy()
    values[10, 1] = np.nan
    return fit(count_panel(values), replace(SPEC, steps=("2014-01",)))


def test_a_longer_horizon_extends_a_shorter(posterior):
    for paths in (posterior.forecast, posterior.expected_forecast):
        assert np.array_equal(paths(7), paths(30)[:, :7])
    assert np.array_equal(posterior.expected(5), posterior.expected()[:, -5:])


def test_forecasts_are_whole_and_vary_about_their_means_as_the_likelihood_says(posterior):
    counts, means = posterior.forecast(24), posterior.expected_forecast(24)
    assert (counts == counts.round()).all()
    np.testing.assert_allclose(counts.mean(axis=(0, 1)), means.mean(axis=(0, 1)), rtol=0.03)
    clustering, noise, shock = (
        posterior.draws.size(name) for name in ("clustering", "zone_noise", "all_shock")
    )
    variances = means * (1 + clustering**2) + means**2 * (noise**2 + shock**2)
    assert np.mean((counts - means) ** 2 / variances) == pytest.approx(1, abs=0.03)


def test_with_no_data_the_log_rate_moves_across_the_end_of_the_fit_as_its_prior_says():
    sizes = {name: 1e-6 for name, prior in DEFAULTS.items() if prior.family == "lognormal"}
    sizes |= {"all_walk": 0.02, "all_shock": 0.1, "zone_walk": 0.02, "zone_drift": 0.2}
    priors = {name: Prior("lognormal", size, 0.01) for name, size in sizes.items()}
    posterior = fit(count_panel(np.full((36, 2), np.nan)), replace(SPEC, priors=priors, draws=1000))
    assert set(posterior.status) == {"no data"} and np.isnan(posterior.forecast()).all()
    shown = replace(posterior, status=("fitted", "fitted"))
    change = np.log(shown.expected_forecast(36)[:, -1] / shown.expected()[:, 11])
    apart = 60  # months, and the same month of the year
    common, own = (apart + 2 * size**2 * (1 - 2 ** (-apart / half)) for size, half in ((3, 1.5), (8, 9)))
    expected = np.full((2, 2), 0.02**2 * common) + np.eye(2) * (0.02**2 * own + (0.2 * apart / 120) ** 2)
    np.testing.assert_allclose(np.cov(change.T), expected, atol=0.015)


def test_a_saved_run_gives_the_same_figures(posterior):
    again = unpack_posterior(posterior.panel, *pack_posterior(posterior))
    for name in ("forecast", "expected", "completed", "replicates", "innovations", "typical_year"):
        assert np.array_equal(getattr(again, name)(), getattr(posterior, name)(), equal_nan=True)
    assert again.diagnostics == posterior.diagnostics


def test_every_prior_has_a_slider_with_draws_and_reweighting_equals_a_refit(posterior):
    controls = {control.name: control for control in prior_controls(posterior.panel, posterior.spec)}
    assert list(controls) == list(posterior.control_draws()) == list(posterior.log_prior(posterior.spec))
    assert (controls["zone_drift"].typical, controls["zone_drift"].unit) == (pytest.approx(8), "% a decade")
    spec = with_prior(posterior.panel, posterior.spec, "zone_drift", 13)
    before, refitted = (
        np.log(run.control_draws()["zone_drift"]) for run in (posterior, fit(posterior.panel, spec))
    )
    assert refitted.mean() - before.mean() > 0.3
    assert reweight(posterior, spec).weights @ before == pytest.approx(refitted.mean(), abs=0.12)


def test_the_prior_check_keeps_each_zones_size_and_follows_the_sliders(posterior):
    panel, simulate = posterior.panel, family_of(SPEC).simulate_from_priors
    usual, wilder = (
        simulate(panel, spec, 200, 0) for spec in (SPEC, with_prior(panel, SPEC, "all_wave", 60))
    )
    np.testing.assert_allclose(usual.mean(axis=(0, 1)), np.nanmean(panel.values, axis=0), rtol=0.12)
    assert np.median(wilder.std(axis=1)[:, 3]) > 1.5 * np.median(usual.std(axis=1)[:, 3])


def test_settings_that_it_cannot_take_are_refused():
    with pytest.raises(InputError, match="cannot be computed with these priors"):
        fit(poisson_panel([1, 2]), replace(SPEC, priors={"zone_walk": Prior("lognormal", 1e-40, 1)}))
    with pytest.raises(InputError, match="lognormal"):
        replace(SPEC, priors={"zone_walk": Prior("gamma", 1, 1)})
    with pytest.raises(InputError, match="sampler"):
        replace(SPEC, sampler="metropolis")
