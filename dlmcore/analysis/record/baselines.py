"""The two periods of a comparison, as users name them."""

from __future__ import annotations

import re

import pandas as pd

from dlmcore.errors import InputError
from dlmcore.windows import YEAR, Window
from dlmcore.wording import format_span, spelled

YEAR_BEFORE = "1y"


def recent_window(record: pd.PeriodIndex, year: int | None = None) -> Window:
    """The last twelve months, or a calendar year."""
    if year is None:
        return Window.last_year(record)
    if not record[0].year <= year <= record[-1].year:
        raise InputError(f"There is no record of {year}. The data covers {_span(record)}.")
    return Window.calendar(year)


def baseline_window(record: pd.PeriodIndex, recent: Window, baseline: str | int | None = None) -> Window:
    """From "3y" for the three years before `recent`, or calendar years such as 2019 or "2017-2019"."""
    text = YEAR_BEFORE if baseline is None else str(baseline).strip().lower()
    if before := re.fullmatch(r"([1-9]\d?) ?y(?:ears?)?", text):
        years = int(before[1])
        name = "the year before" if years == 1 else f"the {spelled(years)} years before"
        window = Window(recent.first - years * YEAR, recent.first - 1, name)
    elif calendar := re.fullmatch(r"([12]\d{3})(?: ?(?:-|–|to) ?([12]\d{3}))?", text):
        window = Window.calendar(*sorted((int(calendar[1]), int(calendar[2] or calendar[1]))))
    else:
        raise InputError(
            f"{baseline!r} is not a baseline. Give a year, such as 2019; years, such as 2017-2019; "
            "or 3y for the three years before."
        )
    if window.last >= recent.first:
        raise InputError(f"The baseline must end before the period that it is compared with, {recent.span}.")
    if text != YEAR_BEFORE and window.first < record[0]:
        raise InputError(
            f"The baseline, {window.span}, begins before the data, which covers {_span(record)}."
        )
    return window


def baselines_on_offer(record: pd.PeriodIndex) -> dict[str, str]:
    """For the last twelve months: each baseline that the record holds, as typed and in words."""
    recent = Window.last_year(record)
    years = range(record[0].year + (record[0].month > 1), recent.first.year)
    typed = [YEAR_BEFORE, *(f"{count}y" for count in (3, 5) if len(record) >= (count + 1) * YEAR)]
    typed += [str(year) for year in reversed(years)]
    typed += [f"{year - count + 1}-{year}" for count in (3, 5) for year in reversed(years[count - 1 :])]
    return {each: baseline_window(record, recent, each).name for each in typed}


def _span(record: pd.PeriodIndex) -> str:
    return format_span(record[0], record[-1])
