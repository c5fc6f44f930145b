"""Which of the files hold the crashes, and which hold their people or vehicles."""

from __future__ import annotations

import re
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
import pandas as pd

from dlmcore.errors import InputError
from dlmcore.ingest.cells.table import Column, Table, distinct
from dlmcore.ingest.cells.words import CODE, ID, NUMBER, ROW_NUMBER, YEAR, ZONE, X, fold, named
from dlmcore.ingest.choices import NO_COLUMN, Choices, Question
from dlmcore.ingest.detect.crash_ids import names_a_party, names_the_crash
from dlmcore.ingest.detect.exports import EXPORTS, FORMER_NAMES, recognise
from dlmcore.ingest.detect.time_columns import find_time_columns
from dlmcore.ingest.detect.vocabulary import PARTY, name_parts
from dlmcore.ingest.notes import quoted

# Files of one kind share at least this much of their columns, though publishers add and rename some.
ALIKE = 0.6

_FORMER = {fold(old): fold(new) for old, new in FORMER_NAMES.items()}
_PUBLISHED_KEYS = {fold(name) for export in EXPORTS for name in export.ids}


@dataclass(frozen=True)
class Side:
    """Files of one kind, whose column `key` holds the crashes' `crash_key`."""

    files: Sequence[Table]
    key: str
    crash_key: str


def canonical(name: str) -> str:
    return _FORMER.get(fold(name), fold(name))


def column_like(table: Table, name: str) -> str | None:
    return table.find(name) or next(
        (each for each in table.columns if canonical(each) == canonical(name)), None
    )


def key_labels(column: Column) -> pd.Series:
    """A spreadsheet drops an id's leading zeros in one file and not in another, or adds .0."""
    return column.labels.str.lower().str.replace(r"^0*(\d+)(?:\.0)?$", r"\1", regex=True)


def relate(tables: Sequence[Table], choices: Choices) -> tuple[list[Table], list[Side]]:
    """The files of crashes, in their order, and the other kinds."""
    if len(tables) < 2 or choices.join == NO_COLUMN:
        return list(tables), []
    kinds = _kinds(tables, choices)
    if len(kinds) == 1:
        return list(tables), []
    main = max(kinds, key=lambda kind: _merit(kind[0], choices))
    sides = []
    for kind in kinds:
        keys = None if kind is main else _find_key(main, kind, choices)
        if keys and (choices.join or _is_detail(kind[0], main, *keys, choices)):
            sides.append(Side(kind, *keys))
        elif kind is not main and not _is_dated(kind[0], choices) and _parties(kind[0]) - _parties(main[0]):
            raise Question(
                f"{kind[0].name} has no dates, and no column of it was found to name the crashes of "
                f"{main[0].name}. Which does?",
                "join",
                list(kind[0].columns),
            )
    aside = [table for side in sides for table in side.files]
    return [table for table in tables if table not in aside], sides


def are_related(tables: Sequence[Table], choices: Choices) -> bool:
    """Whether tables of different kinds, as in one zip, are one set of crashes and their details."""
    try:
        crashes, sides = relate(tables, choices)
    except Question:
        return False
    return bool(sides) and len(_kinds(crashes, choices)) == 1


def crash_key_is_id(crashes: Table, side: Side) -> bool:
    """A key that names each row once is the crashes' id, whatever it is called."""
    return _repeats(crashes, side.crash_key) == 0


def _kinds(tables: Sequence[Table], choices: Choices) -> list[list[Table]]:
    renamed = {fold(old): fold(new) for old, _, new in (each.partition("=") for each in choices.rename)}

    def names(table: Table) -> set[str]:
        return {renamed.get(fold(name), canonical(name)) for name in table.columns}

    def alike(one: Table, other: Table) -> bool:
        mine, theirs = names(one), names(other)
        if mine == theirs:
            return True
        # Related tables share their keys, however they differ.
        keys = {canonical(name) for name in (*one.columns, *other.columns) if named(name, ID | NUMBER | YEAR)}
        mine, theirs = mine - keys, theirs - keys
        shared = len(mine & theirs) / max(min(len(mine), len(theirs)), 1)
        if shared < ALIKE or bool(_parties(one)) != bool(_parties(other)):
            return False
        return _is_dated(one, choices) == _is_dated(other, choices)

    kinds: list[list[Table]] = []
    for table in tables:
        if kind := next((kind for kind in kinds if alike(kind[0], table)), None):
            kind.append(table)
        else:
            kinds.append([table])
    return kinds


def _parties(table: Table) -> set[str]:
    """Columns that describe one person or one vehicle."""
    return {
        canonical(name)
        for name in table.columns
        if (parts := name_parts(name)) & PARTY
        and not parts & {"of", "count", "total"}
        and not any(map(str.isdecimal, parts))
    }


