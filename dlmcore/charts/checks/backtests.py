"""Charts of a backtest. A method keeps its colour and its symbol in all of them."""

from __future__ import annotations

from itertools import cycle
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from dlmcore.analysis.backtest.track_record import METHOD_LABELS, Backtest
from dlmcore.charts.base import fans, theme
from dlmcore.model.settings.registry import MODELS
from dlmcore.windows import YEAR, Window
from dlmcore.wording import capitalised, format_interval, format_month

_MODEL_LOOKS = (
    (theme.BLUE, "circle"),
    (theme.PINK, "square"),
    (theme.SKY, "triangle-down"),
    (theme.GREY, "star"),
)
_LOOKS = dict(zip(MODELS, cycle(_MODEL_LOOKS))) | {
    "seasonal naive": (theme.GREEN, "triangle-up"),
    "ETS": (theme.ORANGE, "diamond"),
}
_REFERENCE = {"color": theme.GREY, "width": 1.2, "dash": "dot"}
HEIGHT = 340


class Score(NamedTuple):
    label: str
    axis: str
    explanation: str


SCORES = {
    "scaled_crps": Score(
        "Score (CRPS)",
        "Scaled CRPS (lower is better)",
        "The error of the whole forecast, band included, over the zone's usual change on a year before.",
    ),
    "mase": Score(
        "Error (MASE)",
        "MASE (lower is better)",
        "The error of the central forecast, over the zone's usual change on a year before.",
    ),
    "coverage95": Score(
        "95% band held",
        "Values inside the 95% band",
        "How often the real value lay inside the 95% band. About 95% is right.",
    ),
}


def _add_method(figure: go.Figure, result: Backtest, method: str, x: Any, y: Any, **details: Any) -> None:
    (colour, symbol), first = _LOOKS[method], method == result.subject
    figure.add_scatter(
        x=x,
        y=y,
        name=METHOD_LABELS[method],
        line={"color": colour, "width": 2.8 if first else 1.5},
        marker={"color": colour, "symbol": symbol, "size": 8 if first else 6},
        zorder=int(first),
        **{"mode": "lines+markers"} | details,
    )


def totals_chart(result: Backtest, methods: tuple[str, ...] | None = None) -> go.Figure:
    """Each test's forecast of all zones together, with its 95 % band, against what happened."""
    title = capitalised(result.measure.combined_unit("in all"))
    figure, shown = theme.new_figure("Months forecast", title, HEIGHT), methods or result.methods
    places, width = np.arange(len(result.origins)), 0.13
    for number, method in enumerate(shown):
        totals = result.totals[result.totals["method"] == method]
        low, median, high = (totals[column].to_numpy() for column in ("q2.5", "q50", "q97.5"))
        _add_method(
            figure,
            result,
            method,
            places + width * (number - (len(shown) - 1) / 2),
            median,
            mode="markers",
            error_y={
                "array": high - median,
                "arrayminus": median - low,
                "width": 0,
                "color": _LOOKS[method][0],
            },
            text=[format_interval(*row) for row in zip(median, low, high, strict=True)],
            hovertemplate="%{text}",
        )
    observed, reach = totals["observed"].to_numpy(), width * (len(shown) + 1) / 2
    figure.add_scatter(
        x=[x for place in places for x in (place - reach, place + reach, None)],
        y=np.repeat(observed, 3),
        name="What happened",
        mode="lines",
        line={"color": theme.GREY, "width": 3},
        hovertemplate=f"%{{y:{theme.NUMBER_FORMAT}}}",
    )
    labels = [
        "<br>to ".join(
            format_month(pd.Period(origin) + ahead, short=True) for ahead in sorted({1, result.horizon})
        )
        for origin in result.origins
    ]
    every = -(-len(places) // 10)
    return figure.update_yaxes(rangemode="tozero").update_xaxes(
        tickvals=places[::every], ticktext=labels[::every], range=[-0.5, len(places) - 0.5]
    )


def horizon_chart(result: Backtest, scores: pd.DataFrame, score: str) -> go.Figure:
    """`scores` is `result.scores("horizon")`."""
    figure, share = theme.new_figure("Months ahead", SCORES[score].axis, HEIGHT), score == "coverage95"
    for method, rows in scores.groupby("method", sort=False):
        _add_method(figure, result, method, rows["horizon"], rows[score])
    if share:
        figure.add_hline(0.95, line=_REFERENCE)
        figure.update_yaxes(range=[min(0.78, scores[score].min() - 0.02), 1.01], tickformat=".0%")
    figure.update_yaxes(hoverformat=".0%" if share else ".2f", rangemode="tozero")
    return figure.update_xaxes(dtick=-(-result.horizon // YEAR)).update_layout(
        hovermode="x unified", showlegend=True
    )


def calibration_chart(result: Backtest) -> go.Figure:
    """How often bands of each width held, against how often they should."""
    figure = theme.new_figure("Chance that the band claims", "How often it held", HEIGHT + 80)
    figure.add_shape(type="line", x0=0, y0=0, x1=1, y1=1, line=_REFERENCE)
    for method, rows in result.calibration().groupby("method", sort=False):
        _add_method(figure, result, method, rows["level"], rows["held"])
    for x, y, text in ((0.2, 0.85, "Bands too wide"), (0.8, 0.15, "Bands too narrow")):
        figure.add_annotation(x=x, y=y, text=text, showarrow=False, opacity=0.7)
    axis = {"range": [0, 1.02], "tickformat": ".0%", "dtick": 0.2}
    return figure.update_layout(xaxis=axis, yaxis=axis, hovermode="x unified", showlegend=True)


def replay_chart(result: Backtest, observed: pd.DataFrame, zone: str, origin: str, y_title: str) -> go.Figure:
    """One test in one zone. `observed` has the zone's month and value."""
    cells = result.cells[(result.cells["zone"] == zone) & (result.cells["origin"] == origin)]
    last = pd.Period(origin)
    months = Window(last + 1, last + result.horizon).months.astype(str)
    cells = cells[cells["method"] == result.subject]
    forecast = cells.set_index("month").reindex(months).rename_axis("month").reset_index()
    figure = fans.time_figure(y_title, HEIGHT + 40)
    fans.add_observations(figure, observed[observed["month"].between(last - 3 * YEAR + 1, last)], "Known")
    if len(cells):
        fans.add_fan(
            figure,
            forecast,
            METHOD_LABELS[result.subject],
            _LOOKS[result.subject][0],
            band_legend=False,
        )
        fans.add_observations(figure, forecast, "What happened", style="held out")
    fans.mark_month(figure, last)
    return fans.count_in_ones(figure, observed["value"])
