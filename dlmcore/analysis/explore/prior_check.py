"""Whether data simulated from the priors looks like the real data."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
import pandas as pd

from dlmcore.analysis.overall import divide
from dlmcore.analysis.summaries import INTERVAL_QUANTILES, draw_quantiles
from dlmcore.analysis.withholding import fitted_values
from dlmcore.arrays import Floats
from dlmcore.model.settings.spec import Spec
from dlmcore.panel import Panel
from dlmcore.windows import YEAR
from dlmcore.wording import format_list

# Each trait, and how to say that the priors expect too much or too little of it.
TRAITS = {
    "Average level": ("a higher level", "a lower level"),
    "Change from month to month": ("bigger month-to-month changes", "smaller month-to-month changes"),
    "Seasonal swing": ("a stronger season", "a weaker season"),
    "Change from year to year": ("bigger year-to-year changes", "smaller year-to-year changes"),
}
VAGUE = 10  # times the data's variation


@dataclass(frozen=True)
class PriorCheck:
    traits: pd.DataFrame  # trait, zone, data, and the quantiles of the simulations
    conflicts: tuple[str, ...]

    @property
    def finding(self) -> str:
        if self.traits.empty:
            return "There is too little data to set against these priors."
        if not self.conflicts:
            if (self.traits["q50"] > VAGUE * self.traits["data"].abs()).mean() > 0.5:
                return "These priors allow data like yours, but are so vague that most simulations dwarf it."
            return "These priors leave room for data like yours."
        these = "In most zones these" if self.traits["zone"].nunique() > 1 else "These"
        return f"{these} priors expect {format_list(self.conflicts)} than your data shows."


def check_priors(panel: Panel, spec: Spec, simulated: Floats) -> PriorCheck:
    """A conflict is a trait that most zones have on the same side of their simulations' 95 % range.

    Vague priors overstate variation and do no harm by it, so on that side the data must be under half the
    range's end. A level must miss by more than a month's usual change.
    """
    values = fitted_values(panel, spec)
    simulated = np.where(np.isnan(values), np.nan, simulated)
    varies = pd.DataFrame(values).nunique().to_numpy() > 1
    real = _traits(values[None])[0]
    low, middle, high = draw_quantiles(_traits(simulated), INTERVAL_QUANTILES)
    judged = np.isfinite(real) & np.isfinite(middle) & varies
    floor, ceiling = low / 2, high.copy()
    floor[0], ceiling[0] = low[0] - real[1], high[0] + real[1]
    conflicts = [
        phrase
        for row, phrases in enumerate(TRAITS.values())
        for phrase, outside in zip(phrases, (real < floor, real > ceiling), strict=True)
        if outside[row, judged[row]].sum() > judged[row].sum() / 2
    ]
    trait, zone = np.nonzero(judged)
    columns = {"data": real, "q2.5": low, "q50": middle, "q97.5": high}
    table = pd.DataFrame({"trait": np.array(list(TRAITS))[trait], "zone": np.array(panel.zones.ids)[zone]})
    return PriorCheck(
        table.assign(**{name: each[judged] for name, each in columns.items()}), tuple(conflicts)
    )


def _mean(values: Floats, axis: int = 1, fewest: int = 1) -> Floats:
    count = np.count_nonzero(~np.isnan(values), axis=axis)
    return divide(np.nansum(values, axis=axis), np.where(count >= fewest, count, 0))


def _traits(values: Floats) -> Floats:
    """From [series, month, zone] to [series, trait, zone], in the order of `TRAITS`."""
    padded = np.pad(values, ((0, 0), (0, -values.shape[1] % YEAR), (0, 0)), constant_values=np.nan)
    years = padded.reshape(len(values), -1, YEAR, values.shape[2])
    yearly = _mean(years, axis=2, fewest=9)
    season = _mean(years - yearly[:, :, None])
    return np.stack(
        [
            _mean(values),
            _mean(np.abs(np.diff(values, axis=1))),
            np.fmax.reduce(season, axis=1) - np.fmin.reduce(season, axis=1),
            _mean(np.abs(np.diff(yearly, axis=1))),
        ],
        axis=1,
    )
