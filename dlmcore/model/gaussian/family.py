"""The Gaussian family, as the rest of the product calls it."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from typing import Any

from dlmcore.arrays import Array
from dlmcore.model.family import Family
from dlmcore.model.gaussian.design import Design
from dlmcore.model.gaussian.paths import Paths
from dlmcore.model.gaussian.persistence import Persistence
from dlmcore.model.gaussian.posterior import GaussianPosterior
from dlmcore.model.gaussian.prior_predictive import simulate_from_priors
from dlmcore.model.gaussian.regressors import Regressor
from dlmcore.model.gaussian.scaling import Link
from dlmcore.model.posterior import Posterior
from dlmcore.model.progress import Progress
from dlmcore.model.settings.spec import Spec
from dlmcore.panel import Panel


class Gaussian(Family):
    def fit(self, panel: Panel, spec: Spec, progress: Callable[[Progress], None] | None) -> Posterior:
        from dlmcore.model.gaussian.sampling.fitting import fit

        return fit(panel, spec, progress)

    def compile(self, everything: bool) -> None:
        from dlmcore.model.gaussian.sampling.fitting import compile_engine

        compile_engine(everything)

    def prior_scale(self, panel: Panel, spec: Spec) -> Design:
        return Design(panel, spec)

    def simulate_from_priors(self, panel: Panel, spec: Spec, count: int, seed: int) -> Array:
        return simulate_from_priors(panel, spec, count, seed)

    def unpack(
        self, shared: Mapping[str, Any], details: Mapping[str, Any], arrays: Mapping[str, Array]
    ) -> Posterior:
        def under(prefix: str) -> dict[str, Array]:
            return {name.removeprefix(prefix): arrays[name] for name in arrays if name.startswith(prefix)}

        return GaussianPosterior(
            **shared,
            link=Link(**details["link"]),
            regressors=tuple(Regressor(*entry) for entry in details["regressors"]),
            persistence=Persistence(*details["persistence"]),
            paths=Paths(under("scale_"), **under("path_")),
            gap_noise=arrays["gap_noise"],
        )


FAMILY = Gaussian()
