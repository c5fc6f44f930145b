"""The stages of a count fit: the measures that it leans on, the mode, the chains, and the ceiling."""

from __future__ import annotations

import time
from collections.abc import Callable
from dataclasses import replace
from functools import partial

import numpy as np
import pandas as pd

from dlmcore.arrays import Floats
from dlmcore.engine.counts.density import log_posterior
from dlmcore.engine.counts.whitening import Mode, find_mode, first_scales
from dlmcore.engine.mcmc import sampling, wide
from dlmcore.model.counts.design import Design
from dlmcore.model.counts.notes import ceiling_note, fit_notes
from dlmcore.model.counts.posterior import CountPosterior
from dlmcore.model.counts.relatives import bounding_measures
from dlmcore.model.counts.sampling.layout import Layout
from dlmcore.model.counts.sampling.reading import Reader
from dlmcore.model.posterior import Diagnostics, path_count
from dlmcore.model.progress import Progress
from dlmcore.model.settings.spec import Spec
from dlmcore.model.watch import Watch
from dlmcore.panel import Panel
from dlmcore.zones import Zones

PREVIEW_CELLS = 30_000  # below this the finished fit comes soon enough
_TRACED = ("clustering", "zone_level", "zone_walk", "all_walk")
_WELL_WITHIN = 0.6  # of a wider measure's rough course; above it, that measure is fitted in full
_ROUNDING = 1e-4  # kept between two measures' means, which single precision could otherwise swap


def fit(panel: Panel, spec: Spec, progress: Callable[[Progress], None] | None) -> CountPosterior:
    design = Design(panel, spec)
    with sampling.thread_pool() as workers:
        return _Run(design, Watch(progress, workers)).finish()


