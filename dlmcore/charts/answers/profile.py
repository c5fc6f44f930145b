"""Charts of a zone's profile: its shares beside the other zones', and where its crashes were."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from dlmcore.charts.answers.priorities import rows_figure
from dlmcore.charts.base import theme
from dlmcore.charts.base.flat_zones import flatten
from dlmcore.charts.base.maps import zone_map
from dlmcore.definitions import words_for
from dlmcore.wording import format_month, format_number, format_percent
from dlmcore.zones import Zones

if TYPE_CHECKING:
    from dlmcore.ingest.details.crashes import Crashes

MOST_POINTS = 4000  # more would slow the page, and hide each other


def topic_chart(rows: pd.DataFrame) -> go.Figure:
    """One topic of a `profile_table`: a bar for each level's share, and a tick at the other zones'."""
    rows = rows.reset_index(drop=True)
    figure = rows_figure(
        list(rows["level"]), f"Share of {words_for(rows['of'][0]).short}", 100 + 24 * len(rows)
    )
    for name, chosen, colour in (
        ("Here", rows[~rows["stands_out"]], theme.translucent(theme.BLUE, 0.7)),
        ("Stands out", rows[rows["stands_out"]], theme.RED),
    ):
        if len(chosen):
            text = [
                f"{format_number(row['count'])} ({format_percent(row['share'])})"
                for _, row in chosen.iterrows()
            ]
            figure.add_bar(
                x=chosen["share"], y=chosen.index, orientation="h", width=0.65, name=name,
                marker_color=colour, hovertext=text, hovertemplate="%{hovertext}",
            )  # fmt: skip
    if rows["others_share"].notna().any():
        tick = {"symbol": "diamond", "size": 9, "color": theme.GREY, "line": {"color": "white", "width": 1}}
        figure.add_scatter(
            x=rows["others_share"], y=rows.index, mode="markers", marker=tick, name="Other zones",
            hovertemplate="%{x:.0%}",
        )  # fmt: skip
    return figure.update_layout(barmode="overlay").update_xaxes(
        tickformat=".0%", rangemode="tozero", fixedrange=True
    )


def crash_map(crashes: Crashes, zones: Zones, height: int = 440) -> go.Figure:
    """The latest of these crashes over these zones' outlines. It is for the analyst, not for a report."""
    located = np.flatnonzero(~np.isnan(crashes.longitude))
    if np.isnan(zones.longitude).any():  # a study's only zone needs no place of its own
        east, north = (np.nanmedian(axis, keepdims=True) for axis in (crashes.longitude, crashes.latitude))
        zones = Zones(zones.ids, east, north, names=zones.names)
    flat = flatten(zones)
    located = located[np.argsort(crashes.month[located], kind="stable")[-MOST_POINTS:]]
    points = flat.project(np.column_stack([crashes.longitude[located], crashes.latitude[located]]))
    figure = zone_map(zones, height=height, fill=0.12)
    months = pd.PeriodIndex.from_ordinals(crashes.month[located], freq="M")
    names = {month: format_month(month) for month in months.unique()}
    figure.add_scatter(
        x=points[:, 0].astype(np.float32), y=points[:, 1].astype(np.float32), mode="markers",
        marker={"size": 7 if len(points) < 500 else 4, "color": theme.translucent(theme.RED, 0.6)},
        text=[names[month] for month in months], showlegend=False, hovertemplate="%{text}<extra></extra>",
    )  # fmt: skip
    if zones.outlines is None:
        figure.update_xaxes(autorange=True).update_yaxes(autorange=True)
    return figure
