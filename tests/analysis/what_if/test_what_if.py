from dataclasses import replace

import numpy as np
import pytest
from scipy import stats

from dlmcore.analysis.what_if import sensitivity
from dlmcore.analysis.what_if.comparison import compare, differing_settings, side_by_side
from dlmcore.analysis.what_if.conclusions import conclude, standard_error
from dlmcore.analysis.what_if.reweighting import FEWEST_EFFECTIVE, HIGHEST_K, reweight, smooth
from dlmcore.model.fitting import fit
from dlmcore.model.settings.spec import Spec
from tests.support.small_study import small_panel


def scaled(spec, name, factor):
    return replace(spec, priors={**spec.priors, name: spec.prior(name).rescaled(factor)})


@pytest.fixture(scope="module")
def short():
    """Two years say little about how a level wanders, so that prior matters."""
    return fit(small_panel(months=24), Spec(draws=4000))


def test_weights_move_a_normal_sample_to_the_known_answer():
    draws = np.random.default_rng(0).standard_normal(4000)
    result = smooth(stats.norm.logpdf(draws, 0.7) - stats.norm.logpdf(draws))
    error = np.sqrt(np.sum((result.weights * (draws - 0.7)) ** 2))
    assert result.weights @ draws == pytest.approx(0.7, abs=4 * error)
    assert result.effective_draws == pytest.approx(4000 * np.exp(-0.49), rel=0.15)


def test_weights_that_cannot_be_trusted_are_withheld():
    random = np.random.default_rng(0)
    heavy_tail = smooth(np.log1p(1e-4 * random.pareto(0.8, 4000)))
    assert heavy_tail.pareto_k > HIGHEST_K and "a handful would get most of the weight" in heavy_tail.problem
    few = smooth(-50 * random.standard_normal(1000) ** 2)
    assert few.pareto_k < HIGHEST_K and few.effective_draws < FEWEST_EFFECTIVE
    sticky = smooth(np.repeat(0.1 * random.standard_normal(50), 20) + 1e-3 * random.standard_normal(1000))
    extremes = [
        smooth(ratios) for ratios in (1e4 * random.standard_normal(1000), np.r_[np.inf, np.zeros(99)])
    ]
    for result in (heavy_tail, few, sticky, *extremes):
        assert result.weights is None and result.problem


@pytest.mark.parametrize(
    ("model", "name", "factor"), [("recommended", "walk_common", 2.5), ("paper", "W", 1.3)]
)
def test_reweighting_agrees_with_a_refit_within_monte_carlo_error(short, model, name, factor):
    baseline = short if model == short.spec.model else fit(short.panel, replace(short.spec, model=model))
    spec = scaled(baseline.spec, name, factor)
    weights = reweight(baseline, spec).weights
    refit = fit(baseline.panel, replace(spec, seed=2))
    figures = compare(conclude(baseline, weights), conclude(refit), same_draws=False).figures.dropna()
    # A chance near 0 or 1 rests on a few draws, so its error is not normal.
    figures = figures[(figures["figure"] != "worst") | figures["baseline"].between(0.02, 0.98)]
    assert (figures["change"].abs() <= 4 * figures["error"]).all()

    # The scale under that prior, where the change is large enough that no weights at all would fail.
    old, new = (np.log(each.paths.scales[name]).mean(axis=1) for each in (baseline, refit))
    contributions = weights * (old - weights @ old), (new - new.mean()) / len(new)
    error = np.hypot(*map(standard_error, contributions))
    assert abs(weights @ old - new.mean()) < 4 * error < abs(old.mean() - new.mean())


def test_a_large_change_or_another_model_is_not_reweighted(short):
    for spec in (scaled(short.spec, "walk_common", 30), replace(short.spec, without=("drift",))):
        assert not reweight(short, spec).trusted
    assert np.ptp(reweight(short, short.spec).weights) == 0


def test_a_real_change_is_reported(short):
    baseline, weights = conclude(short), reweight(short, scaled(short.spec, "walk_common", 2.5)).weights
    comparison = compare(baseline, conclude(short, weights), same_draws=True)
    assert "Overall, the uncertainty of the forecast rises" in comparison.finding.detail
    words = side_by_side(baseline, {"Faster": comparison})["Faster"]
    assert "no clear change" in words.iloc[0] and "(+" in words.iloc[1]


