"""Whether the one-step residuals look like the independent standard normals that the model expects."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np
import pandas as pd
from scipy.special import ndtri

from dlmcore.analysis.findings import Finding, Judgement
from dlmcore.analysis.overall import divide
from dlmcore.arrays import Array
from dlmcore.measures import Measure
from dlmcore.windows import YEAR
from dlmcore.wording import count_of, format_list, format_month, format_number, format_percent
from dlmcore.zones import WHOLE_AREA, Group

if TYPE_CHECKING:
    from dlmcore.model.posterior import Posterior

BAND = float(ndtri(0.975))
LAGS = 2 * YEAR
MOST_POINTS = 300
_FEWEST_MONTHS = 2 * YEAR
# A pattern is named only if it is both beyond chance, at about 1 in 100, and large enough to matter.
_SURE, _WEAKEST_CORRELATION, _COVERAGE_SLACK = 2.6, 0.15, 0.03
_FAR = 4.0  # a standard normal goes beyond this once in 16,000


def _residuals(posterior: Posterior, group: Group) -> Array:
    return posterior.innovations()[:, group.mask(posterior.panel.zones)]


def autocorrelation_table(posterior: Posterior, group: Group = WHOLE_AREA) -> pd.DataFrame:
    """lag, correlation, and `limit`, which chance alone passes one time in twenty. Zones are pooled."""
    return autocorrelations(_residuals(posterior, group))


def autocorrelations(residuals: Array) -> pd.DataFrame:
    """Of `residuals[month, zone]` about zero, over the pairs of months that are both present.

    r_k = mean(e_t · e_(t−k)) / mean(e_t²)

    Zones share their shocks, so the limit takes each month, not each cell, as one piece of evidence.
    """
    seen, values = ~np.isnan(residuals), np.nan_to_num(residuals)
    lags = np.arange(1, min(LAGS, int(seen.any(axis=1).sum()) // 2) + 1)
    products = [np.sum(values[lag:] * values[:-lag], axis=1) for lag in lags]
    pairs = np.array([np.sum(seen[lag:] & seen[:-lag]) for lag in lags])
    variance = divide(np.sum(values**2), seen.sum())
    spread = divide(sum(np.sum(by_month**2) for by_month in products), pairs.sum())
    correlation = divide(np.array([by_month.sum() for by_month in products]), pairs * variance)
    limit = BAND * divide(np.sqrt(divide(spread, pairs)), variance)
    return pd.DataFrame({"lag": lags, "correlation": correlation, "limit": limit})


def quantile_pairs(posterior: Posterior, group: Group = WHOLE_AREA) -> pd.DataFrame:
    """`normal` against `residual`, for a Q-Q plot. Many are thinned evenly, which keeps both tails."""
    residuals = _residuals(posterior, group)
    ordered = np.sort(residuals[~np.isnan(residuals)])
    normal = ndtri((np.arange(len(ordered)) + 0.5) / len(ordered))
    table = pd.DataFrame({"normal": normal, "residual": ordered})
    if len(table) <= MOST_POINTS:
        return table
    rows = np.searchsorted(normal, np.linspace(normal[0], normal[-1], MOST_POINTS))
    return table.iloc[np.unique(rows)].reset_index(drop=True)


def residual_finding(posterior: Posterior, group: Group = WHOLE_AREA) -> Finding:
    """Whether the model's errors a month ahead are the size that it expects, and free of pattern."""
    return Finding(*residual_judgement(posterior, group)[1:])


