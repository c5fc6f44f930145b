"""The stages of a Gaussian fit: the mode, a preview, the chains, the paths and the gaps."""

from __future__ import annotations

import time
from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from dlmcore.engine.gaussian.marginal import log_posterior
from dlmcore.engine.mcmc import sampling
from dlmcore.engine.mcmc.chain import Snapshot, Target, compiled_sampler
from dlmcore.engine.mcmc.nuts import nuts
from dlmcore.engine.mcmc.sampling import CHAINS, Sampled
from dlmcore.model.gaussian.design import Design
from dlmcore.model.gaussian.paths import Paths
from dlmcore.model.gaussian.posterior import GaussianPosterior
from dlmcore.model.gaussian.sampling import interpolation
from dlmcore.model.gaussian.sampling.joint import JointModel
from dlmcore.model.gaussian.sampling.parameters import Column, joint_columns, single_columns
from dlmcore.model.gaussian.sampling.single import SingleModel
from dlmcore.model.posterior import Diagnostics, Posterior, path_count
from dlmcore.model.progress import Progress
from dlmcore.model.settings.spec import Spec
from dlmcore.model.watch import Watch
from dlmcore.panel import Panel
from dlmcore.zones import Zones

PREVIEW_ZONES = 50  # below this the finished fit comes soon enough
_PREVIEW_DRAWS = 200
_TRACED = ("V", "W", "W3", "W1", "sigma3", "phi3", "shock_common")
_SEARCHING = "Finding the best fit"


def fit(panel: Panel, spec: Spec, progress: Callable[[Progress], None] | None) -> Posterior:
    design = Design(panel, spec)
    # One thread more than the chains: it waits for the mode searches that it hands to the others.
    with sampling.thread_pool(CHAINS + 1) as workers:
        run = _Run(design, Watch(progress, workers))
        return run.joint() if spec.described.joint else run.single()


