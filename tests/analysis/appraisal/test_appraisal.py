from dataclasses import dataclass, replace
from itertools import combinations

import numpy as np
import pytest
from scipy.stats import norm

from dlmcore.analysis.appraisal.appraising import appraise
from dlmcore.analysis.appraisal.proposals import Proposal
from dlmcore.analysis.costs import UnitCosts
from dlmcore.analysis.targets.statement import Target
from dlmcore.charts.answers.plans import payback_chart, schemes_chart
from dlmcore.definitions import Definition
from dlmcore.errors import InputError
from dlmcore.model.gaussian.posterior import GaussianPosterior
from tests.support.awkward_study import awkward_posterior

A_YEAR = np.array([120.0, 60, 24, 0.24])  # in North, East, South and West


@dataclass(frozen=True, eq=False, repr=False)
class Certain(GaussianPosterior):
    """Knows each zone's mean exactly. Only the counts themselves are left to chance."""

    def expected_forecast(self, horizon=12, covariates=None):
        return np.broadcast_to(A_YEAR / 12, (self.draw_count, horizon, 4))

    def forecast(self, horizon=12, covariates=None):
        return np.random.default_rng(0).poisson(self.expected_forecast(120))[:, :horizon].astype(float)


@pytest.fixture(scope="module")
def certain(small_posterior):
    fields = {name: getattr(small_posterior, name) for name in GaussianPosterior.__match_args__}
    return Certain(**fields | {"panel": replace(small_posterior.panel, definition=Definition("deaths"))})


def test_with_no_uncertainty_and_no_discount_it_is_the_arithmetic_done_by_hand(certain):
    result = appraise(certain, Proposal(["North", "East"], 0.2, 300_000, 5, share=0.5), 10_000, discount=0)
    # 180 a year × half × a fifth × 5 years = 90, worth 900,000.
    by_hand = {
        "prevented": 90,
        "benefit": 900_000,
        "cost": 300_000,
        "ratio": 3,
        "q2.5": 3,
        "q97.5": 3,
        "p_pays": 1,
    }
    assert result.table.columns[:7].tolist() == list(by_hand) and len(result.table) == 1
    assert result.overall[list(by_hand)].to_dict() == pytest.approx(by_hand)
    assert "about 90 deaths over 5 years" in str(result.finding())
    assert "taken as certain" in result.finding().detail and result.finding().level == "info"


def test_discounting_and_upkeep_follow_the_annuity_formula(certain):
    result = appraise(certain, Proposal("East", 0.25, 1e5, 30, upkeep=2000), 1000, discount=0.035)
    annuity = (1 - 1.035**-30) / 0.035
    assert result.overall[["prevented", "benefit", "cost"]].tolist() == pytest.approx(
        [15 * 30, 15_000 * annuity, 1e5 + 2000 * annuity]
    )
    assert result.by_year["mean"].iloc[[0, -1]].tolist() == pytest.approx([-1e5, 13_000 * annuity - 1e5])
    assert any("Those years hold 67%" in sentence for sentence in result.assumptions())


def test_the_reductions_range_becomes_the_ratios(certain):
    scheme = Proposal("North", 0.2, 18_000, 1, reduction_range=(0.1, 0.3))
    row = appraise(certain, scheme, 1000, discount=0).overall
    assert row["prevented"] == pytest.approx(24)
    assert row[["q2.5", "q97.5"]].tolist() == pytest.approx([12 / 18, 2], abs=0.01)
    assert row["p_pays"] == pytest.approx(norm.sf(0.15, 0.2, 0.1 / 1.96), abs=2 / certain.draw_count)
    lopsided = replace(scheme, reduction_range=(-0.2, 0.25)).effects(10_000)
    assert np.quantile(lopsided, [0.025, 0.5, 0.975]) == pytest.approx([-0.2, 0.2, 0.25], abs=1e-3)


def test_schemes_on_the_same_evidence_err_together(certain):
    schemes = [Proposal(zone, 0.2, 1, 1, (0.1, 0.3)) for zone in ("North", "East")]
    lows = appraise(certain, schemes).table["prevented_q2.5"]
    assert lows[2] == pytest.approx(lows[0] + lows[1])


