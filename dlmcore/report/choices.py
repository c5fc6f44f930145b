"""What the analyst decides about a briefing, kept with the study."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import asdict, dataclass, field

from dlmcore.errors import InputError
from dlmcore.report.content import TOPICS
from dlmcore.workspace.storage import files
from dlmcore.workspace.studies.study import Study

DOCUMENT = "briefing"
LONGEST_TITLE, LONGEST_NOTE = 150, 2000
PAPERS = {"a4": "A4", "letter": "US Letter"}


@dataclass(frozen=True)
class BriefingChoices:
    """What the analyst decides about a briefing.

    Args:
        title: by default it is made from the measure and the names of the area and its zones.
        omitted: sections to leave out, by their keys in TOPICS. One that is added later appears unasked.
        notes: the analyst's own words, by the section that they stand under.
        decision: what the committee is asked to decide; by default it is drafted from the findings.
        paper: the PDF's size, "a4" or "letter".

    Example:
        >>> dlmcore.BriefingChoices(omitted=["season"], notes={"outlook": "Before the bypass."}).omitted
        ('season',)
    """

    title: str = ""
    omitted: tuple[str, ...] = ()
    notes: Mapping[str, str] = field(default_factory=dict)
    decision: str = ""
    paper: str = "a4"

    def __post_init__(self) -> None:
        if unknown := [topic for topic in (*self.omitted, *self.notes) if topic not in TOPICS]:
            raise InputError(f"There is no section {unknown[0]!r}. Choose from: {', '.join(TOPICS)}.")
        if self.paper not in PAPERS:
            raise InputError(f"There is no paper size {self.paper!r}. Choose from: {', '.join(PAPERS)}.")
        notes = {topic: note.strip() for topic, note in self.notes.items() if note.strip()}
        object.__setattr__(self, "title", " ".join(self.title.split()))
        object.__setattr__(self, "omitted", tuple(self.omitted))
        object.__setattr__(self, "notes", notes)
        object.__setattr__(self, "decision", self.decision.strip())
        if len(self.title) > LONGEST_TITLE or max(map(len, (self.decision, *notes.values()))) > LONGEST_NOTE:
            raise InputError(
                f"A title can have {LONGEST_TITLE} characters, and a note or the decision {LONGEST_NOTE:,}. "
                "Shorten it."
            )


def saved_briefing(study: Study) -> BriefingChoices:
    try:
        return BriefingChoices(**study.measure_document(DOCUMENT, {}))
    except (TypeError, AttributeError) as error:
        raise files.damaged(f"{DOCUMENT}.json") from error


def save_briefing(study: Study, choices: BriefingChoices) -> None:
    study.save_measure_document(DOCUMENT, asdict(choices))
