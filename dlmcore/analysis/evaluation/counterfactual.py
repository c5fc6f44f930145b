"""`evaluate`: what a safety scheme did, from a prediction of its zones without it."""

from __future__ import annotations

import math
from collections.abc import Callable, Sequence

import numpy as np
import pandas as pd

from dlmcore.analysis.evaluation.detectable import smallest_found
from dlmcore.analysis.evaluation.restlessness import with_jumps
from dlmcore.analysis.evaluation.schemes import ALL_TREATED, Evaluation, Scheme, check_scheme
from dlmcore.analysis.summaries import INTERVAL_QUANTILES, draw_quantiles, quantile_column, summarise
from dlmcore.analysis.withholding import known_at, usable_values
from dlmcore.arrays import Floats
from dlmcore.errors import InputError
from dlmcore.model.fitting import fit
from dlmcore.model.posterior import Posterior
from dlmcore.model.settings.spec import Spec
from dlmcore.panel import Panel
from dlmcore.windows import YEAR
from dlmcore.wording import count_of, format_list, format_month

NAIVE_YEARS = 3  # the longest "before" period, as is the custom in road safety
SHORT_HISTORY = 3 * YEAR
FEW_EVENTS = 20
NOTABLY_WIDER = 1.3
_TAILS = (0.025, 0.975)


def evaluate(
    panel: Panel,
    treated: Sequence[str],
    start: str | pd.Period,
    end: str | pd.Period | None = None,
    spec: Spec | None = None,
    progress: Callable[[str, float, float | None], None] | None = None,
) -> Evaluation:
    """Estimate what a scheme did, by comparing its zones with a fit from which they were hidden.

    Args:
        panel: the data, with a year or more before the scheme.
        treated: the scheme's zones, by id or name.
        start, end: its first month and the last to count, as YYYY-MM; by default up to the last month.
        spec: the model and its settings.
        progress: called often with (stage, fraction, seconds_left); it may stop the work by raising.

    Returns:
        An `Evaluation`. Its `.table` has a row for each zone and, with several, one for them all;
        `.finding()` says it in words.

    Example:
        >>> result = dlmcore.evaluate(panel, ["North"], "2021-01", spec=dlmcore.Spec(draws=40))
        >>> bool(result.table["observed"].iloc[0] == panel.values[-12:, 0].sum())
        True
    """
    spec = spec or Spec()
    scheme = check_scheme(panel, spec, treated, start, end)
    if (panel.values[:, scheme.zones] < 0).any():
        raise InputError(
            "The treated zones have negative values, so a ratio means nothing. Use counts or rates."
        )
    return compare(panel, scheme, fit_without(panel, spec, scheme, progress))


def fit_without(
    panel: Panel,
    spec: Spec,
    scheme: Scheme,
    progress: Callable[[str, float, float | None], None] | None = None,
) -> Posterior:
    """The fit up to the scheme's end, with its zones missing from its start."""
    hidden, settings = known_at(panel, spec, scheme.end, scheme.cells(panel))
    if progress is None:
        return fit(hidden, settings)
    return fit(hidden, settings, lambda now: progress(now.stage, now.fraction, now.seconds_left))


def compare(panel: Panel, scheme: Scheme, posterior: Posterior) -> Evaluation:
    """What was observed in `panel`, against the prediction of `fit_without`."""
    months, zones = posterior.months, scheme.zones
    first = months.get_loc(scheme.start)
    observed = usable_values(panel, posterior.spec)[: len(months), zones]
    draws = np.concatenate(
        [posterior.replicates()[:, :first, zones], posterior.completed()[:, first:, zones]],
        axis=1,
        dtype=float,
    )
    draws[:, np.isnan(observed)] = 0
    usual_spread = draws[:, first:].sum(axis=(1, 2)).std()
    if posterior.spec.described.zones_change_alike:
        past, seed = usable_values(panel, posterior.spec)[:first], posterior.spec.seed
        draws[:, first:] = with_jumps(draws[:, first:], past, zones, len(months) - first, seed)
    restless = draws[:, first:].sum(axis=(1, 2)).std() > NOTABLY_WIDER * usual_spread
    naive_first = max(0, first - YEAR * min(math.ceil((len(months) - first) / YEAR), NAIVE_YEARS))
    naive = _as_before(observed, naive_first, first)
    # The same cells again, but as the model's means: the level that lay under those months' luck.
    means = posterior.expected()[:, :, zones].mean(axis=0, dtype=float)
    usual = _as_before(np.where(np.isnan(observed), np.nan, means), naive_first, first)

    ids, names = ([labels[zone] for zone in zones] for labels in (panel.zones.ids, panel.zones.names))
    groups = [(zone, panel.zones.group(zone)) for zone in ids]
    if len(zones) > 1:
        groups.append((ALL_TREATED, panel.zones.group(ids, "All treated zones")))
    rows, series = [], []
    for row, (zone, group) in enumerate(groups):
        columns = group.mask(panel.zones)[zones]
        seen = pd.DataFrame(observed[:, columns]).sum(axis=1, min_count=1).to_numpy()
        paths, after = draws[:, :, columns].sum(axis=2), observed[first:, columns]
        effect = _effect(float(np.nansum(after)), paths[:, first:].sum(axis=1), naive[:, columns].sum())
        split = _split(effect, naive[:, columns].sum(), usual[:, columns].sum())
        detectable = smallest_found(paths[:, first:].sum(axis=1), posterior.whole)
        rows.append(
            {"zone": zone} | effect | {"values": int((~np.isnan(after)).sum()), "name": group.name} | split
            | {"detectable": detectable, "counted": panel.measure.description}
            | {"converged": posterior.diagnostics.converged}
        )  # fmt: skip
        divisor = panel.measure.divisor(np.maximum((~np.isnan(observed[:, columns])).sum(axis=1), 1))
        series.append(_monthly(seen / divisor, paths / divisor, months, first).assign(row=row, zone=zone))

    informing = posterior.used[first:].any(axis=0) & (np.array(posterior.status) == "fitted")
    return Evaluation(
        zones=tuple(ids),
        names=tuple(names),
        start=str(scheme.start),
        end=str(scheme.end),
        naive_start=str(months[naive_first]),
        kind=panel.kind,
        unit=panel.unit,
        simulated=panel.simulated,
        converged=posterior.diagnostics.converged,
        comparison_zones=int(informing.sum()) if posterior.spec.described.joint else 0,
        covariates=tuple(covariate.name for covariate in posterior.covariates),
        notes=(*_notes(posterior, scheme, observed, first, effect["expected"], restless), *posterior.notes),
        table=pd.DataFrame(rows),
        monthly=pd.concat(series, ignore_index=True),
    )


