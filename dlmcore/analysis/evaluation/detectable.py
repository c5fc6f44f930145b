"""How large a reduction an evaluation could tell from chance."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np
from scipy.optimize import brentq
from scipy.special import bdtr

from dlmcore.analysis.evaluation.restlessness import with_jumps
from dlmcore.analysis.summaries import draw_quantiles
from dlmcore.analysis.totals import counted_zones, has_level, members_of, status_reason
from dlmcore.analysis.withholding import fitted_values
from dlmcore.arrays import Floats
from dlmcore.errors import InputError
from dlmcore.wording import count_of, format_percent
from dlmcore.zones import Group

if TYPE_CHECKING:
    from dlmcore.model.posterior import Posterior

POWER = 0.8
_TAIL = 0.025


def smallest_found(totals: Floats, whole: bool) -> float:
    """The least reduction r that an evaluation finds four times in five; NaN if not even all would do.

    `totals[draw]` is what would be observed without the scheme. A fall is found when what is left of it is
    below its own 2.5 % point. Of `whole` counts each is left with the chance 1 − r; other values are scaled.
    """
    [low] = draw_quantiles(totals, [_TAIL])
    if not low > 0:
        return math.nan
    if not whole:
        return float(1 - low / draw_quantiles(totals, [POWER])[0])
    counts, most = np.round(totals).astype(int), math.ceil(low) - 1

    def shortfall(reduction: float) -> float:
        return float(bdtr(np.minimum(most, counts), counts, 1 - reduction).mean()) - POWER

    return float(brentq(shortfall, 0, 1, xtol=1e-4))


def detectable_reduction(posterior: Posterior, treated: Group | Sequence[str], months: int) -> float:
    """Before any evaluation, about how large a reduction it would find four times in five.

    An evaluation will know what the untreated zones did, so their part in the forecast's doubt is taken out,
    by regression over the draws.

    Args:
        posterior: a fit to the study.
        treated: the scheme's zones, by id or name, or a group.
        months: how long the scheme will have run.

    Returns:
        A share of all that is counted in those zones. NaN if no fall could be told from chance.

    Example:
        >>> soon, later = (dlmcore.detectable_reduction(posterior, ["North"], months) for months in (3, 12))
        >>> 0 < later < soon < 1
        True
    """
    group = treated if isinstance(treated, Group) else posterior.panel.zones.group(treated)
    if not has_level(posterior, group):
        raise InputError(status_reason(posterior, group))
    members, by_zone = members_of(posterior, group), posterior.forecast(months).sum(axis=1, dtype=float)
    own, others = by_zone[:, members], by_zone[:, counted_zones(posterior) & ~members].sum(axis=1)
    if others.std() > 0:
        others -= others.mean()
        own = np.maximum(own - np.outer(others, others @ own) / (others @ others), 0)
    if (spec := posterior.spec).described.zones_change_alike:
        past, columns = fitted_values(posterior.panel, spec)[: len(posterior.months)], np.flatnonzero(members)
        own = with_jumps(own[:, None], past, columns.tolist(), months, spec.seed)[:, 0]
    totals = own.sum(axis=1)
    return smallest_found(np.round(totals) if posterior.whole else totals, posterior.whole)


def detectable_sentence(reduction: float, months: int, expected: float | None = None) -> str:
    """With the scheme's `expected` reduction of all in its zones, also whether that would show."""
    time = f"With {count_of(months, 'month')} of data after the start"
    if math.isnan(reduction):
        return f"{time}, numbers are too small for any fall to show. Pool zones, or wait longer."
    text = f"{time}, a fall of about {max(reduction, 0.01):.0%} would be found four times in five."
    if expected is None:
        return f"{text} A smaller one may well be missed."
    enough = "should show" if expected >= reduction else "may well not show, even if it is real"
    return f"{text} The expected fall in these zones, {format_percent(expected)}, {enough}."
