"""Forecast accuracy on five real panels, beside statsforecast: `python -m benchmarks.accuracy`.

AutoETS is run if statsforecast is installed (the `peers` extra), and otherwise read from the reference table.
"""

from __future__ import annotations

import argparse
import importlib.util
from collections.abc import Iterator

import numpy as np
import pandas as pd
from scipy.stats import gmean

from benchmarks.tables import header, row
from dlmcore.analysis import scoring
from dlmcore.model.fitting import fit
from dlmcore.model.settings.spec import Spec
from dlmcore.panel import Panel
from tests.support.real_data import SHARED_DATA, real_panel

PANELS = ("florida-15", "seoul", "manchester", "australia", "barcelona")
PART_DRAWS = 400


def origins(name: str) -> Iterator[tuple[Panel, np.ndarray]]:
    panel = real_panel(name)
    for origin in scoring.rolling_origins(panel.months):
        past = panel.until(origin)
        yield past, panel.values[len(past.months) :][: scoring.HORIZON]


def scored(forecast: scoring.Forecast, past: Panel, actual: np.ndarray) -> pd.DataFrame:
    return scoring.score_cells(forecast, actual, scoring.seasonal_scale(past.values))


def ours(name: str, spec: Spec) -> dict[str, float]:
    cells, totals, converged = [], [], []
    for past, actual in origins(name):
        posterior = fit(past, spec)
        cells.append(scored(scoring.Forecast.from_draws(posterior.forecast()), past, actual))
        totals.append(scoring.score_total(posterior.forecast(), actual)["coverage95"])
        converged.append(posterior.diagnostics.converged)
    counts = {"totals": len(totals), "totals_held": sum(totals), "converged": sum(converged)}
    table = pd.concat(cells)
    return {
        **scoring.average_scores(table).iloc[0],
        **counts,
        "edges": scoring.calibration(table).held.iloc[-1],
    }


def auto_ets(name: str) -> float:
    if importlib.util.find_spec("statsforecast") is None:
        reference = pd.read_csv(
            SHARED_DATA / "reference" / "forecast_peers.csv", index_col=["panel", "method"]
        )
        return reference.loc[(name, "AutoETS"), "scaled_crps"]
    from statsforecast.models import AutoETS

    levels = [95, *range(90, 0, -10)]
    keys = [*(f"lo-{level}" for level in levels), "mean", *(f"hi-{level}" for level in reversed(levels))]
    cells = []
    for past, actual in origins(name):
        zones = [
            AutoETS(season_length=12).forecast(y.copy(), scoring.HORIZON, level=levels) for y in past.values.T
        ]
        quantiles = np.array([[zone[key] for zone in zones] for key in keys]).transpose(0, 2, 1)
        cells.append(scored(scoring.Forecast(quantiles), past, actual))
    return pd.concat(cells).scaled_crps.mean()


def defaults(peer: pd.Series) -> None:
    header(
        "panel",
        "scaled CRPS",
        "AutoETS",
        "ratio",
        "MASE",
        "95 % band held",
        "edges shared",
        "totals held",
        "converged",
    )
    results = pd.DataFrame({name: ours(name, Spec()) for name in PANELS}).T
    for name, got in results.iterrows():
        scores = (got.scaled_crps, peer[name], got.scaled_crps / peer[name], got.mase)
        counts = (f"{count:.0f} of {got.totals:.0f}" for count in (got.totals_held, got.converged))
        row(name, *(f"{score:.3f}" for score in scores), f"{got.coverage95:.1%}", f"{got.edges:.1%}", *counts)
    held = (
        f"{np.average(results[column], weights=results.forecasts):.1%}" for column in ("coverage95", "edges")
    )
    counts = (
        f"{results[column].sum():.0f} of {results.totals.sum():.0f}"
        for column in ("totals_held", "converged")
    )
    row("all", "", "", f"{gmean(results.scaled_crps / peer):.3f}", "", *held, *counts)


def counts(peer: pd.Series) -> None:
    header("panel", "scaled CRPS", "over AutoETS's", "95 % band held, with edges shared", "converged")
    for name in PANELS[1:]:
        got = ours(name, Spec(model="counts"))
        scores = (f"{score:.3f}" for score in (got["scaled_crps"], got["scaled_crps"] / peer[name]))
        row(name, *scores, f"{got['edges']:.1%}", f"{got['converged']} of {got['totals']}")


def parts(peer: pd.Series) -> None:
    header("model", *PANELS, "geometric mean")
    specs = {"recommended": Spec(draws=PART_DRAWS)}
    specs |= {f"without {part}": Spec(without=(part,), draws=PART_DRAWS) for part in Spec().described.parts}
    for label, spec in (specs | {"paper": Spec(model="paper", draws=PART_DRAWS)}).items():
        ratios = [ours(name, spec)["scaled_crps"] / peer[name] for name in PANELS]
        row(label, *(f"{ratio:.3f}" for ratio in (*ratios, gmean(ratios))))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--parts", action="store_true", help="switch each part of the model off in turn")
    parser.add_argument("--counts", action="store_true", help="the count model, on the panels of counts")
    chosen = parser.parse_args()
    report = counts if chosen.counts else parts if chosen.parts else defaults
    report(pd.Series({name: auto_ets(name) for name in PANELS}))


if __name__ == "__main__":
    main()
