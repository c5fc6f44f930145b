"""The slides: one for each section, and more where its words or its table need them."""

from __future__ import annotations

import copy
import io
import math
import re
from collections.abc import Iterator, Sequence
from typing import Any, TypeAlias

import pandas as pd
from pptx import Presentation
from pptx.enum.shapes import PP_PLACEHOLDER
from pptx.enum.text import MSO_ANCHOR
from pptx.opc.constants import RELATIONSHIP_TYPE
from pptx.util import Pt

from dlmcore.report.content import DECISION, Briefing, Section
from dlmcore.report.drawing.figures import drawing_of
from dlmcore.report.drawing.geometry import Box
from dlmcore.report.drawing.lettering import printable
from dlmcore.report.formats.slides.charts import add_chart
from dlmcore.report.formats.slides.maps import add_map
from dlmcore.report.formats.slides.shapes import (
    BLUE,
    LEADING,
    QUIET,
    RED,
    Paragraph,
    add_panel,
    add_table,
    add_text,
    frame_of,
    least_width,
    lines_of,
    row_heights,
    write,
)
from dlmcore.workspace.storage import files

WIDTH, HEIGHT = 960, 540  # points
_TOPIC, _TITLE, _BODY = Box(44, 20, 872, 18), Box(44, 40, 872, 64), Box(44, 110, 872, 394)
_FOOTER, _NUMBER = Box(44, 512, 800, 16), Box(856, 512, 60, 16)
_COVER_TITLE, _COVER_WORDS = Box(64, 70, 832, 150), Box(64, 230, 832, 270)
_SIZES = (18, 16, 15, 14, 13, 12)  # of the words: the largest that fits
_SMALL, _TABLE_SCALE, _GAP = 0.78, 0.88, 22
_TILE_HEIGHT, _SUMMARY_SIZE = 84, 15
_CAUTION = "#8a5300"

Block: TypeAlias = Paragraph | pd.DataFrame


def slide_deck(briefing: Briefing) -> bytes:
    deck = _blank_deck(briefing.title)
    _add_cover(deck, briefing)
    for section in briefing.sections:
        if section.fits_a_slide:
            _add_section(deck, briefing, section)
    for section in briefing.sections:
        if section.decision:
            words = [Paragraph(line) for line in section.decision.splitlines() if line.strip()]
            _flow(deck, briefing, "Recommendation", DECISION, words)
    file = io.BytesIO()
    deck.save(file)
    return file.getvalue()


def _blank_deck(title: str) -> Any:
    """python-pptx's own template, widened and cut down to a cover and a titled slide."""
    deck = Presentation()
    deck.slide_width, deck.slide_height = Pt(WIDTH), Pt(HEIGHT)
    deck.element.sldSz.attrib.pop("type", None)
    for layout in list(deck.slide_layouts):
        if layout.name not in ("Title Slide", "Title Only"):
            deck.slide_layouts.remove(layout)
    boxes = {
        PP_PLACEHOLDER.TITLE: _TITLE,
        PP_PLACEHOLDER.BODY: _BODY,
        PP_PLACEHOLDER.CENTER_TITLE: _COVER_TITLE,
        PP_PLACEHOLDER.SUBTITLE: _COVER_WORDS,
        PP_PLACEHOLDER.FOOTER: _FOOTER,
        PP_PLACEHOLDER.SLIDE_NUMBER: _NUMBER,
    }
    for page in (deck.slide_master, *deck.slide_layouts):
        for holder in list(page.placeholders):
            if box := boxes.get(holder.placeholder_format.type):
                holder.left, holder.top, holder.width, holder.height = frame_of(box)
                frame = holder.text_frame
                frame.margin_left = frame.margin_right = frame.margin_top = frame.margin_bottom = Pt(0)
            else:
                holder.element.getparent().remove(holder.element)
    theme = deck.slide_master.part.part_related_by(RELATIONSHIP_TYPE.THEME)
    recoloured = re.sub(rb'(<a:accent1>\s*<a:srgbClr val=")\w+', rb"\g<1>2B83C6", theme.blob)
    theme._blob = recoloured.replace(b'"Calibri"', b'"Arial"')
    about = deck.core_properties
    about.title, about.author, about.last_modified_by, about.comments = printable(title), "", "", ""
    about.created = about.modified = files.now()
    return deck


