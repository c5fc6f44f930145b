import re
from dataclasses import replace

import numpy as np
import pytest

from dlmcore.analysis.what_if.plain_priors import plain_priors
from dlmcore.model.family import family_of
from dlmcore.model.settings.registry import MODELS
from dlmcore.model.settings.spec import Spec
from tests.support.small_study import small_panel

PANEL = small_panel(months=120)


def by_name(panel, spec):
    return {prior.control.name: prior for prior in plain_priors(panel, spec)}


@pytest.mark.parametrize("model", MODELS.values(), ids=MODELS)
def test_the_first_priors_exist_and_every_question_is_its_own_and_free_of_symbols(model):
    assert model.leading and {*model.leading} <= {*model.defaults} & {*model.questions}
    assert set(model.questions) <= set(model.entries)
    questions = [model.question(name).words for name in model.defaults]
    assert len(set(questions)) == len(questions)
    assert not re.search(r"[^ -~]", " ".join(questions))


@pytest.mark.parametrize(("model", "name"), [("counts", "all_walk"), ("recommended", "walk_common")])
def test_a_years_drift_on_the_slider_is_the_drift_of_simulated_years(model, name):
    """Over five years. What is not the walk is taken off by simulating without it."""

    def variance(size):
        spec = Spec(
            model=model, without=("spells", "drift"), priors={name: replace(usual, first=size, second=0.01)}
        )
        totals = family_of(spec).simulate_from_priors(PANEL, spec, 600, 0).sum(axis=2)
        return np.var(np.log(totals[:, 84] / totals[:, 24])), by_name(PANEL, spec)[name]

    usual = MODELS[model].defaults[name]
    (with_walk, prior), (without, _) = variance(3 * usual.first), variance(usual.first / 100)
    assert prior.unit == "%"
    assert prior.factor * prior.control.typical == pytest.approx(
        100 * np.sqrt((with_walk - without) / 5), rel=0.2
    )


def test_values_that_can_be_negative_keep_their_unit():
    panel = replace(PANEL, values=PANEL.values - 30.0, kind="rate")
    prior = by_name(panel, Spec(model="recommended"))["V"]
    assert (prior.unit, prior.factor) == (panel.measure.short, 1)
