"""What a posterior predicts, against the dense Gaussian, simulated truths and hidden real data."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from dlmcore.errors import InputError
from dlmcore.model.covariates import Assumption
from dlmcore.model.fitting import fit
from dlmcore.model.gaussian.design import Design
from dlmcore.model.gaussian.regressors import LEVEL, regressor_values
from dlmcore.model.settings.priors import Prior
from dlmcore.model.settings.spec import Spec
from tests.support.gaussian import assert_standard_normal, condition, whiten
from tests.support.hidden_data import gap_scores, left_out_zone
from tests.support.real_data import needs_real_data, real_panel
from tests.support.small_study import small_panel


def pinned(panel, spec):
    """`spec` with every variance parameter held still, so that the posterior is one Gaussian."""
    names = Design(panel, spec).prior_names()
    scales = {name: spec.prior(name) for name in names if spec.prior(name).family in ("lognormal", "gamma")}
    sizes = {name: max(prior.typical, 0.2) for name, prior in scales.items()}
    return replace(spec, priors={name: Prior("lognormal", size, 1e-3) for name, size in sizes.items()})


def dense_covariance(design, months):
    """Of the working-scale signal and of the noise over `months`, from the equations in docs/model.md."""
    zones, times, eye = len(design.centre), np.arange(1.0, months + 1), np.eye(len(design.centre))
    sd = {name: np.array([p.first for p in design.working_priors(name)]) for name in design.prior_names()}

    def matrix(own, number, common):
        kernel = sd.get(f"sigma{number}", 0) ** 2 * np.exp(-sd.get(f"phi{number}", 0) * design.distances)
        return kernel + sd.get(common, 0) ** 2 + sd.get(own, 0) ** 2 * eye

    noise, lasting = matrix("V", 4, "shock_common"), np.minimum.outer(times, times)
    regressors = regressor_values(design.regressors, times)
    if design.spec.model == "single":
        parts = zip(regressors, ("level", "theta1", "theta2"), ("W3", "W1", "W2"), strict=True)
        signal = sum(
            np.kron(np.outer(h, h), design.spec.prior(start).second ** 2 * eye)
            + np.kron(np.outer(h, h) * lasting, sd[walk] ** 2 * eye)
            for h, start, walk in parts
        )
        return signal, np.kron(np.eye(months), noise)
    if "spell_size" in sd:
        lasting = lasting + sd["spell_size"] ** 2 * 0.5 ** (
            np.abs(times[:, None] - times) / sd["spell_months"]
        )
    signal = np.kron(lasting, matrix("W", 3, "walk_common"))
    for regressor, h in zip(design.regressors, regressors, strict=True):
        if regressor == LEVEL and design.spec.model == "paper":
            prior = np.diag([p.second**2 for p in design.working_priors("level")])
        elif regressor == LEVEL:
            prior = 400 * (noise + 1)
        elif regressor.seasonal and regressor.number == 1:
            prior = matrix("", 1 + (regressor.kind == "cos"), "season_common")
        else:
            stem = "harmonics" if regressor.seasonal else regressor.kind
            prior = sd[f"{stem}_own"] ** 2 * noise + sd[f"{stem}_common"] ** 2 * np.ones((zones, zones))
        signal = signal + np.kron(np.outer(h, h), prior)
    return signal, np.kron(np.eye(months), noise)


@pytest.mark.parametrize(
    ("model", "sampler"),
    [("recommended", "nuts"), ("paper", "nuts"), ("paper", "metropolis"), ("single", "nuts")],
)
def test_gaps_and_forecasts_are_jointly_those_of_the_dense_gaussian(model, sampler):
    panel = small_panel(names=("a", "b", "c"), months=20, kind="rate")
    values = panel.values - 30.0  # signed, so that nothing is clipped or rooted
    values[3, 0] = values[9] = values[17:, 2] = np.nan
    panel, steps = replace(panel, values=values), () if model == "single" else ("2018-07",)
    spec = pinned(panel, Spec(model=model, sampler=sampler, steps=steps, draws=3000))
    posterior, design = fit(panel, spec), Design(panel, spec)

    signal, noise = dense_covariance(design, 34)
    cells = np.r_[design.values, np.full((14, 3), np.nan)].ravel()
    mean, covariance = condition(signal + noise, np.eye(len(cells)), 0 * noise, cells)
    drawn = (
        np.concatenate([posterior.completed(), posterior.forecast(14)], axis=1) - design.centre
    ) / design.spread
    unknown = np.isnan(cells)
    assert_standard_normal(
        whiten(drawn.reshape(len(drawn), -1)[:, unknown], mean[unknown], covariance[unknown][:, unknown])
    )

    mean, covariance = condition(signal, np.eye(len(cells)), noise, cells)
    drawn = ((posterior.replicates() - design.centre) / design.spread).reshape(len(drawn), -1)
    assert_standard_normal(whiten(drawn, mean[:60], (covariance + noise)[:60, :60]))


def test_one_step_residuals_equal_the_dense_gaussians():
    design = Design(small_panel(names=("a", "b"), months=9, kind="rate"), Spec())
    noise, walk, values = (
        np.array([[1, 0.3], [0.3, 2]]),
        np.array([[0.2, 0.1], [0.1, 0.1]]),
        design.values.copy(),
    )
    values[4, 0] = np.nan
    covariance = np.kron(design.persistence.covariance(design.times), walk) + np.kron(np.eye(9), noise)
    covariance += np.kron(np.ones((9, 9)), 5 * np.eye(2))
    ours = design.persistence.innovations(values, noise, walk, 5 * np.eye(2))
    for month in range(9):
        past = np.where(np.arange(9)[:, None] < month, values, np.nan).ravel()
        mean, left = condition(covariance, np.eye(18), np.zeros((18, 18)), past)
        now = slice(2 * month, 2 * month + 2)
        np.testing.assert_allclose(ours[month], (values[month] - mean[now]) / np.sqrt(np.diag(left)[now]))


def test_counts_come_back_whole_and_a_longer_forecast_extends_a_shorter():
    panel = small_panel()
    posterior = fit(replace(panel, values=panel.values // 25), Spec(draws=200))
    for values in (posterior.forecast(30), posterior.replicates()):
        assert values.min() == 0 and np.array_equal(values, values.round())
    assert np.array_equal(posterior.forecast(5), posterior.forecast(30)[:, :5])
    fractional = fit(replace(panel, values=panel.values / 3), Spec(draws=200)).forecast()
    assert not np.array_equal(fractional, fractional.round())


@pytest.mark.parametrize("model", ["recommended", "paper", "single"])
def test_rates_in_other_units_give_the_same_answer(model):
    panel, factor = small_panel(kind="rate"), 2.0**-20  # a power of two, so that the chains are the same too
    one, other = (
        fit(replace(panel, values=panel.values * f), Spec(model=model, draws=100)) for f in (1, factor)
    )
    np.testing.assert_allclose(one.forecast() * factor, other.forecast(), rtol=1e-6)
    np.testing.assert_allclose(one.season().amplitude * factor, other.season().amplitude, rtol=1e-5)


@pytest.mark.parametrize("model", ["recommended", "paper", "single"])
def test_the_peak_is_a_calendar_month_whenever_the_data_starts(model):
    panel = small_panel(months=96)  # 30 % above the mean in April
    later = replace(panel, months=panel.months[7:91], values=panel.values[7:91])
    posterior = fit(later, Spec(model=model, draws=200))
    np.testing.assert_allclose(np.median(posterior.season().peak_month, axis=0), 4, atol=0.6)
    np.testing.assert_allclose(
        posterior.season().amplitude.mean(axis=0), 0.3 * np.linspace(20, 50, 4), rtol=0.3
    )
    assert posterior.seasonal_share().mean(axis=(0, 2)).argmax() in (2, 3, 4)


def with_covariates(model):
    """10 mm more rain, or 10 % more traffic, adds 10 %; or, as the paper's model has it, 25 collisions."""
    panel, random = small_panel(months=96), np.random.default_rng(1)
    rain = pd.DataFrame(np.tile(random.normal(60, 10, (96, 1)), 4), panel.months, panel.zones.ids)
    traffic = pd.DataFrame([1, 2, 3, 4] * random.lognormal(0, 0.08, (96, 4)), panel.months, panel.zones.ids)
    rises = np.log(traffic / [1, 2, 3, 4]) / np.log(1.1) + (rain - 60) / 10
    means = 300 + 25 * rises if model == "paper" else [100, 200, 300, 400] * 1.1**rises
    panel = replace(panel, values=random.poisson(means), covariates={"rain": rain, "traffic": traffic})
    return fit(panel, Spec(model=model, draws=400))


