"""Tables that already hold a value for each zone and month, or for parts of them."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
import pandas as pd

from dlmcore.arrays import Floats, Integers, Mask
from dlmcore.errors import InputError
from dlmcore.ingest.cells.dates import period
from dlmcore.ingest.cells.numbers import is_numeric
from dlmcore.ingest.cells.table import groups
from dlmcore.ingest.cells.words import is_total
from dlmcore.ingest.choices import Question
from dlmcore.ingest.detect.roles import is_daily
from dlmcore.ingest.detect.spacing import refuse_quarters
from dlmcore.ingest.notes import counted, listing, quoted
from dlmcore.ingest.rows import account
from dlmcore.ingest.rows.dated import DatedRows
from dlmcore.ingest.rows.gaps import warn_of_part_months
from dlmcore.ingest.rows.overlaps import ANSWERS
from dlmcore.ingest.rows.placing.placement import Placement
from dlmcore.ingest.rows.weeks import share_weeks
from dlmcore.panel import check_size


def sum_cells(
    rows: DatedRows, placement: Placement, months: range, weights: Floats
) -> tuple[Floats, Integers]:
    """The sum of the open rows' weights in each month and zone, and the number of rows there."""
    counting, zones = rows.ledger.open, len(placement.ids)
    check_size(len(months), 1)
    cell = (rows.dates.month[counting].astype(np.int64) - months.start) * zones + placement.zone[counting]
    sums, counts = (np.bincount(cell, each, len(months) * zones) for each in (weights[counting], None))
    return sums.reshape(-1, zones).astype(float), counts.reshape(-1, zones)


