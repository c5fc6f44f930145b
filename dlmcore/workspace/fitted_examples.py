"""`python -m dlmcore.workspace.fitted_examples [EXAMPLE...]` makes the examples' shipped results afresh.

Run it when an example's data, a model or a default changes.
"""

from __future__ import annotations

import argparse
import zipfile
from pathlib import Path
from tempfile import TemporaryDirectory

import pandas as pd

from dlmcore.analysis.backtest.rolling import backtest
from dlmcore.analysis.evaluation.counterfactual import evaluate
from dlmcore.analysis.findings import Storable
from dlmcore.examples.catalogue import EXAMPLES, Example
from dlmcore.model.choice import usual_for_study
from dlmcore.model.fitting import fit
from dlmcore.model.storage import pack_posterior
from dlmcore.workspace.examples import DRAWS, KIND, data_digest, results_path, work_for
from dlmcore.workspace.storage.bundles import write_bundle
from dlmcore.workspace.storage.compact import compacted

KEPT_DRAWS = {"boroughs": 1000}
USUAL_DRAWS = 400


def write_results(example: Example, path: Path) -> None:
    panel = example.load().for_a_run()
    spec = usual_for_study(panel)
    posterior = fit(panel, spec)
    details, arrays = pack_posterior(posterior)
    draws = compacted(arrays, posterior.draw_count, KEPT_DRAWS.get(example.key, USUAL_DRAWS))
    work = []
    tables: dict[str, pd.DataFrame] = {}
    for request in work_for(example, panel):
        kind, options = request["kind"], request["options"]
        result: Storable = (
            backtest(panel, spec, **options) if kind == "backtest" else evaluate(panel, **options, spec=spec)
        )
        summary, own = result.to_storage()
        work.append((request, summary))
        tables |= {f"{kind}/{name}": table for name, table in own.items()}
    manifest = {"data": data_digest(panel), "posterior": details, "work": work}
    with TemporaryDirectory() as folder:
        plain = Path(folder) / path.name
        write_bundle(plain, KIND, manifest, {DRAWS + name: each for name, each in draws.items()}, tables)
        path.parent.mkdir(exist_ok=True)
        with zipfile.ZipFile(plain) as source, zipfile.ZipFile(path, "w", zipfile.ZIP_LZMA) as target:
            for member in source.namelist():
                target.writestr(member, source.read(member))


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("keys", nargs="*", metavar="EXAMPLE", help=f"of {', '.join(EXAMPLES)}; default: all")
    keys = parser.parse_args().keys or list(EXAMPLES)
    if unknown := set(keys) - set(EXAMPLES):
        parser.error(f"there is no example {min(unknown)!r}")
    for key in keys:
        write_results(EXAMPLES[key], written := results_path(EXAMPLES[key]))
        print(f"{written}: {written.stat().st_size / 1e6:.2f} MB", flush=True)
