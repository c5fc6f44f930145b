"""Excess against the raw rate, on the French panels: `python -m benchmarks.excess [PANEL ...]`.

The zones are ranked from three years of data, and scored on the excess that they had in the next three: their
count less that of zones with the same population. The count model is fitted without the population, which is
then taken from the zones file, as one click on the Zones page does.

    order    Spearman's correlation with the excess that followed
    caught   the excess that followed in the tenth ranked first, as a share of the most that any tenth had

"Raw excess" is the same subtraction on the three years' own counts, with no model.
"""

from __future__ import annotations

import argparse
import sys
from dataclasses import replace

import numpy as np
from scipy.stats import spearmanr

from benchmarks.tables import header, row
from dlmcore.analysis.decisions.excess import yardstick
from dlmcore.analysis.decisions.priorities import priority_table
from dlmcore.analysis.groups.merging import regroup
from dlmcore.analysis.ranking import among_worst
from dlmcore.model.fitting import fit
from dlmcore.model.settings.spec import Spec
from dlmcore.panel import Panel
from dlmcore.windows import Window
from tests.support.real_data import SHARED_DATA, severity_panel

FIRST_YEARS = (2010, 2012)
METHODS = ("excess", "raw rate", "raw excess")


def trial(panel: Panel, first_year: int, draws: int) -> np.ndarray:
    """The scores by (score, method)."""
    past, later = (
        Window.calendar(year, year + 2).covers(panel.months) for year in (first_year, first_year + 3)
    )
    related = {key: values[past] for key, values in panel.related.items()}
    seen = replace(panel, months=panel.months[past], values=panel.values[past], related=related)
    posterior = regroup(fit(seen, Spec(model="counts", draws=draws)), exposure="population")
    people = posterior.panel.exposure.to_numpy()[0]
    known = ~np.isnan(people)
    before, after = panel.values[past].sum(axis=0), panel.values[later].sum(axis=0)
    raw_excess, outcome = (
        counts - yardstick(counts[None], people, [], known)[0] for counts in (before, after)
    )
    excess = priority_table(posterior, by="excess").set_index("zone")["excess"][list(panel.zones.ids)]
    rankings = [each[known] for each in (excess.to_numpy(), before / people, raw_excess)]
    outcome, tenth = outcome[known], round(known.sum() / 10)
    order = [spearmanr(each, outcome).statistic for each in rankings]
    caught = [
        among_worst(each, tenth) @ outcome / (among_worst(outcome, tenth) @ outcome) for each in rankings
    ]
    return np.array([order, caught])


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("panels", nargs="*", default=["france", "france-communes"])
    parser.add_argument("--draws", type=int, default=200)
    arguments = parser.parse_args()
    if not SHARED_DATA.is_dir():
        sys.exit("The real panels are not beside this checkout.")
    header(
        "panel",
        "measure",
        "ranked on",
        *(f"{score}: {each}" for score in ("order", "caught") for each in METHODS),
    )
    for name in arguments.panels:
        for measure in ("ksi", "deaths"):
            for year in FIRST_YEARS:
                order, caught = trial(severity_panel(name, measure), year, arguments.draws)
                cells = [f"{each:.2f}" for each in order] + [f"{each:.0%}" for each in caught]
                row(name, measure, f"{year}–{year + 2}", *cells)


if __name__ == "__main__":
    main()
