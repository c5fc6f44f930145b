import numpy as np
import pandas as pd
import pytest
from streamlit.testing.v1 import AppTest

from dlmcore.panel import Panel
from dlmcore.resources import APP_ROOT
from dlmcore.ui.checks.exploration import SECTIONS
from dlmcore.zones import Zones

NOISE = np.random.default_rng(0).normal(size=(30, 3))
AWKWARD = {
    "one value": [[4.0]],
    "all zero": np.zeros((30, 3)),
    "all missing": np.full((30, 3), np.nan),
    "negative": NOISE,
    "the chosen zone has no data": NOISE * [np.nan, 1, 1] + 9,
}


@pytest.mark.filterwarnings("error::RuntimeWarning")
@pytest.mark.parametrize("values", AWKWARD.values(), ids=AWKWARD)
@pytest.mark.parametrize("zone", ["", "a"])
def test_awkward_data_still_gets_a_page_of_sentences(workspace, values, zone):
    months, count = np.shape(values)
    zones = Zones(tuple("abc"[:count]), np.zeros(count), np.zeros(count))
    kind = "rate" if np.any(np.less(values, 0)) else "count"
    panel = Panel(pd.period_range("2020-01", periods=months, freq="M"), zones, values, kind)
    app = AppTest.from_file(APP_ROOT / "app.py", default_timeout=60).switch_page("pages/checks.py")
    app.query_params.update(study=workspace.create("Awkward", panel).id, zone=zone, section="data")
    text = ""
    for tab in SECTIONS:
        app.session_state["explore_tab"] = tab
        assert not app.run().exception
        text += " ".join(element.value for element in app.main.markdown)
    assert "**Where.**" in text
    assert "**Distance.**" in text
    assert "–" not in text and "nan" not in text
