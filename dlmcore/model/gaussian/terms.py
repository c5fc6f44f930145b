"""Which priors make up which covariance matrix, and draws with those covariances."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from dlmcore.arrays import Array
from dlmcore.model.gaussian.regressors import COSINE, SINE, Regressor

_JITTER = 1e-10  # as in the engine, which reading a saved run should not have to import
_BLOCK_ENTRIES = 2_000_000  # of covariance matrices held at once

# The recommended model's starting level is all but free: this many times the noise, by zone and in common.
FREE_LEVEL = 20.0


class Terms(NamedTuple):
    """Names of priors. A term whose prior the fit does not use is absent."""

    own: str
    kernel: str
    decay: str
    common: str


NOISE = Terms("V", "sigma4", "phi4", "shock_common")
WALK = Terms("W", "sigma3", "phi3", "walk_common")
WAVES = {
    SINE: Terms("", "sigma1", "phi1", "season_common"),
    COSINE: Terms("", "sigma2", "phi2", "season_common"),
}


def light_priors(regressor: Regressor) -> tuple[str, str]:
    stem = "harmonics" if regressor.seasonal else regressor.kind
    return f"{stem}_own", f"{stem}_common"


@dataclass(frozen=True)
class Covariances:
    """Over some zones, for each draw of the `scales`: arrays by (draw, zone) or (draw, 1)."""

    scales: Mapping[str, Array]
    distances: Array
    loading: Array

    def matrices(self, terms: Terms, draws: slice) -> Array:
        zones = len(self.loading)
        scales = {name: self.scales[name][draws, :, None] for name in terms if name in self.scales}
        shared = np.zeros((len(self.scales["V"][draws]), zones, zones))
        if terms.kernel in scales:
            kernel = np.exp(-scales[terms.decay] * self.distances) + _JITTER * np.eye(zones)
            shared += scales[terms.kernel] ** 2 * kernel
        shared += scales.get(terms.common, 0.0) ** 2
        return shared * np.outer(self.loading, self.loading) + scales.get(terms.own, 0.0) ** 2 * np.eye(zones)

    def variances(self, terms: Terms) -> Array:
        """The diagonals, by (draw, zone)."""
        own, kernel, _, common = (self.scales.get(name, 0.0) ** 2 for name in terms)
        return np.asarray(own + (kernel + common) * self.loading**2)

    def blocks(self) -> Iterator[slice]:
        size = max(1, _BLOCK_ENTRIES // len(self.loading) ** 2)
        return (slice(start, start + size) for start in range(0, len(self.scales["V"]), size))

    def correlate(self, terms: Terms, shocks: Array) -> Array:
        """Turn standard normal `shocks[draw, row, zone]` into rows with this covariance, in place."""
        if terms.kernel not in self.scales:
            shocks *= np.sqrt(self.variances(terms))[:, None]
            return shocks
        for block in self.blocks():
            roots = np.linalg.cholesky(self.matrices(terms, block)).astype(shocks.dtype)
            shocks[block] = shocks[block] @ roots.transpose(0, 2, 1)
        return shocks
