"""Priors in an analyst's terms: a question each, and sizes as percentages of a typical zone's level."""

from __future__ import annotations

import math
from typing import NamedTuple

import pandas as pd

from dlmcore.analysis.diagnostics.parameters import readable_controls
from dlmcore.analysis.withholding import fitted_values
from dlmcore.model.controls import PriorControl
from dlmcore.model.settings.spec import Spec
from dlmcore.panel import Panel
from dlmcore.windows import YEAR
from dlmcore.wording import format_number


class PlainPrior(NamedTuple):
    """`factor` turns the control's numbers into those in `unit`."""

    control: PriorControl
    question: str
    unit: str
    factor: float

    def amount(self, value: float) -> str:
        """One of the control's numbers, in words: 8%; 12 km."""
        figure = format_number(self.factor * value, 2)
        return f"{figure}%" if self.unit == "%" else f"{figure} {self.unit}"


def plain_priors(panel: Panel, spec: Spec) -> list[PlainPrior]:
    """One for each prior that the fit would use. Twelve independent monthly steps add to √12 of one."""
    model, level, priors = spec.described, _typical_level(panel, spec), []
    for control in readable_controls(panel, spec):
        question = model.question(control.name)
        unit, factor = control.unit, math.sqrt(YEAR) if question.yearly else 1.0
        if unit.startswith("%"):
            unit = "%"
        elif level and unit == panel.measure.short and model.entries[control.name].quantity != "level":
            unit, factor = "%", 100 * factor / level
        priors.append(PlainPrior(control, question.words, unit, factor))
    return priors


def _typical_level(panel: Panel, spec: Spec) -> float:
    """The median of the means of the zones that vary; 0 where a percentage of it would mean nothing."""
    values = pd.DataFrame(fitted_values(panel, spec))
    means = values.mean()[values.max() > values.min()]
    return 0.0 if means.empty or (values < 0).any(axis=None) else float(means.median())
