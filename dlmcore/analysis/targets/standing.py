"""Where a target stands, in figures."""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike
from scipy.optimize import brentq

from dlmcore.analysis.ranking import exceeds
from dlmcore.analysis.summaries import average, summarise
from dlmcore.analysis.targets.figures import Series, series_until, target_zones, years_in_reach, years_of
from dlmcore.analysis.targets.statement import Target
from dlmcore.analysis.totals import has_level, status_reason
from dlmcore.arrays import Array
from dlmcore.errors import InputError
from dlmcore.measures import Measure
from dlmcore.windows import YEAR, Window

if TYPE_CHECKING:
    from dlmcore.model.covariates import Assumption
    from dlmcore.model.posterior import Posterior

_CHANCE_SPREADS = 1.96


@dataclass(frozen=True, eq=False, repr=False)
class Standing:
    """All figures are for a year, in the target's own `measure`, and are means where any month is drawn.

    `by_year` has year, mean, sd and the quantiles; months_observed; whether any month is a `forecast`; the
    `path`; and `p_on_path`, the chance of being at or below it.
    """

    target: Target
    measure: Measure
    limit: float  # the figure to reach
    baseline: float  # where the path starts: the baseline, or without one the latest figure
    path_from: float  # when it starts; 2023.5 is the twelve months to June 2024
    judged_year: int  # the target's year, or the last that a forecast reaches
    chance: float  # of meeting the target; NaN if no forecast reaches it
    chance_on_path: float  # of being at or below the path in `judged_year`
    latest_window: Window  # the last months of the data, as many as the target averages
    latest: float  # NaN if the data is shorter than that
    path_now: float  # NaN until the path has left its baseline
    clear_of_path: bool  # the latest figure is further from it than chance explains
    fall_needed: float  # each year, from the last twelve months; NaN if none would do or the time is up
    by_year: pd.DataFrame

    @property
    def in_reach(self) -> bool:
        return self.judged_year == self.target.year

    @property
    def gap(self) -> float:
        """How far the latest figure is above the target."""
        return self.latest - self.limit

    @property
    def above_path(self) -> float:
        return self.latest - self.path_now

    @property
    def judged(self) -> pd.Series:
        return self.by_year.iloc[-1]

    @property
    def shortfall(self) -> float:
        """How far the outlook for `judged_year` is above the path, which ends at the target."""
        return float(self.judged["mean"] - self.judged["path"])

    @property
    def table(self) -> pd.DataFrame:
        """All in one row. `expected` and its range are for `judged_year`."""
        row = {"year": self.target.year, "limit": self.limit, "chance": self.chance}
        row |= {"expected": self.judged["mean"], "q2.5": self.judged["q2.5"], "q97.5": self.judged["q97.5"]}
        row |= {"baseline": self.baseline if self.target.baseline else math.nan}
        names = ("latest", "gap", "path_now", "above_path", "fall_needed", "judged_year", "chance_on_path")
        return pd.DataFrame([row | {name: getattr(self, name) for name in names}])


def check_target(posterior: Posterior, target: Target) -> None:
    """An InputError that says why, if this run cannot judge the target."""
    reach, whole = years_in_reach(posterior, target.years), years_in_reach(posterior)
    if not reach or target.year < reach[0]:
        raise InputError(
            f"The data has whole calendar years from {whole[0]}, so it cannot judge a target for "
            f"{target.window.name}."
        )
    if not has_level(posterior, target.group):
        raise InputError(status_reason(posterior, target.group))
    target_zones(posterior, target)
    window = target.baseline_window
    if window and target.baseline_value is None and not {window.first.year, window.last.year} <= set(whole):
        raise InputError(
            f"The baseline, {window.name}, is outside the years that the data and its forecast cover, "
            f"{whole[0]} to {whole[-1]}. Give the baseline's published figure, or choose other years."
        )
    if window and window.last.year >= whole[-1]:
        raise InputError(f"The baseline must end before {whole[-1]}, the last year that a forecast reaches.")


def target_series(
    posterior: Posterior, target: Target, covariates: Mapping[str, Assumption] | None = None
) -> Series:
    check_target(posterior, target)
    last = Window.calendar(min(target.year, years_in_reach(posterior)[-1])).last
    return series_until(posterior, target, last, covariates)


