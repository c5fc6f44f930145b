"""The ranking as a map and as a chart."""

from __future__ import annotations

from collections.abc import Callable, Sequence

import numpy as np
import pandas as pd
import plotly.graph_objects as go
from numpy.typing import ArrayLike

from dlmcore.analysis.decisions.priority_findings import (
    ranked_columns,
    ranked_last_year,
    ranked_title,
    ranked_writer,
    worst_label,
)
from dlmcore.charts.base import theme
from dlmcore.charts.base.flat_zones import flatten
from dlmcore.charts.base.maps import LABEL, colour_limits, zone_map
from dlmcore.measures import HANDFUL
from dlmcore.panel import Panel
from dlmcore.wording import format_chance, format_interval, format_number
from dlmcore.zones import Zones

MOST_ROWS = 15
_MOST_NUMBERED = 10
_LABEL_ROOM = 0.045  # of the distance across the map


def _numbers_with_room(top: pd.DataFrame, zones: Zones) -> dict[str, str]:
    centres = flatten(zones).centres
    labels: dict[str, str] = {}
    for zone, rank in zip(top["zone"], top["rank"], strict=True):
        others = centres[[zones.index(other) for other in labels]]
        apart = np.linalg.norm(others - centres[zones.index(zone)], axis=1)
        if (apart > _LABEL_ROOM * np.ptp(centres, axis=0).max()).all():
            labels[zone] = str(rank)
    return labels


def priority_map(table: pd.DataFrame, panel: Panel, height: int = 420) -> go.Figure:
    """Coloured by the figure that is ranked, with the worst zones numbered where there is room."""
    rows = table.set_index("zone").loc[list(panel.zones.ids)]
    details = [
        "" if pd.isna(rank) else f"Rank {rank}; {format_chance(chance)} likely to be {worst_label(table)}"
        for rank, chance in zip(rows["rank"], rows["p_worst"], strict=True)
    ]
    top = table.dropna(subset="rank").head(min(table.attrs["worst"], _MOST_NUMBERED))
    labels = _numbers_with_room(top, panel.zones) if panel.zones.located else {}
    return zone_map(
        panel.zones,
        rows[ranked_columns(table)[0]],
        ranked_title(table, panel),
        limits=colour_limits(rows[ranked_columns(table)[0]], signed=table.attrs["by"] == "excess"),
        scale="diverging" if table.attrs["by"] == "excess" else "sequential",
        write=ranked_writer(table, panel),
        whole=table.attrs["by"] == "size" and panel.measure.whole,
        interpolated=list(rows.index[rows["status"] == "interpolated"]),
        details=details,
        labels=labels,
        no_value="Not ranked",
        height=height,
    )


def crowding_note(figure: go.Figure, table: pd.DataFrame) -> str:
    """For a `priority_map` that had no room for all its numbers; otherwise empty."""
    numbered = sum(label.name == LABEL for label in figure.layout.annotations)
    crowded = numbered < min(table.attrs["worst"], _MOST_NUMBERED)
    return "Where zones crowd together, the map numbers only the first." if crowded else ""


def ranking_chart(table: pd.DataFrame, panel: Panel, most: int = MOST_ROWS, height: int = 420) -> go.Figure:
    """The first zones' forecasts with their 95 % ranges, beside what they had last year."""
    top, columns = table.dropna(subset="rank").head(most), ranked_columns(table)
    labels = [f"{rank}. {name}" for rank, name in zip(top["rank"], top["name"], strict=True)]
    figure = rows_figure(labels, ranked_title(table, panel), height)
    places = np.arange(len(top))
    add_ranges(
        figure,
        places,
        top[list(columns)],
        "Forecast, 95% range",
        theme.BLUE,
        write=ranked_writer(table, panel),
    )
    last_year = ranked_last_year(top)
    marker = {"symbol": "diamond-open", "size": 9, "color": theme.ORANGE, "line": {"width": 2}}
    figure.add_scatter(
        x=last_year, y=places, mode="markers", marker=marker, name="Last year", cliponaxis=False,
        text=[format_number(value) for value in last_year], hovertemplate="%{text}",
    )  # fmt: skip
    figure.update_xaxes(rangemode="tozero", zeroline=True, nticks=4 if table.attrs["by"] == "cost" else None)
    if table.attrs["by"] == "size" and panel.measure.whole and top["q97.5"].max() <= HANDFUL:
        figure.update_xaxes(dtick=1)
    if table.attrs["threshold"] is not None:
        figure.add_scatter(
            x=[table.attrs["threshold"]] * 2, y=[-0.5, len(top) - 0.5], mode="lines", name="Threshold",
            line={"color": theme.RED, "width": 1.4, "dash": "dash"}, hoverinfo="skip",
        )  # fmt: skip
    return figure


def rows_figure(labels: Sequence[str], x_title: str, height: int, longest: int = 24) -> go.Figure:
    """An empty chart with a labelled row at each of 0, 1, 2 ... from the top."""
    return theme.new_figure(x_title, height=height).update_layout(
        showlegend=True,
        hovermode="closest",
        xaxis={"showgrid": True},
        yaxis={
            "tickvals": list(range(len(labels))),
            "ticktext": [theme.escape(theme.shorten(label, longest)) for label in labels],
            "range": [len(labels) - 0.5, -0.5],
            "showgrid": False,
            "zeroline": False,
            "fixedrange": True,
        },
    )


def add_ranges(
    figure: go.Figure,
    places: ArrayLike,
    ranges: pd.DataFrame,
    name: str,
    colour: str,
    upright: bool = False,
    write: Callable[[float], str] = format_number,
) -> None:
    """Points with whiskers. The three columns of `ranges` are the point and the two ends."""
    middle, low, high = ranges.to_numpy(dtype=float).T
    whiskers = {
        "array": np.maximum(high - middle, 0),
        "arrayminus": np.maximum(middle - low, 0),
        "color": theme.translucent(colour, 0.55),
        "thickness": 3,
        "width": 0,
    }
    along, across = ("y", "x") if upright else ("x", "y")
    figure.add_scatter(
        mode="markers",
        marker={"size": 9, "color": colour},
        name=theme.escape(name),
        text=[
            format_interval(point, lower, upper, write)
            for point, lower, upper in zip(middle, low, high, strict=True)
        ],
        hovertemplate="%{text}",
        **{along: middle, across: places, f"error_{along}": whiskers},
    )
