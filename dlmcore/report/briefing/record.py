"""What happened: the last year against its baseline, and every zone by year."""

from __future__ import annotations

from collections.abc import Iterator
from functools import partial

import numpy as np
import pandas as pd

from dlmcore.analysis.findings import Finding
from dlmcore.analysis.record.changes import FALSE_VERDICTS
from dlmcore.analysis.record.findings import (
    VERDICTS,
    format_ratio,
    format_recorded,
    period_name,
    worth_watching,
)
from dlmcore.analysis.record.history import yearly_record
from dlmcore.analysis.totals import total_note
from dlmcore.charts.answers.record import MOST_ZONES, changes_chart, notable_changes, record_chart
from dlmcore.report.briefing.phrasing import RANGE, forecast_cells, sentences
from dlmcore.report.content import Chart, KeyFigure, Section
from dlmcore.report.evidence import Evidence
from dlmcore.windows import YEAR, Window
from dlmcore.wording import NO_VALUE, capitalised, format_list, format_month

MOST_YEARS = 6  # calendar years that fit across a page
_MOST_NAMED = 3
_LABELS = ("The other measures.", "Read with care.")  # headlines that say nothing within a paragraph
_MARKS = {"rise": "▲\N{NO-BREAK SPACE}", "fall": "▼\N{NO-BREAK SPACE}", "unclear": ""}


def changes(evidence: Evidence) -> Iterator[Section]:
    record, panel = evidence.record, evidence.posterior.panel
    meaning = sentences(
        *(each.detail if each.headline in _LABELS else sentences(*each) for each in record.context)
    )
    yield Section(
        "changes",
        *record.area,
        points=tuple(record.context),
        chart=Chart(record_chart(yearly_record(panel), panel.measure), is_small=True),
        figures=tuple(_key_figure(evidence)),
        in_brief=(
            Finding("What happened", sentences(*record.area, _zones_in_brief(evidence))),
            *[Finding("What can be concluded", meaning)] * bool(meaning),
        ),
        asks=tuple(_asks(evidence)),
    )
    if record.zones:
        compared = int((record.table["months"][:-1] > 0).sum())
        caption = f"The {MOST_ZONES} most marked changes of {compared:,}." * (compared > MOST_ZONES)
        yield Section(
            "changes",
            *record.zones,
            subject="where",
            chart=Chart(changes_chart(record.table, panel.measure), caption),
            table=_changes_table(evidence),
            small_print=(
                "These figures are the record: no forecast goes into them. If nothing had changed anywhere, "
                f"there would be at most a {FALSE_VERDICTS:.0%} chance of calling any rise or fall real. "
                "“Within chance” does not mean that nothing changed.",
            ),
        )


def rising_zones(evidence: Evidence) -> pd.DataFrame:
    """The zones whose rise is beyond chance or, if there are none, nearly so. The clearest come first."""
    zones = _moved(evidence)
    return zones[zones["recent"] > zones["baseline"]]


def _moved(evidence: Evidence) -> pd.DataFrame:
    zones = evidence.record.table.iloc[: -1 if evidence.record.zones else 0]
    real = zones["verdict"] != "unclear"
    return zones[real if real.any() else worth_watching(zones)].sort_values("p_chance", kind="stable")


def _zones_in_brief(evidence: Evidence) -> str:
    """The zones' headline, with the figures of those that moved most clearly."""
    moved, write = _moved(evidence), partial(format_recorded, measure=evidence.measure)
    if evidence.record.zones is None:
        return ""
    moves = [
        f"{row.name} {'went ' * (not place)}from {write(row.baseline)} to {write(row.recent)}"
        for place, row in enumerate(moved[:_MOST_NAMED].itertuples())
    ]
    ending = ", which is worth watching." if (moved["verdict"] == "unclear").all() else "."
    return sentences(evidence.record.zones.headline, (format_list(moves) + ending) * bool(moves))


def _key_figure(evidence: Evidence) -> Iterator[KeyFigure]:
    table, measure = evidence.record.table, evidence.measure
    area, when = table.iloc[-1], period_name(table.attrs["recent"])
    # A figure with months missing must not stand alone as the year's.
    if yearly_record(evidence.posterior.panel)["complete"].iloc[-1]:
        label = f"{capitalised(measure.combined_unit())} recorded in {when}"
        if area["months"] == YEAR and np.isfinite(area["p_chance"]) and area["recent"] == area["recorded"]:
            before = format_recorded(area["baseline"], measure)
            baseline = table.attrs["baseline"]
            yearly = " a year" * (len(baseline) > YEAR and measure.adds_up)
            label += f", against {before}{yearly} in {baseline.name} ({VERDICTS[area['verdict']].lower()})"
        yield KeyFigure(format_recorded(area["recorded"], measure), label)


