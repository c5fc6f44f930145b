"""Excel and OpenDocument workbooks."""

from __future__ import annotations

import pickle
import re
import subprocess
import sys
import zipfile
import zlib
from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

import numpy as np

from dlmcore.errors import InputError
from dlmcore.ingest.cells.table import Table
from dlmcore.ingest.cells.words import fold
from dlmcore.ingest.choices import Choices, Question
from dlmcore.ingest.files.delimited import Grid
from dlmcore.ingest.files.headers import holds_data, to_table
from dlmcore.ingest.files.sources import BLOCK_BYTES, Source
from dlmcore.ingest.files.typed import cell_text
from dlmcore.ingest.notes import Notes, listing, quoted

EVERY_SHEET = "*"
MAX_SHEET_CELLS = 50_000_000
WORKBOOK_STARTS = (b"PK\x03\x04", b"\xd0\xcf\x11\xe0")
# Room for the largest rectangle allowed, and for what the file really holds.
_BYTES_FOR_A_CELL, _BYTES_FOR_A_BYTE = 50, 100


Related = Callable[[Sequence[Table]], bool]


def read_workbook(source: Source, choices: Choices, notes: Notes, related: Related) -> list[Table]:
    with _reader(source) as ask:
        memory = MAX_SHEET_CELLS * _BYTES_FOR_A_CELL + source.size * _BYTES_FOR_A_BYTE
        visible = ask((source.read(), MAX_SHEET_CELLS, memory))
        names = [name for name in visible if visible[name]]
        wanted = [name for name in visible if fold(name) in map(fold, choices.sheet)]
        if choices.sheet and not wanted and EVERY_SHEET not in choices.sheet and len(names) > 1:
            raise Question(f"{source.name} has no sheet {quoted(choices.sheet[0])}.", "sheet", names)
        sheets = ask(wanted or names)
    tables, problems = {}, []
    for name, rows in sheets.items():
        label = f"{source.name} (sheet {name})" if len(names) > 1 else source.name
        try:
            tables[name] = to_table(_grid(label, rows), choices.header_row)
        except InputError as problem:
            problems.append(problem)
    if not tables or (wanted and problems):
        raise problems[0] if problems else InputError(f"{source.name} has no visible sheet.")
    if not wanted:
        tables = {name: table for name, table in tables.items() if holds_data(table)} or tables
    if (
        len(tables) > 1
        and not wanted
        and EVERY_SHEET not in choices.sheet
        and not related([*tables.values()])
    ):
        answers = dict.fromkeys(tables, "") | {EVERY_SHEET: "all of them"}
        raise Question(
            f"{source.name} has several sheets with tables. Which should be read?", "sheet", answers
        )
    if len(tables) < len(names):
        notes.say(f"Of the sheets of {source.name}, only {listing(tables)} was read.", "sheet")
    return list(tables.values())


@contextmanager
def _reader(source: Source) -> Iterator[Callable[[object], Any]]:
    """A function that sends a message to `sheet_process.py` and returns its answer."""
    command = [sys.executable, "-P", str(Path(__file__).with_name("sheet_process.py"))]
    process = subprocess.Popen(
        command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, stderr=subprocess.DEVNULL
    )

    def ask(message: object) -> Any:
        assert process.stdin and process.stdout
        try:
            pickle.dump(message, process.stdin)
            process.stdin.flush()
            status, answer = pickle.load(process.stdout)
        except (EOFError, OSError, pickle.UnpicklingError):
            # Python ends with 1 on an error of its own; a failed allocation ends it by force.
            status, answer = ("damaged", "its reader failed") if process.wait() == 1 else ("extent", "")
        if status != "ok":
            raise _failure(source, status, answer)
        return answer

    with suppress(BrokenPipeError), process:
        try:
            yield ask
        finally:
            process.kill()


def _failure(source: Source, status: str, detail: str) -> InputError:
    file = source.name
    if status == "damaged":
        return InputError(
            f"{file} cannot be opened as a workbook ({detail}). Save it again as xlsx, with no password."
        )
    sheet = f"The sheet {quoted(detail)} of {file}" if detail else f"A sheet of {file}"
    if status == "cell":
        return InputError(
            f"{sheet} has a cell that cannot be read, such as a huge number formatted as a date or a "
            "duration. Format it as a number, or save the sheet as CSV."
        )
    return InputError(
        f"{sheet} reaches {_far_corner(source) or 'too far'}; the limit is {MAX_SHEET_CELLS:,} cells. "
        "Delete any stray cell far from the table, or save it as CSV."
    )


def _far_corner(source: Source) -> str:
    """Where the largest sheet of an xlsx ends, to help find a stray cell. Empty for other formats."""
    corners = [(0, "")]
    with (
        suppress(zipfile.BadZipFile, zlib.error),
        source.open() as stream,
        zipfile.ZipFile(stream) as archive,
    ):
        for name in filter(re.compile(r"xl/worksheets/[^/]+\.xml").fullmatch, archive.namelist()):
            letters, rows = {b"A"}, 0
            with archive.open(name) as sheet:
                while block := sheet.read(BLOCK_BYTES):
                    if cells := re.findall(rb'<(?:\w+:)?c r="([A-Z]{1,3})(\d{1,7})"[^>/]*>', block):
                        letters.update(column for column, _ in cells)
                        rows = max(rows, int(cells[-1][1]))
            last = max(letters, key=lambda column: (len(column), column))
            columns = sum((letter - ord("A") + 1) * 26**power for power, letter in enumerate(reversed(last)))
            corners.append((rows * columns, f"column {last.decode()} and row {rows:,}"))
    cells_spanned, corner = max(corners)
    return corner if cells_spanned > MAX_SHEET_CELLS else ""


def _grid(name: str, rows: Mapping[int, list[object]]) -> Grid:
    """From the rows that hold something, by number."""
    filled = Grid.of(name, [*([cell_text(cell) for cell in row] for row in rows.values()), []])
    order = np.full(max(rows, default=-1) + 1, len(rows), np.int32)
    order[list(rows)] = np.arange(len(rows))
    lengths = np.full(len(order), len(filled.columns), np.int32)
    return Grid(name, [column.take(order) for column in filled.columns], lengths)
