"""Chains over very many coordinates: their warm-up, the little that they keep, and when they stop."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence
from concurrent.futures import wait
from typing import Any, NamedTuple

import numpy as np
from scipy.special import chdtri

from dlmcore.arrays import Array, Floats
from dlmcore.engine.mcmc import adaptation, sampling
from dlmcore.engine.mcmc.chain import compiled_sampler
from dlmcore.engine.mcmc.mode import Density
from dlmcore.engine.mcmc.sampling import CHAINS, ESS_WANTED, Status, Workers
from dlmcore.engine.mcmc.split_nuts import LONGEST_STEP, split_nuts

WINDOWS = (15, 25, 40, 20)  # draws by each chain; the frame is updated after all but the last
_BATCH_NUMBERS = 100_000  # positions are made and read this many numbers at a time
_MOST_DOUBLINGS = 8
_HALF_ORBIT = 2.4  # a trajectory this long is nearly π; a longer one would come back toward its start
_FALSE_ALARMS = 0.05


class Reading(NamedTuple):
    """What is kept of some positions, by row."""

    monitored: Floats  # a few numbers, held to the usual rule for convergence
    watched: Array  # very many, held to a rule that allows for their number
    stored: Array  # the whole draw, kept for only some


class WideTarget(NamedTuple):
    density: Density
    problem: Any
    centre: Floats
    scales: Floats  # a first guess at the standard deviations
    read: Callable[[Floats], Reading]
    stored_count: int


class WideSample(NamedTuple):
    draws: Floats  # (chain, draw, monitored)
    rhat: Floats
    ess_bulk: Floats
    watched_rhat: Floats
    stored: Array  # evenly spaced rows, chain after chain
    divergences: int
    acceptance: float
    steps: float  # gradients for each draw
    converged: bool


def split_rhat(draws: Array) -> Floats:
    """Of each column of (chain, draw, column), from the means and variances of the chains' halves."""
    half = draws.shape[1] // 2
    halves = [part for chain in draws for part in (chain[:half], chain[-half:])]
    within = np.mean([part.var(axis=0, ddof=1, dtype=float) for part in halves], axis=0)
    between = np.var([part.mean(axis=0, dtype=float) for part in halves], axis=0, ddof=1)
    with np.errstate(all="ignore"):
        return np.nan_to_num(np.sqrt(1 - 1 / half + between / within), nan=np.inf, posinf=np.inf)


def rhat_limit(count: int) -> float:
    """The largest split R-hat among `count` columns, each with the wanted ESS, passes this once in twenty.

    For m half-chains, R-hat − 1 is about (χ²/(m − 1) − 1) m / (2 ESS). For one column the limit is 1.01.
    """
    halves = 2 * CHAINS
    return float(
        1 + (chdtri(halves - 1, _FALSE_ALARMS / count) / (halves - 1) - 1) * halves / (2 * ESS_WANTED)
    )


def load(density: Density, problem: Any) -> Callable[..., tuple[Floats, Floats, Floats]]:
    """The transition for this density, compiled or from the cache."""
    return compiled_sampler(split_nuts, density, problem)