def standing_of(
    posterior: Posterior,
    target: Target,
    series: Series,
    weights: ArrayLike | None = None,
    prevented: Array | None = None,
) -> Standing:
    """Ending exactly on the target meets it. `prevented[draw, month]` lowers all but the baseline."""
    reach, end = years_in_reach(posterior, target.years), min(posterior.panel.months[-1], series.months[-1])
    now, latest_window = in_years(end), Window(end - target.years * YEAR + 1, end)
    latest = float(average(_figure_or_nan(series, latest_window), weights))
    start, path_from = _start_of_path(target, series, end, latest)
    limit = np.full(len(start), target.value) if target.reduction is None else (1 - target.reduction) * start

    def path(when: float) -> Array:
        if when >= target.year or path_from >= target.year:
            return limit
        return start + (limit - start) * max(when - path_from, 0) / (target.year - path_from)

    years = range(reach[0], min(target.year, reach[-1]) + 1)
    windows = [Window.calendar(year - target.years + 1, year) for year in years]
    outcome = series if prevented is None else series.less(prevented)
    figures = np.stack([outcome.figure(window) for window in windows], axis=1)
    paths = np.stack(
        [path(year) + (np.nan if year < min(path_from, target.year) else 0) for year in years], 1
    )
    ahead = ~series.complete & (series.months > posterior.months[-1])
    by_year = summarise(figures, {"year": years}, weights=weights).assign(
        months_observed=[int(series.complete[series.rows(window)].sum()) for window in windows],
        forecast=[bool(ahead[series.rows(window)].any()) for window in windows],
        path=average(paths, weights),
        p_on_path=average(1 - exceeds(figures, paths), weights),
    )
    on_path = float(by_year["p_on_path"].iloc[-1])
    path_now = float(average(path(now), weights)) if now > path_from else math.nan
    spread = series.noise / series.divisor(Window(end - YEAR + 1, end)) / math.sqrt(target.years)
    mean_limit = float(average(limit, weights))
    return Standing(
        target=target,
        measure=target.measure_in(posterior.panel),
        limit=mean_limit,
        baseline=float(average(start, weights)),
        path_from=path_from,
        judged_year=years[-1],
        chance=on_path if years[-1] == target.year else math.nan,
        chance_on_path=on_path,
        latest_window=latest_window,
        latest=latest,
        path_now=path_now,
        clear_of_path=bool(abs(latest - path_now) > _CHANCE_SPREADS * spread),
        fall_needed=_fall_needed(target, series, end, mean_limit, weights),
        by_year=by_year,
    )


def in_years(month: pd.Period) -> float:
    """The twelve months that end with `month`, on the scale where a calendar year is its own number."""
    return month.year - 1 + month.month / YEAR


def _figure_or_nan(series: Series, window: Window) -> Array:
    if window.first < series.months[0]:
        return np.full(len(series.values), np.nan)
    return series.figure(window)


def _start_of_path(target: Target, series: Series, end: pd.Period, latest: float) -> tuple[Array, float]:
    """By draw, and when."""
    draws = len(series.values)
    if (window := target.baseline_window) is not None:
        given = target.baseline_value
        return series.figure(window) if given is None else np.full(draws, given), window.last.year
    if math.isnan(latest):  # the data is shorter than the average, so its first value lies ahead
        end = series.months[0] + target.years * YEAR - 1
        latest = float(series.figure(Window(series.months[0], end)).mean())
    # A lucky year below the target must not make the path stricter than the target itself.
    return np.full(draws, max(latest, target.value or 0)), in_years(end)


def _fall_needed(
    target: Target, series: Series, end: pd.Period, limit: float, weights: ArrayLike | None
) -> float:
    """The f that just meets the target, if t years on the figure is (1 − f)^t of the last twelve months'.

    For one year that lies wholly ahead, f = 1 − (limit / latest)^(1 / t). It is 0 if no fall is needed.
    """
    latest = float(average(_figure_or_nan(series, Window(end - YEAR + 1, end)), weights))
    if target.window.last <= end or not latest >= 0:
        return math.nan
    past, years = series.months <= end, years_of(target.window)
    so_far = sum(
        float(average(series.values[:, rows].sum(axis=1), weights)) / series.divisor(year)
        for year in years
        if (rows := series.rows(year) & past).any()
    )
    left = np.array([np.mean(year.months > end) for year in years])
    times = np.maximum([year.last.year - in_years(end) for year in years], 0)

    def excess(fall: float) -> float:
        return (so_far + latest * float(left @ (1 - fall) ** times)) / target.years - limit

    if excess(0) <= 0:
        return 0.0
    return float(brentq(excess, 0, 1)) if excess(1) < 0 else math.nan
