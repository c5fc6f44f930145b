"""Any supported file as tables of text: delimited text, workbooks, Parquet and data frames."""

from __future__ import annotations

import io
import re
import zipfile
from collections.abc import Collection, Sequence
from pathlib import PurePosixPath

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from dlmcore.errors import InputError
from dlmcore.ingest.cells.numbers import is_numeric
from dlmcore.ingest.cells.table import Column, Table
from dlmcore.ingest.cells.words import ROLES, fold, named
from dlmcore.ingest.choices import Choices, Question
from dlmcore.ingest.files.delimited import Grid, read_delimited
from dlmcore.ingest.files.encodings import find_encoding
from dlmcore.ingest.files.headers import distinct_names, to_table
from dlmcore.ingest.files.sources import BLOCK_BYTES, Source, unpack
from dlmcore.ingest.files.typed import cell_text
from dlmcore.ingest.notes import Notes, counted, listing, quoted

EVERY_SHEET = "*"
MAX_SHEET_CELLS = 50_000_000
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
_WORKBOOK_STARTS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")
_PAPERWORK = re.compile(r"read.?me|licen[cs]e|metadata|schema|lies.?mich|lisez", re.IGNORECASE)


def read_tables(
    sources: Sequence[Source], choices: Choices, notes: Notes, expected: Collection[str] = ()
) -> list[Table]:
    """One table for each file or chosen sheet. `expected` are folded zone names, to help tell an encoding."""
    tables: list[Table] = []
    for source in sources:
        members = _table_members(source, choices, notes)
        found = [table for member in members for table in _read(member, choices, notes, expected)]
        if len(members) > 1 and not choices.sheet and not _alike(found):
            raise Question(
                f"{source.name} holds tables of different kinds. Which has the collisions?",
                "sheet",
                [member.name for member in members],
            )
        tables += found
    return tables


def _table_members(source: Source, choices: Choices, notes: Notes) -> list[Source]:
    members = unpack([source])
    kept = [
        member
        for member in members
        if not member.archive or (member.suffix in TABLE_SUFFIXES and not _PAPERWORK.search(member.stem))
    ]
    wanted = {fold(name) for name in choices.sheet}
    kept = [
        member
        for member in kept
        if member.archive
        and wanted & {fold(member.name), fold(member.stem), fold(PurePosixPath(member.name).name)}
    ] or kept
    if not kept:
        raise InputError(f"{source.name} holds no CSV, Excel or Parquet file.")
    if unread := [member.name for member in members if member not in kept]:
        notes.say(f"Not read from {source.name}: {listing(unread)}.", "sheet")
    return kept


def _alike(tables: Sequence[Table]) -> bool:
    names = [{re.sub(r"\d+", "", fold(name)) for name in table.columns} for table in tables]
    return all(len(each & names[0]) >= 0.6 * max(len(each), len(names[0])) for each in names)


def _read(source: Source, choices: Choices, notes: Notes, expected: Collection[str]) -> list[Table]:
    start = source.read(4)
    if start == b"PAR1":
        return [_read_parquet(source)]
    if start in _WORKBOOK_STARTS:
        tables = _read_workbook(source, choices, notes)
    else:
        encoding = find_encoding(source, choices.encoding, expected, notes)
        tables = [to_table(read_delimited(source, encoding, choices.separator), choices.header_row)]
    for table in tables:
        if table.line[0] > 2:
            above = counted(int(table.line[0]) - 1, "row")
            notes.say(f"The first {above} of {table.name} were read as titles and header.", "header_row")
    return tables