def _write_title(slide: Any, title: str, box: Box, sizes: Sequence[int], anchor: MSO_ANCHOR) -> None:
    fitting = (
        size
        for size in sizes
        if len(lines_of(title, size, box.width, bold=True)) * size * LEADING <= box.height
    )
    write(slide.shapes.title.text_frame, [Paragraph("", title)], next(fitting, sizes[-1]))
    slide.shapes.title.text_frame.vertical_anchor = anchor


def _add_cover(deck: Any, briefing: Briefing) -> None:
    slide = deck.slides.add_slide(deck.slide_layouts[0])
    _write_title(slide, briefing.title, _COVER_TITLE, (40, 34, 28, 22), MSO_ANCHOR.BOTTOM)
    words = [Paragraph(briefing.subtitle, colour=QUIET)]
    words += [Paragraph(alert.detail, alert.headline, RED, 0.9) for alert in briefing.alerts]
    words += [Paragraph(briefing.credit, colour=QUIET, scale=_SMALL)] * bool(briefing.credit)
    write(slide.placeholders[1].text_frame, words, _size_for(words, _COVER_WORDS) or _SIZES[-1])


def _new_slide(deck: Any, briefing: Briefing, topic: str, title: str) -> Any:
    layout = deck.slide_layouts[1]
    slide = deck.slides.add_slide(layout)
    _write_title(slide, title, _TITLE, (24, 22, 20, 17, 14), MSO_ANCHOR.TOP)
    add_text(slide.shapes, _TOPIC, [Paragraph("", topic, BLUE)], 13)
    flags = [alert.flag + ": do not act on this" * (alert.level == "error") for alert in briefing.alerts]
    footer = Paragraph("", "  ·  ".join(flags), RED) if flags else Paragraph(briefing.title, colour=QUIET)
    add_text(slide.shapes, _FOOTER, [footer], 12 if flags else 10)
    for holder in layout.placeholders:
        if holder.placeholder_format.type == PP_PLACEHOLDER.SLIDE_NUMBER:
            number = copy.deepcopy(holder.element)
            number.xpath(".//p:cNvPr")[0].set("id", str(slide.shapes._next_shape_id))
            slide.shapes.element.append(number)
    return slide


def _blocks(section: Section) -> Iterator[Block]:
    if section.lead:
        yield Paragraph(section.lead)
    yield from (Paragraph("", warning, _CAUTION, 0.9) for warning in section.warnings)
    if section.table is not None:
        yield section.table
    for label, detail in section.points:
        yield Paragraph(detail, label if label[-1:] in ".?" else f"{label}.")
    if section.note:
        yield Paragraph(section.note, "Analyst’s note.", BLUE)
    yield from (Paragraph(words, colour=QUIET, scale=_SMALL) for words in section.small_paragraphs)


def _add_section(deck: Any, briefing: Briefing, section: Section) -> None:
    topic, title = (section.label, section.headline) if section.headline else ("Summary", section.label)
    slide, room, blocks = _new_slide(deck, briefing, topic, title), _BODY, list(_blocks(section))
    if section.topic == "summary":
        room = _add_key_figures(slide, section)
    elif section.chart:
        drawing = drawing_of(section.chart.figure)
        width = _BODY.width * (0.44 if section.table is not None else 0.5 if section.chart.is_small else 0.6)
        caption = Paragraph(section.chart.caption, colour=QUIET)
        room = _BODY._replace(left=_BODY.left + width + _GAP, width=_BODY.width - width - _GAP)
        # A line or two that would be left alone on another slide goes under the chart.
        if (
            len(section.small_paragraphs) == 1
            and not _size_for(blocks, room)
            and _size_for(blocks[:-1], room)
        ):
            caption = caption._replace(text=f"{caption.text} {section.small_paragraphs[0]}".strip())
            blocks.pop()
        picture = _BODY._replace(width=width, height=_BODY.height - caption.height(11, width))
        (add_map if drawing.is_map else add_chart)(slide, drawing, picture, title)
        if caption.text:
            below = Box(picture.left, picture.bottom + 4, width, _BODY.bottom - picture.bottom)
            add_text(slide.shapes, below, [caption], 11)
    rest = _fill(slide, room, blocks, _SUMMARY_SIZE if section.topic == "summary" else _SIZES[-1])
    _flow(deck, briefing, f"{topic}, continued", title, rest)


