"""Draws to tidy tables of means and quantiles."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike, NDArray

from dlmcore.arrays import Floats, Integers
from dlmcore.errors import InputError

FAN_QUANTILES = (0.025, 0.1, 0.25, 0.5, 0.75, 0.9, 0.975)  # the median and the 50, 80 and 95 % bands
INTERVAL_QUANTILES = (0.025, 0.5, 0.975)


def quantile_column(probability: float) -> str:
    """0.025 as q2.5."""
    return f"q{100 * probability:.10g}"


def summarise(
    draws: ArrayLike,
    axes: Mapping[str, Any] | None = None,
    quantiles: Sequence[float] = FAN_QUANTILES,
    weights: ArrayLike | None = None,
) -> pd.DataFrame:
    """One row per cell of `draws[draw, ...]`: its labels, then mean, sd and the quantiles.

    `axes` names and labels the axes after the first, such as {"month": months, "zone": ids}; the last
    varies fastest down the table. NaN draws are passed over, and a cell with no other gives NaN.
    """
    values, axes = np.asarray(draws, dtype=float), axes or {}
    if tuple(len(labels) for labels in axes.values()) != values.shape[1:]:
        raise ValueError(f"The axes {list(axes)} do not label draws of shape {values.shape}.")
    cells = values.reshape(len(values), -1)
    table = pd.DataFrame(index=range(cells.shape[1]))
    if axes:
        labels = [pd.Index(labels) for labels in axes.values()]
        table = pd.MultiIndex.from_product(labels, names=list(axes)).to_frame(index=False)
    table["mean"], table["sd"] = _moments(cells, _shares(weights, len(cells)))
    for probability, column in zip(quantiles, draw_quantiles(cells, quantiles, weights), strict=True):
        table[quantile_column(probability)] = column
    return table


def average(draws: NDArray, weights: ArrayLike | None = None) -> Floats:
    """From [draw, ...] to [...]: Σ w x / Σ w. The mean of an event is its probability."""
    return np.average(
        np.asarray(draws, dtype=float), axis=0, weights=None if weights is None else np.asarray(weights)
    )


def draw_quantiles(draws: ArrayLike, quantiles: Sequence[float], weights: ArrayLike | None = None) -> Floats:
    """Array[quantile, ...] over the first axis. With equal weights or none, it is `np.nanquantile`."""
    if not all(0 <= probability <= 1 for probability in quantiles):
        raise InputError("Quantiles must lie between 0 and 1, such as 0.025, 0.5 and 0.975.")
    values = np.asarray(draws, dtype=float)
    shares = _shares(weights, len(values))
    cells = np.ascontiguousarray(values.reshape(len(values), -1)[shares > 0].T)
    last = np.maximum(np.count_nonzero(~np.isnan(cells), axis=1) - 1, 0)  # NaN sorts to the end
    rows = np.arange(len(cells))
    if weights is None:
        ordered, positions = np.sort(cells), [probability * last for probability in quantiles]
    else:
        order = np.argsort(cells)
        ordered = np.take_along_axis(cells, order, axis=1)
        positions = _weighted_positions(shares[shares > 0][order], last, quantiles)
    result = np.empty((len(quantiles), len(cells)))
    for row, position in zip(result, positions, strict=True):
        below = position.astype(int)
        lower, upper = ordered[rows, below], ordered[rows, np.minimum(below + 1, last)]
        with np.errstate(invalid="ignore"):  # between infinite draws
            between = lower + (position - below) * (upper - lower)
        row[:] = np.where(np.isnan(between), lower, between)
    return result.reshape(len(quantiles), *values.shape[1:])


def _shares(weights: ArrayLike | None, count: int) -> Floats:
    shares = np.ones(count) if weights is None else np.asarray(weights, dtype=float)
    if shares.shape != (count,) or not (np.all(shares >= 0) and 0 < shares.sum() < np.inf):
        raise ValueError("There must be draws, each with a finite weight of zero or more, not all zero.")
    return shares / shares.sum()


def _moments(cells: Floats, shares: Floats) -> tuple[NDArray, NDArray]:
    known = ~np.isnan(cells)
    with np.errstate(invalid="ignore", divide="ignore"):
        if known.all():
            mean = shares @ cells
            return mean, np.sqrt(shares @ (cells - mean) ** 2)
        total = shares @ known
        mean = shares @ np.where(known, cells, 0) / total
        return mean, np.sqrt(shares @ np.where(known, cells - mean, 0) ** 2 / total)


def _weighted_positions(shares: Floats, last: Integers, quantiles: Sequence[float]) -> list[Floats]:
    """Fractional ranks of the quantiles, with each sorted draw standing at the middle of its weight."""
    rows = np.arange(len(shares))
    middles = np.cumsum(shares, axis=1) - shares / 2
    middles -= middles[:, :1].copy()
    positions = []
    for probability in quantiles:
        target = probability * middles[rows, last]
        below = np.clip(np.count_nonzero(middles <= target[:, None], axis=1) - 1, 0, last)
        gap = middles[rows, np.minimum(below + 1, last)] - middles[rows, below]
        beyond = np.divide(target - middles[rows, below], gap, out=np.zeros(len(rows)), where=gap > 0)
        positions.append(below + beyond)
    return positions
