"""The tables of results, against plain calculations on the same draws and against known truths."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from scipy import stats
from statsmodels.tsa.stattools import acf

from dlmcore.analysis import totals
from dlmcore.analysis.diagnostics import residual_checks, residuals
from dlmcore.analysis.forecast import effects
from dlmcore.analysis.forecast import outlook as forecast
from dlmcore.analysis.season import tables as seasonality
from dlmcore.analysis.season.findings import gradient_finding, likely_months, peak_in_words, season_finding
from dlmcore.errors import InputError
from dlmcore.model.covariates import Assumption
from dlmcore.model.fitting import fit
from dlmcore.model.settings.priors import priors_from_toml
from dlmcore.model.settings.spec import Spec
from dlmcore.resources import DATA
from tests.support.awkward_study import PEAKS, awkward_panel, awkward_posterior
from tests.support.drifting_seasons import Truth, drifting_panel
from tests.support.real_data import needs_real_data, real_panel

COUNTED = [0, 1, 2, 3, 4]  # the last zone has no data


@pytest.fixture(scope="module")
def posterior():
    return awkward_posterior()


def with_errors(posterior, errors):
    return replace(posterior, paths=replace(posterior.paths, innovations=errors))


def test_a_forecast_row_summarises_its_own_month_and_zone(posterior):
    table = forecast.forecast_table(posterior, 8).set_index(["month", "zone"])
    row, draws = table.loc[(pd.Period("2023-09"), "02")], posterior.forecast(8)[:, 2, 2]
    assert row["mean"] == pytest.approx(draws.mean())
    assert row[["q10", "q97.5"]].tolist() == pytest.approx(np.quantile(draws, [0.1, 0.975]))
    assert row["observed"] == posterior.panel.to_frame().loc["2023-09", "02"]
    assert table.loc[pd.Period("2024-01"), "observed"].isna().all()
    assert table.xs("05", level="zone")["status"].eq("interpolated").all()


def test_the_total_is_taken_within_each_draw_and_leaves_out_interpolated_zones(posterior):
    table, draws = forecast.series_forecast(posterior, 6), posterior.forecast(6)[..., COUNTED].sum(axis=2)
    assert table["q97.5"].tolist() == pytest.approx(np.quantile(draws, 0.975, axis=0))
    assert table["observed"].tolist() == posterior.panel.values[-6:, COUNTED].sum(axis=1).tolist()
    assert "leaves out Empty, which has no data" in totals.total_note(posterior)


def test_the_total_of_rates_is_their_average(posterior):
    rates = replace(posterior, panel=replace(posterior.panel, kind="rate"))
    draws = posterior.forecast(12)[..., COUNTED]
    assert forecast.series_forecast(rates)["mean"].tolist() == pytest.approx(draws.mean(axis=(0, 2)))
    assert forecast.series_outlook(rates)["mean"] == pytest.approx(draws.mean())
    assert "average rate" in forecast.forecast_finding(rates).headline
    for unit, words in (("collision rate", "average collision rate of about"), ("per km", "per km across")):
        headline = forecast.forecast_finding(replace(rates, panel=replace(rates.panel, unit=unit))).headline
        assert words in headline
        assert headline.count(unit) == 1


def test_a_rate_per_exposure_is_total_collisions_over_total_exposure(posterior):
    people, draws = posterior.panel.exposure.iloc[-1].to_numpy(), posterior.forecast(3)
    assert totals.series_title(posterior, True) == "Collisions a month per 1,000 residents"
    total = forecast.series_forecast(posterior, 3, per_exposure=True)["mean"]
    assert total.tolist() == pytest.approx(1000 * draws[..., :5].sum(2).mean(0) / people[:5].sum())
    zones = forecast.forecast_table(posterior, 3, per_exposure=True)["mean"]
    assert zones.tolist() == pytest.approx((1000 * draws.mean(0) / people).ravel())


@pytest.mark.parametrize(
    ("horizon", "months"), [(3, [-12, -11, -10]), (14, [*range(-12, 0), -12, -11])], ids=["short", "long"]
)
def test_the_outlook_compares_like_months_with_like(posterior, horizon, months):
    row = forecast.outlook_table(posterior, horizon).iloc[0]
    before, ahead = posterior.panel.values[:-6][months, 0].sum(), posterior.forecast(horizon)[..., 0].sum(1)
    assert (row["previous"], row["previous_estimated"]) == (before, 0)
    assert row["change"] == pytest.approx(np.median(ahead) / before - 1)
    assert row["chance_higher"] == pytest.approx(np.mean(ahead > before))
    assert row["chance_lower"] == pytest.approx(np.mean(ahead < before))


def test_a_zone_that_stopped_early_is_forecast_and_says_so(posterior):
    detail = forecast.forecast_finding(posterior, group=posterior.panel.zones.group("03")).detail
    assert "partly estimated" in detail
    assert "data ends in October 2022" in detail


def test_a_zone_with_no_data_has_no_last_year(posterior):
    row = forecast.outlook_table(posterior).iloc[5]
    assert row["q50"] > 0 and row[["previous", "change", "chance_higher"]].isna().all()


def test_weights_act_as_a_choice_among_the_draws(posterior):
    kept = np.arange(len(posterior.forecast(2))) % 3 == 0
    table = forecast.forecast_table(posterior, 2, weights=kept)
    assert table["q90"].tolist() == pytest.approx(np.quantile(posterior.forecast(2)[kept], 0.9, 0).ravel())
    season, table = posterior.season(), seasonality.seasonality_table(posterior, weights=kept)
    assert table["amplitude"].tolist() == pytest.approx(season.amplitude[kept].mean(axis=0), rel=1e-5)
    assert table["phase"][0] == pytest.approx(stats.circmean(season.phase[kept, 0], np.pi, -np.pi))
    ahead = posterior.forecast(12)[kept, :, 0].sum(axis=1)
    assert forecast.outlook_table(posterior, weights=kept)["mean"][0] == pytest.approx(ahead.mean())


def test_history_keeps_data_estimates_and_unseen_months_apart(posterior):
    past = forecast.history(posterior, posterior.panel.zones.group("01"))
    assert past.gaps["month"].astype(str).tolist() == ["2018-11", "2020-04"]
    assert past.observed["observed"].isna().sum() == 2
    assert past.left_out["month"].astype(str).tolist() == ["2020-04"]
    assert past.held_out["observed"].tolist() == posterior.panel.values[-6:, 1].tolist()


def test_peaks_around_new_year_are_summarised_on_the_circle(posterior):
    table, peaks = seasonality.seasonality_table(posterior).iloc[:4], posterior.season().peak_month[:, :4]
    assert np.ptp(peaks, axis=0).max() > 11  # some zone's draws do straddle New Year
    assert table["peak_month"].tolist() == pytest.approx(stats.circmean(peaks, 12.5, 0.5, axis=0))
    assert np.abs((table["peak_month"] - PEAKS[:4] + 6) % 12 - 6).max() < 0.5
    assert table["peak_month"].between(table["peak_month_q2.5"], table["peak_month_q97.5"]).all()
    assert table["peak_identified"].all()
    assert table["amplitude_share"].tolist() == pytest.approx([0.3] * 4, abs=0.06)


def test_the_total_curve_weighs_zones_by_their_size(posterior):
    shares, sizes = (
        posterior.seasonal_share()[..., COUNTED],
        np.nanmean(posterior.panel.values[:, :5], axis=0),
    )
    assert seasonality.curve_draws(posterior) == pytest.approx(shares @ sizes / sizes.sum(), abs=0.005)
    assert seasonality.series_curve(posterior)["chance_highest"].sum() == pytest.approx(1)


def test_findings_name_a_known_peak_and_its_direction_of_travel(posterior):
    assert "December or January" in season_finding(posterior).headline
    assert "later in the east" in gradient_finding(posterior).headline
    assert (
        season_finding(posterior, posterior.panel.zones.group("04")).headline
        == "There is no season to show in Still."
    )


def test_noise_gets_no_peak():
    noise = fit(drifting_panel([Truth(0, 0)] * 4, 72, seed=0), Spec(draws=200))
    assert season_finding(noise).headline.startswith("We cannot tell")
    assert {peak_in_words(row) for _, row in seasonality.seasonality_table(noise).iterrows()} == {
        "cannot tell"
    }
    assert "Too few zones" in gradient_finding(noise).headline


def test_months_are_named_only_when_a_few_hold_the_chance():
    assert likely_months([0.45, *[0.0] * 10, 0.55]) == [11, 0]
    assert likely_months([0.02, 0.95, 0.03, *[0.0] * 9]) == [1]
    assert likely_months([0.25] * 4 + [0.0] * 8) == []


def test_fitted_values_cover_every_cell_and_gaps_use_the_completed_data(posterior):
    table = residuals.fitted_table(posterior)
    means = table["mean"].to_numpy().reshape(posterior.used.shape)
    expected = np.where(posterior.used, posterior.replicates().mean(0), posterior.completed().mean(0))
    assert means == pytest.approx(expected, rel=1e-5)
    gaps = residuals.gap_table(posterior)
    assert gaps["cell"].value_counts().to_dict() == {"missing": 9, "left out": 5}
    assert "05" not in set(gaps["zone"])
    row, draws = residuals.differences(table).iloc[6], posterior.panel.values[1, 0] - posterior.replicates()
    assert row[["q2.5", "q97.5"]].tolist() == pytest.approx(np.quantile(draws[:, 1, 0], [0.025, 0.975]))


def test_rmse_follows_its_definition(posterior):
    data, draws, table = posterior.panel.values, posterior.replicates(), residuals.rmse_table(posterior)
    by_month = [
        np.sqrt(np.mean((draws[:, t, 1] - data[t, 1]) ** 2)) for t in np.flatnonzero(posterior.used[:, 1])
    ]
    assert table["rmse"][1] == pytest.approx(np.mean(by_month))
    assert np.isnan(table["rmse"][5])
    with pytest.raises(InputError, match="one run of the single-zone model"):
        residuals.rmse_comparison(posterior, posterior)


@needs_real_data
def test_florida_rmse_matches_the_independent_figures():
    runs = [
        fit(
            real_panel("florida-8"), Spec(model=model, priors=priors_from_toml(file.read_bytes()), draws=1000)
        )
        for model, file in (
            ("single", DATA / "priors/paper.toml"),
            ("paper", DATA / "priors/florida-table.toml"),
        )
    ]
    table = residuals.rmse_comparison(*runs)
    # The references are given to two decimals, and these have a Monte Carlo error of their own.
    assert table["rmse_single"].agg(["min", "max"]).tolist() == pytest.approx([1.06, 1.37], abs=0.02)
    assert table["rmse_joint"].agg(["min", "max"]).tolist() == pytest.approx([0.20, 0.47], abs=0.02)
    assert "earlier in the east" in gradient_finding(runs[1]).headline
    assert "use a joint model for totals" in forecast.forecast_finding(runs[0]).detail


def test_autocorrelation_matches_statsmodels():
    series = np.random.default_rng(0).normal(size=100).cumsum()
    table = residual_checks.autocorrelations((series - series.mean())[:, None])
    assert table["correlation"].tolist() == pytest.approx(acf(series, adjusted=True, nlags=24)[1:])


def test_the_pooled_limit_allows_for_shared_shocks():
    random = np.random.default_rng(0)
    tables = [
        residual_checks.autocorrelations(random.normal(size=(120, 1)) + random.normal(size=(120, 20)))
        for _ in range(100)
    ]
    assert np.mean([abs(table["correlation"]) > table["limit"] for table in tables]) == pytest.approx(
        0.05, abs=0.02
    )


def test_quantile_pairs_keep_both_extremes(posterior):
    errors = np.random.default_rng(0).normal(size=posterior.used.shape)
    pairs = residual_checks.quantile_pairs(with_errors(posterior, errors))
    assert len(pairs) < errors.size
    assert pairs["residual"].iloc[[0, -1]].tolist() == [errors.min(), errors.max()]
    assert pairs["normal"].iloc[0] == pytest.approx(stats.norm.ppf(0.5 / errors.size))


@pytest.mark.parametrize(
    ("spoil", "words"),
    [
        (lambda errors: errors, "look like chance"),
        (lambda errors: 1.6 * errors, "too narrow"),
        (lambda errors: (errors + np.roll(errors, 1, 0)) / 2**0.5, "streaks"),
        (lambda errors: (errors + np.roll(errors, 12, 0)) / 2**0.5, "part of the season"),
        (lambda errors: np.where(errors == errors[26, 1], -7, errors), "East in March 2020, 7 standard"),
    ],
)
def test_the_residual_finding_names_a_planted_fault(posterior, spoil, words):
    errors = np.random.default_rng(0).normal(size=posterior.used.shape)
    assert words in " ".join(residual_checks.residual_finding(with_errors(posterior, spoil(errors))))


def test_a_known_effect_is_reported_and_moves_the_forecast(posterior):
    row = effects.effect_table(posterior).iloc[0]
    assert row[["covariate", "change", "unit"]].tolist() == ["traffic", "higher by 10", "%"]
    assert row["q2.5"] < 10 < row["q97.5"]
    assert "higher (95% range +" in effects.effect_sentences(posterior)[0]
    more = {"traffic": Assumption(change=0.1)}
    ratio = (
        forecast.series_outlook(posterior, covariates=more)["mean"]
        / forecast.series_outlook(posterior)["mean"]
    )
    assert ratio == pytest.approx(1.1, abs=0.03)
    assert effects.change_sentence(posterior, 12, more).startswith("This has traffic up 10%, which")


def test_a_zone_of_unknown_size_has_a_shape_and_nothing_else():
    panel = awkward_panel()
    panel = replace(panel, values=panel.values * [1, 1, 1, 20, 1, 1], exposure=None, covariates={})
    run = fit(panel, Spec(draws=100))
    row = seasonality.seasonality_table(run).iloc[5]
    assert (row["status"], np.isnan(row["amplitude"]), row["amplitude_share"] > 0) == (
        "shape only",
        True,
        True,
    )
    assert "exposure" in forecast.forecast_finding(run, group=run.panel.zones.group("05")).detail
    assert forecast.series_forecast(run)["mean"].notna().all()
