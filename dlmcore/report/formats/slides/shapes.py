"""Text boxes, tables and outlines on a slide. Lengths are in points."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from pptx.dml.color import RGBColor
from pptx.enum.shapes import MSO_SHAPE
from pptx.enum.text import MSO_ANCHOR, PP_ALIGN
from pptx.oxml import parse_xml
from pptx.oxml.ns import nsdecls, qn
from pptx.util import Emu, Pt

from dlmcore.arrays import Floats
from dlmcore.report.content import worded_columns
from dlmcore.report.drawing.geometry import Box
from dlmcore.report.drawing.lettering import printable, text_width, wrapped
from dlmcore.report.drawing.marks import Colour, Stroke

INK, QUIET, BLUE, RED, TINT = "#1c2733", "#525c6b", "#17629c", "#b3261e", "#eaf2f9"
LEADING = 1.2
_ALIGNMENTS = {"start": PP_ALIGN.LEFT, "middle": PP_ALIGN.CENTER, "end": PP_ALIGN.RIGHT}
_BROADEST = (1.12, 1.26)  # plain and bold: a viewer without the font may use one so much broader
_CELL_MARGIN = 3
_WORDS_EMS = 10  # a column of words is squeezed no further
_RULED_TABLE = "{3B4B98B0-60AC-42C2-AFA5-B58CD77FA1E5}"  # PowerPoint's "Light Style 1, Accent 1"


class Paragraph(NamedTuple):
    """`opening` is set in bold before the text, and `scale` is its size against the slide's other text."""

    text: str
    opening: str = ""
    colour: str = INK
    scale: float = 1.0

    def height(self, size: float, width: float) -> float:
        words = f"{self.opening} {self.text}".strip()
        return size * (
            self.scale * LEADING * len(lines_of(words, size * self.scale, width, not self.text)) + 0.5
        )


def room_for(text: str, size: float, bold: bool = False) -> float:
    return text_width(text, size * _BROADEST[bold])


def lines_of(text: str, size: float, width: float, bold: bool = False) -> list[str]:
    return wrapped(text, size * _BROADEST[bold], width)


def frame_of(box: Box) -> tuple[Emu, ...]:
    return tuple(Emu(round(Pt(1) * length)) for length in box)


def rgb(code: str) -> RGBColor:
    return RGBColor.from_string(code.removeprefix("#").upper())


def describe(shape: Any, about: str) -> None:
    """For a screen reader."""
    shape._element.xpath(".//p:cNvPr")[0].set("descr", printable(about))


def write(frame: Any, paragraphs: Iterable[Paragraph], size: float, anchor: str = "start") -> None:
    frame.word_wrap = True
    for number, each in enumerate(paragraphs):
        paragraph = frame.add_paragraph() if number else frame.paragraphs[0]
        paragraph.alignment, paragraph.space_before = _ALIGNMENTS[anchor], Pt(size / 2 if number else 0)
        paragraph.font.size = Pt(size * each.scale)
        for words, bold in (
            (each.opening + " " * bool(each.opening and each.text), True),
            (each.text, False),
        ):
            for line_number, line in enumerate(printable(words).split("\n") if words else ()):
                if line_number:
                    paragraph.add_line_break()
                run = paragraph.add_run()
                run.text, run.font.bold, run.font.size = line, bold, Pt(size * each.scale)
                run.font.color.rgb = rgb(each.colour)


def add_text(
    shapes: Any, box: Box, paragraphs: Sequence[Paragraph], size: float, anchor: str = "start", fill: str = ""
) -> Any:
    shape = shapes.add_textbox(*frame_of(box))
    frame = shape.text_frame
    frame.margin_left = frame.margin_right = frame.margin_top = frame.margin_bottom = Pt(0)
    write(frame, paragraphs, size, anchor)
    if fill:
        shape.fill.solid()
        shape.fill.fore_color.rgb = rgb(fill)
        frame.vertical_anchor = MSO_ANCHOR.MIDDLE
    return shape


def add_panel(shapes: Any, box: Box, paragraphs: Sequence[Paragraph], size: float, fill: str = TINT) -> None:
    frame = add_text(shapes, box, paragraphs, size, fill=fill).text_frame
    frame.margin_left = frame.margin_right = Pt(10)


def _needed_widths(table: pd.DataFrame, size: float) -> Floats:
    """With no cell wrapped, and no word of a header broken."""
    needed = np.array(
        [
            max(room_for("\n".join(cells), size), room_for(str(label).replace(" ", "\n"), size, bold=True))
            for label, cells in table.items()
        ]
    )
    return needed + 2 * _CELL_MARGIN + size * np.where(worded_columns(table), 1, 0.5)


def least_width(table: pd.DataFrame, size: float) -> float:
    needed = _needed_widths(table, size)
    return float(np.where(worded_columns(table), np.minimum(needed, _WORDS_EMS * size), needed).sum())


