"""A safety scheme, and the estimate of what it did: its tables, and what they mean in plain words."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal, NamedTuple

import numpy as np
import pandas as pd

from dlmcore.analysis.evaluation.detectable import detectable_sentence
from dlmcore.analysis.findings import Judgement, Storable
from dlmcore.analysis.withholding import usable_values
from dlmcore.arrays import Mask
from dlmcore.errors import InputError
from dlmcore.model.settings.spec import Spec
from dlmcore.panel import Panel, parse_month
from dlmcore.windows import YEAR, Window
from dlmcore.wording import (
    count_of,
    format_list,
    format_month,
    format_number,
    format_percent,
    format_span,
)

ALL_TREATED = "all treated"
FEWEST_MONTHS_BEFORE = YEAR
BORDERLINE = 0.01  # a greater chance than this of the opposite effect calls for a softer word


class Scheme(NamedTuple):
    zones: list[int]  # positions in the panel
    start: pd.Period
    end: pd.Period

    def cells(self, panel: Panel) -> Mask:
        """By (month, zone): where the scheme may have had an effect."""
        return np.outer(panel.months >= self.start, np.isin(np.arange(len(panel.zones)), self.zones))


def check_scheme(
    panel: Panel, spec: Spec, treated: Sequence[str], start: str | pd.Period, end: str | pd.Period | None
) -> Scheme:
    """The scheme, if the data can say anything of it. Zones are given by id or by name."""
    given = [treated] if isinstance(treated, str) else treated
    zones = list(dict.fromkeys(panel.zones.index(zone) for zone in given))
    if not zones:
        raise InputError("Choose at least one treated zone.")
    months = panel.months
    first, last = parse_month(start), months[-1] if end is None else parse_month(end)
    for what, month in (("start", first), ("end", last)):
        if month not in months:
            raise InputError(
                f"The {what} month, {format_month(month)}, is outside the data, which runs from "
                f"{format_month(months[0])} to {format_month(months[-1])}."
            )
    if last < first:
        raise InputError(f"The end month, {format_month(last)}, is before the start, {format_month(first)}.")
    values = usable_values(panel, spec)
    for zone in zones:
        before, after = values[months < first, zone], values[(months >= first) & (months <= last), zone]
        before, name = before[~np.isnan(before)], panel.zones.names[zone]
        way_out = "Choose another start month, or take it off the treated zones."
        if len(before) < FEWEST_MONTHS_BEFORE:
            raise InputError(
                f"{name} has {count_of(len(before), 'month')} of data before {format_month(first)}, and at "
                f"least {FEWEST_MONTHS_BEFORE} are needed to predict it. {way_out}"
            )
        if np.isnan(after).all():
            raise InputError(f"{name} has no usable data for {format_span(first, last)}. {way_out}")
        # The model gives a count that has always been zero a chance of rising, but no other constant.
        if np.ptp(before) == 0 and (before[0] != 0 or not panel.measure.adds_up):
            raise InputError(
                f"{name} has the same value in every month before {format_month(first)}, so a change "
                f"cannot be weighed against chance. {way_out}"
            )
    return Scheme(zones, first, last)


@dataclass(frozen=True, eq=False, repr=False)
class Evaluation(Storable):
    """Months are YYYY-MM text. With several zones, both tables end with them all together."""

    zones: tuple[str, ...]
    names: tuple[str, ...]
    start: str
    end: str
    naive_start: str  # the before-and-after figure looks back to here
    kind: str
    unit: str
    simulated: bool
    converged: bool
    comparison_zones: int  # untreated zones that informed the prediction
    covariates: tuple[str, ...]
    notes: tuple[str, ...]
    # zone, observed, expected, ratio, q2.5, q97.5 (of the ratio), expected_q2.5, expected_q97.5, avoided,
    # avoided_q2.5, avoided_q97.5, probability_of_fall, naive_ratio, values (how many were summed), name;
    # then, but not from the first release: before, regression, trend, scheme, detectable, counted, converged
    table: pd.DataFrame
    # row (of `table`), zone, month, observed, then the mean and quantiles without the scheme: of the fit
    # before the start and of the prediction after it, with avoided_q2.5 … for the running total
    monthly: pd.DataFrame

    @property
    def overall(self) -> pd.Series:
        """The row for the whole scheme."""
        return self.table.iloc[-1]

    @property
    def title(self) -> str:
        return f"{format_list(self.names, 3)}, {self.window.span}"

    @property
    def window(self) -> Window:
        return Window(parse_month(self.start), parse_month(self.end))

    def series(self, row: int = -1) -> pd.DataFrame:
        """The months of one row of `table`; by default, of the whole scheme."""
        return self.monthly[self.monthly["row"] == row % len(self.table)]

    @property
    def outcome(self) -> Literal["fall", "rise", "cannot tell"]:
        return outcome_of(self.overall)

    def finding(self) -> Judgement:
        row, place = self.overall, format_list(self.names, 3)
        subject = self.measure.subject
        span, outcome = self.window.span, self.outcome
        if outcome == "cannot tell":
            headline = f"The data cannot tell whether the scheme changed {subject} in {place}."
            size = (
                f"The effect could be {describe_range(row['q2.5'], row['q97.5'])} (95% interval), "
                "so this is no proof that it did nothing."
            )
        else:
            gap = f"{format_percent(abs(row['ratio'] - 1))} " if np.isfinite(row["ratio"]) else ""
            headline = (
                f"After the scheme began, {subject} in {place} ran {gap}"
                f"{'below' if outcome == 'fall' else 'above'} what was expected without it."
            )
            strength = (
                "That is only just more than chance explains, so take it as a sign and not as proof"
                if self._borderline
                else "That is more than chance readily explains"
            )
            size = (
                f"{strength}: the effect is probably {describe_range(row['q2.5'], row['q97.5'])} "
                "(95% interval), if nothing else changed there."
            )
        detail = f"{self._amounts(span)} {size}"
        if not self.converged:
            return Judgement(
                "error",
                f"There is no reliable answer yet for {place}: the fit did not converge.",
                f"Do not act on these figures. {self._amounts(span)} Run it again with more draws, another "
                "seed or the default priors.",
            )
        if not self.comparison_zones:
            warning = "With no untreated zones to compare, any general change is credited to the scheme."
            return Judgement("warning", headline, f"{detail} {warning}")
        if outcome == "cannot tell" or self._borderline:
            return Judgement("info", headline, detail)
        return Judgement("success" if outcome == "fall" else "warning", headline, detail)

    @property
    def _borderline(self) -> bool:
        return bool(BORDERLINE < self.overall["probability_of_fall"] < 1 - BORDERLINE)

    def _amounts(self, span: str) -> str:
        row, measure = self.overall, self.measure
        if not measure.adds_up:
            observed, expected = (format_number(row[key] / row["values"]) for key in ("observed", "expected"))
            return f"Over {span} it averaged {observed}, against {expected} expected."

        expected, gap = (
            "fewer than one" if measure.is_rare(size) else format_number(round(size, 0))
            for size in (row["expected"], abs(row["avoided"]))
        )
        observed = format_number(row["observed"])
        verb = "was" if observed == "1" else "were"
        amounts = f"Over {span} there {verb} {observed}, against {expected} expected"
        if self.outcome == "cannot tell" or measure.is_rare(abs(row["avoided"])):
            return f"{amounts}."
        return f"{amounts}: about {gap} {'avoided' if self.outcome == 'fall' else 'more'}."

    def naive_sentence(self) -> str:
        """What a plain before-and-after comparison would have said."""
        ratio, before = self.overall["naive_ratio"], format_span(self.naive_start, pd.Period(self.start) - 1)
        if not np.isfinite(ratio):
            return f"A plain before-and-after figure cannot be given, as there was nothing in {before}."
        return (
            f"A plain comparison with {before} shows {describe_ratio(ratio)}. It credits the scheme with "
            "any general trend, and with the return to normal after a bad spell."
        )

    @property
    def has_split(self) -> bool:
        return "regression" in self.table

    def split(self, place: int = -1) -> list[float]:
        """Before, then regression to the mean, trend and the scheme, rounded to add up as written."""
        row = self.table.iloc[place]
        steps = np.cumsum(row[["before", "regression", "trend", "scheme"]].to_numpy(dtype=float))
        steps /= self.measure.divisor(row["values"])
        size = steps.max()
        decimals = int(size < 20) if self.measure.whole else max(0, 2 - math.floor(math.log10(size or 1)))
        return np.diff(steps.round(decimals), prepend=0).round(decimals).tolist()

    def split_sentence(self, place: int = -1) -> str:
        """Of a row of `table`; empty for an evaluation from before the split was kept."""
        if not self.has_split:
            return ""
        before, *parts = self.split(place)
        change, regression, trend, scheme = (
            format_number(round(part, 9), 9, True) for part in (sum(parts), *parts)
        )
        rest = "the scheme or chance" if outcome_of(self.table.iloc[place]) == "cannot tell" else "the scheme"
        start, end = (format_number(round(amount, 9), 9) for amount in (before, before + sum(parts)))
        return (
            f"From {start} in the same months before to {end} is a change of {change}. Of that, {regression} "
            f"is regression to the mean, as luck wore off; {trend} is the trend that was expected anyway; "
            f"and {scheme} is left for {rest}."
        )

    def detectable_sentence(self, place: int = -1) -> str:
        """How large a fall this evaluation could find. It does not depend on what was then observed."""
        return (
            detectable_sentence(self.table["detectable"].iloc[place], len(self.window))
            if self.has_split
            else ""
        )

    def measured_reduction(self) -> tuple[float, float, float]:
        """For an appraisal: the reduction in all that is counted in the zones, and its 95 % range."""
        return reduction_in(self.overall, self.converged)

    def assumptions(self) -> list[str]:
        sentences = [
            "Nothing else changed in the treated zones alone at about the same time, such as other works or "
            "the way records are kept. Any such change is counted as the scheme's.",
            f"The scheme had no effect before {format_month(self.start)}. If work began sooner, start then.",
        ]
        if self.comparison_zones:
            sentences += [
                "Without the scheme, the treated zones would have kept moving with the "
                f"{count_of(self.comparison_zones, 'untreated zone')} as they did before.",
                "The scheme did not reach the untreated zones. Traffic pushed into them would flatter it; "
                "benefits that spread to them, or schemes of their own, would hide part of it.",
            ]
        else:
            sentences.append("Without the scheme, the past trend and season would simply have carried on.")
        if self.covariates:
            sentences.append(
                f"The scheme left the covariates alone ({format_list(self.covariates)}). The prediction "
                "uses their real values, so any effect through them is not counted."
            )
        return [*sentences, "The zones and dates were not picked for the answer that they give."]


def reduction_in(row: pd.Series, converged: bool) -> tuple[float, float, float]:
    """From a row of an evaluation's table. With none observed its interval has no width, and is no guide."""
    if not converged:
        raise InputError("This evaluation's fit did not converge, so it cannot feed an appraisal.")
    if not (row["observed"] > 0 and np.isfinite(row["q97.5"]) and row["ratio"] <= 2):
        raise InputError(
            "This evaluation cannot feed an appraisal: it rests on too few to bound the effect, or it found "
            "more than a doubling. Pool zones, wait longer, or use a published reduction."
        )
    reduction = 1 - float(row["ratio"])
    return reduction, min(1 - float(row["q97.5"]), reduction), max(1 - float(row["q2.5"]), reduction)


def outcome_of(row: pd.Series) -> Literal["fall", "rise", "cannot tell"]:
    """By whether the 95 % interval excludes no change."""
    return "fall" if row["q97.5"] < 1 else "rise" if row["q2.5"] > 1 else "cannot tell"


def describe_ratio(ratio: float) -> str:
    """0.8 as "a fall of 20%"."""
    if not np.isfinite(ratio):
        return "a rise of any size"
    if abs(ratio - 1) < 0.0005:
        return "no change"
    return f"a {'fall' if ratio < 1 else 'rise'} of {format_percent(abs(ratio - 1))}"


def describe_range(low: float, high: float) -> str:
    near, far = (high, low) if high < 1 else (low, high)
    if describe_ratio(near) == describe_ratio(far):
        return describe_ratio(near)
    if (high < 1 or low > 1) and np.isfinite(high) and describe_ratio(near) != "no change":
        return f"{describe_ratio(near)} to {format_percent(abs(far - 1))}"
    return f"anything from {describe_ratio(low)} to {describe_ratio(high)}"
