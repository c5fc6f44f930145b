"""Keeping only some rows: severity=Fatal,Serious, mode!=Car, speed_limit<=30."""

from __future__ import annotations

import operator
import re
from collections import defaultdict
from collections.abc import Sequence

import numpy as np

from dlmcore.arrays import Integers, Mask
from dlmcore.ingest.cells.numbers import is_numeric, read_numbers
from dlmcore.ingest.cells.table import Table
from dlmcore.ingest.cells.words import fold
from dlmcore.ingest.choices import Question
from dlmcore.ingest.notes import Notes, listing, quoted

_COMPARISONS = {">=": operator.ge, "<=": operator.le, ">": operator.gt, "<": operator.lt}
_SIGN = re.compile(r"!=|>=|<=|==?|>|<")


def split_condition(table: Table, condition: str) -> tuple[str, str, str]:
    """The column, the sign and the value. A column's name may itself hold a sign."""
    parts = [
        (condition[: sign.start()].strip(), sign[0].replace("==", "="), condition[sign.end() :].strip())
        for sign in _SIGN.finditer(condition)
    ]
    if not parts:
        raise Question(f"{quoted(condition)} is not a filter. Write it as COLUMN=VALUE.", "where")
    column, sign, value = next((part for part in parts if table.find(part[0])), parts[0])
    if (found := table.find(column)) is None:
        raise Question(
            f"{table.name} has no column {quoted(column)} to filter; it has {listing(table.columns, 30)}.",
            "where",
        )
    return found, sign, value


def apply_filters(
    table: Table, conditions: Sequence[str], decimal: str | None, notes: Notes
) -> dict[str, Mask]:
    """The rows that pass, by column. Several values for one column are alternatives."""
    wanted = defaultdict(list)
    for condition in conditions:
        column, sign, value = split_condition(table, condition)
        wanted[column, sign].append(value)
    passing: dict[str, Mask] = {}
    for (column, sign), values in wanted.items():
        if sign in _COMPARISONS:
            passes = np.logical_and.reduce(
                [_compare(table, column, sign, value, decimal) for value in values]
            )
        else:
            passes = _among(table, column, values, sign, notes) == (sign == "=")
        passing[column] = passes & passing.get(column, True)
    return passing


def _compare(table: Table, column: str, sign: str, value: str, decimal: str | None) -> Mask:
    if not re.fullmatch(r"-?\d+(\.\d+)?", value) or not is_numeric(table.sample[column]):
        raise Question(
            f"{quoted(column + sign + value)} cannot be tested, since {sign} compares numbers only.", "where"
        )
    return _COMPARISONS[sign](read_numbers(table, column, decimal).values, float(value))


def _plain(text: str) -> str | float:
    if re.fullmatch(r"-?\d+([.,]\d+)?", text):
        return float(text.replace(",", "."))
    return "".join(re.findall("[<>+]", text)) + fold(text)


def _among(table: Table, column: str, values: list[str], sign: str, notes: Notes) -> Mask:
    labels = table[column].labels.tolist()
    present = set(map(_plain, labels))
    values = [
        part.strip() for value in values for part in ([value] if value in labels else re.split("[,|]", value))
    ]
    if absent := [value for value in values if _plain(value) not in present]:
        problem = (
            f"No row has {listing(absent)} in column {quoted(column)}, which holds {listing(labels, 10)}."
        )
        if len(absent) == len(values) and sign == "=":
            raise Question(f"{problem} Change the filter.", "where")
        notes.warn(problem, "where")
    chosen = set(map(_plain, values))
    return table[column].where(lambda label: _plain(label) in chosen)


def cut_off(passes: Mask, group: Integers, count: int, is_own_column: bool) -> Mask:
    """The zones or months that a filter removes whole, as a filter on county or on year does.

    Those were not observed, whereas a zone left empty by a filter on severity had no such crash.
    """
    rows = np.bincount(group, minlength=count)
    share = np.bincount(group, passes, count) / np.maximum(rows, 1)
    out, within = (share < 0.1) & (rows > 0), share > 0.9
    if passes.all() or not passes.any():
        return np.zeros(count, bool)
    clean = out[group][~passes].mean() >= 0.9 and within[group][passes].mean() >= 0.9
    return out & (clean and (is_own_column or len(group) >= 3 * (rows > 0).sum()))
