"""What a table of priorities says, in plain text worded to fit its uncertainty."""

from __future__ import annotations

from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from dlmcore.analysis.decisions.priorities import RECENT_MONTHS
from dlmcore.analysis.findings import LIKELY, Finding
from dlmcore.analysis.overall import scaled_exposure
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
)

if TYPE_CHECKING:
    from dlmcore.model.posterior import Posterior

_STATUS_FLAGS = {
    "interpolated": "Interpolated",
    "constant": "Never varies",
    "shape only": "No data",
    "no data": "No data",
}


def ranked_columns(table: pd.DataFrame) -> tuple[str, str, str]:
    """The column that the table is ranked by, and the ends of its 95 % interval."""
    if table.attrs["by_exposure"]:
        return "per_exposure", "per_exposure_q2.5", "per_exposure_q97.5"
    return "expected", "q2.5", "q97.5"


def ranked_measure(panel: Panel, by_exposure: bool) -> Measure:
    return panel.measure.divided(f"a month {scaled_exposure(panel)[1]}") if by_exposure else panel.measure


def ranked_unit(panel: Panel, by_exposure: bool) -> str:
    return ranked_measure(panel, by_exposure).combined_unit()


def ranked_title(table: pd.DataFrame, panel: Panel) -> str:
    """For an axis or a colour bar."""
    first, last = (format_month(table.attrs[end], short=True) for end in ("first", "last"))
    when = first if first == last else f"{first} to {last}"
    return f"{capitalised(ranked_unit(panel, table.attrs['by_exposure']))}, {when}"


def worst_label(table: pd.DataFrame) -> str:
    return "the worst" if table.attrs["worst"] == 1 else f"among the worst {table.attrs['worst']}"


def priority_finding(table: pd.DataFrame, panel: Panel) -> Finding:
    """Which zones come first, and how sure that is."""
    ranked, worst = table.dropna(subset="rank"), table.attrs["worst"]
    if ranked.empty:
        return Finding("No zone can be ranked.", "None has both a forecast and an exposure.")
    top, columns = ranked.iloc[0], ranked_columns(table)
    measure = ranked_measure(panel, table.attrs["by_exposure"])
    summary = dict(zip(("mean", "q2.5", "q97.5"), top[list(columns)], strict=True))
    amount = measure.expectation(summary, table.attrs["months"])
    low, high = (measure.estimate(summary[end], summary) for end in ("q2.5", "q97.5"))
    over = f" over the {count_of(table.attrs['months'], 'month')}" * measure.is_rare(summary["mean"])
    when = format_span(table.attrs["first"], table.attrs["last"])
    detail = f"{_names(ranked[:1])} has the highest forecast, {amount} (95% range {low} to {high}{over})."
    if worst >= len(ranked):
        return Finding(f"The outlook for {when}.", detail)

    chances = ranked["p_worst"].round(2)  # as the table shows them
    likely = ranked[chances >= LIKELY]
    if likely.empty:
        best = format_chance(ranked["p_worst"].max())
        headline = f"No zone is clearly {worst_label(table)} for {when}: the highest chance is {best}."
    else:
        verb = "is" if len(likely) == 1 else "are"
        headline = f"{_names(likely, 5)} {verb} likely to be {worst_label(table)} for {when}."
    open_places = worst - len(likely)
    rivals = ranked[chances.between(0.1, LIKELY, inclusive="left")]
    if len(likely) and open_places > 0 and len(rivals) > open_places:
        places = "One more place is" if open_places == 1 else f"The other {open_places} places are"
        detail += f" {places} still open between {_names(rivals)}."
    return Finding(headline, detail)


def watch_list(table: pd.DataFrame, panel: Panel) -> list[Finding]:
    """Zones above prediction, likely to rise, past the threshold or merely unlucky, and when risk peaks."""
    findings = [_above_prediction(table), _rising(table), _threshold(table), _unlucky(table, panel)]
    return [finding for finding in (*findings, _timing(table)) if finding]


def _names(rows: pd.DataFrame, most: int = 4) -> str:
    marks = np.select([rows["status"] == "interpolated", rows["stale"]], [" (no data)", " (old data)"], "")
    return format_list([f"{name}{mark}" for name, mark in zip(rows["name"], marks, strict=True)], most)


def _above_prediction(table: pd.DataFrame) -> Finding | None:
    flagged, tested = table[table["above_prediction"]], int(table["p_chance"].notna().sum())
    if not tested:
        return None
    allowing = f", allowing for having looked at {tested} zones" if tested > 1 else ""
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
        return Finding("When to campaign", "The zones at the top have no clear peak in the year.")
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
        lack = "a forecast or an exposure" if table.attrs["by_exposure"] else "a forecast"
        caveats.append(f"Not ranked, for lack of {lack}: {_names(unranked)}.")
    if len(stale := table[table["stale"] & table["rank"].notna()]):
        names = format_list(list(stale["name"]))
        caveats.append(f"Ranked from older data, with none in the last twelve months: {names}.")
    return caveats
