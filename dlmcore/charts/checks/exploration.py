"""The charts of the data before any model."""

from __future__ import annotations

from collections.abc import Iterable

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from dlmcore.analysis.explore.correlation import Correlations
from dlmcore.charts.base import theme
from dlmcore.charts.base.fans import (
    add_observations,
    count_in_ones,
    month_positions,
    shade_months,
    time_figure,
)
from dlmcore.windows import YEAR
from dlmcore.wording import SHORT_MONTH_NAMES, format_month, format_number
from dlmcore.zones import Group, Zones

HEIGHT = 360
MOST_PAIRS = 1200  # more points than this only hide each other
_NUMBER = f"%{{y:{theme.NUMBER_FORMAT}}}"


def series_chart(
    series: pd.Series,
    y_title: str,
    shaded: Iterable[pd.Period] = (),
    left_out: Iterable[str] = (),
    height: int = 420,
) -> go.Figure:
    """The monthly values and their mean over a year, which has no season in it."""
    figure = time_figure(y_title, height)
    table = pd.DataFrame({"month": series.index, "value": series.to_numpy()})
    add_observations(figure, table, "Monthly")
    figure.add_scatter(
        x=month_positions(series.index),
        y=series.rolling(YEAR).mean().rolling(2).mean().shift(-YEAR // 2).to_numpy(),
        name="12-month average",
        mode="lines",
        line={"color": theme.BLUE, "width": 2.5},
        hovertemplate=_NUMBER,
    )
    add_observations(figure, table[table.month.astype(str).isin(left_out)], "Left out", style="left out")
    shade_months(figure, shaded)
    return count_in_ones(figure, series)


def years_chart(series: pd.Series, y_title: str) -> go.Figure:
    """Each calendar year as a line from January to December, the latest two in colour."""
    figure = theme.new_figure(y_title=y_title, height=HEIGHT).update_layout(showlegend=True)
    years = sorted(set(series.dropna().index.year), reverse=True)
    for age, year in reversed(list(enumerate(years))):
        values = series[series.index.year == year]
        colour = (theme.BLUE, theme.ORANGE)[age] if age < 2 else theme.translucent(theme.GREY, 0.4)
        figure.add_scatter(
            x=values.index.month,
            y=values.to_numpy(),
            name=str(year) if age < 2 else "Earlier years",
            legendgroup=str(min(age, 2)),
            legendrank=age + 1,
            showlegend=age <= 2,
            mode="lines+markers" if age < 2 else "lines",
            line={"color": colour, "width": 2.2 if age < 2 else 1},
            text=[format_month(month) for month in values.index],
            hovertemplate=f"%{{text}}: {_NUMBER}<extra></extra>",
        )
    count_in_ones(figure, series).update_yaxes(rangemode="tozero")
    return figure.update_xaxes(
        tickvals=list(range(1, YEAR + 1)), ticktext=SHORT_MONTH_NAMES, range=[0.6, 12.4], tickangle=0
    )


def year_before_chart(pairs: pd.DataFrame, y_title: str) -> go.Figure:
    figure = theme.new_figure("The same month a year before", y_title, HEIGHT)
    values = pairs[["value", "year_before"]].to_numpy()
    ends = [values.min(), values.max()]
    for name, rows, colour in (
        ("Earlier months", pairs.iloc[:-YEAR], theme.translucent(theme.GREY, 0.55)),
        ("Latest 12", pairs.iloc[-YEAR:], theme.BLUE),
    ):
        figure.add_scatter(
            x=rows["year_before"],
            y=rows["value"],
            name=name,
            mode="markers",
            marker={"color": colour, "size": 8 if colour == theme.BLUE else 6},
            text=[format_month(month) for month in rows["month"]],
            hovertemplate=f"%{{text}}: {_NUMBER}, after %{{x:{theme.NUMBER_FORMAT}}}<extra></extra>",
        )
    line = {"color": theme.GREY, "width": 1, "dash": "dash"}
    return figure.add_scatter(x=ends, y=ends, mode="lines", line=line, name="No change", hoverinfo="skip")


def histogram_chart(shares: pd.DataFrame, x_title: str, zone_name: str = "") -> go.Figure:
    figure = theme.new_figure(x_title, "Share of months", HEIGHT)
    lower, upper = shares["lower"].to_numpy(), shares["upper"].to_numpy()
    if np.all(lower % 1 == 0.5):  # bins of whole numbers
        lower, upper = lower + 0.5, upper - 0.5
    spans = [" to ".join(dict.fromkeys(map(format_number, ends))) for ends in zip(lower, upper, strict=True)]
    own = "zone" in shares
    common = {"x": (lower + upper) / 2, "customdata": spans, "hovertemplate": "%{customdata}: %{y:.1%}"}
    name = theme.escape(theme.shorten(zone_name)) if own else "All zones"
    marker = {"color": theme.BLUE, "line": {"width": 0}}
    figure.add_bar(y=shares["zone" if own else "all_zones"], name=name, marker=marker, **common)
    if own:
        line = {"color": theme.ORANGE, "width": 2, "shape": "hvh"}
        figure.add_scatter(y=shares["all_zones"], name="All zones", mode="lines", line=line, **common)
    return figure.update_layout(bargap=0.08, yaxis_tickformat=".1~%", showlegend=True)


def correlation_chart(correlations: Correlations, zones: Zones, group: Group) -> go.Figure:
    figure = theme.new_figure("Distance between the two zones (km)", "Correlation", HEIGHT)
    pairs, names = correlations.pairs, dict(zip(zones.ids, map(theme.escape, zones.names), strict=True))
    own = pairs["zone"].isin(group.ids) | pairs["other_zone"].isin(group.ids)
    others, label = pairs[~own], "Pairs of zones"
    if len(others) > MOST_PAIRS:
        others, label = others.sample(MOST_PAIRS, random_state=0), f"{MOST_PAIRS:,} of {len(pairs):,} pairs"
    for name, rows, colour in (
        (label, others, theme.translucent(theme.GREY, 0.5)),
        (f"With {theme.shorten(group.name, 18)}" if group.ids else "", pairs[own], theme.ORANGE),
    ):
        figure.add_scatter(
            x=rows["distance_km"].to_numpy(),
            y=rows["correlation"].to_numpy(),
            name=theme.escape(name),
            mode="markers",
            marker={"color": colour, "size": 6 if len(pairs) < 400 else 4},
            text=[
                f"{names[a]} and {names[b]}" for a, b in zip(rows["zone"], rows["other_zone"], strict=True)
            ],
            hovertemplate="%{text}<br>%{y:.2f} at %{x:,.3~r} km<extra></extra>",
        )
    figure.add_scatter(
        x=correlations.by_distance["distance_km"],
        y=correlations.by_distance["correlation"],
        name="Average",
        mode="lines",
        line={"color": theme.BLUE, "width": 3},
        hovertemplate="%{y:.2f} at %{x:,.2~r} km",
    )
    return figure.update_xaxes(rangemode="tozero").update_yaxes(rangemode="tozero")
