"""A short simulation-based calibration. `benchmarks.counts.calibration` is the full one."""

import pytest

from tests.support import counts
from tests.support.calibration import smallest_p_value


@pytest.mark.parametrize(("mean", "gaps"), [(0.03, False), (1, True), (50, True)])
def test_the_truth_ranks_evenly_among_the_draws(mean, gaps):
    assert smallest_p_value(counts.ranks(25, mean, gaps, zones=4, months=14)) > 0.001
