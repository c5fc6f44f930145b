"""The Gaussian stand-in for the likelihood, which gives the sampler its coordinates.

Around a guess at log μ, a cell's log likelihood is close to −½ w (ζ − log μ)², with the weight
w = μ / (1 + q) and the working value ζ = log μ + slope / w. At a guess at the sizes, that is a linear model.
Each zone's own coefficients are eliminated by a small Cholesky factor, and then the shared ones by a large
one. The factors' rows say what the data tell of each coefficient, given those that are eliminated after it.
"""

from __future__ import annotations

from collections.abc import Callable, Iterator
from typing import NamedTuple

import numpy as np
import scipy.linalg
import scipy.optimize

from dlmcore.arrays import Array, Floats
from dlmcore.engine.counts.density import coefficients_at, log_posterior
from dlmcore.engine.counts.likelihood import cell_slopes
from dlmcore.engine.counts.problem import CLUSTERING, NOISE, Cells, Problem, Terms, Whitening, position_size

_WEAKEST_LINK = 0.01  # in standard deviations of one coefficient for each of another; weaker ones are dropped
_CHUNK_NUMBERS = 1_000_000
_MOST_ROUNDS = 12
_SETTLED = 0.1  # the change in log μ, and in log s against its prior's spread, at which the search stops
_FURTHEST = 8.0  # of a size from its prior's median, in the search, as a logarithm


class Mode(NamedTuple):
    """The sizes at their approximate marginal mode, and the coefficients at theirs given the sizes."""

    problem: Problem
    position: Floats
    shared: Floats  # (g,)
    theta: Floats  # (k, z)


class _Zones(NamedTuple):
    """Some zones' part in the linear model, with θ = M x + e for the shared coefficients x."""

    which: slice
    information: Floats  # A = B W Bᵀ, (zone, k, k)
    inverse_root: Floats  # of A + V⁻¹, where V is the prior variance of e
    means: Floats  # M, (zone, k, g)
    coupling: (
        Floats  # Q: the weighted products of the rows with the covariates and common terms, (zone, k, ·)
    )


def linearise(cells: Cells, logs: Floats, variances: Floats) -> tuple[Floats, Floats]:
    """Each cell's weight and slope, (z, n), at log μ = `logs`. Both are zero where the count is missing."""
    clustering, noise, means, slopes = variances[CLUSTERING], variances[NOISE], np.exp(logs), logs.copy()
    cell_slopes(cells, slopes.reshape(-1), clustering, noise)
    return (cells.values >= 0) * means / (1 + clustering + noise * means), slopes


