"""Forecasts as tidy tables: month by month, and over the whole horizon against the latest year."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from dlmcore.analysis.findings import LIKELY, SURE, Finding
from dlmcore.analysis.groups.partition import Partition
from dlmcore.analysis.overall import divide, shown_measure
from dlmcore.analysis.summaries import FAN_QUANTILES, INTERVAL_QUANTILES, average, summarise
from dlmcore.analysis.totals import (
    as_named,
    counted_zones,
    exposure_of,
    has_level,
    ids_at,
    independence_warning,
    members_of,
    observed_in,
    one_series,
    quoted_by_zone,
    status_reason,
    with_zone_details,
    zone_columns,
)
from dlmcore.arrays import Array
from dlmcore.measures import HANDFUL, Measure
from dlmcore.windows import YEAR, Window
from dlmcore.wording import (
    capitalised,
    format_chance,
    format_change,
    format_list,
    format_month,
    format_number,
)
from dlmcore.zones import WHOLE_AREA, Group

if TYPE_CHECKING:
    from dlmcore.model.covariates import Assumption
    from dlmcore.model.posterior import Posterior

    Assumptions = Mapping[str, Assumption] | None


_LIKELIHOODS = ((SURE, "very likely"), (LIKELY, "likely"))
_DIRECTIONS = (("rise", "chance_higher"), ("fall", "chance_lower"))
_NOTABLE_TIE = 0.1
_STALE_MONTHS = 3  # a zone silent for longer than this is said to have stopped


class History(NamedTuple):
    """One series' past, in the tables that `forecast_chart` takes."""

    observed: pd.DataFrame  # month, observed; NaN where the fit saw nothing
    gaps: pd.DataFrame  # month, mean, quantiles: estimated, wholly or (for a total) in part
    left_out: pd.DataFrame
    held_out: pd.DataFrame


def forecast_table(
    posterior: Posterior,
    horizon: int = YEAR,
    quantiles: Sequence[float] = FAN_QUANTILES,
    *,
    zones: Sequence[str] | None = None,
    covariates: Assumptions = None,
    weights: ArrayLike | None = None,
    per_exposure: bool = False,
) -> pd.DataFrame:
    """Each zone's forecast, month by month.

    Args:
        posterior: a fit, from `fit` or `load_run`.
        horizon: months ahead, up to 120.
        quantiles: probabilities, each giving a column: 0.025 gives `q2.5`.
        zones: ids or names; all by default.
        covariates: an `Assumption` for each covariate's future, by name.
        weights: one for each draw, to answer for other priors without a refit.
        per_exposure: whether to divide by the panel's exposure.

    Returns:
        A row for each month and zone: month, zone, mean, sd, the quantiles, observed (in held-out
        months) and status.

    Example:
        >>> table = dlmcore.forecast_table(posterior, horizon=3, quantiles=[0.05, 0.95], zones=["North"])
        >>> table["month"].astype(str).tolist()
        ['2022-01', '2022-02', '2022-03']
        >>> bool(table["mean"].between(table["q5"], table["q95"]).all())
        True
    """
    columns, draws = zone_columns(posterior, zones), posterior.forecast(horizon, covariates)
    months = posterior.forecast_months(horizon)
    divisor = exposure_of(posterior, months)[:, columns] if per_exposure else 1.0
    axes = {"month": months, "zone": ids_at(posterior, columns)}
    table = summarise(draws[..., columns] / divisor, axes, quantiles, weights)
    table["observed"] = (observed_in(posterior, months)[:, columns] / divisor).ravel()
    return with_zone_details(posterior, table)


def series_forecast(
    posterior: Posterior,
    horizon: int = YEAR,
    quantiles: Sequence[float] = FAN_QUANTILES,
    *,
    group: Group = WHOLE_AREA,
    covariates: Assumptions = None,
    weights: ArrayLike | None = None,
    per_exposure: bool = False,
) -> pd.DataFrame:
    """A group's series (see `one_series`): month, mean, sd, the quantiles and observed."""
    draws, months = posterior.forecast(horizon, covariates), posterior.forecast_months(horizon)
    series = one_series(posterior, draws, months, group, per_exposure)
    observed = one_series(posterior, observed_in(posterior, months), months, group, per_exposure)
    return summarise(series, {"month": months}, quantiles, weights).assign(observed=observed)


