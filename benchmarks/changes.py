"""Verdicts of rise and fall, on simulated panels: `python -m benchmarks.changes [--trials N]`.

Each panel has five years with a season. "Any verdict" is the share of panels with no change in which any
zone, or the whole area, is said to have risen or fallen. "Doubling found" is the share in which one zone of
80 a year, doubled in the last twelve months, is said to have risen.
"""

from __future__ import annotations

import argparse

import numpy as np

from benchmarks.tables import header, row
from dlmcore.analysis.record.changes import change_table
from tests.support.steady_counts import NOISES, steady_panel

# The zones' sizes, the noise, and the months on record.
CASES = [
    *(("80 a year", noise, 60) for noise in NOISES),
    ("mixed", "all three", 60),
    ("80 a year", "crashes of several", 24),
]


def shares(zones: int, sizes: str, noise: str, months: int, trials: int) -> list[float]:
    random, false, found = np.random.default_rng(zones), [], []
    for trial in range(trials):
        yearly = np.full(zones, 80.0) if sizes == "80 a year" else random.lognormal(np.log(10), 1.3, zones)
        yearly[0] = 80
        steady = change_table(steady_panel(random, yearly, noise, months))
        apart = steady["against_rest"].isin(["higher", "lower"])
        false.append([(steady["verdict"] != "unclear").any(), apart.any()])
        if trial % 2:  # a large share is measured well enough by half as many
            doubled = change_table(steady_panel(random, yearly, noise, months, first_zone_times=2))
            found.append(doubled["verdict"].iloc[0] == "rise")
    return [*np.mean(false, axis=0), np.mean(found)]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--trials", type=int, default=400)
    parser.add_argument("--cases", type=int, nargs="+", default=range(len(CASES)), help="numbered from 0")
    parser.add_argument("--zones", type=int, nargs="+", default=[10, 500])
    arguments = parser.parse_args()
    header("zones", "sizes", "noise", "months", "any verdict", "any unlike the rest", "doubling found")
    for case in (CASES[number] for number in arguments.cases):
        for zones in arguments.zones:
            row(zones, *case, *(f"{share:.1%}" for share in shares(zones, *case, arguments.trials)))


if __name__ == "__main__":
    main()
