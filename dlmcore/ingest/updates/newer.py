"""What both ways of reading newer files give, and the checks that both make."""

from __future__ import annotations

from dataclasses import dataclass, field

import numpy as np
import pandas as pd

from dlmcore.arrays import Mask
from dlmcore.errors import InputError
from dlmcore.ingest.cells.dates import period
from dlmcore.ingest.notes import Notes
from dlmcore.ingest.reading import Reading
from dlmcore.ingest.rows.amendments import CHANGE_COLUMNS, Amendment
from dlmcore.panel import Panel
from dlmcore.wording import format_list, format_spans

# Late reports and withdrawals do not move a month by this factor. Another way of counting does.
UNLIKE = 1.5


@dataclass
class Newer:
    """The study's `panel` as it would be with the newer files, unless the `reading` has a problem.

    `months` are those that the files have rows for. `notes` are about these files alone. If `with_records`,
    they were read beside the earlier files, which they may `supersede` whole.
    """

    reading: Reading
    panel: Panel | None = None
    months: pd.PeriodIndex = field(default_factory=lambda: pd.PeriodIndex([], freq="M"))
    notes: Notes = field(default_factory=Notes)
    amendments: tuple[Amendment, ...] = ()
    with_records: bool = False
    supersede: bool = False

    def require_panel(self) -> Panel:
        if self.panel is None:
            raise self.reading.problem or InputError("The new files give no figures.")
        return self.panel

    def records(self, new: bool = False) -> pd.DataFrame:
        """A line for each crash that was changed or withdrawn, or is `new`."""
        lists = [each.to_frame(new) for each in self.amendments]
        return pd.concat(lists, ignore_index=True) if lists else pd.DataFrame(columns=CHANGE_COLUMNS)


def rows_from(reading: Reading, first_file: int) -> Mask:
    """The dated rows of the files from this one on."""
    assert reading.counts is not None
    rows = reading.counts.placed.rows
    return rows.dated & (rows.table.file >= first_file)


def months_of(reading: Reading, first_file: int = 0) -> pd.PeriodIndex:
    assert reading.counts is not None
    numbers = np.unique(reading.counts.placed.rows.dates.month[rows_from(reading, first_file)])
    return pd.PeriodIndex([period(number) for number in numbers], freq="M")


def commonest(panel: Panel) -> Panel:
    """Counting the measure with the most records, which says best whether a month is whole."""
    key = max(panel.related, key=lambda key: np.nansum(panel.related[key]), default="")
    return (
        panel.with_measure(key) if key and np.nansum(panel.related[key]) > np.nansum(panel.values) else panel
    )


def monthly_totals(before: Panel, after: Panel) -> pd.DataFrame:
    """`was` and `now`, by month, over the cells of the commonest measure that both have."""
    old = commonest(before)
    old = old if old.measure.key in after.measure_keys else before
    new = after.with_measure(old.measure.key) if old.measure.key else after
    was, now = old.to_frame().align(new.to_frame(), join="inner")
    both = was.notna() & now.notna()
    return pd.DataFrame({"was": was[both].sum(axis=1), "now": now[both].sum(axis=1)})


def warn_of_leaps(before: Panel, after: Panel, notes: Notes) -> None:
    """The last three months may fill in by half. Earlier ones that move so far were counted otherwise."""
    totals = monthly_totals(before, after).abs()
    small, large = totals.min(axis=1), totals.max(axis=1)
    leapt = (large > UNLIKE * small) & (large - small >= 10 * before.measure.adds_up)
    leapt &= (totals.index <= before.months[-1] - 3) | (totals["now"] < totals["was"])
    if leapt.any():
        was, now = totals[leapt].sum()
        notes.warn(
            f"The figures for {format_list(format_spans(totals.index[leapt]))} would go from {was:,.0f} to "
            f"{now:,.0f} in all. Check that the new files count the same thing, and nothing twice."
        )
