import io
import zipfile
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from streamlit.testing.v1 import AppTest

from dlmcore.ingest.reading import read_panel
from dlmcore.model.fitting import fit
from dlmcore.model.settings.spec import Spec
from dlmcore.resources import APP_ROOT
from dlmcore.ui.frame.navigation import PAGES
from dlmcore.workspace.archives import export_study
from dlmcore.workspace.documents.zoning import saved_ranking, saved_zoning
from tests.support.simulated_casualties import ZONES, casualty_rows
from tests.support.small_study import small_panel

RANKING, PROFILE, GROUPS = PAGES["zones"].sections.values()
COLUMNS = {"side": ("Left", "Right", "Left", "Right"), "population": ("1000", "9000", "9500", "12000")}


def opened(study, page, tab=RANKING, **address):
    app = AppTest.from_file(APP_ROOT / "app.py", default_timeout=60).switch_page(f"pages/{page}.py")
    app.query_params.update(study=study.id, **address)
    return again(app, tab)


def again(app, tab=RANKING):
    app.session_state["zones_tab"] = tab
    app.session_state["record_fold"] = True
    assert not app.run().exception
    return app


def text(app):
    parts = [*app.main.subheader, *app.main.markdown, *app.main.caption, *app.main.info, *app.main.error]
    return " ".join(each.value for each in parts).replace("\\", "")


@pytest.fixture(scope="module")
def posterior():
    panel = small_panel()
    values = panel.values.copy()
    values[-12:, 0] *= 3
    return fit(replace(panel, values=values, zones=replace(panel.zones, columns=COLUMNS)))


@pytest.fixture
def fitted(workspace, posterior):
    study = workspace.create("Fitted", posterior.panel, posterior.spec)
    study.add_run(posterior)
    return study


def test_the_record_is_shown_before_any_fit_and_the_fit_starts(workspace, posterior):
    study = workspace.create("New", posterior.panel)
    app = opened(study, "overview")
    assert app.main.subheader[0].value.startswith("Collisions rose by")
    assert "North rose by more than chance" in text(app) and "being fitted" in text(app)
    assert len(study.fits()) == 1
    app.selectbox("baseline").set_value("2018")
    assert "in 2018" in again(app).main.subheader[0].value and saved_zoning(study).baseline == "2018"
    assert len(study.fits()) == 1


def test_one_click_makes_population_the_exposure(fitted, posterior):
    app = opened(fitted, "zones")
    assert "size alone" in text(app)
    app.button("exposure-0").click()
    assert "North has the largest excess" in text(again(app)) and not fitted.jobs()
    assert saved_ranking(fitted, posterior).choices.by == "excess"
    app.button_group("rank_by").set_value("cost")
    assert "needs unit costs" in text(again(app))


def test_a_group_gets_a_change_a_rank_a_forecast_and_a_profile(fitted):
    app = opened(fitted, "zones", GROUPS)
    app.text_input[0].set_value("**Top**")
    app.multiselect[0].set_value(["00", "01"])
    next(button for button in app.button if button.label == "Add the group").click()
    again(app, GROUPS)
    assert "**Top** rose by more than chance" in text(opened(fitted, "overview"))
    assert "**Top** has the highest forecast" in text(opened(fitted, "zones"))
    words = text(opened(fitted, "zones", PROFILE, zone="01"))
    assert "Collisions in **Top** rose" in words and "collisions in **Top** from January" in words


def test_a_group_may_not_take_a_zones_name(fitted):
    app = opened(fitted, "zones", GROUPS)
    app.text_input[0].set_value("West")
    app.multiselect[0].set_value(["00", "01"])
    next(button for button in app.button if button.label == "Add the group").click()
    assert "'West' is taken" in text(again(app, GROUPS)) and not saved_zoning(fitted).own_groups


@pytest.mark.filterwarnings("ignore::dlmcore.InputWarning")
def test_the_profile_reads_the_uploads_and_stores_no_record(workspace):
    rows = casualty_rows()
    places = pd.DataFrame({"zone": ZONES.names, "longitude": ZONES.longitude, "latitude": ZONES.latitude})
    study = workspace.create("Uploaded", read_panel(rows, places, measure="ksi"))
    assert "need the uploaded records" in text(opened(study, "zones", PROFILE))
    study.add_source("data", "casualties.csv", rows.to_csv(index=False).encode())
    study.add_source("zones", "zones.csv", places.to_csv(index=False).encode())
    words = text(opened(study, "zones", PROFILE, zone="North"))
    assert "Over-represented in North: 21:00 to 24:00" in words and "Where they happened" in words
    export_study(study, shared := io.BytesIO(), sources=False)
    with zipfile.ZipFile(shared) as archive:
        assert {name.split("/")[0] for name in archive.namelist()} == {
            "manifest.json", "study.json", "panel.zip", "documents",
        }  # fmt: skip
    study.add_source("data", "casualties.csv", rows[500:].to_csv(index=False).encode())
    assert "no longer give" in text(opened(study, "zones", PROFILE))


@pytest.mark.parametrize(
    "panel",
    [
        small_panel(names=["Only"], months=30),
        small_panel(names=["A", "B"], months=8),
        replace(small_panel(months=30), values=small_panel(months=30).values * [np.nan, 0, 1, 1]),
        small_panel(months=30, kind="rate"),
    ],
    ids=["one zone", "two zones and eight months", "empty and zero zones", "rates"],
)
def test_both_pages_cope_with_an_awkward_study(workspace, panel):
    study = workspace.create("Awkward", panel, Spec(draws=80))
    study.add_run(fit(panel, study.spec))
    views = [("overview", RANKING, ""), ("zones", RANKING, ""), ("zones", GROUPS, "")]
    for page, tab, zone in views + [("zones", PROFILE, zone) for zone in panel.zones.ids[:2]]:
        app = opened(study, page, tab, zone=zone)
        assert not {"nan", "inf"} & set(text(app).lower().split())
        assert not [error for error in app.error if "did not converge" not in error.value]
