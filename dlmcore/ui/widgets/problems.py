"""Showing the errors that users are meant to read."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import contextmanager

import streamlit as st

from dlmcore.errors import InputError
from dlmcore.ui.widgets.text import plain
from dlmcore.workspace.storage.files import explain


@contextmanager
def explained(stop: bool = True) -> Iterator[None]:
    """Bad input or a failing disk becomes a sentence on the page, not a traceback."""
    try:
        yield
    except (InputError, OSError) as error:
        st.error(plain(explain(error)), icon=":material/error:")
        if stop:
            st.stop()
