"""Zones whose yearly wave is known, and changes steadily or not at all."""

from typing import NamedTuple

import numpy as np
import pandas as pd

from dlmcore.panel import Panel
from dlmcore.zones import Zones


class Truth(NamedTuple):
    first_amplitude: float
    last_amplitude: float
    months_moved: float = 0.0


def drifting_panel(truths, months, seed):
    """A zone for each truth, with a peak month of its own, a wandering level and noise of sd 1."""
    random, count = np.random.default_rng(seed), len(truths)
    first, last, moved = np.array(truths, dtype=float).T
    elapsed, time = np.linspace(0, 1, months)[:, None], np.arange(1, months + 1)[:, None]
    peak = random.uniform(0, 12, count) + moved * elapsed
    wave = (first + (last - first) * elapsed) * np.cos(2 * np.pi * (time - peak) / 12)
    level = 30 + random.normal(0, 0.1, (months, count)).cumsum(axis=0)
    zones = Zones(tuple(map(str, range(count))), np.linspace(0, 1, count), np.zeros(count))
    index = pd.period_range("2010-01", periods=months, freq="M")
    return Panel(index, zones, level + wave + random.normal(size=(months, count)), simulated=True)
