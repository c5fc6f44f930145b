"""Data frames and Parquet files as tables of text."""

from __future__ import annotations

import numpy as np
import pandas as pd
import pyarrow as pa

from dlmcore.errors import InputError
from dlmcore.ingest.cells.table import Column, Table
from dlmcore.ingest.files.headers import distinct_names
from dlmcore.ingest.files.sources import Source
from dlmcore.ingest.files.typed import arrow_column, cell_text, object_column

_UNNAMED_INDEX = "__index_level_"


def read_parquet(source: Source) -> Table:
    from pyarrow import parquet

    pa.array(pd.array([], dtype="period[M]"))  # pandas tells Arrow of its periods when it first converts some
    try:
        table = parquet.ParquetFile(pa.BufferReader(source.read())).read()
        table.validate(full=True)
        # Not through pandas: NumPy has no whole numbers with gaps, and Python no year 0.
        stored = [
            (name, _column(cells.to_pandas()) if _is_pandas_type(cells.type) else arrow_column(cells))
            for name, cells in zip(table.column_names, table.columns, strict=True)
            if not (name.startswith(_UNNAMED_INDEX) and pa.types.is_integer(cells.type))
        ]
    except (pa.ArrowException, OSError, UnicodeError) as error:
        raise InputError(f"{source.name} cannot be read as Parquet ({error}). Export it again.") from None
    if not (stored and len(table)):
        raise InputError(f"{source.name} has no rows of data.")
    names = distinct_names(["index" if name.startswith(_UNNAMED_INDEX) else name for name, _ in stored])
    columns = {name: column for name, (_, column) in zip(names, stored, strict=True)}
    return Table.of(source.name, columns, np.arange(len(table)) + 1)


def _is_pandas_type(kind: pa.DataType) -> bool:
    return isinstance(kind, pa.BaseExtensionType) and kind.extension_name.startswith("pandas.")


def frame_table(name: str, frame: pd.DataFrame) -> Table:
    if any(frame.index.names) or not pd.api.types.is_integer_dtype(frame.index):
        frame = frame.reset_index(allow_duplicates=True)
    if frame.empty:
        raise InputError(f"{name} has no rows of data.")
    names = distinct_names([cell_text(label) for label in frame.columns])
    series = {label: frame.iloc[:, index] for index, label in enumerate(names)}
    shapes = [series.pop(label) for label in names if series[label].dtype.name == "geometry"]
    columns = {label: _column(cells) for label, cells in series.items()}
    table = Table.of(name, columns, np.arange(len(frame)) + 1)
    if not shapes:
        return table
    from dlmcore.ingest.files.maps.points import with_coordinates

    crs = shapes[0].array.crs
    return with_coordinates(table, shapes[0].to_numpy(), crs and crs.to_wkt())


def _column(series: pd.Series) -> Column:
    kind = series.dtype
    if isinstance(kind, pd.CategoricalDtype):
        labels = Column.joined([_column(pd.Series(kind.categories)), Column.filled("", 1)])
        return labels.take(series.cat.codes.to_numpy())  # a gap has the code -1
    typed = isinstance(kind, pd.ArrowDtype | pd.StringDtype) or kind.kind in "biufM"
    if typed and not isinstance(kind, pd.SparseDtype):
        return arrow_column(pa.array(series, from_pandas=True))
    try:
        codes, distinct = pd.factorize(series)
    except TypeError:  # lists and records, which no choice can use
        return Column.filled("", len(series))
    return object_column([*distinct, None]).take(codes)
