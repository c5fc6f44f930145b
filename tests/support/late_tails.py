"""Simulated counts for one area, and the same with some of the last months' reports yet to arrive."""

from dataclasses import replace

import numpy as np
import pandas as pd

from dlmcore.panel import Panel
from dlmcore.zones import Zones


def area_of(monthly, random, months=66):
    """A season of 10 %, good and bad months of 3 %, and a level that wanders by 1 % a month."""
    season = 0.1 * np.sin(2 * np.pi * (np.arange(months) + random.uniform(0, 12)) / 12)
    logs = season + random.normal(0, 0.03, months) + random.normal(0, 0.01, months).cumsum()
    values = random.poisson(monthly * np.exp(logs))[:, None]
    return Panel(
        pd.period_range("2015-01", periods=months, freq="M"), Zones(["A"], [0], [50]), values, "count"
    )


def with_late_reports(panel, lost, random):
    """`lost` is the share that is missing from each of the last months."""
    values = panel.values.copy()
    tail = values[-len(lost) :]
    tail -= random.binomial(np.nan_to_num(tail).astype(int), np.array(lost)[:, None])
    return replace(panel, values=values, related={})
