"""The count model written plainly with SciPy, simulated studies of counts, and its calibration check."""

import numpy as np
import pandas as pd
from scipy import stats

from dlmcore.engine.counts.density import coefficients_at, log_posterior
from dlmcore.engine.counts.problem import make_cells
from dlmcore.engine.counts.whitening import find_mode, first_scales
from dlmcore.engine.mcmc import sampling, wide
from dlmcore.measures import Definition
from dlmcore.model.counts.design import Design
from dlmcore.model.counts.sampling.layout import Layout
from dlmcore.model.settings.spec import Spec
from dlmcore.panel import Panel
from dlmcore.zones import Zones


def count_panel(values, first="2012-01", measure=None, **details):
    """`values[month, zone]`, in zones scattered at random."""
    months, count = np.shape(values)
    places = np.random.default_rng(0).random((2, count))
    zones = Zones(tuple(f"z{number}" for number in range(count)), places[0], 50 + places[1])
    if measure:
        details |= {"definition": Definition(measure), "unit": Definition(measure).unit}
    return Panel(pd.period_range(first, periods=months, freq="M"), zones, values, "count", **details)


def poisson_panel(rates, months=48, seed=0, **details):
    """`rates` are by zone, or by month and zone."""
    shape = (months, np.shape(rates)[-1])
    return count_panel(np.random.default_rng(seed).poisson(rates, shape), **details)


def prior_sds(terms, log_sizes):
    """Of the shared coefficients, and of the own ones."""
    variances = np.append(np.exp(2 * log_sizes), 1)
    own = (variances @ terms.own_loadings)[:, None]
    return np.sqrt(variances @ terms.shared_loadings), np.sqrt(own)


def pieces(terms, shared):
    """What the shared coefficients put straight into log μ, (zone, month), and into θ, (row, zone)."""
    lengths = [len(terms.covariates), len(terms.traits), len(terms.common)]
    effects, slopes, common, weights = np.split(shared, np.cumsum(lengths))
    theta = np.einsum("l,lkj->kj", slopes, terms.traits)
    theta[: terms.regional_rows] += weights.reshape(terms.regional_rows, len(terms.regions)) @ terms.regions
    return terms.baseline + common @ terms.common + np.einsum("c,cjt->jt", effects, terms.covariates), theta


def counts_given(terms, log_sizes, shared, theta):
    means = np.exp(pieces(terms, shared)[0] + theta.T @ terms.rows)
    variances = means * (1 + np.exp(2 * log_sizes[0])) + np.exp(2 * log_sizes[1]) * means**2
    return stats.nbinom(means**2 / (variances - means), means / variances)


def log_likelihood(values, terms, log_sizes, shared, theta):
    """A fractional count is the two whole numbers beside it, weighted."""
    counts, below = counts_given(terms, log_sizes, shared, theta), np.floor(values)
    return np.nansum(
        (1 + below - values) * counts.logpmf(below) + (values - below) * counts.logpmf(below + 1)
    )


def log_joint(values, terms, log_sizes, shared, theta):
    """The density of the data, the log sizes and the coefficients themselves."""
    shared_sds, own_sds = prior_sds(terms, log_sizes)
    return (
        stats.norm.logpdf(log_sizes, terms.size_means, terms.size_sds).sum()
        + stats.norm.logpdf(shared, terms.shared_means, shared_sds).sum()
        + stats.norm.logpdf(theta, pieces(terms, shared)[1], own_sds).sum()
        + log_likelihood(values, terms, log_sizes, shared, theta)
    )


def draw_from_priors(terms, random):
    log_sizes = random.normal(terms.size_means, terms.size_sds)
    shared_sds, own_sds = prior_sds(terms, log_sizes)
    shared = random.normal(terms.shared_means, shared_sds)
    return log_sizes, shared, random.normal(pieces(terms, shared)[1], own_sds)


def sample_terms(values, terms, seed, draws, workers, stored=40):
    """The engine alone, on `values[zone, month]`. Each stored row is (log sizes, shared, θ)."""
    mode, sizes = find_mode(make_cells(values), terms), len(terms.size_means)

    def read(positions):
        shared, theta = coefficients_at(mode.problem, positions)
        rows = np.hstack([positions[:, :sizes], shared, theta.reshape(len(theta), -1)])
        return wide.Reading(rows[:, :sizes].copy(), rows[:, :1].copy(), rows)

    target = wide.WideTarget(log_posterior, mode.problem, mode.position, first_scales(mode), read, stored)
    return wide.sample(target, np.random.SeedSequence(seed), draws, workers)


def unpacked(terms, row):
    log_sizes, shared, theta = np.split(row, np.cumsum([len(terms.size_means), len(terms.shared_means)]))
    return log_sizes, shared, theta.reshape(len(terms.rows), terms.regions.shape[1])


def ranks(trials, mean, gaps, zones, months, seed=0):
    """By (trial, quantity), as shares: each size, the overall level and trend, the first zone's level, trend
    and wave, and the log likelihood, which involves the data."""
    template = count_panel(np.full((months, zones), mean))
    terms = Layout(Design(template, Spec(model="counts")), template.values, {}).terms
    terms.shared_means[0], terms.shared_loadings[-1, 0] = np.log(mean), 0.3**2
    random, found = np.random.default_rng(seed), []
    with sampling.thread_pool(1) as workers:
        for trial in range(trials):
            truth = draw_from_priors(terms, random)
            values = counts_given(terms, *truth).rvs(random_state=random).astype(float)
            if gaps:
                values[random.random(values.shape) < 0.12] = np.nan
                values[0, months // 2 :] = values[:, 3] = np.nan
            sampled = sample_terms(values, terms, trial, 100, workers, stored=20)
            quantities = np.array([
                [*sizes, *shared[:2], *theta[:3, 0], log_likelihood(values, terms, sizes, shared, theta)]
                for sizes, shared, theta in [truth, *(unpacked(terms, row) for row in sampled.stored)]
            ])  # fmt: skip
            below = (quantities[1:] < quantities[0]).sum(axis=0)
            found.append((below + random.random(len(below))) / len(quantities))
    return np.array(found)