def _effect(observed: float, totals: Floats, naive: float) -> dict[str, float]:
    """`totals[draw]` is what would have been observed, chance included.

    ratio = observed / mean(totals), and its interval is observed over the quantiles of `totals`.
    """
    expected = float(totals.mean())
    low, high = draw_quantiles(totals, _TAILS)
    return {
        "observed": observed,
        "expected": expected,
        "ratio": _ratio(observed, expected),
        "q2.5": _ratio(observed, high),
        "q97.5": _ratio(observed, low),
        "expected_q2.5": low,
        "expected_q97.5": high,
        "avoided": expected - observed,
        "avoided_q2.5": low - observed,
        "avoided_q97.5": high - observed,
        "probability_of_fall": float((totals > observed).mean()),
        "naive_ratio": observed / naive if naive > 0 else np.nan,
    }


def _split(effect: dict[str, float], before: float, usual: float) -> dict[str, float]:
    """observed − before = (usual − before) + (expected − usual) + (observed − expected).

    `before` is what the same months held before the scheme, and `usual` the model's mean for them.
    """
    return {
        "before": before,
        "regression": usual - before,
        "trend": effect["expected"] - usual,
        "scheme": effect["observed"] - effect["expected"],
    }


def _ratio(observed: float, predicted: float) -> float:
    """None observed where none would have happened is no change."""
    return float(observed / predicted) if predicted > 0 else np.inf if observed > 0 else 1.0


def _as_before(observed: Floats, since: int, first: int) -> Floats:
    """For each observed cell from `first` on, the mean of its calendar month from `since` until then."""
    before = pd.DataFrame(observed[since:first], index=np.arange(since, first) % YEAR)
    usual = before.groupby(level=0).mean().reindex(np.arange(first, len(observed)) % YEAR)
    usual = usual.fillna(before.mean()).fillna(pd.DataFrame(observed[:first]).mean())
    return np.where(np.isnan(observed[first:]), 0, usual)


def _monthly(observed: Floats, paths: Floats, months: pd.PeriodIndex, first: int) -> pd.DataFrame:
    table = summarise(np.where(np.isnan(observed), np.nan, paths), {"month": months.astype(str)})
    table.insert(1, "observed", observed)
    running = np.cumsum(paths[:, first:] - np.nan_to_num(observed[first:]), axis=1)
    for share, values in zip(INTERVAL_QUANTILES, draw_quantiles(running, INTERVAL_QUANTILES), strict=True):
        table[f"avoided_{quantile_column(share)}"] = np.r_[np.full(first, np.nan), values]
    return table.drop(columns="sd")


def _notes(
    posterior: Posterior, scheme: Scheme, observed: Floats, first: int, expected: float, restless: bool
) -> list[str]:
    notes, seen, spec = [], ~np.isnan(observed), posterior.spec
    if (history := int(seen[:first].sum(axis=0).min())) < SHORT_HISTORY:
        notes.append(
            f"The prediction rests on as few as {history} months before the scheme. With under three years, "
            "a bad spell is hard to tell from the usual level, which can flatter a scheme."
        )
    if (length := len(observed) - first) < YEAR:
        notes.append(
            f"The scheme is judged on only {count_of(length, 'month')}. Look again after a full year."
        )
    if missing := int((~seen[first:]).sum()):
        notes.append(
            f"Missing or left out after the start: {count_of(missing, 'monthly value')}. Neither the "
            "observed nor the expected figure counts them."
        )
    measure = posterior.panel.measure
    if measure.adds_up and expected < FEW_EVENTS:
        notes.append(
            f"With so few {measure.name} the size of the effect is very rough. Pool zones, or wait longer."
        )
    if restless:
        notes.append(
            "Before the scheme, the record here moved about more than the model expects. The interval is "
            "widened to allow for another such move."
        )
    if steps := [format_month(month) for month in spec.steps if month >= str(scheme.start)]:
        notes.append(
            f"A step is marked in {format_list(steps)}. Its size in the treated zones is unknown, which "
            "widens the interval. Do not mark the scheme itself as a step."
        )
    if not spec.described.checked_on_schemes:
        notes.append(f"{spec.described.phrase.capitalize()} has not been checked against made-up schemes.")
    if len(scheme.zones) > 1:
        notes.append("Judge by all treated zones together: one zone in twenty stands out by chance alone.")
    return notes
