"""On a busy computer, the browser's address and the server's page can be out of step."""

import pytest
from streamlit.testing.v1 import AppTest

from dlmcore.resources import APP_ROOT
from dlmcore.ui.data import files as data_files
from tests.ingest.made_up import squares

COUNTS = ("counts.csv", b"month,Ash,Elm\n2020-01,1,2\n2020-02,3,4\n", "text/csv")
ZONES = ("zones.geojson", squares("Ash", "Elm").read(), "text/plain")


@pytest.fixture
def page(workspace):
    page = AppTest.from_file(APP_ROOT / "app.py", default_timeout=60).switch_page("pages/data.py").run()
    return page.file_uploader[0].set_value([COUNTS]).run()


def test_a_file_sent_before_the_address_names_the_study_joins_it(workspace, page):
    page.query_params.clear()
    page.file_uploader[1].set_value([ZONES]).run()
    (study,) = workspace.studies()
    assert study.sources("data") and study.sources("zones")
    assert "Use this data" in [button.label for button in page.button]


def test_a_file_goes_to_the_study_that_the_address_names(workspace, page):
    (first,) = workspace.studies()
    other = workspace.create("Other")
    page.query_params["study"] = other.id
    page.file_uploader[1].set_value([ZONES]).run()
    assert other.sources("zones") and not first.sources("zones")


def test_a_file_whose_callback_was_cut_short_is_still_kept(workspace, page, monkeypatch):
    keep, calls = data_files._keep, iter([False])
    monkeypatch.setattr(data_files, "_keep", lambda *args, **more: next(calls, True) and keep(*args, **more))
    page.run().file_uploader[1].set_value([ZONES]).run()
    (study,) = workspace.studies()
    assert study.sources("zones") and not page.file_uploader[1].value
