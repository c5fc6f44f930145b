"""A design as the engine's arrays, and where each of its coefficients is among them."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np

from dlmcore.arrays import Floats
from dlmcore.engine.counts.problem import Terms, make_cells
from dlmcore.model.counts.bases import log_days
from dlmcore.model.counts.design import Design


class Regressor(NamedTuple):
    """Something given, with one coefficient for all zones."""

    parameter: str
    label: str
    prior: str
    values: Floats  # a covariate by (month, zone), or a trait by (row, zone)


class Layout:
    """`guides` holds the zones' log levels in each measure that is leant on, by its words."""

    def __init__(self, design: Design, values: Floats, guides: Mapping[str, Floats]) -> None:
        self.design, self.cells = design, make_cells(values.T)
        (months, zones), spec = values.shape, design.spec
        self.covariates, self.traits = _covariates(design), _traits(design, guides)
        priors = [spec.prior(regressor.prior) for regressor in self.covariates + self.traits]
        self.common = slice(len(priors), len(priors) + len(design.common))
        shared = [{"": prior.second**2} for prior in priors] + [dict(term.weights) for term in design.common]
        own = [dict(row.weights) for row in design.rows]
        for weights in own[: design.regional_rows]:
            near = {name: weights.pop(name) for name in list(weights) if name.startswith("near")}
            shared += [near] * len(design.regions)
        means = [prior.first for prior in priors] + [term.mean for term in design.common]
        self.terms = Terms(
            size_means=np.log([spec.prior(name).first for name in design.sizes]),
            size_sds=np.array([spec.prior(name).second for name in design.sizes], dtype=float),
            shared_means=np.r_[means, np.zeros(len(shared) - len(means))],
            shared_loadings=self._loadings(shared),
            own_loadings=self._loadings(own),
            baseline=log_days(design.months[0], months),
            covariates=_stacked([c.values[:months].T for c in self.covariates], zones, months),
            traits=_stacked([trait.values for trait in self.traits], len(own), zones),
            common=_stacked([term.pattern[:months] for term in design.common], months),
            rows=_stacked([row.pattern[:months] for row in design.rows], months),
            regions=design.regions,
            regional_rows=design.regional_rows,
        )

    def _loadings(self, weights: Sequence[Mapping[str, float]]) -> Floats:
        names = [*self.design.sizes, ""]
        return _stacked([np.array([each.get(name, 0.0) for each in weights]) for name in names], len(weights))

    def common_places(self, *kinds: str) -> list[int]:
        """Among the shared coefficients."""
        return [i for i, term in enumerate(self.design.common, self.common.start) if term.kind in kinds]


def _stacked(arrays: Sequence[Floats], *shape: int) -> Floats:
    return np.array(arrays, dtype=float, order="C").reshape(len(arrays), *shape)


def _covariates(design: Design) -> list[Regressor]:
    found = [
        Regressor(
            f"effect_{c.name}", f"Effect of {c.name}, per standard deviation (log)", "rate_effect", values
        )
        for c, values in zip(design.covariates, design.covariate_values(), strict=True)
    ]
    if design.exposure is not None and design.exposure_changes:
        label = "Power of the exposure, as it changes"
        found.append(Regressor("exposure_power_over_time", label, "exposure_power", design.exposure[1]))
    return found


def _traits(design: Design, guides: Mapping[str, Floats]) -> list[Regressor]:
    level, found = np.array([[row.kind == "level"] for row in design.rows]), []
    if design.exposure is not None and design.exposure_differs:
        label, sizes = "Power of the exposure, between zones", level * np.nan_to_num(design.exposure[0])
        found.append(Regressor("exposure_power", label, "exposure_power", sizes))
    for number, (words, levels) in enumerate(guides.items(), 1):
        sizes = level * (levels - levels.mean())
        found.append(Regressor(f"leaning_{number}", f"Leaning on {words}", "leaning", sizes))
    return found
