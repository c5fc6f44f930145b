"""Made-up studies whose truth is known.

The city is not drawn from the model that is fitted to it: its counts are Poisson and its effects multiply,
so a fit has to cope as it does with real data.
"""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np
import pandas as pd
import shapely

from dlmcore.arrays import Floats, Mask
from dlmcore.panel import Panel
from dlmcore.zones import EARTH_RADIUS_KM, Zones

# From the centre outwards.
DISTRICTS = (
    "Old Quay", "Minster Cross", "Tanners Gate", "Saltmarket", "Kilnside", "Ropewalk", "Abbey Fields",
    "Foundry Park", "Larkhollow", "Wrenbridge", "Millbrace", "Cinder Vale", "Harrowmede", "Ferry Reach",
    "Thornlea", "Gullhaven", "Ashcombe Rise", "Netherwick", "Pellam Green", "Brackenholt", "Elderfold",
    "Stonewater", "Heron Marsh", "Oakhanger Moor", "Windle Edge",
)  # fmt: skip
TREATED_ZONE, TREATED_FROM, TREATMENT_RATIO = "Kilnside", "2024-10", 0.75
UNOBSERVED_ZONE = "Thornlea"
CITY_CENTRE = (-14.6, 52.4)  # open sea, so that it is never taken for a real place
COAST_CENTRE = (-40.0, 30.5)
DECIMALS = 5  # of a degree: about a metre


@dataclass(frozen=True)
class KnownEffect:
    """Raising the covariate by `change` multiplies the expected count by `ratio`."""

    change: float
    ratio: float


CITY_EFFECTS = {"rainfall_mm": KnownEffect(50, 1.06), "traffic_index": KnownEffect(10, 1.08)}


@dataclass(frozen=True)
class Simulation:
    """A panel and what lies behind it."""

    panel: Panel
    expected: Floats  # [month, zone], gaps and the unobserved zone included
    peak_month: Floats  # [zone], of the first harmonic, covariates apart; 1.0 is mid-January
    effects: Mapping[str, KnownEffect] = field(default_factory=dict)
    treatment_ratio: float = 1.0


def simulate_coast(seed: int = 1) -> Simulation:
    """Eight zones along 400 km with 115 months of rates near 7. The east peaks a month before the west."""
    random = np.random.default_rng(seed)
    months = pd.period_range(end="2026-09", periods=115, freq="M")
    sites = np.column_stack([np.linspace(-200, 200, 8) + random.normal(0, 12, 8), random.normal(0, 35, 8)])
    zones = Zones(tuple(f"Zone {number}" for number in range(1, 9)), *_degrees(sites, COAST_CENTRE).T)
    shape = (len(months), len(zones))

    peak_month = 7.0 - sites[:, 0] / 400 + 0.1 * _field(random, sites, 100)
    amplitude = 1.5 + 0.25 * _field(random, sites, 150)
    steps = 0.1 * _field(random, sites, 600, len(months)) + random.normal(0, 0.03, shape)
    level = 7 + 0.6 * _field(random, sites, 100) + np.cumsum(steps, axis=0)
    expected = level + amplitude * _wave(months, peak_month)
    values = expected + 0.5 * _field(random, sites, 700, len(months)) + random.normal(0, 0.2, shape)
    panel = Panel(months, zones, values.round(3), "rate", "collision rate", simulated=True)
    return Simulation(panel, expected, peak_month)


def simulate_city(seed: int = 1) -> Simulation:
    """25 districts with 96 months of counts, gaps, covariates, a scheme, and a district with no data."""
    random = np.random.default_rng(seed)
    months = pd.period_range(end="2026-09", periods=96, freq="M")
    sites = _district_sites(random)
    zones = _districts(sites)
    shape, years = (len(months), len(zones)), np.arange(len(months))[:, None] / 12

    population = np.round(random.lognormal(np.log(42_000), 0.25, len(zones)), -2)
    population[zones.index(TREATED_ZONE)] = 104_000  # schemes go where the collisions are
    rainfall = random.gamma(6, 1 / 6, (len(months), 1)) * (80 + 12 * _wave(months, np.array([12.0])))
    roadworks = np.cumsum(random.normal(0, 0.5, shape), axis=0) + random.normal(0, 3, shape)
    covariates = {
        "rainfall_mm": np.broadcast_to(rainfall.round(), shape),
        "traffic_index": (100 + 2 * _field(random, sites, 8, len(months)) + roadworks).round(),
    }

    peak_month = 10.6 - sites[:, 0] / 12 + 0.2 * _field(random, sites, 6)
    log_rate = (
        np.log(1.5e-3) - np.hypot(*sites.T) / 14 + 0.16 * _field(random, sites, 4)
        + (-0.015 + 0.02 * _field(random, sites, 5)) * years
        + np.cumsum(0.008 * _field(random, sites, 10, len(months)), axis=0)
        + (0.17 + 0.03 * _field(random, sites, 6)) * _wave(months, peak_month)
        + 0.04 * _wave(months, np.array([5.0]), harmonic=2)
        + 0.09 * _field(random, sites, 7, len(months))
    )  # fmt: skip
    for name, effect in CITY_EFFECTS.items():
        log_rate += np.log(effect.ratio) * (covariates[name] - covariates[name].mean()) / effect.change
    expected = population * np.exp(log_rate)
    expected[months >= TREATED_FROM, zones.index(TREATED_ZONE)] *= TREATMENT_RATIO

    def by_zone(values: Floats) -> pd.DataFrame:
        return pd.DataFrame(np.broadcast_to(values, shape), index=months, columns=list(zones.ids))

    panel = Panel(
        months,
        zones,
        np.where(_city_gaps(zones, len(months)), np.nan, random.poisson(expected)),
        "count",
        simulated=True,
        covariates={name: by_zone(values) for name, values in covariates.items()},
        exposure=by_zone(population),
        exposure_unit="residents",
    )
    return Simulation(panel, expected, peak_month, CITY_EFFECTS, TREATMENT_RATIO)


