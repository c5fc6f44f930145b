"""Next month's file and late reports on the Data page."""

from streamlit.testing.v1 import AppTest

from dlmcore.resources import APP_ROOT
from dlmcore.workspace.updates.pending import Pending
from tests.support.extracts import EARLIER, LAST, LATER, NEW, csv, saved_study, truth


def opened(study):
    page = AppTest.from_file(APP_ROOT / "app.py", default_timeout=120).switch_page("pages/data.py")
    page.query_params["study"] = study.id
    assert not page.run().exception
    return page


def click(page, label):
    next(button for button in page.button if button.label.replace("\\", "").startswith(label)).click().run()
    assert not page.exception


def test_nothing_changes_until_the_update_is_accepted(workspace):
    study = saved_study(workspace)
    page, before, choices = opened(study), study.panel, study.choices
    page.file_uploader[0].set_value([("new.csv", b"just,words\nno,dates\n", "text/csv")]).run()
    assert not page.exception and "Update and refit" not in [button.label for button in page.button]
    click(page, "Discard")
    renamed = LATER[LATER.date >= NEW].rename(columns={"district": "area"})
    page.file_uploader[0].set_value([("new.csv", csv(renamed), "text/csv")]).run()
    click(page, "area is the same as district")
    assert "1 new month" in page.subheader[0].value
    assert study.holds(before) and study.choices == choices
    click(page, "Update and refit")
    assert study.panel.values[-1].tolist() == truth(LATER, "ksi")[-1].tolist()
    assert study.fit_under_way() and not Pending(study).files()
    assert "What the last file changed" in [each.value for each in page.subheader]


def test_a_low_tail_is_left_out_with_one_click(workspace):
    study = saved_study(workspace, EARLIER[(EARLIER.date < LAST) | (EARLIER.crash_id.str[-1] < "3")])
    page = opened(study)
    click(page, "Leave out November 2022")
    assert study.spec.leave_out == (LAST,) and study.fit_under_way()
    click(page, "Count it again")
    assert study.spec.leave_out == ()
