"""Data simulated from the priors alone."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from dlmcore.arrays import Array
from dlmcore.model.gaussian.design import Design
from dlmcore.model.gaussian.regressors import LEVEL, regressor_values
from dlmcore.model.gaussian.terms import FREE_LEVEL, NOISE, WALK, WAVES, Covariances, light_priors
from dlmcore.model.settings.spec import Spec
from dlmcore.panel import Panel

_LARGEST_SD = 1e4  # a vague gamma prior reaches sizes at which a covariance matrix is lost to rounding


def draw_scales(design: Design, count: int, random: np.random.Generator) -> dict[str, Array]:
    """Each prior's quantity on the working scale, by (draw, zone or 1)."""
    scales = {}
    for name in design.prior_names():
        priors = design.working_priors(name) * (len(design.covariates) if name == "effect" else 1)
        first, second = np.array([(prior.first, prior.second) for prior in priors]).T
        shape, pooled = (count, len(priors)), design.pooled(name)
        shocks = np.sqrt(1 - pooled) * random.standard_normal(shape) + np.sqrt(
            pooled
        ) * random.standard_normal((count, 1))
        if priors[0].family == "gamma":
            scales[name] = np.maximum(random.gamma(first, 1 / second, shape), _LARGEST_SD**-2) ** -0.5
        else:
            scales[name] = (
                first * np.exp(second * shocks)
                if priors[0].family == "lognormal"
                else first + second * shocks
            )
    return scales


def simulate_working(
    design: Design, scales: dict[str, Array], random: np.random.Generator
) -> tuple[Array, Array]:
    """The signal and the observations on the working scale, by (draw, month, fitted zone)."""
    count, (months, zones) = len(scales["V"]), design.values.shape
    covariances, values = (
        Covariances(scales, design.distances, design.loading),
        regressor_values(design.regressors, design.times),
    )

    def shocks(rows: int) -> Array:
        return random.standard_normal((count, rows, zones))

    signal = np.zeros((count, months, zones))
    if design.spec.model == "single":
        for start, walk, regressor in zip(
            ("level", "theta1", "theta2"), ("W3", "W1", "W2"), values, strict=True
        ):
            signal += (
                scales[start][:, None] + scales[walk][:, None] * shocks(months).cumsum(axis=1)
            ) * regressor[:, None]
    else:
        walk_root = np.linalg.cholesky(design.persistence.covariance(design.times))
        signal += walk_root @ covariances.correlate(WALK, shocks(months))
        for regressor, row in zip(design.regressors, values, strict=True):
            if regressor in WAVES:
                mean = scales.get("m1" if regressor.kind == "sin" else "m2", np.zeros((1, 1)))
                drawn = mean[:, None] + covariances.correlate(WAVES[regressor], shocks(1))
            elif regressor == LEVEL and "level" in scales:
                drawn = scales["level"][:, None]
            else:
                own, common = (
                    scales.get(name, np.full((1, 1), FREE_LEVEL))[:, None] for name in light_priors(regressor)
                )
                drawn = (
                    own * covariances.correlate(NOISE, shocks(1))
                    + common * shocks(1)[:, :, :1] * design.loading
                )
            signal += drawn * row[:, None]
    if design.covariates:
        signal += (
            np.tensordot(scales["effect"], design.covariate_values()[:, :, design.fitted], 1)
            * design.effect_loading
        )
    return signal, signal + covariances.correlate(NOISE, shocks(months))


def simulate_from_priors(panel: Panel, spec: Spec, count: int, seed: int = 1) -> Array:
    """By (draw, month, zone), in the user's units; NaN for a zone that the fit would not use.

    A level that the priors leave all but free is put at the zone's mean, so that the rest can be seen.
    """
    design, random = Design(panel, replace(spec, holdout=0)), np.random.default_rng(seed)
    working = simulate_working(design, draw_scales(design, count, random), random)[1]
    if "level" not in spec.priors or spec.model == "recommended":
        working -= working.mean(axis=1, keepdims=True)
    values = np.full((count, *panel.values.shape), np.nan)
    values[..., design.fitted] = design.link.observation(design.centre + design.spread * working)
    return values
