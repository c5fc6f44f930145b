"""Which of a study's other measures a measure leans on, and which it can never exceed."""

from __future__ import annotations

from collections.abc import Callable

import numpy as np

from dlmcore.arrays import Floats
from dlmcore.measures import Definition
from dlmcore.panel import Panel

_SEVERITY = {
    "deaths": 0, "fatal-collisions": 0, "serious": 1, "ksi": 1, "ksi-collisions": 1,
    "casualties": 2, "collisions": 2,
}  # fmt: skip
_NEVER_ABOVE = {
    "fatal-collisions": ("deaths", "ksi-collisions", "ksi", "collisions", "casualties"),
    "deaths": ("ksi", "casualties"),
    "serious": ("ksi", "casualties"),
    "ksi-collisions": ("ksi", "collisions", "casualties"),
    "ksi": ("casualties",),
}
_COMMONER = 1.2  # times as many, for a measure to add anything


def _others(panel: Panel) -> dict[str, Definition]:
    """Those that count the same road users, or all."""
    own = panel.definition
    if own is None:
        return {}
    others = {key: own.with_key(key) for key in panel.related}
    return {key: other for key, other in others.items() if other.road_user in ("", own.road_user)}


def _within(one: Definition, other: Definition) -> bool:
    named = other.name == one.name or other.name in _NEVER_ABOVE.get(one.name, ())
    return one != other and named and other.road_user in ("", one.road_user)


def bounding_measures(panel: Panel) -> list[str]:
    """The keys of the nearest measures that include all of the panel's own."""
    own = panel.definition
    wider = {key: other for key, other in _others(panel).items() if own and _within(own, other)}
    return [
        key for key, other in wider.items() if not any(_within(nearer, other) for nearer in wider.values())
    ]


def commoner_measures(panel: Panel, kept: Callable[[Floats], Floats]) -> dict[str, Floats]:
    """By key, what a fit may see of at most two: the nearest that is commoner, and the commonest."""
    own = panel.definition
    if own is None:
        return {}
    wider = {
        key: kept(panel.related[key])
        for key, other in _others(panel).items()
        if _SEVERITY[other.name] > _SEVERITY[own.name] or (other.name == own.name and other != own)
    }

    def commoner(values: Floats, than: Floats) -> bool:
        both = ~np.isnan(values + than)
        return bool(values[both].sum() > _COMMONER * than[both].sum())

    keys = [key for key in wider if commoner(wider[key], kept(panel.values))]
    keys.sort(key=lambda key: np.nansum(wider[key]))
    chosen = keys[:1] + [key for key in keys[-1:] if commoner(wider[key], wider[keys[0]])]
    return {key: wider[key] for key in chosen}
