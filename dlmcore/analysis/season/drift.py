"""The single-zone model: how each zone's wave and level move, and whether the wave could be constant."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd
from scipy.linalg import solve_triangular
from scipy.special import fdtrc
from threadpoolctl import threadpool_limits

from dlmcore.analysis.diagnostics.parameters import PriorAndPosterior, smooth_histogram
from dlmcore.analysis.findings import Finding
from dlmcore.analysis.season.tables import (
    MONTH_CIRCLE,
    circular_mean,
    nearest_turn,
    peak_is_identified,
    summary_columns,
)
from dlmcore.analysis.summaries import INTERVAL_QUANTILES, quantile_column, summarise
from dlmcore.analysis.totals import ids_at, with_zone_details, zone_columns
from dlmcore.arrays import Array
from dlmcore.errors import InputError
from dlmcore.model.controls import prior_controls
from dlmcore.model.gaussian.design import Design
from dlmcore.windows import YEAR
from dlmcore.wording import count_of, format_list

if TYPE_CHECKING:
    from dlmcore.model.posterior import Posterior

# Every zone is tested, and real noise has heavier tails than the test assumes, so 5 % only raises a doubt.
DRIFTING_BELOW, DOUBTFUL_BELOW = 0.01, 0.05
FEWEST_MONTHS = 3 * YEAR  # a wave must be seen a few times before it can be seen to change
_SHAPES = 2  # a steady move and one bend, which hold three quarters of a random walk's variation
_PRECISIONS = {"V": "Noise, 1/V", "W1": "Sine part, 1/W1", "W2": "Cosine part, 1/W2", "W3": "Level, 1/W3"}


def path_table(
    posterior: Posterior,
    quantiles: Sequence[float] = INTERVAL_QUANTILES,
    *,
    zones: Sequence[str] | None = None,
) -> pd.DataFrame:
    """By month and zone: amplitude, phase, peak_month and level, each with quantiles such as `level_q2.5`.

    Phase and peak month lie within half a turn of the zone's usual one, so they do not break at New Year.
    """
    season, parts = posterior.season_paths(), []
    for column in zone_columns(posterior, zones):
        labels = pd.DataFrame({"month": posterior.months, "zone": ids_at(posterior, [column])[0]})
        quantities = [
            summary_columns("amplitude", season.amplitude[..., column], quantiles),
            _around_the_usual("phase", season.phase[..., column], quantiles, (0, 2 * np.pi)),
            _around_the_usual("peak_month", season.peak_month[..., column], quantiles, MONTH_CIRCLE),
            summary_columns("level", posterior.level()[..., column], quantiles),
        ]
        parts.append(pd.concat([labels, *quantities], axis=1))
    table = pd.concat(parts).sort_values("month", kind="stable", ignore_index=True)
    return with_zone_details(posterior, table)


def _around_the_usual(
    name: str, draws: Array, quantiles: Sequence[float], circle: tuple[float, float]
) -> pd.DataFrame:
    """Unwrapping month by month would spin through a whole year wherever the wave fades for a while."""
    middle, period = circle
    usual = nearest_turn(circular_mean(draws.ravel(), period), middle, period)
    table = summary_columns(name, nearest_turn(draws, usual, period), quantiles)
    return table.assign(**{name: nearest_turn(circular_mean(draws, period), usual, period)})


@threadpool_limits.wrap(limits=1)  # on matrices this small, threads only wait for each other
def constancy_table(posterior: Posterior) -> pd.DataFrame:
    """By zone, whether a constant wave is plausible: `verdict`, `reason`, and the p-values behind them.

    The verdict is "drifting" where `p_constant` (see `constancy_chances`) is below 1 % and "doubtful" below
    5 %. Otherwise it is "constant", meaning plausibly so, or "cannot tell" with under three years of data
    or no clear wave.

    Args:
        posterior: a fit of a model whose season can move, which is `single`.

    Returns:
        A row for each zone: zone, verdict, reason, p_constant, p_amplitude, p_phase and status.

    Example:
        >>> single = dlmcore.fit(panel, dlmcore.Spec(model="single", draws=40))
        >>> dlmcore.constancy_table(single).columns[:4].tolist()
        ['zone', 'verdict', 'reason', 'p_constant']
    """
    if not posterior.spec.described.moving_season:
        raise InputError("Only the single-zone model says whether the season changes. Fit it first.")
    timed, rows = peak_is_identified(posterior.season().peak_month), []
    for column, zone in enumerate(posterior.panel.zones.ids):
        seen = np.flatnonzero(posterior.used[:, column])
        chances, verdict, reason = [np.nan] * 3, "cannot tell", "under three years of data"
        if posterior.status[column] != "fitted":
            reason = "no data" if not seen.size else "the same value in every month"
        elif len(seen) >= FEWEST_MONTHS:
            ratio = np.median(
                _precision_draws(posterior, "V", zone) / _precision_draws(posterior, "W3", zone)
            )
            chances = constancy_chances(seen, posterior.panel.values[seen, column], float(ratio))
            verdict, reason = _judge(chances, timed[column])
        rows.append([zone, verdict, reason, *chances])
    names = ["zone", "verdict", "reason", "p_constant", "p_amplitude", "p_phase"]
    return with_zone_details(posterior, pd.DataFrame(rows, columns=names))


def constancy_chances(times: Array, values: Array, walk_ratio: float) -> list[float]:
    """P-values for no slow movement of (θ1, θ2): in any direction, along the mean wave, and across it.

    These are F-tests by generalised least squares, beside a fixed value for each calendar month and a
    level that walks with `walk_ratio` (W3 / V) times the variance of the noise. The bands of the θ paths
    would make a weak test: the prior on W1 and W2 both flattens the paths and widens their bands.

    `times` and `values` are [month seen]. Their covariance is taken as V (I + walk_ratio · min(s, t)), and
    F = ((RSS without k moving terms − RSS) / k) / (RSS / (n − rank)).
    """
    times = times - times[0]
    root = np.linalg.cholesky(np.eye(len(times)) + walk_ratio * np.minimum.outer(times, times))
    angle = 2 * np.pi * times / YEAR
    shapes = np.cos(np.pi * np.outer(times / times[-1], np.arange(1, _SHAPES + 1)))

    def regress(*columns: Array) -> tuple[Array, float, int]:
        white = solve_triangular(root, np.column_stack([values - values.mean(), *columns]), lower=True)
        coefficients, _, rank, _ = np.linalg.lstsq(white[:, 1:], white[:, 0], rcond=1e-9)
        return coefficients, float(np.sum((white[:, 0] - white[:, 1:] @ coefficients) ** 2)), int(rank)

    sine, cosine, _ = regress(np.sin(angle), np.cos(angle), np.ones(len(times)))[0]
    along, across = (shapes * wave(angle - np.arctan2(sine, cosine))[:, None] for wave in (np.cos, np.sin))
    calendar = np.eye(YEAR)[times % YEAR]
    _, squares, rank = regress(calendar, along, across)
    # A series with no noise at all leaves only rounding error, which must not be tested.
    noise, chances = max(squares, 1e-12 * np.sum((values - values.mean()) ** 2)) / (len(times) - rank), []
    for kept in ([], [across], [along]):
        _, more, fewer = regress(calendar, *kept)
        dropped = max(rank - fewer, 1)
        chances.append(float(fdtrc(dropped, len(times) - rank, max(more - squares, 0) / dropped / noise)))
    return chances


def _judge(chances: list[float], has_clear_wave: bool) -> tuple[str, str]:
    whole, size, timing = (chance < DOUBTFUL_BELOW for chance in chances)
    if not whole and has_clear_wave:
        return "constant", "a constant size and timing are plausible"
    if not whole:
        return "cannot tell", "no clear yearly wave"
    parts = [part for part, moved in (("size", size), ("timing", timing)) if moved and has_clear_wave]
    what = " and ".join(parts) or "size or timing"
    if chances[0] < DRIFTING_BELOW:
        return "drifting", f"its {what} changed"
    return "doubtful", f"there is a hint that its {what} changed"


def constancy_finding(posterior: Posterior, table: pd.DataFrame) -> Finding:
    """Over all zones, from a `constancy_table`."""
    counts, names = table["verdict"].value_counts(), posterior.panel.zones.name
    drifting = [names(zone) for zone in table.loc[table["verdict"] == "drifting", "zone"]]
    tallies = {
        "constant": "A constant size and timing are plausible in {}.",
        "doubtful": "There is a hint of change in {}.",
        "cannot tell": "In {} there is too little data, or too weak a wave, to tell.",
    }
    sentences = [text.format(count_of(counts[key], "zone")) for key, text in tallies.items() if key in counts]
    if drifting:
        few = len(drifting) <= 2 * DRIFTING_BELOW * int(table["p_constant"].count())
        headline = f"The yearly wave {'may have' if few else 'has'} changed in {format_list(drifting)}."
        sentences += ["Among so many zones, that few changes could be chance."] * few
    elif "constant" in counts or "doubtful" in counts:
        headline = "No zone shows a clear change in its yearly wave."
        sentences.append("A small change could still go unseen.")
    else:
        headline = "We cannot tell whether the season has changed."
    return Finding(headline, " ".join(sentences))


def zone_verdict(posterior: Posterior, table: pd.DataFrame, zone: str) -> str:
    row, name = table.set_index("zone").loc[zone], posterior.panel.zones.name(zone)
    return {
        "drifting": f"The wave in {name} is not constant: {row['reason']}.",
        "doubtful": f"A constant wave cannot be ruled out in {name}, but {row['reason']}.",
        "constant": f"In {name}, {row['reason']}.",
        "cannot tell": f"We cannot tell whether the wave in {name} has changed: it has {row['reason']}.",
    }[row["verdict"]]


def precision_curves(posterior: Posterior, zone: str) -> list[PriorAndPosterior]:
    """A fitted zone's four precisions, in the data's units, as densities of their logarithms."""
    design, column = Design(posterior.panel, posterior.spec), posterior.panel.zones.index(zone)
    among_fitted = int(design.fitted[:column].sum())
    controls = {control.name: control for control in prior_controls(posterior.panel, posterior.spec)}
    curves = []
    for name, label in _PRECISIONS.items():
        centres, heights = smooth_histogram(np.log(_precision_draws(posterior, name, zone)))
        logs = np.linspace(centres[0] - 2.5, centres[-1] + 1.5, 200)
        prior = design.working_priors(name)[among_fitted].rescaled(design.units[among_fitted])
        if prior.family == "gamma":
            density = prior.first * logs - prior.second * np.exp(logs)
        else:
            density = -0.5 * ((-logs / 2 - np.log(prior.first)) / prior.second) ** 2
        before = np.exp(logs), np.exp(density - density.max())
        control = replace(controls[name], label=label, unit=f"1 / ({posterior.panel.measure.short})²")
        curves.append(PriorAndPosterior(control, before, (np.exp(centres), heights)))
    return curves


def precision_table(posterior: Posterior, quantiles: Sequence[float] = INTERVAL_QUANTILES) -> pd.DataFrame:
    """parameter (1/V, 1/W ...), zone, mean, sd and the quantiles, for each zone's own variances."""
    about = posterior.parameters
    own = about["parameter"].isin([*_PRECISIONS, "W"]).to_numpy()
    if not own.any():
        raise InputError(f"There are no precisions in {posterior.spec.described.phrase}. See its parameters.")
    draws = 1 / posterior.chains[..., own].reshape(-1, own.sum())
    table = summarise(draws, {"parameter": "1/" + about["parameter"][own]}, quantiles)
    table.insert(1, "zone", about["zone"][own].to_numpy())
    return table


def _precision_draws(posterior: Posterior, name: str, zone: str) -> Array:
    about = posterior.parameters
    return (
        1 / posterior.chains[..., ((about["parameter"] == name) & (about["zone"] == zone)).to_numpy()].ravel()
    )


def one_quantity(table: pd.DataFrame, name: str) -> pd.DataFrame:
    """One quantity of a `path_table` or `seasonality_table`, with its columns named mean, q2.5, q97.5."""
    ends = [quantile_column(probability) for probability in (0.025, 0.975)]
    return table.rename(columns={name: "mean"} | {f"{name}_{end}": end for end in ends})