def _is_dated(table: Table, choices: Choices) -> bool:
    try:
        return bool(recognise(table) or find_time_columns(table, choices))
    except Question as question:
        return question.choice == "date" and any("date" in fold(name) for name in question.answers)
    except InputError:
        return False


def _repeats(table: Table, name: str) -> float:
    column = table.sample[name]
    return 1 - len(column.labels) / len(column)


def _merit(table: Table, choices: Choices) -> tuple[object, ...]:
    """A table of crashes has dates and places, and names each crash once."""
    keys = [name for name in table.columns if _names_the_crash(name)]
    placed = any(named(name, ZONE | X) for name in table.columns)
    return (
        _is_dated(table, choices),
        placed,
        -round(_repeats(table, keys[0]), 1) if keys else 0,
        -len(_parties(table)),
    )


def _is_detail(table: Table, crashes: Sequence[Table], key: str, crash_key: str, choices: Choices) -> bool:
    """Two files of crashes may share their ids too, if one amends the other or each counts from 1."""
    if not _is_dated(table, choices):
        return _names_the_crash(key) or bool(_parties(table)) or _repeats(table, key) > 0
    own = _parties(table) - _parties(crashes[0]) and _share_found(table[key], crashes, crash_key) >= 0.5
    placed = any(named(name, ZONE | X) for name in table.columns)
    return bool(own) and (_repeats(table, key) > 0 or (not placed and _names_the_crash(key)))


def _names_the_crash(name: str) -> bool:
    return names_the_crash(name) or fold(name) in _PUBLISHED_KEYS


def _may_be_key(name: str) -> bool:
    id_like = named(name, ID | NUMBER | CODE) and not named(name, ZONE | ROW_NUMBER - ID)
    return _names_the_crash(name) or (id_like and not names_a_party(name))


def _find_key(crashes: Sequence[Table], kind: Sequence[Table], choices: Choices) -> tuple[str, str] | None:
    """The column of these files that names the crash, and its fellow in the files of crashes."""
    main, side = crashes[0], kind[0]
    theirs = [name for name in main.columns if _may_be_key(name) and _repeats(main, name) < 0.7]
    own = list(filter(_may_be_key, side.columns))
    if choices.id and (stated := main.find(choices.id)):
        theirs, own = [stated, *theirs], [*filter(None, [side.find(stated)]), *own]
    if choices.join:
        mine, _, other = choices.join.partition("=")
        if not (found := side.find(mine)):
            return _find_key(crashes, kind, Choices(id=choices.id))
        if fellow := main.require(other, "join") if other else main.find(mine):
            return found, fellow
        own, theirs = [found], list(main.columns)
    pairs = [(mine, other) for mine in own for other in theirs]
    same = [pair for pair in pairs if canonical(pair[0]) == canonical(pair[1])]
    if plain := [pair for pair in same if _names_the_crash(pair[0])]:
        return min(plain, key=lambda pair: (fold(pair[0]) not in _PUBLISHED_KEYS, _repeats(main, pair[1])))
    # A table's own ids count from 1, and so match the crashes' by chance.
    naming = [pair for pair in pairs if choices.join or _names_the_crash(pair[0])]
    for candidates in (naming, same):
        shares = {pair: _share_found(side[pair[0]], crashes, pair[1]) for pair in candidates}
        if good := [
            pair for pair, share in shares.items() if share >= 0.5 and _could_differ(side, main, *pair)
        ]:
            return max(good, key=lambda pair: (round(shares[pair], 1), _names_the_crash(pair[1])))
    if choices.join:
        raise Question(
            f"No column of {main.name} holds the values of {quoted(choices.join)}.",
            "join",
            list(side.columns),
        )
    return None


def _could_differ(side: Table, main: Table, key: str, crash_key: str) -> bool:
    """A bare id that numbers each table's own rows joins nothing."""
    labels = side[key].labels
    counting = distinct(side[key].codes) == len(side) and labels.str.fullmatch(r"\d{1,7}").all()
    return _names_the_crash(key) or not counting or bool(re.search("crash|acc|coll", fold(crash_key)))


def _share_found(column: Column, crashes: Sequence[Table], name: str) -> float:
    some = key_labels(column.take(slice(None, None, max(1, len(column) // 500))))
    found = np.zeros(len(some), bool)
    for table in crashes:
        if fellow := column_like(table, name):
            labels = key_labels(table[fellow])
            found |= some.isin(labels[labels.isin(some)]).to_numpy()
    return float(found[some != ""].mean()) if (some != "").any() else 0.0
