"""The season as tidy tables: the yearly wave's size and timing, and the curve month by month."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from dlmcore.analysis.overall import divide
from dlmcore.analysis.summaries import INTERVAL_QUANTILES, average, draw_quantiles, quantile_column, summarise
from dlmcore.analysis.totals import ids_at, one_series, with_zone_details, zone_columns
from dlmcore.arrays import Array
from dlmcore.windows import YEAR
from dlmcore.zones import WHOLE_AREA, Group

if TYPE_CHECKING:
    from dlmcore.model.posterior import Posterior

# The width in months of the peak's 95 % interval at which the wave's own 95 % region touches no wave at all.
WIDEST_KNOWN_PEAK = 3.5
CALENDAR = range(1, YEAR + 1)
MONTH_CIRCLE = ((YEAR + 1) / 2, YEAR)  # the middle and length of the range of a peak month


def circular_mean(values: Array, period: float, weights: ArrayLike | None = None) -> Array:
    """From [draw, ...] to [...]: arg(mean exp(2πi x / period)) · period / 2π, within half a period of 0."""
    angles = 2 * np.pi / period * values
    return (
        np.arctan2(average(np.sin(angles), weights), average(np.cos(angles), weights)) * period / (2 * np.pi)
    )


def nearest_turn(values: ArrayLike, centre: ArrayLike, period: float = YEAR) -> Array:
    """Each value moved by whole periods to lie within half a period of `centre`."""
    return np.asarray(centre) + (np.subtract(values, centre) + period / 2) % period - period / 2


def seasonality_table(
    posterior: Posterior, quantiles: Sequence[float] = INTERVAL_QUANTILES, *, weights: ArrayLike | None = None
) -> pd.DataFrame:
    """By zone, the first harmonic. Each quantity has its mean, then quantiles such as `phase_q2.5`.

    `amplitude` is in the data's units and `amplitude_share` a share of the zone's yearly mean. `phase`
    (radians) and `peak_month` (1 is mid-January) are summarised on the circle, so an interval may run
    past the end of the year: 11.2 to 13.1 is November to January. `peak_identified` is false where the
    data cannot tell when the wave peaks.

    Args:
        posterior: a fit, from `fit` or `load_run`.
        quantiles: probabilities, each giving a column: 0.025 gives `q2.5`.
        weights: one for each draw, to answer for other priors without a refit.

    Returns:
        A row for each zone, with the columns above, its longitude, latitude and status.

    Example:
        >>> dlmcore.seasonality_table(posterior)["peak_month"].round().tolist()  # simulated to peak in April
        [4.0, 4.0, 4.0]
    """
    zones, season = posterior.panel.zones, posterior.season()
    table = pd.DataFrame({"zone": list(zones.ids), "longitude": zones.longitude, "latitude": zones.latitude})
    parts = [
        summary_columns("amplitude", season.amplitude, quantiles, weights),
        summary_columns(
            "amplitude_share", np.abs(first_wave(posterior.seasonal_share())), quantiles, weights
        ),
        summary_columns("phase", season.phase, quantiles, weights, circle=(0, 2 * np.pi)),
        summary_columns("peak_month", season.peak_month, quantiles, weights, circle=MONTH_CIRCLE),
    ]
    table = pd.concat([table, *parts], axis=1)
    table["peak_identified"] = peak_is_identified(season.peak_month, weights)
    return with_zone_details(posterior, table)


def summary_columns(
    name: str,
    draws: Array,
    quantiles: Sequence[float],
    weights: ArrayLike | None = None,
    circle: tuple[float, float] | None = None,
) -> pd.DataFrame:
    """A row for each cell of `draws[draw, ...]`. `circle` is a circular range's middle and length."""
    draws = draws.reshape(len(draws), -1)
    if circle is None:
        mean = average(draws, weights)
    else:
        mean = nearest_turn(circular_mean(draws, circle[1], weights), *circle)
        draws = nearest_turn(draws, mean, circle[1])
    names = [f"{name}_{quantile_column(probability)}" for probability in quantiles]
    return pd.DataFrame(
        {name: mean} | dict(zip(names, draw_quantiles(draws, quantiles, weights), strict=True))
    )


