import numpy as np
import pytest
from scipy.stats import norm, poisson

from dlmcore.analysis.evaluation.detectable import detectable_sentence, smallest_found

EVEN = (np.arange(20_000) + 0.5) / 20_000


@pytest.mark.parametrize("mean", [6, 40, 900])
def test_a_poisson_count_thinned_by_it_is_found_four_times_in_five(mean):
    reduction = smallest_found(poisson.ppf(EVEN, mean), whole=True)
    assert poisson.cdf(poisson.ppf(0.025, mean) - 1, (1 - reduction) * mean) == pytest.approx(0.8, abs=0.005)


def test_values_that_are_not_counts_are_scaled():
    reduction = smallest_found(norm.ppf(EVEN, 100, 5), whole=False)
    assert norm.cdf(norm.ppf(0.025, 100, 5) / (1 - reduction), 100, 5) == pytest.approx(0.8, abs=0.005)


def test_where_none_is_a_usual_outcome_no_fall_can_be_shown():
    reduction = smallest_found(poisson.ppf(EVEN, 3), whole=True)
    assert np.isnan(reduction) and "too small for any fall" in detectable_sentence(reduction, 12)
