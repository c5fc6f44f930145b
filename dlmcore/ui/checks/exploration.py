"""What the data shows before any model."""

from __future__ import annotations

from dataclasses import dataclass

import pandas as pd
import plotly.graph_objects as go
import streamlit as st
from streamlit.delta_generator import DeltaGenerator

from dlmcore.analysis.explore import patterns as exploration
from dlmcore.analysis.explore.correlation import Correlations, zone_correlations
from dlmcore.analysis.overall import as_rates, overall_series
from dlmcore.analysis.totals import has_exposure
from dlmcore.charts.base.maps import colour_limits, zone_map
from dlmcore.charts.checks import exploration as charts
from dlmcore.panel import Panel
from dlmcore.ui.frame.shell import groups_on_offer
from dlmcore.ui.widgets.figures import show_figure
from dlmcore.ui.widgets.findings import choose_rates, show_tabs
from dlmcore.ui.widgets.tables import download_table, show_table
from dlmcore.ui.widgets.text import worded
from dlmcore.ui.widgets.zone_picker import pick_group, show_zone_map
from dlmcore.windows import YEAR
from dlmcore.wording import format_month, format_number
from dlmcore.workspace.studies.study import Study
from dlmcore.zones import Group

WINDOWS = {1: "One month", YEAR: "12 months", 0: "All months"}


@dataclass(frozen=True)
class View:
    """What the user has chosen to look at."""

    panel: Panel  # per exposure, if that was asked for
    fingerprint: str
    per_exposure: bool
    group: Group
    series: pd.Series
    subject: str
    left_out: tuple[str, ...]
    spare_columns: list[DeltaGenerator]  # beside the zone, for a section's own choices


def show_exploration(study: Study, panel: Panel) -> None:
    st.markdown(worded(exploration.overview(panel)))
    show_tabs(SECTIONS, choose_view(study, panel), "explore_tab")


def choose_view(study: Study, panel: Panel) -> View:
    has_rates = has_exposure(panel)
    zone_column, *rate_column, window_column, month_column = st.columns(
        [3, 1.8, 3.5, 3] if has_rates else [3, 3.3, 4]
    )
    with zone_column:
        group = pick_group(panel.zones, groups=groups_on_offer(study, panel.zones))
    with rate_column[0] if has_rates else zone_column:
        per_exposure = choose_rates(panel, "explore_rates")
    shown, series = as_rates(panel) if per_exposure else panel, overall_series(panel, per_exposure, group)
    subject = group.name
    if len(panel.zones) == 1:
        subject = panel.zones.names[0]
    elif group.is_whole_area:
        subject = "All zones together" if panel.measure.adds_up else "The average zone"
    spare = [window_column, month_column]
    return View(shown, study.fingerprint, per_exposure, group, series, subject, study.spec.leave_out, spare)


def _choose_months(view: View) -> tuple[pd.Period, int]:
    """The last month on the map, and how many it covers."""
    window_column, month_column = view.spare_columns
    window = window_column.segmented_control(
        "The map shows", list(WINDOWS), default=YEAR, required=True, format_func=WINDOWS.__getitem__,
        key="explore_window", persist_state="session", width="stretch",
    )  # fmt: skip
    months = list(view.panel.months.astype(str))
    last = months[-1]
    if len(months) > 1:
        chosen = month_column.select_slider(
            "Month" if window == 1 else "Up to", months, last, key=f"explore_month_{view.fingerprint}",
            format_func=lambda month: format_month(month, short=True), disabled=not window,
        )  # fmt: skip
        last = chosen if window else last
    return pd.Period(last, freq="M"), window or len(months)


def _lead(heading: str, finding: str) -> None:
    st.markdown(f"**{heading}.** {worded(finding)}")


def _side_by_side(*sections: tuple[str, str, go.Figure | None]) -> None:
    """The sentences have a row of their own, so that the charts stay level however they wrap."""
    for column, (heading, finding, _) in zip(st.columns(len(sections), gap="medium"), sections, strict=True):
        with column:
            _lead(heading, finding)
    for column, (heading, finding, figure) in zip(
        st.columns(len(sections), gap="medium"), sections, strict=True
    ):
        if figure is not None:
            with column:
                show_figure(figure, f"explore_{heading.lower().replace(' ', '_')}", finding)


