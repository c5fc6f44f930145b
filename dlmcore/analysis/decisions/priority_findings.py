"""What a table of priorities says, in plain text worded to fit its uncertainty."""

from __future__ import annotations

from collections.abc import Callable
from functools import partial
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from dlmcore.analysis.costs import format_money
from dlmcore.analysis.decisions.excess import covariates_of_zones
from dlmcore.analysis.decisions.priorities import RECENT_MONTHS
from dlmcore.analysis.findings import LIKELY, SURE, Finding
from dlmcore.analysis.overall import scaled_exposure
from dlmcore.analysis.totals import has_exposure
from dlmcore.measures import Measure
from dlmcore.panel import Panel
from dlmcore.wording import (
    capitalised,
    count_of,
    format_chance,
    format_list,
    format_month,
    format_number,
    format_span,
    spelled,
)

if TYPE_CHECKING:
    from dlmcore.model.posterior import Posterior

_BY = {"size": " by number", "rate": " by rate", "excess": " by excess", "cost": " by cost"}
_STATUS_FLAGS = {
    "interpolated": "Interpolated",
    "constant": "Never varies",
    "shape only": "No data",
    "no data": "No data",
}


def ranked_columns(table: pd.DataFrame) -> tuple[str, str, str]:
    """The column that the table is ranked by, and the ends of its 95 % interval."""
    if (by := table.attrs["by"]) == "size":
        return "quoted", "q2.5", "q97.5"
    column = "per_exposure" if by == "rate" else by
    return column, f"{column}_q2.5", f"{column}_q97.5"


def ranked_writer(table: pd.DataFrame, panel: Panel) -> Callable[[float], str]:
    """How a figure in the ranked column is written: 12; 1 in 2 years; +3.4; £1.2 million."""
    if table.attrs["by"] == "cost":
        return partial(format_money, currency=table.attrs["currency"])
    if table.attrs["by"] == "excess":
        return partial(format_number, digits=2, signed=True)
    return partial(ranked_measure(panel, table.attrs["by_exposure"]).figure, months=table.attrs["months"])


def ranked_last_year(table: pd.DataFrame) -> pd.Series:
    """Last year's record, in the terms of the ranked column."""
    if table.attrs["by"] == "cost":
        return table["last_year"] * table["cost"] / table["expected"]
    if table.attrs["by"] == "excess":
        return table["last_year"] - table["like"]
    return table["last_year_per_exposure" if table.attrs["by_exposure"] else "last_year"]


def ranked_measure(panel: Panel, by_exposure: bool) -> Measure:
    return panel.measure.divided(f"a month {scaled_exposure(panel)[1]}") if by_exposure else panel.measure


def ranked_unit(panel: Panel, by_exposure: bool) -> str:
    return ranked_measure(panel, by_exposure).combined_unit()


def ranked_title(table: pd.DataFrame, panel: Panel) -> str:
    """For an axis or a colour bar."""
    first, last = (format_month(table.attrs[end], short=True) for end in ("first", "last"))
    when = first if first == last else f"{first} to {last}"
    return f"{capitalised(ranked_name(table, panel))}, {when}"


def ranked_name(table: pd.DataFrame, panel: Panel) -> str:
    """KSI; KSI above like zones; cost of KSI (£)."""
    unit = ranked_unit(panel, table.attrs["by_exposure"])
    if table.attrs["by"] == "cost":
        return f"cost of {unit} ({table.attrs['currency']})".removesuffix(" ()")
    return f"{unit} above like zones" if table.attrs["by"] == "excess" else unit


def worst_label(table: pd.DataFrame) -> str:
    return "the worst" if table.attrs["worst"] == 1 else f"among the worst {table.attrs['worst']}"


