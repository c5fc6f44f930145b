"""The sections of the Seasonality page."""

from __future__ import annotations

from dataclasses import dataclass
from functools import partial

import pandas as pd
import plotly.graph_objects as go
import streamlit as st

from dlmcore.analysis import totals
from dlmcore.analysis.season import drift as season_drift
from dlmcore.analysis.season import tables as seasonality
from dlmcore.analysis.season.findings import gradient_finding, peak_in_words, season_finding
from dlmcore.charts import seasonality as charts
from dlmcore.charts.sampling import prior_posterior_chart
from dlmcore.model.posterior import Posterior
from dlmcore.ui.shared.counterpart import counterpart
from dlmcore.ui.widgets.figures import show_figure
from dlmcore.ui.widgets.findings import cached, named, show_downloads, show_finding, show_status
from dlmcore.ui.widgets.tables import show_table
from dlmcore.ui.widgets.text import plain
from dlmcore.ui.widgets.zone_picker import chosen_zone, pick_zone, show_zone_map
from dlmcore.wording import format_number
from dlmcore.workspace.storage.runs import Run
from dlmcore.zones import WHOLE_AREA, Group

_UNITS = {True: "% of average", False: "Data's units"}


@dataclass(frozen=True)
class View:
    """What the user has chosen to look at."""

    run: Run
    zone: str
    other: str
    share: bool


def choose_view(run: Run) -> View:
    posterior, zones = run.posterior, run.posterior.panel.zones
    west, east = seasonality.outermost_zones(posterior)
    units, pair = st.columns(2, gap="medium")
    can_share = seasonality.shares_make_sense(posterior)
    share = can_share and units.segmented_control(
        "Show the season in", list(_UNITS), default=True, required=True, format_func=_UNITS.__getitem__,
        key="season_share", persist_state="session",
    )  # fmt: skip
    first, second = pair.columns(2)
    with first:
        zone = pick_zone(zones, default=west)
    ordered = sorted(zones.ids, key=zones.name)
    other = second.selectbox(
        "Compare with", ordered, ordered.index(east), format_func=zones.name,
        key=f"season_other_{run.fingerprint}", persist_state="session",
        help="At first, the most western zone is set against the most eastern.",
    )  # fmt: skip
    return View(run, zone, other, share)


def _curve_figure(posterior: Posterior, groups: tuple[Group, ...], share: bool) -> go.Figure | None:
    curves = {
        totals.series_name(posterior, group): seasonality.series_curve(posterior, group=group, share=share)
        for group in groups
    }
    curves = {name: table for name, table in curves.items() if table["mean"].notna().any()}
    title = (
        "Against the yearly average" if share else f"{totals.series_title(posterior)}, against the average"
    )
    return charts.yearly_curves(curves, title, share) if curves else None


def show_curves(view: View) -> None:
    run = view.run
    pair = tuple(map(run.posterior.panel.zones.group, dict.fromkeys((view.zone, view.other))))
    left, right = st.columns(2, gap="medium")
    with left:
        if figure := cached(run, _curve_figure, (WHOLE_AREA,), view.share):
            show_figure(figure, "season_total", cached(run, season_finding).headline)
        st.caption(plain(totals.total_note(run.posterior)))
    with right:
        headlines = " ".join(cached(run, season_finding, group).headline for group in pair)
        if figure := cached(run, _curve_figure, pair, view.share):
            show_figure(figure, "season_pair", headlines)
        st.caption(f"{plain(headlines)} The bands hold 95%.")
    for group in pair:
        show_status(run.posterior, group)


def _amplitude(view: View) -> tuple[str, str]:
    if view.share:
        return "amplitude_share", "Amplitude (% of average)"
    return "amplitude", f"Amplitude (± {view.run.posterior.panel.measure.monthly_unit})"


def show_across(view: View) -> None:
    run, zones = view.run, view.run.posterior.panel.zones
    table, (quantity, title) = cached(run, seasonality.seasonality_table), _amplitude(view)
    axis = st.session_state.get("season_axis", "longitude")
    timing, size = cached(run, gradient_finding, axis, view.share)
    places, zone = seasonality.positions(run.posterior, axis), chosen_zone(zones)
    left, right = st.columns(2, gap="medium")
    left.markdown(f"**Size.** {plain(size or timing)}")
    right.markdown(f"**Timing.** {plain(timing)}")
    left, right = st.columns(2, gap="medium")
    with left:
        figure = charts.amplitude_chart(table, zones, places, axis, quantity, title, zone)
        show_zone_map(figure, zones, "season_amplitude", size)
    with right:
        show_zone_map(charts.peak_chart(table, zones, places, axis, zone), zones, "season_peak", timing)
    left, right = st.columns([1, 3], vertical_alignment="center")
    left.segmented_control(
        "Plot against", ["longitude", "latitude"], default="longitude", required=True,
        format_func=str.capitalize, key="season_axis", persist_state="session", label_visibility="collapsed",
    )  # fmt: skip
    right.caption(
        "The wave is the smooth yearly rise and fall within the season. Its amplitude is half its height, "
        "and its peak (the phase) can differ from the single highest month. Click a point to pick a zone."
    )


