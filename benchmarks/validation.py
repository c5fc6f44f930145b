"""The paper's table beside ours, and hidden data against its estimates: `python -m benchmarks.validation`."""

import numpy as np
import pandas as pd

from benchmarks.tables import header, row
from dlmcore import Posterior, Spec, fit, parameter_table, read_priors, rmse_table
from dlmcore.resources import DATA
from tests.support.hidden_data import gap_scores, left_out_zone
from tests.support.real_data import SHARED_DATA, real_panel


def florida(model: str, priors: str, sampler: str = "nuts") -> Posterior:
    spec = Spec(model=model, priors=read_priors(DATA / "priors" / priors), sampler=sampler)
    return fit(real_panel("florida-8"), spec)


def beside(posterior: Posterior, file: str) -> pd.DataFrame:
    theirs = pd.read_csv(SHARED_DATA / "reference" / file).fillna({"zone": ""})
    return theirs.merge(parameter_table(posterior), on=["parameter", "zone"], suffixes=("", "_ours"))


def papers_table() -> None:
    joint = florida("paper", "florida-table.toml")
    both = beside(joint, "florida_published.csv")
    header("parameter", "zone", "the paper (95 % interval)", "ours")
    for _, line in both.iterrows():
        texts = (
            "{:.3f} ({:.3f} to {:.3f})".format(*(line[key + side] for key in ("mean", "q2.5", "q97.5")))
            for side in ("", "_ours")
        )
        row(line.parameter, line.zone, *texts)
    print(f"\n{both.mean_ours.between(both['q2.5'], both['q97.5']).sum()} of {len(both)} means are inside.")

    header("model", "sampler", "largest distance from the reference, in its sd", "within-sample RMSE by zone")
    for model, priors, file in (("paper", "florida-table.toml", "joint"), ("single", "paper.toml", "single")):
        for sampler in ("nuts", "metropolis"):
            posterior = florida(model, priors, sampler)
            both, rmse = beside(posterior, f"florida_{file}_posterior.csv"), rmse_table(posterior).rmse
            distance = (np.abs(both.mean_ours - both["mean"]) / both.sd).max()
            row(model, sampler, f"{distance:.2f}", f"{rmse.min():.2f} to {rmse.max():.2f}")


def hidden_data() -> None:
    panel, models = real_panel("florida-15"), ("recommended", "paper")
    header("model", "95 % interval held", "RMSE", "RMSE of interpolating each zone")
    for model in models:
        got = pd.DataFrame(gap_scores(panel, Spec(model=model), seed) for seed in range(3)).mean()
        row(model, f"{got.coverage:.1%}", f"{got.rmse:.2f}", f"{got.rmse_by_zone:.2f}")

    header(
        "model",
        "95 % interval held",
        "in the worst zone",
        "width",
        "RMSE",
        "of the others' mean",
        "of the nearest",
    )
    for model in models:
        spec = Spec(model=model, draws=400)
        got = pd.DataFrame(left_out_zone(panel, spec, zone)[1] for zone in range(len(panel.zones)))
        errors = np.sqrt((got[["rmse", "rmse_of_mean", "rmse_of_nearest"]] ** 2).mean())
        row(
            model,
            f"{got.coverage.mean():.1%}",
            f"{got.coverage.min():.1%}",
            *(f"{x:.2f}" for x in (got.width.mean(), *errors)),
        )


if __name__ == "__main__":
    papers_table()
    hidden_data()
