"""Priors as files, as sliders, as pictures and as weights."""

from dataclasses import replace

import numpy as np
import pytest
from scipy import stats

from dlmcore.engine.gaussian.covariance import log_prior
from dlmcore.errors import InputError
from dlmcore.model import controls
from dlmcore.model.fitting import fit
from dlmcore.model.gaussian import prior_draws
from dlmcore.model.gaussian.design import Design
from dlmcore.model.gaussian.prior_predictive import draw_scales, simulate_from_priors
from dlmcore.model.gaussian.sampling.layout import JointLayout
from dlmcore.model.settings.priors import Prior, priors_from_toml, priors_to_toml
from dlmcore.model.settings.registry import MODELS
from dlmcore.model.settings.spec import Spec
from dlmcore.model.storage import pack_posterior, unpack_posterior
from tests.support.small_study import small_panel

PANEL = small_panel()
SPECS = [
    Spec(model=model, priors=priors)
    for model in ("recommended", "paper", "single")
    for priors in MODELS[model].presets().values()
]


@pytest.mark.parametrize("spec", SPECS)
def test_a_slider_reads_back_what_was_set_and_survives_a_file(spec):
    for control in controls.prior_controls(PANEL, spec):
        assert controls.with_prior(PANEL, spec, control.name, control.typical, control.spread) == spec
        typical, spread = np.mean(control.typical_range) + 0.01, control.spread and 1.5 * control.spread
        moved = controls.with_prior(PANEL, spec, control.name, typical, spread)
        [found] = [other for other in controls.prior_controls(PANEL, moved) if other.name == control.name]
        assert (found.typical, found.spread, found.changed) == (
            pytest.approx(typical),
            pytest.approx(spread),
            True,
        )
        assert priors_from_toml(priors_to_toml(moved.priors)) == moved.priors
        assert Spec.from_dict(moved.to_dict()) == moved


@pytest.mark.parametrize("spec", SPECS)
def test_the_picture_of_a_prior_is_the_density_of_its_draws(spec):
    design = Design(PANEL, spec)
    scales = draw_scales(design, 4000, np.random.default_rng(0))
    for control in controls.prior_controls(PANEL, spec):
        if control.spread is None:
            continue
        points, density = controls.prior_density(PANEL, spec, control.name)
        draws = prior_draws.in_control_units(design, control.name, scales[control.name])[:, 0]
        lower = slice(0, 80)
        mass = np.trapezoid(density[lower], points[lower] if control.signed else np.log(points[lower]))
        assert np.mean((draws > points[0]) & (draws < points[79])) == pytest.approx(
            mass, abs=4 * 0.5 / 4000**0.5
        )


@pytest.mark.parametrize("spec", [spec for spec in SPECS if spec.model != "single"])
def test_reweighting_uses_the_density_that_the_sampler_does(spec):
    design = Design(PANEL, spec)
    layout = JointLayout(design)
    positions = np.random.default_rng(0).normal(-1, 0.5, (5, layout.size))
    sampled = [log_prior(layout.priors, position, np.empty(layout.size)) for position in positions]
    ours = sum(
        prior_draws.log_density(design, name, draws, 0.0) for name, draws in layout.scales(positions).items()
    )
    np.testing.assert_allclose(np.diff(ours), np.diff(sampled))


def test_with_no_data_the_fit_returns_priors_given_in_the_datas_units():
    priors = {"V": Prior("gamma", 3.0, 12.0, False), "phi3": Prior("lognormal", 0.02, 0.3, False)}
    posterior = fit(replace(PANEL, values=np.full((48, 4), np.nan)), Spec(model="paper", priors=priors))
    draws = dict(
        zip(
            posterior.parameters.parameter,
            posterior.chains.reshape(-1, posterior.chains.shape[2]).T,
            strict=True,
        )
    )
    for shares in (
        stats.invgamma.cdf(draws["V"], 3, scale=12),
        stats.lognorm.cdf(draws["phi3"], 0.3, scale=0.02),
    ):
        assert shares.mean() == pytest.approx(0.5, abs=4 / (12 * 400) ** 0.5)


def test_a_stored_run_keeps_its_priors_when_a_default_changes(small_posterior, monkeypatch):
    stored, had = pack_posterior(small_posterior), small_posterior.spec.prior("W")
    monkeypatch.setitem(MODELS["recommended"].defaults, "W", Prior("lognormal", 9.0, 1.0))
    assert unpack_posterior(PANEL, *stored).spec.priors == {"W": had}


def test_simulated_data_swings_as_the_slider_says():
    spec = controls.with_prior(PANEL, Spec(model="paper"), "sigma1", 9.0, 0.05)
    spec = controls.with_prior(PANEL, spec, "sigma3", 0.05, 0.05)
    values = simulate_from_priors(replace(PANEL, values=PANEL.values + 100), spec, 500)
    sine = np.sin(2 * np.pi * np.arange(1, 49) / 12)
    assert (sine @ values / 24).std() == pytest.approx(9.0, rel=0.1)


@pytest.mark.parametrize(
    ("text", "cause"),
    [
        ("[V", "not valid TOML"),
        (b"\xe9", "not valid TOML"),
        ("", "is empty"),
        ('format = "1"', "whole number"),
        ("format = 2", "newer version"),
        ("V = 3", "must be a table"),
        ('[V]\nfamily = "cauchy"', "family must be one of"),
        ('[V]\nfamily = "gamma"\nshape = 1\nscale = 1\nunits = "data"', "has the keys"),
        ('[V]\nfamily = "gamma"\nshape = 1\nrate = -1\nunits = "data"', "above zero"),
        ('[V]\nfamily = "gamma"\nshape = nan\nrate = 1\nunits = "data"', "finite number"),
        ('[V]\nfamily = "gamma"\nshape = 1\nrate = 1\nunits = "data"', "relative to the noise"),
        ('[V]\nfamily = "normal"\nmean = 1\nsd = 1\nunits = "relative"', "family of the prior 'V'"),
        ('[Vee]\nfamily = "fixed"\nvalue = 1\nunits = "data"', "'Vee' is not"),
        ('[spell_months]\nfamily = "fixed"\nvalue = 0\nunits = "relative"', "must be from"),
    ],
)
def test_a_bad_priors_file_is_explained(text, cause):
    with pytest.raises(InputError, match=cause):
        Spec(priors=priors_from_toml(text))
