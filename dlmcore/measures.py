"""A measure: the words for what is counted, how its months and zones add up, and how it is rounded.

Ask `panel.measure`, and never compare `panel.kind` or build a phrase from `panel.unit`.
"""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from collections.abc import Mapping
from dataclasses import asdict, dataclass, replace
from typing import Any, ClassVar, Literal

import numpy as np

from dlmcore.arrays import Array
from dlmcore.definitions import MEASURES as MEASURES
from dlmcore.definitions import ROAD_USERS as ROAD_USERS
from dlmcore.definitions import Definition as Definition
from dlmcore.definitions import Words, filter_in_words, words_for
from dlmcore.windows import YEAR
from dlmcore.wording import capitalised, format_list, format_number, spelled

Kind = Literal["count", "rate"]

RARE = 0.75  # with fewer expected in a window, how often says more than how many
HANDFUL = 5
_LONGEST_WAIT = 100  # years; draws cannot tell one longer wait from another


@dataclass(frozen=True)
class Measure(ABC):
    """`where` holds the filters as typed, and `counted_as` any column that was chosen to count by.

    With `per`, such as "per 100,000 residents", its figures have been divided by an exposure.
    """

    unit: str
    definition: Definition | None = None
    where: tuple[str, ...] = ()
    counted_as: str = ""
    per: str = ""

    kind: ClassVar[Kind]
    adds_up: ClassVar[bool]  # months and zones have a total, and the values are events that chance moves
    combined: ClassVar[str]  # what several months or zones together are called

    # Which measure it is

    @property
    def key(self) -> str:
        """As `Panel.with_measure` takes it; empty for plain values."""
        return self.definition.key if self.definition else ""

    @property
    def adjusted(self) -> bool:
        return self.definition is not None and self.definition.feels_adjustment

    @property
    def identity(self) -> tuple[object, ...]:
        """Equal for measures that count the same thing, whichever months and zones they cover."""
        return self.kind, self.name.casefold(), self.adjusted, tuple(sorted(self.where)), self.counted_as

    def to_dict(self) -> dict[str, Any]:
        definition = self.definition and asdict(self.definition)
        stored = {"definition": definition, "where": list(self.where), "counted_as": self.counted_as}
        return {"kind": self.kind, "unit": self.unit} | stored

    @staticmethod
    def from_dict(saved: Mapping[str, Any]) -> Measure:
        definition = Definition(**saved["definition"]) if saved.get("definition") else None
        where, counted_as = tuple(saved.get("where", ())), saved.get("counted_as", "")
        return measure_of(saved["kind"], saved["unit"], definition, where, counted_as)

    @property
    def is_plain(self) -> bool:
        """Whether its unit is all that is known of it."""
        return not (self.definition or self.where or self.counted_as)

    def divided(self, per: str) -> Measure:
        return replace(self, per=per)

    # Arithmetic

    @property
    def whole(self) -> bool:
        """Whether its figures are read as whole numbers."""
        return self.adds_up and not self.per

    def divisor(self, count: Any) -> Any:
        """What the sum of `count` months or zones is divided by: 1 for counts, and `count` for rates."""
        return 1 if self.adds_up else count

    def combine(self, values: Array, axis: int) -> Array:
        """The months or zones along an axis as one figure: the total of counts, or the mean of rates."""
        return values.sum(axis=axis, dtype=float) / self.divisor(values.shape[axis])

    # Words

    @property
    @abstractmethod
    def words(self) -> Words: ...

    @property
    def name(self) -> str:
        """People killed or seriously injured; collision rate."""
        return self.words.plural

    @property
    def short(self) -> str:
        """For an axis or a label: KSI."""
        return self.words.short

    @property
    def description(self) -> str:
        """What is counted, in full, to stand under a title."""
        parts = [capitalised(self.name) + " (KSI)" * self.short.endswith("KSI")]
        if self.definition and not self.definition.road_user:
            parts.append(self.definition.road_users)
        if self.adjusted:
            parts.append("adjusted for changes in how severity is recorded")
        if self.counted_as:
            parts.append(self.counted_as)
        if self.where:
            conditions = [filter_in_words(condition) for condition in self.where]
            parts.append(f"only where {format_list(conditions, len(conditions))}")
        return ", ".join(parts)

    @property
    @abstractmethod
    def subject(self) -> str:
        """What rises, falls or is changed: deaths; the number of cyclists seriously injured; the rate."""

    def agree(self, plural: str, singular: str) -> str:
        """Whichever form of a verb follows `subject`."""
        return singular if self.subject.startswith("the ") else plural

    @property
    @abstractmethod
    def monthly_unit(self) -> str:
        """Of one month's value: KSI a month; collision rate."""

    @property
    def monthly_title(self) -> str:
        return capitalised(self.monthly_unit)

    @abstractmethod
    def combined_unit(self, period: str = "") -> str:
        """Of several months together, over a `period` such as "a year": KSI a year; average rate."""

    @property
    def reduction(self) -> str:
        """What a scheme achieves: deaths avoided, or a reduction."""
        return f"{self.short} avoided" if self.adds_up else "reduction"

    @abstractmethod
    def amount(self, figure: str, about: bool = False) -> str:
        """A window's figure in words: 1 death; about 12 deaths; an average rate of about 3.1."""

    @abstractmethod
    def monthly_amount(self, mean: float) -> str:
        """80 collisions a month; 5 deaths a year; one death every two years; a monthly rate of 3.1."""

    def difference(self, size: float) -> str:
        """The size of an error: 2.1 deaths, or for a rate the bare number."""
        figure = format_number(size, 2)
        return self.amount(figure) if self.whole else figure

    # Rounding

    def estimate(self, value: float) -> str:
        """The one rounding of a forecast or the end of its range: whole for counts, else three digits."""
        return format_number(round(value, 0) if self.whole else value)

    def quoted(self, means: Array) -> Array:
        """The figures to quote for some forecasts: whole, unless they are rare or no counts."""
        return np.where(self._is_rounded(means), np.round(means), means)

    def apportioned(self, means: Array) -> Array:
        """As `quoted`, for the parts of a total: the whole ones add up to their own total, rounded.

        Each is rounded down, and then those with the largest remainders go up (Hamilton's method). None is
        quoted as 0, so many that are just under 1 can overshoot.
        """
        quoted, rows = np.array(means, dtype=float), np.flatnonzero(self._is_rounded(means))
        floors = np.maximum(np.floor(quoted[rows]), 1)
        spare = max(round(quoted[rows].sum() - floors.sum()), 0)
        floors[np.argsort(floors - quoted[rows], kind="stable")[:spare]] += 1
        quoted[rows] = floors
        return quoted

    def _is_rounded(self, means: Array) -> Array:
        return self.whole & (np.asarray(means) >= RARE)

    def is_rare(self, expected: float) -> bool:
        """Whether so few are expected that no number of them should be quoted."""
        return self.whole and bool(0 < expected < RARE)

    def change(self, expected: float, before: float) -> float:
        """As a share of `before`. NaN where that is a handful, since one death more or less is no trend."""
        return expected / before - 1 if before > 0 and not (self.whole and before < HANDFUL) else math.nan

    def figure(self, expected: float, months: int) -> str:
        """For a table or a chart, what is expected over some months: 12; 1 in 2 years; 3.14."""
        if not self.is_rare(expected):
            return self.estimate(expected)
        length, period = _wait(expected, months)
        if length > _LONGEST_WAIT:
            return "almost none"
        return f"1 a {period}" if length == 1 else f"1 in {length} {period}s"

    def expectation(self, summary: Mapping[str, float], months: int) -> str:
        """What to expect, from a window's mean or `quoted` figure: about 12 deaths; about one a year."""
        if self.whole and summary["mean"] == 0:
            return f"almost no {self.name}"  # draws cannot show that there will be none
        if self.is_rare(summary["mean"]):
            return self._how_often(summary["mean"], months, about=True)
        return self.amount(self.estimate(summary.get("quoted", summary["mean"])), about=True)

    def _how_often(self, expected: float, months: int, about: bool = False) -> str:
        length, period = _wait(expected, months)
        if length > _LONGEST_WAIT:
            return f"almost no {self.name}"
        how_often = f"a {period}" if length == 1 else f"every {spelled(length)} {period}s"
        return f"{'about ' * about}one {self.words.singular} {how_often}"


