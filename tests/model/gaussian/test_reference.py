"""The paper's Florida application, against its table and an independent computation."""

import numpy as np
import pandas as pd
import pytest

from dlmcore.analysis.diagnostics.parameters import parameter_table
from dlmcore.cli import main
from dlmcore.model.fitting import fit
from dlmcore.model.settings.priors import priors_from_toml
from dlmcore.model.settings.spec import Spec
from dlmcore.workspace.storage.runs import load_run
from tests.support.real_data import ROOT, SHARED_DATA, needs_real_data, real_panel

pytestmark = needs_real_data

PRIORS = ROOT / "data" / "priors"


def beside(posterior, reference):
    theirs = pd.read_csv(SHARED_DATA / "reference" / reference).fillna({"zone": ""})
    ours = parameter_table(posterior).fillna({"zone": ""})[["parameter", "zone", "mean"]]
    both = theirs.merge(ours.rename(columns={"mean": "ours"}))
    assert len(both) == len(theirs)
    return both


@pytest.mark.parametrize("sampler", ["nuts", "metropolis"])
def test_the_command_reproduces_the_papers_table(sampler, tmp_path):
    folder, out = SHARED_DATA / "panels" / "florida-8", tmp_path / "florida.run"
    options = [
        "--model",
        "paper",
        "--priors",
        PRIORS / "florida-table.toml",
        "--sampler",
        sampler,
        "--out",
        out,
    ]
    assert (
        main(list(map(str, ["fit", folder / "monthly.csv", "--zones", folder / "zones.csv", *options]))) == 0
    )
    posterior = load_run(out)
    assert posterior.diagnostics.converged
    published = beside(posterior, "florida_published.csv")
    assert published.ours.between(published["q2.5"], published["q97.5"]).all()
    independent = beside(posterior, "florida_joint_posterior.csv")
    assert (np.abs(independent.ours - independent["mean"]) < 0.25 * independent.sd).all()


def test_the_papers_stated_priors_lead_to_the_true_mode():
    priors = priors_from_toml((PRIORS / "paper.toml").read_text())
    means = parameter_table(fit(real_panel("florida-8"), Spec(model="paper", priors=priors, draws=400)))
    means = means.groupby("parameter")["mean"].median()
    # The false mode has V near 0.9 and sigma3 near 0.07.
    assert means["V"] < 0.1 and means["sigma3"] > 0.7


@pytest.mark.parametrize("sampler", ["nuts", "metropolis"])
def test_the_single_zone_model_matches_the_reference(sampler):
    priors = priors_from_toml((PRIORS / "paper.toml").read_text())
    posterior = fit(real_panel("florida-8"), Spec(model="single", priors=priors, sampler=sampler))
    both = beside(posterior, "florida_single_posterior.csv")
    assert (np.abs(both.ours - both["mean"]) < 0.3 * both.sd).all()
