"""Which encoding a text file is in."""

from __future__ import annotations

import codecs
import re
from collections.abc import Collection, Iterable

from dlmcore.errors import InputError
from dlmcore.ingest.cells.words import fold
from dlmcore.ingest.choices import Question
from dlmcore.ingest.files.sources import Source
from dlmcore.ingest.notes import Notes, quoted

STRAY_BYTES = "dlmcore-stray-bytes"
SAMPLE_BYTES = 200_000

CODE_PAGES = {
    "cp1252": "Western European",
    "cp1250": "Central European",
    "cp1251": "Cyrillic",
    "cp1253": "Greek",
    "cp1254": "Turkish",
    "cp1257": "Baltic",
    "cp949": "Korean",
    "cp932": "Japanese",
    "gb18030": "simplified Chinese",
    "cp950": "traditional Chinese",
    "cp1255": "Hebrew",
    "cp1256": "Arabic",
    "cp874": "Thai",
    "cp850": "DOS, Western",
    "mac_roman": "old Mac, Western",
}

# Statistical detectors confuse the Latin code pages on tables, which hold little prose. Under the right
# one, the accented letters all belong to the alphabet of one language.
_WESTERN = ("àâæçéèêëîïôœùûüÿ", "áàçéèíïñóòúü", "äöüßé", "áàâãçéêíóôõú", "åäæöøéü", "àèéìòù", "áæðéíóöúýþ")
_ALPHABETS = (
    ("cp1252", _WESTERN),
    ("cp1250", ("ąćęłńóśźż", "áčďéěíňóřšťúůýž", "áäčďéíĺľňóôŕšťúýž", "áéíóöőúüű", "čćđšž", "ăâîşţ")),
    ("cp1254", ("âçğıi̇îöşûü",)),
    ("cp1257", ("ąčęėįšųūž", "āčēģīķļņšūž")),
    ("cp850", _WESTERN),
    ("mac_roman", _WESTERN),
)
_PUNCTUATION = "\xa0–—‘’“”„«»…·°ºª€£§©®±×²µ´"


def _as_western(error: UnicodeError) -> tuple[str, int]:
    assert isinstance(error, UnicodeDecodeError)
    return error.object[error.start : error.end].decode("cp1252", "replace"), error.end


codecs.register_error(STRAY_BYTES, _as_western)


def find_encoding(source: Source, chosen: str | None, expected: Collection[str], notes: Notes) -> str:
    """The codec to open a file with, under `errors=STRAY_BYTES`. `expected` are folded names it may hold."""
    start = source.read(4096)
    for mark, codec in (
        (codecs.BOM_UTF32_LE, "utf-32"),
        (codecs.BOM_UTF32_BE, "utf-32"),
        (codecs.BOM_UTF16_LE, "utf-16"),
        (codecs.BOM_UTF16_BE, "utf-16"),
    ):
        if start.startswith(mark):
            return codec
    even, odd = start[0::2].count(0), start[1::2].count(0)
    if max(even, odd) > len(start) / 4 > 4 * min(even, odd):
        return "utf-16-le" if odd > even else "utf-16-be"
    if decodes(source.blocks(), "utf-8"):
        return "utf-8-sig"
    if chosen:
        return checked(source, chosen)
    sample = _foreign_lines(source)
    if start.startswith(codecs.BOM_UTF8) or is_mostly_utf8(sample):
        notes.warn(
            f"{source.name} is UTF-8 with stray bytes, which were read as Western European.", "encoding"
        )
        return "utf-8-sig"
    return guess_code_page(source.name, sample, expected, notes)


def is_mostly_utf8(sample: bytes) -> bool:
    """Whether most words that are not ASCII are sound UTF-8, which a code page seldom is by chance."""
    runs = re.findall("[^\0-\x7f]+", sample.decode("utf-8", "replace"))
    return 2 * sum("\ufffd" in run for run in runs) <= len(runs) and not any(
        "\ufffd" * 3 in run for run in runs
    )


