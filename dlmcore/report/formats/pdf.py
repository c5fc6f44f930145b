"""The briefing as a committee paper."""

from __future__ import annotations

import json
from importlib.resources import files
from typing import Any
from xml.etree import ElementTree

import pandas as pd

from dlmcore.report.briefing.appendix import appendix, repeating
from dlmcore.report.content import DECISION, Briefing, Section, worded_columns
from dlmcore.report.drawing.figures import drawing_of
from dlmcore.report.drawing.lettering import printable, text_width, wrapped
from dlmcore.report.drawing.svg import as_svg
from dlmcore.report.evidence import Evidence
from dlmcore.report.formats.typesetting import FONTS, check_fonts, typeset

_SIZES = {"a4": "a4", "letter": "us-letter"}  # as Typst names them
_TEXT_WIDTH = 486  # points, on either size
_PIXEL = 0.7  # points
_CHART_HEIGHT, _MAP_HEIGHT = 255, 400  # pixels
_FIRST_PAGE_HEIGHTS = (290, 240, 190, 150)  # the tallest that fits is used
_HEADER_LETTERS = 8  # ems; a header wraps at this, or at the width of its column's figures


def committee_paper(briefing: Briefing, evidence: Evidence) -> bytes:
    facts = appendix(evidence) | {"To repeat it": repeating(evidence)}
    paper = {
        "title": briefing.title,
        "subtitle": briefing.subtitle,
        "size": _SIZES[briefing.paper],
        "width": _TEXT_WIDTH,
        "fonts": list(FONTS),
        "flags": [alert.flag for alert in briefing.alerts],
        "alerts": [alert._asdict() for alert in briefing.alerts],
        "decision_heading": DECISION,
        "sections": [_section(section) for section in briefing.sections],
        "appendix": [(title, list(group.items())) for title, group in facts.items()],
    }
    check_paper(briefing, evidence)
    template = files("dlmcore.report").joinpath("templates", "paper.typ").read_text(encoding="utf-8")
    return typeset(template, {"paper": json.dumps(_cleaned(paper))})


def check_paper(briefing: Briefing, evidence: Evidence) -> None:
    """An InputError if some of the paper's text has no font."""
    texts = [briefing.title, briefing.subtitle, *(alert.headline for alert in briefing.alerts)]
    texts += [text for section in briefing.sections for text in section.texts()]
    texts += [text for facts in appendix(evidence).values() for text in facts.values()]
    check_fonts(printable(" ".join(texts)))


def _cleaned(part: Any) -> Any:
    if isinstance(part, dict):
        return {key: _cleaned(value) for key, value in part.items()}
    if isinstance(part, list | tuple):
        return [_cleaned(value) for value in part]
    return printable(part) if isinstance(part, str) and not part.isprintable() else part


def _section(section: Section) -> dict[str, Any]:
    plain = ("topic", "label", "headline", "lead", "warnings", "points", "figures", "decision", "note")
    return {name: getattr(section, name) for name in plain} | {
        "charts": _charts(section),
        "caption": section.chart.caption if section.chart else "",
        "table": None if section.table is None else _table(section.table),
        "small_print": " ".join(section.small_print),
    }


def _charts(section: Section) -> list[dict[str, Any]]:
    """The section's chart, at each height that the page may choose from."""
    if section.chart is None:
        return []
    drawing = drawing_of(section.chart.figure)
    heights = [_MAP_HEIGHT if drawing.is_map else _CHART_HEIGHT]
    pictures = [
        as_svg(drawing, _TEXT_WIDTH / _PIXEL, height, FONTS)
        for height in (_FIRST_PAGE_HEIGHTS if section.topic == "summary" else heights)
    ]
    about = f"{'Map' if drawing.is_map else 'Chart'}: {section.headline or drawing.y.title}"
    return [
        {"svg": svg, "alt": about, "height": _PIXEL * float(ElementTree.fromstring(svg).attrib["height"])}
        for svg in pictures
    ]


def _table(table: pd.DataFrame) -> dict[str, Any]:
    header = [
        "\n".join(wrapped(str(label), 1, max(_HEADER_LETTERS, text_width("\n".join(cells), 1))))
        for label, cells in table.items()
    ]
    return {"header": header, "cells": table.to_numpy().tolist(), "worded": worded_columns(table)}
