"""Months that the analyst may want to leave out or mark, found from the data alone.

Each month of all zones together is set against its neighbours and the same month of other years, so a dip
that comes every year is a season and not an anomaly. These are suggestions: nothing here changes a fit.
"""

from __future__ import annotations

from dataclasses import dataclass
from typing import Literal

import numpy as np
import pandas as pd
from scipy import stats

from dlmcore.analysis.overall import divide, filled_in, overall_series
from dlmcore.arrays import Floats
from dlmcore.panel import Panel
from dlmcore.windows import YEAR
from dlmcore.wording import consecutive_runs, format_month, format_percent, format_span

FEWEST_MONTHS = 2 * YEAR  # with fewer, a dip cannot be told from a season
TREND_WINDOW = 19  # months; its median passes over a dip of up to nine and keeps a step sharp
STEP_WINDOW = YEAR  # months on each side of a step
SHORTEST_LEVEL = 6  # months that a level must hold to count as lasting
LONGEST_SEARCH = 600  # months; an older step has no bearing on a forecast
# Those tried: the variance of the level's monthly move, over that of the noise.
SIGNAL_TO_NOISE = (0, 0.003, 0.01, 0.03, 0.1, 0.3, 1, 3, 10, 100)
# How rare a finding must be in a series with nothing odd, over all the months tried.
FALSE_ALARM = 0.005
SMALLEST_DIP, SMALLEST_STEP = 0.2, 0.12  # smaller ones do a fit little harm
ADJOINING_DIP = 0.15  # a month this far down beside a dip belongs to it, if that exceeds the noise
SHARED = 2 / 3  # of the zones, by size
# Late reports are common and leaving a month out costs little, so a low tail needs less evidence than a dip.
TAIL_FALSE_ALARM, SMALLEST_TAIL = 0.04, 0.05
TAIL_SEARCH = 10 * YEAR  # months that a tail is judged against


@dataclass(frozen=True)
class Anomaly:
    kind: Literal["dip", "incomplete", "step"]
    months: tuple[str, ...]  # to leave out or, for a step, the first at the new level
    change: float  # −0.4 is 40 % below what was to be expected

    @property
    def finding(self) -> str:
        span = format_span(self.months[0], self.months[-1])
        size = format_percent(round(abs(self.change), 2))
        if self.kind == "step":
            direction = "higher" if self.change > 0 else "lower"
            return f"From {span} the level is about {size} {direction}, and it stays so."
        if self.kind == "incomplete":
            return f"{span} may be incomplete: the data ends {size} below the usual for the time of year."
        return f"{span} ran {size} below the usual for the time of year."

    @property
    def advice(self) -> str:
        return {
            "dip": "If it was a one-off, such as a lockdown, leave it out, or it will blur the seasons and "
            "widen every forecast.",
            "incomplete": "If records are still coming in, leave it out, or the forecast will start too low.",
            "step": "If the way of reporting changed, mark a step, or the jump will be read as a trend.",
        }[self.kind]


def can_look_for_anomalies(panel: Panel) -> bool:
    """They are judged as ratios, which takes two years of data that is above zero on the whole."""
    series = overall_series(panel).dropna()
    return len(series) >= FEWEST_MONTHS and bool(series.min() >= 0 and series.median() > 0)


def find_anomalies(panel: Panel) -> list[Anomaly]:
    """In order of time."""
    if not can_look_for_anomalies(panel):
        return []
    series = overall_series(panel)
    dips = _dips(panel, series, series)
    # Once more with those months out of the way, since they inflate the noise and drag the trend.
    dips = dips and _dips(panel, series, _without(series, dips))
    # A long run of low months at the end is a new level rather than late records.
    steps = _steps(
        _without(series, [dip for dip in dips if len(dip.months) < SHORTEST_LEVEL or dip.kind == "dip"])
    )
    starts = {step.months[0] for step in steps}
    dips = [dip for dip in dips if starts.isdisjoint(dip.months)]
    if not any(dip.kind == "incomplete" for dip in dips):
        dips += _low_tail(_without(series, dips), starts)
    return sorted(dips + steps, key=lambda each: each.months)


def incomplete_end(panel: Panel) -> Anomaly | None:
    """In the panel's own measure or else in its commonest, where a shortfall is less hidden by chance."""
    commonest = max(panel.related, key=lambda key: np.nansum(panel.related[key]), default="")
    wider = bool(commonest) and np.nansum(panel.related[commonest]) > np.nansum(panel.values)
    for each in [panel, panel.with_measure(commonest)] if wider else [panel]:
        if found := [anomaly for anomaly in find_anomalies(each) if anomaly.kind == "incomplete"]:
            return found[0]
    return None


