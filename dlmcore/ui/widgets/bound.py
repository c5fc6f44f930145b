"""Widgets whose value is kept somewhere else, such as on disk."""

from __future__ import annotations

from collections.abc import Callable
from typing import Any

import streamlit as st


def bound(key: str, value: object, save: Callable[[Any], None]) -> dict[str, Any]:
    """Arguments that make a widget show `value` and hand any new one to `save` before the page reruns."""
    st.session_state[key] = value
    return {"key": key, "on_change": lambda: save(st.session_state[key])}
