"""What the worker can do. A kind of job is one function and one line in TASKS."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

from dlmcore.analysis.backtest.rolling import backtest
from dlmcore.analysis.evaluation.counterfactual import evaluate
from dlmcore.model.fitting import fit
from dlmcore.model.posterior import Posterior
from dlmcore.model.settings.spec import Spec
from dlmcore.panel import Panel
from dlmcore.workspace.jobs.job import Result
from dlmcore.workspace.jobs.reporter import Reporter

# A Posterior is saved as a run of the study, and a Result with the job.
Task = Callable[[Panel, Spec, dict[str, Any], Reporter], Posterior | Result]


def _fit(panel: Panel, spec: Spec, options: dict[str, Any], report: Reporter) -> Posterior:
    return fit(
        panel, spec, lambda now: report(now.stage, now.fraction, now.seconds_left, now.traces, now.preview)
    )


def _backtest(panel: Panel, spec: Spec, options: dict[str, Any], report: Reporter) -> Result:
    return Result(*backtest(panel, spec, **options, progress=report).to_storage())


def _evaluate(panel: Panel, spec: Spec, options: dict[str, Any], report: Reporter) -> Result:
    return Result(*evaluate(panel, **options, spec=spec, progress=report).to_storage())


TASKS: dict[str, Task] = {
    "fit": _fit,
    "backtest": _backtest,
    "evaluate": _evaluate,
}
