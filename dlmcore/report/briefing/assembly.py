"""The briefing: the computed sections, arranged as the analyst chose."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

from dlmcore.analysis.findings import Finding
from dlmcore.report.briefing.sections import all_sections
from dlmcore.report.briefing.trust import alerts
from dlmcore.report.choices import BriefingChoices
from dlmcore.report.content import Briefing, Section
from dlmcore.report.evidence import Evidence
from dlmcore.wording import count_of, format_span


def default_title(evidence: Evidence) -> str:
    counted = evidence.measure.name
    title = "Collision outlook" if counted in ("collisions", "collision rate") else f"Outlook for {counted}"
    return f"{title}: {evidence.name}" if evidence.name else title


def build_briefing(
    evidence: Evidence, choices: BriefingChoices | None = None, sections: Sequence[Section] | None = None
) -> Briefing:
    """`sections`, from `all_sections`, saves working them out again when only the choices have changed."""
    choices, posterior = choices or BriefingChoices(), evidence.posterior
    computed = all_sections(evidence) if sections is None else sections
    shown = [section for section in computed if section.topic not in choices.omitted]
    if "summary" not in choices.omitted:
        # Alone, the summary stands for the whole briefing.
        points = tuple(
            Finding(section.label, f"{section.headline} {section.qualifier}".strip())
            for section in shown or computed
        )
        shown.insert(0, Section("summary", "", points=points))
    notes = dict(choices.notes)
    months = posterior.panel.months
    return Briefing(
        choices.title or default_title(evidence),
        f"{evidence.measure.description} · {count_of(len(posterior.panel.zones), 'zone')} · "
        f"data from {format_span(months[0], months[-1])}",
        alerts(evidence),
        # Popped, so that the note on schemes goes under the first alone.
        tuple(replace(section, note=notes.pop(section.topic, "")) for section in shown),
        choices.paper,
    )
