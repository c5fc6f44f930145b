"""Starting a fit, watching it, and the list of runs."""

from __future__ import annotations

from dataclasses import replace

import streamlit as st

from dlmcore.charts.checks.sampling import trace_chart
from dlmcore.model.settings.spec import FEWEST_DRAWS, MOST_DRAWS, Spec
from dlmcore.panel import Panel
from dlmcore.ui.checks.convergence import show_evidence, show_verdict
from dlmcore.ui.frame.jobs import show_job, start_job
from dlmcore.ui.frame.navigation import choose_run, link, link_to_results
from dlmcore.ui.frame.shell import current_run, loaded, warn_if_not_final, warn_of_unreadable_runs
from dlmcore.ui.shared.settings import SAMPLERS, about_samplers, describe_spec, show_anomalies
from dlmcore.ui.widgets.figures import show_figure
from dlmcore.ui.widgets.problems import explained
from dlmcore.ui.widgets.text import moment, plain, worded
from dlmcore.wording import count_of, format_span
from dlmcore.workspace.jobs.job import Job, JobProgress
from dlmcore.workspace.storage.runs import Run
from dlmcore.workspace.studies.study import Study

LIVE_TRACES = 4
FEWEST_LIVE_DRAWS = 6
RUNS_SHOWN = 8


def show_fit(study: Study, panel: Panel) -> None:
    run = current_run(study)
    finished = run if run and not run.preview and loaded(run) else None
    # Always there, so that the form keeps its place among the elements when a fit ends.
    with st.container():
        warn_of_unreadable_runs(study, run)
        if finished:
            warn_if_not_final(study, finished, offer_fit=False)
            show_verdict(finished)
    show_start(study, panel, first=run is None or run.preview)
    show_fits_in_hand(study)
    show_anomalies(study, panel)
    if finished and not finished.posterior.diagnostics.approximate:
        show_evidence(finished)
    show_runs(study, run)


def show_start(study: Study, panel: Panel, first: bool) -> None:
    """The settings are saved when the fit starts, so merely trying them outdates no run."""
    spec = study.spec
    samplers = spec.described.samplers
    with st.form("start", enter_to_submit=False):
        with st.container(horizontal=True, vertical_alignment="center"):
            span = format_span(panel.months[0], panel.months[-1])
            st.markdown(
                worded(f"{count_of(len(panel.zones), 'zone')} · {span} · {describe_spec(spec)}"),
                width="stretch",
            )
            link("assumptions", "Change the model or priors", section="model")
        holdout, sampler, draws, seed, start = st.columns([3, 4, 3, 2, 3], vertical_alignment="bottom")
        settings = {
            "holdout": holdout.number_input(
                "Months held out",
                0,
                max(spec.holdout, len(panel.months) - 1),
                spec.holdout,
                help="The last months are kept from the model and drawn over its forecast, as a check. "
                "Use 0 for a forecast that you will act on.",
            ),
            "sampler": sampler.selectbox(
                "Sampler",
                samplers,
                samplers.index(spec.sampler),
                format_func=SAMPLERS.__getitem__,
                help=about_samplers(spec.described),
            ),
            "draws": draws.number_input(
                "Draws",
                min_value=FEWEST_DRAWS,
                max_value=MOST_DRAWS,
                value=None,
                step=500,
                placeholder="Until converged",
                key=_draws_key(study, spec),
                help="Leave this empty to sample until the result is steady.",
            ),
            "seed": seed.number_input(
                "Seed", 0, value=spec.seed, help="The same seed repeats a fit exactly."
            ),
        }
        started = start.form_submit_button(
            "Start the fit" if first else "Fit again",
            type="primary" if first else "secondary",
            icon=":material/play_arrow:",
            width="stretch",
        )
    if started:
        with explained(stop=False):
            study.save_spec(replace(study.spec, **settings))  # type: ignore[arg-type]
            choose_run(None)
            if not study.fit_under_way():
                start_job(study)
            st.toast("A fit with these settings is already under way.")