class _LinearModel:
    def __init__(self, cells: Cells, terms: Terms, log_sizes: Floats, logs: Floats) -> None:
        self.terms, self.variances = terms, np.append(np.exp(2 * log_sizes), 1.0)
        self.own_priors = self.variances @ terms.own_loadings
        self.shared_priors = self.variances @ terms.shared_loadings
        self.weights, slopes = linearise(cells, logs, self.variances)
        self.evidence = slopes + self.weights * (logs - terms.baseline)  # w ζ
        self.effects = len(terms.covariates)
        self.first_common = self.effects + len(terms.traits)
        self.common = slice(self.first_common, self.first_common + len(terms.common))
        self.direct = np.r_[: self.effects, self.common]  # the coefficients that do not act through θ

    def chunks(self) -> Iterator[_Zones]:
        terms, (rows, months), count = self.terms, self.terms.rows.shape, len(self.shared_priors)
        step, patterns = max(1, _CHUNK_NUMBERS // ((rows + 1) * count)), len(terms.regions)
        for first in range(0, len(self.weights), step):
            which = slice(first, first + step)
            weighted = self.weights[which, None] * terms.rows
            flat, zones = weighted.reshape(-1, months), len(weighted)
            information = (flat @ terms.rows.T).reshape(zones, rows, rows)
            root = np.linalg.cholesky(information + np.diag(1 / self.own_priors))
            means = np.zeros((zones, rows, count))
            means[:, :, self.effects : self.first_common] = terms.traits[:, :, which].T
            for k in range(terms.regional_rows):
                start = self.common.stop + k * patterns
                means[:, k, start : start + patterns] = terms.regions[:, which].T
            by_covariate = weighted @ terms.covariates[:, which].transpose(1, 2, 0)
            by_term = (flat @ terms.common.T).reshape(zones, rows, len(terms.common))
            yield _Zones(which, information, np.linalg.inv(root), means, np.dstack([by_covariate, by_term]))

    def _spill(self, zones: _Zones) -> Floats:
        """R⁻¹ (Q − V⁻¹ M): how the shared coefficients move θ's whitened score, (zone, k, g)."""
        spill = zones.means / -self.own_priors[:, None]
        spill[:, :, self.direct] += zones.coupling
        return zones.inverse_root @ spill

    def shared_system(self) -> tuple[Floats, Floats]:
        """The shared coefficients' information, (g, g), and score at zero, with e integrated out."""
        terms, count = self.terms, len(self.shared_priors)
        information, score = np.zeros((count, count)), np.zeros(count)
        weighted = terms.covariates * self.weights
        across = weighted.sum(axis=1) @ terms.common.T
        information[np.ix_(self.direct, self.direct)] = np.block([
            [np.tensordot(weighted, terms.covariates, ((1, 2), (1, 2))), across],
            [across.T, terms.common * self.weights.sum(axis=0) @ terms.common.T],
        ])  # fmt: skip
        score[: self.effects] = np.tensordot(terms.covariates, self.evidence, 2)
        score[self.common] = terms.common @ self.evidence.sum(axis=0)
        for k, prior in enumerate(self.own_priors):
            regions = terms.regions if k < terms.regional_rows else terms.regions[:0]
            start, design = self.common.stop + k * len(regions), np.vstack([terms.traits[:, k], regions])
            places = np.r_[self.effects : self.first_common, start : start + len(regions)]
            information[np.ix_(places, places)] += design @ design.T / prior
        for zones in self.chunks():
            spill = self._spill(zones).reshape(-1, count)
            information -= spill.T @ spill
            score -= (
                spill.T
                @ (zones.inverse_root @ (self.evidence[zones.which] @ terms.rows.T)[..., None]).ravel()
            )
        return information, score

    def whitening(self) -> Whitening:
        terms, priors = self.terms, self.shared_priors
        information, score = self.shared_system()
        # Reversed, so that the last coefficient is eliminated first and each is left given the earlier ones.
        root = np.linalg.cholesky((information + np.diag(1 / priors))[::-1, ::-1]).T[::-1, ::-1]
        inverse_root = scipy.linalg.solve_triangular(root, np.eye(len(root)), lower=True, check_finite=False)
        pivots = np.diag(root)
        best = inverse_root @ (inverse_root.T @ (score - information @ terms.shared_means))
        links = np.tril(root, -1)
        links[np.abs(links) * np.linalg.norm(inverse_root, axis=1) < _WEAKEST_LINK] = 0.0
        links *= pivots[:, None]
        told = np.maximum(pivots**2 - 1 / priors, 0.0)
        responses = inverse_root * pivots  # column i: how the later coefficients follow coefficient i
        own, own_responses = self._own(terms.shared_means + best, responses)

        # J falls as later coefficients are freer. Taking 1/J to be linear in the variances matches its slope.
        falls = terms.shared_loadings / priors**2 @ np.tril(responses, -1) ** 2
        falls += terms.own_loadings / self.own_priors**2 @ own_responses
        falls[-1] = 0.0
        fading = falls / (np.maximum(told, 1.001 * (self.variances @ falls)) + 1e-300)
        fading[-1] = 1 - self.variances @ fading
        rows, columns = np.nonzero(links)
        starts = np.searchsorted(rows, np.arange(len(links) + 1)).astype(np.uint32)
        scores = pivots**2 * best + links @ best
        return Whitening(scores, told, fading, starts, columns.astype(np.uint32), links[rows, columns], *own)

    def _own(self, shared: Floats, responses: Floats) -> tuple[tuple[Array, ...], Floats]:
        """The last four fields of `Whitening`; and the squared responses of e, summed over zones, (k, g)."""
        terms, rows, zones = self.terms, len(self.own_priors), len(self.weights)
        scores, links = np.empty((rows, zones)), np.empty((rows, rows, zones), np.float32)
        covariate_links, squares = np.empty((self.effects, rows, zones)), np.zeros((rows, len(shared)))
        weighted = terms.rows * self.weights.sum(axis=0)
        projection = np.linalg.solve(weighted @ terms.rows.T + np.diag(1e-3 / self.own_priors), weighted)
        path, diagonal = shared[self.common] @ terms.common, np.arange(rows)
        for part in self.chunks():
            eliminate = part.inverse_root / part.inverse_root[:, diagonal, diagonal, None]
            reduced = eliminate @ part.information
            reduced[:, diagonal, diagonal] = np.maximum(reduced[:, diagonal, diagonal], 0.0)
            links[:, :, part.which] = reduced.transpose(1, 2, 0)
            left = (self.evidence[part.which] - self.weights[part.which] * path) @ terms.rows.T
            scores[:, part.which] = ((eliminate @ left[..., None])[..., 0] + reduced @ (projection @ path)).T
            covariate_links[:, :, part.which] = (eliminate @ part.coupling[:, :, : self.effects]).T
            moved = part.inverse_root.transpose(0, 2, 1) @ self._spill(part) + part.means
            followed = (moved.reshape(-1, len(shared)) @ responses).reshape(moved.shape)
            squares += np.einsum("jkg,jkg->kg", followed, followed)
        return (scores, links, covariate_links, np.ascontiguousarray(projection)), squares


def whiten(cells: Cells, terms: Terms, log_sizes: Floats, logs: Floats) -> Problem:
    """With the stand-in made at the sizes `log_sizes`, (m,), and at log μ = `logs`, (z, n)."""
    return Problem(cells, terms, _LinearModel(cells, terms, log_sizes, logs).whitening())


def log_means(terms: Terms, shared: Floats, theta: Floats) -> Floats:
    """log μ, (z, n), from one draw's coefficients."""
    effects, first = len(terms.covariates), len(terms.covariates) + len(terms.traits)
    path = terms.baseline + shared[first : first + len(terms.common)] @ terms.common
    return path + theta.T @ terms.rows + np.tensordot(shared[:effects], terms.covariates, 1)


def _crude_logs(cells: Cells, terms: Terms) -> Floats:
    """Each zone's mean times each month's ratio to that, both drawn a little toward the usual."""
    seen, counts = cells.values >= 0, np.maximum(cells.values, 0)
    if not seen.any():
        return log_means(terms, terms.shared_means, np.zeros((len(terms.rows), len(seen))))
    usual = (counts.sum() + 0.5) / seen.sum()
    by_zone = (counts.sum(axis=1) + 1) / (seen.sum(axis=1) + 1 / usual)
    return np.log(np.outer(by_zone, (counts.sum(axis=0) + 10) / (by_zone @ seen + 10)))


def _best_sizes(problem: Problem, position: Floats, tick: Callable[[], None]) -> None:
    """Move the sizes to the top of the density at u = 0, which is Laplace's approximation to their own."""
    terms, gradient = problem.terms, np.zeros(len(position))
    count, widths = len(terms.size_means), np.minimum(terms.size_sds, 0.3)
    start, base = position[:count].copy(), log_posterior(problem, position, gradient)
    if not np.isfinite(base):
        raise FloatingPointError("the posterior density is zero at the starting point")

    def descent(offset: Floats) -> tuple[float, Floats]:
        tick()
        position[:count] = start + widths * offset
        height = log_posterior(problem, position, gradient)
        if not np.isfinite(height + gradient[:count].sum()):
            return 1e10, np.zeros(count)
        return base - height, -widths * gradient[:count]

    # The stand-in holds only near where it was made.
    low = np.maximum(terms.size_means - _FURTHEST - start, -1.0) / widths
    high = np.minimum(terms.size_means + _FURTHEST - start, 1.0) / widths
    options = {"maxiter": 25, "gtol": 0.02}
    found = scipy.optimize.minimize(
        descent, np.zeros(count), jac=True, method="L-BFGS-B", bounds=np.c_[low, high], options=options
    )
    position[:count] = start + widths * found.x


def find_mode(cells: Cells, terms: Terms, tick: Callable[[], None] = lambda: None) -> Mode:
    """Alternate between making the stand-in and choosing the sizes under it, until both settle."""
    position, count = np.zeros(position_size(terms)), len(terms.size_means)
    position[:count], logs = terms.size_means, _crude_logs(cells, terms)
    for _ in range(_MOST_ROUNDS):
        before = position[:count].copy()
        problem = whiten(cells, terms, before, logs)
        _best_sizes(problem, position, tick)
        [shared], [theta] = coefficients_at(problem, position[None])
        change = log_means(terms, shared, theta) - logs
        if not np.isfinite(change).all():
            raise FloatingPointError("the expected counts are not finite")
        logs += np.clip(change, -2.0, 1.0)
        if max(np.abs(change).max(), np.abs(position[:count] - before).max() / 2) < _SETTLED:
            break
    return Mode(problem, position, shared, theta)


def first_scales(mode: Mode) -> Floats:
    """Rough posterior standard deviations: 1 for each u, and for the sizes from the curvature at the mode."""
    terms, size = mode.problem.terms, len(mode.position)
    scales, at_mode, nudged = np.ones(size), np.zeros(size), np.zeros(size)
    log_posterior(mode.problem, mode.position, at_mode)
    for m, spread in enumerate(terms.size_sds):
        position, nudge = mode.position.copy(), 0.01 * spread
        position[m] += nudge
        log_posterior(mode.problem, position, nudged)
        scales[m] = np.fmax((at_mode[m] - nudged[m]) / nudge, spread**-2) ** -0.5
    return scales
