"""Text for Streamlit's labels and alerts, which all render Markdown."""

from __future__ import annotations

import re
from collections.abc import Iterable
from datetime import datetime

import streamlit as st

from dlmcore.naming import Naming

PUNCTUATION = re.compile(r"[!-/:-@\[-`{-~]")
# Emoji codes, icons, bare addresses and arrows are found after backslashes have been read. Only an
# invisible character inside them keeps them as text.
LATE_SYNTAX = re.compile(
    r":(?=[\w+/-]+:|//)|www(?=\.)|@(?=\w)|(?<!\S)(?:<(?=[-=])|-(?=[->])|[>~](?==))", re.IGNORECASE
)
WORD_JOINER = "\u2060"
_NAMING, _TYPED = "naming_in_use", "texts_as_typed"


def plain(text: object) -> str:
    """Users' text, on one line, escaped so that it shows exactly as typed."""
    line = LATE_SYNTAX.sub(rf"\g<0>{WORD_JOINER}", " ".join(str(text).split()))
    return PUNCTUATION.sub(r"\\\g<0>", line)


def use_naming(naming: Naming, typed: Iterable[str]) -> None:
    """For the rest of the page. `typed` are users' own texts, in which no word is to be changed."""
    st.session_state[_NAMING], st.session_state[_TYPED] = naming, []
    keep_as_typed(typed)


def keep_as_typed(texts: Iterable[str]) -> None:
    """More of them, such as a scheme called "20 mph zone"."""
    st.session_state.setdefault(_TYPED, []).extend(text for text in texts if "zone" in text.lower())


def naming_in_use() -> Naming:
    return st.session_state.get(_NAMING, Naming())


def renamed(sentence: str) -> str:
    """With the study's own words for its area and its zones. It is not escaped."""
    return naming_in_use().reword(sentence, st.session_state.get(_TYPED, ()))


def worded(sentence: str) -> str:
    """One of our sentences, ready to show."""
    return plain(renamed(sentence))


def duration(seconds: float) -> str:
    if seconds < 90:
        return f"{max(seconds, 1):.0f} s"
    return f"{seconds / 60:.0f} min" if seconds < 5400 else f"{seconds / 3600:.1f} h"


def moment(time: datetime) -> str:
    local = time.astimezone()
    return f"{local.day} {local:%b %Y, %H:%M}"
