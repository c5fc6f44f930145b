from playwright.sync_api import expect

from tests.support.small_study import small_panel

AWKWARD = '<b>x</b> **y** ![a](http://127.0.0.1/a.png) :smile: :red[z] $q$ "it\'s" =1'


def test_a_study_is_renamed_shared_opened_and_deleted(app, tmp_path):
    study = app.workspace.create("To rename", small_panel())
    app.open()
    row, dialog = app.main.locator(f".st-key-study-{study.id}"), app.page.get_by_role("dialog")

    row.get_by_role("button", name="Rename").click()
    dialog.get_by_role("textbox").fill(AWKWARD)
    dialog.get_by_role("button", name="Save").click()
    expect(dialog).to_be_hidden(timeout=60_000)
    app.settle()
    assert study.name == AWKWARD
    assert AWKWARD in row.inner_text().replace("\u2060", "")
    assert row.locator("img, a, .katex").count() == 0

    row.get_by_role("button", name="Share").click()
    with app.page.expect_download() as download:
        dialog.get_by_role("button", name="Download the study").click()
    download.value.save_as(tmp_path / "sent.study")
    dialog.get_by_role("button", name="Close").click()

    row.get_by_role("button", name="Delete").click()
    dialog.get_by_role("button", name="Delete for good").click()
    row.wait_for(state="detached")
    assert not study.folder.exists()

    app.main.get_by_text("Open a study file from a colleague").click()
    app.main.locator("input[type=file]").set_input_files(tmp_path / "sent.study")
    app.page.wait_for_url("**study=*")
    app.settle()
    assert (app.study.name, app.study.panel.values.tolist()) == (AWKWARD, small_panel().values.tolist())


def test_one_click_leads_to_the_finished_forecast_of_an_example(app):
    app.open()
    app.main.locator(".st-key-example-coast").get_by_role("button").click()
    app.page.wait_for_url("**/overview?study=*")
    app.wait_for("Are we on target?")
    app.main.get_by_text("Approximate preview").wait_for(state="detached")
    assert "Simulated data" in app.text
    assert app.study.current_run().converged
