"""The joint draws that a run keeps, on the working scale."""

from __future__ import annotations

from dataclasses import dataclass

from dlmcore.arrays import Array


@dataclass
class Paths:
    """A transformed value is `centre + spread * (signal + noise)`. The last axis is always the zone."""

    scales: dict[str, Array]  # by prior: (draw, zone), (draw, 1), or for effects (draw, covariate)
    signal: Array  # (draw, month, zone)
    coefficients: Array  # (draw, regressor, zone); in the single-zone model, the last month's states
    walk_end: Array  # (draw, 2, zone): the walk in the last month, and the mean of the spell that is in it
    centre: Array  # (draw, zone); the same in all draws unless interpolated
    spread: Array
    loading: Array  # (zone,)
    effect_loading: Array
    innovations: Array  # (month, zone)
    waves: Array | None = None  # the single-zone model's θ1 and θ2: (draw, 2, month, zone)