def residual_judgement(posterior: Posterior, group: Group = WHOLE_AREA) -> Judgement:
    residuals = _residuals(posterior, group)
    seen, where = ~np.isnan(residuals), "" if group.is_whole_area else f" {group.where}"
    if seen.any(axis=1).sum() < _FEWEST_MONTHS:
        headline = f"There are too few months of data to judge the fit{where}."
        return Judgement("info", headline, "It takes two years.")
    missed = np.abs(residuals) > BAND
    share = missed.sum() / seen.sum()
    by_month = missed.sum(axis=1) - share * seen.sum(axis=1)
    error = np.sqrt(max(np.sum(by_month**2), 0.05 * 0.95 * seen.sum())) / seen.sum()
    faults = []
    if abs(share - 0.05) > max(_SURE * error, _COVERAGE_SLACK):
        faults.append(f"its bands are too {'narrow' if share > 0.05 else 'wide'}")
    correlations = autocorrelations(residuals).set_index("lag")
    for lag, positive, negative in (
        (1, "its errors run in streaks", "it overreacts to the month before"),
        (YEAR, "it misses part of the season", "it overreacts to the year before"),
    ):
        correlation, limit = correlations.loc[lag]
        if abs(correlation) > max(_SURE / BAND * limit, _WEAKEST_CORRELATION):
            faults.append(positive if correlation > 0 else negative)
    outliers = _outliers(posterior, residuals, group)
    if faults:
        headline = f"The model leaves a pattern{where}: {format_list(faults)}."
    elif outliers:
        headline = f"The model's errors{where} show no clear pattern, apart from some far-out values."
    else:
        headline = f"The model's errors{where} look like chance, as they should."
    held = f"Its 95% band for the month ahead held {format_percent(1 - share)} of {seen.sum():,} values."
    return Judgement("warning" if faults else "success", headline, f"{held} {outliers}".strip())


def _outliers(posterior: Posterior, residuals: Array, group: Group) -> str:
    far = np.abs(residuals) > _FAR
    if far.sum() <= np.isfinite(residuals).sum() / 4000:
        return ""
    month, column = np.unravel_index(np.nanargmax(np.abs(residuals)), residuals.shape)
    worst = residuals[month, column]
    zones = posterior.panel.zones
    place = "" if residuals.shape[1] == 1 else f"{zones.names[np.flatnonzero(group.mask(zones))[column]]} in "
    others = f", one of {count_of(int(far.sum()), 'value')} beyond {_FAR:g}" if far.sum() > 1 else ""
    return (
        f"The biggest surprise was {place}{format_month(posterior.months[month])}, "
        f"{format_number(abs(worst), 2)} standard deviations {'above' if worst > 0 else 'below'} "
        f"the prediction{others}."
    )


def rmse_finding(comparison: pd.DataFrame) -> str:
    """From a `rmse_comparison`."""
    ratio = comparison["ratio"].median()
    if not np.isfinite(ratio):
        return "The two fits have no zone in common."
    if 0.9 < ratio < 1 / 0.9:
        return "The two models follow the past about equally closely."
    closer, other = ("joint", "single-zone") if ratio > 1 else ("single-zone", "joint")
    times = f"the {other} model's error is {max(ratio, 1 / ratio):.1f} times as large."
    if len(comparison) == 1:
        return f"The {closer} model follows the past more closely: {times}"
    wins = int(((comparison["ratio"] > 1) == (ratio > 1)).sum())
    return (
        f"The {closer} model follows the past more closely in {wins} of {count_of(len(comparison), 'zone')}: "
        f"in a typical zone, {times}"
    )


def gap_finding(posterior: Posterior, gaps: pd.DataFrame) -> str:
    """From a `gap_table`."""
    left_out, zones = int((gaps["cell"] == "left out").sum()), count_of(gaps["zone"].nunique(), "zone")
    which = (
        ""
        if not left_out
        else " that were left out"
        if left_out == len(gaps)
        else f" ({left_out:,} left out)"
    )
    source = "from the same zone's other months"
    if posterior.spec.described.joint and len(posterior.panel.zones) > 1:
        source += " and from what the other zones did at the time"
    return f"The model has estimated {count_of(len(gaps), 'value')}{which} in {zones}, {source}."


def predictive_sentence(fitted: pd.DataFrame, name: str, measure: Measure) -> str:
    """From one zone of a `fitted_table`."""
    seen = fitted[fitted["cell"] == "observed"]
    if seen.empty:
        return f"There is no data in {name} to set against the model."
    inside = int(seen["observed"].between(seen["q2.5"], seen["q97.5"]).sum())
    held = f"95% band holds {inside:,} of {count_of(len(seen), 'month')}."
    if measure.whole and seen["observed"].mean() < 1:  # a miss would be a fraction of one
        recorded, expected = format_number(round(seen["observed"].sum())), seen["mean"].sum()
        modelled = format_number(round(expected)) if expected >= 0.5 else "less than one"
        return f"{name} had {measure.amount(recorded)} in all, and the model has {modelled}. Its {held}"
    error = measure.difference((seen["observed"] - seen["mean"]).abs().mean())
    return f"In {name} the model is off by {error} in an average month, and its {held}"
