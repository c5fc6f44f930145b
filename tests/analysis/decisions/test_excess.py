from dataclasses import replace

import numpy as np
import pandas as pd
import pytest
from scipy import optimize

from dlmcore.analysis.costs import UnitCosts
from dlmcore.analysis.decisions import priority_findings as findings
from dlmcore.analysis.decisions.excess import yardstick
from dlmcore.analysis.decisions.priorities import priority_table
from dlmcore.charts.answers.priorities import priority_map, ranking_chart
from dlmcore.errors import InputError
from dlmcore.measures import Definition
from dlmcore.model.fitting import fit
from dlmcore.model.settings.spec import Spec
from tests.support.steady_counts import panel_from

RESIDENTS = np.array([400, 2, 40, 10, 20, 30, 60, 80, 120, 200, 5, 15]) * 1000.0


@pytest.fixture(scope="module", params=["recommended", "counts"])
def towns(request):
    """Z0 is the largest, Z1 has the highest rate, and Z2 has 96 a year more than its size explains."""
    random = np.random.default_rng(0)
    monthly = 4 * (RESIDENTS / 40_000) ** 0.8 * np.array([1, 3, 3, *[1] * 9])
    ksi = random.poisson(monthly, (48, 12))
    deaths = random.binomial(ksi, np.where(np.arange(12) == 9, 0.6, 0.05))
    panel = panel_from(ksi, definition=Definition("ksi"), related={"deaths": deaths})
    exposure = pd.DataFrame([RESIDENTS], panel.months[:1], panel.zones.ids)
    panel = replace(panel, exposure=exposure, exposure_unit="residents")
    return fit(panel, Spec(model=request.param, draws=200))


def test_each_ranking_puts_its_own_zone_first(towns):
    costs = UnitCosts("person", killed=2e6, serious=2e5, currency="£")
    for by, first in {"size": "Z0", "rate": "Z1", "excess": "Z2", "cost": "Z9"}.items():
        table = priority_table(towns, by=by, costs=costs)
        assert table["zone"][0] == first
        assert findings.priority_finding(table, towns.panel).detail.startswith(first)
        assert ranking_chart(table, towns.panel).data and priority_map(table, towns.panel).data
        assert ("size alone" in findings.ranking_basis(table, towns.panel)) == (by == "size")


def test_excess_is_what_like_zones_do_not_explain(towns):
    top = priority_table(towns, by="excess").iloc[0]
    assert top["p_excess"] > 0.99 and top["excess"] + top["like"] == pytest.approx(top["expected"])
    # The two bad zones raise the yardstick a little, so the excess is somewhat under the 96 put in.
    assert 60 < top["excess"] < 110


def test_one_cost_for_all_is_size_in_money(towns):
    table = priority_table(towns, by="cost", costs=1000)
    assert list(table["cost"]) == pytest.approx(list(1000 * table["expected"]))


def test_the_yardstick_solves_the_gamma_regression():
    random = np.random.default_rng(0)
    size, rural = random.lognormal(0, 1.5, 3000), random.normal(size=3000)
    expected = 3 * size**0.7 * np.exp(0.2 * rural) * random.gamma(5, 0.2, 3000)
    bends = [np.maximum(np.log(size) - knot, 0) for knot in np.percentile(np.log(size), [25, 50, 75])]
    design = np.column_stack([np.ones(3000), np.log(size), rural, *bends])

    def score(slopes):
        """Of the log posterior, with the gamma's true shape."""
        prior = (slopes - [slopes[0], 1, 0, 0, 0, 0]) / 0.25**2
        return 5 * design.T @ (expected / np.exp(design @ slopes) - 1) - prior

    slopes = optimize.fsolve(score, [1, 0.7, 0.2, 0, 0, 0])
    draws = expected * np.array([[0.9], [1.1]])
    like = yardstick(draws, size, [rural], np.ones(3000, bool))
    assert like.mean(axis=0) == pytest.approx(np.exp(design @ slopes), rel=0.01)
    # A year that is a tenth worse everywhere is a tenth worse in like zones.
    assert like[1] / like.mean(axis=0) == pytest.approx(1.1, rel=0.001)


def test_cities_have_no_excess_just_for_being_cities():
    size = np.random.default_rng(0).lognormal(0, 1.5, 1000)
    expected = 2 + size  # every village has a main road through it
    [like] = yardstick(expected[None], size, [], np.ones(1000, bool))
    assert expected[size > 10].sum() / like[size > 10].sum() == pytest.approx(1, abs=0.15)


@pytest.mark.parametrize(
    ("by", "reason"),
    [("excess", "needs an exposure"), ("cost", "needs unit costs"), ("luck", "not by 'luck'")],
)
def test_a_ranking_that_cannot_be_made_says_why(small_posterior, by, reason):
    with pytest.raises(InputError, match=reason):
        priority_table(small_posterior, by=by)


def test_a_real_rise_is_never_called_an_unlucky_year():
    values = np.random.default_rng(0).poisson(7, (60, 8))
    values[-12:-6, 0] *= 4
    posterior = fit(panel_from(values), Spec(model="counts", draws=200))
    row = priority_table(posterior).set_index("zone").loc["Z0"]
    assert row["last_year"] > row["last_year_expected"] and not row["unlucky"]
