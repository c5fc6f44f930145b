"""Charts of the season: the yearly curve, the wave from zone to zone, and its paths through time."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
import plotly.graph_objects as go
from numpy.typing import ArrayLike

from dlmcore.analysis.season.drift import one_quantity
from dlmcore.analysis.season.findings import peak_in_words
from dlmcore.analysis.season.tables import circular_mean, nearest_turn
from dlmcore.charts.base import theme
from dlmcore.charts.base.fans import add_fan, month_positions, time_figure
from dlmcore.charts.base.maps import zone_map
from dlmcore.windows import YEAR
from dlmcore.wording import SHORT_MONTH_NAMES, format_interval, format_number, format_percent, time_of_year
from dlmcore.zones import Zones

HEIGHT = 320
CROWD = 60  # beyond this many zones, marks are drawn smaller and fainter
_MOST_OF_THE_YEAR = 9  # months; a peak that could be anywhere in these gets a band and no line
_STANDOFF = 18  # the usual one lets the title touch labels such as +10%
_AXIS_TITLES = {
    "longitude": "Longitude (degrees; west to east)",
    "latitude": "Latitude (degrees; south to north)",
}


def yearly_curves(
    curves: Mapping[str, pd.DataFrame], y_title: str, percent: bool = True, height: int = HEIGHT
) -> go.Figure:
    """A line in its bands for each named table of `series_curve`."""
    figure = theme.new_figure(y_title=y_title, height=height)
    for (name, table), colour, dash in zip(curves.items(), theme.SERIES, ["solid", "dash"] * 3, strict=False):
        shown = table.filter(regex=r"^(mean|q\d.*)$") * (100 if percent else 1)
        shown["calendar_month"] = [SHORT_MONTH_NAMES[month - 1] for month in table["calendar_month"]]
        alone = len(curves) == 1
        add_fan(figure, shown, theme.shorten(name), colour, x="calendar_month", dash=dash, band_legend=alone)
    return figure.update_layout(
        yaxis_title_standoff=_STANDOFF,
        hovermode="x unified",
        showlegend=True,
        xaxis={"type": "category", "tickangle": 0, "range": [-0.3, 11.3]},
        yaxis={
            "ticksuffix": "%" if percent else "",
            "tickformat": "+,~r",
            "labelalias": {"+0%": "0", "+0": "0"},
        },
    )


def amplitude_chart(
    table: pd.DataFrame,
    zones: Zones,
    places: ArrayLike,
    axis: str,
    quantity: str,
    y_title: str,
    zone: str | None,
) -> go.Figure:
    """`quantity` of a `seasonality_table`, amplitude or amplitude_share, against the zones' `places`."""
    points = one_quantity(table, quantity)
    figure = _across_zones(points, zones, places, axis, y_title, zone, _amplitude_readings(table, quantity))
    return figure.update_yaxes(rangemode="tozero", tickformat=".1~%" if quantity != "amplitude" else None)


def peak_chart(
    table: pd.DataFrame, zones: Zones, places: ArrayLike, axis: str, zone: str | None
) -> go.Figure:
    """The axis of months is centred on the usual peak, so that it does not break at New Year."""
    points = one_quantity(table, "peak_month").assign(vague=~table["peak_identified"])
    known = points["mean"].dropna() if points["vague"].all() else points["mean"][~points["vague"]]
    centre = float(circular_mean(known.to_numpy(), YEAR)) if len(known) else 6.5
    turns = nearest_turn(points["mean"], centre) - points["mean"]
    points[["mean", "q2.5", "q97.5"]] = points[["mean", "q2.5", "q97.5"]].add(turns, axis=0)
    readings = [f"Peak: {peak_in_words(row)}" for row in table.to_dict("records")]
    figure = _across_zones(points, zones, places, axis, "When the wave peaks", zone, readings)
    return figure.update_yaxes(_month_axis(points["q2.5"].min(), points["q97.5"].max()))


