"""Which model suits a panel: the default where none was chosen, and what to say of a poor choice."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from dlmcore.errors import InputError
from dlmcore.model.settings.description import Model
from dlmcore.model.settings.registry import MODELS
from dlmcore.model.settings.spec import Spec, Unchosen
from dlmcore.panel import Panel
from dlmcore.wording import capitalised, format_number

FOR_COUNTS = MODELS["counts"]
_HOW = f"Choose {FOR_COUNTS.phrase} (--model {FOR_COUNTS.name})."


def usual_for_study(panel: Panel | None) -> Spec:
    """The settings that a new study starts with."""
    return Spec(
        model=FOR_COUNTS.name if panel is not None and panel.measure.adds_up else Spec().described.name
    )


def settled(panel: Panel, spec: Spec | None) -> tuple[Spec, tuple[str, ...]]:
    """`spec` with its model chosen, if it was left open, and what the user should be told of that.

    A named measure, rare counts and very many zones go to the count model, unless the settings hold priors,
    parts or a sampler that only the usual model has.
    """
    spec = spec or Spec()
    if not isinstance(spec.model, Unchosen):
        return spec, ()
    usual, counts = spec.described, FOR_COUNTS
    if _too_rare(panel, spec):
        reason = f"these counts average {_mean_words(panel, spec)}, too few for {usual.phrase}"
    elif len(panel.zones) > usual.most_zones:
        reason = f"{usual.phrase} takes at most {usual.most_zones:,} zones"
    else:
        reason = ""
    if panel.measure.adds_up and (reason or panel.definition is not None) and _means_the_same(spec, counts):
        notes = (f"{capitalised(counts.phrase)} was used, because {reason}.",) if reason else ()
        return replace(spec, model=counts.name), notes
    return replace(spec, model=usual.name), ()


def refusal(panel: Panel, model: Model) -> str:
    """Why the model cannot be fitted to the panel; empty if it can."""
    name, zones = capitalised(model.phrase), len(panel.zones)
    if zones > model.most_zones:
        way_out = (
            _HOW if panel.measure.adds_up else f"Use larger zones, or give counts to {FOR_COUNTS.phrase}."
        )
        return f"{name} cannot finish {zones:,} zones: its limit is {model.most_zones:,}. {way_out}"
    return ""


def check_model(panel: Panel, model: Model) -> None:
    if reason := refusal(panel, model):
        raise InputError(reason)


def rarity_warning(panel: Panel, spec: Spec) -> str:
    """Empty unless the counts are too rare for the model."""
    if not _too_rare(panel, spec):
        return ""
    return (
        f"These counts average {_mean_words(panel, spec)}, which is too rare for {spec.described.phrase}: "
        f"its forecasts can be far too low. {_HOW}"
    )


def _means_the_same(spec: Spec, model: Model) -> bool:
    priors, parts = set(spec.priors), set(spec.without)
    return spec.sampler in model.samplers and priors <= set(model.defaults) and parts <= set(model.parts)


def _mean(panel: Panel, spec: Spec) -> float:
    """Of the months that the fit may see."""
    values = panel.values[: max(len(panel.months) - spec.holdout, 0)]
    seen = values[~np.isnan(values)]
    return float(seen.mean()) if seen.size else np.nan


def _mean_words(panel: Panel, spec: Spec) -> str:
    return f"{format_number(_mean(panel, spec), 2)} a month in a zone"


def _too_rare(panel: Panel, spec: Spec) -> bool:
    return panel.measure.adds_up and _mean(panel, spec) < spec.described.least_mean