@pytest.mark.parametrize(("model", "truth"), [("recommended", 10.0), ("paper", 25.0)])
def test_known_effects_are_recovered(model, truth):
    for effect, change in zip(with_covariates(model).effects(), ("higher by 10", "10 % higher"), strict=True):
        assert effect.change == change
        assert abs(effect.draws.mean() - truth) < 3 * effect.draws.std() < truth


def test_forecasts_follow_the_assumed_covariates():
    posterior = with_covariates("recommended")
    usual, busier = posterior.forecast(), posterior.forecast(12, {"traffic": Assumption(change=0.1)})
    assert busier.mean() / usual.mean() == pytest.approx(1.1, abs=0.02)
    wet = {
        "rain": Assumption(
            values=pd.DataFrame(80.0, posterior.forecast_months(12), posterior.panel.zones.ids)
        )
    }
    assert posterior.forecast(12, wet).mean() / usual.mean() == pytest.approx(1.21, abs=0.04)
    # Not knowing next year's rain must widen the forecast.
    assert posterior.forecast(12, wet).std(axis=0).mean() < usual.std(axis=0).mean()
    assert posterior.assumptions(12, wet)[0] == "rain is taken to be as given."
    with pytest.raises(InputError, match="speed"):
        posterior.forecast(12, {"speed": Assumption()})


