"""The single-zone model's paths, and its verdict on a constant season."""

import numpy as np
import pytest
import statsmodels.api as sm
from scipy import stats
from threadpoolctl import threadpool_limits

from dlmcore.analysis.season import drift as season_drift
from dlmcore.errors import InputError
from dlmcore.model.fitting import fit
from dlmcore.model.settings.priors import Prior
from dlmcore.model.settings.spec import Spec
from tests.support.awkward_study import awkward_posterior
from tests.support.drifting_seasons import Truth, drifting_panel

EACH = 8
TRUTHS = [Truth(2, 2)] * EACH + [Truth(1, 4)] * EACH + [Truth(2, 2, 3)] * EACH


@pytest.fixture(scope="module")
def posterior():
    return fit(drifting_panel(TRUTHS, 120, seed=0), Spec(model="single", draws=200))


def test_the_verdict_tells_a_constant_season_from_a_drifting_one(posterior):
    table = season_drift.constancy_table(posterior)
    constant, growing, moving = (table.iloc[start : start + EACH] for start in range(0, 3 * EACH, EACH))
    # At a level of 5 %, more than two false doubts in eight would come once in 170 seeds.
    assert (constant["verdict"] != "constant").sum() <= 2
    assert set(growing["verdict"]) == set(moving["verdict"]) == {"drifting"}
    assert (growing["p_amplitude"] < growing["p_phase"]).all()
    assert (moving["p_phase"] < moving["p_amplitude"]).all()
    assert "has changed in" in season_drift.constancy_finding(posterior, table).headline


def test_the_test_matches_statsmodels_with_gaps():
    random = np.random.default_rng(0)
    times = np.sort(random.choice(np.arange(1, 90), 70, replace=False))
    times, values = np.r_[0, times], random.normal(size=71)
    slow = [np.cos(np.pi * k * times / times[-1]) for k in (1, 2)]
    moves = [shape * wave(np.pi * times / 6) for shape in slow for wave in (np.sin, np.cos)]
    design = np.column_stack([*moves, np.eye(12)[times % 12]])
    result = sm.GLS(values, design, np.eye(71) + 0.03 * np.minimum.outer(times, times)).fit()
    chance = season_drift.constancy_chances(times + 5, values, 0.03)[0]
    assert chance == pytest.approx(float(result.f_test(np.eye(16)[:4]).pvalue))


def test_p_values_are_uniform_when_the_season_is_constant():
    zones = drifting_panel([Truth(2, 2)] * 300, 72, seed=1).values.T
    with threadpool_limits(1):
        chances = [season_drift.constancy_chances(np.arange(72), values, 0.01)[0] for values in zones]
    assert stats.kstest(chances, "uniform").pvalue > 0.01


def test_paths_follow_the_truth_and_do_not_break_at_new_year(posterior):
    growing = season_drift.path_table(posterior, zones=[str(EACH)])
    assert (
        np.mean(
            (growing["amplitude_q2.5"] < np.linspace(1, 4, 120))
            & (np.linspace(1, 4, 120) < growing["amplitude_q97.5"])
        )
        > 0.8
    )
    assert growing["level"].tolist() == pytest.approx(posterior.level()[..., EACH].mean(axis=0), rel=1e-5)
    moving = season_drift.path_table(posterior, zones=[str(zone) for zone in range(2 * EACH, 3 * EACH)])
    peaks = moving.pivot(index="month", columns="zone", values="peak_month")
    assert peaks.diff().abs().max(axis=None) < 1
    moved = peaks.iloc[-1] - peaks.iloc[0]
    assert moved.min() > 0
    assert moved.median() == pytest.approx(3, abs=1)  # smoothing pulls both ends in


def test_zones_without_a_usable_series_get_no_verdict():
    table = season_drift.constancy_table(awkward_posterior("single"))
    assert table["verdict"][4:].tolist() == ["cannot tell"] * 2
    assert table["reason"][4:].tolist() == ["the same value in every month", "no data"]
    with pytest.raises(InputError, match="single-zone"):
        season_drift.constancy_table(awkward_posterior())


def test_a_precision_is_drawn_over_its_prior_in_the_datas_units():
    priors = {
        "V": Prior("gamma", 2.0, 3.0, relative=False),
        "W3": Prior("lognormal", 0.2, 0.5, relative=False),
    }
    run = fit(drifting_panel(TRUTHS[:2], 48, seed=0), Spec(model="single", priors=priors, draws=100))
    noise, _, _, level = season_drift.precision_curves(run, "1")
    for curve, belief in ((noise, stats.gamma(2, scale=1 / 3)), (level, stats.lognorm(1.0, scale=25))):
        x, heights = curve.prior
        assert heights == pytest.approx(x * belief.pdf(x) / np.max(x * belief.pdf(x)), abs=1e-9)
    row = season_drift.precision_table(run).query("parameter == '1/V' and zone == '1'").iloc[0]
    assert row["q2.5"] < noise.posterior[0][noise.posterior[1].argmax()] < row["q97.5"]
