"""How closely zones move together, against the distance between them."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from dlmcore.analysis.explore.patterns import SIGNIFICANCE
from dlmcore.arrays import Floats
from dlmcore.panel import Panel
from dlmcore.windows import YEAR
from dlmcore.wording import format_number

FEWEST_SHARED_MONTHS = YEAR
FEWEST_PAIRS = 10
NOTABLE_DECAY = 0.06  # in correlation, from the nearest pairs to the furthest
PERMUTATIONS = 199
MOST_BINS = 12
MOST_ZONES = 250  # pairs grow as the square, and quiet zones add only noise


@dataclass(frozen=True)
class Correlations:
    pairs: pd.DataFrame  # zone, other_zone, distance_km, correlation
    by_distance: pd.DataFrame  # distance_km, correlation: means over equally many pairs
    finding: str


def zone_correlations(panel: Panel, adjusted: bool = True) -> Correlations:
    """`adjusted` first takes out each zone's season and trend, which make even unrelated zones agree."""
    frame, zones = panel.to_frame(), panel.zones
    if len(zones) > MOST_ZONES:
        busiest = np.sort(np.argsort(-frame.abs().sum().to_numpy(), kind="stable")[:MOST_ZONES])
        frame, zones = frame.iloc[:, busiest], zones.select([zones.ids[row] for row in busiest])
    frame = _irregular_component(frame) if adjusted else frame
    correlations = frame.corr(min_periods=FEWEST_SHARED_MONTHS).to_numpy()
    distances = zones.distances_km()
    rows, columns = np.nonzero(np.triu(np.isfinite(correlations), 1))
    ids = np.array(zones.ids, dtype=object)
    pairs = pd.DataFrame(
        {
            "zone": ids[rows],
            "other_zone": ids[columns],
            "distance_km": distances[rows, columns],
            "correlation": correlations[rows, columns],
        }
    ).sort_values("distance_km", ignore_index=True)
    bins = int(np.clip(np.sqrt(len(pairs)) / 2, 2, MOST_BINS))
    by_distance = (
        pairs[["distance_km", "correlation"]].groupby(pairs.index * bins // max(len(pairs), 1)).mean()
    )
    if pairs.empty:
        finding = f"It takes two zones that vary and share {FEWEST_SHARED_MONTHS} months to compare them."
    else:
        finding = _finding(pairs, by_distance, _chance_of_decay(correlations, distances, rows, columns))
    if len(zones) < len(panel.zones):
        finding += f" Only the {MOST_ZONES} zones with the highest figures were compared."
    return Correlations(pairs, by_distance, finding)


def _finding(pairs: pd.DataFrame, by_distance: pd.DataFrame, chance: float) -> str:
    near, far, mean = by_distance.iloc[0], by_distance.iloc[-1], pairs.correlation.mean()
    strength = "closely" if mean > 0.7 else "in part" if mean > 0.3 else "a little" if mean > 0.1 else ""
    together = f"Zones move together {strength}" if strength else "Zones hardly move together"
    together += f" (average correlation {_rounded(mean)})"
    if len(pairs) < FEWEST_PAIRS:
        return f"{together}. They are too few to tell whether distance matters."
    if chance > SIGNIFICANCE:
        return f"{together}, with no clear sign that distance matters."
    if near.correlation - far.correlation < NOTABLE_DECAY:
        return f"{together}, and distance makes only a slight difference."
    return (
        f"Nearby zones move together more than distant ones: a correlation of {_rounded(near.correlation)} "
        f"at about {format_number(near.distance_km, 2)} km, and {_rounded(far.correlation)} at "
        f"{format_number(far.distance_km, 2)} km."
    )


def _rounded(correlation: float) -> str:
    return f"{correlation:z.2f}".replace("-", "−")


def _irregular_component(frame: pd.DataFrame) -> pd.DataFrame:
    """By month and zone, what is left after a centred two-year mean and each calendar month's mean."""
    rest = frame - frame.rolling(2 * YEAR + 1, center=True, min_periods=1).mean()
    by_month = rest.groupby(rest.index.month)
    # A calendar month seen only once or twice would be its own season, and leave nothing.
    rest -= by_month.transform("mean").where(by_month.transform("count") > 2, 0)
    return rest.loc[:, frame.nunique() > 1].reindex(columns=frame.columns)


def _chance_of_decay(correlations: Floats, distances: Floats, rows: NDArray, columns: NDArray) -> float:
    """Mantel's test: pairs that share a zone are not independent, so whole zones change places.

    Both matrices are [zone, zone]. The statistic is Σ (r − mean r) · rank(distance) over the given pairs.
    """
    random = np.random.default_rng(0)
    centred = correlations[rows, columns] - correlations[rows, columns].mean()
    ranks = pd.Series(distances.ravel()).rank().to_numpy().reshape(distances.shape)
    present, place = np.union1d(rows, columns), np.arange(len(distances))
    seen, as_low = centred @ ranks[rows, columns], 1
    for _ in range(PERMUTATIONS):
        place[present] = random.permutation(present)
        as_low += centred @ ranks[place[rows], place[columns]] <= seen
    return as_low / (PERMUTATIONS + 1)
