"""Made-up schemes on the real panels: `python -m benchmarks.evaluation [--trials N]`.

A trial takes a start month with three years before it and one after, and one zone: at random, or the
one whose last twelve months rose most on the two years before. No scheme took place, so an interval that
excludes 1 is a false alarm. Then 20 % is cut from the zone's later values. The fit never saw those, so the
one fit serves both.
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
from tests.support.real_data import SHARED_DATA, real_panel

PANELS = ("seoul", "barcelona", "florida-15")
PICKS = ("at random", "after a bad year")
BEFORE, AFTER = 36, 12
KEPT = 0.8


def by_last_years_rise(panel: Panel, first: int) -> np.ndarray:
    last_year, earlier = panel.values[first - 12 : first], panel.values[first - BEFORE : first - 12]
    return np.argsort(-last_year.sum(axis=0) / earlier.sum(axis=0))


def with_cut(panel: Panel, scheme: Scheme, random: np.random.Generator) -> Panel:
    """Each collision is prevented by chance, where there are counts to prevent."""
    values, cells = panel.values.copy(), scheme.cells(panel)
    counts = panel.kind == "count"
    values[cells] = random.binomial(values[cells].astype(int), KEPT) if counts else KEPT * values[cells]
    return replace(panel, values=values)


def trial(
    panel: Panel, first: int, pick: str, zones: int, spec: Spec, random: np.random.Generator
) -> dict[str, float]:
    order = random.permutation(len(panel.zones)) if pick == PICKS[0] else by_last_years_rise(panel, first)
    scheme = Scheme(order[:zones].tolist(), panel.months[first], panel.months[first + AFTER - 1])
    posterior = fit_without(panel, spec, scheme)
    placebo, cut = (compare(data, scheme, posterior) for data in (panel, with_cut(panel, scheme, random)))
    return {
        "false_alarm": placebo.outcome != "cannot tell",
        "false_fall": placebo.outcome == "fall",
        "ratio": placebo.overall["ratio"],
        "naive": placebo.overall["naive_ratio"],
        "cut_ratio": cut.overall["ratio"],
        "cut_held": cut.overall["q2.5"] <= KEPT <= cut.overall["q97.5"],
        "cut_found": cut.outcome == "fall",
    }


def table_row(name: str, pick: str, trials: pd.DataFrame) -> str:
    def share(column: str) -> str:
        return f"{trials[column].sum()} ({trials[column].mean():.0%})"

    def typical(column: str) -> str:
        return f"{np.exp(np.log(trials[column]).mean()):.3f}"

    placebo = [share("false_alarm"), share("false_fall"), typical("ratio"), typical("naive")]
    cut = [typical("cut_ratio"), share("cut_held"), share("cut_found")]
    return f"| {' | '.join([name, pick, str(len(trials)), *placebo, *cut])} |"


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--trials", type=int, default=20, help="for each panel and way of picking the zone")
    parser.add_argument("--zones", type=int, default=1, help="treated together in each trial")
    parser.add_argument("--draws", type=int, default=600)
    parser.add_argument("--panels", nargs="+", default=PANELS, choices=PANELS)
    parser.add_argument("--seed", type=int, default=1)
    arguments = parser.parse_args()
    if not SHARED_DATA.is_dir():
        sys.exit("This benchmark needs the real panels in ../shared/data.")
    print(
        "| panel | zone picked | trials | no scheme: interval excludes 1 | of which a fall | ratio "
        "| before-and-after ratio | 20 % cut: ratio | interval holds 0.8 | found |\n" + "|---" * 10 + "|"
    )
    results: dict[str, list[pd.DataFrame]] = {pick: [] for pick in PICKS}
    began = time.perf_counter()
    for name in arguments.panels:
        panel = real_panel(name)
        for pick in PICKS:
            random = np.random.default_rng([arguments.seed, PANELS.index(name), PICKS.index(pick)])
            # A start month is used once, or the bad-year trials would repeat each other.
            starts = random.permutation(np.arange(BEFORE, len(panel.months) - AFTER + 1))[: arguments.trials]
            spec = Spec(draws=arguments.draws, seed=arguments.seed)
            results[pick].append(
                pd.DataFrame([trial(panel, first, pick, arguments.zones, spec, random) for first in starts])
            )
            print(table_row(name, pick, results[pick][-1]), flush=True)
    for pick in PICKS:
        print(table_row("all", pick, pd.concat(results[pick])))
    print(
        f"\nRatios are geometric means. {arguments.draws} draws a fit; {time.perf_counter() - began:.0f} s."
    )


if __name__ == "__main__":
    main()
