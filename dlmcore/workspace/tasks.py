"""What the worker can do. A kind of job is one function and one line in TASKS."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

from dlmcore.model.fitting import fit
from dlmcore.model.posterior import Posterior
from dlmcore.model.spec import Spec
from dlmcore.panel import Panel
from dlmcore.workspace.jobs import Result
from dlmcore.workspace.reporter import Reporter

# A Posterior is saved as a run of the study, and a Result with the job.
Task = Callable[[Panel, Spec, dict[str, Any], Reporter], Posterior | Result]


def _fit(panel: Panel, spec: Spec, options: dict[str, Any], report: Reporter) -> Posterior:
    return fit(
        panel, spec, lambda now: report(now.stage, now.fraction, now.seconds_left, now.traces, now.preview)
    )


TASKS: dict[str, Task] = {
    "fit": _fit,
}