def _month_axis(low: float, high: float) -> dict[str, Any]:
    if not np.isfinite(high - low):
        return {}
    low, high = min(low, (low + high) / 2 - 1.2) - 0.2, max(high, (low + high) / 2 + 1.2) + 0.2
    ticks = list(range(int(np.ceil(low)), int(high // 1) + 1, int((high - low) // 10) + 1))
    names = [SHORT_MONTH_NAMES[(tick - 1) % YEAR] for tick in ticks]
    return {"tickvals": ticks, "ticktext": names, "range": [low, high], "zeroline": False}


def _amplitude_readings(table: pd.DataFrame, quantity: str) -> list[str]:
    write = format_number if quantity == "amplitude" else format_percent
    rows = one_quantity(table, quantity)[["mean", "q2.5", "q97.5"]].to_numpy()
    return [f"±{format_interval(mean, low, high, write)}" for mean, low, high in rows]


def _across_zones(
    points: pd.DataFrame,
    zones: Zones,
    places: ArrayLike,
    axis: str,
    y_title: str,
    zone: str | None,
    readings: list[str],
) -> go.Figure:
    hover = [
        f"<b>{theme.escape(name)}</b><br>{theme.escape(reading)}"
        for name, reading in zip(zones.names, readings, strict=True)
    ]
    points = points.assign(x=np.asarray(places), hover=hover, row=range(len(zones))).dropna(subset="mean")
    guessed = points["status"].isin(["interpolated", "shape only"])
    vague = points.get("vague", False) & ~guessed
    faintness = min(0.25, 2 * CROWD / max(len(points), 1))
    crowded, traces = len(points) > CROWD, []
    for name, rows, colour, symbol in (
        ("Cannot tell", vague, theme.GREY, "circle-open"),
        ("Zone, with 95% interval", ~guessed & ~vague, theme.BLUE, "circle"),
        ("Interpolated", guessed, theme.PINK, "diamond-open"),
        (theme.shorten(zones.name(zone), 18) if zone else "", points["zone"] == zone, theme.ORANGE, None),
    ):
        part = points[rows]
        if part.empty:
            continue
        faint = crowded and symbol is not None
        x, y, low, high = part[["x", "mean", "q2.5", "q97.5"]].to_numpy().T
        whiskers = {"array": high - y, "arrayminus": y - low, "width": 0, "thickness": 1 if faint else 1.6}
        marker: dict[str, Any] = {
            "color": colour,
            "size": 5 if faint else 8,
            "symbol": symbol,
            "line": {"width": 0},
        }
        # The zone in focus gets a ring, so that its own mark still says what kind of zone it is.
        marker |= {} if symbol else {"symbol": "circle-open", "size": 14}
        marker |= {"line": {"width": 1.8}} if str(marker["symbol"]).endswith("open") else {}
        traces.append({
            "type": "scatter", "mode": "markers", "x": x, "y": y, "name": theme.escape(name),
            "marker": marker,
            "error_y": whiskers | {"color": theme.translucent(colour, faintness if faint else 0.55)},
            "unselected": {"marker": {"opacity": 1}}, "customdata": part["row"].tolist(),
            "text": part["hover"].tolist(), "hovertemplate": "%{text}<extra></extra>",
        })  # fmt: skip
    figure = theme.new_figure(_AXIS_TITLES[axis], y_title, HEIGHT).add_traces(traces)
    return figure.update_layout(showlegend=True, hovermode="closest", yaxis_title_standoff=_STANDOFF)


def _interpolated(table: pd.DataFrame) -> list[str]:
    return table.loc[table["status"].isin(["interpolated", "shape only"]), "zone"].tolist()


def amplitude_map(
    table: pd.DataFrame, zones: Zones, quantity: str, title: str, zone: str | None
) -> go.Figure:
    readings = _amplitude_readings(table, quantity)
    return zone_map(
        zones,
        table[quantity].to_numpy(),
        title,
        limits=(0, table[quantity].max()),  # from zero, or trifling differences would fill the scale
        percent=quantity != "amplitude",
        highlight=zone or (),
        interpolated=_interpolated(table),
        details=[
            text if known else "" for text, known in zip(readings, table[quantity].notna(), strict=True)
        ],
        no_value="Not known",
        height=HEIGHT + 40,
    )


def peak_map(table: pd.DataFrame, zones: Zones, zone: str | None) -> go.Figure:
    """Where all zones peak within a few months, the colours are spread over those months alone."""
    peaks, limits = table["peak_month"].where(table["peak_identified"]), None
    if peaks.notna().any():
        near = nearest_turn(peaks.dropna(), circular_mean(peaks.dropna().to_numpy(), YEAR))
        middle, reach = (near.max() + near.min()) / 2, max(np.ptp(near) / 2, 1.0)
        limits = (middle - reach, middle + reach) if reach <= 2.5 else None
    return zone_map(
        zones,
        peaks.to_numpy(),
        "When the wave peaks",
        scale="cyclic",
        limits=limits,
        highlight=zone or (),
        interpolated=_interpolated(table),
        details=[peak_in_words(row) if row["peak_identified"] else "" for row in table.to_dict("records")],
        no_value="Cannot tell",
        height=HEIGHT + 40,
    )


def path_chart(paths: pd.DataFrame, quantity: str, y_title: str, height: int = 280) -> go.Figure:
    """One zone's amplitude, peak_month or level from a `path_table`, against its own average."""
    table, figure = one_quantity(paths, quantity), time_figure(y_title, height, quantity == "amplitude")
    usual = table["mean"].mean()
    if quantity == "peak_month":
        times = table[["mean", "q2.5", "q97.5"]].to_numpy()
        clear = table["q97.5"] - table["q2.5"] < _MOST_OF_THE_YEAR
        add_fan(figure, table.assign(mean=table["mean"].where(clear)), "Estimate")
        figure.data[-1].text = [format_interval(mean, low, high, time_of_year) for mean, low, high in times]
        figure.update_yaxes(_month_axis(table["q2.5"].min(), table["q97.5"].max()))
        usual = table["mean"][clear].mean()
    else:
        add_fan(figure, table, "Estimate")
    if quantity != "level":
        line = {"color": theme.ORANGE, "width": 1.6, "dash": "dash"}
        ends = month_positions(table["month"].iloc[[0, -1]])
        figure.add_scatter(x=ends, y=[usual] * 2, mode="lines", line=line, name="Average", hoverinfo="skip")
    return figure.update_layout(yaxis_title_standoff=_STANDOFF)
