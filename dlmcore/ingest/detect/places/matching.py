"""Matching the names in the data to the names of the zones."""

from __future__ import annotations

import re
from collections import defaultdict
from collections.abc import Collection, Iterable, Sequence
from functools import lru_cache

from dlmcore.ingest.cells.words import fold, is_unknown, words
from dlmcore.ingest.choices import Question
from dlmcore.ingest.notes import listing, quoted

# Similarity runs from 0 to 100. More is needed to suggest a zone that another name has already matched.
NEAR, VERY_NEAR = 70, 86
MOST_NAMES_COMPARED = 2000
_SMALL_WORDS = {"of", "and", "the", "de", "la", "du", "del", "und"}


class MatchQuestion(Question):
    """Names that nearly match a zone, which only the user can confirm."""

    def __init__(self, suggestions: dict[str, str], zones: list[str], data: str, boundaries: str) -> None:
        self.suggestions, self.zones = suggestions, zones
        pairs = "; ".join(
            f"{quoted(name)} as {quoted(zone)}" for name, zone in list(suggestions.items())[:30]
        )
        more = f"; and {len(suggestions) - 30} more" if len(suggestions) > 30 else ""
        super().__init__(
            f"Some names in {data} only come near the names in {boundaries}. Suggested: {pairs}{more}. "
            "Settle them one by one with --match NAME=ZONE, or all at once.",
            "near_matches",
            {"accept": "take the suggestions", "reject": "set those rows aside"},
        )


@lru_cache(maxsize=1 << 16)
def _as_number(name: str) -> str:
    """7, 07 and 7.0 are one code that a spreadsheet has been at."""
    if re.fullmatch(r"\d+[.,]0+|\d([.,]\d+)?[eE]\+?\d\d?", name):
        name = f"{float(name.replace(',', '.')):.0f}"
    return re.sub(r"(?<!\d)0+(?=\d)", "", fold(name))


class Matcher:
    """Finds the zone that a name is, if spelling alone says so and says so of only one."""

    def __init__(self, zones: Iterable[str]) -> None:
        self.zones = set(zones)
        self._indexes: list[dict[str, list[str]]] = [defaultdict(list), defaultdict(list)]
        for zone in self.zones:
            self._indexes[0][fold(zone)].append(zone)
            self._indexes[1][_as_number(zone)].append(zone)

    def __call__(self, name: str) -> str | None:
        if name in self.zones:
            return name
        found = self._indexes[0].get(fold(name)) or self._indexes[1].get(_as_number(name), [])
        return found[0] if len(found) == 1 and not is_unknown(name) and not name.startswith("-") else None


def _abbreviates(short: str, long: str) -> bool:
    letters = iter(long)
    return short[:1] == long[:1] and all(letter in letters for letter in short)


def _similarity(name: str, zone: str) -> float:
    from rapidfuzz import fuzz

    numbers = [[word.lstrip("0") for word in words(each) if word.isdecimal()] for each in (name, zone)]
    if all(numbers) and numbers[0] != numbers[1]:
        return 0
    short, long = sorted((words(name), words(zone)), key=lambda parts: len("".join(parts)))
    brief, full = "".join(short), "".join(long)
    if len(brief) < 2 and not brief.isdecimal():
        return 0
    initials = {"".join(word[0] for word in long if word not in skip) for skip in (_SMALL_WORDS, ())}
    spelling = max(fuzz.ratio(brief, full), fuzz.ratio(" ".join(sorted(short)), " ".join(sorted(long))))
    signs = (
        (95, len(long) > 1 and brief in initials),
        (
            88,
            len(short) == len(long)
            and all(map(_abbreviates, short, long))
            and (len(short) > 1 or full.startswith(brief)),
        ),
        (82, set(short) <= set(long)),
        (75, len(brief) <= 4 and _abbreviates(brief, full)),
        (spelling, spelling >= 78),
    )
    return max((score for score, present in signs if present), default=0) + spelling / 100


def suggest(names: Sequence[str], zones: Sequence[str], taken: Collection[str]) -> dict[str, str]:
    """For each name that has one, the zone that it misspells or abbreviates."""
    if not names:
        return {}
    from rapidfuzz import fuzz, process

    folded = {zone: " ".join(words(zone)) for zone in zones}
    scored = []
    for name in names[:MOST_NAMES_COMPARED]:
        plain = " ".join(words(name))
        near = {zone for *_, zone in process.extract(plain, folded, scorer=fuzz.WRatio, limit=8)}
        near |= {zone for zone in zones if min(len(plain), len(zone)) <= 6 and folded[zone][:1] == plain[:1]}
        scored += [(_similarity(name, zone), name, zone) for zone in near]
    found, claimed = {}, set(taken)
    for score, name, zone in sorted(scored, reverse=True):
        if name not in found and score >= (VERY_NEAR if zone in claimed else NEAR):
            found[name] = zone
            claimed.add(zone)
    return {name: found[name] for name in names if name in found}


def confirmed(matches: Sequence[str], names: Collection[str], zones: Sequence[str] | None) -> dict[str, str]:
    """The user's NAME=ZONE choices that bear on these names. An empty zone sets the name aside."""
    name_of, zone_of = Matcher(names), Matcher(zones or ())
    found = {}
    for match in matches:
        if "=" not in match:
            raise Question(f"{quoted(match)} is not a match. Write it as NAME=ZONE.", "match")
        splits = [
            (match[: sign.start()].strip(), match[sign.end() :].strip()) for sign in re.finditer("=", match)
        ]
        for name, zone in ((name_of(name), zone) for name, zone in splits):
            if name is None:
                continue
            if zone and zones is not None and zone_of(zone) is None:
                raise Question(
                    f"There is no zone {quoted(zone)} to match; there are {listing(zones)}.", "match"
                )
            found[name] = zone_of(zone) or zone
    return found
