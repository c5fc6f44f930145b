"""The briefing: the computed sections, arranged as the analyst chose, under a summary that stands alone."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace

from dlmcore.analysis.findings import Finding
from dlmcore.report.briefing.outlook import years_and_forecast
from dlmcore.report.briefing.sections import all_sections
from dlmcore.report.briefing.trust import alerts
from dlmcore.report.choices import BriefingChoices
from dlmcore.report.content import TOPICS, Briefing, Section
from dlmcore.report.evidence import Evidence
from dlmcore.wording import capitalised, count_of, format_span

_NO_TARGET = Finding(TOPICS["target"], "None has been set for this briefing.")


def default_title(evidence: Evidence) -> str:
    """From what is counted and where. A study's own name is often that of a file, so it is not used."""
    naming, parts = evidence.naming, evidence.parts.panel.zones
    by = f", by {naming.zone}" if len(parts) > 1 and naming.zones_called and not evidence.groups else ""
    if naming.area:
        return f"{capitalised(evidence.measure.name)} {naming.where}{by}"
    return f"Road safety briefing: {evidence.measure.name}{by}"


def draft_decision(evidence: Evidence, sections: Sequence[Section]) -> str:
    """What the findings of these sections call for, as a numbered list."""
    asks = [ask for section in sections for ask in section.asks]
    if any(alert.level == "error" for alert in alerts(evidence)):
        # The record needs no fit, so what it calls for stands.
        asks = [ask for section in sections if section.topic == "changes" for ask in section.asks]
        asks.append("Take no decision on the forecasts until they have been worked out again.")
    elif evidence.target is None:
        asks.append("Agree a target against which to report progress.")
    asks = asks or ["Note the report."]
    return "\n".join(f"{number}. " * (len(asks) > 1) + ask for number, ask in enumerate(asks, 1))


def chosen_sections(sections: Sequence[Section], choices: BriefingChoices) -> list[Section]:
    """Those that the summary speaks for. Alone, it stands for the whole briefing."""
    return [section for section in sections if section.topic not in choices.omitted] or list(sections)


def _summary(evidence: Evidence, choices: BriefingChoices, sections: Sequence[Section]) -> Section:
    points = [point for section in sections for point in section.in_brief]
    topics = [section.topic for section in sections]
    if "outlook" in topics and "target" not in (*topics, *choices.omitted):
        before = [point for each in sections[: topics.index("outlook") + 1] for point in each.in_brief]
        points.insert(len(before), _NO_TARGET)
    return Section(
        "summary",
        "",
        points=tuple(points or (Finding(section.label, section.headline) for section in sections)),
        figures=tuple(figure for section in sections for figure in section.figures),
        decision=choices.decision or draft_decision(evidence, sections),
    )


def build_briefing(
    evidence: Evidence, choices: BriefingChoices | None = None, sections: Sequence[Section] | None = None
) -> Briefing:
    """`sections`, from `all_sections`, saves working them out again when only the choices have changed."""
    choices, panel = choices or BriefingChoices(), evidence.posterior.panel
    computed = all_sections(evidence) if sections is None else sections
    shown = [section for section in computed if section.topic not in choices.omitted]
    summed_up = chosen_sections(computed, choices)
    if "summary" not in choices.omitted:
        shown.insert(0, _summary(evidence, choices, summed_up))
    extent = evidence.naming.count(len(panel.zones))
    extent += f", taken as {count_of(len(evidence.parts.panel.zones), 'place')}" * bool(evidence.groups)
    span = format_span(panel.months[0], panel.months[-1])
    notes = dict(choices.notes)
    has_both = {"changes", "outlook"} <= {section.topic for section in summed_up}
    return Briefing(
        choices.title or default_title(evidence),
        f"{evidence.measure.description} · {extent} · data from {span}",
        alerts(evidence),
        # Popped, so that a topic's note goes under its first section alone.
        tuple(replace(section, note=notes.pop(section.topic, "")) for section in shown),
        choices.paper,
        years_and_forecast(evidence) if has_both else None,
        panel.credit,
    )
