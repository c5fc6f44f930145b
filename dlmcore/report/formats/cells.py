"""Text in a workbook's cell, where it must never become a formula."""

from __future__ import annotations

from typing import Any

from dlmcore.spreadsheet import FORMULA


def write_text(book: Any, sheet: Any, row: int, column: int, text: str, **style: Any) -> None:
    """`book` and `sheet` are XlsxWriter's, and `style` is for its `add_format`."""
    # The prefix keeps it text even after someone has edited the cell.
    guarded = style | {"quote_prefix": True} if FORMULA.match(text) else style
    look = cell_format(book, **guarded)
    if text.startswith("<r>"):  # which XlsxWriter would take for its own markup
        sheet.write_rich_string(row, column, text[0], cell_format(book, **style), text[1:], look)
    elif text:
        sheet.write_string(row, column, text, look)


def cell_format(book: Any, **style: Any) -> Any:
    """Made once for each book, since a table has many cells and few looks."""
    made, key = vars(book).setdefault("formats_by_style", {}), repr(style)
    if key not in made:
        made[key] = book.add_format(style)
    return made[key]
