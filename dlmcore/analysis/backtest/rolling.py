"""`backtest`: forecast from past months as if they were the present, and score the forecasts."""

from __future__ import annotations

import time
from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from dlmcore.analysis import scoring
from dlmcore.analysis.backtest import baselines
from dlmcore.analysis.backtest.track_record import METHODS, Backtest, choose_methods
from dlmcore.analysis.scoring import Forecast
from dlmcore.analysis.withholding import known_at, usable_values
from dlmcore.arrays import Floats
from dlmcore.errors import InputError
from dlmcore.model.choice import check_model, settled
from dlmcore.model.fitting import fit
from dlmcore.model.settings.registry import MODELS
from dlmcore.model.settings.spec import Spec
from dlmcore.panel import Panel
from dlmcore.windows import YEAR
from dlmcore.wording import count_of, format_list, format_month, format_spans

# Rough shares of the time, for the progress bar; a model's fit is 1.
_COSTS = {"seasonal naive": 0.01, "ETS": 0.4}


def backtest(
    panel: Panel,
    spec: Spec | None = None,
    *,
    horizon: int = scoring.HORIZON,
    origins: int = scoring.ORIGINS,
    step: int = scoring.STEP,
    methods: Sequence[str] | None = None,
    progress: Callable[[str, float, float | None], None] | None = None,
) -> Backtest:
    """Score methods on the same zones and months, forecasting from past dates as if they were the present.

    Args:
        panel: the data. Each test sees only what came before its origin.
        spec: its own model has its priors and sampler; any other model has its defaults.
        horizon: months to forecast in each test.
        origins, step: at most this many tests, this many months apart, the last ending with the data.
        methods: models and baselines, by their names in `METHODS`.
        progress: called often with (stage, fraction, seconds_left); it may stop the work by raising.

    Returns:
        A `Backtest`, with `.scores(by)`, `.calibration()` and `.finding()`.

    Example:
        >>> result = dlmcore.backtest(panel, horizon=6, origins=1, methods=["seasonal naive"])
        >>> result.origins, int(result.scores()["forecasts"].iloc[0])
        (['2021-06'], 18)
    """
    spec, remarks = settled(panel, spec)
    chosen, values = choose_methods(methods, spec.model, len(panel.zones)), usable_values(panel, spec)
    for method in chosen:
        if method in MODELS:
            check_model(panel, MODELS[method])
    planned = scoring.rolling_origins(panel.months, horizon, origins, step)
    tests = {origin: _targets(values, panel.months.get_loc(origin) + 1, horizon) for origin in planned}
    tests = {origin: test for origin, test in tests.items() if not np.isnan(test[0]).all()}
    if not tests:
        raise InputError(
            "There is nothing to score. A zone needs about 18 months of values that vary before a test "
            "begins, and at least one value after. Add more months, or leave fewer out."
        )
    overall = _OverallProgress(progress, chosen, len(tests))
    cells, totals, fits = [], [], []
    for origin, (actual, scale) in tests.items():
        for method in chosen:
            overall.begin(method, origin)
            forecast, convergence = forecast_from(panel, spec, origin, horizon, method, overall.tell)
            labels = {"method": method, "origin": str(origin)}
            cells.append(scoring.score_cells(forecast, actual, scale).assign(**labels))
            if forecast.draws is not None:
                totals.append(labels | scoring.score_total(forecast.draws, actual, not panel.measure.adds_up))
            if convergence:
                fits.append(labels | convergence)
    scored = _labelled(pd.concat(cells, ignore_index=True), panel)
    return Backtest(
        methods=chosen,
        horizon=horizon,
        kind=panel.kind,
        unit=panel.unit,
        simulated=panel.simulated,
        notes=(*remarks, *_notes(panel, spec, scored, planned, origins, horizon)),
        cells=scored,
        totals=pd.DataFrame(totals),
        fits=pd.DataFrame(fits, columns=["method", "origin", "converged", "max_rhat", "min_ess", "seconds"]),
    )


def forecast_from(
    panel: Panel,
    spec: Spec,
    origin: pd.Period,
    horizon: int,
    method: str,
    progress: Callable[[float], None] = lambda share: None,
) -> tuple[Forecast, dict[str, Any]]:
    """One method's forecast from what was known at `origin` and, for a model, how its fit went."""
    past, settings = known_at(panel, spec, origin)
    if method == "seasonal naive":
        return baselines.seasonal_naive(usable_values(past, settings), horizon, spec.seed), {}
    if method == "ETS":
        return baselines.ets(usable_values(past, settings), horizon, spec.seed, progress), {}
    if method != spec.model:
        settings = replace(settings, model=method, priors={}, sampler="nuts")
    try:
        posterior = fit(past, settings, lambda now: progress(now.fraction))
    except InputError as error:
        raise InputError(f"With the data up to {format_month(origin)}: {error}") from error
    convergence = {
        name: getattr(posterior.diagnostics, name) for name in ("converged", "max_rhat", "min_ess")
    }
    return Forecast.from_draws(posterior.forecast(horizon)), convergence | {
        "seconds": posterior.diagnostics.seconds
    }


