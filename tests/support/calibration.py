"""Simulation-based calibration: the truth's rank among posterior draws is uniform if the sampler is right."""

import numpy as np
from scipy import stats

from dlmcore.engine.gaussian.marginal import log_posterior
from dlmcore.engine.gaussian.target import marginal_target
from dlmcore.engine.mcmc import mode, sampling
from tests.support.gaussian import hidden_cells, random_case


def target_of(case, workers, monitored=()):
    problem, start = case.problem(), case.priors.first + 0.01 * np.sin(np.arange(case.structure.size))
    centre = mode.best_mode(log_posterior, problem, [start], np.full(len(start), 0.3), *workers)
    metric = mode.laplace_metric(log_posterior, problem, centre, *workers)
    return marginal_target(problem, centre, metric, monitored)


def ranks(trials, missing, full, zones, months, seed=0, threads=4):
    """By (trial, quantity), as shares: each parameter, then the log likelihood, which involves the data."""
    case, random, found = random_case(seed, zones, months, full, effects=1), np.random.default_rng(seed), []
    with sampling.thread_pool(threads) as workers:
        for trial in range(trials):
            truth = case.priors.first + case.priors.second * random.normal(size=case.structure.size)
            case.values = case.simulate(truth, random)
            case.values[hidden_cells(missing, months, zones, random)] = np.nan
            sampled = sampling.sample(
                [target_of(case, workers)], "nuts", np.random.SeedSequence(trial), 100, workers
            )
            positions = [truth, *sampled.draws[:, 4::5, : len(truth)].reshape(-1, len(truth))]
            quantities = np.array([[*position, case.log_likelihood(position)] for position in positions])
            below = (quantities[1:] < quantities[0]).sum(axis=0)
            found.append((below + random.random(len(below))) / len(quantities))
    return np.array(found)


def smallest_p_value(shares):
    """Of tests of each quantity's ranks and of their distance from the middle, times the number of tests."""
    columns = np.c_[shares, np.abs(2 * shares - 1)].T
    return min(1.0, len(columns) * min(stats.kstest(column, "uniform").pvalue for column in columns))
