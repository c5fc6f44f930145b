"""Every page works for a city that is one zone and has no place on the map."""

import numpy as np
import pandas as pd
import pytest
from streamlit.testing.v1 import AppTest

from dlmcore.model.fitting import fit
from dlmcore.resources import APP_ROOT
from dlmcore.ui.frame.navigation import PAGES
from tests.ingest.made_up import read


@pytest.fixture(scope="module")
def posterior():
    months = pd.period_range("2019-01", periods=48, freq="M").astype(str)
    table = pd.DataFrame({"month": months, "crashes": np.random.default_rng(0).poisson(40, 48)})
    return fit(read(table, one_area=True).panel)


@pytest.mark.parametrize("page", [page for page in PAGES if (APP_ROOT / f"pages/{page}.py").exists()])
def test_a_page_draws(workspace, posterior, page):
    study = workspace.create("City", posterior.panel, posterior.spec)
    study.add_run(posterior)
    app = AppTest.from_file(APP_ROOT / "app.py", default_timeout=120).switch_page(f"pages/{page}.py")
    app.query_params["study"] = study.id
    assert not app.run().exception and not app.error
    assert not [text.value for text in app.markdown if "has the highest" in text.value]
    assert not [text.value for text in (*app.markdown, *app.caption) if "nan" in text.value.split()]
