"""A made-up panel that is quick to fit."""

import numpy as np
import pandas as pd
import shapely

from dlmcore.panel import Panel
from dlmcore.zones import Zones


def small_panel(seed=0, names=("North", "East", "South", "West"), months=48, **details):
    """Seasonal counts in square zones, marked as simulated."""
    random = np.random.default_rng(seed)
    count = len(names)
    longitude, latitude = 0.1 * (np.arange(count) % 2), 50 + 0.1 * (np.arange(count) // 2)
    outlines = tuple(shapely.box(longitude - 0.05, latitude - 0.05, longitude + 0.05, latitude + 0.05))
    zones = Zones(tuple(f"{number:02}" for number in range(count)), longitude, latitude, outlines, names)
    season = 1 + 0.3 * np.sin(2 * np.pi * np.arange(months) / 12)
    values = random.poisson(np.outer(season, np.linspace(20, 50, count)))
    index = pd.period_range("2018-01", periods=months, freq="M")
    return Panel(index, zones, values, **{"kind": "count", "simulated": True} | details)
