"""The posterior as netCDF, in the groups that ArviZ expects."""

from __future__ import annotations

import io
import json
from collections.abc import Mapping, Sequence
from typing import Any

import h5netcdf
import h5py
import numpy as np

from dlmcore.arrays import Array
from dlmcore.model.posterior import Posterior
from dlmcore.report.briefing.trust import alerts
from dlmcore.report.evidence import Evidence
from dlmcore.version import __version__
from dlmcore.windows import YEAR

_EFFECT = "effect_"
Variables = Mapping[str, tuple[tuple[str, ...], Array]]


def posterior_file(evidence: Evidence) -> bytes:
    """Parameters keep their chains. The predictive draws are a thinned, joint set, given as one chain."""
    posterior, file = evidence.posterior, io.BytesIO()
    panel, cells = posterior.panel, ("chain", "draw", "month", "zone")
    about = {
        "inference_library": "dlmcore",
        "inference_library_version": __version__,
        "settings": json.dumps(posterior.spec.to_dict()),
        "unit": panel.measure.name,
        "counted": evidence.measure.description,
        "warning": " ".join(alert.headline for alert in alerts(evidence)) or "None",
    }
    fitted = {"month": list(posterior.months.astype(str)), "zone": panel.zones.ids}
    future = fitted | {"month": list(posterior.forecast_months(YEAR).astype(str))}
    observed = np.where(posterior.used, panel.values[: len(posterior.months)], np.nan)
    zones = {
        "name": np.array(panel.zones.names),
        "status": np.array(posterior.status),
        "longitude": panel.zones.longitude,
        "latitude": panel.zones.latitude,
    }
    groups: dict[str, tuple[Variables, Mapping[str, Sequence[str]]]] = {
        "posterior": _parameters(posterior),
        "posterior_predictive": ({"value": (cells, posterior.replicates()[None])}, fitted),
        "predictions": ({"value": (cells, posterior.forecast(YEAR, evidence.covariates)[None])}, future),
        "observed_data": ({"value": (cells[2:], observed)}, fitted),
        "constant_data": ({name: (("zone",), values) for name, values in zones.items()}, fitted),
    }
    with h5netcdf.File(file, "w") as root:
        root.attrs.update(about)
        for name, (variables, labels) in groups.items():
            group = root.create_group(name)
            group.attrs.update(about)
            _fill(group, variables, labels)
    return file.getvalue()


def _parameters(posterior: Posterior) -> tuple[Variables, dict[str, Sequence[str]]]:
    about = posterior.parameters.reset_index(drop=True)
    zones = list(about.loc[about["zone"] != "", "zone"].unique())
    # Covariates are labels along a dimension, since their names could not all name a variable.
    effects = about[about["parameter"].str.startswith(_EFFECT)]
    variables: dict[str, tuple[tuple[str, ...], Array]] = {}
    for name, rows in about.drop(effects.index).groupby("parameter", sort=False):
        if rows["zone"].iloc[0]:
            columns = rows.reset_index().set_index("zone").loc[zones, "index"].to_numpy()
            variables[str(name)] = ("chain", "draw", "zone"), posterior.chains[..., columns]
        else:
            variables[str(name)] = ("chain", "draw"), posterior.chains[..., rows.index[0]]
    if len(effects):
        variables["effect"] = ("chain", "draw", "covariate"), posterior.chains[..., effects.index]
    return variables, {"zone": zones, "covariate": list(effects["parameter"].str.removeprefix(_EFFECT))}


def _fill(group: Any, variables: Variables, labels: Mapping[str, Sequence[str]]) -> None:
    sizes = {
        dimension: size
        for dimensions, values in variables.values()
        for dimension, size in zip(dimensions, values.shape, strict=True)
    }
    group.dimensions = sizes
    coordinates = {name: ((name,), np.array(labels.get(name, range(size)))) for name, size in sizes.items()}
    for name, (dimensions, values) in {**coordinates, **variables}.items():
        if values.dtype.kind == "U":
            group.create_variable(name, dimensions, h5py.string_dtype(), data=values.astype(object))
        else:
            group.create_variable(name, dimensions, data=values, compression="gzip", compression_opts=1)
