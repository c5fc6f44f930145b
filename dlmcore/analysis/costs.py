"""What it is worth to prevent one of whatever a study counts.

A cost for a crash is never applied to people, nor a cost for a person to crashes.
"""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import Literal, NamedTuple

import numpy as np

from dlmcore.arrays import Floats
from dlmcore.definitions import MEASURES, ROAD_USERS, Definition
from dlmcore.errors import InputError
from dlmcore.measures import Measure
from dlmcore.panel import Panel
from dlmcore.windows import YEAR
from dlmcore.wording import NO_VALUE, format_list, format_number, format_percent

Per = Literal["person", "crash"]

SEVERITIES = ("killed", "serious", "slight")
MIX_YEARS = 5
# For each severity in turn, the measure that counts it and all that are worse.
_NESTED: dict[Per, tuple[str, str, str]] = {
    "person": ("deaths", "ksi", "casualties"),
    "crash": ("fatal-collisions", "ksi-collisions", "collisions"),
}
SEVERITY_WORDS: dict[Per, dict[str, str]] = {
    "person": {"killed": "death", "serious": "serious injury", "slight": "slight injury"},
    "crash": {"killed": "fatal crash", "serious": "serious crash", "slight": "lesser crash"},
}


@dataclass(frozen=True)
class UnitCosts:
    """The value of preventing a casualty or a crash: by severity, or one figure for `each` that is counted.

    Args:
        per: "person" or "crash". Costs by severity must say which they are for.
        killed, serious, slight: the value of preventing one, for those severities that are counted.
        each: or else one value for each of whatever is counted.
        currency, year, source, caveat: the money's sign, the year of its prices, and where they came from.

    Example:
        >>> dlmcore.UnitCosts("person", killed=2e6, serious=250e3, currency="€", year=2024).provenance
        'The costs are for a person, in 2024 prices, as given by the analyst.'
    """

    per: Per | None = None
    killed: float | None = None
    serious: float | None = None
    slight: float | None = None
    each: float | None = None
    currency: str = ""
    year: int | None = None
    source: str = ""
    caveat: str = ""

    def __post_init__(self) -> None:
        given = {name: value for name in (*SEVERITIES, "each") if (value := getattr(self, name)) is not None}
        if bad := [value for value in given.values() if not 0 <= value < math.inf]:
            raise InputError(f"A unit cost must be an amount of zero or more, not {bad[0]:g}.")
        for name, value in given.items():
            object.__setattr__(self, name, float(value))
        if not given or ("each" in given and len(given) > 1):
            raise InputError("Give either one unit cost for each that is counted, or costs by severity.")
        if self.per not in _NESTED and (self.per is not None or self.each is None):
            raise InputError('Say whether the costs are for a "person" or for a "crash".')

    @property
    def provenance(self) -> str:
        parts = [f"for a {self.per}"] * bool(self.per) + [f"in {self.year} prices"] * bool(self.year)
        parts.append(f"from {self.source}" if self.source else "as given by the analyst")
        subject = "The costs are" if self.each is None else "The value is"
        return f"{subject} {', '.join(parts)}. {self.caveat}".strip()


_SECOND_HAND = "They were checked against quotations of it, not the original, so confirm them before use."
PUBLISHED_COSTS = {
    "gb-person": UnitCosts(
        "person", 2_411_659, 271_003, 20_892, currency="£", year=2023,
        source="the Department for Transport's table RAS4001 for Great Britain", caveat=_SECOND_HAND,
    ),
    "us-person": UnitCosts(
        "person", 13_700_000, 1_302_300, 122_400, currency="$", year=2024,
        source="the US Department of Transportation's Benefit-Cost Analysis Guidance (December 2025)",
        caveat=f"{_SECOND_HAND} A slight injury takes the lower of its two classes, C.",
    ),
    "us-crash": UnitCosts(
        "crash", 15_988_000, 1_705_100, 18_100, currency="$", year=2024,
        source="the US Federal Highway Administration's fact sheet FHWA-SA-25-021",
        caveat=f"{_SECOND_HAND} A lesser crash is valued as damage only, the lowest of its three classes.",
    ),
}  # fmt: skip
PUBLISHERS = {"gb-person": "Great Britain", "us-person": "United States", "us-crash": "United States"}


class Valuation(NamedTuple):
    """`by_zone` is the money for one of the measure in each zone, and `sentence` says how it was reached."""

    by_zone: Floats
    currency: str
    sentence: str


def valuation(panel: Panel, costs: UnitCosts | float | str) -> Valuation:
    """From unit costs, one figure for each that is counted, or the name of published costs.

    A measure that spans severities needs the panel's narrower measures, to tell how they mix.
    """
    costs, measure = as_unit_costs(costs), panel.measure
    if not measure.adds_up:
        raise InputError("These values are rates, and only counts of people or crashes can be given a cost.")
    counted = counted_per(measure)
    if costs.per and costs.per != counted and (counted or costs.each is None):
        known = f"counts {measure.name}" if counted else f"does not say what its {measure.name} are"
        raise InputError(
            f"These costs are for a {costs.per}, but this study {known}. A cost for a crash is not a cost "
            f"for a person: give the value of preventing one {measure.words.singular}."
        )
    if costs.each is not None:
        worth = format_money(costs.each, costs.currency, exact=True)
        sentence = f"Preventing one {measure.words.singular} is valued at {worth}. {costs.provenance}"
        return Valuation(np.full(len(panel.zones), float(costs.each)), costs.currency, sentence)

    assert costs.per is not None
    words, mix = SEVERITY_WORDS[costs.per], _severity_mix(panel)
    if lacking := [words[severity] for severity in mix if getattr(costs, severity) is None]:
        raise InputError(f"To value {measure.name}, the costs need a figure for a {lacking[0]}.")
    prices = [
        f"{format_money(getattr(costs, severity), costs.currency, exact=True)} for a {words[severity]}"
        for severity in mix
    ]
    by_zone = np.sum([getattr(costs, severity) * share for severity, (share, _) in mix.items()], axis=0)
    sentence = f"Prevention is valued at {format_list(prices)}."
    if len(mix) > 1:
        sentence += (
            f" They are mixed as in each zone's recent record, drawn towards that of all zones, where "
            f"{format_percent(mix['killed'][1])} were fatal."
        )
    return Valuation(by_zone, costs.currency, f"{sentence} {costs.provenance}")


