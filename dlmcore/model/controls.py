"""Priors in units that an analyst can judge: for sliders and their pictures."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace

import numpy as np

from dlmcore.arrays import Array
from dlmcore.errors import InputError
from dlmcore.model.family import PriorScale, family_of
from dlmcore.model.settings.priors import Prior
from dlmcore.model.settings.spec import Spec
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


def _scale(panel: Panel, spec: Spec) -> PriorScale:
    return family_of(spec).prior_scale(panel, spec)


def _shown(scale: PriorScale, name: str, prior: Prior) -> Prior:
    shown = prior.rescaled(*scale.display(name, prior.relative))
    return (
        replace(shown, first=1 / shown.first)
        if scale.spec.described.entries[name].quantity == "range"
        else shown
    )


def _control(scale: PriorScale, name: str) -> PriorControl:
    entry, default = scale.spec.described.entries[name], scale.spec.described.defaults[name]
    prior, usual = _shown(scale, name, scale.spec.prior(name)), _shown(scale, name, default)
    signed, spread = (
        prior.family in ("normal", "fixed"),
        prior.first if prior.family == "gamma" else prior.second,
    )
    half_width = 3 * (usual.second or scale.unit)
    unit = scale.display_unit(name)
    if entry.limits:
        unit, low, high = entry.limits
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
        changed=scale.spec.prior(name) != default,
    )


def prior_controls(panel: Panel, spec: Spec) -> list[PriorControl]:
    """One for each prior that the fit would use. Sizes are those of a typical zone."""
    scale = _scale(panel, spec)
    return [_control(scale, name) for name in scale.prior_names()]


def with_prior(panel: Panel, spec: Spec, name: str, typical: float, spread: float | None = None) -> Spec:
    """`spec` with one prior set, in its control's units. Without a spread, the present one stays."""
    if name not in spec.described.defaults:
        raise InputError(f"The {spec.model} model has no prior {name!r}.")
    scale, old = _scale(panel, spec), spec.prior(name)
    control = _control(scale, name)
    if not control.signed and not typical > 0:
        raise InputError(f"The typical value of {name!r} must be above zero, not {typical!r}.")
    spread = (control.spread or 0.0) if spread is None else spread
    typical = 1 / typical if scale.spec.described.entries[name].quantity == "range" else typical
    numbers = (spread, spread * typical**2) if old.family == "gamma" else (typical, spread)
    factor, shift = scale.display(name, old.relative)
    prior = Prior(old.family, float(numbers[0]), float(numbers[1]), old.relative).rescaled(
        1 / factor, -shift / factor
    )
    # Rounding in the change of units must not count as a change of mind.
    for known in (old, spec.described.defaults[name]):
        alike = (known.family, known.relative) == (prior.family, prior.relative)
        if alike and np.allclose([prior.first, prior.second], [known.first, known.second], 1e-9, 1e-14):
            prior = known
    priors = {**spec.priors, name: prior}
    return replace(
        spec, priors={key: new for key, new in priors.items() if new != spec.described.defaults.get(key)}
    )


def prior_density(panel: Panel, spec: Spec, name: str) -> tuple[Array, Array]:
    """Points in the control's unit and the density there: per unit of the natural log, unless signed."""
    prior = _shown(_scale(panel, spec), name, spec.prior(name))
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


def can_reweight(panel: Panel, fitted: Spec, spec: Spec) -> bool:
    """Whether `spec` differs from the `fitted` settings only in priors that have a density."""
    if {**spec.to_dict(), "priors": {}} != {**fitted.to_dict(), "priors": {}}:
        return False
    fixed = [name for name in _scale(panel, fitted).prior_names() if fitted.prior(name).family == "fixed"]
    return all(spec.prior(name) == fitted.prior(name) for name in fixed)
