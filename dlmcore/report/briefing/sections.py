"""The briefing's sections, in the order of a committee's questions."""

from __future__ import annotations

from dlmcore.report.briefing import outlook, places, plans, record, trust
from dlmcore.report.briefing.phrasing import reworded
from dlmcore.report.content import Section
from dlmcore.report.evidence import Evidence

# Where the analyst has grouped the zones, these are about the groups.
_BY_PART = ("changes", "priorities", "watch", "profiles", "zones")


def all_sections(evidence: Evidence) -> tuple[Section, ...]:
    """Every section that there is something to say in, except for the summary."""
    sections = (
        *record.changes(evidence),
        outlook.year_ahead(evidence),
        *plans.target(evidence),
        *places.priorities(evidence),
        *places.watch(evidence),
        *places.profiles(evidence),
        outlook.season(evidence),
        *plans.appraisal(evidence),
        *map(plans.evaluation, evidence.schemes),
        *outlook.scenarios(evidence),
        trust.track_record(evidence),
        trust.data_notes(evidence),
        record.by_year(evidence),
    )
    naming = evidence.naming
    of_parts = evidence.zoning.naming(naming, evidence.posterior.panel.zones)
    keep = evidence.users_words()
    return tuple(reworded(each, of_parts if each.topic in _BY_PART else naming, keep) for each in sections)
