"""The chance of meeting a target, counting the months that have already been observed."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from dlmcore.analysis.findings import Finding
from dlmcore.analysis.ranking import exceeds
from dlmcore.analysis.summaries import average, summarise
from dlmcore.analysis.totals import has_level, independence_warning, observed_in, one_series, status_reason
from dlmcore.arrays import Array, Mask
from dlmcore.errors import InputError
from dlmcore.measures import Measure
from dlmcore.windows import YEAR, Window
from dlmcore.wording import count_of, format_chance, format_estimate, format_month, format_number
from dlmcore.zones import WHOLE_AREA, Group

if TYPE_CHECKING:
    from dlmcore.model.covariates import Assumption
    from dlmcore.model.posterior import Posterior

ROLLING_YEARS = 5
_FARTHEST_MONTHS = 120
_VERDICTS = ((0.95, "very likely"), (0.8, "likely"), (0.2, ""), (0.05, "unlikely"), (0.0, "very unlikely"))


@dataclass(frozen=True)
class Target:
    """At most `value` a year, on average over the `years` calendar years that end with `year`.

    A year of counts is their total, and a year of rates their mean. Only the `group`'s zones with data count.
    Months that were left out of the fit count as recorded, or else as the model estimates them.
    """

    value: float
    year: int
    years: int = 1
    group: Group = WHOLE_AREA
    left_out_as_recorded: bool = True

    @property
    def window(self) -> Window:
        return Window.calendar(self.year - self.years + 1, self.year)


class TargetOutlook(NamedTuple):
    """`by_year` has each year's figure up to the target's: year, mean, sd, quantiles, months_observed, and
    whether any of it is a `forecast`."""

    chance: float
    finding: Finding
    by_year: pd.DataFrame


def target_years(posterior: Posterior, years: int = 1) -> range:
    """The years for which a target can be judged: within the data, or within reach of a forecast."""
    first_whole = (posterior.months[0] + YEAR - 1).year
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
    if not has_level(posterior, target.group):
        raise InputError(status_reason(posterior, target.group))

    months = Window.calendar(possible[0] - target.years + 1, target.year).months
    recorded = observed_in(posterior, months).copy()
    if not target.left_out_as_recorded:
        recorded[months.astype(str).isin(posterior.spec.leave_out)] = np.nan
    series, observed = _monthly_series(posterior, recorded, months, target.group, covariates)
    span = len(target.window)
    ends = range(span, len(months) + 1, YEAR)
    totals = np.stack([series[:, end - span : end].sum(axis=1) for end in ends], axis=1)
    figures = totals / (target.years * posterior.panel.measure.divisor(YEAR))
    by_year = summarise(figures, {"year": range(possible[0], target.year + 1)}, weights=weights)
    by_year["months_observed"] = [int(observed[end - span : end].sum()) for end in ends]
    by_year["forecast"] = [
        bool((~observed & (months > posterior.months[-1]))[end - span : end].any()) for end in ends
    ]

    chance = float(average(1 - exceeds(figures[:, -1], target.value), weights))
    so_far = float(one_series(posterior, np.nan_to_num(recorded), months, target.group)[-span:].sum())
    finding = _finding(posterior, target, chance, by_year.iloc[-1], so_far)
    notes = _notes(posterior, target, target.window.months, observed[-span:])
    return TargetOutlook(chance, Finding(finding.headline, " ".join([finding.detail, *notes])), by_year)


def _monthly_series(
    posterior: Posterior,
    recorded: Array,
    months: pd.PeriodIndex,
    group: Group,
    covariates: Mapping[str, Assumption] | None,
) -> tuple[Array, Mask]:
    """By (draw, month): the record where there is one and draws elsewhere. Also which months are complete."""
    known = one_series(posterior, recorded, months, group)
    observed, fitted = ~np.isnan(known), len(posterior.months)
    rows = months.asi8 - posterior.months[0].ordinal
    future = posterior.forecast(max(int(rows[-1]) - fitted + 1, 1), covariates)
    series = np.tile(known, (len(future), 1))
    for wanted, ahead in ((~observed & (rows < fitted), False), (~observed & (rows >= fitted), True)):
        if wanted.any():
            drawn = future[:, rows[wanted] - fitted] if ahead else posterior.completed()[:, rows[wanted]]
            values = np.where(np.isnan(recorded[wanted]), drawn, recorded[wanted])
            series[:, wanted] = one_series(posterior, values, months[wanted], group)
    return series, observed


def _finding(posterior: Posterior, target: Target, chance: float, row: pd.Series, so_far: float) -> Finding:
    measure, span, seen = posterior.panel.measure, len(target.window), int(row["months_observed"])
    when = f"{'in' if target.years == 1 else 'a year ' * measure.adds_up + 'over'} {target.window.name}"
    amount = measure.amount(format_number(target.value, 8))
    subject = f"The target of at most {amount} {when} {target.group.where}"
    if seen == span:
        outcome = format_number(row["mean"], 5)
        return Finding(f"{subject} was {'met' if chance > 0.5 else 'missed'}.", f"The outcome was {outcome}.")

    detail = expected_against(target, row, measure)
    room = target.value * target.years - so_far
    if seen:
        detail += f" The record is complete for {seen} of the {span} months."
    if measure.adds_up and so_far:
        detail += f" It holds {measure.amount(format_number(so_far, 5))} so far"
        if room < 0:
            return Finding(f"{subject} can no longer be met.", f"{detail}.")
        detail += f", which leaves room for {format_number(room, 5)} more."
    verdict = next(words for least, words in _VERDICTS if chance >= least)
    outcome = f"is {verdict} to be met" if verdict else "may or may not be met"
    return Finding(f"{subject} {outcome} ({format_chance(chance)} chance).", detail)


def expected_against(target: Target, row: pd.Series, measure: Measure) -> str:
    """What to expect in the target's window, from its row of `by_year`."""
    # An average over several years need not be whole.
    whole = measure.whole and target.years == 1
    middle, low, high = (format_estimate(row[name], row, whole) for name in ("q50", "q2.5", "q97.5"))
    if measure.is_rare(row["mean"]) or (measure.whole and row["q50"] < 1):
        return f"Expect {measure.expectation(row, YEAR)} (95% range {low} to {high} a year)."
    return f"Expect about {middle} (95% range {low} to {high})."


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
    if reason := status_reason(posterior, target.group):
        notes.append(reason)
    if not observed.all():
        notes.append(independence_warning(posterior, target.group))
    return [note for note in notes if note]
