"""A briefing in large type: all of it down the page, or a section at a time for a projector."""

from __future__ import annotations

from dataclasses import replace

import plotly.graph_objects as go
import streamlit as st

from dlmcore.report.content import Briefing, Section
from dlmcore.report.formats.html import part
from dlmcore.ui.widgets.figures import chart_config
from dlmcore.ui.widgets.tables import download_table

SLIDE = "slide"  # in the URL, so that a refresh keeps the place
PAGE_TYPE, SLIDE_TYPE = 13, 17  # pixels, in charts
_WIDTHS = {"season": [2.6, 1], "watch": [1.4, 1]}  # of the chart and of the words beside it

# A chart fills its box without propping it open, so that the box can follow the screen.
# On a large screen it is drawn smaller and enlarged, so that its type and lines grow too.
_CHARTS = """<style>
[data-testid="stMain"] [class*="st-key-chart-"] {
  position: relative; flex: 0 0 var(--chart); min-height: var(--chart);
}
[class*="st-key-chart-"] :is(.cartesianlayer, .g-xtitle, .g-ytitle, .colorbar) text {
  fill: currentColor !important;
}
[class*="st-key-chart-"] > div {
  position: absolute; width: calc(100% / var(--zoom)); height: calc(100% / var(--zoom));
}
@media (max-width: 640px) { [class*="st-key-chart-"] div { overflow: visible !important; } }
[class*="st-key-chart-"] .js-plotly-plot { transform: scale(var(--zoom)); transform-origin: 0 0; }
:root { --zoom: 1; }
@media (min-width: 1700px) and (min-height: 900px) { :root { --zoom: 1.35; } }
</style>"""
_PAGE = """<style>
:root { --type: clamp(15.5px, 1.2vw, 22px); --chart: clamp(340px, 52vh, 640px); }
[class*="st-key-chart-"][class*="-small"] { --chart: clamp(260px, 38vh, 460px); }
.st-key-briefing-tools { gap: 0.5rem; }
[class*="st-key-section-"] { margin-top: 1rem; padding-top: 1.5rem; border-top: 1px solid #737d8c4d; }
</style>"""
# A slide is as high as the screen, and its chart takes whatever the words leave.
_PRESENTING = """<style>
:root { --type: clamp(15px, min(1.65vw, 2.9vh), 44px); }
[data-testid="stSidebar"], [data-testid="stHeader"], :has(> .st-key-notices) { display: none; }
[data-testid="stMain"] [data-testid="stMainBlockContainer"] { max-width: none; padding: 3vh 4vw 2.7rem; }
:has(> .st-key-steps) { display: contents; }
.st-key-slide { --chart: 36vh; min-height: calc(97vh - 2.8rem); }
.st-key-slide :is(:has(> [class*="st-key-body-"]), [class*="st-key-body-"] > :has([class*="st-key-chart-"])),
[data-testid="stMain"] .st-key-slide [class*="st-key-chart-"] { flex-grow: 1; }
:has(> .st-key-clicker) { display: none; }
.st-key-steps { position: fixed; z-index: 9; right: 4vw; bottom: 0.3rem; width: auto;
  backdrop-filter: blur(12px); }
</style>"""
# The smaller types of a full slide, by the letters that it holds.
_FULL = "<style>.st-key-slide {{ --type: clamp(11px, min({:.2f}vw, {:.2f}vh), 30px); }}</style>"
_SHRINKING = ((1500, 0.62), (750, 0.72))


def presented(briefing: Briefing) -> list[Section]:
    """A screen for each section, and a last one for the decision."""
    sections = [section for section in briefing.sections if section.fits_a_slide]
    decisions = [Section("summary", "", decision=each.decision) for each in sections if each.decision]
    return [*(replace(section, decision="") for section in sections), *decisions]


def is_presenting() -> bool:
    return st.query_params.get(SLIDE, "").isdecimal()


def start_presenting() -> None:
    _turn_to(1)


def _turn_to(slide: int | None) -> None:
    if slide is None:
        st.query_params.pop(SLIDE, None)
    else:
        st.query_params[SLIDE] = str(slide)


