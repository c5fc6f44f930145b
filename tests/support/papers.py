"""A PDF and a deck of slides, read back."""

import io

import pypdf
from pptx import Presentation


def squeezed(text):
    """Lines break anywhere on a page, so text is compared without its spaces."""
    return "".join(text.split())


def pages_of(path):
    return [page.extract_text() for page in pypdf.PdfReader(path).pages]


def shapes_of(shapes):
    for shape in shapes:
        yield from shapes_of(shape.shapes) if hasattr(shape, "shapes") else [shape]


def slide_texts(path):
    """For each slide, the text of its boxes, tables and charts."""
    texts = []
    for slide in Presentation(path).slides:
        charts = [shape.chart.element for shape in slide.shapes if getattr(shape, "has_chart", False)]
        words = slide.element.xpath(".//a:t/text()")
        words += [
            word for chart in charts for word in chart.xpath(".//a:t/text() | .//c:strCache//c:v/text()")
        ]
        texts.append(" ".join(words))
    return texts


def charts_of(path):
    """Each chart, with the workbook behind it."""
    return [
        (shape.chart, io.BytesIO(shape.chart.part.chart_workbook.xlsx_part.blob))
        for slide in Presentation(path).slides
        for shape in slide.shapes
        if getattr(shape, "has_chart", False)
    ]
