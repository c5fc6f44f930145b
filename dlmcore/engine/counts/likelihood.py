"""The negative binomial over all cells: the hot path.

With q = φ + c² μ and r = μ / q, the variance is μ (1 + q), and up to a constant

    log p(y) = y log μ − (y + r) log(1 + q) + G(y, r)        G = log Γ(y + r) − log Γ(r) − y log r

G is zero for counts of 0 and 1, so most cells of a rare measure cost one exp and one log.
"""

from __future__ import annotations

import numpy as np

from dlmcore.arrays import Floats
from dlmcore.engine.compiling import compiled, entry_point, in_order
from dlmcore.engine.counts.elementary import exp, log, log1p
from dlmcore.engine.counts.problem import Cells

_SHIFT = 6.0  # of the gamma function's argument, which brings Stirling's series within 1e-11


@in_order
def _stirling(inverse: float) -> tuple[float, float]:
    """At x = 1 / `inverse`: log Γ(x) − (x − ½) log x + x − ½ log 2π, and ψ(x) − log x."""
    w = inverse * inverse
    value = inverse * (1 / 12 - w * (1 / 360 - w * (1 / 1260 - w * (1 / 1680 - w * (1 / 1188)))))
    slope = w * (1 / 12 - w * (1 / 120 - w * (1 / 252 - w * (1 / 240 - w * (1 / 132)))))
    return value, -0.5 * inverse - slope


@in_order
def _rising(x: float) -> tuple[float, float]:
    """x (x + 1) … (x + 5), and its derivative."""
    t = x * (x + 5.0)
    return t * (t + 4.0) * (t + 6.0), (2.0 * x + 5.0) * (24.0 + t * (20.0 + 3.0 * t))


@in_order
def gamma_terms(count: float, shape: float) -> tuple[float, float]:
    """G(y, r) and its derivative by log r, in a form that keeps its accuracy as r grows."""
    low, high = shape + _SHIFT, shape + _SHIFT + count
    below, below_slope = _rising(shape)
    above, above_slope = _rising(shape + count)
    inverse_ends, inverse_above = 1.0 / (low * high), 1.0 / above
    low_value, low_slope = _stirling(high * inverse_ends)
    high_value, high_slope = _stirling(low * inverse_ends)
    growth = log1p(count * high * inverse_ends)
    value = (low - 0.5) * growth + count * (log(high / shape) - 1.0) + log(below * inverse_above)
    slope = growth + high_slope - low_slope + below_slope / below - above_slope * inverse_above
    return value + high_value - low_value, shape * slope - count


@compiled
def _every_cell(
    values: Floats, logs: Floats, means: Floats, spare: Floats, clustering: float, noise: float
) -> tuple[float, float, float]:
    """All but G. Three short loops run faster than one long one, whose steps wait for each other."""
    total, by_both, by_noise = 0.0, 0.0, 0.0
    for i in range(len(values)):
        means[i] = exp(logs[i])
    for i in range(len(values)):
        spare[i] = log1p(clustering + noise * means[i])
    for i in range(len(values)):
        count, varying = values[i], noise * means[i]
        excess = clustering + varying
        inverse = 1.0 / (excess * (1.0 + excess))
        inverse_excess = inverse * (1.0 + excess)
        shape = means[i] * inverse_excess
        by_shape = shape * spare[i]
        by_excess = by_shape - (count + shape) * excess * excess * inverse
        by_varying = by_excess * varying * inverse_excess
        seen = 1.0 if count >= 0 else 0.0
        total += seen * (count * (logs[i] - spare[i]) - by_shape)
        by_both += seen * by_excess
        by_noise += seen * by_varying
        logs[i] = seen * (count - by_shape + by_varying)
    return total, by_both - by_noise, by_noise


@compiled
def _multiple_cells(
    cells: Cells, block: int, slopes: Floats, means: Floats, spare: Floats, clustering: float, noise: float
) -> tuple[float, float, float]:
    """G, for the counts above one."""
    first, last = cells.multiple_starts[block], cells.multiple_starts[block + 1]
    places, counts = cells.multiple_places[first:last], cells.multiple_counts[first:last]
    weights = cells.multiple_weights[first:last]
    total, by_both, by_clustering = 0.0, 0.0, 0.0
    for i in range(len(places)):
        spare[i] = means[places[i]]
    for i in range(len(places)):
        inverse_excess = 1.0 / (clustering + noise * spare[i])
        value, slope = gamma_terms(counts[i], spare[i] * inverse_excess)
        total += weights[i] * value
        by_both -= weights[i] * slope
        spare[i] = weights[i] * slope * clustering * inverse_excess
        by_clustering -= spare[i]
    for i in range(len(places)):
        slopes[places[i]] += spare[i]
    return total, by_clustering, by_both - by_clustering


@compiled
def block_likelihood(
    cells: Cells, block: int, logs: Floats, work: Floats, clustering: float, noise: float
) -> tuple[float, float, float]:
    """The log likelihood of one block of zones, and its slopes by log φ and log c².

    `logs` holds log μ of its cells, and is overwritten by the slope by each. `work` is (2, twice as long).
    """
    first = block * cells.block * cells.values.shape[1]
    values = cells.values.reshape(cells.values.size)[first : first + len(logs)]
    plain = _every_cell(values, logs, work[0], work[1], clustering, noise)
    more = _multiple_cells(cells, block, logs, work[0], work[1], clustering, noise)
    return plain[0] + more[0], plain[1] + more[1], plain[2] + more[2]


@entry_point
def cell_slopes(cells: Cells, logs: Floats, clustering: float, noise: float) -> float:
    """The log likelihood at log μ = `logs`, (z · n,), which is overwritten by the slope by each cell."""
    length, total = cells.block * cells.values.shape[1], 0.0
    work = np.empty((2, 2 * length))
    for block in range(len(cells.multiple_starts) - 1):
        part = logs[block * length : (block + 1) * length]
        total += block_likelihood(cells, block, part, work, clustering, noise)[0]
    return total
