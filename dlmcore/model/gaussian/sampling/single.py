"""Sampling the single-zone model: one small posterior for each zone."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from dlmcore.engine.gaussian import single
from dlmcore.engine.mcmc import mode
from dlmcore.engine.mcmc.chain import Snapshot, Target
from dlmcore.engine.mcmc.sampling import Workers
from dlmcore.model.gaussian.design import Design
from dlmcore.model.gaussian.paths import Paths
from dlmcore.model.gaussian.sampling.layout import SINGLE_SCALES, prior_centre, single_series

_FROM_THE_DATA = np.log([0.8, 0.1, 0.05, 0.05])  # on the working scale, nearly all variation is noise


# A gamma prior is a steep wall below a variance, on which full steps diverge. Short ones cost little here.
_NUTS_STEP_SHARE = 0.5


class SingleModel:
    route = "Kalman filter"

    def __init__(self, design: Design) -> None:
        self.design, self.zones = design, single_series(design)

    def find_targets(self, workers: Workers) -> list[Target]:
        targets, step_share = [], _NUTS_STEP_SHARE if self.design.spec.sampler == "nuts" else 1.0
        for series, _ in self.zones:
            starts = [_FROM_THE_DATA, prior_centre(series.priors)]
            centre = mode.best_mode(single.log_posterior, series, starts, np.full(4, 0.3), *workers)
            metric = mode.laplace_metric(single.log_posterior, series, centre, *workers)
            targets.append(Target(single.log_posterior, series, centre, metric, step_share=step_share))
        return targets

    def paths(self, snapshots: Sequence[Sequence[Snapshot]], random: np.random.Generator) -> Paths:
        design, count, (months, zones) = self.design, len(snapshots[0]), self.design.values.shape
        positions = np.array([[snapshot.position for snapshot in zone] for zone in snapshots])
        states, innovations = (
            np.empty((count, single.STATES, months, zones), np.float32),
            np.empty((months, zones)),
        )
        for zone, (series, means) in enumerate(self.zones):
            shocks = random.standard_normal((count, months, 1 + single.STATES))
            states[..., zone] = (single.draw_states(series, positions[zone], shocks) + means).transpose(
                0, 2, 1
            )
            errors = single.standardised_errors(series, positions[zone].mean(axis=0))
            innovations[:, zone] = np.where(series.observed, errors, np.nan)
        signal = np.einsum("dktz,tk->dtz", states, self.zones[0][0].design.astype(np.float32))
        scales = {name: np.exp(positions[:, :, i].T) for i, name in enumerate(SINGLE_SCALES)}
        centre, spread = (np.tile(values, (count, 1)) for values in (design.centre, design.spread))
        ends, loadings = (states[:, :, -1].astype(float), np.zeros((count, 2, zones))), (np.ones(zones),) * 2
        return Paths(scales, signal, *ends, centre, spread, *loadings, innovations, states[:, 1:].copy())
