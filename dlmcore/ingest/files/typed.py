"""Cells that come with a type, from Parquet, a map, a workbook or a data frame, as a CSV would hold them."""

from __future__ import annotations

import datetime
import decimal
from collections.abc import Sequence

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.compute as pc

from dlmcore.ingest.cells.numbers import number_text
from dlmcore.ingest.cells.table import Column

_UTC = ("UTC", "Etc/UTC", "+00:00", "Z")
_CAST_AS_THEY_ARE = (pa.string(), pa.large_string(), pa.bool_())


def cell_text(cell: object) -> str:
    if isinstance(cell, str):
        return cell
    if cell is None or cell is pd.NA or cell is pd.NaT:
        return ""
    if isinstance(cell, datetime.date):
        return cell.isoformat()
    if isinstance(cell, float | np.floating | decimal.Decimal):
        whole = isinstance(cell, decimal.Decimal) and cell.is_finite() and cell == cell.to_integral_value()
        return str(int(cell)) if whole else "" if cell != cell else number_text(float(cell))
    if isinstance(cell, bytes):
        try:
            return "" if b"\0" in cell else cell.decode()
        except UnicodeDecodeError:
            return cell.decode("cp1252", "replace")
    return str(cell)


def object_column(cells: Sequence[object]) -> Column:
    """From Python's values, which may be of mixed types."""
    texts = list(map(cell_text, cells))
    try:
        return Column.of(texts)
    except UnicodeError:  # JSON can spell half a character
        return Column.of([text.encode(errors="replace").decode() for text in texts])


def arrow_column(cells: pa.Array | pa.ChunkedArray) -> Column:
    if isinstance(cells, pa.ChunkedArray):
        parts = [arrow_column(chunk) for chunk in cells.chunks]
        return Column.joined(parts) if parts else Column.filled("", 0)
    if isinstance(cells, pa.ExtensionArray):
        cells = cells.storage
    try:
        encoded = cells.dictionary_encode()
        labels = _labels(encoded.dictionary).fill_null("")
    except pa.ArrowNotImplementedError:  # lists and records, which no choice can use
        return Column.filled("", len(cells))
    codes = encoded.indices.cast(pa.int32()).fill_null(len(labels)).to_numpy()
    return Column(codes, pa.concat_arrays([labels, pa.array([""])]))


def _labels(values: pa.Array) -> pa.Array:
    kind = values.type
    if pa.types.is_floating(kind):
        return _float_labels(values)
    if pa.types.is_timestamp(kind):
        # The clock where it happened. Times in UTC say so, since they may fall in another month there.
        clock = pc.local_timestamp(values) if kind.tz and kind.tz not in _UTC else values
        text = clock.cast(pa.timestamp("s"), safe=False).cast(pa.string())
        if kind.tz in _UTC:
            return pc.binary_join_element_wise(text, "Z", "")
        return pc.replace_substring(text, " 00:00:00", "")
    if pa.types.is_integer(kind) or pa.types.is_temporal(kind) or kind in _CAST_AS_THEY_ARE:
        return values.cast(pa.string())
    return pa.array(map(cell_text, values.to_pylist()), pa.string())


def _float_labels(values: pa.Array) -> pa.Array:
    """As `number_text` writes them: whole numbers in full, since a code with a gap is stored as floats."""
    numbers = values.to_numpy(zero_copy_only=False)
    whole = (np.abs(numbers) < 2.0**63) & (np.floor(numbers) == numbers)
    text = pc.replace_substring_regex(values.cast(pa.string()), r"^(-?[1-9]\d{0,2}\.\d{3})$", r"\10")
    text = pc.if_else(whole, pa.array(np.where(whole, numbers, 0).astype(np.int64)).cast(pa.string()), text)
    return pc.if_else(np.isnan(numbers), "", text)
