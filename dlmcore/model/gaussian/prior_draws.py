"""A posterior's draws as its priors see them: in a slider's unit, and under other priors."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np

from dlmcore.arrays import Array
from dlmcore.model.gaussian.catalogue import ENTRIES
from dlmcore.model.gaussian.design import PER_ZONE, Design
from dlmcore.model.gaussian.regressors import regressor_values
from dlmcore.model.settings.spec import Spec

if TYPE_CHECKING:
    from dlmcore.model.gaussian.posterior import GaussianPosterior


def control_draws(posterior: GaussianPosterior) -> dict[str, Array]:
    design = Design(posterior.panel, posterior.spec)
    return {
        name: in_control_units(design, name, _governed(posterior, name)[0]).ravel()
        for name in design.prior_names()
    }


def log_prior(posterior: GaussianPosterior, spec: Spec) -> dict[str, Array]:
    design = Design(posterior.panel, spec)
    names = [name for name in design.prior_names() if spec.prior(name).family != "fixed"]
    return {name: log_density(design, name, *_governed(posterior, name)) for name in names}


def _governed(posterior: GaussianPosterior, name: str) -> tuple[Array, Array | float]:
    """The working-scale draws that a prior governs, and any variance that they have beyond it."""
    paths, fitted = posterior.paths, np.equal(posterior.status, "fitted")
    if name in paths.scales:
        return paths.scales[name][:, fitted] if name in PER_ZONE else paths.scales[name], 0.0
    if name not in ("level", "theta1", "theta2"):
        return np.empty((0, 1)), 0.0
    if paths.waves is None:
        return paths.coefficients[:, 0, fitted], 0.0
    first_month = paths.waves[:, :, 0]
    level = paths.signal[:, 0] - regressor_values(posterior.regressors[1:], np.ones(1))[:, 0] @ first_month
    states = {
        "level": (level, "W3"),
        "theta1": (first_month[:, 0], "W1"),
        "theta2": (first_month[:, 1], "W2"),
    }
    return states[name][0][:, fitted], paths.scales[states[name][1]][:, fitted] ** 2


def in_control_units(design: Design, name: str, draws: Array) -> Array:
    """Working-scale draws by (draw, zone or 1), on the axis of `prior_density`."""
    prior, quantity = design.spec.prior(name), ENTRIES[name].quantity
    if quantity == "range":
        return 1 / draws
    by_zone = draws.shape[1] == len(design.spread) and name in (*PER_ZONE, "level", "theta1", "theta2")
    if not prior.relative:
        return draws * (design.spread if by_zone else design.spread[0]) + (
            design.centre if quantity == "level" else 0
        )
    factor, shift = design.display(name, True)
    return shift + factor * (draws * design.spread / design.noise if by_zone else draws)


def log_density(design: Design, name: str, draws: Array, extra_variance: Array | float) -> Array:
    """Of each row of working-scale draws, up to a constant. A positive quantity's is by its log."""
    priors = design.working_priors(name)
    first, second = np.array([(prior.first, prior.second) for prior in priors]).T
    if priors[0].family == "gamma":
        return -np.sum(2 * first * np.log(draws) + second / draws**2, axis=1)
    if priors[0].family == "normal":
        variance = second**2 + extra_variance
        return -0.5 * np.sum((draws - first) ** 2 / variance + np.log(variance), axis=1)
    errors, pooled = np.log(draws / first) / second, design.pooled(name)
    shared = errors.sum(axis=1) ** 2 * pooled / (1 - pooled + pooled * errors.shape[1])
    return -0.5 * (np.sum(errors**2, axis=1) - shared) / (1 - pooled)
