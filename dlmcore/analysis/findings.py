"""What an analysis says in words, and a way for a result to be saved."""

from __future__ import annotations

from collections.abc import Mapping
from typing import Any, Literal, NamedTuple, Self

import pandas as pd

from dlmcore.measures import Measure, measure_of

SURE, LIKELY = 0.95, 0.8  # the chances from which an outcome is called very likely, and likely


class Finding(NamedTuple):
    """Plain text. It may hold users' names, so escape it for wherever it is shown."""

    headline: str
    detail: str = ""


class Judgement(NamedTuple):
    """A finding, and whether it is good news. It may hold users' names, so escape it."""

    level: Literal["success", "info", "warning", "error"]
    headline: str
    detail: str

    def __str__(self) -> str:
        return f"{self.headline} {self.detail}"


class Storable:
    """For a dataclass whose fields are tables, tuples and plain JSON values, with what it counted."""

    kind: str
    unit: str

    @property
    def measure(self) -> Measure:
        return measure_of(self.kind, self.unit)

    def to_storage(self) -> tuple[dict[str, Any], dict[str, pd.DataFrame]]:
        tables = {name: part for name, part in vars(self).items() if isinstance(part, pd.DataFrame)}
        return {name: part for name, part in vars(self).items() if name not in tables}, tables

    @classmethod
    def from_storage(cls, summary: Mapping[str, Any], tables: Mapping[str, pd.DataFrame]) -> Self:
        plain = {name: tuple(part) if isinstance(part, list) else part for name, part in summary.items()}
        return cls(**plain, **tables)
