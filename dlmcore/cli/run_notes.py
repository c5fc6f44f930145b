"""What must be said of a run before any decision is drawn from it."""

from __future__ import annotations

from dlmcore.analysis.diagnostics.parameters import verdict
from dlmcore.model.choice import rarity_warning
from dlmcore.model.posterior import Posterior


def run_notes(posterior: Posterior) -> list[str]:
    fit = verdict(posterior)
    notes = [fit.headline] * (fit.level != "good") + ["The data is simulated."] * posterior.panel.simulated
    notes += [
        rarity_warning(posterior.panel, posterior.spec),
        f"Counting: {posterior.panel.measure.description}.",
    ]
    return [note for note in (*notes, *posterior.assumptions()) if note]
