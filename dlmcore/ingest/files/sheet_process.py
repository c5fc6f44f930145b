"""A script that reads one workbook, in a process of its own. To start fast it imports no dlmcore.

Calamine allots the whole rectangle around a sheet's cells, and ends its process if it cannot. In the app that
would be the server. Messages are pickled: the workbook and the limits come in, and the sheets' names go out;
the names that are wanted come in, and their rows go out. A failure goes out in place of either answer.
"""

from __future__ import annotations

import io
import pickle
import sys
from contextlib import suppress
from typing import Any


def _send(status: str, content: object) -> None:
    pickle.dump((status, content), sys.stdout.buffer)
    sys.stdout.buffer.flush()


def _limit_memory(most: int) -> None:
    with suppress(ImportError, ValueError, OSError):  # Windows and macOS have no such limit
        import resource

        resource.setrlimit(resource.RLIMIT_AS, (most, most))


def _filled_rows(sheet: Any) -> dict[int, list[object]]:
    rows = enumerate(sheet.to_python(skip_empty_area=False))
    return {number: row for number, row in rows if row.count("") < len(row)}


def main() -> None:
    from python_calamine import CalamineError, CalamineWorkbook, SheetVisibleEnum

    content, most_cells, most_bytes = pickle.load(sys.stdin.buffer)
    _limit_memory(most_bytes)
    name, sheets = "", {}
    try:
        workbook = CalamineWorkbook.from_filelike(io.BytesIO(content))
        _send(
            "ok", {each.name: each.visible == SheetVisibleEnum.Visible for each in workbook.sheets_metadata}
        )
        for name in pickle.load(sys.stdin.buffer):
            sheet = workbook.get_sheet_by_name(name)
            rows, columns = (last + 1 for last in sheet.end or (0, 0))
            if rows * columns > most_cells:
                return _send("extent", name)
            sheets[name] = _filled_rows(sheet)
        _send("ok", sheets)
    except CalamineError as error:
        _send(*(("extent", name) if "limit exceeded" in str(error) else ("damaged", str(error))))
    except MemoryError:
        _send("extent", name)
    except BaseException as error:  # a panic in Rust is no Exception
        _send("cell" if name else "damaged", name or str(error))


if __name__ == "__main__":
    main()
