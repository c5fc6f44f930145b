"""Severity as a class on each row: of a person, of a group of like people, or of the crash."""

from __future__ import annotations

from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
import pandas as pd

from dlmcore.arrays import Floats, Mask
from dlmcore.ingest.cells.table import groups
from dlmcore.ingest.choices import Question
from dlmcore.ingest.detect.vocabulary import PARTY, PERSON, name_parts
from dlmcore.ingest.notes import Notes, counted, listing, quoted
from dlmcore.ingest.severity.language.grades import GRADE_NAMES, Grade, plain
from dlmcore.ingest.severity.language.headings import CRASHES, heading_of
from dlmcore.ingest.severity.sources.class_columns import ClassColumn
from dlmcore.ingest.severity.sources.records import OF_CRASHES, Amounts, Records, Taken, Unavailable
from dlmcore.ingest.severity.sources.road_users import RoadUsers
from dlmcore.measures import Definition

# With so many of one grade and none of the other, the other is not recorded as such.
SERIOUS_WITHOUT_DEATHS, DEATHS_WITHOUT_SERIOUS = 200, 10

_KSI = (Grade.SERIOUS, Grade.KSI, Grade.KILLED)
_GRADES = {
    "casualties": (Grade.INJURED, Grade.SLIGHT, *_KSI),
    "ksi": _KSI,
    "ksi-collisions": _KSI,
    "serious": (Grade.SERIOUS,),
    "deaths": (Grade.KILLED,),
    "fatal-collisions": (Grade.KILLED,),
}
_OF_A_CRASH = {
    Grade.KILLED: "fatal collision",
    Grade.KSI: "fatal or serious collision",
    Grade.SERIOUS: "serious collision",
    Grade.SLIGHT: "slight collision",
    Grade.INJURED: "injury collision, not graded",
    Grade.UNHURT: "no injury",
}
_IDS = frozenset({"id", "ref", "reference", "no", "number", "num"})