@needs_real_data
def test_hidden_cells_are_covered_and_beat_interpolating_each_zone():
    scores = gap_scores(real_panel("florida-15"), Spec(draws=400), seed=0)
    assert 0.90 <= scores["coverage"] <= 0.99
    assert scores["rmse"] < scores["rmse_by_zone"] / 2


@needs_real_data
def test_a_zone_with_no_data_is_interpolated_with_a_wider_interval():
    panel = real_panel("florida-15")
    posterior, scores = left_out_zone(panel, Spec(draws=200), 7)
    assert posterior.status[7] == "interpolated" and scores["coverage"] > 0.8
    widths = posterior.forecast().std(axis=0).mean(axis=0)
    assert widths[7] > np.median(widths)


def test_a_zones_level_needs_an_exposure_where_sizes_differ():
    sizes = np.array([1.0, 4, 16, 2, 8, 30])
    panel = small_panel(names=tuple("abcdef"))
    values = np.random.default_rng(0).poisson(panel.values.mean(axis=1, keepdims=True) * sizes).astype(float)
    truth, values[:, 4] = values[:, 4].mean(), np.nan
    panel = replace(panel, values=values)
    posterior = fit(panel, Spec(draws=200))
    assert posterior.status[4] == "shape only" and any("exposure" in note for note in posterior.notes)
    assert np.isnan(posterior.forecast()[..., 4]).all()
    assert posterior.seasonal_share()[..., 4].mean(axis=0).argmax() in (2, 3, 4)

    exposure = pd.DataFrame([sizes], panel.months[:1], panel.zones.ids)
    posterior = fit(replace(panel, exposure=exposure), Spec(draws=200))
    assert posterior.status[4] == "interpolated"
    assert np.median(posterior.expected()[..., 4].mean(axis=1)) == pytest.approx(truth, rel=0.1)
