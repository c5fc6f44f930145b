"""The Data page, from upload to a saved panel."""

import numpy as np
import pandas as pd
import pytest

from tests.ingest.known_cases import FOLDER
from tests.ingest.made_up import squares
from tests.support.real_data import SHARED_DATA, needs_real_data, real_panel, severity_panel

COLLISIONS, ZONES, COVARIATES = range(3)


def upload(app, slot, files, then):
    app.main.locator("input[type=file]").nth(slot).set_input_files(files)
    app.wait_for(then)
    app.settle()


def made(name, content):
    return {"name": name, "mimeType": "text/plain", "buffer": content}


def choose(app, label, option, then):
    box = app.main.get_by_role("combobox", name=label)
    box.scroll_into_view_if_needed()  # scrolling closes an open list
    app.settle()
    box.click()
    box.press_sequentially(option)
    app.page.get_by_role("option", name=option, exact=True).click()
    app.wait_for(then)
    app.settle()


def save(app):
    app.click("Use this data")
    app.page.wait_for_url("**/overview?study=*")
    app.visit("Data")
    app.wait_for("Saved in this study")
    return app.study.panel


@needs_real_data
def test_australias_export_reaches_its_panel_across_a_refresh(app):
    raw = SHARED_DATA / "raw" / "australia"
    app.open("data")
    upload(app, COLLISIONS, raw / "bitre_fatal_crashes_dec2024.csv", "Add a zones file")
    upload(app, ZONES, raw / "states.min.geojson", "Are these the same places?")
    app.page.reload()
    app.click("Confirm the matches")
    app.wait_for("deaths in 8 zones over 432 months")
    expected, panel = real_panel("australia"), save(app).with_measure("fatal-collisions")
    pd.testing.assert_frame_equal(panel.to_frame()[list(expected.zones.ids)], expected.to_frame())
    assert panel.zones.name("Qld") == "Queensland"


@pytest.fixture
def crashes():
    rows = "1,01/02/2020,Wet,1.5,50.5\n2,03/02/2020,Dry,1.6,50.5\n3,04/03/2020,Wet,2.5,50.5\n"
    return made("crashes.csv", f"crash_id,date,surface,lon,lat\n{rows}".encode())


def test_questions_filters_and_next_months_file(app, crashes):
    app.open("data")
    upload(app, COLLISIONS, crashes, "is ambiguous")
    app.click("The day:")
    app.wait_for("grid of hexagons")
    app.click("km: about")
    app.wait_for("3 collisions in 3 zones")
    upload(app, ZONES, made("zones.geojson", squares("Ash", "*Elm*").read()), "3 collisions in 2 zones")
    app.main.get_by_text("Correct it, filter it").click()
    app.main.get_by_role("tab", name="Filter and period").click()
    choose(app, "Filter on", "surface", "Keep only rows")
    choose(app, "Keep only rows", "Wet", "2 collisions in 2 zones")
    app.main.get_by_role("tab", name="Rows set aside").click()
    with app.page.expect_download() as download:
        app.click("Download all that was set aside")
    assert "crashes.csv,3,Left out by a filter,2,03/02/2020" in download.value.path().read_text("utf-8")
    save(app)

    later = b"crash_id,date,surface,lon,lat\n4,05/04/2020,Wet,1.5,50.5\n5,06/04/2020,Dry,1.5,50.5\n"
    upload(app, 0, made("april.csv", later), "1 new month: April 2020")
    app.main.get_by_text("Add more files to this update").click()
    upload(app, COVARIATES, made("rain.csv", b"month,rain\n2020-02,5\n2020-03,7\n2020-04,1\n"), "rain.csv")
    app.click("Update and refit")
    app.wait_for("What the last file changed")
    panel = app.study.panel
    np.testing.assert_array_equal(panel.values, [[1, 0], [0, 1], [1, 0]])
    assert list(panel.covariates) == ["rain"]


def test_overlapping_files_and_a_city_with_no_zones(app):
    app.open("data")
    upload(app, COLLISIONS, [FOLDER / "cumulative_1_march.csv", FOLDER / "cumulative_2_april.csv"], "twice")
    app.click("The later file replaces")
    app.click("All rows are one area")
    app.wait_for("16 people killed or seriously injured in 1 zone")
    assert "has no place on the map" in app.text
    assert not save(app).zones.located


@needs_real_data
def test_one_upload_gives_manchesters_three_measures(app):
    raw = SHARED_DATA / "raw" / "manchester"
    app.open("data")
    upload(app, COLLISIONS, raw / "STATS19_road_casualties_2019-Jun2024.csv", "Yearly totals")
    upload(app, ZONES, raw / "gm_local_authority_generalised.geojson", "gm_local_authority_generalised")
    app.wait_for("4,165 people killed or seriously injured in 10 zones")
    panel = save(app)
    assert panel.definition.key == "ksi"
    for measure in ("collisions", "ksi", "deaths"):
        expected = severity_panel("manchester", measure).to_frame()
        pd.testing.assert_frame_equal(panel.with_measure(measure).to_frame()[expected.columns], expected)
