"""Newer files read beside the earlier ones, so that a crash in both is known again."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from dlmcore.arrays import Floats
from dlmcore.ingest.choices import Choices, Question
from dlmcore.ingest.files.sources import File
from dlmcore.ingest.notes import Notes
from dlmcore.ingest.reading import Inputs, Reading
from dlmcore.ingest.rows.overlaps import WHOLE_EXTRACT
from dlmcore.ingest.updates.newer import Newer, monthly_totals, months_of, warn_of_leaps
from dlmcore.panel import Panel, parse_month
from dlmcore.wording import format_month


def read_beside(
    before: Panel,
    earlier: Reading,
    data: tuple[Sequence[File], Sequence[File]],
    zones: Sequence[File],
    covariates: Sequence[File],
    choices: Choices,
) -> Newer:
    """`data` holds the earlier files and the new. The earlier gave the reading `earlier`, and `before`."""
    assert earlier.counts is not None
    inputs = Inputs([*data[0], *data[1]], zones, covariates)
    if earlier.counts.placed.crash is None and not choices.overlap:
        choices = replace(choices, overlap="replace")  # a later total for a month stands
    reading = inputs.read(choices)
    if isinstance(reading.problem, Question) and reading.problem.choice == "overlap" and not choices.overlap:
        replacing = inputs.read(replace(choices, overlap="replace"))
        reading = replacing if replacing.panel and _loses_little(before, replacing.panel) else reading
    if reading.problem or reading.panel is None:
        return Newer(reading)
    first = len(earlier.counts.placed.rows.table.files)
    amendments = tuple(each for each in reading.amendments if each.file >= first)
    months = months_of(reading, first)
    panel, supersede = reading.panel, False
    if _gives_everything(reading, first):
        alone = Inputs(data[1], zones, covariates).read(choices)
        if supersede := alone.panel is not None and _same(alone.panel, panel):
            reading = alone
    notes = Notes(
        {text: choice for text, choice in reading.notes.facts.items() if text not in earlier.notes.facts},
        {
            text: choice
            for text, choice in reading.notes.warnings.items()
            if text not in earlier.notes.warnings
        },
    )
    # Amendments are what an update is for, and are shown as such. They are no doubt about the count.
    told = {text for text in reading.notes.warnings if is_amendment(text, reading)}
    notes.warnings = {text: choice for text, choice in notes.warnings.items() if text not in told}
    panel = replace(panel, notes=tuple(kept for text, kept in reading.doubts().items() if text not in told))
    _warn_of_lifted_end(earlier.choices, months, panel, notes)
    warn_of_leaps(before, panel, notes)
    return Newer(reading, panel, months, notes, amendments, with_records=True, supersede=supersede)


def is_amendment(warning: str, reading: Reading) -> bool:
    """Whether it only tells of crashes that a later file changed or withdrew."""
    return any(
        warning == each.summary() or (warning.startswith(each.name) and warning.endswith("as withdrawn."))
        for each in reading.amendments
    )


def _loses_little(before: Panel, after: Panel) -> bool:
    """Files that hold the earlier months again in full are a new extract, whether or not ids show it."""
    totals = monthly_totals(before, after)
    return bool((totals["now"] >= WHOLE_EXTRACT * totals["was"]).all())


def _warn_of_lifted_end(saved: Choices, months: Sequence[object], panel: Panel, notes: Notes) -> None:
    after = parse_month(saved.last) + 1 if saved.last else None
    if after is not None and after in panel.months and after not in months:
        notes.warn(
            f"The study had been cut off before {format_month(after)}. That month now counts, as the earlier "
            "files give it: if they held only a part of it, add a file that holds it all."
        )


def _gives_everything(reading: Reading, first: int) -> bool:
    assert reading.counts is not None
    placed = reading.counts.placed
    return not (placed.rows.ledger.open & (placed.rows.table.file < first)).any()


def _same(one: Panel, other: Panel) -> bool:
    def arrays(panel: Panel) -> list[Floats]:
        return [panel.values, *panel.related.values(), panel.zones.longitude, panel.zones.latitude]

    return (
        (one.measure_keys, one.zones.ids) == (other.measure_keys, other.zones.ids)
        and one.months.equals(other.months)
        and all(
            np.array_equal(*pair, equal_nan=True) for pair in zip(arrays(one), arrays(other), strict=True)
        )
    )
