"""Carrying each draw's path forward, on the working scale."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from dlmcore.arrays import Array
from dlmcore.model.gaussian.paths import Paths
from dlmcore.model.gaussian.persistence import Persistence
from dlmcore.model.gaussian.regressors import Regressor, regressor_values
from dlmcore.model.gaussian.terms import NOISE, WALK, Covariances

BLOCK = 12  # months drawn from one random stream, so that a longer forecast extends a shorter one


def simulate(
    paths: Paths,
    covariances: Covariances,
    regressors: Sequence[Regressor],
    persistence: Persistence,
    randoms: Sequence[np.random.Generator],
) -> Array:
    """The signal without covariates, and the noise: (2, draw, month, zone), one block for each stream."""
    count, months, zones = paths.signal.shape
    kinds = 2 if paths.waves is None else 4
    shocks = np.concatenate(
        [random.standard_normal((kinds, count, BLOCK, zones)) for random in randoms], axis=2
    )
    values = regressor_values(regressors, months + np.arange(1.0, shocks.shape[2] + 1))
    signal = values.T @ paths.coefficients + paths.walk_end[:, :1]
    if paths.waves is None:
        faded, root = persistence.ahead(months, shocks.shape[2])
        signal += root @ covariances.correlate(WALK, shocks[1]) - faded[:, None] * paths.walk_end[:, 1:]
    else:
        for name, steps, regressor in zip(("W3", "W1", "W2"), shocks[1:], values, strict=True):
            signal += paths.scales[name][:, None] * steps.cumsum(axis=1) * regressor[:, None]
    return np.stack([signal, covariances.correlate(NOISE, shocks[0])])
