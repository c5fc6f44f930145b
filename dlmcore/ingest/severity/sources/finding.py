"""The ways in which these files record severity, the most telling first."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import replace

from dlmcore.ingest.choices import ANY_MEASURE, Choices, Question
from dlmcore.ingest.notes import counted, listing, quoted
from dlmcore.ingest.severity.language.codebooks import code_of
from dlmcore.ingest.severity.language.grades import Grade
from dlmcore.ingest.severity.language.headings import Heading, heading_of
from dlmcore.ingest.severity.sources.class_columns import ClassColumn, class_columns, group_size
from dlmcore.ingest.severity.sources.classes import Classes
from dlmcore.ingest.severity.sources.counts import CountColumns, count_columns, slot_for, slot_of
from dlmcore.ingest.severity.sources.records import Pointer, Records
from dlmcore.measures import Definition

POINTING = {Grade.KILLED: "killed", Grade.SERIOUS: "serious", Grade.SLIGHT: "slight"}

Pointers = Mapping[Grade, Sequence[Pointer]]


def find_sources(tables: Sequence[Records], choices: Choices) -> list[Classes | CountColumns]:
    """`tables` has the main one last. What the user points to is the only source of people killed or hurt."""
    pointers = {
        grade: Pointer.read(getattr(choices, choice), choice, [each.table for each in tables])
        for grade, choice in POINTING.items()
    }
    if any(pointers.values()):
        return _pointed_to(tables, pointers)
    classes = [each for records in tables for each in _classes(records)]
    sizes = {each.size for each in classes if each.whose == "group" or each.records.totals}
    counts = [
        CountColumns(
            replace(records, used={*records.used, *filter(None, sizes)}), pointers, _declared(records, sizes)
        )
        for records in tables[::-1]
    ]
    if choices.where and any(each.of_people for each in classes):
        counts = [
            each for each in counts if each.declared
        ]  # a crash's totals include people who are filtered out
    declared = [each for each in counts if each.declared]
    return [
        *declared,
        *(each for each in classes if each.of_people),
        *(each for each in counts if each not in declared),
        *(each for each in classes if not each.of_people),
    ]


def _graded(records: Records, column: ClassColumn) -> Classes:
    size = group_size(records, column)
    whose = column.whose(records, size)
    heading = heading_of(size) if size else None
    # Beside the class of a crash, only a number of crashes is a size.
    if whose == "crash" and not (heading.crashes if heading else records.totals):
        size = None
    return Classes(records, column, whose, size)


def _classes(records: Records) -> list[Classes]:
    """The best column of people's severity, and the best of the crash's."""
    found = [_graded(records, column) for column in class_columns(records.table, records.free)]
    best = []
    for of_people in (True, False):
        rivals = [each for each in found if each.of_people == of_people]
        equals = [
            each.column
            for each in rivals
            if each.column.merit == rivals[0].column.merit and each.column.merit[0]
        ]
        for other in equals[1:]:
            first = equals[0]
            differ = (first.grades != other.grades) & (
                (first.grades >= Grade.SERIOUS) | (other.grades >= Grade.SERIOUS)
            )
            if differ.any():
                rivals[0].notes.warn(
                    f"{listing([first.name, other.name])} disagree on who was killed or seriously "
                    f"injured, in {differ.sum():,} rows. The first is used.",
                    "killed",
                )
        for lesser in (each.column for each in rivals[1:] if each.column not in equals):
            first = rivals[0].column
            if died := int(((lesser.grades == Grade.KILLED) & (first.grades < Grade.KSI)).sum()):
                rivals[0].notes.warn(
                    f"{quoted(lesser.name)} records a death in {counted(died, 'row')} where "
                    f"{quoted(first.name)}, which is used, does not. Deaths may be too few.",
                    "killed",
                )
        best += rivals[:1]
    return best


def _pointed_to(tables: Sequence[Records], pointers: Pointers) -> list[Classes | CountColumns]:
    given = [each for several in pointers.values() for each in several]
    names = {each.column for each in given if each.column}
    records = next((each for each in tables if names <= set(each.table.columns)), None)
    if records is None:
        raise Question(
            f"{listing(sorted(names))} are in different tables. Point to columns of one.", "killed"
        )
    _require_values(records, pointers)
    if len(names) == 1 and all(each.codes is not None for each in given):
        name = names.pop()
        having = [each for each in tables if name in each.table.columns and each.joined == records.joined]
        return [_graded(each, ClassColumn.read(each.table, name).pointed_to(pointers)) for each in having]
    return [CountColumns(records, pointers)]


def _require_values(records: Records, pointers: Pointers) -> None:
    """A small file may have no death, but a word that is nowhere in a column of words is a slip."""
    for grade, given in pointers.items():
        for pointer in given:
            if not (pointer.column and pointer.codes):
                continue
            labels = records.table[pointer.column].labels.tolist()
            if pointer.codes.isdisjoint(map(code_of, labels)) and not all(map(str.isdecimal, pointer.codes)):
                raise Question(
                    f"No row has {listing(sorted(pointer.codes))} in column {quoted(pointer.column)}.",
                    POINTING[grade],
                    [f"{pointer.column}={label}" for label in sorted(labels)[:40]],
                )


def _declared(records: Records, sizes: set[str | None]) -> dict[str, Heading]:
    """The column of values is the measure that the user names, unless it is named for another."""
    choices, table = records.choices, records.table
    name = choices.value and table.find(choices.value)
    if not name or name in sizes or records.joined or choices.measure in (None, ANY_MEASURE):
        return {}
    wanted = slot_for(Definition(str(choices.measure), choices.road_user or "", bool(choices.adjusted)))
    if (heading := count_columns(table, [name]).get(name)) is None:
        return {name: wanted}
    own = slot_of(heading)
    if (own.grade, own.crashes) == (wanted.grade, wanted.crashes) or (
        heading.adjective and own.grade == wanted.grade
    ):
        return {name: replace(wanted, adjusted=own.adjusted or wanted.adjusted, road_user=own.road_user)}
    return {}
