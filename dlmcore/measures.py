"""What is counted."""

from __future__ import annotations

from dataclasses import dataclass, replace

from dlmcore.errors import InputError

# Each measure's name, as in `--measure`, and its words.
MEASURES = {
    "collisions": "collisions",
    "casualties": "casualties",
    "ksi": "people killed or seriously injured",
    "deaths": "deaths",
    "serious": "people seriously injured",
    "fatal-collisions": "fatal collisions",
    "ksi-collisions": "fatal or serious collisions",
}
ROAD_USERS = ("pedestrian", "cyclist", "motorcyclist", "non-motorised", "other")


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
    def unit(self) -> str:
        return MEASURES[self.name] + (f" ({self.road_user})" if self.road_user else "")
