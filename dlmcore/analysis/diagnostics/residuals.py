"""The fit against the data that it saw, the estimates for the gaps, and the one-step residuals."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from dlmcore.analysis.overall import divide
from dlmcore.analysis.summaries import FAN_QUANTILES, INTERVAL_QUANTILES, summarise
from dlmcore.analysis.totals import (
    counted_zones,
    exposure_of,
    ids_at,
    observed_in,
    with_zone_details,
    zone_columns,
)
from dlmcore.errors import InputError

if TYPE_CHECKING:
    from dlmcore.model.posterior import Posterior

_ZONES_AT_ONCE = 20  # bounds the double-precision copies of a large study's draws


def fitted_table(
    posterior: Posterior,
    quantiles: Sequence[float] = FAN_QUANTILES,
    *,
    zones: Sequence[str] | None = None,
    per_exposure: bool = False,
) -> pd.DataFrame:
    """The model against the data that it saw, and its estimates for the gaps.

    Args:
        posterior: a fit, from `fit` or `load_run`.
        quantiles: probabilities, each giving a column: 0.025 gives `q2.5`.
        zones: ids or names; all by default.
        per_exposure: whether to divide by the panel's exposure.

    Returns:
        A row for each fitted month and zone: month, zone, observed, mean, sd, the quantiles, cell and
        status. Where `cell` is "observed" this is the within-sample predictive. Where it is "missing" or
        "left out" it is the estimate of that very value, which also uses what the other zones did then.

    Example:
        >>> dlmcore.fitted_table(posterior, zones=["East"])["cell"].value_counts().to_dict()
        {'observed': 46, 'missing': 2}
    """
    months, columns = posterior.months, zone_columns(posterior, zones)
    divisor = exposure_of(posterior, months) if per_exposure else np.ones(posterior.used.shape)
    observed, parts = observed_in(posterior, months) / divisor, []
    cells = np.where(
        posterior.used, "observed", np.where(posterior.panel.observed[: len(months)], "left out", "missing")
    )
    for block in _blocks(columns):
        draws, used = posterior.replicates()[..., block], posterior.used[:, block]
        if not used.all():
            draws = np.where(used, draws, posterior.completed()[..., block])
        part = summarise(
            draws / divisor[:, block], {"month": months, "zone": ids_at(posterior, block)}, quantiles
        )
        part.insert(2, "observed", observed[:, block].ravel())
        parts.append(part.assign(cell=cells[:, block].ravel()))
    return with_zone_details(
        posterior, pd.concat(parts).sort_values("month", kind="stable", ignore_index=True)
    )


def differences(fitted: pd.DataFrame) -> pd.DataFrame:
    """Observed less predicted, from a `fitted_table`: month, zone, mean, q2.5, q97.5; NaN in the gaps."""
    seen = fitted["observed"].where(fitted["cell"] == "observed")
    opposite = {"mean": "mean", "q2.5": "q97.5", "q97.5": "q2.5"}
    return fitted[["month", "zone"]].assign(**{name: seen - fitted[end] for name, end in opposite.items()})


def gap_table(
    posterior: Posterior, quantiles: Sequence[float] = INTERVAL_QUANTILES, *, per_exposure: bool = False
) -> pd.DataFrame:
    """The rows of `fitted_table` that the fit did not see, in the zones that have data."""
    columns = np.flatnonzero(counted_zones(posterior) & ~posterior.used.all(axis=0)).tolist()
    table = fitted_table(
        posterior, quantiles, zones=ids_at(posterior, columns or [0]), per_exposure=per_exposure
    )
    return table[(table["cell"] != "observed") & bool(columns)].reset_index(drop=True)


def rmse_table(posterior: Posterior) -> pd.DataFrame:
    """How closely the model follows the past. It is within-sample, and says nothing of forecast skill.

    Args:
        posterior: a fit, from `fit` or `load_run`.

    Returns:
        A row for each zone: zone, rmse, months and status, where
        rmse = mean over months of √(mean over predictive draws of (draw − observed)²).

    Example:
        >>> dlmcore.rmse_table(posterior)["months"].tolist()
        [48, 46, 48]
    """
    observed, errors = observed_in(posterior, posterior.months), []
    for block in _blocks(zone_columns(posterior, None)):
        squares = (posterior.replicates()[..., block] - observed[:, block]) ** 2
        errors.append(np.sqrt(squares.mean(axis=0)).sum(axis=0, where=posterior.used[:, block]))
    months = posterior.used.sum(axis=0)
    rmse = divide(np.concatenate(errors), months)
    table = pd.DataFrame({"zone": list(posterior.panel.zones.ids), "rmse": rmse, "months": months})
    return with_zone_details(posterior, table)


def rmse_comparison(single: Posterior, joint: Posterior) -> pd.DataFrame:
    """zone, rmse_single, rmse_joint and their ratio, for the zones that both runs have fitted."""
    if single.spec.described.joint or not joint.spec.described.joint:
        raise InputError("The comparison needs one run of the single-zone model and one of a joint model.")
    seen = [np.where(run.used, observed_in(run, run.months), np.nan) for run in (single, joint)]
    if single.panel.zones.ids != joint.panel.zones.ids or not np.array_equal(
        seen[0], seen[1], equal_nan=True
    ):
        raise InputError("The two runs did not see the same data. Fit both to the same months and zones.")
    tables = [rmse_table(run).query("status == 'fitted'")[["zone", "rmse"]] for run in (single, joint)]
    table = tables[0].merge(tables[1], on="zone", suffixes=("_single", "_joint"))
    return table.assign(ratio=divide(table["rmse_single"], table["rmse_joint"]))


def residual_table(posterior: Posterior) -> pd.DataFrame:
    """month, zone, observed and `residual`: the one-step forecast error in standard deviations."""
    residuals = posterior.innovations()
    month, zone = np.nonzero(~np.isnan(residuals))
    columns = {
        "month": posterior.months[month],
        "zone": np.array(posterior.panel.zones.ids)[zone],
        "observed": posterior.panel.values[month, zone],
        "residual": residuals[month, zone],
    }
    return with_zone_details(posterior, pd.DataFrame(columns))


def _blocks(columns: list[int]) -> list[list[int]]:
    return [columns[start : start + _ZONES_AT_ONCE] for start in range(0, len(columns), _ZONES_AT_ONCE)]
