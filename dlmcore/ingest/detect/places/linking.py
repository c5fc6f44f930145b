"""Which column of the data names the zones, and which column of the zones file it answers to."""

from __future__ import annotations

from collections.abc import Collection, Sequence
from dataclasses import dataclass

from dlmcore.ingest.cells.numbers import is_numeric
from dlmcore.ingest.cells.table import Column, Table
from dlmcore.ingest.cells.words import CODE, NAME, ZONE, fold, is_total, is_unknown, named
from dlmcore.ingest.choices import Choices, Question
from dlmcore.ingest.detect.places.matching import Matcher, suggest
from dlmcore.ingest.geo.boundaries import FEATURE_NUMBER, Boundaries
from dlmcore.ingest.notes import listing, quoted

MOST_NAMES = 5000
NAMES_TRIED_LOOSELY = 40


@dataclass(frozen=True)
class Link:
    """`rows` is the share of named rows that match a zone, and `features` the share of features matched."""

    column: str
    key: str
    rows: float
    features: float
    by_number: bool
    pairs: frozenset[tuple[str, int]]

    @property
    def merit(self) -> float:
        # Small numbers match by chance, so names win a close contest.
        same_name = fold(self.column) == fold(self.key)
        return (
            self.rows
            + self.features
            - 0.15 * self.by_number
            + 0.02 * same_name
            + 0.01 * named(self.column, ZONE)
        )


def _names_and_rows(column: Column) -> dict[str, int]:
    found = zip(column.labels.tolist(), column.counts.tolist(), strict=True)
    return {
        name: rows for name, rows in sorted(found, key=lambda item: -item[1]) if name and not is_total(name)
    }


def find_link(
    sample: Table, boundaries: Boundaries, choices: Choices, used: Collection[str], has_points: bool
) -> Link | None:
    """The best overlap between a column and a key. With `has_points` only a convincing one will do."""
    columns = (
        [sample.require(choices.zone, "zone")]
        if choices.zone
        else [n for n in sample.columns if n not in used]
    )
    keys = [boundaries.require(choices.zone_key)] if choices.zone_key else boundaries.keys
    keys = [key for key in keys if key != FEATURE_NUMBER or choices.zone_key]
    names = {
        column: _names_and_rows(sample[column])
        for column in columns
        if choices.zone or named(column, ZONE) or len(sample[column].labels) <= MOST_NAMES
    }
    matchers = {key: Matcher(boundaries.values(key)) for key in keys}
    renamed = dict(match.rsplit("=", 1) for match in choices.match if "=" in match)

    def links(loosely: bool) -> list[Link]:
        found = []
        for column, rows in names.items():
            by_number = is_numeric(sample[column])
            # A column is tried in full only if one of its commonest names matches, or it looks like zones.
            probes = list(rows)[: None if choices.zone or named(column, ZONE | NAME) else NAMES_TRIED_LOOSELY]
            if loosely and not (choices.zone or named(column, ZONE) or (len(names) <= 3 and not by_number)):
                continue
            for key, matcher in matchers.items():
                if by_number and not (choices.zone or _could_be_code(column, key, rows)):
                    continue
                if not loosely and not any(matcher(renamed.get(name, name)) for name in probes):
                    continue
                matched = {name: zone for name in rows if (zone := matcher(renamed.get(name, name)))}
                if loosely:
                    rest = [name for name in rows if name not in matched][:NAMES_TRIED_LOOSELY]
                    matched |= suggest(rest, boundaries.values(key), set(matched.values()))
                if matched:
                    found.append(_link(column, key, rows, matched, by_number, boundaries))
        return sorted(found, key=lambda link: -link.merit)

    if has_points and not choices.zone:
        finest = len(boundaries.values(keys[0] if choices.zone_key else boundaries.default_key))
        good = [
            link
            for link in links(False)
            if link.rows >= 0.8
            and len(boundaries.values(link.key)) >= 0.9 * finest
            and (link.features >= 0.5 or not link.by_number)
        ]
    else:
        good = [link for link in links(False) if link.rows >= 0.5 or link.features >= 0.5]
        good = good or [
            link for link in links(True) if link.rows >= 0.5 or link.features >= 0.5 or choices.zone
        ]
    return _unrivalled(good, boundaries) if good else None


def _could_be_code(column: str, key: str, names: Collection[str]) -> bool:
    return fold(column) == fold(key) or named(column, ZONE | CODE) or all(len(name) >= 4 for name in names)


def _link(
    column: str,
    key: str,
    rows: dict[str, int],
    matched: dict[str, str],
    by_number: bool,
    boundaries: Boundaries,
) -> Link:
    known = sum(count for name, count in rows.items() if name in matched or not is_unknown(name))
    feature = {value: index for index, value in enumerate(boundaries.attributes[key])}
    return Link(
        column,
        key,
        sum(rows[name] for name in matched) / known,
        len(set(matched.values())) / len(boundaries),
        by_number,
        frozenset((name, feature[zone]) for name, zone in matched.items()),
    )


def _unrivalled(links: Sequence[Link], boundaries: Boundaries) -> Link:
    best = links[0]
    level = [link for link in links if link.column == best.column and link.merit > best.merit - 1e-9]
    level = [link for link in level if not boundaries.is_row_number(link.key)] or level
    if len({link.pairs for link in level}) > 1:
        raise Question(
            f"The values of {quoted(best.column)} fit several columns of {boundaries.name}, "
            "which would put them in "
            "different places. Which column names the zones?",
            "zone_key",
            {link.key: boundaries.examples()[link.key] for link in level},
        )
    return level[0]


def no_link(sample: Table, boundaries: Boundaries, choices: Choices, used: Collection[str]) -> Question:
    key = boundaries.require(choices.zone_key) if choices.zone_key else boundaries.default_key
    theirs = f"{boundaries.name} ({listing(boundaries.values(key), 3)} in {quoted(key)})"
    if choices.zone:
        column = sample.require(choices.zone, "zone")
        return Question(
            f"The names in column {quoted(column)} of {sample.name} "
            f"({listing(_names_and_rows(sample[column]), 3)}) "
            f"match none in {theirs}. Check that these are the right zones, or say which column names them.",
            "zone_key",
            boundaries.examples(),
        )
    return Question(
        f"No column of {sample.name} has the names of the zones in {theirs}, "
        "and its rows cannot be placed by "
        "coordinates. Check that these are the right zones, name the coordinates (--x and --y), take it as "
        "one area (--one-area), or say which column names the zones.",
        "zone",
        column_examples(sample, [name for name in sample.columns if name not in used]),
    )


def column_examples(sample: Table, names: Sequence[str]) -> dict[str, str]:
    firsts = {name: next(filter(None, sample[name].labels[:3]), "") for name in names}
    return {name: f"such as {first[:30]}" if first else "empty" for name, first in firsts.items()}
