"""Time charts: a line in its 50, 80 and 95 % bands, with the observations over it.

Tables have a `month` column of periods or YYYY-MM text. Names and titles are escaped here.
"""

from __future__ import annotations

from collections.abc import Iterable
from typing import Any, Literal

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from dlmcore.charts.base import theme
from dlmcore.measures import HANDFUL
from dlmcore.wording import consecutive_runs, format_number

# Widest first, so that the narrower bands are painted over it.
BANDS = (("95%", "q2.5", "q97.5"), ("80%", "q10", "q90"), ("50%", "q25", "q75"))
BAND_OPACITY = 0.21
MOST_MARKERS = 150  # beyond this many months, markers on a line only blur it


def time_figure(y_title: str, height: int = 380, from_zero: bool = True) -> go.Figure:
    """An empty chart with months along the bottom."""
    return theme.new_figure(y_title=y_title, height=height).update_layout(
        hovermode="x unified",
        showlegend=True,
        xaxis={
            "type": "date",
            "hoverformat": theme.MONTH_FORMAT,
            "tickformatstops": [{"dtickrange": [None, "M11"], "value": theme.MONTH_FORMAT}],
        },
        yaxis={"rangemode": "tozero" if from_zero else "normal"},
    )


def count_in_ones(figure: go.Figure, observed: Iterable[float]) -> go.Figure:
    """For a finished chart of a handful, whose axis would otherwise count in fifths of a person."""
    seen = pd.Series(list(observed), dtype=float).dropna()
    drawn = pd.Series(
        [value for trace in figure.data if trace.y is not None for value in trace.y], dtype=float
    )
    if len(seen) and (seen % 1 == 0).all() and drawn.min() >= 0 and drawn.max() <= HANDFUL:
        figure.update_yaxes(dtick=1)
        if drawn.max() < 1:
            figure.update_yaxes(range=[0, 1.05])
    return figure


def month_positions(months: Iterable[Any]) -> list[str]:
    """Months as places on a date axis."""
    return [f"{month}-01" for month in pd.PeriodIndex(list(months), freq="M").astype(str)]


def add_fan(
    figure: go.Figure,
    table: pd.DataFrame,
    name: str,
    colour: str = theme.BLUE,
    *,
    x: str = "month",
    dash: str = "solid",
    band_legend: bool = True,
    **subplot: int,
) -> None:
    """Whichever bands the table has columns for, and its median (or else its mean) as a line.

    Another `x` column is drawn as it is. `subplot` is Plotly's `row` and `col`.
    """
    if table.empty:
        return
    places = np.array(month_positions(table[x]) if x == "month" else table[x], dtype=object)
    centre = table["q50" if "q50" in table else "mean"].to_numpy(dtype=float)
    bands = [band for band in BANDS if band[1] in table and band[2] in table]
    for depth, (label, lower, upper) in enumerate(bands, start=1):
        shade = theme.translucent(colour, 1 - (1 - BAND_OPACITY) ** depth)
        for trace in _band(places, table[lower].to_numpy(float), table[upper].to_numpy(float), colour):
            figure.add_trace(trace.update(legendgroup=name + label), **subplot)
        if band_legend:  # a swatch of its own, since on the chart the bands darken each other
            swatch = {"symbol": "square", "size": 14, "color": shade}
            figure.add_scatter(
                x=[None], y=[None], mode="markers", marker=swatch, name=f"{label} band",
                legendgroup=name + label, legendrank=1010 - depth, **subplot,
            )  # fmt: skip
    figure.add_scatter(
        x=places,
        y=centre,
        name=theme.escape(name),
        mode="lines" if len(table) > 1 else "markers",
        line={"color": colour, "width": 2.2, "dash": dash},
        text=_with_interval(centre, table, bands),
        hovertemplate="%{text}",
        **subplot,
    )


def _band(places: np.ndarray, lower: np.ndarray, upper: np.ndarray, colour: str) -> list[go.Scatter]:
    """A closed shape for each unbroken stretch, and a bar for a month that stands alone."""
    known = np.flatnonzero(np.isfinite(lower) & np.isfinite(upper))
    stretches = [rows for rows in np.split(known, np.flatnonzero(np.diff(known) > 1) + 1) if len(rows)]
    shade, traces = theme.translucent(colour, BAND_OPACITY), []
    for alone in (False, True):
        chosen = [rows for rows in stretches if (len(rows) == 1) == alone]
        if chosen:
            trace = go.Scatter(
                x=[place for rows in chosen for place in (*places[rows], *places[rows[::-1]], None)],
                y=np.concatenate([[*lower[rows], *upper[rows[::-1]], np.nan] for rows in chosen]),
                mode="lines",
                line={"width": 14 if alone else 0, "color": shade},
                fill="none" if alone else "toself",
                fillcolor=shade,
                hoverinfo="skip",
                showlegend=False,
            )
            traces.append(trace)
    return traces


