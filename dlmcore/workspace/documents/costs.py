"""The unit costs that the analyst chose. They belong to one measure and its filter."""

from __future__ import annotations

from dataclasses import asdict

from dlmcore.analysis.costs import UnitCosts
from dlmcore.workspace.storage import files
from dlmcore.workspace.studies.study import Study

_DOCUMENT = "unit-costs"


def saved_costs(study: Study) -> UnitCosts | None:
    saved = study.measure_document(_DOCUMENT)
    try:
        return UnitCosts(**saved) if saved else None
    except (TypeError, ValueError) as error:
        raise files.damaged(f"{_DOCUMENT}.json") from error


def save_costs(study: Study, costs: UnitCosts | None) -> None:
    """Published costs are kept whole, so that a later edition does not change an old appraisal."""
    study.save_measure_document(_DOCUMENT, asdict(costs) if costs else {})
