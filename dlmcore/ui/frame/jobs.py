"""Background jobs on a page: start one, watch it, cancel it, start it again."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any, NoReturn

import streamlit as st

from dlmcore.ui.frame.navigation import workspace
from dlmcore.ui.widgets.problems import explained
from dlmcore.ui.widgets.text import duration, plain
from dlmcore.wording import count_of
from dlmcore.workspace.jobs.job import Job, JobProgress
from dlmcore.workspace.jobs.supervisor import LOG, WorkerState, ensure_worker, start_worker_soon
from dlmcore.workspace.studies.study import Study

POLL_SECONDS = 0.7
# Drawing charts takes the processor from the job itself.
DETAILS_POLL_SECONDS = 1.5
PREPARING = "Preparing the engine. This takes up to a minute the first time, and a few seconds after that."
JOB_NAMES = {"evaluate": "evaluation"}


def start_job(study: Study, kind: str = "fit", **request: Any) -> NoReturn:
    with explained():
        study.submit(kind, **request)
    st.rerun()


def job_name(job: Job) -> str:
    return JOB_NAMES.get(job.kind, job.kind)


def _show_progress(job: Job, worker: WorkerState) -> JobProgress:
    progress = job.progress
    if job.state == "running":
        left = "" if progress.seconds_left is None else f" · about {duration(progress.seconds_left)} left"
        text = plain(progress.stage) + left
    elif worker != "ready":
        text = "Waiting for the engine"
    else:
        ahead = sum(other.id < job.id for other in workspace().queue())
        text = f"Waiting for {count_of(ahead, 'other job')} to finish" if ahead else "Starting"
    st.progress(min(1.0, max(0.0, float(progress.fraction))), text)
    return progress


def show_job(job: Job, details: Callable[[JobProgress], None] | None = None) -> None:
    """Live progress while a job lasts, with `details` drawn under it; why it stopped, if it did."""
    state = job.state
    if state in ("queued", "running"):
        st.fragment(_watch_job, run_every=DETAILS_POLL_SECONDS if details else POLL_SECONDS)(job, details)
    elif state != "done":
        name = plain(job_name(job))
        if state == "failed":
            st.error(f"The {name} failed. {plain(job.error)}", icon=":material/error:")
        elif state == "interrupted":
            st.warning(
                f"The {name} was interrupted before it finished. Everything saved earlier is intact.",
                icon=":material/power_off:",
            )
        else:
            st.info(f"The {name} was cancelled.", icon=":material/cancel:")
        with st.container(horizontal=True):
            again = st.button(
                "Start again",
                key=f"restart-{job.id}",
                icon=":material/restart_alt:",
                help="With the data and settings that it had then.",
            )
            dismiss = st.button("Dismiss", key=f"dismiss-{job.id}", type="tertiary")
        if again or dismiss:
            with explained():
                job.restart() if again else job.delete()
            st.rerun()


def _watch_job(job: Job, details: Callable[[JobProgress], None] | None) -> None:
    if not job.active:
        st.rerun()
    worker = ensure_worker(workspace().root)
    with st.container(border=True):
        with st.container(horizontal=True, vertical_alignment="bottom"):
            progress = _show_progress(job, worker)
            cancel = st.button("Cancel", key=f"cancel-{job.id}", icon=":material/stop_circle:")
        if cancel:
            with explained():
                job.cancel()
            st.rerun()
        st.caption(
            PREPARING
            if worker == "starting"
            else "You can use the other pages, or close this tab, meanwhile."
        )
        if details:
            details(progress)


def _activity(study: Study | None) -> tuple[list[Job], list[tuple[str, bool]]]:
    jobs = [job for job in reversed(study.all_jobs()) if job.active] if study else []
    return jobs, [(job.id, job.has_preview) for job in jobs]


def show_activity(study: Study | None) -> None:
    """For the sidebar. It polls only while there is something to wait for."""
    start_worker_soon(workspace().root)
    jobs, drawn = _activity(study)
    if jobs:
        st.fragment(_watch_activity, run_every=POLL_SECONDS)(study, drawn)


def _watch_activity(study: Study | None, drawn: list[tuple[str, bool]]) -> None:
    worker, (jobs, present) = ensure_worker(workspace().root), _activity(study)
    # A job has ended or has a preview, so the page has something new to show.
    if not set(drawn) <= set(present):
        st.rerun()
    if worker == "broken":
        st.error(f"The engine could not start. See {LOG} in the workspace folder.")
    elif worker == "starting":
        st.caption(":material/hourglass_top: Preparing the engine…", help=PREPARING)
    if jobs:
        more = f", then {len(jobs) - 1} more" if len(jobs) > 1 else ""
        with st.container(gap=None):
            job = jobs[0]
            of = f" of {job.measure.short}" if job.measure and job.measure.key else ""
            st.caption(f"**{plain(job.label or job_name(job).capitalize() + of)}**{more}")
            _show_progress(job, worker)