def test_it_starts_from_the_joint_draws_of_the_expected_number_and_not_from_last_year(small_posterior):
    scheme, means = (
        Proposal(["North", "West"], 0.1, 5e5, 12),
        small_posterior.expected_forecast(120)[..., [0, 3]],
    )
    totals = 0.1 * (means.sum(axis=(1, 2), dtype=float) + 2 * means[:, -12:].sum(axis=(1, 2), dtype=float))
    row = appraise(small_posterior, scheme, 500, discount=0).overall
    assert row[["prevented", "q2.5", "q97.5", "p_pays"]].tolist() == pytest.approx(
        [totals.mean(), *np.quantile(totals / 1000, [0.025, 0.975]), np.mean(totals >= 1000)]
    )
    assert 0 < row["p_pays"] < 1 and row["last_year"] == small_posterior.panel.values[-12:, [0, 3]].sum()


def test_it_says_how_much_hangs_on_a_trend(certain, monkeypatch):
    scheme = Proposal("North", 0.1, 1, 2)
    assert "counts on" not in str(appraise(certain, scheme).finding())
    rising = certain.expected_forecast(24) * np.repeat([1, 3], 12)[:, None]
    monkeypatch.setattr(Certain, "expected_forecast", lambda *_: rising)
    assert "a rise there: at next year's level, 50% fewer" in str(appraise(certain, scheme).finding())


def test_no_casualty_is_counted_twice(certain):
    table = appraise(certain, [Proposal("North", 0.5, 1, 2), Proposal(["North", "East"], 0.5, 1, 3)]).table
    assert table["prevented"].tolist() == pytest.approx([120, 270, 2 * 90 + 60 + 90])
    assert table["added"].tolist() == pytest.approx([60, 210, 330])
    everything = appraise(certain, [Proposal("all", 1, 1, 1)] * 3).overall
    assert everything["prevented"] == pytest.approx(A_YEAR.sum())


def prevented_by_hand(schemes):
    total = 0
    for zone, expected in zip(("North", "East", "South", "West"), A_YEAR, strict=True):
        for year in range(max((scheme.years for scheme in schemes), default=0)):
            acting = [each for each in schemes if zone in each.treated and year < each.years]
            total += expected * (1 - np.prod([1 - each.share * each.reduction for each in acting]))
    return total


@pytest.mark.parametrize("seed", range(25))
def test_the_chosen_set_is_the_one_that_brute_force_finds(certain, seed):
    random, names = np.random.default_rng(seed), certain.panel.zones.names
    schemes = [
        Proposal(
            random.choice(names, random.integers(1, 4), replace=False).tolist(), random.uniform(-0.1, 0.9),
            float(random.integers(1, 10)), random.integers(1, 15), share=random.uniform(0.2, 1),
        )
        for _ in range(7)
    ]  # fmt: skip
    budget = float(random.integers(3, 30))
    sets = [some for size in range(8) for some in combinations(schemes, size)]
    best = max((some for some in sets if sum(each.cost for each in some) <= budget), key=prevented_by_hand)
    result = appraise(certain, schemes, budget=budget)
    assert result.chosen == list(best)
    assert result.overall["prevented"] == pytest.approx(prevented_by_hand(best))


def test_a_budget_is_not_overspent_by_a_hair_nor_spent_on_nothing(certain):
    dear, cheap = Proposal("North", 1, 6e8 + 1, 1, name="Dear"), Proposal("East", 0.5, 4e8, 1, name="Cheap")
    assert appraise(certain, [dear, cheap], budget=1e9).chosen == [dear]
    assert appraise(certain, [dear, cheap], budget=1e9 + 1).chosen == [dear, cheap]
    assert appraise(certain, [dear, replace(cheap, treated="North")], budget=1e10).chosen == [dear]
    nothing = appraise(certain, [dear, cheap], 5, budget=10, target=Target(100, 2025))
    assert "No scheme" in nothing.finding().headline and nothing.overall["prevented"] == 0
    assert nothing.target_finding() is None and nothing.assumptions()


