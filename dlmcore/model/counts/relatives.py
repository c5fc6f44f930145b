"""Which of a study's other measures a measure leans on, and which it can never exceed."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from dlmcore.arrays import Floats
from dlmcore.measures import Definition
from dlmcore.panel import Panel

# People can outnumber the collisions that they are hurt in, and collisions may hurt no one.
_NEVER_ABOVE = {
    "fatal-collisions": ("deaths", "ksi-collisions", "ksi", "collisions", "casualties"),
    "deaths": ("ksi", "casualties"),
    "serious": ("ksi", "casualties"),
    "ksi-collisions": ("ksi", "collisions", "casualties"),
    "ksi": ("casualties",),
}
_COMMONER = 1.2  # times as many, for a measure to add anything


def _never_above(one: Definition, other: Definition) -> bool:
    alike = replace(one, name=other.name)
    if other.name == one.name:
        return one.is_within(other)
    return other.name in _NEVER_ABOVE.get(one.name, ()) and (alike == other or alike.is_within(other))


def bounding_measures(panel: Panel) -> list[str]:
    """The keys of the nearest measures that include all of the panel's own."""
    own = panel.definition
    if own is None:
        return []
    wider = [other for other in map(own.with_key, panel.related) if _never_above(own, other)]
    return [other.key for other in wider if not any(_never_above(nearer, other) for nearer in wider)]


def commoner_measures(panel: Panel, kept: Callable[[Floats], Floats]) -> dict[str, Floats]:
    """By key, what a fit may see of at most two: the nearest that is commoner, and the commonest."""
    own = panel.definition
    if own is None:
        return {}
    wider = {key: kept(values) for key, values in panel.related.items() if own.is_within(own.with_key(key))}

    def commoner(values: Floats, than: Floats) -> bool:
        both = ~np.isnan(values + than)
        return bool(values[both].sum() > _COMMONER * than[both].sum())

    keys = [key for key in wider if commoner(wider[key], kept(panel.values))]
    keys.sort(key=lambda key: np.nansum(wider[key]))
    chosen = keys[:1] + [key for key in keys[-1:] if commoner(wider[key], wider[keys[0]])]
    return {key: wider[key] for key in chosen}
