"""The patterns over time and space, and the search for disruptions."""

import numpy as np
import pandas as pd
import pytest

from dlmcore.model.counts import bases
from dlmcore.model.counts.disruptions import Disruption, find_disruptions
from dlmcore.model.counts.outliers import tempered
from tests.support.counts import count_panel
from tests.support.real_data import needs_real_data, real_panel


@pytest.mark.parametrize("months", [1, 2, 3, 30])
def test_the_patterns_and_what_they_leave_make_up_the_walk(months):
    times = np.arange(1.0, months + 121)
    centring = np.eye(len(times)) - (times <= months) / months
    covariance = np.minimum.outer(times, times) + 9 * 2 ** (-np.abs(times[:, None] - times) / 1.5)
    walk = bases.Walk(months, bases.Spells(3, 1.5))
    variance, slope = walk.slope
    for patterns in (walk.components, np.vstack([walk.wanders, np.sqrt(variance) * slope])):
        rebuilt, root = patterns.T @ patterns, walk.future_root(patterns)
        rebuilt[months:, months:] += root @ root.T
        np.testing.assert_allclose(rebuilt, centring @ covariance @ centring.T, atol=1e-8)
    np.testing.assert_allclose(slope[:months], walk.line[:months], atol=1e-10)


@pytest.mark.parametrize(("zones", "landmarks", "error"), [(12, 400, 1e-9), (300, 120, 0.15)])
def test_the_regional_patterns_are_the_kernels_main_eigenvectors(zones, landmarks, error, monkeypatch):
    monkeypatch.setattr(bases, "_LANDMARKS", landmarks)
    places = count_panel(np.ones((1, zones))).zones
    distances, centring = places.distances_km(), np.eye(zones) - 1 / zones
    kernel = centring @ np.exp(-2 * distances / np.median(distances[distances > 0])) @ centring
    values, vectors = (part[..., -24:] for part in np.linalg.eigh(kernel / np.diag(kernel).mean()))
    expected, patterns = vectors * values @ vectors.T, bases.regional_patterns(places)
    assert np.linalg.norm(patterns.T @ patterns - expected) < error * np.linalg.norm(expected)


def found_in(factors, seed=0, first="2010-01", explained=(), hidden=None):
    random, times = np.random.default_rng(seed), np.arange(len(factors))
    course = 0.1 * np.sin(np.pi * times / 6) + np.cumsum(random.normal(0, 0.012, len(times)))
    rates = factors * np.exp(course + random.normal(0, 0.03, len(times)))
    values = random.poisson(rates[:, None] * [20, 50, 200]).astype(float)
    if hidden is not None:
        values[hidden] = np.nan
    return find_disruptions(values, pd.period_range(first, periods=len(times), freq="M"), explained)


def dip(first, end, factor):
    return np.where((np.arange(72) >= first) & (np.arange(72) < end), factor, 1.0)


@pytest.mark.parametrize(
    ("first", "end", "factor"), [(30, 34, 0.5), (40, 41, 0.3), (20, 30, 1.8), (69, 72, 0.5)]
)
def test_a_sharp_spell_is_found_in_any_year(first, end, factor):
    assert found_in(dip(first, end, factor)) == [Disruption(first, end - 1)]


def test_a_lasting_change_a_closed_zone_and_what_is_explained_are_no_disruptions():
    assert found_in(dip(30, 72, 0.6)) == []
    assert found_in(np.ones(72), hidden=(slice(30, 36), 2)) == []
    assert found_in(dip(30, 34, 0.5), explained=[np.log(dip(30, 34, 0.5))]) == []


def test_ordinary_series_seldom_have_one_even_across_2020():
    assert sum(bool(found_in(np.ones(60), seed, "2017-01")) for seed in range(40)) <= 2


@pytest.mark.parametrize("mean", [0.02, 1, 50])
def test_only_a_freak_count_is_tempered(mean):
    random, months = np.random.default_rng(0), np.arange(72)[:, None]
    rates = mean * random.lognormal(0, 1, 40) * np.ones((72, 1))
    rates[:, :1] *= 1 + 7 * (months % 12 == 7)  # a resort
    rates[:, 1:2] *= 1 + 7 * (months > 66)  # a new road
    noises = np.tile([0.01, 0.5, 1.0], 10)
    ordinary = [1.0 * random.poisson(rates * random.gamma(c**-2, c**2, rates.shape)) for c in noises]
    assert sum((tempered(values) != values).any() for values in ordinary) <= 2
    values = random.poisson(rates).astype(float)
    values[40, 9] = 30 + 10 * rates[40, 9]
    values[5, 5] = np.nan
    assert np.argwhere(tempered(values) < values).tolist() == [[40, 9]]


@needs_real_data
def test_manchesters_lockdowns_are_found_and_barcelonas_augusts_are_not():
    manchester, barcelona = real_panel("manchester"), real_panel("barcelona")
    [found] = find_disruptions(manchester.values, manchester.months, [])
    assert str(manchester.months[found.first]) in ("2020-03", "2020-04")
    assert str(manchester.months[found.last]) in ("2021-02", "2021-03")
    assert find_disruptions(barcelona.values, barcelona.months, []) == []
