"""The figures that decisions rest on, with what is needed to tell a change in them from simulation noise."""

from __future__ import annotations

from dataclasses import replace
from typing import TYPE_CHECKING, NamedTuple
from weakref import WeakKeyDictionary

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy import stats

from dlmcore.analysis.decisions.priorities import combine
from dlmcore.analysis.forecast.outlook import format_chance
from dlmcore.analysis.overall import divide
from dlmcore.analysis.ranking import among_worst, ranks, usual_shortlist
from dlmcore.analysis.season.tables import circular_mean, nearest_turn, peak_is_identified
from dlmcore.analysis.summaries import INTERVAL_QUANTILES, summarise
from dlmcore.analysis.totals import one_series, series_name
from dlmcore.arrays import Array
from dlmcore.wording import format_number, format_percent

if TYPE_CHECKING:
    from dlmcore.model.posterior import Posterior

HORIZON = 12
ALL_ZONES = ""
MEASURES = {
    "total": "the forecast for the next year",
    "spread": "the uncertainty of the forecast",
    "worst": "the chance of being among the worst",
    "swing": "the seasonal swing",
    "peak": "the seasonal peak",
}

# The least change worth reporting.
NOTABLE_SD = 0.2  # of a figure's own standard deviation
NOTABLE_SPREAD = 0.05  # as a share of that standard deviation
NOTABLE_CHANCE = 0.05
NOTABLE_SWING = 0.03  # as a share of the swing
NOTABLE_PEAK = 0.25  # months

FALSE_ALARMS = 0.05  # the chance that noise alone is called a change anywhere in one comparison
_BATCH = 10  # successive draws, which may be alike
_MOST_FUTURES, _FUTURE_ZONES = 8, 128  # for each draw; and futures times zones, to bound the time

_futures: WeakKeyDictionary[Posterior, Array] = WeakKeyDictionary()


class Conclusions(NamedTuple):
    """`figures` has measure, zone ("" for all), name, value and notable; `ranking` has a row for each zone.

    `influence[draw, figure]` is each draw's part in the error of each value: its weight times its residual.
    """

    figures: pd.DataFrame
    influence: Array
    ranking: pd.DataFrame
    worst: int


def year_totals(posterior: Posterior) -> Array:
    """By (future, draw, all zones and then each). The first future is the run's own forecast.

    One future for each draw leaves a standard deviation too noisy to compare, so a few more are simulated.
    """

    def totals(number: int) -> Array:
        reseeded = replace(posterior.spec, seed=posterior.spec.seed ^ number)
        paths = (replace(posterior, spec=reseeded) if number else posterior).forecast(HORIZON)
        overall = one_series(posterior, paths, posterior.forecast_months(HORIZON))
        return combine(np.dstack([overall, paths]), posterior.panel)

    if posterior not in _futures:
        count = min(max(_FUTURE_ZONES // len(posterior.status), 1), _MOST_FUTURES)
        _futures[posterior] = np.stack([totals(number) for number in range(count)])
    return _futures[posterior]


def conclude(posterior: Posterior, weights: ArrayLike | None = None, worst: int | None = None) -> Conclusions:
    panel, futures = posterior.panel, year_totals(posterior)
    totals = futures[0]
    shares = np.ones(len(totals)) if weights is None else np.asarray(weights, dtype=float)
    shares = shares / shares.sum()
    worst = worst or usual_shortlist(int(np.isfinite(totals[0, 1:]).sum()))
    curves = posterior.seasonal_curve()
    combined = one_series(posterior, curves, posterior.forecast_months(12))
    peaks = posterior.season().peak_month
    peaks = nearest_turn(peaks, circular_mean(peaks, 12, shares))

    def estimate(draws: Array, of_sd: float = 0, of_mean: float = 0, least: float = 0) -> tuple[Array, ...]:
        """The mean, each draw's influence on it, and the least change worth reporting."""
        mean = shares @ draws
        sd = np.sqrt(shares @ (draws - mean) ** 2)
        return mean, draws - mean, np.maximum(np.maximum(of_sd * sd, of_mean * mean), least)

    total = estimate(totals, NOTABLE_SD)
    variance, contributions, _ = estimate(np.mean((futures - shares @ futures.mean(axis=0)) ** 2, axis=0))
    sd = np.sqrt(variance)
    chance = estimate(among_worst(totals[:, 1:], worst), least=NOTABLE_CHANCE)
    parts = {
        "total": total,
        "spread": (sd, np.nan_to_num(divide(contributions, 2 * sd)), NOTABLE_SPREAD * sd),
        "worst": chance,
        "swing": estimate(np.ptp(np.dstack([combined, curves]), axis=1), NOTABLE_SD, NOTABLE_SWING),
        "peak": estimate(
            np.where(peak_is_identified(peaks, weights), peaks, np.nan), NOTABLE_SD, 0, NOTABLE_PEAK
        ),
    }
    zones, names = [ALL_ZONES, *panel.zones.ids], [series_name(posterior, None), *panel.zones.names]
    figures = pd.DataFrame(
        [
            (measure, *row)
            for measure, (values, _, notable) in parts.items()
            for row in zip(zones[-len(values) :], names[-len(values) :], values, notable, strict=True)
        ],
        columns=["measure", "zone", "name", "value", "notable"],
    )
    ranking = summarise(totals[:, 1:], {"zone": panel.zones.ids}, INTERVAL_QUANTILES, weights)
    ranking = ranking.assign(name=panel.zones.names, rank=ranks(total[0][1:]), p_worst=chance[0])
    influence = shares[:, None] * np.hstack([contributions for _, contributions, _ in parts.values()])
    return Conclusions(figures, influence, ranking, worst)


def standard_error(influence: Array) -> Array:
    """Of each column's sum. Batches allow for successive draws being alike."""
    batches = np.add.reduceat(influence, np.arange(0, len(influence), _BATCH))
    return np.sqrt(np.maximum(np.sum(influence**2, axis=0), np.sum(batches**2, axis=0)))


def noise_multiples(figures: pd.DataFrame, draws: int, probes: int = 1) -> Array:
    """For each figure, the standard errors that noise alone should not reach (Bonferroni).

    The few figures for all zones together matter most, so they get half of the allowance.
    """
    overall = figures["zone"] == ALL_ZONES
    looks = 2 * probes * np.where(overall, overall.sum(), (~overall).sum())
    return stats.t.isf(FALSE_ALARMS / 2 / looks, max(draws // _BATCH - 1, 1))


def format_figure(measure: str, value: float) -> str:
    return format_chance(value) if measure == "worst" and np.isfinite(value) else format_number(value)


def describe_change(measure: str, before: float, change: float) -> str:
    """Such as "+3.1%", "−8 points" or "5 days later"."""
    if measure == "worst":
        return f"{format_number(round(100 * change), signed=True)} points"
    if measure == "peak":
        days = max(1, round(abs(change) * 365 / 12))
        return f"{days} day{'s' * (days > 1)} {'later' if change > 0 else 'earlier'}"
    if before <= 0:
        return format_number(change, signed=True)
    return format_percent(change / before, signed=True)