def _read_workbook(source: Source, choices: Choices, notes: Notes) -> list[Table]:
    from python_calamine import CalamineError, CalamineWorkbook, SheetVisibleEnum

    _check_extent(source)
    try:
        workbook = CalamineWorkbook.from_filelike(io.BytesIO(source.read()))
        names = [
            sheet.name for sheet in workbook.sheets_metadata if sheet.visible == SheetVisibleEnum.Visible
        ]
        wanted = [name for name in workbook.sheet_names if fold(name) in map(fold, choices.sheet)]
        if choices.sheet and not wanted and EVERY_SHEET not in choices.sheet and len(names) > 1:
            raise Question(f"{source.name} has no sheet {quoted(choices.sheet[0])}.", "sheet", names)
        sheets = {name: workbook.get_sheet_by_name(name).to_python(False) for name in wanted or names}
    except CalamineError as error:
        raise InputError(
            f"{source.name} cannot be opened as a workbook ({error}). "
            "Save it again as xlsx, with no password."
        ) from None
    tables, problems = {}, []
    for name, rows in sheets.items():
        label = f"{source.name} (sheet {name})" if len(names) > 1 else source.name
        try:
            grid = Grid.of(label, [[cell_text(cell) for cell in row] for row in rows])
            tables[name] = to_table(grid, choices.header_row)
        except InputError as problem:
            problems.append(problem)
    if not tables or (wanted and problems):
        raise problems[0] if problems else InputError(f"{source.name} has no visible sheet.")
    if not wanted:
        tables = {name: table for name, table in tables.items() if _holds_data(table)} or tables
    if len(tables) > 1 and not wanted and EVERY_SHEET not in choices.sheet:
        answers = dict.fromkeys(tables, "") | {EVERY_SHEET: "all of them"}
        raise Question(
            f"{source.name} has several sheets with tables. Which should be read?", "sheet", answers
        )
    if len(tables) < len(names):
        notes.say(f"Of the sheets of {source.name}, only {listing(tables)} was read.", "sheet")
    return list(tables.values())


def _check_extent(source: Source) -> None:
    """Calamine allots the whole rectangle around a sheet's cells, so one stray cell can exhaust memory."""
    if source.read(2) != b"PK":
        return
    with source.open() as stream, zipfile.ZipFile(stream) as archive:
        for name in filter(re.compile(r"xl/worksheets/[^/]+\.xml").fullmatch, archive.namelist()):
            letters, rows = {b"A"}, 1
            with archive.open(name) as sheet:
                while block := sheet.read(BLOCK_BYTES) + sheet.readline(BLOCK_BYTES):
                    if cells := re.findall(rb'<c r="([A-Z]{1,3})(\d{1,7})"[^>/]*>', block):
                        letters.update(column for column, _ in cells)
                        rows = max(rows, int(cells[-1][1]))
            last = max(letters, key=lambda column: (len(column), column))
            columns = sum((letter - ord("A") + 1) * 26**power for power, letter in enumerate(reversed(last)))
            if rows * columns > MAX_SHEET_CELLS:
                raise InputError(
                    f"A sheet of {source.name} reaches column {last.decode()} and row {rows:,}; the limit is "
                    f"{MAX_SHEET_CELLS:,} cells. Delete any stray cell far from the table, or save it as CSV."
                )


def _holds_data(table: Table) -> bool:
    """Tells a table from a cover sheet or a page of notes."""
    has_data = any(is_numeric(column) or named(name, ROLES) for name, column in table.sample.columns.items())
    return len(table.columns) > 1 and has_data


def _read_parquet(source: Source) -> Table:
    from pyarrow import parquet

    try:
        file = parquet.ParquetFile(pa.BufferReader(source.read()))
        return frame_table(source.name, file.read().to_pandas(self_destruct=True))
    except (pa.ArrowException, OSError) as error:
        raise InputError(f"{source.name} cannot be read as Parquet ({error}). Export it again.") from None


def frame_table(name: str, frame: pd.DataFrame) -> Table:
    if any(frame.index.names) or not pd.api.types.is_integer_dtype(frame.index):
        frame = frame.reset_index(allow_duplicates=True)
    if frame.empty:
        raise InputError(f"{name} has no rows of data.")
    names = distinct_names([cell_text(label) for label in frame.columns])
    columns = {label: _frame_column(frame.iloc[:, index]) for index, label in enumerate(names)}
    return Table.of(name, columns, np.arange(len(frame)) + 1)


def _frame_column(series: pd.Series) -> Column:
    if pd.api.types.is_datetime64_any_dtype(series):
        series = series.dt.tz_localize(None).dt.normalize()  # the day on the clock where it happened
    try:
        codes, distinct = pd.factorize(series)
    except TypeError:  # lists and records, which no choice can use
        return Column.filled("", len(series))
    if pd.api.types.is_numeric_dtype(distinct) or distinct.dtype == "str":
        labels = pa.chunked_array([pa.array(distinct)]).combine_chunks().cast(pa.string())
        if pd.api.types.is_float_dtype(distinct):
            labels = pc.replace_substring_regex(labels, r"^(-?[1-9]\d{0,2}\.\d{3})$", r"\10")
    else:
        labels = pa.array([cell_text(cell) for cell in distinct], pa.string())
    return Column(np.where(codes < 0, len(labels), codes), pa.concat_arrays([labels, pa.array([""])]))
