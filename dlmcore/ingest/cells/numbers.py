"""Numbers as people write them. The decimal mark is decided from the whole column."""

from __future__ import annotations

import re
import unicodedata
from dataclasses import dataclass
from functools import lru_cache

import numpy as np
import pandas as pd

from dlmcore.arrays import Floats, Mask
from dlmcore.ingest.cells.table import Column, Table
from dlmcore.ingest.choices import Question
from dlmcore.ingest.notes import quoted

DASHES = ("-", "–", "—", "−")
_MISSING = re.compile(
    r"|[-–—−.…:?*_/]+|n[./ ]?[ad]\.?|nan|null|none|missing|unknown|not available|no data|k\.? ?a\.?|s/?d|<na>"
    r"|#[^ ]+[!?]|#n/?[av]|\\n|\[?[xcz]\]?|suppressed|n\.?p\.?|[<≤] ?\d+",
    re.IGNORECASE,
)
_EXPONENT = "(?:[eE][-+]?[0-9]+)?"
_COMMA_GROUPS = "[1-9][0-9]{0,2}(?:,[0-9]{2,3})*,[0-9]{3}"  # groups of two are Indian
_POINT = rf"[-+]?(?:(?:[0-9]+(?:\.[0-9]*)?|\.[0-9]+){_EXPONENT}|{_COMMA_GROUPS}(?:\.[0-9]*)?)"
_COMMA = rf"[-+]?(?:(?:[0-9]+(?:,[0-9]*)?|,[0-9]+){_EXPONENT}|[1-9][0-9]{{0,2}}(?:\.[0-9]{{3}})+(?:,[0-9]*)?)"
_PLAIN = r"-?[0-9]+(?:\.[0-9]+)?"
# Spaces or apostrophes between thousands; a per cent sign, a degree sign or a footnote mark at the end.
_GROUPING = "([0-9])[ '’]([0-9]{3})"
_TRAILER = r"([0-9]) ?(?:[%°*†]+|\[[a-z]\]|\([a-z]\)| [bdepru])$"


def is_missing(text: str) -> bool:
    return _MISSING.fullmatch(text) is not None


@lru_cache(maxsize=1 << 14)
def is_number(text: str) -> bool:
    text = unicodedata.normalize("NFKC", text)
    text = re.sub(_TRAILER, r"\1", re.sub("(?<=[0-9])[ '’](?=[0-9]{3})", "", text))
    return re.fullmatch(f"{_POINT}|{_COMMA}", text.replace("−", "-")) is not None


def is_numeric(column: Column) -> bool:
    """Whether most of what a column holds is numbers."""
    numbers = column.share(is_number)
    return numbers > 0 and numbers >= 0.6 * (1 - column.share(is_missing))


def number_text(number: float) -> str:
    """A stored number as text that cannot be read in two ways: 1.234 becomes 1.2340."""
    text = f"{number:.0f}" if float(number).is_integer() else repr(float(number))
    return text + "0" if re.fullmatch(r"-?[1-9]\d{0,2}\.\d{3}", text) else text


@dataclass(frozen=True)
class Numbers:
    """`values` is NaN for a cell that is blank, marked as missing, or `unreadable`."""

    values: Floats
    unreadable: Mask


def read_numbers(table: Table, name: str, decimal: str | None, fractions: bool = False) -> Numbers:
    """With `fractions`, as for coordinates, the mark in 1.234 or 1,234 is a decimal mark."""
    values, unreadable = np.full(len(table), np.nan), np.zeros(len(table), bool)
    for file, rows, column in table.by_file(name):
        text, numbers = column.labels, np.full(len(column.labels), np.nan)
        plain = text.str.fullmatch(_PLAIN).to_numpy()
        if fractions and decimal != "comma" and (plain | (text == "")).all():
            mark, valid = "point", plain
        else:
            text = _plain_spelling(text, plain)
            fits = {
                "point": text.str.fullmatch(_POINT).to_numpy(),
                "comma": text.str.fullmatch(_COMMA).to_numpy(),
            }
            mark = _decimal_mark(table, file, name, text, fits, decimal, fractions)
            valid = fits[mark]
            text = text.str.replace("," if mark == "point" else ".", "").str.replace(",", ".")
        numbers[valid] = text[valid].str.removeprefix("+").astype("float64[pyarrow]").to_numpy(dtype=float)
        bad = ~np.isfinite(numbers)
        numbers[bad] = np.nan
        bad[bad] = [not is_missing(label) for label in column.labels[bad]]
        values[rows], unreadable[rows] = numbers[column.codes], bad[column.codes]
    return Numbers(values, unreadable)


def _plain_spelling(text: pd.Series, plain: Mask) -> pd.Series:
    if not text[~plain].str.contains(r"[^-0-9.,]").any():
        return text
    text = text.str.replace(
        "([0-9])[¹²³⁰⁴-⁹]+[)⁾]?$", r"\1", regex=True
    )  # NFKC would make a footnote mark a digit
    text = text.str.normalize("NFKC").str.replace("−", "-").str.replace(_TRAILER, r"\1", regex=True)
    return text.str.replace(_GROUPING, r"\1\2", regex=True).str.replace(_GROUPING, r"\1\2", regex=True)


def _decimal_mark(
    table: Table,
    file: int,
    name: str,
    text: pd.Series,
    fits: dict[str, Mask],
    chosen: str | None,
    fractions: bool,
) -> str:
    point, comma = fits["point"], fits["comma"]
    only_point, only_comma = int((point & ~comma).sum()), int((comma & ~point).sum())
    if only_point or only_comma:
        # A choice made for one file does not overrule another file that leaves no doubt.
        return (
            chosen
            if chosen and only_point and only_comma
            else "point"
            if only_point >= only_comma
            else "comma"
        )
    marked = text.str.contains("[.,]").to_numpy()
    doubtful = text[point & marked]
    if doubtful.empty:
        return "point"
    sign = "." if "." in doubtful.iloc[0] else ","
    as_fraction, as_thousands = ("point", "comma") if sign == "." else ("comma", "point")
    if chosen or fractions:
        return chosen or as_fraction
    separator, whole = table.separators[file], text[point & ~marked].str.len()
    if separator == "," and sign == "." and not (whole >= 3).any():
        return as_fraction
    if separator == "," and sign == "," and (whole == 3).any() and not (whole > 3).any():
        return as_thousands
    example = doubtful.iloc[0]
    row = int(np.argmax((table.file == file) & table[name].where(lambda cell: example in cell)))
    raise Question(
        f"{table.place(row, name)}: {quoted(example)} can be read in two ways. Which is the decimal mark?",
        "decimal",
        {
            as_thousands: f"it is {example.replace(sign, '')}",
            as_fraction: f"it is about {example.split(sign)[0]}",
        },
    )