def _add_key_figures(slide: Any, section: Section) -> Box:
    """Returns the room that is left."""
    if not section.figures:
        return _BODY
    top, width = _TITLE.top + 40, (_BODY.width + 10) / len(section.figures)
    slide.shapes.title.left, slide.shapes.title.top, slide.shapes.title.width, slide.shapes.title.height = (
        frame_of(_TITLE._replace(height=top - _TITLE.top - 6))
    )
    for number, (value, label) in enumerate(section.figures):
        words = [Paragraph("", value, BLUE, 2.2), Paragraph(label)]
        add_panel(slide.shapes, Box(_BODY.left + number * width, top, width - 10, _TILE_HEIGHT), words, 12)
    top += _TILE_HEIGHT + 12
    return _BODY._replace(top=top, height=_BODY.bottom - top)


def _flow(deck: Any, briefing: Briefing, topic: str, title: str, blocks: Sequence[Block]) -> None:
    while blocks:
        blocks = _fill(_new_slide(deck, briefing, topic, title), _BODY, blocks)


def _height(block: Block, size: float, width: float) -> float:
    if isinstance(block, Paragraph):
        return block.height(size, width)
    # Wide tables take a smaller type, or wait for a slide of their own.
    if least_width(block, size * _TABLE_SCALE) > width and (width < _BODY.width or size > _SIZES[-2]):
        return math.inf
    return float(row_heights(block, size * _TABLE_SCALE, width).sum()) + size


def _size_for(blocks: Sequence[Block], box: Box) -> int | None:
    heights = {size: sum(_height(block, size, box.width) for block in blocks) for size in _SIZES}
    return next((size for size, height in heights.items() if height <= box.height + size / 2), None)


def _type_size(blocks: Sequence[Block], box: Box, least: int) -> int:
    """For as many of the blocks as fit at the `least` size. Only a slide's own flow may cut the next."""
    for count in range(len(blocks), 0 if box != _BODY else len(blocks) - 1, -1):
        if (size := _size_for(blocks[:count], box) or 0) >= least:
            return size
    return max(least, _SIZES[-2])


def _fill(slide: Any, box: Box, blocks: Sequence[Block], least: int = _SIZES[-1]) -> list[Block]:
    """Sets as many blocks as fit in the box, and returns the rest."""
    size, rest, top = _type_size(blocks, box, least), list(blocks), box.top
    runs: list[tuple[float, Any]] = []
    while rest:
        block = rest[0]
        if top + _height(block, size, box.width) > box.bottom + size / 2 + 0.01:
            # What would fit a slide of its own is kept whole.
            if box != _BODY or (runs and _height(block, size, box.width) <= _BODY.height):
                break
            block, rest[0] = _split(block, size, box.width, box.bottom - top)
            runs.append((top, [block] if isinstance(block, Paragraph) else block))
            break
        if isinstance(block, Paragraph) and runs and isinstance(runs[-1][1], list):
            runs[-1][1].append(block)
        else:
            runs.append((top, [block] if isinstance(block, Paragraph) else block))
        top += _height(rest.pop(0), size, box.width)
    for (start, run), end in zip(runs, [*(start for start, _ in runs[1:]), box.bottom], strict=False):
        place = box._replace(top=start, height=end - start)
        if isinstance(run, list):
            add_text(slide.shapes, place, run, size)
        else:
            add_table(slide.shapes, place, run, size * _TABLE_SCALE)
    return rest


def _split(block: Block, size: float, width: float, height: float) -> tuple[Block, Block]:
    """As much as fits, but at least a row or a line, and the remainder."""
    if isinstance(block, Paragraph):
        lines = lines_of(block.text, size * block.scale, width)
        kept = max(int(height / (size * block.scale * LEADING)) - 2, 1)
        return block._replace(text="\n".join(lines[:kept])), block._replace(text="\n".join(lines[kept:]))
    kept = max(int((row_heights(block, size * _TABLE_SCALE, width).cumsum() + size <= height).sum()) - 1, 1)
    return block[:kept], block[kept:]
