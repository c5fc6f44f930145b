"""Pictures of priors, and of the data that they expect."""

from __future__ import annotations

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from dlmcore.analysis.summaries import summarise
from dlmcore.arrays import Floats
from dlmcore.charts.base import theme
from dlmcore.charts.base.fans import add_fan, add_observations, month_positions, time_figure
from dlmcore.windows import YEAR
from dlmcore.wording import format_number

Curve = tuple[Floats, Floats]

MOST_MONTHS = 6 * YEAR  # more would blur in a narrow chart
WIDEST_VIEW = 5  # times the data's range on each side; any wider and the data would be a flat line


def density_chart(density: Curve, reference: Curve | None, signed: bool) -> go.Figure:
    """A thumbnail of one prior, over a dotted outline of what it was."""
    figure = theme.new_figure(height=92).update_layout(
        margin={"l": 14, "r": 20, "t": 4, "b": 22, "pad": 2},
        showlegend=False,
        hovermode=False,
        dragmode=False,
    )
    shade = theme.translucent(theme.BLUE, 0.25)
    line = {"color": theme.BLUE, "width": 1.8}
    figure.add_scatter(x=density[0], y=density[1], mode="lines", line=line, fill="tozeroy", fillcolor=shade)
    places = density[0]
    if reference is not None:
        line = {"color": theme.GREY, "width": 1.3, "dash": "dot"}
        figure.add_scatter(x=reference[0], y=reference[1], mode="lines", line=line)
        places = np.append(places, reference[0])
    figure.update_yaxes(visible=False, rangemode="tozero")
    figure.update_xaxes(
        nticks=4, tickangle=0, ticks="outside", ticklen=3, tickcolor=theme.GREY, automargin=False
    )
    if not signed:
        ticks = theme.log_ticks(places.min(), places.max(), 2, 3)
        figure.update_xaxes(type="log", tickvals=ticks, ticktext=[format_number(tick) for tick in ticks])
    return figure


def simulation_chart(
    months: pd.PeriodIndex,
    simulated: Floats,
    observed: Floats,
    y_title: str,
    turn: int = 0,
) -> go.Figure:
    """One zone's latest years of data against the bands of `simulated[series, month]`, and one of the series.

    That is a series of middling roughness at first, and the next one with each `turn`.
    """
    end = np.flatnonzero(~np.isnan(observed)).max(initial=MOST_MONTHS - 1) + 1
    latest = slice(end - MOST_MONTHS, end)
    months, simulated, observed = months[latest], simulated[:, latest], observed[latest]
    middling = np.argsort(np.abs(np.diff(simulated)).sum(axis=1))[len(simulated) // 2]
    figure = time_figure(y_title, height=330)
    bands = summarise(simulated, {"month": months}, (0.025, 0.25, 0.5, 0.75, 0.975))
    add_fan(figure, bands, "Median")
    figure.update_traces(showlegend=False, line_width=0, selector={"name": "Median"})
    figure.add_scatter(
        x=month_positions(months),
        y=simulated[(middling + turn) % len(simulated)],
        name="One simulation",
        mode="lines",
        line={"color": theme.BLUE, "width": 1.3},
        hovertemplate=f"%{{y:{theme.NUMBER_FORMAT}}}",
    )
    add_observations(figure, pd.DataFrame({"month": months, "value": observed}), "Your data", theme.ORANGE)
    seen = observed[~np.isnan(observed)]
    if seen.size and (reach := WIDEST_VIEW * np.ptp(seen)):
        low = max(np.fmin(bands["q2.5"].min(), seen.min()), seen.min() - reach)
        high = min(np.fmax(bands["q97.5"].max(), seen.max()), seen.max() + reach)
        low = min(low, 0)
        figure.update_yaxes(range=[low - (high - low) / 30, high + (high - low) / 30])
    return figure
