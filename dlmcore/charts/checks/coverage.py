"""Which months each zone has."""

from __future__ import annotations

from typing import Any

import numpy as np
import plotly.graph_objects as go

from dlmcore.charts.base import theme
from dlmcore.charts.base.fans import month_positions
from dlmcore.panel import Panel

STATES = {"Above zero": theme.BLUE, "Zero": theme.translucent(theme.SKY, 0.35), "Missing": theme.ORANGE}
MOST_ZONES_NAMED = 28
MOST_CELLS_LABELLED = 100_000


def coverage_chart(panel: Panel, height: int = 420) -> go.Figure:
    """Zones down and months across, each cell coloured as a value, a zero or missing."""
    state = np.where(panel.observed, panel.values == 0, 2).T.astype(np.int8)
    zones, colours = panel.zones.names, list(STATES.values())
    names = [theme.escape(theme.shorten(name, 22)) for name in zones]
    step = -(-len(zones) // MOST_ZONES_NAMED)
    hover: dict[str, Any] = {"hoverinfo": "skip"}
    if state.size <= MOST_CELLS_LABELLED:
        readings = np.where(panel.observed, np.char.mod(": %g", panel.values), ": missing").T
        template = f"%{{x|{theme.MONTH_FORMAT}}}<br>%{{text}}<extra></extra>"
        hover = {"text": np.char.add(np.array(names)[:, None], readings), "hovertemplate": template}
    y_title = f"Zones (one in {step} is named)" if step > 1 else ""
    figure = theme.new_figure(y_title=y_title, height=height).add_heatmap(
        z=state,
        x=month_positions(panel.months),
        y=np.arange(len(zones)),
        zmin=-0.5,
        zmax=2.5,
        colorscale=[((index + end) / 3, colour) for index, colour in enumerate(colours) for end in (0, 1)],
        showscale=False,
        ygap=1 if step == 1 else 0,
        **hover,
    )
    for label, colour in STATES.items():
        label = "Has a value" if label == "Above zero" and (panel.values < 0).any() else label
        marker = {"color": colour, "symbol": "square", "size": 12}
        figure.add_scatter(x=[None], y=[None], mode="markers", marker=marker, name=label)
    return figure.update_layout(
        xaxis={"type": "date", "dtick": "M1" if len(panel.months) <= 6 else None},
        yaxis={
            "range": [len(zones) - 0.5, -0.5],
            "tickvals": list(range(0, len(zones), step)),
            "ticktext": names[::step],
            "tickfont": {"size": 11},
            "showgrid": False,
            "zeroline": False,
        },
        legend={"itemclick": False, "itemdoubleclick": False},
    )
