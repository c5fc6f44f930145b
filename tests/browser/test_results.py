"""Reading the results of a small study, with a scenario, an upload and a second fit on the way."""

import io

import pandas as pd

from tests.support.awkward_study import awkward_posterior


def download(app, label):
    with app.page.expect_download() as event:
        app.main.get_by_role("button", name=label).click()
    return pd.read_csv(io.BytesIO(event.value.path().read_bytes()))


def test_from_the_forecast_to_single_against_joint(app, tmp_path):
    posterior = awkward_posterior()
    study = app.workspace.create("Awkward", posterior.panel, posterior.spec)
    run = study.add_run(posterior)

    app.open("forecast", study)
    assert "leaves out Empty" in app.text
    usual = download(app, "The total by month")
    app.main.get_by_role("slider", name="Then change traffic").press("PageUp")
    app.wait_for("This has traffic up 10%")
    app.open("forecast", study)
    assert 1.05 < download(app, "The total by month")["mean"].sum() / usual["mean"].sum() < 1.15

    app.main.get_by_text("Upload future values").click()
    download(app, "A table to fill in").to_csv(tmp_path / "next year.csv", index=False)
    app.main.locator("input[type=file]").set_input_files(tmp_path / "next year.csv")
    app.wait_for("next year.csv gives traffic")

    app.visit("Checks")
    app.open_tab("Residuals")
    app.main.get_by_role("tab", name="Single against joint").click()
    app.main.get_by_role("button", name="Fit the single-zone model too").click()
    app.wait_for("Zones together: the model for rates and large counts")
    app.settle()
    assert app.charts.count() == 4
    assert "Within-sample" in app.text
    assert study.current_run().id == run.id

    app.open("seasonality", study, zone="03")
    app.main.get_by_role("tab", name="Is it changing?").click()
    app.wait_for("The verdict tests the whole path")
    assert "=Stops <b>early</b>" in app.text
