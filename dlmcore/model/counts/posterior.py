"""A count model's fit, in the user's units."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from dlmcore.arrays import Array
from dlmcore.model.counts.bases import harmonics, log_days, usual_log_days
from dlmcore.model.counts.catalogue import slider_factor
from dlmcore.model.counts.draws import LARGEST_LOG, Draws, draw_counts
from dlmcore.model.covariates import Assumption
from dlmcore.model.posterior import MAX_HORIZON, Effect, Posterior, Season, check_horizon
from dlmcore.model.settings.spec import Spec

_BLOCK = 12  # months simulated from one random stream, so that a longer horizon extends a shorter
_REPLICATES, _GAPS, _WALKS, _COUNTS, _COVARIATES, _ENDING = range(6)  # random streams


@dataclass(frozen=True, eq=False, repr=False)
class CountPosterior(Posterior):
    draws: Draws

    @property
    def draw_count(self) -> int:
        return len(self.draws.theta)

    @property
    def whole(self) -> bool:
        return True

    def expected(self, last: int | None = None) -> Array:
        return self._cached(("expected", last), lambda: self._means(self._past(self._last_rows(last))))

    def level(self, last: int | None = None) -> Array:
        return self._cached(("level", last), lambda: self._means(self._past(self._last_rows(last), False)))

    def replicates(self) -> Array:
        return self._cached(
            "replicates", lambda: self._observations(self._past(slice(None)), self._random(_REPLICATES))
        )

    def completed(self) -> Array:
        def draw() -> Array:
            values = np.broadcast_to(self.panel.values[: len(self.used)], (self.draw_count, *self.used.shape))
            if self.used.all():
                return values
            months = np.flatnonzero(~self.used.all(axis=1))
            logs = (self._past(months) + self.draws.shocks[:, months, None])[:, ~self.used[months]]
            values = values.astype(np.float32 if np.all(values[0][self.used] % 1 == 0) else float)
            values[:, ~self.used] = self._counts(logs, self._random(_GAPS))
            return self._hidden(values)

        return self._cached("completed", draw)

    def forecast(self, horizon: int = 12, covariates: Mapping[str, Assumption] | None = None) -> Array:
        def draw(block: int, logs: Array) -> Array:
            return self._observations(logs, self._random(_COUNTS, block))

        return self._ahead("forecast", horizon, covariates, draw)

    def expected_forecast(
        self, horizon: int = 12, covariates: Mapping[str, Assumption] | None = None
    ) -> Array:
        return self._ahead("means", horizon, covariates, lambda block, logs: self._means(logs))

    def innovations(self) -> Array:
        """Randomised quantile residuals, which are standard normal however small the counts."""
        return self.draws.residuals

    def season(self) -> Season:
        times = np.arange(1.0, 13) - self.months[0].month + 1
        sine, cosine = np.einsum("kt,dtz->kdz", harmonics(times)[:2] / 6, self._typical_year())
        return self._season(sine, cosine, np.ones(1))

    def effects(self) -> list[Effect]:
        """Proportional, and the same in every zone."""
        found = []
        for index, covariate in enumerate(self.covariates):
            change, deviations = covariate.readable_change()
            moved = 100 * np.expm1(self.draws.governed["rate_effect"][:, index] * deviations)
            found.append(Effect(covariate.name, change, "%", moved))
        return found

    def control_draws(self) -> dict[str, Array]:
        return {name: slider_factor(name) * draws.ravel() for name, draws in self.draws.governed.items()}

    def log_prior(self, spec: Spec) -> dict[str, Array]:
        found = {}
        for name, draws in self.draws.governed.items():
            prior = spec.prior(name)
            errors = np.log(draws / prior.first) if prior.family == "lognormal" else draws - prior.first
            found[name] = -0.5 * np.sum((errors / prior.second) ** 2, axis=1)
        return found

    def pack(self) -> tuple[dict[str, Any], dict[str, Array]]:
        arrays = {
            f"draws_{name}": part for name, part in vars(self.draws).items() if isinstance(part, np.ndarray)
        }
        return {}, arrays | {f"governed_{name}": part for name, part in self.draws.governed.items()}

    def mean_course(self) -> Array:
        """The mean over draws of the expected count, in the fitted months and all that can be forecast."""
        years = np.array_split(np.arange(len(self.used)), -(-len(self.used) // _BLOCK))
        past = [self._means(self._past(months)).mean(axis=0, dtype=float) for months in years]
        future = [self._means(logs).mean(axis=0, dtype=float) for logs in self._future_logs(MAX_HORIZON)]
        return np.vstack(past + future)

    def _ahead(
        self,
        name: str,
        horizon: int,
        assumed: Mapping[str, Assumption] | None,
        finish: Callable[[int, Array], Array],
    ) -> Array:
        check_horizon(horizon)
        span = _BLOCK * -(-horizon // _BLOCK)

        def fill() -> Array:
            values = np.empty((self.draw_count, span, len(self.status)), np.float32)
            for block, logs in enumerate(self._future_logs(span, assumed)):
                values[:, block * _BLOCK : (block + 1) * _BLOCK] = finish(block, logs)
            return values

        return (fill() if assumed else self._cached((name, span), fill))[:, :horizon]

    def _future_logs(self, span: int, assumed: Mapping[str, Assumption] | None = None) -> Iterator[Array]:
        """Log rates without the monthly shocks, a year at a time: each (draw, 12, zone)."""
        draws, fitted, count = self.draws, len(self.used), self.draw_count
        zones = len(self.status)
        outlooks = [
            outlook.draws(span, count, self._random(_COVARIATES, index))
            for index, outlook in enumerate(self._outlooks(assumed or {}))
        ]
        # Only an unended disruption's age a is known, so it lasts h more months with chance a / (a + h).
        effect, age = draws.unended.T[:, :, None]
        months_left = age * (1 / (1 - self._random(_ENDING).random((count, 1))) - 1)
        common_steps, zone_steps = [], []
        for first in range(0, span, _BLOCK):
            random, ahead = self._random(_WALKS, first), np.arange(first, first + _BLOCK)
            common, own, near = (
                random.standard_normal((count, _BLOCK, width), np.float32)
                for width in (1, zones, len(draws.regions))
            )
            common_steps.append(draws.size("all_walk") * common)
            zone_steps.append(draws.size("zone_walk") * own + draws.size("near_walk") * near @ draws.regions)
            logs = (
                self._known(fitted + ahead, seasonal=True) + (effect * (months_left > ahead + 1))[..., None]
            )
            for root, steps in ((draws.common_root, common_steps), (draws.zone_root, zone_steps)):
                for year, step in enumerate(steps):
                    logs += root[ahead, year * _BLOCK : (year + 1) * _BLOCK] @ step
            for index, values in enumerate(outlooks):
                logs += draws.governed["rate_effect"][:, index, None, None] * values[:, ahead]
            yield logs

    def _known(self, months: Array, seasonal: bool) -> Array:
        """Log rates by (draw, month, zone) from the coefficients, but for the covariates and the shocks."""
        draws = self.draws
        rows, common = draws.rows[:, months].T, draws.common[:, months]
        if seasonal:
            days = log_days(self.months[0], len(self.used) + MAX_HORIZON)[months].astype(np.float32)
            common = common + draws.common_season[:, months % 12] + days
        logs = (rows if seasonal else rows * ~draws.seasonal_rows) @ draws.theta
        logs += common[..., None]
        if draws.exposure_changes is not None:
            logs += draws.size("exposure_power")[:, -1:] * draws.exposure_changes[months]
        if draws.ceiling is not None:
            logs += draws.ceiling[months]
        return logs

    def _past(self, months: slice | Array, seasonal: bool = True) -> Array:
        logs = self._known(np.arange(len(self.used))[months], seasonal)
        for index, values in enumerate(self._covariate_history):
            logs += self.draws.size("rate_effect")[:, index, None] * values[months]
        return logs

    @cached_property
    def _covariate_history(self) -> list[Array]:
        frames = self.panel.covariates
        return [
            c.standardised(*c.history(frames[c.name], self.months)).astype(np.float32)
            for c in self.covariates
        ]

    def _hidden(self, values: Array) -> Array:
        values[..., self._is("shape only", "no data")] = np.nan
        return values

    def _means(self, logs: Array) -> Array:
        """Overwrites `logs`. A log-normal shock raises the mean by half its variance."""
        logs += self.draws.size("all_shock") ** 2 / 2
        return self._hidden(np.exp(np.minimum(logs, LARGEST_LOG, out=logs), out=logs))

    def _counts(self, logs: Array, random: np.random.Generator) -> Array:
        return draw_counts(logs, self.draws.governed["clustering"], self.draws.governed["zone_noise"], random)

    def _observations(self, logs: Array, random: np.random.Generator) -> Array:
        """Overwrites `logs`, with new shocks."""
        logs += self.draws.size("all_shock") * random.standard_normal((*logs.shape[:2], 1), np.float32)
        return self._hidden(self._counts(logs, random))

    def _year_at_mean_level(self) -> Array:
        draws, fitted = self.draws, len(self.used)
        places = (np.arange(12) - self.months[0].month + 1) % 12
        rows = np.where(draws.seasonal_rows, draws.rows[:, places].T, draws.rows[:, :fitted].mean(axis=1))
        level = np.log(np.exp(draws.common[:, :fitted], dtype=float).mean(axis=1, keepdims=True))
        logs = rows @ draws.theta + (level + draws.common_season[:, places] + usual_log_days())[..., None]
        if draws.ceiling is not None:
            logs += draws.ceiling[:fitted].mean(axis=0)
        return np.where(self._is("no data"), np.nan, np.exp(logs + draws.size("all_shock") ** 2 / 2))
