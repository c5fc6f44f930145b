"""How a running job tells the app of its progress, and learns that it has been cancelled."""

from __future__ import annotations

import math
import time
from collections.abc import Mapping
from contextlib import suppress

import numpy as np
from numpy.typing import ArrayLike

from dlmcore.errors import Cancelled
from dlmcore.model.posterior import Posterior
from dlmcore.workspace.jobs.job import PREVIEW, Job, JobProgress
from dlmcore.workspace.storage.runs import save_run

SECONDS_BETWEEN_WRITES = 0.4


class Reporter:
    def __init__(self, job: Job) -> None:
        self._job = job
        self._stage, self._written = "", -math.inf

    def __call__(
        self,
        stage: str,
        fraction: float,
        seconds_left: float | None = None,
        traces: Mapping[str, ArrayLike] | None = None,
        preview: Posterior | None = None,
    ) -> None:
        job = self._job
        if job.cancelled:
            raise Cancelled
        # Progress that cannot be written is no reason to give up the work.
        with suppress(OSError):
            if preview is not None:
                save_run(preview, job.folder / PREVIEW, job.label, job.role)
            if stage != self._stage or time.monotonic() - self._written >= SECONDS_BETWEEN_WRITES:
                self._stage, self._written = stage, time.monotonic()
                lines = {label: np.asarray(draws).tolist() for label, draws in (traces or {}).items()}
                job.save_progress(JobProgress(stage, fraction, seconds_left, lines))
