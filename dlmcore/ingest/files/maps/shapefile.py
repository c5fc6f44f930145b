"""Shapefiles: their parts, and the encoding of their text."""

from __future__ import annotations

import codecs
import re
from collections.abc import Sequence
from pathlib import PurePosixPath

import pyarrow as pa
import pyarrow.compute as pc

from dlmcore.errors import InputError
from dlmcore.ingest.cells.table import Column
from dlmcore.ingest.files.encodings import checked, decodes, guess_code_page, is_mostly_utf8
from dlmcore.ingest.files.maps.features import Features
from dlmcore.ingest.files.maps.gdal import BYTE_FOR_BYTE, shapefile_layer
from dlmcore.ingest.files.maps.systems import stated_system
from dlmcore.ingest.files.sources import Source
from dlmcore.ingest.files.typed import arrow_column
from dlmcore.ingest.notes import Notes

_PURPOSES = {".dbf": "holds the names", ".shx": "indexes the outlines"}
# Writers put these in the .cpg by default, whatever the text is in.
_DEFAULT_CODECS = (None, "utf-8", "cp1252", "iso8859-1")
_TOO_MANY_FOR_CHANCE = 8


def read_shapefile(source: Source, files: Sequence[Source], encoding: str | None, notes: Notes) -> Features:
    stem = str(PurePosixPath(source.name).with_suffix("")).lower()
    parts = {
        file.suffix: file
        for file in sorted(files, key=lambda file: file.archive == source.archive)
        if file.name.lower() == stem + file.suffix
    }
    if lacking := [
        f"its {suffix} part, which {purpose}" for suffix, purpose in _PURPOSES.items() if suffix not in parts
    ]:
        raise InputError(
            f"The shapefile {source.name} lacks {', and '.join(lacking)}. Add all its parts, or zip them."
        )
    fields, shapes = shapefile_layer(source, parts[".shx"], parts[".dbf"])
    page, system = (
        parts[suffix].read(100_000).decode("utf-8-sig", "replace").strip() if suffix in parts else ""
        for suffix in (".cpg", ".prj")
    )
    texts = {
        name: cells.fill_null("").combine_chunks().dictionary_encode()
        for name, cells in fields.items()
        if pa.types.is_string(cells.type)
    }
    foreign = _foreign([pa.array(list(fields), pa.string()), *(cells.dictionary for cells in texts.values())])
    codec = _codec(parts[".dbf"].name, foreign, _named_codec(page), encoding, notes)

    def decoded(text: str) -> str:
        # A field that is too narrow can cut a character in two.
        return text.encode(BYTE_FOR_BYTE).decode(codec, "replace").rstrip("\ufffd")

    def column(name: str) -> Column:
        if name not in texts or not foreign:
            return arrow_column(fields[name])
        labels = pa.array(map(decoded, texts[name].dictionary.to_pylist()), pa.string())
        return Column(texts[name].indices.to_numpy(), labels)

    return Features({decoded(name): column(name) for name in fields}, shapes, stated_system(system))


def _foreign(columns: Sequence[pa.Array]) -> list[bytes]:
    texts = (column.filter(pc.invert(pc.string_is_ascii(column)))[:2000] for column in columns)
    return [text.encode(BYTE_FOR_BYTE) for column in texts for text in column.to_pylist()]


def _named_codec(page: str) -> str | None:
    """A .cpg says UTF-8, 1252, ANSI 1251, 88591 and the like."""
    name = re.sub(r"(?i)^(?:ansi|oem)\W*", "", page)
    name = re.sub(r"^8859-?", "iso8859-", name)
    try:
        codec = codecs.lookup(f"cp{name}" if name.isdecimal() else name).name
        return codec if b"a".decode(codec) == "a" else None
    except (LookupError, ValueError):
        return None


def _codec(name: str, cells: Sequence[bytes], stated: str | None, chosen: str | None, notes: Notes) -> str:
    """Sound UTF-8, else the .cpg, else the user's choice (which holds for all files), else a guess."""
    if not cells:
        return "ascii"
    if all(decodes([cell], "utf-8", whole=False) for cell in cells):
        letters = len(re.findall("[^\0-\x7f]", b" ".join(cells).decode(errors="ignore")))
        if letters >= (1 if stated in _DEFAULT_CODECS else _TOO_MANY_FOR_CHANCE):
            return "utf-8"
    if stated and stated != "utf-8" and all(decodes([cell], stated, whole=False) for cell in cells):
        return stated
    sample = b"\n".join(cells)
    if chosen:
        return checked(Source.from_bytes(name, sample), chosen)
    if is_mostly_utf8(sample):
        return "utf-8"
    return guess_code_page(name, sample, (), notes)
