"""The look that every chart shares, in the app and in the report.

Backgrounds are transparent and every colour reads on white and on near-black, so one figure serves both
themes. Text and paper colours come from the template alone, which the app replaces with those of its own
theme, so that a saved picture has the background that its text needs.
"""

from __future__ import annotations

import math
import textwrap
from typing import Any

import numpy as np
import plotly.graph_objects as go

# After Okabe and Ito, whose hues stay apart under the common kinds of colour blindness.
BLUE = "#2b83c6"  # the model
ORANGE = "#e08e0b"  # what it is compared with: held-out months, a scenario, a second zone
GREEN = "#0f9d78"
PINK = "#c9699f"
RED = "#d95b1e"  # a warning, or a rise
SKY = "#5db4e6"
GREY = "#737d8c"  # observations and reference lines
SERIES = (BLUE, ORANGE, GREEN, PINK, RED, SKY)
TRANSPARENT = "rgba(0,0,0,0)"

SEQUENTIAL = ("#fdeebe", "#f9bd77", "#ee8458", "#cf5268", "#9c377c", "#62308a")
DIVERGING = ("#2166ac", "#7fb3d8", "#f1efea", "#f0a860", "#b8480f")  # blue is below, orange above
CYCLIC = ("#7d4a78", "#a0513f", "#bf8a35", "#d9cf7e", "#b9dfc4", "#68b3d0", "#4f77b8", "#7d4a78")

MONTH_FORMAT = "%b %Y"
NUMBER_FORMAT = ",.4~r"  # for hover templates: f"%{{y:{NUMBER_FORMAT}}}"

CONFIG: dict[str, Any] = {
    "displaylogo": False,
    "showSendToCloud": False,
    "responsive": True,
    "modeBarButtonsToRemove": [
        "sendChartToCloud", "select2d", "lasso2d", "zoomIn2d", "zoomOut2d", "autoScale2d",
    ],
    "toImageButtonOptions": {"format": "png", "scale": 2},
}  # fmt: skip

_ENTITIES = str.maketrans({"&": "&amp;", "<": "&lt;", ">": "&gt;", "%": "&#37;", "$": "&#36;"})


def escape(text: object) -> str:
    """Users' text for any Plotly label: no tags, links, hover placeholders or TeX."""
    return str(text).translate(_ENTITIES)


def shorten(text: str, most: int = 28) -> str:
    """A name cut to fit a legend or an axis. Escape it afterwards."""
    return text if len(text) <= most else text[: most - 1].rstrip() + "…"


def translucent(colour: str, opacity: float) -> str:
    red, green, blue = bytes.fromhex(colour.removeprefix("#"))
    return f"rgba({red},{green},{blue},{opacity:g})"


def log_ticks(low: float, high: float, fewest: int, most: int) -> list[float]:
    """A few round values for a log axis; Plotly's own ticks crowd a small panel."""
    powers = range(math.floor(math.log10(low)), math.ceil(math.log10(high)) + 1)
    for leading in ((1,), (1, 3), (1, 2, 5), (1, 1.5, 2, 3, 4, 5, 6, 8), np.arange(1, 10, 0.1)):
        ticks = [
            tick for power in powers for digit in leading if low <= (tick := digit * 10.0**power) <= high
        ]
        if len(ticks) >= fewest:
            return ticks[:: math.ceil(len(ticks) / most)]
    return np.linspace(low, high, fewest + 2)[1:-1].tolist()


_AXIS = {
    "automargin": True,
    "gridcolor": translucent(GREY, 0.18),
    "zerolinecolor": translucent(GREY, 0.4),
    "separatethousands": True,
    "exponentformat": "none",
}
# A saved picture lacks the app's own font, and a key laid out for that one would be cut off.
_LEGEND_FONT = {"family": "Arial, sans-serif"}
_TEMPLATE = go.layout.Template(
    layout={
        "font": {"family": "system-ui, sans-serif", "size": 13, "color": "#303846"},
        "colorway": SERIES,
        "paper_bgcolor": TRANSPARENT,
        "xaxis": {**_AXIS, "showgrid": False, "zeroline": False},
        "yaxis": _AXIS,
        "hoverlabel": {"namelength": -1, "align": "left"},
    }
)


def new_figure(
    x_title: str = "", y_title: str = "", height: int = 360, figure: go.Figure | None = None
) -> go.Figure:
    """An empty figure in the house style, or `figure` (from `make_subplots`) put into it.

    The titles are escaped here.
    """
    y_lines = textwrap.wrap(y_title, max(12, (height - 80) // 7))  # at about 7 pixels a letter
    layout: dict[str, Any] = {
        "template": _TEMPLATE,
        "height": height,
        "plot_bgcolor": TRANSPARENT,
        "margin": {"l": 8, "r": 12, "t": 32, "b": 8},
        "legend": {
            "orientation": "h",
            "x": 0,
            "y": 1.01,
            "yanchor": "bottom",
            "traceorder": "normal",
            "font": _LEGEND_FONT,
        },
        "modebar": {"bgcolor": TRANSPARENT, "color": translucent(GREY, 0.6), "activecolor": BLUE},
        "xaxis": {"title": {"text": escape(x_title), "standoff": 10}},
        "yaxis": {"title": {"text": "<br>".join(map(escape, y_lines)), "standoff": 10}},
    }
    # Updating a layout takes Plotly several times as long as making one.
    return go.Figure(layout=layout) if figure is None else figure.update_layout(**layout)
