"""The analyst's choices about the briefing. Each is saved to the study at once."""

from __future__ import annotations

from dataclasses import replace
from typing import Any

import streamlit as st

from dlmcore.report.briefing.assembly import chosen_sections, default_title, draft_decision
from dlmcore.report.choices import LONGEST_NOTE, LONGEST_TITLE, PAPERS, save_briefing, saved_briefing
from dlmcore.report.content import DECISION, TOPICS
from dlmcore.ui.briefing.view import View
from dlmcore.ui.frame.navigation import link
from dlmcore.ui.shared.naming import choose_naming
from dlmcore.ui.widgets.bound import bound
from dlmcore.ui.widgets.problems import explained

_MADE_ON = {
    "target": ("overview", "Set a target"),
    "appraisal": ("schemes", "Appraise a scheme"),
    "schemes": ("schemes", "Evaluate a scheme"),
    "scenarios": ("assumptions", "Save a scenario"),
}


def _save(view: View, **changes: Any) -> None:
    # Read afresh, so that a change made in another tab is kept.
    with explained(stop=False):
        save_briefing(view.study, replace(saved_briefing(view.study), **changes))


def show_choices(view: View) -> None:
    study, choices = view.study, saved_briefing(view.study)
    choose_naming(study)
    st.text_input(
        "Title", max_chars=LONGEST_TITLE, placeholder=default_title(view.evidence),
        **bound(f"title-{study.id}", choices.title, lambda title: _save(view, title=title)),
    )  # fmt: skip
    _choose_decision(view)
    _choose_sections(view)
    st.radio(
        "Paper", list(PAPERS), format_func=PAPERS.__getitem__, horizontal=True,
        **bound(f"paper-{study.id}", choices.paper, lambda paper: _save(view, paper=paper)),
    )  # fmt: skip
    with st.container(horizontal=True):
        for possible, (page, label) in _MADE_ON.items():
            if possible not in view.topics:
                link(page, label)


def _choose_decision(view: View) -> None:
    choices = saved_briefing(view.study)
    draft = draft_decision(view.evidence, chosen_sections(view.sections, choices))

    def save(decision: str) -> None:
        # A draft left as it is goes on following the findings.
        _save(view, decision="" if decision.strip() == draft else decision)

    st.text_area(
        DECISION, max_chars=LONGEST_NOTE, height=150,
        **bound(f"decision-{view.study.id}", choices.decision or draft, save),
    )  # fmt: skip
    if choices.decision:
        with st.container(horizontal=True, vertical_alignment="center"):
            st.button("Go back to the draft", on_click=save, args=("",))
            st.caption("Your own words stay as they are when the data changes.")
    else:
        st.caption("This is a draft, from the findings. Change it as you see fit.")


def _choose_sections(view: View) -> None:
    study, choices = view.study, saved_briefing(view.study)

    def save_topics(shown: list[str]) -> None:
        absent = [topic for topic in saved_briefing(study).omitted if topic not in view.topics]
        _save(view, omitted=(*absent, *(topic for topic in view.topics if topic not in shown)))

    shown = [topic for topic in view.topics if topic not in choices.omitted]
    st.pills(
        "Sections", view.topics, selection_mode="multi", format_func=TOPICS.__getitem__,
        **bound(f"sections-{study.id}", shown, save_topics),
    )  # fmt: skip
    if shown:
        topic = st.selectbox("Note under", shown, format_func=TOPICS.__getitem__, key=f"noted-{study.id}")
        st.text_area(
            "Note", max_chars=LONGEST_NOTE, label_visibility="collapsed",
            placeholder="Your own words, shown exactly as typed. Saved when you click elsewhere.",
            **bound(
                f"note-{study.id}-{topic}", choices.notes.get(topic, ""),
                lambda note: _save(view, notes={**saved_briefing(study).notes, topic: note}),
            ),
        )  # fmt: skip
