"""Where to act: zones ranked by their forecasts, with the probabilities behind the rank.

Counts are added up over the window. Rates are averaged, because their sum means nothing.
"""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike, NDArray
from scipy import stats

from dlmcore.analysis.costs import UnitCosts, valuation
from dlmcore.analysis.decisions.excess import excess_draws, why_no_excess
from dlmcore.analysis.findings import SURE
from dlmcore.analysis.overall import divide
from dlmcore.analysis.ranking import among_worst, exceeds, rank_range, ranks, usual_shortlist
from dlmcore.analysis.record.changes import change_table
from dlmcore.analysis.summaries import INTERVAL_QUANTILES, average, draw_quantiles, quantile_column
from dlmcore.analysis.totals import exposure_of, has_exposure, quoted_by_zone
from dlmcore.arrays import Array, Mask
from dlmcore.errors import InputError
from dlmcore.panel import Panel
from dlmcore.windows import YEAR, Window
from dlmcore.wording import SHORT_MONTH_NAMES, format_list

if TYPE_CHECKING:
    from dlmcore.model.covariates import Assumption
    from dlmcore.model.posterior import Posterior

RANKINGS = ("size", "rate", "excess", "cost")
RECENT_MONTHS = 6
FALSE_ALARMS = 0.05  # the false discovery rate of the flag for running above prediction
PEAK_MONTHS = 3
STRETCHES = (np.arange(YEAR)[:, None] + np.arange(PEAK_MONTHS)) % YEAR  # [first month, its months]


