"""Where to act: the ranking, early warnings, and who is hurt in the first zones."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np
import pandas as pd

from dlmcore.analysis.decisions import priority_findings
from dlmcore.analysis.findings import LIKELY, SURE, Finding
from dlmcore.analysis.forecast.outlook import forecast_finding
from dlmcore.analysis.groups.partition import Partition
from dlmcore.analysis.profile.breakdowns import ROAD_USER, SEVERITY
from dlmcore.analysis.profile.findings import pattern_findings, profile_finding
from dlmcore.analysis.profile.patterns import profile_table
from dlmcore.analysis.record.findings import against_rest_sentence, change_finding
from dlmcore.analysis.record.history import yearly_record
from dlmcore.charts.answers.priorities import crowding_note, priority_map, ranking_chart
from dlmcore.charts.answers.record import record_chart
from dlmcore.report.briefing.outlook import CAMPAIGN
from dlmcore.report.briefing.phrasing import RANGE, forecast_cells, sentences
from dlmcore.report.briefing.record import rising_zones
from dlmcore.report.content import Chart, Section
from dlmcore.report.evidence import Evidence
from dlmcore.windows import YEAR
from dlmcore.wording import capitalised, format_chance, format_list, format_percent

FEWEST_ROWS, MOST_ROWS = 6, 10
PROFILES = 3
_MOST_NAMED = 4
_MOST_PATTERNS = 4
_QUIET = "No early warning"
_REASONS = {
    "size": "where the numbers are highest",
    "rate": "where the rate is highest",
    "excess": "where the excess over like zones is largest",
    "cost": "where the cost to society is highest",
}


def priorities(evidence: Evidence) -> Iterator[Section]:
    table, panel = evidence.priorities, evidence.parts.panel
    if table["rank"].count() < 2:
        return
    caveats = priority_findings.priority_caveats(table, evidence.parts)
    # Kept to its own shape, the map grows with its frame.
    figure = priority_map(table, panel).update_xaxes(constrain="domain").update_yaxes(constrain="domain")
    finding, basis = (
        priority_findings.priority_finding(table, panel),
        priority_findings.ranking_basis(table, panel),
    )
    by_size = table.attrs["by"] == "size" and panel.measure.adds_up
    quiet = [point for point in priority_findings.watch_list(table, panel) if point.headline == _QUIET]
    yield Section(
        "priorities",
        *finding,
        warnings=(basis,) if by_size else (),
        chart=Chart(figure, crowding_note(figure, table)),
        table=_ranking_table(evidence),
        small_print=(*caveats, *[basis] * bool(basis and not by_size), *(point.detail for point in quiet)),
        in_brief=(
            Finding(
                "Where to act",
                sentences(
                    finding.headline, "That is by size alone, not by risk." if by_size else finding.detail
                ),
            ),
        ),
        asks=tuple(_asks(table, by_size)),
    )


def _ranking_table(evidence: Evidence) -> pd.DataFrame:
    table, panel = evidence.priorities, evidence.parts.panel
    by, ranked, rows = table.attrs["by"], table.dropna(subset="rank"), []
    write = priority_findings.ranked_writer(table, panel)
    measure = priority_findings.ranked_measure(panel, table.attrs["by_exposure"])
    for row in ranked.head(np.clip(table.attrs["worst"], FEWEST_ROWS, MOST_ROWS)).to_dict("records"):
        mean, low, high = (row[column] for column in priority_findings.ranked_columns(table))
        cells = write(mean), f"{write(low)} to {write(high)}"
        if by in ("size", "rate"):
            cells = forecast_cells(
                measure, {"quoted": mean, "q2.5": low, "q97.5": high}, table.attrs["months"]
            )
        name = f"{row['rank']}. {row['name']}" + " (no data)" * (row["status"] == "interpolated")
        rows.append((name, *cells, format_chance(row["p_worst"])))
    heading = {"size": "Forecast", "rate": "Forecast rate", "excess": "Excess", "cost": "Forecast cost"}[by]
    chance = f"Chance of being {priority_findings.worst_label(table)}"
    shown = pd.DataFrame(rows, columns=["Zone", heading, RANGE, chance])
    return shown if table.attrs["worst"] < len(ranked) else shown.drop(columns=chance)


def _asks(table: pd.DataFrame, by_size: bool) -> Iterator[str]:
    by, first = (
        table.attrs["by"],
        table[(table["p_worst"].round(2) >= LIKELY) & (table["status"] == "fitted")],
    )
    first = first[first["p_excess"] >= SURE] if by == "excess" else first
    names = format_list(list(first["name"]), _MOST_NAMED + 1)
    if first.empty or table.attrs["worst"] >= table["rank"].count():
        yield "Choose no priority zone from the ranking alone, as none stands clear of the rest."
    elif by_size:
        yield (
            f"Have officers look for schemes in {names}, {_REASONS[by]}, and rank the zones against their "
            "population or traffic before money is shared out."
        )
    else:
        reason = _REASONS["rate" if by == "size" else by]
        yield f"Have officers look first for schemes in {names}, {reason}."


def watch(evidence: Evidence) -> Iterator[Section]:
    table, panel = evidence.priorities, evidence.parts.panel
    points = [
        each for each in priority_findings.watch_list(table, panel) if each.headline not in (CAMPAIGN, _QUIET)
    ]
    if not points:
        return
    above, rising = table["above_prediction"], table["p_rise"] >= LIKELY
    likeliest = table["p_rise"].where(rising).dropna().sort_values(ascending=False, kind="stable").index
    if above.any():
        verb = "has" if above.sum() == 1 else "have"
        headline = f"{format_list(list(table['name'][above]))} {verb} been running worse than predicted."
    elif rising.any():
        # Mostly small zones after a lucky year, which must not be headlined as if they were in trouble.
        names, verb = format_list(list(table["name"][likeliest])), "is" if rising.sum() == 1 else "are"
        headline = f"There is no early warning, but {names} {verb} likely to be up in the year ahead."
    else:
        headline = "No zone has set off an early warning."
    # The zones named are drawn however low their rank, beside the highest for scale.
    urgency = (2 * above + table.index.isin(likeliest[:_MOST_NAMED]))[table["rank"].notna()]
    chosen = urgency.sort_values(ascending=False, kind="stable").index[:MOST_ROWS].sort_values()
    caption = "Each zone is numbered by its place in the ranking."
    yield Section(
        "watch",
        headline,
        points=tuple(points),
        chart=Chart(ranking_chart(table.loc[chosen], panel), caption) if len(chosen) > 1 else None,
        in_brief=(Finding("Early warning", headline),) if above.any() else (),
    )


def profiles(evidence: Evidence) -> Iterator[Section]:
    """Of the zones that rose most clearly, and then those ranked first. No single record goes in."""
    panel, measure, record = evidence.posterior.panel, evidence.measure, evidence.record.table
    parts, ranking = Partition(panel.zones, evidence.groups), evidence.priorities
    ranked = ranking[ranking["rank"].notna() & (ranking["status"] == "fitted")]["zone"]
    first = list(dict.fromkeys([*rising_zones(evidence)["zone"][: PROFILES - 1], *ranked]))[:PROFILES]
    for part in first:
        group, row = parts.members(part), record.iloc[parts.ids.index(part)]
        change = change_finding(row, measure, group.where)
        forecast = forecast_finding(
            evidence.posterior, YEAR, group=group, covariates=evidence.covariates, among=evidence.groups
        )
        who = list(_who_and_when(evidence, parts, part)) if measure.adds_up else []
        if len(parts.ids) > 1:
            yield Section(
                "profiles",
                change.headline,
                sentences(change.detail, against_rest_sentence(row)),
                subject=group.name,
                points=(*who, Finding("What to expect", sentences(*forecast))),
                chart=Chart(record_chart(yearly_record(panel, group), measure), is_small=True),
            )
        elif len(who) > 1:
            yield Section("profiles", who[-1].detail, subject=group.name, points=tuple(who[:-1]))


def _who_and_when(evidence: Evidence, parts: Partition, part: str) -> Iterator[Finding]:
    table = profile_table(evidence.all_measures or evidence.posterior.panel, parts.members(part))
    for topic in (ROAD_USER, SEVERITY):
        if len(rows := table[table["topic"] == topic]):
            shares = [f"{row.level.lower()} {format_percent(row.share)}" for row in rows.itertuples()]
            basis = f"Of all {rows['of'].iloc[0]} {table.attrs['window'].when}"
            yield Finding(capitalised(topic), f"{basis}: {', '.join(shares)}.")
    yield Finding("Against the rest", sentences(*profile_finding(table, evidence.measure)))
    for label, detail in pattern_findings(table, evidence.measure, _MOST_PATTERNS):
        yield Finding(label.removesuffix(":"), detail)