@dataclass
class Totals:
    rows: DatedRows
    placement: Placement

    def by_month(self, values: Floats) -> tuple[range, Floats]:
        """The months, and the values [month, zone] of the rows that are still open in the ledger."""
        name, weeks = self.rows.columns.value, self.rows.weeks
        assert name
        used = {*self.rows.columns.used, name}
        stated = self.rows.ledger.open
        self.rows.ledger.set_aside(np.isnan(values), account.NO_VALUE)
        if not self.rows.ledger.open.any():
            raise InputError(
                f"Column {quoted(name)} of {self.rows.table.name} has no numbers. Choose another (--value)."
            )
        how = self._join_repeats(name, values, used)
        month = self.rows.dates.month[self.rows.ledger.open]
        months = range(month.min(), month.max() + 1)
        if weeks:
            zone, zones = self.placement.zone, len(self.placement.ids)
            return share_weeks(self.rows, weeks, zone, zones, values, how == "mean")
        refuse_quarters(self.rows.table.name, month, False, self.rows.choices)
        sums, rows = sum_cells(self.rows, self.placement, months, values)
        found = np.where(rows > 0, sums / np.maximum(rows, 1) if how == "mean" else sums, np.nan)
        blank = (
            stated
            & np.isnan(values)
            & (self.rows.dates.month >= months.start)
            & (self.rows.dates.month < months.stop)
        )
        marked = np.zeros_like(rows, bool)
        marked[self.rows.dates.month[blank] - months.start, self.placement.zone[blank]] = True
        if how == "sum" and (short := marked & (rows > 0)).any():
            found[short] = np.nan
            self.rows.notes.warn(
                f"{counted(int(short.sum()), 'sum')} had a part with no value, and count as missing."
            )
        self._absent((rows == 0) & ~marked & (rows > 0).any(axis=0), found)
        return months, found

    def _absent(self, absent: Mask, values: Floats) -> None:
        if not absent.any():
            return
        meaning = self.rows.choices.absent or "missing"
        text = f"A zone and month with no row is {meaning} ({absent.sum():,} of them)."
        if not self.rows.choices.absent and np.nanmin(values) == 1 and np.nanmax(values % 1) == 0:
            self.rows.notes.warn(
                f"{text} The table has ones but no zeros, so they may be zeros that were left out.", "absent"
            )
        else:
            self.rows.notes.say(text, "absent")
        if meaning == "zero":
            values[absent] = 0

    def _repeated(self, cell: Integers, keep: str | bool = "first") -> Mask:
        repeated = np.zeros(len(cell), bool)
        repeated[self.rows.ledger.open] = pd.Series(cell[self.rows.ledger.open]).duplicated(keep).to_numpy()
        return repeated

    def _join_repeats(self, name: str, values: Floats, used: set[str]) -> str | None:
        """Settles rows that share a zone and month, and says whether to sum or average what is left."""
        how, cell = self.rows.choices.repeats, groups(self.placement.zone, self.rows.dates.month)
        if not self._repeated(cell).any():
            return None
        others = [other for other in self.rows.table.columns if other not in used]
        moment = groups(cell, self.rows.dates.day) if is_daily(self.rows.dates) else cell
        self._settle_overlap(moment, others)
        if how == "last":
            self.rows.ledger.set_aside(self._repeated(moment, "last"), account.REPEAT)
        else:
            self._set_aside_subtotals(cell, others)
        if how in (None, "last"):
            whole_row = groups(
                moment, pd.factorize(values)[0], *(self.rows.table[other].codes for other in others)
            )
            copies = self._repeated(whole_row)
            if copies.any() and copies.sum() == self._repeated(moment).sum():
                self.rows.notes.warn(
                    "Exact repeats of other rows were counted once "
                    f"({self.rows.ledger.set_aside(copies, account.REPEAT):,}).",
                    "repeats",
                )
            if not self._repeated(cell).any():
                return None
            if self._repeated(moment).any() or (values[self.rows.ledger.open] % 1).any():
                raise self._how_to_join(name, cell, moment, values, others)
            how = "sum"
            if not self.rows.weeks:
                self.rows.notes.say("The rows are for days, and were summed into their months.", "repeats")
        if is_daily(self.rows.dates) and how == "sum" and not self.rows.weeks:
            warn_of_part_months(self.rows, self.rows.ledger.open)
        return how

    def _settle_overlap(self, moment: Integers, others: list[str]) -> None:
        """Summing the parts of a month is no reason to add a file to an earlier version of itself."""
        table, choices, counting = self.rows.table, self.rows.choices, self.rows.ledger.open
        if len(table.files) < 2 or choices.overlap == "add":
            return
        latest = np.zeros(moment.max() + 1, table.file.dtype)
        np.maximum.at(latest, moment[counting], table.file[counting])
        replaced = counting & (table.file < latest[moment])
        if choices.overlap:
            if count := self.rows.ledger.set_aside(replaced, account.REPLACED):
                self.rows.notes.say(f"A later file replaces {counted(count, 'row')}.", "overlap")
        elif choices.repeats == "sum" and replaced.any() and self._repeated(groups(moment, table.file)).any():
            labels = [table[other].codes for other in others if not is_numeric(table.sample[other])]
            part = groups(moment, *labels)
            again = self._repeated(part) & ~self._repeated(groups(part, table.file))
            if again.any():
                raise Question(
                    f"{table.place(int(np.argmax(again)))} gives a zone and date that an earlier file gives "
                    "too. Adding the files up could count it twice. Does the later file replace the earlier?",
                    "overlap",
                    ANSWERS,
                )

    def _set_aside_subtotals(self, cell: Integers, others: list[str]) -> None:
        """A row for all severities, beside the rows for each, would count them twice."""
        for other in others:
            totals = self.rows.table[other].where(is_total) & self.rows.ledger.open
            self.rows.ledger.set_aside(
                totals & np.isin(cell, cell[self.rows.ledger.open & ~totals]), account.TOTAL
            )

    def _how_to_join(
        self, name: str, cell: Integers, moment: Integers, values: Floats, others: list[str]
    ) -> Question:
        key = moment if self._repeated(moment).any() else cell
        second = int(np.argmax(self._repeated(key)))
        first = int(np.argmax(self.rows.ledger.open & (key == key[second])))
        differ = [
            other
            for other in others
            if self.rows.table[other].cell(first) != self.rows.table[other].cell(second)
        ]
        hint = f" They differ in {listing(differ, 3)}, on which you could filter." if differ else ""
        return Question(
            f"The zone {quoted(self.placement.ids[self.placement.zone[first]])} has more than one row for "
            f"{period(self.rows.dates.month[first])}: {values[first]:g} at "
            f"{self.rows.table.place(first, name)}, and "
            f"{values[second]:g} at {self.rows.table.place(second, name)}.{hint} How should such "
            "rows be joined?",
            "repeats",
            {"sum": "add them up", "mean": "average them", "last": "the later row replaces the earlier"},
        )

    def hidden_total(self, values: Floats) -> int | None:
        """A zone that is always the sum of all the others is the whole area under a name of its own."""
        whole = int(np.argmax(np.nansum(values, axis=0)))
        seen = ~np.isnan(values[:, whole])
        rest = np.nansum(np.delete(values, whole, axis=1), axis=1)
        if (
            values.shape[1] < 3
            or seen.sum() < 6
            or len(set(rest[seen])) < 3
            or not np.allclose(values[seen, whole], rest[seen], rtol=1e-6)
        ):
            return None
        self.rows.ledger.set_aside(self.placement.zone == whole, account.TOTAL)
        self.rows.notes.warn(
            f"{quoted(self.placement.ids[whole])} is the sum of the other zones, "
            "so it was set aside as a total."
        )
        return whole
