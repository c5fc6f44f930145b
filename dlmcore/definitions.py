"""Which records are counted: the measures that an export can give, and the words for each."""

from __future__ import annotations

import re
from dataclasses import dataclass, replace
from typing import NamedTuple

from dlmcore.errors import InputError
from dlmcore.wording import format_list


class Words(NamedTuple):
    plural: str
    singular: str
    short: str  # for an axis or a control


class _Outcome(NamedTuple):
    severities: frozenset[str]  # of the people counted, or of the worst injury in the collisions
    of_all: Words
    of_one_kind: Words  # with a road user's {many}, {one} and {adjective}


class _RoadUser(NamedTuple):
    many: str
    one: str
    adjective: str


def _collisions(severities: frozenset[str], kind: str, short: str) -> _Outcome:
    return _Outcome(
        severities,
        Words(f"{kind}collisions", f"{kind}collision", short),
        Words(
            f"{kind}collisions involving {{many}}",
            f"{kind}collision involving a {{one}}",
            f"{{adjective}} {short}",
        ),
    )


_KILLED, _SERIOUS = frozenset({"killed"}), frozenset({"serious"})
_KSI = _KILLED | _SERIOUS
_ANY = _KSI | {"slight"}
_OUTCOMES = {
    "collisions": _collisions(_ANY, "", "collisions"),
    "casualties": _Outcome(
        _ANY,
        Words("casualties", "casualty", "casualties"),
        Words("{adjective} casualties", "{adjective} casualty", "{adjective} casualties"),
    ),
    "ksi": _Outcome(
        _KSI,
        Words("people killed or seriously injured", "person killed or seriously injured", "KSI"),
        Words("{many} killed or seriously injured", "{one} killed or seriously injured", "{adjective} KSI"),
    ),
    "deaths": _Outcome(
        _KILLED,
        Words("deaths", "death", "deaths"),
        Words("{adjective} deaths", "{adjective} death", "{adjective} deaths"),
    ),
    "serious": _Outcome(
        _SERIOUS,
        Words("people seriously injured", "person seriously injured", "serious injuries"),
        Words("{many} seriously injured", "{one} seriously injured", "{adjective} serious injuries"),
    ),
    "fatal-collisions": _collisions(_KILLED, "fatal ", "fatal collisions"),
    "ksi-collisions": _collisions(_KSI, "fatal or serious ", "KSI collisions"),
}
_ROAD_USERS = {
    "pedestrian": _RoadUser("pedestrians", "pedestrian", "pedestrian"),
    "cyclist": _RoadUser("cyclists", "cyclist", "cyclist"),
    "motorcyclist": _RoadUser("motorcyclists", "motorcyclist", "motorcyclist"),
    "non-motorised": _RoadUser("non-motorised road users", "non-motorised road user", "non-motorised"),
    "other": _RoadUser("other road users", "road user of another kind", "other road user"),
}
_WIDER_ROAD_USERS = {"pedestrian": "non-motorised", "cyclist": "non-motorised"}
_SIGNS = {"!=": "is not", ">=": "is at least", "<=": "is at most", "==": "is", "=": "is"}
_SIGNS |= {">": "is above", "<": "is below"}

# Each measure's name, as in `--measure`, and its words.
MEASURES = {name: outcome.of_all.plural for name, outcome in _OUTCOMES.items()}
ROAD_USERS = tuple(_ROAD_USERS)


@dataclass(frozen=True)
class Definition:
    """Which records were counted. An empty `road_user` means all; `where` holds the filters, as typed."""

    name: str
    road_user: str = ""
    adjusted: bool = False
    where: tuple[str, ...] = ()

    def __post_init__(self) -> None:
        object.__setattr__(self, "where", tuple(self.where))
        if self.name not in MEASURES:
            raise InputError(f"The measure must be one of {', '.join(MEASURES)}, not {self.name!r}.")
        if self.road_user not in ("", *ROAD_USERS):
            raise InputError(f"The road user must be one of {', '.join(ROAD_USERS)}, not {self.road_user!r}.")

    @property
    def key(self) -> str:
        """Its name among the measures of one study: "ksi", or "ksi:cyclist"."""
        return f"{self.name}:{self.road_user}" if self.road_user else self.name

    def with_key(self, key: str) -> Definition:
        name, _, road_user = key.partition(":")
        return replace(self, name=name, road_user=road_user)

    @property
    def words(self) -> Words:
        outcome = _OUTCOMES[self.name]
        if not self.road_user:
            return outcome.of_all
        return Words(*(form.format(**_ROAD_USERS[self.road_user]._asdict()) for form in outcome.of_one_kind))

    @property
    def unit(self) -> str:
        return self.words.plural

    @property
    def road_users(self) -> str:
        """Cyclists, or all road users."""
        return _ROAD_USERS[self.road_user].many if self.road_user else "all road users"

    @property
    def feels_adjustment(self) -> bool:
        """Adjustment moves injuries between serious and slight, so it leaves deaths and totals alone."""
        return self.adjusted and _OUTCOMES[self.name].severities in (_SERIOUS, _KSI)

    def is_within(self, other: Definition) -> bool:
        """Whether `other` takes in all these severities and road users, and more: deaths are within KSI."""
        own, theirs = _OUTCOMES[self.name].severities, _OUTCOMES[other.name].severities
        wider = ("", self.road_user, _WIDER_ROAD_USERS.get(self.road_user))
        same = (own, self.road_user) == (theirs, other.road_user)
        return own <= theirs and other.road_user in wider and not same


_DEFINITIONS = [Definition(name, road_user) for name in MEASURES for road_user in ("", *ROAD_USERS)]
_KNOWN_UNITS = {each.unit: each.words for each in _DEFINITIONS} | {"ksi": Definition("ksi").words}


def words_for(unit: str) -> Words:
    """A measure's own words, or for any other unit its text with a singular by the usual English rules."""
    if known := _KNOWN_UNITS.get(unit.casefold()):
        return known
    for plural, singular in ((r"^people\b", "person"), (r"ies$", "y"), (r"(?<=[sc]h)es$|(?<=[^s])s$", "")):
        if re.search(plural, unit):
            return Words(unit, re.sub(plural, singular, unit), unit)
    return Words(unit, unit, unit)


def counted_as(value: str | None, crash_id: str | None) -> str:
    """In words, the input choices other than a filter that change what plain values are a count of."""
    parts = [f"from the column “{value}”"] if value and value != "none" else []
    if crash_id:
        parts.append("counting every row" if crash_id == "none" else f"counting each “{crash_id}” once")
    return ", ".join(parts)


def filter_in_words(condition: str) -> str:
    """severity=Fatal,Serious as: severity is Fatal or Serious."""
    parts = re.fullmatch(rf"(.+?)({'|'.join(_SIGNS)})(.*)", condition, re.DOTALL)
    if parts is None:
        return condition
    column, sign, values = parts.groups()
    choices = [value.strip() or "empty" for value in re.split("[,|]", values)]
    return f"{column.strip()} {_SIGNS[sign]} {format_list(choices, len(choices), 'or')}"
