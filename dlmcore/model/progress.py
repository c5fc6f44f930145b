"""What a fit tells its caller as it goes."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field

from dlmcore.arrays import Array
from dlmcore.model.posterior import Posterior


@dataclass(frozen=True)
class Progress:
    stage: str
    fraction: float
    seconds_left: float | None = None
    traces: Mapping[str, Array] = field(default_factory=dict)  # by label: (chain, draw), thinned
    preview: Posterior | None = None  # sent once, on large studies