def history(posterior: Posterior, group: Group = WHOLE_AREA, per_exposure: bool = False) -> History:
    months, later = posterior.months, posterior.panel.months[len(posterior.months) :]

    def series(values: Array, when: pd.PeriodIndex) -> pd.DataFrame:
        return pd.DataFrame(
            {"month": when, "observed": one_series(posterior, values, when, group, per_exposure)}
        )

    values = observed_in(posterior, months)
    observed = series(np.where(posterior.used, values, np.nan), months)
    unseen = observed["observed"].isna().to_numpy()
    draws = np.empty((1, 0))
    if unseen.any():
        draws = one_series(posterior, posterior.completed()[:, unseen], months[unseen], group, per_exposure)
    gaps = summarise(draws, {"month": months[unseen]}, INTERVAL_QUANTILES)
    held_out = series(observed_in(posterior, later), later).dropna()
    return History(observed, gaps, series(values, months)[unseen].dropna(), held_out)


def outlook_table(
    posterior: Posterior,
    horizon: int = YEAR,
    quantiles: Sequence[float] = FAN_QUANTILES,
    *,
    covariates: Assumptions = None,
    weights: ArrayLike | None = None,
    per_exposure: bool = False,
) -> pd.DataFrame:
    """By zone, the whole horizon as one figure: the sum of counts, or the mean of rates.

    `previous` is the same calendar months of the last fitted year, of which `previous_estimated` were
    not seen and are estimates; it is NaN if none was seen. `change` is the median's share above it;
    `chance_higher` and `chance_lower` are strict, so with whole numbers they can add up to less than 1.
    `quoted` and `quoted_change` are the mean and its change, as pages and papers give them.
    """
    future, past = posterior.forecast_months(horizon), _same_months_last_year(posterior, horizon)
    draws, before = posterior.forecast(horizon, covariates), _completed_in(posterior, past)
    if per_exposure:
        draws, before = draws / exposure_of(posterior, future), before / exposure_of(posterior, past)
    unseen = np.isnan(_seen_in(posterior, past))
    # With no month on record, a "last year" would be the model's own guess passed off as data.
    before = np.where(unseen.all(axis=0), np.nan, before)
    table = _against_last_year(posterior, draws, before, quantiles, weights)
    table.insert(0, "zone", list(posterior.panel.zones.ids))
    table["previous_estimated"] = unseen.sum(axis=0)
    quoted = quoted_by_zone(posterior, table["mean"].to_numpy(), per_exposure)
    changes = list(map(shown_measure(posterior.panel, per_exposure).change, quoted, table["previous"]))
    return with_zone_details(posterior, table).assign(quoted=quoted, quoted_change=changes)


def series_outlook(
    posterior: Posterior,
    horizon: int = YEAR,
    *,
    group: Group = WHOLE_AREA,
    covariates: Assumptions = None,
    weights: ArrayLike | None = None,
    per_exposure: bool = False,
    among: Sequence[Group] = (),
) -> pd.Series:
    """A row of `outlook_table` for a group of zones. `among` are the groups whose figures must add up."""
    future, past = posterior.forecast_months(horizon), _same_months_last_year(posterior, horizon)
    draws = one_series(posterior, posterior.forecast(horizon, covariates), future, group, per_exposure)
    before = one_series(posterior, _completed_in(posterior, past), past, group, per_exposure)
    seen = one_series(posterior, _seen_in(posterior, past), past, group, per_exposure)
    unseen = np.isnan(_seen_in(posterior, past)[:, members_of(posterior, group)])
    if not group.is_whole_area and unseen.all():
        before = np.full(before.shape, np.nan)
    table = _against_last_year(posterior, draws[..., None], before[..., None], FAN_QUANTILES, weights)
    quoted = shown_measure(posterior.panel, per_exposure).quoted(table["mean"].to_numpy())[0]
    if not (group.is_whole_area or per_exposure):
        means = average(posterior.panel.measure.combine(posterior.forecast(horizon, covariates), 1), weights)
        quoted = _quoted_part(posterior, means, group, among, quoted)
    return table.assign(previous_estimated=np.isnan(seen).sum(), quoted=quoted).iloc[0]


