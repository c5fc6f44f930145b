"""The known functions of time that the coefficients multiply. Time is 1 in the first month."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from dlmcore.arrays import Array
from dlmcore.model.settings.spec import Spec

_DECADE = 120


class Regressor(NamedTuple):
    kind: str  # level, sin, cos, drift or step
    number: float = 0.0  # the harmonic; the time at which the drift is zero; the first time after the step

    @property
    def seasonal(self) -> bool:
        return self.kind in ("sin", "cos")

    def at(self, times: Array) -> Array:
        if self.seasonal:
            # Finer detail is shrunk harder; the prior's size is that of the third harmonic.
            weight = 1.0 if self.number == 1 else 3 / self.number
            return weight * getattr(np, self.kind)(2 * np.pi * self.number * times / 12)
        if self.kind == "drift":
            return (times - self.number) / _DECADE
        return 1.0 * (times >= self.number) if self.kind == "step" else np.ones(len(times))


LEVEL, SINE, COSINE = Regressor("level"), Regressor("sin", 1), Regressor("cos", 1)


def choose_regressors(spec: Spec, months: int, steps: Sequence[int]) -> tuple[Regressor, ...]:
    """Those with a dense prior come first. Only `recommended` has a light prior on its level."""
    chosen = [SINE, COSINE, LEVEL] if spec.model == "recommended" else [LEVEL, SINE, COSINE]
    if spec.has("harmonics"):
        # The sine of the sixth harmonic is zero in every month.
        chosen += [Regressor(kind, number) for number in range(2, 7) for kind in ("cos", "sin")][:-1]
    if spec.has("drift"):
        chosen.append(Regressor("drift", (months + 1) / 2))
    if spec.model != "single":
        chosen += [Regressor("step", time) for time in steps]
    return tuple(chosen)


def regressor_values(regressors: Sequence[Regressor], times: Array) -> Array:
    """By (regressor, month)."""
    return np.array([regressor.at(times) for regressor in regressors])
