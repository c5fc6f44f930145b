"""The publishers' codes. A code means nothing by itself: 1 is killed in Britain, and unhurt in France."""

from __future__ import annotations

import re
from collections.abc import Mapping
from dataclasses import dataclass

from dlmcore.ingest.cells.table import Table
from dlmcore.ingest.cells.words import fold
from dlmcore.ingest.severity.language.grades import Grade
from dlmcore.ingest.severity.language.travellers import Traveller


@dataclass(frozen=True)
class Codebook:
    """It holds for any of `columns`, in a table that also has one of the `marks`.

    `codes` lists the codes of each meaning. `of` says whose severity it is: "person" or "crash".
    """

    columns: tuple[str, ...]
    marks: tuple[str, ...]
    codes: Mapping[int, str]
    of: str = "person"

    @property
    def meanings(self) -> dict[str, int]:
        return {code: meaning for meaning, codes in self.codes.items() for code in codes.split()}


def code_of(label: str) -> str:
    """04, 4.0 and 4 are one code, and so are 2B and 2b."""
    number = re.fullmatch(r"(-?)0*(\d+)(?:[.,]0+)?", label)
    return number[1] + number[2] if number else "".join(re.findall("[<>+]", label)) + fold(label)


def _span(first: int, last: int) -> str:
    return " ".join(map(str, range(first, last + 1)))


_STATS19 = (
    *("collision_index", "accident_index", "location_easting_osgr"),
    *("casualty_class", "casualty_reference", "police_force"),
)
_BAAC = ("Num_Acc", "Accident_Id", "catu")
_FARS = ("ST_CASE",)
_IN_ORDER: dict[int, str] = {Grade.KILLED: "1", Grade.SERIOUS: "2", Grade.SLIGHT: "3"}

SEVERITIES = (
    Codebook(("casualty_severity",), _STATS19, _IN_ORDER),
    Codebook(("collision_severity", "accident_severity"), _STATS19, _IN_ORDER, "crash"),
    Codebook(("UKATEGORIE",), ("UKATEGORIE",), _IN_ORDER, "crash"),
    Codebook(("SEVERITY",), ("NO_PERSONS_INJ_2",), _IN_ORDER | {Grade.UNHURT: "4"}, "crash"),
    Codebook(("grav",), _BAAC, {Grade.UNHURT: "1", Grade.KILLED: "2", Grade.SERIOUS: "3", Grade.SLIGHT: "4"}),
    Codebook(
        ("INJ_SEV",),
        _FARS,
        {
            Grade.UNHURT: "0 6",
            Grade.SLIGHT: "1 2",
            Grade.SERIOUS: "3",
            Grade.KILLED: "4",
            Grade.INJURED: "5",
            Grade.NOT_RECORDED: "9",
        },
    ),
    Codebook(
        ("cod_lesividad", "lesividad"),
        ("num_expediente",),
        {
            Grade.SLIGHT: "1 2 5 6 7",
            Grade.SERIOUS: "3",
            Grade.KILLED: "4",
            Grade.UNHURT: "14",
            Grade.NOT_RECORDED: "77",
        },
    ),
)
KABCO = {"k": Grade.KILLED, "a": Grade.SERIOUS, "b": Grade.SLIGHT, "c": Grade.SLIGHT}
KABCO |= {"o": Grade.UNHURT, "u": Grade.NOT_RECORDED}

ROAD_USERS = (
    Codebook(
        ("casualty_type",),
        _STATS19,
        {
            Traveller.PEDESTRIAN: "0",
            Traveller.CYCLIST: "1",
            Traveller.MOTORCYCLIST: "2 3 4 5 23 97 103 104 105 106",
            Traveller.OTHER: f"{_span(8, 11)} {_span(16, 22)} 90 98 108 109 110 113",
            Traveller.NOT_RECORDED: "99",
        },
    ),
    Codebook(("casualty_class",), _STATS19, {Traveller.ON_BOARD: "1 2", Traveller.PEDESTRIAN: "3"}),
    Codebook(("catu",), _BAAC, {Traveller.ON_BOARD: "1 2", Traveller.PEDESTRIAN: "3 4"}),
    Codebook(
        ("catv",),
        _BAAC,
        {
            Traveller.CYCLIST: "1 80",
            Traveller.MOTORCYCLIST: f"2 4 5 6 {_span(30, 34)}",
            Traveller.OTHER: f"3 {_span(7, 21)} {_span(35, 43)} 50 60 99",
            Traveller.NOT_RECORDED: "0",
        },
    ),
    Codebook(
        ("PER_TYP",),
        _FARS,
        {
            Traveller.ON_BOARD: "1 2 3 9",
            Traveller.PEDESTRIAN: "5",
            Traveller.CYCLIST: "6 7",
            Traveller.OTHER: "4 8 10 11 12 13",
            Traveller.NOT_RECORDED: "19",
        },
    ),
    Codebook(
        ("BODY_TYP",),
        _FARS,
        {
            Traveller.MOTORCYCLIST: _span(80, 89),
            Traveller.OTHER: f"{_span(1, 79)} {_span(90, 97)}",
            Traveller.NOT_RECORDED: "98 99",
        },
    ),
)


def codebook_for(table: Table, name: str, books: tuple[Codebook, ...]) -> Codebook | None:
    for book in books:
        if fold(name) in map(fold, book.columns) and any(map(table.find, book.marks)):
            return book
    return None
