"""Which columns hold a class of severity, what their values mean, and whose severity it is."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from dlmcore.arrays import Integers
from dlmcore.ingest.cells.numbers import is_numeric
from dlmcore.ingest.cells.table import Column, Table, groups
from dlmcore.ingest.choices import Question
from dlmcore.ingest.detect.vocabulary import PARTY, name_parts
from dlmcore.ingest.notes import quoted
from dlmcore.ingest.severity.language.codebooks import KABCO, SEVERITIES, code_of, codebook_for
from dlmcore.ingest.severity.language.grades import Grade, any_word, grade_of, plain
from dlmcore.ingest.severity.language.headings import (
    CRASHES,
    NOT_OF_INJURY,
    PEOPLE,
    SEVERITY,
    WORST,
    heading_of,
    names_group_size,
)
from dlmcore.ingest.severity.sources.records import Pointer, Records
from dlmcore.ingest.severity.sources.road_users import road_user_columns, yes_or_no

MOST_CLASSES = 40
# So many grave crashes whose rows all agree show that the class is the crash's, whatever it is called.
CONVINCING_CRASHES = 20
WHOSE = {
    "person": "each row is one person",
    "group": "each row is a number of people",
    "crash": "it is the class of the crash",
}

_VEHICLES = any_word("vehicles vehiculos vehicules veiculos veicoli fahrzeuge voertuigen units")
_HOW_MANY = any_word("count number no num nb total")
_SAID_OF_CRASHES = any_word(
    "damage* property pdo *sachschad* materiel* material* danos mit con com avec with"
)
_SAID_OF_PEOPLE = any_word(
    "killed dead died injured uninjured unhurt tue* blesse* indemne fallecid* muerto* herido* ileso* ferit* "
    "ferid* morto deceduto getotet* *verletzt* overleden *gewond*"
)


@dataclass(frozen=True, eq=False)
class ClassColumn:
    """`meanings` has a Grade for each label of the column."""

    table: Table
    name: str
    meanings: Integers
    pointed: bool = False

    @classmethod
    def read(cls, table: Table, name: str) -> ClassColumn:
        labels, book = table[name].labels.tolist(), codebook_for(table, name, SEVERITIES)
        codes: Mapping[str, int] = book.meanings if book else {}
        letters = {code_of(label) for label in labels if grade_of(label) != Grade.NOT_RECORDED}
        if letters <= set(KABCO) and (letters & {"k", "o"} or "kabco" in plain(name)):
            codes = KABCO
        return cls(
            table, name, np.array([codes.get(code_of(each), grade_of(each)) for each in labels], np.int8)
        )

    def pointed_to(self, pointers: Mapping[Grade, Sequence[Pointer]]) -> ClassColumn:
        """The user's values replace those that were detected for a grade."""
        codes, meanings = [code_of(label) for label in self.table[self.name].labels], self.meanings.copy()
        for grade, given in pointers.items():
            if given:
                meanings[self.meanings == grade] = Grade.UNHURT if grade == Grade.SLIGHT else Grade.SLIGHT
        for grade in sorted(pointers):
            for pointer in pointers[grade]:
                meanings[[code in (pointer.codes or ()) for code in codes]] = grade
        if pointers[Grade.SLIGHT]:
            meanings[meanings == Grade.UNRECOGNISED] = Grade.UNHURT
        return replace(self, meanings=meanings, pointed=True)

    @cached_property
    def grades(self) -> Integers:
        """For each row."""
        return self.meanings[self.table[self.name].codes]

    @property
    def merit(self) -> tuple[bool, ...]:
        has = set(self.meanings.tolist())
        graded = bool(has & {Grade.KILLED, Grade.SERIOUS, Grade.KSI})
        return graded, Grade.UNRECOGNISED not in has, Grade.SERIOUS in has, "30" in plain(self.name)

    @property
    def named_for(self) -> str | None:
        """Whose severity the column's name, or its words, say that it is."""
        text = plain(self.name)
        if book := codebook_for(self.table, self.name, SEVERITIES):
            return book.of
        if WORST.search(text):
            return "crash"
        if PEOPLE.search(text) or CRASHES.search(text):
            return "person" if PEOPLE.search(text) else "crash"
        labels = [plain(label) for label in self.table[self.name].labels]
        return "crash" if any(map(CRASHES.search, labels)) else None

    def _words_suggest(self) -> str | None:
        labels = [plain(label) for label in self.table[self.name].labels]
        if any(map(_SAID_OF_CRASHES.search, labels)):
            return "crash"
        return "person" if any(map(_SAID_OF_PEOPLE.search, labels)) else None

    def whose(self, records: Records, size: str | None) -> str | None:
        """One of WHOSE, or None if the table does not show it. `size` may say how many a row stands for."""
        named, stated, suggested = self.named_for, records.choices.severity_of, self._words_suggest()
        if stated and (self.pointed or named != "crash" or records.totals):
            return "group" if stated == "person" and size and records.totals else stated
        differing, alike = records.agreement(self.grades, self.grades >= Grade.SERIOUS)
        varies = differing > 0.1 * alike or (differing > 0 and named == "person")
        heading = heading_of(size) if size else None
        # "Outcome of the accident" may be each person's, as its words and its rows then show.
        misnamed = varies and suggested == "person" and not WORST.search(plain(self.name))
        if (named == "crash" and not misnamed) or (heading and heading.crashes):
            return "crash"
        if not varies and alike >= (CONVINCING_CRASHES if named else 3):
            return "crash" if alike >= CONVINCING_CRASHES or not records.joined else None
        if size and not records.crash_known:
            return self._whose_with(size, records)
        if varies or named or self.pointed:
            return "group" if size else "person"
        return self._whose_unnamed(records)

    def _whose_with(self, size: str, records: Records) -> str | None:
        """Beside a class, a number of casualties may be the group's, or all those of the crash."""
        suggested, of_casualties = self._words_suggest(), heading_of(size) is not None
        given = records.choices.value and (self.pointed or not records.totals)
        if suggested == "crash" and not given:
            return None if of_casualties and records.totals else "crash"
        in_words = bool(self.named_for or suggested)
        by_user = road_user_columns(self.table, records.free, vehicles=False)
        if records.totals:
            sure = (
                in_words
                or of_casualties
                or any([by_user, self._about_people(records), PEOPLE.search(plain(size))])
            )
        elif of_casualties:
            about_crashes = any(
                CRASHES.search(plain(name)) or _VEHICLES.search(plain(name)) for name in records.free
            )
            sure = in_words and any([by_user, self._about_people(records)]) and not about_crashes
        else:
            sure = in_words or bool(self._about_people(records))
        return "group" if given or sure else None

    def _whose_unnamed(self, records: Records) -> str | None:
        """Where neither the name nor the rows of a crash say."""
        suggested, people = self._words_suggest(), self._about_people(records)
        if suggested == "crash":
            return "crash"
        if records.joined:
            of_vehicles = any(name_parts(name) & PARTY for name in records.free) and not (people or suggested)
            return None if of_vehicles else "person"
        if not records.crash_known and (people or suggested):
            return "person" if people and suggested else None
        return None if records.several_to_a_crash or (people and suggested) else "crash"

    def _about_people(self, records: Records) -> list[str]:
        return [name for name in records.about_people if name != self.name]

    def ask_whose(self, size: str | None) -> Question:
        answers = {key: meaning for key, meaning in WHOSE.items() if size or key != "group"}
        answers |= {"group": f"each row is as many people as {quoted(size)} says"} if size else {}
        text = f"Does {quoted(self.name)} say how badly people were hurt, or how grave the crash was?"
        return Question(text, "severity_of", answers)


