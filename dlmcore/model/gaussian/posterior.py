"""The result of a fit, in the user's units."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import NamedTuple

import numpy as np
import pandas as pd

from dlmcore.arrays import Array
from dlmcore.errors import InputError
from dlmcore.model.covariates import Assumption, Covariate, Outlook
from dlmcore.model.gaussian import forecasting
from dlmcore.model.gaussian.paths import Paths, Status
from dlmcore.model.gaussian.persistence import Persistence
from dlmcore.model.gaussian.regressors import COSINE, SINE, Regressor, regressor_values
from dlmcore.model.gaussian.scaling import Link
from dlmcore.model.gaussian.terms import NOISE, Covariances
from dlmcore.model.spec import Spec
from dlmcore.panel import Panel

MAX_HORIZON = 120
_REPLICATES, _FORECASTS, _COVARIATES, _CONSTANTS = range(4)  # random streams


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
class Posterior:
    """Arrays that begin with a draw axis share it, and each draw is joint over months and zones.

    They are read-only. A zone whose `status` is "shape only" or "no data" has NaN for its values.
    """

    panel: Panel
    spec: Spec
    status: tuple[Status, ...]
    notes: tuple[str, ...]
    diagnostics: Diagnostics
    parameters: pd.DataFrame  # parameter, zone, label, control, ess_bulk, rhat
    chains: Array  # (chain, its own draw axis, parameter)
    used: Array  # (month, zone): the cells that the fit saw
    link: Link
    regressors: tuple[Regressor, ...]
    persistence: Persistence
    covariates: tuple[Covariate, ...]
    paths: Paths
    gap_noise: Array  # (draw, unused cell)
    _cache: dict[object, Array] = field(default_factory=dict, init=False)

    @property
    def months(self) -> pd.PeriodIndex:
        """The fitted months: the panel's, less those held out."""
        return self.panel.months[: len(self.used)]

    def forecast_months(self, horizon: int) -> pd.PeriodIndex:
        return pd.period_range(self.months[-1] + 1, periods=horizon, freq="M")

    def expected(self, last: int | None = None) -> Array:
        """The mean of each month's value, without its noise: (draw, month, zone). Or of the `last` few."""
        rows = self._last_rows(last)
        return self._cached(("expected", last), lambda: self._means(self.paths.signal[:, rows]))

    def level(self, last: int | None = None) -> Array:
        """The same without the season."""
        rows = self._last_rows(last)
        return self._cached(
            ("level", last), lambda: self._means(self.paths.signal[:, rows] - self._seasonal_signal(rows))
        )

    def replicates(self) -> Array:
        """New observations of the fitted months: the within-sample predictive."""

        def draw() -> Array:
            shocks = self._random(_REPLICATES).standard_normal(self.paths.signal.shape, np.float32)
            return self._observations(self.paths.signal + self._covariances.correlate(NOISE, shocks))

        return self._cached("replicates", draw)

    def completed(self) -> Array:
        """The data, with each cell that the fit did not see drawn given all that it did."""

        def draw() -> Array:
            if self.used.all():
                return np.broadcast_to(self.panel.values[: len(self.used)], self.paths.signal.shape)
            working = self.paths.signal.copy()
            working[:, ~self.used] += self.gap_noise
            return np.where(self.used, self.panel.values[: len(self.used)], self._observations(working))

        return self._cached("completed", draw)

    def forecast(self, horizon: int = 12, covariates: Mapping[str, Assumption] | None = None) -> Array:
        """New observations after the fit: (draw, month, zone). A longer horizon extends a shorter."""
        signal, noise = self._future(horizon, covariates)
        return self._observations(signal + noise)

    def expected_forecast(
        self, horizon: int = 12, covariates: Mapping[str, Assumption] | None = None
    ) -> Array:
        """The means behind `forecast`, without each month's noise."""
        return self._means(self._future(horizon, covariates)[0])

    def assumptions(self, horizon: int = 12, covariates: Mapping[str, Assumption] | None = None) -> list[str]:
        """A sentence for each covariate on what a forecast takes it to be."""
        return [outlook.sentence(horizon) for outlook in self._outlooks(covariates or {})]

    def innovations(self) -> Array:
        """One-step standardised residuals by (month, zone), with parameters at their posterior means."""
        return self.paths.innovations

    def season(self) -> Season:
        """By (draw, zone), at each zone's mean level. For the single-zone model, of the mean wave."""
        waves = self._seasonal_coefficients()
        sine, cosine = (waves[:, self.regressors.index(wave)] for wave in (SINE, COSINE))
        return self._season(sine, cosine, self.paths.spread * self.link.slope(self._mean_level))

    def season_paths(self) -> Season:
        """By (draw, month, zone). Only the single-zone model lets the season change."""
        if self.paths.waves is None:
            raise InputError("Only the single-zone model has a season that changes over time.")
        return self._season(self.paths.waves[:, 0], self.paths.waves[:, 1], self.paths.spread[:, None])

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

    def effects(self) -> list[Effect]:
        """In a typical zone: proportional on the square-root scale, and otherwise added."""
        fitted, effects = self._is("fitted"), []
        for index, covariate in enumerate(self.covariates):
            change, deviations = covariate.readable_change()
            by_zone = self.paths.spread[0] * self.paths.effect_loading
            moved = self.paths.scales["effect"][:, index, None] * deviations * by_zone[fitted]
            if self.link.root:
                centre = self.paths.centre[0, fitted]
                moved = 100 * ((1 + moved / centre) ** 2 - 1)
            unit = "%" if self.link.root else self.panel.unit
            effects.append(Effect(covariate.name, change, unit, np.median(moved, axis=1)))
        return effects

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

    @cached_property
    def _covariances(self) -> Covariances:
        return Covariances(self.paths.scales, self.panel.zones.distances_km(), self.paths.loading)

    @cached_property
    def _mean_level(self) -> Array:
        """On the transformed scale, by (draw, zone)."""
        return self.paths.centre + self.paths.spread * self.paths.signal.mean(axis=1)

    def _transformed(self, working: Array) -> Array:
        centre, spread = (
            part.astype(working.dtype)[:, None] for part in (self.paths.centre, self.paths.spread)
        )
        return centre + spread * working

    def _means(self, working: Array, hidden: tuple[Status, ...] = ("shape only", "no data")) -> Array:
        variance = (self._covariances.variances(NOISE) * self.paths.spread**2).astype(working.dtype)
        means = self.link.mean(self._transformed(working), variance[:, None])
        means[..., self._is("constant")] = self._constant_means()[:, None]
        means[..., self._is(*hidden)] = np.nan
        return means

    def _observations(self, working: Array) -> Array:
        values = self.link.observation(self._transformed(working))
        means = self._constant_means()
        if means.size:
            months, never = working.shape[1], self._constants() == 0
            counts = (
                self._random(_CONSTANTS, 1).poisson(means * never, (months, *means.shape)).transpose(1, 0, 2)
            )
            values[..., self._is("constant")] = np.where(never, counts, means[:, None])
        values[..., self._is("shape only", "no data")] = np.nan
        return values

    def _constants(self) -> Array:
        zones = np.flatnonzero(self._is("constant"))
        return self.panel.values[self.used.argmax(axis=0)[zones], zones]

    def _constant_means(self) -> Array:
        """A count that has always been zero may yet be one: Jeffreys' posterior for a Poisson rate."""
        constants, months = self._constants(), self.used.sum(axis=0)[self._is("constant")]
        rates = self._random(_CONSTANTS).gamma(0.5, 1 / months, (len(self.paths.signal), len(months)))
        return np.where((constants == 0) & self.link.whole, rates, constants)

    def _seasonal_coefficients(self) -> Array:
        coefficients = self.paths.coefficients * np.array(
            [[regressor.seasonal] for regressor in self.regressors]
        )
        if self.paths.waves is not None:
            coefficients[:, 1:] = self.paths.waves.mean(axis=2)
        return coefficients

    def _seasonal_signal(self, rows: slice) -> Array:
        times = np.arange(1.0, len(self.used) + 1)[rows]
        regressors = regressor_values(self.regressors, times).astype(np.float32)
        if self.paths.waves is not None:
            return np.einsum("dktz,kt->dtz", self.paths.waves[:, :, rows], regressors[1:])
        return regressors.T @ self._seasonal_coefficients().astype(np.float32)

    def _typical_year(self) -> Array:
        return self._cached("year", self._year_at_mean_level)

    def _year_at_mean_level(self) -> Array:
        times = np.arange(1.0, 13) - self.months[0].month + 1
        season = regressor_values(self.regressors, times).T @ self._seasonal_coefficients()
        return self._means(self.paths.signal.mean(axis=1, keepdims=True) + season, hidden=("no data",))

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

    def _future(self, horizon: int, assumed: Mapping[str, Assumption] | None) -> tuple[Array, Array]:
        if not 1 <= horizon <= MAX_HORIZON:
            raise InputError(f"The horizon must be from 1 to {MAX_HORIZON} months, not {horizon}.")
        span = forecasting.BLOCK * -(-horizon // forecasting.BLOCK)

        def simulate() -> Array:
            randoms = [self._random(_FORECASTS, block) for block in range(span // forecasting.BLOCK)]
            return forecasting.simulate(
                self.paths, self._covariances, self.regressors, self.persistence, randoms
            )

        signal, noise = self._cached(("future", span), simulate)[:, :, :horizon]
        for index, outlook in enumerate(self._outlooks(assumed or {})):
            values = outlook.draws(horizon, len(signal), self._random(_COVARIATES, index))
            signal = (
                signal
                + self.paths.scales["effect"][:, index, None, None] * values * self.paths.effect_loading
            )
        return signal, noise
