"""Each zone's latest year against a baseline, with a verdict that allows for chance and for their number."""

from __future__ import annotations

from collections.abc import Sequence
from functools import lru_cache

import numpy as np
import pandas as pd

from dlmcore.analysis.explore.anomalies import Anomaly, find_anomalies
from dlmcore.analysis.groups.partition import Partition, Source, panel_of
from dlmcore.analysis.overall import divide
from dlmcore.analysis.record import noise, ratios
from dlmcore.analysis.record.allowance import shares_of_allowance
from dlmcore.analysis.record.baselines import baseline_window, recent_window
from dlmcore.analysis.record.noise import Noise
from dlmcore.analysis.record.ratios import Evidence
from dlmcore.arrays import Array, Floats, Mask
from dlmcore.panel import Panel
from dlmcore.windows import YEAR, Window
from dlmcore.zones import WHOLE_AREA, Group

FALSE_VERDICTS = 0.05  # of tables in which nothing changed, at most this share has any rise or fall
# Of that allowance: to the whole area, however it is divided, and to its zones. The rest is kept back, since
# far out in the tails real counts are a little wilder than their variance says.
AREA_SHARE, ZONES_SHARE = 0.2, 0.6
NOISE_MONTHS = 5 * YEAR
ALL_ZONES = "all zones"  # in the `zone` column


def change_table(
    source: Source,
    baseline: str | int | None = None,
    *,
    year: int | None = None,
    groups: Sequence[Group] = (),
) -> pd.DataFrame:
    """What happened in the last twelve months on record, or in a calendar `year`, against a baseline.

    No model is used. The columns are:

    recent, baseline    the total of counts or the mean of rates; of several years, a year's average
    ratio, q2.5, q97.5  recent over baseline, and the 95 % range of the underlying ratio, for this row alone
    verdict, p_chance   rise, fall or unclear; the p-value behind it, adjusted for the number of rows
    against_rest        higher, lower or unclear: its change beside `rest_ratio`, that of all other zones
    months              how many calendar months were compared: only those on record in both periods count
    recorded            the recent period's figure over all its months on record
    earlier             the same months in the year before the baseline
    lone_peak           whether one month towers over the rest; a verdict must also hold without it

    Args:
        source: a panel, or a posterior for its panel.
        baseline: the year before, unless it is "3y" (the three years before), 2019 or "2017-2019".
        year: a calendar year to judge, in place of the last twelve months.
        groups: each takes the place of its zones.

    Returns:
        A row for each zone, and a last one, "all zones". Its `attrs` give the two windows.

    Example:
        >>> table = dlmcore.change_table(panel, baseline="2018-2019")
        >>> table["zone"].iloc[-1], table.attrs["baseline"].span
        ('all zones', 'January 2018 to December 2019')
    """
    panel = panel_of(source)
    recent = recent_window(panel.months, year)
    return _compare(
        panel, Partition(panel.zones, groups), recent, baseline_window(panel.months, recent, baseline)
    )


def year_table(source: Source, *, groups: Sequence[Group] = ()) -> pd.DataFrame:
    """The rows of `change_table` for every calendar year, each against the year before.

    Args:
        source, groups: as in `change_table`.

    Returns:
        A row for each zone and year. `recorded` is the year's figure, and `months_recorded` says how much of
        the year that is. Each year's verdicts have their own allowance for chance.

    Example:
        >>> dlmcore.year_table(panel).query("zone == 'all zones'")["year"].tolist()
        [2018, 2019, 2020, 2021]
    """
    panel = panel_of(source)
    parts, tables = Partition(panel.zones, groups), []
    for year in range(panel.months[0].year, panel.months[-1].year + 1):
        window = Window.calendar(year)
        table = _compare(panel, parts, window, baseline_window(panel.months, window))
        seen = _rows(parts, panel.observed[window.covers(panel.months)].astype(float)) > 0
        table.attrs = {}
        tables.append(table.assign(year=year, months_recorded=seen.sum(axis=0)))
    table = pd.concat(tables).sort_index(kind="stable").reset_index(drop=True)
    first = ["zone", "year", "recorded", "months_recorded"]
    return table[first + [column for column in table if column not in first]]


@lru_cache(maxsize=16)
def odd_spells(panel: Panel) -> list[Anomaly]:
    """Dips, steps and an incomplete end, in the area as a whole.

    A lockdown that is lost in the noise of a rare measure is plain in the commonest, so its dips count too.
    """
    spells = find_anomalies(panel)
    commonest = max(panel.related, key=lambda key: np.nansum(panel.related[key]), default="")
    if commonest and np.nansum(panel.related[commonest]) > np.nansum(panel.values):
        known = {month for spell in spells for month in spell.months}
        others = find_anomalies(panel.with_measure(commonest))
        spells += [spell for spell in others if spell.kind != "step" and known.isdisjoint(spell.months)]
    return spells