def guess_code_page(name: str, sample: bytes, expected: Collection[str], notes: Notes) -> str:
    texts = {codec: sample.decode(codec) for codec in CODE_PAGES if decodes([sample], codec)}
    cells = {codec: _foreign_cells(text) for codec, text in texts.items()}
    known = {codec: sum(fold(cell) in expected for cell in found) for codec, found in cells.items()}
    codec = max(known, key=known.__getitem__) if any(known.values()) else _by_language(sample, texts)
    if codec is None:
        raise Question(
            f"{name} is not in UTF-8, and its text is too short to tell its encoding. Which reads rightly?",
            "encoding",
            {codec: f"{CODE_PAGES[codec]}: {found[0][:30]}" for codec, found in cells.items() if found},
        )
    tell = notes.say if known[codec] else notes.warn
    example = f", which gives text such as {quoted(cells[codec][0])}" if cells[codec] else ""
    tell(f"Text that is not UTF-8 was read as {CODE_PAGES[codec]} ({codec}){example}.", "encoding")
    return codec


def _by_language(sample: bytes, texts: dict[str, str]) -> str | None:
    accented = len(re.findall(rb"[\x80-\xff]", sample))
    in_runs = sum(map(len, re.findall(rb"[\x80-\xff]{3,}", sample)))
    if in_runs < accented / 4:
        letters = {codec: set(re.findall("[^\0-\x7f]", text.lower())) for codec, text in texts.items()}
        for codec, alphabets in _ALPHABETS:
            if codec in letters and any(letters[codec] <= set(each + _PUNCTUATION) for each in alphabets):
                return codec
        if "cp1252" in letters and letters["cp1252"] <= set("".join(_WESTERN) + _PUNCTUATION):
            return "cp1252"
    from charset_normalizer import from_bytes

    foreign = b" ".join(dict.fromkeys(re.findall(rb"[^,;\t\r\n\"]*[\x80-\xff][^,;\t\r\n\"]*", sample)))
    best = from_bytes(foreign, cp_isolation=list(texts)).best() if texts and len(foreign) > 100 else None
    return best.encoding if best and best.encoding in texts and best.coherence > 0.1 else None


def _foreign_cells(text: str) -> list[str]:
    cells = dict.fromkeys(re.split(r'[,;\t|"\r\n]', text))
    return [cell.strip() for cell in cells if not cell.isascii()]


def _foreign_lines(source: Source) -> bytes:
    sample = b""
    for block in source.blocks():
        if not block.isascii():
            lines = block.splitlines()
            # The ends of a block may fall inside a character.
            whole = lines if len(block) == source.size else lines[1:-1] or lines
            for line in (line for line in whole if not line.isascii()):
                sample += line + b"\n"
                if len(sample) > SAMPLE_BYTES:
                    return sample
    return sample


def decodes(blocks: Iterable[bytes], codec: str, whole: bool = True) -> bool:
    """Unless `whole`, the last character may be cut short."""
    decoder = codecs.getincrementaldecoder(codec)()
    try:
        for block in blocks:
            decoder.decode(block)
        decoder.decode(b"", final=whole)
    except UnicodeError:
        return False
    return True


def checked(source: Source, chosen: str) -> str:
    try:
        b"a".decode(chosen, "ignore")
    except (LookupError, ValueError):
        raise Question(f"{chosen!r} is not an encoding.", "encoding", CODE_PAGES) from None
    if not decodes(source.blocks(), chosen):
        raise Question(f"{source.name} is not in the encoding {chosen}.", "encoding", CODE_PAGES)
    return chosen


def read_text(source: Source, chosen: str | None, notes: Notes) -> str:
    if source.size == 0:
        raise InputError(f"{source.name} is empty.")
    return source.read().decode(find_encoding(source, chosen, (), notes), STRAY_BYTES)
