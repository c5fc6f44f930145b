"""What all sections word alike: a forecast in a table, and the user's names for the area and its zones."""

from __future__ import annotations

import html
from collections.abc import Callable, Collection, Mapping
from dataclasses import replace
from functools import partial

import numpy as np
import plotly.graph_objects as go

from dlmcore.analysis.findings import Finding
from dlmcore.charts.base import theme
from dlmcore.measures import Measure
from dlmcore.naming import Naming
from dlmcore.report.content import KeyFigure, Section
from dlmcore.wording import NO_VALUE
from dlmcore.zones import WHOLE_AREA, Group, Zones

RANGE = "95% range"


def whole_of(zones: Zones) -> Group:
    """With a single zone, its name reads better than "all zones"."""
    return zones.group(zones.ids) if len(zones) == 1 else WHOLE_AREA


def forecast_cells(measure: Measure, summary: Mapping[str, float], months: int) -> tuple[str, str]:
    """The `quoted` figure and its 95 % range."""
    if np.isnan(summary["quoted"]):
        return NO_VALUE, NO_VALUE
    low, high = (measure.estimate(summary[end]) for end in ("q2.5", "q97.5"))
    return measure.figure(summary["quoted"], months), f"{low} to {high}"


def sentences(*parts: str) -> str:
    return " ".join(filter(None, parts))


def reworded(section: Section, naming: Naming, keep: Collection[str]) -> Section:
    if naming == Naming():
        return section
    say = partial(naming.reword, keep=keep)

    def pairs(findings: tuple[Finding, ...]) -> tuple[Finding, ...]:
        return tuple(Finding(*map(say, each)) for each in findings)

    if section.chart:
        _reword_figure(section.chart.figure, say)
    return replace(
        section,
        headline=say(section.headline),
        lead=say(section.lead),
        warnings=tuple(map(say, section.warnings)),
        points=pairs(section.points),
        chart=section.chart and section.chart._replace(caption=say(section.chart.caption)),
        table=None if section.table is None else section.table.rename(columns=say),
        small_print=tuple(map(say, section.small_print)),
        figures=tuple(KeyFigure(value, say(label)) for value, label in section.figures),
        in_brief=pairs(section.in_brief),
        asks=tuple(map(say, section.asks)),
    )


def _reword_figure(figure: go.Figure, say: Callable[[str], str]) -> None:
    titles = [figure.layout.xaxis.title, figure.layout.yaxis.title]
    titles += [trace.marker.colorbar.title for trace in figure.data if trace.marker.showscale]
    for owner, field in (*((title, "text") for title in titles), *((trace, "name") for trace in figure.data)):
        if "zone" in (owner[field] or "").lower():
            lines = owner[field].split("<br>")
            owner[field] = "<br>".join(theme.escape(say(html.unescape(line))) for line in lines)
