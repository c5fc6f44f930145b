"""What a count fit did of its own accord, in sentences for its notes."""

from __future__ import annotations

from collections.abc import Mapping

import numpy as np

from dlmcore.arrays import Array
from dlmcore.model.counts.design import Design
from dlmcore.windows import YEAR
from dlmcore.wording import format_list, format_month, format_percent, format_span

_NOTABLE_CUT = 0.01
_ENDED = "It has its own term, so that it neither widens the bands nor bends the trend."
_UNENDED = (
    "It had not ended when the data did, so the forecast allows both for its end and for its going on. If "
    "the change is known to last, mark it as a step; if the records are incomplete, leave those months out."
)


def fit_notes(design: Design, means: Mapping[str, float]) -> list[str]:
    """`means` holds each reported parameter's posterior mean."""
    notes = []
    if design.guides and design.several:
        others = format_list([design.words_for(key) for key in design.guides])
        notes.append(
            f"Each zone's estimate also draws on commoner figures ({others}), as far as the data show that "
            "they go together."
        )
    for number, found in enumerate(design.disruptions, 1):
        change = np.expm1(means[f"common_disruption_{number}"])
        span = format_span(design.months[found.first], design.months[found.last])
        size = f"{format_percent(abs(change))} {'below' if change < 0 else 'above'}"
        ending = _UNENDED if found == design.unended else _ENDED
        like = ", as in a lockdown" if change < 0 else ""
        notes.append(f"{span} stood apart{like}: about {size} the usual course. {ending}")
    if freaks := np.argwhere(design.counts < design.seen).tolist():
        names = design.panel.zones.names
        cells = [
            f"{design.seen[t, j]:,.0f} in {names[j]} in {format_month(design.months[t])}" for t, j in freaks
        ]
        notes.append(
            f"Far beyond the usual, as when one crash hurts very many: {format_list(cells)}. The record "
            "keeps the full count, but each is fitted as one event, so the forecast does not expect another."
        )
    if design.used.any() and not np.nansum(design.seen):
        notes.append(
            "Every count is zero, so the forecast says only how high the rate could be and still give none."
        )
    status = np.array(design.statuses())
    if (status == "shape only").any():
        notes.append(
            f"No data, and too little to tell its size, so only a seasonal shape is given: "
            f"{design.names(status == 'shape only')}."
        )
    if not design.used.any():
        notes.append("There is no data, so the parameters are those of the priors.")
    return notes


def ceiling_note(design: Design, key: str, ceiling: Array) -> list[str]:
    """Only if it changes the fitted months or the year ahead by enough to be seen."""
    cut = ceiling[: len(design.months) + YEAR].min(axis=0) < -_NOTABLE_CUT
    words = f"Expected counts were lowered to those of {design.words_for(key)}, which include them, in"
    return [f"{words} {design.names(cut)}."] if cut.any() else []