def _asks(evidence: Evidence) -> Iterator[str]:
    table, rising = evidence.record.table, rising_zones(evidence)
    verdict, when = table["verdict"].iloc[-1], period_name(table.attrs["recent"])
    names = format_list(list(rising["name"]), _MOST_NAMED + 1)
    check = "starting with whether recording changed"
    if verdict == "rise":
        above_all = f", and with particular regard to {names}" * bool(names)
        yield f"Ask for a report on the causes of the rise in {when}, {check}{above_all}."
        return
    if verdict == "fall":
        yield f"Note the fall in {when}, and have it confirmed that the records are complete."
    if (rising["verdict"] == "rise").any():
        yield f"Ask for a report on the causes of the rise in {names}, {check}."
    elif names:
        yield f"Keep {names} under watch, though the rise there may be chance."


def _changes_table(evidence: Evidence) -> pd.DataFrame:
    table, measure = evidence.record.table, evidence.measure
    rows = pd.concat([table.tail(1).assign(name=evidence.naming.whole_area), notable_changes(table)])
    recent, baseline = table.attrs["recent"], table.attrs["baseline"]
    # One death more or less is no percentage.
    shares = [measure.change(*pair) + 1 for pair in zip(rows["recent"], rows["baseline"], strict=True)]
    shown = {
        "Zone": rows["name"],
        capitalised(baseline.name) + ", average" * (len(baseline) > YEAR): [
            format_recorded(value, measure) for value in rows["baseline"]
        ],
        _heading(recent): [format_recorded(value, measure) for value in rows["recent"]],
        "Change": [format_ratio(share) for share in shares],
        "Verdict": rows["verdict"].map(VERDICTS).where(rows["p_chance"].notna(), "Cannot be judged"),
    }
    if (rows["months"] < YEAR).any():
        shown["Months compared"] = rows["months"].astype(str)
    return pd.DataFrame(shown).reset_index(drop=True)


def _heading(year: Window) -> str:
    return (
        str(year.last.year) if year.last.month == YEAR else f"Year to {format_month(year.last, short=True)}"
    )


def by_year(evidence: Evidence) -> Section:
    """The record and the forecast of each zone, in the order of their names, under their total."""
    years, latest, measure = evidence.years, evidence.record.table, evidence.measure
    count, outlook = years["year"].nunique(), evidence.outlook_by_part
    recent, ahead = latest.attrs["recent"], Window.ahead(evidence.posterior.months)
    record = evidence.posterior.panel.months
    columns = {"Zone": [*latest["name"][:-1], evidence.naming.whole_area]}
    for year, rows in list(years.groupby("year"))[-MOST_YEARS:]:
        months = record[record.year == year]
        first, last = (format_month(months[end], short=True)[:3] for end in (0, -1))
        part = f" ({first}{f'–{last}' * (first != last)})" * (len(months) < YEAR)
        columns[f"{year}{part}"] = _recorded(rows, rows["months_recorded"] < len(months), evidence)
    if recent.last.month != YEAR and len(record) >= YEAR:
        gaps = ~_is_complete(evidence, recent)
        columns[_heading(recent)] = _recorded(latest, gaps, evidence)
    cells = [forecast_cells(measure, row, YEAR) for row in outlook.to_dict("records")]
    columns[f"Forecast, {_heading(ahead).replace('Year', 'year')}"], columns[RANGE] = map(
        list, zip(*cells, strict=True)
    )
    table = pd.DataFrame(columns)
    zones = table[:-1].sort_values("Zone", key=lambda names: names.str.casefold().str.normalize("NFD"))
    table = pd.concat([table.tail(1), zones], ignore_index=True) if len(zones) > 1 else zones
    used = "".join(table.iloc[:, 1:].to_numpy().ravel())
    notes = (
        "▲ and ▼ mark a rise and a fall beyond chance, each against its own baseline: for a calendar year, "
        "the same months of the year before." * ("▲" in used or "▼" in used),
        "* Some months are not on record." * ("*" in used),
        f"The workbook has all {count} years." * (count > MOST_YEARS),
        total_note(evidence.posterior) * (len(zones) > 1 and measure.adds_up),
        "Forecasts of under one a year count in the total too."
        * bool(outlook["mean"].map(measure.is_rare).any()),
    )
    subject = capitalised(measure.name) + ", as a monthly average" * (not measure.adds_up)
    return Section(
        "zones",
        f"{subject}: the record and the forecast{' for every zone' * (len(zones) > 1)}.",
        sentences(*notes),
        table=table,
    )


def _is_complete(evidence: Evidence, window: Window) -> np.ndarray:
    """For each part and then the whole area, whether all its months in the window are on record."""
    panel = evidence.parts.panel
    complete = np.asarray(panel.observed[window.covers(panel.months)].all(axis=0))
    return np.append(complete, complete[panel.observed.any(axis=0)].all())


def _recorded(rows: pd.DataFrame, gaps: pd.Series | np.ndarray, evidence: Evidence) -> list[str]:
    return [
        NO_VALUE
        if np.isnan(value)
        else _MARKS[verdict] + format_recorded(value, evidence.measure) + "*" * gap
        for value, verdict, gap in zip(rows["recorded"], rows["verdict"], map(bool, gaps), strict=True)
    ]
