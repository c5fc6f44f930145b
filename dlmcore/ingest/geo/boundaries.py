"""The features of a zones file, before it is known which column names the zones."""

from __future__ import annotations

from collections import Counter, defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from dlmcore.arrays import Floats, Objects
from dlmcore.ingest.cells.numbers import is_number
from dlmcore.ingest.cells.words import CODE, NAME, ROW_NUMBER, ZONE, X, Y, fold, named
from dlmcore.ingest.choices import Question
from dlmcore.ingest.notes import quoted
from dlmcore.zones import Zones

FEATURE_NUMBER = "feature number"


@dataclass(frozen=True, eq=False)
class Boundaries:
    """Features in WGS 84 degrees, with their attributes as text. `shapes` is None for points."""

    name: str
    attributes: dict[str, list[str]]
    longitude: Floats
    latitude: Floats
    shapes: Objects | None = None
    unplaced: dict[str, str] = field(default_factory=dict)  # names listed without coordinates, and where

    @classmethod
    def of_shapes(cls, name: str, attributes: dict[str, list[str]], shapes: Objects) -> Boundaries:
        from dlmcore.ingest.geo.geometry import centres

        return cls(name, attributes, *centres(shapes), shapes)

    @classmethod
    def of_zones(cls, zones: Zones) -> Boundaries:
        shapes = None if zones.outlines is None else np.array(zones.outlines, dtype=object)
        attributes = {"zone": list(zones.ids), "name": list(zones.names)}
        return cls("the zones", attributes, zones.longitude, zones.latitude, shapes)

    def __len__(self) -> int:
        return len(self.longitude)

    @cached_property
    def folded_names(self) -> frozenset[str]:
        return frozenset(
            fold(cell) for key in self.keys for cell in self.attributes[key] if not cell.isascii()
        )

    @cached_property
    def keys(self) -> list[str]:
        """The columns that could name zones, which rules out measurements and empty columns."""
        return [
            key
            for key, cells in self.attributes.items()
            if any(cells) and (named(key, ZONE | CODE) or not all(map(_is_measurement, filter(None, cells))))
        ]

    def values(self, key: str) -> list[str]:
        return list(dict.fromkeys(filter(None, self.attributes[key])))

    def require(self, wanted: str) -> str:
        found = [key for key in self.attributes if key == wanted or fold(key) == fold(wanted)]
        if not found or not self.values(found[0]):
            raise Question(f"{self.name} has no filled column {quoted(wanted)}.", "zone_key", self.examples())
        return wanted if wanted in found else found[0]

    def examples(self) -> dict[str, str]:
        return {key: f"such as {self.values(key)[0][:30]}" for key in self.keys}

    def is_row_number(self, key: str) -> bool:
        cells = self.attributes[key]
        in_order = any(cells == [str(row + start) for row in range(len(self))] for start in (0, 1))
        return key == FEATURE_NUMBER or named(key, ROW_NUMBER) or (in_order and not named(key, ZONE))

    def is_code(self, key: str) -> bool:
        """Whether a column gives each feature a code of its own that means something."""
        return named(key, CODE) and len(self.values(key)) == len(self) and not self.is_row_number(key)

    @cached_property
    def default_key(self) -> str:
        """The key when the data cannot say: names that are unique, else codes, else names of pieces."""

        def merit(key: str) -> tuple[bool, ...]:
            count, is_name = len(self.values(key)), self._is_name(key)
            unique, full = count == len(self), all(self.attributes[key])
            varied = count >= min(2, len(self))
            return (
                full,
                unique and is_name,
                self.is_code(key),
                is_name and varied,
                unique,
                not self.is_row_number(key),
            )

        return max(self.keys, key=lambda key: (merit(key), len(self.values(key)), named(key, NAME)))

    def _is_name(self, key: str) -> bool:
        wordy = not all(map(is_number, self.values(key)))
        return wordy and (named(key, NAME) or (named(key, ZONE) and not named(key, CODE)))

    def pieces(self, key: str) -> dict[str, list[int]]:
        features = defaultdict(list)
        for feature, value in enumerate(self.attributes[key]):
            if value:
                features[value].append(feature)
        return dict(features)

    def zones(self, key: str, ids: Mapping[str, str]) -> Zones:
        """The zones whose values of `key` are listed in `ids`, under the ids given there."""
        every = self.pieces(key)
        pieces = [every[value] for value in ids]
        names, columns = self._names(key, pieces, list(ids)), self._columns(key, pieces)
        if self.shapes is None:
            x, y = (
                np.array([axis[rows].mean() for rows in pieces]) for axis in (self.longitude, self.latitude)
            )
            return Zones(tuple(ids.values()), x, y, None, names, columns)
        from dlmcore.ingest.geo import geometry

        shapes = np.array([geometry.merge(self.shapes[rows]) for rows in pieces], dtype=object)
        outlines = geometry.for_drawing(shapes)
        return Zones(tuple(ids.values()), *geometry.centres(shapes), outlines, names, columns)

    def names(self, key: str, values: list[str]) -> tuple[str, ...]:
        every = self.pieces(key)
        return self._names(key, [every[value] for value in values], values)

    def _columns(self, key: str, pieces: Sequence[list[int]]) -> dict[str, tuple[str, ...]]:
        """The other attributes, by zone. One is blank where the zone's pieces disagree."""
        return {
            name: tuple(cells[rows[0]] if len({cells[row] for row in rows}) == 1 else "" for rows in pieces)
            for name, cells in self.attributes.items()
            if name not in (key, FEATURE_NUMBER) and not named(name, X | Y | ROW_NUMBER)
        }

    def _names(self, key: str, pieces: Sequence[list[int]], values: list[str]) -> tuple[str, ...]:
        best: list[str] = []
        for other in () if self._is_name(key) and named(key, NAME) else filter(self._is_name, self.keys):
            cells = [{self.attributes[other][row] for row in rows} for rows in pieces]
            names = [min(each) for each in cells]
            agreed = all(len(each) == 1 for each in cells) and named(other, NAME)
            if agreed and len(set(names) - {""}) > max(len(set(best)), 0.7 * len(names)):
                best = [name or value for name, value in zip(names, values, strict=True)]
        times = Counter(best)
        named_apart = [
            name if times[name] == 1 else f"{name} ({value})"
            for name, value in zip(best, values, strict=False)
        ]
        return tuple(named_apart or values)


def _is_measurement(cell: str) -> bool:
    return "." in cell and is_number(cell)
