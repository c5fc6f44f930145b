"""Dates in any usual spelling, taken as written: a time of day or a time zone never moves one."""

from __future__ import annotations

import calendar
import datetime
import re
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import lru_cache, partial

import numpy as np
import pandas as pd

from dlmcore.arrays import Integers
from dlmcore.errors import InputError
from dlmcore.ingest.cells.month_names import month_numbers
from dlmcore.ingest.cells.table import Column, Table
from dlmcore.ingest.cells.unix_times import UnixTimes
from dlmcore.ingest.cells.words import words
from dlmcore.ingest.choices import Question
from dlmcore.ingest.notes import Notes, quoted

NO_MONTH = -1
YEARS = range(1900, 2200)
LAST_SHORT_YEAR = 68  # as in strptime: 68 is 2068 and 69 is 1969
SERIAL_DAYS = range(18264, 73051)  # 1950 to 2099, as a spreadsheet counts days
SERIAL_ORIGIN = datetime.date(1899, 12, 30)

_TIME = (
    r"(?:T|[ ,:_]+|^)(?:at )?\d{1,2}[:h]\d{2}(?::\d{2}(?:[.,]\d+)?)? ?(?:[AaPp]\.? ?[Mm]\.?)?"
    r" ?(?:Z|UTC|[A-Z]{2,3}T)?(?: ?[-+]\d{2}(?::?\d{2})?)?"
)
_COMPACT_TIME = (
    r"^(\d{8})T?(?:\d{4}|\d{6})Z?$|^(\d{5})[.,]\d+$|^(\d{6}|\d{8})[.,]0+$|^(\S{8,10}) \d\d?\.\d\d(?:\.\d\d)?$"
)

Date = tuple[int, int, int]  # the day is 0 where none is given
Readings = dict[str, Date]  # by what comes first; the key is "" where there is no doubt


@dataclass(frozen=True)
class Dates:
    """`month` counts months from the year 0 and is NO_MONTH where unreadable; `day` is 0 where not given."""

    month: Integers
    day: Integers
    order: str | None = None  # what comes first, if that had to be decided


