"""The examples as studies."""

from __future__ import annotations

from contextlib import suppress

from dlmcore.errors import InputError
from dlmcore.examples.catalogue import Example
from dlmcore.model.choice import usual_for_study
from dlmcore.workspace.studies.naming import save_naming
from dlmcore.workspace.studies.store import Workspace
from dlmcore.workspace.studies.study import Study


def open_example(workspace: Workspace, example: Example) -> Study:
    """A study of the example that is fitted or being fitted: an untouched earlier one, if there is one."""
    panel = example.load()

    for study in workspace.studies():
        with suppress(InputError):
            if study.name == example.title and study.holds(panel) and study.spec == usual_for_study(panel):
                break
    else:
        study = workspace.create(example.title, panel)
        save_naming(study, example.naming)
    study.ensure_fit()
    return study
