"""What the frame says before a page shows anything."""

import pytest
from streamlit.testing.v1 import AppTest

from dlmcore.model.fitting import fit
from dlmcore.model.settings.spec import FEWEST_DRAWS, Spec
from dlmcore.naming import Naming
from dlmcore.resources import APP_ROOT
from dlmcore.ui.frame.navigation import PAGES
from dlmcore.workspace.documents.naming import save_naming
from dlmcore.workspace.documents.zoning import change_zoning
from dlmcore.workspace.jobs.reporter import Reporter
from dlmcore.workspace.storage import files
from dlmcore.workspace.tasks import TASKS
from dlmcore.workspace.worker import perform
from dlmcore.zones import Group
from tests.support.small_study import small_panel

EARLIER = {
    "backtest": ("checks", "backtest"),
    "evaluate": ("schemes", "evaluation"),
    "explore": ("checks", "data"),
    "fit": ("checks", "fit"),
    "priorities": ("zones", "ranking"),
    "priors": ("assumptions", "priors"),
    "residuals": ("checks", "residuals"),
    "seasonality": ("seasons", "year"),
    "what_if": ("assumptions", "trial"),
}


@pytest.fixture
def show(workspace):
    def show(page, **address):
        app = AppTest.from_file(APP_ROOT / "app.py", default_timeout=120).switch_page(f"pages/{page}.py")
        app.query_params.update(address)
        assert not app.run().exception
        return app

    return show


def said(alerts):
    return " ".join(alert.value for alert in alerts).replace("\\", "")


def press(app, label):
    next(button for button in app.button if button.label == label).click().run()
    assert not app.exception


def test_the_menu_lists_every_page_in_the_order_of_an_analysts_questions():
    assert {path.stem for path in (APP_ROOT / "pages").glob("*.py")} - set(EARLIER) == set(PAGES) - {"home"}
    assert " ".join(PAGES) == "home data overview zones forecast seasons schemes assumptions checks briefing"


@pytest.mark.parametrize("old", EARLIER)
def test_an_earlier_address_leads_to_its_section_with_its_run_and_zone(show, study, small_posterior, old):
    page, section = EARLIER[old]
    run = study.add_run(small_posterior)
    app = show(old, study=study.id, run=run.id, zone="02")
    assert app.title[0].value == PAGES[page].label
    assert app.session_state[f"{page}_tab"] == PAGES[page].sections[section]
    assert {"study": study.id, "run": run.id, "zone": "02"}.items() <= app.query_params.items()


def test_a_group_follows_the_user_and_the_pages_use_the_studys_words(show, study, small_posterior):
    study.add_run(small_posterior)
    save_naming(study, Naming("Wessex", "boroughs"))
    app = show("forecast", study=study.id)
    assert "collisions in Wessex from" in app.main.subheader[0].value
    assert app.selectbox("zone_picker").label == "Borough"
    change_zoning(study, own_groups=(Group("20 mph zone", ("00", "01")),))
    app.run().selectbox("zone_picker").set_value(1).run()
    assert "collisions in 20 mph zone from" in app.main.subheader[0].value
    app.switch_page("pages/seasons.py").query_params["study"] = study.id
    assert "in 20 mph zone" in said(app.run().main.caption)


def test_checks_pass_only_on_a_backtest_of_this_very_fit(show, study, small_posterior):
    study.add_run(small_posterior)
    app = show("checks", study=study.id)
    assert said(app.main.subheader) == "No fault has been found so far. Still open: the backtest."
    perform(study.submit("backtest", options={"methods": ["seasonal naive"]}), TASKS)
    app = show("checks", study=study.id)
    assert "not been tested" in said(app.markdown)
    press(app, "Run the backtest")
    assert [job.state for job in study.jobs("backtest")] == ["queued", "done"]


