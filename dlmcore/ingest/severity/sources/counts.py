"""Severity as columns of numbers: on a crash's row, a person's, or a row of totals."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property, reduce

import numpy as np
import pandas as pd

from dlmcore.arrays import Floats
from dlmcore.ingest.cells.numbers import is_numeric
from dlmcore.ingest.cells.table import Table
from dlmcore.ingest.choices import ANY_MEASURE, Question
from dlmcore.ingest.notes import Notes, counted, listing, quoted
from dlmcore.ingest.severity.language.grades import GRADE_NAMES, Grade, grade_of, plain
from dlmcore.ingest.severity.language.headings import Heading, heading_of
from dlmcore.ingest.severity.sources.records import OF_CRASHES, Amounts, Pointer, Records, Taken, Unavailable
from dlmcore.ingest.severity.sources.road_users import RoadUsers, yes_or_no
from dlmcore.measures import Definition

SLOTS = {
    "collisions": Heading(None, crashes=True),
    "casualties": Heading(None),
    "ksi": Heading(Grade.KSI),
    "deaths": Heading(Grade.KILLED),
    "serious": Heading(Grade.SERIOUS),
    "fatal-collisions": Heading(Grade.KILLED, crashes=True),
    "ksi-collisions": Heading(Grade.KSI, crashes=True),
}
_CHOICES = {Grade.KILLED: "killed", Grade.SERIOUS: "serious", Grade.SLIGHT: "slight"}
_NOUNS = {
    Grade.KILLED: "fatal ",
    Grade.SERIOUS: "serious ",
    Grade.SLIGHT: "slight ",
    Grade.KSI: "fatal or serious ",
}


def slot_of(heading: Heading) -> Heading:
    return Heading(heading.grade, heading.crashes, heading.road_user, heading.adjusted)


def slot_for(measure: Definition) -> Heading:
    return replace(SLOTS[measure.name], road_user=measure.road_user, adjusted=measure.feels_adjustment)


def count_columns(table: Table, names: Sequence[str]) -> dict[str, Heading]:
    found = {}
    for name in names:
        heading = heading_of(name)
        if heading is None or (heading.flag and heading.grade is None):
            continue
        if is_numeric(table.sample[name]) or table.sample[name].blank.all():
            found[name] = heading
        elif heading.grade and yes_or_no(table, name) is not None:
            found[name] = replace(heading, flag=True)
    return found


@dataclass(frozen=True, eq=False)
class CountColumns:
    """`pointers` replace the columns found for a grade. The `declared` column counts what the user says."""

    records: Records
    pointers: Mapping[Grade, Sequence[Pointer]]
    declared: Mapping[str, Heading] = field(default_factory=dict)
    notes: Notes = field(default_factory=Notes)
    _read: dict[str, Floats] = field(default_factory=dict)
    _used: dict[Heading, tuple[list[Pointer], Amounts]] = field(default_factory=dict)

    def _numbers(self, name: str) -> Floats:
        if name not in self._read:
            flags = yes_or_no(self.records.table, name)
            if flags is not None:
                flags[self.records.lacks(name)] = np.nan
            self._read[name] = self.records.numbers(name, self.notes) if flags is None else flags
        return self._read[name]

    def _varies(self, values: Floats) -> bool | None:
        """Whether the rows of a crash each have their own number; None if too few crashes show it."""
        differing, alike = self.records.agreement(np.nan_to_num(values), values > 0)
        return True if differing > 0.1 * alike else False if alike >= 3 else None

    @cached_property
    def _found(self) -> dict[str, Heading]:
        found = count_columns(self.records.table, self.records.free)
        if not self.records.totals:  # such a column is an id, or a number of crashes at the site
            found = {name: each for name, each in found.items() if each.grade or not each.crashes}
        return found

    @cached_property
    def rows_are_people(self) -> bool:
        """Whether each row has its own numbers, rather than its crash's."""
        stated = self.records.choices.severity_of
        if (stated and stated != "crash") or any(
            each.codes or not each.column for given in self.pointers.values() for each in given
        ):
            return stated != "crash"
        graded = [name for name, heading in self._found.items() if heading.grade and not heading.crashes]
        if graded and not self.records.crash_known:
            return len(self.records.about_people) >= 2
        return self.records.several_to_a_crash and any(self._varies(self._numbers(name)) for name in graded)

    @cached_property
    def _headings(self) -> dict[str, Heading]:
        """Fatal, Serious and Slight may count people or crashes, and a yes is not a number of people."""
        found = dict(self._found)
        bare = [name for name, each in found.items() if (each.adjective or each.flag) and not each.crashes]
        if any(found[name].flag or found[name].grade == Grade.KILLED for name in bare) and self._of_crashes(
            bare
        ):
            found |= {name: replace(found[name], crashes=True) for name in bare}
        found |= self.declared
        return found | {
            name: replace(each, adjusted=True)
            for name, each in found.items()
            if self._seems_adjusted(name, each)
        }

    def _seems_adjusted(self, name: str, heading: Heading) -> bool:
        choices = self.records.choices
        if not self.records.totals or heading.adjusted or heading.grade not in (Grade.SERIOUS, Grade.KSI):
            return False
        named = choices.adjusted or choices.measure != ANY_MEASURE
        if not (named and (self._numbers(name) % 1 > 0).any()):
            return False
        text = f"{quoted(name)} has fractions, and is taken as an adjusted count, whose months add up."
        self.notes.assume(text, "adjusted", choices.adjusted)
        return True

    def _of_crashes(self, names: list[str]) -> bool:
        records, stated = self.records, self.records.choices.severity_of
        if stated or self.rows_are_people or self.pointers[Grade.KILLED]:
            return stated == "crash"
        parts = np.nansum([self._numbers(name) for name in names], axis=0)
        if not records.totals:
            return any(self._found[name].flag for name in names) or not (parts > 1).any()
        for name, heading in self._found.items():
            if heading.grade is None and np.allclose(parts, np.nan_to_num(self._numbers(name))):
                return heading.crashes
        raise Question(
            f"Do {listing(names)} count people or crashes?",
            "severity_of",
            {"person": "people", "crash": "crashes"},
        )

    def _columns(self, slot: Heading) -> list[Pointer]:
        if slot.grade and slot == Heading(slot.grade) and self.pointers.get(slot.grade):
            return list(self.pointers[slot.grade])
        pointed = {each.column for given in self.pointers.values() for each in given}
        names = [
            name for name, each in self._headings.items() if slot_of(each) == slot and name not in pointed
        ]
        best = max((self._headings[name].rank for name in names), default=0)
        sooner = [name for name in names if self._headings[name].rank < best]
        names = [name for name in names if name not in sooner]
        # Italy's deaths within 30 days leave out those of the first day, which others include.
        if slot.grade == Grade.KILLED and len(names) == len(sooner) == 1 and best > 0:
            first, later = self._numbers(sooner[0]), self._numbers(names[0])
            if (first > later).sum() > 0.5 * (first > 0).sum():
                return [Pointer(name, None) for name in (*sooner, *names)]
        names = [name for name in names if name in self.declared] or names
        if len(names) > 1:
            numbers = np.array([self._numbers(name) for name in names])
            if (~np.isnan(numbers)).sum(axis=0).max() > 1:  # or else it has another name in each file
                names = self._among_rivals(slot, names, np.nan_to_num(numbers))
        return [Pointer(name, None) for name in names]

    def _among_rivals(self, slot: Heading, names: list[str], numbers: Floats) -> list[str]:
        for name, own in zip(names, numbers, strict=True):
            if (numbers == own).all() or (len(names) > 2 and (2 * own == numbers.sum(axis=0)).all()):
                return [name]
        if slot.grade == Grade.SLIGHT:  # minor and possible injuries are both slight
            return names
        choice = _CHOICES.get(slot.grade) if slot.grade and slot == Heading(slot.grade) else None
        raise Question(
            f"{listing(names)} could each be {_meaning(slot)}. Which is?", choice or "value", names
        )

    def _slot(self, slot: Heading) -> Amounts | None:
        if slot not in self._used:
            columns = self._columns(slot)
            if not columns:
                return None
            parts = [self._amounts(each, slot) for each in columns]
            known = np.any([part.known for part in parts], axis=0)
            self._used[slot] = columns, Amounts(np.sum([part.values for part in parts], axis=0), known)
        return self._used[slot][1]

    def _amounts(self, pointer: Pointer, slot: Heading) -> Amounts:
        records = self.records
        if pointer.column and pointer.codes is None:
            numbers = self._numbers(pointer.column)
            if not slot.adjusted and (numbers[records.counted] % 1 > 0).any():
                raise Unavailable(f"{quoted(pointer.column)} has fractions, so it is not a count.")
            own = self._varies(numbers)
        else:
            graver = [
                each for grade, given in self.pointers.items() if grade > (slot.grade or 0) for each in given
            ]
            rows = pointer.rows(records.table)
            for other in (each for each in graver if each.codes or not each.column):
                rows = rows & ~other.rows(records.table)
            numbers, own = rows.astype(float), True
        own = self.rows_are_people if own is None else own
        values = records.sum(numbers > 0, numbers) if own else records.largest(numbers)
        return Amounts(values, records.any(~np.isnan(numbers)))

    def give(self, measure: Definition) -> Amounts:
        slot, records = slot_for(measure), self.records
        if not (self._found or self.declared or any(self.pointers.values())):
            raise Unavailable("")
        if slot.crashes and not records.totals and not (records.crash_known or not self.rows_are_people):
            raise Unavailable(
                "The rows are people, and no column says which of them were in one crash (--id)."
            )
        found = self._crashes(slot) if measure.name in OF_CRASHES else self._people(slot)
        if found is None and slot.road_user and not slot.crashes and (records.totals or self.rows_are_people):
            return self._by_row(measure)
        if found is None:
            raise Unavailable(self._lack(slot))
        return found

    @cached_property
    def _users(self) -> RoadUsers:
        return RoadUsers(self.records)

    @cached_property
    def _for_each_kind(self) -> dict[str, CountColumns]:
        return {}

    def _by_row(self, measure: Definition) -> Amounts:
        """Where a row's numbers are all of one kind of road user."""
        records, user = self.records, measure.road_user
        everyone = self.give(replace(measure, road_user=""))
        if user not in self._for_each_kind:
            some = replace(records, unit=np.where(self._users.rows(user), records.unit, -1))
            self._for_each_kind[user] = replace(self, records=some, notes=Notes(), _used={})
        return Amounts(self._for_each_kind[user].give(replace(measure, road_user="")).values, everyone.known)

    def _lack(self, slot: Heading) -> str:
        if slot.adjusted:
            return "No column gives severity adjusted for changes in recording."
        if slot.road_user and not any(each.road_user for each in self._found.values()):
            return "No column says how those who were hurt were travelling."
        if slot.road_user:
            return "No column counts this kind of road user at this severity."
        if slot.crashes and self.records.totals:
            return f"No column counts {_meaning(slot)}, and they cannot be told from numbers of people."
        killed = self._slot(Heading(Grade.KILLED)) or self._slot(Heading(Grade.KILLED, slot.crashes))
        if slot.grade is None:
            return "No column counts the injured." if killed else "No column counts casualties."
        return "No column counts the " + (
            "seriously injured." if killed or slot.grade == Grade.SERIOUS else "killed."
        )

    def _people(self, slot: Heading) -> Amounts | None:
        def grade(grade: Grade | None) -> Amounts | None:
            return self._slot(replace(slot, grade=grade, adjusted=slot.adjusted and grade != Grade.KILLED))

        if slot.grade is None:
            found = self._casualties(grade)
        elif (found := grade(slot.grade)) is None:
            killed = grade(Grade.KILLED)
            if slot.grade == Grade.KSI and killed and (serious := grade(Grade.SERIOUS)):
                found = killed.plus(serious)
            elif slot.grade == Grade.SERIOUS and killed and (ksi := grade(Grade.KSI)):
                found = ksi.plus(Amounts(-killed.values, killed.known))
                if (found.values[found.known] < 0).any():
                    raise Unavailable("The killed outnumber the killed or seriously injured in some rows.")
        if found is None and slot.road_user == "non-motorised":
            walking, cycling = (
                self._people(replace(slot, road_user=user)) for user in ("pedestrian", "cyclist")
            )
            return walking.plus(cycling) if walking and cycling else None
        return found

    def _casualties(self, grade: Callable[[Grade | None], Amounts | None]) -> Amounts | None:
        killed, serious, slight, injured, total = map(
            grade, (Grade.KILLED, Grade.SERIOUS, Grade.SLIGHT, Grade.INJURED, None)
        )
        ksi = killed.plus(serious) if killed and serious else grade(Grade.KSI)
        parts = ksi.plus(slight) if ksi and slight else None
        if total is None and injured and killed:
            total = _with_the_rest(injured, killed, serious, parts)
        if not (total and parts):
            return total or parts
        both = total.known & parts.known
        extra = np.where(both, total.values - parts.values, 0)
        unhurt = [
            name
            for name in self.records.free
            if grade_of(name) == Grade.UNHURT and is_numeric(self.records.table.sample[name])
        ]
        if extra.any() and any(
            (extra == self.records.largest(self._numbers(name)) * both).all() for name in unhurt
        ):
            return parts
        if extra.any():
            self.notes.warn(
                f"The total of casualties is not the sum of the severities in "
                f"{counted(int((extra != 0).sum()), 'case')}. The larger counts."
            )
        return Amounts(np.maximum(total.values, parts.values), total.known | parts.known)

    def _crashes(self, slot: Heading) -> Amounts | None:
        totals, found = self.records.totals, None
        people = (
            None
            if totals or slot.adjusted or slot == SLOTS["collisions"]
            else self._people(replace(slot, crashes=False))
        )
        if people:
            return people.any()
        needed = {Grade.KSI: (Grade.KILLED, Grade.SERIOUS), None: (Grade.KILLED, Grade.SERIOUS, Grade.SLIGHT)}
        if (found := self._slot(slot)) is None and slot.grade in needed and (totals or slot.grade):
            parts = [self._slot(replace(slot, grade=grade)) for grade in needed[slot.grade]]
            found = reduce(Amounts.plus, filter(None, parts)) if all(parts) else None
        return found.any() if found and not totals and not slot.adjusted else found

    def taken(self) -> list[Taken]:
        return [
            Taken(
                each.column or "every row",
                None if each.codes is None else ", ".join(sorted(each.codes)),
                _meaning(slot),
                self._amounts(each, slot).values.sum(),
            )
            for slot, (columns, _) in sorted(
                self._used.items(), key=lambda used: (used[0].road_user, -(used[0].grade or 0))
            )
            for each in columns
        ]

    def explain(self) -> None:
        told = [
            f"{listing(each.column or 'every row' for each in columns)} as {_meaning(slot)}"
            for slot, (columns, _) in self._used.items()
            if not slot.road_user
        ]
        if told:
            self.notes.say(f"Taking {'; '.join(told)}.", "killed")
        for grade, choice in _CHOICES.items():
            has_total = grade == Grade.SLIGHT and {Heading(None), Heading(Grade.INJURED)} & set(self._used)
            if Heading(grade) in self._used and not (self.pointers.get(grade) or has_total):
                self._warn_of_others(grade, choice)

    def _warn_of_others(self, grade: Grade, choice: str) -> None:
        """Children killed are among the killed. Those who died in hospital may not be."""
        table, taken = self.records.table, self._used[Heading(grade)][1].values
        for name in self.records.free:
            if heading_of(name) or grade_of(plain(name)) != grade or not is_numeric(table.sample[name]):
                continue
            if table.sample[name].share(str.isdecimal) < 1:
                continue
            labels = pd.to_numeric(table[name].labels, errors="coerce").to_numpy(float, na_value=np.nan)
            own = self.records.largest(labels[table[name].codes])
            if (own > taken).sum() > 0.1 * (own > 0).sum() and own.sum() < 10 * taken.sum():
                self.notes.warn(
                    f"{quoted(name)} may count more people {GRADE_NAMES[grade]}, and is not added. If it "
                    f"does, name each such column (--{choice}).",
                    choice,
                )


def _with_the_rest(
    injured: Amounts, killed: Amounts, serious: Amounts | None, parts: Amounts | None
) -> Amounts:
    """Publishers differ in whether their injured include the killed, or the seriously injured."""
    fatal = (killed.values > 0) & injured.known
    if parts:
        has_killed = fatal.any() and (injured.values == parts.values)[fatal].mean() > 0.9
    else:
        least = killed.values + (serious.values if serious else 0)
        has_killed = (injured.values == least)[fatal].sum() >= 20 and (injured.values >= least)[fatal].all()
    total = injured if has_killed else injured.plus(killed)
    apart = (
        serious and (serious.values > injured.values)[injured.known].sum() > 0.1 * (serious.values > 0).sum()
    )
    return total.plus(serious) if serious and apart else total


def _meaning(slot: Heading) -> str:
    if slot.crashes:
        words = _NOUNS.get(slot.grade or Grade.INJURED, "injury " * bool(slot.grade)) + "collisions"
    else:
        words = "casualties" if slot.grade is None else "people " + GRADE_NAMES[slot.grade].partition(",")[0]
    return words + f" ({slot.road_user})" * bool(slot.road_user) + ", adjusted" * slot.adjusted
