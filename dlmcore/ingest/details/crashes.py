"""Single crashes: when and where each was, and what else its rows say."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from dlmcore.arrays import Floats, Integers, Mask
from dlmcore.ingest.cells.table import distinct


@dataclass(frozen=True, eq=False)
class Topic:
    """An entry for each row that says anything. A `level` past the last name is one too rare to show."""

    names: tuple[str, ...]
    crash: Integers
    level: Integers
    weight: Floats

    def of_crashes(self, kept: Mask) -> Topic:
        """With the crashes numbered afresh."""
        rows = kept[self.crash]
        return Topic(self.names, (np.cumsum(kept) - 1)[self.crash[rows]], self.level[rows], self.weight[rows])

    def same_as(self, other: Topic) -> bool:
        """Whether it splits the same rows in the same way, under other names."""
        if not np.array_equal(self.crash, other.crash):
            return False
        return distinct(self.level, other.level) == distinct(self.level) == distinct(other.level)


@dataclass(frozen=True, eq=False)
class Crashes:
    """Arrays by crash. `zone` is a place in `zone_ids`, and `weight` what the crash adds to the measure."""

    zone_ids: tuple[str, ...]
    measure: str  # its name
    zone: Integers
    month: Integers  # as the ordinal of a pandas period
    weight: Floats
    longitude: Floats
    latitude: Floats
    topics: dict[str, Topic]

    def within(self, months: pd.PeriodIndex, zones: Mask | None = None) -> Crashes:
        kept = np.isin(self.month, months.asi8) & (True if zones is None else zones[self.zone])
        arrays = ("zone", "month", "weight", "longitude", "latitude")
        topics = {name: topic.of_crashes(kept) for name, topic in self.topics.items()}
        return replace(self, **{name: getattr(self, name)[kept] for name in arrays}, topics=topics)
