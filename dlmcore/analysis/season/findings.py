"""What the season's tables say, in sentences worded to fit their uncertainty."""

from __future__ import annotations

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from dlmcore.analysis.findings import Finding
from dlmcore.analysis.season import tables as seasonality
from dlmcore.analysis.season.tables import circular_mean, nearest_turn, peak_is_identified
from dlmcore.analysis.summaries import INTERVAL_QUANTILES, draw_quantiles
from dlmcore.analysis.totals import as_named, has_level, independence_warning, status_of, status_reason
from dlmcore.arrays import Array
from dlmcore.windows import YEAR
from dlmcore.wording import (
    MONTH_NAMES,
    capitalised,
    format_change,
    format_list,
    format_number,
    format_percent,
    month_name,
    time_of_year,
)
from dlmcore.zones import WHOLE_AREA, Group

if TYPE_CHECKING:
    from dlmcore.model.posterior import Posterior

_SURE = 0.9  # months are named as the peak only if together they have this chance of holding it
_MOST_NAMED = 3
_FEWEST_FOR_A_SLOPE = 3
_CAMPAIGN, _WORTH_AIMING_AT = 3, 0.05  # months, and how far above the average they must be
_NO_ADVICE = Finding("This fit cannot say whether there is a time of year to act in.")
_ENDS = {"longitude": ("west", "east"), "latitude": ("south", "north")}


def peak_in_words(row: pd.Series | Mapping[Any, Any]) -> str:
    """For a row of `seasonality_table`."""
    if not row["peak_identified"]:
        return "cannot tell" if np.isfinite(row["peak_month"]) else "no season"
    low, high = time_of_year(row["peak_month_q2.5"]), time_of_year(row["peak_month_q97.5"])
    return time_of_year(row["peak_month"]) + (f" ({low} to {high})" if low != high else "")


def likely_months(chances: ArrayLike) -> list[int]:
    """The fewest months (0 is January) that very likely hold an extreme, or none if that takes too many."""
    chances = np.asarray(chances)
    order = np.argsort(-chances, kind="stable")
    months = sorted(order[: np.searchsorted(np.cumsum(chances[order]), _SURE) + 1].tolist())
    if len(months) > _MOST_NAMED:
        return []
    # Begin after the longest gap, so that December comes before January.
    start = int(np.argmax(np.diff([months[-1] - YEAR, *months])))
    return months[start:] + months[:start]


def season_finding(
    posterior: Posterior, group: Group = WHOLE_AREA, *, weights: ArrayLike | None = None
) -> Finding:
    """When in the year a group of zones is highest and lowest."""
    group = as_named(posterior, group)
    measure, share, where = posterior.panel.measure, seasonality.shares_make_sense(posterior), group.where
    zone = group.only_zone
    if status_of(posterior, zone) in ("constant", "no data") if zone else not has_level(posterior, group):
        return Finding(f"There is no season to show {where}.", status_reason(posterior, group))
    curve = seasonality.series_curve(posterior, group=group, share=share, weights=weights)
    wave = seasonality.first_wave(seasonality.curve_draws(posterior, group, share))
    peaks = np.angle(wave) * YEAR / (2 * np.pi)
    highest, lowest = likely_months(curve["chance_highest"]), likely_months(curve["chance_lowest"])
    subject = f"{capitalised(measure.subject)} {where}"
    sentences, overconfident = [], independence_warning(posterior, group)
    if overconfident:
        highest, lowest = [], []
    if highest:
        headline = f"{subject} {measure.agree('peak', 'peaks')} in {_either(highest)}."
        sentences.append("{} is {}.".format(*_departure(curve, highest, "chance_highest", share)))
    elif peak_is_identified(peaks, weights):
        # The wave's crest need not be the highest month, so it is not called the peak.
        crest = month_name(float(circular_mean(peaks, YEAR, weights)))
        headline = f"{subject} {measure.agree('are', 'is')} higher in the half of the year around {crest}."
        likeliest = MONTH_NAMES[int(curve["chance_highest"].argmax())]
        sentences.append(f"We cannot tell which single month is highest; {likeliest} is the likeliest.")
    else:
        headline = f"We cannot tell which month is highest {where}."
        sentences.append("No month stands clear of the others, given how much the data varies.")
    if lowest:
        month, departure = _departure(curve, lowest, "chance_lowest", share)
        which = f"; {month} is" if len(lowest) > 1 else ", at"
        sentences.append(f"The lowest month is {_either(lowest)}{which} {departure}.")
        if 1 in lowest and measure.adds_up:
            sentences.append("February's fewer days alone put it 7% below average.")
    if len(posterior.months) < 2 * YEAR:
        sentences.append("With under two years of data, a season is hard to tell from a passing change.")
    return Finding(headline, " ".join([*sentences, overconfident]).strip())


