"""A briefing in large type: all of it down the page, or a section at a time for a projector."""

from __future__ import annotations

import plotly.graph_objects as go
import streamlit as st

from dlmcore.charts.theme import CONFIG
from dlmcore.report.content import Briefing, Section
from dlmcore.report.document import part

SLIDE = "slide"  # in the URL, so that a refresh keeps the place
CHART_TYPE, CHART_HEIGHT = 16, 420

_PAGE = """<style>
:root { --type: clamp(17px, 1.45vw, 27px); }
[class*="st-key-section-"] { margin-top: 1rem; padding-top: 1.5rem; border-top: 1px solid #737d8c4d; }
</style>"""
# A slide is as high as the screen, and its chart takes whatever the words leave.
_PRESENTING = """<style>
:root { --type: clamp(15px, min(1.65vw, 2.9vh), 44px); }
[data-testid="stSidebar"], [data-testid="stHeader"], :has(> .st-key-notices) { display: none; }
[data-testid="stMain"] [data-testid="stMainBlockContainer"] { max-width: none; padding: 3vh 4vw 0; }
:has(> .st-key-steps) { display: contents; }
.st-key-slide { min-height: calc(97vh - 3rem); }
:has(> [class*="st-key-body-"]) { flex: 1 0 auto; }
[class*="st-key-body-"] > *, .st-key-slide [data-testid="stHorizontalBlock"] { flex: 1 0 auto; }
.st-key-slide :has(> [class*="st-key-plot-"]) { flex: 1 0 34vh; height: auto; position: relative; }
.st-key-slide [class*="st-key-plot-"] { position: absolute; inset: 0; overflow: hidden; }
.st-key-steps { position: fixed; z-index: 9; right: 4vw; bottom: 0.3rem; width: auto; }
</style>"""


def is_presenting() -> bool:
    return st.query_params.get(SLIDE, "").isdecimal()


def start_presenting() -> None:
    _turn_to(1)


def _turn_to(slide: int | None) -> None:
    if slide is None:
        st.query_params.pop(SLIDE, None)
    else:
        st.query_params[SLIDE] = str(slide)


def show_briefing(briefing: Briefing) -> None:
    st.html(part("style") + _PAGE)
    st.html(part("cover", briefing))
    for number, section in enumerate(briefing.sections):
        with st.container(key=f"section-{number}", gap="xsmall"):
            _show_section(briefing, section, number)


def show_slide(briefing: Briefing) -> None:
    count = len(briefing.sections)
    slide = min(max(int(st.query_params[SLIDE][:3]), 1), count)
    section = briefing.sections[slide - 1]
    st.html(part("style") + _PRESENTING)
    with st.container(key="steps", horizontal=True, vertical_alignment="center"):
        st.caption(f"{slide} of {count}", width="content")
        for label, key, target in (("Back", "Left", slide - 1), ("Next", "Right", slide + 1)):
            st.button(
                label, shortcut=key, type="tertiary", on_click=_turn_to, args=(target,),
                disabled=not 1 <= target <= count,
            )  # fmt: skip
        st.button("Leave", shortcut="Esc", type="tertiary", on_click=_turn_to, args=(None,))
    with st.container(key="slide", gap="xsmall"):
        if slide == 1:
            st.html(part("cover", briefing))
        _show_section(briefing, section, slide)


def _show_section(briefing: Briefing, section: Section, number: int) -> None:
    st.html(part("heading", section, briefing.alerts if section.headline else ()))
    has_details = bool(section.points) or section.table is not None
    left = right = st.container(key=f"body-{number}")
    if section.chart and has_details:
        left, right = left.columns([2, 1] if section.topic == "season" else [1.15, 1], gap="medium")
    if section.chart:
        with left, st.container(key=f"plot-{number}", height=CHART_HEIGHT, border=False):
            st.plotly_chart(
                _enlarged(section.chart.figure), key=f"chart-{number}", height="stretch",
                config=CONFIG | {"displayModeBar": False}, alt=section.headline,
            )  # fmt: skip
    if has_details:
        right.html(part("details", section))
    st.html(part("footing", section))


def _enlarged(figure: go.Figure) -> go.Figure:
    """A copy. The app's theme sets each of these sizes, so the figure's own font would not reach them."""
    font = {"size": CHART_TYPE}
    axis = {"tickfont": font, "title": {"font": font}}
    copy = go.Figure(figure).update_layout(
        font=font, legend={"font": font}, xaxis=axis, yaxis=axis, dragmode=False
    )
    copy.update_traces(
        marker_colorbar=axis, selector=lambda trace: bool(getattr(trace.marker, "showscale", False))
    )
    return copy.update_annotations(font=font)
