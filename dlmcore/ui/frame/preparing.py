"""Work done while the user reads one page, so that the next opens at once."""

from __future__ import annotations

import importlib
import threading
import time
from collections.abc import Callable, Iterator
from contextlib import suppress
from functools import partial

import streamlit as st

from dlmcore.workspace.runs import Run
from dlmcore.workspace.study import Study

# In the order of likely need. Between them they import every library that a page uses.
_SECTIONS = (
    "forecast", "exploration", "priors", "convergence", "fitting", "seasonality", "residuals", "priorities",
    "targets", "what_if", "scenarios", "briefing", "backtests", "evaluations", "data_outcome",
)  # fmt: skip
_DRAWING_SECONDS = 0.5  # left to the browser after a script has ended
_MOST_CELLS = 20_000_000  # above this, draws for every month are too large to keep on a guess

Step = Callable[[], object]


class _Preparer:
    """One thread for the whole server. It takes a step only while no page is being drawn."""

    def __init__(self) -> None:
        self._scripts: list[threading.Thread] = []
        self._study: Study | None = None
        self._run_id = ""
        self._wanted = threading.Event()
        self._lock = threading.Lock()
        threading.Thread(target=self._work, name="preparer", daemon=True).start()

    def notify(self, study: Study | None, run_id: str) -> None:
        with self._lock:
            self._scripts.append(threading.current_thread())
            self._study, self._run_id = study, run_id
        self._wanted.set()

    def _give_way(self) -> None:
        while self._scripts:
            with self._lock:
                scripts, self._scripts = self._scripts, []
            for script in scripts:
                script.join()
            time.sleep(_DRAWING_SECONDS)

    def _work(self) -> None:
        libraries = _library_steps()
        while self._wanted.wait():
            self._wanted.clear()
            for steps in (libraries, _study_steps(self._study, self._run_id)):
                self._give_way()
                # Whatever fails here fails again on the page that needs it, which can say why.
                with suppress(Exception):
                    for step in steps:
                        step()
                        self._give_way()


def _library_steps() -> Iterator[Step]:
    for section in _SECTIONS:
        yield partial(importlib.import_module, f"dlmcore.ui.{section}")
    yield partial(importlib.import_module, "pandas.io.formats.style")


def _study_steps(study: Study | None, run_id: str) -> Iterator[Step]:
    """Each fills a cache, and costs nothing the second time."""
    if study is None or (panel := study.panel) is None:
        return
    from dlmcore.charts.flat_zones import flatten
    from dlmcore.ui.priors import simulate
    from dlmcore.ui.settings import oddities_of

    yield partial(flatten, panel.zones)
    yield partial(oddities_of, panel)
    yield partial(simulate, panel, study.spec)
    if run := study.run(run_id) or study.current_run():
        yield from _run_steps(run)


def _run_steps(run: Run) -> Iterator[Step]:
    from dlmcore.analysis.conclusions import year_totals

    posterior = run.posterior
    yield from (posterior.seasonal_share, partial(year_totals, posterior))
    if posterior.paths.signal.size <= _MOST_CELLS:
        yield from (posterior.replicates, posterior.completed)


@st.cache_resource(show_spinner=False)
def _preparer() -> _Preparer:
    return _Preparer()


def prepare_ahead(study: Study | None) -> None:
    _preparer().notify(study, st.query_params.get("run", ""))


def load_chart_library() -> None:
    """An unseen chart and table make the browser fetch their code, which takes it about a second."""
    with st.container(key="unseen"):
        st.plotly_chart({"data": [{"type": "scatter"}], "layout": {"template": {}}}, key="unseen_chart")
        st.dataframe([])
