from dlmcore.workspace.documents.plans import saved_target
from dlmcore.workspace.documents.priorities import saved_choices


def type_in(app, field, text):
    field.fill(text)
    field.press("Enter")
    app.settle()


def test_from_a_changed_prior_to_a_target(app, small_posterior):
    study = app.workspace.create("Decisions", small_posterior.panel, small_posterior.spec)
    run = study.add_run(small_posterior)
    app.open("what_if", study)
    slider = app.main.get_by_role("slider").first
    slider.press("ArrowRight")
    app.wait_for("Without a refit")
    assert not study.jobs()

    with app.server.worker_held():
        slider.press("End")
        app.wait_for("This needs a refit")
        assert "Without a refit" not in app.text
    app.wait_for("Refitted")
    app.wait_for_jobs()
    assert study.current_run() == run

    app.click("Other settings")
    app.page.get_by_text("Parts to switch off").wait_for()
    app.page.keyboard.press("Escape")
    app.settle()
    app.click("Save as a scenario")
    app.page.get_by_label("Name", exact=True).fill("**Wild** <i>")
    app.page.get_by_role("button", name="Save", exact=True).click()
    app.page.get_by_text("is under Saved scenarios").wait_for()
    app.page.keyboard.press("Escape")
    app.open_tab("Saved scenarios")
    app.wait_for("Settings that differ")
    assert "**Wild** <i>" in app.text and "level can drift in a year" in app.text
    app.open_tab("Which matter")
    app.wait_for("have little effect")

    app.visit("Zones")
    app.wait_for("West is likely to be the worst")
    app.main.get_by_text("Change the window").click()
    type_in(app, app.main.get_by_role("spinbutton", name="Threshold"), "500")
    app.wait_for("West is likely to pass it")
    app.visit("Overview")
    app.main.get_by_text("Set a target").click()
    app.main.get_by_text("A number", exact=True).click()
    app.settle()
    app.main.get_by_placeholder("Type the target").fill("1000")
    app.main.get_by_role("spinbutton", name="By", exact=True).fill("2022")
    app.click("Save the target")
    app.wait_for("very unlikely to be met")
    assert saved_choices(study, small_posterior).threshold == 500
    assert saved_target(study, small_posterior).value == 1000
