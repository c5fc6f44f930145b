"""Made-up schemes on the KSI panels: `python -m benchmarks.evaluation_ksi [--zones 1 3] [--trials N]`.

A trial takes a start month with three years before it and one after, and the zones whose last twelve months
stand furthest above their two years before. No scheme took place, so any finding is a false alarm, and the
fall that a before-and-after comparison shows should go to regression to the mean and trend. Then the later
counts are thinned by the reduction that the evaluation said it could detect.
"""

from __future__ import annotations

import argparse
import sys
import time
from dataclasses import replace

import numpy as np
import pandas as pd

from dlmcore.analysis.evaluation.counterfactual import compare, fit_without
from dlmcore.analysis.evaluation.schemes import Scheme
from dlmcore.model.settings.spec import Spec
from dlmcore.panel import Panel
from tests.support.real_data import SHARED_DATA, severity_panel

PANELS = ("manchester", "manchester-city", "rhone", "manchester-wards", "france", "france-communes")
BEFORE, AFTER = 36, 12


def worst_years_first(panel: Panel, first: int) -> np.ndarray:
    """By the rise in units of its Poisson spread, since a ratio would favour zones with almost none."""
    last_year = panel.values[first - 12 : first].sum(axis=0)
    usual = panel.values[first - BEFORE : first - 12].sum(axis=0) / 2
    return np.argsort(-(last_year - usual) / np.sqrt(last_year + usual / 2 + 1), kind="stable")


def trial(panel: Panel, first: int, zones: int, spec: Spec, random: np.random.Generator) -> dict[str, float]:
    treated = worst_years_first(panel, first)[:zones].tolist()
    scheme = Scheme(treated, panel.months[first], panel.months[first + AFTER - 1])
    posterior = fit_without(panel, spec, scheme)
    placebo = compare(panel, scheme, posterior)
    row, found = placebo.overall, np.nan
    if not np.isnan(row["detectable"]):
        values, cells = panel.values.copy(), scheme.cells(panel)
        values[cells] = random.binomial(values[cells].astype(int), 1 - row["detectable"])
        found = float(compare(replace(panel, values=values), scheme, posterior).outcome == "fall")
    parts = row[["observed", "expected", "before", "regression", "trend", "scheme", "detectable"]].to_dict()
    return parts | {
        "alarm": placebo.outcome != "cannot tell",
        "fall": placebo.outcome == "fall",
        "found": found,
    }


def table_row(name: str, zones: int, trials: pd.DataFrame) -> str:
    total = trials.sum()
    alarms = f"{total['alarm']:.0f} ({trials['alarm'].mean():.1%})"
    split = [f"{total[part] / total['before']:+.0%}" for part in ("regression", "trend", "scheme")]
    power = [f"{trials['detectable'].median():.0%}", f"{total['found']:.0f} of {trials['found'].count()}"]
    seen = f"{total['observed'] / total['before'] - 1:+.0%}"
    cells = [name, zones, len(trials), alarms, int(total["fall"]), seen, *split, *power]
    return f"| {' | '.join(map(str, cells))} |"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--trials", type=int, default=20, help="for each panel and number of zones, at most")
    parser.add_argument("--zones", type=int, nargs="+", default=[1, 3], help="treated together")
    parser.add_argument("--model", default="counts")
    parser.add_argument("--draws", type=int, default=400)
    parser.add_argument("--panels", nargs="+", default=PANELS[:-1], choices=PANELS)
    parser.add_argument("--seed", type=int, default=1)
    arguments = parser.parse_args()
    if not SHARED_DATA.is_dir():
        sys.exit("This benchmark needs the real panels in ../shared/data.")
    print(
        "| panel | zones | trials | false alarms | of which a fall | change seen | regression to the mean "
        "| trend | left for the scheme | detectable | found |\n" + "|---" * 11 + "|"
    )
    spec = Spec(model=arguments.model, draws=arguments.draws, seed=arguments.seed)
    results: dict[int, list[pd.DataFrame]] = {zones: [] for zones in arguments.zones}
    for name in arguments.panels:
        panel = severity_panel(name, "ksi")
        for zones in arguments.zones:
            random = np.random.default_rng([arguments.seed, PANELS.index(name), zones])
            starts = random.permutation(np.arange(BEFORE, len(panel.months) - AFTER + 1))[: arguments.trials]
            results[zones].append(
                pd.DataFrame([trial(panel, first, zones, spec, random) for first in starts])
            )
            print(table_row(name, zones, results[zones][-1]), flush=True)
    for zones, trials in results.items():
        print(table_row("all", zones, pd.concat(trials)))
    print(f"\n{arguments.draws} draws a fit; {time.process_time():.0f} s of processor time.")


if __name__ == "__main__":
    main()