def priority_finding(table: pd.DataFrame, panel: Panel) -> Finding:
    """Which zones come first, and how sure that is."""
    ranked, worst = table.dropna(subset="rank"), table.attrs["worst"]
    if ranked.empty:
        return Finding("No zone can be ranked.", "None has both a forecast and an exposure.")
    when, detail = format_span(table.attrs["first"], table.attrs["last"]), _first_place(ranked, panel)
    if worst >= len(ranked):
        return Finding(f"The outlook for {when}.", detail)
    if table.attrs["by"] == "excess" and not (ranked["p_excess"] >= SURE).any():
        return Finding(f"No zone is clearly worse than like zones for {when}.", detail)

    place = f"{worst_label(table)}{_BY[table.attrs['by']] * panel.measure.adds_up} for {when}"
    chances = ranked["p_worst"].round(2)  # as the table shows them
    likely = ranked[chances >= LIKELY]
    if likely.empty:
        headline = (
            f"No zone is clearly {place}: the highest chance is {format_chance(ranked['p_worst'].max())}."
        )
    else:
        headline = f"{_names(likely, 5)} {'is' if len(likely) == 1 else 'are'} likely to be {place}."
    open_places = worst - len(likely)
    rivals = ranked[chances.between(0.1, LIKELY, inclusive="left")]
    if len(likely) and open_places > 0 and len(rivals) > open_places:
        places = "remaining place" if open_places == 1 else f"other {spelled(open_places)} places"
        detail += f" We cannot tell who takes the {places}: it could be {_names(rivals, joined_by='or')}."
    return Finding(headline, detail)


def _first_place(ranked: pd.DataFrame, panel: Panel) -> str:
    top, name, by = ranked.iloc[0], _names(ranked[:1]), ranked.attrs["by"]
    summary = dict(zip(("mean", "q2.5", "q97.5"), top[list(ranked_columns(ranked))], strict=True))
    alone = len(ranked) == 1
    if by == "cost":
        figure, low, high = map(ranked_writer(ranked, panel), summary.values())
        lead = "an expected cost of" if alone else "the highest expected cost,"
        return f"{name} has {lead} about {figure} (95% range {low} to {high})."
    if by == "excess":
        figure, low, high = (ranked_writer(ranked, panel)(value).lstrip("+") for value in summary.values())
        amount = panel.measure.amount(figure, about=True)
        return f"{name} has the largest excess, {amount} above like zones (95% range {low} to {high})."
    measure, months = ranked_measure(panel, ranked.attrs["by_exposure"]), ranked.attrs["months"]
    low, high = (measure.estimate(summary[end]) for end in ("q2.5", "q97.5"))
    over = f" over the {count_of(months, 'month')}" * measure.is_rare(summary["mean"])
    amount = measure.expectation(summary, months)
    lead = "a forecast of" if alone else "the highest forecast,"
    return f"{name} has {lead} {amount} (95% range {low} to {high}{over})."


def ranking_basis(table: pd.DataFrame, panel: Panel) -> str:
    """What this way of ranking can and cannot show, and what would improve it."""
    by = table.attrs["by"]
    if by == "excess":
        alike = [f"number of {panel.exposure_unit}"] * panel.measure.adds_up + list(
            covariates_of_zones(panel)
        )
        meaning = f"those with the same {format_list(alike)}" if alike else "all the others"
        return (
            f"Like zones are {meaning}. Excess is judged on three years with the luck taken out, so one bad "
            "year does not put a zone first. It may still reflect through traffic or visitors."
        )
    if len(table) == 1 or not panel.measure.adds_up:
        return ""
    if by == "rate":
        return (
            "A high rate in a small zone may be few people, or through traffic. Excess weighs rate and size."
        )
    if by == "cost":
        return (
            f"Cost mostly follows size, with more weight where injuries are worse. {table.attrs['valuation']}"
        )
    better = "Ranking by excess" if has_exposure(panel) else "With an exposure such as population, excess"
    return (
        "This ranks by size alone, so it mostly shows which zones are largest. "
        f"{better} would show where there are more {panel.measure.name} than in like zones."
    )


def watch_list(table: pd.DataFrame, panel: Panel) -> list[Finding]:
    """Zones above prediction, likely to rise, past the threshold or merely unlucky, and when risk peaks."""
    findings = [_above_prediction(table), _rising(table), _threshold(table), _unlucky(table, panel)]
    return [finding for finding in (*findings, _timing(table)) if finding]


def _names(rows: pd.DataFrame, most: int = 4, joined_by: str = "and") -> str:
    marks = np.select([rows["status"] == "interpolated", rows["stale"]], [" (no data)", " (old data)"], "")
    return format_list(
        [f"{name}{mark}" for name, mark in zip(rows["name"], marks, strict=True)], most, joined_by
    )


def _above_prediction(table: pd.DataFrame) -> Finding | None:
    flagged, tested = table[table["above_prediction"]], int(table["p_chance"].notna().sum())
    if not tested:
        return None
    allowing = f", allowing for having looked at {tested:,} zones" if tested > 1 else ""
    how = f"in the last {RECENT_MONTHS} months by more than chance explains{allowing}."
    if flagged.empty:
        return Finding("No early warning", f"No zone ran above its predictions {how}")
    return Finding("Running above prediction", f"{_names(flagged)} ran above predictions {how}")


