"""Random engine problems, and the brute-force joint Gaussian that the engine is checked against."""

from dataclasses import dataclass

import numpy as np
import scipy.linalg
from scipy import stats
from statsmodels.tsa.statespace.kalman_filter import KalmanFilter

from dlmcore.engine.gaussian import problem as engine
from dlmcore.engine.gaussian.covariance import JITTER


@dataclass
class Case:
    priors: engine.Priors
    structure: engine.Structure
    times: np.ndarray
    values: np.ndarray  # (month, zone)
    regressors: np.ndarray
    covariates: np.ndarray
    position: np.ndarray
    over_time: np.ndarray | None = None  # T, if not a random walk's

    def problem(self):
        return engine.make_problem(
            self.priors,
            self.structure,
            self.times,
            self.values,
            self.regressors,
            self.covariates,
            self.over_time,
        )

    def matrices(self, position):
        """V, S and every B_k, written out from their definitions."""
        structure = self.structure
        scales, zones = np.r_[np.exp(position[: structure.size]), structure.constants], len(structure.loading)
        loaded = np.outer(structure.loading, structure.loading)
        built = np.zeros((2 + structure.dense, zones, zones))
        for matrix, kind, sd, decay in structure.terms:
            if kind == engine.OWN:
                built[matrix] += np.diag(scales[sd : sd + zones] ** 2)
            elif kind == engine.COMMON:
                built[matrix] += scales[sd] ** 2 * loaded
            else:
                kernel = np.exp(-scales[decay] * structure.distances) + JITTER * np.eye(zones)
                built[matrix] += scales[sd] ** 2 * loaded * kernel
        light = [
            scales[own] ** 2 * built[0] + scales[common] ** 2 * loaded for own, common in structure.light
        ]
        return built[0], built[1], [*built[2:], *light]

    def _linear_parts(self, position):
        """The prior covariance of every coefficient and then the walk, their design matrix, and the noise."""
        noise, walk, priors = self.matrices(position)
        over_time = np.minimum.outer(self.times, self.times) if self.over_time is None else self.over_time
        months = np.eye(len(self.times))
        design = np.kron(np.c_[self.regressors.T, months], np.eye(len(noise)))
        return scipy.linalg.block_diag(*priors, np.kron(over_time, walk)), design, np.kron(months, noise)

    def covariance(self, position):
        prior, design, noise = self._linear_parts(position)
        return design @ prior @ design.T + noise

    def posterior_of_linear_parts(self, position):
        return condition(*self._linear_parts(position), (self.values - self.effects(position)).ravel())

    def effects(self, position):
        first = self.structure.size - len(self.covariates)
        return np.tensordot(position[first : self.structure.size], self.covariates, 1)

    def log_likelihood(self, position):
        flat = (self.values - self.effects(position)).ravel()
        seen = ~np.isnan(flat)
        return normal_log_density(flat[seen], self.covariance(position)[np.ix_(seen, seen)])

    def simulate(self, position, random):
        root = np.linalg.cholesky(self.covariance(position))
        return (root @ random.normal(size=len(root))).reshape(self.values.shape) + self.effects(position)


def normal_log_density(values, covariance):
    if len(values) == 0:
        return 0.0
    return stats.multivariate_normal.logpdf(
        values, cov=stats.Covariance.from_cholesky(np.linalg.cholesky(covariance))
    )


def condition(prior, design, noise, values):
    """The mean and covariance of x ~ N(0, prior), given the entries of design·x + noise that are not NaN."""
    seen = ~np.isnan(values)
    across = prior @ design[seen].T
    gain = np.linalg.solve(design[seen] @ across + noise[np.ix_(seen, seen)], across.T).T
    return gain @ values[seen], prior - gain @ across.T


def whiten(rows, mean, covariance):
    return np.linalg.solve(np.linalg.cholesky(covariance), (rows - mean).T).T


def assert_standard_normal(rows):
    """Means and second moments within 5 standard errors: a true sampler fails about one seed in 1,000."""
    count, size = rows.shape
    assert np.abs(rows.mean(axis=0)).max() < 5 / np.sqrt(count)
    assert (np.abs(rows.T @ rows / count - np.eye(size)) < 5 * np.sqrt((1 + np.eye(size)) / count)).all()


def statsmodels_filter(times, values, noise, walk, start, **options):
    """The local-level model of `values[month, zone]`, with the level at time 0 drawn from N(0, start)."""
    zones, gaps = len(noise), np.diff(times, append=times[-1] + 1)
    model = KalmanFilter(zones, zones, **options)
    model.bind(np.array(values, order="C"))
    model["design"] = model["transition"] = model["selection"] = np.eye(zones)
    model["obs_cov"], model["state_cov"] = noise, walk if (gaps == 1).all() else walk[:, :, None] * gaps
    model.initialize_known(np.zeros(zones), start + times[0] * walk)
    return model


def random_case(seed, zones=4, months=14, full=True, effects=0, missing="none"):
    """The paper's structure, or with `full` every kind of term; uneven gaps between the months."""
    random = np.random.default_rng(seed)
    places = random.uniform(size=(zones, 2))
    times = np.cumsum(random.choice([1.0, 1.0, 2.0, 5.0], size=months))
    angle, shared = 2 * np.pi * times / 12, 2 * zones
    terms = [(0, engine.OWN, 0, 0), (1, engine.OWN, zones, 0)]
    terms += [
        (matrix, engine.KERNEL, shared + 2 * k, shared + 2 * k + 1) for k, matrix in enumerate((1, 3, 4))
    ]
    regressors, light, size = [np.ones(months), np.sin(angle), np.cos(angle)], [], shared + 6
    if full:
        terms += [(0, engine.KERNEL, size, size + 1), (0, engine.COMMON, size + 2, 0)]
        terms += [(1, engine.COMMON, size + 3, 0), (3, engine.COMMON, size + 4, 0)]
        light = [(size + 5, size + 6), (size + 5, size + 6), (size + 7, size + 8)]
        regressors += [np.sin(2 * angle), np.cos(2 * angle), times / 30]
        size += 9
    size += effects
    terms.append((2, engine.OWN, size, 0))
    structure = engine.Structure(
        np.array(terms, dtype=np.int64),
        np.array(light, dtype=np.int64).reshape(-1, 2),
        3,
        np.full(zones, 3.0),
        np.linalg.norm(places[:, None] - places, axis=2),
        random.uniform(0.5, 1.5, zones) if full else np.ones(zones),
        size,
    )
    means = np.full(size, -0.7)
    means[zones:shared] = -1.5
    priors = engine.Priors(
        np.zeros(size, np.int64), means, np.full(size, 0.5), np.zeros(size, np.int64), np.zeros(1)
    )
    covariates = random.normal(size=(effects, months, zones))
    position = means + 0.5 * random.normal(size=size)
    case = Case(
        priors, structure, times, np.zeros((months, zones)), np.array(regressors), covariates, position
    )
    case.values = case.simulate(position, random)
    case.values[hidden_cells(missing, months, zones, random)] = np.nan
    return case


PATTERNS = ("none", "some", "months", "zone", "long", "all")


def hidden_cells(pattern, months, zones, random):
    hidden = np.full((months, zones), pattern == "all")
    if pattern in ("some", "long"):
        hidden |= random.uniform(size=hidden.shape) < 0.12
    if pattern == "months":
        hidden[[0, months // 2, months // 2 + 1, months - 1]] = True
    if pattern == "zone":
        hidden[:, -1] = True
    if pattern == "long":
        hidden[months // 4 :, 0] = hidden[: months // 2, -1] = True
    return hidden
