"""What the analyst takes the covariates' future to be. Every forecast of the study follows it."""

from __future__ import annotations

from collections.abc import Mapping
from pathlib import Path

import pandas as pd

from dlmcore.analysis.forecast.effects import future_values
from dlmcore.errors import InputError
from dlmcore.model.covariates import Assumption
from dlmcore.model.posterior import MAX_HORIZON, Posterior
from dlmcore.workspace.storage import files
from dlmcore.workspace.studies.study import Study

DOCUMENT = "future-covariates"  # by covariate: its basis, and its change in per cent
UPLOADS = "future"


def saved_assumptions(study: Study, posterior: Posterior) -> dict[str, Assumption]:
    """One for each of the run's covariates."""
    names, values = [covariate.name for covariate in posterior.covariates], {}
    if names and (uploads := study.sources(UPLOADS)):
        try:
            values = read_future(posterior, uploads[0])
        except InputError as error:
            advice = f"Replace or remove {uploads[0].name} on the Forecast page."
            raise InputError(f"The covariates' future values cannot be used. {error} {advice}") from error
    saved = study.document(DOCUMENT, {})
    try:
        chosen = {name: {"basis": "auto", "change": 0} | saved.get(name, {}) for name in names}
        return {
            name: Assumption(choice["basis"], choice["change"] / 100, values.get(name))
            for name, choice in chosen.items()
        }
    except (AttributeError, TypeError) as error:
        raise files.damaged(f"{DOCUMENT}.json") from error


def save_assumptions(study: Study, assumptions: Mapping[str, Assumption]) -> None:
    """Without their tables of values."""
    chosen = {
        name: {"basis": each.basis, "change": round(100 * each.change)} for name, each in assumptions.items()
    }
    study.save_document(DOCUMENT, chosen)


def read_future(posterior: Posterior, file: Path) -> dict[str, pd.DataFrame]:
    values = future_values(posterior, [file])
    # Refuses here, beside the file's name, any values that the model cannot take.
    posterior.assumptions(MAX_HORIZON, {name: Assumption(values=frame) for name, frame in values.items()})
    return values