def class_columns(table: Table, names: Sequence[str]) -> list[ClassColumn]:
    """Best first: those named for severity, and those whose values leave no doubt that they are."""
    found = []
    for name in names:
        text, sample = plain(name), table.sample
        if NOT_OF_INJURY.search(text) or len(sample[name].labels) > MOST_CLASSES:
            continue
        if heading_of(name) and (is_numeric(sample[name]) or yes_or_no(sample, name) is not None):
            continue
        if _HOW_MANY.match(text) and is_numeric(sample[name]):
            continue
        if SEVERITY.search(text) or codebook_for(table, name, SEVERITIES):
            found.append(ClassColumn.read(table, name))
            continue
        grades = [grade_of(label) for label in sample[name].labels]
        hurt = {grade for grade in grades if grade >= Grade.UNHURT}
        if len(hurt) >= 2 and grades.count(Grade.UNRECOGNISED) <= len(grades) / 4:
            column = ClassColumn.read(table, name)
            found += [column] * (Grade.KILLED in column.meanings or Grade.KSI in column.meanings)
    found = [column for column in found if (column.meanings != Grade.NOT_RECORDED).any()]
    return sorted(found, key=lambda column: column.merit, reverse=True)


def size_columns(table: Table, names: Sequence[str]) -> list[str]:
    """Columns that may say how many people, or crashes, a row stands for."""

    def may_be(name: str) -> bool:
        heading = heading_of(name)
        return names_group_size(name) or bool(
            heading and not (heading.grade or heading.road_user or heading.flag)
        )

    return [name for name in names if may_be(name) and is_numeric(table.sample[name])]


def group_size(records: Records, column: ClassColumn) -> str | None:
    """A total that is repeated on every row of a crash is not the size of a group."""
    table, given = records.table, records.choices.value and records.table.find(records.choices.value)
    if given:
        heading = heading_of(given)
        return None if heading and heading.grade else given
    stated = records.choices.severity_of
    if stated == "person" and not records.totals:
        return None
    for name in size_columns(table, records.free):
        codes, many = table[name].codes, table[name].where(lambda cell: code_of(cell) not in ("1", ""))
        if records.totals or stated == "group":
            return name
        differing, alike = records.agreement(codes, many)
        if differing > 0.1 * alike and not _numbers_the_rows(records, name):
            return name
        if many.any() and not (
            records.crash_known or column.named_for == "crash" or _repeats_itself(records, name)
        ):
            return name
    return None


def _numbers_of(column: Column) -> Integers:
    return np.array(
        [int(code) if code.isdecimal() and len(code) < 9 else 0 for code in map(code_of, column.labels)]
    )[column.codes]


def _repeats_itself(records: Records, name: str) -> bool:
    """Whether a 3 stands on three rows of one date and place, as a crash's total would."""
    numbers = _numbers_of(records.table[name])
    same = groups(
        numbers, *(records.table[each].codes for each in records.used if each in records.table.columns)
    )
    many = numbers > 1
    return bool(many.any() and (np.bincount(same)[same[many]] % numbers[many] == 0).mean() > 0.8)


def _numbers_the_rows(records: Records, name: str) -> bool:
    """Whether a column only counts 1, 2, 3 down the rows of each crash."""
    numbers = _numbers_of(records.table[name])
    rows, sums = (np.bincount(records.crash + 1, weights) for weights in (None, numbers))
    return bool((sums == rows * (rows + 1) / 2)[1:][rows[1:] > 0].mean() > 0.9)
