import pytest
from streamlit.testing.v1 import AppTest

from dlmcore.analysis.targets.statement import Target
from dlmcore.workspace.documents.plans import save_target, stored_target
from dlmcore.workspace.documents.zoning import change_zoning
from tests.support.forms import fill, said


def section():
    import streamlit as st

    from dlmcore.ui.frame.shell import require_run, require_study
    from dlmcore.ui.shared.targets import show_target

    if "unfolded" in st.session_state:  # AppTest would shut the fold at every run
        st.session_state["target_fold"] = True
    show_target(require_study(), require_run(), {})


@pytest.fixture
def app(study, small_posterior):
    study.add_run(small_posterior)
    app = AppTest.from_function(section, default_timeout=60)
    app.query_params["study"] = study.id
    return app


def test_a_published_target_keeps_its_source_until_its_terms_change(app, study):
    app.session_state["unfolded"] = True
    assert "No target is set for collisions" in said(app.run())
    shown = fill(app, None, Start="eu-2030")
    assert "very unlikely to be met" in shown and "nothing new is done" in shown and "EU Road Safety" in shown
    assert "EU Road Safety" in fill(app, "Save the target", Where=[1])
    assert "EU Road Safety" not in fill(app, "Save the target", Per=30.0)
    assert stored_target(study) == Target.below(0.3, 2019, 2030, group=study.panel.zones.group("North"))
    assert "No target is set" in fill(app, "Remove it")


def test_a_five_year_average_for_one_of_the_studys_groups(app, study):
    app.session_state["unfolded"] = True
    borough = study.panel.zones.group(["North", "East"], "Northby")
    change_zoning(study, by_hand=True, own_groups=(borough,))
    app.run().button_group[0].set_value("A number").run()
    assert "Give the year" in fill(app, "Save the target", At=5000.0)
    shown = fill(app, "Save the target", By=2022, Judged=5, Where=[0])
    assert "over 2018 to 2022 in Northby is very likely" in shown
    assert stored_target(study) == Target(5000, 2022, 5, borough)


def test_a_target_that_cannot_be_judged_is_kept_to_be_mended(app, study):
    save_target(study, Target.below(0.5, 2010, 2030))
    assert "Give the baseline's published figure" in said(app.run())
    assert "at most 1,500 a year" in fill(app, "Save the target", Its=3000.0)
