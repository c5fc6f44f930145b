"""The count model and its data as plain arrays: all that its log density is given.

For z zones and n months,

    y_jt ~ NegBin(mean μ_jt, variance μ (1 + s₀²) + s₁² μ²)
    log μ_jt = baseline_t + Σ_c a_c x_cjt + Σ_i c_i C_it + Σ_k θ_kj B_kt
    θ_kj = Σ_l b_l P_lkj + Σ_r w_kr E_rj + e_kj

The *shared* coefficients are (a, b, c, w), in that order, and e are the zones' *own*. All are independent
and normal given the m sizes s, and each variance is a weighted sum of (s₀², …, 1). Each log s is normal.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from dlmcore.arrays import Array, Floats, Integers

CLUSTERING, NOISE = 0, 1  # the first two sizes
MISSING = -1.0
_BLOCK_CELLS = 8192  # few enough to stay in the processor's cache, and enough for quick matrix products


class Cells(NamedTuple):
    """The counts, and apart from them those above one, which alone need gamma functions.

    A fractional count is both whole numbers beside it, weighted so that their mean is the count.
    """

    values: Floats  # (z, n), or MISSING
    block: int  # zones worked on at a time
    multiple_starts: Integers  # where each block's multiple counts begin, and the last end
    multiple_places: Integers  # within the block's cells
    multiple_counts: Floats
    multiple_weights: Floats


class Terms(NamedTuple):
    """For g shared coefficients and k rows of own ones."""

    size_means: Floats  # of log s, (m,)
    size_sds: Floats
    shared_means: Floats  # (g,)
    shared_loadings: Floats  # the weights of each variance, (m + 1, g)
    own_loadings: Floats  # (m + 1, k)
    baseline: Floats  # (n,)
    covariates: Floats  # x, (covariate, z, n)
    traits: Floats  # P, (trait, k, z)
    common: Floats  # C, (term, n)
    rows: Floats  # B, (k, n)
    regions: Floats  # E, (pattern, z)
    regional_rows: int  # only the first so many rows have w


class Whitening(NamedTuple):
    """A Gaussian stand-in for the likelihood, as what it says of each coefficient given those before it.

    It only defines the sampler's coordinates, so the posterior is exact whatever it holds.
    """

    shared_scores: Floats  # h, (g,)
    shared_information: Floats  # J, (g,)
    shared_fading: Floats  # h and J are divided by this weighted sum of the variances, (m + 1, g)
    link_starts: Integers  # S, the fall of a score as an earlier coefficient rises, in compressed rows
    link_columns: Integers
    link_values: Floats
    own_scores: Floats  # (k, z)
    own_links: Array  # S by zone, with J on its diagonal, (k, k, z), in single precision
    covariate_links: Floats  # (covariate, k, z)
    projection: Floats  # of a path over the months on the rows, (k, n)


class Problem(NamedTuple):
    cells: Cells
    terms: Terms
    whitening: Whitening


def make_cells(values: Floats) -> Cells:
    """From counts by (zone, month), with NaN where one is missing."""
    zones, months = values.shape
    filled = np.ascontiguousarray(np.where(np.isnan(values), MISSING, values))
    block = max(1, _BLOCK_CELLS // months)
    below = np.floor(filled.ravel())
    counts = np.stack([below, below + 1], axis=1)
    weights = 1 - np.abs(counts - filled.reshape(-1, 1))
    cells, sides = np.nonzero((counts > 1) & (weights > 0))
    starts = np.searchsorted(cells, np.arange(0, zones + block, block) * months)
    places = (cells % (block * months)).astype(np.uint32)
    return Cells(filled, block, starts, places, counts[cells, sides], weights[cells, sides])


def position_size(terms: Terms) -> int:
    """A position is log s, then a standardised number for each shared and each own coefficient."""
    return len(terms.size_means) + len(terms.shared_means) + len(terms.rows) * terms.regions.shape[1]
