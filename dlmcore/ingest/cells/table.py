"""Tables of text. Each distinct cell is stored and parsed once, which keeps millions of rows cheap."""

from __future__ import annotations

import re
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from dlmcore.arrays import Integers, Mask, Objects
from dlmcore.ingest.cells.words import fold
from dlmcore.ingest.choices import Question
from dlmcore.ingest.notes import quoted

SAMPLE_BLOCKS, SAMPLE_BLOCK_ROWS = 100, 300

_INVISIBLE = r"\x1b\[[0-9;]*m|[\x00-\x08\x0e-\x1f\x7f\x{200b}\x{feff}\x{ad}]"


def _tidy(labels: pa.Array) -> pa.Array:
    if pc.any(pc.match_substring_regex(labels, r"[^!#-&(-<>-~]")).as_py():
        if not pc.all(pc.string_is_ascii(labels)).as_py():
            labels = pa.array(pd.Series(labels, dtype="str").str.normalize("NFC"), pa.string())
        labels = pc.replace_substring_regex(labels, _INVISIBLE, "")
        labels = pc.utf8_trim_whitespace(
            pc.replace_substring_regex(labels, r"[\s\p{Z}]{2,}|[^\S ]|\xa0", " ")
        )
        # ="007" and '=1 are how exports stop a spreadsheet from reading text as something else.
        labels = pc.replace_substring_regex(labels, r"""^=?"([^"]*)"$|^'([-=+@].*)$""", r"\1\2")
    return labels