def _quoted_part(
    posterior: Posterior, means: Array, group: Group, among: Sequence[Group], alone: float
) -> float:
    """As in a table of the zones, or of `among` and the zones in none of them."""
    zones, measure = posterior.panel.zones, posterior.panel.measure
    if group.only_zone is not None and not (among and all(group.only_zone not in each.ids for each in among)):
        return quoted_by_zone(posterior, means)[zones.index(group.only_zone)]
    parts, counted = Partition(zones, among), counted_zones(posterior)
    part = parts.part[zones.index(group.ids[0])]
    if not measure.whole or not np.array_equal(parts.part == part, group.mask(zones)):
        return alone
    totals = parts.add(np.where(counted, means, 0.0))
    return measure.apportioned(totals)[part] if totals[part] else alone


def forecast_finding(
    posterior: Posterior,
    horizon: int = YEAR,
    *,
    group: Group = WHOLE_AREA,
    covariates: Assumptions = None,
    weights: ArrayLike | None = None,
    per_exposure: bool = False,
    among: Sequence[Group] = (),
) -> Finding:
    """What to expect over the horizon, and whether that is more or less than last year."""
    group = as_named(posterior, group)
    if not has_level(posterior, group):
        return Finding(f"There is no forecast for {group.name}.", status_reason(posterior, group))
    row = series_outlook(
        posterior,
        horizon,
        group=group,
        covariates=covariates,
        weights=weights,
        per_exposure=per_exposure,
        among=among,
    )
    if np.isnan(row["q50"]):
        return Finding("There is no rate to forecast here.", "The study has no exposure for this zone.")
    measure, window = shown_measure(posterior.panel, per_exposure), Window.ahead(posterior.months, horizon)
    low, high = (measure.estimate(row[end]) for end in ("q2.5", "q97.5"))
    headline = f"Expect {measure.expectation(row, horizon)} {group.where}"
    if measure.is_rare(row["mean"]):
        # How often is no amount for the window, so the window goes with the range.
        sentences = [f"{capitalised(window.when)} the 95% range is {low} to {high}."]
    else:
        headline, sentences = f"{headline} {window.when}", [f"The 95% range is {low} to {high}."]
    if group.is_whole_area or posterior.used[:, group.mask(posterior.panel.zones)].any():
        sentences += [_comparison(row, horizon, measure), _stopped(posterior, group)]
    sentences.append(independence_warning(posterior, group))
    return Finding(f"{headline}.", " ".join(filter(None, sentences)))


def too_few_to_compare(outlook: pd.DataFrame, measure: Measure) -> pd.Series:
    """By row of an `outlook_table`. After three deaths in a year, fewer is all but sure, and no trend."""
    return (outlook[["mean", "previous"]].max(axis=1) < HANDFUL) & measure.whole


def zones_finding(posterior: Posterior, outlook: pd.DataFrame, per_exposure: bool = False) -> Finding:
    """From an `outlook_table`: the zones whose direction against the latest year is all but certain."""
    fitted, sentences = outlook[outlook["status"] == "fitted"].dropna(subset="previous"), []
    if fitted.empty:
        return Finding("There is no full year of data to compare with.")
    fitted = fitted[~too_few_to_compare(fitted, shown_measure(posterior.panel, per_exposure))]
    if fitted.empty:
        return Finding("No zone has enough in a year to say whether it is heading up or down.")
    name_of = dict(zip(posterior.panel.zones.ids, posterior.panel.zones.names, strict=True))

    def likeliest(chance: str, least: float) -> str:
        rows = fitted[fitted[chance] >= least].sort_values(chance, ascending=False, kind="stable")
        return format_list([name_of[zone] for zone in rows["zone"]])

    for word, chance in _DIRECTIONS:
        if names := likeliest(chance, SURE):
            sentences.append(f"A {word} on the latest year is very likely in {names}.")
    if not sentences:
        likely = [
            f"A {word} is likely ({LIKELY:.0%} or more) in {names}."
            for word, chance in _DIRECTIONS
            if (names := likeliest(chance, LIKELY))
        ]
        return Finding("No zone is clearly heading up or down on the latest year.", " ".join(likely))
    return Finding(" ".join(sentences), "That may be only a return to normal after an odd year.")