class _Run:
    def __init__(self, design: Design, watch: Watch, previewed: bool = True) -> None:
        self.design, self.watch, self.began = design, watch, time.perf_counter()
        self.previewed = previewed and watch.progress is not None and design.used.size >= PREVIEW_CELLS

    def finish(self) -> CountPosterior:
        design, watch, panel = self.design, self.watch, self.design.panel
        if not log_posterior.signatures:  # type: ignore[attr-defined]
            watch.run(
                "Loading the engine (the first time, it compiles for up to a minute)", 0.0, [self._load]
            )
        guides = design.guides if design.several else {}
        keys = list(dict.fromkeys([*guides, *bounding_measures(panel)]))
        jobs = [partial(self._rough_fit, design.kept(panel.related[key])) for key in keys]
        rough = (
            dict(zip(keys, watch.run("Fitting the commoner measures", 0.01, jobs), strict=True))
            if keys
            else {}
        )

        def search() -> tuple[Reader, wide.WideTarget]:
            leant_on = {design.words_for(key): rough[key][1].theta[0] for key in guides}
            layout = Layout(design, design.counts, leant_on)
            mode = find_mode(layout.cells, layout.terms, watch.workers.tick)
            reader, kept = Reader(layout, mode.problem), path_count(design.used.size)
            scales = first_scales(mode)
            return reader, wide.WideTarget(
                log_posterior, mode.problem, mode.position, scales, reader.read, kept
            )

        [(reader, target)] = watch.run("Finding the best fit", 0.04, [search])
        posterior = self._sample(reader, target)
        for key in bounding_measures(panel):
            posterior = self._held_within(posterior, key, _course(*rough[key]))
        seconds = time.perf_counter() - self.began
        return replace(posterior, diagnostics=replace(posterior.diagnostics, seconds=seconds))

    def _load(self) -> None:
        months = pd.period_range("2000-01", periods=3, freq="M")
        panel = Panel(months, Zones(("a", "b"), np.arange(2.0), np.zeros(2)), np.ones((3, 2)), "count")
        layout = Layout(Design(panel, Spec(model=self.design.spec.model)), panel.values, {})
        wide.load(log_posterior, find_mode(layout.cells, layout.terms).problem)

    def _rough_fit(self, values: Floats) -> tuple[Layout, Mode]:
        """Another measure's mode. Its priors are the defaults, so that reweighting this fit's stays exact."""
        layout = Layout(self.design.with_default_priors(values), self.design.as_fitted(values), {})
        return layout, find_mode(layout.cells, layout.terms, self.watch.workers.tick)

    def _sample(self, reader: Reader, target: wide.WideTarget) -> CountPosterior:
        design, watch = self.design, self.watch
        chain_seed, finish_seed = np.random.SeedSequence(design.spec.seed).spawn(2)
        watch.traced = {
            each.label: partial(lambda draws, column: np.exp(draws[..., column]), column=column)
            for column, each in enumerate(reader.parameters)
            if each.parameter in _TRACED
        }

        def posterior_of(sampled: wide.WideSample, approximate: bool) -> CountPosterior:
            job = partial(self._posterior, reader, sampled, approximate, np.random.default_rng(finish_seed))
            stage, fraction = ("Making a preview", 0.08) if approximate else ("Checking each month", 0.95)
            return watch.run(stage, fraction, [job])[0]

        def preview(sampled: wide.WideSample) -> None:
            watch.tell("Warming up", 0.08, posterior_of(sampled, True))

        arguments = (design.spec.draws, watch.workers, watch.sampling, preview if self.previewed else None)
        return posterior_of(wide.sample(target, chain_seed, *arguments), False)

    def _posterior(
        self, reader: Reader, sampled: wide.WideSample, approximate: bool, random: np.random.Generator
    ) -> CountPosterior:
        design, draws = self.design, reader.draws(sampled.stored, random)
        diagnostics = Diagnostics(
            converged=sampled.converged,
            capped=design.spec.draws is None and not (sampled.converged or approximate),
            approximate=approximate,
            max_rhat=float(sampled.rhat.max()),
            min_ess=float(sampled.ess_bulk.min()),
            divergences=0 if approximate else sampled.divergences,
            draws=sampled.draws.shape[0] * sampled.draws.shape[1],
            seconds=time.perf_counter() - self.began,
            acceptance=np.nan if approximate else sampled.acceptance,
            route="warm-up" if approximate else "negative binomial",
            zone_rhat=None if approximate else float(sampled.watched_rhat.max()),
            zone_rhat_limit=wide.rhat_limit(len(sampled.watched_rhat)),
        )
        chains = reader.natural(sampled.draws)
        means = dict(
            zip((each.parameter for each in reader.parameters), chains.mean(axis=(0, 1)), strict=True)
        )
        return CountPosterior(
            panel=design.panel,
            spec=design.spec,
            status=tuple(design.statuses()),
            notes=tuple(dict.fromkeys([*design.notes, *fit_notes(design, means)])),
            diagnostics=diagnostics,
            parameters=pd.DataFrame(reader.parameters).assign(ess_bulk=sampled.ess_bulk, rhat=sampled.rhat),
            chains=chains,
            used=design.used,
            covariates=tuple(design.covariates),
            draws=draws,
        )

    def _held_within(self, posterior: CountPosterior, key: str, rough: Floats) -> CountPosterior:
        """Scaled down wherever its mean passes that of the wider measure's own run with the same settings."""
        design, watch, stage = self.design, self.watch, f"Comparing with {self.design.words_for(key)}"
        [own] = watch.run(stage, 0.97, [posterior.mean_course])
        if not (own > _WELL_WITHIN * rough).any():
            return posterior
        quiet = Watch(watch.progress and (lambda _: watch.tell(stage, 0.97)), watch.workers)
        wider = _Run(Design(design.panel.with_measure(key), design.spec), quiet, previewed=False).finish()
        [limit] = watch.run(stage, 0.99, [wider.mean_course])
        ceiling = np.fmin(np.log(limit / own) - _ROUNDING, 0.0).astype(np.float32)
        if not ceiling.any():
            return posterior
        notes = (*posterior.notes, *ceiling_note(design, key, ceiling))
        ceiling += 0 if posterior.draws.ceiling is None else posterior.draws.ceiling
        return replace(posterior, draws=replace(posterior.draws, ceiling=ceiling), notes=notes)


def _course(layout: Layout, mode: Mode) -> Floats:
    """The expected counts at a mode, by (fitted or future month, zone), without covariates."""
    reader = Reader(layout, mode.problem)
    return np.exp((mode.shared[layout.common] @ reader.common)[:, None] + reader.rows.T @ mode.theta)


def compile_engine() -> None:
    months, zones = (
        pd.period_range("2000-01", periods=3, freq="M"),
        Zones(("a", "b"), np.arange(2.0), np.zeros(2)),
    )
    fit(Panel(months, zones, np.ones((3, 2)), "count"), Spec(model="counts", draws=40), None)
