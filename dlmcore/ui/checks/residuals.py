"""Residuals: how closely the model follows the data, and what it misses."""

from __future__ import annotations

from dataclasses import dataclass, replace
from functools import partial

import pandas as pd
import plotly.graph_objects as go
import streamlit as st

from dlmcore.analysis import totals
from dlmcore.analysis.diagnostics import residual_checks as checks
from dlmcore.analysis.diagnostics import residuals
from dlmcore.analysis.overall import shown_measure
from dlmcore.analysis.season.tables import positions
from dlmcore.charts.checks import residuals as charts
from dlmcore.model.posterior import Posterior
from dlmcore.panel import Panel
from dlmcore.ui.frame.navigation import link
from dlmcore.ui.frame.shell import require_run
from dlmcore.ui.shared.counterpart import counterpart
from dlmcore.ui.widgets.figures import show_figure
from dlmcore.ui.widgets.findings import (
    cached,
    choose_rates,
    named,
    show_downloads,
    show_finding,
    show_status,
    show_tabs,
)
from dlmcore.ui.widgets.tables import show_table
from dlmcore.ui.widgets.text import plain, worded
from dlmcore.ui.widgets.zone_picker import pick_zone
from dlmcore.workspace.storage.runs import Run
from dlmcore.workspace.studies.study import Study
from dlmcore.zones import WHOLE_AREA, Group

MANY_ZONES = 500  # with more, simulating the past takes seconds, so it waits to be asked for


@dataclass(frozen=True)
class View:
    """What the user has chosen to look at."""

    run: Run
    zone: str
    per_exposure: bool

    def fitted(self, run: Run) -> pd.DataFrame:
        return cached(run, residuals.fitted_table, zones=[self.zone], per_exposure=self.per_exposure)

    @property
    def unit(self) -> str:
        return totals.series_title(self.run.posterior, self.per_exposure)

    @property
    def group(self) -> Group:
        return self.run.posterior.panel.zones.group(self.zone)

    @property
    def name(self) -> str:
        return self.group.name


def show_residuals(study: Study, panel: Panel) -> None:
    run = require_run()
    show_finding(cached(run, checks.residual_finding))
    view = choose_view(run)
    sections = {
        "Against the data": show_predictive,
        "One step ahead": show_one_step,
        "Single against joint": show_comparison,
    }
    if len(panel.zones) > MANY_ZONES:
        sections = {"One step ahead": show_one_step} | sections
    show_tabs(sections | ({"Gaps": show_gaps} if has_gaps(run.posterior) else {}), view, "residuals_tab")


def choose_view(run: Run) -> View:
    posterior, zones = run.posterior, run.posterior.panel.zones
    zone_column, rate_column, _ = st.columns([3, 1.9, 5], gap="medium")
    with zone_column:
        zone = pick_zone(zones, default=zones.ids[int(posterior.used.sum(axis=0).argmax())])
    with rate_column:
        per_exposure = choose_rates(posterior.panel)
    show_status(posterior, zones.group(zone))
    return View(run, zone, per_exposure)


def show_predictive(view: View) -> None:
    posterior, fitted = view.run.posterior, view.fitted(view.run)
    if fitted["mean"].isna().all():
        st.markdown(f"There are no values to draw for {plain(view.name)}.")
        return
    sentence = checks.predictive_sentence(
        fitted, view.name, shown_measure(posterior.panel, view.per_exposure)
    )
    st.markdown(worded(sentence))
    show_figure(charts.predictive_chart(fitted, view.unit), "predictive", sentence)
    if (fitted["cell"] == "observed").any():
        figure = charts.difference_chart(fitted, "Observed less model")
        show_figure(figure, "difference", "Each observation less the model's value for it")
        st.caption(
            "These charts are within-sample: the model has seen the very months that it is drawn against, so "
            "they flatter it. The one-step errors are a harder test, and the backtest is the real one."
        )
    every = partial(residuals.fitted_table, posterior, per_exposure=view.per_exposure)
    show_downloads({"Fitted values of every zone": every})


def _heat_map(posterior: Posterior) -> go.Figure:
    zones, errors = posterior.panel.zones, posterior.innovations()
    return charts.residual_heat_map(posterior.months, zones, errors, positions(posterior))


