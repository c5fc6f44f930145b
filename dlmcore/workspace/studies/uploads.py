"""A study's uploaded files: their order, and the choices that they are read with."""

from __future__ import annotations

from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path
from typing import Any

from dlmcore.errors import InputError
from dlmcore.ingest.choices import ANY_MEASURE
from dlmcore.workspace.studies.study import Study

GROUPS = ("data", "zones", "covariates")
# The start of the name of a group that an update has retired. It is kept, but no longer read.
SUPERSEDED = "superseded-"


def in_order(paths: Iterable[Path]) -> list[Path]:
    """Of upload, so that a later file can revise an earlier."""
    return sorted(paths, key=lambda path: (path.stat().st_mtime_ns, path.name))


def files_of(study: Study, group: str) -> list[Path]:
    return in_order(study.sources(group))


def files_in_use(study: Study) -> list[Path]:
    return sorted(
        path for path in study.folder.glob("sources/*/[!.]*") if not path.parent.name.startswith(SUPERSEDED)
    )


def choices_of(study: Study) -> dict[str, Any]:
    """Every measure is counted, unless the data was saved as one, which its choices must keep giving."""
    choices = dict(study.choices)
    with suppress(InputError):  # a panel that cannot be read is about to be replaced
        if (saved := study.measure) and saved.definition is None:
            return choices
    return choices if choices.get("kind") == "rate" else {"measure": ANY_MEASURE} | choices
