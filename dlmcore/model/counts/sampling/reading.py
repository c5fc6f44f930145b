"""From the sampler's positions to the parameters that are reported, and to the draws that a run keeps."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from dlmcore.arrays import Array, Floats
from dlmcore.engine.counts.density import coefficients_at
from dlmcore.engine.counts.problem import Problem
from dlmcore.engine.mcmc.wide import Reading
from dlmcore.model.counts.catalogue import ENTRIES
from dlmcore.model.counts.draws import Draws
from dlmcore.model.counts.sampling.layout import Layout
from dlmcore.model.counts.sampling.residuals import month_ahead_residuals

_RECENT = 3  # an unended disruption carries on at its mean over so many months


class Parameter(NamedTuple):
    parameter: str
    zone: str
    label: str
    control: str


class Reader:
    """The monitored columns are the log sizes, then the shared coefficients that have a label."""

    def __init__(self, layout: Layout, problem: Problem) -> None:
        self.layout, self.problem, design = layout, problem, layout.design
        self.sizes, self.months = len(design.sizes), len(design.months)
        self.parameters = [Parameter(name, "", ENTRIES[name].label, name) for name in design.sizes]
        regressors = layout.covariates + layout.traits
        self.parameters += [Parameter(each.parameter, "", each.label, each.prior) for each in regressors]
        self.reported = list(range(len(regressors)))
        for place, term in enumerate(design.common, layout.common.start):
            if term.label:
                number = layout.common_places(term.kind).index(place) + 1
                name = f"common_{term.kind}" + ("" if term.kind in ("level", "trend") else f"_{number}")
                self.parameters.append(Parameter(name, "", term.label, "all_step" * (term.kind == "step")))
                self.reported.append(place)
        self.common = np.array([term.pattern for term in design.common])
        self.rows = np.array([row.pattern for row in design.rows]).reshape(-1, self.common.shape[1])
        self._year_ahead = [
            part[:, self.months : self.months + 12].mean(axis=1) for part in (self.common, self.rows)
        ]

    def read(self, positions: Floats) -> Reading:
        """What is watched is each zone's mean log rate over the next twelve months."""
        shared, theta = coefficients_at(self.problem, positions)
        log_sizes, (common, rows) = positions[:, : self.sizes], self._year_ahead
        ahead = (shared[:, self.layout.common] @ common)[:, None] + rows @ theta
        stored = np.concatenate([log_sizes, shared, theta.reshape(len(theta), -1)], axis=1, dtype=np.float32)
        return Reading(np.hstack([log_sizes, shared[:, self.reported]]), ahead.astype(np.float32), stored)

    def natural(self, monitored: Floats) -> Floats:
        return np.concatenate([np.exp(monitored[..., : self.sizes]), monitored[..., self.sizes :]], axis=-1)

    def draws(self, stored: Array, random: np.random.Generator) -> Draws:
        layout, design, count = self.layout, self.layout.design, len(stored)
        log_sizes, shared, flat = np.split(
            stored, np.cumsum([self.sizes, len(layout.terms.shared_means)]), axis=1
        )
        log_sizes, shared = log_sizes.astype(float), shared.astype(float)
        theta = flat.reshape(count, len(self.rows), len(design.fitted))
        means = (part.mean(axis=0, dtype=float) for part in (log_sizes, shared, theta))
        residuals = month_ahead_residuals(layout, *means, random)  # type: ignore[call-arg]
        governed = self._governed(log_sizes, shared)

        # The walk and the shocks were sampled as one. Only the walk's share of each component carries on.
        walks = layout.common_places("walk")
        both = np.exp(2 * log_sizes) @ layout.terms.shared_loadings[:-1, walks]
        walk = _part_of(shared[:, walks], governed.get("all_walk", 0.0) ** 2, both, random)
        shocks = (shared[:, walks] - walk) @ self._patterns(walks)[:, : self.months]
        steady = layout.common_places("level", "trend", "step", "disruption")
        seasons = layout.common_places("season")
        rows, theta = self._with_bend(theta, governed, random)
        changes = design.exposure[1] if design.exposure is not None and design.exposure_changes else None
        known = [row.pattern for row in design.rows if row.kind == "walk"]
        slope_variance, slope = design.zone_walk.slope
        parts = {
            "common": shared[:, steady] @ self._patterns(steady) + walk @ self._patterns(walks),
            "common_season": shared[:, seasons] @ self._patterns(seasons)[:, :12],
            "shocks": shocks,
            "theta": theta,
            "rows": rows,
            "regions": design.regions,
            "common_root": design.walk.future_root(design.walk.components),
            "zone_root": design.zone_walk.future_root(np.array([*known, np.sqrt(slope_variance) * slope])),
            "unended": self._unended(shared),
            "exposure_changes": changes,
        }
        return Draws(
            governed,
            seasonal_rows=np.array([*(row.kind == "season" for row in design.rows), False]),
            residuals=residuals,
            **{name: np.asarray(part, np.float32) for name, part in parts.items() if part is not None},
        )

    def _patterns(self, places: list[int]) -> Floats:
        return self.common[np.array(places, dtype=int) - self.layout.common.start]

    def _governed(self, log_sizes: Floats, shared: Floats) -> dict[str, Array]:
        layout = self.layout
        found = {name: np.exp(log_sizes[:, [m]]) for m, name in enumerate(layout.design.sizes)}
        places = {"all_step": layout.common_places("step")}
        # The traits first, so that the power of a changing exposure is the last under its prior.
        for place, each in [*enumerate(layout.traits, len(layout.covariates)), *enumerate(layout.covariates)]:
            places.setdefault(each.prior, []).append(place)
        found |= {name: shared[:, columns] for name, columns in places.items() if columns}
        return {name: found[name] for name in ENTRIES if name in found}

    def _with_bend(
        self, theta: Array, governed: dict[str, Array], random: np.random.Generator
    ) -> tuple[Array, Array]:
        """One more row: the part of each zone's slope that was its walk's doing, and so does not carry on."""
        design = self.layout.design
        slope = design.zone_walk.slope[1]
        bend = np.zeros((len(theta), theta.shape[2]), np.float32)
        for k, row in enumerate(design.rows):
            if row.kind == "trend":
                parts = {name: weight * governed[name] ** 2 for name, weight in row.weights.items()}
                of_walks = sum(part for name, part in parts.items() if name.endswith("walk"))
                bend[:] = _part_of(theta[:, k], of_walks, sum(parts.values()), random)
        return np.vstack([self.rows, slope - design.walk.line]), np.hstack([theta, bend[:, None]])

    def _unended(self, shared: Floats) -> Floats:
        design, found = self.layout.design, np.zeros((len(shared), 2))
        if (last := design.unended) is not None:
            places = self.layout.common_places("disruption")
            recent = slice(max(last.first, last.last + 1 - _RECENT), last.last + 1)
            found[:, 0] = shared[:, places] @ self._patterns(places)[:, recent].mean(axis=1)
            found[:, 1] = last.last + 1 - last.first
        return found


def _part_of(
    total: Array, variance: Array | float, total_variance: Array | float, random: np.random.Generator
) -> Array:
    """A draw of one of two independent centred normals, given their sum."""
    share = np.minimum(variance / total_variance, 1.0)
    return share * total + np.sqrt(variance * (1 - share)) * random.standard_normal(total.shape)