def priority_table(
    posterior: Posterior,
    horizon: int = YEAR,
    quantiles: Sequence[float] = INTERVAL_QUANTILES,
    weights: ArrayLike | None = None,
    *,
    skip: int = 0,
    worst: int | None = None,
    threshold: float | None = None,
    by_exposure: bool = False,
    covariates: Mapping[str, Assumption] | None = None,
    by: str | None = None,
    costs: UnitCosts | float | str | None = None,
) -> pd.DataFrame:
    """A row for each zone, the worst first, over the next `horizon` months less the first `skip`.

    rank, rank_from, rank_to  by the expected value, and the 95 % range of the place that it will take
    expected, q2.5 ...        the window's total (for rates, its mean) and the quantiles of that
    per_exposure ...          the same a month, per exposure, where counts have one
    p_worst                   of being among the `worst` highest; `attrs["worst"]` has the number used
    p_threshold               of ending above `threshold`, if there is one
    last_year                 the same calendar months in the last twelve fitted, with gaps estimated
    last_year_missing         how many of those months had to be estimated
    last_year_expected        the model's estimate for those months, without their luck
    last_year_rank, unlucky   the place by last year alone; whether it was clearly above that estimate
    change, p_rise            the expected change on last year, as a share; the probability of more
    above_prediction, p_chance  see `running_above`
    peak_months, peak_excess  see `peak_seasons`
    stale                     whether its data ended before the last twelve months
    excess ..., p_excess      by excess: the underlying number above `like`, and the chance of any
    like                      by excess: what zones of the same exposure and covariates would have
    cost ...                  by cost: the window's total in money, at the zone's own mix of severities
    quoted                    `expected` as pages and papers give it, whole and adding up to the total

    Ranks, `p_worst` and `threshold` follow `by`. A zone with no forecast comes last, without a rank.

    Args:
        posterior: a fit, from `fit` or `load_run`.
        horizon, skip: the window is the next `horizon` months, less the first `skip`.
        quantiles: probabilities, each giving a column: 0.025 gives `q2.5`.
        weights: one for each draw, to answer for other priors without a refit.
        worst: how many zones count as the worst; by default it suits their number.
        threshold: a figure for one zone over the window.
        by_exposure: the same as by="rate".
        covariates: an `Assumption` for each covariate's future, by name.
        by: "size" (the default), "rate", "excess" over like zones, or "cost" to society.
        costs: for "cost": `UnitCosts`, one figure for each that is counted, or the name of published costs.

    Returns:
        A row for each zone, with the columns above. Its `attrs` give the window and the choices.

    Example:
        >>> dlmcore.priority_table(posterior, worst=1)["name"].tolist()
        ['South', 'East', 'North']
    """
    panel = posterior.panel
    if not 0 <= skip < max(horizon, 1):
        raise InputError("The window must begin after the fitted months, and hold at least one month.")
    by = by or ("rate" if by_exposure else "size")
    if reason := why_not_by(by, panel, costs):
        raise InputError(reason)
    by_exposure = by == "rate"
    totals = panel.measure.combine(posterior.forecast(horizon, covariates)[:, skip:], axis=1)
    window = Window.ahead(posterior.months, horizon, skip)
    exposure = exposure_of(posterior, window.months).sum(axis=0) if has_exposure(panel) else None
    scores, worth = totals, None
    if by_exposure:
        scores = totals / exposure
    elif by == "excess":
        underlying = panel.measure.combine(posterior.expected_forecast(horizon, covariates)[:, skip:], axis=1)
        scores = excess_draws(posterior, underlying)
    elif by == "cost" and costs is not None:
        worth = valuation(panel, costs)
        scores = totals * worth.by_zone
    ranked = int(np.isfinite(scores[0]).sum())
    worst = usual_shortlist(ranked) if worst is None else worst
    if worst < 1:
        raise InputError(f"The number of worst zones must be at least 1, not {worst}.")

    columns: dict[str, Any] = {"zone": panel.zones.ids, "rank": ranks(average(scores, weights))}
    columns["expected"] = average(totals, weights)
    columns |= _quantile_columns("", totals, quantiles, weights)
    if exposure is not None:
        columns["per_exposure"] = columns["expected"] / exposure
        columns |= _quantile_columns("per_exposure_", totals / exposure, quantiles, weights)
    columns["p_worst"] = average(among_worst(scores, worst), weights)
    if threshold is not None:
        columns["p_threshold"] = average(exceeds(scores, threshold), weights)
    columns["rank_from"], columns["rank_to"] = rank_range(scores, weights)
    columns |= _against_last_year(posterior, window, totals, weights, by_exposure)
    columns["above_prediction"], columns["p_chance"] = running_above(posterior)
    columns["unlucky"] &= ~columns["above_prediction"]
    if columns["unlucky"].any():  # a model that is slow to follow a real rise must not call it bad luck
        columns["unlucky"] &= (
            change_table(panel.until(posterior.months[-1]))["verdict"].to_numpy()[:-1] != "rise"
        )
    columns["peak_months"], columns["peak_excess"] = peak_seasons(posterior, weights)
    lately = posterior.used[Window.last_year(posterior.months).covers(posterior.months)]
    columns["stale"] = posterior.used.any(axis=0) & ~lately.any(axis=0)
    columns |= {"name": panel.zones.names, "status": posterior.status}
    if by in ("excess", "cost"):
        columns |= {by: average(scores, weights)} | _quantile_columns(f"{by}_", scores, quantiles, weights)
    if by == "excess":
        columns["like"] = columns["expected"] - columns["excess"]
        columns["p_excess"] = average(exceeds(scores, 0.0), weights)
    columns["quoted"] = quoted_by_zone(posterior, columns["expected"])

    whole = dict.fromkeys(["rank", "rank_from", "rank_to", "last_year_rank"], "Int64")
    table = pd.DataFrame(columns).astype(whole).sort_values("rank", kind="stable", ignore_index=True)
    table.attrs = {
        "worst": min(worst, ranked),
        "first": str(window.first),
        "last": str(window.last),
        "threshold": threshold,
        "by_exposure": by_exposure,
        "months": len(window),
        "by": by,
        "currency": worth.currency if worth else "",
        "valuation": worth.sentence if worth else "",
    }
    return table


def why_not_by(by: str, panel: Panel, costs: UnitCosts | float | str | None = None) -> str:
    """Why the zones cannot be ranked in this way; empty if they can."""
    if by not in RANKINGS:
        return f"Zones are ranked by {format_list(RANKINGS, joined_by='or')}, not by {by!r}."
    if by == "rate" and not has_exposure(panel):
        return "Ranking per exposure needs counts with an exposure, such as population."
    if by == "cost":
        if costs is None:
            return "Ranking by cost needs unit costs: what it is worth to prevent a casualty or a crash."
        try:
            valuation(panel, costs)
        except InputError as error:
            return str(error)
    return why_no_excess(panel) if by == "excess" else ""


def _quantile_columns(
    prefix: str, draws: Array, quantiles: Sequence[float], weights: ArrayLike | None
) -> dict[str, Array]:
    names = [prefix + quantile_column(probability) for probability in quantiles]
    return dict(zip(names, draw_quantiles(draws, quantiles, weights), strict=True))


