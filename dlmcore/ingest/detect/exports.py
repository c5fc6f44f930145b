"""The publishers' exports that are recognised by their columns."""

from __future__ import annotations

from dataclasses import dataclass

from dlmcore.errors import InputError
from dlmcore.ingest.cells.table import Table
from dlmcore.ingest.cells.words import MONTH, named


@dataclass(frozen=True)
class Export:
    """Every export has a row per crash. It is recognised by its `time` columns with any one of its `marks`.

    `time` is a date column, or a year and a month column. `points` are (x, y, CRS), best first.
    """

    name: str
    time: tuple[str, ...]
    marks: tuple[str, ...]
    points: tuple[tuple[str, str, str | None], ...]
    ids: tuple[str, ...] = ()
    zone: str | None = None
    date_order: str | None = None
    complete_from: str = ""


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
