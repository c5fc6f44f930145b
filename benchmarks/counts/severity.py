"""Next year's casualties by zone, on six real panels: `python -m benchmarks.counts.severity [PANEL ...]`.

Each of the last two years is forecast from the months before it. With `--keep FOLDER` each result is saved
there and not worked out again, so a run can be stopped, or split by panel.
"""

from __future__ import annotations

import argparse
import json
from collections.abc import Callable, Sequence
from functools import partial
from pathlib import Path

import numpy as np
import pandas as pd
from scipy.stats import gmean

from benchmarks.tables import header, row
from dlmcore.analysis.backtest.baselines import ets
from dlmcore.model.fitting import fit
from dlmcore.model.settings.spec import Spec
from dlmcore.panel import Panel
from tests.support.real_data import severity_panel

PANELS = ("manchester", "manchester-city", "manchester-wards", "rhone", "france", "france-communes")
SMALL_AREAS = ("manchester-city", "manchester-wards", "rhone", "france-communes")
MEASURES = ("ksi", "deaths", "collisions")
MOST_GAUSSIAN_ZONES = 32  # beyond this `recommended` takes minutes a fit
MOST_ZONES_TWICE = 1000
DRAWS = 2000

Totals = tuple[np.ndarray, bool]  # draws of each zone's total for the year, and whether the fit converged


def three_year_mean(past: Panel) -> Totals:
    """As a Poisson rate with Jeffreys' prior."""
    random, counts = np.random.default_rng(0), past.values[-36:].sum(axis=0)
    return random.poisson(random.gamma(counts + 0.5, 1 / 3, (DRAWS, len(counts)))), True


def top_down(past: Panel) -> Totals:
    """Exponential smoothing of all zones' total, shared out by empirical-Bayes shares of five years."""
    random, counts = np.random.default_rng(0), past.values[-60:].sum(axis=0)
    total = np.maximum(ets(past.values.sum(axis=1, keepdims=True), 12).draws.sum(axis=1), 0)
    weight = counts.mean() / max(counts.var() - counts.mean(), 1e-9)  # of a gamma prior, by its moments
    shares = random.gamma(counts + weight * counts.mean(), size=(len(total), len(counts)))
    return random.poisson(total * shares / shares.sum(axis=1, keepdims=True)), True


def modelled(spec: Spec, past: Panel) -> Totals:
    posterior = fit(past, spec)
    return posterior.forecast().sum(axis=1), posterior.diagnostics.converged


METHODS: dict[str, Callable[[Panel], Totals]] = {
    "three-year mean": three_year_mean,
    "top-down": top_down,
    "recommended": partial(modelled, Spec(model="recommended")),
    "counts, not leaning": partial(modelled, Spec(model="counts", without=("leaning",))),
    "counts": partial(modelled, Spec(model="counts")),
}


def crps(draws: np.ndarray, actual: np.ndarray) -> np.ndarray:
    """E|X − y| − ½ E|X − X′| for each column, without bias from the number of draws."""
    count = len(draws)
    half_spread = (2 * np.arange(count) - count + 1) @ np.sort(draws, axis=0) / (count * (count - 1))
    return np.abs(draws - actual).mean(axis=0) - half_spread


def inside_band(draws: np.ndarray, actual: np.ndarray) -> np.ndarray:
    """The chance that a randomised probability transform of each actual falls from 0.1 to 0.9."""
    below, up_to = (draws < actual).mean(axis=0), (draws <= actual).mean(axis=0) + 1e-12
    return np.clip(np.minimum(up_to, 0.9) - np.maximum(below, 0.1), 0, None) / (up_to - below)


def in_first_tenth(ranked_by: np.ndarray, actual: np.ndarray) -> float:
    """Zones that tie share their places."""
    places, ties = len(actual) / 10, pd.Series(actual).groupby(-ranked_by).agg(["size", "mean"])
    return float(np.diff(np.minimum(ties["size"].cumsum(), places), prepend=0) @ ties["mean"])


