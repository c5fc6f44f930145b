"""Work done while the user reads one page, so that the next opens at once."""

from __future__ import annotations

import importlib
import threading
import time
from contextlib import suppress

import streamlit as st

from dlmcore.workspace.studies.study import Study

_DRAWING_SECONDS = 0.5  # left to the browser after a script has ended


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
        # By name, because it imports the pages, which import this frame.
        preloads = importlib.import_module("dlmcore.ui.preloads")
        libraries = preloads.library_steps()
        while self._wanted.wait():
            self._wanted.clear()
            for steps in (libraries, preloads.study_steps(self._study, self._run_id)):
                self._give_way()
                # Whatever fails here fails again on the page that needs it, which can say why.
                with suppress(Exception):
                    for step in steps:
                        step()
                        self._give_way()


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
