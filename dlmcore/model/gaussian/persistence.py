"""How a change in level carries on through time: part of it for good, and part as a spell that fades.

The level's covariance is T ⊗ S, with T_st = min(s, t) + size² · memory^|s − t|.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from dlmcore.arrays import Array


class Persistence(NamedTuple):
    size: float = 0.0  # a spell's standard deviation, in monthly steps of the lasting walk
    memory: float = 0.0  # the share of a spell that is left a month later

    def _spells(self, times: Array, others: Array) -> Array:
        return self.size**2 * self.memory ** np.abs(np.subtract.outer(times, others))

    def covariance(self, times: Array) -> Array:
        return np.minimum.outer(times, times) + self._spells(times, times)

    def last_spell(self, months: int) -> tuple[Array, float]:
        """The weights on a whole path that give its last spell's mean, and the variance left (times S)."""
        if not self.size:
            return np.zeros(months), 0.0
        times = np.arange(1.0, months + 1)
        across = self._spells(times, times[-1:])[:, 0]
        weights = np.linalg.solve(self.covariance(times), across)
        return weights, float(self.size**2 - weights @ across)

    def ahead(self, months: int, horizon: int) -> tuple[Array, Array]:
        """For each month after a path of `months`: the share of its last spell gone, and a root of T."""
        steps = np.arange(1.0, horizon + 1)
        left = self.memory**steps
        covariance = self.covariance(steps) - self.size**2 * np.outer(left, left)
        return 1 - left, np.linalg.cholesky(
            covariance + self.last_spell(months)[1] * np.outer(1 - left, 1 - left)
        )

    def innovations(self, values: Array, noise: Array, walk: Array, start: Array) -> Array:
        """Each of `values[month, zone]` against its forecast from earlier months, standardised."""
        zones = len(noise)
        fade = np.repeat([1.0, self.memory], zones)
        disturbance = np.kron(np.diag([1.0, self.size**2 * (1 - self.memory**2)]), walk)
        mean, covariance = np.zeros(2 * zones), np.kron(np.diag([0.0, self.size**2]), walk)
        covariance[:zones, :zones] = start
        result = np.full(values.shape, np.nan)
        for month, row in enumerate(values):
            mean, covariance = fade * mean, np.outer(fade, fade) * covariance + disturbance
            seen = np.flatnonzero(~np.isnan(row))
            across = covariance[seen] + covariance[zones + seen]
            forecast = across[:, seen] + across[:, zones + seen] + noise[np.ix_(seen, seen)]
            errors = row[seen] - mean[seen] - mean[zones + seen]
            result[month, seen] = errors / np.sqrt(np.diag(forecast))
            gain = np.linalg.solve(forecast, across).T
            mean, covariance = mean + gain @ errors, covariance - gain @ across
            covariance = (covariance + covariance.T) / 2
        return result
