"""What the user says about their files. Whatever is left unsaid is detected."""

from __future__ import annotations

import math
import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import asdict, dataclass, field, fields
from typing import Any

from dlmcore.errors import InputError
from dlmcore.measures import MEASURES, ROAD_USERS
from dlmcore.panel import parse_month

NO_COLUMN = "none"
BY_OCCASION = "time-and-place"
ANY_MEASURE = "auto"

LAYOUTS = {
    "crashes": "a row per crash or casualty",
    "long": "a row per zone and month",
    "zones-across": "a row per month, with the zones across",
    "months-across": "a row per zone, with the months across",
}


def _one(explanation: str, metavar: str = "COLUMN", among: Sequence[str] = (), kind: type = str) -> Any:
    return field(
        default=None, metadata={"help": explanation, "metavar": metavar, "among": tuple(among), "type": kind}
    )


def _many(explanation: str, metavar: str) -> Any:
    return field(default=(), metadata={"help": explanation, "metavar": metavar, "many": True})


@dataclass(frozen=True)
class Choices:
    """Overrides of detection. Each field is also a command-line option and a keyword of `read_panel`."""

    sheet: tuple[str, ...] = _many("sheet of a workbook, or table in a zip; * for all", "NAME")
    encoding: str | None = _one("text encoding, such as cp1252", "NAME")
    separator: str | None = _one("character between the fields, or 'tab'", "CHARACTER")
    header_row: int | None = _one("row that holds the column names, counted from 1", "N", kind=int)
    decimal: str | None = _one("decimal mark", among=("point", "comma"))
    rename: tuple[str, ...] = _many("read a column under another name, where files differ", "OLD=NEW")

    layout: str | None = _one("what a row is", among=tuple(LAYOUTS))
    date: str | None = _one("column of dates or months")
    year: str | None = _one("column of years")
    month: str | None = _one("column of month numbers or names")
    date_order: str | None = _one("what comes first in 01/02/2024", among=("day", "month", "year"))
    financial_year: str | None = _one(
        "with months across from April or July: whether the row's year is when they start or end",
        among=("start", "end"),
    )
    zone: str | None = _one("column of zone names or codes")
    value: str | None = _one("column of values; with a row per crash, a column to sum")
    id: str | None = _one(
        "column that names the crash, so that it counts once; 'none' counts rows, and 'time-and-place' "
        "groups them"
    )
    x: str | None = _one("column of longitudes or eastings")
    y: str | None = _one("column of latitudes or northings")
    crs: str | None = _one("coordinate system of projected coordinates, such as EPSG:27700", "CRS")
    where: tuple[str, ...] = _many("keep only these rows; also !=, >=, <=, > and <", "COLUMN=A,B")
    first: str | None = _one("first month to keep", "YYYY-MM")
    last: str | None = _one("last month to keep", "YYYY-MM")

    zone_key: str | None = _one("column of the zones file that names the zones")
    zones_crs: str | None = _one("coordinate system of the zones file, if not that of --crs", "CRS")
    layer: str | None = _one("layer of the zones file", "NAME")
    match: tuple[str, ...] = _many("take a name in the data as this zone; NAME= sets it aside", "NAME=ZONE")
    near_matches: str | None = _one("what to do with suggested matches", among=("accept", "reject"))
    hexagons: float | None = _one("use hexagons of this width as the zones", "KM", kind=float)

    absent: str | None = _one("what a zone and month with no row means", among=("zero", "missing"))
    empty_zones: str | None = _one("what a zone with no rows at all means", among=("zero", "missing", "drop"))
    empty_months: str | None = _one("what a month with no crash in any zone means", among=("zero", "missing"))
    dash: str | None = _one("what a dash in place of a number means", among=("zero", "missing"))
    repeats: str | None = _one("how to join rows of one zone and month", among=("sum", "mean", "last"))
    unreadable: str | None = _one("what to do with rows that cannot be read", among=("skip", "stop"))

    kind: str | None = _one("what the values are", among=("count", "rate"))
    unit: str | None = _one("what the values measure, such as 'serious injuries'", "TEXT")
    covariate: tuple[str, ...] = _many("column to use as a covariate", "COLUMN")
    exposure: str | None = _one("column of the data, covariates or zones that holds the exposure")
    exposure_unit: str | None = _one("what the exposure measures, such as residents", "TEXT")

    within: tuple[str, ...] = _many(
        "parent area in which a zone's name or code is unique; or 'none'", "COLUMN"
    )
    one_area: bool | None = _one("all rows are one zone, which needs no place and no zones file", kind=bool)
    blank_ids: str | None = _one(
        "rows with no usable id: group them by time and place, or count each", among=("group", "rows")
    )
    overlap: str | None = _one(
        "a later file replaces the months and zones that it covers, amends only the crashes that it names, "
        "or is added",
        among=("replace", "amend", "add"),
    )
    empty_runs: str | None = _one(
        "what a zone's long run of months with no crash means", among=("zero", "missing")
    )
    misplaced: str | None = _one(
        "where coordinates contradict the named zone: go by the name, by the point, or skip the row",
        among=("name", "point", "skip"),
    )
    default_points: str | None = _one("what to do with crashes piled on one point", among=("keep", "skip"))
    date_means: str | None = _one(
        "what the date of a row of values stands for", among=("day", "week-start", "week-end", "month")
    )

    measure: str | None = _one(
        "what to count; 'auto' is KSI where the files give it", among=(*MEASURES, ANY_MEASURE)
    )
    road_user: str | None = _one("count only this kind of road user", among=ROAD_USERS)
    adjusted: bool | None = _one("use severity adjusted for changes in recording", kind=bool)
    killed: tuple[str, ...] = _many(
        "who was killed: COLUMN says how many, COLUMN=A,B that this row is one, and 'all' that every row is",
        "SPEC",
    )
    serious: tuple[str, ...] = _many("the same for the seriously injured", "SPEC")
    slight: tuple[str, ...] = _many("the same for the slightly injured", "SPEC")
    severity_of: str | None = _one(
        "whose severity a row gives: one person's, a group's, or the crash's",
        among=("person", "group", "crash"),
    )
    join: str | None = _one(
        "column of the people or vehicles that names their crash; OWN=CRASHES if the names differ; or 'none'"
    )

    def __post_init__(self) -> None:
        for choice in fields(self):
            given, among = getattr(self, choice.name), choice.metadata.get("among")
            if choice.metadata.get("many"):
                if isinstance(given, Mapping):
                    given = [f"{key}={value}" for key, value in given.items()]
                several = given if isinstance(given, Iterable) and not isinstance(given, str) else [given]
                several = [each for each in several if each is not None]
                object.__setattr__(self, choice.name, tuple(map(str, several)))
            elif among and given is not None and given not in among:
                raise InputError(f"{flag(choice.name)} must be one of {', '.join(among)}, not {given!r}.")
            elif given is not None:
                object.__setattr__(self, choice.name, _typed(choice.name, given, choice.metadata["type"]))
        if not self.measure and (
            self.killed or self.serious or self.slight or self.adjusted or self.road_user
        ):
            only_who = self.road_user and not (self.killed or self.serious or self.adjusted)
            object.__setattr__(self, "measure", "collisions" if only_who else ANY_MEASURE)
        if self.measure not in (None, ANY_MEASURE) and self.kind == "rate":
            raise InputError("A measure (--measure) is a count, so its values cannot be rates (--kind).")
        if self.one_area and self.hexagons:
            raise InputError("The rows cannot be both one area (--one-area) and hexagons (--hexagons).")
        first, last = (parse_month(month) if month else None for month in (self.first, self.last))
        if first and last and first > last:
            raise InputError(f"The first month, {first}, is after the last, {last}.")
        if self.hexagons is not None and not (math.isfinite(self.hexagons) and 0.01 <= self.hexagons <= 2000):
            raise InputError("The width of the hexagons must be between 0.01 and 2,000 km.")
        if self.header_row is not None and self.header_row < 1:
            raise InputError("The header row is counted from 1.")

    def to_dict(self) -> dict[str, Any]:
        """The choices that were made, as plain JSON."""
        made = {name: value for name, value in asdict(self).items() if value not in (None, ())}
        return {name: list(value) if isinstance(value, tuple) else value for name, value in made.items()}

    @classmethod
    def from_dict(cls, made: Mapping[str, Any]) -> Choices:
        if unknown := sorted(set(made) - {choice.name for choice in fields(cls)}):
            raise InputError(f"There is no input option {unknown[0]!r}.")
        return cls(**made)

    def as_arguments(self) -> list[str]:
        """The same choices as command-line arguments."""
        return [
            flag(name) if each is True else f"{flag(name)}={each}"
            for name, value in self.to_dict().items()
            for each in (value if isinstance(value, list) else [value])
        ]


