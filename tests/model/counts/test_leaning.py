"""A rare measure among the others of its study."""

from dataclasses import replace

import numpy as np
import pytest

from dlmcore.analysis.withholding import known_at
from dlmcore.model.counts.relatives import bounding_measures, commoner_measures
from dlmcore.model.fitting import fit
from dlmcore.model.settings.spec import Spec
from tests.support.counts import count_panel

SPEC = Spec(model="counts", draws=200)
RATES = np.random.default_rng(0).lognormal(0, 0.8, 60)


def deaths_among_collisions():
    random = np.random.default_rng(1)
    collisions = random.poisson(2 * RATES, (48, len(RATES)))
    return count_panel(
        random.binomial(collisions, 0.01), measure="deaths", related={"collisions": collisions}
    )


def test_leaning_finds_the_zones_rates_and_can_be_switched_off():
    panel, off = deaths_among_collisions(), replace(SPEC, without=("leaning",))
    leaning, alone = fit(panel, SPEC), fit(panel, off)
    errors = [np.std(np.log(run.expected(12).mean(axis=(0, 1)) / RATES)) for run in (leaning, alone)]
    assert errors[0] < errors[1] / 2
    assert "collisions" in leaning.notes[0] and not alone.notes
    assert np.array_equal(alone.forecast(), fit(replace(panel, related={}), SPEC).forecast())


def test_nothing_held_out_left_out_or_hidden_leaks_through_another_measure():
    panel, spec = deaths_among_collisions(), replace(SPEC, holdout=6, leave_out=("2013-04",), draws=40)
    hidden = np.zeros(panel.values.shape, bool)
    hidden[30:, 2] = True

    def tampered(cells):
        collisions = panel.related["collisions"].copy()
        collisions[cells] = 500
        return replace(panel, related={"collisions": collisions})

    assert np.array_equal(fit(panel, spec).forecast(), fit(tampered([15, 42, 47]), spec).forecast())
    one, other = (fit(*known_at(each, spec, panel.months[40], hidden)) for each in (panel, tampered(hidden)))
    assert np.array_equal(one.completed(), other.completed())


@pytest.mark.parametrize("without", [(), ("leaning",)])
def test_separate_runs_keep_deaths_within_ksi_and_ksi_within_casualties(without):
    random = np.random.default_rng(0)
    casualties = random.poisson([0.02, 0.1, 0.5, 1, 3], (36, 5))
    ksi = random.binomial(casualties, [1, 1, 0.9, 1, 0.9])
    related = {"ksi": ksi, "casualties": casualties}
    panel = count_panel(random.binomial(ksi, [1, 1, 1, 0.5, 1]), measure="deaths", related=related)
    means = []
    for key in ("deaths", "ksi", "casualties"):
        posterior = fit(panel.with_measure(key).for_a_run(), replace(SPEC, without=without))
        means.append(
            np.hstack([posterior.expected(), posterior.expected_forecast(120)]).mean(axis=0, dtype=float)
        )
        assert (posterior.draws.ceiling is None) == (key == "casualties")
    assert (means[0] <= means[1]).all() and (means[1] <= means[2]).all()
    assert means[0][:36].sum() == pytest.approx(panel.values.sum(), rel=0.15)


def test_which_measures_are_leant_on_and_which_bound():
    means = {
        "deaths": 1,
        "fatal-collisions": 0.9,
        "ksi": 8,
        "collisions": 30,
        "casualties": 40,
        "ksi:cyclist": 2,
    }
    related = {key: np.full((3, 2), mean) for key, mean in means.items()}
    study = count_panel(related.pop("deaths"), measure="deaths", related=related)
    found = {key: study.with_measure(key) for key in means}
    leant_on = {key: list(commoner_measures(panel, lambda values: values)) for key, panel in found.items()}
    assert leant_on["deaths"] == leant_on["ksi:cyclist"] == ["ksi", "casualties"]
    assert leant_on["collisions"] == leant_on["casualties"] == []
    assert {key: bounding_measures(panel) for key, panel in found.items()} == {
        "deaths": ["ksi"],
        "fatal-collisions": ["collisions", "deaths"],
        "ksi": ["casualties"],
        "ksi:cyclist": ["ksi"],
        "collisions": [],
        "casualties": [],
    }
