"""The Briefing page's parts: the analyst's controls, the downloads, and the sections."""

from __future__ import annotations

from dataclasses import replace
from functools import partial
from typing import Any, NamedTuple

import streamlit as st

from dlmcore.analysis.backtest.track_record import BASELINES
from dlmcore.analysis.scoring import rolling_origins
from dlmcore.errors import InputError
from dlmcore.report.briefing.assembly import build_briefing, default_title
from dlmcore.report.briefing.sections import all_sections
from dlmcore.report.briefing.trust import backtest_mismatch
from dlmcore.report.choices import DOCUMENT, LONGEST_NOTE, LONGEST_TITLE, save_briefing, saved_briefing
from dlmcore.report.content import TOPICS, Briefing, Section
from dlmcore.report.evidence import Evidence, evidence_of_study
from dlmcore.report.exports import export_bytes
from dlmcore.ui.briefing.slides import start_presenting
from dlmcore.ui.frame.jobs import start_job
from dlmcore.ui.frame.navigation import link
from dlmcore.ui.home.sections import show_study_download
from dlmcore.ui.shared.judgements import show_unfinished
from dlmcore.ui.widgets.bound import bound
from dlmcore.ui.widgets.problems import explained
from dlmcore.ui.widgets.text import plain
from dlmcore.wording import count_of
from dlmcore.workspace.storage import files
from dlmcore.workspace.storage.runs import Run
from dlmcore.workspace.studies.assumptions import UPLOADS
from dlmcore.workspace.studies.study import Study

_EXPORTS = {
    ".pdf": ("Committee paper, as a PDF", "picture_as_pdf"),
    ".pptx": ("Slides, for PowerPoint", "slideshow"),
    ".xlsx": ("Tables, for Excel", "table"),
    ".gpkg": ("Zones, as a GeoPackage", "map"),
    ".geojson": ("Zones, as GeoJSON", "map"),
    ".nc": ("Posterior, for ArviZ", "data_array"),
}
_MADE_ON = {
    "target": ("overview", "Set a target"),
    "schemes": ("schemes", "Appraise or evaluate a scheme"),
    "scenarios": ("assumptions", "Save a scenario"),
}


class View(NamedTuple):
    study: Study
    evidence: Evidence
    topics: list[str]  # those with something to show
    briefing: Briefing


@st.cache_resource(max_entries=4, show_spinner="Writing the briefing")
def _computed(key: str, _study: Study, _run: Run) -> tuple[Evidence, tuple[Section, ...]]:
    evidence = evidence_of_study(_study, _run)
    return evidence, all_sections(evidence)


def open_briefing(study: Study, run: Run) -> View:
    """Worked out again only when the study's contents change, and not for a new title or note."""
    documents = [path for path in files.visible(study.folder / "documents") if path.stem != DOCUMENT]
    documents += study.sources(UPLOADS)
    done = [job.id for job in study.jobs() if job.state == "done"]
    key = (study.folder, study.name, study.fingerprint, study.measure, run.key, study.run_ids(), done)
    evidence, sections = _computed(repr((key, list(map(files.stamp, documents)))), study, run)
    topics = list(dict.fromkeys(["summary", *(section.topic for section in sections)]))
    return View(study, evidence, topics, build_briefing(evidence, saved_briefing(study), sections))


def show_toolbar(view: View) -> None:
    with st.container(horizontal=True, key="briefing-tools"):
        st.button(
            "Present", type="primary", icon=":material/co_present:", on_click=start_presenting,
            disabled=not view.briefing.sections,
        )  # fmt: skip
        with st.popover("Title, sections and notes", icon=":material/edit:"):
            _show_choices(view)
        _download(view, ".html", "Download the report", "description", "One file that needs no network.")
        with st.popover("Other files", icon=":material/download:"):
            for suffix, (label, icon) in _EXPORTS.items():
                _download(view, suffix, label, icon)
            show_study_download(view.study)


def _download(view: View, suffix: str, label: str, icon: str, about: str | None = None) -> None:
    st.download_button(
        label,
        partial(export_bytes, suffix, view.evidence, view.briefing),
        file_name=files.safe_file_name(view.briefing.title.replace("/", "-").replace(":", " -") + suffix),
        mime="application/octet-stream",
        on_click="ignore",
        icon=f":material/{icon}:",
        help=about,
    )


def _show_choices(view: View) -> None:
    study, choices = view.study, saved_briefing(view.study)

    def save(**changes: Any) -> None:
        # Read afresh, so that a change made in another tab is kept.
        with explained(stop=False):
            save_briefing(study, replace(saved_briefing(study), **changes))

    def save_topics(shown: list[str]) -> None:
        save(omitted=tuple(topic for topic in view.topics if topic not in shown))

    st.text_input(
        "Title", max_chars=LONGEST_TITLE, placeholder=default_title(view.evidence), width=560,
        **bound(f"title-{study.id}", choices.title, lambda title: save(title=title)),
    )  # fmt: skip
    shown = [topic for topic in view.topics if topic not in choices.omitted]
    st.pills(
        "Sections", view.topics, selection_mode="multi", format_func=TOPICS.__getitem__, width=560,
        **bound(f"sections-{study.id}", shown, save_topics),
    )  # fmt: skip
    if shown:
        topic = st.selectbox("Note under", shown, format_func=TOPICS.__getitem__, key=f"noted-{study.id}")
        st.text_area(
            "Note", max_chars=LONGEST_NOTE, label_visibility="collapsed",
            placeholder="Your own words, shown exactly as typed. Saved when you click elsewhere.",
            **bound(
                f"note-{study.id}-{topic}", choices.notes.get(topic, ""),
                lambda note: save(notes={**saved_briefing(study).notes, topic: note}),
            ),
        )  # fmt: skip
    with st.container(horizontal=True):
        for possible, (page, label) in _MADE_ON.items():
            if possible not in view.topics:
                link(page, label)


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
