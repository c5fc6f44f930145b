"""Each known case gives its right answer on the Data page, and no saved choice locks the page."""

import argparse
from dataclasses import fields
from pathlib import Path

import pytest
from streamlit.testing.v1 import AppTest

from dlmcore.cli.options.inputs import add_input_options
from dlmcore.ingest.choices import Choices
from dlmcore.resources import APP_ROOT
from dlmcore.ui.data.files import read_files
from tests.ingest.known_cases import CASES, COUNTIES, CUMULATIVE, TWO, Case


def opened(workspace, case, **saved):
    parser = argparse.ArgumentParser()
    add_input_options(parser)
    given, study = parser.parse_args(case.arguments), workspace.create("Case")
    for group, paths in (("data", given.data), ("zones", given.zones or ())):
        for path in map(Path, paths):
            with path.open("rb") as content:
                study.add_source(group, path.name, content)
    choices = Choices(**{each.name: getattr(given, f"input_{each.name}") for each in fields(Choices)})
    study.save_choices(choices.to_dict() | saved)
    page = AppTest.from_file(APP_ROOT / "app.py", default_timeout=120).switch_page("pages/data.py")
    page.query_params["study"] = study.id
    assert not page.run().exception
    return study, page


def crashes_in(reading):
    """The page opens on the graver crashes, where a file grades them."""
    return reading.measured.values.get("collisions", reading.values) if reading.measured else reading.values


def said(elements):
    return " ".join(element.value for element in elements).replace("\\", "")


def click(page, label):
    next(button for button in page.button if button.label.replace("\\", "").startswith(label)).click().run()
    assert not page.exception


@pytest.mark.parametrize("case", CASES, ids=lambda case: case.call)
def test_a_known_case(workspace, case):
    study, page = opened(workspace, case)
    reading = read_files(study)
    if case.asks:
        assert reading.problem.choice == case.asks[0] and "One thing to settle" in said(page.markdown)
        buttons = [button.key for button in page.button]
        listed = [option for box in page.selectbox if box.label == "Your answer" for option in box.options]
        assert "answer-{}-{}".format(*case.asks) in buttons or any(case.asks[1] in each for each in listed)
        return
    case.check(crashes_in(reading).sum())
    assert crashes_in(reading).isna().sum().sum() == case.missing
    assert f"{len(reading.values)} months" in said(page.markdown)
    # The page counts people where it can, and rows with no id might each be several.
    warns = "Each row counts as one person" if case.call.startswith(CUMULATIVE) else case.warns
    assert warns in said(page.warning) if warns else not page.warning


def test_questions_are_answered_with_a_click_or_with_any_column(workspace):
    study, page = opened(workspace, Case(COUNTIES))
    assert "FATALS" in next(box for box in page.selectbox if box.label == "Or any column").options
    click(page, "A zone is a COUNTY within a STATE")
    assert "12 deaths in 4 zones" in said(page.markdown)
    study, page = opened(workspace, Case(CUMULATIVE))
    click(page, "The later file replaces")
    assert read_files(study).values.sum().sum() == 16
    study, page = opened(workspace, Case("no_zone_column_but_severity.csv"))
    click(page, "All rows are one area")
    click(page, "Use this data")
    assert study.panel.with_measure("collisions").values.sum() == 12 and not study.panel.zones.located


def test_a_warning_stays_and_reaches_the_panel_until_it_is_answered(workspace):
    study, page = opened(workspace, Case(f"default_point.csv {TWO}"))
    click(page, "Use this data")
    assert study.fit_under_way()
    page.switch_page("pages/data.py").run()
    assert "share one point" in said(page.warning) and "share one point" in study.panel.notes[0]
    next(box for box in page.selectbox if box.label == "Crashes on a default point").set_value("skip").run()
    assert not page.warning and "40 collisions" in said(page.markdown)


@pytest.mark.parametrize(
    "saved",
    [
        {"crs": "EPSG:32600"},
        {"unheard_of": 1},
        {"header_row": 10**9},
        {"hexagons": "wide"},
        {"layout": []},
        {"encoding": "rot13"},
    ],
    ids=str,
)
def test_no_saved_choice_locks_the_page(workspace, saved):
    study, page = opened(workspace, Case(f"coordinates_with_unusual_names.csv {TWO}"), **saved)
    assert read_files(study).problem
    click(page, "Forget my choices")
    assert study.choices == {}
