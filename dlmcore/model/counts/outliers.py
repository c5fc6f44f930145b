"""Single counts that no rate explains, such as one crash that kills thirty.

A negative binomial's tail is geometric. It allows for a crash that hurts three or four, but to reach thirty
it would raise that zone's rate for years. Such a count tells of one event, and is fitted as one.
"""

from __future__ import annotations

import numpy as np
from scipy.ndimage import convolve1d
from scipy.special import betainc

from dlmcore.arrays import Floats
from dlmcore.windows import YEAR

_FALSE_ALARMS = 0.01  # in a study, even if counts vary as much as the two below allow
_CLUSTERING, _NOISE = 0.5, 0.3**2  # added to what the data show of φ and c²
_NEARBY = 3  # months on either side


def _usual(values: Floats) -> tuple[Floats, Floats]:
    """Two guesses at each cell's mean from the other cells: a plain one, and the highest in reason."""
    seen, counts = 1.0 * ~np.isnan(values), np.nan_to_num(values)
    overall = (counts.sum() - counts + 0.5) / np.maximum(seen.sum() - seen, 1)
    plain = (counts.sum(axis=0) - counts + 1) / (seen.sum(axis=0) - seen + 1 / overall)
    others = [part.sum(axis=1, keepdims=True) - part for part in (counts, plain * seen)]
    months = np.arange(len(values))
    same_month = 1.0 * ((months[:, None] - months) % YEAR == 0)
    highest = plain * np.maximum((others[0] + 10) / (others[1] + 10), 1)
    for total in (
        same_month.__matmul__,
        lambda part: convolve1d(part, np.ones(2 * _NEARBY + 1), 0, mode="constant"),
    ):
        highest = np.maximum(highest, (total(counts) - counts) / np.maximum(total(seen) - seen, 1))
    return plain, highest


def tempered(values: Floats) -> Floats:
    """`values[month, zone]`, with each such count put at one more than is usual there."""
    seen = ~np.isnan(values)
    if seen.sum() < YEAR:
        return values
    plain, highest = (means[seen] for means in _usual(values))
    counts = values[seen]
    surplus = ((counts - highest) ** 2 - highest) / highest
    # The few largest are left out, or they would excuse themselves.
    ordinary = np.argsort(surplus)[: -3 - np.count_nonzero(counts) // 1000]
    clustering = max(surplus[ordinary].mean(), 0) + _CLUSTERING
    noise = np.maximum(surplus[ordinary] @ highest[ordinary] / np.sum(highest[ordinary] ** 2), 0) + _NOISE
    excess, high = clustering + noise * highest, counts > highest + 2
    chance = np.ones(len(counts))
    chance[high] = betainc(counts[high], (highest / excess)[high], (excess / (1 + excess))[high])
    result = values.copy()
    result[seen] = np.where(chance < _FALSE_ALARMS / len(counts), np.round(plain) + 1, counts)
    return result
