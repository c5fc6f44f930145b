"""The standard forecasts that the model has to beat, made for each zone from `training[month, zone]`.

Gaps are NaN. In the joint draws, zones err together as their past errors did, so that a total of
zones gets a fair band.
"""

from __future__ import annotations

import warnings
from collections.abc import Callable
from typing import Any, NamedTuple

import numpy as np
import pandas as pd
from scipy.special import ndtri

from dlmcore.analysis.scoring import QUANTILES, Forecast, seasonal_scale
from dlmcore.arrays import Floats

DRAWS = 2000
_YEAR = 12


def seasonal_naive(training: Floats, horizon: int, seed: int = 1) -> Forecast:
    """The latest value for the same calendar month, with normal errors that add up year on year."""
    changes = training[_YEAR:] - training[:-_YEAR]
    spread = np.sqrt((pd.DataFrame(changes) ** 2).mean().to_numpy())
    months = np.arange(len(training) + horizon)
    values = pd.DataFrame(training).reindex(months)
    seen_in = values.notna().mul(months, axis=0).where(values.notna())
    centre, source = (
        table.groupby(months % _YEAR).ffill().to_numpy()[-horizon:] for table in (values, seen_in)
    )
    years = (months[-horizon:, None] - source) / _YEAR
    shocks = _shocks(changes, horizon, seed)
    shocks[:, :_YEAR] *= np.sqrt(years[:_YEAR])
    for month in range(_YEAR, horizon):
        shocks[:, month] += shocks[:, month - _YEAR]
    quantiles = centre + ndtri(QUANTILES)[:, None, None] * spread * np.sqrt(years)
    return _floored(Forecast(quantiles, centre + spread * shocks), training)


def ets(
    training: Floats, horizon: int, seed: int = 1, progress: Callable[[float], None] = lambda share: None
) -> Forecast:
    """Exponential smoothing by statsmodels, in the form that has the lowest AICc in each zone."""
    zones, fits = np.flatnonzero(~np.isnan(seasonal_scale(training))), {}
    residuals = np.full(training.shape, np.nan)
    for done, zone in enumerate(zones):
        progress(done / len(zones))
        first, last = np.flatnonzero(~np.isnan(training[:, zone]))[[0, -1]]
        best = _best_smoother(training[first : last + 1, zone])
        fits[zone], residuals[first : last + 1, zone] = (best, len(training) - 1 - last), best.residuals
    shocks, draws = _shocks(residuals, horizon, seed), np.full((DRAWS, horizon, training.shape[1]), np.nan)
    random = np.random.default_rng([seed, 1])
    for zone, (best, silent) in fits.items():
        errors = best.spread * np.r_[random.standard_normal((silent, DRAWS)), shocks[:, :, zone].T]
        paths = best.results.simulate(len(errors), anchor="end", repetitions=DRAWS, random_errors=errors)
        draws[:, :, zone] = best.unit * np.reshape(paths, errors.shape)[silent:].T
    return _floored(Forecast.from_draws(draws), training)


class _Smoother(NamedTuple):
    aicc: float
    results: Any
    residuals: Floats
    spread: float
    unit: float


def _best_smoother(series: Floats) -> _Smoother:
    """No, additive or multiplicative season, each with no trend or a damped one."""
    # The optimiser's tolerances are absolute.
    unit = float(np.nanmean(np.abs(series)))
    seasons = [None, "add", "mul"] if np.nanmin(series) > 0 else [None, "add"]
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        fits = [_smooth(series / unit, season, trend, unit) for season in seasons for trend in (False, True)]
    return min(fits, key=lambda fit: fit.aicc)


def _smooth(series: Floats, season: str | None, trend: bool, unit: float) -> _Smoother:
    """The starting states come from a decomposition, not a search, which is many times quicker."""
    from statsmodels.tsa.exponential_smoothing.ets import ETSModel  # slow to import

    seen, logged = ~np.isnan(series), season == "mul"
    working = np.log(series) if logged else series
    pattern = _seasonal_pattern(working) if season else np.zeros(_YEAR)
    repeated = np.resize(pattern, len(series))
    adjusted = pd.Series(working - repeated).interpolate().to_numpy()
    filled = adjusted + repeated
    if logged:
        adjusted, filled, pattern = np.exp(adjusted), np.exp(filled), np.exp(pattern)
    slope, level = np.polyfit(np.arange(1, len(series) + 1)[: 3 * _YEAR], adjusted[: 3 * _YEAR], 1)
    results = ETSModel(
        filled,
        error="mul" if logged else "add",
        trend="add" if trend else None,
        damped_trend=trend,
        seasonal=season,
        seasonal_periods=_YEAR if season else None,
        initialization_method="known",
        initial_level=level if trend else adjusted[:_YEAR].mean(),
        initial_trend=slope if trend else None,
        initial_seasonal=pattern if season else None,
    ).fit(disp=False)
    residuals = np.where(seen, results.resid, np.nan)
    count, squares = int(seen.sum()), max(np.nansum(residuals**2), 1e-20)
    # The starting states were estimated too, so they count: with the variance, 3 for the level alone.
    parameters = 3 + 3 * trend + _YEAR * bool(season)
    deviance = count * np.log(squares / count) + logged * 2 * np.log(results.fittedvalues[seen]).sum()
    spare = count - parameters - 1
    aicc = deviance + 2 * parameters * count / spare if spare > 0 and np.isfinite(deviance) else np.inf
    return _Smoother(aicc, results, residuals, np.sqrt(squares / max(spare + 2, 1)), unit)


def _seasonal_pattern(series: Floats) -> Floats:
    """Each month's mean departure from the centred 2 × 12 moving average, from the first month on.

    The average weighs its two end months, which are the same month of the year, by a half.
    """
    weights, seen = np.r_[0.5, np.ones(_YEAR - 1), 0.5], ~np.isnan(series)
    totals, weight = (
        np.convolve(each, weights)[_YEAR // 2 : -_YEAR // 2] for each in (np.nan_to_num(series), seen)
    )
    departures = pd.Series(series - totals / np.where(seen, weight, 1))
    months = departures.index % _YEAR
    # An average over part of a year holds some of the season, so it serves only a month that has no other.
    whole, partial = (each.groupby(months).mean() for each in (departures.where(weight == _YEAR), departures))
    pattern = whole.fillna(partial).reindex(range(_YEAR))
    return (pattern - pattern.mean()).fillna(0).to_numpy()


def _shocks(residuals: Floats, horizon: int, seed: int) -> Floats:
    """Standard normal by (draw, month, zone), correlated between zones as `residuals[month, zone]` are."""
    known = np.nan_to_num(residuals)
    lengths = np.linalg.norm(known, axis=0)
    root = np.linalg.qr(known / np.where(lengths > 0, lengths, 1), mode="r")
    return np.random.default_rng([seed, 0]).standard_normal((DRAWS, horizon, len(root))) @ root


def _floored(forecast: Forecast, training: Floats) -> Forecast:
    """Any analyst would read a negative forecast as zero. Flooring the draws too would inflate totals."""
    if (training < 0).any():
        return forecast
    return forecast._replace(quantiles=np.maximum(forecast.quantiles, 0))
