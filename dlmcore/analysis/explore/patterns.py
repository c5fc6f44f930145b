"""What the data shows before any model, as tables and as the sentences that lead them."""

from __future__ import annotations

import numpy as np
import pandas as pd
from scipy import stats

from dlmcore.analysis.overall import divide
from dlmcore.arrays import Floats
from dlmcore.panel import Panel
from dlmcore.windows import YEAR, Window
from dlmcore.wording import (
    MONTH_NAMES,
    capitalised,
    count_of,
    format_list,
    format_month,
    format_number,
    format_percent,
    format_span,
)
from dlmcore.zones import Group

FEWEST_PAIRS = 6  # of months a year apart, before a year is compared with the one before
SIGNIFICANCE = 0.05


def overview(panel: Panel) -> str:
    reporting = panel.observed.sum(axis=0) > 0
    span = format_span(panel.months[0], panel.months[-1])
    text = f"{count_of(len(panel.zones), 'zone')} over {count_of(len(panel.months), 'month')}, {span}"
    measure = panel.measure
    text += f": {measure.amount(format_number(np.nansum(panel.values)))}." if measure.adds_up else "."
    if missing := int((~panel.observed[:, reporting]).sum()):
        share = format_percent(max(missing / (len(panel.months) * reporting.sum()), 0.001))
        text += f" {count_of(missing, 'monthly value')} ({share}) {'is' if missing == 1 else 'are'} missing."
    if silent := [name for name, seen in zip(panel.zones.names, reporting, strict=True) if not seen]:
        text += f" {format_list(silent, 3)} {'has' if len(silent) == 1 else 'have'} no data."
    return text


def zone_table(panel: Panel) -> pd.DataFrame:
    frame = panel.to_frame()
    return pd.DataFrame(
        {
            "zone": panel.zones.ids,
            "name": panel.zones.names,
            "months_observed": frame.count(),
            "mean": frame.mean(),
            "mean_last_12_months": frame[Window.last_year(panel.months).covers(panel.months)].mean(),
            "lowest": frame.min(),
            "highest": frame.max(),
        }
    ).reset_index(drop=True)


def map_values(panel: Panel, last: pd.Period, window: int) -> tuple[pd.Series, tuple[float, float]]:
    """Each zone's mean over the `window` months to `last`, and the limits of the map's colours.

    The limits hold still from month to month, so that maps can be compared, and stretch for a rare extreme.
    """
    means = panel.to_frame().rolling(window, min_periods=1).mean()
    usual = means.iloc[window - 1 :].stack().quantile([0.02, 0.98])
    covered = pd.concat([usual, means.loc[last]])
    return means.loc[last], (covered.min(), covered.max())


def map_finding(panel: Panel, last: pd.Period, window: int) -> str:
    means = panel.to_frame().loc[:last].tail(window).mean().dropna()
    when = capitalised(Window(max(panel.months[0], last - window + 1), last).when)
    if means.empty:
        return f"{when} no zone has data."
    highest = [panel.zones.name(zone) for zone in means.index[means == means.max()]]
    if len(highest) == len(means):
        who = "every zone with data" if len(means) > 1 else highest[0]
        return f"{when}, {who} stood at {panel.measure.monthly_amount(means.max())}."
    measure, median = panel.measure, means.median()
    # A bare figure would be read in the unit of the one before it.
    usual = measure.monthly_amount(median) if measure.whole and 0 < median < 1 else format_number(median)
    return (
        f"{when}, {format_list(highest, 3)} {'was' if len(highest) == 1 else 'were'} highest, at "
        f"{panel.measure.monthly_amount(means.max())} against {usual} in the median zone."
    )


def series_finding(panel: Panel, series: pd.Series, subject: str) -> str:
    """The latest year against the one before, over the months that both have."""
    if series.isna().all():
        return f"{subject}: there is no data."
    last = series.last_valid_index()
    pairs = year_before(series.loc[Window.year_before(series.loc[:last].index).first :])
    if len(pairs) < FEWEST_PAIRS:
        average = panel.measure.monthly_amount(series.mean())
        return f"{subject} averaged {average}. There is too little to compare two years."
    now, before = pairs["value"].mean(), pairs["year_before"].mean()
    months = "" if len(pairs) == YEAR else f" (over the {len(pairs)} months that both years have)"
    if panel.measure.whole and max(now, before) < 1:
        latest, earlier = (format_number(pairs[column].sum()) for column in ("value", "year_before"))
        text = f"{subject} had {panel.measure.amount(latest)} in the year to {format_month(last)}"
        return f"{text}, against {earlier} a year before{months}.{_chance_remark(panel, pairs)}"
    if before <= 0 or now < 0:
        change = f"against {format_number(before)} a year before"
    elif abs(now / before - 1) < 0.005:
        change = "the same as a year before"
    else:
        change = (
            f"{format_percent(abs(now / before - 1))} {'above' if now > before else 'below'} a year before"
        )
    average = panel.measure.monthly_amount(now)
    text = f"{subject} averaged {average} in the year to {format_month(last)}, {change}{months}."
    return text + _chance_remark(panel, pairs)


