"""A step in serious injuries with none in collisions: the mark of a change in how severity is recorded."""

from __future__ import annotations

from collections.abc import Callable, Mapping
from statistics import NormalDist
from typing import NamedTuple

import numpy as np
import pandas as pd

from dlmcore.arrays import Floats
from dlmcore.ingest.notes import Notes, listing
from dlmcore.measures import MEASURES
from dlmcore.windows import YEAR
from dlmcore.wording import format_change, format_month

SMALLEST_STEP = 1.2
# The chance, over all the months and zones of a study, of pointing out a step where there is none.
FALSE_ALARM = 0.01


class Step(NamedTuple):
    """`month` is the first at the new level. `serious` and `reference` are ratios of after to before."""

    month: int
    serious: float
    reference: float


def find_step(serious: Floats, reference: Floats, series: int = 1) -> Step | None:
    """The clearest step in serious[month] / reference[month], among so many `series` that are searched.

    Each month is tried with the one to three whole years either side of it, so that seasons cancel. The step
    must be large, mostly in `serious` itself, and beyond what chance and a steady trend explain.
    """
    months, best, clearest = len(serious), None, 0.0
    splits = range(YEAR, months - YEAR + 1)
    needed = -NormalDist().inv_cdf(FALSE_ALARM / 2 / max(len(splits), 1) / series)
    for split in splits:
        side = YEAR * min(3, split // YEAR, (months - split) // YEAR)
        counts, base = (each[split - side : split + side] for each in (serious, reference))
        sums, bases = (each.reshape(2, side).sum(axis=1) for each in (counts, base))
        if not (sums >= 5).all() or not (bases > 0).all():
            continue
        own, other = sums[1] / sums[0], bases[1] / bases[0]
        change = np.log(own / other)
        if abs(change) < np.log(SMALLEST_STEP) or abs(np.log(other)) > abs(np.log(own)) / 2:
            continue
        z = np.sign(change) * _score(counts, base)
        if z > max(needed, clearest):
            best, clearest = Step(split, float(own), float(other)), z
    return best


def _score(counts: Floats, base: Floats) -> float:
    """c over its standard error in counts[t] = base[t] (a + b t + c [t is in the second half]).

    Least squares with weights 1 / base, and a variance no less than Poisson's.
    """
    time, some = np.arange(len(counts)), base > 0
    root = np.sqrt(base[some])
    design = np.column_stack([np.ones(len(time)), time, time >= len(time) / 2])[some] * root[:, None]
    scaled, inverse = counts[some] / root, np.linalg.pinv(design.T @ design)
    fit = inverse @ design.T @ scaled
    variance = max(((scaled - design @ fit) ** 2).sum() / max(len(root) - 3, 1), counts.sum() / base.sum())
    return float(fit[2] / np.sqrt(variance * inverse[2, 2]))


def point_out_steps(
    values: Mapping[str, pd.DataFrame], adjusted: bool, name_of: Callable[[str], str], notes: Notes
) -> None:
    """In the whole area, or else in any zone. `values` has a frame of months and zones for each measure."""
    own = next((key for key in ("serious", "ksi", "ksi-collisions") if key in values), None)
    base = next((key for key in ("collisions", "casualties") if key in values), None)
    if own is None or base is None:
        return
    frame = values[own]
    serious, reference = (values[key].to_numpy() for key in (own, base))
    seen = ~np.isnan(serious + reference)
    steady = seen[seen.any(axis=1)].all(axis=0)  # a zone that joins would look like a step
    totals: list[Floats] = [each[:, steady].sum(axis=1) for each in (serious, reference)]
    steps: dict[str, Step | None] = {"": find_step(totals[0], totals[1])}
    if steps[""] is None and serious.shape[1] > 1:
        busy = np.flatnonzero(np.nanmean(np.where(seen, serious, 0), axis=0) >= 2)
        steps = {
            str(frame.columns[zone]): find_step(serious[:, zone], reference[:, zone], len(busy))
            for zone in busy
        }
    found = {zone and name_of(zone): step for zone, step in steps.items() if step}
    if not found:
        return
    zone, step = max(found.items(), key=lambda each: abs(np.log(each[1].serious)))
    where = f" in {listing([zone])}" if zone else ""
    others = (
        f" There are such steps in {listing(each for each in found if each != zone)} too."
        if len(found) > 1
        else ""
    )
    advice = "" if adjusted else " Use adjusted figures if there are any, or start from that month."
    way = "up" if step.serious > 1 else "down"
    notes.warn(
        f"From about {format_month(frame.index[step.month])}, the number of {MEASURES[own]}{where} "
        f"steps {way} by {abs(step.serious - 1):.0%}, while {MEASURES[base]} change by "
        f"{format_change(step.reference - 1)}. That is more likely a change in how severity is recorded "
        f"than in safety.{others}{advice}",
        "first",
    )
