"""The sections of the Seasons page."""

from __future__ import annotations

from functools import partial

import pandas as pd
import plotly.graph_objects as go
import streamlit as st

from dlmcore.analysis import totals
from dlmcore.analysis.season import drift as season_drift
from dlmcore.analysis.season import tables as seasonality
from dlmcore.analysis.season.findings import gradient_finding, peak_in_words, season_finding, time_to_act
from dlmcore.charts.answers import seasonality as charts
from dlmcore.charts.checks.sampling import prior_posterior_chart
from dlmcore.model.posterior import Posterior
from dlmcore.naming import Naming
from dlmcore.ui.frame.shell import groups_on_offer
from dlmcore.ui.shared.counterpart import counterpart
from dlmcore.ui.widgets.figures import show_figure
from dlmcore.ui.widgets.findings import cached, named, show_downloads, show_finding, show_status
from dlmcore.ui.widgets.tables import show_table
from dlmcore.ui.widgets.text import naming_in_use, worded
from dlmcore.ui.widgets.zone_picker import chosen_zone, pick_group, pick_zone, show_zone_map, show_zone_points
from dlmcore.wording import count_of, format_number
from dlmcore.workspace.storage.runs import Run
from dlmcore.workspace.studies.study import Study
from dlmcore.zones import WHOLE_AREA, Group

_UNITS = {True: "% of average", False: "Data's units"}
_NO_PLACE = "This area has no place on the map. Its amplitude and phase are under The numbers."


def show_answer(run: Run) -> None:
    with st.container(gap="xsmall"):
        show_finding(cached(run, season_finding))
        show_finding(cached(run, time_to_act), lead=False)


def _choose_share(posterior: Posterior) -> bool:
    return seasonality.shares_make_sense(posterior) and bool(
        st.segmented_control(
            "Show the season in", list(_UNITS), default=True, required=True, format_func=_UNITS.__getitem__,
            key="season_share", persist_state="session",
        )
    )  # fmt: skip


def _show_chosen_status(posterior: Posterior) -> None:
    if zone := chosen_zone(posterior.panel.zones):
        show_status(posterior, posterior.panel.zones.group(zone))


def _curve_figure(
    posterior: Posterior, groups: tuple[Group, ...], share: bool, naming: Naming
) -> go.Figure | None:
    curves = {
        naming.whole_area if group.is_whole_area else group.name: seasonality.series_curve(
            posterior, group=group, share=share
        )
        for group in groups
    }
    curves = {name: table for name, table in curves.items() if table["mean"].notna().any()}
    title = (
        "Against the yearly average" if share else f"{totals.series_title(posterior)}, against the average"
    )
    return charts.yearly_curves(curves, title, share) if curves else None


def show_curves(study: Study, run: Run) -> None:
    """The whole area, beside the zone or group in focus and one other."""
    posterior, zones = run.posterior, run.posterior.panel.zones
    left, right = st.columns(2, gap="medium") if len(zones) > 1 else (st.container(), None)
    with left:
        share = _choose_share(posterior)
        if figure := cached(run, _curve_figure, (WHOLE_AREA,), share, naming_in_use()):
            show_figure(figure, "season_total", cached(run, season_finding).headline)
        st.caption(worded(f"The band holds 95%. {totals.total_note(posterior)}"))
    if right is None:
        return
    with right:
        pair = _choose_pair(study, run)
        headlines = " ".join(cached(run, season_finding, group).headline for group in pair)
        if figure := cached(run, _curve_figure, pair, share, naming_in_use()):
            show_figure(figure, "season_pair", headlines)
        st.caption(worded(headlines))
    for group in pair:
        show_status(posterior, group)


def _choose_pair(study: Study, run: Run) -> tuple[Group, ...]:
    zones = run.posterior.panel.zones
    west, east = seasonality.outermost_zones(run.posterior)
    first, second = st.columns(2)
    with first:
        group = pick_group(zones, all_label="The most western", groups=groups_on_offer(study, zones))
    names = dict(sorted(zip(zones.ids, zones.names, strict=True), key=lambda pair: pair[1]))
    other = second.selectbox(
        "Compare with", list(names), list(names).index(east), format_func=names.__getitem__,
        key=f"season_other_{run.fingerprint}", persist_state="session",
    )  # fmt: skip
    return tuple(dict.fromkeys((zones.group(west) if group.is_whole_area else group, zones.group(other))))


