"""A target with its path, and an appraisal."""

from __future__ import annotations

import numpy as np
import pandas as pd
import plotly.graph_objects as go

from dlmcore.analysis.appraisal.result import Appraisal, format_ratio
from dlmcore.analysis.targets.outlook import limit_figure, target_figure
from dlmcore.analysis.targets.standing import Standing, in_years
from dlmcore.charts.base import fans, theme
from dlmcore.windows import YEAR
from dlmcore.wording import capitalised, format_month

MOST_PAST_YEARS = 15
MOST_ROWS = 15
_REFERENCE = {"color": theme.GREY, "width": 1.3}


def target_chart(
    standing: Standing, height: int = 340, with_schemes: Standing | None = None, with_target: bool = True
) -> go.Figure:
    """The record and the outlook by year, against the path from the baseline to the target."""
    target, measure, years = standing.target, standing.measure, standing.by_year
    rolling = f", {target.years}-year average" if target.years > 1 else ""
    title = capitalised(measure.combined_unit("a year")) + rolling
    figure = theme.new_figure("Year ending the average" if rolling else "", title, height)
    past, future = years[~years["forecast"]].tail(MOST_PAST_YEARS), years[years["forecast"]]
    ranges = future[["year", "mean", "q2.5", "q97.5"]]
    fans.add_fan(figure, ranges, "If nothing new is done", x="year")
    if with_schemes is not None:
        lowered = with_schemes.by_year.loc[future.index, ["year", "mean"]]
        fans.add_fan(figure, lowered, "With the schemes", theme.GREEN, x="year")
    _add_record(figure, standing, past)
    shown = [*past["year"], *future["year"]]
    if with_target:
        if standing.path_from < target.year:
            figure.add_scatter(
                x=[standing.path_from, target.year], y=[standing.baseline, standing.limit], mode="lines",
                name="Path to the target", line={"color": theme.ORANGE, "width": 2, "dash": "dash"},
                hoverinfo="skip",
            )  # fmt: skip
            shown.append(int(standing.path_from))
        figure.add_scatter(
            x=[target.year], y=[standing.limit], mode="markers+text", name=f"Target for {target.year}",
            marker={"color": theme.ORANGE, "size": 12, "symbol": "diamond"}, text=[limit_figure(standing)],
            textposition="top center", hovertemplate="%{text}", showlegend=False, cliponaxis=False,
        )  # fmt: skip
        shown.append(target.year)
    ticks = list(range(max(shown), min(shown) - 1, -1 - (max(shown) - min(shown)) // 8))
    return figure.update_layout(
        showlegend=True,
        xaxis={
            "tickvals": ticks,
            "ticktext": list(map(str, ticks)),
            "range": [min(shown) - 0.4, max(shown) + 0.5],
        },
        yaxis={"rangemode": "tozero" if measure.adds_up else "normal"},
    )


def _add_record(figure: go.Figure, standing: Standing, past: pd.DataFrame) -> None:
    measure, end = standing.measure, standing.latest_window.last
    if len(past):
        gaps = (past["months_observed"] < YEAR * standing.target.years).any()
        whiskers = {
            "array": past["q97.5"] - past["mean"],
            "arrayminus": past["mean"] - past["q2.5"],
            "width": 0,
        }
        figure.add_scatter(
            x=past["year"], y=past["mean"], mode="lines+markers",
            name="On record, with gaps estimated" if gaps else "On record",
            line={"color": theme.GREY, "width": 1.5}, marker={"size": 7},
            error_y=whiskers if gaps else None,
            text=[target_figure(value, measure) for value in past["mean"]], hovertemplate="%{x}: %{text}",
        )  # fmt: skip
    if end.month != YEAR and np.isfinite(standing.latest):
        figure.add_scatter(
            x=[in_years(end)], y=[standing.latest], mode="markers",
            name=f"To {format_month(end, short=True)}",
            marker={"color": theme.GREY, "size": 9, "symbol": "circle-open", "line": {"width": 2}},
            text=[target_figure(standing.latest, measure)], hovertemplate="%{text}",
        )  # fmt: skip


def payback_chart(appraisal: Appraisal, height: int = 320) -> go.Figure:
    """The discounted benefit less the cost so far. It has paid once the line is above zero."""
    unit = f" ({appraisal.currency})" if appraisal.currency else ""
    figure = theme.new_figure("Years from the start", f"Benefit less cost so far{unit}", height)
    fans.add_fan(figure, appraisal.by_year[["year", "mean", "q2.5", "q97.5"]], "Expected", x="year")
    figure.add_hline(0, line=_REFERENCE)
    step = 1 + len(appraisal.by_year) // 13
    return figure.update_layout(showlegend=True, xaxis_dtick=step, yaxis_exponentformat="B")


def schemes_chart(appraisal: Appraisal) -> go.Figure:
    """Each scheme alone, with its 95 % range: its benefit-cost ratio, or without costs what it prevents."""
    valued = bool(appraisal.valuation)
    middle, low, high = (
        ("ratio", "q2.5", "q97.5") if valued else ("prevented", "prevented_q2.5", "prevented_q97.5")
    )
    rows = appraisal.each.sort_values(["chosen", middle], ascending=False).head(MOST_ROWS).reset_index()
    title = "Benefit-cost ratio" if valued else f"{capitalised(appraisal.measure.short)} prevented"
    figure = theme.new_figure(f"{title}, with 95% range", height=max(320, 110 + 28 * len(rows)))
    for chosen, name, colour in ((True, "Chosen", theme.BLUE), (False, "Not chosen", theme.GREY)):
        part = rows[rows["chosen"] == chosen]
        reach = {
            "array": (part[high] - part[middle]).clip(0),
            "arrayminus": (part[middle] - part[low]).clip(0),
        }
        figure.add_scatter(
            x=part[middle], y=part.index, name=name, mode="markers",
            marker={"color": colour, "size": 10, "symbol": "circle" if chosen else "circle-open"},
            error_x=reach | {"color": theme.translucent(colour, 0.55), "thickness": 3, "width": 0},
            text=[
                format_ratio(row[middle]) if valued else theme.escape(capitalised(appraisal.prevention(row)))
                for _, row in part.iterrows()
            ],
            hovertemplate="%{text}<extra></extra>",
        )  # fmt: skip
    if valued:
        figure.add_vline(1, line=_REFERENCE | {"dash": "dash"}, annotation_text="Pays from here")
    labels = [theme.escape(theme.shorten(name, 26)) for name in rows["scheme"]]
    return figure.update_layout(
        showlegend=appraisal.budget is not None,
        xaxis={"showgrid": True, "rangemode": "tozero"},
        yaxis={
            "tickvals": list(rows.index), "ticktext": labels, "range": [len(rows) - 0.5, -0.9],
            "showgrid": False, "zeroline": False,
        },
    )  # fmt: skip
