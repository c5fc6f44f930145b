"""Zones whose names or codes are unique only within a parent area, as counties are within states."""

from __future__ import annotations

from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from dlmcore.arrays import Integers, Mask
from dlmcore.ingest.cells.numbers import is_numeric
from dlmcore.ingest.cells.table import Column, Table, groups
from dlmcore.ingest.cells.words import fold, is_total, is_unknown, named
from dlmcore.ingest.choices import NO_COLUMN, Choices, Question
from dlmcore.ingest.detect.places.linking import find_link
from dlmcore.ingest.detect.places.matching import Matcher
from dlmcore.ingest.detect.places.zone_columns import (
    columns_that_divide_the_map,
    could_hold_places,
    names_only_a_place,
)
from dlmcore.ingest.detect.vocabulary import LEVELS
from dlmcore.ingest.geo.boundaries import Boundaries
from dlmcore.ingest.geo.coordinates import Pair
from dlmcore.ingest.notes import listing, quoted

MOST_PARENTS = 400
# Less of a name's rows than this under another parent is taken for mistyping.
LEAST_SHARE = 0.05
# Namesakes lie this many times their own radii apart. The two sides of a border do not.
RADII_APART = 3


def nested_names(zone: Column, parents: Sequence[Column]) -> Column:
    """Each zone as "name (parent)". A row that names no parent takes its zone's only one, if it has one."""
    if not parents:
        return zone
    group = groups(zone.codes, *(parent.codes for parent in parents))
    first = np.unique(group, return_index=True)[1]
    names = zone.take(first).cells().tolist()
    above = list(zip(*(parent.take(first).cells() for parent in parents), strict=True))
    known: dict[str, set[tuple[str, ...]]] = {}
    for name, areas in zip(names, above, strict=True):
        if not any(map(is_unknown, areas)):
            known.setdefault(name, set()).add(areas)

    def label(name: str, areas: tuple[str, ...]) -> str:
        if is_unknown(name) or is_total(name):
            return name
        if any(map(is_unknown, areas)):
            if len(known.get(name, ())) != 1:
                return ""
            (areas,) = known[name]
        return f"{name} ({', '.join(areas)})"

    return Column.of(list(map(label, names, above))).take(group)


def nested_key(
    table: Table, zone: str, parents: Sequence[str], boundaries: Boundaries, choices: Choices
) -> tuple[Boundaries, str] | None:
    """The boundaries with a key spelt as `nested_names` spells the data, if they have the parents too."""
    keys, spelt = [], []
    for name in (zone, *parents):
        asked = replace(choices, zone=name, zone_key=choices.zone_key if name == zone else None)
        link = find_link(table.sample, boundaries, asked, (), has_points=False)
        if link is None or link.key in keys:
            return None
        match = Matcher(boundaries.values(link.key))
        in_data = {match(label): label for label in table[name].labels}
        keys.append(link.key)
        spelt.append(Column.of([in_data.get(cell, cell) for cell in boundaries.attributes[link.key]]))
    key = " within ".join(keys)
    cells = nested_names(spelt[0], spelt[1:]).cells().tolist()
    return replace(boundaries, attributes=boundaries.attributes | {key: cells}), key


def _level(name: str) -> int | None:
    return next((level for level in reversed(range(len(LEVELS))) if named(name, LEVELS[level])), None)


def _folded(column: Column) -> Integers:
    """Codes that ignore spelling, and are -1 for what is no place."""
    names = [None if is_unknown(label) or is_total(label) else fold(label) for label in column.labels]
    return pd.factorize(np.array(names, dtype=object))[0][column.codes]


