"""A window of months, by the names that people give it."""

from __future__ import annotations

from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from dlmcore.arrays import Mask
from dlmcore.wording import count_of, format_span

YEAR = 12  # months; also the length of the season


@dataclass(frozen=True)
class Window:
    """The months from `first` to `last`, both included. It may reach beyond either end of the data.

    Most windows are placed by a `record`: the months of a panel, or those that a fit saw.
    """

    first: pd.Period
    last: pd.Period
    name: str = field(default="", compare=False)

    @classmethod
    def ahead(cls, record: pd.PeriodIndex, horizon: int = YEAR, skip: int = 0) -> Window:
        """The `horizon` months after the record, less the first `skip`."""
        first, last = record[-1] + 1 + skip, record[-1] + horizon
        name = "the year ahead" if horizon == YEAR else f"the next {count_of(horizon, 'month')}"
        return cls(first, last, format_span(first, last) if skip else name)

    @classmethod
    def last_year(cls, record: pd.PeriodIndex) -> Window:
        return cls(record[-1] - YEAR + 1, record[-1], "the last year")

    @classmethod
    def year_before(cls, record: pd.PeriodIndex) -> Window:
        """The year that ends where `last_year` begins."""
        return cls(record[-1] - 2 * YEAR + 1, record[-1] - YEAR, "the year before")

    @classmethod
    def calendar(cls, first_year: int, last_year: int | None = None) -> Window:
        """A calendar year, or a run of them."""
        last_year = first_year if last_year is None else last_year
        first = pd.Period(year=first_year, month=1, freq="M")
        name = str(first_year) if last_year == first_year else f"{first_year} to {last_year}"
        return cls(first, first + YEAR * (last_year - first_year + 1) - 1, name)

    def __len__(self) -> int:
        return max(self.last.ordinal - self.first.ordinal + 1, 0)

    @property
    def months(self) -> pd.PeriodIndex:
        return pd.period_range(self.first, self.last, freq="M")

    @property
    def span(self) -> str:
        """March 2020; July 2023 to June 2024."""
        return format_span(self.first, self.last)

    @property
    def when(self) -> str:
        """The span within a sentence: in March 2020; from July 2023 to June 2024."""
        return f"{'in' if self.first == self.last else 'from'} {self.span}"

    def covers(self, months: pd.PeriodIndex) -> Mask:
        """For each of `months`, whether it is in the window."""
        return np.asarray((months >= self.first) & (months <= self.last))

    def same_months_as(self, other: Window) -> pd.PeriodIndex:
        """For each month of `other`, the latest month of that name up to this window's end."""
        wanted = other.months.asi8
        return pd.PeriodIndex.from_ordinals(self.last.ordinal - (self.last.ordinal - wanted) % YEAR, freq="M")
