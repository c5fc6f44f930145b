"""The figures that decisions rest on, with what is needed to tell a change in them from simulation noise."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from typing import TYPE_CHECKING, NamedTuple
from weakref import WeakKeyDictionary

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy import stats

from dlmcore.analysis.overall import divide
from dlmcore.analysis.ranking import among_worst, ranks, usual_shortlist
from dlmcore.analysis.season.tables import circular_mean, nearest_turn, peak_is_identified
from dlmcore.analysis.summaries import INTERVAL_QUANTILES, summarise
from dlmcore.analysis.totals import one_series, quoted_by_zone, series_name
from dlmcore.arrays import Array
from dlmcore.measures import Measure
from dlmcore.windows import YEAR
from dlmcore.wording import format_chance, format_number, format_percent
from dlmcore.zones import WHOLE_AREA, Group

if TYPE_CHECKING:
    from dlmcore.model.posterior import Posterior

FIGURES = {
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
    """`figures` has figure (of FIGURES), zone (a group's key), name, value, notable and quoted.
    `ranking` is by zone.

    `influence[draw, figure]` is each draw's part in the error of each value: its weight times its residual.
    """

    figures: pd.DataFrame
    influence: Array
    ranking: pd.DataFrame
    worst: int
    measure: Measure


def year_totals(posterior: Posterior) -> Array:
    """By (future, draw, zone). The first future is the run's own forecast.

    One future for each draw leaves a standard deviation too noisy to compare, so a few more are simulated.
    """

    def totals(number: int) -> Array:
        reseeded = replace(posterior.spec, seed=posterior.spec.seed ^ number)
        paths = (replace(posterior, spec=reseeded) if number else posterior).forecast(YEAR)
        return posterior.panel.measure.combine(paths, axis=1)

    if posterior not in _futures:
        count = min(max(_FUTURE_ZONES // len(posterior.status), 1), _MOST_FUTURES)
        _futures[posterior] = np.stack([totals(number) for number in range(count)])
    return _futures[posterior]


def conclude(
    posterior: Posterior,
    weights: ArrayLike | None = None,
    worst: int | None = None,
    groups: Sequence[Group] = (),
) -> Conclusions:
    """The figures for the whole area, for any other `groups` of several zones, and for each zone."""
    panel, together = posterior.panel, [WHOLE_AREA, *(group for group in groups if len(group.ids) > 1)]

    def with_groups(values: Array) -> Array:
        """From [..., zone] to [..., each group and then each zone]."""
        return np.dstack(
            [*(one_series(posterior, values, posterior.months, each) for each in together), values]
        )

    futures, zones = with_groups(year_totals(posterior)), slice(len(together), None)
    totals = futures[0]
    shares = np.ones(len(totals)) if weights is None else np.asarray(weights, dtype=float)
    shares = shares / shares.sum()
    worst = worst or usual_shortlist(int(np.isfinite(totals[0, zones]).sum()))

    peaks = posterior.season().peak_month
    peaks = nearest_turn(peaks, circular_mean(peaks, YEAR, shares))

    def estimate(draws: Array, of_sd: float = 0, of_mean: float = 0, least: float = 0) -> tuple[Array, ...]:
        """The mean, each draw's influence on it, and the least change worth reporting."""
        mean = shares @ draws
        sd = np.sqrt(shares @ (draws - mean) ** 2)
        return mean, draws - mean, np.maximum(np.maximum(of_sd * sd, of_mean * mean), least)

    total = estimate(totals, NOTABLE_SD)
    variance, contributions, _ = estimate(np.mean((futures - shares @ futures.mean(axis=0)) ** 2, axis=0))
    sd = np.sqrt(variance)
    chance = estimate(among_worst(totals[:, zones], worst), least=NOTABLE_CHANCE)
    parts = {
        "total": total,
        "spread": (sd, np.nan_to_num(divide(contributions, 2 * sd)), NOTABLE_SPREAD * sd),
        "worst": chance,
        "swing": estimate(np.ptp(with_groups(posterior.seasonal_curve()), axis=1), NOTABLE_SD, NOTABLE_SWING),
        "peak": estimate(
            np.where(peak_is_identified(peaks, weights), peaks, np.nan), NOTABLE_SD, 0, NOTABLE_PEAK
        ),
    }
    keys = [*(group.key for group in together), *panel.zones.ids]
    names = [*(series_name(posterior, group) for group in together), *panel.zones.names]
    figures = pd.DataFrame(
        [
            (figure, *row)
            for figure, (values, _, notable) in parts.items()
            for row in zip(keys[-len(values) :], names[-len(values) :], values, notable, strict=True)
        ],
        columns=["figure", "zone", "name", "value", "notable"],
    )
    figures["quoted"] = figures["value"]
    quoted = [panel.measure.quoted(total[0][: len(together)]), quoted_by_zone(posterior, total[0][zones])]
    figures.loc[figures["figure"] == "total", "quoted"] = np.concatenate(quoted)
    ranking = summarise(totals[:, zones], {"zone": panel.zones.ids}, INTERVAL_QUANTILES, weights)
    ranking = ranking.assign(
        name=panel.zones.names, rank=ranks(total[0][zones]), p_worst=chance[0], quoted=quoted[1]
    )
    influence = shares[:, None] * np.hstack([contributions for _, contributions, _ in parts.values()])
    return Conclusions(figures, influence, ranking, worst, panel.measure)


def standard_error(influence: Array) -> Array:
    """From [draw, figure] to [figure]: √Σ influence², or over batches of draws if that is larger."""
    batches = np.add.reduceat(influence, np.arange(0, len(influence), _BATCH))
    return np.sqrt(np.maximum(np.sum(influence**2, axis=0), np.sum(batches**2, axis=0)))


def noise_multiples(figures: pd.DataFrame, draws: int, perturbations: int = 1) -> Array:
    """For each figure, the standard errors that noise alone should not reach (Bonferroni).

    The few figures for all zones together matter most, so they get half of the allowance.
    """
    overall = figures["zone"] == WHOLE_AREA.key
    comparisons = 2 * perturbations * np.where(overall, overall.sum(), (~overall).sum())
    return stats.t.isf(FALSE_ALARMS / 2 / comparisons, max(draws // _BATCH - 1, 1))


def format_figure(figure: str, value: float, measure: Measure) -> str:
    if figure == "total":
        return measure.figure(value, YEAR)
    return format_chance(value) if figure == "worst" and np.isfinite(value) else format_number(value)


def describe_change(figure: str, before: float, change: float) -> str:
    """Such as "+3.1%", "−8 points" or "5 days later"."""
    if figure == "worst":
        return f"{format_number(round(100 * change), signed=True)} points"
    if figure == "peak":
        days = max(1, round(abs(change) * 365 / YEAR))
        return f"{days} day{'s' * (days > 1)} {'later' if change > 0 else 'earlier'}"
    if before <= 0:
        return format_number(change, signed=True)
    return format_percent(change / before, signed=True)
