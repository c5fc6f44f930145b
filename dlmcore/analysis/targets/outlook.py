"""`target_outlook`: where a target stands, and what that means in plain words."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from dlmcore.analysis.findings import LIKELY, SURE, Finding
from dlmcore.analysis.targets.figures import Series, target_zones
from dlmcore.analysis.targets.standing import Standing, standing_of, target_series
from dlmcore.analysis.targets.statement import Target
from dlmcore.analysis.totals import independence_warning, members_of, status_reason
from dlmcore.measures import Measure
from dlmcore.windows import YEAR, Window
from dlmcore.wording import (
    count_of,
    format_chance,
    format_month,
    format_number,
    format_percent,
    spelled,
)

if TYPE_CHECKING:
    from dlmcore.model.covariates import Assumption
    from dlmcore.model.posterior import Posterior

USUALLY_TESTED = YEAR  # months ahead, in the measurements of docs/accuracy.md
_VERDICTS = ((SURE, "very likely"), (LIKELY, "likely"), (0.2, ""), (0.05, "unlikely"), (0, "very unlikely"))


@dataclass(frozen=True, eq=False, repr=False)
class TargetOutlook(Standing):
    """The figures, and their sentences. Any sentence but the headline may be empty."""

    headline: str
    expectation: str
    conditions: str  # to be shown wherever the chance is
    progress: str  # the record against the path, and the fall now needed
    notes: tuple[str, ...]

    @property
    def finding(self) -> Finding:
        """All of it, so that the chance never goes without its conditions."""
        parts = (self.progress, self.expectation, self.conditions, *self.notes)
        return Finding(self.headline, " ".join(filter(None, parts)))


def target_outlook(
    posterior: Posterior,
    target: Target,
    weights: ArrayLike | None = None,
    covariates: Mapping[str, Assumption] | None = None,
    tested: int | None = None,
) -> TargetOutlook:
    """The path to a target, the record against it, and the chance of meeting it if nothing new is done.

    Args:
        posterior, target: a fit, and what to judge.
        weights: for the draws; equal by default.
        covariates: the `Assumption` for any covariate's future.
        tested: how many months ahead a backtest of this data has looked, for the chance's conditions.

    Returns:
        A result with `.chance`, `.limit`, `.baseline`, `.latest`, `.gap` and `.fall_needed`, which `.table`
        holds in one row; `.by_year`; and `.finding`. For a target beyond the forecast's ten years `.chance`
        is NaN, and `.chance_on_path` is for `.judged_year`, the last in reach.

    Example:
        >>> outlook = dlmcore.target_outlook(posterior, dlmcore.Target.below(0.5, 2019, 2030))
        >>> bool(outlook.limit == panel.values[12:24].sum() / 2)
        True
    """
    series = target_series(posterior, target, covariates)
    standing = standing_of(posterior, target, series, weights)
    window = Window.calendar(standing.judged_year - target.years + 1, standing.judged_year)
    headline, expectation, settled = _verdict(standing, series, window)
    is_open = not settled and bool(standing.judged["forecast"])
    return TargetOutlook(
        **vars(standing),
        headline=headline,
        expectation=expectation,
        conditions=conditions(posterior, standing, tested) if is_open else "",
        progress=_progress(standing) if target.window.last > standing.latest_window.last else "",
        notes=tuple(filter(None, _notes(posterior, target, series, window))),
    )


def target_figure(value: float, measure: Measure) -> str:
    """A figure of the record or the path. Small averages keep a decimal, as 2.4 is not met by 3."""
    return format_number(value, 2 if measure.whole else 3)


def limit_figure(standing: Standing) -> str:
    """A limit of 458.5 people is not met by 459, so it is never rounded up."""
    if standing.target.value is not None:
        return format_number(standing.target.value, 8)
    in_units = standing.measure.whole and standing.limit >= 10
    return target_figure(math.floor(standing.limit + 1e-9) if in_units else standing.limit, standing.measure)


def quoted_gap(gap: float, figure: str, aim: str) -> str:
    """What a reader gets by subtracting the two. Empty if their rounding hides the `gap`, or reverses it."""
    if math.isnan(gap):
        return ""
    first, second = (float(text.replace(",", "").replace("−", "-")) for text in (figure, aim))
    return format_number(abs(first - second), 8) if (first - second) * gap > 0 else ""


def described(standing: Standing) -> str:
    """The target within a sentence: the target of 50% fewer deaths by 2030 in Bolton."""
    target, measure = standing.target, standing.measure
    when = f"{'in' if target.years == 1 else 'a year ' * measure.adds_up + 'over'} {target.window.name}"
    if target.reduction is None or target.baseline_window is None:
        return f"the target of at most {measure.amount(limit_figure(standing))} {when} {target.group.where}"
    baseline, where = target.baseline_window, target.group.where
    then = f"in {baseline.name}" if len(baseline) == YEAR else f"the average of {baseline.name}"
    what = f"{measure.name} {measure.per}".strip()
    if not target.reduction:
        level, during = then.replace("in ", "the level of "), when.removeprefix("a year ")
        return (
            f"the target of keeping {what if measure.adds_up else 'the rate'} {where} within {level} {during}"
        )
    share = f"{format_number(100 * target.reduction, 4)}%"
    aim = f"{share} fewer {what}" if measure.adds_up else f"a rate {share} lower"
    return f"the target of {aim} {when} than {then}, {where},"


def _verdict(standing: Standing, series: Series, window: Window) -> tuple[str, str, bool]:
    """The headline, what to expect, and whether the record has settled it."""
    target, measure, row = standing.target, standing.measure, standing.judged
    subject, seen = "T" + described(standing)[1:], int(row["months_observed"])
    if standing.in_reach and seen == len(window) and standing.chance in (0, 1):
        against = f", against a limit of {limit_figure(standing)}" * (target.value is None)
        outcome = f"The outcome was {format_number(row['mean'], 5)}{against}."
        return f"{subject} was {'met' if standing.chance else 'missed'}.", outcome, True

    detail = f"For {window.name}, expect {expected_figure(row, measure, target.years)}"
    detail += "." if standing.in_reach else f", where the path is at {target_figure(row['path'], measure)}."
    if seen:
        detail += f" The record is complete for {seen} of the {len(window)} months."
    so_far = float(series.recorded[series.rows(window)].sum())
    if measure.whole and so_far and standing.in_reach:
        room = standing.limit * target.years - so_far
        detail += f" It holds {measure.amount(format_number(so_far, 5))} so far"
        if room < 0 and standing.chance == 0:
            return f"{subject} can no longer be met.", f"{detail}.", True
        detail += f", which leaves room for {max(math.floor(room + 1e-9), 0):,} more."
    outcome = "be met" if standing.in_reach else f"be on course in {standing.judged_year}"
    return f"{subject} {likelihood(standing.chance_on_path, outcome)}.", detail, False


def likelihood(chance: float, outcome: str, plural: bool = False) -> str:
    """After its subject: is likely to pay (85% chance); may or may not be met (40% chance)."""
    verdict = next(words for least, words in _VERDICTS if chance >= least)
    lead = f"{'are' if plural else 'is'} {verdict} to" if verdict else "may or may not"
    return f"{lead} {outcome} ({format_chance(chance)} chance)"


def shortfall_figure(standing: Standing) -> str:
    """How far the outlook, as `expected_figure` quotes it, is above the target or the path."""
    row, measure = standing.judged, standing.measure
    if standing.shortfall <= 0:
        return "0"
    if measure.is_rare(row["mean"]):
        return target_figure(standing.shortfall, measure)
    aim = limit_figure(standing) if standing.in_reach else target_figure(row["path"], measure)
    mean = _estimate(row["mean"], measure, standing.target.years)
    return quoted_gap(standing.shortfall, mean, aim) or target_figure(standing.shortfall, measure)


def _estimate(value: float, measure: Measure, years: int) -> str:
    """An average over several years need not be whole."""
    return measure.estimate(value) if years == 1 else format_number(value)


def expected_figure(row: pd.Series, measure: Measure, years: int = 1) -> str:
    """From a row of `by_year`: about 910 (95% range 640 to 1,250)."""
    middle, low, high = (_estimate(value, measure, years) for value in row[["mean", "q2.5", "q97.5"]])
    if measure.is_rare(row["mean"]):
        return f"{measure.expectation(row, YEAR)} (95% range {low} to {high} a year)"
    return f"about {middle}{' a year' * (measure.adds_up and years > 1)} (95% range {low} to {high})"


def conditions(
    posterior: Posterior, standing: Standing, tested: int | None, done: str = "nothing new"
) -> str:
    """What a chance rests on: what is `done`, and how far it looks beyond what has been tested."""
    ahead = (Window.calendar(standing.judged_year).last - posterior.months[-1]).n
    reach = tested or USUALLY_TESTED
    beyond = f"{_time(ahead - reach)} beyond" if ahead > reach else "within"
    text = (
        f"The chance assumes that {done} is done, and that past trends go on. It looks {_time(ahead)} ahead, "
        f"{beyond} the {_time(reach)} for which forecasts have been tested"
        + (" on this data." if tested else ". They have not yet been tested on this study's data.")
    )
    if not standing.in_reach:
        text += (
            f" Forecasts stop at ten years, so no chance is given for {standing.target.year} itself: "
            f"{standing.judged_year} is judged against a straight path to the target."
        )
    return text


def _time(months: int) -> str:
    if months < 2 * YEAR:
        return count_of(months, "month")
    halves = round(2 * months / YEAR)
    return f"{halves // 2}{'½' * (halves % 2)} years"


def _progress(standing: Standing) -> str:
    target, measure, sentences = standing.target, standing.measure, []

    def figure(value: float) -> str:
        return target_figure(value, measure)

    def side(gap: float, quoted: str) -> str:
        if abs(gap) < 1e-9:
            return "exactly on"
        size = quoted_gap(gap, figure(standing.latest), quoted) or "just"
        return f"{size} {'above' if gap > 0 else 'below'}"

    yearly = " a year" * measure.adds_up
    if target.reduction is not None:
        start = f", from {figure(standing.baseline)}" if target.reduction else ""
        sentences.append(f"That means at most {limit_figure(standing)}{yearly}{start}.")
    if not math.isnan(standing.latest):
        span = "twelve months" if target.years == 1 else f"{spelled(target.years)} years"
        had = measure.amount(figure(standing.latest)) + yearly * (target.years > 1)
        ending = format_month(standing.latest_window.last)
        against = side(standing.gap, limit_figure(standing))
        sentences.append(f"The {span} to {ending} had {had}: {against} the target.")
    if target.reduction != 0 and not math.isnan(standing.above_path):
        luck = "" if standing.clear_of_path else ", which chance could explain"
        path = figure(standing.path_now)
        sentences.append(f"That is {side(standing.above_path, path)} the path to it, now at {path}{luck}.")
    if (target.window.last - standing.latest_window.last).n < YEAR:
        return " ".join(sentences)  # what room is left says more than a yearly fall
    if standing.fall_needed > 0:
        sentences.append(f"From here it takes a fall of {format_percent(standing.fall_needed)} every year.")
    elif standing.fall_needed == 0:
        doubt = ", but the outlook is for more than that" if standing.shortfall > 0 else ""
        sentences.append(f"Staying at the level of the last twelve months would meet it{doubt}.")
    elif standing.limit == 0 and target.years == 1 and target.window.first > standing.latest_window.last:
        left = (target.window.last - standing.latest_window.last).n / YEAR
        sentences.append(f"From here it takes {figure(standing.latest / left)} fewer every year.")
    return " ".join(sentences)


def _notes(posterior: Posterior, target: Target, series: Series, window: Window) -> list[str]:
    last, rows, notes = posterior.months[-1], series.rows(window), []
    past, left_out = series.months <= last, series.months.astype(str).isin(posterior.spec.leave_out)
    if (baseline := target.baseline_window) and target.baseline_value is None:
        if unknown := int((series.rows(baseline) & ~series.complete).sum()):
            notes.append(
                f"The record lacks {unknown} of the baseline's {len(baseline)} months, in whole or part. "
                "They are estimated, so the target's own figure may move."
            )
        left_out_rows = left_out & (rows | series.rows(baseline))
    else:
        left_out_rows = left_out & rows
    if gaps := int((rows & past & ~series.complete).sum()):
        notes.append(f"Gaps in {count_of(gaps, 'past month')} are estimated.")
    if target.left_out_as_recorded and left_out_rows.any():
        notes.append(
            f"It takes {count_of(int(left_out_rows.sum()), 'month')} left out of the fit as recorded."
        )
    is_open = not series.complete[rows].all()
    if is_open and (series.complete & ~past).any():
        notes.append(
            f"Held-out months count as recorded, but the forecast knows nothing after {format_month(last)}."
        )
    if target.per is not None:
        lacking = int(np.sum(members_of(posterior, target.group) & ~target_zones(posterior, target)))
        notes.append("Where the exposure is not yet known, it is taken to stay as it last was.")
        notes.append(f"The rate leaves out {count_of(lacking, 'zone')} with no exposure." * bool(lacking))
    notes.append(status_reason(posterior, target.group))
    notes.append(independence_warning(posterior, target.group) * is_open)
    return [*notes, target.source]