def _targets(values: Floats, length: int, horizon: int) -> tuple[Floats, Floats]:
    """The values to score, NaN where any method could not forecast, and the zones' scales."""
    training, months = values[:length], np.arange(length, length + horizon)
    scale = scoring.seasonal_scale(training)
    has_precedent = np.array([(~np.isnan(training[month % YEAR :: YEAR])).any(axis=0) for month in months])
    return np.where(has_precedent & ~np.isnan(scale), values[months], np.nan), scale


def _labelled(cells: pd.DataFrame, panel: Panel) -> pd.DataFrame:
    months = panel.months.astype(str)
    cells = cells.assign(
        month=months[months.get_indexer(cells["origin"]) + cells["horizon"].to_numpy()],
        name=np.array(panel.zones.names, dtype=object)[cells["zone"]],
        zone=np.array(panel.zones.ids, dtype=object)[cells["zone"]],
    )
    first = ["method", "origin", "horizon", "month", "zone", "name"]
    return cells[first + [column for column in cells if column not in first]]


def _notes(
    panel: Panel, spec: Spec, cells: pd.DataFrame, planned: list[pd.Period], wanted: int, horizon: int
) -> list[str]:
    notes, zones = [], panel.zones
    if (learnt := panel.months.get_loc(planned[0]) + 1) < scoring.TRAINING_MONTHS:
        notes.append(
            f"The record is short: there was room for one test, learning from only {learnt} months. "
            "With the whole record, forecasts should do somewhat better."
        )
    elif len(planned) < wanted:
        notes.append(
            f"There was room for {count_of(len(planned), 'test')}, not {wanted}, because each needs "
            f"{scoring.TRAINING_MONTHS} months to learn from."
        )
    used = [pd.Period(origin) for origin in cells["origin"].unique()]
    if dropped := [format_month(origin) for origin in planned if origin not in used]:
        notes.append(f"Nothing could be scored after {format_list(dropped)}, so no test began there.")
    tested = {str(origin + ahead) for origin in planned for ahead in range(1, horizon + 1)}
    if spans := format_list(format_spans(tested.intersection(spec.leave_out))):
        notes.append(
            f"Left out in the settings, so not scored: {spans}. "
            "The scores describe ordinary times, and months like those would be forecast worse."
        )
    if steps := [format_month(month) for month in spec.steps if month in tested]:
        notes.append(f"Forecasts made before the marked step in {format_list(steps)} were not told of it.")
    absent, empty = ~np.isin(zones.ids, cells["zone"].unique()), ~panel.observed.any(axis=0)
    for why, which in {
        "No data": empty,
        "Too few values, or always the same one, before or during the tests": absent & ~empty,
    }.items():
        if which.any():
            notes.append(f"{why}, so not scored: {format_list(np.array(zones.names)[which].tolist())}.")
    possible = (~absent).sum() * sum(
        str(origin + ahead) not in spec.leave_out for origin in used for ahead in range(1, horizon + 1)
    )
    if lacking := int(possible - len(cells) // cells["method"].nunique()):
        notes.append(
            f"Of {possible:,} forecasts, {lacking:,} could not be scored because of gaps or too short a "
            "history. Every method is scored on the same ones, and the totals cover only those."
        )
    models = [MODELS[method] for method in cells["method"].unique() if method in MODELS]
    if panel.covariates and spec.covariates != () and any(model.takes_covariates for model in models):
        notes.append("Covariates after each origin were hidden too, and projected from their own past.")
    return notes


class _OverallProgress:
    """The progress of the whole backtest, from that of each forecast."""

    def __init__(
        self, progress: Callable[[str, float, float | None], None] | None, methods: Sequence[str], tests: int
    ) -> None:
        self._progress, self._tests, self._began = progress, tests, time.monotonic()
        self._whole = tests * sum(_COSTS.get(method, 1.0) for method in methods)
        self._done, self._cost, self._stage = 0.0, 0.0, ""
        self._origins: set[pd.Period] = set()

    def begin(self, method: str, origin: pd.Period) -> None:
        self._origins.add(origin)
        self._done, self._cost = self._done + self._cost, _COSTS.get(method, 1.0)
        self._stage = f"Test {len(self._origins)} of {self._tests}: {METHODS[method]}"
        self.tell(0.0)

    def tell(self, share: float) -> None:
        if self._progress is not None:
            fraction = (self._done + share * self._cost) / self._whole
            left = (time.monotonic() - self._began) * (1 / fraction - 1) if self._done >= 1 else None
            self._progress(self._stage, fraction, left)
