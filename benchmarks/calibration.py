"""Simulation-based calibration of the default sampler: `python -m benchmarks.calibration [TRIALS]`."""

import sys

import numpy as np

from benchmarks.tables import header, row
from tests.support.calibration import ranks, smallest_p_value

PATTERNS = {"none": "none", "some": "12 % of cells", "long": "those, and two long gaps"}


def main(trials: int = 300) -> None:
    header(
        "structure", "missing", "quantities", "truth in the middle half", "in the middle 90 %", "adjusted p"
    )
    for full in (False, True):
        for seed, (pattern, words) in enumerate(PATTERNS.items()):
            shares = ranks(trials, pattern, full, zones=4, months=24, seed=seed, threads=1)
            inside = (f"{np.mean(np.abs(shares - 0.5) < width / 2):.1%}" for width in (0.5, 0.9))
            row(
                "every term" if full else "the paper's",
                words,
                shares.shape[1],
                *inside,
                f"{smallest_p_value(shares):.2f}",
            )


if __name__ == "__main__":
    main(*map(int, sys.argv[1:]))
