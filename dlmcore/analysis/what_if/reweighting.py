"""Another prior without another fit: Pareto-smoothed importance weights for the saved draws."""

from __future__ import annotations

from typing import TYPE_CHECKING, NamedTuple

import numpy as np
from arviz_stats.base import array_stats

from dlmcore.arrays import Array
from dlmcore.model.controls import can_reweight
from dlmcore.model.settings.spec import Spec

if TYPE_CHECKING:
    from dlmcore.model.posterior import Posterior

HIGHEST_K = 0.7
FEWEST_EFFECTIVE = 200  # with fewer, the edges of a 95 % band rest on a handful of draws


class Reweighting(NamedTuple):
    """Where the weights cannot be trusted there are none, and `problem` says why."""

    weights: Array | None
    pareto_k: float = np.nan
    effective_draws: float = np.nan
    problem: str = ""

    @property
    def trusted(self) -> bool:
        return self.weights is not None


def reweight(posterior: Posterior, spec: Spec) -> Reweighting:
    """Weights that turn the draws into those that a fit with `spec` would give."""
    if not can_reweight(posterior.panel, posterior.spec, spec):
        return Reweighting(None, problem="This changes the model itself, not only how likely its values are.")
    old, new = posterior.log_prior(posterior.spec), posterior.log_prior(spec)
    return smooth(np.sum([new[name] - old[name] for name in old], axis=0))


def smooth(log_ratios: Array) -> Reweighting:
    """From `log_ratios[draw]`, the log of new over old density in the order of sampling.

    The weights are w ∝ exp(log_ratios) with the largest smoothed, worth (relative ESS) / Σ w² draws.
    """
    count = len(log_ratios)
    too_far = "The change is too large for the saved draws to answer"
    if not np.isfinite(log_ratios).all():
        return Reweighting(None, problem=f"{too_far}.")
    if np.ptp(log_ratios) < 1e-9:
        return Reweighting(np.full(count, 1 / count), effective_draws=count)
    # Successive draws are alike, so they are worth fewer than their number.
    efficiency = float(np.fmin(1.0, array_stats.ess(log_ratios[None], method="bulk", relative=True)))
    try:
        with np.errstate(all="ignore"):
            # psislw negates its input, as it is written for leave-one-out log likelihoods.
            log_weights, k = array_stats.psislw(-log_ratios, r_eff=efficiency)
    except ValueError:  # the largest ratios are all the same, as from a chain that is stuck
        return Reweighting(None, problem=f"{too_far}.")
    weights = np.exp(log_weights)
    k, effective = float(k), float(efficiency / np.sum(weights**2))
    if not (np.isfinite(k) and np.isfinite(effective)):
        return Reweighting(None, problem=f"{too_far}: one draw would get all the weight.")
    if k > HIGHEST_K:
        return Reweighting(None, k, effective, f"{too_far}: a handful would get most of the weight.")
    if effective < FEWEST_EFFECTIVE:
        return Reweighting(None, k, effective, "Too few of the saved draws would count.")
    return Reweighting(weights, k, effective)