def unusual_months(panel: Panel) -> list[Anomaly]:
    """`find_anomalies`, with an incomplete end that only the commonest measure shows."""
    found = [anomaly for anomaly in find_anomalies(panel) if anomaly.kind != "incomplete"]
    return found + list(filter(None, [incomplete_end(panel)]))


def nothing_found(panel: Panel) -> str:
    """What to say when `find_anomalies` finds none. A deep dip that it could not be sure of is named."""
    if not can_look_for_anomalies(panel):
        return f"Unusual months can be looked for only in {FEWEST_MONTHS} months or more above zero."
    series = overall_series(panel)
    trend, season = _trend_and_season(series)
    ratios = divide(series, trend * season).dropna()
    if ratios.empty or ratios.min() > 1 - SMALLEST_DIP:
        return "No deep dip, incomplete last month or lasting step was found in this data."
    month, depth = format_month(ratios.idxmin()), format_percent(round(1 - ratios.min(), 2))
    return (
        f"The deepest dip is in {month}, at {depth} "
        "below the usual for the time of year. That is not enough to single it out, given how "
        "these figures vary. If you know of a cause, such as a lockdown, leave those months out."
    )


def _without(series: pd.Series, anomalies: list[Anomaly]) -> pd.Series:
    return series.mask(series.index.astype(str).isin([month for each in anomalies for month in each.months]))


def _trend_and_season(series: pd.Series) -> tuple[pd.Series, pd.Series]:
    """Running medians. A month's season comes from the other years alone, and is NaN without any."""
    calendar = series.index.month.to_numpy()
    other_years = (calendar[:, None] == calendar) & ~np.eye(len(series), dtype=bool)
    season = pd.Series(1.0, series.index)
    for _ in range(2):
        adjusted = divide(series, season.fillna(1.0))
        trend = adjusted.rolling(TREND_WINDOW, center=True, min_periods=3).median()
        ratios = divide(series, trend).to_numpy()
        season = pd.DataFrame(np.where(other_years, ratios, np.nan), series.index).median(axis=1)
    return trend, season


def _robust_sd(values: Floats) -> float:
    """About zero, with the largest tenth pulled in; 0.912 restores the sd of a normal sample."""
    sizes = np.abs(values[np.isfinite(values)])
    return (
        float(np.sqrt(np.mean(np.minimum(sizes, np.quantile(sizes, 0.9)) ** 2)) / 0.912)
        if len(sizes)
        else np.nan
    )


def _threshold(tried: int, months: int) -> float:
    """In standard deviations, allowing for one that was estimated from few months."""
    return float(stats.t.isf(FALSE_ALARM / tried, df=months / 2))


def _dips(panel: Panel, series: pd.Series, ordinary: pd.Series) -> list[Anomaly]:
    trend, season = _trend_and_season(ordinary)
    expected = trend * season
    # On the square-root scale, small counts are about as likely to fall below as above.
    departure = 2 * (np.sqrt(divide(series, expected)) - 1)
    reporting = panel.observed.sum(axis=1)
    inflation = np.sqrt(np.maximum(1, divide(np.median(reporting[reporting > 0]), reporting)))
    noise = max(_robust_sd(departure[ordinary.notna()].to_numpy()), 1e-9) * inflation
    if panel.measure.adds_up:
        noise = np.fmax(noise, divide(inflation, np.sqrt(expected.to_numpy())))
    score = departure / noise

    months = int(series.count())
    last = series.last_valid_index()
    values = pd.DataFrame(filled_in(panel.values), panel.months)
    shares = values.div(series.where(series > 0), axis=0)
    found = []
    low = (series < (1 - ADJOINING_DIP) * expected) & (score < -1) & (series < trend)
    for run in consecutive_runs(series.index[low]):
        if run[-1] == last and score[last] < -_threshold(1, months):
            kind: Literal["dip", "incomplete"] = "incomplete"
            run = run[int(np.argmax(score[run] < -_threshold(1, months))) :]
        elif score[run].min() < -_threshold(months, months):
            kind = "dip"
            usual = shares.loc[run[0] - STEP_WINDOW : run[-1] + STEP_WINDOW].mean() * expected[run].sum()
            if usual[values.loc[run].sum() < usual].sum() < SHARED * usual.sum():
                continue
        else:
            continue
        if divide(series[run], expected[run]).min() < 1 - SMALLEST_DIP:
            change = series[run].sum() / expected[run].sum() - 1
            found.append(Anomaly(kind, tuple(map(str, run)), float(change)))
    return found


