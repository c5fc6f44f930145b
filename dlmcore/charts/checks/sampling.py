"""Charts of the sampler's work: traces, and each prior beside its posterior."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np
import plotly.graph_objects as go
from numpy.typing import ArrayLike

from dlmcore.analysis.diagnostics.parameters import PriorAndPosterior
from dlmcore.charts.base.theme import (
    BLUE,
    GREY,
    NUMBER_FORMAT,
    SERIES,
    escape,
    log_ticks,
    new_figure,
    shorten,
    translucent,
)

MAX_POINTS = 500
ROW_HEIGHT, ROW_GAP, TOP, BOTTOM = 115, 85, 56, 50  # pixels
COLUMN_GAP = 0.07  # of the width


class _Panel(NamedTuple):
    title: str
    lines: list[dict[str, Any]]
    x_axis: dict[str, Any]
    y_axis: dict[str, Any]


def _grid(panels: Sequence[_Panel], columns: int, title_length: int) -> go.Figure:
    """Laid out by hand: `make_subplots` is too slow for a chart that is redrawn while a fit runs."""
    columns = min(columns, len(panels))
    inner = math.ceil(len(panels) / columns) * (ROW_HEIGHT + ROW_GAP) - ROW_GAP
    width = (1 + COLUMN_GAP) / columns - COLUMN_GAP
    lines, axes, titles = [], {}, []
    for number, panel in enumerate(panels):
        row, column = divmod(number, columns)
        left, top = column * (width + COLUMN_GAP), 1 - row * (ROW_HEIGHT + ROW_GAP) / inner
        x, y = (f"{axis}{number + 1 if number else ''}" for axis in "xy")
        axes[f"xaxis{x[1:]}"] = {"domain": [left, min(1, left + width)], "anchor": y, **panel.x_axis}
        axes[f"yaxis{y[1:]}"] = {
            "domain": [max(0, top - ROW_HEIGHT / inner), top],
            "anchor": x,
            **panel.y_axis,
        }
        shared = {"type": "scatter", "mode": "lines", "xaxis": x, "yaxis": y, "showlegend": number == 0}
        lines += [{**shared, "legendgroup": line["name"], **line} for line in panel.lines]
        place = {
            "xref": "paper",
            "yref": "paper",
            "x": left,
            "y": top,
            "xanchor": "left",
            "yanchor": "bottom",
        }
        titles.append(
            {"text": f"<b>{escape(shorten(panel.title, title_length))}</b>", "showarrow": False, **place}
        )
    figure = new_figure(height=TOP + inner + BOTTOM, figure=go.Figure(lines))
    legend = {"yref": "container", "y": 1, "yanchor": "top"}
    return figure.update_layout(axes, annotations=titles, legend=legend, margin={"t": TOP, "b": BOTTOM})


def _titled(text: str) -> dict[str, Any]:
    return {"title": {"text": escape(shorten(text, 44)), "standoff": 14}}


def trace_chart(traces: Sequence[tuple[str, ArrayLike]], x_title: str = "Draw") -> go.Figure:
    """A panel for each label and its array[chain, draw]."""
    panels = []
    for label, draws in traces:
        chains = np.asarray(draws, dtype=float)
        step = max(1, math.ceil(chains.shape[1] / MAX_POINTS))
        lines = [
            {
                "y": chain[::step],
                "x0": 1,
                "dx": step,
                "line": {"width": 1, "color": translucent(SERIES[number % len(SERIES)], 0.75)},
                "name": f"Chain {number + 1}",
                "hovertemplate": f"%{{y:{NUMBER_FORMAT}}}",
            }
            for number, chain in enumerate(chains)
        ]
        panels.append(_Panel(label, lines, _titled(x_title), {}))
    return _grid(panels, 2, 60)


def prior_posterior_chart(curves: Sequence[PriorAndPosterior]) -> go.Figure:
    panels = []
    for control, prior, posterior in curves:
        lines = [
            {
                "x": x,
                "y": y,
                "fill": "tozeroy",
                "fillcolor": translucent(colour, 0.12 if dash else 0.3),
                "line": {"color": colour, "width": 1.6, "dash": dash},
                "name": name,
                "hovertemplate": f"%{{x:{NUMBER_FORMAT}}}",
            }
            for name, (x, y), colour, dash in (
                ("Prior", prior, GREY, "dot"),
                ("Posterior", posterior, BLUE, None),
            )
        ]
        x_axis = _titled(control.unit)
        if not control.signed:
            ticks = log_ticks(min(prior[0][0], posterior[0][0]), max(prior[0][-1], posterior[0][-1]), 3, 5)
            x_axis |= {"type": "log", "tickvals": ticks, "tickformat": ",.3~r", "tickangle": 0}
        panels.append(_Panel(control.label, lines, x_axis, {"visible": False, "range": [0, 1.05]}))
    return _grid(panels, 4 if len(panels) == 4 else 3, 44)
