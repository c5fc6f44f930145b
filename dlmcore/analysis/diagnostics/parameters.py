"""The fitted parameters, and whether the sampler can be believed."""

from __future__ import annotations

from dataclasses import replace
from typing import Literal, NamedTuple

import numpy as np
import pandas as pd

from dlmcore.analysis.summaries import summarise
from dlmcore.arrays import Floats
from dlmcore.model.controls import PriorControl, prior_controls, prior_density
from dlmcore.model.posterior import Posterior
from dlmcore.model.settings.spec import Spec
from dlmcore.panel import Panel
from dlmcore.wording import count_of, format_list

# The sampler's limits, which pages cannot import without waiting for Numba.
MAX_RHAT = 1.01
MIN_ESS = 400
# A stray divergence leaves estimates as they are; more than this share can bias them.
TOLERABLE_DIVERGENCES = 0.01


class Verdict(NamedTuple):
    level: Literal["good", "caution", "bad"]
    headline: str
    detail: str


class PriorAndPosterior(NamedTuple):
    """Two curves over a control's own unit, each scaled to a peak of 1."""

    control: PriorControl
    prior: tuple[Floats, Floats]
    posterior: tuple[Floats, Floats]


def format_rhat(value: float) -> str:
    """Rounded down, so that a value just under the limit is not shown as the limit."""
    return f"{np.floor(round(1000 * value, 6)) / 1000:.3f}"


def readable_controls(panel: Panel, spec: Spec) -> list[PriorControl]:
    """The priors' controls, with the data's unit as the charts word it."""
    return [
        replace(control, unit=panel.measure.short) if control.unit == panel.unit else control
        for control in prior_controls(panel, spec)
    ]


def parameter_table(posterior: Posterior, quantiles: tuple[float, ...] = (0.025, 0.975)) -> pd.DataFrame:
    """The fitted parameters, and how well each was sampled.

    Args:
        posterior: a fit, from `fit` or `load_run`.
        quantiles: probabilities, each giving a column: 0.025 gives `q2.5`.

    Returns:
        A row for each parameter: parameter, zone (empty if shared), mean, sd, the quantiles, ess_bulk,
        rhat, and its label in words.

    Example:
        >>> dlmcore.parameter_table(posterior).columns.tolist()
        ['parameter', 'zone', 'mean', 'sd', 'q2.5', 'q97.5', 'ess_bulk', 'rhat', 'label']
    """
    about = posterior.parameters.reset_index(drop=True)
    chains, length, count = posterior.chains.shape
    summary = summarise(posterior.chains.reshape(chains * length, count), {"row": range(count)}, quantiles)
    parts = [about[["parameter", "zone"]], summary.drop(columns="row"), about[["ess_bulk", "rhat", "label"]]]
    return pd.concat(parts, axis=1)


def parameter_names(posterior: Posterior) -> list[str]:
    """As people read them, in the order of the chains' last axis."""
    zones, about = posterior.panel.zones, posterior.parameters
    return [
        f"{label}, {zones.name(zone)}" if zone else label
        for label, zone in zip(about["label"], about["zone"], strict=True)
    ]


def slowest_parameters(posterior: Posterior, count: int) -> list[int]:
    """The positions of those with the fewest effective draws."""
    effective = np.nan_to_num(posterior.parameters["ess_bulk"].to_numpy(dtype=float))
    return np.argsort(effective, kind="stable")[:count].tolist()


def verdict(posterior: Posterior) -> Verdict:
    checks = posterior.diagnostics
    if checks.approximate:
        return Verdict(
            "caution",
            "This is an approximate preview.",
            "It was made quickly, before the sampler had settled, and has not been checked.",
        )
    if not checks.converged:
        return Verdict("bad", "The fit did not converge. Do not act on its results.", _why_not(posterior))
    draws = posterior.chains.shape[0] * posterior.chains.shape[1]
    agreed = "Independent runs of the sampler agree, and there are enough draws for steady intervals."
    if checks.divergences > TOLERABLE_DIVERGENCES * draws:
        return Verdict(
            "caution",
            "The fit converged, with a reservation.",
            f"The sampler lost its way (diverged) on {checks.divergences:,} of {draws:,} draws, so some "
            "intervals may be too narrow. Narrower priors, or fewer parts in the model, usually mend this.",
        )
    if checks.divergences:
        agreed += f" There {'was' if checks.divergences == 1 else 'were'} "
        agreed += f"{count_of(checks.divergences, 'divergence')} in {draws:,} draws"
        agreed += f", which is no more than {TOLERABLE_DIVERGENCES:.0%}."
    return Verdict("good", "The fit converged.", agreed)


def _why_not(posterior: Posterior) -> str:
    checks, spec, about = posterior.diagnostics, posterior.spec, posterior.parameters
    failing = ~((about["rhat"] < MAX_RHAT) & (about["ess_bulk"] >= MIN_ESS)).to_numpy()
    names = parameter_names(posterior)
    worst = [names[row] for row in slowest_parameters(posterior, len(names)) if failing[row]]
    sentences = []
    if checks.capped:
        sentences.append(f"The sampler stopped at its cap, after {checks.draws:,} draws.")
    if worst:
        sentences.append(f"Still unsettled: {format_list([f'“{name}”' for name in worst], most=3)}.")
    if checks.zone_rhat and checks.zone_rhat_limit and checks.zone_rhat >= checks.zone_rhat_limit:
        sentences.append("Its runs disagree on the forecast for at least one zone.")
    if checks.divergences:
        sentences.append(f"It also had {count_of(checks.divergences, 'divergence')}.")
    if spec.draws is not None:
        sentences.append("Leave the number of draws empty, and it will sample until it converges.")
    elif spec.sampler == "metropolis":
        sentences.append("Try the default sampler, which copes far better with many zones.")
    else:
        sentences.append("Try narrower priors or fewer parts in the model, or leave out unusual months.")
    return " ".join(sentences)


def priors_and_posteriors(posterior: Posterior) -> list[PriorAndPosterior]:
    curves, under = [], posterior.control_draws()
    for control in readable_controls(posterior.panel, posterior.spec):
        if control.spread is None:
            continue
        draws = under[control.name]
        draws = draws[np.isfinite(draws) & (control.signed | (draws > 0))]
        if draws.size == 0:
            continue
        x, density = prior_density(posterior.panel, posterior.spec, control.name)
        centres, heights = smooth_histogram(draws if control.signed else np.log(draws))
        after = (centres if control.signed else np.exp(centres)), heights
        curves.append(PriorAndPosterior(control, (x, density / density.max()), after))
    return curves


def smooth_histogram(draws: Floats) -> tuple[Floats, Floats]:
    """From `draws[draw]` to the centres and heights of 80 bins, Hann-smoothed and scaled to a peak of 1."""
    low, high = np.quantile(draws, [0.001, 0.999])
    margin = 0.15 * (high - low) or 1e-3 * (abs(high) or 1)
    counts, edges = np.histogram(draws, 80, (low - margin, high + margin))
    heights = np.convolve(counts, np.hanning(11), "same")
    return (edges[1:] + edges[:-1]) / 2, heights / heights.max()