def scores(name: str, measure: str, method: Callable[[Panel], Totals]) -> dict[str, float]:
    """Summed over the two years."""
    panel, years = severity_panel(name, measure), []
    for back in (24, 12):
        past, actual = panel.until(panel.months[-back - 1]), panel.values[-back:][:12].sum(axis=0)
        draws, converged = method(past)
        draws = draws.astype(float)
        years.append({
            "crps": crps(draws, actual).sum(),
            "inside": inside_band(draws, actual).sum(),
            "zone_years": len(actual),
            "forecast": draws.sum(axis=1).mean(),
            "actual": actual.sum(),
            "first_tenth": in_first_tenth(draws.mean(axis=0), actual),
            "by_last_year": in_first_tenth(past.values[-12:].sum(axis=0), actual),
            "by_three_years": in_first_tenth(past.values[-36:].sum(axis=0), actual),
            "unconverged": not converged,
        })  # fmt: skip
    return pd.DataFrame(years).sum().astype(float).to_dict()


def results(names: Sequence[str], folder: Path | None) -> pd.DataFrame:
    found = {}
    for name in names:
        zones = len(severity_panel(name, "ksi").zones)
        for measure in MEASURES:
            for label, method in METHODS.items():
                skipped = {
                    "recommended": zones > MOST_GAUSSIAN_ZONES,
                    "counts, not leaning": measure == "collisions" or zones > MOST_ZONES_TWICE,
                }
                file = folder and folder / f"{name} {measure} {label}.json"
                if file and file.exists():
                    found[label, measure, name] = json.loads(file.read_text())
                elif not skipped.get(label):
                    found[label, measure, name] = scores(name, measure, method)
                    if file:
                        file.write_text(json.dumps(found[label, measure, name]))
    return pd.DataFrame(found).T.rename_axis(["method", "measure", "panel"]).sort_index()


def report(table: pd.DataFrame) -> None:
    ratios = (table.crps.unstack("method").T / table.crps["three-year mean"]).T
    columns = [(measure, label) for measure in MEASURES for label in list(METHODS)[1:] if label in ratios]
    columns.remove(("collisions", "counts, not leaning"))
    header("panel", *(f"{measure}: {label}" for measure, label in columns))
    for name in (name for name in PANELS if name in ratios.loc["ksi"].index):
        row(
            name,
            *(
                f"{ratios[label].get((measure, name), np.nan):.2f}".replace("nan", "")
                for measure, label in columns
            ),
        )
    header("method", "geometric mean for KSI and deaths", "fits that did not converge")
    for label in ratios.dropna(axis=1, subset=[key for key in ratios.index if key[0] != "collisions"]):
        row(label, f"{gmean(ratios.loc[['ksi', 'deaths'], label]):.3f}", int(table.unconverged[label].sum()))

    header("counts", "80 % band held", "by panel", "small areas: forecast over actual", "in the first tenth",
           "by last year", "by three years")  # fmt: skip
    for measure in MEASURES:
        own = table.loc["counts", measure]
        small, held = own[own.index.isin(SMALL_AREAS)].sum(), own.inside / own.zone_years
        shares = (
            f"{small[key] / small.actual:.1%}" for key in ("first_tenth", "by_last_year", "by_three_years")
        )
        pooled, span = own.inside.sum() / own.zone_years.sum(), f"{held.min():.0%} to {held.max():.0%}"
        row(measure, f"{pooled:.1%}", span, f"{small.forecast / small.actual:.3f}", *shares)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("panels", nargs="*", default=PANELS)
    parser.add_argument("--keep", type=Path, metavar="FOLDER")
    arguments = parser.parse_args()
    if arguments.keep:
        arguments.keep.mkdir(parents=True, exist_ok=True)
    report(results(arguments.panels, arguments.keep))


if __name__ == "__main__":
    main()
