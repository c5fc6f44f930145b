"""Telling the caller how a fit is going, always from the caller's own thread."""

from __future__ import annotations

import time
from collections.abc import Callable, Sequence
from concurrent.futures import wait
from typing import TypeVar

import numpy as np

from dlmcore.arrays import Array
from dlmcore.engine.mcmc.sampling import POLL_SECONDS, Status, Workers
from dlmcore.model.posterior import Posterior
from dlmcore.model.progress import Progress

Result = TypeVar("Result")

_BEFORE, _AFTER = 0.08, 0.07  # rough shares of a fit's time spent before and after sampling
_TRACE_POINTS = 200


class Watch:
    def __init__(self, progress: Callable[[Progress], None] | None, workers: Workers) -> None:
        self.progress, self.workers = progress, workers
        self.traced: dict[str, Callable[[Array], Array]] = {}
        self._fraction = 0.0
        self._first: tuple[float, int] | None = None

    def tell(self, stage: str, fraction: float, preview: Posterior | None = None) -> None:
        self._send(Progress(stage, fraction, preview=preview))

    def _send(self, progress: Progress) -> None:
        self._fraction = max(self._fraction, progress.fraction)
        if self.progress is not None:
            self.progress(Progress(**{**vars(progress), "fraction": self._fraction}))

    def run(self, stage: str, fraction: float, jobs: Sequence[Callable[[], Result]]) -> list[Result]:
        """Do the jobs in the pool's threads, so that the caller can cancel meanwhile."""
        self.tell(stage, fraction)
        running = [self.workers.pool.submit(job) for job in jobs]
        while wait(running, POLL_SECONDS).not_done:
            self.tell(stage, fraction)
        return [job.result() for job in running]

    def sampling(self, status: Status) -> None:
        if self.progress is None:
            return
        now = time.monotonic()
        began, done_then = self._first = self._first or (now, status.done)
        left = None
        if status.done - done_then > 0.03 * status.planned:
            draws_left = status.planned * (1 + _AFTER) - status.done
            left = (now - began) / (status.done - done_then) * draws_left
        recent = [chain.recent(_TRACE_POINTS) for chain in status.chains]
        shortest, traces = min(map(len, recent)), {}
        if shortest > 1:
            draws = np.array([rows[:shortest] for rows in recent])
            traces = {label: convert(draws) for label, convert in self.traced.items()}
        fraction = _BEFORE + (1 - _BEFORE - _AFTER) * status.done / status.planned
        self._send(Progress("Warming up" if status.warming_up else "Sampling", fraction, left, traces))
