"""A posterior as plain values and arrays, and back. The panel is stored apart."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import asdict, replace
from typing import Any

import pandas as pd

from dlmcore.arrays import Array
from dlmcore.model.covariates import Covariate
from dlmcore.model.family import family_of
from dlmcore.model.posterior import Diagnostics, Posterior
from dlmcore.model.settings.priors import Prior
from dlmcore.model.settings.spec import Spec
from dlmcore.panel import Panel


def pack_posterior(posterior: Posterior) -> tuple[dict[str, Any], dict[str, Array]]:
    spec, parameters = posterior.spec, posterior.parameters
    details = {
        "spec": spec.to_dict(),
        "priors": {name: spec.prior(name).to_dict() for name in spec.described.defaults},
        "status": list(posterior.status),
        "notes": list(posterior.notes),
        "diagnostics": asdict(posterior.diagnostics),
        "parameters": parameters.drop(columns=["ess_bulk", "rhat"]).to_dict("list"),
        "covariates": [list(covariate) for covariate in posterior.covariates],
    }
    arrays = {"chains": posterior.chains, "used": posterior.used}
    arrays |= {name: parameters[name].to_numpy() for name in ("ess_bulk", "rhat")}
    own_details, own_arrays = posterior.pack()
    return details | own_details, arrays | own_arrays


def unpack_posterior(panel: Panel, details: Mapping[str, Any], arrays: Mapping[str, Array]) -> Posterior:
    # A default that has changed since the fit must not be taken for the prior that the run had.
    spec = Spec.from_dict(details["spec"])
    used = {name: Prior.from_dict(entry) for name, entry in details["priors"].items()}
    moved = {name: prior for name, prior in used.items() if prior != spec.prior(name)}
    parameters = pd.DataFrame(details["parameters"])
    shared = {
        "panel": panel,
        "spec": replace(spec, priors={**spec.priors, **moved}),
        "status": tuple(details["status"]),
        "notes": tuple(details["notes"]),
        "diagnostics": Diagnostics(**details["diagnostics"]),
        "parameters": parameters.assign(ess_bulk=arrays["ess_bulk"], rhat=arrays["rhat"]),
        "chains": arrays["chains"],
        "used": arrays["used"],
        "covariates": tuple(Covariate(*entry) for entry in details["covariates"]),
    }
    return family_of(spec).unpack(shared, details, arrays)
