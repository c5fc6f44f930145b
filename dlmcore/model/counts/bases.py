"""The patterns over time and over space of which the log rate is a weighted sum."""

from __future__ import annotations

from functools import cached_property, lru_cache
from typing import NamedTuple

import numpy as np
import pandas as pd

from dlmcore.arrays import Floats
from dlmcore.model.posterior import MAX_HORIZON
from dlmcore.zones import Zones

DECADE = 120
_MEAN_DAYS = 365.25 / 12
_MOST_PATTERNS = 24
_LANDMARKS = 400


class Spells(NamedTuple):
    size: float  # κ, against a month's lasting change
    months: float  # t½, after which half is gone


# What moves all zones, such as the weather, soon passes. What sets one apart, such as roadworks, is slower.
COMMON_SPELLS, ZONE_SPELLS = Spells(3.0, 1.5), Spells(8.0, 9.0)


def harmonics(times: Floats) -> Floats:
    """The sine and cosine of 2πkt/12 for k = 1 to 6, but for the sine that is always zero: (11, t)."""
    waves = [wave(np.pi * k * times / 6) for k in range(1, 7) for wave in (np.sin, np.cos)]
    return np.delete(waves, 10, axis=0)


def log_days(first: pd.Period, count: int) -> Floats:
    """The log of each month's length over the mean length."""
    return np.log(pd.period_range(first, periods=count, freq="M").days_in_month.to_numpy() / _MEAN_DAYS)


def usual_log_days() -> Floats:
    """The same from January to December, over four years."""
    return log_days(pd.Period("2001-01", "M"), 48).reshape(4, 12).mean(axis=0)


class Walk:
    """A unit walk over n fitted months and the h that can be forecast, less its mean in the fitted ones.

    Before that its covariance is T_st = min(s, t) + κ² 2^(−|s − t| / t½), the second term being the spells.
    """

    def __init__(self, months: int, spells: Spells | None) -> None:
        self.months, self.times = months, np.arange(1.0, months + MAX_HORIZON + 1)
        covariance = np.minimum.outer(self.times, self.times)
        if spells:
            covariance += spells.size**2 * 2 ** (-np.abs(self.times[:, None] - self.times) / spells.months)
        covariance -= covariance[:months].mean(axis=0)
        self.covariance = covariance - covariance[:, :months].mean(axis=1, keepdims=True)
        self.line = (self.times - (months + 1) / 2) / DECADE

    def _patterns(self, fitted_covariance: Floats, count: int) -> Floats:
        """The walk's mean given that one of the `count` largest principal components is 1: (count, n + h)."""
        variances, directions = (part[..., ::-1][..., :count] for part in np.linalg.eigh(fitted_covariance))
        return (directions / np.sqrt(variances)).T @ self.covariance[: self.months]

    @cached_property
    def components(self) -> Floats:
        """(n − 1, n + h). With standard normal weights they are the walk exactly in the fitted months."""
        return self._patterns(self.covariance[: self.months, : self.months], self.months - 1)

    @cached_property
    def wanders(self) -> Floats:
        """(n − 2, n + h): the same for the walk's departures from its best straight line, slowest first."""
        line, fitted = self.line[: self.months], self.covariance[: self.months, : self.months]
        if self.months < 3:
            return np.empty((0, len(self.times)))
        off_line = np.eye(self.months) - np.outer(line, line) / (line @ line)
        return self._patterns(off_line @ fitted @ off_line, self.months - 2)

    @cached_property
    def slope(self) -> tuple[float, Floats]:
        """What the wanders leave: a slope's variance, and its pattern, which is `line` until the fit ends."""
        if self.months < 2:
            return 0.0, self.line
        fitted = self.line[: self.months] / np.sum(self.line[: self.months] ** 2)
        across = (
            fitted @ self.covariance[: self.months] - (self.wanders[:, : self.months] @ fitted) @ self.wanders
        )
        variance = float(across[: self.months] @ fitted)
        return variance, across / variance

    def future_root(self, patterns: Floats) -> Floats:
        """The Cholesky factor, (h, h), of its covariance after the fit, given its weights on `patterns`."""
        ahead = patterns[:, self.months :]
        return np.linalg.cholesky(self.covariance[self.months :, self.months :] - ahead.T @ ahead)


@lru_cache(maxsize=4)
def walk_over(months: int, spells: Spells | None) -> Walk:
    return Walk(months, spells)


def regional_patterns(zones: Zones) -> Floats:
    """E, (pattern, zone): the main eigenvectors of the centred kernel exp(−2d / median d), times their roots.

    They are found on a few hundred zones and carried to the rest by the kernel (Nyström's method), so the
    cost is linear in zones. All the eigenvectors together would give a mean variance of 1.
    """
    order = np.lexsort((zones.latitude, zones.longitude))
    landmarks = order[np.linspace(0, len(zones) - 1, min(len(zones), _LANDMARKS)).round().astype(int)]
    distances = zones.distances_km(landmarks)
    if not (distances[landmarks] > 0).any():
        return np.empty((0, len(zones)))
    kernel = np.exp(-2 * distances / np.median(distances[landmarks][distances[landmarks] > 0]))
    kernel -= kernel[landmarks].mean(axis=0)
    kernel -= kernel.mean(axis=1, keepdims=True)
    variances, directions = np.linalg.eigh(kernel[landmarks])
    kept = np.flatnonzero(variances > 1e-9 * variances[-1])[::-1][:_MOST_PATTERNS]
    scale = np.sqrt(variances[kept] * variances.sum() / len(landmarks))
    return np.ascontiguousarray((kernel @ directions[:, kept] / scale).T)
