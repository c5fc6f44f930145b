"""What is over-represented in a zone against the other zones, with shrinkage."""

from __future__ import annotations

from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd
from scipy import stats

from dlmcore.analysis.groups.partition import Source, panel_of
from dlmcore.analysis.overall import divide
from dlmcore.analysis.profile.breakdowns import ROAD_USER, SEVERITY, Breakdown, from_crashes, from_panel
from dlmcore.arrays import Floats, Mask
from dlmcore.errors import InputError
from dlmcore.windows import YEAR, Window
from dlmcore.zones import WHOLE_AREA, Group

if TYPE_CHECKING:
    from dlmcore.ingest.details.crashes import Crashes

PROFILE_YEARS = 5
FALSE_PATTERNS = 0.05  # of profiles of zones that are like the rest, at most this share names anything
FEWEST_CRASHES = 5
SMALLEST_RATIO = 1.1  # less is not worth acting on, however sure
PRIOR_CRASHES = (10, 100)  # the other zones' share counts for between so many of a zone's own crashes
COLUMNS = (
    "topic", "level", "count", "total", "share", "others_share", "ratio", "q2.5", "q97.5", "p_chance",
    "stands_out", "of",
)  # fmt: skip


def profile_table(
    source: Source,
    zones: str | Sequence[str] | Group = WHOLE_AREA,
    crashes: Crashes | None = None,
    years: int = PROFILE_YEARS,
) -> pd.DataFrame:
    """Who was hurt in a zone, or in several together, and when, over the last `years` on record.

    The columns after `topic` and `level` are:

    count, total, share, of  how many of how many, and what they are
    others_share             the same share in all the other zones; empty if there are none
    ratio, q2.5, q97.5       the zone's share over the others', drawn towards 1, with its 95 % range
    p_chance                 of so many by chance, adjusted for the number of rows
    stands_out               over-represented: beyond chance, by a tenth or more, and on five crashes or more

    Args:
        source: a panel or a posterior. It gives season, severity and road user, as far as it holds them.
        zones: a zone or several, by id or name, or a group; by default all together.
        crashes: from `read_crashes`, to add hours, weekdays and the file's other categories.
        years: how far back to look.

    Returns:
        A row for each level of each topic. It holds no single record.

    Example:
        >>> dlmcore.profile_table(panel, "North")["level"].tolist()[:2]
        ['Dec–Feb', 'Mar–May']
    """
    panel = panel_of(source)
    group = zones if isinstance(zones, Group) else panel.zones.group(zones)
    if not panel.measure.adds_up:
        raise InputError("A profile splits counts by who and when, and these values are rates.")
    if years < 1:
        raise InputError(f"A profile needs at least one year, not {years}.")
    inside = group.mask(panel.zones)
    window = Window(max(panel.months[-1] - years * YEAR + 1, panel.months[0]), panel.months[-1])
    # The others are taken over the months that this zone has, and so are compared like for like.
    months = window.covers(panel.months) & panel.observed[:, inside].any(axis=1)
    breakdowns = list(from_panel(panel, months, inside)) if months.any() else []
    if crashes is not None and months.any():
        breakdowns += from_crashes(crashes, panel, months, inside)
    breakdowns.sort(key=lambda each: each.topic not in (ROAD_USER, SEVERITY))
    parts = [_compare(each, inside) for each in breakdowns if each.totals[inside].any()]
    table = pd.concat(parts, ignore_index=True) if parts else pd.DataFrame(columns=COLUMNS)
    table["p_chance"] = np.minimum(table["p_chance"] * len(table), 1)
    table["stands_out"] = (table["stands_out"] & (table["p_chance"] <= FALSE_PATTERNS)).astype(bool)
    table.attrs = {"window": window, "group": group}
    return table


def _compare(breakdown: Breakdown, inside: Mask) -> pd.DataFrame:
    """In crashes, which are counts over the clustering: a beta posterior, and Fisher's one-sided test."""
    counts, totals = breakdown.counts / breakdown.clustering, breakdown.totals / breakdown.clustering
    count, total = counts[inside].sum(axis=0), totals[inside].sum()
    others = divide(counts[~inside].sum(axis=0), totals[~inside].sum())
    # Half a crash keeps a level that the others never have from an infinite ratio.
    usual = (counts[~inside].sum(axis=0) + 0.5) / (totals[~inside].sum() + 1) + 0 * others
    prior = _prior_crashes(counts, totals)
    posterior = stats.beta(count + prior * usual, np.maximum(total - count, 0) + prior * (1 - usual))
    ratio = posterior.mean() / usual
    everywhere = np.round(counts.sum(axis=0))
    chance = stats.hypergeom.sf(np.round(count) - 1, round(totals.sum()), everywhere, round(total))
    shown = breakdown.counts[inside].sum(axis=0), breakdown.totals[inside].sum()
    columns = (
        breakdown.topic, breakdown.levels, *shown, count / total, others, ratio,
        posterior.ppf(0.025) / usual, posterior.ppf(0.975) / usual, chance + 0 * others,
        (ratio >= SMALLEST_RATIO) & (count >= FEWEST_CRASHES), breakdown.of,
    )  # fmt: skip
    return pd.DataFrame(dict(zip(COLUMNS, columns, strict=True)))


def _prior_crashes(counts: Floats, totals: Floats) -> Floats:
    """By level, p (1 − p) / τ² − 1, where τ² is the variance of the zones' true shares, found by moments."""
    everything, share = totals.sum(), counts.sum(axis=0) / totals.sum()
    binomial = share * (1 - share)
    scatter = np.nansum(divide((counts - totals[:, None] * share) ** 2, totals[:, None]), axis=0)
    between = divide(
        scatter - (np.count_nonzero(totals) - 1) * binomial, everything - totals @ totals / everything
    )
    return np.clip(np.nan_to_num(divide(binomial, between) - 1, nan=np.inf), *PRIOR_CRASHES)
