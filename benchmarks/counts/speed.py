"""The count model's speed: `python -m benchmarks.counts.speed [fits] [cells] [scaling]`."""

from __future__ import annotations

import multiprocessing
import resource
import sys
import time
import timeit
from collections.abc import Callable
from functools import partial

import numpy as np

from benchmarks.tables import header, row
from dlmcore.engine.counts.density import log_posterior
from dlmcore.engine.counts.likelihood import cell_slopes
from dlmcore.engine.counts.problem import make_cells
from dlmcore.engine.counts.whitening import find_mode, log_means
from dlmcore.model.counts.design import Design
from dlmcore.model.counts.sampling.fitting import compile_engine
from dlmcore.model.counts.sampling.layout import Layout
from dlmcore.model.fitting import fit
from dlmcore.model.progress import Progress
from dlmcore.model.settings.spec import Spec
from dlmcore.panel import Panel
from tests.support.counts import poisson_panel
from tests.support.real_data import severity_panel

SPEC = Spec(model="counts")
# Vector operations on one cell, counted in the source: exp, log1p and the rest. A division is taken as one.
CELL_OPERATIONS = 22 + 27 + 23


def simulated(zones: int, months: int) -> Panel:
    return poisson_panel(0.5 * np.random.default_rng(0).lognormal(0, 0.8, zones), months, first="1980-01")


def _measure(make: Callable[[], Panel]) -> tuple[object, ...]:
    compile_engine()
    panel, previews = make(), []
    before = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    began = np.array([time.perf_counter(), time.process_time()])

    def elapsed() -> str:
        return "{:.1f} ({:.1f})".format(*[time.perf_counter(), time.process_time()] - began)

    def watch(progress: Progress) -> None:
        if progress.preview is not None:
            previews.append(elapsed())

    checks = fit(panel, SPEC, watch).diagnostics
    seconds, peak = elapsed(), resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    shape, memory = "{1} × {0}".format(*panel.values.shape), f"{peak / 1e6:.2f} ({(peak - before) / 1e6:.2f})"
    return shape, seconds, "".join(previews), memory, checks.draws, checks.converged


def timed_fits(makers: dict[str, Callable[[], Panel]]) -> None:
    """Each in a process of its own, so that its peak memory is its own."""
    header(
        "panel",
        "zones × months",
        "seconds (CPU)",
        "to the preview",
        "GB (added by the fit)",
        "draws",
        "converged",
    )
    for name, make in makers.items():
        with multiprocessing.get_context("spawn").Pool(1) as pool:
            row(name, *pool.apply(_measure, (make,)))


def fits() -> None:
    names = ("manchester", "manchester-wards", "france-communes")
    timed_fits({name: partial(severity_panel, name, "ksi") for name in names})


def scaling() -> None:
    shapes = {"simulated": (100, 48), "ten times the zones": (1000, 48), "ten times the months": (100, 480)}
    timed_fits(
        {name: partial(simulated, *shape) for name, shape in (shapes | {"5,000 zones": (5000, 48)}).items()}
    )


def cells() -> None:
    """The limit is the same number of operations at the rate of a large matrix product, on one core."""

    def best(work: Callable[[], object]) -> float:
        return 1e9 * min(timeit.repeat(work, number=1, repeat=100))

    square = np.ones((300, 300))
    operation = best(lambda: square @ square) / 300**3
    panel = severity_panel("france-communes", "ksi")
    layout = Layout(Design(panel, SPEC), panel.values, {})
    mode, rows = find_mode(layout.cells, layout.terms), len(layout.terms.rows)
    logs, gradient = log_means(layout.terms, mode.shared, mode.theta).ravel(), np.empty(len(mode.position))
    work, singles = logs.copy(), make_cells(np.minimum(panel.values.T, 1))
    copying = best(lambda: np.copyto(work, logs))
    loop = best(lambda: (np.copyto(work, logs), cell_slopes(singles, work, 0.3, 0.02))) - copying
    products = 2 * rows + 2 * rows**2 / len(panel.months)
    header("nanoseconds a cell", "measured", "limit")
    row(
        "NumPy's exp and log1p alone",
        f"{best(lambda: np.log1p(np.exp(logs, out=work), out=work)) / logs.size:.1f}",
        "",
    )
    row("the loop over cells", f"{loop / logs.size:.1f}", f"{CELL_OPERATIONS * operation:.1f}")
    whole = best(lambda: log_posterior(mode.problem, mode.position, gradient))
    row("the whole gradient", f"{whole / logs.size:.1f}", f"{(CELL_OPERATIONS + products) * operation:.1f}")


if __name__ == "__main__":
    for part in sys.argv[1:] or ("fits", "cells", "scaling"):
        {"fits": fits, "cells": cells, "scaling": scaling}[part]()