def as_unit_costs(costs: UnitCosts | float | str) -> UnitCosts:
    if isinstance(costs, str):
        if costs not in PUBLISHED_COSTS:
            raise InputError(f"The published costs are {', '.join(PUBLISHED_COSTS)}; {costs!r} is not one.")
        return PUBLISHED_COSTS[costs]
    return costs if isinstance(costs, UnitCosts) else UnitCosts(each=float(costs))


def definition_of(measure: Measure) -> Definition | None:
    """Its own, or for plain counts the one whose words the user chose."""
    known = (Definition(name, road_user) for name in MEASURES for road_user in ("", *ROAD_USERS))
    named = (each for each in known if measure.adds_up and each.unit == measure.name)
    return measure.definition or next(named, None)


def counted_per(measure: Measure) -> Per | None:
    """Whether it counts people or crashes; None if nobody has said."""
    if (definition := definition_of(measure)) is None:
        return None
    return "crash" if definition.name in _NESTED["crash"] else "person"


def severities_of(measure: Measure) -> tuple[str, ...]:
    """Those that it takes in, worst first; none if nobody has said what it counts."""
    definition, per = definition_of(measure), counted_per(measure)
    if definition is None or per is None:
        return ()
    return (
        ("serious",)
        if definition.name == "serious"
        else SEVERITIES[: _NESTED[per].index(definition.name) + 1]
    )


def _severity_mix(panel: Panel) -> dict[str, tuple[Floats, float]]:
    """For each severity in the measure, worst first: its share by zone, and in all zones together."""
    measure = panel.measure
    severities, definition, per = severities_of(measure), definition_of(measure), counted_per(measure)
    assert definition is not None and per is not None
    mix, whole = {}, panel.values
    by_zone, overall = np.ones(len(panel.zones)), 1.0
    for place in range(len(severities) - 1, 0, -1):
        narrower = Definition(_NESTED[per][place - 1], definition.road_user)
        if narrower.key not in panel.related:
            raise InputError(
                f"To value {measure.name} by severity, the data must also count {narrower.unit}, and this "
                f"does not. Give one average value for a {measure.words.singular} instead."
            )
        part = panel.related[narrower.key]
        shares, share = shrunk_shares(part[-MIX_YEARS * YEAR :], whole[-MIX_YEARS * YEAR :])
        mix[severities[place]] = (by_zone * (1 - shares), overall * (1 - share))
        whole, by_zone, overall = part, by_zone * shares, overall * share
    mix[severities[0]] = (by_zone, overall)
    return dict(reversed(mix.items()))


def shrunk_shares(part: Floats, whole: Floats) -> tuple[Floats, float]:
    """From counts by (month, zone), each zone's share drawn towards the share p of all; and p.

    A zone keeps the weight τ² / (τ² + v) on its own share. v is the binomial p (1 − p) / n, or more if its
    months scatter more, as when one crash kills many. τ², the true variance between zones, is DerSimonian
    and Laird's estimate.
    """
    seen = ~np.isnan(part + whole)
    part, whole = np.where(seen, part, 0), np.where(seen, whole, 0)
    sizes = whole.sum(axis=0)
    overall, known = float(part.sum() / sizes.sum()) if sizes.any() else 0.0, sizes > 0
    shares = np.full(len(sizes), overall)
    if known.sum() < 2 or not 0 < overall < 1:
        return shares, overall
    part, whole, sizes = part[:, known], whole[:, known], sizes[known]
    own = part.sum(axis=0) / sizes
    scatter = ((part - own * whole) ** 2).sum(axis=0)
    excess = np.maximum(scatter - own * (1 - own) * sizes, 0)
    precision = sizes**2 / (overall * (1 - overall) * sizes + excess)
    spread = precision @ (own - overall) ** 2 - (len(own) - 1)
    between = max(spread, 0) / (precision.sum() - precision @ precision / precision.sum())
    shares[known] += (own - overall) * between / (between + 1 / precision)
    return shares, overall


def format_money(amount: float, currency: str = "", exact: bool = False) -> str:
    """£1.23 million; CHF 340,000; 85,000. Only a sum that the user gave should be `exact`."""
    if not math.isfinite(amount):
        return NO_VALUE
    size = abs(amount) if exact else float(f"{abs(amount):.3g}")
    text = format_number(round(size, 2), 15)
    for scale, word in ((1e9, "billion"), (1e6, "million")):
        if size >= scale and size == float(f"{size:.3g}"):
            text = f"{format_number(size / scale)} {word}"
            break
    return "−" * bool(amount < 0) + currency + " " * currency[-1:].isalpha() + text
