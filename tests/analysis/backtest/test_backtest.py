from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from dlmcore.analysis.backtest import baselines
from dlmcore.analysis.backtest.rolling import backtest, forecast_from
from dlmcore.analysis.backtest.track_record import BASELINES, METHODS
from dlmcore.analysis.scoring import QUANTILES
from dlmcore.errors import Cancelled, InputError
from dlmcore.model.controls import with_prior
from dlmcore.model.settings.spec import Spec
from dlmcore.panel import guess_kind
from dlmcore.wording import format_percent
from tests.support.real_data import SHARED_DATA, needs_real_data, real_panel
from tests.support.small_study import small_panel

MEDIAN = QUANTILES.index(0.5)
QUICK = Spec(draws=40)


def peer_scores(panel, method):
    peers = pd.read_csv(SHARED_DATA / "reference" / "forecast_peers.csv", index_col=["panel", "method"])
    return peers.loc[(panel, method)]


@needs_real_data
@pytest.mark.parametrize("name", ["florida-15", "seoul", "manchester", "australia", "barcelona"])
def test_seasonal_naive_scores_as_statsforecast_does(name):
    ours, theirs = backtest(real_panel(name), methods=["seasonal naive"]), peer_scores(name, "seasonal naive")
    assert ours.scores().iloc[0][theirs.index].tolist() == pytest.approx(theirs.tolist(), abs=0.00051)


@needs_real_data
@pytest.mark.parametrize("name", ["manchester", "barcelona"])
def test_ets_is_as_strong_a_rival_as_autoets(name):
    ours, theirs = backtest(real_panel(name), methods=["ETS"]).scores().iloc[0], peer_scores(name, "AutoETS")
    assert ours["scaled_crps"] == pytest.approx(theirs["scaled_crps"], rel=0.03)
    assert ours["coverage95"] == pytest.approx(theirs["coverage95"], abs=0.02)


@pytest.mark.parametrize("method", METHODS)
def test_nothing_after_an_origin_reaches_its_forecast(method):
    random, panel = np.random.default_rng(0), small_panel(names=("A", "B", "C"))
    origin, later = panel.months[35], panel.months[36:]
    traffic = pd.DataFrame(random.uniform(90, 110, panel.values.shape), panel.months, panel.zones.ids)
    values = panel.values.copy()
    values[:36, 2] = np.nan  # so that its level comes from the exposure
    panel = replace(panel, values=values, covariates={"traffic": traffic}, exposure=traffic * 100)
    spec = replace(QUICK, steps=("2019-06",), leave_out=("2018-05",))
    spec = with_prior(panel, spec, "V", 4.0, 1.5)

    # Another size, sign and spread, no longer whole, and so no longer taken for counts.
    values[36:] = random.normal(0, 1e4, values[36:].shape)
    changed = traffic.copy()
    changed.loc[later] *= [50, 0.1, 3]
    other = replace(
        panel, values=values, kind=guess_kind(values), covariates={"traffic": changed}, exposure=changed * 100
    )
    hindsight = replace(
        spec, steps=(*spec.steps, "2021-01"), leave_out=(*spec.leave_out, "2021-03"), holdout=5
    )

    before = forecast_from(panel, spec, origin, 12, method)[0].draws
    np.testing.assert_array_equal(forecast_from(other, hindsight, origin, 12, method)[0].draws, before)
    values[35, 0] += 20
    moved = forecast_from(replace(other, values=values), spec, origin, 12, method)
    assert not np.allclose(moved[0].draws[..., 0], before[..., 0])


def test_each_forecast_is_scored_against_its_own_month_and_the_scale_before_it():
    panel = small_panel(months=55)
    cells, frame = backtest(panel, methods=["seasonal naive"]).cells, panel.to_frame()
    assert len(cells) == 2 * 12 * 4
    for cell in cells.itertuples():
        month, series = pd.Period(cell.month), frame[cell.zone]
        assert (month, cell.observed) == (pd.Period(cell.origin) + cell.horizon, series[month])
        scale = series[: cell.origin].diff(12).abs().mean()
        assert cell.mase == pytest.approx(abs(series[month] - series[month - 12]) / scale)


def test_seasonal_naive_reaches_back_over_a_gap_with_a_wider_band():
    training = small_panel().values.copy()
    training[-12, 0] = np.nan
    forecast = baselines.seasonal_naive(training, 14)
    assert forecast.quantiles[MEDIAN, [0, 1, 13], 0].tolist() == training[[-24, -11, -11], 0].tolist()
    reach = (forecast.quantiles[-1] - forecast.quantiles[MEDIAN])[:, 0]
    np.testing.assert_allclose(reach[[0, 12, 13]] / reach[1], np.sqrt([2, 3, 2]))
    np.testing.assert_allclose(
        forecast.draws[:, [0, 1, 13], 0].std(axis=0), reach[[0, 1, 13]] / 1.96, rtol=0.08
    )


def test_ets_keeps_the_season_in_step_across_gaps_and_in_any_unit():
    truth = 100 + 30 * np.sin(2 * np.pi * np.arange(72) / 12)
    training = (truth + np.random.default_rng(0).normal(0, 2, 72))[:60, None]
    training[[0, 1, 2, 20, 21, 33, 57, 58, 59]] = np.nan
    median = baselines.ets(training, 12).quantiles[MEDIAN, :, 0]
    np.testing.assert_allclose(median, truth[60:], atol=6)  # a month's slip would be 15
    np.testing.assert_allclose(
        baselines.ets(training / 1e6, 12).quantiles[MEDIAN, :, 0], median / 1e6, rtol=1e-3
    )


