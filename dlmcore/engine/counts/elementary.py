"""exp and log in plain arithmetic, so that a loop over cells vectorises on any processor.

The C library's versions are calls, which the compiler makes one cell at a time. These are within 1e-14 of
them, relatively. They do not look for NaN, zero or negative numbers: the caller does.
"""

from __future__ import annotations

import math
from typing import Any

from numba import types
from numba.extending import intrinsic

from dlmcore.engine.compiling import in_order

LARGEST_EXPONENT = 700.0
_LOG2_E = 1 / math.log(2)
_LN2_HIGH = 0.693145751953125  # few bits, so that a whole multiple of it is exact
_LN2_LOW = 1.4286068203094172e-06
_ROUNDER = 1.5 * 2.0**52  # adding it leaves the nearest whole number in the lowest bits
_ROUNDER_BITS = 0x4338000000000000
_ROOT_HALF_BITS = 0x3FE6A09E667F3BCD
_ONE_BITS = 0x3FF0000000000000
_FRACTION_BITS = (1 << 52) - 1


def _reinterpreting(source: Any, target: Any) -> Any:
    def generate(context: Any, builder: Any, signature: Any, values: Any) -> Any:
        return builder.bitcast(values[0], context.get_value_type(target))

    return intrinsic(lambda typing_context, value: (target(source), generate))


_bits = _reinterpreting(types.float64, types.uint64)
_number = _reinterpreting(types.uint64, types.float64)
_word: Any = types.uint64


@in_order
def exp(x: float) -> float:
    """2^k e^r with |r| ≤ ½ log 2, by Taylor's series to r¹¹. Beyond ±700, x is taken to be that."""
    x = x if x < LARGEST_EXPONENT else LARGEST_EXPONENT
    x = x if x > -LARGEST_EXPONENT else -LARGEST_EXPONENT
    rounded = x * _LOG2_E + _ROUNDER
    whole = rounded - _ROUNDER
    r = x - whole * _LN2_HIGH - whole * _LN2_LOW
    square = r * r
    fourth = square * square
    # In pairs and fours (Estrin's scheme), so that few operations wait for each other.
    low = (1.0 + r) + square * (1 / 2 + r * (1 / 6))
    middle = (1 / 24 + r * (1 / 120)) + square * (1 / 720 + r * (1 / 5040))
    high = (1 / 40320 + r * (1 / 362880)) + square * (1 / 3628800 + r * (1 / 39916800))
    return _number(_bits(low + fourth * (middle + fourth * high)) + (_bits(rounded) << _word(52)))


@in_order
def log(x: float) -> float:
    """k log 2 + 2 artanh(s), where x = 2^k m with m from √½ to √2 and s = (m − 1) / (m + 1)."""
    shifted = _bits(x) + _word(_ONE_BITS - _ROOT_HALF_BITS)
    whole = _number((shifted >> _word(52)) | _word(_ROUNDER_BITS)) - (_ROUNDER + 1023)
    m = _number((shifted & _word(_FRACTION_BITS)) + _word(_ROOT_HALF_BITS))
    s = (m - 1.0) / (m + 1.0)
    w = s * s
    square = w * w
    low = (2 / 3 + w * (2 / 5)) + square * (2 / 7 + w * (2 / 9))
    high = (2 / 11 + w * (2 / 13)) + square * (2 / 15 + w * (2 / 17))
    return whole * (1 / _LOG2_E) + s * (2.0 + w * (low + square * square * high))


@in_order
def log1p(x: float) -> float:
    """log(1 + x) for x ≥ 0. Where x is small, what rounding took from 1 + x is put back."""
    whole = 1.0 + x
    return log(whole) + (x - (whole - 1.0) if x < 1.0 else 0.0)
