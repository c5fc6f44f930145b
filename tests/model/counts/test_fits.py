"""What the count model finds in simulated studies whose truth is known, and in awkward ones."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from dlmcore.errors import InputError
from dlmcore.model.counts.sampling import fitting
from dlmcore.model.covariates import Assumption
from dlmcore.model.fitting import fit
from dlmcore.model.settings.spec import Spec
from tests.support.counts import count_panel, poisson_panel

SPEC = Spec(model="counts", draws=200)


def next_year(posterior):
    """Each zone's expected total."""
    return posterior.expected_forecast().sum(axis=1).mean(axis=0)


def holds(draws, truth):
    """Within the middle 99 %, or all that 200 draws can show of it."""
    low, high = np.quantile(draws, [0.005, 0.995], axis=0)
    return np.all((low <= truth) & (truth <= high))


def test_rare_counts_are_forecast_in_full_with_standard_normal_residuals():
    rates = 0.03 * np.random.default_rng(1).lognormal(0, 0.5, 150)
    posterior = fit(poisson_panel(rates, 60), replace(SPEC, draws=None))
    checks = posterior.diagnostics
    assert checks.converged and checks.zone_rhat < checks.zone_rhat_limit
    assert holds(posterior.expected_forecast().sum(axis=(1, 2)), 12 * rates.sum())
    assert next_year(posterior).sum() == pytest.approx(12 * rates.sum(), rel=0.2)
    residuals = posterior.innovations()[1:]
    assert residuals.mean() == pytest.approx(0, abs=0.04) and residuals.std() == pytest.approx(1, abs=0.03)
    # The months with an event are all in this tail, where a residual that ignored rounding would be far out.
    for share in (0.05, 0.01, 0.001):
        beyond = int(np.sum(residuals > stats.norm.isf(share)))
        assert stats.binomtest(beyond, residuals.size, share).pvalue > 0.001


def test_the_season_has_its_size_and_timing_whichever_month_comes_first():
    months = pd.period_range("2012-05", periods=72, freq="M")
    wave = 1 + 0.3 * np.cos(2 * np.pi * (months.month.to_numpy() - 10) / 12)
    posterior = fit(poisson_panel(np.outer(wave, [40, 100, 200]), 72, first="2012-05"), SPEC)
    season = posterior.season()
    assert holds(season.amplitude, [12, 30, 60]) and holds(season.peak_month, 10)
    assert posterior.typical_year().mean(axis=(0, 2)).argmax() == 9
    assert np.ptp(posterior.level().mean(axis=0)[:, 2]) < 0.2 * np.ptp(
        posterior.expected().mean(axis=0)[:, 2]
    )


def test_all_zeros_and_a_single_event_leave_a_small_chance_everywhere():
    values = np.zeros((60, 10))
    none = next_year(fit(count_panel(values), SPEC))
    values[30, 4] = 1
    one = next_year(fit(count_panel(values), SPEC))
    assert 0.01 < none.sum() < one.sum() < 0.6  # one event in five years is 0.2 a year
    assert one.max() < 3 * one.min()


@pytest.mark.parametrize("killed", [6, 30])
def test_a_bus_crash_does_not_make_its_ward_a_priority(killed):
    rates = np.geomspace(0.01, 0.2, 60)
    usual = poisson_panel(rates, 60)
    values = usual.values.copy()
    values[-3, 20] += killed
    crashed = fit(count_panel(values), SPEC)
    before, after = next_year(fit(usual, SPEC)), next_year(crashed)
    assert any("30 in z20 in October 2016" in note for note in crashed.notes) == (killed == 30)
    assert after[20] < 2 * before[20] and np.sum(after > after[20]) > len(rates) / 10


def test_fractional_counts_keep_their_mean():
    values = 0.1 * np.random.default_rng(0).poisson(3, (48, 30))
    assert next_year(fit(count_panel(values), SPEC)).mean() == pytest.approx(3.6, rel=0.1)


@pytest.mark.parametrize("shape", [(1, 1), (2, 3), (13, 2), (60, 1)])
def test_one_area_and_very_short_records(shape):
    posterior = fit(poisson_panel(np.full(shape[1], 20), shape[0]), SPEC)
    assert holds(posterior.expected_forecast().mean(axis=1), 20)
    assert np.isfinite(posterior.forecast(120)).all() and np.isfinite(posterior.season().amplitude).all()


def test_a_lockdown_neither_widens_the_band_nor_bends_the_forecast_and_is_named():
    rates = np.full((60, 5), 60.0)
    rates[46:52] *= 0.4
    panel = poisson_panel(rates, 60)
    found, ignored = (fit(panel, replace(SPEC, without=off)) for off in ((), ("disruptions",)))
    totals, without = (posterior.forecast().sum(axis=(1, 2)) for posterior in (found, ignored))
    assert totals.mean() == pytest.approx(3600, rel=0.05) and totals.std() < without.std() / 2
    assert any("November 2015 to April 2016" in note and "below" in note for note in found.notes)
    assert holds(found.expected()[:, 46:52].mean(axis=(1, 2)), 24)


