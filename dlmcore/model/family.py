"""What a family of models does: fit, simulate from its priors, and open what it saved."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping
from typing import Any, Protocol

import pandas as pd

from dlmcore.arrays import Array
from dlmcore.model.posterior import Posterior
from dlmcore.model.progress import Progress
from dlmcore.model.settings.registry import family_module
from dlmcore.model.settings.spec import Spec
from dlmcore.panel import Panel


class PriorScale(Protocol):
    """How a fit's priors relate to the units on their sliders."""

    spec: Spec
    unit: float  # a typical month's noise, which sizes a signed slider that has no spread

    def prior_names(self) -> list[str]:
        """The priors that the fit uses."""

    def display(self, name: str, relative: bool) -> tuple[float, float]:
        """The factor and shift from a prior's own units to its slider's; for a range, to a decay per km."""

    def display_unit(self, name: str) -> str:
        """The slider's unit, in words."""


class Family(ABC):
    """Only `fit` and `compile` may import the engine: opening a run must not wait for Numba."""

    @abstractmethod
    def fit(self, panel: Panel, spec: Spec, progress: Callable[[Progress], None] | None) -> Posterior: ...

    def disrupted_months(self, panel: Panel, spec: Spec) -> list[pd.Period]:
        """Those that a fit would give a term of their own, such as a lockdown's."""
        return []

    @abstractmethod
    def compile(self, everything: bool) -> None:
        """Compile, or load from the cache, what a default fit needs; or what any fit needs."""

    @abstractmethod
    def prior_scale(self, panel: Panel, spec: Spec) -> PriorScale: ...

    @abstractmethod
    def simulate_from_priors(self, panel: Panel, spec: Spec, count: int, seed: int) -> Array:
        """Data by (draw, month, zone), in the user's units; NaN for a zone that the fit would not use."""

    @abstractmethod
    def unpack(
        self, shared: Mapping[str, Any], details: Mapping[str, Any], arrays: Mapping[str, Array]
    ) -> Posterior:
        """From the fields that every `Posterior` has, and what its own `pack` gave."""


def family_of(spec: Spec) -> Family:
    return family_module(spec.described).FAMILY
