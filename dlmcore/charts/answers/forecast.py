"""Charts of the outlook: a fan after its history, and which zones are likely to rise."""

from __future__ import annotations

from functools import partial

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from dlmcore.analysis.forecast.outlook import History, too_few_to_compare
from dlmcore.charts.base import theme
from dlmcore.charts.base.fans import (
    add_fan,
    add_gap_estimates,
    add_observations,
    count_in_ones,
    mark_month,
    month_positions,
    time_figure,
)
from dlmcore.charts.base.maps import colour_limits, zone_map
from dlmcore.measures import Measure
from dlmcore.wording import capitalised, count_of
from dlmcore.zones import WHOLE_AREA, Group, Zones


def forecast_chart(
    bands: pd.DataFrame,
    history: History,
    y_title: str,
    *,
    past_months: int | None = None,
    unchanged: pd.DataFrame | None = None,
    is_total: bool = False,
    height: int = 390,
) -> go.Figure:
    """`unchanged` is the forecast without a scenario's changes, drawn as a line for comparison."""
    first, last = bands["month"].iloc[[0, -1]]
    start = first - (past_months or len(history.observed))
    observed, gaps, left_out, held_out = (part[part["month"].between(start, last)] for part in history)
    interpolated = history.observed["observed"].isna().all() and not is_total
    figure = time_figure(y_title, height)
    add_fan(figure, bands.drop(columns="q50"), "Forecast, interpolated" if interpolated else "Forecast")
    if unchanged is not None:
        add_fan(figure, unchanged[["month", "mean"]], "Without the change", theme.GREEN, dash="dash")
    if is_total and len(gaps):
        _join_up(figure, observed, gaps)
    add_observations(figure, observed)
    if interpolated:
        add_fan(figure, gaps, "Interpolated past", theme.PINK, dash="dash", band_legend=False)
    else:
        add_gap_estimates(figure, gaps, "With gaps estimated" if is_total else "Estimate for a gap")
    add_observations(figure, held_out, "Held out", style="held out")
    add_observations(figure, left_out, "Left out", style="left out")
    mark_month(figure, first - 1)
    return count_in_ones(figure, observed["observed"])


def _join_up(figure: go.Figure, observed: pd.DataFrame, gaps: pd.DataFrame) -> None:
    """One zone's gap breaks the total's line, though nearly all of that month is known."""
    values = observed.set_index("month")["observed"]
    near = values.isna().rolling(3, center=True, min_periods=1).max() > 0
    values = values.fillna(gaps.set_index("month")["q50"]).where(near)
    line = {"color": theme.PINK, "width": 1, "dash": "dot"}
    figure.add_scatter(
        x=month_positions(values.index), y=values.to_numpy(), mode="lines", line=line, hoverinfo="skip",
        showlegend=False,
    )  # fmt: skip


def change_map(
    outlook: pd.DataFrame,
    zones: Zones,
    measure: Measure,
    horizon: int,
    group: Group = WHOLE_AREA,
    height: int = 430,
) -> go.Figure:
    """From an `outlook_table`. It shows chances, since the largest percentages are small zones' noise.

    Where most zones have a handful it shows the forecast: none again is no rise, so all would seem to fall.
    """
    write = partial(measure.figure, months=horizon)
    details = [
        f"Expect {write(row['quoted'])} (95%: {measure.estimate(row['q2.5'])} to "
        f"{measure.estimate(row['q97.5'])}), after {measure.estimate(row['previous'])}"
        if pd.notna(row["chance_higher"])
        else ""
        for row in outlook.to_dict("records")
    ]
    interpolated = outlook.loc[outlook["status"] == "interpolated", "zone"].tolist()
    draw = partial(
        zone_map, zones, highlight=group.ids, interpolated=interpolated, details=details, height=height
    )
    if too_few_to_compare(outlook, measure).mean() > 0.5:
        expected = outlook["quoted"].to_numpy()
        title = f"{capitalised(measure.short)} expected in {count_of(horizon, 'month')}"
        limits = colour_limits(outlook["quoted"])
        return draw(expected, title, limits=limits, write=write, whole=True, no_value="No forecast")
    chances = outlook["chance_higher"].where(outlook["status"] != "constant")
    return draw(
        np.clip(np.round(100 * chances.to_numpy()), 1, 99),
        "Chance of a rise on the latest year (%)",
        scale="diverging",
        limits=(0, 100),
        no_value="No comparison",
    )