class Count(Measure):
    """People or collisions. Adjusted figures are fractions, but add up like any others."""

    kind, adds_up, combined = "count", True, "total"

    @property
    def words(self) -> Words:
        return words_for(self.unit)

    @property
    def subject(self) -> str:
        # "Deaths rose", but not "people killed rose".
        is_people = any(word in self.name.split() for word in ("people", "persons", "killed", "injured"))
        return f"the number of {self.name}" if is_people else self.name

    @property
    def monthly_unit(self) -> str:
        return f"{self.short} a month {self.per}".strip()

    def combined_unit(self, period: str = "") -> str:
        return " ".join(filter(None, [self.short, period, self.per]))

    def amount(self, figure: str, about: bool = False) -> str:
        noun = self.words.singular if figure == "1" else self.name
        return f"{'about ' * about}{figure} {noun} {self.per}".strip()

    def monthly_amount(self, mean: float) -> str:
        if self.is_rare(YEAR * mean):
            return self._how_often(mean, 1)
        if self.whole and 0 < mean < 1:
            return f"{self.amount(format_number(round(YEAR * mean)))} a year"
        return f"{self.amount(format_number(mean))} a month"


class Rate(Measure):
    """Any values whose sum means nothing."""

    kind, adds_up, combined = "rate", False, "average"

    @property
    def words(self) -> Words:
        # A rate that was given no unit of its own is not a number of collisions.
        name = "collision rate" if self.unit == "collisions" else self.unit
        return Words(name, name, name)

    @property
    def subject(self) -> str:
        return "the rate"

    @property
    def monthly_unit(self) -> str:
        return f"{self.name} {self.per}".strip()

    def combined_unit(self, period: str = "") -> str:
        return f"average {self.monthly_unit}"

    def amount(self, figure: str, about: bool = False) -> str:
        figure = "about " * about + figure
        if self.name.lower().endswith("rate"):
            name = "rate" if self.unit == "collisions" else self.name
            return f"an average {name} of {figure} {self.per}".strip()
        return f"an average of {figure} {self.name} {self.per}".strip()

    def monthly_amount(self, mean: float) -> str:
        return f"a monthly rate of {format_number(mean)}" + "".join(self.unit.partition(" per ")[1:])


def measure_of(
    kind: str,
    unit: str,
    definition: Definition | None = None,
    where: tuple[str, ...] = (),
    counted_as: str = "",
) -> Measure:
    """From the fields of a panel, or the `kind` and `unit` of a stored result."""
    where = tuple(dict.fromkeys((*(definition.where if definition else ()), *where)))
    return (Count if kind == "count" else Rate)(unit, definition, where, "" if definition else counted_as)


def _wait(expected: float, months: int) -> tuple[int, str]:
    """The mean time between events, as a round number of months or years."""
    wait = months / expected
    if wait < 10.5:
        return max(round(wait), 1), "month"
    if 15 <= wait < 21:
        return 18, "month"
    return round(min(wait / YEAR, _LONGEST_WAIT + 1)), "year"
