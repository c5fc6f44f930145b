"""What is worth loading before a page asks for it, as steps for the frame's idle thread."""

from __future__ import annotations

import importlib
import pkgutil
from collections.abc import Callable, Iterator
from functools import partial

from dlmcore.charts.base.flat_zones import flatten
from dlmcore.ui.frame.navigation import PAGES
from dlmcore.ui.overview.outlook import year_ahead
from dlmcore.ui.shared.targets import outlook_of, outlook_without_target
from dlmcore.workspace.documents.assumptions import saved_assumptions
from dlmcore.workspace.documents.plans import applied, stored_target
from dlmcore.workspace.documents.zoning import saved_ranking, saved_record
from dlmcore.workspace.storage.runs import Run
from dlmcore.workspace.studies.study import Study

_LIKELY_FIRST = ("overview", "zones", "forecast")
_LIKELY_LAST = ("data",)
_MOST_CELLS = 20_000_000  # above this, draws for every month are too large to keep on a guess

Step = Callable[[], object]


def library_steps() -> Iterator[Step]:
    """Import each page's modules, and with them every library that it uses."""
    between = [page for page in PAGES if page not in _LIKELY_FIRST + _LIKELY_LAST]
    for page in (*_LIKELY_FIRST, *between, *_LIKELY_LAST):
        folder = importlib.import_module(f"dlmcore.ui.{page}")
        for module in pkgutil.iter_modules(folder.__path__, f"{folder.__name__}."):
            yield partial(importlib.import_module, module.name)
    yield partial(importlib.import_module, "pandas.io.formats.style")


def study_steps(study: Study | None, run_id: str) -> Iterator[Step]:
    """Each fills a cache, and costs nothing the second time. The likeliest pages come first."""
    if study is None or (panel := study.panel) is None:
        return
    from dlmcore.ui.assumptions.priors import simulate
    from dlmcore.ui.shared.settings import anomalies_of

    run = study.run(run_id) or study.current_run()
    yield partial(saved_record, study, panel)
    if panel.zones.located:
        yield partial(flatten, panel.zones)
    if run:
        yield from _answer_steps(study, run)
    yield partial(anomalies_of, panel)
    yield partial(simulate, panel, study.spec)
    if run:
        yield from _run_steps(run)


def _answer_steps(study: Study, run: Run) -> Iterator[Step]:
    from dlmcore.ui.zones.ranking import ranked

    covariates = saved_assumptions(study, run.posterior)
    yield partial(year_ahead, run, covariates)
    if target := stored_target(study):
        yield partial(outlook_of, study, run, applied(target, run.posterior), covariates)
    else:
        yield partial(outlook_without_target, run, covariates)
    yield partial(ranked, study, run, saved_ranking(study, run.posterior), covariates)


def _run_steps(run: Run) -> Iterator[Step]:
    from dlmcore.analysis.what_if.conclusions import year_totals

    posterior = run.posterior
    yield from (posterior.seasonal_share, partial(year_totals, posterior))
    if posterior.draw_count * posterior.used.size <= _MOST_CELLS:
        yield from (posterior.replicates, posterior.completed)
