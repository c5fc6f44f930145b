import re
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from dlmcore.analysis.appraisal.proposals import Proposal
from dlmcore.analysis.evaluation.counterfactual import compare, evaluate, fit_without
from dlmcore.analysis.evaluation.detectable import detectable_reduction, smallest_found
from dlmcore.analysis.evaluation.schemes import check_scheme, describe_range
from dlmcore.errors import InputError
from dlmcore.model.fitting import fit
from dlmcore.model.settings.spec import Spec
from dlmcore.panel import guess_kind
from tests.support.small_study import small_panel

START, FIRST = "2021-01", 36
QUICK = Spec(draws=200)


def busy_city(seed, fall=1.0):
    """Some 400 collisions a month in each zone, with shared shocks, and a `fall` everywhere at the start."""
    random, panel = np.random.default_rng(seed), small_panel()
    means = 400 * np.exp(random.normal(0, 0.08, (48, 1))) * np.ones(4)
    means[FIRST:] *= fall
    return replace(panel, values=random.poisson(means))


def scaled(panel, factor, zones=(0,)):
    values = panel.values.copy()
    values[FIRST:, list(zones)] *= factor
    return replace(panel, values=values, kind=guess_kind(values))


@pytest.fixture(scope="module")
def fitted():
    """One fit serves every version of the treated zones' later months, since it never sees them."""
    panel = busy_city(0)
    scheme = check_scheme(panel, QUICK, ["North", "01"], START, None)
    return panel, scheme, fit_without(panel, QUICK, scheme)


def judged(fitted, factor):
    panel, scheme, posterior = fitted
    return replace(
        compare(replace(scaled(panel, factor, (0, 1)), kind="count"), scheme, posterior), converged=True
    )


def test_the_treated_months_never_reach_the_prediction(fitted):
    panel, scheme, posterior = fitted
    other = fit_without(scaled(panel, 0.123, (0, 1)), QUICK, scheme)
    np.testing.assert_array_equal(other.completed(), posterior.completed())


def test_a_cut_is_recovered_and_made_up_schemes_raise_few_alarms():
    alarms, ratios = 0, []
    for seed in range(8):
        panel = busy_city(seed)
        scheme = check_scheme(panel, QUICK, ["North"], START, None)
        posterior = fit_without(panel, QUICK, scheme)
        alarms += compare(panel, scheme, posterior).outcome != "cannot tell"
        cut = compare(scaled(panel, 0.8), scheme, posterior)
        assert cut.outcome == "fall"
        ratios.append(cut.overall["ratio"])
    assert alarms <= 2  # at 5 % a trial, more has a chance under 1 %
    assert np.mean(ratios) == pytest.approx(0.8, abs=0.025)  # three standard errors


def test_a_fall_everywhere_is_not_credited_to_the_scheme():
    result = evaluate(busy_city(1, fall=0.7), ["North"], START, spec=QUICK)
    assert result.overall["naive_ratio"] == pytest.approx(0.7, abs=0.08)
    assert result.overall["ratio"] == pytest.approx(1, abs=0.08)
    assert (len(result.table), result.comparison_zones) == (1, 3)


def test_the_table_sums_joint_draws_and_ends_with_all_treated_zones(fitted):
    panel, _, posterior = fitted
    result, totals = judged(fitted, 1), posterior.completed()[:, FIRST:, :2].sum(axis=(1, 2))
    observed, row = panel.values[FIRST:, :2].sum(), result.overall
    assert result.table["zone"].tolist() == ["00", "01", "all treated"]
    assert row[["observed", "expected"]].tolist() == pytest.approx([observed, totals.mean()])
    assert row[["q2.5", "q97.5"]].tolist() == pytest.approx(observed / np.quantile(totals, [0.975, 0.025]))
    assert row["avoided"] == pytest.approx(result.table["avoided"][:2].sum())
    assert row["naive_ratio"] == pytest.approx(observed / panel.values[FIRST - 12 : FIRST, :2].sum())
    assert result.series()["avoided_q2.5"].iloc[-1] == pytest.approx(row["avoided_q2.5"])


def test_the_words_follow_the_interval(fitted):
    expected = judged(fitted, 1).overall
    fall, same, rise = (judged(fitted, ratio / expected["ratio"]) for ratio in (0.7, 0.995, 1.3))
    assert fall.finding().level == "success" and "30% below" in fall.finding().headline
    assert rise.finding().level == "warning" and "30% above" in rise.finding().headline
    assert "cannot tell" in same.finding().headline and "avoided" not in str(same.finding())
    unsure = replace(fall, converged=False).finding()
    assert unsure.level == "error" and "did not converge" in unsure.headline and "30%" not in str(unsure)
    barely = replace(fall, table=fall.table.assign(probability_of_fall=0.98)).finding()
    assert barely.level == "info" and "not as proof" in barely.detail
    assert describe_range(0.6, 0.9) == "a fall of 10% to 40%"
    assert describe_range(0.9, np.inf) == "anything from a fall of 10% to a rise of any size"


