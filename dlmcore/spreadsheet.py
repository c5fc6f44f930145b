"""Tables on their way to a spreadsheet, where text must not be run as a formula."""

from __future__ import annotations

import re
from typing import Any

import pandas as pd

FORMULA = re.compile(r"\t|\s*[=+\-@＝＋－＠]")
PLAIN_NUMBER = re.compile(r"[+-]?\d+([.,]\d+)?%?")


def safe_cell(value: Any) -> Any:
    """Text that a spreadsheet would evaluate gets a leading apostrophe."""
    if not isinstance(value, str):
        return value
    # Python 3.11 leaves a lone carriage return unquoted, and what follows it would start a new row.
    text = re.sub(r"\r\n?", "\n", value)
    return f"'{text}" if FORMULA.match(text) and not PLAIN_NUMBER.fullmatch(text) else text


def safe_cells(frame: pd.DataFrame) -> pd.DataFrame:
    safe = frame.rename(columns=safe_cell)
    for position, dtype in enumerate(frame.dtypes):
        if dtype == "object" or isinstance(dtype, pd.StringDtype | pd.CategoricalDtype):
            safe.isetitem(position, frame.iloc[:, position].astype(object).map(safe_cell))
    return safe


def to_csv(frame: pd.DataFrame, float_format: str | None = None) -> str:
    """An index is written only if it has a name."""
    if any(frame.index.names):
        frame = frame.reset_index()
    return safe_cells(frame).to_csv(index=False, lineterminator="\n", float_format=float_format)
