"""The verdict on a fit, with the evidence for it underneath."""

from __future__ import annotations

import streamlit as st

from dlmcore.analysis.diagnostics import parameters
from dlmcore.charts.checks.sampling import prior_posterior_chart, trace_chart
from dlmcore.ui.frame.navigation import link_to_results
from dlmcore.ui.widgets.figures import show_figure
from dlmcore.ui.widgets.findings import show_notes, show_tabs
from dlmcore.ui.widgets.tables import show_table
from dlmcore.ui.widgets.text import duration, plain
from dlmcore.workspace.storage.runs import Run

TRACES_SHOWN = 4


def show_verdict(run: Run) -> None:
    verdict = parameters.verdict(run.posterior)
    alert, icon = {
        "good": (st.success, ":material/check_circle:"),
        "caution": (st.warning, ":material/warning:"),
        "bad": (st.error, ":material/warning:"),
    }[verdict.level]
    alert(f"**{verdict.headline}** {plain(verdict.detail)}", icon=icon)
    if verdict.level != "bad":
        link_to_results()
    show_notes(run.posterior)


def show_evidence(run: Run) -> None:
    checks = run.posterior.diagnostics
    st.subheader("The evidence", anchor=False)
    figures = {
        "Worst R-hat": (
            parameters.format_rhat(checks.max_rhat),
            f"Agreement between chains. It must be below {parameters.MAX_RHAT}.",
        ),
        "Fewest effective draws": (
            f"{checks.min_ess:,.0f}",
            f"Bulk ESS. It must reach {parameters.MIN_ESS}.",
        ),
        "Divergences": (f"{checks.divergences:,}", "Steps on which the sampler lost its way. None is best."),
        "Draws": (f"{checks.draws:,}", f"{checks.acceptance:.0%} of proposals were accepted."),
        "Time": (duration(checks.seconds), None),
    }
    for column, (label, (value, meaning)) in zip(st.columns(len(figures)), figures.items(), strict=True):
        column.metric(label, value, help=meaning)
    views = {
        "Traces": _show_traces,
        "Prior against posterior": _show_learning,
        "Parameters": _show_parameters,
    }
    show_tabs(views, run, "evidence")


def _show_traces(run: Run) -> None:
    posterior = run.posterior
    names = parameters.parameter_names(posterior)
    st.caption(
        "Healthy chains lie on top of each other in a level band, with no drift and no long flat stretch."
    )
    chosen = st.multiselect(
        "Parameters",
        range(len(names)),
        format_func=names.__getitem__,
        max_selections=12,
        placeholder="Showing the slowest to settle. Choose others…",
        label_visibility="collapsed",
        key=f"traces-{run.id}",
    )
    if rows := chosen or parameters.slowest_parameters(posterior, TRACES_SHOWN):
        chart = trace_chart([(names[row], posterior.chains[:, :, row]) for row in rows])
        show_figure(chart, "traces", "The draws of each chain, in order")


def _show_learning(run: Run) -> None:
    st.caption(
        "Where the posterior is much narrower than the prior, the data has decided. Where the two look "
        "alike, the answer rests on the prior. Each curve is drawn to the same height."
    )
    if curves := parameters.priors_and_posteriors(run.posterior):
        show_figure(prior_posterior_chart(curves), "learning", "Each prior beside its posterior")


def _show_parameters(run: Run) -> None:
    number = st.column_config.NumberColumn
    headings = {"mean": "Mean", "sd": "SD", "q2.5": "2.5%", "q97.5": "97.5%"}
    show_table(
        parameters.parameter_table(run.posterior),
        "parameters",
        column_order=["parameter", "label", "zone", *headings, "ess_bulk", "rhat"],
        column_config={
            "parameter": "Parameter",
            "label": "Meaning",
            "zone": "Zone",
            **{column: number(heading, format="%.3g") for column, heading in headings.items()},
            "ess_bulk": number("Effective draws", format="%.0f"),
            "rhat": number("R-hat", format="%.3f"),
        },
    )