def _with_interval(centre: np.ndarray, table: pd.DataFrame, bands: list[tuple[str, str, str]]) -> list[str]:
    if not bands:
        return [format_number(value) for value in centre]
    label, lower, upper = bands[0]
    return [
        f"{format_number(value)} ({label}: {format_number(low)} to {format_number(high)})"
        for value, low, high in zip(centre, table[lower], table[upper], strict=True)
    ]


def add_observations(
    figure: go.Figure,
    table: pd.DataFrame,
    name: str = "Observed",
    colour: str | None = None,
    *,
    style: Literal["line", "points", "held out", "left out"] = "line",
    **subplot: int,
) -> None:
    """Data as points. Their line breaks at a missing month rather than bridging it."""
    values = table["value" if "value" in table else "observed"].to_numpy(dtype=float)
    series = pd.Series(values, index=pd.PeriodIndex(table["month"], freq="M")).dropna()
    if series.empty:
        return
    series = series.reindex(pd.period_range(series.index.min(), series.index.max(), freq="M"))
    symbol, size, usual_colour = {
        "line": ("circle", 4, theme.GREY),
        "points": ("circle", 5, theme.GREY),
        "held out": ("diamond", 8, theme.ORANGE),
        "left out": ("x", 8, theme.RED),
    }[style]
    marker: dict[str, Any] = {"symbol": symbol, "size": size, "color": colour or usual_colour}
    if style == "line" and len(series) > MOST_MARKERS:
        alone = series.shift(1).isna() & series.shift(-1).isna()
        marker |= {"size": np.where(alone, size, 0), "opacity": 1, "line": {"width": 0}}
    figure.add_scatter(
        x=month_positions(series.index),
        y=series.to_numpy(),
        name=theme.escape(name),
        mode="lines+markers" if style == "line" else "markers",
        line={"color": marker["color"], "width": 1.3},
        marker=marker,
        text=[format_number(value) for value in series],
        hovertemplate="%{text}",
        **subplot,
    )


def add_gap_estimates(
    figure: go.Figure, table: pd.DataFrame, name: str = "Estimate for a gap", **subplot: int
) -> None:
    """Hollow points with 95 % whiskers, so that no one takes them for data."""
    if table.empty:
        return
    centre = table["q50" if "q50" in table else "mean"].to_numpy(dtype=float)
    figure.add_scatter(
        x=month_positions(table["month"]),
        y=centre,
        name=theme.escape(name),
        mode="markers",
        marker={"symbol": "circle-open", "size": 7, "color": theme.PINK, "line": {"width": 1.5}},
        error_y={
            "array": table["q97.5"].to_numpy() - centre,
            "arrayminus": centre - table["q2.5"].to_numpy(),
            "color": theme.translucent(theme.PINK, 0.55),
            "thickness": 1.2,
            "width": 0,
        },
        text=_with_interval(centre, table, [BANDS[0]]),
        hovertemplate="%{text}",
        **subplot,
    )


def mark_month(figure: go.Figure, month: pd.Period | str, label: str = "", colour: str = theme.GREY) -> None:
    """A dotted upright line at a month."""
    (place,) = month_positions([month])
    line = {"color": colour, "width": 1.3, "dash": "dot"}
    figure.add_shape(type="line", x0=place, x1=place, y0=0, y1=1, yref="paper", line=line)
    if label:
        figure.add_annotation(
            x=place, y=1, yref="paper", text=theme.escape(label), showarrow=False,
            xanchor="right", yanchor="top", xshift=-2,
        )  # fmt: skip


def shade_months(figure: go.Figure, months: Iterable[Any], colour: str = theme.GREY) -> None:
    """A tint behind each run of consecutive months."""
    for run in consecutive_runs(months):
        start, end = (month.to_timestamp() + pd.Timedelta(days=15) for month in (run[0] - 1, run[-1]))
        figure.add_shape(
            type="rect", x0=str(start.date()), x1=str(end.date()), y0=0, y1=1, yref="paper",
            fillcolor=theme.translucent(colour, 0.16), line={"width": 0}, layer="below",
        )  # fmt: skip