def _against_last_year(
    posterior: Posterior, window: Window, totals: Array, weights: ArrayLike | None, by_exposure: bool
) -> dict[str, NDArray]:
    """Each month of the window is paired with the latest fitted month of the same name."""
    panel, months = posterior.panel, Window.last_year(posterior.months).same_months_as(window)
    rows = posterior.months.get_indexer(months)
    inside, rows = rows >= 0, np.maximum(rows, 0)
    seen = posterior.used[rows] & inside[:, None]
    # With no month on record, a "last year" would be the model's own guess passed off as data.
    known = np.where(seen.any(axis=0) & inside.all(), 1.0, np.nan)
    gaps = (~seen & seen.any(axis=0)).any()
    past = panel.measure.combine((posterior.completed() if gaps else panel.values[None])[:, rows], axis=1)
    past = np.broadcast_to(past * known, totals.shape)
    underlying = panel.measure.combine(posterior.expected(YEAR)[:, rows - len(posterior.months)], 1) * known
    last_year = np.where(seen.all(axis=0), past[0], average(past, weights))
    columns = {"last_year": last_year}
    if has_exposure(panel):
        exposure = exposure_of(posterior, months)
        columns["last_year_per_exposure"] = last_year / exposure.sum(axis=0)
    return columns | {
        "last_year_missing": (~seen).sum(axis=0),
        "last_year_expected": average(underlying, weights),
        "last_year_rank": ranks(columns["last_year_per_exposure"] if by_exposure else last_year),
        "unlucky": (average(exceeds(past, underlying), weights) > SURE)
        & (np.array(posterior.status) == "fitted"),
        "change": divide(average(totals, weights), last_year) - 1,
        "p_rise": average(exceeds(totals, past), weights),
    }


def running_above(posterior: Posterior) -> tuple[Mask, Array]:
    """Which zones ran above their month-ahead predictions in the latest months, and the p-values.

    Both are by zone. With n standardised errors e, p = 1 − Φ(Σ e / √n); for whole numbers, the Poisson
    tail of their total if that is larger. The p-values are adjusted for the number of zones (Benjamini and
    Hochberg), and NaN without recent data.
    """
    residuals = posterior.innovations()[-RECENT_MONTHS:]
    seen = ~np.isnan(residuals)
    tested = seen.any(axis=0)
    chance = stats.norm.sf(divide(np.nansum(residuals, axis=0), np.sqrt(seen.sum(axis=0))))
    if posterior.whole:
        # In a quiet zone, two or three events are far out on a normal curve but unremarkable as counts.
        observed = posterior.panel.values[: len(posterior.months)][-RECENT_MONTHS:]
        level = posterior.level(RECENT_MONTHS + 1).mean(axis=0, dtype=float)
        usual = posterior.expected(YEAR)[:, -RECENT_MONTHS:].mean(axis=0) - level[-len(seen) :] + level[0]
        totals = [np.sum(values, axis=0, where=seen) for values in (observed, np.maximum(usual, 0))]
        chance = np.maximum(chance, stats.poisson.sf(totals[0] - 1, totals[1]))
    adjusted = np.full(residuals.shape[1], np.nan)
    adjusted[tested] = stats.false_discovery_control(chance[tested])
    return adjusted <= FALSE_ALARMS, adjusted


def peak_seasons(posterior: Posterior, weights: ArrayLike | None = None) -> tuple[list[str], Array]:
    """Each zone's three worst months in a row, such as "Oct–Dec", and their excess over the yearly mean.

    They are "" and NaN unless those months are all but surely above the mean.
    """
    share = posterior.seasonal_share()
    # Values that can be negative have no share, but still have a peak.
    curve = np.where(np.isnan(share).any(axis=(0, 1)), posterior.seasonal_curve(), share)

    starts = np.nan_to_num(average(curve, weights)[STRETCHES].mean(axis=1)).argmax(axis=0)
    months, zones = STRETCHES[starts].T, np.arange(len(starts))
    clear = average(curve[:, months, zones].mean(axis=1) > 0, weights) >= SURE
    clear &= np.array(posterior.status) != "constant"
    names = [f"{SHORT_MONTH_NAMES[first]}–{SHORT_MONTH_NAMES[last]}" for first, *_, last in months.T]
    excess = average(share[:, months, zones].mean(axis=1), weights)
    return np.where(clear, names, "").tolist(), np.where(clear, excess, np.nan)
