"""Charts of what happened: the years side by side, and each zone against its baseline."""

from __future__ import annotations

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from dlmcore.analysis.record.findings import VERDICTS, format_ratio, format_recorded
from dlmcore.charts.answers.priorities import rows_figure
from dlmcore.charts.base import theme
from dlmcore.measures import Measure
from dlmcore.windows import YEAR
from dlmcore.wording import MONTH_NAMES, capitalised

MOST_YEARS = 10
MOST_ZONES = 12
_COLOURS = {"rise": theme.RED, "fall": theme.GREEN, "unclear": theme.GREY}
# The shape says it too, for those who cannot tell the colours apart.
_SYMBOLS = {"rise": "triangle-right", "fall": "triangle-left", "unclear": "circle"}


def record_chart(years: pd.DataFrame, measure: Measure, height: int = 300) -> go.Figure:
    """From `yearly_record`: a bar for each of the last years, with the latest picked out."""
    years = years.tail(MOST_YEARS)
    month = years["last"].iloc[-1].month
    x_title = "" if month == YEAR else f"Year to {MONTH_NAMES[month - 1]}"
    figure = theme.new_figure(x_title, capitalised(measure.combined_unit("a year")), height)
    colours = np.array([theme.translucent(theme.GREY, 0.55)] * (len(years) - 1) + [theme.GREY])
    for name, rows, pattern in (("On record", years["complete"], ""), ("With gaps", ~years["complete"], "/")):
        if rows.any():
            figure.add_bar(
                x=[last.year for last in years["last"][rows]], y=years["value"][rows], name=name,
                text=[format_recorded(value, measure) for value in years["value"][rows]],
                textposition="outside", cliponaxis=False, hovertemplate="%{x}: %{text}<extra></extra>",
                marker={"color": colours[rows.to_numpy()], "pattern": {"shape": pattern}},
                showlegend=bool(pattern),
            )  # fmt: skip
    return figure.update_layout(
        barmode="overlay",
        showlegend=True,
        xaxis={"dtick": 1, "tickformat": "d", "fixedrange": True},
        yaxis={"rangemode": "tozero", "fixedrange": True},
    )


def notable_changes(table: pd.DataFrame, most: int = MOST_ZONES) -> pd.DataFrame:
    """The zones of a `change_table` whose changes are hardest to put down to chance, largest first."""
    zones = table.iloc[:-1].query("months > 0")
    size = (zones["recent"] - zones["baseline"]).abs() / np.sqrt((zones["recent"] + zones["baseline"]).abs())
    chosen = zones.assign(size=-size).sort_values(["p_chance", "size"], kind="stable").head(most)
    return chosen.drop(columns="size").sort_values("recent", ascending=False, kind="stable")


def changes_chart(table: pd.DataFrame, measure: Measure, most: int = MOST_ZONES) -> go.Figure:
    """For the `notable_changes`: a line from the baseline to the recent figure, marked with its verdict."""
    zones = notable_changes(table, most).reset_index(drop=True)
    title = capitalised(measure.combined_unit("a year"))
    figure = rows_figure(list(zones["name"]), title, 110 + 22 * len(zones), longest=18)
    ends = np.column_stack([zones["baseline"], zones["recent"], np.full(len(zones), np.nan)]).ravel()
    figure.add_scatter(
        x=ends, y=np.repeat(zones.index, 3), mode="lines", hoverinfo="skip", showlegend=False,
        line={"color": theme.translucent(theme.GREY, 0.5), "width": 2},
    )  # fmt: skip
    figure.add_scatter(
        x=zones["baseline"], y=zones.index, mode="markers", hoverinfo="skip",
        marker={"symbol": "circle-open", "size": 8, "color": theme.GREY},
        name=capitalised(table.attrs["baseline"].name),
    )  # fmt: skip
    for verdict, words in VERDICTS.items():
        if len(rows := zones[zones["verdict"] == verdict]):
            text = [
                f"{format_recorded(row.baseline, measure)} to {format_recorded(row.recent, measure)} "
                f"({format_ratio(row.ratio)})"
                for row in rows.itertuples()
            ]
            marker = {"symbol": _SYMBOLS[verdict], "size": 10 + 3 * (verdict != "unclear")}
            figure.add_scatter(
                x=rows["recent"], y=rows.index, mode="markers", name=f"Latest: {words.lower()}",
                marker=marker | {"color": _COLOURS[verdict]}, text=text, hovertemplate="%{text}",
            )  # fmt: skip
    return figure.update_xaxes(rangemode="tozero", fixedrange=True)
