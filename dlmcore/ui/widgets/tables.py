"""Tables that download."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd
import streamlit as st

from dlmcore.spreadsheet import to_csv
from dlmcore.ui.widgets.text import renamed
from dlmcore.workspace.storage.files import safe_file_name

_COUNTED = "counted_in_file_names"


def name_downloads_after(counted: str) -> None:
    """Begin the name of every download with what is counted, so that two measures' are told apart."""
    st.session_state[_COUNTED] = counted


def download_name(name: str) -> str:
    return safe_file_name(f"{st.session_state.get(_COUNTED, '')} {name}".strip())


def _heading(column: Any) -> Any:
    """With the study's word for its zones, where that is all that the heading says."""
    if isinstance(column, dict) and column.get("label") == "Zone":
        return column | {"label": renamed("Zone")}
    return renamed(column) if column == "Zone" else column


def width_for(names: pd.Series) -> int:
    """Pixels for a column of names. Left to itself, a table fits only the first few."""
    return int(np.clip(7 * names.str.len().max() + 16, 80, 210))


def download_table(
    frame: pd.DataFrame | Callable[[], pd.DataFrame], name: str, label: str = "Download as CSV"
) -> None:
    """`name` names the file, and must differ between the tables of a page."""
    st.download_button(
        label,
        # Made on the click. Without the byte-order mark Excel misreads accented and Korean names.
        lambda: to_csv(frame() if callable(frame) else frame).encode("utf-8-sig"),
        file_name=download_name(f"{name.removesuffix('.csv')}.csv"),
        mime="text/csv",
        key=f"download-{name}",
        on_click="ignore",
        type="tertiary",
        icon=":material/download:",
    )


def show_table(frame: pd.DataFrame, name: str, formats: dict[Any, Any] | None = None, **options: Any) -> Any:
    """`st.dataframe` with a download beneath it.

    `formats` word columns of numbers. A column's `step` will not do: it cuts digits off without rounding.
    """
    shown: Any = frame.copy(deep=False)
    for position, dtype in enumerate(frame.dtypes):
        if isinstance(dtype, pd.PeriodDtype):
            shown.isetitem(position, frame.iloc[:, position].astype(str))
    defaults: dict[str, Any] = {"hide_index": not any(frame.index.names), "placeholder": "–", "alt": name}
    options["column_config"] = {key: _heading(each) for key, each in options.get("column_config", {}).items()}
    if formats:
        # A style words every cell, which is wasted on hidden columns.
        shown = shown[options.get("column_order", shown.columns)].style.format(formats, na_rep="–")
    selection = st.dataframe(shown, **defaults | options)
    download_table(frame, name)
    return selection