def _amplitude(run: Run, share: bool) -> tuple[str, str]:
    if share:
        return "amplitude_share", "Amplitude (% of average)"
    return "amplitude", f"Amplitude (± {run.posterior.panel.measure.monthly_unit})"


def show_across(study: Study, run: Run) -> None:
    posterior, zones = run.posterior, run.posterior.panel.zones
    if not zones.located:
        st.info(_NO_PLACE)
        return
    sentences, figures = st.columns(2, gap="medium"), st.columns(2, gap="medium")
    with st.container(horizontal=True, gap="medium"):
        axis = st.segmented_control(
            "Plot against", ["longitude", "latitude"], default="longitude", required=True,
            format_func=str.capitalize, key="season_axis", persist_state="session",
        )  # fmt: skip
        share = _choose_share(posterior)
    table, (quantity, title) = cached(run, seasonality.seasonality_table), _amplitude(run, share)
    timing, size = cached(run, gradient_finding, axis, share)
    places, zone = seasonality.positions(posterior, axis), chosen_zone(zones)
    sentences[0].markdown(f"**Size.** {worded(size or timing)}")
    sentences[1].markdown(f"**Timing.** {worded(timing)}")
    with figures[0]:
        figure = charts.amplitude_chart(table, zones, places, axis, quantity, title, zone)
        show_zone_points(figure, zones, "season_amplitude", size or timing)
    with figures[1]:
        show_zone_points(charts.peak_chart(table, zones, places, axis, zone), zones, "season_peak", timing)
    st.caption(
        worded(
            "The wave is the smooth yearly rise and fall within the season. Its amplitude is half its "
            "height, and its peak (the phase) can differ from the single highest month. Click a point to "
            "pick a zone."
        )
    )
    _show_chosen_status(posterior)


def show_maps(study: Study, run: Run) -> None:
    zones = run.posterior.panel.zones
    if not zones.located:
        st.info(_NO_PLACE)
        return
    table, zone = cached(run, seasonality.seasonality_table), chosen_zone(zones)
    left, right = st.columns(2, gap="medium")
    share = _choose_share(run.posterior)
    with left:
        figure = charts.amplitude_map(table, zones, *_amplitude(run, share), zone)
        show_zone_map(figure, zones, "season_amplitude_map", "The size of the yearly wave in each zone")
    with right:
        figure = charts.peak_map(table, zones, zone)
        show_zone_map(figure, zones, "season_peak_map", "When the yearly wave peaks in each zone")
    st.caption(
        worded(
            f"The peak is clear in {table['peak_identified'].sum():,} of {count_of(len(table), 'zone')}. "
            f"Clear means that its 95% interval is at most {seasonality.WIDEST_KNOWN_PEAK} months long. "
            "Click a zone to open its profile."
        )
    )
    _show_chosen_status(run.posterior)


def show_change(study: Study, run: Run) -> None:
    why = (
        "This model takes the season to be the same every year. The single-zone model lets its size and "
        "timing drift, and so can say whether that holds."
    )
    single = run if run.spec.described.moving_season else counterpart(run, why)
    if single is None:
        return
    posterior, verdicts = single.posterior, cached(single, season_drift.constancy_table)
    show_finding(season_drift.constancy_finding(posterior, verdicts), lead=False)
    with st.container(width=320):
        zone = pick_zone(posterior.panel.zones, default=seasonality.outermost_zones(posterior)[0])
    _show_chosen_status(run.posterior)
    verdict = season_drift.zone_verdict(posterior, verdicts, zone)
    st.markdown(worded(verdict))
    if totals.status_of(posterior, zone) == "fitted":
        paths = cached(single, season_drift.path_table, zones=[zone])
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
        _show_precisions(single, zone)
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


def show_numbers(study: Study, run: Run) -> None:
    posterior, share = run.posterior, _choose_share(run.posterior)
    quantity, _ = _amplitude(run, share)
    _show_chosen_status(posterior)
    table = named(posterior, cached(run, seasonality.seasonality_table))
    table["peak"] = [peak_in_words(row) for row in table.to_dict("records")]
    size, sizes = st.column_config.Column, [quantity, f"{quantity}_q2.5", f"{quantity}_q97.5"]
    formats = dict.fromkeys(sizes, "{:.1%}".format if share else format_number)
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
            "Every zone's curve": lambda: seasonality.curve_table(posterior, share=share),
            "The total's curve": lambda: seasonality.series_curve(posterior, share=share),
        }
    )


SECTIONS = {
    "year": show_curves,
    "longitude": show_across,
    "map": show_maps,
    "change": show_change,
    "numbers": show_numbers,
}
