"""Every measure that the files give, for each zone and month, and the reason for each that they do not."""

from __future__ import annotations

import re
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np
import pandas as pd

from dlmcore.errors import InputError
from dlmcore.ingest.cells.words import fold
from dlmcore.ingest.choices import ANY_MEASURE, Choices, Question
from dlmcore.ingest.notes import Notes, listing
from dlmcore.ingest.severity.language.grades import Grade
from dlmcore.ingest.severity.language.headings import heading_of
from dlmcore.ingest.severity.sources.classes import Classes
from dlmcore.ingest.severity.sources.counts import CountColumns
from dlmcore.ingest.severity.sources.finding import find_sources
from dlmcore.ingest.severity.sources.records import OF_CRASHES, Amounts, Records, Taken, Unavailable
from dlmcore.ingest.severity.sources.road_users import Involvement
from dlmcore.measures import MEASURES, ROAD_USERS, Definition

# Where no measure is named, the first of these that the files give.
PREFERRED = ("ksi", "ksi-collisions", "collisions", "deaths", "casualties", "serious", "fatal-collisions")
# So many crashes, all fatal or all grave, show that the file holds no others.
SELECTED_CRASHES = 50

_WITHIN = {"casualties": ("ksi", "deaths"), "ksi": ("deaths",), "ksi-collisions": ("fatal-collisions",)}
_NO_SEVERITY = "No column was recognised as severity. If one is, point to it (--killed, --serious)."


@dataclass(frozen=True, eq=False)
class Measured:
    """`values` has a frame of months and zones for each key, that of `definition` among them.

    `unavailable` gives the reason for each other key. `taken` says what each column and value was taken for.
    """

    definition: Definition
    values: dict[str, pd.DataFrame]
    unavailable: dict[str, InputError]
    taken: list[Taken]
    rows: str = "crash"  # what a row of the main table is: "crash", "person" or "group"
    adjustable: bool = False
    measuring: Measuring | None = None  # to ask what each single crash adds

    def needs_no_crashes(self, choices: Choices) -> bool:
        """Whether nothing that was asked for depends on which rows are one crash."""
        of_people = self.rows != "crash" and self.definition.name not in OF_CRASHES
        return of_people and (self.rows == "group" or choices.measure != ANY_MEASURE)

    def by_year(self, road_user: str = "") -> pd.DataFrame:
        """Years down and measures across. A year with no observed month is NaN."""
        frames = {name: self.values.get(Definition(name, road_user).key) for name in MEASURES}
        return pd.DataFrame(
            {
                name: frame.sum(axis=1, min_count=1).groupby(frame.index.year).sum(min_count=1)
                for name, frame in frames.items()
                if frame is not None
            }
        ).rename_axis("year")


