"""Questions about a table that naming a measure settles, or makes needless."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

from dlmcore.arrays import Integers
from dlmcore.ingest.cells.table import Table, distinct
from dlmcore.ingest.cells.words import is_total
from dlmcore.ingest.choices import NO_COLUMN, Choices, Question
from dlmcore.ingest.detect.crash_ids import columns_of_people
from dlmcore.ingest.severity.language.grades import any_word, plain
from dlmcore.ingest.severity.sources.class_columns import class_columns, size_columns
from dlmcore.ingest.severity.sources.counts import count_columns
from dlmcore.ingest.severity.sources.records import Records
from dlmcore.ingest.severity.sources.road_users import road_user_columns

_EVERYONE = any_word("all alle tous toutes todos todas tutti total totale both vulnerable non_motori*")


def without_asking(question: Question, table: Table, choices: Choices) -> Choices | None:
    """Choices under which the rows can be placed, whatever the answer."""
    names = list(table.columns)
    pointed = [name for spec in (*choices.killed, *choices.serious) if (name := table.find(spec))]
    counts, sizes = [*pointed, *count_columns(table, names)], size_columns(table, names)
    graded = bool(
        class_columns(table, names) or any("=" in spec for spec in (*choices.killed, *choices.serious))
    )
    if question.choice == "value" and not choices.value and (columns := sizes * graded or counts):
        return replace(choices, value=columns[0])
    by_kind = road_user_columns(table, names) or columns_of_people(table.only(*set(names) - set(counts)))
    if question.choice == "layout" and not choices.layout and ((graded and sizes) or (by_kind and counts)):
        return replace(choices, layout="long")
    if question.choice == "id" and not choices.id and (graded or (by_kind and counts)):
        return replace(choices, id=NO_COLUMN)
    return None


def parts_add_up(records: Records, cell: Sequence[Integers]) -> bool:
    """Whether the rows of a zone and date are for different kinds of people, none of which holds another."""
    table, rows = records.table, records.counted
    numbers = {*count_columns(table, records.free), *size_columns(table, records.free)}
    others = [name for name in records.free if name not in numbers]
    kinds = [each.name for each in class_columns(table, others)] + road_user_columns(table, others)
    kinds += columns_of_people(table.only(*others))
    kinds += [
        name for spec in records.choices.killed if (name := table.find(spec.partition("=")[0])) in others
    ]
    for name in others:
        labels = table[name].take(rows).labels.tolist()
        if len(labels) > 1 and any(
            _EVERYONE.search(plain(label)) and not is_total(label) for label in labels
        ):
            return False
    keys = [key[rows] for key in (*cell, table.file, *(table[name].codes for name in others))]
    return bool(kinds) and distinct(*keys) == rows.sum()