def period(month: int) -> pd.Period:
    return pd.Period(year=int(month) // 12, month=int(month) % 12 + 1, freq="M")


def month_number(month: pd.Period) -> int:
    return int(month.year * 12 + month.month - 1)


def _year(text: str) -> int:
    number = int(text)
    return number if len(text) != 2 else number + (2000 if number <= LAST_SHORT_YEAR else 1900)


def _valid(options: Readings) -> Readings:
    return {
        order: (year, month, day)
        for order, (year, month, day) in options.items()
        if year in YEARS and 1 <= month <= 12 and day <= calendar.monthrange(year, month)[1]
    }


def _readings(text: str, names: dict[str, int], serials: bool) -> Readings:
    if len(text) > 60:
        return {}
    if re.fullmatch(r"\d[.,]\d+[eE]\+?0?[4-7]", text):
        text = str(int(float(text.replace(",", "."))))
    numbers = [word for word in words(text) if word.isdecimal()]
    letters = [word for word in words(text) if not word.isdecimal()]
    if any(word not in names for word in letters):
        return {}
    if months := [names[word] for word in letters if names[word]]:
        # In "mar 3 ene" the first word is a weekday. Jan-Mar 2020 is not one month.
        return {} if len(set(months)) > 1 and len(numbers) < 2 else _valid(_with_name(months[-1], numbers))
    if len(numbers) == 1 and not text.startswith("-"):
        digits = numbers[0]
        if serials and len(digits) == 5 and int(digits) in SERIAL_DAYS:
            date = SERIAL_ORIGIN + datetime.timedelta(int(digits))
            return {"": (date.year, date.month, date.day)}
        numbers = (
            [digits[:4], digits[4:6], digits[6:]][: len(digits) // 2 - 1] if len(digits) in (6, 8) else []
        )
        if serials and len(digits) == 8 and not _valid(_in_digits(numbers)):
            numbers = [digits[:2], digits[2:4], digits[4:]]
    return _valid(_in_digits(numbers)) if serials or sum(map(len, numbers)) > 4 or len(numbers) > 2 else {}


def _with_name(month: int, numbers: list[str]) -> Readings:
    if len(numbers) == 1:
        return {"": (_year(numbers[0]), month, 0)}
    if len(numbers) != 2:
        return {}
    year, day = numbers if len(numbers[0]) == 4 else numbers[::-1]
    return {"": (_year(year), month, int(day))}


def _in_digits(numbers: list[str]) -> Readings:
    lengths = [len(number) for number in numbers]
    if len(numbers) == 2 and sorted(lengths) in ([1, 4], [2, 4]):
        year, month = numbers if lengths[0] == 4 else numbers[::-1]
        return {"": (int(year), int(month), 0)}
    if lengths in ([2, 2], [1, 2]):
        first, last = numbers
        return {"month": (_year(last), int(first), 0), "year": (_year(first), int(last), 0)}
    if len(numbers) != 3:
        return {}
    first, second, last = numbers
    if lengths[0] == 4:
        return {"": (int(first), int(second), int(last))}
    options = {
        "day": (_year(last), int(second), int(first)),
        "month": (_year(last), int(first), int(second)),
        "year": (_year(first), int(second), int(last)),
    }
    return {order: date for order, date in options.items() if date[2]}


def _names(texts: Sequence[str]) -> dict[str, int]:
    return month_numbers(frozenset(word for text in texts for word in words(text) if not word.isdecimal()))


def _without_time(labels: pd.Series) -> Column:
    text = labels.str.replace(_TIME, " ", regex=True).str.replace(_COMPACT_TIME, r"\1\2\3\4", regex=True)
    return Column.of(text.to_numpy(dtype=object))


@lru_cache(maxsize=1 << 14)
def is_date(text: str, serials: bool = False) -> bool:
    """`serials` admits what is a date only in a column known to hold dates: 43831, 01/20, 15012020."""
    text = re.sub(_COMPACT_TIME, r"\1\2\3\4", re.sub(_TIME, " ", text).strip())
    has_year = re.search(r"\d{2}", text) and not re.fullmatch(r"-?\d{1,3}[.,](?!(19|20)\d\d$)\d+", text)
    return bool(has_year and _readings(text, _names([text]), serials))


def _days(labels: pd.Series, name: str, notes: Notes) -> Column:
    """The date of each label, without its time."""
    if times := UnixTimes.of(labels):
        clock = "to be stored as its local midnight" if times.are_midnights else "in UTC, not as local"
        notes.say(f"{quoted(name)} counts {times.unit} since 1970. Each date was taken {clock}.")
        return times.days()
    if labels.head(1000).str.contains(r":.*(?:Z|UTC|GMT|\+00:?(?:00)?)$").any():
        notes.say(f"The times in {quoted(name)} are in UTC. Each date was taken as written, not as local.")
    return _without_time(labels)


def _label_readings(days: Column) -> tuple[list[str], list[Readings], Integers]:
    texts = days.labels.tolist()
    if any(re.fullmatch(r"\d{4}\.0\d", text) for text in texts):
        # A spreadsheet that takes 2020.10 for a number drops its last digit.
        texts = [text + "0" if re.fullmatch(r"\d{4}\.1", text) else text for text in texts]
    names = _names([text for text in texts if re.search(r"\d\d", text) and len(text) <= 60])
    return texts, [_readings(text, names, serials=True) for text in texts], days.codes


def _possible_orders(readings: list[Readings]) -> list[str]:
    """The orders that the whole column allows, or none if the order is of no account."""
    doubtful = [each for each in readings if each and "" not in each]
    fits = {order: sum(order in each for each in doubtful) for order in ("day", "month", "year")}
    orders = [order for order, count in fits.items() if count and count == max(fits.values())]
    dates = {order: {each[order] for each in doubtful if order in each} for order in orders}
    monthly = [
        order for order in orders if len(dates[order]) > 2 and {day for *_, day in dates[order]} == {1}
    ]
    if len(monthly) == 1:
        return monthly
    if "year" in orders and len(orders) > 1:
        # Days taken for years scatter the dates over three decades.
        span = {order: max(dates[order])[0] - min(dates[order])[0] + 1 for order in orders}
        others = min(years for order, years in span.items() if order != "year")
        latest = {order: max(dates[order])[0] for order in orders}
        if span["year"] > others or latest["year"] > datetime.date.today().year >= min(latest.values()):
            orders.remove("year")
        elif 3 * span["year"] <= others and len(dates["year"]) > 12:
            return ["year"]
    same = all(len({each[order][:2] for order in orders if order in each}) <= 1 for each in doubtful)
    return orders[:1] if same and len(doubtful) > 1 else orders


def _contradicts(readings: list[Readings], order: str) -> bool:
    return any(each and not {"", order} & each.keys() for each in readings)


def read_dates(table: Table, name: str, chosen: str | None, usual: str | None, notes: Notes) -> Dates:
    """`usual` is the order that the publisher is known to use, for when the column leaves it open."""
    month, day = np.full(len(table), NO_MONTH, np.int32), np.zeros(len(table), np.int8)
    parts = [
        (rows, column, *_label_readings(_days(column.labels, name, notes)))
        for _, rows, column in table.by_file(name)
    ]
    allowed = [_possible_orders(part[3]) for part in parts]
    settled = {orders[0] for orders in allowed if len(orders) == 1}
    for (rows, column, texts, readings, codes), orders in zip(parts, allowed, strict=True):
        place = partial(_first_place, table, name, rows.start, codes[column.codes])
        order = orders[0] if orders else ""
        hints = [usual, *(settled if len(settled) == 1 else ())]
        hint = next((each for each in hints if each in orders), None)
        if chosen and orders and not _contradicts(readings, chosen):
            order = chosen
        elif hint or len(orders) == 1:
            order = hint or order
            if chosen:
                where = table.files[table.file[rows.start]]
                notes.warn(
                    f"The dates of {where} cannot have the {chosen} first; they have the {order} first."
                )
        elif orders:
            raise _which_order(place, texts, readings, orders)
        if order and _contradicts(readings, order):
            raise _mixed_order(place, texts, readings, order)
        if order:
            notes.say(f"Dates in {quoted(name)} were read with the {order} first.", "date_order")
        dates = np.array([each.get("") or each.get(order) or (0, 0, 0) for each in readings]).reshape(-1, 3)
        month[rows] = (dates[:, 0] * 12 + dates[:, 1] - 1)[codes][column.codes]
        day[rows] = dates[:, 2][codes][column.codes]
    return Dates(month, day, settled.pop() if len(settled) == 1 else None)


def _first_place(table: Table, name: str, start: int, codes: Integers, label: int) -> str:
    return table.place(start + int(np.argmax(codes == label)), name)


def _which_order(
    place: Callable[[int], str], texts: list[str], readings: list[Readings], orders: list[str]
) -> Question:
    differ = [len({each[order][:2] for order in orders if order in each}) for each in readings]
    label = int(np.argmax(differ))
    spelt = {
        order: f"{day or ''} {calendar.month_name[month]} {year}".strip()
        for order, (year, month, day) in readings[label].items()
        if order in orders
    }
    return Question(
        f"{place(label)}: the date {quoted(texts[label])} is ambiguous, "
        "and no other date settles it. What comes first?",
        "date_order",
        spelt,
    )


def _mixed_order(
    place: Callable[[int], str], texts: list[str], readings: list[Readings], order: str
) -> InputError:
    label = next(index for index, each in enumerate(readings) if _contradicts([each], order))
    return InputError(
        f"{place(label)}: {quoted(texts[label])} cannot be read with the {order} first, "
        "as other dates there are. Write all the dates of a file in the same order."
    )


def year_of(text: str, short: bool = False) -> int:
    """The year that a cell holds, or 0. `short` admits years of one or two digits."""
    if re.fullmatch(r"\d[.,]\d+[eE]\+?0?3", text):
        text = f"{float(text.replace(',', '.')):.0f}"
    found = re.fullmatch(r"(\d[,. ]?\d{3}|\d{1,2})(?:[.,]0+)? ?(?:[年년*]|[(\[]?[pP][)\]]?)?", text)
    digits = re.sub(r"\D", "", found[1]) if found else ""
    year = _year(digits.zfill(2)) if len(digits) == 4 or (digits and short) else 0
    return year if year in YEARS else 0


def months_of(texts: Sequence[str], digits: bool = True) -> list[int]:
    """The month of the year that each cell names or numbers, or 0."""
    names, found = _names([text for text in texts if len(text) <= 30]), []
    for text in texts:
        if re.fullmatch(r"\d+[.,]\d+([eE]\+?0?[01])?", text):
            text = f"{float(text.replace(',', '.')):g}"
        meant = {int(word[:9]) if word.isdecimal() else names.get(word, 99) for word in words(text)} - {0}
        spelt = digits or any(names.get(word) for word in words(text))
        found.append(meant.pop() if len(meant) == 1 and max(meant) <= 12 and spelt and text[0] != "-" else 0)
    return found


def read_years(column: Column) -> Integers:
    return np.array([year_of(label, short=True) for label in column.labels], np.int32)[column.codes]


def read_year_and_month(table: Table, year: str, month: str) -> Dates:
    years = read_years(table[year])
    months = np.array(months_of(table[month].labels.tolist()), np.int32)[table[month].codes]
    both = np.where((years > 0) & (months > 0), years * 12 + months - 1, NO_MONTH)
    return Dates(both, np.zeros(len(table), np.int8))
