"""The publishers' exports that are recognised by their columns."""

from __future__ import annotations

import re
from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from dlmcore.arrays import Mask
from dlmcore.errors import InputError
from dlmcore.ingest.cells.dates import read_years
from dlmcore.ingest.cells.table import Column, Table
from dlmcore.ingest.cells.words import MONTH, named
from dlmcore.ingest.notes import Notes, quoted


@dataclass(frozen=True)
class Export:
    """Every export has a row per crash. It is recognised by its `time` columns with any one of its `marks`.

    `time` is a date column, or a year and a month column. `points` are (x, y, CRS), best first. `mend`
    rewrites what the publisher once wrote in another way.
    """

    name: str
    time: tuple[str, ...]
    marks: tuple[str, ...]
    points: tuple[tuple[str, str, str | None], ...]
    ids: tuple[str, ...] = ()
    zone: str | None = None
    date_order: str | None = None
    complete_from: str = ""
    mend: Callable[[Table, Notes], Table] | None = None


def _rewritten(table: Table, name: str, rows: Mask, rewrite: Callable[[str], str]) -> Table:
    column = table[name]
    labels = column.labels.tolist()
    both = Column.of([*labels, *map(rewrite, labels)])
    return replace(table, columns=table.columns | {name: both.take(column.codes + rows * len(labels))})


def _mend_baac(table: Table, notes: Notes) -> Table:
    """Until 2018, departments were written times ten, and degrees times 100,000."""
    old = read_years(table[table.require("an", "year")]) <= 2018
    if not old.any():
        return table
    if name := table.find("dep"):
        tenfold = table[name].where(lambda code: bool(re.fullmatch(r"\d?\d0|20[12]|9[78]\d|", code)))
        # A file that someone has already put right has other codes too.
        rows = old & ~np.isin(table.file, table.file[old & ~tenfold])
        if (rows & table[name].where(lambda code: len(code) == 3 and code < "970")).any():
            table = _rewritten(table, name, rows, _department)
            table = _rewritten(table, name, ~rows, lambda code: code and code.zfill(2))
            notes.say(f"Until 2018 {quoted(name)} is ten times the department: 010 is 01, and 201 is 2A.")
    x, y = table.find("long"), table.find("lat")
    if (
        x
        and y
        and (rows := old & table[y].where(lambda cell: bool(re.fullmatch(r"-?\d{4,}(\.0)?", cell)))).any()
    ):
        for axis in (x, y):
            table = _rewritten(table, axis, rows, _unscaled)
        notes.say(f"Until 2018 {quoted(x)} and {quoted(y)} are degrees times 100,000.")
    return table


def _department(code: str) -> str:
    corsica = {"201": "2A", "202": "2B"}
    return corsica.get(code) or (code[:-1].zfill(2) if code.endswith("0") and int(code) < 970 else code)


def _unscaled(cell: str) -> str:
    return f"{float(cell) / 100_000:.5f}" if re.fullmatch(r"-?\d+(\.0)?", cell) else cell


EXPORTS = (
    Export(
        "STATS19 (Great Britain)",
        time=("date",),
        marks=("collision_index", "accident_index", "location_easting_osgr"),
        points=(
            ("longitude", "latitude", None),
            ("location_easting_osgr", "location_northing_osgr", "EPSG:27700"),
        ),
        ids=("collision_index", "accident_index"),
        date_order="day",
    ),
    Export(
        "New York City's collisions",
        time=("CRASH DATE",),
        marks=("BOROUGH",),
        points=(("LONGITUDE", "LATITUDE", None),),
        ids=("COLLISION_ID",),
        zone="BOROUGH",
        date_order="month",
    ),
    Export(
        "Chicago's traffic crashes",
        time=("CRASH_DATE",),
        marks=("CRASH_RECORD_ID", "CRASH_DATE_EST_I", "BEAT_OF_OCCURRENCE", "POSTED_SPEED_LIMIT"),
        points=(("LONGITUDE", "LATITUDE", None),),
        ids=("CRASH_RECORD_ID",),
        date_order="month",
        complete_from="2017-09",
    ),
    Export(
        "FARS (United States)",
        time=("YEAR", "MONTH"),
        marks=("ST_CASE",),
        points=(("LONGITUD", "LATITUDE", None),),
        ids=("ST_CASE",),
    ),
    Export(
        "Unfallatlas (Germany)",
        time=("UJAHR", "UMONAT"),
        marks=("UMONAT",),
        points=(("XGCSWGS84", "YGCSWGS84", None),),
        ids=("UIDENTSTLAE",),
    ),
    Export(
        "BAAC (France)",
        time=("an", "mois"),
        marks=("Num_Acc", "Accident_Id", "dep"),
        points=(("long", "lat", None),),
        ids=("Num_Acc", "Accident_Id"),
        zone="dep",
        mend=_mend_baac,
    ),
)

# Publishers have renamed these columns, so files of different years differ.
FORMER_NAMES = {
    "accident_index": "collision_index",
    "accident_severity": "collision_severity",
    "Accident_Id": "Num_Acc",
}


def recognise(table: Table) -> Export | None:
    if table.find("crashYear") and not any(
        named(name, MONTH) or "date" in name.lower() for name in table.columns
    ):
        raise InputError(
            f"{table.name} is New Zealand's CAS export, "
            "which gives the year of each crash (crashYear) but no "
            "month. A monthly model needs the month: ask the publisher for an extract with dates."
        )
    for export in EXPORTS:
        has_place = any(table.find(name) for name in (*export.ids, *(point[0] for point in export.points)))
        if all(map(table.find, export.time)) and any(map(table.find, export.marks)) and has_place:
            return export
    return None