def held_out_sentence(table: pd.DataFrame) -> str:
    """How a forecast table's 95 % band did on the held-out values in it; empty if there are none."""
    known = table.dropna(subset=["observed", "q2.5"])
    if known.empty:
        return ""
    inside = int(known["observed"].between(known["q2.5"], known["q97.5"]).sum())
    return f"The 95% band holds {inside:,} of the {len(known):,} held-out values, which the fit did not see."


def _comparison(row: pd.Series, horizon: int, measure: Measure) -> str:
    if np.isnan(row["previous"]):
        return ""
    estimated = row["previous_estimated"]
    previous = format_number(round(row["previous"]) if measure.whole else row["previous"])
    base = "the same months a year before" if horizon > 1 else "the same month a year before"
    base = "a repeat of the latest year" if horizon > YEAR else base
    base += f" ({previous}{', partly estimated' if estimated else ''})"
    for way in ("higher", "lower"):
        for least, words in _LIKELIHOODS:
            if row[f"chance_{way}"] >= least:
                change = measure.change(row["quoted"], row["previous"])
                size = f", by about {format_change(abs(change)).lstrip('+')}" if abs(change) > 0.005 else ""
                chance = format_chance(row[f"chance_{way}"])
                return f"That is {words} ({chance}) to be {way} than {base}{size}."
    if row["chance_higher"] == row["chance_lower"] == 0:
        return f"That is no change from {base}."
    # With a handful, the same figure again is a large part of the chance.
    same = 1 - row["chance_higher"] - row["chance_lower"]
    tie = f", and of the same figure {format_chance(same)}" if same >= _NOTABLE_TIE else ""
    return (
        f"We cannot tell whether that will be up or down on {base}: the chance of a rise is "
        f"{format_chance(row['chance_higher'])}{tie}."
    )


def _stopped(posterior: Posterior, group: Group) -> str:
    used = posterior.used[:, group.mask(posterior.panel.zones)]
    silent = np.where(used.any(axis=0), used[::-1].argmax(axis=0), 0)
    if group.only_zone is None:
        count = int((silent > _STALE_MONTHS).sum())
        words = "1 zone whose data ends" if count == 1 else f"{count:,} zones whose data ends"
        return f"It includes {words} early." if count else ""
    months = int(silent[0])
    if months <= _STALE_MONTHS:
        return ""
    return f"This zone's data ends in {format_month(posterior.months[-1] - months)}, which widens the range."


def _same_months_last_year(posterior: Posterior, horizon: int) -> pd.PeriodIndex:
    return Window.last_year(posterior.months).same_months_as(Window.ahead(posterior.months, horizon))


def _seen_in(posterior: Posterior, months: pd.PeriodIndex) -> Array:
    rows = posterior.months.get_indexer(months)
    return np.where(posterior.used[rows] & (rows >= 0)[:, None], posterior.panel.values[rows], np.nan)


def _completed_in(posterior: Posterior, months: pd.PeriodIndex) -> Array:
    """By (draw, month, zone), with a single draw where nothing is missing; NaN before the data begins."""
    seen, rows = _seen_in(posterior, months), posterior.months.get_indexer(months)
    if (rows < 0).any() or not np.isnan(seen).any():
        return seen[None]
    return posterior.completed()[:, rows]


def _against_last_year(
    posterior: Posterior, draws: Array, before: Array, quantiles: Sequence[float], weights: ArrayLike | None
) -> pd.DataFrame:
    """`draws` and `before` are [draw, month, series]; the table has a row for each series."""
    combine = posterior.panel.measure.combine
    ahead, before = combine(draws, axis=1), combine(before, axis=1)
    before, axes = np.broadcast_to(before, ahead.shape), {"row": range(ahead.shape[1])}
    table = summarise(ahead, axes, quantiles, weights).drop(columns="row")
    table["previous"] = average(before, weights)
    median = summarise(ahead, axes, (0.5,), weights)["q50"]
    table["change"] = divide(median, table["previous"]) - 1
    # A constant zone's draws differ from its data by rounding alone.
    difference = np.where(np.isclose(ahead, before, rtol=1e-6, atol=0), 0, ahead - before)
    for name, happens in (("chance_higher", difference > 0), ("chance_lower", difference < 0)):
        table[name] = average(np.where(np.isnan(difference), np.nan, happens), weights)
    return table
