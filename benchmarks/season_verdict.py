"""How well the single-zone verdict tells a constant season from a drifting one.

Run as `python -m benchmarks.season_verdict`. Each row is a set of simulated zones with a known wave, a
wandering level and noise of standard deviation 1, fitted with the default priors.
"""

from __future__ import annotations

import argparse

from dlmcore.analysis.season.drift import constancy_table
from dlmcore.model.fitting import fit
from dlmcore.model.settings.spec import Spec
from tests.support.drifting_seasons import Truth, drifting_panel

VERDICTS = ("drifting", "doubtful", "constant", "cannot tell")
CASES = {
    "no wave": Truth(0, 0),
    "constant, amplitude 1": Truth(1, 1),
    "constant, amplitude 3": Truth(3, 3),
    "amplitude 2 to 3": Truth(2, 3),
    "amplitude 1 to 3": Truth(1, 3),
    "amplitude 2, peak moves 1 month": Truth(2, 2, 1),
    "amplitude 2, peak moves 2 months": Truth(2, 2, 2),
    "amplitude 1, peak moves 3 months": Truth(1, 1, 3),
}


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--zones", type=int, default=100, help="simulated zones in each row")
    parser.add_argument("--months", type=int, nargs="+", default=[60, 120])
    arguments = parser.parse_args()
    print(f"| months | truth | {' | '.join(VERDICTS)} | size blamed | timing blamed |")
    print("|---:|---|" + "---:|" * 6)
    for months in arguments.months:
        for seed, (name, truth) in enumerate(CASES.items()):
            panel = drifting_panel([truth] * arguments.zones, months, seed)
            table = constancy_table(fit(panel, Spec(model="single", draws=400)))
            shares = [table["verdict"] == verdict for verdict in VERDICTS]
            shares += [table["reason"].str.endswith(f"its {part} changed") for part in ("size", "timing")]
            cells = " | ".join(f"{share.mean():.0%}" for share in shares)
            print(f"| {months} | {name} | {cells} |", flush=True)


if __name__ == "__main__":
    main()
