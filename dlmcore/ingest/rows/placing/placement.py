"""The zone of each row."""

from __future__ import annotations

from dataclasses import dataclass, field
from functools import cached_property

import numpy as np
import pandas as pd

from dlmcore.arrays import Integers, Mask
from dlmcore.errors import InputError
from dlmcore.ingest.geo.boundaries import Boundaries
from dlmcore.ingest.notes import Notes, counted, listing, quoted
from dlmcore.panel import MAX_ZONES
from dlmcore.zones import Zones

NOWHERE = -1


@dataclass
class Placement:
    """`zone` indexes `keys`, the zones' values in column `key` of the boundaries, and their `ids`."""

    zone: Integers
    keys: list[str]
    ids: list[str]
    boundaries: Boundaries | None = None
    key: str = ""
    unmatched: dict[str, int] = field(default_factory=dict)

    def zone_of_features(self) -> Integers:
        """The zone of each feature of the boundaries, followed by NOWHERE for the feature -1."""
        assert self.boundaries is not None
        return pd.Index(self.keys).get_indexer([*self.boundaries.attributes[self.key], ""])

    def name_of(self, zone: str) -> str:
        """For a warning that goes on into the briefing, where nobody knows the codes."""
        return self._names.get(zone, zone)

    @cached_property
    def _names(self) -> dict[str, str]:
        names = self.boundaries.names(self.key, self.keys) if self.boundaries else self.ids
        return dict(zip(self.ids, names, strict=True))

    def zones(self, kept: Mask) -> Zones | None:
        ids = {self.keys[index]: self.ids[index] for index in np.flatnonzero(kept)}
        return self.boundaries.zones(self.key, ids) if self.boundaries else None


def empty_placement(boundaries: Boundaries, key: str, rows: int, notes: Notes) -> Placement:
    """An empty placement among the values of a key."""
    keys = boundaries.values(key)
    if split := [value for value, pieces in boundaries.pieces(key).items() if len(pieces) > 1]:
        notes.warn(
            f"Features with the same {quoted(key)} were merged into one zone: {listing(split)}.",
            "zone_key",
        )
    if unnamed := boundaries.attributes[key].count(""):
        notes.warn(f"Left out for having no {quoted(key)}: {counted(unnamed, 'feature')}.", "zone_key")
    return Placement(np.full(rows, NOWHERE), keys, list(keys), boundaries, key)


def too_many_zones(count: int, source: str) -> InputError:
    return InputError(
        f"There are {count:,} zones in {source}; the limit is {MAX_ZONES:,}. Use larger zones (--zone or "
        "--zones), or keep a part of the area (--where)."
    )
