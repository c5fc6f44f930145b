"""What a briefing is made of. All text is plain, and whatever shows it must escape it."""

from __future__ import annotations

from dataclasses import dataclass
from typing import TYPE_CHECKING, Literal, NamedTuple

from dlmcore.analysis.findings import Finding

if TYPE_CHECKING:
    import pandas as pd
    import plotly.graph_objects as go

TOPICS = {
    "summary": "In brief",
    "outlook": "The outlook",
    "priorities": "Priority zones",
    "watch": "Zones to watch",
    "season": "Time of year",
    "target": "The target",
    "schemes": "Schemes",
    "scenarios": "Scenarios",
    "trust": "How far to trust it",
}


class Alert(NamedTuple):
    """A warning about the whole briefing. No choice of sections removes it; `flag` is its short form."""

    level: Literal["error", "warning"]
    flag: str
    headline: str
    detail: str


class Chart(NamedTuple):
    figure: go.Figure
    caption: str = ""


@dataclass(frozen=True, eq=False)
class Section:
    """One screen of the presentation. `topic` is a key of TOPICS; each scheme has a section of its own."""

    topic: str
    headline: str
    lead: str = ""
    subject: str = ""
    qualifier: str = ""  # what must follow the headline when it stands alone, in the summary
    warnings: tuple[str, ...] = ()
    points: tuple[Finding, ...] = ()
    chart: Chart | None = None
    table: pd.DataFrame | None = None  # of text, ready to read
    small_print: tuple[str, ...] = ()
    note: str = ""

    @property
    def label(self) -> str:
        return f"{TOPICS[self.topic]}: {self.subject}" if self.subject else TOPICS[self.topic]


@dataclass(frozen=True, eq=False)
class Briefing:
    title: str
    subtitle: str
    alerts: tuple[Alert, ...]
    sections: tuple[Section, ...]
