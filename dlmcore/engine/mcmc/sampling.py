"""Run chains in threads, through warm-up, until they have converged."""

from __future__ import annotations

import math
import threading
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor, wait
from contextlib import contextmanager
from typing import NamedTuple, Protocol

import numpy as np
from threadpoolctl import threadpool_limits

from dlmcore.arrays import Floats
from dlmcore.engine.mcmc import adaptation
from dlmcore.engine.mcmc.chain import Chain, Snapshot, Target, Transitions
from dlmcore.errors import Cancelled

CHAINS = 4
RHAT_LIMIT = 1.01
ESS_WANTED = 400
FIRST_DRAWS = 250  # by each chain, before the first test
MOST_DRAWS = 4000  # by each chain: the cap
POLL_SECONDS = 0.25


class Sampled(NamedTuple):
    """The columns of several independent targets stand side by side."""

    draws: Floats  # (chain, draw, column); see `Chain.draws`
    rhat: Floats
    ess_bulk: Floats
    snapshots: list[list[Snapshot]]  # by target, chain after chain
    divergences: int
    acceptance: float
    capped: bool


class Traced(Protocol):
    def recent(self, most: int) -> list[Floats]: ...


class Status(NamedTuple):
    warming_up: bool
    done: int  # draws by all chains, warm-up included
    planned: int
    chains: Sequence[Traced]  # of the first target


class Workers(NamedTuple):
    """Threads to work in. `tick` raises once the work is no longer wanted."""

    pool: ThreadPoolExecutor
    tick: Callable[[], None]


@contextmanager
def thread_pool(threads: int = CHAINS) -> Iterator[Workers]:
    stop = threading.Event()

    def tick() -> None:
        if stop.is_set():
            raise Cancelled

    # The chains already fill the cores, and BLAS results would differ with its thread count.
    with threadpool_limits(1), ThreadPoolExecutor(threads) as pool:
        try:
            yield Workers(pool, tick)
        finally:
            stop.set()


def diagnose(draws: Floats) -> tuple[Floats, Floats]:
    """Rank-normalised split R-hat and bulk ESS of each column. A stuck chain gives ∞ and 0."""
    from arviz_stats.base import array_stats  # slow to import, and only a fit needs it

    with np.errstate(all="ignore"):
        rhat = array_stats.rhat(draws, chain_axis=0, draw_axis=1)
        ess = array_stats.ess(draws, chain_axis=0, draw_axis=1, method="bulk")
    return np.where(np.isnan(rhat), np.inf, rhat), np.nan_to_num(ess)


def has_converged(rhat: Floats, ess_bulk: Floats) -> bool:
    return bool(rhat.max() < RHAT_LIMIT and ess_bulk.min() >= ESS_WANTED)


def more_draws(have: int, rhat: Floats, ess_bulk: Floats) -> int:
    """How many each chain should have before the next test."""
    shortfall = max(ESS_WANTED / max(ess_bulk.min(), 1.0), (rhat.max() - 1) / (RHAT_LIMIT - 1))
    return min(MOST_DRAWS, math.ceil(have * np.clip(shortfall, 1.2, 1.6)))


def sample(
    targets: Sequence[Target],
    sampler: str,
    seed: np.random.SeedSequence,
    draws: int | None,
    workers: Workers,
    report: Callable[[Status], None] = lambda status: None,
) -> Sampled:
    """Keep `draws` in all (rounded up to equal chains), or with None, as many as convergence takes."""
    groups = [[Chain(target, sampler, child) for child in seed.spawn(CHAINS)] for target in targets]
    chains = [chain for group in groups for chain in group]
    windows, wanted = adaptation.WINDOWS[sampler], FIRST_DRAWS if draws is None else math.ceil(draws / CHAINS)
    # Among many parameters one will miss the R-hat limit by chance, so a large model usually needs more.
    expected = wanted if draws else int(wanted * max(1.0, sum(len(t.centre) for t in targets) / 30) ** 0.35)

    def advance(gains: Floats, keep: bool) -> list[list[Transitions]]:
        running = [workers.pool.submit(chain.advance, gains, keep, workers.tick) for chain in chains]
        while wait(running, POLL_SECONDS).not_done:
            planned = (sum(windows) + max(wanted, expected)) * len(chains)
            report(Status(not keep, sum(chain.iterations for chain in chains), planned, groups[0]))
        return [[part.result() for part in running[i : i + CHAINS]] for i in range(0, len(chains), CHAINS)]

    adaptation.warm_up(groups, sampler, lambda gains: advance(gains, keep=False))
    statistics: list[Floats] = []
    have = 0
    while True:
        latest = advance(np.zeros(wanted - have), keep=True)
        statistics += [part.statistics for parts in latest for part in parts]
        have = wanted
        kept = np.concatenate([np.array([chain.draws for chain in group]) for group in groups], axis=2)
        rhat, ess_bulk = diagnose(kept)
        if draws is not None or has_converged(rhat, ess_bulk) or have >= MOST_DRAWS:
            break
        if sampler == "nuts":  # warm-up is short, and may have met only one hump
            for group, parts in zip(groups, latest, strict=True):
                adaptation.plan_jumps(group, [adaptation.unwhitened(group, parts)])
        wanted = more_draws(have, rhat, ess_bulk)
    acceptance, divergent, _, _ = np.concatenate(statistics).T
    snapshots = [[snapshot for chain in group for snapshot in chain.snapshots] for group in groups]
    capped = draws is None and not has_converged(rhat, ess_bulk)
    return Sampled(kept, rhat, ess_bulk, snapshots, int(divergent.sum()), float(acceptance.mean()), capped)
