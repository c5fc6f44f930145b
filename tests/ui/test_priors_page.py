import re
from dataclasses import replace

import numpy as np
import pytest
from streamlit.testing.v1 import AppTest

from dlmcore.examples.catalogue import EXAMPLES
from dlmcore.model.controls import prior_controls
from dlmcore.model.settings.registry import MODELS
from dlmcore.model.settings.spec import Spec
from dlmcore.resources import APP_ROOT
from dlmcore.ui.assumptions.sliders import slider_stops
from tests.support.severity_study import severity_panel
from tests.support.small_study import small_panel

MODEL_TAB, MONTHS_TAB = "Model and sampler", "Unusual months"


class Page:
    def __init__(self, study, tab="The study's priors"):
        self.app = AppTest.from_file(APP_ROOT / "app.py", default_timeout=60).switch_page(
            "pages/assumptions.py"
        )
        self.app.query_params["study"] = study.id
        self.tab = tab
        self.run()

    def run(self, _changed_widget=None):
        self.app.session_state["assumptions_tab"] = self.tab
        self.app.run()
        assert not self.app.exception


@pytest.fixture
def coast(workspace):
    return workspace.create("Coast", EXAMPLES["coast"].load())


def test_a_rate_is_not_called_a_number_of_collisions(coast):
    coast.save_panel(replace(coast.panel, unit="collisions"))
    page = Page(coast)
    page.run(page.app.toggle(key="prior_detail").set_value(True))
    assert any("collision rate" in caption.value for caption in page.app.main.caption)


@pytest.mark.parametrize("model", MODELS)
def test_every_prior_has_a_slider_and_looking_changes_nothing(coast, model):
    coast.save_spec(Spec(model=model))
    page, keys = Page(coast), set()
    controls = prior_controls(coast.panel, coast.spec)
    for group in {control.group for control in controls}:
        page.run(page.app.selectbox(key="prior_group").set_value(group))
        keys |= {slider.key for slider in page.app.select_slider}
    assert {f"prior_{model}_{control.name}_typical" for control in controls} <= keys
    assert coast.spec == Spec(model=model)


def test_a_slider_sets_what_it_reads_and_absurd_priors_are_called_out(coast):
    page = Page(coast)
    assert not page.app.main.warning
    page.run(page.app.selectbox(key="prior_group").set_value("Month-to-month noise"))
    slider = page.app.select_slider(key="prior_recommended_V_typical")
    page.run(slider.set_value(slider.options[-1]))
    percent, level = (
        float(slider.options[-1].strip("about %")),
        np.median(np.nanmean(coast.panel.values, axis=0)),
    )
    assert prior_controls(coast.panel, coast.spec)[0].typical == pytest.approx(percent / 100 * level)
    assert "bigger month-to-month changes" in page.app.main.warning[0].value.replace("\\", "")
    page.run(page.app.button(key="prior_recommended_V_reset").click())
    assert coast.spec == Spec()


def test_symbols_are_one_click_deep_and_only_what_the_model_can_do_is_offered(workspace):
    study = workspace.create("Wards", severity_panel(), Spec(model="counts"))
    page = Page(study)

    def words():
        return " ".join([*(s.label for s in page.app.select_slider), *(c.value for c in page.app.caption)])

    assert "own level can drift in a year" in words() and "τ" not in words()
    assert all(re.fullmatch(r"about [\d.]+%", slider.value) for slider in page.app.select_slider)
    page.run(page.app.toggle(key="prior_detail").set_value(True))
    assert "τ₃" in words() and "Could be off by" in words()

    page = Page(study, MODEL_TAB)
    assert len(page.app.radio(key="sampler").options) == 1 and "Metropolis" in words()
    page.run(page.app.radio(key="model").set_value("paper"))
    page.run(page.app.radio(key="sampler").set_value("metropolis"))
    assert (study.spec.model, study.spec.sampler) == ("paper", "metropolis")


def test_a_lockdown_that_has_its_own_term_is_not_offered_for_leaving_out(workspace):
    panel = small_panel(months=60)
    values = panel.values.copy()
    values[27:29] //= 3
    study = workspace.create("Locked down", replace(panel, values=values), Spec(model="counts"))
    app = Page(study, MONTHS_TAB).app
    assert any("April to May 2020 stood apart" in text.value for text in app.markdown)
    assert not [button for button in app.button if button.label.startswith("Leave out 2")]
    study.save_spec(Spec(model="counts", without=("disruptions",)))
    assert Page(study, MONTHS_TAB).app.button(key="anomaly_dip_2020-04").label == "Leave out 2 months"


def test_each_model_keeps_its_own_priors(coast):
    papers = list(MODELS["paper"].presets().values())[1]
    coast.save_spec(Spec(model="paper", priors=papers))
    page = Page(coast, MODEL_TAB)
    page.run(page.app.radio(key="model").set_value("recommended"))
    page.run(page.app.toggle(key="part_drift").set_value(False))
    assert coast.spec == Spec(without=("drift",))
    page.run(page.app.radio(key="model").set_value("paper"))
    assert coast.spec.priors == papers


def test_an_odd_month_stays_in_until_accepted_and_can_be_put_back(workspace):
    panel = EXAMPLES["city"].load()
    values = panel.values.copy()
    values[-1] //= 4
    study = workspace.create("Late returns", replace(panel, values=values), Spec(leave_out=("2020-01",)))
    page = Page(study, MONTHS_TAB)
    assert study.spec.leave_out == ("2020-01",)
    for expected in (("2020-01", "2026-09"), ("2020-01",)):
        page.run(page.app.button(key="anomaly_incomplete_2026-09").click())
        assert study.spec.leave_out == expected
        assert page.app.multiselect(key="leave_out").value == list(expected)


@pytest.mark.parametrize(
    ("value", "limits", "linear"),
    [
        (0.123456, (0.01, 10), False),
        (77.0, (0.01, 10), False),
        (1000.4, (999, 1001), True),
        (0.0, (-3, 3), True),
    ],
)
def test_slider_stops_rise_and_hold_the_value_exactly(value, limits, linear):
    stops = list(slider_stops(value, limits, linear).values())
    assert value in stops
    assert len(stops) > 40
    assert np.all(np.diff(stops) > 0)
