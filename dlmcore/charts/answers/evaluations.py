"""Charts of a scheme's evaluation. `row` is a row of its table; the last is the whole scheme."""

from __future__ import annotations

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from dlmcore.analysis.evaluation.schemes import Evaluation, describe_range, describe_ratio, outcome_of
from dlmcore.charts.base import fans, theme
from dlmcore.windows import YEAR
from dlmcore.wording import capitalised, format_number

MONTHS_BEFORE = 3 * YEAR
MOST_ROWS = 16
_ZERO = {"color": theme.GREY, "width": 1.3}


def evaluation_chart(result: Evaluation, row: int = -1, height: int = 360) -> go.Figure:
    """What happened, against what was expected without the scheme."""
    series = result.series(row)
    series = series[series["month"] >= str(pd.Period(result.start) - MONTHS_BEFORE)]
    after = series["month"] >= result.start
    figure = fans.time_figure(result.measure.monthly_title, height)
    fans.add_fan(figure, series.loc[~after, ["month", "mean"]], "Usual level", theme.SKY, dash="dot")
    fans.add_fan(figure, series[after].drop(columns=["q50", "q25", "q75"]), "Expected without the scheme")
    fans.add_observations(figure, series)
    fans.mark_month(figure, result.start, "Scheme starts")
    return figure


def avoided_chart(result: Evaluation, row: int = -1, height: int = 300) -> go.Figure:
    """The running total of expected less observed. Where its band leaves zero, the effect shows."""
    running = result.series(row).set_index("month").filter(like="avoided_").dropna()
    figure = fans.time_figure(f"{capitalised(result.measure.short)} avoided so far", height)
    fans.add_fan(
        figure, running.rename(columns=lambda name: name.removeprefix("avoided_")).reset_index(), "Avoided"
    )
    figure.add_hline(0, line=_ZERO)
    return figure


def effect_chart(result: Evaluation) -> go.Figure:
    """Each zone's change with its 95 % interval, beside the before-and-after figure."""
    table = result.table if len(result.table) <= MOST_ROWS else result.table.tail(1)
    places = np.arange(len(table))
    change, low, high, naive = (
        table[name].to_numpy() - 1 for name in ("ratio", "q2.5", "q97.5", "naive_ratio")
    )
    finite = np.abs(np.r_[change, low, high, naive])
    reach = 1.15 * max(finite[np.isfinite(finite)].max(initial=0), 0.05)
    figure = theme.new_figure("Change with the scheme", height=max(300, 110 + 34 * len(table)))
    figure.add_scatter(
        x=change,
        y=places,
        name="Estimate and 95% interval",
        mode="markers",
        marker={"color": theme.BLUE, "size": 11},
        # An interval with no upper end runs off the chart.
        error_x={
            "array": np.minimum(high, 2 * reach) - change,
            "arrayminus": change - low,
            "color": theme.BLUE,
            "thickness": 2.5,
            "width": 0,
        },
        text=[f"95%: {describe_range(*ends)}" for ends in zip(low + 1, high + 1, strict=True)],
        hovertemplate="%{x:+.1%} (%{text})<extra></extra>",
    )
    figure.add_scatter(
        x=naive,
        y=places + 0.25,
        name="Plain before-and-after",
        mode="markers",
        marker={"color": theme.ORANGE, "size": 10, "symbol": "diamond"},
        text=[capitalised(describe_ratio(value + 1)) for value in naive],
        hovertemplate="%{text}<extra></extra>",
    )
    figure.add_vline(0, line=_ZERO)
    names = [theme.escape(theme.shorten(name, 22)) for name in table["name"]]
    return figure.update_layout(
        xaxis={
            "tickformat": "+.0%",
            "range": [max(-reach, -1.05), reach],
            "showgrid": True,
            "labelalias": {"+0%": "0"},
        },
        yaxis={
            "tickvals": places,
            "ticktext": names,
            "range": [len(table) - 0.3, -0.6],
            "showgrid": False,
            "zeroline": False,
        },
    )


def split_chart(result: Evaluation, row: int = -1, height: int = 300) -> go.Figure:
    """The change from the same months before, as regression to the mean, trend and the scheme."""
    figures, parts = result.table.iloc[row], result.split(row)[1:]
    rest = "The scheme<br>or chance" if outcome_of(figures) == "cannot tell" else "The scheme"
    figure = theme.new_figure(y_title=f"Change in {result.measure.combined_unit()}", height=height)
    figure.add_waterfall(
        x=["Regression<br>to the mean", "Trend", rest, "Change<br>seen"],
        y=[*parts, 0],
        measure=["relative"] * 3 + ["total"],
        text=[format_number(round(part, 9), 9, signed=True) for part in (*parts, sum(parts))],
        textposition="outside",
        cliponaxis=False,
        hoverinfo="skip",
        increasing_marker_color=theme.ORANGE,
        decreasing_marker_color=theme.BLUE,
        totals_marker_color=theme.GREY,
        connector_line=_ZERO | {"width": 1, "dash": "dot"},
    )
    return figure.add_hline(0, line=_ZERO)
