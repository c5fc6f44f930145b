"""A made-up study with a known season and effect, and one of everything that results must cope with."""

from dataclasses import replace
from functools import cache

import numpy as np
import pandas as pd

from dlmcore.model.fitting import fit
from dlmcore.model.settings.spec import Spec
from tests.support.small_study import small_panel

NAMES = ("North", "East", "South", "=Stops <b>early</b>", "Still", "Empty")
PEAKS = np.array([12.0, 13.0, 11.8, 12.5, 12.5, 12.5])  # either side of New Year, and later in the east


def awkward_panel():
    """January 2018 to December 2023. Ten more of `traffic` brings a tenth more collisions."""
    panel, random = small_panel(names=NAMES, months=72), np.random.default_rng(0)
    sizes, traffic = np.array([150, 200, 120, 100, 5, 150]), random.normal(100, 10, (72, 6))
    season = 1 + 0.3 * np.cos(2 * np.pi * (np.arange(1, 73)[:, None] - PEAKS) / 12)
    values = random.poisson(sizes * season * traffic / 100).astype(float)
    values[10, 1], values[58:66, 3], values[:, 4], values[:, 5] = np.nan, np.nan, 5, np.nan

    def by_zone(numbers):
        return pd.DataFrame(numbers, panel.months, list(panel.zones.ids))

    return replace(
        panel,
        values=values,
        covariates={"traffic": by_zone(traffic)},
        exposure=by_zone(np.tile(500.0 * sizes, (72, 1))),
        exposure_unit="residents",
    )


@cache
def awkward_posterior(model="recommended"):
    return fit(awkward_panel(), Spec(model=model, holdout=6, leave_out=("2020-04",), draws=300))