@pytest.mark.parametrize("page", [page for page in PAGES if page not in ("home", "data")])
def test_a_page_opened_too_early_says_what_to_do_first(show, workspace, page):
    assert "No study is open" in said(show(page).info)
    assert "no data yet" in said(show(page, study=workspace.create("Draft").id).info)


def test_results_wait_for_a_fit(show, study):
    assert "Fit the model first" in said(show("forecast", study=study.id).info)
    study.submit()
    assert "being fitted" in said(show("forecast", study=study.id).info)


def test_a_link_to_a_deleted_study_or_run_is_explained(show, study, small_posterior):
    assert "not in this workspace" in said(show("checks", section="fit", study="gone").warning)
    study.add_run(small_posterior)
    app = show("checks", section="fit", study=study.id, run="gone")
    assert "no longer in this study" in said(app.warning)
    assert "The fit converged" in said(app.success)


def test_results_that_cannot_be_relied_on_say_so(show, study, small_posterior):
    good = study.add_run(small_posterior)
    short = study.add_run(fit(small_panel(), Spec(draws=FEWEST_DRAWS)))
    app = show("forecast", study=study.id)
    assert "did not converge" in said(app.error)
    assert "settings changed" in said(app.warning)
    assert "Do not act on this forecast" in said(show("checks", study=study.id).subheader)
    assert "Leave the number of draws empty" in said(show("checks", section="fit", study=study.id).error)

    app = show("forecast", study=study.id, run=good.id)
    assert "an earlier run" in said(app.info)
    assert not app.error

    short.path.write_bytes(b"rubbish")
    assert "A more recent run cannot be shown" in said(show("forecast", study=study.id).warning)


def test_a_preview_is_labelled_approximate(show, study, small_posterior):
    Reporter(study.submit())("Sampling", 0.1, preview=small_posterior)
    assert "Approximate preview" in said(show("forecast", study=study.id).warning)
    app = show("checks", section="fit", study=study.id)
    assert "approximate preview is ready" in said(app.info)
    assert not app.success


def test_a_run_with_damaged_draws_is_explained(show, study, small_posterior):
    path = study.add_run(small_posterior).path
    content = path.read_bytes()
    middle = len(content) // 2
    path.write_bytes(content[:middle] + bytes(64) + content[middle + 64 :])
    for page in ("forecast", "checks"):
        assert "is damaged" in said(show(page, section="fit", study=study.id).error)


@pytest.mark.parametrize("model", ["recommended", "paper", "single"])
def test_the_evidence_is_drawn_for_every_model(show, study, model):
    study.add_run(fit(small_panel(), Spec(model=model, draws=FEWEST_DRAWS)))
    app = show("checks", section="fit", study=study.id)
    for tab, kind in (
        ("Traces", "plotly_chart"),
        ("Prior against posterior", "plotly_chart"),
        ("Parameters", "dataframe"),
    ):
        app.session_state["evidence"] = tab
        assert not app.run().exception
        assert len(app.get(kind)) == 1


def test_the_fit_page_starts_one_fit_with_its_settings_and_cancels_it(show, study):
    app = show("checks", section="fit", study=study.id)
    next(box for box in app.number_input if box.label == "Months held out").set_value(6)
    press(app, "Start the fit")
    press(app, "Start the fit")
    [job] = study.jobs()
    assert job.spec == study.spec == Spec(model="counts", holdout=6)
    press(app, "Cancel")
    assert job.state == "cancelled"


def test_an_interrupted_fit_is_marked_and_starts_again(show, study):
    job = study.submit()
    files.write_json(job.folder / "started.json", {"worker": {"pid": 2**31 - 1, "started": 0}})
    app = show("checks", section="fit", study=study.id)
    assert "was interrupted" in said(app.warning)
    press(app, "Start again")
    assert [job.state for job in study.jobs()] == ["queued"]


def test_a_full_disk_is_a_sentence(show, study, fill_disk):
    app = show("checks", section="fit", study=study.id)
    fill_disk()
    press(app, "Start the fit")
    assert files.DISK_FULL in said(app.error)