def _typed(name: str, given: Any, kind: type) -> Any:
    if kind is bool:
        return bool(given) or None
    try:
        return given if kind is float and isinstance(given, int) else kind(given)
    except (TypeError, ValueError, OverflowError):
        raise InputError(f"{flag(name)} must be a number, not {given!r}.") from None


def flag(choice: str) -> str:
    return "--" + choice.replace("_", "-")


def without_options(text: str) -> str:
    """A message for a reader who has no command line, less hints such as "(--zones)"."""
    return re.sub(r" \(--[a-z][^()]*\)", "", text)


class Question(InputError):
    """The files can be read in more than one way, and one of the `Choices` settles it.

    `answers` maps each value on offer to what it means. As an error it names the command-line option.
    """

    def __init__(self, text: str, choice: str, answers: Mapping[str, str] | Sequence[str] = ()) -> None:
        self.text, self.choice = text, choice
        self.answers = dict(answers) if isinstance(answers, Mapping) else dict.fromkeys(answers, "")
        offers = [f"{key!r} ({meaning})" if meaning else repr(key) for key, meaning in self.answers.items()]
        listed = ", ".join(offers[:12]) + (", ..." if len(offers) > 12 else "")
        super().__init__(f"{text} Use {flag(choice)}" + (f" with: {listed}." if offers else "."))
