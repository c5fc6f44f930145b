"""Showing a chart on a page."""

from __future__ import annotations

import plotly.graph_objects as go
import streamlit as st

from dlmcore.charts.base.theme import CONFIG


def show_figure(figure: go.Figure, key: str, alt: str | None = None, toolbar: bool = True) -> None:
    """`key` is unique on the page. `alt` is the chart's finding, in plain text, for screen readers."""
    config = CONFIG if toolbar else CONFIG | {"displayModeBar": False}
    st.plotly_chart(figure, key=key, config=config, alt=alt)