def test_how_far_it_closes_the_gap_to_a_target(certain):
    schemes = [Proposal("North", 0.25, 1, 10), Proposal("East", 0.5, 1, 2), Proposal("South", 0.5, 1, 10)]
    target = Target(140, 2026, group=certain.panel.zones.group(["North", "East"]))
    result = appraise(certain, schemes, target=target)
    # Of the 40 too many, North's scheme prevents 30. East's has worn out, and South is outside the target.
    error = 3 / np.sqrt(certain.draw_count)
    assert result.gap.before.shortfall == pytest.approx(40, abs=np.sqrt(180) * error)
    assert result.gap.after.shortfall == pytest.approx(10, abs=np.sqrt(150) * error)
    # What is left of a Poisson count is a Poisson count, with all its luck.
    assert result.gap.after.judged["sd"] == pytest.approx(np.sqrt(150), rel=error / np.sqrt(2))
    assert f"close {result.gap.closed:.0%} of the gap" in result.target_finding().headline
    assert (
        "nothing else is done" in result.target_finding().detail
        and "worn out" in result.target_finding().detail
    )
    assert (
        "Even with nothing new"
        in appraise(certain, schemes, target=Target(900, 2026)).target_finding().headline
    )


def test_rare_and_harmful_schemes_are_worded_as_such(certain):
    rare = appraise(certain, Proposal("West", 0.2, 1e5, 10, (0.1, 0.3)), UnitCosts(each=2e6, currency="£"))
    assert "about one death every 21 years" in rare.finding().detail and "0.48" not in str(rare.finding())
    assert "one death every four years" in rare.assumptions()[0] and "too small" in rare.detectable
    doubtful = appraise(certain, Proposal("North", 0.1, 1e5, 1, (-0.1, 0.3)), 1e4)
    assert (
        "12 more to 36 fewer" in doubtful.finding().detail
        and "may or may not pay" in doubtful.finding().headline
    )
    harmful = appraise(certain, Proposal("North", -0.1, 1e5, 1), 1e4).finding()
    assert "would add about 12 deaths" in harmful.detail and harmful.level == "warning"


def test_without_unit_costs_no_benefit_is_made_up(certain):
    result = appraise(certain, Proposal("North", 0.1, 6e5, 5))
    assert result.overall[["benefit", "ratio", "q2.5", "q97.5", "p_pays"]].isna().all()
    assert "10,000 for each one prevented" in result.finding().detail


def test_an_awkward_study_says_what_it_lacks_and_names_stay_text():
    posterior = awkward_posterior()
    schemes = [Proposal(["North", "Empty"], 0.1, 1e5, 3), Proposal("03", 0.1, 1e5, 3)]
    result = appraise(posterior, schemes, 1000, budget=1e6)
    assert "nothing is counted as prevented in Empty" in result.notes[0] and "held out" in result.notes[1]
    assert "<b>" not in str(schemes_chart(result).to_dict()) and payback_chart(result).data
    assert replace(result, converged=False).finding().level == "error"


@pytest.mark.parametrize(
    "terms",
    [
        {"treated": []},
        {"reduction": 20},
        {"reduction": np.nan},
        {"reduction_range": (0.3, 0.4)},
        {"share": 0},
        {"cost": 0},
        {"cost": np.inf},
        {"upkeep": -1},
        {"years": 0},
        {"years": 2.5},
    ],
)
def test_a_scheme_that_means_nothing_is_refused(terms):
    with pytest.raises(InputError):
        Proposal(**{"treated": "North", "reduction": 0.2, "cost": 1, "years": 1} | terms)


def test_what_cannot_be_appraised_is_refused(certain):
    scheme = Proposal("North", 0.2, 1, 1)
    for options in ({"discount": 3.5}, {"budget": 0}, {"costs": "us-crash"}, {"schemes": []}):
        with pytest.raises(InputError):
            appraise(certain, **{"schemes": scheme} | options)
    with pytest.raises(InputError, match="needs counts"):
        appraise(replace(certain, panel=replace(certain.panel, kind="rate")), scheme)