@dataclass(frozen=True)
class Nesting:
    """Looks for a parent without which the column `zone` of `table` would pool different places."""

    table: Table
    zone: str
    within: Sequence[str]
    pair: Pair | None
    used: Collection[str]

    def parents(self) -> list[str]:
        """The columns that may hold larger areas."""
        sample, own = self.table.sample, _level(self.zone)
        free = [
            name
            for name, column in sample.columns.items()
            if name not in (self.zone, *self.within, *self.used) and 2 <= len(column.labels) <= MOST_PARENTS
        ]
        levels = {name: level for name in free if (level := _level(name)) is not None}
        above = [
            name
            for name, level in levels.items()
            if (level <= 1 if own is None else level < own) and could_hold_places(name, sample[name])
        ]
        if not self.pair:
            return above
        fewer = [
            name
            for name in free
            if name not in above
            and len(sample[name].labels) <= len(sample[self.zone].labels)
            and (own is None or levels.get(name, -1) < own)
        ]
        area = groups(*(sample[name].codes for name in self.within)) if self.within else None
        return above + columns_that_divide_the_map(sample, self.pair, fewer, area)

    def _rows(self, parent: str) -> pd.DataFrame:
        given = [self.table[name].codes for name in self.within]
        zone, area = _folded(self.table[self.zone]), _folded(self.table[parent])
        rows = pd.DataFrame({"zone": groups(zone, *given), "parent": groups(area, *given)})
        return rows[(zone >= 0) & (area >= 0)]

    def spelt_apart(self) -> set[str]:
        """Names that would pass for spellings of one, but have no parent in common."""
        column = self.table[self.zone]
        names = pd.Series(column.labels.tolist())
        alike = names[names.map(fold).duplicated(keep=False)]
        found: set[str] = set()
        for parent in self.parents() if len(alike) else ():
            rows = self._rows(parent)
            rows = rows.assign(label=column.codes[rows.index]).drop_duplicates()
            areas = rows[rows.label.isin(alike.index)].groupby("label").parent.agg(frozenset)
            for _, each in areas.groupby(alike.map(fold)):
                if len(each) > 1 and not frozenset.intersection(*each):
                    found |= set(names[each.index])
        return found

    def ask_if_pooled(self, counted: Mask) -> None:
        for parent in self.parents():
            rows = self._rows(parent)
            rows = rows[counted[rows.index]]
            if (name := self._namesake(rows, parent)) is None:
                continue
            there = self.table.take(rows.index[rows.zone == name].to_numpy())
            raise Question(
                f"In {self.table.name}, {quoted(self.zone)} does not name a zone by itself: "
                f"{quoted(there[self.zone].cell(0))} is found under {quoted(parent)} "
                f"{listing(there[parent].labels, 3)}, so different places would be counted as one. "
                "Within which column is it unique?",
                "within",
                {
                    parent: f"a zone is a {self.zone} within a {parent}",
                    NO_COLUMN: f"each {self.zone} is one place",
                },
            )

    def _namesake(self, rows: pd.DataFrame, parent: str) -> int | None:
        """A zone that stands for different places under different parents."""
        sizes = rows.groupby(["zone", "parent"]).size()
        totals = sizes.groupby("zone").transform("sum")
        sizes = sizes[(sizes >= LEAST_SHARE * totals) & ((sizes >= 2) | (totals <= 5))]
        times = sizes.groupby("zone").size()
        if not (times > 1).any():
            return None
        level, shared = _level(parent), (times > 1).mean()
        numbered = is_numeric(self.table.sample[self.zone])
        recurring = numbered and times.mean() >= 0.75 * len(self.table.sample[parent].labels)
        # Spanish and Portuguese call the state of the road an estado too, and every zone has each of those.
        if shared > 0.5 and level is not None and not names_only_a_place(parent):
            if not (self.pair or numbered):
                return None
            level, recurring = None, recurring and not self.pair
        # A town does not straddle two states, and codes that all recur have started again in each parent.
        if (level is not None and level <= 2 and _level(self.zone) is not None) or recurring:
            return int(times.idxmax())
        if self.pair:
            x, y = self.pair.read(self.table, None)
            points = rows.assign(x=x[rows.index], y=y[rows.index]).dropna()
            if len(points) >= len(rows) / 2:
                return _far_apart(points, sizes.index)
        everywhere = numbered and times.max() >= 0.75 * rows.parent.nunique()
        # Divisions that cut across each other, as wards and police districts do, share most of their names.
        nested = level is not None and (level <= 2 or everywhere or shared <= 0.2)
        return int(times.idxmax()) if nested else None


def _circles(points: pd.DataFrame, keys: list[str]) -> pd.DataFrame:
    """The middle of each group's points, and their median distance from it."""
    middle = points.groupby(keys)[["x", "y"]].transform("median")
    radius = np.hypot(points.x - middle.x, points.y - middle.y)
    return points.assign(radius=radius).groupby(keys)[["x", "y", "radius"]].median()


def _far_apart(points: pd.DataFrame, wanted: pd.Index) -> int | None:
    places, areas = _circles(points, ["zone", "parent"]), _circles(points, ["parent"])
    usual = places.radius[places.radius > 0].median() if places.radius.any() else 0.0
    places = places[places.index.isin(wanted)].reset_index()
    places["radius"] = np.maximum(places.radius, usual)
    places["reach"] = areas.radius[places.parent].to_numpy()
    first = places.groupby("zone").transform("first")
    distance = np.hypot(places.x - first.x, places.y - first.y)
    apart = (distance > RADII_APART * (places.radius + first.radius)) & (
        distance > np.minimum(places.reach, first.reach)
    )
    return int(places.zone[apart].iloc[0]) if apart.any() else None
