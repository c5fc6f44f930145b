"""New months against the forecast that was made before they were known."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from dlmcore.analysis.findings import Finding
from dlmcore.analysis.overall import divide
from dlmcore.analysis.totals import counted_zones
from dlmcore.arrays import Floats, Mask
from dlmcore.measures import Measure
from dlmcore.model.posterior import MAX_HORIZON
from dlmcore.panel import Panel
from dlmcore.wording import count_of, format_list, format_month, format_number, format_span

if TYPE_CHECKING:
    from dlmcore.model.covariates import Assumption
    from dlmcore.model.posterior import Posterior

COLUMNS = ["zone", "actual", "expected", "q2.5", "q97.5", "name", "verdict"]
ABOVE, BELOW, WITHIN = "above", "below", "within"


@dataclass(frozen=True, eq=False)
class Outturn:
    """Only cells that were both forecast and observed are compared, on both sides.

    `by_zone` covers all the new months together, `by_month` all zones together, and `total` both.
    `by_chance` is the number of zones that the forecast itself expects outside their ranges.
    """

    measure: Measure
    origin: pd.Period  # the last month that the fit saw
    by_zone: pd.DataFrame
    by_month: pd.DataFrame  # its `zones` lists those that a month takes in
    total: Mapping[str, Any]
    by_chance: float
    converged: bool

    def finding(self) -> Finding:
        total, measure, months = self.total, self.measure, self.by_month["month"]
        write = _writer(measure)
        headline = (
            f"{format_span(months.iloc[0], months.iloc[-1])} had {measure.amount(write(total['actual']))}, "
            f"{total['verdict']} the forecast's range."
        )
        rare = measure.is_rare(total["mean"])
        expected = (
            measure.expectation(total, len(months)) if rare else f"about {measure.estimate(total['mean'])}"
        )
        detail = [
            f"With data to {format_month(self.origin)}, it expected {expected} "
            f"(95%: {write(total['q2.5'])} to {write(total['q97.5'])}).",
            "Reports that are yet to arrive would look the same." * (total["verdict"] == BELOW),
            self._zones(),
            "That fit had not converged." * (not self.converged),
        ]
        return Finding(headline, " ".join(filter(None, detail)))

    def _zones(self) -> str:
        judged = self.by_zone[self.by_zone["verdict"] != ""]
        if len(judged) < 2:
            return ""
        names = {side: judged["name"][judged["verdict"] == side].tolist() for side in (ABOVE, BELOW)}
        parts = [
            f"{each[0]} was {side} its range"
            if len(each) == 1
            else f"{format_list(each)} were {side} their ranges"
            for side, each in names.items()
            if each
        ]
        if not parts:
            return "Every zone was within its own range."
        usual = format_number(self.by_chance, 1 if self.by_chance < 1 else 2)
        by_chance = f"Of {count_of(len(judged), 'zone')}, chance alone puts about {usual} outside."
        return f"{'; '.join(parts)}. {by_chance}"


def _writer(measure: Measure) -> Callable[[float], str]:
    return lambda value: format_number(round(value) if measure.whole else value)


def compare_with_forecast(
    posterior: Posterior,
    panel: Panel,
    months: pd.PeriodIndex,
    covariates: Mapping[str, Assumption] | None = None,
) -> Outturn | None:
    """None if the fit forecast none of these `months` of the `panel`."""
    origin = posterior.months[-1]
    months = months[(months > origin) & (months <= origin + MAX_HORIZON)]
    ids = list(posterior.panel.zones.ids)
    actual = panel.to_frame().reindex(index=months, columns=ids).to_numpy()
    seen = ~np.isnan(actual) & counted_zones(posterior)
    if not seen.any():
        return None
    kept = seen.any(axis=1)
    months, actual, seen = months[kept], actual[kept], seen[kept]
    ahead = months.asi8 - origin.ordinal
    draws = posterior.forecast(int(ahead.max()), covariates)[:, ahead - 1]
    measure = panel.measure

    by_zone, by_chance = _compared(draws, actual, seen, measure, (-2,))
    by_zone = by_zone.assign(zone=ids, name=posterior.panel.zones.names)[COLUMNS]
    by_month = _compared(draws, actual, seen, measure, (-1,))[0]
    by_month.insert(0, "month", months)
    by_month["zones"] = [[ids[zone] for zone in np.flatnonzero(row)] for row in seen]
    total = _compared(draws, actual, seen, measure, (-2, -1))[0].iloc[0].to_dict()
    total["mean"] = total["expected"]
    return Outturn(measure, origin, by_zone, by_month, total, by_chance, posterior.diagnostics.converged)


def _compared(
    draws: Floats, actual: Floats, seen: Mask, measure: Measure, axes: tuple[int, ...]
) -> tuple[pd.DataFrame, float]:
    """From draws[draw, month, zone], combined over `axes` within each draw; and how many fall outside."""
    cells = np.atleast_1d(seen.sum(axis=axes))
    divisor = measure.divisor(cells) * (cells > 0)
    happened = divide(np.atleast_1d(np.sum(actual, axis=axes, where=seen)), divisor)
    possible = divide(np.sum(draws, axis=axes, where=seen, dtype=float).reshape(len(draws), -1), divisor)
    # Draws themselves, so that a range of counts has whole ends and holds at least 95 %.
    low, high = (
        np.quantile(possible, 0.025, 0, method="lower"),
        np.quantile(possible, 0.975, 0, method="higher"),
    )
    table = pd.DataFrame({"actual": happened, "expected": possible.mean(axis=0), "q2.5": low, "q97.5": high})
    table["verdict"] = verdicts(table)
    return table, float(((possible < low) | (possible > high)).mean(axis=0).sum())


def verdicts(table: pd.DataFrame) -> list[str]:
    actual = table["actual"]
    cases = [actual.isna(), actual > table["q97.5"], actual < table["q2.5"]]
    return np.select(cases, ["", ABOVE, BELOW], WITHIN).tolist()


def record_finding(record: pd.DataFrame, measure: Measure) -> Finding | None:
    """From a row for each month that was forecast: actual, expected and verdict."""
    judged = record[record["verdict"] != ""]
    if judged.empty:
        return None
    count, inside = len(judged), int((judged["verdict"] == WITHIN).sum())
    actual, expected = (float(measure.combine(judged[name].to_numpy(), 0)) for name in ("actual", "expected"))
    write = _writer(measure)
    headline = f"This study's own forecasts held {inside} of {count_of(count, 'month')} in their 95% ranges."
    detail = (
        f"They expected {measure.amount(write(expected) if expected >= 1 else format_number(expected, 1))}"
        f"{' in all' * (count > 1 and measure.adds_up)}, against {write(actual)} recorded."
    )
    return Finding(headline, detail + " That is too few months to judge the ranges by." * (count < 12))
