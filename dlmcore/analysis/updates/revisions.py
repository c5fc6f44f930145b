"""What newer data does to the months that were already known, and how far recent months fill in."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import NamedTuple

import numpy as np
import pandas as pd

from dlmcore.analysis.findings import Finding
from dlmcore.measures import MEASURES, Measure
from dlmcore.panel import Panel
from dlmcore.windows import YEAR
from dlmcore.wording import capitalised, count_of, format_list, format_number, format_percent, format_spans

AGES = 6  # the latest months of an extract, whose filling in is followed
WORTH_LEAVING_OUT = 0.05  # of a month's records, still to come
FEWEST_LATE = 5  # records; fewer say nothing of a share
_TOLD = ("deaths", "ksi", "collisions")


def new_months(before: Panel, after: Panel) -> pd.PeriodIndex:
    """Those with values now, after the last that had any."""
    known = before.months[before.observed.any(axis=1)]
    seen = after.months[after.observed.any(axis=1)]
    return seen[seen > known[-1]] if len(known) else seen


def _pairs(before: Panel, after: Panel) -> dict[str, tuple[Panel, Panel]]:
    """The measure in hand, then the others of all road users that both have."""
    keys = [key for key in MEASURES if key in before.measure_keys and key in after.measure_keys]
    others = {key: (before.with_measure(key), after.with_measure(key)) for key in keys}
    return {before.measure.key: (before, after)} | others


def revised_cells(before: Panel, after: Panel) -> pd.DataFrame:
    """A row for each measure, month and zone whose figure has changed: before and after."""
    parts, fresh = [], new_months(before, after)
    for old, new in _pairs(before, after).values():
        was, now = old.to_frame().align(new.to_frame().drop(fresh))
        month, zone = np.nonzero(~np.isclose(was, now, equal_nan=True))
        cells = {"measure": old.measure.short, "month": was.index[month], "zone": was.columns[zone]}
        figures = {"before": was.to_numpy()[month, zone], "after": now.to_numpy()[month, zone]}
        parts.append(pd.DataFrame(cells | figures))
    return pd.concat(parts, ignore_index=True)


def totals_table(before: Panel, after: Panel) -> pd.DataFrame:
    """For counts, by measure: before + revised + new = after."""
    fresh, rows = after.months.isin(new_months(before, after)), []
    for old, new in _pairs(before, after).values() if before.measure.adds_up else ():
        was, now, added = (float(np.nansum(each)) for each in (old.values, new.values, new.values[fresh]))
        rows.append((capitalised(old.measure.short), was, round(now - was - added, 6), added, now))
    return pd.DataFrame(rows, columns=["measure", "before", "revised", "new", "after"])


def revision_finding(before: Panel, after: Panel) -> Finding:
    cells = revised_cells(before, after)
    if cells.empty:
        return Finding("No earlier figure changes.")
    months = cells["month"].unique()
    headline = (
        f"Earlier figures change in {count_of(len(months), 'month')}: {format_list(format_spans(months))}."
    )
    if not before.measure.adds_up:
        return Finding(headline, f"That is {count_of(len(cells), 'value')}.")
    moves = []
    for key, (old, _) in _pairs(before, after).items():
        own = cells[cells["measure"] == old.measure.short]
        step = own["after"].fillna(0) - own["before"].fillna(0)
        if len(own) and key in (before.measure.key, *_TOLD):
            sides = [(step[step > 0].sum(), "more"), (-step[step < 0].sum(), "fewer")]
            told = " and ".join(f"{format_number(size)} {side}" for size, side in sides if size)
            moves += [f"{capitalised(old.measure.short)}: {told}."] * bool(told)
    return Finding(headline, " ".join(moves))


# For each month as YYYY-MM, its total before and after an update that gave it again.
Restated = Mapping[str, Sequence[float]]


class Extract(NamedTuple):
    """`last` is the month with which the data had ended before the update."""

    last: str
    restated: Restated


def restated_totals(before: Panel, after: Panel, months: pd.PeriodIndex) -> Restated:
    """Over the cells that both have, for those of the last year's `months` that have any."""
    was, now = before.to_frame().align(after.to_frame(), join="inner")
    both = was.notna() & now.notna()
    wanted = [month for month in was.index[-YEAR:] if month in months and both.loc[month].any()]
    return {str(month): [float(each[both].loc[month].sum()) for each in (was, now)] for month in wanted}


def fill_in_table(extracts: Sequence[Extract]) -> pd.DataFrame:
    """By age, where 0 is an extract's last month: the total as first given, and with all that came later.

    `short` = 1 − first / later is a floor, since the latest of these months may not be complete even now.
    """
    rows = []
    for position, extract in enumerate(extracts):
        for age in range(AGES):
            month = str(pd.Period(extract.last, freq="M") - age)
            later = [each.restated[month] for each in extracts[position:] if month in each.restated]
            if later:
                rows.append((age, later[0][0], later[0][0] + sum(now - was for was, now in later)))
    table = pd.DataFrame(rows, columns=["age", "first", "later"]).groupby("age", as_index=False)
    table = table.agg(extracts=("first", "size"), first=("first", "sum"), later=("later", "sum"))
    return table.assign(short=1 - table["first"] / table["later"].where(table["later"] > 0))


def months_still_filling(table: pd.DataFrame) -> int:
    """How many of an extract's last months have been short by enough to leave out."""
    short = table["age"][
        (table["short"] >= WORTH_LEAVING_OUT) & (table["later"] - table["first"] >= FEWEST_LATE)
    ]
    return next(age for age in range(AGES + 1) if age not in short.tolist())


def fill_in_finding(table: pd.DataFrame, measure: Measure) -> Finding | None:
    """None until an update has given the last month of an earlier extract again."""
    if table.empty or table["age"].iloc[0] != 0 or not table["later"].iloc[0]:
        return None
    last = table.iloc[0]
    basis = f"Judged from {count_of(int(last['extracts']), 'earlier extract')}."
    figures = f"{format_number(last['first'])} at first, {format_number(last['later'])} later"
    if last["later"] - last["first"] < FEWEST_LATE:
        return Finding(
            f"An extract's last month has hardly filled in later ({measure.short}: {figures}).", basis
        )
    earlier = [
        format_percent(max(row.short, 0))
        for row in table.iloc[1:3].itertuples()
        if row.Index == row.age and row.later
    ]
    before = f"The {'two months' if len(earlier) > 1 else 'month'} before it: {format_list(earlier)} short. "
    return Finding(
        f"The last month of an extract has been {format_percent(last['short'])} short.",
        f"{capitalised(measure.short)}: {figures}. {before * bool(earlier)}{basis} More may yet arrive.",
    )