def time_to_act(posterior: Posterior, group: Group = WHOLE_AREA) -> Finding:
    """Whether any three months running have so much more than their share that a campaign should aim there.

    They are the busiest in the posterior mean, which is already drawn towards no season at all.
    """
    if not has_level(posterior, group) or not seasonality.shares_make_sense(posterior):
        return _NO_ADVICE
    shares = seasonality.curve_draws(posterior, group)
    if not np.isfinite(shares).all() or independence_warning(posterior, group):
        return _NO_ADVICE
    running = np.mean([np.roll(shares, -later, axis=1) for later in range(_CAMPAIGN)], axis=0)
    first = int(running.mean(axis=0).argmax())
    months = f"{MONTH_NAMES[first]} to {MONTH_NAMES[(first + _CAMPAIGN - 1) % YEAR]}"
    excess, (low, high) = running[:, first].mean(), np.quantile(running[:, first], [0.025, 0.975])
    size = (
        f"about {format_percent(round(excess, 2))} above the yearly average "
        f"(95% range {format_change(low)} to {format_change(high)})"
    )
    if high < _WORTH_AIMING_AT:
        return Finding("No time of year is worth singling out.", f"Even {months} is only {size}.")
    if low <= 0:
        detail = f"{months} looks the busiest, at {size}, but may be no busier than the rest."
        return Finding("We cannot tell whether any time of year is worth singling out.", detail)
    if excess < _WORTH_AIMING_AT:
        return Finding("Timing matters little.", f"The busiest three months, {months}, are only {size}.")
    return Finding(
        f"For a campaign or extra enforcement, {months} is the time.",
        f"Those months are {size}. That says when most happens, and not that action works better then.",
    )


def gradient_finding(
    posterior: Posterior, axis: str = "longitude", share: bool = True, *, weights: ArrayLike | None = None
) -> Finding:
    """Whether the wave's timing (the headline) and size (the detail) change from one side to the other.

    Each draw gets a straight line through its zones, and the line's rise over their span is summarised.
    """
    start, end = _ENDS[axis]
    season, place = posterior.season(), seasonality.positions(posterior, axis)
    fitted = np.equal(posterior.status, "fitted")
    if fitted.sum() < _FEWEST_FOR_A_SLOPE or np.ptp(place[fitted]) == 0:
        return Finding(f"There are too few zones with data to compare {start} with {end}.")
    timed = fitted & peak_is_identified(season.peak_month, weights)
    if timed.sum() < max(_FEWEST_FOR_A_SLOPE, fitted.sum() / 2) or np.ptp(place[timed]) == 0:
        timing = f"Too few zones have a clear peak to compare {start} with {end}."
    else:
        peaks = season.peak_month[:, timed]
        low, middle, high = _rise(
            nearest_turn(peaks, circular_mean(peaks.ravel(), YEAR)), place[timed], weights
        )
        timing = f"There is no clear trend from {start} to {end} in when the wave peaks."
        if low * high > 0:
            near, far = sorted((abs(low), abs(high)))
            timing = (
                f"The wave peaks about {_days(middle)} days {'later' if middle > 0 else 'earlier'} in the "
                f"{end} than in the {start} (95% range {_days(near)} to {_days(far)})."
            )
    sizes = np.abs(seasonality.first_wave(posterior.seasonal_share())) if share else season.amplitude
    low, middle, high = _rise(sizes[:, fitted], place[fitted], weights)
    size = f"There is no clear trend from {start} to {end} in the wave's size."
    if low * high > 0:
        scale, unit = (100, " percentage points") if share else (1, "")
        near, far = (format_number(scale * value, 2) for value in sorted((abs(low), abs(high))))
        size = (
            f"The wave is larger in the {end if middle > 0 else start}, by about "
            f"{format_number(scale * abs(middle), 2)}{unit} ({near} to {far})."
        )
    return Finding(timing, size)


def _rise(values: Array, place: Array, weights: ArrayLike | None) -> Array:
    """The quantiles of the least-squares slope of `values[draw, zone]` on `place[zone]`, times its span."""
    centred = place - place.mean()
    return draw_quantiles(values @ centred / (centred @ centred) * np.ptp(place), INTERVAL_QUANTILES, weights)


def _days(months: float) -> int:
    return round(abs(months) * 365.25 / YEAR)


def _either(months: list[int]) -> str:
    return format_list([MONTH_NAMES[month] for month in months], joined_by="or")


def _departure(curve: pd.DataFrame, months: list[int], chance: str, share: bool) -> tuple[str, str]:
    month = max(months, key=lambda index: curve[chance].iloc[index])
    middle, *ends = curve.iloc[month][["q50", "q2.5", "q97.5"]]
    size, low, high = (
        format_number(round(100 * value)) + "%" if share else format_number(value, 2)
        for value in (abs(middle), *sorted(np.sign(middle) * np.array(ends)))
    )
    way = "above" if middle > 0 else "below"
    return MONTH_NAMES[month], f"about {size} {way} the yearly average (95% range {low} to {high})"
