"""Data simulated from the priors alone."""

from __future__ import annotations

import numpy as np

from dlmcore.arrays import Array
from dlmcore.model.counts.bases import log_days
from dlmcore.model.counts.design import Design, Term
from dlmcore.model.counts.draws import draw_counts


def simulate_from_priors(design: Design, count: int, seed: int) -> Array:
    """By (draw, month, zone). Each zone is held at its own mean, as the prior on levels is all but free."""
    random, spec, (months, zones) = np.random.default_rng(seed), design.spec, design.used.shape
    shocks = random.standard_normal((len(design.sizes), count, 1))
    sizes = {"": np.ones((count, 1))} | {
        name: spec.prior(name).first * np.exp(spec.prior(name).second * shock)
        for name, shock in zip(design.sizes, shocks, strict=True)
    }

    def coefficients(term: Term, width: int, regional: bool) -> Array:
        found = np.full((count, width), term.mean)
        for name, weight in term.weights.items():
            patterns = design.regions if regional and name.startswith("near") else None
            normal = random.standard_normal((count, width if patterns is None else len(patterns)))
            found += np.sqrt(weight) * sizes[name] * (normal if patterns is None else normal @ patterns)
        return found

    logs = np.zeros((count, months, zones), np.float32)
    for terms, width, regional in ((design.common, 1, 0), (design.rows, zones, design.regional_rows)):
        drawn = [(term, coefficients(term, width, k < regional)) for k, term in enumerate(terms)]
        if kept := [(term.pattern[:months], found) for term, found in drawn if term.kind != "level"]:
            patterns, weights = (np.array(part, np.float32) for part in zip(*kept, strict=True))
            logs += (patterns - patterns.mean(axis=1, keepdims=True)).T @ weights.transpose(1, 0, 2)
    regressors = [("rate_effect", values) for values in design.covariate_values()]
    if design.exposure is not None and design.exposure_changes:
        regressors.append(("exposure_power", design.exposure[1][:months]))
    for name, values in regressors:
        logs += random.normal(spec.prior(name).first, spec.prior(name).second, (count, 1, 1)) * values
    means = (np.nansum(design.seen, axis=0) + 0.5) / np.maximum(design.used.sum(axis=0), 1)
    logs += np.log(means) + log_days(design.months[0], months)[:, None]
    values = draw_counts(logs, sizes["clustering"], sizes["zone_noise"], random)
    return np.where(design.fitted | ~design.fitted.any(), values, np.nan)
