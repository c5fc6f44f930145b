"""The count engine beside a NumPyro version: `python -m benchmarks.counts.numpyro_peer [PANEL ...]`.

Needs the `peers` extra, and that version, which is kept beside the real data. The engine is given its form
and its priors, so both sample one posterior. Times are CPU seconds, with warm-up and without compilation.
"""

from __future__ import annotations

import sys
import time
from importlib import import_module
from types import ModuleType

import numpy as np
from numpyro.infer import MCMC

from benchmarks.tables import header, row
from dlmcore.engine.counts.problem import Terms
from dlmcore.engine.mcmc import sampling
from dlmcore.model.counts.bases import log_days
from dlmcore.panel import Panel
from tests.support.counts import sample_terms, unpacked
from tests.support.real_data import SHARED_DATA, severity_panel

DRAWS = 1200


def peers_form(peer: ModuleType, panel: Panel) -> tuple[Terms, list[str]]:
    """For counts with a mean under four. The peer has no clustering, so that is held at nothing."""
    (months, zones), names = panel.values.shape, ["clustering", "noise", *peer.NAMES[:-1]]
    variances, directions, _, _, fixed = peer.time_basis(months, 12)
    regions = peer.space_basis(np.c_[panel.zones.longitude, panel.zones.latitude], 24).T
    walks = max(3, months // 12)
    own = [
        ("level", 1),
        ("drift", 1),
        ("wave", 1),
        ("wave", 1),
        *(("walk", each) for each in variances[:walks]),
    ]
    shared = [{"": 9}, {"all_drift": 1}, *[{"all_wave": 1}] * 2, *[{"all_detail": 1}] * 9]
    shared += [{"all_walk": variance, "all_shock": 1} for variance in variances]
    shared += [{f"near_{name}": weight} for name, weight in own for _ in regions]

    def loadings(weights: list[dict[str, float]]) -> np.ndarray:
        return np.array([[each.get(name, 0) for each in weights] for name in [*names, ""]], dtype=float)

    terms = Terms(
        size_means=np.log([1e-4, *(peer.MEDIANS[name] for name in names[1:])]),
        size_sds=np.full(len(names), 0.7),
        shared_means=np.r_[
            np.log(panel.values.mean(axis=0) + 0.5 / months).mean(), np.zeros(len(shared) - 1)
        ],
        shared_loadings=loadings(shared),
        own_loadings=loadings([{name: weight} for name, weight in own]),
        baseline=log_days(panel.months[0], months),
        covariates=np.empty((0, zones, months)),
        traits=np.empty((0, len(own), zones)),
        common=np.vstack([np.ones(months), fixed[:months].T, directions.T]).copy(),
        rows=np.vstack([np.ones(months), fixed[:months, :3].T, directions[:, :walks].T]).copy(),
        regions=np.ascontiguousarray(regions),
        regional_rows=len(own),
    )
    return terms, names


def run_peer(peer: ModuleType, panel: Panel) -> tuple[np.ndarray, np.ndarray, float]:
    """Its log sizes, (1, draw, size), each zone's mean log rate in the last year, and its seconds."""
    found = {}

    class Timed(MCMC):
        def run(self, *arguments: object, **options: object) -> None:
            """A run of four draws takes as long to compile, so the difference is time spent sampling.

            It is made twice, since the very first run also pays for JAX's own start.
            """
            seconds = []
            brief = [MCMC(self.sampler, num_warmup=2, num_samples=2, progress_bar=False) for _ in range(2)]
            for sampler in (*brief, super()):
                began = time.process_time()
                sampler.run(*arguments, **options)
                found["sizes"] = np.asarray(sampler.get_samples()["sizes"])
                seconds.append(time.process_time() - began)
            found["seconds"] = seconds[2] - seconds[1]
            print(f"NumPyro's three runs took {np.round(seconds, 1)} s.", file=sys.stderr)

    peer.MCMC, points = Timed, np.c_[panel.zones.longitude, panel.zones.latitude]
    rates = peer.forecast(panel.values, panel.months, points, draws=DRAWS)[1][: len(panel.months)]
    return (
        np.log(list(peer.MEDIANS.values())) + 0.7 * found["sizes"][None],
        rates[-12:].mean(axis=0),
        found["seconds"],
    )


def bulk_ess(draws: np.ndarray) -> np.ndarray:
    """Of each column. One chain is cut in two, as the estimator needs a pair."""
    return sampling.diagnose(draws.reshape(max(len(draws), 2), -1, draws.shape[2]))[1]


def compare(peer: ModuleType, name: str) -> None:
    panel = severity_panel(name, "ksi")
    terms, names = peers_form(peer, panel)
    with sampling.thread_pool() as workers:
        sample_terms(panel.values.T, terms, 0, 40, workers)
        began = time.process_time()
        sampled = sample_terms(panel.values.T, terms, 1, 2000, workers, stored=1000)
        seconds = time.process_time() - began
    ours = sampled.draws[:, :, [names.index(size) for size in peer.NAMES]]
    theirs, their_rates, their_seconds = run_peer(peer, panel)
    errors = np.sqrt(sum(draws.var(axis=(0, 1)) / bulk_ess(draws) for draws in (ours, theirs)))
    gap = np.abs(ours.mean(axis=(0, 1)) - theirs.mean(axis=(0, 1))) / errors
    spreads = ours.std(axis=(0, 1)) / theirs.std(axis=(0, 1))
    rates = np.array([terms.rows[:, -12:].mean(axis=1) @ unpacked(terms, each)[2] for each in sampled.stored])
    rates -= rates.mean(axis=1, keepdims=True)
    by_zone = np.abs(rates.mean(axis=0) - their_rates + their_rates.mean()) / rates.std(axis=0)
    speeds = bulk_ess(ours).min() / seconds, bulk_ess(theirs).min() / their_seconds
    agreement = f"{gap.max():.1f}", f"{spreads.min():.2f} to {spreads.max():.2f}", f"{by_zone.max():.2f}"
    row(name, *agreement, f"{speeds[0]:.0f}", f"{speeds[1]:.1f}", f"{speeds[0] / speeds[1]:.0f}")


def main(*names: str) -> None:
    sys.path.append(str(SHARED_DATA.parent))
    peer = import_module("counts_reference")
    header("panel", "sizes' means: largest gap, in standard errors", "ratios of their sds",
           "zones' rates: largest gap, in sds", "lowest ESS a second", "NumPyro's", "ratio")  # fmt: skip
    for name in names or ("rhone", "manchester-wards"):
        compare(peer, name)


if __name__ == "__main__":
    main(*sys.argv[1:])
