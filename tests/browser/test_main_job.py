"""From a real city's files to its results, as an analyst would go."""

import numpy as np
import psutil

from dlmcore.workspace.jobs.supervisor import STATUS
from dlmcore.workspace.storage.files import read_json
from tests.support.real_data import SHARED_DATA, needs_real_data, real_panel
from tests.support.waiting import until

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

    app.visit("Assumptions")
    app.open_tab("The study's priors")
    app.main.get_by_role("slider").first.press("ArrowRight")
    app.wait_for("1 prior changed")

    until(lambda: not first.active)
    app.main.get_by_role("button", name="Fit with these settings").click()
    [job] = until(lambda: [job for job in study.fits() if job.id != first.id])
    until(lambda: job.progress.stage != "Starting")
    # Holding the worker still puts the reload in the middle of the fit, however fast the computer is.
    worker = psutil.Process(read_json(app.workspace.root / STATUS)["worker"]["pid"])
    worker.suspend()
    try:
        assert job.state == "running"
        app.page.reload()
        app.wait_for("Cancel")
        assert app.sidebar.get_by_role("progressbar").count() == 1
    finally:
        worker.resume()
    until(lambda: not job.active)
    app.wait_for("The fit converged")
    run = study.current_run()
    assert (run.id, len(run.spec.priors)) == (job.id, 1)

    for page in ("Overview", "Seasons", "Forecast"):
        app.visit(page)
        app.main.get_by_role("heading", name=page, exact=True).wait_for()
        app.charts.first.locator(".trace, canvas").first.wait_for(state="attached")
        assert app.address["study"] == study.id
        assert "Simulated" not in app.text