class _Periods:
    """Values by (month, zone) in a recent year and its baseline, like month with like."""

    def __init__(self, values: Floats, record: pd.PeriodIndex, recent: Window, baseline: Window) -> None:
        def cells(window: Window) -> Floats:
            rows = window.months.asi8 - record[0].ordinal
            inside = (rows >= 0) & (rows < len(record))
            found = np.where(inside[:, None], values[np.where(inside, rows, 0)], np.nan)
            return np.roll(found.reshape(-1, YEAR, values.shape[1]), window.first.month - 1, axis=1)

        [self.recorded], before = cells(recent), cells(baseline)
        years = np.sum(~np.isnan(before), axis=0)
        self.compared: Mask = ~np.isnan(self.recorded) & (years > 0)
        self.years = years * self.compared
        self.recent = np.where(self.compared, self.recorded, 0)
        self.baseline = np.where(self.compared, divide(np.nansum(before, axis=0), years), 0)
        [earlier] = cells(Window(baseline.first - YEAR, baseline.first - 1))
        self.earlier = np.where(self.compared, earlier, 0)


def _rows(parts: Partition, values: Array) -> Floats:
    """Sums from [..., zone] to [..., row]: each part, and then all."""
    return np.concatenate([parts.add(values), values.sum(axis=-1, keepdims=True)], axis=-1)


def _figure(panel: Panel, parts: Partition, values: Floats, known: Mask) -> Floats:
    total, cells = (_rows(parts, each.sum(axis=0)) for each in (np.where(known, values, 0), 1.0 * known))
    return np.where(cells > 0, divide(total, panel.measure.divisor(cells)), np.nan)


def _compare(panel: Panel, parts: Partition, recent: Window, baseline: Window) -> pd.DataFrame:
    periods = _Periods(panel.values, panel.months, recent, baseline)
    now, before, earlier = (
        _figure(panel, parts, values, periods.compared)
        for values in (periods.recent, periods.baseline, periods.earlier)
    )
    cells = _rows(parts, 1.0 * periods.compared)
    months = np.sum(cells > 0, axis=0)
    # Where a baseline of several years has gaps, its months rest on different numbers of them.
    years = np.nan_to_num(divide(cells.sum(axis=0), _rows(parts, _inverse(periods.years).sum(axis=0))), nan=1)
    ordinary = _ordinary_months(panel, recent)
    if panel.measure.adds_up:
        trimmed = noise.without_lone_peaks(panel.values)
        calm = _Periods(trimmed, panel.months, recent, baseline)
        spread = _count_noise(parts, np.where(ordinary[:, None], trimmed, np.nan))
        evidence, apart = _count_evidence(parts, periods, years, spread)
        calm_evidence, calm_apart = _count_evidence(parts, calm, years, spread)
        evidence, apart = evidence.agreeing_with(calm_evidence), apart.agreeing_with(calm_apart)
        cut = periods.recent - calm.recent + periods.baseline - calm.baseline
        lone_peak = _rows(parts, cut.sum(axis=0)) > np.sqrt(now + before)
        apart_from = ordinary & ~recent.covers(panel.months) & ~baseline.covers(panel.months)
        sizes = shares_of_allowance(
            parts.add((calm.recent + calm.years * calm.baseline).sum(axis=0)),
            parts.add(np.nansum(trimmed[apart_from], axis=0)),
            Noise(spread.size[:-1], spread.freedom[:-1]),
        )
    else:
        values = np.where(ordinary[:, None], panel.values, np.nan)
        evidence, apart = _rate_evidence(parts, values, periods, (now, before), months, years)
        lone_peak, sizes = np.zeros(len(now), bool), 1.0 * (months[:-1] > 0)

    shares = np.nan_to_num(divide(sizes, sizes.sum())) * ZONES_SHARE
    weights = np.append(shares, AREA_SHARE)
    if np.count_nonzero(months[:-1]) == 1:
        weights = np.append(months[:-1] > 0, 1.0)
    chance = np.where(months > 0, _adjusted(evidence.chance, weights), np.nan)
    rest = [_rows(parts, each.sum(axis=0)) for each in (periods.recent, periods.baseline)]
    rest_now, rest_before = (each[-1] - each[:-1] for each in rest)
    sides = _verdicts(_adjusted(apart.chance, shares), apart.direction, "higher", "lower")
    table = pd.DataFrame(
        {
            "zone": [*parts.ids, ALL_ZONES],
            "recent": now,
            "baseline": before,
            "ratio": divide(now, before),
            "q2.5": np.where(months > 0, evidence.low, np.nan),
            "q97.5": np.where(months > 0, evidence.high, np.nan),
            "verdict": _verdicts(chance, evidence.direction, "rise", "fall"),
            "p_chance": chance,
            "against_rest": [*sides, ""],
            "rest_ratio": [*divide(rest_now, rest_before), np.nan],
            "months": months,
            "recorded": _figure(panel, parts, periods.recorded, ~np.isnan(periods.recorded)),
            "earlier": earlier,
            "lone_peak": lone_peak,
            "name": [*parts.names, WHOLE_AREA.name],
        }
    )
    table.attrs = {"recent": recent, "baseline": baseline}
    return table


