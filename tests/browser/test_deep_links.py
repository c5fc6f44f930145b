from dlmcore.ui.frame.navigation import PAGES


def test_a_cold_link_opens_every_page_on_its_study(app, fitted_study):
    for page, details in PAGES.items():
        app.open("" if page == "home" else page, fitted_study)
        assert app.address["study"] == fitted_study.id
        assert app.page.title().startswith("Collision Outlook" if page == "home" else details.label)
        assert app.sidebar.get_by_test_id("stPageLink-NavLink").count() == len(PAGES)
        assert "simulated" in app.text.lower()
        assert "Page not found" not in app.page.inner_text("body")


def test_an_earlier_run_stays_chosen_across_pages_and_a_reload(app, fitted_study, city_posterior):
    earlier = fitted_study.current_run()
    fitted_study.add_run(city_posterior)
    app.open("fit", fitted_study)
    app.main.locator(f".st-key-show-{earlier.id}").get_by_role("button").click()
    app.wait_for("an earlier run")
    assert "/checks?" in app.page.url and app.address["section"] == "fit"
    app.visit("Forecast")
    app.page.reload()
    app.wait_for("an earlier run")
    assert app.address["run"] == earlier.id
    app.click("Show the newest run")
    assert "run" not in app.address


def test_the_zone_follows_from_page_to_page_and_survives_a_reload(app, fitted_study):
    zones = fitted_study.panel.zones
    app.open("forecast", fitted_study)
    app.pick_zone(zones.names[2])
    assert app.seconds_waited > 0
    app.visit("Seasons")
    app.page.reload()
    app.settle()
    assert app.address == {"study": fitted_study.id, "zone": zones.ids[2]}