def _draws_key(study: Study, spec: Spec) -> str:
    """Only a number box whose default is None can be emptied, so its value goes in through the state."""
    key = f"draws-{study.id}-{spec.draws}"
    st.session_state.setdefault(key, spec.draws)
    return key


def show_fits_in_hand(study: Study) -> None:
    """Those that are running or waiting, those that broke, and the last one if it was cancelled."""
    fits = study.fits()
    for job in reversed(fits):
        if job.state != "cancelled" or job is fits[0]:
            _show_fit(job)


def _show_fit(job: Job) -> None:
    def details(progress: JobProgress) -> None:
        with st.container():
            if job.has_preview:
                st.info(
                    "**An approximate preview is ready.** The result pages show it until the fit finishes.",
                    icon=":material/visibility:",
                )
                link_to_results(run="")
        lines = list(progress.traces.items())[:LIVE_TRACES]
        if lines and len(lines[0][1][0]) >= FEWEST_LIVE_DRAWS:
            chart = trace_chart(lines, "Draw (thinned)")
            show_figure(chart, f"live-{job.id}", "The sampler's draws so far", toolbar=False)

    show_job(job, details)


def show_runs(study: Study, shown: Run | None) -> None:
    runs, unreadable = [run for run in study.all_runs() if not run.preview], study.unreadable_runs()
    if not runs and not unreadable:
        return
    st.subheader("Runs", anchor=False)
    newest = study.current_run()
    for run in runs if st.session_state.get("all-runs") else runs[:RUNS_SHOWN]:
        badges = ":green-badge[Converged]" if run.converged else ":red-badge[Not converged]"
        own, measure = study.owns(run), study.measure_of(run)
        if own and "data" in study.changes_since(run):
            badges += " :yellow-badge[Earlier data]"
        with st.container(border=True, horizontal=True, vertical_alignment="center"):
            with st.container(gap=None):
                st.markdown(f"**{moment(run.created)}** {plain(run.label)} {badges}")
                counted = "" if own or measure is None else f"{plain(measure.description)} · "
                st.caption(f"{counted}{plain(run.saw)} · {describe_spec(run.spec)}")
            on_show = shown is not None and run.id == shown.id
            st.button(
                "Shown" if on_show else "Show",
                key=f"show-{run.id}",
                disabled=on_show or not own,
                help=None if own else "It counted another measure, or had another filter.",
                on_click=choose_run,
                args=(None if run == newest else run.id,),
            )
            with st.popover("More", type="tertiary", key=f"more-{run.id}"):
                _run_actions(study, run)
    if len(runs) > RUNS_SHOWN:
        st.toggle(f"Show all {len(runs)}", key="all-runs")
    for run_id, reason in unreadable.items():
        with st.container(border=True, horizontal=True, vertical_alignment="center"):
            st.markdown(f":red-badge[Cannot be opened] {plain(reason)}", width="stretch")
            _delete_button(study, run_id)


def _run_actions(study: Study, run: Run) -> None:
    st.download_button(
        "Download the run file",
        run.path.read_bytes,
        file_name=run.path.name,
        mime="application/octet-stream",
        key=f"download-{run.id}",
        on_click="ignore",
        type="tertiary",
        icon=":material/download:",
    )
    if st.button(
        "Go back to its settings",
        key=f"settings-{run.id}",
        type="tertiary",
        icon=":material/undo:",
        disabled=run.spec == study.spec or not study.owns(run),
    ):
        with explained():
            study.save_spec(run.spec)
        st.rerun()
    _delete_button(study, run.id)


def _delete_button(study: Study, run_id: str) -> None:
    if st.button("Delete for good", key=f"delete-{run_id}", type="tertiary", icon=":material/delete:"):
        with explained():
            study.delete_run(run_id)
        if st.query_params.get("run") == run_id:
            choose_run(None)
        st.rerun()
