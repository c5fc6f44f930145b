"""The joint draws that a run keeps: coefficients, from which any months are worked out when asked."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from dlmcore.arrays import Array

LARGEST_LOG = 25.0  # of a mean: far beyond any count, and within what a Poisson draw can take
_CHUNK_CELLS = 1_000_000


@dataclass(frozen=True)
class Draws:
    """For n fitted months and the h that can be forecast. Paths are on the scale of the log rate."""

    governed: dict[str, Array]  # by prior, what it governs: (draw, how many)
    common: Array  # (draw, n + h), without season or shocks; after the fit, its mean
    common_season: Array  # (draw, 12), from the first month on
    shocks: Array  # (draw, n)
    theta: Array  # (draw, row, zone)
    rows: Array  # (row, n + h)
    seasonal_rows: Array  # (row,): whether each belongs to the season
    regions: Array  # (pattern, zone)
    common_root: Array  # (h, h): a Cholesky factor of what is unknown of a unit walk's future
    zone_root: Array  # the same, given only the rows
    unended: Array  # (draw, 2): the effect and the months so far of a disruption that has not ended
    residuals: Array  # (n, zone)
    exposure_changes: Array | None = None  # (n + h, zone), whose power is the last of "exposure_power"
    ceiling: Array | None = None  # (n + h, zone): at most 0, and added, to stay within a wider measure

    def size(self, name: str) -> Array:
        """By (draw, 1, 1); zero for one that the model lacks."""
        return self.governed.get(name, np.zeros((len(self.theta), 1))).astype(np.float32)[:, :, None]


def draw_counts(logs: Array, clustering: Array, noise: Array, random: np.random.Generator) -> Array:
    """Overwrite log μ, (draw, …), by counts of variance μ (1 + clustering²) + noise² μ²."""
    step, shape = max(1, _CHUNK_CELLS // max(logs[0].size, 1)), (-1, *[1] * (logs.ndim - 1))
    for first in range(0, len(logs), step):
        part = slice(first, first + step)
        means = np.exp(np.clip(logs[part], -60.0, LARGEST_LOG), dtype=float)
        excess = clustering[part].reshape(shape) ** 2 + noise[part].reshape(shape) ** 2 * means + 1e-12
        logs[part] = random.poisson(np.minimum(random.gamma(means / excess, excess), np.exp(LARGEST_LOG)))
    return logs