def _city_gaps(zones: Zones, months: int) -> Mask:
    """A district that never reports, one that joins late, an outage and a few lost returns."""
    missing = np.zeros((months, len(zones)), dtype=bool)
    missing[:, zones.index(UNOBSERVED_ZONE)] = True
    missing[:9, zones.index("Windle Edge")] = True
    missing[52:58, zones.index("Ropewalk")] = True
    for month, zone in ((20, "Larkhollow"), (37, "Gullhaven"), (63, "Saltmarket"), (77, "Netherwick")):
        missing[month, zones.index(zone)] = True
    return missing


def _field(random: np.random.Generator, sites: Floats, range_km: float, count: int | None = None) -> Floats:
    """Standard normal values at the sites, correlated as exp(−distance / range); `count` sets of them."""
    distances = np.linalg.norm(sites[:, None] - sites, axis=-1)
    normals = random.standard_normal(len(sites) if count is None else (count, len(sites)))
    return normals @ np.linalg.cholesky(np.exp(-distances / range_km)).T


def _wave(months: pd.PeriodIndex, peak_month: Floats, harmonic: int = 1) -> Floats:
    return np.cos(2 * np.pi * harmonic * (months.month.to_numpy()[:, None] - peak_month) / 12)


def _degrees(km: Floats, centre: tuple[float, float]) -> Floats:
    shrink = np.array([np.cos(np.radians(centre[1])), 1])
    return (centre + np.degrees(km / EARTH_RADIUS_KM) / shrink).round(DECIMALS)


def _district_sites(random: np.random.Generator) -> Floats:
    """A shaken sunflower spiral, in km, that opens outwards: districts are small in the centre."""
    order = np.arange(len(DISTRICTS))
    angle = order * np.pi * (3 - np.sqrt(5))
    radius = 8.2 * ((order + 0.4) / len(order)) ** 0.68
    sites = radius[:, None] * np.column_stack([1.25 * np.cos(angle), 0.9 * np.sin(angle)])
    return sites + random.normal(0, 0.22, sites.shape)


def _districts(sites: Floats) -> Zones:
    """The land nearest each site, with every border bent by one smooth warp so that neighbours still meet."""
    angle = np.linspace(0, 2 * np.pi, 90, endpoint=False)
    radius = 9.3 + 0.6 * np.sin(3 * angle + 1) + 0.45 * np.sin(5 * angle) + 0.3 * np.sin(11 * angle + 2)
    land = shapely.Polygon(radius[:, None] * np.column_stack([1.25 * np.cos(angle), 0.9 * np.sin(angle)]))
    cells = shapely.get_parts(
        shapely.voronoi_polygons(shapely.MultiPoint(sites), extend_to=land, ordered=True)
    )

    def warp(km: Floats) -> Floats:
        east, north = km.T
        east = east + 0.3 * np.sin(1.1 * north + 0.4 * east) + 0.09 * np.sin(3.7 * north - 1.3 * east)
        north = north + 0.3 * np.sin(0.9 * east + 2) + 0.09 * np.sin(4.1 * east + 1.1 * north)
        return _degrees(np.column_stack([east, north]), CITY_CENTRE)

    outlines = shapely.transform(shapely.segmentize(shapely.intersection(cells, land), 0.35), warp)
    outlines = shapely.orient_polygons(shapely.normalize(outlines))
    return outlined_zones(DISTRICTS, tuple(outlines))


def outlined_zones(ids: tuple[str, ...], outlines: tuple[shapely.Geometry, ...]) -> Zones:
    longitude, latitude = shapely.get_coordinates(shapely.centroid(outlines)).T
    return Zones(ids, longitude, latitude, outlines)
