"""False alarms and power of the check for a low tail: `python -m benchmarks.late_reports [--trials N]`.

Each cell is the share of series whose end is called incomplete. Reports are lost at random from the last
three months. A real series is cut at each month from its 48th, but for 2020 and the first half of 2021.
"""

from __future__ import annotations

import argparse

import numpy as np

from benchmarks.tables import header, row
from dlmcore.analysis.explore.anomalies import incomplete_end
from dlmcore.panel import Panel
from tests.support.late_tails import area_of, with_late_reports
from tests.support.real_data import SHARED_DATA, real_panel, severity_panel

LOSSES = {
    "complete": (0, 0, 0),
    "11 % each": (0.11, 0.11, 0.11),
    "5, 10, 20 %": (0.05, 0.1, 0.2),
    "10, 20, 40 %": (0.1, 0.2, 0.4),
}


def flagged(panels: list[Panel], random: np.random.Generator) -> list[str]:
    shares = [
        np.mean([incomplete_end(with_late_reports(panel, lost, random)) is not None for panel in panels])
        for lost in LOSSES.values()
    ]
    return [f"{share:.0%}" for share in shares]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--trials", type=int, default=200)
    trials, random = parser.parse_args().trials, np.random.default_rng(1)
    header("series", "cases", *LOSSES)
    for monthly in (30, 240, 3000):
        panels = [area_of(monthly, random) for _ in range(trials)]
        row(f"simulated, {monthly:,} a month", trials, *flagged(panels, random))
    if SHARED_DATA.is_dir():
        real = {name: real_panel(name) for name in ("manchester", "barcelona", "seoul", "australia")}
        real["france"] = severity_panel("france", "collisions")
        for name, panel in real.items():
            ends = [month for month in panel.months[47:] if not "2020-01" <= str(month) <= "2021-06"]
            cuts = [panel.until(month) for month in ends[:: len(ends) // trials + 1]]
            monthly = np.nansum(panel.values) / len(panel.months)
            row(f"{name}, {monthly:,.0f} a month", len(cuts), *flagged(cuts, random))


if __name__ == "__main__":
    main()
