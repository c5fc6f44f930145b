"""What a zone's profile says."""

from __future__ import annotations

import pandas as pd

from dlmcore.analysis.findings import Finding
from dlmcore.analysis.profile.breakdowns import ROAD_USER, SEASON, SEVERITY
from dlmcore.analysis.record.findings import format_recorded
from dlmcore.measures import Measure
from dlmcore.wording import capitalised, format_list, format_percent

MOST_PATTERNS = 6
FEW = 30  # with fewer, only a stark pattern could be told from chance


def profile_finding(table: pd.DataFrame, measure: Measure) -> Finding:
    """From a `profile_table`: in which topics anything stands out against the other zones."""
    group, when = table.attrs["group"], table.attrs["window"].when
    if table.empty:
        return Finding(f"There is too little on record {group.where} for a profile.")
    topics = format_list([topic.lower() for topic in table["topic"].unique()], 6)
    if table["others_share"].isna().all():
        return Finding(
            f"Who was hurt, and when, {when}.",
            f"It is split by {topics}, with no other zone to compare with.",
        )
    found = _standing_out(table)
    if len(found):
        named = format_list([_named(row.topic, row.level) for row in found.itertuples()])
        return Finding(
            f"Over-represented {group.where}: {named}.",
            f"That is against the other zones, {when}. A large share may reflect who travels there, "
            "and when, rather than their risk.",
        )
    own = table[table["of"] == measure.name]
    total = (own if len(own) else table)["total"].max()
    detail = f"We compared {topics}, {when}."
    if total < FEW and len(own):
        detail += f" With {measure.amount(format_recorded(total, measure))}, only a stark pattern could show."
    return Finding(f"Nothing stands out {group.where} against the other zones.", detail)


def pattern_findings(table: pd.DataFrame, measure: Measure, most: int = MOST_PATTERNS) -> list[Finding]:
    """A line for each level that stands out, those that add most to the zone's count first."""
    return [
        Finding(
            f"{capitalised(_named(row['topic'], row['level']))}:",
            f"{format_recorded(row['count'], measure)} of {format_recorded(row['total'], measure)} "
            f"{row['of']} ({format_percent(row['share'])}), "
            f"against {format_percent(row['others_share'])} elsewhere.",
        )
        for row in _standing_out(table).head(most).to_dict("records")
    ]


def _named(topic: str, level: str) -> str:
    """Cyclists; Sundays; speed limit “70”."""
    if topic == ROAD_USER:
        return "other road users" if level == "Others" else level.lower()
    own = {SEVERITY: f"the class “{level.lower()}”", SEASON: level, "Hour": level, "Weekday": f"{level}s"}
    return own.get(topic, f"{topic} “{level}”")


def _standing_out(table: pd.DataFrame) -> pd.DataFrame:
    found = table[table["stands_out"]]
    beyond = found["others_share"] * (found["ratio"] - 1)
    return found.loc[beyond.sort_values(ascending=False, kind="stable").index]