def show_map_and_series(view: View) -> None:
    panel, (last, window) = view.panel, _choose_months(view)
    means, limits = exploration.map_values(panel, last, window)
    where = exploration.map_finding(panel, last, window)
    when = exploration.series_finding(panel, view.series, view.subject)
    mapped = panel.months[panel.months <= last][-window:]

    left, right = st.columns(2, gap="medium")
    with left:
        _lead("Where", where)
    with right:
        _lead("Over time", when)
    left, right = st.columns(2, gap="medium")
    with left:
        figure = zone_map(
            panel.zones,
            means,
            panel.measure.monthly_title + ", on average" * (window > 1),
            whole=window == 1 and panel.measure.whole and not view.per_exposure,
            limits=colour_limits(means) or limits,
            highlight=view.group.ids,
            height=390,
        )
        show_zone_map(figure, panel.zones, "explore_map", where)
        st.caption(worded("Click a zone to open its profile."))
    if view.series.notna().any():
        with right:
            shaded = mapped if len(mapped) < len(panel.months) else []
            figure = charts.series_chart(
                view.series, panel.measure.monthly_title, shaded, view.left_out, height=390
            )
            show_figure(figure, "explore_series", when)
            notes = ["The shaded months are on the map."] if len(shaded) else []
            if view.group.only_zone is None and not panel.observed[:, panel.observed.any(axis=0)].all():
                notes.append("A zone with a gap is counted at its usual share.")
            st.caption(worded(" ".join(notes)))


def show_years(view: View) -> None:
    if view.series.isna().all():
        st.info("This zone has no data. Pick another.")
        return
    title, pairs = view.panel.measure.monthly_title, exploration.year_before(view.series)
    _side_by_side(
        ("Through the year", exploration.season_finding(view.series), charts.years_chart(view.series, title)),
        (
            "Year on year",
            exploration.year_before_finding(pairs),
            None if pairs.empty else charts.year_before_chart(pairs, title),
        ),
    )


@st.cache_data(max_entries=8, show_spinner=False)
def _zone_correlations(_panel: Panel, key: tuple[str, bool], adjusted: bool) -> Correlations:
    return zone_correlations(_panel, adjusted)


def show_spread_and_correlations(view: View) -> None:
    panel, group = view.panel, view.group
    alike = _zone_correlations(
        panel, (view.fingerprint, view.per_exposure), st.session_state.get("explore_adjusted", True)
    )
    shares = exploration.value_shares(panel, group)
    _side_by_side(
        (
            "Spread of values",
            exploration.spread_finding(panel, group),
            None
            if shares.empty
            else charts.histogram_chart(shares, panel.measure.monthly_title, view.subject),
        ),
        (
            "Distance",
            alike.finding,
            None if alike.pairs.empty else charts.correlation_chart(alike, panel.zones, group),
        ),
    )
    distance = st.columns(2, gap="medium")[1]
    distance.toggle(
        "Take out each zone's season and trend first",
        value=True,
        key="explore_adjusted",
        help="A shared season or a long decline makes even unrelated zones rise and fall together.",
    )
    with distance:
        download_table(alike.pairs, "correlations", "Correlations between zones")


def show_numbers(view: View) -> None:
    show_table(
        exploration.zone_table(view.panel),
        "zone summary",
        dict.fromkeys(["mean", "mean_last_12_months", "lowest", "highest"], format_number),
        column_config={
            "zone": None if view.panel.zones.names == view.panel.zones.ids else "Code",
            "name": "Zone",
            "months_observed": "Months with data",
            "mean": "Monthly mean",
            "mean_last_12_months": "Mean of last 12 months",
            "lowest": "Lowest month",
            "highest": "Highest month",
        },
    )
    with st.container(horizontal=True, gap="medium"):
        download_table(view.panel.to_long, "monthly values", "Every monthly value")
        download_table(lambda: exploration.year_before(view.series), "year on year", "Year on year")


SECTIONS = {
    "Where and when": show_map_and_series,
    "Seasons and years": show_years,
    "Spread and distance": show_spread_and_correlations,
    "The numbers": show_numbers,
}
