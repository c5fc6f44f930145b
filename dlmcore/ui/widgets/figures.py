"""Showing a chart on a page."""

from __future__ import annotations

import re
from typing import Any

import plotly.graph_objects as go
import streamlit as st

from dlmcore.charts.base.theme import CONFIG
from dlmcore.ui.widgets.tables import download_name
from dlmcore.ui.widgets.text import renamed


def chart_config(key: str, toolbar: bool = True) -> dict[str, Any]:
    """The picture's file is named after the chart. Without a `toolbar`, only the button for it is left."""
    picture = CONFIG["toImageButtonOptions"] | {"filename": download_name(re.sub(r"[_-]+", " ", key))}
    config = CONFIG | {"toImageButtonOptions": picture}
    return config if toolbar else config | {"modeBarButtons": [["toImage"]]}


def show_figure(figure: go.Figure, key: str, alt: str | None = None, toolbar: bool = True) -> None:
    """`key` is unique on the page. `alt` is the chart's finding, in plain text, for screen readers."""
    st.plotly_chart(figure, key=key, config=chart_config(key, toolbar), alt=alt and renamed(alt))
