"""The area divided into groups of zones."""

from __future__ import annotations

from collections import Counter
from collections.abc import Sequence
from typing import TYPE_CHECKING, TypeAlias

import numpy as np

from dlmcore.arrays import Array
from dlmcore.errors import InputError
from dlmcore.panel import Panel
from dlmcore.zones import Group, Zones

if TYPE_CHECKING:
    from dlmcore.model.posterior import Posterior

Source: TypeAlias = "Panel | Posterior"


def panel_of(source: Source) -> Panel:
    return source if isinstance(source, Panel) else source.panel


class Partition:
    """The `groups`, and then each zone that is in none. A group's id is its name."""

    def __init__(self, zones: Zones, groups: Sequence[Group] = ()) -> None:
        self.zones, self.groups = zones, tuple(groups)
        rows = {zone: row for row, zone in enumerate(zones.ids)}
        self.part = np.full(len(zones), -1)  # of each zone
        for number, group in enumerate(groups):
            members = [rows[zone] if zone in rows else zones.index(zone) for zone in group.ids or zones.ids]
            if taken := [row for row in members if self.part[row] >= 0]:
                raise InputError(
                    f"{zones.names[taken[0]]!r} is in both {groups[self.part[taken[0]]].name!r} and "
                    f"{group.name!r}. A zone can be in only one group."
                )
            self.part[members] = number
        alone = np.flatnonzero(self.part < 0)
        self.part[alone] = len(groups) + np.arange(len(alone))
        self.ids = (*(group.name for group in groups), *(zones.ids[row] for row in alone))
        self.names = (*(group.name for group in groups), *(zones.names[row] for row in alone))
        for keys in (self.ids, self.names):
            name, times = Counter(keys).most_common(1)[0]
            if times > 1:
                raise InputError(f"The name {name!r} is taken. Give each group a name of its own.")
        self._order = np.argsort(self.part, kind="stable")
        self._starts = np.searchsorted(self.part[self._order], np.arange(len(self.ids)))

    def add(self, values: Array) -> Array:
        """Sums from [..., zone] to [..., part]."""
        if not self.groups:
            return values
        return np.add.reduceat(values[..., self._order], self._starts, axis=-1, dtype=float)

    def members(self, part: str) -> Group:
        """The zones of a part, given by its id."""
        number = self.ids.index(part)
        return Group(self.names[number], tuple(np.array(self.zones.ids)[self.part == number].tolist()))
