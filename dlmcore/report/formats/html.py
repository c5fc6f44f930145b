"""The briefing as HTML: the parts that the page shows, and one file that needs no network."""

from __future__ import annotations

import base64
import json
from typing import Any

from markupsafe import Markup
from plotly.offline import get_plotlyjs

from dlmcore.charts.base.theme import CONFIG
from dlmcore.model.settings.priors import priors_to_toml
from dlmcore.report.briefing.appendix import appendix, fit_command, inputs_file
from dlmcore.report.content import Briefing, Section
from dlmcore.report.evidence import Evidence
from dlmcore.report.formats.templates import templates

# In CSS pixels. The width is that of A4 within its margins; a screen enlarges the same drawing.
CHART_WIDTH, SMALL_HEIGHT, CHART_HEIGHT, MAP_HEIGHT = 672, 230, 290, 480


def part(name: str, *arguments: Any) -> str:
    """One macro of parts.html, with all text escaped."""
    return str(getattr(templates().get_template("parts.html").module, name)(*arguments))


def _height(section: Section) -> int:
    if section.chart and section.chart.is_small:
        return SMALL_HEIGHT
    return MAP_HEIGHT if section.topic == "priorities" else CHART_HEIGHT


def render_html(briefing: Briefing, evidence: Evidence) -> str:
    figures = {}
    for number, section in enumerate(briefing.sections):
        if section.chart:
            figure = json.loads(section.chart.figure.to_json())
            figure["layout"] |= {"width": CHART_WIDTH, "height": _height(section), "dragmode": False}
            figures[f"chart-{number}"] = figure
    spec = evidence.posterior.spec
    return (
        templates()
        .get_template("report.html")
        .render(
            briefing=briefing,
            figures=figures,
            config=CONFIG | {"responsive": False, "displayModeBar": False},
            plotly=Markup(get_plotlyjs() if figures else ""),
            appendix=appendix(evidence),
            command=fit_command(spec, evidence.measure.definition),
            priors=priors_to_toml(spec.priors) if spec.priors else "",
            inputs=base64.b64encode(inputs_file(evidence)).decode(),
        )
    )
