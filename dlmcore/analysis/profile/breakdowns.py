"""Each zone's count split by a topic: season, severity and road user from a panel, the rest from crashes."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from dlmcore.analysis.overall import filled_in
from dlmcore.analysis.record import noise
from dlmcore.arrays import Floats, Mask
from dlmcore.errors import InputError
from dlmcore.panel import Panel
from dlmcore.windows import YEAR

if TYPE_CHECKING:
    from dlmcore.ingest.details.crashes import Crashes

SEASON, SEVERITY, ROAD_USER = "Season", "Severity", "Road user"
_SEASONS = ("Dec–Feb", "Mar–May", "Jun–Aug", "Sep–Nov")
# Each measure takes in the one before it.
_LADDERS = (
    {"deaths": "Killed", "ksi": "Seriously injured", "casualties": "Slightly injured"},
    {"fatal-collisions": "Fatal", "ksi-collisions": "Serious", "collisions": "Less severe"},
)
_ROAD_USERS = {
    "pedestrian": "Pedestrians",
    "cyclist": "Cyclists",
    "motorcyclist": "Motorcyclists",
    "other": "Others",
}


class Breakdown(NamedTuple):
    topic: str
    levels: tuple[str, ...]
    counts: Floats  # [zone, level]
    totals: Floats  # [zone]; levels may overlap, or leave some out
    of: str  # what the totals count
    clustering: float  # the variance of a count over its mean: above 1 where one crash counts several times


def from_panel(panel: Panel, months: Mask, inside: Mask) -> Iterator[Breakdown]:
    """Over some of the panel's months. Other zones' gaps are filled, or they would seem to have a season."""
    values = np.nan_to_num(filled_in(panel.values)[months])
    clustering = _clustering(panel.values[months], inside)
    if len(set(panel.months.month[months])) == YEAR:
        seasons = np.eye(len(_SEASONS))[panel.months.month[months] % YEAR // 3]
        yield Breakdown(
            SEASON, _SEASONS, values.T @ seasons, values.sum(axis=0), panel.measure.name, clustering
        )
    if (own := panel.definition) is None:
        return

    def split(topic: str, whole: str, parts: dict[str, str]) -> Breakdown:
        cells = np.array([panel.with_measure(key).values[months] for key in (*parts, whole)])
        *counts, totals = np.where(np.isnan(cells).any(axis=0), 0, cells).sum(axis=1)
        of = own.with_key(whole).unit
        return Breakdown(
            topic, tuple(parts.values()), np.transpose(counts), totals, of, _clustering(cells[-1], inside)
        )

    counts_crashes = own.name in _LADDERS[1]
    for ladder in _LADDERS[::-1] if counts_crashes else _LADDERS:
        keys = {replace(own, name=name).key: level for name, level in ladder.items()}
        if len(held := [key for key in keys if key in panel.measure_keys]) > 1:
            steps = split(SEVERITY, held[-1], {key: keys[key] for key in held})
            levels = [level if key in held else "" for key, level in keys.items()]
            # Where a rung is missing, the one above it holds both.
            names = _merged_names(list(keys.values()), levels)
            yield steps._replace(levels=names, counts=np.maximum(np.diff(steps.counts, prepend=0), 0))
            break
    users = {f"{own.name}:{user}": level for user, level in _ROAD_USERS.items()}
    if not own.road_user and (users := {key: level for key, level in users.items() if key in panel.related}):
        yield split(ROAD_USER, own.key, users)


def from_crashes(crashes: Crashes, panel: Panel, months: Mask, inside: Mask) -> Iterator[Breakdown]:
    """Over some of the panel's months. A record that is blank in a topic is left out of it."""
    if (crashes.zone_ids, crashes.measure) != (panel.zones.ids, panel.measure.name):
        raise InputError("The crashes and the panel must be read with the same zones and the same measure.")
    chosen, zones = crashes.within(panel.months[months]), len(panel.zones)
    weights = chosen.weight, chosen.weight[inside[chosen.zone]]
    clustering = max([1.0, *(float(each @ each / each.sum()) for each in weights if len(each))])
    for name, topic in chosen.topics.items():
        width = len(topic.names) + 1  # the last holds the levels that are too rare to show
        cells = chosen.zone[topic.crash] * width + topic.level
        counts = np.bincount(cells, topic.weight, zones * width).astype(float).reshape(zones, width)
        yield Breakdown(name, topic.names, counts[:, :-1], counts.sum(axis=1), crashes.measure, clustering)


def _merged_names(ladder: list[str], held: list[str]) -> tuple[str, ...]:
    names, waiting = [], []
    for level, present in zip(ladder, held, strict=True):
        waiting.append(level)
        if present:
            names.append(" or ".join(waiting).capitalize())
            waiting = []
    return tuple(names)


def _clustering(counts: Floats, inside: Mask) -> float:
    """That of all zones, or more if the zones `inside` have a month that towers over the rest."""
    both = ~np.isnan(counts[:-1] + counts[1:])
    each = noise.count_noise(np.where(both, counts[:-1], 0), np.where(both, counts[1:], 0))
    known, own = each.freedom > 0, counts[:, inside]
    usual = float(np.average(each.size[known], weights=each.freedom[known])) if known.any() else 1.0
    peaks = np.nansum((own - noise.without_lone_peaks(own)) ** 2) / max(np.nansum(own), 1)
    return max(usual, 1 + float(peaks))
