"""The chance of meeting a target, counting the months that have already been observed."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from dlmcore.analysis.forecast.outlook import format_chance, format_estimate
from dlmcore.analysis.ranking import exceeds
from dlmcore.analysis.summaries import average, summarise
from dlmcore.analysis.totals import (
    Finding,
    has_level,
    independence_warning,
    observed_in,
    one_series,
    status_reason,
)
from dlmcore.arrays import Array, Mask
from dlmcore.errors import InputError
from dlmcore.wording import count_of, format_month, format_number

if TYPE_CHECKING:
    from dlmcore.model.covariates import Assumption
    from dlmcore.model.posterior import Posterior

ROLLING_YEARS = 5
_FARTHEST_MONTHS = 120
_VERDICTS = ((0.95, "very likely"), (0.8, "likely"), (0.2, ""), (0.05, "unlikely"), (0.0, "very unlikely"))


@dataclass(frozen=True)
class Target:
    """At most `value` a year, on average over the `years` calendar years that end with `year`.

    A year of counts is their total, and a year of rates their mean. `zone=None` takes all zones with data.
    Months that were left out of the fit count as recorded, or else as the model estimates them.
    """

    value: float
    year: int
    years: int = 1
    zone: str | None = None
    left_out_as_recorded: bool = True


class TargetOutlook(NamedTuple):
    """`by_year` has each year's figure up to the target's: year, mean, sd, quantiles, months_observed, and
    whether any of it is a `forecast`."""

    chance: float
    finding: Finding
    by_year: pd.DataFrame


def target_years(posterior: Posterior, years: int = 1) -> range:
    """The years for which a target can be judged: within the data, or within reach of a forecast."""
    first_whole = (posterior.months[0] + 11).year
    return range(first_whole + years - 1, (posterior.months[-1] + _FARTHEST_MONTHS + 1).year)


def target_outlook(
    posterior: Posterior,
    target: Target,
    weights: ArrayLike | None = None,
    covariates: Mapping[str, Assumption] | None = None,
) -> TargetOutlook:
    """Ending exactly on the target meets it."""
    possible = target_years(posterior, max(target.years, 1))
    if target.years < 1 or not math.isfinite(target.value):
        raise InputError("A target needs a finite value, and at least one year to average over.")
    if target.year not in possible:
        raise InputError(
            f"This target can be judged for {possible[0]} to {possible[-1]}, not {target.year}: it needs "
            "whole calendar years from the start of the data, and forecasts reach ten years."
        )
    if target.zone is not None and not has_level(posterior, target.zone):
        raise InputError(status_reason(posterior, target.zone))

    months = pd.period_range(f"{possible[0] - target.years + 1}-01", f"{target.year}-12", freq="M")
    recorded = observed_in(posterior, months).copy()
    if not target.left_out_as_recorded:
        recorded[months.astype(str).isin(posterior.spec.leave_out)] = np.nan
    series, observed = _monthly_series(posterior, recorded, months, target.zone, covariates)
    span, counts = 12 * target.years, posterior.panel.kind == "count"
    ends = range(span, len(months) + 1, 12)
    totals = np.stack([series[:, end - span : end].sum(axis=1) for end in ends], axis=1)
    figures = totals / (target.years if counts else span)
    by_year = summarise(figures, {"year": range(possible[0], target.year + 1)}, weights=weights)
    by_year["months_observed"] = [int(observed[end - span : end].sum()) for end in ends]
    by_year["forecast"] = [
        bool((~observed & (months > posterior.months[-1]))[end - span : end].any()) for end in ends
    ]

    chance = float(average(1 - exceeds(figures[:, -1], target.value), weights))
    so_far = float(one_series(posterior, np.nan_to_num(recorded), months, target.zone)[-span:].sum())
    finding = _finding(posterior, target, chance, by_year.iloc[-1], so_far)
    notes = _notes(posterior, target, months[-span:], observed[-span:])
    return TargetOutlook(chance, Finding(finding.headline, " ".join([finding.detail, *notes])), by_year)


def _monthly_series(
    posterior: Posterior,
    recorded: Array,
    months: pd.PeriodIndex,
    zone: str | None,
    covariates: Mapping[str, Assumption] | None,
) -> tuple[Array, Mask]:
    """By (draw, month): the record where there is one and draws elsewhere. Also which months are complete."""
    known = one_series(posterior, recorded, months, zone)
    observed, fitted = ~np.isnan(known), len(posterior.months)
    rows = months.asi8 - posterior.months[0].ordinal
    future = posterior.forecast(max(int(rows[-1]) - fitted + 1, 1), covariates)
    series = np.tile(known, (len(future), 1))
    for wanted, ahead in ((~observed & (rows < fitted), False), (~observed & (rows >= fitted), True)):
        if wanted.any():
            drawn = future[:, rows[wanted] - fitted] if ahead else posterior.completed()[:, rows[wanted]]
            values = np.where(np.isnan(recorded[wanted]), drawn, recorded[wanted])
            series[:, wanted] = one_series(posterior, values, months[wanted], zone)
    return series, observed


def _finding(posterior: Posterior, target: Target, chance: float, row: pd.Series, so_far: float) -> Finding:
    panel, span = posterior.panel, 12 * target.years
    counts, seen = panel.kind == "count", int(row["months_observed"])
    value = format_number(target.value, 8)
    amount = f"{value} {panel.unit}" if counts else f"a mean rate of {value}"
    where = "across all zones" if target.zone is None else f"in {panel.zones.name(target.zone)}"
    when = f"in {target.year}"
    if target.years > 1:
        when = f"{'a year ' * counts}over {target.year - target.years + 1} to {target.year}"
    subject = f"The target of at most {amount} {when} {where}"
    if seen == span:
        outcome = format_number(row["mean"], 5)
        return Finding(f"{subject} was {'met' if chance > 0.5 else 'missed'}.", f"The outcome was {outcome}.")

    middle, low, high = (
        format_estimate(row[name], row, counts and target.years == 1) for name in ("q50", "q2.5", "q97.5")
    )
    detail = f"Expect about {middle} (95% range {low} to {high})."
    room = target.value * target.years - so_far
    if seen:
        detail += f" The record is complete for {seen} of the {span} months."
    if counts and so_far:
        detail += f" It holds {format_number(so_far, 5)} {panel.unit} so far"
        if room < 0:
            return Finding(f"{subject} can no longer be met.", f"{detail}.")
        detail += f", which leaves room for {format_number(room, 5)} more."
    verdict = next(words for least, words in _VERDICTS if chance >= least)
    outcome = f"is {verdict} to be met" if verdict else "may or may not be met"
    return Finding(f"{subject} {outcome} ({format_chance(chance)} chance).", detail)


def _notes(posterior: Posterior, target: Target, months: pd.PeriodIndex, observed: Mask) -> list[str]:
    last, notes = posterior.months[-1], []
    if gaps := int((~observed & (months <= last)).sum()):
        notes.append(f"Gaps in {count_of(gaps, 'past month')} are estimated.")
    if target.left_out_as_recorded and (left := int(months.astype(str).isin(posterior.spec.leave_out).sum())):
        notes.append(f"The figure takes {count_of(left, 'month')} left out of the fit as recorded.")
    if (observed & (months > last)).any() and not observed.all():
        notes.append(
            f"Held-out months count as recorded, but the forecast knows nothing after {format_month(last)}."
        )
    if target.zone is not None and (reason := status_reason(posterior, target.zone)):
        notes.append(reason)
    if not observed.all():
        notes.append(independence_warning(posterior, target.zone))
    return [note for note in notes if note]
