"""The examples as studies, with their fits, backtests, targets and schemes in place."""

from __future__ import annotations

import hashlib
from collections.abc import Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from dlmcore.analysis.appraisal.proposals import Proposal
from dlmcore.analysis.backtest.track_record import BASELINES
from dlmcore.analysis.costs import PUBLISHED_COSTS, UnitCosts
from dlmcore.analysis.targets.statement import Target
from dlmcore.errors import InputError
from dlmcore.examples import simulate
from dlmcore.examples.catalogue import FOLDER, Example
from dlmcore.model.choice import usual_for_study
from dlmcore.model.storage import unpack_posterior
from dlmcore.panel import Panel
from dlmcore.wording import format_list
from dlmcore.workspace.documents.costs import save_costs
from dlmcore.workspace.documents.naming import save_naming
from dlmcore.workspace.documents.plans import Programme, save_programme, save_target
from dlmcore.workspace.jobs.job import Result
from dlmcore.workspace.storage import files
from dlmcore.workspace.storage.bundles import open_bundle
from dlmcore.workspace.storage.compact import expanded
from dlmcore.workspace.studies.store import Workspace
from dlmcore.workspace.studies.study import Study

KIND, DRAWS = "fitted example", "draws/"
_MADE_UP = "This target is made up for the example. No authority has set it."
_NO_EVIDENCE = "no study: the scheme, its cost and its effect are made up for the example"
_NOT_BUILT = "Made-up scheme (nothing was built)"


class Plans(NamedTuple):
    """What an analyst might have entered. The zones of the `finished` scheme are given by name."""

    target: Target
    finished: tuple[str, list[str], str]  # its label, zones and first month
    proposals: tuple[Proposal, ...] = ()
    costs: UnitCosts | None = None


def _proposal(name: str, zones: list[str], reduction: float, cost: float, share: float = 1.0) -> Proposal:
    spread = (0, 2 * reduction)
    return Proposal(
        zones, reduction, cost, 15, spread, share, name=f"{name} (made up)", evidence=_NO_EVIDENCE
    )


# The baseline starts after the step in Greater Manchester's serious injuries.
_MANCHESTER = Target.below(0.25, (2022, 2023), 2030, source=_MADE_UP)
PLANS = {
    "boroughs": Plans(
        _MANCHESTER,
        (_NOT_BUILT, ["Salford"], "2023-01"),
        (
            _proposal("20 mph limits", ["Manchester"], 0.2, 12e6, share=0.4),
            _proposal("Safer crossings", ["Bolton", "Bury"], 0.15, 6e6, share=0.3),
            _proposal("Speed cameras", ["Wigan"], 0.25, 9e6, share=0.1),
        ),
        PUBLISHED_COSTS["gb-person"],
    ),
    "wards": Plans(
        _MANCHESTER,
        (_NOT_BUILT, ["Ardwick", "Hulme", "Moss Side"], "2023-01"),
        (
            _proposal("20 mph limit", ["Deansgate", "Piccadilly"], 0.2, 3e6),
            _proposal("Safer junctions", ["Cheetham"], 0.3, 2.5e6, share=0.4),
        ),
        PUBLISHED_COSTS["gb-person"],
    ),
    "city": Plans(
        Target.below(0.2, 2023, 2030, source=_MADE_UP),
        ("Simulated scheme", [simulate.TREATED_ZONE], simulate.TREATED_FROM),
        (_proposal("Traffic calming", ["Old Quay"], 0.1, 4e6),),
        UnitCosts(each=30_000, currency="£", source="nowhere: it is made up for the example"),
    ),
    # Rates have no cost, so nothing can be appraised.
    "coast": Plans(Target.below(0.1, 2024, 2028, source=_MADE_UP), (_NOT_BUILT, ["Zone 5"], "2025-10")),
}


def made_up(target: Target | None, proposals: Sequence[Proposal] = (), evaluated: Sequence[str] = ()) -> str:
    """Which of these are still an example's own, in a sentence. `evaluated` are the evaluations' labels."""
    parts = {
        "the target": target is not None and target.source == _MADE_UP,
        "the proposed schemes": any(proposal.evidence == _NO_EVIDENCE for proposal in proposals),
        "the scheme that is evaluated": _NOT_BUILT in evaluated,
    }
    named = [part for part, invented in parts.items() if invented]
    return f"This example makes up {format_list(named)}, only to show the method." if named else ""


def results_path(example: Example) -> Path:
    return FOLDER / "fitted" / f"{example.key}.zip"


def data_digest(panel: Panel) -> str:
    """Of what a fit is given. It omits the zones' centres, whose last digits vary between computers."""
    series = [*panel.covariates.values(), *([] if panel.exposure is None else [panel.exposure])]
    digest = hashlib.sha256(files.to_json([str(panel.months[0]), panel.zones.ids]))
    for values in (panel.values, *panel.for_a_run().related.values(), *series):
        digest.update(np.nan_to_num(np.ascontiguousarray(values, dtype="<f8"), nan=-1).round(6).tobytes())
    return digest.hexdigest()


def work_for(example: Example, panel: Panel) -> list[dict[str, Any]]:
    """The jobs, other than the fit, whose results ship with the example."""
    label, names, start = PLANS[example.key].finished
    tested = {"methods": [usual_for_study(panel).model, *BASELINES]}
    scheme = {"treated": list(panel.zones.group(names).ids), "start": start, "end": None}
    return [
        {"kind": "backtest", "options": tested, "label": ""},
        {"kind": "evaluate", "options": scheme, "label": label},
    ]


def open_example(workspace: Workspace, example: Example) -> Study:
    """A study of the example: an untouched earlier one, if there is one."""
    panel = example.load()
    for study in workspace.studies():
        with suppress(InputError):
            if study.name == example.title and study.holds(panel) and study.spec == usual_for_study(panel):
                break
    else:
        folder = workspace.new_folder(example.title)
        # Out of the worker's sight, or it would start on the jobs before their results are in.
        with files.atomic_folder(folder) as draft:
            _fill(Study(draft), example, panel)
        study = Study(folder)
    study.ensure_fit()
    return study


def _fill(study: Study, example: Example, panel: Panel) -> None:
    plans = PLANS[example.key]
    study.fill(example.title, panel, None)
    save_naming(study, example.naming)
    save_target(study, plans.target)
    save_costs(study, plans.costs)
    save_programme(study, Programme(plans.proposals))
    with suppress(FileNotFoundError):  # the example is then fitted like any study
        _add_results(study, results_path(example), panel)


def _add_results(study: Study, path: Path, panel: Panel) -> None:
    """Unless they are of other data, or of other settings than a study now starts with."""
    with open_bundle(path, KIND) as bundle:
        manifest, draws, tables = bundle.manifest, bundle.arrays(DRAWS), bundle.tables()
    if manifest["data"] != data_digest(panel):
        return
    posterior = unpack_posterior(panel.for_a_run(), manifest["posterior"], expanded(draws))
    if posterior.spec != study.spec:
        return
    study.add_run(posterior)
    for request, summary in manifest["work"]:
        job, prefix = study.submit(**request), f"{request['kind']}/"
        own = {name.removeprefix(prefix): table for name, table in tables.items() if name.startswith(prefix)}
        job.save_result(Result(summary, own))
        job.mark_ended("done")
