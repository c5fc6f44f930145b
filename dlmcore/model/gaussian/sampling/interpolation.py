"""Extending the draws from the fitted zones to all zones, and to the cells that were not observed."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from dlmcore.arrays import Array
from dlmcore.engine.gaussian.conditional import fill_unknown
from dlmcore.model.gaussian.design import PER_ZONE, Design
from dlmcore.model.gaussian.paths import Paths
from dlmcore.model.gaussian.regressors import LEVEL, regressor_values
from dlmcore.model.gaussian.terms import NOISE, WALK, WAVES, Covariances, light_priors
from dlmcore.model.posterior import Status

# Zones whose means differ by more than this cannot say how large another zone is.
SIZE_RATIO = 3.0
_FEWEST_NEIGHBOURS = 3
_POISSON_ROOT_SD = 0.5

# The spatial prior on levels: a grid over the decay (per median distance) and over the share of
# variance that is a zone's own, and a weak inverse-gamma prior on the variance of the log level.
_DECAYS, _OWN_SHARES = (0.3, 0.6, 1.2, 2.5, 5.0), (0.1, 0.3, 0.5, 0.7, 0.9)
_PRIOR_ZONES, _PRIOR_SD = 3, 0.25


def extend(
    design: Design, fitted: Paths, random: np.random.Generator, tick: Callable[[], None]
) -> tuple[Paths, list[Status]]:
    """Paths over all zones, and each zone's status. Adds to the design's notes."""
    status: list[Status] = ["constant" if constant else "fitted" for constant in design.constant]
    if design.fitted.all():
        return fitted, status
    paths, empty = _widen(design, fitted, random), ~design.fitted & ~design.constant
    if not empty.any():
        return paths, status
    if design.spec.model == "single":
        design.notes.append(f"No data, and the single-zone model borrows none: {design.names(empty)}.")
        return paths, ["no data" if lacks else old for lacks, old in zip(empty, status, strict=True)]
    sized = _place_levels(design, paths, empty, random)
    _interpolate(design, paths, empty, random, tick)
    for zone in np.flatnonzero(empty):
        status[zone] = "interpolated" if sized[zone] else "shape only"
    if sized.any():
        design.notes.append(f"No data, so interpolated from the zones around: {design.names(sized)}.")
    return paths, status


def _widen(design: Design, paths: Paths, random: np.random.Generator) -> Paths:
    """Other zones start as typical ones, with the own variances of a fitted zone picked anew in each draw."""

    def widened(values: Array, fill: Array | float) -> Array:
        wide = np.empty((*values.shape[:-1], len(design.fitted)), values.dtype)
        wide[..., design.fitted], wide[..., ~design.fitted] = values, fill
        return wide

    # Zones with long records know their variances; the rest would only pass on the prior.
    records = design.used[:, design.fitted].sum(axis=0)
    donors = random.choice(
        len(records), (len(paths.signal), (~design.fitted).sum()), p=records / records.sum()
    )
    scales = {
        name: widened(draws, np.take_along_axis(draws / paths.loading, donors, 1))
        if name in PER_ZONE
        else draws
        for name, draws in paths.scales.items()
    }
    centre = float(np.median(design.centre))
    spread = centre / design.typical_size if design.link.root else float(np.median(design.spread))
    arrays = (paths.signal, paths.coefficients, paths.walk_end, paths.centre, paths.spread, paths.loading)
    fills = (0.0, 0.0, 0.0, centre, spread, 1.0, 1.0, np.nan)
    parts = map(widened, (*arrays, paths.effect_loading, paths.innovations), fills)
    return Paths(scales, *parts, waves=None if paths.waves is None else widened(paths.waves, 0.0))  # type: ignore[misc]


def _place_levels(design: Design, paths: Paths, empty: Array, random: np.random.Generator) -> Array:
    """Draw the centre and spread of each empty zone whose size can be judged, and say which those are."""
    link, exposure = design.link, design.panel.exposure_in(design.months)
    transformed = paths.centre[0] + paths.spread[0] * paths.signal.mean(axis=0)
    means = link.mean(transformed, link.offset * 2 / 3).mean(axis=0)
    sizes = np.full(len(means), np.nan) if exposure is None else exposure.mean(axis=0)
    known, sized = design.fitted & ~np.isnan(sizes), empty & ~np.isnan(sizes)
    low, high = np.quantile(means[design.fitted], [0.05, 0.95])
    alike = not link.nonnegative or high <= SIZE_RATIO * low
    if known.sum() < _FEWEST_NEIGHBOURS or (alike and not sized.any()):
        known, sized, sizes = design.fitted, empty & alike, np.ones(len(means))
    if known.sum() < _FEWEST_NEIGHBOURS:
        sized = np.zeros_like(empty)
    if (empty & ~sized).any():
        why = (
            "too few zones have data to judge their level from"
            if design.fitted.sum() < _FEWEST_NEIGHBOURS
            else "their level cannot be judged without an exposure, such as population, for each of them"
        )
        design.notes.append(
            f"No data, and only the seasonal shape is given, as {why}: {design.names(empty & ~sized)}."
        )
    if not sized.any():
        return sized

    rates = means[known] / sizes[known]
    unit = np.ptp(rates) + design.unit
    levels = np.log(np.maximum(rates, 1e-3 * rates.max())) if link.nonnegative else rates / unit
    distances = design.panel.zones.distances_km() / design.distance_unit
    drawn = krige(levels, distances, known, sized, len(paths.signal), random)
    drawn = (np.exp(drawn) if link.nonnegative else drawn * unit) * sizes[sized]
    centre = np.sqrt(drawn + link.offset / 3) if link.root else drawn
    if link.nonnegative:
        paths.spread[:, sized] *= centre / np.median(design.centre)
    paths.centre[:, sized] = centre
    if link.root and link.offset:
        paths.scales["V"][:, sized] = np.maximum(paths.scales["V"], _POISSON_ROOT_SD / paths.spread)[:, sized]
    return sized


def krige(
    levels: Array, distances: Array, known: Array, wanted: Array, count: int, random: np.random.Generator
) -> Array:
    """Draws at the `wanted` zones from a Gaussian process with unknown mean, variance, reach and nugget."""
    freedom, fits, log_weights = len(levels) - 1 + _PRIOR_ZONES, [], []
    for decay in _DECAYS:
        for own in _OWN_SHARES:
            kernel = (1 - own) * np.exp(-decay * distances) + own * np.eye(len(distances))
            precision, across = np.linalg.inv(kernel[np.ix_(known, known)]), kernel[np.ix_(wanted, known)]
            mean = precision.sum(axis=0) @ levels / precision.sum()
            squares = (levels - mean) @ precision @ (levels - mean) + _PRIOR_ZONES * _PRIOR_SD**2
            weights = across @ precision
            slack = 1 - weights.sum(axis=1)
            left = (
                kernel[np.ix_(wanted, wanted)] - weights @ across.T + np.outer(slack, slack) / precision.sum()
            )
            fits.append((mean + weights @ (levels - mean), np.linalg.cholesky(left), squares))
            log_weights.append(
                np.linalg.slogdet(precision)[1] - np.log(precision.sum()) - freedom * np.log(squares)
            )
    chances = np.exp((log_weights - np.max(log_weights)) / 2)
    chosen = (fits[index] for index in random.choice(len(fits), count, p=chances / chances.sum()))
    return np.array(
        [
            centre + np.sqrt(squares / random.chisquare(freedom)) * root @ random.standard_normal(len(root))
            for centre, root, squares in chosen
        ]
    )


def _among(design: Design, paths: Paths, zones: Array) -> Covariances:
    scales = {name: draws[:, zones] if name in PER_ZONE else draws for name, draws in paths.scales.items()}
    return Covariances(scales, design.panel.zones.distances_km()[np.ix_(zones, zones)], paths.loading[zones])


def _interpolate(
    design: Design, paths: Paths, empty: Array, random: np.random.Generator, tick: Callable[[], None]
) -> None:
    """Draw the empty zones' coefficients and walks from their Gaussian processes, given the fitted zones'."""
    zones = ~design.constant
    covariances, new = _among(design, paths, zones), empty[zones]
    regressors, loaded = (
        regressor_values(design.regressors, design.times),
        np.outer(*[covariances.loading] * 2),
    )
    covariates = (design.covariate_values() * paths.effect_loading)[:, :, zones]
    means = {"sin": "m1", "cos": "m2"} if design.spec.model == "paper" else {}
    means_by_kind = {kind: design.working_priors(name)[0].first for kind, name in means.items()}

    walk_root = np.linalg.cholesky(design.persistence.covariance(design.times))
    to_steps, spell_weights = np.linalg.inv(walk_root), design.persistence.last_spell(len(design.times))[0]

    def filled(covariance: Array, rows: Array) -> Array:
        rows = np.array(rows, dtype=float, order="C", ndmin=2)
        fill_unknown(covariance, rows, np.tile(~new, (len(rows), 1)), random)
        return rows

    for draw in range(len(paths.signal)):
        tick()
        one, coefficients = slice(draw, draw + 1), paths.coefficients[draw][:, zones]
        noise = covariances.matrices(NOISE, one)[0]
        for k, regressor in enumerate(design.regressors):
            if regressor in WAVES:
                mean, covariance = (
                    means_by_kind.get(regressor.kind, 0.0),
                    covariances.matrices(WAVES[regressor], one),
                )
                coefficients[k] = mean + filled(covariance[0], coefficients[k] - mean)
            elif regressor != LEVEL:
                own, common = (paths.scales[name][draw, 0] ** 2 for name in light_priors(regressor))
                coefficients[k] = filled(own * noise + common * loaded, coefficients[k])
        static = regressors.T @ coefficients
        if design.covariates:
            static += np.tensordot(paths.scales["effect"][draw], covariates, 1)
        steps = to_steps @ (paths.signal[draw][:, zones] - static)
        walk = walk_root @ filled(covariances.matrices(WALK, one)[0], steps)
        # The zone's mean over the period is its centre, which has a spatial prior of its own.
        mean = (static + walk).mean(axis=0)
        coefficients[design.regressors.index(LEVEL)] -= mean
        paths.signal[draw][:, empty] = (static + walk - mean)[:, new]
        paths.coefficients[draw][:, empty] = coefficients[:, new]
        paths.walk_end[draw][:, empty] = walk[-1, new], spell_weights @ walk[:, new]


def gap_noise(design: Design, paths: Paths, random: np.random.Generator, tick: Callable[[], None]) -> Array:
    """The noise in each unused cell, given that month's noise in the other zones: (draw, cell)."""
    unused, months = ~design.used, ~design.used.all(axis=1)
    if design.spec.model == "single" or not unused.any():
        own = paths.scales["V"][:, np.nonzero(unused)[1]]
        return (own * random.standard_normal(own.shape)).astype(np.float32)
    covariances = _among(design, paths, np.ones(len(design.fitted), bool))
    values = np.full(design.used.shape, np.nan)
    values[:, design.fitted] = design.values
    known = ~np.isnan(values[months])
    noise = np.empty((len(paths.signal), unused.sum()), np.float32)
    for block in covariances.blocks():
        for draw, covariance in enumerate(covariances.matrices(NOISE, block), block.start):
            tick()
            residuals = values[months] - paths.signal[draw, months]
            fill_unknown(covariance, residuals, known, random)
            noise[draw] = residuals[unused[months]]
    return noise
