"""Running Typst, shut off from every file but the fonts."""

from __future__ import annotations

import os
import unicodedata
from collections.abc import Mapping
from functools import cache
from importlib.resources import files
from tempfile import TemporaryDirectory

import typst

from dlmcore.errors import InputError
from dlmcore.wording import format_list

# Installed with the package. For any other script, Typst turns to the computer's own fonts.
FONTS = {"Source Sans Pro": "font_source_sans_pro", "Noto Sans CJK JP": "noto_cjk_sans_jp_regular"}
FONT_FOLDER = "DLMCORE_FONTS"

_SAMPLE = '#set document(title: "Sample")\n#sys.inputs.letters'
_MOST_SOUGHT = 3


@cache
def _fonts(folder: str) -> typst.Fonts:
    ours = [str(files(package)) for package in FONTS.values()]
    return typst.Fonts(font_paths=[*ours, folder] if folder else ours)


def typeset(source: str, inputs: Mapping[str, str]) -> bytes:
    """A tagged PDF (PDF/UA-1). That standard also makes a letter with no font an error, not a blank box."""
    with TemporaryDirectory() as nothing:
        return typst.compile(  # type: ignore[type-var]  # its stubs omit `Fonts`
            source.encode(),
            root=nothing,
            package_path=nothing,
            package_cache_path=nothing,
            font_paths=_fonts(os.environ.get(FONT_FOLDER, "")),
            sys_inputs=dict(inputs),
            pdf_standards=["ua-1"],
        )


def check_fonts(text: str) -> None:
    """Refuses text with a letter that no font here can show."""
    letters = sorted(letter for letter in set(text) if not letter.isascii())
    if missing := _without_font(letters)[:_MOST_SOUGHT]:
        word = next(word for word in text.split() if missing[0] in word)
        names = [unicodedata.name(letter, f"U+{ord(letter):04X}").lower() for letter in missing]
        lacking = format_list(names, joined_by="or")
        raise InputError(
            f"The PDF cannot show “{word}”: no font on this computer has {lacking}. "
            "Install a font for that script, such as its Noto Sans, or put one in a folder and name that in "
            f"the environment variable {FONT_FOLDER}; then start again. The slides and the HTML report use "
            "the reader's own fonts, so they can still be saved."
        )


def _without_font(letters: list[str]) -> list[str]:
    """The first few, by halving, since Typst names only one."""
    try:
        if letters:
            typeset(_SAMPLE, {"letters": " ".join(letters)})
    except typst.TypstError:
        if len(letters) == 1:
            return letters
        missing = _without_font(letters[: len(letters) // 2])
        return (
            missing if len(missing) >= _MOST_SOUGHT else missing + _without_font(letters[len(letters) // 2 :])
        )
    return []
