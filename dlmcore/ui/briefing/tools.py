"""The Briefing page's buttons: the downloads, the analyst's choices, and the offer of a backtest."""

from __future__ import annotations

from functools import partial
from typing import Any

import streamlit as st

from dlmcore.analysis.backtest.track_record import BASELINES
from dlmcore.analysis.scoring import rolling_origins
from dlmcore.errors import InputError
from dlmcore.report.briefing.trust import backtest_mismatch
from dlmcore.report.choices import saved_briefing
from dlmcore.report.exports import export_bytes
from dlmcore.report.formats.pdf import paper_text
from dlmcore.report.formats.typesetting import check_fonts
from dlmcore.ui.briefing.editing import show_choices
from dlmcore.ui.briefing.slides import start_presenting
from dlmcore.ui.briefing.view import View
from dlmcore.ui.frame.jobs import start_job
from dlmcore.ui.home.sections import show_study_download
from dlmcore.ui.shared.judgements import show_unfinished
from dlmcore.ui.widgets.text import plain
from dlmcore.wording import count_of
from dlmcore.workspace.storage import files

_OTHER_FILES = {
    ".html": ("Briefing, as a web page", "description"),
    ".xlsx": ("Tables, for Excel", "table"),
    ".gpkg": ("Zones, as a GeoPackage", "map"),
    ".geojson": ("Zones, as GeoJSON", "map"),
    ".nc": ("Posterior, for ArviZ", "data_array"),
}


def show_toolbar(view: View) -> None:
    obstacle = _why_no_pdf(view)
    with st.container(horizontal=True, key="briefing-tools"):
        _download(view, ".pdf", "Download the PDF", "picture_as_pdf", type="primary", disabled=bool(obstacle))
        _download(view, ".pptx", "Slides", "slideshow", help="For PowerPoint, with text and charts to edit.")
        st.button(
            "Present", icon=":material/co_present:", on_click=start_presenting,
            disabled=not view.briefing.sections,
        )  # fmt: skip
        with st.popover("Edit", icon=":material/edit:"), st.container(width=620):
            show_choices(view)
        with st.popover("Other files", icon=":material/download:"):
            for suffix, (label, icon) in _OTHER_FILES.items():
                _download(view, suffix, label, icon)
            show_study_download(view.study)
    if obstacle:
        st.warning(plain(obstacle))
    if not view.evidence.naming.area and not saved_briefing(view.study).title:
        st.caption("Under **Edit**, name the area and its zones, and word the decision.")


def _why_no_pdf(view: View) -> str:
    """Asked beforehand, since a download that fails cannot say why."""
    return _font_problem(paper_text(view.briefing, view.evidence))


@st.cache_data(max_entries=8, show_spinner=False)
def _font_problem(text: str) -> str:
    try:
        check_fonts(text)
    except InputError as error:
        return str(error)
    return ""


def _download(view: View, suffix: str, label: str, icon: str, **options: Any) -> None:
    st.download_button(
        label,
        partial(export_bytes, suffix, view.evidence, view.briefing),
        file_name=files.safe_file_name(view.briefing.title.replace("/", "-").replace(":", " -") + suffix),
        mime="application/pdf" if suffix == ".pdf" else "application/octet-stream",
        on_click="ignore",
        icon=f":material/{icon}:",
        **options,
    )


def offer_backtest(view: View) -> None:
    """Of the run's own data and settings, so that it speaks for this briefing."""
    study, evidence = view.study, view.evidence
    if evidence.backtest is not None and not backtest_mismatch(evidence):
        return
    panel, spec = evidence.posterior.panel, evidence.posterior.spec
    try:
        tests = len(rolling_origins(panel.months))
    except InputError as error:
        st.caption(f"No backtest has been run. {plain(error)}")
        return
    if not any(job.active for job in study.jobs("backtest")):
        with st.container(horizontal=True, vertical_alignment="center"):
            start = st.button("Run a backtest", icon=":material/fact_check:")
            lack = backtest_mismatch(evidence) or "No backtest has been run."
            st.caption(f"{lack} It takes {count_of(tests, 'fit')}, in the background.")
        if start:
            start_job(
                study, "backtest", panel=panel, spec=spec, options={"methods": [spec.model, *BASELINES]}
            )
    show_unfinished(study, "backtest")
