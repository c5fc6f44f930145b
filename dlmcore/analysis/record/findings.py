"""What a table of changes says, and what cannot be concluded from it. Nothing here is a forecast."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from dlmcore.analysis.findings import Finding
from dlmcore.analysis.record.changes import ALL_ZONES, change_table, odd_spells
from dlmcore.measures import Measure
from dlmcore.panel import Panel
from dlmcore.windows import YEAR, Window
from dlmcore.wording import (
    NO_VALUE,
    capitalised,
    count_of,
    format_list,
    format_month,
    format_number,
    format_span,
)
from dlmcore.zones import Group

VERDICTS = {"rise": "Real rise", "fall": "Real fall", "unclear": "Within chance"}
MOST_NAMED = 4
_MOVED = {"rise": "rose", "fall": "fell"}
_LEAP = 3  # times higher or lower
_UNDONE = 0.75  # an earlier year this far towards the recent one makes the change a return
# Beside each measure: a wider one that does not depend on how injuries are graded, and a narrower.
_COMPANIONS = {
    "deaths": ("ksi",),
    "serious": ("casualties", "deaths"),
    "ksi": ("casualties", "collisions", "deaths"),
    "casualties": ("ksi", "deaths"),
    "fatal-collisions": ("ksi-collisions",),
    "ksi-collisions": ("collisions", "fatal-collisions"),
    "collisions": ("ksi", "ksi-collisions", "deaths"),
}
_GRADED = ("serious", "ksi", "ksi-collisions")


class WhatHappened(NamedTuple):
    """`area` leads. `zones` is None with one zone. `context` bears on what can be concluded."""

    table: pd.DataFrame
    area: Finding
    zones: Finding | None
    context: list[Finding]

    @property
    def findings(self) -> list[Finding]:
        return [each for each in (self.area, self.zones, *self.context) if each]


def what_happened(
    panel: Panel, baseline: str | int | None = None, *, year: int | None = None, groups: Sequence[Group] = ()
) -> WhatHappened:
    """The `change_table` for these arguments, with all its sentences."""
    table = change_table(panel, baseline, year=year, groups=groups)
    area = table.iloc[-1]
    context = [_longer_view(table, panel.measure), _other_measures(panel, table, baseline, year)]
    context += [Finding("Read with care.", text) for text in [" ".join(_cautions(panel, table))] if text]
    if (table["verdict"] != "unclear").any():
        context.append(
            Finding(
                "The record does not say why.", "Nor does a real change in one year show that it will last."
            )
        )
    zones = zones_finding(table, panel.measure) if (table["months"][:-1] > 0).sum() > 1 else None
    return WhatHappened(table, change_finding(area, panel.measure), zones, list(filter(None, context)))


def format_recorded(value: float, measure: Measure) -> str:
    """Whole numbers, but for a small average or adjusted figure, which keeps one decimal."""
    if measure.whole and np.isfinite(value):
        return format_number(round(value, 0 if value >= 10 else 1), 12)
    return format_number(value)


def format_ratio(ratio: float) -> str:
    """1.19 as +19%."""
    return (
        format_number(round(100 * (ratio - 1), 0), 12, signed=True) + "%" if np.isfinite(ratio) else NO_VALUE
    )


def period_name(recent: Window) -> str:
    """The year to June 2024; 2023."""
    return str(recent.last.year) if recent.last.month == YEAR else f"the year to {format_month(recent.last)}"


def change_finding(row: pd.Series, measure: Measure, where: str = "") -> Finding:
    """For one row of a `change_table`. `where` is such as "in Salford", and empty for the whole area."""
    recent, place = row.attrs["recent"], f" {where}".rstrip()
    when = f"in {period_name(recent)}"
    if np.isnan(row["recorded"]):
        return Finding(f"Nothing is on record{place} for {period_name(recent)}.")
    if not row["months"]:
        recorded = measure.amount(format_recorded(row["recorded"], measure))
        return Finding(
            f"The record has {recorded}{place} {when}.",
            f"It does not hold the same months of {row.attrs['baseline'].name}, so no change can be judged.",
        )
    now, before = format_recorded(row["recent"], measure), _baseline(row, measure)
    if row["months"] < YEAR:
        when = f"in {count_of(row['months'], 'comparable month')} of {period_name(recent)}"
    span = _underlying(row)
    if row["verdict"] != "unclear":
        size = f" by {format_ratio(row['ratio'])[1:]}" if 0 < row["ratio"] < np.inf else ""
        moved = f"{capitalised(measure.subject)}{place} {_MOVED[row['verdict']]}{size}"
        headline = f"{moved} to {now} {when}, from {before}."
        if row.attrs["baseline"].name == "the year before":
            headline = f"{moved} {when}, from {format_recorded(row['baseline'], measure)} to {now}."
        return Finding(headline, f"That is more than chance explains. {span}".strip())
    headline = f"No clear change{place}: {measure.amount(now)} {when}, against {before}."
    if np.isnan(row["p_chance"]):
        detail = "There is too little on record to judge how much of a difference is chance."
    elif _leans(row):
        way = "rise" if row["recent"] > row["baseline"] else "fall"
        headline = f"A possible {way}{place}: {measure.amount(now)} {when}, against {before}."
        detail = (
            f"Taken alone it would be a real {way}. With every zone looked at too, it may still be chance."
        )
    elif row["recent"] == row["baseline"] == 0:
        detail = ""
    else:
        detail = f"Chance alone could make that difference. {span}"
    if row["lone_peak"]:
        detail += " One exceptional month, such as a single large crash, weighs on these figures."
    return Finding(headline, detail.strip())


def zones_finding(table: pd.DataFrame, measure: Measure) -> Finding:
    """Which zones rose or fell by more than chance explains, and which moved unlike the rest."""
    zones = table.iloc[:-1].query("months > 0").sort_values("p_chance", kind="stable")
    looked = f"allowing for having looked at {len(zones):,} zones"
    clauses, sentences = [], []
    for verdict, moved in _MOVED.items():
        if len(found := zones[zones["verdict"] == verdict]):
            clauses.append(f"{_named(found)} {moved}")
            sentences += [f"The clearest {verdict}s are {_figures(found, measure)}."] * (len(found) > 1)
            sentences += [f"{_from_to(found.iloc[0], measure)}."] * (len(found) == 1)
    if clauses:
        headline = (
            f"{capitalised(', and '.join(clauses))}{',' * (len(clauses) > 1)} by more than chance explains."
        )
        if (zones["verdict"] == "unclear").any():
            sentences.append(f"Any other zone's change may be chance, {looked}.")
    else:
        headline = "No single zone changed by more than chance explains."
        nearest = zones[worth_watching(zones)].head(3)
        sentences.append(f"That allows for having looked at {len(zones):,} zones.")
        if len(nearest):
            sentences.append(f"Nearest to a verdict, and worth watching: {_figures(nearest, measure)}.")
    return Finding(headline, " ".join(filter(None, [*sentences, _apart(zones)])))


def against_rest_sentence(row: pd.Series) -> str:
    """For one zone's row; empty where there is no rest to compare with."""
    if not np.isfinite(row["rest_ratio"]) or np.isnan(row["p_chance"]):
        return ""
    rest = f"the rest of the area ({format_ratio(row['rest_ratio'])})"
    if row["against_rest"] == "unclear":
        return f"We cannot tell its change from that in {rest}."
    return f"It did {'worse' if row['against_rest'] == 'higher' else 'better'} than {rest}, beyond chance."


