"""Simulated counts whose underlying level never changes, under several kinds of noise."""

import numpy as np
import pandas as pd

from dlmcore.panel import Panel
from dlmcore.zones import Zones

NOISES = ("Poisson", "crashes of several", "good and bad months", "all three")


def panel_from(values, kind="count", first="2019-01", **details):
    values = np.asarray(values, dtype=float)
    count = values.shape[1]
    zones = Zones(
        tuple(f"Z{zone}" for zone in range(count)), np.arange(count) / 100, np.arange(count) % 7 / 100
    )
    return Panel(pd.period_range(first, periods=len(values), freq="M"), zones, values, kind, **details)


def steady_panel(random, yearly, noise="Poisson", months=60, first_zone_times=1):
    """A season of ±20 %. One crash in ten hurts a further person, and so on, for a variance of 1.22 times the
    mean. Good and bad months are ±15 % in each zone. "All three" has both, and ±8 % in all zones together.
    """
    mean = np.outer(1 + 0.2 * np.sin(np.arange(months) * np.pi / 6), np.asarray(yearly) / 12)
    mean[-12:, 0] *= first_zone_times
    if noise in ("good and bad months", "all three"):
        mean *= random.gamma(0.15**-2, 0.15**2, mean.shape)
    if noise == "all three":
        mean *= random.gamma(0.08**-2, 0.08**2, (months, 1))
    if noise in ("Poisson", "good and bad months"):
        return panel_from(random.poisson(mean))
    crashes = random.poisson(0.9 * mean)
    return panel_from(crashes + random.negative_binomial(np.maximum(crashes, 1), 0.9) * (crashes > 0))