@dataclass(eq=False)
class Measuring:
    """Gives each measure for the units of `tables`, of which the main one is last."""

    tables: Sequence[Records]
    choices: Choices
    notes: Notes = field(default_factory=Notes)
    _giving: list[Classes | CountColumns] = field(default_factory=list)
    _kept: dict[Definition, Amounts] = field(default_factory=dict)

    def __post_init__(self) -> None:
        self.main = self.tables[-1]
        self.sources = find_sources(self.tables, self.choices)
        self._involved = [Involvement(records) for records in self.tables[::-1]]

    def choose(self) -> Definition:
        """The measure that was asked for. Raises the reason if the files do not give it."""
        choices, problems = self.choices, []
        for name in PREFERRED if choices.measure == ANY_MEASURE else [str(choices.measure)]:
            measure = Definition(name, choices.road_user or "", bool(choices.adjusted), choices.where)
            # A table of totals may hold only the adjusted figures.
            for each in dict.fromkeys(
                [measure, replace(measure, adjusted=measure.adjusted or self.main.totals)]
            ):
                try:
                    self.give(each, asked=choices.measure != ANY_MEASURE)
                    return each
                except InputError as problem:
                    problems.append((each, problem))
        measure, first = problems[0]
        if isinstance(first, Question):
            raise first
        raise Unavailable(f"These files cannot give {measure.unit}. {first}{self._instead(measure)}")

    def _instead(self, measure: Definition) -> str:
        names = []
        for name in MEASURES:
            with suppress(InputError):
                self.give(replace(measure, name=name, road_user="", adjusted=False))
                names.append(name)
        return f" For all road users they give {listing(names, 7)} (--measure)." if names else ""

    def give(self, measure: Definition, asked: bool = False) -> Amounts:
        self._check_selection(measure, asked)
        found = self._recorded(measure)
        for name in _WITHIN.get(measure.name, ()) if not self.main.totals else ():
            with suppress(InputError):  # columns can disagree, and someone who died was a casualty
                least = self._recorded(replace(measure, name=name, adjusted=False)).values
                found = Amounts(np.maximum(found.values, least), found.known)
        return found

    def _recorded(self, measure: Definition) -> Amounts:
        if measure not in self._kept:
            # Each is asked for again only by the next few, and millions of crashes are too many to keep.
            self._kept = dict(list(self._kept.items())[-5:]) | {measure: self._from_sources(measure)}
        return self._kept[measure]

    def _from_sources(self, measure: Definition) -> Amounts:
        main, problems = self.main, list[InputError]()
        if (
            measure.name in OF_CRASHES
            and not main.totals
            and self._rows != "crash"
            and not self._crashes_told_apart
        ):
            raise Unavailable(
                "The rows are people, and no column says which of them were in one crash (--id)."
            )
        if measure.key == "collisions" and not main.totals:
            return Amounts(np.ones(main.units), np.ones(main.units, bool))
        if len(self._tables_of_people) > 1:
            return self._added_up(measure)
        for source in self.sources:
            try:
                found = source.give(measure)
            except InputError as problem:
                problems += [problem] * bool(str(problem))
                continue
            if found.known.any() or not main.units:
                self._giving += [source] * (source not in self._giving)
                return found
            problems.append(Unavailable("It is not recorded for any row that counts."))
        if measure.road_user and measure.name in OF_CRASHES and not main.totals:
            return self._involving(measure, problems)
        raise _most_useful(problems, "No column is named for it (--value)." if main.totals else _NO_SEVERITY)

    @cached_property
    def _tables_of_people(self) -> list[Classes]:
        classes = [each for each in self.sources if isinstance(each, Classes)]
        return [each for each in classes if each.of_people and each.records.joined and each.column.merit[0]]

    def _added_up(self, measure: Definition) -> Amounts:
        """Drivers, passengers and pedestrians may each have a table, or one may repeat another."""
        tables = self._tables_of_people
        if self.choices.overlap != "add":
            names = listing(each.records.table.name for each in tables)
            raise Question(
                f"{names} each grade people. If they repeat each other, leave out all but the fullest.",
                "overlap",
                {"add": "they hold different people"},
            )
        parts = [each.give(measure) for each in tables]
        self._giving += [each for each in tables if each not in self._giving]
        total = Amounts(np.sum([each.values for each in parts], 0), np.any([each.known for each in parts], 0))
        return total.any() if measure.name in OF_CRASHES else total

    @property
    def _crashes_told_apart(self) -> bool:
        """Among many people, an id that never repeats is the person's."""
        main = self.main
        each_their_own = (
            len(main.table) >= SELECTED_CRASHES and main.crash.max() + 1 == (main.crash >= 0).sum()
        )
        return main.crash_known and bool(self.choices.id or not each_their_own)

    def _involving(self, measure: Definition, problems: list[InputError]) -> Amounts:
        every = self._recorded(replace(measure, road_user=""))
        for involvement in self._involved:
            try:
                flags = involvement.of(measure.road_user, self.notes)
                return Amounts(every.values * flags.values, every.known & flags.known)
            except Unavailable as problem:
                problems.append(problem)
        raise problems[0]

    @cached_property
    def _rows(self) -> str:
        for each in (each for each in self.sources if not each.records.joined):
            if isinstance(each, Classes) and each.of_people:
                return str(each.whose)
            if isinstance(each, CountColumns) and each.rows_are_people:
                return "person"
        return "crash"

    @cached_property
    def _only(self) -> str | None:
        """ "fatal" or "fatal or serious", if the file holds only such crashes."""
        main = self.main
        fars = bool(main.table.find("ST_CASE"))
        graded = [each.column.name for each in self.sources if isinstance(each, Classes)]
        filtered = [re.split("[!<>=]", condition)[0].strip() for condition in self.choices.where]
        by_severity = any(heading_of(name) or fold(name) in map(fold, graded) for name in filtered)
        if main.totals or by_severity or main.units < SELECTED_CRASHES:
            return "fatal" if fars else None
        for name, words in (("fatal-collisions", "fatal"), ("ksi-collisions", "fatal or serious")):
            with suppress(InputError):
                if self._recorded(Definition(name)).values.mean() > 0.99:
                    return words
        return "fatal" if fars else None

    def _check_selection(self, measure: Definition, asked: bool) -> None:
        whole = ("deaths", "fatal-collisions")
        if (
            measure.name in whole
            or self._only is None
            or (self._only != "fatal" and measure.name not in ("collisions", "casualties"))
        ):
            return
        reason = f"The files hold only {self._only} collisions, and say nothing of the others."
        if not (asked and measure.name == "collisions"):
            raise Unavailable(reason)
        self.notes.warn(reason, "measure")

    def all(
        self, chosen: Definition, first: pd.DataFrame, tally: Callable[[Definition, Amounts], pd.DataFrame]
    ) -> Measured:
        """`first` holds the values of the `chosen` measure, and `tally` adds up another's."""
        values, unavailable = {chosen.key: first}, {}
        for road_user in ("", *ROAD_USERS):
            for name in sorted(MEASURES, key=lambda name: len(_WITHIN.get(name, ()))):
                measure = replace(chosen, name=name, road_user=road_user)
                try:
                    if measure != chosen:
                        values[measure.key] = tally(measure, self.give(measure))
                except InputError as problem:
                    unavailable[measure.key] = problem.with_traceback(None)
        for source in self._giving:
            source.explain()
            self.notes.extend(source.notes)
        asking = [each for each in self.sources if isinstance(each, Classes) and not self._giving][:1]
        taken = [line for source in (*self._giving, *asking) for line in source.taken()]
        measured = Measured(
            chosen, values, unavailable, list(dict.fromkeys(taken)), self._rows, self._adjustable, self
        )
        return measured

    @property
    def _adjustable(self) -> bool:
        headings = [heading_of(name) for records in self.tables for name in records.free]
        serious = [each for each in headings if each and each.grade in (Grade.SERIOUS, Grade.KSI)]
        return any(each.adjusted for each in serious) and not (
            self.main.totals and all(each.adjusted for each in serious)
        )

    @property
    def people(self) -> Classes | None:
        """The column that grades each person, if there is one."""
        return next((each for each in self._giving if isinstance(each, Classes) and each.of_people), None)


def _most_useful(problems: list[InputError], otherwise: str) -> InputError:
    """A question can be answered, and a column of classes says more than the lack of a column of counts."""
    ranked = sorted(
        problems, key=lambda each: (not isinstance(each, Question), str(each).startswith("No column counts"))
    )
    return ranked[0] if ranked else Unavailable(otherwise)
