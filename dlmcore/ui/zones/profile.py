"""One zone or group: what happened there, what to expect, and who is hurt and when."""

from __future__ import annotations

import numpy as np
import pandas as pd
import streamlit as st

from dlmcore.analysis.forecast.outlook import forecast_finding
from dlmcore.analysis.groups.partition import Partition
from dlmcore.analysis.profile.findings import pattern_findings, profile_finding
from dlmcore.analysis.profile.patterns import FALSE_PATTERNS, FEWEST_CRASHES, profile_table
from dlmcore.analysis.record.findings import against_rest_sentence, change_finding
from dlmcore.analysis.record.history import yearly_record
from dlmcore.charts.answers.profile import MOST_POINTS, crash_map, topic_chart
from dlmcore.charts.answers.record import record_chart
from dlmcore.ingest.details.crashes import Crashes
from dlmcore.panel import Panel
from dlmcore.ui.frame.shell import current_run, loaded
from dlmcore.ui.shared.zoning import choose_grouping, speak_of_groups
from dlmcore.ui.widgets.figures import show_figure
from dlmcore.ui.widgets.findings import cached, show_finding, show_findings
from dlmcore.ui.widgets.tables import download_table
from dlmcore.ui.widgets.text import keep_as_typed, plain
from dlmcore.ui.widgets.zone_picker import chosen_zone, pick_zone
from dlmcore.ui.zones.crashes import Reader, crashes_of
from dlmcore.windows import YEAR
from dlmcore.wording import capitalised, count_of
from dlmcore.workspace.documents.assumptions import saved_assumptions
from dlmcore.workspace.documents.zoning import saved_record, saved_zoning
from dlmcore.workspace.studies.study import Study
from dlmcore.zones import Group, Zones

ACROSS = 3  # charts in a row
MOST_OPEN = 6  # topics; the rest are folded
METHOD = f"""
- Each share is set against the same share in all the other zones, over the same months.
- A zone's share is first drawn towards theirs, the more so the fewer its events. It **stands out** only if it
  is still a tenth higher, rests on {FEWEST_CRASHES} separate events or more, and is beyond chance, allowing
  for all the shares compared here.
- A zone that is just like the rest has at most a {FALSE_PATTERNS:.0%} chance that anything stands out. Look
  through a hundred zones, and a few such will turn up.
- Single records stay on this computer. No run, briefing or export holds them, and a shared study does so only
  if you add the uploaded files.
"""


def show_profile(study: Study, panel: Panel, read: Reader) -> None:
    speak_of_groups(study, panel)
    parts = Partition(panel.zones, saved_zoning(study).groups(panel.zones))
    record = saved_record(study, panel).table
    part = _pick(study, panel, parts, record)
    group, row = parts.members(part), record.iloc[parts.ids.index(part)]
    table = crashes = None
    if panel.measure.adds_up:
        crashes, why_none = crashes_of(study, panel, read)
        table = profile_table(panel, group, crashes)
        keep_as_typed([*table["topic"], *map(str, table["level"])])
        show_finding(profile_finding(table, panel.measure))
    left, right = st.columns([6, 5], gap="medium")
    with left:
        if table is not None:
            show_findings(pattern_findings(table, panel.measure))
        change = change_finding(row, panel.measure, group.where)
        show_finding(change._replace(detail=f"{change.detail} {against_rest_sentence(row)}"), table is None)
        _show_forecast(study, group)
    with right:
        show_figure(
            record_chart(yearly_record(panel, group), panel.measure, 240), "trend", change.headline, False
        )
    if table is None:
        st.caption("These values are rates, so they cannot be split by who was hurt or when.")
        return
    _show_topics(table)
    if crashes is not None:
        _show_crashes(crashes.within(table.attrs["window"].months, group.mask(panel.zones)), panel, group)
    elif why_none:
        st.caption(plain(why_none))
    download_table(table, "profile")
    with st.expander("How a pattern is told from chance"):
        st.markdown(METHOD)


def _pick(study: Study, panel: Panel, parts: Partition, record: pd.DataFrame) -> str:
    """Until one is chosen, it is the part with the highest figure. A zone in a group opens its group."""
    if len(panel.zones) == 1:
        return parts.ids[0]
    zone = chosen_zone(panel.zones)
    first = (
        parts.part[panel.zones.index(zone)] if zone else np.argmax(record["recorded"][:-1].fillna(-np.inf))
    )
    with st.container(horizontal=True):
        with st.container(width=320):
            unplaced = np.zeros(len(parts.ids))
            part = pick_zone(
                Zones(parts.ids, unplaced, unplaced, names=parts.names), default=parts.ids[first]
            )
        choose_grouping(study, panel)
    return part


def _show_forecast(study: Study, group: Group) -> None:
    """Only from a finished fit of the present data: there is no room here for warnings about any other."""
    run = current_run(study)
    if run and run.converged and not run.preview and not study.changes_since(run) and loaded(run):
        covariates = saved_assumptions(study, run.posterior)
        show_finding(
            cached(
                run,
                forecast_finding,
                YEAR,
                group=group,
                covariates=covariates,
                among=saved_zoning(study).groups(run.posterior.panel.zones),
            ),
            lead=False,
        )


def _show_topics(table: pd.DataFrame) -> None:
    topics = [rows for _, rows in table.groupby("topic", sort=False)]
    topics.sort(key=lambda rows: not rows["stands_out"].any())
    _show_charts(topics[:MOST_OPEN])
    if more := topics[MOST_OPEN:]:
        fold = st.expander(count_of(len(more), "more topic"), key="topics_fold", on_change="rerun")
        if fold.open:
            with fold:
                _show_charts(more)


def _show_charts(topics: list[pd.DataFrame]) -> None:
    for start in range(0, len(topics), ACROSS):
        for column, rows in zip(
            st.columns(ACROSS, gap="medium"), topics[start : start + ACROSS], strict=False
        ):
            topic = rows["topic"].iloc[0]
            with column.container(gap=None):
                st.markdown(f"**{plain(capitalised(topic))}**")
                show_figure(topic_chart(rows), f"topic-{rows.index[0]}", f"Shares by {topic}", toolbar=False)


def _show_crashes(crashes: Crashes, panel: Panel, group: Group) -> None:
    located = int(np.count_nonzero(~np.isnan(crashes.longitude)))
    if not located:
        return
    st.markdown("**Where they happened**")
    zones = panel.zones.select(group.ids)
    show_figure(crash_map(crashes, zones), "crash_map", f"Where they happened {group.where}")
    notes = [f"Each dot is one event that adds to the {panel.measure.name} {group.where}."]
    notes += [f"The latest {MOST_POINTS:,} of {located:,} are drawn."] * (located > MOST_POINTS)
    if missing := len(crashes.zone) - located:
        notes.append(f"{missing:,} more {'has' if missing == 1 else 'have'} no coordinates.")
    st.caption(plain(" ".join(notes)))
