from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from dlmcore.measures import MEASURES, ROAD_USERS, Definition, Measure, measure_of


def measure(name, road_user="", **details):
    definition = Definition(name, road_user, **details)
    return measure_of("count", definition.unit, definition)


DEATHS, RATE = measure("deaths"), measure_of("rate", "collisions")


def test_every_measure_and_road_user_has_words_of_its_own():
    every = [measure(name, user) for name in MEASURES for user in ("", *ROAD_USERS)]
    assert len({form for each in every for form in each.words[:2]}) == 2 * len(every)
    assert len({each.short for each in every}) == len({each.identity for each in every}) == len(every)
    for each in every:
        assert all(("collision" in form) == ("collisions" in each.key) for form in each.words)
        assert Measure.from_dict(each.to_dict()) == each
        assert measure_of("count", each.unit).words == each.words  # as a stored result has it
    cyclists = measure("ksi", "cyclist")
    assert cyclists.amount("1") == "1 cyclist killed or seriously injured"
    assert (cyclists.subject, cyclists.agree("rise", "rises"), cyclists.monthly_title) == (
        "the number of cyclists killed or seriously injured",
        "rises",
        "Cyclist KSI a month",
    )


@pytest.mark.parametrize(
    ("unit", "one"), [("crashes", "crash"), ("serious injuries", "serious injury"), ("사고", "사고")]
)
def test_a_users_own_unit_gets_a_singular(unit, one):
    assert measure_of("count", unit).amount("1") == f"1 {one}"


@pytest.mark.parametrize(
    ("mean", "months", "sentence", "cell"),
    [
        (0.43, 12, "about one death every two years", "1 in 2 years"),
        (0.7, 12, "about one death every 18 months", "1 in 18 months"),
        (0.25, 3, "about one death a year", "1 a year"),
        (0.3, 1, "about one death every three months", "1 in 3 months"),
        (1.2, 12, "about 1 death", "1"),
        (6.6, 12, "about 7 deaths", "7"),
        (0, 12, "almost no deaths", "0"),
        (0.001, 12, "almost no deaths", "almost none"),
    ],
)
def test_nobody_is_told_to_expect_a_fraction_of_a_person(mean, months, sentence, cell):
    assert DEATHS.expectation({"mean": mean, "q2.5": 0, "q97.5": 3 * mean + 2}, months) == sentence
    assert DEATHS.figure(mean, months) == cell


@given(st.floats(0.02, 0.74), st.integers(1, 24))
def test_how_often_is_never_far_from_the_mean(mean, months):
    cell = DEATHS.figure(mean, months).replace(" a ", " in 1 ").split()
    wait = int(cell[2]) * (12 if cell[3].startswith("year") else 1)
    assert 0.66 < wait / (months / mean) < 1.34


def test_monthly_averages_and_rates():
    assert [DEATHS.monthly_amount(mean) for mean in (0, 0.036, 0.43, 4.3)] == [
        "0 deaths a month",
        "one death every two years",
        "5 deaths a year",
        "4.3 deaths a month",
    ]
    summary = {"mean": 0.43, "q2.5": 0.2, "q97.5": 0.7}
    assert RATE.expectation(summary, 12) == "an average rate of about 0.43"
    assert DEATHS.divided("per 1,000 people").expectation(summary, 12) == "about 0.43 deaths per 1,000 people"
    assert np.isnan(DEATHS.change(0.25, 1)) and (DEATHS.change(15, 10), RATE.change(0.25, 1)) == (0.5, -0.75)
    values = np.array([[1.0, 2], [3, 6]])
    assert (DEATHS.combine(values, 0).tolist(), RATE.combine(values, 1).tolist()) == ([4, 8], [1.5, 4.5])


def test_the_description_gives_the_filter_and_any_adjustment_that_matters():
    details = {"adjusted": True, "where": ("light=Dark,Dusk", "speed_limit<=30")}
    assert measure("ksi", "pedestrian", **details).description == (
        "Pedestrians killed or seriously injured (KSI), adjusted for changes in how severity is recorded, "
        "only where light is Dark or Dusk and speed_limit is at most 30"
    )
    assert measure("deaths", adjusted=True).description == "Deaths, all road users"
    assert (
        measure("deaths", adjusted=True).identity == DEATHS.identity == measure_of("count", "deaths").identity
    )
    assert measure("ksi", adjusted=True).identity != measure("ksi").identity
    assert replace(DEATHS, where=("a=1", "b=2")).identity == replace(DEATHS, where=("b=2", "a=1")).identity


@pytest.mark.parametrize("seed", range(20))
def test_quoted_zones_add_up_keep_their_order_and_stay_within_one_of_their_means(seed):
    random = np.random.default_rng(seed)
    means = np.sort(1 + random.gamma(1, 20, random.integers(1, 300)))
    quoted = DEATHS.apportioned(np.append(means, [0.3, np.nan]))
    assert quoted[-2] == 0.3 and np.isnan(quoted[-1])
    assert quoted[:-2].sum() == round(means.sum())
    assert np.all(np.abs(quoted[:-2] - means) < 1) and np.all(np.diff(quoted[:-2]) >= 0)
    assert np.array_equal(RATE.apportioned(means), means)
