from types import SimpleNamespace

import numpy as np
import pandas as pd
import pytest

from dlmcore.analysis.diagnostics.parameters import (
    MAX_RHAT,
    MIN_ESS,
    parameter_table,
    priors_and_posteriors,
    verdict,
)
from dlmcore.engine.mcmc.sampling import ESS_WANTED, RHAT_LIMIT
from dlmcore.model.settings.spec import Spec
from tests.support.small_study import small_panel


def fitted(spec=None, **diagnostics):
    """A stand-in with two parameters, of which the second is slow."""
    healthy = {"approximate": False, "converged": True, "capped": False, "divergences": 0, "draws": 1000}
    healthy |= {"zone_rhat": None, "zone_rhat_limit": None}
    about = {"parameter": ["W", "V"], "zone": ["", "01"], "label": ["Drift", "Noise"]}
    return SimpleNamespace(
        panel=small_panel(),
        spec=spec or Spec(),
        diagnostics=SimpleNamespace(**healthy | diagnostics),
        parameters=pd.DataFrame(about | {"ess_bulk": [900.0, 50.0], "rhat": [1.001, 1.2]}),
        chains=np.arange(2000.0).reshape(2, 500, 2),
    )


def test_the_pages_quote_the_samplers_own_limits():
    assert (MAX_RHAT, MIN_ESS) == (RHAT_LIMIT, ESS_WANTED)


def test_the_table_pools_the_chains():
    table = parameter_table(fitted())
    assert list(table)[:8] == ["parameter", "zone", "mean", "sd", "q2.5", "q97.5", "ess_bulk", "rhat"]
    assert table["mean"].tolist() == pytest.approx([999, 1000])
    assert table["q2.5"].tolist() == pytest.approx([49.95, 50.95])


@pytest.mark.parametrize(
    ("diagnostics", "level", "words"),
    [
        ({}, "good", "agree"),
        ({"divergences": 1}, "good", "was 1 divergence in"),
        ({"divergences": 50}, "caution", "50 of 1,000"),
        ({"approximate": True, "converged": False}, "caution", "has not been checked"),
        (
            {"converged": False, "capped": True},
            "bad",
            "cap, after 1,000 draws. Still unsettled: “Noise, East”.",
        ),
    ],
)
def test_the_verdict_hides_nothing(diagnostics, level, words):
    said = verdict(fitted(**diagnostics))
    assert said.level == level
    assert words in said.detail


def test_each_posterior_curve_is_centred_on_its_draws(small_posterior):
    curves = priors_and_posteriors(small_posterior)
    assert curves
    for control, _, (x, height) in curves:
        scale = np.asarray if control.signed else np.log
        draws = scale(small_posterior.control_draws()[control.name])
        assert np.average(scale(x), weights=height) == pytest.approx(draws.mean(), abs=0.1 * draws.std())
