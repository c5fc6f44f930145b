"""Unfolding tables that have months or zones across into a row per zone and month."""

from __future__ import annotations

import calendar
import re
from collections import Counter
from collections.abc import Collection
from dataclasses import dataclass, replace

import numpy as np

from dlmcore.errors import InputError
from dlmcore.ingest.cells.dates import NO_MONTH, Dates, is_date, months_of, period, read_dates, year_of
from dlmcore.ingest.cells.numbers import is_missing, is_number, is_numeric
from dlmcore.ingest.cells.table import Column, Table, distinct
from dlmcore.ingest.cells.words import (
    CASUALTIES,
    CODE,
    COUNT,
    DATE,
    ID,
    MONTH,
    YEAR,
    ZONE,
    X,
    Y,
    fold,
    is_total,
    named,
)
from dlmcore.ingest.choices import Choices, Question
from dlmcore.ingest.detect.melting import melt
from dlmcore.ingest.detect.occasions import day_numbers
from dlmcore.ingest.detect.places.coordinate_columns import pair_inside
from dlmcore.ingest.detect.places.matching import Matcher
from dlmcore.ingest.detect.places.zone_columns import zone_columns
from dlmcore.ingest.detect.roles import is_daily
from dlmcore.ingest.detect.spacing import weekly_step
from dlmcore.ingest.detect.time_columns import TWO_YEARS, TimeColumns, find_time_columns, find_year_column
from dlmcore.ingest.detect.vocabulary import KIND
from dlmcore.ingest.files.headers import spread_right
from dlmcore.ingest.geo.boundaries import FEATURE_NUMBER, Boundaries
from dlmcore.ingest.notes import Notes, listing, quoted

SOLE_MEASURE = "value"


@dataclass(frozen=True)
class Unfolded:
    """A long table. For one that was wide, the columns that unfolding made."""

    table: Table
    layout: str | None = None
    time: TimeColumns | None = None
    zone: str | None = None
    measures: tuple[str, ...] = ()


def unfold(
    table: Table, choices: Choices, boundaries: Boundaries | None, notes: Notes, side_file: bool = False
) -> Unfolded:
    """A `side_file` of covariates may have years across, and zones across only if they are known."""
    if choices.layout == "crashes":
        return Unfolded(table)
    table = _fill_down(table, notes)
    found = None
    if choices.layout == "months-across" or not (choices.layout or choices.date or choices.month):
        found = _months_across(table, choices, notes, yearly=side_file)
    if not found and (
        choices.layout == "zones-across" or not (choices.layout or choices.zone or choices.one_area)
    ):
        found = _zones_across(table, choices, boundaries, known_only=side_file)
    if not found and choices.layout in ("months-across", "zones-across"):
        across = choices.layout.split("-")[0]
        raise Question(f"The header of {table.name} does not list {across}. Which row does?", "header_row")
    return found or Unfolded(table)


def _fill_down(table: Table, notes: Notes) -> Table:
    """Merged cells and pivot tables name a zone or a year once, above a block of blanks."""
    for name in list(table.columns)[:3]:
        filled = np.flatnonzero(~table[name].blank)
        if not len(filled) or filled[0] > 0 or len(filled) > 0.6 * len(table):
            continue
        blocks = np.diff(filled, append=len(table))
        size, times = Counter(blocks[blocks > 1].tolist()).most_common(1)[0]
        of_years = named(name, YEAR) and year_of(table[name].cell(0)) > 0
        is_label = of_years or named(name, ZONE | CODE | MONTH) or not is_numeric(table[name])
        if is_label and times * size >= 0.6 * len(table) and (times > 1 or of_years):
            notes.say(f"Blank cells in column {quoted(name)} were taken to repeat the cell above.")
            table = replace(
                table, columns=table.columns | {name: table[name].take(np.repeat(filled, blocks))}
            )
    return table


def _levels(table: Table) -> list[list[str]]:
    return [spread_right(row) for row in table.header[:-1]] + table.header[-1:]


