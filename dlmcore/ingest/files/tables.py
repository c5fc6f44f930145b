"""Any supported file as tables of text: delimited text, workbooks, Parquet and maps of points."""

from __future__ import annotations

import re
from collections.abc import Collection, Sequence
from pathlib import PurePosixPath

from dlmcore.errors import InputError
from dlmcore.ingest.cells.table import Table
from dlmcore.ingest.cells.words import fold
from dlmcore.ingest.choices import Choices, Question
from dlmcore.ingest.files.delimited import read_delimited
from dlmcore.ingest.files.encodings import find_encoding
from dlmcore.ingest.files.frames import read_parquet
from dlmcore.ingest.files.headers import to_table
from dlmcore.ingest.files.maps.formats import (
    SHAPEFILE_PARTS,
    is_map,
    is_side_file,
    maps_among,
    with_parts_beside,
)
from dlmcore.ingest.files.sources import Source, unpack
from dlmcore.ingest.files.workbooks import WORKBOOK_STARTS, Related, read_workbook
from dlmcore.ingest.notes import Notes, counted, listing

TABLE_SUFFIXES = (
    ".csv",
    ".tsv",
    ".txt",
    ".tab",
    ".dat",
    ".xlsx",
    ".xlsm",
    ".xlsb",
    ".xls",
    ".ods",
    ".parquet",
)
NOTE_BYTES = 20_000
_PAPERWORK = re.compile(r"read.?me|licen[cs]e|metadata|schema|lies.?mich|lisez", re.IGNORECASE)


def read_tables(
    sources: Sequence[Source],
    choices: Choices,
    notes: Notes,
    expected: Collection[str] = (),
    related: Related = lambda _: False,
) -> list[Table]:
    """One table for each file or chosen sheet. `expected` are folded zone names, to help tell an encoding.

    Tables of different kinds in one zip or workbook are a question, unless they are `related`.
    """
    tables: list[Table] = []
    loose = with_parts_beside(sources)
    parts = [source for source in loose if source.suffix in SHAPEFILE_PARTS]
    # The parts of a shapefile are one file, which stands where its .shp does.
    whole = [source for source in loose if not (parts and is_side_file(source))]
    if not any(source.suffix == ".shp" for source in parts):
        maps_among(parts)  # says what is lacking
    for source in whole:
        files = unpack([source])
        members = _table_members(source.name, files, choices, notes)
        found = [
            table
            for member in members
            for table in _read(member, [*files, *parts], choices, notes, expected, related)
        ]
        if len(members) > 1 and not choices.sheet and not (_alike(found) or related(found)):
            raise Question(
                f"{source.name} holds tables of different kinds. Which has the collisions?",
                "sheet",
                [member.name for member in members],
            )
        tables += found
    return tables


def _table_members(name: str, files: Sequence[Source], choices: Choices, notes: Notes) -> list[Source]:
    """The files that were chosen; or else the tables; or else the maps, which may be only a zip's zones."""
    data = [file for file in files if not (file.archive and _PAPERWORK.search(file.stem))]
    maps = list(filter(is_map, data))
    tables = [
        file for file in data if file not in maps and (not file.archive or file.suffix in TABLE_SUFFIXES)
    ]
    if maps and all(map(_is_note, tables)):
        tables = []
    wanted = {fold(name) for name in choices.sheet}
    chosen = [
        file
        for file in data
        if (file in tables or file in maps or file.suffix in TABLE_SUFFIXES)
        and file.archive
        and wanted & {fold(file.name), fold(file.stem), fold(PurePosixPath(file.name).name)}
    ]
    kept = [file for file in chosen if file not in maps] or chosen or tables or maps_among(data)
    if not kept:
        raise InputError(f"{name} holds no CSV, Excel or Parquet file, and no map of points.")
    has_shapefile = any(file.suffix == ".shp" for file in kept)
    if unread := [
        file.name for file in files if file not in kept and not (has_shapefile and is_side_file(file))
    ]:
        notes.say(f"Not read from {name}: {listing(unread)}.", "sheet")
    return kept


def _is_note(file: Source) -> bool:
    """A short text whose lines are not rows of fields."""
    if file.suffix != ".txt" or file.size > NOTE_BYTES:
        return False
    lines = file.read().splitlines()
    return 2 * sum(bool(re.search(rb"[;|\t]|,\S", line)) for line in lines) <= len(lines)


def _alike(tables: Sequence[Table]) -> bool:
    names = [{re.sub(r"\d+", "", fold(name)) for name in table.columns} for table in tables]
    return all(len(each & names[0]) >= 0.6 * max(len(each), len(names[0])) for each in names)


def _read(
    source: Source,
    files: Sequence[Source],
    choices: Choices,
    notes: Notes,
    expected: Collection[str],
    related: Related,
) -> list[Table]:
    if is_map(source):
        from dlmcore.ingest.files.maps.points import read_points

        return read_points(source, files, choices, notes)
    start = source.read(4)
    if start == b"PAR1":
        return [read_parquet(source)]
    if start in WORKBOOK_STARTS:
        tables = read_workbook(source, choices, notes, related)
    else:
        encoding = find_encoding(source, choices.encoding, expected, notes)
        tables = [to_table(read_delimited(source, encoding, choices.separator), choices.header_row)]
    for table in tables:
        if table.line[0] > 2:
            above = counted(int(table.line[0]) - 1, "row")
            notes.say(f"The first {above} of {table.name} were read as titles and header.", "header_row")
    return tables