def _inverse(counts: Floats) -> Floats:
    return np.nan_to_num(divide(1, counts))


def _adjusted(chance: Floats, weights: Floats) -> Floats:
    """Bonferroni's adjustment, with weights that add up to at most 1."""
    return np.minimum(np.where(weights > 0, divide(chance, weights), chance + 1), 1)


def _verdicts(chance: Floats, direction: Floats, up: str, down: str) -> list[str]:
    return np.where(chance <= FALSE_VERDICTS, np.where(direction > 0, up, down), "unclear").tolist()


def _ordinary_months(panel: Panel, recent: Window) -> Mask:
    """The months that chance is judged by: five years around the recent one, less any lockdown."""
    last = max(min(recent.last, panel.months[-1]), panel.months[0] + NOISE_MONTHS - 1)
    odd = [pd.Period(month) for spell in odd_spells(panel) for month in spell.months]
    return Window(last - NOISE_MONTHS + 1, last).covers(panel.months) & ~panel.months.isin(odd)


def _steps(parts: Partition, values: Floats) -> tuple[Floats, Floats, Floats]:
    """By (step, row), the sums in each month and the next over the zones seen in both, and their number."""
    [months] = np.nonzero(~np.isnan(values).all(axis=1))
    values = values[months[0] : months[-1] + 1] if len(months) else values[:1]
    both = ~np.isnan(values[:-1] + values[1:])
    first, second = (_rows(parts, np.where(both, each, 0)) for each in (values[:-1], values[1:]))
    return first, second, _rows(parts, 1.0 * both)


def _count_noise(parts: Partition, counts: Floats) -> Noise:
    first, second, zones = _steps(parts, counts)
    own = noise.count_noise(first, second)
    means = np.nan_to_num(divide((first + second).sum(axis=0) / 2, np.sum(zones > 0, axis=0)))[:-1]
    each = noise.pooled(Noise(own.size[:-1], own.freedom[:-1]), means)
    # The area has all its zones' noise, and also that of the good and bad months which they share.
    least = np.average(each.size, weights=means) if means.any() else 1.0
    return Noise(np.append(each.size, np.fmax(own.size[-1], least)), np.append(each.freedom, own.freedom[-1]))


def _count_evidence(
    parts: Partition, periods: _Periods, years: Floats, spread: Noise
) -> tuple[Evidence, ...]:
    now, before = (_rows(parts, each.sum(axis=0)) for each in (periods.recent, periods.baseline))
    each = Noise(spread.size[:-1], spread.freedom[:-1])
    return (
        ratios.compare_counts(now, years * before, years, spread),
        ratios.compare_with_rest(now[:-1], years.min() * before[:-1], each),
    )


def _rate_evidence(
    parts: Partition,
    values: Floats,
    periods: _Periods,
    means: Sequence[Floats],
    months: Floats,
    years: Floats,
) -> tuple[Evidence, Evidence]:
    first, second, zones = _steps(parts, values)
    steps = divide(second - first, zones)
    now, before = means
    evidence = ratios.compare_rates(now, before, months, years, noise.rate_noise(steps))

    # Against the rest: the row's series less theirs, scaled to its level so that a like share is no change.
    def of_rest(sums: Floats, counts: Floats) -> Floats:
        return divide(sums[..., -1:] - sums, counts[..., -1:] - counts)

    cells = _rows(parts, periods.compared.sum(axis=0).astype(float))
    rest_now, rest_before = (
        of_rest(_rows(parts, each.sum(axis=0)), cells) for each in (periods.recent, periods.baseline)
    )
    scale = divide(now + before, rest_now + rest_before)
    scale = np.where(scale > 0, scale, 1)
    gaps = noise.rate_noise(steps - scale * of_rest(second - first, zones))
    apart = ratios.compare_rates(now, before + scale * (rest_now - rest_before), months, years, gaps)
    return evidence, Evidence(*(part[:-1] for part in apart))
