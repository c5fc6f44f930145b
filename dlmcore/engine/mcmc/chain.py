"""One Markov chain: its state, its transitions, and the draws that it keeps."""

from __future__ import annotations

import functools
import time
from collections.abc import Callable
from typing import Any, NamedTuple

import numba
import numpy as np
from numba import types

from dlmcore.arrays import Floats
from dlmcore.engine.gaussian.conditional import draw_coefficients
from dlmcore.engine.gaussian.imputation import LONG_GAP, impute
from dlmcore.engine.mcmc.metropolis import metropolis, proposals_per_draw
from dlmcore.engine.mcmc.mode import Density
from dlmcore.engine.mcmc.nuts import MAX_DEPTH, nuts
from dlmcore.engine.mcmc.subspace import jump

SAMPLERS = {"nuts": nuts, "metropolis": metropolis}

_BATCH_SECONDS = 0.1  # how long a chain runs before it looks for a cancellation
_MOST_SNAPSHOTS = 500


class Target(NamedTuple):
    """What to sample. `monitored` lists the coefficients to draw, if the density integrates them out."""

    density: Density
    problem: Any
    centre: Floats
    metric: Floats  # a square root of a first guess at the covariance
    monitored: tuple[int, ...] | None = None
    step_share: float = 1.0  # of the tuned step, once warm-up is over

    @property
    def imputes(self) -> bool:
        return self.monitored is not None and not self.problem.data.observed.all()

    @property
    def has_long_gaps(self) -> bool:
        return self.imputes and (~self.problem.data.observed).mean(axis=1).max() > LONG_GAP


class Snapshot(NamedTuple):
    """Enough of a draw to finish it with the level's path."""

    position: Floats
    coefficients: Floats | None
    imputed: Floats | None


class Transitions(NamedTuple):
    positions: Floats
    gradients: Floats  # whitened by the metric; no columns under Metropolis
    statistics: Floats  # acceptance, divergent, log step, evaluations


@functools.cache
def _compile(sampler: str, density: Any, problem_type: Any) -> Callable[..., tuple[Floats, Floats, Floats]]:
    # A density passed under an explicit function type keeps the sampler cacheable, and compiled only once.
    vector, matrix = types.float64[::1], types.float64[:, ::1]
    signature = types.float64(problem_type, vector, vector)
    density.compile(signature.args)
    random = numba.typeof(np.random.default_rng(0))
    transition: Any = SAMPLERS[sampler]
    return transition.compile(
        (types.FunctionType(signature), problem_type, vector, matrix, vector, vector, types.int64, random)
    )


def compiled_sampler(
    sampler: str, density: Density, problem: Any
) -> Callable[..., tuple[Floats, Floats, Floats]]:
    return _compile(sampler, density, numba.typeof(problem))


class Chain:
    """Its draws depend on the seed alone, not on how the work is cut into batches."""

    def __init__(self, target: Target, sampler: str, seed: np.random.SeedSequence) -> None:
        self.target = target
        self.problem = target.problem.own_copy() if target.imputes else target.problem
        self._transition = compiled_sampler(sampler, target.density, self.problem)
        self._random, self._linear_random = (np.random.default_rng(child) for child in seed.spawn(2))
        self.metric, self.log_step = np.ascontiguousarray(target.metric), np.zeros(1)
        self.position = self._dispersed_start()
        self.step_limit = MAX_DEPTH if sampler == "nuts" else proposals_per_draw(len(self.metric))
        self.archive: Floats | None = None  # to jump between, if they are needed
        self.iterations = 0
        self.snapshots: list[Snapshot] = []
        self._snapshot_stride, self._batch = 1, 1
        self._kept: list[Floats] = []
        self._warm_up: list[Floats] = []

    def _dispersed_start(self) -> Floats:
        offset = self.metric @ self._random.standard_normal(len(self.metric))
        offset /= max(1.0, np.abs(offset).max() / 2)
        for shrink in (1.0, 0.1):
            if np.isfinite(
                self.target.density(self.problem, self.target.centre + shrink * offset, np.empty(0))
            ):
                return self.target.centre + shrink * offset
        return self.target.centre.copy()

    @property
    def draws(self) -> Floats:
        """By row: the position, the monitored coefficients and, if any, the mean of the imputed cells."""
        return np.array(self._kept)

    def recent(self, most: int) -> list[Floats]:
        """At most so many positions, evenly spaced, since this stage began. Any thread may ask."""
        rows = (self._kept or self._warm_up)[:]
        return [row[: len(self.position)] for row in rows[:: len(rows) // most + 1]]

    def advance(self, gains: Floats, keep: bool, tick: Callable[[], None]) -> Transitions:
        """One draw for each gain; the step size is tuned by the gains."""
        batches, done = [], 0
        while done < len(gains):
            tick()
            singly = self.target.imputes or self.archive is not None
            began, count = time.perf_counter(), 1 if singly else self._batch
            if self.archive is not None:
                jump(self.target.density, self.problem, self.position, self.archive, self._random)
            arguments = (
                self.position,
                self.metric,
                self.log_step,
                gains[done : done + count],
                self.step_limit,
                self._random,
            )
            batches.append(self._transition(self.target.density, self.problem, *arguments))
            for position in [self.position] if self.target.imputes else batches[-1][0]:
                self._finish(position, keep)
            count = len(batches[-1][0])
            done, self.iterations = done + count, self.iterations + count
            self._batch = max(1, int(count * _BATCH_SECONDS / (time.perf_counter() - began + 1e-6)))
        return Transitions(*(np.concatenate(parts) for parts in zip(*batches, strict=True)))

    def _finish(self, position: Floats, keep: bool) -> None:
        coefficients, imputed, row = None, None, [position]
        if self.target.monitored is not None and (keep or self.target.imputes):
            coefficients = draw_coefficients(self.problem, position, self._linear_random)
            if self.target.imputes:
                impute(self.problem, position, coefficients, self._linear_random)
                imputed = self.problem.data.values[~self.problem.data.observed]
            row += [coefficients[k] for k in self.target.monitored]
        if not keep:
            self._warm_up.append(position.copy())
            return
        if imputed is not None:
            row.append(imputed.mean(keepdims=True))
        if len(self._kept) % self._snapshot_stride == 0:
            self.snapshots.append(Snapshot(position.copy(), coefficients, imputed))
        if len(self.snapshots) > _MOST_SNAPSHOTS:
            self.snapshots, self._snapshot_stride = self.snapshots[::2], 2 * self._snapshot_stride
        self._kept.append(np.concatenate(row))