@dataclass(frozen=True, eq=False)
class Classes:
    """`whose` is "person", "group" or "crash", or None if that is open. `size` says how many a row is."""

    records: Records
    column: ClassColumn
    whose: str | None
    size: str | None
    notes: Notes = field(default_factory=Notes)

    @property
    def of_people(self) -> bool:
        return self.whose in ("person", "group")

    @cached_property
    def users(self) -> RoadUsers:
        return RoadUsers(self.records)

    @cached_property
    def _rows_of(self) -> Floats:
        """How many counted rows have each grade."""
        return np.bincount(self.column.grades[self.records.counted], minlength=len(Grade)).astype(float)

    @cached_property
    def _weights(self) -> Floats | None:
        grouped = self.size and (self.whose == "group" or self.records.totals or not self.records.crash_known)
        return self.records.numbers(self.size, self.notes) if self.size and grouped else None

    @cached_property
    def repeated(self) -> Mask:
        """Rows that name a person again, as where a person has a row for each cause."""
        table, again = self.records.table, np.zeros(len(self.records.table), bool)
        parts = {name: name_parts(name) for name in self.records.free}
        ids = [name for name, words in parts.items() if words & _IDS and words <= PARTY | _IDS]
        own = [name for name in ids if parts[name] & PERSON and parts[name] & {"id", "ref", "reference"}]
        if self.whose == "person" and own and self.records.several_to_a_crash:
            named = self.records.counted & ~table[own[0]].blank & (len(table[own[0]].labels) > 1)
            keys = (
                self.records.crash,
                self.column.grades,
                self.users.kind,
                *(table[name].codes for name in ids),
            )
            again[named] = pd.Series(groups(*(key[named] for key in keys))).duplicated().to_numpy()
            if again.any():
                self.notes.warn(
                    f"{counted(int(again.sum()), 'row')} repeat a person's {quoted(own[0])}, who counts once."
                )
        return again

    @cached_property
    def hurt(self) -> Mask:
        return (self.column.grades >= Grade.INJURED) & self.users.rows("")

    def rows(self, measure: Definition) -> Mask:
        """Those that add to a measure."""
        grades = self.column.grades
        if measure.feels_adjustment:
            rows = (self._chance_of_serious > 0) | ((grades == Grade.KILLED) & (measure.name != "serious"))
        else:
            rows = np.isin(np.arange(len(Grade)), _GRADES.get(measure.name, list(Grade)))[grades]
        return rows & self.users.rows(measure.road_user) & ~self.repeated if self.of_people else rows

    def give(self, measure: Definition) -> Amounts:
        name, records, grades = measure.name, self.records, self.column.grades
        if (
            name == "collisions"
            and not (self.whose == "crash" and records.totals)
            and not (self.of_people and measure.road_user)
        ):
            raise Unavailable("")
        self._check_grades(name)
        self._check_level(measure)
        rows, known = self.rows(measure), self._known(name)
        if self.of_people and not records.totals:
            known = known & self.users.known(measure.road_user)
        weights = self._weights
        if weights is not None:
            known = known & ~(np.isnan(weights) & rows)
            rows = rows & (weights > 0)
        if measure.feels_adjustment:
            chance = self._chance_of_serious + (grades == Grade.KILLED) * (name != "serious")
            if not self.of_people:
                return Amounts(records.largest(chance), records.any(known))
            weights = chance if weights is None else chance * weights
        if name in OF_CRASHES and not records.totals:
            return Amounts(records.any(rows).astype(float), records.any(known))
        return Amounts(records.sum(rows, weights), records.any(known))

    def _known(self, name: str) -> Mask:
        grades = self.column.grades
        if self.records.totals or name == "collisions":
            return (
                (grades != Grade.INJURED)
                | (Grade.SERIOUS not in _GRADES.get(name, ()))
                | (name == "casualties")
            )
        if name != "casualties" and Grade.SERIOUS in _GRADES[name] and self._rows_of[Grade.INJURED]:
            graded = (grades == Grade.SLIGHT) | (grades == Grade.SERIOUS)
            return graded if Grade.SLIGHT in self.column.meanings else grades >= Grade.UNHURT
        return (grades >= Grade.UNHURT) | (self.column.pointed & (grades == Grade.UNRECOGNISED))

    def _check_level(self, measure: Definition) -> None:
        name, records = quoted(self.column.name), self.records
        if self.whose is None:
            raise self.column.ask_whose(self.size)
        if self.whose == "group" and not self.size:
            raise Question("Which column says how many people a row stands for?", "value", records.free)
        if records.totals and not self.size:
            raise Unavailable("")
        if not self.of_people and measure.name not in OF_CRASHES:
            if (self.column.named_for == "crash" and not self.column.pointed) or records.choices.severity_of:
                raise Unavailable(
                    f"{name} is the class of the crash, and does not say how many people were hurt so."
                )
            raise Question(
                f"{name} seems to be the class of the crash, which does not say how many people were "
                f"hurt so.",
                "severity_of",
                {"person": "it is not: each row is one person"},
            )
        if not self.of_people and measure.road_user:
            raise Unavailable("")
        if self.of_people and measure.name in OF_CRASHES:
            if records.totals or not records.crash_known:
                raise Unavailable(
                    "The rows are people, and no column says which of them were in one crash (--id)."
                )
            if measure.feels_adjustment:
                raise Unavailable("The adjustment is of people, and does not give adjusted collisions.")

    def _labels(self, *grades: Grade) -> list[str]:
        column = self.records.table[self.column.name]
        present = np.bincount(column.codes[self.records.counted], minlength=len(column.labels)) > 0
        return sorted(column.labels[present & np.isin(self.column.meanings, grades)])

    def _check_grades(self, measure: str) -> None:
        name, has, choices = (
            quoted(self.column.name),
            set(self.column.meanings.tolist()),
            self.records.choices,
        )
        wanted = _GRADES.get(measure, ())
        if self._rows_of[Grade.UNRECOGNISED]:
            needed = {"killed": Grade.KILLED, "serious": Grade.SERIOUS, "slight": Grade.SLIGHT}
            for choice, grade in needed.items():
                # Where some words are known, pointing to one grade settles the others that are not.
                settled = self.column.pointed and (
                    getattr(choices, choice) or (grade in has and grade != Grade.SLIGHT)
                )
                if (grade in wanted or (self.records.totals and not wanted)) and not settled:
                    odd = self._labels(Grade.UNRECOGNISED)
                    values = [*self._labels(grade), *odd]
                    raise Question(
                        f"{name} holds {listing(odd, 8)}, whose meaning is not known. Which values mean "
                        f"{GRADE_NAMES[grade]}?",
                        choice,
                        [f"{self.column.name}={value}" for value in values],
                    )
        if self.records.totals and self._overlap():
            raise Unavailable(
                f"The classes of {name} may include each other. Keep those that do not (--where)."
            )
        if measure in ("casualties", "collisions"):
            return
        if Grade.KSI in has and Grade.KSI not in wanted:
            raise Unavailable(f"{name} does not tell the killed from the seriously injured.")
        rows = np.bincount(self.column.grades, minlength=len(Grade))
        if Grade.KSI in has:
            return
        # A small file may lack a grade by chance.
        no_killed = rows[Grade.SERIOUS] >= SERIOUS_WITHOUT_DEATHS or not has & {Grade.SERIOUS, Grade.SLIGHT}
        no_serious = (
            rows[Grade.KILLED] >= DEATHS_WITHOUT_SERIOUS or Grade.INJURED in has or Grade.SLIGHT not in has
        )
        for grade, given, lacking in (
            (Grade.KILLED, choices.killed, no_killed),
            (Grade.SERIOUS, choices.serious, no_serious),
        ):
            if grade in wanted and grade not in has and lacking and not given:
                raise Unavailable(f"{name} has no class for the {GRADE_NAMES[grade]}.")

    def _overlap(self) -> bool:
        rows = self._rows_of
        return bool(
            (rows[Grade.KSI] and rows[Grade.KILLED] + rows[Grade.SERIOUS])
            or (rows[Grade.INJURED] and rows[Grade.SERIOUS] and rows[Grade.SLIGHT])
        )

    @cached_property
    def _chance_of_serious(self) -> Floats:
        grades = self.column.grades
        for name in self.records.free:
            heading, of_crash = heading_of(name), bool(CRASHES.search(plain(name)))
            if heading and heading.adjusted and heading.grade == Grade.SERIOUS and of_crash != self.of_people:
                stated = self.records.counted & ~self.records.table[name].blank
                chance = np.where(stated, self.records.numbers(name, Notes()), np.nan)
                if (chance > 1).any() or np.isnan(chance).all():
                    continue
                if blank := int(
                    (
                        np.isnan(chance)
                        & self.records.counted
                        & (grades >= Grade.INJURED)
                        & (grades < Grade.KILLED)
                    ).sum()
                ):
                    self.notes.warn(
                        f"{quoted(name)} is empty in {counted(blank, 'row')}, which count as recorded."
                    )
                self.notes.say(f"Adjusted serious injuries are the sum of {quoted(name)}.", "adjusted")
                return np.where(np.isnan(chance), grades == Grade.SERIOUS, chance) * (grades != Grade.KILLED)
        raise Unavailable("No column gives severity adjusted for changes in recording.")

    def taken(self) -> list[Taken]:
        column, meanings = self.records.table[self.column.name], self.column.meanings
        rows = np.bincount(column.codes[self.records.counted], minlength=len(meanings))
        names = GRADE_NAMES | ({} if self.of_people else _OF_A_CRASH)
        found = [
            Taken(self.column.name, column.labels[label], names[meanings[label]], rows[label])
            for label in np.argsort(-meanings, kind="stable")
            if rows[label]
        ]
        return found + (self.users.taken() if self.of_people else [])

    def explain(self) -> None:
        name, rows = quoted(self.column.name), self._rows_of
        subject = {"person": "each person's severity", "crash": "the class of the crash"}.get(
            self.whose or "", f"the severity of as many people as {quoted(self.size)} says"
        )
        meanings = [
            f"{listing(labels)} as {GRADE_NAMES[grade]}"
            for grade in _KSI[::-1]
            if (labels := self._labels(grade))
        ]
        self.notes.say(
            f"{name} is {subject}" + (f", taking {'; '.join(meanings)}." if meanings else "."), "killed"
        )
        if not self.of_people:
            if rows[Grade.UNHURT]:
                self.notes.say(
                    f"Collisions include those with no injury ({listing(self._labels(Grade.UNHURT))})."
                )
        else:
            if unhurt := int(
                (self.records.counted & ~self.hurt & (self.column.grades >= Grade.UNHURT)).sum()
            ):
                self.notes.say(f"Unhurt people and witnesses are not casualties ({counted(unhurt, 'row')}).")
            self.users.explain(self.hurt, self.notes)
        if self.whose == "person" and not (self.records.crash_known or self.records.totals):
            text = "Each row counts as one person. If a column says how many it is, name that (--value)."
            self.notes.assume(text, "severity_of", self.records.choices.severity_of)
        if unknown := int(rows[Grade.NOT_RECORDED]) * (not self.records.totals):
            self.notes.warn(f"{name} is blank or unknown in {counted(unknown, 'row')}, taken as no injury.")
        if rows[Grade.INJURED] and rows[Grade.SERIOUS] and rows[Grade.SLIGHT]:
            self.notes.warn(
                f"{name} does not grade the injury in {counted(int(rows[Grade.INJURED]), 'row')} "
                f"({listing(self._labels(Grade.INJURED))}), so serious injuries may be too few."
            )
        for choice, grade in (("killed", Grade.KILLED), ("serious", Grade.SERIOUS)):
            if getattr(self.records.choices, choice) and grade not in self.column.meanings:
                self.notes.warn(
                    f"No row has the value of {name} that was given for {GRADE_NAMES[grade]}.", choice
                )
