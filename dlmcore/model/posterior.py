"""The result of a fit, in the user's units: all that the analyses may ask of any family of models."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any, Literal, NamedTuple

import numpy as np
import pandas as pd

from dlmcore.arrays import Array
from dlmcore.errors import InputError
from dlmcore.model.covariates import Assumption, Covariate, Outlook
from dlmcore.model.settings.spec import Spec
from dlmcore.panel import Panel

MAX_HORIZON = 120
MOST_PATHS = 1000
FEWEST_PATHS = 200
_PATH_CELLS = 100_000_000  # keeps the largest array of a run under 400 MB

Status = Literal["fitted", "constant", "interpolated", "shape only", "no data"]


@dataclass(frozen=True)
class Diagnostics:
    converged: bool  # every R-hat is under 1.01 and every bulk ESS at least 400
    capped: bool  # sampling stopped at the cap, unconverged
    approximate: bool  # a preview from the mode, with no R-hat, ESS or acceptance
    max_rhat: float
    min_ess: float
    divergences: int
    draws: int
    seconds: float
    acceptance: float
    route: str
    # Where the zones' forecasts are checked apart from the parameters: their largest R-hat, and its limit.
    zone_rhat: float | None = None
    zone_rhat_limit: float | None = None


class Season(NamedTuple):
    """The first harmonic. `peak_month` runs from 0.5 to 12.5, and 1 is the middle of January."""

    amplitude: Array
    phase: Array  # atan2(θ1, θ2), with time 1 in the first month
    peak_month: Array


class Effect(NamedTuple):
    """When `covariate` is `change` (such as "10 % higher"), the values change by `draws` of `unit`."""

    covariate: str
    change: str
    unit: str  # "%", or the panel's unit
    draws: Array


@dataclass(frozen=True, eq=False, repr=False)
class Posterior(ABC):
    """Arrays that begin with a draw axis share it, and each draw is joint over months and zones.

    They are read-only. A zone whose `status` is "shape only" or "no data" has NaN for its values.

    `fit` and `load_run` make one.

    Example:
        >>> year = posterior.forecast(12).sum(axis=1)  # by draw and zone
        >>> (year > 1000).mean(axis=0).tolist()  # each zone's chance of over 1,000
        [0.0, 0.0, 0.0]
    """

    panel: Panel
    spec: Spec
    status: tuple[Status, ...]
    notes: tuple[str, ...]
    diagnostics: Diagnostics
    parameters: pd.DataFrame  # parameter, zone, label, control, ess_bulk, rhat
    chains: Array  # (chain, its own draw axis, parameter)
    used: Array  # (month, zone): the cells that the fit saw
    covariates: tuple[Covariate, ...]
    _cache: dict[object, Array] = field(default_factory=dict, init=False)

    @property
    def months(self) -> pd.PeriodIndex:
        """The fitted months: the panel's, less those held out."""
        return self.panel.months[: len(self.used)]

    def forecast_months(self, horizon: int) -> pd.PeriodIndex:
        return pd.period_range(self.months[-1] + 1, periods=horizon, freq="M")

    @property
    @abstractmethod
    def draw_count(self) -> int:
        """The length of the shared draw axis."""

    @property
    @abstractmethod
    def whole(self) -> bool:
        """Whether observations are drawn as whole numbers."""

    @abstractmethod
    def expected(self, last: int | None = None) -> Array:
        """The mean of each month's value, without its noise: (draw, month, zone). Or of the `last` few."""

    @abstractmethod
    def level(self, last: int | None = None) -> Array:
        """The same without the season."""

    @abstractmethod
    def replicates(self) -> Array:
        """New observations of the fitted months: the within-sample predictive."""

    @abstractmethod
    def completed(self) -> Array:
        """The data, with each cell that the fit did not see drawn given all that it did."""

    @abstractmethod
    def forecast(self, horizon: int = 12, covariates: Mapping[str, Assumption] | None = None) -> Array:
        """New observations after the fit: (draw, month, zone). A longer horizon extends a shorter."""

    @abstractmethod
    def expected_forecast(
        self, horizon: int = 12, covariates: Mapping[str, Assumption] | None = None
    ) -> Array:
        """The means behind `forecast`, without each month's noise."""

    @abstractmethod
    def innovations(self) -> Array:
        """One-step standardised residuals by (month, zone)."""

    @abstractmethod
    def season(self) -> Season:
        """By (draw, zone), at each zone's mean level. For the single-zone model, of the mean wave."""

    def season_paths(self) -> Season:
        """By (draw, month, zone). Only the single-zone model lets the season change."""
        raise InputError("Only the single-zone model has a season that changes over time.")

    @abstractmethod
    def effects(self) -> list[Effect]:
        """What each covariate does in a typical zone."""

    @abstractmethod
    def control_draws(self) -> dict[str, Array]:
        """All draws under each prior, in its slider's unit, the zones pooled; empty for a fixed number."""

    @abstractmethod
    def log_prior(self, spec: Spec) -> dict[str, Array]:
        """Each draw's log density, up to a constant, under each prior of `spec` that has one."""

    @abstractmethod
    def pack(self) -> tuple[dict[str, Any], dict[str, Array]]:
        """The family's own fields as plain JSON and arrays, for `Family.unpack`."""

    @abstractmethod
    def _year_at_mean_level(self) -> Array:
        """As `typical_year`, but with values at some level for zones that have only a shape."""

    def assumptions(self, horizon: int = 12, covariates: Mapping[str, Assumption] | None = None) -> list[str]:
        """A sentence for each covariate on what a forecast takes it to be."""
        return [outlook.sentence(horizon) for outlook in self._outlooks(covariates or {})]

    def seasonal_curve(self) -> Array:
        """The departure from the yearly mean, January to December: (draw, 12, zone)."""
        year = self.typical_year()
        return year - year.mean(axis=1, keepdims=True)

    def seasonal_share(self) -> Array:
        """The same as a share of the yearly mean; NaN where that is not above zero."""
        year = self._typical_year()
        mean = year.mean(axis=1, keepdims=True)
        return year / np.where(mean > 0, mean, np.nan) - 1

    def typical_year(self) -> Array:
        """Expected values from January to December, at each zone's mean level: (draw, 12, zone)."""
        return np.where(self._is("shape only"), np.nan, self._typical_year())

    def _typical_year(self) -> Array:
        return self._cached("year", self._year_at_mean_level)

    def _cached(self, key: object, compute: Callable[[], Array]) -> Array:
        if key not in self._cache:
            self._cache[key] = compute()
            self._cache[key].flags.writeable = False
        return self._cache[key]

    def _last_rows(self, count: int | None) -> slice:
        return slice(0 if count is None else max(len(self.used) - count, 0), None)

    def _random(self, *stream: int) -> np.random.Generator:
        return np.random.default_rng([self.spec.seed, 1, *stream])

    def _is(self, *wanted: Status) -> Array:
        return np.isin(self.status, wanted)

    def _season(self, sine: Array, cosine: Array, unit: Array) -> Season:
        amplitude = np.where(self._is("shape only", "no data"), np.nan, np.hypot(sine, cosine) * unit)
        phase = np.where(self._is("constant", "no data"), np.nan, np.arctan2(sine, cosine))
        return Season(amplitude, phase, (phase * 6 / np.pi + self.months[0].month - 1.5) % 12 + 0.5)

    def _outlooks(self, assumed: Mapping[str, Assumption]) -> list[Outlook]:
        if unknown := set(assumed) - {covariate.name for covariate in self.covariates}:
            raise InputError(f"This run was not fitted with a covariate {min(unknown)!r}.")
        return [
            Outlook(
                covariate,
                self.panel.covariates[covariate.name],
                self.months,
                assumed.get(covariate.name, Assumption()),
            )
            for covariate in self.covariates
        ]


def path_count(cells: int) -> int:
    """How many joint draws a run keeps."""
    return max(FEWEST_PATHS, min(MOST_PATHS, _PATH_CELLS // cells))


def check_horizon(horizon: int) -> None:
    if not 1 <= horizon <= MAX_HORIZON:
        raise InputError(f"The horizon must be from 1 to {MAX_HORIZON} months, not {horizon}.")
