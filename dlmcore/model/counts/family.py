"""The count family, as the rest of the product calls it."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from typing import Any

import pandas as pd

from dlmcore.arrays import Array
from dlmcore.model.counts.catalogue import ENTRIES
from dlmcore.model.counts.design import Design
from dlmcore.model.counts.draws import Draws
from dlmcore.model.counts.posterior import CountPosterior
from dlmcore.model.counts.prior_predictive import simulate_from_priors
from dlmcore.model.family import Family
from dlmcore.model.posterior import Posterior
from dlmcore.model.progress import Progress
from dlmcore.model.settings.spec import Spec
from dlmcore.panel import Panel


class Counts(Family):
    def fit(self, panel: Panel, spec: Spec, progress: Callable[[Progress], None] | None) -> Posterior:
        from dlmcore.model.counts.sampling.fitting import fit

        return fit(panel, spec, progress)

    def compile(self, everything: bool) -> None:
        from dlmcore.model.counts.sampling.fitting import compile_engine

        compile_engine()

    def disrupted_months(self, panel: Panel, spec: Spec) -> list[pd.Period]:
        found = Design(panel, spec).disruptions
        return [month for each in found for month in panel.months[each.first : each.last + 1]]

    def prior_scale(self, panel: Panel, spec: Spec) -> Design:
        return Design(panel, spec)

    def simulate_from_priors(self, panel: Panel, spec: Spec, count: int, seed: int) -> Array:
        return simulate_from_priors(Design(panel, spec), count, seed)

    def unpack(
        self, shared: Mapping[str, Any], details: Mapping[str, Any], arrays: Mapping[str, Array]
    ) -> Posterior:
        governed = {name: arrays[f"governed_{name}"] for name in ENTRIES if f"governed_{name}" in arrays}
        parts = {name.removeprefix("draws_"): arrays[name] for name in arrays if name.startswith("draws_")}
        return CountPosterior(**shared, draws=Draws(governed, **parts))


FAMILY = Counts()