def _split_heading(text: str, serials: bool) -> tuple[str, str]:
    """The date in a heading such as "2020-01" or "crashes_2020_01", and the rest."""
    if is_date(text, serials):
        return text, ""
    found = re.fullmatch(r"(\D*?)[ _.]*(\d{4}[-_./ M]*\d\d?|[^\W\d_]{3,}[-_. ]+\d{4})(?:[ _]+(\D+))?", text)
    return (found[2], f"{found[1]} {found[3] or ''}".strip()) if found and is_date(found[2]) else ("", text)


def _months_across(table: Table, choices: Choices, notes: Notes, yearly: bool) -> Unfolded | None:
    names, levels = list(table.columns), _levels(table)
    for level, row in enumerate(levels):
        serials = sum(cell.isdecimal() and len(cell) == 5 for cell in row) >= 2 and _step_by_months(row)
        split = [_split_heading(cell, serials or not is_number(cell)) for cell in row]
        dated = [index for index, (date, _) in enumerate(split) if date]
        if len(dated) < 1 or (len(dated) < len(names) - 4 and len(dated) < 3) or _has_own_dates(table, dated):
            continue
        headings = Table.of(
            table.name,
            {"header": Column.of([split[index][0] for index in dated])},
            np.full(len(dated), table.line[0] - 1),
        )
        dates = read_dates(headings, "header", choices.date_order, None, notes)
        when = {
            index: str(period(month)) + (f"-{day:02}" if day else "")
            for index, month, day in zip(dated, dates.month, dates.day, strict=True)
            if month != NO_MONTH
        }
        rest = [[part for _, part in split], *levels[level + 1 :], *levels[:level]]
        if when:
            return _melt_months(table, when, rest, "month", notes)
    return _month_names_across(table, levels, choices, notes) or _years_across(table, levels, notes, yearly)


def _step_by_months(row: list[str]) -> bool:
    days = sorted({int(cell) for cell in row if cell.isdecimal() and len(cell) == 5})
    return len(days) > 1 and all(28 <= step <= 31 for step in np.diff(days))


def _has_own_dates(table: Table, across: list[int]) -> bool:
    """Codes such as 200101 head the columns of a table whose months run down."""
    others = [name for index, name in enumerate(table.columns) if index not in across][:5]
    others = [name for name in others if named(name, DATE | MONTH) or not is_numeric(table[name])]
    return any(table[name].share(is_date) > 0.8 for name in others)


def _month_column(table: Table, across: Collection[int]) -> str | None:
    for index, name in enumerate(table.columns):
        if index not in across and (fold(name) in MONTH or table[name].share(_names_a_month) > 0.8):
            return name
    return None


def _names_a_month(cell: str) -> bool:
    return len(cell) > 2 and months_of([cell], digits=False)[0] > 0


def _month_names_across(
    table: Table, levels: list[list[str]], choices: Choices, notes: Notes
) -> Unfolded | None:
    for level, row in enumerate(levels):
        others, spelt = levels[level + 1 :] + levels[:level], months_of(row, digits=False)
        in_words = len(set(spelt) - {0}) >= 2
        months = {index: month for index, month in enumerate(spelt if in_words else months_of(row)) if month}
        if len(months) < max(2, min(6, len(row) - 4)) or _has_own_dates(table, list(months)):
            continue
        if years := next((other for other in others if all(year_of(other[index]) for index in months)), None):
            when = {index: f"{year_of(years[index])}-{month:02}" for index, month in months.items()}
            return _melt_months(
                table, when, [other for other in others if other is not years], "month", notes
            )
        if (in_words or len(set(months.values())) == 12) and not _month_column(table, months):
            return _melt_years(table, months, others, choices, notes)
    return None


