"""Sampling the joint models, and finishing each kept draw with its path."""

from __future__ import annotations

from collections.abc import Sequence
from functools import partial

import numpy as np
import scipy.linalg

from dlmcore.arrays import Array
from dlmcore.engine.gaussian import kalman
from dlmcore.engine.gaussian.conditional import draw_coefficients, draw_rotated_walk
from dlmcore.engine.gaussian.covariance import build_matrices, coefficient_covariance, scales_at
from dlmcore.engine.gaussian.imputation import impute
from dlmcore.engine.gaussian.marginal import log_posterior
from dlmcore.engine.gaussian.problem import NOISE, WALK
from dlmcore.engine.gaussian.target import LinearSteps, marginal_target
from dlmcore.engine.mcmc import mode
from dlmcore.engine.mcmc.chain import Snapshot, Target
from dlmcore.engine.mcmc.sampling import Workers
from dlmcore.model.gaussian.design import Design
from dlmcore.model.gaussian.paths import Paths
from dlmcore.model.gaussian.regressors import LEVEL
from dlmcore.model.gaussian.sampling.layout import JointLayout
from dlmcore.model.watch import Watch

_SETTLING_SWEEPS = 10  # of imputation before each mode search
_PATH_JOBS = 8


class JointModel:
    def __init__(self, design: Design) -> None:
        self.design, self.layout = design, JointLayout(design)
        self.problem = self.layout.problem()
        self.complete = bool(self.problem.data.observed.all())
        # The paper's own method. With more regressors than its two, a random walk over them would not mix.
        self.filters = design.spec.sampler == "metropolis" and design.spec.model == "paper"
        self.kept = np.asarray(design.used[:, design.fitted].any(axis=1))

    @property
    def route(self) -> str:
        if self.filters:
            return "Kalman filter"
        return "diagonalised" if self.complete else "diagonalised, with imputation"

    def find_target(self, random: np.random.Generator, workers: Workers) -> Target:
        """The marginal posterior, centred on its mode. With gaps, the mode given one imputation."""
        starts, widths, problem = self.layout.starts(random), self.layout.widths(), self.problem
        for _ in range(1 if self.complete else 2):
            position = starts[0].copy()
            for _ in range(0 if self.complete else _SETTLING_SWEEPS):
                workers.tick()
                impute(problem, position, draw_coefficients(problem, position, random), random)
            starts = [mode.best_mode(log_posterior, problem, starts, widths, *workers)]
        metric = mode.laplace_metric(log_posterior, problem, starts[0], *workers)
        return marginal_target(problem, starts[0], metric, self.layout.waves)

    def filter_target(self, marginal: Target, random: np.random.Generator) -> Target:
        """The same posterior with the coefficients in the chain, as the paper has it."""
        count = 4 * len(self.layout.regressors) * len(self.design.centre) + 50
        draws = np.array(
            [draw_coefficients(self.problem, marginal.centre, random)[1:].ravel() for _ in range(count)]
        )
        root = np.linalg.cholesky(np.cov(draws, rowvar=False))
        centre, metric = (
            np.r_[marginal.centre, draws.mean(axis=0)],
            scipy.linalg.block_diag(marginal.metric, root),
        )
        return Target(kalman.log_joint, self.problem, centre, metric)

    def approximate_draws(self, target: Target, count: int, random: np.random.Generator) -> list[Snapshot]:
        """From the normal approximation at the mode. Missing cells are drawn afresh for each."""
        problem, snapshots, steps = self.problem.own_copy(), [], LinearSteps(self.problem, ())
        for shocks in random.standard_normal((count, len(target.centre))):
            position = target.centre + target.metric @ shocks
            snapshots.append(Snapshot(position, steps.step(problem, position, random)))
        return snapshots

    def paths(
        self, snapshots: Sequence[Snapshot], seed: np.random.SeedSequence, watch: Watch, at: float
    ) -> Paths:
        design, layout, count = self.design, self.layout, len(snapshots)
        positions = np.array([snapshot.position[: layout.size] for snapshot in snapshots])
        zones, scales = len(design.centre), layout.scales(positions)
        signal = np.empty((count, *design.values.shape), np.float32)
        coefficients, walk_end = np.empty((count, *layout.prior_means.shape)), np.empty((count, 2, zones))
        bridge = _Bridge(design.persistence.covariance(design.times), self.kept)
        spell_weights = design.persistence.last_spell(len(design.times))[0]

        def finish(rows: Array, random: np.random.Generator) -> None:
            problem = self.problem.own_copy()
            for row in rows:
                watch.workers.tick()
                position, linear = snapshots[row]
                if linear is None:
                    drawn, walk = self._sample_backward(position, random)
                else:
                    drawn, imputed = linear
                    if imputed is not None:
                        problem.data.values[~problem.data.observed] = imputed
                        problem.rotated.values[:] = problem.data.values @ problem.rotated.basis
                    walk = problem.rotated.basis @ draw_rotated_walk(problem, position, drawn, random).T
                    if not self.kept.all():
                        walk = bridge.fill(walk, self.matrices(position)[1], random)
                coefficients[row], walk_end[row] = (
                    drawn + layout.prior_means,
                    (walk[-1], spell_weights @ walk),
                )
                signal[row] = walk + layout.regressors.T @ coefficients[row] + self._effects(position)

        jobs = zip(np.array_split(np.arange(count), _PATH_JOBS), seed.spawn(_PATH_JOBS), strict=True)
        watch.run(
            "Drawing the paths", at, [partial(finish, rows, np.random.default_rng(s)) for rows, s in jobs]
        )
        innovations = self._innovations(positions.mean(axis=0), coefficients.mean(axis=0))
        centre, spread = (np.tile(values, (count, 1)) for values in (design.centre, design.spread))
        loadings = (design.loading, design.effect_loading)
        return Paths(scales, signal, coefficients, walk_end, centre, spread, *loadings, innovations)

    def matrices(self, position: Array) -> tuple[Array, Array, Array]:
        """V, S and the covariance of the starting level."""
        structure = self.layout.structure
        scales = scales_at(structure, position)
        matrices = build_matrices(structure, scales)[0]
        start = coefficient_covariance(structure, scales, matrices, self.design.regressors.index(LEVEL))
        return matrices[NOISE], matrices[WALK], start

    def _effects(self, position: Array) -> Array | float:
        part = self.layout.slices.get("effect")
        return 0.0 if part is None else np.tensordot(position[part], self.layout.covariates, 1)

    def _level_and_noise(self, position: Array, coefficients: Array) -> Array:
        """The data less the effects and every regressor but the starting level."""
        others = np.array([regressor != LEVEL for regressor in self.design.regressors])
        explained = self.layout.regressors[others].T @ coefficients[others] + self._effects(position)
        return self.layout.values - explained

    def _sample_backward(self, position: Array, random: np.random.Generator) -> tuple[Array, Array]:
        coefficients = np.zeros(self.layout.prior_means.shape)
        coefficients[1:] = position[self.layout.size :].reshape(-1, coefficients.shape[1])
        values = np.ascontiguousarray(self._level_and_noise(position, coefficients).T)
        noise, walk, start = self.matrices(position)
        filtered = kalman.forward_filter(
            self.design.times, values, ~np.isnan(values), noise, walk, start, True
        )
        shocks = random.standard_normal(filtered.means.shape)
        levels = kalman.backward_sample(filtered, self.design.times, walk, shocks)
        coefficients[0] = levels[0]
        return coefficients, levels[1:] - levels[0]

    def _innovations(self, position: Array, coefficients: Array) -> Array:
        values = self._level_and_noise(position, coefficients - self.layout.prior_means)
        return self.design.persistence.innovations(values, *self.matrices(position))


class _Bridge:
    """The walk in months with no observation at all, given the walk in the others."""

    def __init__(self, covariance: Array, kept: Array) -> None:
        self.kept = kept
        if kept.all():
            return
        across = covariance[np.ix_(kept, ~kept)]
        self.weights = np.linalg.solve(covariance[np.ix_(kept, kept)], across).T
        self.root = np.linalg.cholesky(covariance[np.ix_(~kept, ~kept)] - self.weights @ across)

    def fill(self, known: Array, step_covariance: Array, random: np.random.Generator) -> Array:
        walk = np.empty((len(self.kept), known.shape[1]))
        shocks = (
            random.standard_normal((len(self.root), known.shape[1])) @ np.linalg.cholesky(step_covariance).T
        )
        walk[self.kept], walk[~self.kept] = known, self.weights @ known + self.root @ shocks
        return walk