def show_cover(briefing: Briefing) -> None:
    st.html(part("style") + _CHARTS + _PAGE)
    st.html(part("cover", briefing))


def show_sections(briefing: Briefing, summary: bool) -> None:
    """The summary, or else all that follow it."""
    for number, section in enumerate(briefing.sections):
        if (section.topic == "summary") != summary:
            continue
        with st.container(key="summary" if summary else f"section-{number}", gap="xsmall"):
            # Thousands of rows would slow the page, so they go in a table that scrolls.
            shown = section if section.fits_a_slide else replace(section, table=None)
            _show_section(briefing, shown, number, PAGE_TYPE)
            if shown.table is None and section.table is not None:
                st.dataframe(section.table, hide_index=True, alt=section.headline)
            if section.table is not None:
                download_table(section.table, section.topic)


def show_slide(briefing: Briefing) -> None:
    sections = presented(briefing)
    count = len(sections)
    slide = min(max(int(st.query_params[SLIDE][:3]), 1), count)
    section = sections[slide - 1]
    letters = sum(len(text) + 4 for text in section.texts())
    shrunk = [_FULL.format(1.65 * share, 2.9 * share) for most, share in _SHRINKING if letters > most]
    st.html(part("style") + _CHARTS + _PRESENTING + "".join(shrunk[:1]))
    with st.container(key="steps", horizontal=True, vertical_alignment="center"):
        st.caption(f"{slide} of {count}", width="content")
        for label, key, target in (("Back", "Left", slide - 1), ("Next", "Right", slide + 1)):
            st.button(
                label, shortcut=key, type="tertiary", on_click=_turn_to, args=(target,),
                disabled=not 1 <= target <= count,
            )  # fmt: skip
        # A presenter's remote control sends these keys.
        with st.container(key="clicker"):
            st.button("Page up", shortcut="PageUp", on_click=_turn_to, args=(max(slide - 1, 1),))
            st.button("Page down", shortcut="PageDown", on_click=_turn_to, args=(min(slide + 1, count),))
        st.button("Leave", shortcut="Esc", type="tertiary", on_click=_turn_to, args=(None,))
    with st.container(key="slide", gap="xsmall"):
        if slide == 1:
            st.html(part("cover", briefing))
        _show_section(briefing, section, slide, SLIDE_TYPE)


def _show_section(briefing: Briefing, section: Section, number: int, type_size: int) -> None:
    st.html(part("heading", section, briefing.alerts if section.headline else ()))
    has_details = bool(section.points) or section.table is not None or bool(section.decision)
    left = right = st.container(key=f"body-{number}", gap="xsmall")
    if section.chart and has_details:
        left, right = left.columns(_WIDTHS.get(section.topic, [1, 1]), gap="medium")
    if section.chart:
        key = f"chart-{number}" + "-small" * section.chart.is_small
        is_projected = type_size == SLIDE_TYPE
        config = chart_config(section.label, toolbar=False) | {
            "displayModeBar": False if is_projected else "hover"
        }
        left.plotly_chart(
            _sized(section.chart.figure, type_size), key=key, height="stretch",
            config=config, alt=section.headline,
        )  # fmt: skip
        if section.chart.caption:
            left.html(part("caption", section.chart))
    if has_details:
        right.html(part("details", section))
    if section.small_print or section.note:
        st.html(part("footing", section))


def _sized(figure: go.Figure, type_size: int) -> go.Figure:
    """A copy. The app's theme sets each of these sizes, so the figure's own font would not reach them."""
    font = {"size": type_size}
    axis = {"tickfont": font, "title": {"font": font, "standoff": 16}}
    copy = go.Figure(figure).update_layout(
        font=font, legend={"font": font}, xaxis=axis, yaxis=axis, dragmode=False, height=None
    )
    copy.update_traces(
        marker_colorbar={"tickfont": font, "title": {"font": font}},
        selector=lambda trace: bool(getattr(trace.marker, "showscale", False)),
    )
    return copy.update_annotations(font=font)