class _Run:
    def __init__(self, design: Design, watch: Watch) -> None:
        self.design, self.watch, self.began = design, watch, time.perf_counter()
        self.seeds = np.random.SeedSequence(design.spec.seed)

    def _seed(self) -> np.random.SeedSequence:
        return self.seeds.spawn(1)[0]

    def single(self) -> Posterior:
        model, columns = SingleModel(self.design), single_columns(self.design)
        [targets] = self.watch.run(_SEARCHING, 0.02, [lambda: model.find_targets(self.watch.workers)])
        sampled = self._sample(targets, columns)
        kept, random = list(map(self._thin, sampled.snapshots)), np.random.default_rng(self._seed())
        [paths] = self.watch.run("Drawing the paths", 0.93, [lambda: model.paths(kept, random)])
        return self._posterior(paths, sampled, columns, model.route, self._seed())

    def joint(self) -> Posterior:
        model, random = JointModel(self.design), np.random.default_rng(self._seed())
        columns, workers, preview_seed = joint_columns(model.layout), self.watch.workers, self._seed()
        if not log_posterior.signatures:  # type: ignore[attr-defined]
            stage = "Loading the engine (the first time, it compiles for up to a minute)"
            self.watch.run(stage, 0.0, [lambda: compiled_sampler(nuts, log_posterior, model.problem)])
        [target] = self.watch.run(_SEARCHING, 0.02, [lambda: model.find_target(random, workers)])
        # With long gaps the mode rests on one imputation of them, and a preview would be far too sure.
        previewed = self.design.fitted.sum() >= PREVIEW_ZONES and not target.led_by_gibbs
        if previewed and self.watch.progress is not None:
            self.watch.tell("Warming up", 0.08, self._preview(model, target, columns, preview_seed))
        sampled = self._sample([model.filter_target(target, random) if model.filters else target], columns)
        paths = model.paths(self._thin(sampled.snapshots[0]), self._seed(), self.watch, 0.93)
        return self._posterior(paths, sampled, columns, model.route, self._seed())

    def _preview(
        self, model: JointModel, target: Target, columns: Sequence[Column], seed: np.random.SeedSequence
    ) -> Posterior:
        randoms = [np.random.default_rng(child) for child in seed.spawn(CHAINS)]
        jobs = [
            lambda r=random: model.approximate_draws(target, _PREVIEW_DRAWS // CHAINS, r)
            for random in randoms
        ]
        snapshots = [snapshot for part in self.watch.run("Making a preview", 0.05, jobs) for snapshot in part]
        rows = [
            np.r_[position, *drawn.coefficients[list(model.layout.waves)]] for position, drawn in snapshots
        ]
        draws = np.reshape(rows, (CHAINS, -1, len(rows[0])))
        unknown = np.full(draws.shape[2], np.nan)
        sampled = Sampled(draws, unknown, unknown, [snapshots], 0, np.nan, False)
        return self._posterior(model.paths(snapshots, seed, self.watch, 0.06), sampled, columns, "mode", seed)

    def _sample(self, targets: Sequence[Target], columns: Sequence[Column]) -> Sampled:
        spec, zones = self.design.spec, self.design.panel.zones
        first = {column.parameter: column for column in reversed(columns) if column.parameter in _TRACED}
        for column in [first[name] for name in _TRACED if name in first][:4]:
            self.watch.traced[column.label + (f", {zones.name(column.zone)}" if column.zone else "")] = (
                column.convert
            )
        return sampling.sample(
            targets, spec.sampler, self._seed(), spec.draws, self.watch.workers, self.watch.sampling
        )

    def _thin(self, snapshots: Sequence[Snapshot]) -> list[Snapshot]:
        count = min(len(snapshots), path_count(self.design.used.size))
        return [snapshots[index] for index in np.linspace(0, len(snapshots) - 1, count).round().astype(int)]

    def _posterior(
        self,
        paths: Paths,
        sampled: Sampled,
        columns: Sequence[Column],
        route: str,
        seed: np.random.SeedSequence,
    ) -> Posterior:
        design, random, tick = self.design, np.random.default_rng(seed.spawn(1)[0]), self.watch.workers.tick
        approximate = route == "mode"
        # A zone's first value is forecast by the prior alone, so its residual says nothing.
        paths.innovations[np.cumsum(design.used[:, design.fitted], axis=0) <= 1] = np.nan

        def complete() -> tuple[Paths, list[interpolation.Status], np.ndarray]:
            wide, status = interpolation.extend(design, paths, random, tick)
            return wide, status, interpolation.gap_noise(design, wide, random, tick)

        [(paths, status, gap_noise)] = self.watch.run(
            "Filling the gaps", 0.07 if approximate else 0.97, [complete]
        )
        sources = [column.source for column in columns]
        parameters = pd.DataFrame([column[:4] for column in columns], columns=list(Column._fields[:4]))
        diagnostics = Diagnostics(
            converged=sampling.has_converged(sampled.rhat, sampled.ess_bulk),
            capped=sampled.capped,
            approximate=approximate,
            max_rhat=float(sampled.rhat.max()),
            min_ess=float(sampled.ess_bulk.min()),
            divergences=sampled.divergences,
            draws=sampled.draws.shape[0] * sampled.draws.shape[1],
            seconds=time.perf_counter() - self.began,
            acceptance=sampled.acceptance,
            route=route,
        )
        return GaussianPosterior(
            panel=design.panel,
            spec=design.spec,
            status=tuple(status),
            notes=tuple(dict.fromkeys(design.notes)),
            diagnostics=diagnostics,
            parameters=parameters.assign(ess_bulk=sampled.ess_bulk[sources], rhat=sampled.rhat[sources]),
            chains=np.stack([column.convert(sampled.draws) for column in columns], axis=-1),
            used=design.used,
            link=design.link,
            regressors=design.regressors,
            persistence=design.persistence,
            covariates=tuple(design.covariates),
            paths=paths,
            gap_noise=gap_noise,
        )


def compile_engine(everything: bool = False) -> None:
    random = np.random.default_rng(0)
    values = random.poisson(20, (12, 3)).astype(float)
    values[1, 0] = np.nan
    zones = Zones(("a", "b", "c"), np.arange(3.0), np.zeros(3))
    panel, spec = (
        Panel(pd.period_range("2000-01", periods=12, freq="M"), zones, values, "count"),
        Spec(draws=40),
    )
    fit(panel, spec, None)
    if everything:
        for model, sampler in (("single", "nuts"), ("single", "metropolis"), ("paper", "metropolis")):
            fit(panel, replace(spec, model=model, sampler=sampler), None)  # type: ignore[arg-type]
