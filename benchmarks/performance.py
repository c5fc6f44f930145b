"""The engine's speed: `python -m benchmarks.performance [PART ...]`. Run it on a quiet machine.

The parts are likelihood, samplers, fits, months and wards; all of them take about half an hour.
"""

from __future__ import annotations

import importlib.util
import sys
import threading
import time
import timeit
import tracemalloc
from dataclasses import replace
from functools import partial

import numpy as np
import pandas as pd
import psutil
from threadpoolctl import threadpool_limits

from benchmarks.tables import header, row
from dlmcore import Panel, Spec, Zones, fit, read_priors
from dlmcore.engine.gaussian.marginal import log_posterior
from dlmcore.engine.mcmc import adaptation, sampling
from dlmcore.engine.mcmc.chain import Chain
from dlmcore.model.fitting import compile_engine
from dlmcore.model.gaussian.design import Design
from dlmcore.model.gaussian.sampling.joint import JointModel
from dlmcore.model.watch import Progress
from dlmcore.resources import DATA
from tests.support.gaussian import statsmodels_filter
from tests.support.hidden_data import hide_a_tenth
from tests.support.real_data import real_panel

MODELS = ("paper", "recommended")


def simulated(zones: int, months: int) -> Panel:
    random = np.random.default_rng(0)
    walks = random.normal(size=(months, zones)) * 0.1 + random.normal(size=(months, 1)) * 0.2
    values = (
        walks.cumsum(axis=0)
        + np.sin(np.arange(months) * np.pi / 6)[:, None]
        + random.normal(size=walks.shape)
    )
    places = Zones(tuple(map(str, range(zones))), *random.uniform(0, 1, (2, zones)))
    return Panel(pd.period_range("1800-01", periods=months, freq="M"), places, values)


def likelihood() -> None:
    header("zones", "statsmodels, likelihood (ms)", "ours, likelihood and gradient (ms)", "times faster")
    for zones in (8, 33, 77, 200):
        model = JointModel(Design(simulated(zones, 120), Spec(model="paper")))
        position = model.layout.starts(np.random.default_rng(0))[0]
        inputs = (model.design.times, model.layout.values, *model.matrices(position))
        # Both of its methods, each free to stop updating the covariance once that has converged.
        theirs = [statsmodels_filter(*inputs, filter_univariate=method).loglike for method in (False, True)]
        ours = partial(log_posterior, model.problem, position, np.empty(len(position)))
        calls = max(1, 4000 // zones**2)
        with threadpool_limits(1):
            times = [min(timeit.repeat(f, number=calls, repeat=15)) / calls * 1e3 for f in (*theirs, ours)]
        slow, quick = min(times[:2]), times[2]
        row(zones, f"{slow:.3g}", f"{quick:.3g}", f"{slow / quick:.1f}")


def samplers() -> None:
    panel = real_panel("florida-8")
    spec = Spec(model="paper", priors=read_priors(DATA / "priors" / "florida-table.toml"), draws=8000)
    header("sampler", "lowest bulk ESS", "CPU seconds", "ESS per CPU second", "the same without θ")
    for sampler in ("metropolis", "nuts"):
        began = time.process_time()
        posterior = fit(panel, replace(spec, sampler=sampler))
        ess, seconds = posterior.diagnostics.min_ess, time.process_time() - began
        # θ is drawn exactly, once a transition, so its ESS cannot pass the number of draws.
        sampled = posterior.parameters.query("not parameter.str.startswith('theta')").ess_bulk.min()
        row(sampler, f"{ess:.0f}", f"{seconds:.1f}", f"{ess / seconds:.0f}", f"{sampled / seconds:.0f}")
    if importlib.util.find_spec("dynamax"):
        from benchmarks.numpyro_peer import lowest_ess_and_seconds

        ess, seconds = lowest_ess_and_seconds(posterior)
        row("NumPyro over dynamax", f"{ess:.0f}", f"{seconds:.1f}", f"{ess / seconds:.2f}", "")

    model, random = JointModel(Design(panel, replace(spec, sampler="metropolis"))), np.random.default_rng(0)
    with sampling.thread_pool() as workers:
        target = model.filter_target(model.find_target(random, workers), random)
        chain, began = Chain(target, "metropolis", np.random.SeedSequence(0)), time.thread_time()
        chain.advance(adaptation.gains(-(-1_000_000 // chain.step_limit)), True, workers.tick)
    print(f"\nA million Metropolis iterations on one core: {time.thread_time() - began:.1f} CPU seconds")


def timed_fit(name: str, panel: Panel, model: str, seeds: int = 1) -> None:
    """The run with the median time. Memory is the whole process's peak, libraries included."""
    runs, process, done, peak = [], psutil.Process(), threading.Event(), [0]

    def watch_memory() -> None:
        while not done.wait(0.05):
            peak[0] = max(peak[0], process.memory_info().rss)

    threading.Thread(target=watch_memory, daemon=True).start()
    previews: list[float] = []
    for seed in range(1, seeds + 1):
        began = time.perf_counter()

        def note_preview(progress: Progress, began: float = began) -> None:
            if progress.preview:
                previews.append(time.perf_counter() - began)

        runs.append(fit(panel, Spec(model=model, seed=seed), note_preview).diagnostics)
    done.set()
    run = sorted(runs, key=lambda run: run.seconds)[seeds // 2]
    preview, converged = f"{previews[0]:.0f}" if previews else "", all(run.converged for run in runs)
    row(
        name,
        model,
        f"{run.seconds:.1f}",
        preview,
        run.draws,
        converged,
        run.divergences,
        f"{peak[0] / 1e9:.2f}",
    )


FIT_COLUMNS = ("panel", "model", "seconds", "preview (s)", "draws", "converged", "divergences", "peak GB")


def fits() -> None:
    seoul = real_panel("seoul")
    gappy = replace(seoul, values=np.where(hide_a_tenth(seoul, 0), np.nan, seoul.values))
    header(*FIT_COLUMNS)
    for model in MODELS:
        timed_fit("florida-8", real_panel("florida-8"), model, seeds=5)
        timed_fit("seoul", seoul, model, seeds=3)
        timed_fit("seoul, 10 % missing", gappy, model)
        for name in ("barcelona-barris", "florida-gaps"):
            timed_fit(name, real_panel(name), model)


def wards() -> None:
    header(*FIT_COLUMNS)
    for model in MODELS:
        timed_fit("manchester-wards", real_panel("manchester-wards"), model)


def months() -> None:
    header("months, of 25 simulated zones", "seconds", "peak memory of arrays (MB)")
    for count in (120, 1200):
        panel, spec = simulated(25, count), Spec(model="paper")
        seconds = fit(panel, spec).diagnostics.seconds
        tracemalloc.start()
        fit(panel, spec)
        row(count, f"{seconds:.1f}", f"{tracemalloc.get_traced_memory()[1] / 1e6:.0f}")
        tracemalloc.stop()


PARTS = {part.__name__: part for part in (likelihood, samplers, fits, months, wards)}

if __name__ == "__main__":
    compile_engine(everything=True)
    for name in sys.argv[1:] or PARTS:
        PARTS[name]()
