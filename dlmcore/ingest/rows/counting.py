"""From placed and dated rows to a value for each zone and month."""

from __future__ import annotations

import calendar
import re
from dataclasses import dataclass

import numpy as np
import pandas as pd

from dlmcore.arrays import Floats, Integers, Mask
from dlmcore.errors import InputError
from dlmcore.ingest.cells.dates import Dates, period
from dlmcore.ingest.cells.table import Table, distinct, groups
from dlmcore.ingest.cells.words import is_total
from dlmcore.ingest.choices import NO_COLUMN, Choices, Question
from dlmcore.ingest.detect.roles import is_daily
from dlmcore.ingest.notes import Notes, counted, listing, quoted
from dlmcore.ingest.rows import account
from dlmcore.ingest.rows.account import Ledger
from dlmcore.ingest.rows.placing import Placement
from dlmcore.panel import MAX_ZONES, check_size

# Where this many rows would be expected and there are none, chance is no explanation.
IMPLAUSIBLE_ROWS = 30
_NO_ID = ("", "-", "?", "-1", "-9", "na", "n/a", "nan", "null", "none", "unknown", "missing")


@dataclass
class Tally:
    """Fills `values[month, zone]` from the rows that are still open in the ledger."""

    table: Table
    dates: Dates
    placement: Placement
    choices: Choices
    ledger: Ledger
    notes: Notes

    def _sum(self, months: range, weights: Floats) -> tuple[Floats, Integers]:
        """The sum of the weights in each cell, and the number of rows there."""
        rows, zones = self.ledger.open, len(self.placement.ids)
        check_size(len(months), distinct(self.placement.zone[rows]))
        cell = (self.dates.month[rows].astype(np.int64) - months.start) * zones + self.placement.zone[rows]
        sums, counts = (np.bincount(cell, each, len(months) * zones) for each in (weights[rows], None))
        return sums.reshape(-1, zones).astype(float), counts.reshape(-1, zones)

    def crashes(
        self, crash_id: str | None, weights: Floats | None, dated: Mask, cut: Mask
    ) -> tuple[range, Floats]:
        """All `dated` rows, counted or not, show which months are covered, unless `cut` by a filter."""
        covered = dated & ~cut
        if weights is not None and (rows := self.ledger.set_aside(np.isnan(weights), account.NO_VALUE)):
            self.notes.warn(f"Set aside for having no value to sum: {counted(rows, 'row')}.")
        if crash_id:
            self._once_each(crash_id, weights)
        else:
            self._warn_of_overlap(covered)
        months = range(self.dates.month[covered].min(), self.dates.month[covered].max() + 1)
        values, rows_there = self._sum(months, np.ones(len(self.table)) if weights is None else weights)
        meaning = self.choices.absent or "zero"
        self.notes.say(f"A zone and month with no crash is {meaning}.", "absent")
        if meaning == "missing":
            values[rows_there == 0] = np.nan
        values[self._uncovered(months, dated) | np.isin(months, self.dates.month[cut])] = np.nan
        self._warn_of_part_months(covered)
        return months, values

    def _once_each(self, name: str, weights: Floats | None) -> None:
        column, rows = self.table[name], self.ledger.open
        labels = column.labels
        rows &= ~labels.str.lower().isin(_NO_ID).to_numpy()[column.codes]
        zeros = (labels == "0").to_numpy()[column.codes]
        if distinct(self.dates.month[zeros]) > 1:  # a placeholder, rather than the first of a count
            rows &= ~zeros
        ids = column.codes[rows]
        # Ids often start again each year, so one id in two months is two crashes.
        crash = groups(ids, self.dates.month[rows])
        repeats = np.zeros(len(rows), bool)
        repeats[rows] = pd.Series(crash).duplicated().to_numpy()
        if not repeats.any():
            return
        rounded = repeats & labels.str.fullmatch(r"\d[.,]\d{1,5}E\+1\d").to_numpy()[column.codes]
        if rounded.any():
            self._ask_about_id(
                name, rounded, "has been rounded by a spreadsheet, so different crashes share it"
            )
        if weights is not None and distinct(crash, pd.factorize(weights[rows])[0]) > crash.max() + 1:
            self._ask_about_id(
                name, repeats, "has several rows, and the rows of a crash differ in the value to sum"
            )
        if moved := distinct(crash, self.placement.zone[rows]) - int(crash.max()) - 1:
            self.notes.warn(
                f"Rows with one {quoted(name)} lie in different zones ({moved:,} times). The first counts.",
                "id",
            )
        if redated := int(crash.max()) + 1 - distinct(ids, self.dates.month[rows] // 12):
            self.notes.warn(
                f"One {quoted(name)} appears in several months of a year ({redated:,} times), "
                "and counts in each.",
                "id",
            )
        self.ledger.set_aside(repeats, account.SAME_CRASH)

    def _ask_about_id(self, name: str, rows: Mask, problem: str) -> None:
        row = int(np.argmax(rows))
        raise Question(
            f"{self.table.place(row, name)}: the id {quoted(self.table[name].cell(row))} {problem}. "
            "Should every row count?",
            "id",
            {NO_COLUMN: "every row counts"},
        )

    def _warn_of_overlap(self, covered: Mask) -> None:
        """Without ids, a file that repeats another would be counted twice."""
        if len(self.table.files) < 2 or self.choices.id == NO_COLUMN:
            return
        rows = self.table.take(covered)
        same = pd.DataFrame(
            {"row": groups(*(column.codes for column in rows.columns.values())), "file": rows.file}
        )
        copies = same.file != same.groupby("row").file.transform("first")
        if (share := copies.groupby(same.file).mean()).max() > 0.2:
            raise Question(
                f"{self.table.files[share.idxmax()]} repeats rows of an earlier file, "
                "and no column of ids says which "
                "are the same crash. Remove the overlap, or name the column of ids.",
                "id",
                {NO_COLUMN: "they are different crashes"},
            )

    def _uncovered(self, months: range, covered: Mask) -> Mask:
        """Months with no row in any zone are zeros, unless they lie between files or last too long."""
        covered = covered & (self.dates.month >= months.start) & (self.dates.month < months.stop)
        month, file = self.dates.month[covered] - months.start, self.table.file[covered]
        rows = np.bincount(month, minlength=len(months))
        spanned, missing = np.zeros((2, len(months)), bool)
        for ends in pd.Series(month).groupby(file).agg(["min", "max"]).to_numpy():
            spanned[ends[0] : ends[1] + 1] = True
        usual = np.median(rows[rows > 0])
        for run in re.finditer("0+", "".join(map(str, np.minimum(rows, 1)))):
            start, end = run.span()
            implausible = usual * (end - start) >= IMPLAUSIBLE_ROWS and usual > 2
            lost = (not spanned[start] and (implausible or end - start >= 12)) or (
                implausible and end - start >= 3
            )
            meaning = self.choices.empty_months or (
                "missing" if lost and self.choices.absent != "zero" else "zero"
            )
            missing[start:end] = meaning == "missing"
            if implausible or meaning == "missing":
                when = " to ".join(dict.fromkeys(str(period(months[edge])) for edge in (start, end - 1)))
                tell = self.notes.say if self.choices.empty_months else self.notes.warn
                tell(
                    f"There is no row at all for {when}, where {usual:,.0f} a month is usual. "
                    f"Read as {meaning}.",
                    "empty_months",
                )
        return missing

    def _warn_of_part_months(self, covered: Mask) -> None:
        month, day = self.dates.month[covered], self.dates.day[covered]
        rows = np.bincount(month - month.min())
        usual = np.median(rows[-13:])
        for edge, choice in ((month.min(), "first"), (month.max(), "last")):
            days, when = day[month == edge], period(edge)
            length = calendar.monthrange(when.year, when.month)[1]
            lacking = int(days.min()) - 1 if choice == "first" else length - int(days.max())
            if days.all() and is_daily(Dates(month[:5000], day[:5000])) and lacking / length * usual >= 8:
                self.notes.warn(
                    f"The {choice} month, {when}, lacks {counted(lacking, 'day')}, "
                    "so its count is too low. Leave it out.",
                    choice,
                )
            elif choice == "last" and len(rows) > 3 and usual >= IMPLAUSIBLE_ROWS and rows[-1] < usual / 2:
                self.notes.warn(
                    f"The last month, {when}, has under half the usual rows. "
                    "Leave it out if it is incomplete.",
                    choice,
                )

    def totals(self, name: str, values: Floats, used: set[str]) -> tuple[range, Floats]:
        """For a table that already holds a value for each zone and month, or for parts of them."""
        stated = self.ledger.open
        self.ledger.set_aside(np.isnan(values), account.NO_VALUE)
        if not self.ledger.open.any():
            raise InputError(f"Column {quoted(name)} of {self.table.name} has no numbers. Choose another.")
        how = self._join_repeats(name, values, used)
        month = self.dates.month[self.ledger.open]
        months = range(month.min(), month.max() + 1)
        steps = np.diff(np.unique(month))
        if len(steps) >= 2 and (step := int(np.gcd.reduce(steps))) >= 3:
            self.notes.warn(
                f"Only one month in {step} has values. "
                "If they are totals for quarters or years, they are not "
                "monthly data, and the results will be wrong."
            )
        sums, rows = self._sum(months, values)
        found = np.where(rows > 0, sums / np.maximum(rows, 1) if how == "mean" else sums, np.nan)
        blank = (
            stated & np.isnan(values) & (self.dates.month >= months.start) & (self.dates.month < months.stop)
        )
        marked = np.zeros_like(rows, bool)
        marked[self.dates.month[blank] - months.start, self.placement.zone[blank]] = True
        if how == "sum" and (short := marked & (rows > 0)).any():
            found[short] = np.nan
            self.notes.warn(
                f"{counted(int(short.sum()), 'sum')} had a part with no value, and count as missing."
            )
        self._absent((rows == 0) & ~marked & (rows > 0).any(axis=0), found)
        return months, found

    def _absent(self, absent: Mask, values: Floats) -> None:
        if not absent.any():
            return
        meaning = self.choices.absent or "missing"
        text = f"A zone and month with no row is {meaning} ({absent.sum():,} of them)."
        if not self.choices.absent and np.nanmin(values) == 1 and np.nanmax(values % 1) == 0:
            self.notes.warn(
                f"{text} The table has ones but no zeros, so they may be zeros that were left out.", "absent"
            )
        else:
            self.notes.say(text, "absent")
        if meaning == "zero":
            values[absent] = 0

    def _repeated(self, cell: Integers, keep: str | bool = "first") -> Mask:
        repeated = np.zeros(len(cell), bool)
        repeated[self.ledger.open] = pd.Series(cell[self.ledger.open]).duplicated(keep).to_numpy()
        return repeated

    def _join_repeats(self, name: str, values: Floats, used: set[str]) -> str | None:
        """Settles rows that share a zone and month, and says whether to sum or average what is left."""
        how, cell = self.choices.repeats, groups(self.placement.zone, self.dates.month)
        if not self._repeated(cell).any():
            return None
        others = [other for other in self.table.columns if other not in used]
        moment = groups(cell, self.dates.day) if is_daily(self.dates) else cell
        if how == "last":
            self.ledger.set_aside(self._repeated(moment, "last"), account.REPEAT)
        else:
            self._set_aside_subtotals(cell, others)
        if how in (None, "last"):
            whole_row = groups(
                moment, pd.factorize(values)[0], *(self.table[other].codes for other in others)
            )
            copies = self._repeated(whole_row)
            if copies.any() and copies.sum() == self._repeated(moment).sum():
                self.notes.warn(
                    "Exact repeats of other rows were counted once "
                    f"({self.ledger.set_aside(copies, account.REPEAT):,}).",
                    "repeats",
                )
            if not self._repeated(cell).any():
                return None
            if self._repeated(moment).any() or (values[self.ledger.open] % 1).any():
                raise self._how_to_join(name, cell, moment, values, others)
            how = "sum"
            self.notes.say(
                "The rows are for days or weeks, and were summed into the month of their date.", "repeats"
            )
        if is_daily(self.dates) and how == "sum":
            self._warn_of_part_months(self.ledger.open)
        return how

    def _set_aside_subtotals(self, cell: Integers, others: list[str]) -> None:
        """A row for all severities, beside the rows for each, would count them twice."""
        for other in others:
            totals = self.table[other].where(is_total) & self.ledger.open
            self.ledger.set_aside(totals & np.isin(cell, cell[self.ledger.open & ~totals]), account.TOTAL)

    def _how_to_join(
        self, name: str, cell: Integers, moment: Integers, values: Floats, others: list[str]
    ) -> Question:
        key = moment if self._repeated(moment).any() else cell
        second = int(np.argmax(self._repeated(key)))
        first = int(np.argmax(self.ledger.open & (key == key[second])))
        differ = [
            other for other in others if self.table[other].cell(first) != self.table[other].cell(second)
        ]
        hint = f" They differ in {listing(differ, 3)}, on which you could filter." if differ else ""
        return Question(
            f"The zone {quoted(self.placement.ids[self.placement.zone[first]])} has more than one row for "
            f"{period(self.dates.month[first])}: {values[first]:g} at {self.table.place(first, name)}, and "
            f"{values[second]:g} at {self.table.place(second, name)}.{hint} How should such rows be joined?",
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
        self.ledger.set_aside(self.placement.zone == whole, account.TOTAL)
        self.notes.warn(
            f"{quoted(self.placement.ids[whole])} is the sum of the other zones, "
            "so it was set aside as a total."
        )
        return whole

    def empty_zones(self, values: Floats, empty: Mask, crashes: bool) -> Mask:
        """Fills in the zones that have no rows at all, and returns those to drop."""
        if not empty.any():
            return empty
        meaning = self.choices.empty_zones
        if not meaning:
            rows = np.bincount(self.placement.zone[self.placement.zone >= 0], minlength=len(empty))[~empty]
            plausible = (
                crashes and np.quantile(rows, 0.1) < IMPLAUSIBLE_ROWS and self.choices.absent != "missing"
            )
            meaning = "drop" if len(empty) > MAX_ZONES else "zero" if plausible else "missing"
        values[:, empty] = (
            np.where(np.isnan(values).all(axis=1, keepdims=True), np.nan, 0) if meaning == "zero" else np.nan
        )
        outcome = {
            "zero": "Read as having had no crashes",
            "missing": "Read as not observed, so the model estimates them from the other zones",
            "drop": "Left out of the study",
        }[meaning]
        names = listing([self.placement.ids[zone] for zone in np.flatnonzero(empty)])
        tell = self.notes.say if self.choices.empty_zones else self.notes.warn
        tell(f"There are no rows for {counted(int(empty.sum()), 'zone')}: {names}. {outcome}.", "empty_zones")
        return empty & (meaning == "drop")
