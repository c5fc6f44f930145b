"""The briefing as a committee paper."""

from __future__ import annotations

import json
from importlib.resources import files
from typing import Any
from xml.etree import ElementTree

import pandas as pd

from dlmcore.report.briefing.appendix import appendix, repeating
from dlmcore.report.content import DECISION, Briefing, Chart, Section, worded_columns
from dlmcore.report.drawing.figures import drawing_of
from dlmcore.report.drawing.lettering import printable, text_width, wrapped
from dlmcore.report.drawing.marks import Drawing
from dlmcore.report.drawing.svg import as_svg
from dlmcore.report.evidence import Evidence
from dlmcore.report.formats.typesetting import FONTS, check_fonts, typeset

_SIZES = {"a4": "a4", "letter": "us-letter"}  # as Typst names them
_TEXT_WIDTH = 486  # points, on either size
_PIXEL = 0.7  # points
_SMALL_HEIGHT, _CHART_HEIGHT, _MAP_HEIGHT = 180, 245, 400  # pixels
_FIRST_PAGE_HEIGHTS = (290, 240, 200, 170, 140)  # the tallest that fits is used
_HEADER_EMS = 50  # shared among a table's columns; a header wraps at its share, or its figures' width


def committee_paper(briefing: Briefing, evidence: Evidence) -> bytes:
    facts = appendix(evidence) | {"To repeat it": repeating(evidence)}
    paper = {
        "title": briefing.title,
        "subtitle": briefing.subtitle,
        "credit": briefing.credit,
        "size": _SIZES[briefing.paper],
        "width": _TEXT_WIDTH,
        "fonts": list(FONTS),
        "flags": [alert.flag for alert in briefing.alerts],
        "alerts": [alert._asdict() for alert in briefing.alerts],
        "decision_heading": DECISION,
        "overview": _overview(briefing),
        "sections": [_section(section) for section in briefing.sections],
        "appendix": [(title, list(group.items())) for title, group in facts.items()],
    }
    check_fonts(paper_text(briefing, evidence))
    template = files("dlmcore.report").joinpath("templates", "paper.typ").read_text(encoding="utf-8")
    return typeset(template, {"paper": json.dumps(_cleaned(paper))})


def paper_text(briefing: Briefing, evidence: Evidence) -> str:
    """All the words that need a font."""
    texts = [briefing.title, briefing.subtitle, *(alert.headline for alert in briefing.alerts)]
    texts += [text for section in briefing.sections for text in section.texts()]
    texts += [text for facts in appendix(evidence).values() for text in facts.values()]
    return printable(" ".join(texts))


def _cleaned(part: Any) -> Any:
    if isinstance(part, dict):
        return {key: _cleaned(value) for key, value in part.items()}
    if isinstance(part, list | tuple):
        return [_cleaned(value) for value in part]
    return printable(part) if isinstance(part, str) and not part.isprintable() else part


def _section(section: Section) -> dict[str, Any]:
    plain = ("topic", "label", "headline", "lead", "warnings", "points", "figures", "decision", "note")
    return {name: getattr(section, name) for name in plain} | {
        "chart": section.chart and _chart(section.chart, section.headline),
        "table": None if section.table is None else _table(section.table),
        "small_print": section.small_paragraphs,
    }


def _chart(chart: Chart, about: str) -> dict[str, Any]:
    drawing = drawing_of(chart.figure)
    height = _MAP_HEIGHT if drawing.is_map else _SMALL_HEIGHT if chart.is_small else _CHART_HEIGHT
    return _picture(drawing, height, about) | {"caption": chart.caption}


def _overview(briefing: Briefing) -> list[dict[str, Any]]:
    """At each height that the first page may choose from."""
    if briefing.overview is None:
        return []
    drawing = drawing_of(briefing.overview)
    return [
        _picture(drawing, height, "The record by year, and the forecast") for height in _FIRST_PAGE_HEIGHTS
    ]


def _picture(drawing: Drawing, height: float, about: str) -> dict[str, Any]:
    svg = as_svg(drawing, _TEXT_WIDTH / _PIXEL, height, FONTS)
    return {
        "svg": svg,
        "alt": f"{'Map' if drawing.is_map else 'Chart'}: {about}",
        "height": _PIXEL * float(ElementTree.fromstring(svg).attrib["height"]),
    }


def _table(table: pd.DataFrame) -> dict[str, Any]:
    header = [
        "\n".join(wrapped(str(label), 1, max(_HEADER_EMS / table.shape[1], text_width("\n".join(cells), 1))))
        for label, cells in table.items()
    ]
    return {"header": header, "cells": table.to_numpy().tolist(), "worded": worded_columns(table)}
