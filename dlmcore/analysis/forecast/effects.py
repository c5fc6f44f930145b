"""What the covariates do, in units that people read."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from dlmcore.analysis.overall import divide
from dlmcore.analysis.summaries import INTERVAL_QUANTILES, average, draw_quantiles, summarise
from dlmcore.analysis.totals import one_series
from dlmcore.errors import InputError
from dlmcore.wording import format_list, format_number, format_percent
from dlmcore.zones import WHOLE_AREA, Group

if TYPE_CHECKING:
    from dlmcore.model.covariates import Assumption
    from dlmcore.model.posterior import Posterior


def effect_table(
    posterior: Posterior, quantiles: Sequence[float] = INTERVAL_QUANTILES, *, weights: ArrayLike | None = None
) -> pd.DataFrame:
    """What each covariate does.

    Args:
        posterior: a fit, from `fit` or `load_run`.
        quantiles: probabilities, each giving a column: 0.025 gives `q2.5`.
        weights: one for each draw, to answer for other priors without a refit.

    Returns:
        A row for each covariate. When `covariate` is `change`, a typical zone's values move by mean, sd
        and the quantiles, in `unit`; `chance_positive` is the chance that they rise.

    Example:
        >>> dlmcore.effect_table(posterior)[["covariate", "change"]].values.tolist()
        [['traffic', 'higher by 10']]
    """
    effects = posterior.effects()
    about = pd.DataFrame([effect[:3] for effect in effects], columns=["covariate", "change", "unit"])
    draws = np.column_stack([effect.draws for effect in effects]) if effects else np.empty((1, 0))
    weights = weights if effects else None
    summary = summarise(draws, {"row": range(len(effects))}, quantiles, weights).drop(columns="row")
    chances = [float(average(effect.draws > 0, weights)) for effect in effects]
    return pd.concat([about, summary], axis=1).assign(chance_positive=chances)


def effect_sentences(posterior: Posterior, *, weights: ArrayLike | None = None) -> list[str]:
    measure, sentences = posterior.panel.measure, []
    subject = f"{measure.subject} {measure.agree('are', 'is')}"
    for _, row in effect_table(posterior, weights=weights).iterrows():
        unit = "%" if row["unit"] == "%" else ""
        low, high = (format_number(row[name], 2, signed=True) + unit for name in ("q2.5", "q97.5"))
        when = f"When {row['covariate']} is {row['change'].replace(' %', '%')}"
        if row["q2.5"] * row["q97.5"] > 0:
            way = "higher" if row["q50"] > 0 else "lower"
            size = f"{format_number(abs(row['q50']), 2)}{unit} {way}"
            sentences.append(f"{when}, {subject} about {size} (95% range {low} to {high}).")
        else:
            sentences.append(f"{when}, we cannot tell whether {subject} higher or lower ({low} to {high}).")
    return sentences


def future_values(posterior: Posterior, files: Sequence[str | Path]) -> dict[str, pd.DataFrame]:
    """Whichever of the run's covariates these files hold, for `Assumption(values=...)`."""
    # Imported here because the readers bring in the map libraries, which nothing else here needs.
    from dlmcore.ingest.covariates.series import read_future_covariates

    names, first = [covariate.name for covariate in posterior.covariates], posterior.months[-1] + 1
    found: dict[str, pd.DataFrame] = {}
    problems = []
    for wanted in [names, *([name] for name in names)]:
        try:
            found |= read_future_covariates(files, posterior.panel.zones, wanted)
        except InputError as problem:
            problems.append(problem)
        if len(found) == len(names):
            break
    if not found:
        raise problems[0]
    if stale := [name for name, frame in found.items() if frame.loc[first:].isna().all(axis=None)]:
        raise InputError(f"There are no values of {format_list(stale)} from {first} on. Check the months.")
    return found


def unchanged(covariates: Mapping[str, Assumption]) -> dict[str, Assumption]:
    """The same assumptions without their percentage changes."""
    return {name: replace(assumption, change=0.0) for name, assumption in covariates.items()}


def describe_changes(covariates: Mapping[str, Assumption]) -> str:
    """Such as "traffic up 10%"; empty if nothing is changed."""
    changes = [
        f"{name} {'up' if assumption.change > 0 else 'down'} {format_percent(abs(assumption.change))}"
        for name, assumption in covariates.items()
        if assumption.change
    ]
    return format_list(changes) if changes else ""


def default_future_note(posterior: Posterior, covariates: Mapping[str, Assumption]) -> str:
    """For comparisons of priors and settings, which keep the default future. Empty if `covariates` do too."""
    usual = posterior.assumptions()
    given = any(assumption.values is not None for assumption in covariates.values())
    if not given and posterior.assumptions(covariates=covariates) == usual:
        return ""
    return f"These comparisons leave out the assumptions made for the main forecast. Here, {' '.join(usual)}"


def change_sentence(
    posterior: Posterior, horizon: int, covariates: Mapping[str, Assumption], group: Group = WHOLE_AREA
) -> str:
    """What the percentage changes do to the forecast, from the same draws with and without them."""
    if not (changes := describe_changes(covariates)):
        return ""
    months = posterior.forecast_months(horizon)
    changed, usual = (
        one_series(posterior, posterior.expected_forecast(horizon, assumed), months, group).sum(axis=1)
        for assumed in (covariates, unchanged(covariates))
    )
    shares = draw_quantiles(divide(changed, usual) - 1, INTERVAL_QUANTILES)
    low, middle, high = (format_percent(share, signed=True) for share in shares)
    scenario = f"This has {changes}"
    if np.isnan(shares).any():
        return f"{scenario}."
    return f"{scenario}, which by itself changes the forecast by {middle} (95% range {low} to {high})."