def show_maps(view: View) -> None:
    run, zones = view.run, view.run.posterior.panel.zones
    table, zone = cached(run, seasonality.seasonality_table), chosen_zone(zones)
    left, right = st.columns(2, gap="medium")
    with left:
        figure = charts.amplitude_map(table, zones, *_amplitude(view), zone)
        show_zone_map(figure, zones, "season_amplitude_map", "The size of the yearly wave in each zone")
    with right:
        figure = charts.peak_map(table, zones, zone)
        show_zone_map(figure, zones, "season_peak_map", "When the yearly wave peaks in each zone")
    st.caption(
        f"The peak is clear in {table['peak_identified'].sum()} of {len(table)} zones: its 95% interval is "
        f"at most {seasonality.WIDEST_KNOWN_PEAK} months long. Click a zone to see its curve above."
    )


def show_change(view: View) -> None:
    why = (
        "This model takes the season to be the same every year. The single-zone model lets its size and "
        "timing drift, and so can say whether that holds."
    )
    single = view.run if view.run.spec.described.moving_season else counterpart(view.run, why)
    if single is None:
        return
    posterior, verdicts = single.posterior, cached(single, season_drift.constancy_table)
    show_finding(season_drift.constancy_finding(posterior, verdicts), lead=False)
    verdict = season_drift.zone_verdict(posterior, verdicts, view.zone)
    st.markdown(plain(verdict))
    if totals.status_of(posterior, view.zone) == "fitted":
        paths = cached(single, season_drift.path_table, zones=[view.zone])
        unit = posterior.panel.measure.monthly_unit
        titles = {"amplitude": f"Amplitude (± {unit})", "peak_month": "When the wave peaks"}
        for column, (quantity, title) in zip(st.columns(2, gap="medium"), titles.items(), strict=True):
            with column:
                show_figure(charts.path_chart(paths, quantity, title), f"path_{quantity}", verdict)
        figure = charts.path_chart(paths, "level", f"Level ({unit})")
        show_figure(figure, "path_level", "The zone's level, without its season")
        st.caption(
            "The verdict tests the whole path at once, so it can find a drift that no month's band shows. "
            "The amplitude is in the data's units, and tends to follow any large change in the level. The "
            "peak has no line while the wave is too faint to time."
        )
        _show_precisions(single, view.zone)
    _show_verdicts(posterior, verdicts)


def _show_precisions(single: Run, zone: str) -> None:
    fold = st.expander("Precisions, against their priors", key="season_precisions", on_change="rerun")
    if fold.open:
        with fold:
            curves = cached(single, season_drift.precision_curves, zone)
            show_figure(prior_posterior_chart(curves), "precisions", "Each precision beside its prior")
            st.caption(
                "The higher a precision, the steadier that part. Each curve is drawn to the same height."
            )


def _show_verdicts(posterior: Posterior, verdicts: pd.DataFrame) -> None:
    chance = partial(st.column_config.NumberColumn, format="%.3f")
    columns = {
        "name": "Zone",
        "verdict": "Verdict",
        "reason": "Why",
        "p_constant": chance(
            "p, whole wave", help="A constant wave is doubtful below 0.05, and ruled out below 0.01."
        ),
        "p_amplitude": chance("p, size"),
        "p_phase": chance("p, timing"),
    }
    table = named(posterior, verdicts).sort_values("p_constant", kind="stable")
    show_table(table, "constancy", column_order=list(columns), column_config=columns)
    show_downloads(
        {
            "Paths of every zone": lambda: season_drift.path_table(posterior),
            "Precisions": lambda: season_drift.precision_table(posterior),
        }
    )


def show_numbers(view: View) -> None:
    posterior, (quantity, _) = view.run.posterior, _amplitude(view)
    table = named(posterior, cached(view.run, seasonality.seasonality_table))
    table["peak"] = [peak_in_words(row) for row in table.to_dict("records")]
    size, sizes = st.column_config.Column, [quantity, f"{quantity}_q2.5", f"{quantity}_q97.5"]
    formats = dict.fromkeys(sizes, "{:.1%}".format if view.share else format_number)
    columns = {
        "name": "Zone",
        quantity: size("Amplitude"),
        f"{quantity}_q2.5": size("From", help="The lower end of the 95% interval."),
        f"{quantity}_q97.5": size("To", help="The upper end of the 95% interval."),
        "peak": "The wave's peak, with its 95% interval",
        "phase": st.column_config.NumberColumn("Phase (radians)", format="%.2f"),
    }
    show_table(table, "seasonality", formats, column_order=list(columns), column_config=columns)
    show_downloads(
        {
            "Every zone's curve": lambda: seasonality.curve_table(posterior, share=view.share),
            "The total's curve": lambda: seasonality.series_curve(posterior, share=view.share),
        }
    )
