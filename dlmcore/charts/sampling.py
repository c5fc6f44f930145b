"""Charts of the sampler's work: traces, and each prior beside its posterior."""

from __future__ import annotations

import math
from collections.abc import Sequence

import numpy as np
import plotly.graph_objects as go
from numpy.typing import ArrayLike
from plotly.subplots import make_subplots

from dlmcore.analysis.parameters import PriorAndPosterior
from dlmcore.charts.theme import BLUE, GREY, NUMBER_FORMAT, SERIES, escape, new_figure, shorten, translucent

MAX_POINTS = 500


def _grid(titles: Sequence[str], columns: int, row_height: int, title_length: int) -> go.Figure:
    rows = max(1, math.ceil(len(titles) / columns))
    height = rows * row_height + 40
    grid = make_subplots(
        rows,
        columns,
        subplot_titles=[escape(shorten(title, title_length)) for title in titles],
        vertical_spacing=90 / height,
        horizontal_spacing=0.07,
    )
    figure = new_figure(height=height, figure=grid).update_annotations(font_size=13)
    return figure.update_layout(margin_t=56, legend={"yref": "container", "y": 1, "yanchor": "top"})


def trace_chart(traces: Sequence[tuple[str, ArrayLike]], x_title: str = "Draw") -> go.Figure:
    """A panel for each label and its array[chain, draw]."""
    columns = min(2, len(traces))
    figure = _grid([label for label, _ in traces], columns, 190, 60)
    for panel, (_, chains) in enumerate(traces):
        for chain, draws in enumerate(np.asarray(chains, dtype=float)):
            step = max(1, math.ceil(len(draws) / MAX_POINTS))
            figure.add_scatter(
                y=draws[::step],
                x0=1,
                dx=step,
                mode="lines",
                line={"width": 1, "color": translucent(SERIES[chain % len(SERIES)], 0.75)},
                name=f"Chain {chain + 1}",
                legendgroup=str(chain),
                showlegend=panel == 0,
                hovertemplate=f"%{{y:{NUMBER_FORMAT}}}",
                row=panel // columns + 1,
                col=panel % columns + 1,
            )
    return figure.update_xaxes(title={"text": x_title, "standoff": 4})


def prior_posterior_chart(curves: Sequence[PriorAndPosterior]) -> go.Figure:
    columns = min(3, len(curves))
    figure = _grid([curve.control.label for curve in curves], columns, 180, 44)
    for panel, (control, prior, posterior) in enumerate(curves):
        place = {"row": panel // columns + 1, "col": panel % columns + 1}
        for name, (x, y), colour, dash in (
            ("Prior", prior, GREY, "dot"),
            ("Posterior", posterior, BLUE, None),
        ):
            figure.add_scatter(
                x=x,
                y=y,
                mode="lines",
                fill="tozeroy",
                fillcolor=translucent(colour, 0.12 if dash else 0.3),
                line={"color": colour, "width": 1.6, "dash": dash},
                name=name,
                legendgroup=name,
                showlegend=panel == 0,
                hovertemplate=f"%{{x:{NUMBER_FORMAT}}}",
                **place,
            )
        figure.update_xaxes(title={"text": escape(shorten(control.unit, 44)), "standoff": 4}, **place)
        if not control.signed:
            ticks = _log_ticks(min(prior[0][0], posterior[0][0]), max(prior[0][-1], posterior[0][-1]))
            figure.update_xaxes(type="log", tickvals=ticks, tickformat=",.3~r", tickangle=0, **place)
    return figure.update_yaxes(visible=False, range=[0, 1.05])


def _log_ticks(low: float, high: float) -> list[float]:
    """Three to five round values; Plotly's own log ticks crowd a small panel."""
    powers = range(math.floor(math.log10(low)), math.ceil(math.log10(high)) + 1)
    for leading in ((1,), (1, 3), (1, 2, 5), (1, 1.5, 2, 3, 4, 5, 6, 8)):
        ticks = [
            tick for power in powers for digit in leading if low <= (tick := digit * 10.0**power) <= high
        ]
        if len(ticks) >= 3:
            return ticks[:: math.ceil(len(ticks) / 5)]
    return np.linspace(low, high, 5)[1:-1].tolist()
