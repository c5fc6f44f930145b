"""Warm-up: the step size, the metric and any jumps, learnt from all chains together."""

from __future__ import annotations

import itertools
from collections.abc import Callable, Sequence

import numpy as np

from dlmcore.arrays import Floats
from dlmcore.engine.mcmc.chain import Chain, Transitions
from dlmcore.engine.mcmc.subspace import find_archive

# Draws by each chain in each window. The metric is updated after all but the first and the last.
WINDOWS = {"nuts": (15, 35, 50, 25), "metropolis": (25, 50, 100, 200, 25)}

Advance = Callable[[Floats], Sequence[Sequence[Transitions]]]

_LEAST_DEPTH = 3
_ENOUGH_ORBIT = 2.2


def warm_up(groups: Sequence[Sequence[Chain]], sampler: str, advance: Advance) -> None:
    """Tune each group of chains. `advance` takes the gains, and gives each group's transitions."""
    windows = WINDOWS[sampler]
    seen: list[list[tuple[Floats, Floats]]] = [[] for _ in groups]
    for chain in itertools.chain(*groups):
        chain.log_step[0] = first_log_step(sampler, len(chain.position))
    for number, length in enumerate(windows):
        for chains, window, past in zip(groups, advance(gains(length)), seen, strict=True):
            settle_step(chains, window)
            if number > 0 and sampler == "nuts":
                past.append(unwhitened(chains, window))
            if 0 < number < len(windows) - 1:
                update_metric(chains, window)
            if number == len(windows) - 1 and sampler == "nuts":
                shorten_trajectories(chains, window)
                plan_jumps(chains, past)
    for chain in itertools.chain(*groups):
        chain.log_step += np.log(chain.target.step_share)


def first_log_step(sampler: str, size: int) -> float:
    """Near the best for a Gaussian posterior under its true covariance."""
    return float(np.log(size**-0.25 if sampler == "nuts" else 2.38 * size**-0.5))


def gains(count: int) -> Floats:
    """Robbins–Monro gains: bold at first, then settling."""
    return 1.5 / (np.arange(count) + 3.0) ** 0.6


def settle_step(chains: Sequence[Chain], window: Sequence[Transitions]) -> None:
    log_step = np.mean([part.statistics[len(part.statistics) // 4 :, 2].mean() for part in window])
    for chain in chains:
        chain.log_step[0] = log_step


def shorten_trajectories(chains: Sequence[Chain], window: Sequence[Transitions]) -> None:
    """Stop NUTS one doubling early where that doubling only just completes half an orbit.

    A Gaussian's orbit is 2π long. Draws from almost a whole one mirror each other: they cost twice as much
    and tell less about the spread, which R-hat also tests.
    """
    step, evaluations = np.exp(chains[0].log_step[0]), np.mean([part.statistics[:, 3] for part in window])
    depth = int(np.floor(np.log2(np.pi / step)))
    if depth >= _LEAST_DEPTH and 2**depth * step > _ENOUGH_ORBIT and evaluations < 2.2 * 2**depth:
        for chain in chains:
            chain.step_limit = min(depth, chain.step_limit)


def unwhitened(chains: Sequence[Chain], window: Sequence[Transitions]) -> tuple[Floats, Floats]:
    """A window's positions and gradients, in a form that outlasts its metric."""
    positions, gradients, _ = map(np.concatenate, zip(*window, strict=True))
    return positions, np.linalg.solve(chains[0].metric.T, gradients.T).T


def plan_jumps(chains: Sequence[Chain], windows: Sequence[tuple[Floats, Floats]]) -> None:
    """Once: a plan is never changed, so the chains' transitions are fixed from then on."""
    # If the slow directions belong to the Gibbs steps, jumps given what those drew would all be refused.
    if chains[0].archive is None and not chains[0].target.led_by_gibbs:
        positions, gradients = map(np.concatenate, zip(*windows, strict=True))
        archive = find_archive(positions, gradients, chains[0].metric)
        for chain in chains:
            chain.archive = archive


def update_metric(chains: Sequence[Chain], window: Sequence[Transitions]) -> None:
    metric = chains[0].metric
    draws = np.linalg.solve(metric, np.concatenate([part.positions for part in window]).T).T
    gradients = np.concatenate([part.gradients for part in window])
    if gradients.size == 0:
        # A random walk's draws are worth about a third of independent ones, so the old metric weighs more.
        correction = _power(_covariance(draws, 3 * len(metric)), 0.5)
    elif chains[0].target.led_by_gibbs:
        # NUTS moves given what the Gibbs steps drew. The draws' spread is wider; the gradients' is right.
        correction = np.diag(np.diag(_covariance(gradients, 5)) ** -0.5)
    else:
        correction = _between(draws, gradients)
    for chain in chains:
        chain.metric = np.ascontiguousarray(metric @ correction)


def _between(draws: Floats, gradients: Floats) -> Floats:
    """A root of the geometric mean of Cov(draws) and Cov(gradients)⁻¹, whose sampling errors cancel."""
    scales = (np.diag(_covariance(draws, 5)) / np.diag(_covariance(gradients, 5))) ** 0.25
    spread, steepness = (_covariance(part, len(scales)) for part in (draws / scales, gradients * scales))
    root, inverse_root = _power(steepness, 0.5), _power(steepness, -0.5)
    return scales[:, None] * _power(inverse_root @ _power(root @ spread @ root, 0.5) @ inverse_root, 0.5)


def _covariance(rows: Floats, prior_rows: int) -> Floats:
    """Shrunk toward the identity, as if that had been seen in `prior_rows` more rows."""
    centred = rows - rows.mean(axis=0)
    return (centred.T @ centred + prior_rows * np.eye(rows.shape[1])) / (len(rows) + prior_rows)


def _power(matrix: Floats, exponent: float) -> Floats:
    values, vectors = np.linalg.eigh(matrix)
    return (vectors * np.maximum(values, 1e-12 * values[-1]) ** exponent) @ vectors.T
