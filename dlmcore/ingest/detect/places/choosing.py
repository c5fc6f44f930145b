"""How the rows are to be placed: by a column of names, by coordinates, or all in one area."""

from __future__ import annotations

from collections.abc import Collection, Sequence
from dataclasses import dataclass, replace

from dlmcore.arrays import Integers
from dlmcore.ingest.cells.numbers import is_numeric
from dlmcore.ingest.cells.table import Column, Table
from dlmcore.ingest.cells.words import CODE, COUNT, NAME, ZONE, heading_words, named
from dlmcore.ingest.choices import NO_COLUMN, Choices, Question
from dlmcore.ingest.detect.exports import Export
from dlmcore.ingest.detect.places.coordinate_columns import pair_inside
from dlmcore.ingest.detect.places.linking import column_examples, find_link, no_link
from dlmcore.ingest.detect.places.nesting import nested_key, nested_names
from dlmcore.ingest.detect.places.zone_columns import columns_that_divide_the_map, is_key, zone_columns
from dlmcore.ingest.detect.vocabulary import PLACE
from dlmcore.ingest.geo.boundaries import Boundaries
from dlmcore.ingest.geo.coordinates import Pair, find_pairs
from dlmcore.ingest.notes import listing, quoted


@dataclass(frozen=True)
class Places:
    """Rows are placed by the names in `zone`, if there is one, and `key` names the `boundaries`' zones."""

    pairs: Sequence[Pair]
    boundaries: Boundaries | None = None
    key: str | None = None
    zone: str | None = None
    within: tuple[str, ...] = ()

    @property
    def columns(self) -> set[str]:
        axes = {name for pair in self.pairs for name in (pair.x, pair.y)}
        return axes | {*self.within, *filter(None, [self.zone])}

    def names(self, table: Table) -> Column:
        assert self.zone
        return nested_names(table[self.zone], [table[parent] for parent in self.within])


