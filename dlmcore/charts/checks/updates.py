"""Months that were forecast before they were known, against what was then recorded."""

from __future__ import annotations

import pandas as pd
import plotly.graph_objects as go

from dlmcore.analysis.overall import overall_series
from dlmcore.charts.base import theme
from dlmcore.charts.base.fans import add_observations, month_positions, shade_months, time_figure
from dlmcore.panel import Panel
from dlmcore.windows import YEAR
from dlmcore.wording import format_number

LEAD_IN = 2 * YEAR  # months shown before the first forecast


def outturn_chart(
    panel: Panel,
    forecasts: pd.DataFrame | None,
    before: Panel | None = None,
    late: tuple[str, ...] = (),
    height: int = 320,
) -> go.Figure:
    """All zones by month, the `late` ones shaded. `forecasts` has month, expected, q2.5, q97.5, actual."""
    figure = time_figure(panel.measure.monthly_title, height, from_zero=panel.measure.adds_up)
    months = pd.PeriodIndex([] if forecasts is None else forecasts["month"], freq="M")
    first = (months[0] if len(months) else panel.months[-1]) - LEAD_IN
    now = overall_series(panel).loc[first:]
    if forecasts is not None:  # over the same zones as the forecast
        now.loc[months] = forecasts["actual"].to_numpy()
    add_observations(figure, _table(now), "Recorded")
    if before is not None:
        was = overall_series(before).loc[first:]
        if len(was := was[(was - now.reindex(was.index)).abs() > 1e-9]):
            marker = {"color": theme.ORANGE, "symbol": "circle-open", "size": 8, "line": {"width": 2}}
            figure.add_scatter(
                x=month_positions(was.index), y=was, mode="markers", marker=marker, name="Before this file"
            )
    if forecasts is not None:
        middle, low, high = (forecasts[name].to_numpy(float) for name in ("expected", "q2.5", "q97.5"))
        figure.add_scatter(
            x=month_positions(months),
            y=middle,
            mode="markers",
            marker={"color": theme.BLUE, "symbol": "diamond", "size": 9},
            error_y={"array": high - middle, "arrayminus": middle - low, "thickness": 1.5},
            name="Forecast, with its 95% range",
            text=[
                "{} ({} to {})".format(*map(format_number, row))
                for row in zip(middle, low, high, strict=True)
            ],
            hovertemplate="%{text}",
        )
    shade_months(figure, late, theme.ORANGE)
    return figure


def _table(series: pd.Series) -> pd.DataFrame:
    return series.rename("observed").rename_axis("month").reset_index()