def _baseline(row: pd.Series, measure: Measure) -> str:
    window, figure = row.attrs["baseline"], format_recorded(row["baseline"], measure)
    if len(window) > YEAR:
        return f"an average of {figure} in {window.name}"
    return f"{figure} {'' if window.name.startswith('the') else 'in '}{window.name}"


def _leans(rows: pd.Series | pd.DataFrame) -> pd.Series:
    return (rows["q2.5"] > 1) | (rows["q97.5"] < 1)


def worth_watching(rows: pd.DataFrame) -> pd.Series:
    """More than would be expected of the most extreme of all the zones."""
    return (rows["p_chance"] < 0.5) & _leans(rows)


def _underlying(row: pd.Series) -> str:
    low, high = row["q2.5"], row["q97.5"]
    if not (0 < low <= high < 10):
        return "The figures are too small to put a size on the underlying change." * bool(row["ratio"] != 1)
    if low > 1 or high < 1:
        ends = sorted((low, high), key=lambda end: abs(end - 1))
        sizes = " and ".join(format_ratio(end).lstrip("+−") for end in ends)
        return f"The underlying {'rise' if low > 1 else 'fall'} is between {sizes} (95% range)."
    fall, rise = (format_ratio(end).lstrip("+−") for end in (low, high))
    return f"The underlying change lies between a fall of {fall} and a rise of {rise} (95% range)."


def _named(rows: pd.DataFrame) -> str:
    return format_list(list(rows["name"])) if len(rows) <= MOST_NAMED else f"{len(rows):,} zones"


def _from_to(row: pd.Series, measure: Measure) -> str:
    before, now = (format_recorded(row[period], measure) for period in ("baseline", "recent"))
    return f"{row['name']} went from {before} to {now}"


def _figures(rows: pd.DataFrame, measure: Measure) -> str:
    return format_list(
        [
            f"{row.name} ({format_recorded(row.baseline, measure)} to {format_recorded(row.recent, measure)})"
            for row in rows.head(MOST_NAMED).itertuples()
        ]
    )


def _apart(zones: pd.DataFrame) -> str:
    clauses = [
        f"{_named(found)} did {word}"
        for side, word in (("higher", "worse"), ("lower", "better"))
        if len(found := zones[zones["against_rest"] == side])
    ]
    if not clauses:
        return "No zone clearly moved differently from the rest."
    return f"Against the rest of the area, {', and '.join(clauses)}."