class Column:
    """Cells as `labels[codes]`. Labels are trimmed, distinct and all in use; an empty cell is ""."""

    def __init__(self, codes: Integers, labels: pa.Array) -> None:
        self._codes, self._labels = codes, labels

    @classmethod
    def of(cls, cells: Sequence[str] | Objects | pa.Array | pa.ChunkedArray) -> Column:
        array = cells if isinstance(cells, pa.Array | pa.ChunkedArray) else pa.array(cells, pa.string())
        if not pa.types.is_dictionary(array.type):
            array = array.cast(pa.string()).fill_null("").dictionary_encode()
        if isinstance(array, pa.ChunkedArray):
            array = array.combine_chunks()
        return cls(array.indices.to_numpy(), array.dictionary)

    @classmethod
    def filled(cls, text: str, length: int) -> Column:
        return cls(np.zeros(length, np.int32), pa.array([text]))

    @classmethod
    def joined(cls, parts: Sequence[Column]) -> Column:
        starts = np.cumsum([0] + [len(part._labels) for part in parts]).tolist()
        codes = np.concatenate([part._codes + start for part, start in zip(parts, starts, strict=False)])
        return cls(codes, pa.concat_arrays([part._labels for part in parts]))

    def __len__(self) -> int:
        return len(self._codes)

    @cached_property
    def _distinct(self) -> tuple[Integers, pd.Series]:
        codes, used = pd.factorize(self._codes)
        encoded = _tidy(self._labels.take(used)).dictionary_encode()
        return encoded.indices.to_numpy()[codes], pd.Series(encoded.dictionary, dtype="str")

    @property
    def codes(self) -> Integers:
        return self._distinct[0]

    @property
    def labels(self) -> pd.Series:
        return self._distinct[1]

    @property
    def counts(self) -> Integers:
        return np.bincount(self.codes, minlength=len(self.labels))

    @property
    def blank(self) -> Mask:
        """Needs no tidying, so it is quick on the columns that nothing else reads."""
        empty = pc.equal(pc.utf8_trim(self._labels, " \t\xa0\x1a"), "")
        return empty.to_numpy(zero_copy_only=False)[self._codes]

    def take(self, rows: Integers | Mask | slice) -> Column:
        return Column(self._codes[rows], self._labels)

    def cells(self) -> Objects:
        return self.labels.to_numpy(dtype=object)[self.codes]

    def cell(self, row: int) -> str:
        return str(self.take(slice(row, row + 1)).labels.iloc[0])

    def where(self, test: Callable[[str], bool]) -> Mask:
        return np.array([test(label) for label in self.labels.tolist()], dtype=bool)[self.codes]

    def share(self, test: Callable[[str], bool]) -> float:
        """Roughly what share of the filled cells pass a test."""
        filled = self.take(~self.blank)
        some = filled.take(slice(None, None, max(1, len(filled) // 200)))
        return float(some.where(test).mean()) if len(some) else 0.0


@dataclass(frozen=True, eq=False)
class Table:
    """Named columns, and where each row came from.

    `file` indexes `files`, and `line` is the row as a spreadsheet numbers it. `overlong` marks rows with
    more fields than the header. `header` holds the header's rows, and `titles` the text above them.
    `origin` is the position among all rows read, which the cells of an unfolded wide row share; their
    column headings are then in `heading`. `in_wgs84` names the columns made from a map's points, which
    have been converted already.
    """

    columns: dict[str, Column]
    files: tuple[str, ...]
    file: Integers
    line: Integers
    origin: Integers
    overlong: Mask
    header: list[list[str]] = field(default_factory=list)
    titles: str = ""
    separators: tuple[str, ...] = ("",)
    heading: Column | None = None
    in_wgs84: frozenset[str] = frozenset()

    @classmethod
    def of(cls, name: str, columns: dict[str, Column], line: Integers) -> Table:
        rows = len(line)
        return cls(
            columns,
            (name,),
            np.zeros(rows, np.int32),
            line,
            np.arange(rows),
            np.zeros(rows, bool),
            [[*columns]],
        )

    def __len__(self) -> int:
        return len(self.line)

    def __getitem__(self, name: str) -> Column:
        return self.columns[name]

    @property
    def name(self) -> str:
        return self.files[0] + (f" and {len(self.files) - 1} more" if len(self.files) > 1 else "")

    def take(self, rows: Integers | Mask | slice) -> Table:
        return replace(
            self,
            columns={name: column.take(rows) for name, column in self.columns.items()},
            file=self.file[rows],
            line=self.line[rows],
            origin=self.origin[rows],
            overlong=self.overlong[rows],
            heading=None if self.heading is None else self.heading.take(rows),
        )

    def only(self, *names: str) -> Table:
        return replace(self, columns={name: self[name] for name in names})

    @cached_property
    def sample(self) -> Table:
        rows = sample_rows(len(self))
        return self if len(rows) == len(self) else self.take(rows)

    def by_file(self, name: str) -> Iterator[tuple[int, slice, Column]]:
        """A column file by file, since each file has its own way of writing dates and numbers."""
        edges = np.searchsorted(self.file, np.arange(len(self.files) + 1))
        for file in range(len(self.files)):
            rows = slice(int(edges[file]), int(edges[file + 1]))
            yield file, rows, self[name] if len(self.files) == 1 else self[name].take(rows)

    def place(self, row: int, column: str | None = None) -> str:
        """Where a row or a cell is, for a message."""
        if column and self.heading is not None and column not in self.header[0]:
            column = self.heading.cell(row)
        where = f"{self.files[self.file[row]]}, row {self.line[row]}"
        return f"{where}, column {quoted(column)}" if column else where

    def find(self, wanted: str) -> str | None:
        """A column by its name, give or take case, punctuation and a unit in brackets."""
        if wanted in self.columns:
            return wanted
        for key in (fold, lambda name: fold(re.sub(r"[(\[].*[)\]]", "", name))):
            found = [name for name in self.columns if key(name) == fold(wanted)]
            if len(found) == 1:
                return found[0]
        return None

    def require(self, wanted: str, choice: str) -> str:
        if found := self.find(wanted):
            return found
        raise Question(f"{self.name} has no column {quoted(wanted)}.", choice, list(self.columns))

    def to_frame(self) -> pd.DataFrame:
        return pd.DataFrame({name: column.cells() for name, column in self.columns.items()})


def sample_rows(count: int) -> Integers:
    """Blocks of neighbouring rows from all through a table, so that the rows of a crash stay together."""
    if count <= 2 * SAMPLE_BLOCKS * SAMPLE_BLOCK_ROWS:
        return np.arange(count)
    starts = np.linspace(0, count - SAMPLE_BLOCK_ROWS, SAMPLE_BLOCKS).astype(int)
    return (starts[:, None] + np.arange(SAMPLE_BLOCK_ROWS)).ravel()


def groups(*keys: Integers) -> Integers:
    """Numbers the distinct combinations of the keys, from 0 in order of appearance."""
    group = np.zeros(len(keys[0]), np.int64)
    for key in keys:
        codes, values = pd.factorize(key)
        group = pd.factorize(group * len(values) + codes)[0]
    return group


def distinct(*keys: Integers) -> int:
    return int(groups(*keys).max(initial=-1)) + 1


def stack(tables: Sequence[Table]) -> Table:
    """One table under another, with columns matched by name. Where a file lacks a column it is blank."""
    if len(tables) == 1:
        return tables[0]
    first, parts = tables[0], [_by_folded_name(table) for table in tables]
    names = {key: name for part in reversed(parts) for key, name in part.items()}
    columns = {
        names[key]: Column.joined(
            [
                table[part[key]] if key in part else Column.filled("", len(table))
                for table, part in zip(tables, parts, strict=True)
            ]
        )
        for key in dict.fromkeys(key for part in parts for key in part)
    }
    headings = [Column.filled("", len(table)) if table.heading is None else table.heading for table in tables]
    return Table(
        columns,
        tuple(table.name for table in tables),
        np.repeat(np.arange(len(tables), dtype=np.int32), [len(table) for table in tables]),
        np.concatenate([table.line for table in tables]),
        np.concatenate([table.origin for table in tables]),
        np.concatenate([table.overlong for table in tables]),
        first.header,
        separators=tuple(table.separators[0] for table in tables),
        heading=None if first.heading is None else Column.joined(headings),
        in_wgs84=frozenset.intersection(*(table.in_wgs84 for table in tables)),
    )


def _by_folded_name(table: Table) -> dict[str, str]:
    names: dict[str, str] = {}
    for name in table.columns:
        names[fold(name) if fold(name) not in names else f"{name}\0"] = name
    return names
