"""What like zones would have, given their exposure and covariates: the yardstick for a zone's excess."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np
import pandas as pd
from scipy import optimize

from dlmcore.analysis.overall import divide
from dlmcore.analysis.totals import counted_zones, has_exposure
from dlmcore.arrays import Array, Floats, Mask
from dlmcore.errors import InputError
from dlmcore.panel import Panel
from dlmcore.windows import YEAR

if TYPE_CHECKING:
    from dlmcore.model.posterior import Posterior

FEWEST_ZONES = 3
SLOPE_SD = 0.25  # of the prior on each slope, which matters only where zones are few
BENDS, FEWEST_TO_BEND = (0.25, 0.5, 0.75), 40  # quantiles of the exposure; zones
JUDGED_MONTHS = 3 * YEAR
_LEAST_SCATTER = 0.01
_NEXT_TO_NOTHING = 0.05  # of what like zones have


def why_no_excess(panel: Panel) -> str:
    """Empty if the zones can be ranked by excess."""
    if panel.measure.adds_up and not has_exposure(panel):
        return "Ranking by excess needs an exposure, such as population, to tell which zones are alike."
    if not panel.measure.adds_up and (panel.values < 0).any():
        return "Ranking by excess needs values that are never negative."
    if np.count_nonzero(panel.observed.any(axis=0) & ~np.isnan(_size(panel, panel.months))) < FEWEST_ZONES:
        return f"Ranking by excess needs at least {FEWEST_ZONES} zones to compare."
    return ""


def covariates_of_zones(panel: Panel) -> dict[str, Floats]:
    """The mean of each covariate that differs between zones, as a logarithm if it is always positive."""
    found = {}
    for name, frame in panel.covariates.items():
        means = frame.loc[: panel.months[-1]].mean().to_numpy()
        known = means[~np.isnan(means)]
        if len(known) and np.ptp(known) > 1e-6 * np.abs(known).max():
            found[name] = np.log(means) if known.min() > 0 else means
    return found


def excess_draws(posterior: Posterior, ahead: Array) -> Array:
    """The part of `ahead[draw, zone]`, a forecast without luck, that like zones would not have.

    With λ the zone's underlying level over the last three years and μ that of like zones, it is
    ahead · (1 − μ / λ). A zone's place among its like is judged on those years, not on the forecast, since a
    zone's recent drift seldom goes on. It is NaN for a zone with no exposure.
    """
    panel = posterior.panel
    if reason := why_no_excess(panel):
        raise InputError(reason)
    covariates = [
        np.nan_to_num((values - np.nanmean(values)) / np.nanstd(values))
        for values in covariates_of_zones(panel).values()
    ]
    level, peers = posterior.expected(JUDGED_MONTHS).mean(axis=1, dtype=float), counted_zones(posterior)
    like = yardstick(level, _size(panel, posterior.months[-JUDGED_MONTHS:]), covariates, peers)
    # A zone with next to nothing has no growth of its own to speak of.
    usual = divide(ahead[:, peers].sum(axis=1), level[:, peers].sum(axis=1))
    growth = np.where(level > _NEXT_TO_NOTHING * like, divide(ahead, level), np.nan_to_num(usual)[:, None])
    return growth * (level - like)


def yardstick(expected: Array, exposure: Floats, covariates: list[Floats], peers: Mask) -> Array:
    """μ[draw, zone] = a · exposure^b · exp(Σ c · covariate), fitted to the `peers` in `expected[draw, zone]`.

    It is a gamma regression, so each zone counts alike and a capital city does not set the standard. With
    many zones b may change at each quartile of the exposure, since villages and cities follow no one power.
    The priors are N(1, 0.25²) on b, and N(0, 0.25²) on its changes and on c. It is solved for the mean of the
    draws, and each draw moves it by one Newton step, so a bad year everywhere gives no zone an excess.
    """
    mean = np.maximum(expected.mean(axis=0, dtype=float), 0)
    peers = peers & np.isfinite(mean + exposure)
    if not mean[peers].any():
        return 0 * expected * exposure
    offset = np.log(exposure * np.mean(mean[peers] / exposure[peers]))
    knots = np.quantile(offset[peers], BENDS) if peers.sum() >= FEWEST_TO_BEND else np.empty(0)
    bends = [np.maximum(offset - knot, 0) for knot in knots]
    design = np.column_stack([np.ones(len(mean)), offset - offset[peers].mean(), *bends, *covariates])
    rows, relative = design[peers], mean[peers] / np.exp(offset[peers])
    slopes, curvature = _gamma_regression(rows, relative, relative.var())
    if len(knots):  # with zones to spare, the priors are weighed against the scatter that is left
        slopes, curvature = _gamma_regression(rows, relative, np.var(relative / np.exp(rows @ slopes)))
    like = np.exp(offset + design @ slopes)
    moves = np.linalg.solve(curvature, rows.T @ ((expected[:, peers] - mean[peers]) / like[peers]).T)
    return like * np.maximum(1 + moves.T @ design.T, 0)


def _gamma_regression(rows: Floats, values: Floats, scatter: float) -> tuple[Floats, Floats]:
    """The β that minimises Σ (y e^(−xβ) + xβ) + scatter · Σ β² / (2 · 0.25²), and the curvature there.

    The first slope, the intercept, has no prior.
    """
    penalty = max(scatter, _LEAST_SCATTER) / SLOPE_SD**2 * (np.arange(rows.shape[1]) > 0)

    def loss(slopes: Floats) -> tuple[float, Floats]:
        ratio = values * np.exp(-rows @ slopes)
        value = np.sum(ratio + rows @ slopes) + penalty @ slopes**2 / 2
        return float(value), rows.T @ (1 - ratio) + penalty * slopes

    def curvature(slopes: Floats) -> Floats:
        return (rows.T * values * np.exp(-rows @ slopes)) @ rows + np.diag(penalty)

    slopes = optimize.minimize(loss, 0 * penalty, jac=True, hess=curvature, method="trust-exact").x
    return slopes, curvature(slopes)


def _size(panel: Panel, months: pd.PeriodIndex) -> Floats:
    exposure = panel.exposure_in(months) if panel.measure.adds_up else None
    return np.ones(len(panel.zones)) if exposure is None else exposure.mean(axis=0)
