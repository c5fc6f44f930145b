"""Ways to split crashes: by hour, by weekday, and by any column that holds a few categories."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from dlmcore.arrays import Floats, Integers
from dlmcore.ingest.cells.table import Column, Table, distinct
from dlmcore.ingest.cells.words import CASUALTIES, DATE, ID, heading_words, is_unknown, named
from dlmcore.ingest.details.crashes import Topic
from dlmcore.ingest.detect.occasions import day_numbers
from dlmcore.ingest.rows.dated import DatedRows

BAND = 3  # hours
WEEKDAYS = ("Monday", "Tuesday", "Wednesday", "Thursday", "Friday", "Saturday", "Sunday")
MOST_LEVELS, MOST_SHOWN = 30, 10  # a column with more is no category; of the rest, the commonest are shown
AGES = {"Under 16": 0, "16 to 24": 16, "25 to 44": 25, "45 to 64": 45, "65 and over": 65}
_AGE = {"age", "edad", "edat", "alter", "idade", "leeftijd"}
_ALREADY_SPLIT = CASUALTIES | DATE | {"severity", "adjusted"}


class Rows(NamedTuple):
    """Rows of crashes or of people, each with its crash and what it adds to the measure."""

    table: Table
    crash: Integers
    weight: Floats


def hours(rows: Rows, columns: Sequence[str]) -> Topic | None:
    """From times such as 17:45, 5:45 PM or 1745, or from whole hours."""
    names = [f"{start:02}:00 to {start + BAND:02}:00" for start in range(0, 24, BAND)]
    for column in map(rows.table.__getitem__, columns):
        time = column.labels.str.extract(r"(?i)(?:^|[ T])(\d{1,2})[:h]\d\d[:.\d]* ?([ap](?=\.?m))?")
        hour, half = _numbers(time[0]), time[1].str.lower()
        hour = np.where(half.notna(), hour % 12 + 12 * (half == "p"), hour)
        if np.isnan(hour).all():
            hour = _numbers(column.labels)
            hour = hour // 100 if (hour > 100).mean() > 0.5 else hour
        level = np.where((hour >= 0) & (hour <= 24), hour % 24 // BAND, -1).astype(int)
        if topic := _topic(rows, names, level[column.codes]):
            return topic
    return None


def weekdays(rows: Rows, dated: DatedRows, first: Integers) -> Topic | None:
    """`first` places the rows in the table of `dated`."""
    when = dated.columns.occasion.read(dated.table, dated.dates, np.zeros(len(dated.table), int), first)
    if distinct(when.day) < len(WEEKDAYS):  # as when each is dated the first of its month
        return None
    # The first day of 1970 was a Thursday.
    return _topic(rows, WEEKDAYS, np.where(when.day > 0, (day_numbers(when.month, when.day) + 3) % 7, -1))


def categories(rows: Rows, columns: Sequence[str], zone: Integers, month: Integers) -> dict[str, Topic]:
    """By column. One that only restates the zone or the month, both given by crash, is left out."""
    found = {}
    for name in columns:
        if named(name, _ALREADY_SPLIT) or (named(name, ID) and not named(name, frozenset({"number"}))):
            continue
        column = rows.table[name]
        is_age = heading_words(name) & _AGE and len(column.labels) > MOST_LEVELS
        topic = _by_age(rows, column) if is_age else _by_label(rows, column)
        if topic and not any(_restates(topic, each[topic.crash]) for each in (zone, month)):
            found[name] = topic
    return found


def _by_age(rows: Rows, column: Column) -> Topic | None:
    age = _numbers(column.labels)
    level = np.where(age < 120, np.searchsorted(list(AGES.values()), age, side="right") - 1, -1)
    return _topic(rows, list(AGES), level[column.codes])


def _by_label(rows: Rows, column: Column) -> Topic | None:
    if len(column.labels) > MOST_LEVELS:
        return None
    labels, counts = column.labels.tolist(), column.counts
    known = np.array([label not in ("", "-1") and not is_unknown(label) for label in labels], bool)
    shown = [place for place in np.argsort(-counts, kind="stable") if known[place]][:MOST_SHOWN]
    # Values that seldom repeat, such as names in a small file, would show single records.
    shown = [place for place in shown if counts[place] >= 5]
    if not np.isnan((numbers := _numbers(column.labels))[shown]).any():
        shown.sort(key=numbers.__getitem__)
    level = np.where(known, len(shown), -1)
    level[shown] = np.arange(len(shown))
    return _topic(rows, [labels[place] for place in shown], level[column.codes]) if len(shown) > 1 else None


def _topic(rows: Rows, names: Sequence[str], level: Integers) -> Topic | None:
    """None unless most rows say something, and not all the same."""
    known = level >= 0
    if known.sum() <= len(level) / 2 or distinct(level[known]) < 2:
        return None
    return Topic(tuple(names), rows.crash[known], level[known], rows.weight[known])


def _restates(topic: Topic, group: Integers) -> bool:
    """Whether two rows of one group nearly always agree, though any two rows often do not."""

    def pairs(*keys: Integers) -> int:
        sizes = pd.DataFrame(dict(enumerate(keys))).value_counts().to_numpy()
        return int(sizes @ (sizes - 1))

    rows, together = len(group), pairs(group)
    anywhere = pairs(topic.level) / max(rows * (rows - 1), 1)
    return together > 0 and 1 - pairs(group, topic.level) / together < (1 - anywhere) / 4


def _numbers(labels: pd.Series) -> Floats:
    return pd.to_numeric(labels, errors="coerce").to_numpy(dtype=float, na_value=np.nan)
