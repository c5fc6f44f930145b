"""The column of values, with its dashes and its codes for missing."""

from __future__ import annotations

import numpy as np

from dlmcore.arrays import Floats
from dlmcore.ingest.cells.numbers import DASHES, read_numbers
from dlmcore.ingest.choices import Question
from dlmcore.ingest.notes import counted, listing, quoted
from dlmcore.ingest.rows.screening import Screen

_MISSING_COUNTS = (-1, -8, -9, -99, -999, -9999)
MISSING_CODES = (-999, -9999, -99999)


def read_values(screen: Screen, name: str) -> Floats:
    table, choices, notes, rows = screen.table, screen.choices, screen.notes, screen.ledger.open
    numbers = read_numbers(table, name, choices.decimal)
    screen.refuse(numbers.unreadable, name, "is not a number")
    values = numbers.values
    seen = values[rows & ~np.isnan(values)]
    whole = bool(seen.size) and bool((seen == seen.round()).all())
    codes = _MISSING_COUNTS if whole and choices.kind != "rate" else MISSING_CODES
    coded = np.isin(values, codes) & rows
    if coded.any() and (seen[~np.isin(seen, codes)] >= 0).all():
        found = listing(f"{code:g}" for code in np.unique(values[coded]))
        notes.warn(
            f"{found} in {quoted(name)} was read as a code for missing ({counted(int(coded.sum()), 'cell')})."
        )
        values[coded], seen = np.nan, seen[seen >= 0]
    if (negative := rows & (values < 0)).any() and (choices.kind == "count" or (whole and not choices.kind)):
        row = int(np.argmax(negative))
        raise Question(
            f"{table.place(row, name)}: {values[row]:g} is negative, "
            "which a count cannot be. Correct it, or say that the values are not counts.",
            "kind",
            {"rate": "rates or other measurements"},
        )
    dashes = rows & table[name].where(lambda cell: cell in DASHES)
    if dashes.any():
        # Statistics offices print a dash for nil. Then there are ones in the column, but never a zero.
        meaning = choices.dash or ("zero" if whole and seen.min(initial=2) == 1 else "missing")
        cells = counted(int(dashes.sum()), "cell")
        notes.assume(f"A dash in {quoted(name)} was read as {meaning} ({cells}).", "dash", choices.dash)
        values[dashes] = 0 if meaning == "zero" else np.nan
    hidden = rows & table[name].where(
        lambda cell: cell.startswith(("<", "≤")) or cell.lower().strip("[]") in ("*", "c", "x")
    )
    if hidden.any():
        notes.warn(
            f"{counted(int(hidden.sum()), 'cell')} of {quoted(name)} are withheld, such as "
            f"{quoted(table[name].cell(int(np.argmax(hidden))))}, "
            "and count as missing. If those are the small counts, estimates for their zones will be too high."
        )
    return values