def _steps(series: pd.Series) -> list[Anomaly]:
    """Likelihood-ratio tests for a jump at each month, in a level that drifts, wanders and has seasons."""
    series = series.dropna().iloc[-LONGEST_SEARCH:]
    level = np.sqrt(series.to_numpy())
    time = series.index.asi8 - series.index.asi8[0]
    seasons = pd.get_dummies(series.index.month).to_numpy(dtype=float)
    jumps = (time[:, None] >= time).astype(float)
    design = np.column_stack([seasons, time])
    allowed = np.zeros(len(level), dtype=bool)
    allowed[SHORTEST_LEVEL : len(level) - SHORTEST_LEVEL + 1] = True
    spread, rotation = np.linalg.eigh(np.minimum.outer(time, time))
    threshold = _threshold(2 * len(level), 2 * len(level)) ** 2
    found = []
    while allowed.any() and np.ptp(level) > 0:
        rotated = [rotation.T @ part for part in (level, design, jumps)]
        fits = [_fit_jumps(1 + ratio * spread, *rotated) for ratio in SIGNAL_TO_NOISE]
        without, with_jump, sizes = zip(*fits, strict=True)
        evidence = np.where(allowed, min(without) - np.min(with_jump, axis=0), -np.inf)
        month = int(np.argmax(evidence))
        if evidence[month] < threshold:
            break
        size = sizes[np.argmin(with_jump, axis=0)[month]][month]
        design = np.column_stack([design, jumps[:, month]])
        allowed[max(0, month - SHORTEST_LEVEL + 1) : month + SHORTEST_LEVEL] = False
        before, after = level[:month][-STEP_WINDOW:], level[month:][:STEP_WINDOW]
        lasts = (np.median(after) - np.median(before)) / size > 0.5
        change = (1 + size / before.mean()) ** 2 - 1 if before.any() else 0.0
        if lasts and abs(change) >= SMALLEST_STEP:
            found.append(Anomaly("step", (str(series.index[month]),), float(change)))
    return found


def _low_tail(series: pd.Series, steps: set[str]) -> list[Anomaly]:
    """The same test for a drop in the last one to five months, which no single month need show."""
    series = series.dropna().iloc[-TAIL_SEARCH:]
    level, months = np.sqrt(series.to_numpy()), series.index
    if len(level) < FEWEST_MONTHS or np.ptp(level) == 0:
        return []
    time = months.asi8 - months.asi8[0]
    known = [months >= step for step in sorted(steps) if step > str(months[0])]
    design = np.column_stack([pd.get_dummies(months.month).to_numpy(dtype=float), time, *known])
    tails = (time[:, None] > time[-1] - np.arange(1, SHORTEST_LEVEL)).astype(float)
    spread, rotation = np.linalg.eigh(np.minimum.outer(time, time))
    rotated = [rotation.T @ part for part in (level, design, tails)]
    fits = [_fit_jumps(1 + ratio * spread, *rotated) for ratio in SIGNAL_TO_NOISE]
    without, with_tail, sizes = zip(*fits, strict=True)
    size = np.array(sizes)[np.argmin(with_tail, axis=0), np.arange(tails.shape[1])]
    evidence = np.where(size < 0, min(without) - np.min(with_tail, axis=0), -np.inf)
    best = int(np.argmax(evidence))
    tail = tails[:, best] > 0
    change = np.sum(level[tail] ** 2) / max(np.sum((level[tail] - size[best]) ** 2), 1e-12) - 1
    if evidence[best] < stats.norm.isf(TAIL_FALSE_ALARM / tails.shape[1]) ** 2 or change > -SMALLEST_TAIL:
        return []
    return [Anomaly("incomplete", tuple(map(str, months[tail])), float(change))]


def _fit_jumps(
    variances: Floats,
    level: Floats,
    design: Floats,
    jumps: Floats,
) -> tuple[float, Floats, Floats]:
    """Weighted least squares: the restricted deviance with no jump, with each jump, and each jump's size.

    `variances` and `level` are [month], `design` is X[month, term] and `jumps` [month, jump]. With V the
    variances and p terms, the deviance is (n − p) log RSS + log |V| + log |Xᵀ V⁻¹ X|.
    """
    scale = np.sqrt(variances)[:, None]
    basis, triangle = np.linalg.qr(design / scale)
    rest = np.column_stack([level, jumps]) / scale
    rest -= basis @ (basis.T @ rest)
    overlap = rest[:, 0] @ rest[:, 1:]
    sizes = overlap / np.maximum(np.sum(rest[:, 1:] ** 2, axis=0), 1e-12)
    squares = np.maximum(rest[:, 0] @ rest[:, 0] - np.append(0, sizes * overlap), 1e-12 * level @ level)
    volume = np.log(variances).sum() + 2 * np.log(np.abs(np.diag(triangle))).sum()
    deviance = (len(level) - design.shape[1]) * np.log(squares) + volume
    return deviance[0], deviance[1:], sizes
