"""The zones of a study: where they are and, if known, their outlines."""

from __future__ import annotations

from collections import Counter
from collections.abc import Mapping, Sequence, Sized
from dataclasses import dataclass, field
from typing import TYPE_CHECKING

import numpy as np

from dlmcore.arrays import Floats, Integers, Mask
from dlmcore.errors import InputError
from dlmcore.wording import format_list

if TYPE_CHECKING:
    from shapely import Geometry

EARTH_RADIUS_KM = 6371.0088  # the IUGG mean radius


@dataclass(frozen=True)
class Group:
    """Zones taken together, by their ids. `Zones.group` makes one, and `WHOLE_AREA` is all there are."""

    name: str
    ids: tuple[str, ...] = ()

    @property
    def is_whole_area(self) -> bool:
        return not self.ids

    @property
    def only_zone(self) -> str | None:
        """The zone's id, if the group is just one."""
        return self.ids[0] if len(self.ids) == 1 else None

    @property
    def key(self) -> str:
        """What stands for it in a table's `zone` column: a zone's own id, and nothing for the whole area."""
        return " + ".join(self.ids)

    @property
    def where(self) -> str:
        """Within a sentence: in Bolton; across all zones."""
        return "across all zones" if self.is_whole_area else f"in {self.name}"

    def mask(self, zones: Zones) -> Mask:
        """For each of `zones`, whether it is in the group."""
        inside = np.full(len(zones), self.is_whole_area)
        inside[[zones.index(zone) for zone in self.ids]] = True
        return inside


WHOLE_AREA = Group("All zones")


@dataclass(frozen=True, eq=False)
class Zones:
    """Zones in a fixed order, located in WGS 84 degrees.

    `ids` are the keys in every table. `names` are what people read: the ids, unless the boundaries
    have better. `outlines` are for drawing; without them zones are drawn as points. A study's only
    zone needs no place: its longitude and latitude are then NaN.

    Args:
        ids, names: one for each zone, with none repeated.
        longitude, latitude: of each zone's centre.
        outlines: Shapely geometries.
        columns: the zones file's own, as text by name, such as each zone's population or borough.

    Example:
        >>> zones = dlmcore.Zones(["1", "2"], [-2.4, -2.3], [53.6, 53.6], names=["Bolton", "Bury"])
        >>> zones.index("Bury"), zones.group(["1", "2"]).name
        (1, 'Bolton and Bury')
    """

    ids: tuple[str, ...]
    longitude: Floats
    latitude: Floats
    outlines: tuple[Geometry, ...] | None = None
    names: tuple[str, ...] = ()
    columns: Mapping[str, tuple[str, ...]] = field(default_factory=dict)

    def __post_init__(self) -> None:
        object.__setattr__(self, "ids", tuple(str(zone) for zone in self.ids))
        object.__setattr__(self, "names", tuple(str(name) for name in self.names) or self.ids)
        object.__setattr__(self, "longitude", np.array(self.longitude, dtype=float))
        object.__setattr__(self, "latitude", np.array(self.latitude, dtype=float))
        columns = {str(name): tuple(map(str, cells)) for name, cells in self.columns.items()}
        object.__setattr__(self, "columns", columns)
        if not self.ids:
            raise InputError("There are no zones.")
        parts: list[Sized] = [self.longitude, self.latitude, self.names, self.outlines or self.ids]
        if any(len(part) != len(self.ids) for part in parts):
            raise InputError("Every zone needs one id, one longitude and one latitude.")
        if short := [name for name, cells in columns.items() if len(cells) != len(self.ids)]:
            raise InputError(f"The column {short[0]!r} needs one value for each zone.")
        for keys in (self.ids, self.names):
            key, times = Counter(keys).most_common(1)[0]
            if times > 1:
                raise InputError(f"The zone {key!r} is listed {times} times. Give each zone its own name.")
        off_globe = ~((np.abs(self.longitude) <= 360) & (np.abs(self.latitude) <= 90))
        if off_globe.any() and self.located:
            first = int(np.argmax(off_globe))
            raise InputError(
                f"The zone {self.ids[first]!r} is at longitude {self.longitude[first]}, latitude "
                f"{self.latitude[first]}, which is not a place on Earth in degrees."
            )

    def __len__(self) -> int:
        return len(self.ids)

    @property
    def located(self) -> bool:
        return len(self) > 1 or not np.isnan([self.longitude, self.latitude]).all()

    def index(self, zone: str) -> int:
        """The position of a zone, given by id or by name."""
        for keys in (self.ids, self.names):
            if zone in keys:
                return keys.index(zone)
        examples = ", ".join(repr(known) for known in self.ids[:3])
        raise InputError(f"There is no zone {zone!r}. The zones have ids such as {examples}.")

    def name(self, zone: str) -> str:
        return self.names[self.index(zone)]

    def group(self, members: str | Sequence[str], name: str = "") -> Group:
        """One zone or several, by id or name. Unless it is given a `name` it is called after them."""
        rows = sorted({self.index(zone) for zone in ([members] if isinstance(members, str) else members)})
        if not rows:
            raise InputError("A group needs at least one zone.")
        name = name or format_list([self.names[row] for row in rows], 3)
        return Group(name, tuple(self.ids[row] for row in rows))

    def select(self, ids: Sequence[str]) -> Zones:
        rows = [self.index(zone) for zone in ids]
        return Zones(
            tuple(self.ids[row] for row in rows),
            self.longitude[rows],
            self.latitude[rows],
            None if self.outlines is None else tuple(self.outlines[row] for row in rows),
            tuple(self.names[row] for row in rows),
            {name: tuple(cells[row] for row in rows) for name, cells in self.columns.items()},
        )

    def distances_km(self, to: Integers | None = None) -> Floats:
        """Great-circle distances from each zone to all, or to those at the positions `to`."""
        if not self.located:
            return np.zeros((1, 1))
        longitude, latitude = np.radians(self.longitude)[:, None], np.radians(self.latitude)[:, None]
        east, north = (angles[slice(None) if to is None else to, 0] for angles in (longitude, latitude))
        haversine = (
            np.sin((latitude - north) / 2) ** 2
            + np.cos(latitude) * np.cos(north) * np.sin((longitude - east) / 2) ** 2
        )
        return 2 * EARTH_RADIUS_KM * np.arcsin(np.sqrt(np.clip(haversine, 0, 1)))