def _chance_remark(panel: Panel, pairs: pd.DataFrame) -> str:
    """Two equal Poisson means: real counts vary at least this much, so the remark is never too lenient."""
    totals = pairs[["value", "year_before"]].sum().to_numpy()
    if panel.measure.adds_up and totals[0] != totals[1] and stats.chisquare(totals).pvalue > SIGNIFICANCE:
        return " Chance alone could do that."
    return ""


def year_before(series: pd.Series) -> pd.DataFrame:
    """Month, value and year_before, wherever both are known."""
    pairs = pd.DataFrame({"value": series, "year_before": series.shift(YEAR)}).dropna()
    return pairs.rename_axis("month").reset_index()


def year_before_finding(pairs: pd.DataFrame) -> str:
    if pairs.empty:
        return "No month can yet be set against the same month a year before."
    change = pairs["value"] - pairs["year_before"]
    gap, level = change.abs().mean(), pairs["value"].mean()
    share = f" ({format_percent(gap / level)})" if level > 0 and pairs["value"].min() >= 0 else ""
    latest = change.tail(YEAR)
    # Under one a month, the usual difference is a fraction of an event, and says nothing.
    is_sparse = 0 <= level < 1 and (pairs["value"] % 1 == 0).all()
    usual = f"A month differs from the same month a year before by {format_number(gap, 2)}{share} on average."
    return (
        f"{'Most months have too few to compare with the year before.' if is_sparse else usual} "
        f"Of the latest {count_of(len(latest), 'month')}, {(latest > 0).sum() or 'none'} rose "
        f"and {(latest < 0).sum() or 'none'} fell."
    )


def season_finding(series: pd.Series) -> str:
    """The highest and lowest calendar months, if a rank test tells the months apart at all."""
    departure = (series - series.rolling(YEAR + 1, center=True, min_periods=7).mean()).dropna()
    by_month = departure.groupby(departure.index.month)
    if len(by_month) < YEAR or by_month.size().min() < 2:
        return "It takes two full years to tell a season from chance."
    if np.ptp(departure) < 1e-9 * series.abs().max() or not series.any():
        return "Every month is the same."
    if stats.kruskal(*(values for _, values in by_month)).pvalue > SIGNIFICANCE:
        return "No month of the year stands out from chance in this series alone."
    usual = by_month.median()

    def named(month: int) -> str:
        share = divide(usual[month], series.mean()) if series.min() >= 0 else np.nan
        size = format_number(usual[month], 2, True) if np.isnan(share) else format_percent(share, True)
        return f"{MONTH_NAMES[month - 1]} ({size})"

    return f"The year usually peaks in {named(usual.idxmax())} and is lowest in {named(usual.idxmin())}."


def value_shares(panel: Panel, group: Group) -> pd.DataFrame:
    """A histogram: lower, upper, and the share of monthly values in each bin for all zones and the group."""
    everything = panel.values[panel.observed]
    if not everything.size:
        return pd.DataFrame(columns=["lower", "upper", "all_zones"])
    bins = int(np.clip(np.sqrt(everything.size), 5, 40))
    if np.array_equal(everything, everything.round()):
        width = np.ceil((np.ptp(everything) + 1) / bins)  # whole, or the bars would comb
        edges = everything.min() - 0.5 + width * np.arange(np.ptp(everything) // width + 2)
    else:
        edges = np.histogram_bin_edges(everything, bins)
    table = pd.DataFrame({"lower": edges[:-1], "upper": edges[1:]})
    table["all_zones"] = np.histogram(everything, edges)[0] / everything.size
    if not group.is_whole_area and len(own := _values_in(panel, group)):
        table["zone"] = np.histogram(own, edges)[0] / len(own)
    return table


def _values_in(panel: Panel, group: Group) -> Floats:
    return panel.values[panel.observed & group.mask(panel.zones)]


def spread_finding(panel: Panel, group: Group) -> str:
    values = _values_in(panel, group)
    group = panel.zones.group(panel.zones.ids) if len(panel.zones) == 1 else group
    where = "a zone" if group.is_whole_area else group.name if group.only_zone else f"a zone of {group.name}"
    if not values.size:
        return "There is no data." if group.is_whole_area else f"{group.name} has no data."
    low, middle, high = map(format_number, np.quantile(values, [0.05, 0.5, 0.95], method="inverted_cdf"))
    zeros = np.mean(values == 0)
    typical = f"has {panel.measure.amount(middle)}" if panel.measure.adds_up else f"is {middle}"
    spread = f"are {low}" if low == high else f"lie between {low} and {high}"
    return f"A typical month in {where} {typical}, and nine in ten {spread}." + (
        f" Zeros make up {format_percent(zeros)}." if zeros >= 0.01 else ""
    )
