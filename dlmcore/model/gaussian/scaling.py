"""Between the user's units and the working scale, where each zone is centred and its noise is near 1."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from dlmcore.arrays import Array

ANSCOMBE = 3 / 8  # makes the variance of the root of a Poisson count nearly constant
_BORROWED_MONTHS = 3  # a zone's noise is shrunk toward the typical zone's by this many months' worth


@dataclass(frozen=True)
class Link:
    """The transform that comes before centring and scaling, and what the user's values can be."""

    root: bool
    offset: float
    nonnegative: bool
    whole: bool

    def forward(self, values: Array) -> Array:
        return np.sqrt(values + self.offset) if self.root else values

    def slope(self, transformed: Array) -> Array:
        """User's units per transformed unit."""
        return 2 * np.maximum(transformed, 0) if self.root else np.ones_like(transformed)

    def mean(self, transformed: Array, variance: Array | float = 0.0) -> Array:
        """The expected value, given the mean and variance on the transformed scale."""
        values = np.maximum(transformed, 0) ** 2 + variance - self.offset if self.root else transformed
        return np.maximum(values, 0) if self.nonnegative else values

    def observation(self, transformed: Array) -> Array:
        values = self.mean(transformed)
        return np.rint(values) if self.whole else values


def choose_link(seen: Array, counts: bool, root: bool) -> Link:
    nonnegative = counts or bool(seen.size and seen.min() >= 0)
    whole = counts and bool(np.all(seen == np.rint(seen)))
    return Link(root and nonnegative, ANSCOMBE if counts else 0.0, nonnegative, whole)


def centres_and_noise(transformed: Array) -> tuple[Array, Array]:
    """Each column's mean, and its noise: the root mean square of successive differences, over √2."""
    columns = [column[~np.isnan(column)] for column in transformed.T]
    centres = np.array([column.mean() if column.size else 0.0 for column in columns])
    squares = np.array([np.sum(np.diff(column) ** 2) / 2 for column in columns])
    steps = np.array([max(column.size - 1, 0) for column in columns])
    if (squares > 0).any():
        typical = np.median(squares[squares > 0] / steps[squares > 0])
    else:
        typical = (0.1 * np.abs(centres).max()) ** 2 or 1.0
    # Only short series borrow: a small zone with a long record must not inherit a large one's noise.
    borrowed = np.where((steps < 12) | (squares == 0), _BORROWED_MONTHS, 0)
    return centres, np.sqrt((squares + borrowed * typical) / (steps + borrowed))