def peak_is_identified(peak_months: Array, weights: ArrayLike | None = None) -> Array:
    """From [draw, ...] to [...]: whether the 95 % interval, taken on the circle, is short enough."""
    around = nearest_turn(peak_months, circular_mean(peak_months, YEAR, weights))
    low, high = draw_quantiles(around, (0.025, 0.975), weights)
    return high - low <= WIDEST_KNOWN_PEAK


def first_wave(curves: Array) -> Array:
    """From `curves[draw, 12, ...]` to [draw, ...]: (2/12) Σ_m curve_m · exp(2πi m / 12), with m from 1.

    Its modulus is the amplitude, and its angle 2π/12 times the peak month.
    """
    return np.tensordot(curves, np.exp(2j * np.pi / YEAR * np.array(CALENDAR)) * 2 / YEAR, (1, 0))


def curve_draws(posterior: Posterior, group: Group = WHOLE_AREA, share: bool = True) -> Array:
    """By (draw, January to December): the departure from the yearly mean of a group of zones."""
    if (zone := group.only_zone) is not None:
        curves = posterior.seasonal_share() if share else posterior.seasonal_curve()
        return curves[..., posterior.panel.zones.index(zone)]
    year = one_series(posterior, posterior.typical_year(), posterior.months, group)
    mean = year.mean(axis=1, keepdims=True)
    return divide(year, mean) - 1 if share else year - mean


def curve_table(
    posterior: Posterior,
    quantiles: Sequence[float] = INTERVAL_QUANTILES,
    *,
    zones: Sequence[str] | None = None,
    share: bool = True,
    weights: ArrayLike | None = None,
) -> pd.DataFrame:
    """calendar_month (1 to 12), zone, mean, sd, quantiles: the departure from the zone's yearly mean.

    It is a share of that mean, or with `share=False` in the data's units.
    """
    columns = zone_columns(posterior, zones)
    curves = posterior.seasonal_share() if share else posterior.seasonal_curve()
    axes = {"calendar_month": CALENDAR, "zone": ids_at(posterior, columns)}
    return with_zone_details(posterior, summarise(curves[..., columns], axes, quantiles, weights))


def series_curve(
    posterior: Posterior,
    quantiles: Sequence[float] = INTERVAL_QUANTILES,
    *,
    group: Group = WHOLE_AREA,
    share: bool = True,
    weights: ArrayLike | None = None,
) -> pd.DataFrame:
    """The same for a group of zones, with each month's `chance_highest` and `chance_lowest`."""
    draws = curve_draws(posterior, group, share)
    table = summarise(draws, {"calendar_month": CALENDAR}, quantiles, weights)
    for name, extreme in (("chance_highest", np.max), ("chance_lowest", np.min)):
        ties = draws == extreme(draws, axis=1, keepdims=True)
        shares = np.where(ties.any(axis=1, keepdims=True), ties, 1.0)
        table[name] = average(shares / shares.sum(axis=1, keepdims=True), weights)
    return table


def shares_make_sense(posterior: Posterior) -> bool:
    """Not where the values can be negative, such as differences."""
    return not (posterior.panel.values < 0).any()


def positions(posterior: Posterior, axis: str = "longitude") -> Array:
    """The zones' longitudes, unbroken across the date line, or their latitudes."""
    zones = posterior.panel.zones
    if axis == "latitude":
        return zones.latitude
    if np.ptp(zones.longitude) <= 180:
        return zones.longitude
    return nearest_turn(zones.longitude, circular_mean(zones.longitude, 360), 360)


def outermost_zones(posterior: Posterior, axis: str = "longitude") -> tuple[str, str]:
    """The most western and most eastern of the fitted zones, or the most southern and northern."""
    fitted = np.flatnonzero(np.equal(posterior.status, "fitted"))
    ordered = fitted[np.argsort(positions(posterior, axis)[fitted], kind="stable")]
    first, last = ids_at(posterior, [ordered[0], ordered[-1]])
    return first, last
