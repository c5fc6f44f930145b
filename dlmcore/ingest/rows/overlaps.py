"""Files that overlap. A later file amends the earlier ones, and none is added to another unasked."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import pandas as pd

from dlmcore.arrays import Integers, Mask
from dlmcore.ingest.cells.dates import period
from dlmcore.ingest.cells.table import distinct, groups
from dlmcore.ingest.cells.words import ROW_NUMBER, named
from dlmcore.ingest.choices import Question
from dlmcore.ingest.detect.crash_ids import blank_ids, rounded_ids
from dlmcore.ingest.detect.occasions import UNKNOWN, Occasions, first_rows
from dlmcore.ingest.notes import counted, quoted
from dlmcore.ingest.rows import account
from dlmcore.ingest.rows.amendments import Amendment, changes
from dlmcore.ingest.rows.dated import DatedRows

# A file covers a month or a zone where it has this share of the other's rows. A few late reports do not.
COVERING_SHARE = 0.25
# A file that repeats this share of the crashes that it covers is a whole extract, not a list of corrections.
WHOLE_EXTRACT = 0.9
ANSWERS = {
    "replace": "the later file replaces the months and zones that it covers",
    "add": "the files hold different crashes",
}


def amend(rows: DatedRows, zone: Integers) -> tuple[Mask, list[Amendment]]:
    """Sets aside the rows that a later file replaces, and returns them with what each file changed."""
    table, gone = rows.table, np.zeros(len(rows.table), bool)
    if len(table.files) < 2 or rows.choices.overlap == "add":
        return gone, []
    month, amendments = rows.dates.month, []
    files = _oldest_first(rows)
    for position, file in enumerate(files[1:], 1):
        later = np.flatnonzero(rows.readable & (table.file == file))
        # Ids start again each year, so older rows could only match by chance.
        near = (month >= month[later].min() - 11) & (month <= month[later].max() + 11)
        earlier = np.flatnonzero(rows.readable & near & ~gone & np.isin(table.file, files[:position]))
        replaced, withdrawn, amendment = _Overlap(rows, zone, earlier, later).settle()
        for index, reason in ((withdrawn, account.WITHDRAWN), (replaced, account.REPLACED)):
            gone[index] = True
            rows.ledger.set_aside(gone, reason)
        amendments.append(amendment)
    return gone, amendments


def _oldest_first(rows: DatedRows) -> list[int]:
    """As given, but extracts that all start in one month are in the order of their ends."""
    months = pd.Series(rows.dates.month[rows.readable]).groupby(rows.table.file[rows.readable])
    spans = months.agg(["min", "max", "size"])
    by_end, pace = spans.sort_values("max", kind="stable"), spans["size"] / (spans["max"] - spans["min"] + 1)
    cumulative = spans["min"].nunique() == 1 and pace.min() >= 0.5 * pace.max()
    if not cumulative or rows.choices.overlap == "amend" or by_end.index.equals(spans.index):
        return spans.index.tolist()
    latest = rows.table.files[by_end.index[-1]]
    rows.notes.say(f"{latest} runs on longest, so it was taken as the latest file.", "overlap")
    return by_end.index.tolist()


@dataclass(frozen=True)
class _Overlap:
    """One file's rows, `later`, against the rows before it. Masks are over the two, one after the other."""

    rows: DatedRows
    zone: Integers
    earlier: Integers
    later: Integers

    @cached_property
    def index(self) -> Integers:
        return np.concatenate([self.earlier, self.later])

    @cached_property
    def old(self) -> Mask:
        return np.arange(len(self.index)) < len(self.earlier)

    @cached_property
    def there(self) -> Occasions:
        return self.rows.occasions(self.zone, self.index)

    @cached_property
    def date(self) -> Integers:
        return self.there.month * 32 + np.maximum(self.there.day, 0)

    @cached_property
    def ids(self) -> Integers:
        if not self.rows.columns.id:
            return np.full(len(self.index), UNKNOWN)
        column = self.rows.table[self.rows.columns.id].take(self.index)
        return np.where(
            blank_ids(column, self.there) | rounded_ids(column, self.there), UNKNOWN, column.codes
        )

    @cached_property
    def crash(self) -> Integers:
        """The first row of each row's crash, in its own version."""
        unnamed = np.where(self.ids == UNKNOWN, np.arange(len(self.ids)), UNKNOWN)
        return first_rows(groups(self.ids, unnamed, self.there.month, self.old.astype(int)))

    def settle(self) -> tuple[Integers, Integers, Amendment]:
        """The rows replaced, the rows withdrawn, and the record of both."""
        pairs, shared_ids = self._pairs()
        repeated = np.isin(self.crash, [*pairs.before, *pairs.after])
        covered = self._covered(self.old)
        if len(pairs):
            withdrawn = self._withdrawn(covered, repeated)
            # Rows with no id can only be known again by their time and place.
            key = self.there.key
            again = (self.ids == UNKNOWN) & covered & np.isin(key, key[~self.old])
            replaced = self.old & (repeated | again | (withdrawn & (self.ids == UNKNOWN)))
            withdrawn &= ~replaced
        else:
            replaced, withdrawn = self._without_matches(covered, shared_ids), np.zeros_like(covered)
        amendment = self._record(pairs, repeated, withdrawn)
        if len(pairs):
            self.rows.notes.assume(
                amendment.summary(), "overlap", self.rows.choices.overlap or amendment.changed.empty
            )
        if withdrawn.any():
            self.rows.notes.assume(
                f"{amendment.name} covers the dates of {len(amendment.withdrawn):,} of the earlier "
                "crashes but "
                f"no longer lists them, such as {self.rows.table.place(amendment.withdrawn[0])}. They were "
                "taken as withdrawn.",
                "overlap",
                self.rows.choices.overlap,
            )
        return self.index[replaced], self.index[withdrawn], amendment

    def _pairs(self) -> tuple[pd.DataFrame, bool]:
        """The two versions of each repeated crash; and whether the files have any id in common."""
        there, rows = self.there, np.unique(self.crash[self.ids != UNKNOWN])
        crashes = pd.DataFrame({"row": rows, "id": self.ids[rows], "month": there.month[rows]})
        old, new = (crashes[self.old[rows] == side] for side in (True, False))
        old, new = old.rename(columns={"row": "before"}), new.rename(columns={"row": "after"})
        exact = old.merge(new, on=["id", "month"])
        shared = len(exact) > 0
        before, after = there.take(exact.before.to_numpy()), there.take(exact.after.to_numpy())
        time, place = before.other_time(after), before.other_place(after)
        # Row numbers start again in each file, so the same number is then at another time.
        other = (
            time | (place & (before.day == UNKNOWN))
            if len(exact) >= 3
            else (time | place) & ~self._coded(exact) | (time & place)
        )
        if other.sum() > len(exact) / 2:
            return exact[:0], shared
        old, new = (
            each[~each.assign(month=each.month // 12).duplicated(["id", "month"], keep=False)]
            for each in (old, new)
        )
        moved = old[~old.before.isin(exact.before)].merge(new[~new.after.isin(exact.after)], on="id")
        gap = (moved.month_x - moved.month_y).abs()
        moved = moved[(gap <= 2) | ((moved.month_x // 12 == moved.month_y // 12) & (len(exact) >= 3))]
        if len(exact) < 3:
            same_place = ~there.take(moved.before.to_numpy()).other_place(there.take(moved.after.to_numpy()))
            moved = moved[same_place & self._coded(moved) & (len(moved) <= max(2, 0.05 * len(new)))]
        elif len(moved) > max(3, 0.2 * len(exact)):
            moved = moved[:0]
        return pd.concat([exact, moved])[["before", "after"]].drop_duplicates("before"), shared

    def _coded(self, pairs: pd.DataFrame) -> Mask:
        """Which pairs have an id too long to be a row number."""
        if pairs.empty or not self.rows.columns.id:
            return np.zeros(len(pairs), bool)
        ids = self.rows.table[self.rows.columns.id].take(self.index[pairs.after.to_numpy()])
        return ids.where(lambda cell: len(cell) >= 4 or not cell.isdecimal())

    def _covered(self, side: Mask) -> Mask:
        """The rows of one side that lie in the dates, months and zones that the other covers."""
        if side.all() or not side.any():
            return np.zeros(len(side), bool)
        date = self.date
        inside = (date >= max(date[side].min(), date[~side].min())) & (
            date <= min(date[side].max(), date[~side].max())
        )

        def matched(key: Integers, rows: Mask) -> tuple[Mask, Integers]:
            key = groups(key)
            own, other = (
                np.bincount(key[rows & each], minlength=key.max() + 1)[key] for each in (side, ~side)
            )
            return other >= COVERING_SHARE * own, own

        zones, own = matched(self.there.zone, inside)
        # A quiet zone may lose its only crash.
        zones |= (own <= 2) & bool((zones & inside & side).sum() >= WHOLE_EXTRACT * (inside & side).sum())
        return side & inside & zones & matched(self.there.month, inside & zones)[0]

    def _withdrawn(self, covered: Mask, repeated: Mask) -> Mask:
        choice, date = self.rows.choices.overlap, self.date
        # A file may start or end in the middle of a day.
        sure = covered & (date > date[~self.old].min()) & (date < date[~self.old].max())
        named = sure & (self.ids != UNKNOWN)
        crashes, absent = distinct(self.crash[named]), distinct(self.crash[named & ~repeated])
        if choice == "replace":
            return covered & ~repeated
        if choice == "amend" or absent > crashes / 2:
            return np.zeros_like(covered)
        if absent <= (1 - WHOLE_EXTRACT) * crashes + 1e-9:
            return sure & ~repeated & (crashes > 0)
        raise Question(
            f"{self._names(covered)}. It repeats most of their crashes, but lacks {absent:,} of {crashes:,}. "
            "Were those withdrawn?",
            "overlap",
            {
                "replace": ANSWERS["replace"],
                "amend": "it amends the crashes that it names, and the rest stand",
            },
        )

    def _without_matches(self, covered: Mask, shared_ids: bool) -> Mask:
        """The rows to replace where no id shows a crash to be in both."""
        rows, month, mine = self.rows, self.there.month, self._covered(~self.old)
        if rows.choices.overlap == "replace":
            if covered.any():
                rows.notes.say(
                    f"{self._names(covered)}, and replaces {counted(int(covered.sum()), 'row')}.", "overlap"
                )
            return covered
        either = covered | mine
        file = rows.table.file[self.index]
        mostly = (np.bincount(file[either], minlength=file.max() + 1) > np.bincount(file) / 2).any()
        if mostly or np.isin(month[covered], month[mine]).any():
            if shared_ids or (self.ids[either] == UNKNOWN).mean() > 0.5 or self._alike(covered, mine):
                ids = f"{quoted(rows.columns.id)} does not show" if rows.columns.id else "no id shows"
                raise Question(
                    f"{self._names(either)}, and {ids} which crashes are in both. Adding the files up could "
                    "count them twice. Does the later file replace the earlier?",
                    "overlap",
                    ANSWERS,
                )
            rows.notes.warn(
                f"{self._names(either)}, with other ids, times and places. The files were added up.",
                "overlap",
            )
        elif (unnamed := either & (self.ids == UNKNOWN)).any():
            rows.notes.warn(
                f"{self._names(unnamed)}. The {counted(int(unnamed.sum()), 'row')} of the one were added to "
                "the other's, though no id shows that they are different crashes.",
                "overlap",
            )
        return np.zeros_like(covered)

    def _alike(self, covered: Mask, mine: Mask) -> bool:
        """Whether crashes with different ids share a time and a place, as when an export is renumbered."""
        there = self.there
        keys = [groups(self.date, there.spot)] if there.located else []
        if there.timed or not keys:
            keys.append(groups(self.date, there.clock, there.zone))
        return any(
            side.any() and np.isin(key[side], key[self.old != self.old[side][0]]).mean() > 0.5
            for key in keys
            for side in (covered, mine)
        )

    def _names(self, shared: Mask) -> str:
        table, months = self.rows.table, self.there.month[shared]
        older = self.old & np.isin(self.there.month, months)
        earlier = table.files[
            np.bincount(table.file[self.index[older if older.any() else self.old]]).argmax()
        ]
        span = " to ".join(dict.fromkeys(str(period(month)) for month in (months.min(), months.max())))
        return f"{table.files[table.file[self.later[0]]]} covers the same zones as {earlier} in {span}"

    def _record(self, pairs: pd.DataFrame, repeated: Mask, withdrawn: Mask) -> Amendment:
        rows, table = self.rows, self.rows.table
        after = np.arange(len(self.index))
        after[pairs.before.to_numpy()] = pairs.after.to_numpy()
        earlier, later = (
            pd.Series(after[self.crash[repeated & side]], self.index[repeated & side])
            for side in (self.old, ~self.old)
        )
        names = [
            name
            for name in table.columns
            if name != rows.columns.id and not named(name, ROW_NUMBER) and not rows.stacked.lacking(name)
        ]
        changed = changes(table, rows.dates, earlier, later, names, rows.columns.time.date)
        new, gone = (self.index[np.unique(self.crash[each])] for each in (~self.old & ~repeated, withdrawn))
        return Amendment(
            table, rows.dates, rows.columns.id, table.file[self.later[0]], len(pairs), new, gone, changed
        )
