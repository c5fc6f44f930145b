"""Draws in about a fifth of their usual size, for the fits that ship with the examples.

Rounding a quantity to one of L levels across its draws' range of about 6.5 sd adds (6.5 / L)² / 12 to its
variance: 0.1 % with 64 levels, which is far below the error of sampling.
"""

from __future__ import annotations

from collections.abc import Mapping

import numpy as np

from dlmcore.arrays import Array

LEVELS = 64
LARGE = 20_000  # values; smaller arrays are kept as they are
_CODES, _RANGE = ".codes", ".range"


def compacted(arrays: Mapping[str, Array], draws: int, kept: int) -> dict[str, Array]:
    """With only `kept` of the `draws` along any first axis of that length, and large arrays rounded."""
    rows, result = np.linspace(0, draws - 1, min(kept, draws)).round().astype(int), {}
    for name, array in arrays.items():
        drawn = array.ndim > 0 and len(array) == draws
        array = array[rows] if drawn else array
        if drawn and array.size > LARGE and np.isfinite(array).all():
            ends = np.stack([array.min(axis=0), array.max(axis=0)])
            step = np.where(ends[1] > ends[0], ends[1] - ends[0], 1) / (LEVELS - 1)
            result[name + _CODES] = ((array - ends[0]) / step).round().astype(np.uint8)
            result[name + _RANGE] = ends
        elif name == "chains":
            # Fewer digits compress. These may be skewed, which levels across their range would not suit.
            mantissa, exponent = np.frexp(array)
            result[name] = np.ldexp((mantissa * 2**12).round() / 2**12, exponent)
        else:
            result[name] = array
    return result


def expanded(arrays: Mapping[str, Array]) -> dict[str, Array]:
    result = {name: array for name, array in arrays.items() if not name.endswith((_CODES, _RANGE))}
    for name in (name.removesuffix(_CODES) for name in arrays if name.endswith(_CODES)):
        low, high = arrays[name + _RANGE]
        result[name] = (low + arrays[name + _CODES] * ((high - low) / (LEVELS - 1))).astype(low.dtype)
    return result
