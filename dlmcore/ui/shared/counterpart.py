"""The other half of single against joint: found among the study's runs, or fitted in the background."""

from __future__ import annotations

from dataclasses import replace

import streamlit as st

from dlmcore.model.choice import refusal
from dlmcore.model.settings.spec import Spec
from dlmcore.ui.frame.jobs import show_job, start_job
from dlmcore.ui.frame.shell import loaded, require_study
from dlmcore.ui.widgets.text import worded
from dlmcore.workspace.jobs.job import Job
from dlmcore.workspace.storage.runs import MAIN, Run

ROLE = "counterpart"


def counterpart_spec(spec: Spec) -> Spec:
    """The paper's two models share their priors; any other's mean nothing to the single."""
    priors = spec.priors if spec.described.takes_absolute_priors else {}
    return replace(spec, model=spec.described.counterpart, priors=priors, without=())


def _is_counterpart(other: Run | Job, run: Run) -> bool:
    return (
        other.role in (MAIN, ROLE)
        and other.spec.described.joint != run.spec.described.joint
        and (other.fingerprint, other.spec.leave_out, other.spec.holdout)
        == (run.fingerprint, run.spec.leave_out, run.spec.holdout)
    )


def counterpart(run: Run, why: str) -> Run | None:
    """The newest fit of the other kind to the same data. Failing that, says `why` and offers to make one."""
    study, spec = require_study(), counterpart_spec(run.spec)
    name = "joint" if spec.described.joint else "single-zone"
    for other in study.runs(role=None):
        if _is_counterpart(other, run) and not other.preview and loaded(other):
            if not other.converged:
                st.warning(
                    f"**The {name} fit did not converge.** Its figures here may be wrong.",
                    icon=":material/warning:",
                )
            return other
    if reason := refusal(run.posterior.panel, spec.described):
        st.info(worded(f"This needs a second model. {reason.partition('. ')[0]}."), icon=":material/info:")
        return None
    st.markdown(why)
    jobs = [job for job in study.jobs("fit") if _is_counterpart(job, run) and job.state != "done"]
    if job := next((job for job in jobs if job.active or job.role == ROLE), None):
        show_job(job)
    elif st.button(
        f"Fit the {name} model too",
        type="primary",
        icon=":material/play_arrow:",
        help="It runs in the background on the same data, and leaves your present results as they are.",
    ):
        label = f"{name.capitalize()} model, to compare"
        start_job(study, spec=spec, label=label, role=ROLE, panel=run.posterior.panel)
    return None
