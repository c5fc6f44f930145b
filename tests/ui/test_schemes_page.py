from dataclasses import replace

import pytest
from streamlit.testing.v1 import AppTest

from dlmcore.analysis.appraisal.proposals import Proposal
from dlmcore.analysis.costs import UnitCosts
from dlmcore.resources import APP_ROOT
from dlmcore.workspace.archives import import_study
from dlmcore.workspace.documents.costs import save_costs, saved_costs
from dlmcore.workspace.documents.plans import Programme, save_programme, saved_programme
from tests.support.forms import fill, said
from tests.support.real_data import ROOT


@pytest.fixture
def fitted(study, small_posterior):
    study.add_run(small_posterior)
    return study


def opened(study, **address):
    app = AppTest.from_file(APP_ROOT / "app.py", default_timeout=60).switch_page("pages/schemes.py")
    app.query_params.update(study=study.id, **address)
    assert not app.run().exception
    return app


def test_from_an_empty_page_to_the_chance_that_it_pays(fitted):
    app = opened(fitted)
    assert "at least one treated zone" in fill(app, "Appraise")
    assert "needs its cost" in fill(app, "Appraise", Treated=[1], Reduction=20.0)
    assert "both ends" in fill(app, "Appraise", Cost=1e5, Life=5, It=10.0)
    assert "**Cameras** would prevent" in fill(app, "Appraise", Or=30.0, Name="**Cameras**")
    north = fitted.panel.zones.group("North")
    assert saved_programme(fitted).proposals == (
        Proposal(north, 0.2, 1e5, 5, (0.1, 0.3), name="**Cameras**"),
    )

    fill(app, None, The="one")
    assert "very likely to pay" in fill(app, "Use these", Value=5000.0, Currency="€")
    assert saved_costs(fitted) == UnitCosts("crash", each=5000, currency="€")
    fill(app, None, Discount=7.0)
    assert saved_programme(fitted).discount == 0.07

    fill(app, None, Scheme=0)
    assert "very unlikely to pay" in fill(app, "Save the changes", Cost=1e9)
    fill(app, None, Scheme=0)
    assert "Say where a scheme would go" in fill(app, "Remove it")


def test_a_budget_chooses(fitted):
    schemes = tuple(Proposal(zone, 0.2, 100, 5, name=zone) for zone in ("North", "West"))
    save_programme(fitted, Programme(schemes))
    app = opened(fitted)
    assert "The 2 schemes together would prevent" in said(app)
    assert "For 150, the most is prevented by West" in fill(app, None, Budget=150.0)
    assert app.main.dataframe[0].value["Chosen"].tolist() == ["No", "Yes", "Yes"]
    assert "No scheme" in fill(app, None, Budget=50.0)


def test_schemes_and_costs_that_no_longer_fit_the_data_are_kept_and_explained(fitted):
    save_programme(fitted, Programme((Proposal("Gone", 0.2, 100, 5),)))
    save_costs(fitted, UnitCosts("person", each=5))
    app = opened(fitted)
    assert "There is no zone 'Gone'" in said(app) and "not a cost for a person" in said(app)
    fill(app, None, Scheme=0)
    assert "would prevent" in fill(app, "Save the changes", Treated=[0])


def test_a_study_of_rates_is_told_why_not(workspace, small_posterior):
    posterior = replace(small_posterior, panel=replace(small_posterior.panel, kind="rate"))
    study = workspace.create("Rates", posterior.panel)
    study.add_run(posterior)
    assert "needs counts" in said(opened(study))


def test_an_evaluation_of_the_first_format_opens_whole(workspace):
    with (ROOT / "tests/workspace/format-1/simulated.study").open("rb") as file:
        study = import_study(workspace, file, "simulated.study")
    app = opened(study, evaluation=study.jobs("evaluate")[0].id)
    assert "Run this evaluation again to split" in said(app) and "A plain comparison" in said(app)
    assert len(app.main.get("plotly_chart")) == 3 and len(app.main.metric) == 5
