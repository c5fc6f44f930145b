"""What a briefing is made of. All text is plain, and whatever shows it must escape it."""

from __future__ import annotations

import re
from collections.abc import Iterator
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
DECISION = "Decision asked for"


class Alert(NamedTuple):
    """A warning about the whole briefing. No choice of sections removes it; `flag` is its short form."""

    level: Literal["error", "warning"]
    flag: str
    headline: str
    detail: str


class Chart(NamedTuple):
    figure: go.Figure
    caption: str = ""


class KeyFigure(NamedTuple):
    value: str
    label: str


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
    figures: tuple[KeyFigure, ...] = ()  # shown only in the summary, which gathers them
    decision: str = ""

    @property
    def label(self) -> str:
        return f"{TOPICS[self.topic]}: {self.subject}" if self.subject else TOPICS[self.topic]

    def texts(self) -> Iterator[str]:
        """All its words, with the names in its chart."""
        yield from (self.label, self.headline, self.lead, *self.warnings, *self.small_print)
        yield from (
            self.note,
            self.decision,
            *(text for pair in (*self.points, *self.figures) for text in pair),
        )
        if self.table is not None:
            yield from (*self.table.columns, *self.table.to_numpy().ravel())
        if self.chart:
            layout = self.chart.figure.layout
            yield from (self.chart.caption, *(trace.name or "" for trace in self.chart.figure.data))
            yield from (*(layout.yaxis.ticktext or ()), *(note.text for note in layout.annotations))


@dataclass(frozen=True, eq=False)
class Briefing:
    title: str
    subtitle: str
    alerts: tuple[Alert, ...]
    sections: tuple[Section, ...]
    paper: str = "a4"


def worded_columns(table: pd.DataFrame) -> list[bool]:
    """Which columns hold words, and so are set to the left. The first always names its row."""
    figure = re.compile(r"(over |under )?[+−]?\d|–$|almost none|$")
    return [
        number == 0 or not all(map(figure.match, cells)) for number, (_, cells) in enumerate(table.items())
    ]
