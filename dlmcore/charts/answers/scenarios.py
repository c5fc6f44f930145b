"""Scenarios drawn over the baseline. The baseline comes first, and the order sets the colours."""

from __future__ import annotations

from collections.abc import Mapping
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from dlmcore.charts.answers.priorities import add_ranges, rows_figure
from dlmcore.charts.base import theme
from dlmcore.charts.base.fans import add_observations, count_in_ones, month_positions, time_figure
from dlmcore.measures import HANDFUL, Measure
from dlmcore.windows import YEAR
from dlmcore.wording import SHORT_MONTH_NAMES, capitalised, format_interval, format_number, format_percent

_MOST_MARKS = 24  # zones times scenarios in a ranking, beyond which the marks overlap


def scenario_fans(
    forecasts: Mapping[str, pd.DataFrame], observed: pd.DataFrame, y_title: str, height: int = 320
) -> go.Figure:
    """From tables of month, mean, q2.5 and q97.5."""
    figure = time_figure(y_title, height)
    add_observations(figure, observed)
    _overlay(figure, forecasts, month_positions(next(iter(forecasts.values()))["month"]), percent=False)
    return count_in_ones(figure, observed.iloc[:, -1]).update_xaxes(
        dtick="M6", tickangle=0, tickformat="%b<br>%Y", tickformatstops=[], overwrite=True
    )


def scenario_seasons(
    curves: Mapping[str, pd.DataFrame], y_title: str, percent: bool, height: int = 320
) -> go.Figure:
    """From tables of mean, q2.5 and q97.5, January to December."""
    figure = theme.new_figure(y_title=y_title, height=height).update_layout(
        hovermode="x unified",
        xaxis={"dtick": 2, "tickangle": 0},
        yaxis={"tickformat": "+.1~%" if percent else None, "labelalias": {"+0%": "0"}},
    )
    _overlay(figure, curves, list(SHORT_MONTH_NAMES), percent)
    return figure


def _overlay(figure: go.Figure, tables: Mapping[str, pd.DataFrame], places: list[str], percent: bool) -> None:
    """The baseline's 95 % band is filled. The others' are outlined, since fills would hide each other."""
    traces: list[dict[str, Any]] = []
    for order, ((name, table), colour) in enumerate(zip(tables.items(), theme.SERIES, strict=False)):
        low, middle, high = table[["q2.5", "mean", "q97.5"]].to_numpy().T
        shared = {"type": "scatter", "mode": "lines", "legendgroup": str(order)}
        band = {"x": [*places, *places[::-1]], "y": [*low, *high[::-1]], "line": {"width": 0}}
        band |= {"fill": "toself", "fillcolor": theme.translucent(colour, 0.2)}
        if order:
            band = {"x": [*places, None, *places], "y": [*low, None, *high]}
            band["line"] = {"color": colour, "width": 1.3, "dash": "dot"}
        write = partial(format_percent, signed=True) if percent else format_number
        words = [format_interval(*row, write=write) for row in zip(middle, low, high, strict=True)]
        line = {"x": places, "y": middle, "name": theme.escape(name), "hovertemplate": "%{text}"}
        line |= {"text": words}
        line |= {"line": {"color": colour, "width": 1.8 if order else 3}}
        traces += [shared | band | {"hoverinfo": "skip", "showlegend": False}, shared | line]
    figure.add_traces(traces)


def scenario_rankings(rankings: Mapping[str, pd.DataFrame], measure: Measure, height: int = 320) -> go.Figure:
    """From tables of zone, name, rank, quoted, q2.5 and q97.5. The rows are the baseline's first zones."""
    top = next(iter(rankings.values())).dropna(subset="rank").sort_values("rank", kind="stable")
    top = top.head(min(8, _MOST_MARKS // len(rankings)))
    labels = [f"{rank:.0f}. {name}" for rank, name in zip(top["rank"], top["name"], strict=True)]
    figure = rows_figure(labels, capitalised(measure.combined_unit()), height, longest=16)
    offsets = (np.arange(len(rankings)) - (len(rankings) - 1) / 2) * 0.64 / len(rankings)
    for (name, table), colour, offset in zip(rankings.items(), theme.SERIES, offsets, strict=False):
        ranges = table.set_index("zone").loc[top["zone"], ["quoted", "q2.5", "q97.5"]]
        add_ranges(
            figure,
            np.arange(len(top)) + offset,
            ranges,
            name,
            colour,
            write=partial(measure.figure, months=YEAR),
        )
    if measure.whole and top["q97.5"].max() <= HANDFUL:
        figure.update_xaxes(dtick=1)
    return figure.update_xaxes(nticks=5, tickangle=0, rangemode="tozero")