def _rising(table: pd.DataFrame) -> Finding | None:
    rising = table[table["p_rise"] >= LIKELY].sort_values("p_rise", ascending=False)
    if rising.empty:
        return None
    chance = format_chance(rising["p_rise"].iloc[0])
    each = f"at least {LIKELY:.0%} each" if len(rising) > 1 else chance
    return Finding(
        "Likely to rise",
        f"{_names(rising)}: the chance of being above the same months of the last year is {each}. "
        "A lucky year is often followed by a rise.",
    )


def _threshold(table: pd.DataFrame) -> Finding | None:
    if "p_threshold" not in table or table["p_threshold"].isna().all():
        return None
    limit = format_number(table.attrs["threshold"], 8)
    over, expected = table[table["p_threshold"] >= LIKELY], table["p_threshold"].sum()
    verb = "is" if len(over) == 1 else "are"
    who = f"{_names(over)} {verb} likely to pass it." if len(over) else "No one zone is likely to pass it."
    return Finding(f"Above {limit}", f"{who} On average {format_number(round(expected, 1))} zones would.")


def _unlucky(table: pd.DataFrame, panel: Panel) -> Finding | None:
    # Only where it could have swayed a decision made on last year's figures.
    unlucky = table[table["unlucky"] & (table["last_year_rank"] <= table.attrs["worst"]).fillna(False)]
    if unlucky.empty:
        return None
    first = unlucky.iloc[0]
    seen, usual = (
        panel.measure.figure(first[name], table.attrs["months"])
        for name in ("last_year", "last_year_expected")
    )
    return Finding(
        "An unlucky year",
        f"Chance probably made last year look worse in {_names(unlucky)}. "
        f"{first['name']} had {seen}, against an underlying {usual}.",
    )


def _timing(table: pd.DataFrame) -> Finding | None:
    top = table[(table["rank"] <= table.attrs["worst"]).fillna(False)]
    peaks = top[top["peak_months"] != ""]
    if top.empty:
        return None
    if peaks.empty:
        subject = f"{_names(top)} has" if len(top) == 1 else "The zones at the top have"
        return Finding("When to campaign", f"{subject} no clear peak in the year.")
    groups = [f"{months} in {_names(rows, 3)}" for months, rows in peaks.groupby("peak_months", sort=False)]
    # Unsaid, this would read as if only the zones named had a season.
    unclear = top[top["peak_months"] == ""]
    rest = f" We cannot tell for {_names(unclear, 3)}." if len(unclear) else ""
    return Finding("When to campaign", f"The worst three months are {'; '.join(groups[:3])}.{rest}")


def zone_flags(table: pd.DataFrame) -> list[str]:
    """For each row, whatever should be read with it."""
    flags = []
    for row in table.itertuples():
        gaps = f"{count_of(row.last_year_missing, 'month')} missing"
        parts = [
            row.above_prediction and "Above prediction",
            row.unlucky and "Unlucky year",
            _STATUS_FLAGS.get(row.status) or ("Old data" if row.stale else row.last_year_missing and gaps),
        ]
        flags.append("; ".join(filter(None, parts)))
    return flags


def priority_caveats(table: pd.DataFrame, posterior: Posterior) -> list[str]:
    """What limits this ranking, where anything does."""
    last, caveats = posterior.months[-1], []
    if posterior.spec.holdout:
        caveats.append(
            f"The last {count_of(posterior.spec.holdout, 'month')} of data were held out, so this is the "
            f"outlook as of {format_month(last)}. Fit without holding any out before acting on it."
        )
    if len(guessed := table[(table["status"] == "interpolated") & table["rank"].notna()]):
        caveats.append(
            f"Ranked from the neighbours alone, with no data: {format_list(list(guessed['name']))}."
        )
    if len(unranked := table[table["rank"].isna()]):
        lack = "a forecast or an exposure" if table.attrs["by"] in ("rate", "excess") else "a forecast"
        caveats.append(f"Not ranked, for lack of {lack}: {_names(unranked)}.")
    if len(stale := table[table["stale"] & table["rank"].notna()]):
        names = format_list(list(stale["name"]))
        caveats.append(f"Ranked from older data, with none in the last twelve months: {names}.")
    return caveats
