"""What the covariates do, in units that people read."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd
from numpy.typing import ArrayLike

from dlmcore.analysis.summaries import INTERVAL_QUANTILES, summarise
from dlmcore.analysis.wording import format_number

if TYPE_CHECKING:
    from dlmcore.model.posterior import Posterior


def effect_table(
    posterior: Posterior, quantiles: Sequence[float] = INTERVAL_QUANTILES, *, weights: ArrayLike | None = None
) -> pd.DataFrame:
    """When `covariate` is `change`, a typical zone's values move by mean, sd and quantiles, in `unit`."""
    effects = posterior.effects()
    about = pd.DataFrame([effect[:3] for effect in effects], columns=["covariate", "change", "unit"])
    draws = np.column_stack([effect.draws for effect in effects]) if effects else np.empty((1, 0))
    weights = weights if effects else None
    summary = summarise(draws, {"row": range(len(effects))}, quantiles, weights).drop(columns="row")
    chances = [np.average(effect.draws > 0, weights=weights) for effect in effects]
    return pd.concat([about, summary], axis=1).assign(chance_positive=chances)


def effect_sentences(posterior: Posterior, *, weights: ArrayLike | None = None) -> list[str]:
    panel, sentences = posterior.panel, []
    subject = f"{panel.unit} are" if panel.kind == "count" else "the rate is"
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
