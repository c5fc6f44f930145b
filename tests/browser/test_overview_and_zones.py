import pandas as pd
import pytest

from dlmcore.ingest.reading import read_panel
from dlmcore.model.fitting import fit
from dlmcore.model.settings.spec import Spec
from tests.support.simulated_casualties import ZONES, casualty_rows


@pytest.mark.filterwarnings("ignore::dlmcore.InputWarning")
def test_from_the_record_to_excess_and_by_the_map_to_a_profile(app):
    rows = casualty_rows()
    places = pd.DataFrame({"zone": ZONES.names, "longitude": ZONES.longitude, "latitude": ZONES.latitude})
    places["population"] = [2000, 9000, 9500, 12000]
    study = app.workspace.create("Uploaded", read_panel(rows, places, measure="ksi"), Spec(draws=200))
    study.add_source("data", "casualties.csv", rows.to_csv(index=False).encode())
    study.add_source("zones", "zones.csv", places.to_csv(index=False).encode())
    study.add_run(fit(study.panel, study.spec))

    app.open("overview", study)
    assert "people killed or seriously injured in 2021" in app.text and "Expect about" in app.text
    app.visit("Zones")
    app.click("Allow for population")
    app.wait_for("North has the largest excess")
    first = app.charts.first.locator(".annotation").filter(has_text="1").last
    first.scroll_into_view_if_needed()
    box = first.bounding_box()
    app.page.mouse.move(box["x"] + box["width"] + 2, box["y"] + box["height"] / 2)
    app.charts.first.locator(".hovertext").wait_for()
    app.page.mouse.down()
    app.page.mouse.up()
    app.wait_for("Over-represented in North")
    assert app.address["zone"] == "North"
