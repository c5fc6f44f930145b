"""The controls for how the zones are looked at. Every choice is saved to the study at once."""

from __future__ import annotations

from typing import Any

import streamlit as st

from dlmcore.analysis.groups.zone_columns import grouping_columns
from dlmcore.analysis.record.baselines import baselines_on_offer
from dlmcore.panel import Panel
from dlmcore.ui.widgets.bound import bound
from dlmcore.ui.widgets.problems import explained
from dlmcore.ui.widgets.text import naming_in_use, use_naming
from dlmcore.wording import capitalised
from dlmcore.workspace.documents.naming import saved_naming
from dlmcore.workspace.documents.zoning import change_zoning, saved_zoning
from dlmcore.workspace.studies.study import Study

_WIDTH = 190  # pixels


def change(study: Study, **changes: Any) -> None:
    with explained(stop=False):
        change_zoning(study, **changes)


def speak_of_groups(study: Study, panel: Panel) -> None:
    """For the rest of a page on which groups stand for their zones."""
    zoning = saved_zoning(study)
    if groups := zoning.groups(panel.zones):
        typed = [*panel.zones.names, *(group.name for group in groups)]
        use_naming(zoning.naming(naming_in_use(), panel.zones), typed)


def choose_baseline(study: Study, panel: Panel) -> None:
    offered = baselines_on_offer(panel.months)
    if len(offered) > 1:
        present = saved_zoning(study).baseline_of(panel)
        st.selectbox(
            "Compare with", list(offered), format_func=lambda each: capitalised(offered[each]), width=_WIDTH,
            help="Choose it before you look. Trying one baseline after another will find a change by chance.",
            **bound("baseline", present, lambda new: change(study, baseline=new)),
        )  # fmt: skip


def choose_grouping(study: Study, panel: Panel) -> None:
    """Shown only where there is a way to group the zones."""
    zones, zoning = panel.zones, saved_zoning(study)
    # Each way is its column, and whether it is by hand.
    ways = {("", False): f"The {saved_naming(study).count(len(zones))}"}
    ways |= {(column, False): f"By {column.replace('_', ' ')}" for column in grouping_columns(zones)}
    if zoning.named_groups(zones):
        ways["", True] = "My own groups"
    if len(ways) > 1:
        present = ("", True) if zoning.by_hand else (zoning.column, False)
        st.selectbox(
            "Show", list(ways), format_func=ways.__getitem__, width=_WIDTH + 40,
            help="A group stands for its zones on the Overview and Zones pages, and in the briefing.",
            **bound(
                "grouping",
                present if present in ways else ("", False),
                lambda way: change(study, column=way[0], by_hand=way[1]),
            ),
        )  # fmt: skip
