"""CSV and its relatives, as a grid of text."""

from __future__ import annotations

import csv
import io
import re
import tempfile
from collections import Counter
from dataclasses import dataclass
from functools import partial
from pathlib import Path

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from pyarrow import csv as arrow_csv

from dlmcore.arrays import Integers
from dlmcore.errors import InputError
from dlmcore.ingest.cells.table import Column
from dlmcore.ingest.choices import Question
from dlmcore.ingest.files.encodings import STRAY_BYTES
from dlmcore.ingest.files.quotes import RowPattern
from dlmcore.ingest.files.sources import BLOCK_BYTES, Source

MAX_COLUMNS = 20_000
MAX_CELLS = 500_000_000
SAMPLE_CHARACTERS = 1 << 18
SEPARATORS = {"\t": "tab", ";": "semicolon", "|": "bar", ",": "comma"}


@dataclass(frozen=True)
class Grid:
    """Every row of a file or a sheet, titles and blank rows included. `lengths` counts each row's fields."""

    name: str
    columns: list[Column]
    lengths: Integers
    separator: str = ""

    @classmethod
    def of(cls, name: str, rows: list[list[str]]) -> Grid:
        lengths = np.array([len(row) for row in rows], dtype=np.int32)
        width = int(lengths.max(initial=0))
        _check_shape(name, len(rows), width)
        cells = [[row[column] if column < len(row) else "" for row in rows] for column in range(width)]
        return cls(name, [Column.of(column) for column in cells], lengths)


def read_delimited(source: Source, encoding: str, separator: str | None) -> Grid:
    with tempfile.TemporaryDirectory() as folder:
        # Arrow is quickest, and safest with its threads, on a plain UTF-8 file of its own.
        plain = Path(folder) / "plain.csv"
        with source.open() as stream, plain.open("w", encoding="utf-8", newline="") as copy:
            text = io.TextIOWrapper(stream, encoding, STRAY_BYTES)
            start = text.read(SAMPLE_CHARACTERS)
            _refuse_other_formats(source.name, start)
            separator, width = _dialect(source.name, start, separator)
            copy.write(start)
            copy.writelines(iter(partial(text.read, BLOCK_BYTES), ""))
            copy.write("\n")
        return _parse(source.name, plain, RowPattern(_split(start, separator), separator, width))


def _refuse_other_formats(name: str, start: str) -> None:
    if not start.strip():
        raise InputError(f"{name} is empty. Export it again.")
    binary = len(re.findall("[\x01-\x08\x0e-\x19]", start)) > len(start) / 100
    if binary or re.match(r'\s*(%PDF|<[?!a-zA-Z]|\[?\s*\{\s*")', start):
        raise InputError(f"{name} is not a table that can be read. Save it as CSV, Excel or Parquet.")


def _split(text: str, separator: str) -> list[list[str]]:
    rows: list[list[str]] = []
    try:
        rows.extend(csv.reader(io.StringIO(text), delimiter=separator, skipinitialspace=separator != " "))
    except csv.Error:  # a field of absurd length, as after a quotation mark that is never closed
        rows.append([text])
    return rows


def _dialect(name: str, start: str, chosen: str | None) -> tuple[str, int]:
    """The separator under which most rows have the same number of fields, and that number."""
    if declared := re.match(r'"?sep=(.)"?\n', start, re.IGNORECASE):
        chosen = chosen or declared[1]
    if chosen:
        chosen = {"\\t": "\t", **{word: sign for sign, word in SEPARATORS.items()}}.get(chosen, chosen)
        if len(chosen) != 1 or not chosen.isascii() or chosen in '"\r\n\0':
            raise Question(f"{chosen!r} cannot separate fields.", "separator", list(SEPARATORS.values()))
    best = (0, "", 0)
    for separator in chosen or SEPARATORS:
        widths = Counter(len(row) for row in _split(start, separator)[:1000] if len(row) > 1)
        width, rows = max(widths.items(), key=lambda item: item[::-1], default=(0, 0))
        if rows > best[0]:
            best = (rows, separator, width)
    if not best[0]:
        raise Question(
            f"{name} has one column only, or an unusual separator. It needs at least a date and a place.",
            "separator",
            list(SEPARATORS.values()),
        )
    _check_shape(name, 1, best[2])
    return best[1:]


