"""The Data page's questions and warnings, each with the control that answers it."""

from __future__ import annotations

from dataclasses import replace

import streamlit as st

from dlmcore.ingest.choices import Question, without_options
from dlmcore.ingest.detect.places.matching import MatchQuestion
from dlmcore.ui.data.choices import COLUMNS, SETTINGS, Form
from dlmcore.ui.widgets.text import plain

MOST_BUTTONS = 5
_TYPED_ANSWERS = {"crs": "EPSG:27700", "zones_crs": "EPSG:27700"}
# The choices whose answers are best told by what they mean.
_BY_MEANING = (
    *("layout", "repeats", "unreadable", "kind", "financial_year"),
    *("id", "within", "blank_ids", "overlap", "date_means", "severity_of"),
)


def ask(form: Form, question: Question) -> None:
    choice = question.choice
    with st.container(border=True):
        if isinstance(question, MatchQuestion):
            st.markdown(
                "**Are these the same places?** Each name in the data comes near the zone beneath it."
            )
            form.match_names(question.suggestions, question.zones, "Confirm the matches")
            return
        st.markdown(f"**One thing to settle.** {plain(without_options(question.text))}")
        if choice in ("killed", "serious", "slight"):  # answered with the columns of severity, below
            return
        labels = {answer: _label(choice, answer, meaning) for answer, meaning in question.answers.items()}
        few = len(labels) <= MOST_BUTTONS
        with st.container(horizontal=True):
            for value, label in labels.items() if few else ():
                st.button(
                    plain(label), key=f"answer-{choice}-{value}", on_click=_answer, args=(form, choice, value)
                )
            if choice in ("zone", "hexagons"):
                st.button("All rows are one area", on_click=form.save, kwargs={"one_area": True})
        columns = {column: column for column in form.columns}
        listed = {} if few else labels
        if choice in COLUMNS:
            listed = listed | {name: label for name, label in columns.items() if name not in listed}
        _pick(form, choice, "Or any column" if few and labels else "Your answer", listed, question)
        if choice == "hexagons":
            _pick(form, "zone", "Or the column that names the zones", columns, question)
        with st.container(width=320):
            if choice in _TYPED_ANSWERS:
                label = "Another code" if labels else "Code"
                replace(form, area="typed").text(choice, label, _TYPED_ANSWERS[choice])
            elif choice == "header_row":
                form.number(choice, "Row with the column names", 1, 10_000, "Such as 1")
            if getattr(form.reading.choices, choice):
                st.button(
                    "Withdraw my earlier choice", on_click=form.save, kwargs={choice: None}, type="tertiary"
                )


def _pick(form: Form, choice: str, label: str, options: dict[str, str], question: Question) -> None:
    key = f"{form.key(choice)}-{question.text}"
    if options:
        st.selectbox(
            label,
            list(options),
            None,
            format_func=options.__getitem__,
            key=key,
            on_change=lambda: _answer(form, choice, st.session_state[key]),
            width=520,
        )


def _answer(form: Form, choice: str, value: str | None) -> None:
    if choice in ("rename", "within") and value:
        # A second parent, or a second renamed column, adds to the first.
        earlier = getattr(form.reading.choices, choice)
        form.save(
            **{choice: [*(each for each in earlier if choice == "rename" or each in form.columns), value]}
        )
    else:
        form.save(**{choice: value})


def _label(choice: str, answer: str, meaning: str) -> str:
    if choice == "hexagons":
        return f"{answer} km: {meaning}"
    if choice == "date_order":
        return f"The {answer}: {meaning}"
    if choice == "rename":
        return answer.replace("=", " is the same as ", 1)
    if meaning and (choice in _BY_MEANING or answer == "*"):
        return meaning[0].upper() + meaning[1:]
    return f"{answer} ({meaning})" if meaning else answer


def warn(form: Form, text: str, choice: str) -> None:
    if choice not in (*SETTINGS, "first", "last", "id"):
        st.warning(plain(without_options(text)), icon=":material/warning:")
        return
    message, control = st.columns([3, 1], vertical_alignment="center")
    message.warning(plain(without_options(text)), icon=":material/warning:")
    with control:
        if choice in SETTINGS:
            form.setting(choice)
        elif choice in COLUMNS:
            form.column(choice)
        else:
            form.month(choice)
