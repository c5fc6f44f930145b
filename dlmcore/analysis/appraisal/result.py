"""A finished appraisal: its tables, and what they mean in plain words."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import NamedTuple

import pandas as pd

from dlmcore.analysis.appraisal.benefits import FORECAST_YEARS
from dlmcore.analysis.appraisal.proposals import Proposal
from dlmcore.analysis.costs import format_money
from dlmcore.analysis.findings import Finding, Judgement
from dlmcore.analysis.targets.outlook import described, likelihood, shortfall_figure
from dlmcore.analysis.targets.standing import Standing
from dlmcore.measures import Measure
from dlmcore.windows import YEAR, Window
from dlmcore.wording import count_of, format_chance, format_list, format_month, format_number, format_percent

TOGETHER = "together"
NOTABLE_TREND = 0.1


class Gap(NamedTuple):
    """A target's standing without the chosen schemes and with them, and what its chance rests on."""

    before: Standing
    after: Standing
    conditions: str

    @property
    def closed(self) -> float:
        """The share of the shortfall that the schemes remove; NaN if there is none."""
        shortfall = self.before.shortfall
        return (shortfall - self.after.shortfall) / shortfall if shortfall > 0 else math.nan


@dataclass(frozen=True, eq=False, repr=False)
class Appraisal:
    """`table` has a row for each scheme alone. With several, or a budget, the last is for those chosen."""

    proposals: tuple[Proposal, ...]
    measure: Measure
    currency: str
    discount: float
    budget: float | None
    last_year: Window
    valuation: str  # how prevention was valued; empty if it was not
    converged: bool
    notes: tuple[str, ...]
    # prevented, benefit, cost, ratio, q2.5, q97.5 (of the ratio), p_pays, prevented_q2.5, prevented_q97.5,
    # cost_per_prevented, expected_a_year, last_year, years, chosen, added, scheme
    table: pd.DataFrame
    # For the chosen schemes: year (0 is the start), prevented, and the mean and quantiles of the discounted
    # benefit less the cost so far
    by_year: pd.DataFrame
    gap: Gap | None
    without_trend: float  # what the chosen schemes would prevent if every year were like the one ahead
    detectable: str  # whether an evaluation of the chosen schemes could later show their effect

    @property
    def overall(self) -> pd.Series:
        """The row for the one scheme, or for those chosen."""
        return self.table.iloc[-1]

    @property
    def each(self) -> pd.DataFrame:
        return self.table.head(len(self.proposals))

    @property
    def chosen(self) -> list[Proposal]:
        return [each for each, taken in zip(self.proposals, self.each["chosen"], strict=True) if taken]

    def money(self, amount: float, exact: bool = False) -> str:
        return format_money(amount, self.currency, exact)

    def finding(self) -> Judgement:
        if not self.converged:
            return Judgement(
                "error", "There is no reliable appraisal yet: the fit did not converge.",
                "Do not act on these figures. Fit again with more draws, another seed or the default priors.",
            )  # fmt: skip
        row, names = self.overall, self.each.loc[self.each["chosen"], "scheme"].tolist()
        budget = "" if self.budget is None else self.money(self.budget, exact=True)
        if not names:
            cheapest = f"The cheapest costs {self.money(self.each['cost'].min())}."
            return Judgement("info", f"No scheme that prevents anything fits a budget of {budget}.", cheapest)
        several, prevents = len(names) > 1, self.prevention(row)
        subject = f"The {len(names)} schemes together" if several else names[0]
        pays = "" if math.isnan(row["p_pays"]) else likelihood(row["p_pays"], "pay", several)
        if budget:
            headline = f"For {budget}, the most is prevented by {format_list(names)}."
            parts = [f"{'They' if several else 'It'} {pays}." * bool(pays)]
            parts.append(f"{'Together they' if several else 'It'} would {prevents}.")
        elif pays:
            headline, parts = f"{subject} {pays}.", [f"{'They' if several else 'It'} would {prevents}."]
        else:
            headline, parts = f"{subject} would {self.prevention(row, ranged=False)}.", [self._range(row)]
        parts += [self._money_sentence(row), self._losers(), self._trend(row), self._doubt()]
        sure = not any(each.is_certain for each in self.chosen)
        chance = row["p_pays"]
        return Judgement(
            "success" if chance >= 0.8 and sure else "warning" if chance < 0.2 else "info",
            headline,
            " ".join(filter(None, parts)),
        )

    def prevention(self, row: pd.Series, ranged: bool = True) -> str:
        """After "would": prevent about 12 deaths over 10 years (95% range 7 to 18)."""
        measure, size, life = self.measure, abs(row["prevented"]), count_of(int(row["years"]), "year")
        if size == 0:
            return "prevent nothing"
        verb = "prevent" if row["prevented"] > 0 else "add"
        amount = measure.expectation(_summary(row) | {"mean": size}, YEAR * int(row["years"]))
        if measure.is_rare(size):
            return f"{verb} {amount}, so quite possibly none in a life of {life}"
        ends = f" (95% range {self.prevented_range(row)})" * (ranged and verb == "prevent")
        return f"{verb} {amount} over {life}{ends}"

    def prevented_figure(self, row: pd.Series) -> str:
        """For a table, rounded as in the sentences."""
        if self.measure.is_rare(row["prevented"]):
            return self.measure.figure(row["prevented"], YEAR * int(row["years"]))
        return self.measure.estimate(row["prevented"])

    def prevented_range(self, row: pd.Series) -> str:
        summary = _summary(row)
        low, high = (self.measure.estimate(abs(summary[end])) for end in ("q2.5", "q97.5"))
        if summary["q2.5"] < 0 and low != "0":
            return f"{low} more to {high} {'fewer' if summary['q97.5'] >= 0 else 'more'}"
        return f"{low} to {high}"

    def _range(self, row: pd.Series) -> str:
        quotable = row["prevented"] > 0 and not self.measure.is_rare(row["prevented"])
        return f"The 95% range is {self.prevented_range(row)}." * bool(quotable)

    def _money_sentence(self, row: pd.Series) -> str:
        cost = self.money(row["cost"])
        if math.isnan(row["benefit"]):
            each = f", or {self.money(row['cost_per_prevented'])} for each one prevented" * bool(
                row["prevented"] > 0
            )
            return f"The cost is {cost}{each}. Give a unit cost to see whether that pays."
        low, high = format_ratio(row["q2.5"]), format_ratio(row["q97.5"])
        return (
            f"That is worth {self.money(row['benefit'])} today, against a cost of {cost}: "
            f"a benefit-cost ratio of {format_ratio(row['ratio'])} (95% range {low} to {high})."
        )

    def _losers(self) -> str:
        """Preventing most is not the same as paying."""
        each = self.each
        names = each.loc[each["chosen"] & (each["ratio"] < 1), "scheme"].tolist()
        if not names or len(self.chosen) == 1:
            return ""
        saves = "they save" if names[1:] else "it saves"
        return f"Even alone, {format_list(names)} would cost more than {saves}."

    def _trend(self, row: pd.Series) -> str:
        """A forecast far ahead is the weakest part, so say when much hangs on it."""
        more = row["prevented"] / self.without_trend - 1 if self.without_trend > 0 else 0
        if abs(more) < NOTABLE_TREND or row["prevented"] <= 0:
            return ""
        change = format_percent(abs(self.without_trend / row["prevented"] - 1))
        way = ("rise", "fewer") if more > 0 else ("fall", "more")
        return f"This counts on a {way[0]} there: at next year's level, {change} {way[1]} are prevented."

    def _doubt(self) -> str:
        if not any(each.is_certain for each in self.chosen):
            return ""
        which = "The reduction" if len(self.chosen) == 1 else "At least one reduction"
        return f"{which} was given no range and is taken as certain, so this looks surer than it is."

    def target_finding(self) -> Finding | None:
        """How far the chosen schemes close the gap to the target, with the conditions of its chance."""
        if self.gap is None or not self.converged:
            return None
        before, after, conditions = self.gap
        target = described(before).removesuffix(",")
        subject, saved = (
            "The schemes" if self.chosen[1:] else "The scheme",
            before.shortfall - after.shortfall,
        )
        aim = "meeting it" if before.in_reach else f"being on course in {before.judged_year}"
        chances = [format_chance(standing.chance_on_path) for standing in (before, after)]
        moves = (
            f"stays {chances[0]}" if chances[0] == chances[1] else f"goes from {chances[0]} to {chances[1]}"
        )
        chance = f"The chance of {aim} {moves}. {conditions}"
        if before.shortfall <= 0:
            return Finding(f"Even with nothing new, the outlook is within {target}.", chance)
        share = "none" if saved <= 0 else "all" if self.gap.closed >= 1 else format_percent(self.gap.closed)
        share = "almost none" if share == "0%" else share
        over, left = shortfall_figure(before), shortfall_figure(after)
        detail = (
            f"With nothing new, the outlook for {before.judged_year} is {over} above the "
            f"{'target' if before.in_reach else 'path'}. {subject} would leave {left}."
        )
        if any(
            self.last_year.last + YEAR * each.years < Window.calendar(before.judged_year).last
            for each in self.chosen
        ):
            detail += " A scheme that has worn out by then no longer counts."
        aimed = target if before.in_reach else f"the path, in {before.judged_year}, towards {target}"
        return Finding(f"{subject} would close {share} of the gap to {aimed}.", f"{detail} {chance}")

    def assumptions(self) -> list[str]:
        row, measure, sentences = self.overall, self.measure, []
        if self.chosen:
            expected = measure.monthly_amount(row["expected_a_year"] / YEAR)
            if not measure.is_rare(row["expected_a_year"]):
                expected = f"about {measure.amount(measure.figure(row['expected_a_year'], YEAR))} a year"
            recorded = (
                "" if math.isnan(row["last_year"]) else f" the {format_number(row['last_year'])} recorded in"
            )
            sentences.append(
                f"It starts from what the forecast expects in the treated zones, {expected} on average, "
                f"and not from{recorded} the twelve months to {format_month(self.last_year.last)}, which had "
                "their own luck."
            )
        for name, proposal in zip(self.each["scheme"], self.proposals, strict=True):
            if len(self.proposals) == 1 or (proposal.evidence and proposal in self.chosen):
                sentences.append(_working(name, proposal, measure))
        sentences.append(
            f"Schemes work in full from {format_month(self.last_year.last + 1)} to the end of their lives, "
            "and move no harm to other zones. The ranges are for the expected effect: the count in any one "
            "period will also have its own luck."
        )
        if len(self.proposals) > 1:
            sentences.append("Where schemes share a zone, each acts only on what the others leave.")
        if self.budget is not None:
            sentences.append("The budget covers the cost at the start and the discounted upkeep.")
        if self.valuation:
            sentences += [
                self.valuation,
                f"Only {measure.name} are valued: not other harm, delay or amenity. Money is in constant "
                f"prices, discounted at {format_number(100 * self.discount, 4)}% a year.",
            ]
        sentences.append(
            "Past trends go on. Forecasts are tested a year or so ahead, not over a scheme's life."
        )
        if any(each.years > FORECAST_YEARS for each in self.chosen):
            late = self.by_year.loc[self.by_year["year"] > FORECAST_YEARS, "prevented"].sum()
            share = (
                f" Those years hold {format_percent(late / row['prevented'])} of what is prevented."
                if late > 0
                else ""
            )
            sentences.append(f"Forecasts stop at ten years, so the tenth stands for every later one.{share}")
        return [*sentences, *self.notes]


def format_ratio(ratio: float) -> str:
    """Two digits, but never so few that a ratio seems to be exactly 1."""
    return format_number(round(ratio, 2), 3 if 0.95 < ratio < 1.05 else 2)


def _summary(row: pd.Series) -> dict[str, float]:
    return {"mean": row["prevented"], "q2.5": row["prevented_q2.5"], "q97.5": row["prevented_q97.5"]}


def _working(name: str, proposal: Proposal, measure: Measure) -> str:
    def percent(share: float) -> str:
        return f"{format_number(100 * share)}%"

    text = f"{name} is taken to prevent {percent(proposal.reduction)}"
    if proposal.reduction_range and not proposal.is_certain:
        text += " (95% range {} to {})".format(*map(percent, proposal.reduction_range))
    touched = "all" if proposal.share == 1 else f"what it touches: {percent(proposal.share)} of the"
    text += f" of {touched} {measure.name} in its zones."
    if not proposal.evidence:
        return text
    return f"{text} That comes from {proposal.evidence}, and what worked in one place may do less in another."
