import numpy as np
import pytest

from dlmcore.analysis.evaluation.restlessness import with_jumps

ZONES, DRAWS = 200, 1000


def picked_after_a_bad_year(seed, jumps):
    """Levels that wander by `jumps` a year, and a model that allows every zone only 3 %."""
    random = np.random.default_rng(seed)
    levels = 30 * np.exp(np.cumsum(jumps * random.standard_normal((6, ZONES)), axis=0))
    counts = random.poisson(np.repeat(levels, 12, axis=0)).astype(float)
    years = counts.reshape(6, 12, ZONES).sum(axis=1)
    zones = np.argsort(-years[4] / years[2:4].mean(axis=0))[:10].tolist()
    means = levels[4, zones] * np.exp(random.normal(0, 0.03, (DRAWS, 1, 10)))
    draws = random.poisson(np.repeat(means, 12, axis=1)).astype(float)
    return draws, with_jumps(draws, counts[:60], zones, 12, seed), years[5, zones]


def missed(draws, observed):
    low, high = np.quantile(draws.sum(axis=1), [0.025, 0.975], axis=0)
    return int(np.sum((observed < low) | (observed > high)))


def test_where_some_zones_are_restless_the_interval_holds_again():
    jumps = np.where(np.arange(ZONES) < 40, 0.2, 0.03)
    trials = [picked_after_a_bad_year(seed, jumps) for seed in range(10)]
    assert sum(missed(draws, observed) for draws, _, observed in trials) > 30
    # Of 100 at 5 %, more than 11 has a chance under 1 %.
    assert sum(missed(widened, observed) for _, widened, observed in trials) <= 11
    for draws, widened, _ in trials:
        assert widened.mean(axis=(0, 1)) == pytest.approx(draws.mean(axis=(0, 1)), rel=0.01)


def test_where_a_bad_year_is_only_chance_it_widens_little():
    draws, widened, _ = picked_after_a_bad_year(0, 0.0)
    assert np.mean(widened.sum(axis=1).std(axis=0) / draws.sum(axis=1).std(axis=0)) < 1.1


def test_gaps_empty_zones_and_short_records_do_no_harm():
    random = np.random.default_rng(0)
    past, draws = random.poisson(0.1, (30, 5)).astype(float), random.poisson(0.1, (50, 3, 3)).astype(float)
    past[:, 0], past[:, 4], past[20, 1], draws[..., 0] = 0, np.nan, np.nan, 0
    widened = with_jumps(draws, past, [0, 1, 2], 3, 1)
    assert np.isfinite(widened).all() and not widened[draws == 0].any() and (widened % 1 == 0).all()
    assert with_jumps(draws, past[:20], [0, 1, 2], 3, 1) is draws
