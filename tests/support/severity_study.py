"""A simulated panel with several measures, in zones so small that most see a death only every few years."""

from dataclasses import replace

import numpy as np

from dlmcore.measures import Definition
from tests.support.small_study import small_panel


def severity_panel(**definition):
    """Counting collisions. Each rarer measure is thinned from the one before it."""
    panel, random = small_panel(months=60), np.random.default_rng(1)
    casualties = panel.values.astype(int) + random.poisson(0.2 * panel.values)
    ksi = random.binomial(casualties, 0.2)
    deaths = random.binomial(ksi, 0.005)
    related = {"casualties": casualties, "ksi": ksi, "deaths": deaths}
    related |= {"ksi:cyclist": random.binomial(ksi - deaths, 0.2), "ksi:pedestrian": ksi // 4}
    return replace(panel, definition=Definition("collisions", **definition), related=related)
