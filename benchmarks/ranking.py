"""The ranking against last year's count, on the real panels: `python -m benchmarks.ranking [PANEL ...]`.

At origins twelve months apart, each method ranks the zones from the past alone and is scored on the next
twelve months. The shortlist is the worst fifth of the zones. Zones tied for a place on it share the place.
Only zones with all 24 months around the origin are scored. Each cell is the model's score, then last year's.

    caught   the shortlist's collisions, as a share of the most that any shortlist had
    order    Spearman's correlation with the order that came about
    error    the mean absolute error in a zone's figure, as a share of the mean figure
    Brier    of the chance of being on the shortlist (lower is better); last year's is 0 or 1
"""

from __future__ import annotations

import argparse
import sys

import numpy as np
import pandas as pd
from scipy.stats import spearmanr

from dlmcore.analysis.decisions.priorities import priority_table
from dlmcore.analysis.ranking import among_worst
from dlmcore.analysis.scoring import rolling_origins
from dlmcore.model.fitting import fit
from dlmcore.model.settings.spec import Spec
from dlmcore.panel import Panel
from dlmcore.windows import YEAR
from tests.support.real_data import SHARED_DATA, real_panel

# By panel, the origins and the draws. The largest get fewer, to keep the whole to a few minutes.
PLAN = {
    "florida-8": (6, 400),
    "florida-15": (6, 400),
    "seoul": (6, 200),
    "manchester": (2, 400),
    "australia": (6, 400),
    "barcelona": (3, 400),
    "barcelona-barris": (3, 200),
    "manchester-wards": (2, 100),
}
SHORTLIST = 0.2
FORMATS = {"caught": "{:.1%}", "order": "{:.3f}", "error": "{:.1%}", "Brier": "{:.3f}"}


def scores(estimate: np.ndarray, chance: np.ndarray, outcome: np.ndarray, worst: int) -> dict[str, float]:
    truth = among_worst(outcome, worst)
    return {
        "caught": among_worst(estimate, worst) @ outcome / (truth @ outcome),
        "order": spearmanr(estimate, outcome).statistic,
        "error": np.abs(estimate - outcome).mean() / outcome.mean(),
        "Brier": np.mean((chance - truth) ** 2),
    }


def trial(panel: Panel, origin: pd.Period, draws: int) -> dict[tuple[str, str], float]:
    end, posterior = panel.months.get_loc(origin) + 1, fit(panel.until(origin), Spec(draws=draws))
    last_year, outcome = (
        panel.measure.combine(panel.values[start : start + YEAR], axis=0) for start in (end - YEAR, end)
    )
    scored = np.isfinite(last_year + outcome)
    worst = max(1, round(SHORTLIST * scored.sum()))
    table = priority_table(posterior, worst=worst).set_index("zone").loc[list(panel.zones.ids)][scored]
    last_year, outcome = last_year[scored], outcome[scored]
    methods = {
        "model": scores(table["expected"].to_numpy(), table["p_worst"].to_numpy(), outcome, worst),
        "last year": scores(last_year, among_worst(last_year, worst), outcome, worst),
        "other": {
            "rise": np.mean((table["p_rise"] - (outcome > last_year)) ** 2),
            "flagged": table["above_prediction"].mean(),
        },
    }
    return {(method, name): value for method, row in methods.items() for name, value in row.items()}


def print_row(name: str, trials: pd.DataFrame) -> None:
    mean = trials.mean()
    cells = [
        f"{style} / {style}".format(mean["model", key], mean["last year", key])
        for key, style in FORMATS.items()
    ]
    lead = (trials["model", "order"] - trials["last year", "order"]).round(9)
    record = f"{(lead > 0).sum()} / {(lead == 0).sum()} / {(lead < 0).sum()}"
    others = f"{mean['other', 'rise']:.3f} | {mean['other', 'flagged']:.1%}"
    print(f"| {name} | {len(trials)} | {' | '.join(cells)} | {record} | {others} |", flush=True)


def main() -> None:
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("panels", nargs="*", default=list(PLAN), help=", ".join(PLAN))
    parser.add_argument("--origins", type=int, help="at most this many for each panel")
    arguments = parser.parse_args()
    if unknown := set(arguments.panels) - set(PLAN):
        parser.error(f"there is no panel {min(unknown)!r}")
    if not SHARED_DATA.is_dir():
        sys.exit("The real panels are not beside this checkout.")
    heads = [
        "panel",
        "origins",
        *FORMATS,
        "order won / tied / lost",
        "Brier of a rise (a coin: 0.25)",
        "flagged",
    ]
    print(f"| {' | '.join(heads)} |\n{'|---' * len(heads)}|")
    results = []
    for name in arguments.panels:
        panel, (count, draws) = real_panel(name), PLAN[name]
        origins = rolling_origins(panel.months, 12, arguments.origins or count, 12)
        results.append(pd.DataFrame([trial(panel, origin, draws) for origin in origins]))
        print_row(name, results[-1])
    print_row("all", pd.concat(results))


if __name__ == "__main__":
    main()
