"""A model and its data as plain arrays: all that a log density is given.

For z zones and n months, with the prior mean already taken from y,

    y_t = walk_t + Σ_k h_k(t) β_k + Σ_c γ_c x_ct + ν_t      ν_t ~ N(0, V)      β_k ~ N(0, B_k)
    walk_t = walk_s + ω_t                                   ω_t ~ N(0, (t − s) S)

A position holds the logs of the standard deviations and decay rates, then the covariates' effects γ.
"""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from dlmcore.arrays import Floats, Integers, Mask

NORMAL, GAMMA = 0, 1  # a normal prior on the coordinate; a gamma prior on the precision exp(−2x)
OWN, KERNEL, COMMON = 0, 1, 2  # diag(sd_j²);  sd² ℓ_i ℓ_j exp(−φ d_ij);  sd² ℓℓᵀ
NOISE, WALK, FIRST_DENSE = 0, 1, 2  # the order of the matrices: V, S, then each dense B_k


class Priors(NamedTuple):
    """By coordinate. Normal coordinates in one pool also share a term of the pool's variance."""

    family: Integers
    first: Floats  # mean, or shape
    second: Floats  # standard deviation, or rate
    pool: Integers  # index into pool_variance; pool 0 has none
    pool_variance: Floats


class Structure(NamedTuple):
    """How the matrices are built from scales: the exponentiated position, followed by `constants`.

    The first `dense` regressors have any B_k. The rest are light: B_k = own² V + common² ℓℓᵀ.
    """

    terms: Integers  # rows of (matrix, kind, index of the sd or of zone 0's, index of φ)
    light: Integers  # rows of (index of own, index of common)
    dense: int
    constants: Floats
    distances: Floats
    loading: Floats  # ℓ
    size: int  # coordinates, the effects included


class Data(NamedTuple):
    """The months that have any observation. Cells not observed hold their current imputation."""

    times: Floats  # (n,), with the walk at zero at time 0
    values: Floats  # (z, n)
    observed: Mask  # (z, n)
    regressors: Floats  # (q, n)
    covariates: Floats  # (c, z, n)


class Rotated(NamedTuple):
    """The data in the eigenvectors of T = U diag(λ) Uᵀ, the covariance over time of a unit walk."""

    basis: Floats  # U, (n, n)
    eigenvalues: Floats  # λ
    values: Floats
    regressors: Floats
    products: Floats  # of each pair k ≥ l of regressors, (q(q+1)/2, n)
    covariates: Floats


class Problem(NamedTuple):
    priors: Priors
    structure: Structure
    data: Data
    rotated: Rotated

    def own_copy(self) -> Problem:
        """For a chain that will overwrite the imputations."""
        return self._replace(
            data=self.data._replace(values=self.data.values.copy()),
            rotated=self.rotated._replace(values=self.rotated.values.copy()),
        )


def make_problem(
    priors: Priors,
    structure: Structure,
    times: Floats,
    values: Floats,
    regressors: Floats,
    covariates: Floats | None = None,
    walk_covariance: Floats | None = None,
) -> Problem:
    """From `values[month, zone]` (NaN for gaps), `regressors[k, month]` and `covariates[c, month, zone]`.

    `walk_covariance` replaces the random walk's T. Only the diagonalised route reads it.
    """
    if walk_covariance is None:
        walk_covariance = np.minimum.outer(times, times)
    if covariates is None:
        covariates = np.empty((0, *values.shape))
    observed = ~np.isnan(values)
    kept = observed.any(axis=1)
    data = Data(
        _floats(times[kept]),
        _floats(np.where(observed, values, 0.0)[kept].T),
        np.array(observed[kept].T, order="C"),
        _floats(regressors[:, kept]),
        _floats(covariates[:, kept].transpose(0, 2, 1)),
    )
    eigenvalues, basis = np.linalg.eigh(walk_covariance[np.ix_(kept, kept)])
    turned = data.regressors @ basis
    row, column = np.tril_indices(len(turned))
    parts = (basis, eigenvalues, data.values @ basis, turned, turned[row] * turned[column])
    return Problem(priors, structure, data, Rotated(*map(_floats, (*parts, data.covariates @ basis))))


def _floats(array: Floats) -> Floats:
    # Every problem must have exactly one compiled type: writable, C-ordered doubles.
    return np.array(array, dtype=np.float64, order="C")
