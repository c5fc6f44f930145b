"""Writes the sample of the present format: `python -m tests.workspace.make_sample`.

Run it when the format's number goes up. The samples of released formats stay as they are.
"""

import json
import tempfile
from dataclasses import replace
from pathlib import Path

from dlmcore.model.fitting import fit
from dlmcore.model.spec import FEWEST_DRAWS, Spec
from dlmcore.workspace.archives import export_study
from dlmcore.workspace.files import FORMAT
from dlmcore.workspace.runs import save_run
from dlmcore.workspace.store import Workspace
from tests.small_study import small_panel


def write_sample(folder):
    panel = small_panel(names=("North", "East", "South"), months=36)
    values = panel.values.copy()
    values[10:12, 1] = float("nan")
    panel = replace(panel, values=values, exposure=panel.to_frame() * 0 + 1000)
    posterior = fit(panel, Spec(draws=FEWEST_DRAWS, holdout=3, leave_out=("2019-06",)))

    folder.mkdir(exist_ok=True)
    save_run(posterior, folder / "simulated.run")
    with tempfile.TemporaryDirectory() as scratch, (folder / "simulated.study").open("wb") as file:
        study = Workspace(scratch).create("Sample (simulated)", panel, posterior.spec)
        study.add_source("data", "simulated.csv", panel.to_long().to_csv(index=False).encode())
        study.add_run(posterior)
        export_study(study, file)
    written = {
        "parameter_means": posterior.chains.mean(axis=(0, 1)).tolist(),
        "total": float(panel.to_frame().sum().sum()),
    }
    (folder / "written.json").write_text(json.dumps(written, indent=1) + "\n")


if __name__ == "__main__":
    write_sample(Path(__file__).with_name(f"format-{FORMAT}"))