def test_a_surge_is_not_likened_to_a_lockdown():
    rates = np.full((60, 5), 60.0)
    rates[40:44] *= 2
    [note] = [note for note in fit(poisson_panel(rates, 60), SPEC).notes if "stood apart" in note]
    assert "above" in note and "lockdown" not in note


def test_a_disruption_that_has_not_ended_may_end_or_go_on():
    rates = np.full((60, 5), 60.0)
    rates[-4:] *= 0.4
    posterior = fit(poisson_panel(rates, 60), SPEC)
    still_low = (posterior.expected_forecast(24).mean(axis=2) < 40).mean(axis=0)
    np.testing.assert_allclose(still_low[[0, 3, 23]], 4 / (4 + np.array([1, 4, 24])), atol=0.12)
    assert any("had not ended" in note for note in posterior.notes)


def test_a_marked_step_carries_on():
    rates = np.full((60, 4), 30.0)
    rates[54:] *= 2
    posterior = fit(poisson_panel(rates, 60), replace(SPEC, steps=("2016-07",)))
    assert holds(posterior.expected_forecast().mean(axis=1), 60) and not posterior.notes


def test_hidden_cells_follow_the_other_zones_in_those_months():
    random = np.random.default_rng(0)
    rates = np.exp(random.normal(0, 0.15, (60, 1))) * np.full(8, 400)
    values = random.poisson(rates).astype(float)
    values[48:, 0] = np.nan
    completed = fit(count_panel(values), SPEC).completed()
    assert np.array_equal(completed[0, :48], values[:48]) and holds(
        completed[:, 48:, 0].sum(1), rates[48:, 0].sum()
    )
    assert np.corrcoef(completed[:, 48:, 0].mean(axis=0), rates[48:, 0])[0, 1] > 0.95


def frame_of(panel, values):
    months = pd.period_range(panel.months[0], periods=len(values), freq="M")
    return pd.DataFrame(values, months, list(panel.zones.ids))


def test_a_covariates_effect_is_found_and_moves_the_forecast():
    rain = np.random.default_rng(2).normal(10, 1, (48, 6))
    panel = poisson_panel(30 * np.exp(0.2 * (rain - 10)))
    posterior = fit(replace(panel, covariates={"rain": frame_of(panel, rain)}), SPEC)
    [effect] = posterior.effects()
    assert effect.change == "higher by 1" and holds(effect.draws, 100 * np.expm1(0.2))
    wetter = posterior.expected_forecast(12, {"rain": Assumption(change=0.1)})
    assert wetter.mean() / posterior.expected_forecast().mean() == pytest.approx(np.exp(0.2), rel=0.04)


def test_exposure_has_a_fitted_power_and_sizes_a_zone_with_no_data():
    traffic = np.outer(np.r_[np.ones(24), np.full(24, 1.5), np.full(12, 3.0)], np.geomspace(1, 100, 20))
    rates = 3 * traffic**0.5
    values = np.random.default_rng(0).poisson(rates[:48]).astype(float)
    values[:, -1] = np.nan
    bare = count_panel(values)
    posterior = fit(replace(bare, exposure=frame_of(bare, traffic)), SPEC)
    assert holds(posterior.draws.governed["exposure_power"], 0.5) and posterior.status[-1] == "interpolated"
    assert holds(posterior.expected_forecast().mean(axis=1)[:, [0, -1]], rates[-1, [0, -1]])
    unsized = fit(bare, SPEC)
    assert unsized.status[-1] == "shape only" and np.isnan(unsized.forecast()[..., -1]).all()
    assert np.isfinite(unsized.seasonal_share()).all()


def test_a_preview_is_labelled_and_changes_nothing(monkeypatch):
    monkeypatch.setattr(fitting, "PREVIEW_CELLS", 1)
    panel, seen = poisson_panel([2, 5, 9]), []
    posterior = fit(panel, SPEC, seen.append)
    [preview] = [progress.preview for progress in seen if progress.preview]
    assert preview.diagnostics.approximate and not preview.diagnostics.converged
    np.testing.assert_allclose(next_year(preview), next_year(posterior), rtol=0.1)
    assert np.array_equal(posterior.forecast(), fit(panel, SPEC).forecast())


def test_values_that_are_not_counts_are_refused_or_flagged():
    panel = replace(poisson_panel([2, 5]), kind="rate")
    assert any("not marked as counts" in note for note in fit(panel, SPEC).notes)
    with pytest.raises(InputError, match="negative"):
        fit(replace(panel, values=panel.values - 1), SPEC)
