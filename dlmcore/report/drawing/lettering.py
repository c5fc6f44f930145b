"""How much room text takes, judged without its font, and so a little generously."""

from __future__ import annotations

import unicodedata

_NARROW, _WIDE = " .,:;'’!|()[]ijltfrI-", "mwMW%@"


def printable(text: str) -> str:
    """Without the control characters that neither XML nor a PDF can hold. Line breaks stay."""
    lines = (line.replace("\t", " ") for line in text.splitlines())
    return "\n".join("".join(filter(_is_printable, line)) for line in lines)


def _is_printable(letter: str) -> bool:
    return unicodedata.category(letter) not in ("Cc", "Cs") and letter not in "\ufeff\ufffe\uffff"


def _letter_width(letter: str) -> float:
    if unicodedata.east_asian_width(letter) in "WF":
        return 1.0
    if letter in _NARROW or letter in _WIDE:
        return 0.31 if letter in _NARROW else 0.87
    return 0.68 if letter.isupper() else 0.57


def text_width(text: str, size: float) -> float:
    """Of the longest line, in the unit of `size`."""
    return size * max(sum(map(_letter_width, line)) for line in text.split("\n"))


def wrapped(text: str, size: float, width: float) -> list[str]:
    """The lines that the text takes. A word too long for one is broken."""
    lines = []
    for paragraph in text.split("\n"):
        line = ""
        for word in paragraph.split(" "):
            if line and text_width(f"{line} {word}", size) > width:
                lines.append(line)
                line = ""
            for letter in f" {word}" if line else word:
                if line and text_width(line + letter, size) > width:
                    lines.append(line)
                    line = ""
                line += letter
        lines.append(line)
    return lines
