"""From the Briefing page to the printed report, with hostile text throughout."""

import re

from dlmcore.report.briefing.assembly import build_briefing
from dlmcore.report.choices import saved_briefing
from dlmcore.report.evidence import evidence_of_study
from dlmcore.workspace.archives import export_study, import_study
from dlmcore.workspace.studies.store import Workspace
from tests.support.briefed_study import NAMES, NOTE, SCENARIO, SCHEME, TITLE, briefed_study
from tests.support.papers import pages_of, slide_texts

A4_IN_POINTS = (595, 842)


def check_text(page, area):
    text, in_charts = area.inner_text(), " ".join(area.locator(".js-plotly-plot text").all_text_contents())
    for typed in (*NAMES, SCHEME, SCENARIO, NOTE):
        assert typed in text
    for typed in (*NAMES, SCENARIO):
        assert typed in in_charts
    assert area.locator("img, .js-plotly-plot a").count() == 0
    assert page.evaluate("window.injected") is None


def test_edit_present_download_and_print(app, tmp_path):
    # Made out of the server's sight, or its worker would take the same jobs.
    with (tmp_path / "made.study").open("w+b") as file:
        export_study(briefed_study(Workspace(tmp_path)), file)
        study = import_study(app.workspace, file, "made.study")
    page = app.page
    app.open("briefing", study)
    check_text(page, app.main)
    assert (
        TITLE in app.text and "The data is simulated." in app.text and "No backtest has been run" in app.text
    )

    app.click("Run a backtest")
    app.wait_for("on months it had not seen")
    app.settle()
    assert "No backtest" not in app.text

    app.click("Edit")
    page.get_by_role("textbox", name="Its zones are called").fill("wards")
    page.keyboard.press("Enter")
    app.wait_for("4 wards")
    page.get_by_role("textbox", name="Decision asked for").fill("Fund <b>it</b>.")
    page.keyboard.press("Control+Enter")
    app.wait_for("Fund <b>it</b>.")
    app.settle()
    page.get_by_role("textbox", name="Title").fill("For the <board>")
    page.keyboard.press("Enter")
    app.wait_for("For the <board>")
    page.get_by_role("textbox", name="Note", exact=True).fill("=Decide *today*")
    page.keyboard.press("Control+Enter")
    app.wait_for("=Decide *today*")
    page.get_by_test_id("stPopoverBody").get_by_text("The target").click()
    app.main.get_by_text(re.compile("^The target of at most")).first.wait_for(state="detached")
    choices = saved_briefing(study)
    assert choices.omitted == ("target",) and choices.notes == {"outlook": NOTE, "summary": "=Decide *today*"}

    app.open("briefing", study)
    for button, name in (
        ("Download the PDF", "paper.pdf"),
        ("Slides", "slides.pptx"),
        ("web page", "report.html"),
    ):
        if name == "report.html":
            app.click("Other files")
        with page.expect_download() as download:
            page.get_by_role("button", name=button).click()
        download.value.save_as(tmp_path / name)
    assert "Fund <b>it</b>." in pages_of(tmp_path / "paper.pdf")[0]
    assert "Fund <b>it</b>." in slide_texts(tmp_path / "slides.pptx")[-1]
    page.keyboard.press("Escape")

    page.set_viewport_size({"width": 390, "height": 844})
    app.settle()
    assert app.main.evaluate("main => main.scrollWidth <= main.clientWidth")
    page.set_viewport_size({"width": 1280, "height": 720})
    app.settle()

    sections = build_briefing(evidence_of_study(study), choices).sections
    app.click("Present")
    app.wait_for(f"1 of {len(sections) + 1}")
    app.settle()
    page.keyboard.press("ArrowRight")
    app.wait_for(f"2 of {len(sections) + 1}")
    app.settle()
    assert "Simulated data" in app.text and app.charts.count() == 1 and not app.sidebar.is_visible()
    assert app.main.evaluate("main => main.scrollHeight <= main.clientHeight")

    requests = []
    page.goto("about:blank")
    app.context.set_offline(True)
    page.on("request", lambda request: requests.append(request.url))
    page.goto((tmp_path / "report.html").as_uri())
    page.wait_for_selector(".drawn")
    assert page.title() == "For the <board>"
    assert page.locator(".drawn").count() == sum(bool(section.chart) for section in sections)
    check_text(page, page.locator("body"))
    assert requests == [page.url]
    sizes = re.findall(rb"/MediaBox \[0 0 ([\d.]+) ([\d.]+)\]", page.pdf(prefer_css_page_size=True))
    assert {tuple(round(float(side)) for side in size) for size in sizes} == {A4_IN_POINTS}
