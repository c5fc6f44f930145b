"""Which model is used when none is named, and what is said of a poor choice."""

from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from dlmcore import InputError, Panel, Prior, Spec, Zones, backtest, fit
from dlmcore.analysis.backtest.track_record import choose_methods
from dlmcore.measures import Definition
from dlmcore.model.choice import settled


def poisson(mean, zones=4, months=48):
    places = Zones(tuple(map(str, range(zones))), np.linspace(0, 1, zones), np.zeros(zones))
    values = np.random.default_rng(0).poisson(mean, (months, zones))
    return Panel(pd.period_range("2020-01", periods=months, freq="M"), places, values, "count")


BUSY, RARE = poisson(20), poisson(0.3)
KSI = replace(BUSY, definition=Definition("ksi"))


@pytest.mark.parametrize(
    ("panel", "spec", "model"),
    [
        (BUSY, None, "recommended"),
        (KSI, None, "counts"),
        (KSI, Spec(seed=7, without=("leaning",)), "counts"),
        (RARE, replace(Spec(), seed=2), "counts"),
        (poisson(20, zones=1001, months=2), None, "counts"),
        (replace(RARE, kind="rate"), None, "recommended"),
        (KSI, Spec(model="recommended"), "recommended"),
        (RARE, Spec(sampler="metropolis"), "recommended"),
        (RARE, Spec(priors={"V": Prior("lognormal", 1, 1)}), "recommended"),
    ],
)
def test_the_default(panel, spec, model):
    chosen = settled(panel, spec)[0]
    assert chosen.model == model and settled(RARE, chosen)[0] == chosen


def test_rare_counts_go_to_the_count_model_and_say_so():
    assert "The count model was used, because these counts average 0." in fit(RARE, Spec(draws=40)).notes[0]
    result = backtest(RARE, Spec(draws=40), origins=1, methods=["counts"])
    assert "The count model was used" in result.notes[0]


def test_a_gaussian_model_still_fits_rare_counts_and_warns():
    posterior = fit(RARE, Spec(model="recommended", draws=40))
    assert posterior.spec.model == "recommended" and "too rare" in posterior.notes[0]


@pytest.mark.parametrize("model", ["recommended", "paper", "single"])
def test_the_gaussian_models_refuse_too_many_zones_and_point_on(model):
    with pytest.raises(InputError, match=r"cannot finish 1,001 zones.*--model counts"):
        fit(poisson(20, zones=1001, months=2), Spec(model=model))


def test_a_backtest_takes_on_no_rival_that_is_far_slower():
    assert choose_methods(None, "counts", 10) == ("counts", "recommended", "seasonal naive", "ETS")
    assert choose_methods(None, "counts", 215) == ("counts", "seasonal naive", "ETS")
    assert choose_methods(None, "recommended", 215) == ("recommended", "paper", "seasonal naive", "ETS")


def test_a_new_study_of_counts_uses_the_count_model_and_a_fitted_one_its_own(workspace, small_posterior):
    assert workspace.create("Rates", replace(BUSY, kind="rate")).spec.model == "recommended"
    study = workspace.create("Counts", small_posterior.panel)
    assert study.spec.model == "counts"
    assert study.changes_since(study.add_run(small_posterior)) == ()
