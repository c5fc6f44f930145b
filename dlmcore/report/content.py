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

# In the briefing's order. The keys are kept in users' studies.
TOPICS = {
    "summary": "In brief",
    "changes": "What happened",
    "outlook": "What to expect",
    "target": "The target",
    "priorities": "Where to act",
    "watch": "Early warnings",
    "profiles": "Profile",
    "season": "Time of year",
    "appraisal": "Schemes proposed",
    "schemes": "Schemes evaluated",
    "scenarios": "Other assumptions",
    "trust": "How far to trust it",
    "data": "Notes on the data",
    "zones": "Figures by year",
}
DECISION = "Decision asked for"
LONG_TABLE = 40  # rows; a longer table is not for a slide
LONG_SMALL_PRINT = 700  # characters


class Alert(NamedTuple):
    """A warning about the whole briefing. No choice of sections removes it; `flag` is its short form."""

    level: Literal["error", "warning"]
    flag: str
    headline: str
    detail: str


class Chart(NamedTuple):
    figure: go.Figure
    caption: str = ""
    is_small: bool = False  # it holds so little that it needs less height


class KeyFigure(NamedTuple):
    value: str
    label: str


@dataclass(frozen=True, eq=False)
class Section:
    """One screen of the presentation. `topic` is a key of TOPICS; a topic may have several sections."""

    topic: str
    headline: str
    lead: str = ""
    subject: str = ""
    warnings: tuple[str, ...] = ()
    points: tuple[Finding, ...] = ()
    chart: Chart | None = None
    table: pd.DataFrame | None = None  # of text, ready to read
    small_print: tuple[str, ...] = ()
    note: str = ""
    # What it gives the summary, which alone shows them: figures, lines, and clauses of the decision.
    figures: tuple[KeyFigure, ...] = ()
    in_brief: tuple[Finding, ...] = ()
    asks: tuple[str, ...] = ()
    decision: str = ""  # the summary's own

    @property
    def label(self) -> str:
        return f"{TOPICS[self.topic]}: {self.subject}" if self.subject else TOPICS[self.topic]

    @property
    def fits_a_slide(self) -> bool:
        return self.topic != "zones" or self.table is None or len(self.table) <= LONG_TABLE

    @property
    def small_paragraphs(self) -> tuple[str, ...]:
        """A little small print runs on. Much of it would be a wall, so each part stands alone."""
        joined = " ".join(self.small_print)
        return self.small_print if len(joined) > LONG_SMALL_PRINT else (joined,) * bool(joined)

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
            written = (
                trace for trace in self.chart.figure.data if "text" in (getattr(trace, "mode", "") or "")
            )
            yield from (str(text) for trace in written for text in trace.text)
            yield from (*(layout.yaxis.ticktext or ()), *(note.text for note in layout.annotations))


@dataclass(frozen=True, eq=False)
class Briefing:
    title: str
    subtitle: str
    alerts: tuple[Alert, ...]
    sections: tuple[Section, ...]
    paper: str = "a4"
    overview: go.Figure | None = None  # for whatever room the paper's first page has left
    credit: str = ""  # to the data's source, which its licence may require


def worded_columns(table: pd.DataFrame) -> list[bool]:
    """Which columns hold words, and so are set to the left. The first always names its row."""
    figure = re.compile(r"(over |under |[▲▼]\s)?[+−]?[^\w\s]?\d|–$|almost none|$")
    return [
        number == 0 or not all(map(figure.match, cells)) for number, (_, cells) in enumerate(table.items())
    ]
