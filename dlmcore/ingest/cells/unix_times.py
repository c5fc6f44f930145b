"""Dates as seconds or milliseconds since 1970, as map servers export them.

Any large number could be one, so only a whole column is ever taken for them, never a cell.
"""

from __future__ import annotations

import time
from dataclasses import dataclass

import numpy as np
import pandas as pd

from dlmcore.arrays import Floats
from dlmcore.ingest.cells.numbers import is_missing
from dlmcore.ingest.cells.table import Column
from dlmcore.ingest.cells.words import CODE, COUNT, DATE, ID, MONTH, NUMBER, fold, named

HOUR, DAY = 3600, 86_400
EARLIEST = 315_532_800  # 1980; digits below it also spell a day, a month and a year
YEARS_AHEAD = 2  # ids that begin with their year, such as 2020010012345, would fall in the 2030s
_TOO_MANY_FOR_CHANCE = 6
_CLOCK = r"(?:[01]\d|2[0-3])[0-5]\d"
_MONTH, _DAY = "(?:0[1-9]|1[0-2])", r"(?:0[1-9]|[12]\d|3[01])"
_DATE_AND_CLOCK = rf"(?:\d\d{_MONTH}{_DAY}|0?(?:[1-9]|[12]\d|3[01])(?:{_MONTH}|{_DAY})\d\d){_CLOCK}"


@dataclass(frozen=True)
class UnixTimes:
    """`seconds` is NaN for a label that is no time."""

    seconds: Floats
    unit: str

    @classmethod
    def of(cls, labels: pd.Series) -> UnixTimes | None:
        """None unless most of a column's distinct cells are such times, in one unit."""
        some = labels.iloc[:: max(1, len(labels) // 200)]
        some = some[[not is_missing(label) for label in some]]
        if some.empty or some.str.fullmatch(_DATE_AND_CLOCK).all():
            return None
        for unit, per_second in (("milliseconds", 1000), ("seconds", 1)):
            seconds = _seconds(some, per_second)
            known = seconds[~np.isnan(seconds)]
            # Numbers given out in turn would all fall within a few hours.
            if 2 * len(known) > len(some) and (len(known) == 1 or np.ptp(known) >= DAY):
                return cls(_seconds(labels, per_second), unit)
        return None

    @property
    def are_midnights(self) -> bool:
        """Whether they are dates alone, stored as the midnight of some time zone, in summer or winter."""
        known = self.seconds[~np.isnan(self.seconds)]
        clocks = np.unique(known % DAY)
        summer_time = len(clocks) == 2 and np.ptp(clocks) in (HOUR, DAY - HOUR)
        noon = clocks.tolist() == [12 * HOUR]  # the usual stand-in for a time that is not known
        return (
            len(known) > 2
            and not noon
            and (len(clocks) == 1 or summer_time)
            and not (clocks % (HOUR / 4)).any()
        )

    def days(self) -> Column:
        """As ISO dates in UTC; but the midnight of a zone east of Greenwich is the evening before in UTC."""
        seconds = self.seconds
        if self.are_midnights:
            # Only New Zealand's midnight comes before 13:00 in UTC and starts the next day.
            seconds = seconds + (13 if (seconds % DAY == 11 * HOUR).any() else 11) * HOUR
        codes, days = pd.factorize(np.nan_to_num(seconds // DAY, nan=-1).astype(np.int64))
        texts = np.where(days < 0, "", days.astype("datetime64[D]").astype(str))
        return Column.of(texts.tolist()).take(codes)


def _seconds(labels: pd.Series, per_second: int) -> Floats:
    digits = labels.where(labels.str.fullmatch(r"[0-9]{9,13}(?:[.,][0-9]+)?")).str.replace(",", ".")
    seconds = digits.astype("float64[pyarrow]").to_numpy(dtype=float, na_value=np.nan) / per_second
    return np.where(
        (seconds >= EARLIEST) & (seconds < time.time() + YEARS_AHEAD * 366 * DAY), seconds, np.nan
    )


def holds_unix_times(name: str, column: Column) -> bool:
    """The name has to speak of a date, or else the values must be whole minutes, as no ids are."""
    times = None if named(name, ID | CODE | NUMBER | COUNT) else UnixTimes.of(column.labels)
    if times is None:
        return False
    if (named(name, DATE | MONTH) and fold(name) != "data") or fold(name).endswith(
        ("date", "datum", "epoch")
    ):
        return True
    known = times.seconds[~np.isnan(times.seconds)]
    rounded = not (known % 10_000).any()
    return len(known) >= _TOO_MANY_FOR_CHANCE and not (known % 60).any() and not rounded
