"""Naming the sampler's columns, and putting them in the user's units."""

from __future__ import annotations

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from dlmcore.arrays import Array
from dlmcore.model.gaussian.catalogue import ENTRIES
from dlmcore.model.gaussian.design import PER_ZONE, Design
from dlmcore.model.gaussian.sampling.layout import SINGLE_SCALES, JointLayout


class Column(NamedTuple):
    """A parameter is `unit * exp(power * x)`, or `unit * (x + shift)` where the power is 0."""

    parameter: str
    zone: str
    label: str
    control: str
    source: int
    unit: float
    power: int = 1
    shift: float = 0.0

    def convert(self, draws: Array) -> Array:
        raw = draws[..., self.source]
        return self.unit * (np.exp(self.power * raw) if self.power else raw + self.shift)


def _zone_ids(design: Design) -> list[str]:
    return [zone for zone, fitted in zip(design.panel.zones.ids, design.fitted, strict=True) if fitted]


def _variances(design: Design, name: str, sources: Sequence[int]) -> list[Column]:
    return [
        Column(name, zone, f"{ENTRIES[name].label} (variance)", name, source, unit**2, 2)
        for zone, source, unit in zip(_zone_ids(design), sources, design.units, strict=True)
    ]


def single_columns(design: Design) -> list[Column]:
    width, total = len(SINGLE_SCALES), len(SINGLE_SCALES) * len(design.units)
    sources = {name: range(first, total, width) for first, name in enumerate(SINGLE_SCALES)}
    return [column for name in sorted(sources) for column in _variances(design, name, sources[name])]


def joint_columns(layout: JointLayout) -> list[Column]:
    design, zones = layout.design, len(layout.design.units)
    columns = [
        column
        for name in "VW"
        for column in _variances(design, name, range(layout.size)[layout.slices[name]])
    ]
    for number, (k, part) in enumerate(zip(layout.waves, ("sine", "cosine"), strict=True)):
        first, label = layout.size + number * zones, f"Yearly wave, {part} part"
        columns += [
            Column(
                f"theta{number + 1}", zone, label, "", first + j, design.units[j], 0, layout.prior_means[k, j]
            )
            for j, zone in enumerate(_zone_ids(design))
        ]
    shared = [name for name in layout.slices if name not in (*PER_ZONE, "effect")]
    for name in sorted(
        shared, key=lambda name: (not name.startswith("sigma"), not name.startswith("phi"), name)
    ):
        entry = ENTRIES[name]
        label = entry.label.replace("Reach", "Decay per km") if entry.quantity == "range" else entry.label
        unit = design.unit if entry.quantity == "size" else 1.0
        columns.append(Column(name, "", label, name, layout.slices[name].start, unit))
    for source, covariate in enumerate(design.covariates, layout.size - len(design.covariates)):
        label = f"Effect of {covariate.name}, per standard deviation"
        columns.append(Column(f"effect_{covariate.name}", "", label, "effect", source, design.unit, 0))
    return columns