def _check_shape(name: str, rows: int, columns: int) -> None:
    if columns > MAX_COLUMNS or rows * columns > MAX_CELLS:
        raise InputError(
            f"{name} has {columns:,} columns; "
            f"the limits are {MAX_COLUMNS:,} columns and {MAX_CELLS:,} cells. "
            "Export fewer columns."
        )


def _parse(name: str, path: Path, pattern: RowPattern) -> Grid:
    separator, width = pattern.separator, pattern.width
    ragged: dict[int, list[str]] = {}

    def keep(row: arrow_csv.InvalidRow) -> str:
        ragged[row.number - 1] = (_split(row.text, separator) or [[]])[0]
        return "skip"

    names = [str(column) for column in range(width)]
    try:
        with pa.OSFile(str(path)) as file:
            reader = arrow_csv.open_csv(
                file,
                arrow_csv.ReadOptions(column_names=names, use_threads=False, block_size=2 * BLOCK_BYTES),
                arrow_csv.ParseOptions(
                    delimiter=separator,
                    newlines_in_values=True,
                    ignore_empty_lines=False,
                    invalid_row_handler=keep,
                ),
                arrow_csv.ConvertOptions(
                    column_types=dict.fromkeys(names, pa.dictionary(pa.int32(), pa.string())),
                    check_utf8=False,
                ),
            )
            chunks = reader.read_all().columns
    except pa.ArrowInvalid:
        raise InputError(f"{name} has a quotation mark that is never closed. Remove it.") from None
    rows = len(chunks[0]) + len(ragged)
    columns: list[Column] = []
    while chunks:
        chunk = chunks.pop(0)
        parts = [Column.of(part) for part in chunk.chunks] or [Column.of([])]
        if (found := _first_to_swallow(chunk, len(columns), pattern)) is not None:
            raise _unclosed(name, np.setdiff1d(np.arange(rows), list(ragged))[found])
        columns.append(Column.joined(parts))
        del chunk, parts
        pa.default_memory_pool().release_unused()
    for row, cells in ragged.items():
        if any("\n" in cell and pattern.is_swallowed_by(cell, column) for column, cell in enumerate(cells)):
            raise _unclosed(name, row)
    return _with_ragged(Grid(name, columns, np.full(rows, width, np.int32), separator), ragged)


def _first_to_swallow(cells: pa.ChunkedArray, column: int, pattern: RowPattern) -> int | None:
    for part in cells.chunks:
        for cell in part.dictionary.filter(pc.match_substring(part.dictionary, "\n")).to_pylist():
            if pattern.is_swallowed_by(cell, column):
                return int(pc.index(cells.cast(pa.string()), cell).as_py())
    return None


def _unclosed(name: str, row: int) -> InputError:
    return InputError(
        f"{name}, row {row + 1}: a quotation mark is not closed, and swallows the rows after it. Remove it."
    )


def _with_ragged(grid: Grid, ragged: dict[int, list[str]]) -> Grid:
    """Put back, in their places, the rows that have too few fields or too many."""
    if not ragged:
        return grid
    others, positions = Grid.of(grid.name, list(ragged.values())), np.array(list(ragged))
    rows, width = len(grid.lengths), max(len(grid.columns), len(others.columns))
    _check_shape(grid.name, rows, width)
    order = np.argsort(np.concatenate([np.delete(np.arange(rows), positions), positions]), kind="stable")
    grid.lengths[positions] = others.lengths
    regular = grid.columns + [Column.filled("", rows - len(ragged))] * (width - len(grid.columns))
    odd = others.columns + [Column.filled("", len(ragged))] * (width - len(others.columns))
    grid.columns.clear()
    while regular:
        grid.columns.append(Column.joined([regular.pop(0), odd.pop(0)]).take(order))
    return grid
