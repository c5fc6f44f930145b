"""Charts of the fit against the data, and of the one-step residuals."""

from __future__ import annotations

import numpy as np
import pandas as pd
import plotly.graph_objects as go
from plotly.colors import make_colorscale

from dlmcore.analysis.diagnostics.residual_checks import BAND, LAGS
from dlmcore.analysis.diagnostics.residuals import differences
from dlmcore.arrays import Floats
from dlmcore.charts.base import theme
from dlmcore.charts.base.fans import (
    add_fan,
    add_gap_estimates,
    add_observations,
    count_in_ones,
    month_positions,
    time_figure,
)
from dlmcore.windows import YEAR
from dlmcore.zones import Zones

HEIGHT = 280
MOST_NAMED_ROWS = 40
_HEAT_LIMIT = 3.5


def _spanning(months: pd.Series | pd.PeriodIndex, y_title: str, height: int) -> go.Figure:
    """With fixed ends and margin, so that the months of charts one above the other line up."""
    ends = month_positions([months.min() - 1, months.max() + 1])
    return time_figure(y_title, height).update_layout(xaxis_range=ends, margin_l=64)


def predictive_chart(fitted: pd.DataFrame, y_title: str, height: int = 330) -> go.Figure:
    """One zone of a `fitted_table`: bands where the fit saw data, and hollow estimates where it did not."""
    figure, seen = _spanning(fitted["month"], y_title, height), fitted["cell"] == "observed"
    if not seen.any():
        add_fan(figure, fitted, "Interpolated", theme.PINK, dash="dash")
        return figure
    bands = fitted.filter(regex=r"^(mean|q\d.*)$").where(seen).assign(month=fitted["month"])
    add_fan(figure, bands.drop(columns="q50"), "Model")
    add_observations(figure, fitted[seen], style="points")
    add_gap_estimates(figure, fitted[~seen])
    add_observations(figure, fitted[fitted["cell"] == "left out"], "Left out", style="left out")
    return count_in_ones(figure, fitted["observed"])


def difference_chart(fitted: pd.DataFrame, y_title: str, height: int = 240) -> go.Figure:
    """Observed less predicted with its 95 % interval, marking the months whose interval misses zero."""
    table = differences(fitted)
    figure = _spanning(fitted["month"], y_title, height)
    add_fan(figure, table, "Difference")
    figure.update_traces(line_width=1.4, selector={"name": "Difference"})
    outside = table[table["q2.5"] * table["q97.5"] > 0].rename(columns={"mean": "value"})
    add_observations(figure, outside, "Interval misses zero", theme.RED, style="points")
    return figure.update_yaxes(zerolinecolor=theme.GREY)


def share_range(*figures: go.Figure) -> None:
    """Give charts that stand side by side the same vertical scale."""
    values = np.concatenate([np.asarray(trace.y, dtype=float) for figure in figures for trace in figure.data])
    if np.isnan(values).all():
        return
    low, high = np.nanmin(values), np.nanmax(values)
    for figure in figures:
        figure.update_yaxes(range=[low - 0.04 * (high - low), high + 0.04 * (high - low)])


def one_step_chart(months: pd.PeriodIndex, residuals: Floats) -> go.Figure:
    figure = _spanning(months, "Error (standard deviations)", HEIGHT)
    limits = pd.DataFrame({"month": months[[0, -1]], "mean": np.nan, "q2.5": -BAND, "q97.5": BAND})
    add_fan(figure, limits, "", theme.GREY)
    figure.data = figure.data[:-1]  # a band with no line
    table = pd.DataFrame({"month": months, "value": residuals})
    add_observations(figure, table, "One-step error", theme.BLUE)
    return figure


def autocorrelation_chart(table: pd.DataFrame) -> go.Figure:
    figure = theme.new_figure("Months apart", "Autocorrelation", HEIGHT)
    lags, limit = table["lag"].to_numpy(), table["limit"].to_numpy()
    edges = np.ravel([lags - 0.5, lags + 0.5], order="F")
    figure.add_scatter(
        x=np.r_[edges, edges[::-1]], y=np.r_[limit.repeat(2), -limit.repeat(2)[::-1]], mode="lines",
        fill="toself", fillcolor=theme.translucent(theme.GREY, 0.18), line={"width": 0},
        name="Within chance (95%)", hoverinfo="skip", zorder=-1,
    )  # fmt: skip
    figure.add_bar(
        x=lags, y=table["correlation"].to_numpy(), width=0.55, showlegend=False,
        marker={"color": theme.BLUE, "line": {"width": 0}},
        hovertemplate="%{y:.2f} at %{x} months<extra></extra>",
    )  # fmt: skip
    reach = 1.1 * np.nanmax([0.3, *np.abs(table["correlation"]), *limit])
    return figure.update_layout(
        showlegend=True,
        xaxis_tickvals=[1, *range(YEAR // 2, LAGS + 1, YEAR // 2)],
        yaxis_range=[-reach, reach],
    )


def quantile_chart(pairs: pd.DataFrame) -> go.Figure:
    figure = theme.new_figure("Expected of a normal distribution", "Error (standard deviations)", HEIGHT)
    ends = pairs["normal"].iloc[[0, -1]].tolist()
    line = {"color": theme.GREY, "width": 1, "dash": "dash"}
    figure.add_scatter(x=ends, y=ends, mode="lines", line=line, name="If normal", hoverinfo="skip")
    return figure.add_scatter(
        x=pairs["normal"].to_numpy(), y=pairs["residual"].to_numpy(), mode="markers", name="Sorted errors",
        marker={"color": theme.BLUE, "size": 5}, hovertemplate="%{y:.2f}, expected %{x:.2f}<extra></extra>",
    )  # fmt: skip


def residual_heat_map(months: pd.PeriodIndex, zones: Zones, residuals: Floats, places: Floats) -> go.Figure:
    """`residuals[month, zone]`, with the zones in the order of `places` so that neighbours stay together."""
    order = [row for row in np.argsort(places, kind="stable") if np.isfinite(residuals[:, row]).any()]
    named = len(order) <= MOST_NAMED_ROWS
    figure = theme.new_figure(
        y_title="" if named else f"{len(order)} zones, west at the top",
        height=max(220, 110 + 18 * len(order)) if named else 560,
    )
    names = [theme.escape(zones.names[row]) for row in order]
    figure.add_heatmap(
        x=month_positions(months),
        y=names,
        z=residuals[:, order].T.astype(np.float32),
        zmin=-_HEAT_LIMIT,
        zmax=_HEAT_LIMIT,
        colorscale=make_colorscale(list(theme.DIVERGING)),
        colorbar={
            "title": {"text": "Error (standard deviations)", "side": "right"},
            "thickness": 10, "outlinewidth": 0, "tickformat": "+d", "labelalias": {"+0": "0"},
        },
        hoverongaps=False,
        hovertemplate=f"%{{y}}, %{{x|{theme.MONTH_FORMAT}}}: %{{z:+.1f}}<extra></extra>",
    )  # fmt: skip
    labels = [theme.escape(theme.shorten(zones.names[row], 22)) for row in order]
    ticks = {"tickvals": names, "ticktext": labels} if named else {"showticklabels": False}
    return figure.update_yaxes(type="category", autorange="reversed", showgrid=False, ticks="", **ticks)
