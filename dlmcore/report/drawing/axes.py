"""An axis's range and ticks, which Plotly leaves to the browser."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import Literal

import numpy as np
import pandas as pd

from dlmcore.arrays import Floats
from dlmcore.wording import format_month, format_number

Ticks = tuple[tuple[float, str], ...]

_MOST_TICKS = 7
_MILLION = 1e6
_PADDING = 0.04  # of the range, so that no marker is cut


def month_at(place: float) -> pd.Period:
    return pd.Period(ordinal=round(place), freq="M")


def padded_range(values: Floats, from_zero: bool) -> tuple[float, float]:
    values = values[np.isfinite(values)]
    low, high = (float(values.min()), float(values.max())) if len(values) else (0.0, 1.0)
    if from_zero:
        low, high = min(low, 0.0), max(high, 0.0)
    room = _PADDING * (high - low) or max(abs(high) / 10, 1.0)
    return 0.0 if from_zero and low == 0 else low - room, high + room


def _round_step(span: float) -> float:
    """1, 2 or 5 times a power of ten."""
    power = 10.0 ** math.floor(math.log10(span / _MOST_TICKS))
    return next(factor * power for factor in (1, 2, 5, 10) if span / (factor * power) <= _MOST_TICKS)


def number_ticks(
    ends: Sequence[float],
    percent: Literal["", "share", "points"] = "",
    signed: bool = False,
) -> Ticks:
    low, high = sorted(ends)
    step = _round_step(high - low)
    places = [
        step * count for count in range(math.ceil(low / step - 1e-9), math.floor(high / step + 1e-9) + 1)
    ]
    factor, suffix = 100.0 if percent == "share" else 1, "%" if percent else ""
    if step >= _MILLION / 2:
        factor, suffix = 1 / _MILLION, "m"
    return tuple((place, format_number(factor * place, 8, signed) + suffix) for place in places)


def month_ticks(ends: Sequence[float]) -> Ticks:
    """At each January, or over a short span at every few months."""
    first, last = math.ceil(ends[0]), math.floor(ends[1])
    steps = (1, 3, 6, 12, 24, 60, 120, 240, 600)
    step = next((step for step in steps if (last - first) / step <= _MOST_TICKS), steps[-1])
    months = [month_at(place) for place in range(first, last + 1)]
    return tuple(
        (month.ordinal, format_month(month, short=True) if step < 12 else str(month.year))
        for month in months
        if (12 * month.year + month.month - 1) % step == 0
    )
