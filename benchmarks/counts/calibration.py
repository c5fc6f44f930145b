"""Simulation-based calibration of the count model: `python -m benchmarks.counts.calibration [TRIALS]`."""

import itertools
import sys

import numpy as np

from benchmarks.tables import header, row
from tests.support.calibration import smallest_p_value
from tests.support.counts import ranks


def main(trials: int = 200) -> None:
    header(
        "mean of a cell", "gaps", "quantities", "truth in the middle half", "in the middle 90 %", "adjusted p"
    )
    for seed, (mean, gaps) in enumerate(itertools.product((0.03, 1, 50), (False, True))):
        shares = ranks(trials, mean, gaps, zones=6, months=24, seed=seed)
        inside = (f"{np.mean(np.abs(shares - 0.5) < width / 2):.1%}" for width in (0.5, 0.9))
        row(mean, "yes" if gaps else "no", shares.shape[1], *inside, f"{smallest_p_value(shares):.2f}")


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
