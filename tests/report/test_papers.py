"""The PDF and the slides, read back without a viewer."""

import re
from dataclasses import replace
from importlib.resources import files

import numpy as np
import openpyxl
import pypdf
import pytest
import typst
from pptx import Presentation

from dlmcore.errors import InputError
from dlmcore.report.briefing.assembly import build_briefing
from dlmcore.report.choices import BriefingChoices, saved_briefing
from dlmcore.report.evidence import evidence_of_study
from dlmcore.report.exports import export
from dlmcore.report.formats import typesetting
from tests.support.briefed_study import NAMES, NOTE, PROPOSAL, SCENARIO, SCHEME, TITLE, hostile_posterior
from tests.support.papers import charts_of, pages_of, shapes_of, slide_texts, squeezed


@pytest.fixture(scope="module")
def written(briefed, tmp_path_factory):
    folder = tmp_path_factory.mktemp("papers")
    evidence, choices = evidence_of_study(briefed), saved_briefing(briefed)
    for name in ("paper.pdf", "slides.pptx"):
        export(evidence, folder / name, choices)
    return folder / "paper.pdf", folder / "slides.pptx", build_briefing(evidence, choices)


def renamed(*names):
    posterior = hostile_posterior()
    zones = replace(posterior.panel.zones, names=names)
    return replace(posterior, panel=replace(posterior.panel, zones=zones, credit="An open licence."))


@pytest.fixture
def only_our_fonts(monkeypatch):
    """As on a computer with no font of its own."""
    ours = typst.Fonts(False, True, [str(files(package)) for package in typesetting.FONTS.values()])
    monkeypatch.setattr(typesetting, "_fonts", lambda folder: ours)


def test_both_hold_the_whole_briefing_with_users_text_as_typed(written):
    paper, slides, briefing = written
    said = [*NAMES, TITLE, NOTE, SCHEME, SCENARIO, PROPOSAL]
    for section in briefing.sections:
        said += [section.headline, section.lead, section.decision, *section.warnings]
        said += section.small_print
        said += [] if section.table is None else list(section.table.to_numpy().ravel())
    for pages in (pages_of(paper), slide_texts(slides)):
        text = squeezed(" ".join(pages))
        assert [words for words in said if squeezed(words) not in text] == []
        assert all("simulated" in page.lower() for page in pages)


def test_the_paper_is_numbered_a4_with_vector_charts_and_no_links(written):
    reader = pypdf.PdfReader(written[0])
    assert reader.metadata.title == TITLE
    for number, page in enumerate(reader.pages, 1):
        assert f"Page{number}of{len(reader.pages)}" in squeezed(page.extract_text())
        assert (round(page.mediabox.width), round(page.mediabox.height)) == (595, 842)
        assert not page.images and "/Annots" not in page
    assert "95%band" in squeezed(" ".join(pages_of(written[0])))


def test_markup_stays_text_and_korean_needs_no_font_of_the_computer(only_our_fonts, tmp_path):
    names = ('#import "x"', '#read("/x") <b> @y', "강남구 Ж ω 東京", "a\x07b // c \\ _d_ `e`")
    export(renamed(*names), tmp_path / "paper.pdf", BriefingChoices(paper="letter"))
    assert "An open licence." in pages_of(tmp_path / "paper.pdf")[0]
    text = squeezed(" ".join(pages_of(tmp_path / "paper.pdf")))
    assert all(squeezed(name.replace("\x07", "")) in text for name in names)
    assert pypdf.PdfReader(tmp_path / "paper.pdf").pages[0].mediabox[2:] == [612, 792]


def test_a_script_with_no_font_is_named_and_only_the_pdf_is_refused(only_our_fonts, tmp_path):
    posterior = renamed("North", "กรุงเทพ", "a\x07b", "West")
    with pytest.raises(InputError, match=r"cannot show “กรุงเทพ.*thai character.*DLMCORE_FONTS"):
        export(posterior, tmp_path / "paper.pdf")
    export(posterior, tmp_path / "slides.pptx")
    assert [path.name for path in tmp_path.iterdir()] == ["slides.pptx"]
    assert "An open licence." in slide_texts(tmp_path / "slides.pptx")[0]
    assert "กรุงเทพ" in " ".join(slide_texts(tmp_path / "slides.pptx"))


def test_typst_sees_no_file_and_the_template_asks_for_none(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "ours.txt").write_text("private")
    for path in ("ours.txt", f"../{tmp_path.name}/ours.txt", (tmp_path / "ours.txt").as_posix()):
        with pytest.raises(typst.TypstError, match=r"not found|root"):
            typesetting.typeset('#set document(title: "x")\n#read(sys.inputs.path)', {"path": path})
    template = files("dlmcore.report").joinpath("templates", "paper.typ").read_text("utf-8")
    assert not re.search(r"\b(import|include|eval|read|plugin|link|raw)\b|@\w", template)


def test_a_slides_chart_is_native_and_its_workbook_holds_its_figures_and_no_formula(written):
    charts = charts_of(written[1])
    assert len(charts) >= 6
    for chart, workbook in charts:
        sheet = openpyxl.load_workbook(workbook).active
        assert not [cell for row in sheet for cell in row if cell.data_type == "f"]
        for reference in chart.element.xpath(".//c:val/c:numRef | .//c:yVal/c:numRef"):
            address, cache = reference
            cells = np.ravel(sheet[address.text.split("!")[1].replace("$", "")])
            cached = [float(point[0].text) for point in cache if point.get("idx")]
            assert cached == pytest.approx([cell.value for cell in cells if cell.value is not None])


def test_the_slides_fan_is_the_forecasts(written):
    fan = next(chart for chart, _ in charts_of(written[1]) if chart.element.xpath(".//c:dateAx"))
    bands, lines = (list(plot.series) for plot in fan.plots)
    totals = hostile_posterior().forecast(12).sum(axis=2)
    ends = np.cumsum([series.values[-12:] for series in bands[:2]], axis=0)
    assert ends == pytest.approx(np.quantile(totals, [0.025, 0.975], axis=0), abs=1)
    recorded = next(series.values for series in lines if series.name in ("Observed", "Recorded"))
    assert list(recorded[:-12]) == hostile_posterior().panel.values.sum(axis=1).tolist()


def test_long_words_run_on_to_more_slides_and_nothing_leaves_a_slide(tmp_path):
    note = "\n".join(f"Line {number} of the note." for number in range(80))
    export(hostile_posterior(), tmp_path / "slides.pptx", BriefingChoices(notes={"outlook": note}))
    assert re.findall(r"Line (\d+) ", " ".join(slide_texts(tmp_path / "slides.pptx"))) == [
        *map(str, range(80))
    ]
    deck = Presentation(tmp_path / "slides.pptx")
    for slide in deck.slides:
        assert slide.shapes.title.text
        for shape in shapes_of(slide.shapes):
            assert 0 <= shape.left <= shape.left + shape.width <= deck.slide_width
            assert 0 <= shape.top <= shape.top + shape.height <= deck.slide_height
