"""How fast the Assumptions page answers a slider, measured in Chromium: `python -m benchmarks.what_if`.

A move runs from the key press to the moment that the script has ended and every chart is drawn.
Each is to a value not seen before, so none is answered from a cache. The sums are the weights and the
comparison alone.
"""

from __future__ import annotations

import argparse
import statistics
import sys
import tempfile
import time
from pathlib import Path

from benchmarks.app import wait_for_engine
from benchmarks.tables import header, row
from dlmcore.analysis.what_if.comparison import compare
from dlmcore.analysis.what_if.conclusions import conclude
from dlmcore.analysis.what_if.reweighting import reweight
from dlmcore.model.controls import prior_controls, with_prior
from dlmcore.model.fitting import fit
from dlmcore.model.posterior import Posterior
from dlmcore.workspace.storage.runs import load_run
from tests.browser.driver import App, Server, chromium
from tests.support.real_data import SHARED_DATA, real_panel

PANELS = ("florida-8", "seoul")
# By slider and key. The first few are timed apart: the browser is still compiling its scripts.
FIRST_MOVES = [(0, "ArrowRight")] * 5
LATER_MOVES = [(1, "ArrowLeft")] * 5 + [(0, "ArrowLeft")] * 5
TARGET = 0.5


def sums(posterior: Posterior) -> tuple[float, str]:
    """Over every prior, halved and doubled: the median seconds, and how many needed no refit."""
    panel, spec, baseline = posterior.panel, posterior.spec, conclude(posterior)
    controls = [control for control in prior_controls(panel, spec) if not control.signed]
    changes = [with_prior(panel, spec, each.name, each.typical * by) for each in controls for by in (0.5, 2)]
    seconds = []
    for change in changes:
        began, weights = time.perf_counter(), reweight(posterior, change).weights
        if weights is not None:
            compare(baseline, conclude(posterior, weights), same_draws=True)
            seconds.append(time.perf_counter() - began)
    return statistics.median(seconds), f"{len(seconds)} of {len(changes)}"


def moves(app: App, posterior: Posterior) -> tuple[float, float]:
    study = app.workspace.create("Benchmark", posterior.panel, posterior.spec)
    study.add_run(posterior)
    app.open("what_if", study)
    wait_for_engine(app.server)
    return median_wait(app, FIRST_MOVES), median_wait(app, LATER_MOVES)


def median_wait(app: App, presses: list[tuple[int, str]]) -> float:
    seconds = []
    for slider, key in presses:
        app.main.get_by_role("slider").nth(slider).press(key)
        app.settle()
        seconds.append(app.seconds_waited)
        app.wait_for("Without a refit")
    return statistics.median(seconds)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("runs", nargs="*", type=Path, help="saved runs to use instead of fitting")
    paths = parser.parse_args().runs
    if not paths and not SHARED_DATA.is_dir():
        sys.exit("The real panels are not beside this checkout.")
    runs = {path.stem: load_run(path) for path in paths} or {name: fit(real_panel(name)) for name in PANELS}
    header("panel", "priors reweighted", "the sums (s)", "first five moves (s)", "next ten (s)", "target")
    with (
        tempfile.TemporaryDirectory(ignore_cleanup_errors=True) as scratch,
        Server(scratch) as server,
        chromium() as browser,
    ):
        app = App(browser, server)
        for name, posterior in runs.items():
            shown, (computed, reweighted) = moves(app, posterior), sums(posterior)
            row(name, reweighted, f"{computed:.3f}", *(f"{seconds:.2f}" for seconds in shown), TARGET)


if __name__ == "__main__":
    main()
