import numpy as np
import pandas as pd
import pytest
from scipy import stats

from dlmcore.analysis.summaries import FAN_QUANTILES, draw_quantiles, summarise
from dlmcore.errors import InputError


def test_rows_are_labelled_in_the_order_of_the_axes():
    draws = np.random.default_rng(0).normal(size=(50, 3, 2))
    months = pd.period_range("2020-11", periods=3, freq="M")
    table = summarise(draws, {"month": months, "zone": ("b", "a")}, quantiles=(0.025, 0.07, 0.5))
    assert list(table) == ["month", "zone", "mean", "sd", "q2.5", "q7", "q50"]
    row = table[(table.month == "2021-01") & (table.zone == "b")].iloc[0]
    cell = draws[:, 2, 0]
    assert [row["mean"], row["sd"], row["q50"]] == pytest.approx([cell.mean(), cell.std(), np.median(cell)])


@pytest.mark.parametrize("weights", [None, np.full(40, 0.3)])
def test_missing_draws_are_passed_over_as_numpy_does(weights):
    random = np.random.default_rng(1)
    draws = np.where(random.random((40, 6)) < 0.3, np.nan, random.normal(size=(40, 6)))
    draws[1:, 4], draws[0, 4], draws[:, 5] = np.nan, 2.0, np.nan
    found = draw_quantiles(draws, (0, *FAN_QUANTILES, 1), weights)
    np.testing.assert_allclose(found[:, :5], np.nanquantile(draws[:, :5], (0, *FAN_QUANTILES, 1), axis=0))
    table = summarise(draws, {"zone": range(6)}, weights=weights)
    np.testing.assert_allclose(table["mean"][:5], np.nanmean(draws[:, :5], axis=0))
    assert table.drop(columns="zone").iloc[5].isna().all()


def test_weights_turn_one_normal_distribution_into_another():
    draws = stats.norm.ppf((np.arange(20_000) + 0.5) / 20_000)
    target = stats.norm(0.4, 0.7)
    row = summarise(draws, weights=target.pdf(draws) / stats.norm.pdf(draws)).iloc[0]
    np.testing.assert_allclose(row, [0.4, 0.7, *target.ppf(FAN_QUANTILES)], atol=1e-3)


def test_a_draw_without_weight_has_no_say():
    assert draw_quantiles([1.0, 2.0, 900.0], (0, 1), [1, 1, 0]).tolist() == [1, 2]


def test_wrong_arguments_are_refused():
    with pytest.raises(InputError, match="between 0 and 1"):
        summarise(np.ones(4), quantiles=[97.5])
    with pytest.raises(ValueError, match="do not label"):
        summarise(np.ones((4, 2, 3)), {"zone": "abc", "month": "ab"})
