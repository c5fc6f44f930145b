"""Which priors the conclusions depend on, by power scaling (Kallioinen and others, 2024).

Raising a prior to the power α moves a posterior mean at the rate of its covariance with the log prior.
That rate needs no weights, and has a standard error. Power scaling cannot see a prior that the data
leave untouched and that is merely centred in the wrong place, so its typical value is nudged as well.
"""

from __future__ import annotations

import math
from dataclasses import replace
from typing import TYPE_CHECKING

import numpy as np
import pandas as pd

from dlmcore.analysis.findings import Finding
from dlmcore.analysis.what_if.conclusions import (
    FIGURES,
    Conclusions,
    conclude,
    describe_change,
    noise_multiples,
    standard_error,
)
from dlmcore.arrays import Array
from dlmcore.wording import capitalised, count_of, format_list
from dlmcore.zones import WHOLE_AREA

if TYPE_CHECKING:
    from dlmcore.model.posterior import Posterior

FIRMER, LARGER = "twice as firm", "50% larger"
VERDICTS = MATTERS, UNCLEAR, SLIGHT = "Matters", "Cannot tell", "Little effect"
_NUDGE = 1e-4


def perturbations(posterior: Posterior) -> dict[tuple[str, str], Array]:
    """By prior and way of changing it, the change in each draw's log prior, to first order."""
    spec = posterior.spec
    old = posterior.log_prior(spec)
    # The prior on a reach is held as a decay rate, which is its inverse.
    nudged = {
        name: spec.prior(name).rescaled(
            math.exp(-_NUDGE if spec.described.entries[name].quantity == "range" else _NUDGE)
        )
        for name in old
        if spec.prior(name).family != "normal"
    }
    new = posterior.log_prior(replace(spec, priors={**spec.priors, **nudged}))
    firmer = {(name, FIRMER): math.log(2) * values for name, values in old.items()}
    return firmer | {(name, LARGER): math.log(1.5) * (new[name] - old[name]) / _NUDGE for name in nudged}


def sensitivities(conclusions: Conclusions, changes: dict[tuple[str, str], Array]) -> pd.DataFrame:
    """Every figure under every perturbation: its `change`, and the `noise` that this has to exceed.

    With each draw's change δ in log prior, change = Σ_draws influence · (δ − mean δ): their covariance.
    """
    figures, draws = conclusions.figures, len(conclusions.influence)
    multiple = noise_multiples(figures, draws, len(changes))
    tables = []
    for (prior, perturbation), log_ratio in changes.items():
        contributions = conclusions.influence * (log_ratio - log_ratio.mean())[:, None]
        change = contributions.sum(axis=0)
        noise = multiple * standard_error(contributions - change / draws)
        tables.append(figures.assign(prior=prior, perturbation=perturbation, change=change, noise=noise))
    table = pd.concat(tables, ignore_index=True)
    return table[table["notable"] > 1e-9 * table["value"].abs()]


def sensitivity_table(posterior: Posterior) -> pd.DataFrame:
    """A row for each prior, the most influential first, with its clearest effect on any conclusion.

    `size` is that effect over the least worth reporting, and `power_scaling` the same for firmness alone.
    They are NaN where no effect stands out from the simulation noise.
    """
    cells = sensitivities(conclude(posterior), perturbations(posterior))
    cells["size"] = cells["change"].abs() / cells["notable"]
    cells["margin"] = (cells["change"].abs() - cells["noise"]) / cells["notable"]
    rows = []
    for prior, group in cells.groupby("prior", sort=False):
        clear = group[group["margin"] > 0]
        notable = clear[clear["size"] > 1]
        verdict = MATTERS if len(notable) else UNCLEAR if (group["size"] > 1).any() else SLIGHT
        row = {
            "prior": prior,
            "label": posterior.spec.described.question(prior).words,
            "verdict": verdict,
            "effect": "",
            "size": np.nan,
        }
        if len(shown := notable if len(notable) else clear):
            cell = shown.loc[shown["margin"].idxmax()]
            where = "overall" if cell["zone"] == WHOLE_AREA.key else f"in {cell['name']}"
            change = describe_change(cell["figure"], cell["value"], cell["change"])
            row["effect"] = (
                f"{capitalised(cell['perturbation'])}: {FIGURES[cell['figure']]} {where}, {change}"
            )
            row["size"] = cell["size"]
        rows.append(row | {"power_scaling": clear.loc[clear["perturbation"] == FIRMER, "size"].max()})
    table = pd.DataFrame(rows).sort_values("size", ascending=False)
    return table.sort_values(
        "verdict", key=lambda each: each.map(VERDICTS.index), kind="stable", ignore_index=True
    )


def sensitivity_finding(table: pd.DataFrame) -> Finding:
    matter, unclear = (table[table["verdict"] == verdict] for verdict in (MATTERS, UNCLEAR))
    slight = len(table) - len(matter) - len(unclear)
    parts = [
        slight and f"Modest changes to {count_of(slight, 'prior')} have little effect.",
        len(unclear)
        and f"For {count_of(len(unclear), 'prior')}, marked below, the draws are too few to tell.",
    ]
    detail = " ".join(str(part) for part in parts if part)
    if matter.empty:
        return Finding("No prior was found to sway the conclusions.", detail)
    names = format_list([f"“{label}”" for label in matter["label"]], 3)
    which = f"{'It is' if len(matter) == 1 else 'They are'} {names}."
    return Finding(
        f"The conclusions depend on {count_of(len(matter), 'prior')}.", f"{which} {detail}".strip()
    )
