"""One Markov chain: its state, its transitions, and the draws that it keeps."""

from __future__ import annotations

import functools
import time
from collections.abc import Callable
from typing import Any, NamedTuple, Protocol

import numba
import numpy as np
from numba import types

from dlmcore.arrays import Floats
from dlmcore.engine.mcmc.metropolis import metropolis, proposals_per_draw
from dlmcore.engine.mcmc.mode import Density
from dlmcore.engine.mcmc.nuts import MAX_DEPTH, nuts
from dlmcore.engine.mcmc.subspace import jump

SAMPLERS = {"nuts": nuts, "metropolis": metropolis}

_BATCH_SECONDS = 0.1  # how long a chain runs before it looks for a cancellation
_MOST_SNAPSHOTS = 500


class Gibbs(Protocol):
    """Steps of a model's own, each of which leaves its posterior invariant."""

    interleaved: bool  # they change the position or the problem, so must follow every transition
    dominant: bool  # they make much of the position's spread, which a transition alone does not cover

    def own_problem(self, problem: Any) -> Any:
        """One that a chain's steps may overwrite."""

    def step(self, problem: Any, position: Floats, random: np.random.Generator) -> Any:
        """Returns what a draw holds besides its position."""

    def monitor(self, position: Floats, drawn: Any) -> Floats:
        """The numbers of a draw that must converge."""


class Target(NamedTuple):
    """What to sample. `density(problem, position, gradient)` is a log density, and fills the gradient."""

    density: Density
    problem: Any
    centre: Floats
    metric: Floats  # a square root of a first guess at the covariance
    gibbs: Gibbs | None = None
    step_share: float = 1.0  # of the tuned step, once warm-up is over

    @property
    def interleaves(self) -> bool:
        return self.gibbs is not None and self.gibbs.interleaved

    @property
    def led_by_gibbs(self) -> bool:
        return self.gibbs is not None and self.gibbs.dominant


class Snapshot(NamedTuple):
    """One whole draw."""

    position: Floats
    drawn: Any  # by the target's Gibbs steps, if it has any


class Transitions(NamedTuple):
    positions: Floats
    gradients: Floats  # whitened by the metric; no columns under Metropolis
    statistics: Floats  # acceptance, divergent, log step, evaluations


@functools.cache
def _compile(
    transition: Any, density: Any, problem_type: Any
) -> Callable[..., tuple[Floats, Floats, Floats]]:
    # A density passed under an explicit function type keeps the sampler cacheable, and compiled only once.
    vector, matrix = types.float64[::1], types.float64[:, ::1]
    signature = types.float64(problem_type, vector, vector)
    density.compile(signature.args)
    random = numba.typeof(np.random.default_rng(0))
    return transition.compile(
        (types.FunctionType(signature), problem_type, vector, matrix, vector, vector, types.int64, random)
    )


def compiled_sampler(
    transition: Any, density: Density, problem: Any
) -> Callable[..., tuple[Floats, Floats, Floats]]:
    """One of `SAMPLERS`, or its like, compiled for this density."""
    return _compile(transition, density, numba.typeof(problem))


class Chain:
    """Its draws depend on the seed alone, not on how the work is cut into batches."""

    def __init__(self, target: Target, sampler: str, seed: np.random.SeedSequence) -> None:
        self.target = target
        self.problem = target.gibbs.own_problem(target.problem) if target.gibbs else target.problem
        self._transition = compiled_sampler(SAMPLERS[sampler], target.density, self.problem)
        self._random, self._gibbs_random = (np.random.default_rng(child) for child in seed.spawn(2))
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
        """By row: the position, or what the target's Gibbs steps monitor."""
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
            singly = self.target.interleaves or self.archive is not None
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
            for position in [self.position] if self.target.interleaves else batches[-1][0]:
                self._finish(position, keep)
            count = len(batches[-1][0])
            done, self.iterations = done + count, self.iterations + count
            self._batch = max(1, int(count * _BATCH_SECONDS / (time.perf_counter() - began + 1e-6)))
        return Transitions(*(np.concatenate(parts) for parts in zip(*batches, strict=True)))

    def _finish(self, position: Floats, keep: bool) -> None:
        gibbs, drawn = self.target.gibbs, None
        if gibbs is not None and (keep or gibbs.interleaved):
            drawn = gibbs.step(self.problem, position, self._gibbs_random)
        if not keep:
            self._warm_up.append(position.copy())
            return
        if len(self._kept) % self._snapshot_stride == 0:
            self.snapshots.append(Snapshot(position.copy(), drawn))
        if len(self.snapshots) > _MOST_SNAPSHOTS:
            self.snapshots, self._snapshot_stride = self.snapshots[::2], 2 * self._snapshot_stride
        self._kept.append(position.copy() if gibbs is None else gibbs.monitor(position, drawn))