class WideChain:
    def __init__(self, target: WideTarget, seed: np.random.SeedSequence) -> None:
        self.target, self._random = target, np.random.default_rng(seed)
        self._transition = load(target.density, target.problem)
        self.frame, self.log_step = np.array([target.centre, target.scales]), np.log([LONGEST_STEP / 2])
        self.position = target.centre + target.scales * self._random.standard_normal(len(target.centre))
        if not np.isfinite(target.density(target.problem, self.position, np.empty(len(self.position)))):
            self.position = target.centre.copy()
        self.step_limit, self.iterations = 5, 0
        self.forget()

    def forget(self) -> None:
        """Begin a new stage."""
        self.monitored: list[Floats] = []
        self.watched: list[Array] = []
        self.stored: list[Array] = []
        self.statistics: list[Floats] = []
        self.moments, self._stride = np.zeros((4, len(self.position))), 1

    def recent(self, most: int) -> list[Floats]:
        """At most so many monitored rows, evenly spaced, since this stage began. Any thread may ask."""
        rows = self.monitored[:]
        return rows[:: len(rows) // most + 1]

    def advance(self, gains: Floats, tick: Callable[[], None]) -> None:
        """One draw for each gain; the step size is tuned by the gains."""
        target, batch = self.target, int(np.clip(_BATCH_NUMBERS // len(self.position), 1, 50))
        for first in range(0, len(gains), batch):
            tick()
            state = (self.position, self.frame, self.log_step, gains[first : first + batch], self.step_limit)
            positions, gradients, statistics = self._transition(
                target.density, target.problem, *state, self._random
            )
            if gains.any():
                offsets = positions - self.frame[0]
                self.moments += [part.sum(axis=0) for part in (offsets, offsets**2, gradients, gradients**2)]
            self.statistics.append(statistics)
            for monitored, watched, stored in zip(*target.read(positions), strict=True):
                if len(self.monitored) % self._stride == 0:
                    self.stored.append(stored.copy())
                if len(self.stored) > 2 * math.ceil(target.stored_count / CHAINS):
                    self.stored, self._stride = self.stored[::2], 2 * self._stride
                self.monitored.append(monitored)
                self.watched.append(watched)
            self.iterations += len(positions)


def _tune(chains: Sequence[WideChain], reframe: bool) -> None:
    """Each coordinate's variance is √(Var x / Var ∇f), and its centre E x + variance · E ∇f.

    For a normal both are exact from any few draws, since their sampling errors cancel.
    """
    statistics = [np.concatenate(chain.statistics) for chain in chains]
    frame, count = chains[0].frame, sum(map(len, statistics))
    log_step = np.mean([part[len(part) // 4 :, 2].mean() for part in statistics])
    if reframe:
        offset, offset_square, slope, slope_square = np.sum([c.moments for c in chains], axis=0) / count
        spread = offset_square - offset**2 + 5 / count * frame[1] ** 2
        steepness = slope_square - slope**2 + 5 / count / frame[1] ** 2
        variance = np.sqrt(spread / steepness)
        frame = np.array([frame[0] + offset + variance * slope, np.sqrt(variance)])
    doublings = math.ceil(math.log2(1 + _HALF_ORBIT / math.exp(log_step)))
    for chain in chains:
        chain.frame, chain.log_step[0], chain.step_limit = frame, log_step, min(doublings, _MOST_DOUBLINGS)
        chain.forget()


def _collect(chains: Sequence[WideChain], judged: bool) -> WideSample:
    draws = np.array([chain.monitored for chain in chains])
    rhat, ess_bulk = sampling.diagnose(draws) if judged else np.full((2, draws.shape[2]), np.nan)
    watched_rhat = split_rhat(np.array([chain.watched for chain in chains]))
    agreed = bool(watched_rhat.max() < rhat_limit(len(watched_rhat)))
    acceptance, divergent, _, steps = np.concatenate([part for c in chains for part in c.statistics]).T
    rows = [row for chain in chains for row in chain.stored]
    places = np.linspace(0, len(rows) - 1, min(len(rows), chains[0].target.stored_count)).round()
    return WideSample(
        draws, rhat, ess_bulk, watched_rhat, np.array([rows[int(place)] for place in places]),
        int(divergent.sum()), float(acceptance.mean()), float(steps.mean()),
        agreed and sampling.has_converged(rhat, ess_bulk),
    )  # fmt: skip


def sample(
    target: WideTarget,
    seed: np.random.SeedSequence,
    draws: int | None,
    workers: Workers,
    report: Callable[[Status], None] = lambda status: None,
    preview: Callable[[WideSample], None] | None = None,
) -> WideSample:
    """As `sampling.sample`. `preview` is given the draws of the second window of warm-up, unchecked."""
    chains = [WideChain(target, child) for child in seed.spawn(CHAINS)]
    wanted = sampling.FIRST_DRAWS if draws is None else math.ceil(draws / CHAINS)
    expected = wanted if draws else 2 * wanted

    def advance(gains: Floats) -> None:
        running = [workers.pool.submit(chain.advance, gains, workers.tick) for chain in chains]
        while wait(running, sampling.POLL_SECONDS).not_done:
            planned = (sum(WINDOWS) + max(wanted, expected)) * CHAINS
            report(Status(bool(gains.any()), sum(chain.iterations for chain in chains), planned, chains))
        for job in running:
            job.result()

    for number, length in enumerate(WINDOWS):
        advance(adaptation.gains(length))
        if number == 1 and preview is not None:
            preview(_collect(chains, judged=False))
        _tune(chains, reframe=number < len(WINDOWS) - 1)
    while True:
        advance(np.zeros(wanted - len(chains[0].monitored)))
        found = _collect(chains, judged=True)
        if draws is not None or found.converged or wanted >= sampling.MOST_DRAWS:
            return found
        wanted = sampling.more_draws(wanted, found.rhat, found.ess_bulk)