def show_one_step(view: View) -> None:
    run, posterior = view.run, view.run.posterior
    errors = posterior.innovations()[:, posterior.panel.zones.index(view.zone)]
    finding = cached(run, checks.residual_finding, view.group)
    show_finding(finding, lead=False)
    if pd.notna(errors).any():
        show_figure(charts.one_step_chart(posterior.months, errors), "one_step", finding.headline)
    pooled = st.toggle(
        "Pool all zones in the next two charts", key="residuals_pooled", persist_state="session"
    )
    group = WHOLE_AREA if pooled else view.group
    correlations, pairs = (
        cached(run, table, group) for table in (checks.autocorrelation_table, checks.quantile_pairs)
    )
    if not correlations.empty:
        left, right = st.columns(2, gap="medium")
        with left:
            show_figure(
                charts.autocorrelation_chart(correlations), "autocorrelation", "Autocorrelation by lag"
            )
            st.caption("A tall bar at 1 means streaks, and one at 12 a season that the model has missed.")
        with right:
            show_figure(charts.quantile_chart(pairs), "quantiles", "The errors against a normal distribution")
            st.caption("Q-Q plot. Ends that bend away from the line mean more extreme months than expected.")
    if pd.notna(posterior.innovations()).any():
        st.markdown(
            "**Every zone and month**, from west to east. An upright stripe is a month that surprised the "
            "model everywhere; a level streak is a zone that it follows badly."
        )
        show_figure(cached(run, _heat_map), "heat_map", "One-step errors by zone and month")
    show_downloads(
        {
            "One-step errors": lambda: residuals.residual_table(posterior),
            "Autocorrelation": lambda: correlations,
            "Q-Q points": lambda: pairs,
        }
    )


def _compare(posterior: Posterior, other: Run) -> pd.DataFrame:
    return residuals.rmse_comparison(posterior, other.posterior)


def show_comparison(view: View) -> None:
    why = "Does borrowing from other zones help? Fit the other kind of model to see both side by side."
    other, posterior = counterpart(view.run, why), view.run.posterior
    number = partial(st.column_config.NumberColumn, format="%.3g")
    if other is None:
        table, columns = cached(view.run, residuals.rmse_table), {"rmse": number("Within-sample RMSE")}
    else:
        single, joint = sorted((view.run, other), key=lambda run: run.spec.described.joint)
        table = cached(single, _compare, joint)
        st.markdown(f"**Within-sample.** {checks.rmse_finding(table)}")
        if view.zone in set(table["zone"]):
            _show_side_by_side(view, single, joint)
        columns = {
            "rmse_single": number("Within-sample RMSE, single"),
            "rmse_joint": number("Within-sample RMSE, joint"),
            "ratio": number("Single over joint", format="%.2f"),
        }
    st.info(
        "**A closer fit to the past is not a better forecast.** The paper's joint model takes each shared "
        "monthly shock for a lasting change, so it follows the past very closely. The other joint models "
        "leave such shocks in the noise. Only a backtest shows which forecasts better.",
        icon=":material/fact_check:",
    )
    link("checks", "Go to the backtest", section="backtest")
    shown = {"name": "Zone", **columns}
    show_table(named(posterior, table), "within-sample rmse", column_order=list(shown), column_config=shown)
    st.caption(
        "RMSE is the root mean square of a month's error over the predictive draws, averaged over months. "
        f"Unit: {plain(posterior.panel.measure.monthly_unit)}."
    )


def _heading(run: Run) -> str:
    model = run.spec.described
    return f"{'Zones together' if model.joint else 'Each zone alone'}: {model.phrase}"


def _show_side_by_side(view: View, *runs: Run) -> None:
    columns = st.columns(2, gap="medium")
    for column, run in zip(columns, runs, strict=True):
        column.markdown(f"**{_heading(run)}**")
    shown = ["month", "zone", "observed", "cell", "mean", "q2.5", "q50", "q97.5"]
    for name, draw, title in (
        ("predictive", charts.predictive_chart, view.unit),
        ("difference", charts.difference_chart, "Observed less model"),
    ):
        figures = [draw(view.fitted(run)[shown], title, 260) for run in runs]
        charts.share_range(*figures)
        for column, run, figure in zip(columns, runs, figures, strict=True):
            with column:
                show_figure(figure, f"{name}_{run.spec.model}", f"{_heading(run)}: {name}")


def has_gaps(posterior: Posterior) -> bool:
    return not posterior.used[:, totals.counted_zones(posterior)].all()


def show_gaps(view: View) -> None:
    posterior = view.run.posterior
    gaps = cached(view.run, residuals.gap_table, per_exposure=view.per_exposure)
    sentence = checks.gap_finding(posterior, gaps)
    st.markdown(worded(sentence))
    if view.zone not in set(gaps["zone"]):
        chosen, view = view.name, replace(view, zone=gaps["zone"].iloc[0])
        st.caption(plain(f"There are none to draw for {chosen}, so this chart is of {view.name}."))
    show_figure(charts.predictive_chart(view.fitted(view.run), view.unit), "gaps", sentence)
    number = partial(st.column_config.NumberColumn, format="%.4g")
    columns = {
        "month": "Month",
        "name": "Zone",
        "q50": number("Estimate"),
        "q2.5": number("From", help="The lower end of the 95% interval."),
        "q97.5": number("To", help="The upper end of the 95% interval."),
        "cell": "Why",
    } | ({"observed": number("Value left out")} if gaps["observed"].notna().any() else {})
    show_table(named(posterior, gaps), "gap estimates", column_order=list(columns), column_config=columns)
