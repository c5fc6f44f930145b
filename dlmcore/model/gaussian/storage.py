"""A posterior as plain values and arrays, and back. The panel is stored apart."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import asdict, replace
from typing import Any

import numpy as np
import pandas as pd

from dlmcore.arrays import Array
from dlmcore.model.catalogue import DEFAULTS
from dlmcore.model.covariates import Covariate
from dlmcore.model.gaussian.paths import Paths
from dlmcore.model.gaussian.persistence import Persistence
from dlmcore.model.gaussian.regressors import Regressor
from dlmcore.model.gaussian.scaling import Link
from dlmcore.model.posterior import Diagnostics, Posterior
from dlmcore.model.priors import Prior
from dlmcore.model.spec import Spec
from dlmcore.panel import Panel


def pack_posterior(posterior: Posterior) -> tuple[dict[str, Any], dict[str, Array]]:
    spec, parameters, paths = posterior.spec, posterior.parameters, posterior.paths
    details = {
        "spec": spec.to_dict(),
        "priors": {name: spec.prior(name).to_dict() for name in DEFAULTS[spec.model]},
        "status": list(posterior.status),
        "notes": list(posterior.notes),
        "diagnostics": asdict(posterior.diagnostics),
        "parameters": parameters.drop(columns=["ess_bulk", "rhat"]).to_dict("list"),
        "link": asdict(posterior.link),
        "regressors": [list(regressor) for regressor in posterior.regressors],
        "persistence": list(posterior.persistence),
        "covariates": [list(covariate) for covariate in posterior.covariates],
    }
    arrays = {"chains": posterior.chains, "used": posterior.used, "gap_noise": posterior.gap_noise}
    arrays |= {name: parameters[name].to_numpy() for name in ("ess_bulk", "rhat")}
    arrays |= {f"scale_{name}": draws for name, draws in paths.scales.items()}
    arrays |= {f"path_{name}": part for name, part in vars(paths).items() if isinstance(part, np.ndarray)}
    return details, arrays


def unpack_posterior(panel: Panel, details: Mapping[str, Any], arrays: Mapping[str, Array]) -> Posterior:
    def under(prefix: str) -> dict[str, Array]:
        return {name.removeprefix(prefix): arrays[name] for name in arrays if name.startswith(prefix)}

    # A default that has changed since the fit must not be taken for the prior that the run had.
    spec = Spec.from_dict(details["spec"])
    used = {name: Prior.from_dict(entry) for name, entry in details["priors"].items()}
    moved = {name: prior for name, prior in used.items() if prior != spec.prior(name)}
    parameters = pd.DataFrame(details["parameters"])
    return Posterior(
        panel=panel,
        spec=replace(spec, priors={**spec.priors, **moved}),
        status=tuple(details["status"]),
        notes=tuple(details["notes"]),
        diagnostics=Diagnostics(**details["diagnostics"]),
        parameters=parameters.assign(ess_bulk=arrays["ess_bulk"], rhat=arrays["rhat"]),
        chains=arrays["chains"],
        used=arrays["used"],
        link=Link(**details["link"]),
        regressors=tuple(Regressor(*entry) for entry in details["regressors"]),
        persistence=Persistence(*details["persistence"]),
        covariates=tuple(Covariate(*entry) for entry in details["covariates"]),
        paths=Paths(under("scale_"), **under("path_")),
        gap_noise=arrays["gap_noise"],
    )
