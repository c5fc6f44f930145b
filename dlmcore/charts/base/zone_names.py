"""Which zones have room on a map for their names."""

from __future__ import annotations

import unicodedata
from collections.abc import Collection, Sequence

import numpy as np

from dlmcore.arrays import Floats
from dlmcore.charts.base import theme
from dlmcore.charts.base.flat_zones import FlatZones

MOST_NAMED = 40  # with more zones, only those that the map is about are named
_LONGEST = 20  # letters
# In pixels: the least width that a map gets, what its colour bar takes, and the size of the type.
_WIDTH, _BAR, _LETTER, _LINE = 340, 80, 5.8, 15
_OVERHANG = 1.6  # a name may be this many times as wide as its zone


def names_that_fit(
    flat: FlatZones, names: Sequence[str], first: Sequence[int], marked: Collection[int], height: int
) -> dict[int, tuple[str, float]]:
    """By a zone's position: its name, and how many km below its centre that goes.

    The `first` zones are named wherever no other text is in the way; the rest must also be large enough.
    A `marked` zone has a short label at its centre already.
    """
    west, south, east, north = flat.bounds
    scale = min(_WIDTH / ((east - west) or 1e-9), (height - _BAR) / ((north - south) or 1e-9))
    centres = scale * flat.centres
    widths = [scale * np.ptp(ring[~np.isnan(ring[:, 0]), 0]) if len(ring) else np.inf for ring in flat.rings]
    others = np.argsort(widths, kind="stable")[::-1].tolist() if len(names) <= MOST_NAMED else []
    taken = [np.array([*centres[row], _LINE, _LINE]) for row in marked]  # x, y, width, height
    placed = {}
    for row in dict.fromkeys((*first, *others)):
        text = theme.shorten(names[row], _LONGEST)
        drop = _LINE + 2.0 if row in marked or not len(flat.rings[row]) else 0.0
        box = np.array([centres[row, 0], centres[row, 1] - drop, _width_of(text), _LINE])
        if (row in first or box[2] <= _OVERHANG * widths[row]) and not any(_overlap(box, b) for b in taken):
            placed[row] = text, drop / scale
            taken.append(box)
    return placed


def _width_of(text: str) -> float:
    return _LETTER * sum(1 + (unicodedata.east_asian_width(letter) in ("W", "F")) for letter in text)


def _overlap(one: Floats, other: Floats) -> bool:
    return bool((np.abs(one[:2] - other[:2]) < (one[2:] + other[2:]) / 2).all())
