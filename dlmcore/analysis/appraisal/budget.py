"""The set of schemes that prevents most within a budget."""

from __future__ import annotations

import numpy as np
from scipy.optimize import Bounds, LinearConstraint, milp
from scipy.sparse import coo_array

from dlmcore.analysis.appraisal.benefits import Stakes
from dlmcore.arrays import Floats

SECONDS = 20
_ROUNDING = 1e-12
# The solver stops within an absolute gap of 1e-6, so the objective is put on a scale where that is nothing.
_SCALE = 1e5

Row = tuple[dict[int, float], float]  # Σ coefficient × variable ≤ bound


def best_set(stakes: Stakes, costs: Floats, budget: float) -> tuple[list[int], bool]:
    """The schemes' positions, and whether the set was proved the best in the time allowed.

    The product Π (1 − eₛ xₛ) is made linear without loss. In each piece the schemes take their cuts in turn,
    with cutₛ ≤ eₛ xₛ and cutₛ ≤ eₛ (1 − earlier cuts), and the sum of the cuts is greatest when each is at
    its bound.
    """
    stakes, limit = stakes.on_average(), budget * (1 + _ROUNDING)
    effects, count = stakes.effects[0], len(costs)
    useful = [scheme for scheme in range(count) if effects[scheme] > 0 and costs[scheme] <= limit]
    gains: list[float] = [0.0] * count
    rows: list[Row] = []
    for total, acting in stakes.piece_totals(useful):
        if len(acting) == 1:
            gains[acting[0]] += total * effects[acting[0]]
            continue
        first = len(gains)
        for cut, scheme in enumerate(acting, first):
            rows.append(({cut: 1, scheme: -effects[scheme]}, 0))
            rows.append((dict.fromkeys(range(first, cut), effects[scheme]) | {cut: 1}, effects[scheme]))
            gains.append(total)
    if max(gains) <= 0:
        return [], True
    rows.append(({scheme: costs[scheme] / budget for scheme in useful}, 1 + _ROUNDING))
    while True:
        chosen, proved = _solve(np.array(gains), rows, count, useful)
        if costs[chosen].sum() <= limit:
            return _without_idlers(stakes, chosen, costs), proved
        # The solver's tolerance let this set overspend by a hair.
        rows.append((dict.fromkeys(chosen, 1.0), len(chosen) - 1))


def _solve(gains: Floats, rows: list[Row], count: int, useful: list[int]) -> tuple[list[int], bool]:
    entries = [(value, row, column) for row, (terms, _) in enumerate(rows) for column, value in terms.items()]
    values, *places = zip(*entries, strict=True)
    # SciPy 1.14 hands the solver its indices as they are, and it takes only 32 bits.
    matrix = coo_array((values, tuple(np.array(places, np.int32))), shape=(len(rows), len(gains)))
    is_scheme = np.arange(len(gains)) < count
    result = milp(
        -_SCALE * gains / gains.max(),
        integrality=is_scheme,
        bounds=Bounds(0, ~is_scheme | np.isin(np.arange(len(gains)), useful)),
        constraints=LinearConstraint(matrix, ub=[bound for _, bound in rows]),
        options={"mip_rel_gap": 0, "time_limit": SECONDS},
    )
    return ([] if result.x is None else np.flatnonzero(result.x[:count] > 0.5).tolist()), result.status == 0


def _without_idlers(stakes: Stakes, chosen: list[int], costs: Floats) -> list[int]:
    """Money left over is not spent on a scheme that adds nothing."""
    total = stakes.prevented(chosen)[0].sum()
    for scheme in sorted(chosen, key=lambda scheme: -costs[scheme]):
        others = [other for other in chosen if other != scheme]
        if stakes.prevented(others)[0].sum() >= total * (1 - _ROUNDING):
            chosen = others
    return chosen
