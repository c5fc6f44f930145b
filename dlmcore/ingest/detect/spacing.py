"""How much time a row covers. Dates that come every seven days, or every three months, are not months."""

from __future__ import annotations

import re
from dataclasses import dataclass

import numpy as np

from dlmcore.arrays import Integers, Mask
from dlmcore.ingest.cells.dates import NO_MONTH, Dates, period
from dlmcore.ingest.cells.words import named
from dlmcore.ingest.choices import Choices, Question
from dlmcore.ingest.detect.occasions import day_numbers
from dlmcore.ingest.detect.vocabulary import vocabulary
from dlmcore.ingest.notes import Notes, quoted

_STARTS = vocabulary("start starting starts beginning begin commencing wc from inicio debut beginn von")
_ENDS = vocabulary("end ending ended ends we until fin ende bis")
_SPANS = {2: "pairs of months", 3: "quarters", 6: "half-years", 12: "years"}
# Among monthly rows, this many steps of a quarter in a row are a stretch of quarterly data.
QUARTERS_IN_A_ROW = 5


@dataclass(frozen=True)
class Weeks:
    """Each row covers `days` days from its `start`, counted from 1970."""

    start: Integers
    days: Integers

    @property
    def first_month(self) -> Integers:
        return month_of_day(self.start)

    @property
    def last_month(self) -> Integers:
        return month_of_day(self.start + self.days - 1)


def month_of_day(day: Integers) -> Integers:
    return day.astype("datetime64[D]").astype("datetime64[M]").astype(np.int64) + 1970 * 12


def refuse_quarters(name: str, month: Integers, crashes: bool, choices: Choices) -> None:
    """`month` holds the months of the rows that have data."""
    months, rows = np.unique(month, return_counts=True)
    steps = np.diff(months)
    if choices.date_means == "month" or len(steps) < 2 or (crashes and (len(steps) < 3 or rows.min() < 5)):
        return
    step, first, last = int(np.gcd.reduce(steps)), months[0], months[-1]
    if step == 1 or (step == 2 and len(steps) < QUARTERS_IN_A_ROW):
        stretch = re.search(f"q{{{QUARTERS_IN_A_ROW},}}", "".join(np.where(steps == 3, "q", "m")))
        if not stretch:
            return
        step, first, last = 3, months[stretch.start()], months[stretch.end()]
    span = _SPANS.get(step, f"spans of {step} months")
    raise Question(
        f"From {period(first)} to {period(last)}, {name} has rows for only one month in {step}, so it seems "
        f"to be {'quarterly' if step == 3 else f'in {span}'}. A monthly model would take {span} for months, "
        f"and its forecast of a year would be {step} times too high. Export the data by month, or say that "
        "the rows are single months.",
        "date_means",
        {"month": "each row is one month, and the months between are missing"},
    )


def find_weeks(column: str, dates: Dates, rows: Mask, choices: Choices, notes: Notes) -> Weeks | None:
    """For a table of values whose dates come every one, two or four weeks."""
    meaning = choices.date_means
    if meaning in ("day", "month") or not dates.day[rows].all():
        return None
    day = day_numbers(np.where(dates.month == NO_MONTH, dates.month.max(), dates.month), dates.day)
    seen = np.unique(day[rows])
    step = weekly_step(seen) or (7 if meaning else 0)
    if not step:
        return None
    ends = meaning == "week-end" if meaning else named(column, _ENDS)
    # A week that the new year cuts short does not run into the next.
    gaps = np.minimum(np.diff(seen), step)
    lengths = np.concatenate([[step], gaps] if ends else [gaps, [step]])
    days = lengths[np.minimum(np.searchsorted(seen, day), len(seen) - 1)]
    notes.assume(
        f"Each row covers the {step} days that {'end' if ends else 'start'} on its {quoted(column)}, "
        "and is shared among its months by days.",
        "date_means",
        bool(meaning) or named(column, _STARTS | _ENDS),
    )
    return Weeks(day - (days - 1) * ends, days)


def weekly_step(days: Integers) -> int:
    """7, 14 or 28 if these sorted, distinct days keep that step, give or take gaps; otherwise 0."""
    steps = np.diff(days)
    for step, fewest in ((7, 2), (14, 3), (28, 6)):
        exact = int((steps == step).sum())
        if exact >= max(fewest, len(steps) / 2) and np.mean(steps % step == 0) >= 0.9:
            return step
    return 0
