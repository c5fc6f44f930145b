"""The Data page gives every measure from one upload, and keeps what earlier choices gave."""

from streamlit.testing.v1 import AppTest

from dlmcore import read_panel
from dlmcore.resources import APP_ROOT
from tests.ingest.made_up import file, squares
from tests.ingest.severity.totals import table
from tests.ui.test_data_cases import click, said

ROWS = ("C1,{0}", "C1,{0}", "C1,{2}", "C2,{1}", "C2,{3}", "C3,{2}")
WORDS = table("crash_id,injury", *(row.format("Fatal", "Serious", "Slight", "None") for row in ROWS))
CODES = table("crash_id,injury", *(row.format("04", "2b", "2a", "9") for row in ROWS))


def study_of(workspace, data):
    study = workspace.create("Measures")
    study.add_source("data", "data.csv", data.encode())
    study.add_source("zones", "zones.geojson", squares("Ash", "Elm").read())
    return study


def opened(study):
    page = AppTest.from_file(APP_ROOT / "app.py", default_timeout=120).switch_page("pages/data.py")
    page.query_params["study"] = study.id
    assert not page.run().exception
    return page


def labelled(widgets, label):
    return next(widget for widget in widgets if widget.label == label)


def test_one_upload_shows_totals_and_reasons_and_opens_on_ksi(workspace):
    study = study_of(workspace, WORDS)
    page = opened(study)
    totals, taken = (frame.value for frame in page.dataframe[:2])
    assert totals.loc["2021 (1 month)", ["Collisions", "KSI", "Deaths"]].tolist() == [3, 3, 2]
    assert dict(zip(taken.Value, taken["Taken for"], strict=True))["None"] == "not a casualty"
    assert "No column says how each person was travelling" in said(page.markdown)
    click(page, "Use this data")
    assert (study.measure.key, len(study.panel.related)) == ("ksi", 6)
    study.choose_measure("deaths")
    page = opened(study)
    assert "2 deaths in 2 zones" in said(page.subheader) and "Saved in this study" in said(page.markdown)


def test_unknown_codes_are_pointed_to(workspace):
    page = opened(study_of(workspace, CODES))
    assert "whose meaning is not known" in said(page.warning)
    for label, value in (("Killed", "04"), ("Seriously injured", "2b"), ("Slightly injured", "2a")):
        labelled(page.multiselect, label).set_value([value]).run()
    click(page, "Count with these")
    assert "3 people killed or seriously injured" in said(page.markdown) and not page.warning
    click(page, "Go back to what was detected")
    assert "3 collisions in 2 zones" in said(page.markdown)


def test_choices_saved_without_a_measure_keep_giving_their_panel(workspace):
    study, choices = study_of(workspace, WORDS), {"where": ["injury=Fatal,Serious"], "id": "none"}
    study.save_choices(choices)
    study.save_panel(read_panel(file(WORDS), squares("Ash", "Elm"), **choices))
    page = opened(study)
    assert "Saved in this study" in said(page.markdown) and study.choices == choices
    click(page, "Count every measure")
    assert "3 people killed or seriously injured" in said(page.markdown)
    assert study.panel.definition is None


def test_the_user_says_what_plain_values_are(workspace):
    study = study_of(workspace, "month,zone,value\n2021-01,Ash,1\n2021-01,Elm,2\n")
    page = opened(study)
    labelled(page.selectbox, "What do the values count?").set_value("deaths").run()
    click(page, "Use this data")
    assert study.measure.key == "deaths"
    page = opened(study)
    labelled(page.selectbox, "What do the values count?").set_value("Something else").run()
    labelled(page.text_input, "or, in your own words").set_value("near misses").run()
    assert "3 near misses" in said(page.markdown)
