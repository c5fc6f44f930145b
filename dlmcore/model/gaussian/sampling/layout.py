"""A design as the engine's arrays: where each prior sits in a position, and where searches start."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from dlmcore.arrays import Array
from dlmcore.engine.gaussian import problem as engine
from dlmcore.engine.gaussian.single import Series
from dlmcore.model.gaussian.catalogue import ENTRIES
from dlmcore.model.gaussian.design import Design
from dlmcore.model.gaussian.regressors import COSINE, LEVEL, SINE, regressor_values
from dlmcore.model.gaussian.terms import FREE_LEVEL, NOISE, WALK, WAVES, light_priors
from dlmcore.model.settings.priors import Prior

SINGLE_SCALES = ("V", "W3", "W1", "W2")  # the noise, then the walks of the level and of the two waves
SINGLE_STARTS = ("level", "theta1", "theta2")
_STEP_SD = 5.0  # of a marked step in the single-zone model, in units of the zone's noise


def _engine_priors(groups: Sequence[tuple[Sequence[Prior], float]]) -> engine.Priors:
    """From lists of priors, each with the share of log variance that its members have in common."""
    rows, pools = [], [0.0]
    for priors, pooled in groups:
        pools.append(pooled * priors[0].second ** 2)
        for prior in priors:
            first = np.log(prior.first) if prior.family == "lognormal" else prior.first
            family = engine.GAMMA if prior.family == "gamma" else engine.NORMAL
            rows.append((family, first, prior.second * np.sqrt(1 - pooled), len(pools) - 1))
    families, firsts, seconds, pool = np.array(rows, dtype=float).T.copy()
    return engine.Priors(families.astype(np.int64), firsts, seconds, pool.astype(np.int64), np.array(pools))


def prior_centre(priors: engine.Priors) -> Array:
    gamma, centre = priors.family == engine.GAMMA, priors.first.copy()
    centre[gamma] = 0.5 * np.log(priors.second[gamma] / priors.first[gamma])
    return centre


class JointLayout:
    def __init__(self, design: Design) -> None:
        self.design = design
        names = [
            name
            for name in design.prior_names()
            if ENTRIES[name].quantity not in ("level", "wave", "setting")
        ]
        priors = {name: design.working_priors(name) for name in names}
        if "effect" in priors:
            priors["effect"] *= len(design.covariates)
        ends = np.cumsum([len(group) for group in priors.values()]).tolist()
        self.slices = {
            name: slice(end - len(priors[name]), end) for name, end in zip(names, ends, strict=True)
        }
        self.size = ends[-1]
        self.priors = _engine_priors([(group, design.pooled(name)) for name, group in priors.items()])
        self.prior_means = np.zeros((len(design.regressors), len(design.centre)))
        if design.spec.model == "paper":
            for k, name in enumerate(("level", "m1", "m2")):
                self.prior_means[k] = [prior.first for prior in design.working_priors(name)]
        self.regressors = regressor_values(design.regressors, design.times)
        self.covariates = design.covariate_values()[:, :, design.fitted] * design.effect_loading
        self.values = design.values - self.regressors.T @ self.prior_means
        self.structure = self._structure()

    def _structure(self) -> engine.Structure:
        design, index = self.design, {name: part.start for name, part in self.slices.items()}
        dense = 3 if design.spec.model == "paper" else 2
        terms, constants = [], np.array([FREE_LEVEL])
        for matrix, named in enumerate([NOISE, WALK, *map(WAVES.get, design.regressors[:dense])]):
            if named is None:
                constants = np.array([prior.second for prior in design.working_priors("level")])
                terms.append((matrix, engine.OWN, self.size, 0))
                continue
            kinds = {engine.OWN: named.own, engine.KERNEL: named.kernel, engine.COMMON: named.common}
            decay = index.get(named.decay, 0)
            terms += [(matrix, kind, index[name], decay) for kind, name in kinds.items() if name in index]
        light = [
            (self.size, self.size) if regressor == LEVEL else tuple(map(index.get, light_priors(regressor)))
            for regressor in design.regressors[dense:]
        ]
        tables = np.array(terms, dtype=np.int64), np.array(light, dtype=np.int64).reshape(-1, 2)
        return engine.Structure(
            *tables, dense, constants, design.distances.copy(), design.loading.copy(), self.size
        )

    def problem(self) -> engine.Problem:
        return engine.make_problem(
            self.priors,
            self.structure,
            self.design.times,
            self.values,
            self.regressors,
            self.covariates,
            self.design.persistence.covariance(self.design.times),
        )

    @property
    def waves(self) -> tuple[int, int]:
        return self.design.regressors.index(SINE), self.design.regressors.index(COSINE)

    def scales(self, positions: Array) -> dict[str, Array]:
        """`positions[draw, coordinate]` by prior, with the logarithms undone."""
        return {
            name: positions[:, part] if name == "effect" else np.exp(positions[:, part])
            for name, part in self.slices.items()
        }

    def starts(self, random: np.random.Generator) -> list[Array]:
        """From the data, from the priors, and from between the two: the posterior can have a false mode."""
        believed, design = prior_centre(self.priors), self.design
        changes = np.ma.masked_invalid(np.diff(design.values, axis=0))
        shared = changes.mean(axis=1, keepdims=True)
        own = np.ma.filled((changes - shared).std(axis=0), 1.0) / np.sqrt(2)
        own = np.clip(own, 0.05 * design.noise / design.spread, None)
        estimated = believed.copy()
        estimated[self.slices["V"]], estimated[self.slices["W"]] = np.log(own), np.log(0.2 * own)
        shared_size = max(float(np.ma.filled(shared.std(), 1.0)), 0.05) if shared.count() else 1.0
        if "shock_common" in self.slices:
            estimated[self.slices["shock_common"]] = np.log(shared_size / np.sqrt(2))
        else:
            estimated[self.slices["sigma3"]] = np.log(shared_size)
            estimated[self.slices["phi3"]] = np.log(0.05 / design.distance_unit)
        # The noise also parts tied eigenvalues, where the gradient is only approximate.
        jolts = np.array([[0.01], [0.01], [0.3]]) * random.standard_normal((3, self.size))
        return list(np.array([estimated, believed, (estimated + believed) / 2]) + jolts)

    def widths(self) -> Array:
        """Rough posterior standard deviations, which precondition the search."""
        widths, months = np.full(self.size, 0.2), len(self.design.times)
        widths[self.slices["V"]], widths[self.slices["W"]] = (1 + months) ** -0.5, 0.4
        widths[self.slices["sigma3"]] = widths[self.slices["phi3"]] = 0.1
        widths[self.slices.get("effect", slice(0))] = self.design.values.size**-0.5
        return widths


def single_series(design: Design) -> list[tuple[Series, Array]]:
    """For each fitted zone, its series and the prior mean of its three states."""
    scales = zip(*map(design.working_priors, SINGLE_SCALES), strict=True)
    starts = zip(*map(design.working_priors, SINGLE_STARTS), strict=True)
    regressors = np.ascontiguousarray(regressor_values(design.regressors, design.times).T)
    zones = []
    for values, scale_priors, start_priors in zip(design.values.T, scales, starts, strict=True):
        means, fixed = np.array([prior.first for prior in start_priors]), np.zeros(regressors.shape)
        fixed[0] = [prior.second**2 for prior in start_priors]
        fixed[[step - 1 for step in design.steps], 0] = _STEP_SD**2
        priors = _engine_priors([(scale_priors, 0.0)])
        series = Series(
            priors, np.nan_to_num(values - regressors @ means), ~np.isnan(values), regressors, fixed
        )
        zones.append((series, means))
    return zones
