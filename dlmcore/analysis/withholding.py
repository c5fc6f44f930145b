"""Panels and settings from which some values have been kept back, leaving no trace of them."""

from __future__ import annotations

from dataclasses import replace

import numpy as np
import pandas as pd

from dlmcore.arrays import Floats, Mask
from dlmcore.model.settings.spec import Spec
from dlmcore.panel import Panel, guess_kind


def known_at(panel: Panel, spec: Spec, last: pd.Period, hidden: Mask | None = None) -> tuple[Panel, Spec]:
    """Data and settings as they stood at the end of a month, less any `hidden[month, zone]` cells."""
    past = panel.until(last)

    def shown(values: Floats) -> Floats:
        return values if hidden is None else np.where(hidden[: len(past.months)], np.nan, values)

    values, related = shown(past.values), {key: shown(other) for key, other in past.related.items()}
    # If the values told counts from rates, then those kept back had a say in it.
    guessed = panel.definition is None and panel.kind == guess_kind(panel.values)
    kind = guess_kind(values) if guessed else panel.kind
    leave_out, steps = (
        tuple(month for month in months if month <= str(last)) for months in (spec.leave_out, spec.steps)
    )
    past = replace(past, values=values, related=related, kind=kind)
    return past, replace(spec, leave_out=leave_out, steps=steps, holdout=0)


def fitted_values(panel: Panel, spec: Spec) -> Floats:
    """The values, with NaN in the months that are left out or held out."""
    held_out = panel.months > panel.months[-1] - spec.holdout
    return np.where(held_out[:, None], np.nan, usable_values(panel, spec))


def usable_values(panel: Panel, spec: Spec) -> Floats:
    """The values, with NaN in the months that the settings leave out."""
    return np.where(panel.months.astype(str).isin(spec.leave_out)[:, None], np.nan, panel.values)
