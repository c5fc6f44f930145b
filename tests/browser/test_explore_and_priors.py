import re
from dataclasses import replace

import pytest
import shapely

from dlmcore.charts.base.flat_zones import flatten
from dlmcore.examples.catalogue import EXAMPLES
from dlmcore.model.settings.priors import priors_from_toml
from dlmcore.model.settings.registry import MODELS
from dlmcore.model.settings.spec import Spec

PIXEL_OF = """(chart, [east, north]) => {
  const {xaxis, yaxis} = chart._fullLayout, box = chart.getBoundingClientRect();
  return [box.left + xaxis._offset + xaxis.l2p(east), box.top + yaxis._offset + yaxis.l2p(north)];
}"""


@pytest.fixture
def city(server):
    return server.workspace.create("City", EXAMPLES["city"].load(), Spec(model="recommended"))


def test_a_click_on_a_map_opens_the_profile_and_the_zone_outlasts_a_refresh_and_a_change_of_page(app, server):
    panel = EXAMPLES["city"].load()
    name = "<b>Heron</b> *Marsh* %{x}"
    row = panel.zones.index("Heron Marsh")
    zones = replace(panel.zones, names=(*panel.zones.names[:row], name, *panel.zones.names[row + 1 :]))
    app.open("explore", server.workspace.create("City", replace(panel, zones=zones)))

    # Well away from the zone's middle, since the whole outline must answer.
    inner = shapely.Polygon(flatten(zones).rings[row][:-1]).buffer(-0.5).exterior.coords[0]
    app.page.mouse.move(*app.charts.first.evaluate(PIXEL_OF, inner))
    app.main.locator(".hovertext").filter(has_text=name).wait_for()
    app.page.mouse.down()
    app.page.mouse.up()
    app.wait_for(f"in {name}")
    app.settle()
    assert "/zones?" in app.page.url
    assert (app.address["section"], app.address["zone"]) == ("profile", "Heron Marsh")

    app.page.reload()
    app.wait_for(f"in {name}")
    app.visit("Checks")
    app.open_tab("Explore the data")
    app.wait_for(f"{name} averaged")


def test_a_moved_slider_is_saved_and_comes_back_from_a_file(app, city, tmp_path):
    app.open("priors", city)
    app.main.get_by_role("slider").first.press("ArrowRight")
    app.wait_for("1 prior changed")
    app.settle()
    moved = city.spec.priors
    assert moved["walk_common"].typical > MODELS["recommended"].defaults["walk_common"].typical

    with app.page.expect_download() as download:
        app.click("Save as TOML")
    download.value.save_as(tmp_path / "mine.toml")
    assert priors_from_toml((tmp_path / "mine.toml").read_bytes()) == MODELS["recommended"].defaults | moved

    app.click("Reset all")
    app.wait_for("default priors")
    (tmp_path / "broken.toml").write_text("[V]\nfamily = 'cauchy'")
    app.main.get_by_test_id("stPopoverButton").click()
    for file, message, priors in (("broken.toml", "not loaded", {}), ("mine.toml", "Loaded ", moved)):
        app.page.locator("input[type=file]").set_input_files(tmp_path / file)
        app.page.get_by_text(re.compile(message)).wait_for()
        assert city.spec.priors == priors
