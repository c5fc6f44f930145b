"""From a real city's files to its results, as an analyst would go."""

import numpy as np
import pandas as pd

from dlmcore.workspace.jobs.job import STARTED, JobProgress
from tests.support.papers import pages_of
from tests.support.real_data import SHARED_DATA, needs_real_data, real_panel, severity_panel

FILES = [
    SHARED_DATA / "panels" / "manchester" / "monthly.csv",
    SHARED_DATA / "raw" / "manchester" / "gm_local_authority_generalised.geojson",
]


@needs_real_data
def test_manchester_from_upload_to_forecast_with_a_reload_during_the_fit(app):
    app.open()
    app.click("Start a new study")
    app.wait_for("Covariates")
    for position, file in enumerate(FILES):
        app.main.locator("input[type=file]").nth(position).set_input_files(file)
        app.main.get_by_role("button", name="Remove").nth(position).wait_for()
        app.settle()
    app.click("Use this data")
    app.page.wait_for_url("**/overview?study=*")
    study = app.study
    [first] = study.fits()
    known = real_panel("manchester").to_frame()
    uploaded = study.panel.to_frame().set_axis(study.panel.zones.names, axis=1)
    assert np.array_equal(uploaded[known.columns], known)

    # The end of a fit redraws the page, which would swallow a key press.
    app.wait_for("Are we on target?")
    app.wait_for_jobs()
    app.visit("Assumptions")
    app.open_tab("The study's priors")
    app.main.get_by_role("slider").first.press("ArrowRight")
    app.wait_for("1 prior changed")
    app.settle()

    with app.server.worker_held():
        app.click("Fit with these settings")
        app.page.wait_for_url("**/checks?*")
        [job] = [job for job in study.fits() if job.id != first.id]
        # The test stands in for the worker, which puts the reload in the middle of the fit on any computer.
        job.mark_started()
        job.save_progress(JobProgress("Sampling", 0.5))
        app.page.reload()
        app.wait_for("Cancel")
        app.sidebar.get_by_text("Sampling").wait_for()
        assert app.sidebar.get_by_role("progressbar").count() == 1
        (job.folder / STARTED).unlink()
    app.wait_for_jobs()
    app.wait_for("The fit converged")
    run = study.current_run()
    assert (run.id, len(run.spec.priors)) == (job.id, 1)

    for page in ("Overview", "Seasons", "Forecast"):
        app.visit(page)
        app.main.get_by_role("heading", name=page, exact=True).wait_for()
        app.charts.first.locator(".trace, canvas").first.wait_for(state="attached")
        assert app.address["study"] == study.id
        assert "Simulated" not in app.text


@needs_real_data
def test_from_manchesters_raw_files_to_a_ksi_paper_in_three_clicks_and_then_a_month_more(app):
    raw = SHARED_DATA / "raw" / "manchester"
    rows = pd.read_csv(raw / "STATS19_road_casualties_2019-Jun2024.csv", dtype=str, keep_default_na=False)
    june = rows["date"].str.startswith("2024-06")

    def upload(slot, file, then):
        app.main.locator("input[type=file]").nth(slot).set_input_files(file)
        app.wait_for(then)
        app.settle()

    def extract(name, kept):
        return {"name": name, "mimeType": "text/csv", "buffer": rows[kept].to_csv(index=False).encode()}

    app.open("data")
    upload(0, extract("to-may.csv", ~june), "Yearly totals")
    upload(1, FILES[1], "people killed or seriously injured in 10 zones")
    app.click("Use this data")
    app.page.wait_for_url("**/overview?study=*")
    app.wait_for("Are we on target?")
    app.wait_for_jobs()
    app.visit("Briefing")
    with app.page.expect_download() as download:
        app.click("Download the PDF")
    first_page = " ".join(pages_of(download.value.path())[0].split())
    known = severity_panel("manchester", "ksi")
    assert "killed or seriously injured" in first_page
    assert f"{known.values[-13:-1].sum():.0f}" in first_page

    app.visit("Data")
    upload(0, extract("june.csv", june), "1 new month: June 2024")
    app.click("Update and refit")
    app.wait_for("What the last file changed")
    app.wait_for_jobs()
    assert app.study.current_run().posterior.months.equals(known.months)
    assert app.study.current_run().posterior.panel.values.sum() == 4165