def column_widths(table: pd.DataFrame, size: float, width: float) -> Floats:
    """Figures get what they need. Where room is short, the longest columns of words wrap."""
    needed = _needed_widths(table, size)
    spare = np.where(worded_columns(table), np.maximum(needed - _WORDS_EMS * size, 0), 0)
    if needed.sum() > width and spare.any():
        needed -= spare * min((needed.sum() - width) / spare.sum(), 1)
    return needed * width / needed.sum()


def row_heights(table: pd.DataFrame, size: float, width: float) -> Floats:
    """The header's first."""
    room = column_widths(table, size, width) - 2 * _CELL_MARGIN
    rows = [list(map(str, table.columns)), *table.to_numpy().tolist()]
    lines = [
        max(len(lines_of(cell, size, each, bold=not number)) for cell, each in zip(row, room, strict=True))
        for number, row in enumerate(rows)
    ]
    return size * LEADING * np.array(lines) + 2 * _CELL_MARGIN


def add_table(shapes: Any, box: Box, table: pd.DataFrame, size: float) -> None:
    heights, worded = row_heights(table, size, box.width), worded_columns(table)
    frame = frame_of(box._replace(height=heights.sum()))
    grid = shapes.add_table(len(table) + 1, table.shape[1], *frame).table
    grid._tbl.tblPr.find(qn("a:tableStyleId")).text = _RULED_TABLE
    for column, width in zip(grid.columns, column_widths(table, size, box.width), strict=True):
        column.width = Emu(round(Pt(1) * width))
    for number, texts in enumerate([table.columns, *table.to_numpy()]):
        row = grid.rows[number]
        row.height = Emu(round(Pt(1) * heights[number]))
        for column, (cell, text, is_words) in enumerate(zip(row.cells, texts, worded, strict=True)):
            cell.margin_left = cell.margin_right = cell.margin_top = cell.margin_bottom = Pt(_CELL_MARGIN)
            if is_words and column:
                cell.margin_left = Pt(_CELL_MARGIN + size / 2)
            cell.vertical_anchor = MSO_ANCHOR.MIDDLE if number else MSO_ANCHOR.BOTTOM
            paragraph = Paragraph(text) if number else Paragraph("", text)
            write(cell.text_frame, [paragraph], size, "start" if is_words else "end")


def _paint(colour: Colour) -> str:
    opacity = f'<a:alpha val="{round(100_000 * colour.opacity)}"/>'
    return f'<a:solidFill><a:srgbClr val="{rgb(colour.code)}">{opacity}</a:srgbClr></a:solidFill>'


def add_outlines(
    shapes: Any, paths: Sequence[Sequence[Floats]], stroke: Stroke | None, fill: Colour | None, hatched: bool
) -> None:
    """One shape. Each path is a list of rings[corner, 2], of which any inside another is a hole."""
    if not (rings := [ring for path in paths for ring in path]):
        return
    corners = np.concatenate(rings)
    origin, extent = corners.min(axis=0), np.maximum(np.ptp(corners, axis=0), 0.01)
    shape = shapes.add_shape(MSO_SHAPE.RECTANGLE, *frame_of(Box(*origin, *extent)))
    shape._element.remove(shape._element.find(qn("p:style")))

    def steps(ring: Floats) -> str:
        first, *rest = (f'<a:pt x="{x}" y="{y}"/>' for x, y in np.round(100 * (ring - origin)).astype(int))
        lines = "".join(f"<a:lnTo>{point}</a:lnTo>" for point in rest)
        return f"<a:moveTo>{first}</a:moveTo>{lines}{'<a:close/>' if fill else ''}"

    width, height = np.round(100 * extent).astype(int)
    drawn = "".join(
        f'<a:path w="{width}" h="{height}">{"".join(map(steps, path))}</a:path>' for path in paths
    )
    inside = _paint(fill) if fill else "<a:noFill/>"
    if hatched:
        grey, clear = '<a:srgbClr val="737D8C"/>', '<a:srgbClr val="FFFFFF"><a:alpha val="0"/></a:srgbClr>'
        inside = (
            f'<a:pattFill prst="ltUpDiag"><a:fgClr>{grey}</a:fgClr><a:bgClr>{clear}</a:bgClr></a:pattFill>'
        )
    edge = f'<a:ln w="{Pt(stroke.width * 0.75)}">{_paint(stroke.colour)}<a:round/></a:ln>' if stroke else ""
    geometry = f"<a:custGeom><a:pathLst>{drawn}</a:pathLst></a:custGeom>"
    # Only numbers and checked colours go into this.
    shape._element.spPr[1:] = list(parse_xml(f"<a:all {nsdecls('a')}>{geometry}{inside}{edge}</a:all>"))
