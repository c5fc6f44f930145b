"""The names of the area and of its zones, kept with the study for all its measures."""

from __future__ import annotations

from dataclasses import asdict

from dlmcore.naming import Naming
from dlmcore.workspace.storage import files
from dlmcore.workspace.studies.study import Study

_DOCUMENT = "naming"


def saved_naming(study: Study) -> Naming:
    try:
        return Naming(**study.document(_DOCUMENT, {}))
    except (TypeError, AttributeError) as error:
        raise files.damaged(f"{_DOCUMENT}.json") from error


def save_naming(study: Study, naming: Naming) -> None:
    study.save_document(_DOCUMENT, asdict(naming))