def test_two_forecasts_that_read_alike_are_not_called_different(short):
    def shifted(conclusions, zone, value):
        figures = conclusions.figures.assign(notable=0.01)
        row = (figures["figure"] == "total") & (figures["zone"] == zone)
        figures.loc[row, ["value", "quoted"]] = value, round(value)
        return conclusions._replace(figures=figures)

    baseline = shifted(conclude(short), "01", 2.1)
    assert compare(baseline, shifted(baseline, "01", 2.4), True).finding.headline == "No clear change."
    headline, detail = compare(baseline, shifted(baseline, "01", 2.9), True).finding
    assert headline == "This changes the forecast for East."
    assert "rises from 2 to 3." in detail


def test_noise_is_not_reported_as_a_change(short):
    baseline, random = conclude(short), np.random.default_rng(0)
    weights = reweight(short, scaled(short.spec, "walk_common", 2.5)).weights
    shuffled = [compare(baseline, conclude(short, random.permutation(weights)), True) for _ in range(40)]
    # At a true rate of 5 %, more than 6 in 40 comes about once in 300 times.
    assert sum(each.finding.headline != "No clear change." for each in shuffled) <= 6
    figures = np.array([each.figures["change"] / each.figures["error"] for each in shuffled])
    assert np.std(figures[:, baseline.figures["figure"] != "worst"]) == pytest.approx(1, abs=0.2)


def test_a_zone_that_really_overtakes_another_has_moved(short):
    values = short.panel.values[:, [0, 1, 3, 2]]
    swapped = fit(replace(short.panel, values=values), Spec(draws=200))
    comparison = compare(conclude(short), conclude(swapped), same_draws=False)
    assert list(comparison.ranking.loc[comparison.ranking["moved"], "name"]) == ["West", "South"]
    assert "The order at the top changes for West and South" in comparison.finding.detail


def test_sensitivity_is_the_slope_of_power_scaling(short):
    baseline = conclude(short)
    slopes = sensitivity.sensitivities(baseline, sensitivity.perturbations(short)).set_index(
        ["prior", "perturbation"]
    )
    prior, step = short.spec.prior("walk_common"), 1e-4
    # A log-normal prior to the power α is one with its log's variance divided by α.
    nudged = {
        ("walk_common", sensitivity.FIRMER): replace(prior, second=prior.second / 2 ** (step / 2)),
        ("walk_common", sensitivity.LARGER): prior.rescaled(1.5**step),
        ("phi3", sensitivity.LARGER): short.spec.prior("phi3").rescaled(1.5**-step),
    }
    for (name, perturbation), new in nudged.items():
        old_log, new_log = (short.log_prior(spec)[name] for spec in (short.spec, Spec(priors={name: new})))
        moved = conclude(short, np.exp(new_log - old_log)).figures["value"] - baseline.figures["value"]
        found = slopes.sort_index(kind="stable").loc[(name, perturbation), "change"].to_numpy()
        assert found == pytest.approx(moved.dropna().to_numpy() / step, rel=0.01, abs=1e-3)


def test_the_table_names_the_prior_that_the_forecast_leans_on(short):
    table = sensitivity.sensitivity_table(short)
    verdicts = table.set_index("prior")["verdict"]
    assert verdicts["walk_common"] == sensitivity.MATTERS and verdicts["phi4"] == sensitivity.SLIGHT
    assert "whole area's level can drift" in sensitivity.sensitivity_finding(table).detail


def test_only_the_settings_that_differ_are_listed():
    panel, spec = small_panel(), scaled(Spec(), "V", 2)
    specs = {"A": spec, "B": scaled(spec, "W", 3), "C": replace(spec, leave_out=("2020-03", "2020-04"))}
    table = differing_settings(panel, specs)
    assert list(table.index) == ["Months left out", "How much a zone's own level can drift in a year"]
    assert list(table.iloc[0]) == ["None", "None", "March to April 2020"]
    assert table.iloc[1, 0] == table.iloc[1, 2] != table.iloc[1, 1]
    assert list(differing_settings(panel, {"A": Spec(), "B": Spec(model="paper")}).index) == ["Model"]