def _melt_years(
    table: Table, months: dict[int, int], rest: list[list[str]], choices: Choices, notes: Notes
) -> Unfolded:
    """For a row per zone and year."""
    stub = table.only(*(name for index, name in enumerate(table.columns) if index not in months))
    name = table.require(choices.year, "year") if choices.year else find_year_column(stub)
    found = _melt_months(
        table, {index: f"{month:02}" for index, month in months.items()}, rest, "month", notes
    )
    melted, key = found.table, found.time.date if found.time else None
    assert key
    years = melted[name] if name else Column.filled(_year_in_title(table, notes), len(melted))
    order = list(dict.fromkeys(months.values()))
    # April to March is a financial year, whose last months fall in the next calendar year.
    start = order[0] if set(np.diff(order)) == {1, -11} else 1
    spans = [TWO_YEARS.fullmatch(label) for label in years.labels]
    if start > 1 and not any(spans) and not choices.financial_year:
        raise Question(
            f"The months of {table.name} start in {calendar.month_name[start]}, "
            "so each row covers two calendar years. "
            "Which of them does the row name?",
            "financial_year",
            {"start": "the year in which it starts", "end": "the year in which it ends"},
        )
    if start == 1 and name:
        return replace(found, time=TimeColumns(year=name, month=key))
    firsts = [
        int(span[1]) if span else year_of(label) - (start > 1 and choices.financial_year == "end")
        for span, label in zip(spans, years.labels, strict=True)
    ]
    dates = [
        f"{firsts[year] + (int(month) < start)}-{month}" if firsts[year] > 0 else years.labels[year]
        for year, month in zip(years.codes, melted[key].cells(), strict=True)
    ]
    columns = {other: column for other, column in melted.columns.items() if other != name}
    return replace(found, table=replace(melted, columns=columns | {key: Column.of(dates)}))


def _year_in_title(table: Table, notes: Notes) -> str:
    sheet = table.name.partition("(sheet ")[2]
    for text in (sheet, " ".join(row[0] for row in table.header), table.titles, table.name):
        years = set(re.findall(r"(?<![\d/-])(?:19|20)\d\d(?![/-]?\d)", text))
        if len(years) == 1:
            notes.warn(
                f"{table.name} has no column of years. Its year, {min(years)}, "
                "was taken from its title or name."
            )
            return min(years)
    raise Question(
        f"{table.name} has months across but no year. Add a column of years, or say which it is.", "year"
    )


def _years_across(table: Table, levels: list[list[str]], notes: Notes, yearly: bool) -> Unfolded | None:
    when = {index: str(year_of(cell)) for index, cell in enumerate(levels[-1]) if year_of(cell)}
    if not when or _has_own_dates(table, list(when)):
        return None
    month = _month_column(table, when)
    if not month and not yearly:
        return None
    found = _melt_months(table, when, levels[:-1], "year", notes)
    return replace(found, time=TimeColumns(year=found.time.date if found.time else None, month=month))


def _melt_months(
    table: Table, when: dict[int, str], rest: list[list[str]], title: str, notes: Notes
) -> Unfolded:
    names = list(table.columns)
    measure = _measures(when, rest)
    when = {index: month for index, month in when.items() if index in measure}
    between = [name for index, name in enumerate(names) if index not in when and min(when) < index]
    ignored = [name for name in between if is_numeric(table[name]) and fold(name) not in YEAR | ZONE]
    if ignored:
        tell = (
            notes.say
            if all(is_total(name) or re.search(r"^\d{4}($| )|\bQ[1-4]\b", name) for name in ignored)
            else notes.warn
        )
        tell(f"Columns of {table.name} that are not months were left out: {listing(ignored)}.")
    stub = [
        name
        for index, name in enumerate(names)
        if index not in when and not (name in ignored and is_total(name))
    ]
    melted, key, measures = melt(table, stub, when, measure, title)
    return Unfolded(melted, "months-across", TimeColumns(date=key), None, measures)


