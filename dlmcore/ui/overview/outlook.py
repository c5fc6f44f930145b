"""What comes next, on the Overview."""

from __future__ import annotations

import plotly.graph_objects as go
import streamlit as st

from dlmcore.analysis import totals
from dlmcore.analysis.findings import Finding
from dlmcore.analysis.forecast import outlook
from dlmcore.charts.answers.forecast import forecast_chart
from dlmcore.model.covariates import Assumption
from dlmcore.model.posterior import Posterior
from dlmcore.ui.frame.navigation import link
from dlmcore.ui.shared.covariates import show_assumed
from dlmcore.ui.widgets.figures import show_figure
from dlmcore.ui.widgets.findings import cached, show_finding
from dlmcore.ui.widgets.text import worded
from dlmcore.windows import YEAR
from dlmcore.workspace.storage.runs import Run


def year_ahead(run: Run, covariates: dict[str, Assumption]) -> tuple[Finding, go.Figure | None]:
    return cached(run, _year_ahead, covariates=covariates)


def _year_ahead(posterior: Posterior, covariates: dict[str, Assumption]) -> tuple[Finding, go.Figure | None]:
    finding = outlook.forecast_finding(posterior, YEAR, covariates=covariates)
    bands = outlook.series_forecast(posterior, YEAR, covariates=covariates)
    if bands["mean"].isna().all():
        return finding, None
    past, title = outlook.history(posterior), totals.series_title(posterior)
    figure = forecast_chart(bands, past, title, past_months=3 * YEAR, is_total=True, height=320)
    if posterior.panel.measure.adds_up:
        figure.update_yaxes(rangemode="tozero")
    return finding, figure


def show_outlook(run: Run, covariates: dict[str, Assumption]) -> None:
    posterior = run.posterior
    finding, figure = year_ahead(run, covariates)
    left, right = st.columns([6, 5], gap="medium")
    with left:
        show_finding(finding, lead=False)
        show_assumed(run, covariates, YEAR)
        if posterior.spec.holdout:
            st.warning("The latest months were held out of this fit, so the forecast begins before they end.")
        if posterior.notes:
            st.caption(worded(" ".join(posterior.notes)))
        several = len(posterior.panel.zones) > 1
        link("forecast", worded("The forecast for each zone") if several else "The forecast by month")
    if figure is not None:
        with right:
            show_figure(figure, "overview_fan", finding.headline, toolbar=False)
