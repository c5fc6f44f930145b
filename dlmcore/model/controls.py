"""Priors in units that an analyst can judge: for sliders, for pictures, and for reweighting."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace

import numpy as np

from dlmcore.arrays import Array
from dlmcore.errors import InputError
from dlmcore.model.catalogue import DEFAULTS, ENTRIES, SETTINGS
from dlmcore.model.gaussian.design import PER_ZONE, Design
from dlmcore.model.priors import Prior
from dlmcore.model.spec import Spec
from dlmcore.panel import Panel

_REACH = 30.0  # a slider runs this many times either side of the default


@dataclass(frozen=True)
class PriorControl:
    name: str
    group: str
    label: str
    symbol: str
    explanation: str
    unit: str
    typical: float
    typical_range: tuple[float, float]
    signed: bool  # may be negative, so it wants a linear slider
    spread: float | None  # None for a fixed number
    spread_range: tuple[float, float] | None
    spread_label: str
    changed: bool


def _display(design: Design, name: str, relative: bool) -> tuple[float, float]:
    """The factor and the shift from a prior's own units to its control's; for a range, to a decay per km."""
    measure = ENTRIES[name].measure
    if not relative or measure in ("share", "setting"):
        return 1.0, 0.0
    if measure == "range":
        return 1 / design.distance_unit, 0.0
    return design.unit, float(np.median(design.centre)) if measure == "level" else 0.0


def _shown(design: Design, name: str, prior: Prior) -> Prior:
    shown = prior.rescaled(*_display(design, name, prior.relative))
    return replace(shown, first=1 / shown.first) if ENTRIES[name].measure == "range" else shown


def _control(design: Design, name: str) -> PriorControl:
    entry, default = ENTRIES[name], DEFAULTS[design.spec.model][name]
    prior, usual = _shown(design, name, design.spec.prior(name)), _shown(design, name, default)
    signed, spread = (
        prior.family in ("normal", "fixed"),
        prior.first if prior.family == "gamma" else prior.second,
    )
    half_width = 3 * (usual.second or design.unit)
    unit = {"range": "km", "share": "× the monthly noise"}.get(entry.measure, design.panel.unit)
    if name in SETTINGS:
        unit, low, high = SETTINGS[name]
    elif signed:
        low, high = usual.first - half_width, usual.first + half_width
    else:
        low, high = usual.typical / _REACH, usual.typical * _REACH
    spread_label, least, most = {
        "lognormal": ("Uncertainty (sd of the log)", 0.05, 2.0),
        "gamma": ("Firmness (gamma shape)", 0.05, 20.0),
        "normal": ("Uncertainty (sd)", usual.second / _REACH, half_width),
        "fixed": ("", 0.0, 0.0),
    }[prior.family]
    fixed = prior.family == "fixed"
    return PriorControl(
        name=name,
        group=entry.group,
        label=entry.label,
        symbol=entry.symbol,
        explanation=entry.explanation,
        unit=unit,
        typical=prior.typical,
        typical_range=(min(low, prior.typical), max(high, prior.typical)),
        signed=signed,
        spread=None if fixed else spread,
        spread_range=None if fixed else (min(least, spread), max(most, spread)),
        spread_label=spread_label,
        changed=design.spec.prior(name) != default,
    )


def prior_controls(panel: Panel, spec: Spec) -> list[PriorControl]:
    """One for each prior that the fit would use. Sizes are those of a typical zone."""
    design = Design(panel, spec)
    return [_control(design, name) for name in design.prior_names()]


def with_prior(panel: Panel, spec: Spec, name: str, typical: float, spread: float | None = None) -> Spec:
    """`spec` with one prior set, in its control's units. Without a spread, the present one stays."""
    if name not in DEFAULTS[spec.model]:
        raise InputError(f"The {spec.model} model has no prior {name!r}.")
    design, old = Design(panel, spec), spec.prior(name)
    control = _control(design, name)
    if not control.signed and not typical > 0:
        raise InputError(f"The typical value of {name!r} must be above zero, not {typical!r}.")
    spread = (control.spread or 0.0) if spread is None else spread
    typical = 1 / typical if ENTRIES[name].measure == "range" else typical
    numbers = (spread, spread * typical**2) if old.family == "gamma" else (typical, spread)
    factor, shift = _display(design, name, old.relative)
    prior = Prior(old.family, float(numbers[0]), float(numbers[1]), old.relative).rescaled(
        1 / factor, -shift / factor
    )
    # Rounding in the change of units must not count as a change of mind.
    for known in (old, DEFAULTS[spec.model][name]):
        alike = (known.family, known.relative) == (prior.family, prior.relative)
        if alike and np.allclose([prior.first, prior.second], [known.first, known.second], 1e-9, 1e-14):
            prior = known
    priors = {**spec.priors, name: prior}
    return replace(
        spec, priors={key: new for key, new in priors.items() if new != DEFAULTS[spec.model].get(key)}
    )


def prior_density(panel: Panel, spec: Spec, name: str) -> tuple[Array, Array]:
    """Points in the control's unit and the density there: per unit of the natural log, unless signed."""
    prior = _shown(Design(panel, spec), name, spec.prior(name))
    if prior.family == "fixed":
        return np.empty(0), np.empty(0)
    if prior.family == "gamma":
        shape, width = prior.first, prior.first**-0.5
        logs = math.log(prior.typical) + np.linspace(-min(2 * width, 2.5), min(3 * width, 6), 201)
        scaled = prior.second * np.exp(-2 * logs)
        return np.exp(logs), 2 * np.exp(shape * np.log(scaled) - scaled - math.lgamma(shape))
    steps = np.linspace(-3.5, 3.5, 201)
    points = (
        prior.first + prior.second * steps
        if prior.family == "normal"
        else prior.first * np.exp(prior.second * steps)
    )
    return points, np.exp(-(steps**2) / 2) / (prior.second * math.sqrt(2 * math.pi))


def in_control_units(design: Design, name: str, draws: Array) -> Array:
    """Working-scale draws by (draw, zone or 1), on the axis of `prior_density`."""
    prior, measure = design.spec.prior(name), ENTRIES[name].measure
    if measure == "range":
        return 1 / draws
    by_zone = draws.shape[1] == len(design.spread) and name in (*PER_ZONE, "level", "theta1", "theta2")
    if not prior.relative:
        return draws * (design.spread if by_zone else design.spread[0]) + (
            design.centre if measure == "level" else 0
        )
    factor, shift = _display(design, name, True)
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