def _measures(keys: dict[int, str], rest: list[list[str]]) -> dict[int, str]:
    """What each column measures, from the header's other rows. Those of one column per key say nothing."""
    if len(set(keys.values())) == len(keys) and not any(
        is_total(row[index]) for row in rest for index in keys
    ):
        shared = [row[min(keys)] for row in rest if len({row[index] for index in keys}) == 1]
        return dict.fromkeys(
            keys, next((text for text in shared if len(text) > 1 and not year_of(text)), SOLE_MEASURE)
        )
    telling = [row for row in rest if not all(year_of(row[index]) for index in keys)]
    measure = {
        index: " ".join(filter(None, (row[index] for row in telling))) or SOLE_MEASURE for index in keys
    }
    times = Counter(measure.values())
    # A merged heading spreads over the yearly total that follows it.
    return {index: name for index, name in measure.items() if times[name] > 1 or max(times.values()) == 1}


def _zones_across(
    table: Table, choices: Choices, boundaries: Boundaries | None, known_only: bool
) -> Unfolded | None:
    try:
        time = find_time_columns(table, choices)
    except InputError:
        return None
    names, levels, sample = list(table.columns), _levels(table), table.sample
    repeats = 1 - distinct(*(sample[name].codes for name in time.names)) / len(sample)
    if repeats > 0.95 and not choices.layout:
        return None
    wanted = {table.find(name) for name in (*choices.covariate, choices.exposure or "")}
    across = [
        index
        for index, name in enumerate(names)
        if name not in (*time.names, *wanted)
        and (is_numeric(sample[name]) or sample[name].share(is_missing) == 1 or sample[name].blank.all())
    ]
    if not across:
        return None
    rows = [[row[index] for index in across] for row in levels]
    matched = [_matched(row, boundaries) for row in rows]
    level = max(
        range(len(rows)),
        key=lambda level: (matched[level], len(set(rows[level])) * (not _are_measures(rows[level])), level),
    )
    headings = [heading for heading in rows[level] if not is_total(heading)]
    if not choices.layout and not matched[level] >= max(len(set(headings)) / 2, 1):
        stub = sample.only(*(name for name in names if name not in time.names))
        has_zones = any(
            named(name, ZONE) and not is_numeric(stub[name]) for name in zone_columns(stub, (), None)
        )
        if (
            known_only
            or len(set(headings)) < 2
            or repeats > 0.2
            or has_zones
            or _are_measures(headings)
            or choices.value in names
            or _lists_crashes(sample, time, headings, boundaries, choices)
        ):
            return None
    when = {index: levels[level][index] or names[index] for index in across}
    measure = _measures(when, levels[:level] + levels[level + 1 :])
    when = {index: zone for index, zone in when.items() if index in measure}
    melted, key, measures = melt(
        table, [name for index, name in enumerate(names) if index not in when], when, measure, "zone"
    )
    return Unfolded(melted, "zones-across", time, key, measures)


def _lists_crashes(
    sample: Table, time: TimeColumns, headings: list[str], boundaries: Boundaries | None, choices: Choices
) -> bool:
    """Whether columns of numbers are the details of crashes, which come on no regular dates."""
    if choices.x or choices.y or choices.hexagons or pair_inside(sample, time.names, boundaries, choices.crs):
        return True
    if sum(named(heading, KIND) for heading in headings) > len(headings) / 2:
        return True
    try:
        dates = time.read(sample, choices.date_order, None, Notes())
    except InputError:
        return False
    dated = dates.month != NO_MONTH
    dates = Dates(dates.month[dated], dates.day[dated])
    days = np.unique(day_numbers(dates.month, dates.day))
    several_a_month = len(days) > 1.5 * distinct(dates.month) and len(days) > 5
    return several_a_month and is_daily(dates) and not weekly_step(days) and len(days) < int(np.ptp(days)) / 2


def _matched(headings: list[str], boundaries: Boundaries | None) -> int:
    keys = [key for key in boundaries.keys if key != FEATURE_NUMBER] if boundaries else []
    return max(
        (sum(map(bool, map(Matcher(boundaries.values(key)), set(headings)))) for key in keys if boundaries),
        default=0,
    )


def _are_measures(headings: list[str]) -> bool:
    telling = (COUNT | CASUALTIES | ID | X | Y | {"zone"}) - {"total", "n", "east", "north", "x", "y"}
    return any(fold(heading) in telling for heading in headings) or {"x", "y"} <= set(map(fold, headings))
