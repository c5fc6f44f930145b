"""The result of a Gaussian fit."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import asdict, dataclass
from functools import cached_property
from typing import Any

import numpy as np

from dlmcore.arrays import Array
from dlmcore.model.covariates import Assumption
from dlmcore.model.gaussian import forecasting, prior_draws
from dlmcore.model.gaussian.paths import Paths
from dlmcore.model.gaussian.persistence import Persistence
from dlmcore.model.gaussian.regressors import COSINE, SINE, Regressor, regressor_values
from dlmcore.model.gaussian.scaling import Link
from dlmcore.model.gaussian.terms import NOISE, Covariances
from dlmcore.model.posterior import Effect, Posterior, Season, Status, check_horizon
from dlmcore.model.settings.spec import Spec

_REPLICATES, _FORECASTS, _COVARIATES, _CONSTANTS = range(4)  # random streams


@dataclass(frozen=True, eq=False, repr=False)
class GaussianPosterior(Posterior):
    """Keeps each draw's whole path on the working scale, and turns it into the user's units."""

    link: Link
    regressors: tuple[Regressor, ...]
    persistence: Persistence
    paths: Paths
    gap_noise: Array  # (draw, unused cell)

    @property
    def draw_count(self) -> int:
        return len(self.paths.signal)

    @property
    def whole(self) -> bool:
        return self.link.whole

    def expected(self, last: int | None = None) -> Array:
        rows = self._last_rows(last)
        return self._cached(("expected", last), lambda: self._means(self.paths.signal[:, rows]))

    def level(self, last: int | None = None) -> Array:
        rows = self._last_rows(last)
        return self._cached(
            ("level", last), lambda: self._means(self.paths.signal[:, rows] - self._seasonal_signal(rows))
        )

    def replicates(self) -> Array:

        def draw() -> Array:
            shocks = self._random(_REPLICATES).standard_normal(self.paths.signal.shape, np.float32)
            return self._observations(self.paths.signal + self._covariances.correlate(NOISE, shocks))

        return self._cached("replicates", draw)

    def completed(self) -> Array:

        def draw() -> Array:
            if self.used.all():
                return np.broadcast_to(self.panel.values[: len(self.used)], self.paths.signal.shape)
            working = self.paths.signal.copy()
            working[:, ~self.used] += self.gap_noise
            return np.where(self.used, self.panel.values[: len(self.used)], self._observations(working))

        return self._cached("completed", draw)

    def forecast(self, horizon: int = 12, covariates: Mapping[str, Assumption] | None = None) -> Array:
        signal, noise = self._future(horizon, covariates)
        return self._observations(signal + noise)

    def expected_forecast(
        self, horizon: int = 12, covariates: Mapping[str, Assumption] | None = None
    ) -> Array:
        return self._means(self._future(horizon, covariates)[0])

    def innovations(self) -> Array:
        return self.paths.innovations

    def season(self) -> Season:
        waves = self._seasonal_coefficients()
        sine, cosine = (waves[:, self.regressors.index(wave)] for wave in (SINE, COSINE))
        return self._season(sine, cosine, self.paths.spread * self.link.slope(self._mean_level))

    def season_paths(self) -> Season:
        if self.paths.waves is None:
            return super().season_paths()
        return self._season(self.paths.waves[:, 0], self.paths.waves[:, 1], self.paths.spread[:, None])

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

    def control_draws(self) -> dict[str, Array]:
        return prior_draws.control_draws(self)

    def log_prior(self, spec: Spec) -> dict[str, Array]:
        return prior_draws.log_prior(self, spec)

    def pack(self) -> tuple[dict[str, Any], dict[str, Array]]:
        details = {
            "link": asdict(self.link),
            "regressors": [list(regressor) for regressor in self.regressors],
            "persistence": list(self.persistence),
        }
        arrays = {f"scale_{name}": draws for name, draws in self.paths.scales.items()}
        arrays |= {
            f"path_{name}": part for name, part in vars(self.paths).items() if isinstance(part, np.ndarray)
        }
        return details, arrays | {"gap_noise": self.gap_noise}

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

    def _year_at_mean_level(self) -> Array:
        times = np.arange(1.0, 13) - self.months[0].month + 1
        season = regressor_values(self.regressors, times).T @ self._seasonal_coefficients()
        return self._means(self.paths.signal.mean(axis=1, keepdims=True) + season, hidden=("no data",))

    def _future(self, horizon: int, assumed: Mapping[str, Assumption] | None) -> tuple[Array, Array]:
        check_horizon(horizon)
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
