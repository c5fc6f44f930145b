"""A run: one file that holds a finished fit, with the data and settings that gave it."""

from __future__ import annotations

from dataclasses import dataclass
from datetime import datetime
from functools import lru_cache
from pathlib import Path

import numpy as np
import pandas as pd

from dlmcore.measures import Measure
from dlmcore.model.posterior import Posterior
from dlmcore.model.settings.spec import Spec
from dlmcore.model.storage import pack_posterior, unpack_posterior
from dlmcore.windows import Window
from dlmcore.wording import format_number
from dlmcore.workspace.storage.bundles import open_bundle, write_bundle
from dlmcore.workspace.storage.files import Stamp, stamp
from dlmcore.workspace.storage.panels import pack_panel, unpack_panel

MAIN = "main"
SUFFIX = ".run"
PREFIX = "posterior/"


def save_run(posterior: Posterior, path: str | Path, label: str = "", role: str = MAIN) -> None:
    """Save a fit as one file, which needs no other.

    Args:
        posterior: the fit to keep, with its data and settings.
        path: the file, which is replaced only once the new one is whole.
        label: a name to show in the app.
        role: only a run in the main role can become a study's current run.

    Example:
        >>> dlmcore.save_run(posterior, "kept.run")
        >>> dlmcore.load_run("kept.run").spec == posterior.spec
        True
    """
    manifest, arrays = pack_panel(posterior.panel.for_a_run())
    details, draws = pack_posterior(posterior)
    manifest |= {
        "label": label,
        "role": role,
        "spec": posterior.spec.to_dict(),
        "converged": bool(posterior.diagnostics.converged),
        "posterior": details,
    }
    write_bundle(Path(path), "run", manifest, arrays | {PREFIX + name: draws[name] for name in draws})


def load_run(path: str | Path) -> Posterior:
    """Read a saved fit.

    Args:
        path: a file from `save_run` or `dlmcore fit`, of this version or an earlier one.

    Returns:
        The `Posterior`, which gives the same figures as when it was saved.

    Example:
        >>> dlmcore.save_run(posterior, "kept.run")
        >>> bool((dlmcore.load_run("kept.run").forecast(12) == posterior.forecast(12)).all())
        True
    """
    with open_bundle(Path(path), "run") as bundle:
        return unpack_posterior(unpack_panel(bundle), bundle.manifest["posterior"], bundle.arrays(PREFIX))


@dataclass(frozen=True)
class Run:
    """What a run file says about itself. The draws are read when `posterior` is asked for.

    A preview is the approximate result of a fit that is still running; the finished run takes its id.
    Only runs in the main role can become a study's current run.
    """

    id: str
    path: Path
    key: str
    preview: bool
    label: str
    role: str
    created: datetime
    spec: Spec
    fingerprint: str
    converged: bool
    measure: Measure
    labelled: bool  # false in format 1, which did not record the filter
    period: Window  # of its data
    total: float  # of its data's values

    @property
    def saw(self) -> str:
        """January 2019 to June 2024, 4,165 KSI."""
        total = f", {format_number(round(self.total))} {self.measure.short}" * self.measure.adds_up
        return self.period.span + total

    @property
    def posterior(self) -> Posterior:
        return _posterior(self.path, self.key)


def describe_run(path: Path, preview_of: str | None = None) -> Run:
    return _describe(path, stamp(path), preview_of)


@lru_cache(maxsize=512)
def _describe(path: Path, file_stamp: Stamp, preview_of: str | None) -> Run:
    with open_bundle(path, "run") as bundle:
        manifest, run_id = bundle.manifest, preview_of or path.stem
        first = pd.Period(manifest["panel"]["first_month"], freq="M")
        values = bundle.arrays("panel/values")[""]
        return Run(
            id=run_id,
            path=path,
            key="-".join(map(str, (run_id, *file_stamp))),
            preview=preview_of is not None,
            label=str(manifest["label"]),
            role=str(manifest["role"]),
            created=datetime.fromisoformat(manifest["created"]),
            spec=Spec.from_dict(manifest["spec"]),
            fingerprint=manifest["fingerprint"],
            converged=bool(manifest["converged"]),
            measure=Measure.from_dict(manifest["panel"]),
            labelled="where" in manifest["panel"],
            period=Window(first, first + len(values) - 1),
            total=float(np.nansum(values)),
        )


@lru_cache(maxsize=4)
def _posterior(path: Path, _key: str) -> Posterior:
    return load_run(path)
