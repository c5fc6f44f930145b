"""Writes the sample of the present format: `python -m tests.workspace.make_sample`.

Run it when the format's number goes up. The samples of released formats stay as they are.
"""

import json
import tempfile
from dataclasses import replace
from pathlib import Path

import numpy as np

from dlmcore.analysis.appraisal.proposals import Proposal
from dlmcore.analysis.costs import UnitCosts
from dlmcore.analysis.targets.statement import Target
from dlmcore.model.covariates import Assumption
from dlmcore.model.fitting import fit
from dlmcore.model.settings.priors import Prior
from dlmcore.model.settings.spec import FEWEST_DRAWS, Spec
from dlmcore.naming import Naming
from dlmcore.report.choices import BriefingChoices, save_briefing
from dlmcore.workspace.archives import export_study
from dlmcore.workspace.documents import plans, priorities, scenarios
from dlmcore.workspace.documents.assumptions import save_assumptions
from dlmcore.workspace.documents.costs import save_costs
from dlmcore.workspace.documents.findings import latest_backtest, saved_evaluations
from dlmcore.workspace.documents.naming import save_naming
from dlmcore.workspace.documents.zoning import change_zoning
from dlmcore.workspace.storage.files import FORMAT
from dlmcore.workspace.storage.runs import save_run
from dlmcore.workspace.studies.store import Workspace
from dlmcore.workspace.tasks import TASKS
from dlmcore.workspace.updates.applying import accept
from dlmcore.workspace.worker import perform
from tests.support.extracts import LATER, propose, saved_study
from tests.support.small_study import small_panel


def sample_panel():
    panel = small_panel(names=("North", "East", "South"), months=48)
    values, ones = panel.values.copy(), panel.to_frame() * 0 + 1
    values[10:12, 1] = np.nan
    traffic = ones * np.random.default_rng(0).uniform(90, 110, ones.shape)
    return replace(panel, values=values, exposure=1000 * ones, covariates={"traffic": traffic})


def fill(study, posterior):
    """With one of everything that a study can keep."""
    panel, spec = posterior.panel, posterior.spec
    study.add_source("data", "simulated.csv", panel.to_long().to_csv(index=False).encode())
    study.save_choices({"kind": "count", "where": ["value>=0"]})
    study.save_document("priors-by-model", {"paper": {"V": Prior("gamma", 2, 1, False).to_dict()}})
    study.add_run(fit(panel, replace(spec, model="single")), "One by one")
    run = study.add_run(posterior)
    save_assumptions(study, {"traffic": Assumption(change=0.1)})
    save_briefing(study, BriefingChoices("For the board", ("season",), {"outlook": "A note"}))
    priorities.save_choices(study, priorities.PriorityChoices(worst=2, threshold=400))
    plans.save_target(study, Target(1200, 2022))
    scenarios.save_draft(study, run, replace(spec, steps=("2020-01",)))
    scenarios.save_scenario(study, "The paper's", replace(spec, model="paper"))
    perform(scenarios.start_refit(study, run, replace(spec, model="paper")), TASKS)
    perform(study.submit("evaluate", options={"treated": ["02"], "start": "2021-07"}, label="Cameras"), TASKS)
    perform(study.submit("backtest", options={"origins": 1, "methods": ["paper", "seasonal naive"]}), TASKS)


def study_of_measures(workspace):
    """Simulated casualties under the count model, updated once, with what is kept for each measure."""
    study = saved_study(workspace, measure="auto")
    study.save_spec(Spec(model="counts", draws=FEWEST_DRAWS))
    perform(study.submit(), TASKS)
    save_naming(study, Naming("Sampleshire", "districts"))
    change_zoning(study, by_hand=True, own_groups=(study.panel.zones.group(["Ash", "Elm"], "West"),))
    save_costs(study, UnitCosts(each=30_000, currency="£"))
    plans.save_target(study, Target.below(0.5, 2020, 2026))
    plans.save_programme(study, plans.Programme((Proposal(["Ash"], 0.2, 1e5, 5, name="Humps"),), budget=2e5))
    for job in accept(study, propose(study, LATER)):
        perform(job, TASKS)
    study.choose_measure("deaths")
    plans.save_target(study, Target(3, 2025))
    return study


def write_sample(folder):
    panel = sample_panel()
    posterior = fit(panel, Spec(draws=FEWEST_DRAWS, holdout=3, leave_out=("2019-06",)))
    folder.mkdir(exist_ok=True)
    save_run(posterior, folder / "simulated.run")
    with tempfile.TemporaryDirectory() as scratch, (folder / "simulated.study").open("wb") as file:
        study = Workspace(scratch).create("Sample (simulated)", panel, posterior.spec)
        fill(study, posterior)
        export_study(study, file, sources=True)
        written = {
            "parameter_means": posterior.chains.mean(axis=(0, 1)).tolist(),
            "total": float(panel.to_frame().sum().sum()),
            "scheme_ratio": saved_evaluations(study)[0].result.overall["ratio"],
            "backtest_scores": latest_backtest(study).result.scores()["scaled_crps"].tolist(),
        }
    with tempfile.TemporaryDirectory() as scratch, (folder / "measures.study").open("wb") as file:
        study = study_of_measures(Workspace(scratch))
        export_study(study, file, sources=True)
        written["expected_ksi"] = float(study.counting("ksi").current_run().posterior.expected().mean())
    (folder / "written.json").write_text(json.dumps(written, indent=1) + "\n")


if __name__ == "__main__":
    write_sample(Path(__file__).with_name(f"format-{FORMAT}"))