def test_gaps_left_out_months_and_months_after_the_end_count_on_neither_side():
    panel = busy_city(2)
    values = panel.values.copy()
    values[FIRST + 1, 0], values[FIRST + 6 :] = np.nan, 0
    spec = replace(QUICK, leave_out=("2021-04",))
    result = evaluate(replace(panel, values=values), ["North"], START, "2021-06", spec)
    counted = FIRST + np.array([0, 2, 4, 5])
    assert result.overall[["observed", "values"]].tolist() == [values[counted, 0].sum(), 4]
    assert result.overall["ratio"] == pytest.approx(1, abs=0.1)
    assert result.overall["naive_ratio"] == pytest.approx(
        values[counted, 0].sum() / values[counted - 12, 0].sum()
    )
    assert any("2 monthly values" in note for note in result.notes)


def test_no_collisions_where_hardly_any_were_expected_proves_nothing():
    values = small_panel().values.copy()
    values[:, 0] = 0
    values[[5, 20], 0] = 1
    result = evaluate(replace(small_panel(), values=values), ["North"], "2021-10", spec=QUICK)
    assert (result.overall["observed"], result.outcome) == (0, "cannot tell")
    assert "nan" not in f"{result.finding()} {result.naive_sentence()}"


def test_treating_every_zone_is_flagged_as_having_no_comparison():
    result = replace(evaluate(small_panel(names=("Only",)), ["Only"], START, spec=QUICK), converged=True)
    assert result.finding().level == "warning" and "no untreated zones" in result.finding().detail


@pytest.mark.parametrize(
    ("treated", "start", "end", "words"),
    [
        ([], START, None, "at least one treated zone"),
        (["Nowhere"], START, None, "no zone 'Nowhere'"),
        (["North"], "January", None, "YYYY-MM"),
        (["North"], "2030-01", None, "outside the data"),
        (["North"], START, "2020-01", "before the start"),
        (["North"], "2018-06", None, "5 months of data before"),
        (["East"], START, None, "no usable data"),
        (["South"], START, None, "same value in every month"),
        (["West"], START, None, "negative values"),
    ],
)
def test_what_cannot_be_evaluated_is_refused(treated, start, end, words):
    frame = small_panel().to_frame()
    frame.loc[pd.Period(START) :, "01"], frame["02"], frame["03"] = np.nan, 5.0, frame["03"] - 50
    with pytest.raises(InputError, match=words):
        evaluate(replace(small_panel(), values=frame, kind="rate"), treated, start, end)


def test_the_change_seen_splits_into_luck_trend_and_the_scheme():
    """A has 40 a month, an unlucky 44 in its last year, and then a tenth less everywhere and a scheme."""
    random, panel = np.random.default_rng(0), small_panel(names=tuple("ABCDEFGHIJKL"), months=72)
    means = np.full((72, 12), 40.0)
    means[60:] *= 0.9
    values = random.poisson(means).astype(float)
    values[:48, 0], values[48:60, 0], values[60:, 0] = np.tile([34, 46, 46, 34], 12), 44, 18
    result = evaluate(replace(panel, values=values), ["A"], "2023-01", spec=QUICK)
    row = result.overall
    assert row["before"] == 12 * 44
    assert row[["regression", "trend", "scheme"]].sum() == pytest.approx(12 * (18 - 44))
    # Each is within two standard deviations of one year's count, which is all that the truth can be held to.
    by_hand = [12 * (40 - 44), 12 * (36 - 40), 12 * (18 - 36)]
    assert row[["regression", "trend", "scheme"]].tolist() == pytest.approx(by_hand, abs=2 * np.sqrt(480))
    assert row["regression"] < 0 and row["trend"] < 0
    parts = [int(part.replace("−", "-")) for part in re.findall(r"[+−]\d+", result.split_sentence())]
    assert parts[0] == -312 == sum(parts[1:])


def test_what_could_be_detected_does_not_depend_on_what_happened(fitted):
    same, cut = judged(fitted, 1), judged(fitted, 0.5)
    assert same.detectable_sentence() == cut.detectable_sentence() and 0 < same.overall["detectable"] < 0.2


def test_what_is_said_beforehand_is_near_what_the_evaluation_could_detect(fitted):
    """Shocks shared by all zones widen the forecast, but not an evaluation, which sees the other zones."""
    earlier = fit(fitted[0].until(pd.Period(START) - 1), QUICK)
    beforehand = detectable_reduction(earlier, ["North", "01"], 12)
    unaided = smallest_found(earlier.forecast(12)[..., :2].sum(axis=(1, 2)), whole=True)
    actual = judged(fitted, 1).overall["detectable"]
    assert abs(beforehand - actual) < abs(unaided - actual) / 2


def test_an_evaluation_feeds_an_appraisal_with_its_doubt(fitted):
    result = judged(fitted, 0.8)
    proposal, row = Proposal.like(result, ["South"], 1e6, 10), result.overall
    assert (proposal.reduction, *proposal.reduction_range) == pytest.approx(
        1 - row[["ratio", "q97.5", "q2.5"]]
    )
    for unusable in (replace(result, converged=False), judged(fitted, 0)):
        with pytest.raises(InputError, match="cannot feed an appraisal"):
            Proposal.like(unusable, ["South"], 1e6, 10)