@dataclass(frozen=True)
class PlaceSearch:
    """`sample` holds dated rows, `moment` numbers their dates, and the `used` columns have other roles."""

    table: Table
    sample: Table
    moment: Integers
    used: Collection[str]
    boundaries: Boundaries | None
    export: Export | None
    choices: Choices

    def pairs(self) -> list[Pair]:
        choices, table = self.choices, self.table
        if NO_COLUMN in (choices.x, choices.y):
            return []
        points = self.export.points if self.export else ()
        known = [Pair(x, y, crs) for a, b, crs in points if (x := table.find(a)) and (y := table.find(b))]
        if known and not (choices.x or choices.y):
            return known
        free = self.sample.only(*(name for name in table.columns if name not in self.used))
        found = find_pairs(self.sample if choices.x or choices.y else free, choices.x, choices.y)
        if not found and (inside := pair_inside(free, (), self.boundaries, choices.crs)):
            found = [inside]
        return [
            next((pair for pair in known if (pair.x, pair.y) == (each.x, each.y)), each) for each in found
        ]

    def places(self, pairs: Sequence[Pair]) -> Places:
        choices, boundaries = self.choices, self.boundaries
        places = Places(pairs, boundaries)
        if choices.one_area:
            return places
        outlined = boundaries is not None and boundaries.shapes is not None
        by_point = bool(pairs and outlined and (choices.x or choices.y) and not choices.zone)
        if choices.hexagons or choices.zone == NO_COLUMN or by_point:
            self._require_points(pairs)
        elif boundaries:
            places = self._linked(places, boundaries, bool(pairs) and outlined)
        else:
            places = replace(places, zone=self._own_zone_column(places))
        within = tuple(self.table.require(name, "within") for name in choices.within if name != NO_COLUMN)
        if places.zone and (within := tuple(name for name in within if name != places.zone)):
            places = self._nested(replace(places, within=within), bool(pairs) and outlined)
        if boundaries and not places.key and not choices.hexagons:
            key = boundaries.require(choices.zone_key) if choices.zone_key else boundaries.default_key
            places = replace(places, key=key)
        return places

    def _require_points(self, pairs: Sequence[Pair]) -> None:
        columns, boundaries = list(self.table.columns), self.boundaries
        if not pairs:
            raise Question(
                "The rows have no coordinates to place them by. Which column has the longitude?", "x", columns
            )
        if boundaries and boundaries.shapes is None and not self.choices.hexagons:
            raise Question(
                f"{boundaries.name} has points, not outlines, so rows must name their zone. In which column?",
                "zone",
                columns,
            )

    def _linked(self, places: Places, boundaries: Boundaries, can_locate: bool) -> Places:
        choices, used = self.choices, {*self.used, *places.columns}
        # A publisher's codes, such as counties within states, can match the wrong zones.
        if self.export and can_locate and not self.export.zone and not choices.zone:
            return places
        if link := find_link(self.sample, boundaries, choices, used, can_locate):
            return replace(places, zone=link.column, key=link.key)
        if not choices.zone:
            if can_locate:
                return places
            if pair := pair_inside(self.sample, used, boundaries, choices.crs, search=True):
                return replace(places, pairs=[pair])
            if len(boundaries) == 1 and not zone_columns(self.sample, used, None):
                return places
        raise no_link(self.sample, boundaries, choices, used)

    def _nested(self, places: Places, can_locate: bool) -> Places:
        if not places.boundaries:
            return places
        assert places.zone
        if found := nested_key(self.table, places.zone, places.within, places.boundaries, self.choices):
            return replace(places, boundaries=found[0], key=found[1])
        if can_locate:
            return Places(places.pairs, places.boundaries)
        raise Question(
            f"No column of {places.boundaries.name} has the values of {listing(places.within)}, so a "
            f"{quoted(places.zone)} cannot be matched within them. Use a zones file that has them, or keep "
            "the rows of one parent with a filter (--where).",
            "within",
            {NO_COLUMN: f"each {places.zone} is one place"},
        )

    def _own_zone_column(self, places: Places) -> str | None:
        sample, export, used = self.sample, self.export, {*self.used, *places.columns}
        if chosen := self.choices.zone or (export and export.zone and self.table.find(export.zone)):
            return self.table.require(chosen, "zone")
        used |= {self.table.find(name) or "" for name in self.choices.within}
        free = [name for name in sample.columns if name not in used]
        found = zone_columns(sample, used, self.moment)
        if places.pairs and not any(named(name, ZONE) for name in found):
            dividing = columns_that_divide_the_map(sample, places.pairs[0], free)
            found = list(dict.fromkeys([*dividing, *(name for name in found if named(name, PLACE))]))
            if not found:
                return None
            raise Question(
                f"{self.table.name} has coordinates, and {listing(found)} may name its zones. Which column "
                "does? Or add boundaries (--zones), use a grid (--hexagons KM), or take it as one area "
                "(--one-area).",
                "zone",
                column_examples(sample, found),
            )
        if len(found) == 1 and self._holds_zones(found[0], free):
            return found[0]
        problem = "seems to have no column of zones"
        if found:
            problem = "could be divided into zones in several ways"
        if len(found) == 1:
            problem = f"could be divided by {quoted(found[0])}, but nothing shows that it holds places"
        raise Question(
            f"{self.table.name} {problem}. Which column names the zones? If none does, take it as one area "
            "(--one-area).",
            "zone",
            column_examples(sample, found or free),
        )

    def _holds_zones(self, name: str, free: Sequence[str]) -> bool:
        """By its name; or because a table of values is divided by nothing else."""
        if named(name, PLACE) or set(filter(str.isalpha, heading_words(name))) <= NAME | CODE:
            return True
        numbers = [other for other in free if other != name and is_numeric(self.sample[other])]
        has_values = bool(self.choices.value) or any(named(other, COUNT) for other in self.table.columns)
        only_numbers = bool(numbers) and len(numbers) == len(free) - 1
        return has_values or (only_numbers and is_key(self.sample[name], self.moment))
