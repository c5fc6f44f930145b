from dataclasses import replace

import numpy as np
import pytest

from dlmcore.analysis.costs import PUBLISHED_COSTS, UnitCosts, format_money, shrunk_shares, valuation
from dlmcore.definitions import MEASURES, Definition
from dlmcore.errors import InputError
from tests.support.small_study import small_panel

PEOPLE = UnitCosts("person", 1000, 100, 10)
CRASHES = UnitCosts("crash", 2000, 200, 20)
EACH_MONTH = {"casualties": 50, "ksi": 10, "serious": 8, "deaths": 2}
EACH_MONTH |= {"collisions": 40, "ksi-collisions": 5, "fatal-collisions": 1}


def counting(name):
    related = {key: np.full((48, 4), float(count)) for key, count in EACH_MONTH.items()}
    panel = small_panel()
    return replace(panel, values=related.pop(name), definition=Definition(name), related=related)


@pytest.mark.parametrize(
    ("name", "costs", "by_hand"),
    [
        ("deaths", PEOPLE, 1000),
        ("serious", PEOPLE, 100),
        ("ksi", PEOPLE, (2 * 1000 + 8 * 100) / 10),
        ("casualties", PEOPLE, (2 * 1000 + 8 * 100 + 40 * 10) / 50),
        ("fatal-collisions", CRASHES, 2000),
        ("ksi-collisions", CRASHES, (2000 + 4 * 200) / 5),
        ("collisions", CRASHES, (2000 + 4 * 200 + 35 * 20) / 40),
        ("ksi", 123, 123),
    ],
)
def test_a_measure_is_valued_by_its_own_mix_of_severities(name, costs, by_hand):
    assert valuation(counting(name), costs).by_zone == pytest.approx([by_hand] * 4)


@pytest.mark.parametrize("name", MEASURES)
def test_costs_for_crashes_and_for_people_are_never_exchanged(name):
    wrong = "person" if "collisions" in name else "crash"
    published = [costs for costs in PUBLISHED_COSTS.values() if costs.per == wrong]
    for costs in (UnitCosts(wrong, 3, 2, 1), UnitCosts(wrong, each=1), *published):
        with pytest.raises(InputError, match="A cost for a crash is not a cost for a person"):
            valuation(counting(name), costs)


def test_published_costs_say_where_they_are_from_and_what_was_not_checked():
    for key, costs in PUBLISHED_COSTS.items():
        sentence = valuation(counting("ksi" if costs.per == "person" else "ksi-collisions"), key).sentence
        for words in (costs.source, f"{costs.year} prices", f"for a {costs.per}", "not the original"):
            assert words in sentence


def test_plain_counts_are_valued_as_what_the_user_called_them():
    assert valuation(small_panel(unit="deaths"), PEOPLE).by_zone[0] == 1000
    for panel, words in (
        (small_panel(unit="incidents"), "does not say what its incidents are"),
        (small_panel(unit="KSI"), "must also count deaths"),
        (small_panel(kind="rate"), "only counts"),
    ):
        with pytest.raises(InputError, match=words):
            valuation(panel, PEOPLE)
    with pytest.raises(InputError, match="a figure for a serious injury"):
        valuation(counting("ksi"), UnitCosts("person", killed=5))


@pytest.mark.parametrize(
    "fields", [{}, {"each": -1}, {"each": np.nan}, {"killed": 1}, {"each": 1, "killed": 1}]
)
def test_costs_that_mean_nothing_are_refused(fields):
    with pytest.raises(InputError):
        UnitCosts(**fields)


def test_shrunk_shares_are_nearer_the_truth_than_either_a_zones_own_or_the_common_one():
    random = np.random.default_rng(0)
    truth = random.beta(4, 36, 300)
    whole = random.poisson(random.uniform(0.1, 2, 300), (60, 300))
    part = random.binomial(whole, truth)
    shares, overall = shrunk_shares(part.astype(float), whole.astype(float))
    best = (4 + part.sum(axis=0)) / (40 + whole.sum(axis=0))  # the posterior mean under the true prior
    errors = [np.mean((each - truth) ** 2) for each in (shares, best, overall, part.sum(0) / whole.sum(0))]
    assert errors[0] < 1.1 * errors[1] and errors[0] < min(errors[2:])


def test_one_crash_that_kills_thirty_does_not_set_its_zones_mix():
    random = np.random.default_rng(1)
    whole = random.poisson(1, (60, 30)).astype(float)
    part = random.binomial(whole.astype(int), 0.08).astype(float)
    whole[10, 0], part[10, 0] = 30, 30
    shares, overall = shrunk_shares(part, whole)
    assert shares[0] - overall < 0.5 * (part[:, 0].sum() / whole[:, 0].sum() - overall)


def test_money():
    assert [format_money(1_234_567, "£"), format_money(999_600, "CHF")] == ["£1.23 million", "CHF 1 million"]
    assert [format_money(1_234_567, "$", exact=True), format_money(-85_432)] == ["$1,234,567", "−85,400"]