@pytest.mark.parametrize("forecast", [baselines.seasonal_naive, baselines.ets])
def test_baselines_let_zones_that_move_together_err_together(forecast):
    draws = forecast(np.repeat(small_panel().values[:, -1:], 2, axis=1), 12).draws
    np.testing.assert_allclose(draws[..., 0], draws[..., 1], atol=1e-6)


def test_the_floor_at_zero_does_not_inflate_a_baselines_total():
    training = np.random.default_rng(0).poisson(0.5, (48, 100)).astype(float)
    forecast = baselines.seasonal_naive(training, 12)
    assert forecast.quantiles.min() == 0
    assert forecast.draws.sum(axis=(1, 2)).mean() == pytest.approx(training[-12:].sum(), rel=0.01)


@pytest.fixture(scope="module")
def awkward():
    panel = small_panel(names=("Gappy", "Whole", "Flat", "Empty", "Late"), months=55)
    values = panel.values.copy()
    values[[3, 17, 50], 0], values[:, 2], values[:, 3], values[:40, 4] = np.nan, 7, np.nan, np.nan
    spec = replace(QUICK, leave_out=("2021-02",), steps=("2022-01",))
    return backtest(replace(panel, values=values), spec, methods=["recommended", *BASELINES])


def test_all_methods_are_scored_on_the_same_cells_and_the_rest_is_explained(awkward):
    scores, notes = awkward.scores(), " ".join(awkward.cautions())
    assert scores["forecasts"].tolist() == [2 * 2 * 12 - 2 - 1] * 3
    assert np.isfinite(scores.drop(columns="method").to_numpy(float)).all()
    assert set(awkward.cells["name"]) == {"Gappy", "Whole"}
    for expected in (
        "room for 2 tests, not 6",
        "not scored: February 2021",
        "step in January 2022",
        "No data, so not scored: Empty",
        "not scored: Flat and Late",
        "Of 46 forecasts, 1 could not",
    ):
        assert expected in notes


def test_unconverged_fits_lead_the_detail(awkward):
    finding = awkward.finding()
    assert finding.level == "warning"
    assert finding.detail.startswith("Its fit did not converge in 2 of 2 tests")
    assert "only 2 tests" in finding.detail


@pytest.fixture(scope="module")
def naive():
    return backtest(small_panel(months=120), methods=["seasonal naive"])


def contest(naive, error, **changes):
    """A model whose error is a multiple, for each origin, of the baseline's."""
    factors = naive.cells["origin"].map(dict(zip(naive.origins, np.broadcast_to(error, 6), strict=True)))
    cells = naive.cells.assign(
        method="recommended", scaled_crps=naive.cells["scaled_crps"] * factors, **changes
    )
    return replace(
        naive,
        methods=("recommended", "seasonal naive"),
        cells=pd.concat([cells, naive.cells]),
        totals=pd.concat([naive.totals.assign(method="recommended", coverage95=True), naive.totals]),
    )


@pytest.mark.parametrize(
    ("error", "level", "words", "chance"),
    [
        (0.8, "success", "It beat repeating last year", False),
        ([0.5, 1.3, 0.6, 1.2, 0.7, 1.1], "info", "a win in 3 of the 6 tests", True),
        (1.01, "info", "about as well as repeating last year", False),
        (1.25, "warning", "repeating last year beat it, with 20% less error", False),
    ],
)
def test_the_finding_says_who_won_and_no_more(naive, error, level, words, chance):
    finding = contest(naive, error, coverage95=True).finding()
    assert finding.level == level
    assert words in str(finding)
    assert ("could be chance" in str(finding)) == chance


def test_a_win_zone_by_zone_does_not_hide_a_loss_on_the_total(naive):
    won = contest(naive, 0.8, coverage95=True)
    assert "came closer" not in won.finding().detail
    misses = np.where(won.totals["method"] == "recommended", 0.12, -0.05)
    lost = replace(won, totals=won.totals.assign(relative_error=misses))
    assert "that method came closer, missing by 5%" in lost.finding().detail


def test_a_draw_does_not_hide_that_the_rival_had_half_the_band(naive):
    result = contest(naive, 1.0)
    totals = result.totals.assign(coverage95=True)
    assert "as wide" not in replace(result, totals=totals).finding().detail
    rival = totals["method"] != result.subject
    totals.loc[rival, "q97.5"] = (totals["q2.5"] + totals["q97.5"])[rival] / 2
    assert "had a band only 50% as wide" in replace(result, totals=totals).finding().detail


def test_the_sentence_gives_the_monthly_miss_that_the_table_gives(naive):
    assert f"({format_percent(naive.scores()['relative_error'][0])}) on average" in naive.finding().detail


def test_narrow_bands_spoil_a_win(naive):
    finding = contest(naive, 0.8, coverage95=naive.cells["horizon"] > 3).finding()
    assert finding.level == "warning"
    assert "held 75%" in finding.headline and "too narrow" in finding.detail


def test_what_cannot_be_tested_is_refused():
    with pytest.raises(InputError, match="nothing to score"):
        backtest(replace(small_panel(), values=np.zeros((48, 4))))
    with pytest.raises(InputError, match="no method 'arima'"):
        backtest(small_panel(), methods=["arima"])


def test_progress_rises_and_can_stop_the_work():
    seen = []

    def progress(stage, fraction, seconds_left):
        seen.append(fraction)
        if stage.startswith("Test 2 of 2"):
            raise Cancelled

    with pytest.raises(Cancelled):
        backtest(small_panel(months=55), methods=BASELINES, progress=progress)
    assert seen == sorted(seen) and seen[-1] == pytest.approx(0.5)