def _longer_view(table: pd.DataFrame, measure: Measure) -> Finding | None:
    """A change that only undoes the one before it is no new high or low."""
    if table.attrs["baseline"].name != "the year before":
        return None
    # The zones that the other findings name.
    clear = table["verdict"] != "unclear"
    moved = table[
        clear if clear[:-1].any() else clear | (worth_watching(table) & (table["zone"] != ALL_ZONES))
    ]
    undone = moved[(moved["earlier"] - moved["baseline"]) / (moved["recent"] - moved["baseline"]) >= _UNDONE]
    undone = undone.sort_values("p_chance")
    whole, zones = undone[undone.index == table.index[-1]], undone[undone.index != table.index[-1]]
    when = period_name(Window(table.attrs["baseline"].first - YEAR, table.attrs["baseline"].first - 1))
    if len(zones) and len(table) > 2:
        figures = [
            f"{row.name} had {format_recorded(row.earlier, measure)}" for row in zones.head(3).itertuples()
        ]
    else:
        figures = []
    if len(whole):
        area = whole.iloc[0]
        extreme = "high" if area["verdict"] == "rise" else "low"
        figures.insert(
            0,
            f"{'the area had' if figures else 'the figure was'} {format_recorded(area['earlier'], measure)}",
        )
        headline = f"The {area['verdict']} is a return to an earlier level, not a new {extreme}."
    elif figures:
        headline = f"For {_named(zones)} it is a return to an earlier level."
    else:
        return None
    return Finding(
        headline, f"In {when} {format_list(figures)}. It may be the year between that was unusual."
    )


def _other_measures(
    panel: Panel, table: pd.DataFrame, baseline: str | int | None, year: int | None
) -> Finding | None:
    """Whether the study's other measures moved too, which tells a change in grading from one on the roads."""
    own, area = panel.definition, table.iloc[-1]
    if own is None or not area["months"]:
        return None
    keys = [f"{name}:{own.road_user}".rstrip(":") for name in _COMPANIONS[own.name]]
    others = [panel.with_measure(key) for key in keys if key in panel.related]
    # One wider measure is enough, where there are two.
    others = others if len(others) < 3 else [others[0], others[-1]]
    rows = [change_table(other, baseline, year=year).iloc[-1] for other in others]
    compared = [(other, row) for other, row in zip(others, rows, strict=True) if row["months"]]
    if not compared:
        return None
    sentences = []
    for other, row in compared:
        before, now = (format_recorded(row[period], other.measure) for period in ("baseline", "recent"))
        verdict = VERDICTS[row["verdict"]].lower().replace("real", "a real")
        sentences.append(f"{capitalised(other.measure.subject)} went from {before} to {now} ({verdict}).")
    alone = area["verdict"] != "unclear" and all(row["verdict"] != area["verdict"] for _, row in compared)
    wider = any(other.definition and own.is_within(other.definition) for other, _ in compared)
    if not (alone and wider and own.name in _GRADED):
        return Finding("The other measures.", " ".join(sentences))
    way = "more" if area["verdict"] == "rise" else "less"
    sentences.append(
        f"Either injuries became {way} severe, or they were graded "
        "differently. These figures cannot tell which: ask the police whether recording changed."
    )
    return Finding(f"The {area['verdict']} is clear only in injuries graded as serious.", " ".join(sentences))


def _cautions(panel: Panel, table: pd.DataFrame) -> list[str]:
    recent, baseline = table.attrs["recent"], table.attrs["baseline"]
    cautions = []
    for spell in odd_spells(panel):
        months = pd.PeriodIndex(spell.months, freq="M")
        span = format_span(months[0], months[-1])
        if spell.kind == "step" and baseline.first < months[0] <= recent.last:
            cautions.append(f"{spell.finding} If the way of recording changed then, so did these figures.")
        elif spell.kind == "incomplete" and recent.covers(months).any():
            cautions.append(f"{span} may be incomplete. Late records would raise the latest figure.")
        elif spell.kind == "dip":
            for window, period in ((baseline, "The baseline"), (recent, "The latest period")):
                cautions += [f"{period} takes in an unusual dip, {span}."] * bool(window.covers(months).any())
    zones = table.iloc[:-1]
    leaps = (zones["recent"] >= _LEAP * zones["baseline"]) | (zones["baseline"] >= _LEAP * zones["recent"])
    if len(leapt := zones[leaps & (zones["verdict"] != "unclear")]):
        cautions.append(f"A change as large as that in {_named(leapt)} is often one of reporting: check it.")
    if table["months"].iloc[-1] and (
        short := int(((zones["months"] < YEAR) & zones["recorded"].notna()).sum())
    ):
        cautions.append(
            "Only months on record in both periods are compared, which leaves some out in "
            f"{count_of(short, 'zone')}."
        )
    return cautions
