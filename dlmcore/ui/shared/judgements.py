"""What the Backtest and Schemes pages share."""

from __future__ import annotations

from collections.abc import Iterable

import streamlit as st

from dlmcore.analysis.findings import Judgement
from dlmcore.errors import InputError
from dlmcore.ui.frame.jobs import job_name, show_job
from dlmcore.ui.widgets.text import moment, plain, worded
from dlmcore.workspace.documents.findings import read_saved
from dlmcore.workspace.studies.study import Study

_ICONS = {"success": "check_circle", "info": "info", "warning": "warning", "error": "warning"}


def show_judgement(judgement: Judgement) -> None:
    st.subheader(worded(judgement.headline), anchor=False)
    getattr(st, judgement.level)(worded(judgement.detail), icon=f":material/{_ICONS[judgement.level]}:")


def show_sentences(sentences: Iterable[str]) -> None:
    if text := "\n".join(f"- {worded(sentence)}" for sentence in sentences):
        st.markdown(text)


def warn_if_stale(changes: tuple[str, ...], what: str) -> None:
    if changes:
        st.warning(
            f"The {' and the '.join(changes)} changed after this {what}, so it is out of date. Run it again.",
            icon=":material/update:",
        )


def show_unfinished(study: Study, kind: str) -> None:
    """Jobs under way, and any since the last good one that stopped or whose result is damaged."""
    superseded = False
    # Always there, so that what follows keeps its place among the elements when a job starts or ends.
    with st.container():
        for job in study.jobs(kind):
            if job.state == "done" and not superseded:
                try:
                    superseded = bool(read_saved(study, job))
                except InputError as error:
                    st.warning(
                        f"The {job_name(job)} of {moment(job.created)} cannot be read. {plain(error)}",
                        icon=":material/broken_image:",
                    )
            elif job.active or not superseded:
                show_job(job)
