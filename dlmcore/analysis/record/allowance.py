"""How the allowance for a false verdict is shared among the zones.

Under no change, how a zone's count is split between two periods does not depend on their total. So the shares
may depend on that total, and on any other months, at no cost in false verdicts.
"""

from __future__ import annotations

import numpy as np

from dlmcore.analysis.overall import divide
from dlmcore.analysis.record.noise import Noise
from dlmcore.analysis.record.ratios import compare_with_rest
from dlmcore.arrays import Floats

SURPRISING = 0.02  # a p-value


def shares_of_allowance(both_periods: Floats, other_months: Floats, noise: Noise) -> Floats:
    """By zone, adding up to 1. Half goes by its count in both periods together, since few can show nothing.

    The other half goes the same way, but for zones whose part of the area's count is not what it was in the
    other months: something has happened there. With p the chance of that, they weigh 0.02 / p times as much,
    up to the number of zones.
    """
    chance = np.nan_to_num(compare_with_rest(both_periods, other_months, noise).chance, nan=1)
    lifted = both_periods * np.clip(SURPRISING / np.maximum(chance, 1e-12), 1, len(chance))
    return np.nan_to_num(divide(both_periods, both_periods.sum()) + divide(lifted, lifted.sum())) / 2
