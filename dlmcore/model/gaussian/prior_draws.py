"""A posterior's draws as its priors see them: in a slider's unit, and under other priors."""

from __future__ import annotations

import numpy as np

from dlmcore.arrays import Array
from dlmcore.model import controls
from dlmcore.model.gaussian.design import PER_ZONE, Design
from dlmcore.model.gaussian.regressors import regressor_values
from dlmcore.model.posterior import Posterior
from dlmcore.model.spec import Spec


def control_draws(posterior: Posterior) -> dict[str, Array]:
    """All draws under each prior, in its control's unit, the zones pooled; empty for a fixed number."""
    design = Design(posterior.panel, posterior.spec)
    return {
        name: controls.in_control_units(design, name, _governed(posterior, name)[0]).ravel()
        for name in design.prior_names()
    }


def log_prior(posterior: Posterior, spec: Spec) -> dict[str, Array]:
    """Each draw's log density, up to a constant, under each prior in `spec`. See `can_reweight`."""
    design = Design(posterior.panel, spec)
    names = [name for name in design.prior_names() if spec.prior(name).family != "fixed"]
    return {name: controls.log_density(design, name, *_governed(posterior, name)) for name in names}


def can_reweight(posterior: Posterior, spec: Spec) -> bool:
    """Whether `spec` differs from the run's only in priors that have a density."""
    own = posterior.spec
    if {**spec.to_dict(), "priors": {}} != {**own.to_dict(), "priors": {}}:
        return False
    fixed = [name for name in Design(posterior.panel, own).prior_names() if own.prior(name).family == "fixed"]
    return all(spec.prior(name) == own.prior(name) for name in fixed)


def _governed(posterior: Posterior, name: str) -> tuple[Array, Array | float]:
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
