"""Text for Streamlit's labels and alerts, which all render Markdown."""

from __future__ import annotations

import re
from datetime import datetime

PUNCTUATION = re.compile(r"[!-/:-@\[-`{-~]")
# Emoji codes, icons, bare addresses and arrows are found after backslashes have been read. Only an
# invisible character inside them keeps them as text.
LATE_SYNTAX = re.compile(
    r":(?=[\w+/-]+:|//)|www(?=\.)|@(?=\w)|(?<!\S)(?:<(?=[-=])|-(?=[->])|[>~](?==))", re.IGNORECASE
)
WORD_JOINER = "\u2060"


def plain(text: object) -> str:
    """Users' text, on one line, escaped so that it shows exactly as typed."""
    line = LATE_SYNTAX.sub(rf"\g<0>{WORD_JOINER}", " ".join(str(text).split()))
    return PUNCTUATION.sub(r"\\\g<0>", line)


def duration(seconds: float) -> str:
    if seconds < 90:
        return f"{max(seconds, 1):.0f} s"
    return f"{seconds / 60:.0f} min" if seconds < 5400 else f"{seconds / 3600:.1f} h"


def moment(time: datetime) -> str:
    local = time.astimezone()
    return f"{local.day} {local:%b %Y, %H:%M}"
