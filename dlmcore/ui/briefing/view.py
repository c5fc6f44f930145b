"""The briefing of the open study, worked out once for all the page's parts."""

from __future__ import annotations

from typing import NamedTuple

import streamlit as st

from dlmcore.report.briefing.assembly import build_briefing
from dlmcore.report.briefing.sections import all_sections
from dlmcore.report.choices import DOCUMENT, saved_briefing
from dlmcore.report.content import Briefing, Section
from dlmcore.report.evidence import Evidence, evidence_of_study
from dlmcore.workspace.documents.assumptions import UPLOADS
from dlmcore.workspace.storage import files
from dlmcore.workspace.storage.runs import Run
from dlmcore.workspace.studies.study import Study


class View(NamedTuple):
    study: Study
    evidence: Evidence
    sections: tuple[Section, ...]  # all that have something to show, whether chosen or not
    briefing: Briefing

    @property
    def topics(self) -> list[str]:
        return list(dict.fromkeys(["summary", *(section.topic for section in self.sections)]))


@st.cache_resource(max_entries=4, show_spinner="Writing the briefing")
def _computed(key: str, _study: Study, _run: Run) -> tuple[Evidence, tuple[Section, ...]]:
    evidence = evidence_of_study(_study, _run)
    return evidence, all_sections(evidence)


def open_briefing(study: Study, run: Run) -> View:
    """Worked out again only when the study's contents change, and not for a new title or note."""
    documents = [
        path for path in files.visible(study.folder / "documents") if not path.stem.startswith(DOCUMENT)
    ]
    documents += study.sources(UPLOADS)
    done = [job.id for job in study.jobs() if job.state == "done"]
    key = (study.folder, study.name, study.fingerprint, study.measure, run.key, study.run_ids(), done)
    evidence, sections = _computed(repr((key, list(map(files.stamp, documents)))), study, run)
    return View(study, evidence, sections, build_briefing(evidence, saved_briefing(study), sections))
